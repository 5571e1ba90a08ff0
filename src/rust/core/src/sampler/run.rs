//! Running chains, and keeping their draws.

use crate::draws::select;
use crate::inference::{Chain, Proposal, StepSize};
use crate::{Error, Result};

/// A Hamiltonian step costs several sweeps, so it comes only this often.
const SWEEPS_A_LEAP: usize = 25;

/// How long to sample, and what to keep.
#[derive(Clone, Copy)]
pub struct Schedule {
    /// The draws kept from each chain.
    pub draws: usize,
    /// The sweeps discarded at the start of each chain.
    pub burn_in: usize,
    /// The error in the log evidence that the draws are meant for.
    pub error: f64,
    /// A mode is passed over if its evidence is surely below this share of the best one's.
    pub least_share: f64,
    /// The number of chains.
    pub chains: usize,
    /// Whether to keep the allocations.
    pub allocations: bool,
    /// Whether to propose splits and merges, which only a conjugate family can.
    pub split_merge: bool,
    /// The root of the chains' random streams.
    pub seed: u64,
}

impl Schedule {
    /// The fewest draws that a mode can be recognised and weighed by.
    pub(crate) const SHORTEST: usize = 2000;

    /// A limit on work, lowered in proportion if the error that is aimed for is above the usual
    /// one.
    pub(crate) fn allowance(&self, limit: usize) -> usize {
        const USUAL_ERROR: f64 = 0.05;
        ((limit as f64 * USUAL_ERROR / self.error).ceil() as usize).min(limit)
    }
}

/// The draws of some chains, one chain after another and one draw after another.
#[derive(Default)]
pub struct Run {
    /// The points, in the column order of [`crate::Draws`].
    pub points: Vec<f64>,
    /// The component of each observation in each draw, from zero; empty unless asked for.
    pub allocations: Vec<u8>,
    /// The number of components with an observation, in each draw.
    pub occupied: Vec<u8>,
    /// The length of each chain.
    pub chains: Vec<usize>,
}

impl Run {
    /// The number of draws.
    pub fn count(&self) -> usize {
        self.occupied.len()
    }

    /// Adds the chains of another run.
    pub(crate) fn append(&mut self, mut other: Self) {
        if self.chains.is_empty() {
            *self = other;
            return;
        }
        self.points.append(&mut other.points);
        self.allocations.append(&mut other.allocations);
        self.occupied.append(&mut other.occupied);
        self.chains.append(&mut other.chains);
    }

    /// The given draws, as that many chains of equal length.
    pub(crate) fn select(&self, rows: &[usize], chains: usize) -> Self {
        Self {
            points: select(&self.points, self.points.len() / self.count(), rows),
            allocations: select(&self.allocations, self.allocations.len() / self.count(), rows),
            occupied: select(&self.occupied, 1, rows),
            chains: vec![rows.len() / chains; chains],
        }
    }
}

impl Chain<'_> {
    /// One sweep, and now and then a Hamiltonian step if there is a proposal to take its metric
    /// from.
    fn advance(
        &mut self,
        proposal: Option<&Proposal>,
        sweep: usize,
        size: &mut StepSize,
    ) -> Result<()> {
        self.sweep()?;
        if let Some(proposal) = proposal.filter(|_| sweep % SWEEPS_A_LEAP == 0) {
            let mut here = proposal.locate(&self.mixture, &self.state);
            if self.hamiltonian_step(proposal, (&mut here, &mut 0.0), size)? {
                self.refresh();
            }
        }
        Ok(())
    }

    /// Runs as one chain of the schedule. `watch` sees the position and allocations of each draw.
    /// Progress is counted in draws.
    pub(crate) fn run(
        mut self,
        schedule: &Schedule,
        proposal: Option<&Proposal>,
        mut watch: impl FnMut(usize, &[u8]),
    ) -> Result<Run> {
        let width = self.mixture.width();
        let kept = usize::from(schedule.allocations) * self.allocation.labels.len();
        let mut run = Run {
            points: vec![0.0; schedule.draws * width],
            allocations: Vec::with_capacity(schedule.draws * kept),
            occupied: Vec::with_capacity(schedule.draws),
            chains: vec![schedule.draws],
        };
        self = self.thrifty();
        self.split_merge = schedule.split_merge;
        let mut size = StepSize::default();
        for sweep in 0..schedule.burn_in {
            self.advance(proposal, sweep, &mut size)?;
            if sweep % (10 * SWEEPS_A_LEAP) == 0 {
                size.tune();
            }
        }
        self.end_burn_in();
        for draw in 0..schedule.draws {
            self.advance(proposal, draw, &mut size)?;
            self.mixture.control.advance(1);
            self.mixture.store(&self.state, &mut run.points[draw * width..]);
            run.occupied.push(self.occupied().len() as u8);
            run.allocations.extend_from_slice(&self.allocation.labels[..kept]);
            watch(draw, &self.allocation.labels);
        }
        if run.points.iter().all(|x| x.is_finite()) { Ok(run) } else { Err(Error::Numerical) }
    }
}
