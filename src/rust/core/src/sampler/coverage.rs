//! Chains that remember where they have been, so that a basin can be looked for in them.

use super::basin::{Basin, Basins};
use super::run::{Run, Schedule};
use crate::Result;
use crate::draws::thin;
use crate::inference::Chain;
use crate::numeric::quantile;
use crate::numeric::random::Seed;
use rayon::prelude::*;

/// The allocations that a chain remembers.
const SNAPSHOTS: usize = 300;
/// The number of a chain's own states that show how many snapshots a typical one agrees with.
const PROBES: usize = 7;
/// A chain has been in a mode if that agrees with this share of the typical number. A few snapshots
/// from the edge of a mode next door would not do.
const FAMILIAR: f64 = 0.2;

/// Where one chain has been.
struct History {
    /// Some of its draws, each as its row in the run and its allocations.
    snapshots: Vec<(usize, Vec<u8>)>,
    /// The number of them that a typical state of the chain agrees with.
    typical: f64,
}

/// A run that grows by whole chains.
#[derive(Default)]
pub(crate) struct Coverage {
    pub run: Run,
    histories: Vec<History>,
}

impl History {
    /// The rows of the snapshots that could be draws from the basin's mode.
    fn agreeing(&self, basin: &Basin, run: &Run) -> Vec<usize> {
        let agrees = |(row, labels): &&(usize, Vec<u8>)| {
            basin.agrees_with(labels, run.occupied[*row].into())
        };
        self.snapshots.iter().filter(agrees).map(|(row, _)| *row).collect()
    }
}

impl Coverage {
    /// Runs these chains side by side, and adds them.
    pub(super) fn add(
        &mut self,
        chains: Vec<Chain>,
        schedule: &Schedule,
        basins: &Basins,
    ) -> Result<()> {
        let every = schedule.draws.div_ceil(SNAPSHOTS);
        let follow = |chain: Chain| {
            let mixture = &chain.mixture.clone();
            let mut history = History { snapshots: Vec::new(), typical: 0.0 };
            let run = chain.run(schedule, basins.proposal.as_ref(), |row, labels| {
                history.snapshots.extend((row % every == every / 2).then(|| (row, labels.to_vec())))
            })?;
            let probe = |row: usize| {
                let point = &run.points[row * mixture.width()..][..mixture.width()];
                let state =
                    Chain::from_point(mixture, point, Seed(row as u64).with(0)).measure()?;
                Ok(history.agreeing(&state, &run).len() as f64)
            };
            let counts: Vec<f64> =
                thin(run.count(), PROBES).into_iter().map(probe).collect::<Result<_>>()?;
            history.typical = quantile(&counts, 0.5);
            Ok((run, history))
        };
        for (run, mut history) in chains.into_par_iter().map(follow).collect::<Result<Vec<_>>>()? {
            history.snapshots.iter_mut().for_each(|(row, _)| *row += self.run.count());
            self.run.append(run);
            self.histories.push(history);
        }
        Ok(())
    }

    /// For each chain, the share of it that lies in the mode of one of its own states. It is small
    /// for a chain that wanders, as spare components do among many observations.
    pub(super) fn compactness(&self) -> impl Iterator<Item = f64> {
        self.histories
            .iter()
            .map(|history| history.typical.max(1.0) / history.snapshots.len().max(1) as f64)
    }

    /// Some draws in the basin's mode, if a chain has been there.
    pub(super) fn locate(&self, basin: &Basin) -> Option<Vec<usize>> {
        self.histories.iter().find_map(|history| {
            Some(history.agreeing(basin, &self.run))
                .filter(|rows| rows.len() as f64 >= (FAMILIAR * history.typical).max(1.0))
        })
    }
}
