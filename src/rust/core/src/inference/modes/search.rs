//! The search for modes.
//!
//! A mode with k occupied components is a mode of every larger mixture too, so one search serves
//! every G. Starts for k components are fresh, or come from the best modes so far by a split, a
//! merge, or both. So what is found with one component more or fewer repairs what is known for k.

use super::em::Mode;
use super::starts::{fresh, merge, split, transplant};
use crate::inference::Chain;
use crate::mixture::{Mixture, State};
use crate::numeric::log_sum_exp;
use crate::numeric::random::{Rng, Seed, choose};
use crate::{MAX_COMPONENTS, Result};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

/// The Gibbs sweeps before EM. They shake a start loose from the rows that it happened to get.
/// A search that has gone on for long may be caught around its best mode, and takes the second
/// number.
const SWEEPS: [usize; 2] = [6, 35];
/// A mode is near the best if its rough evidence is within this.
pub(super) const NEAR: f64 = 2.0;
/// The modes that are kept for each number of components.
const KEPT: usize = 30;

/// A start that needs no chance.
pub(super) enum Start {
    /// These values.
    Values(Vec<f64>),
    /// The best mode with one component fewer, and a component for the row that has this rank among
    /// those that it fits worst.
    Outlier(usize),
}

/// The modes with one number of components.
#[derive(Default)]
pub(super) struct Found {
    /// The best first.
    pub modes: Vec<Mode>,
    /// The number that there have been.
    filed: usize,
    /// The starts so far, and their number when the evidence that is known last grew by much.
    pub starts: usize,
    pub grown: usize,
    /// The starts that have ended near the best mode since one that was far better turned up.
    pub returns: usize,
    /// Starts that a new mode next door has called for.
    pub pending: Vec<Start>,
}

pub(crate) struct Search<'a> {
    /// The mixture of each size, from one component on.
    pub(super) mixtures: Vec<Mixture<'a>>,
    /// The mixture of one component that starts are made on: of a subsample, if the rows are many.
    pilot: Mixture<'a>,
    pub(super) found: Vec<Found>,
    /// The most components that are wanted.
    size: usize,
    /// A value above one lengthens the search by that factor.
    pub(super) effort: f64,
    /// Whether other searches, under other shapes, see to the sizes next to its own and pass on
    /// their modes.
    pub has_siblings: bool,
    seed: Seed,
}

impl<'a> Search<'a> {
    /// A search that knows the mode of one component. It may use one more than the mixture has.
    pub fn new(mixture: &Mixture<'a>, effort: f64, seed: Seed) -> Result<Self> {
        let mut search = Self::blank(mixture, effort, seed);
        search.follow(&[vec![0; mixture.data.count]])?;
        Ok(search)
    }

    /// The best mode with all of a mixture's components, from some allocations and so many starts
    /// that build on them.
    pub fn brief(
        mixture: &Mixture<'a>,
        hints: &[Vec<u8>],
        starts: usize,
        seed: Seed,
    ) -> Result<Option<Mode>> {
        let size = mixture.components;
        if size == 1 {
            return Ok(Self::new(mixture, 1.0, seed)?.into_modes().pop());
        }
        let mut search = Self::blank(mixture, 1.0, seed);
        search.follow(hints)?;
        search.round(size, starts)?;
        Ok(search.modes(size).first().cloned())
    }

    fn blank(mixture: &Mixture<'a>, effort: f64, seed: Seed) -> Self {
        let most = (mixture.components + usize::from(mixture.components > 1))
            .min(MAX_COMPONENTS - 1)
            .max(mixture.components);
        let mixtures = Vec::from_iter((1..=most).map(|size| mixture.resized(size)));
        let found = Vec::from_iter((0..most).map(|_| Found::default()));
        let pilot = mixtures[0].subsample().unwrap_or_else(|| mixtures[0].clone());
        Self { mixtures, pilot, found, size: mixture.components, effort, has_siblings: false, seed }
    }

    /// The modes with this many components, the best first.
    pub fn modes(&self, groups: usize) -> &[Mode] {
        &self.found[groups - 1].modes
    }

    /// All the modes.
    pub fn into_modes(self) -> Vec<Mode> {
        self.found.into_iter().take(self.size).flat_map(|found| found.modes).collect()
    }

    /// The rough log evidence of the modes with this many components, in their own mixture.
    pub fn rough(&self, groups: usize) -> f64 {
        log_sum_exp(&Vec::from_iter(self.modes(groups).iter().map(|mode| mode.rough)))
    }

    fn next_seed(&mut self) -> Seed {
        self.seed = self.seed.with(0);
        self.seed.with(1)
    }

    /// A first look at each number of components.
    pub fn survey(&mut self) -> Result<()> {
        let mut groups = 2;
        while groups <= self.reach(self.size) {
            self.round(groups, 4)?;
            groups += 1;
        }
        Ok(())
    }

    /// Gives this many components a batch of starts.
    pub(super) fn round(&mut self, groups: usize, count: usize) -> Result<()> {
        let seed = self.next_seed();
        let pending = std::mem::take(&mut self.found[groups - 1].pending);
        let mixture = &self.mixtures[groups - 1];
        let start = |index: usize| match pending.get(index) {
            Some(Start::Values(values)) => Ok(mixture.state_at(values)),
            Some(Start::Outlier(rank)) => {
                let labels = self.modes(groups - 1)[0].with_outlier(mixture, *rank);
                Ok(Chain::new(mixture, &labels, seed).state)
            }
            None => {
                let labels = self.start(groups, &mut seed.with(2 * index).rng());
                self.shaken(&labels, groups, seed.with(2 * index + 1))
            }
        };
        let count = count.max(pending.len() + count / 2);
        let states = (0..count).into_par_iter().map(start).collect::<Result<_>>()?;
        self.found[groups - 1].starts += count;
        self.climb_from(states)
    }

    /// Starts from allocations that come from elsewhere.
    pub fn follow(&mut self, starts: &[Vec<u8>]) -> Result<()> {
        let seed = self.next_seed();
        let start = |(index, labels): (usize, &Vec<u8>)| {
            let groups = usize::from(labels.iter().copied().max().unwrap_or(0)) + 1;
            let fits = groups <= self.mixtures.len() && labels.len() == self.mixtures[0].data.count;
            fits.then(|| Chain::new(&self.mixtures[groups - 1], labels, seed.with(index)).state)
        };
        self.climb_from(starts.par_iter().enumerate().filter_map(start).collect())
    }

    /// Calls for a start from a mode without each of its components in turn.
    fn remove_each(&mut self, mode: &Mode) {
        let groups = mode.groups();
        let mixture = &self.mixtures[groups - 1];
        let state = mixture.state_at(&mode.values);
        let without = |gone: usize| {
            let kept = Vec::from_iter((0..groups).filter(|&g| g != gone));
            Start::Values(mixture.values_of(&state, &kept))
        };
        if groups > 2 {
            let pending = &mut self.found[groups - 2].pending;
            pending.retain(|start| matches!(start, Start::Outlier(_)));
            pending.extend((0..groups).map(without));
        }
    }

    fn shaken(&self, labels: &[u8], groups: usize, seed: Seed) -> Result<State> {
        let pilot = self.pilot.resized(groups);
        let mut chain = Chain::new(&pilot, labels, seed).plain();
        let sweeps = SWEEPS[usize::from(self.found[groups - 1].starts > 2 * groups * groups)];
        (0..sweeps).try_for_each(|_| chain.sweep())?;
        if pilot.data.count < self.mixtures[0].data.count {
            pilot.approach(&mut chain.state, 6);
        }
        Ok(chain.state)
    }

    /// Runs EM from each state, and files the modes.
    fn climb_from(&mut self, states: Vec<State>) -> Result<()> {
        self.climb_all(states)?.into_iter().for_each(|mode| self.file(mode));
        Ok(())
    }

    /// The same from a chain's draws. No start found such a mode.
    pub fn climb_from_draws(&mut self, states: Vec<State>) -> Result<()> {
        self.climb_all(states)?.into_iter().for_each(|mut mode| {
            mode.found = 0;
            self.file(mode)
        });
        Ok(())
    }

    fn climb_all(&self, states: Vec<State>) -> Result<Vec<Mode>> {
        let climb = |state: State| {
            let groups = state.weights.len();
            let rival =
                self.modes(groups).first().map_or(f64::NEG_INFINITY, |best| best.log_posterior);
            self.mixtures[groups - 1].climb(state, rival)
        };
        let modes: Vec<_> =
            states.into_par_iter().with_max_len(1).map(climb).collect::<Result<_>>()?;
        Ok(modes.into_iter().flatten().collect())
    }

    /// The labels of a good mode with this many groups, if there is one. Better ones are likelier.
    fn parent(&self, groups: usize, rng: &mut Rng) -> Option<Vec<u8>> {
        let modes = &self.found.get(groups - 1)?.modes;
        let odds: Vec<f64> = (1..=modes.len()).map(|rank| (rank as f64).powf(-1.2)).collect();
        Some(modes.get(choose(&odds, rng))?.labels(&self.pilot))
    }

    /// A good mode's labels, with some groups of another mode in place of its own.
    fn cross(&self, groups: usize, rng: &mut Rng) -> Option<Vec<u8>> {
        let labels = self.parent(groups, rng)?;
        let donors = &self.found.get(groups + rng.random_range(0..3) - 2)?.modes;
        transplant(&labels, &donors.choose(rng)?.labels(&self.pilot), groups, rng)
    }

    fn start(&self, groups: usize, rng: &mut Rng) -> Vec<u8> {
        let mixture = &self.pilot;
        let from = match rng.random_range(0..15) {
            0..4 => groups - 1,
            4..7 => groups,
            7..9 => groups + 1,
            9..11 => return fresh(mixture, groups, rng),
            _ => return self.cross(groups, rng).unwrap_or_else(|| fresh(mixture, groups, rng)),
        };
        let Some(mut labels) = self.parent(from, rng) else { return fresh(mixture, groups, rng) };
        if from >= groups {
            merge(mixture, &mut labels, from, rng);
        }
        if from <= groups {
            split(mixture, &mut labels, groups - 1, rng);
        }
        labels
    }

    /// Adds a mode, as a new one or as one more sight of a known one.
    fn file(&mut self, mut mode: Mode) {
        let groups = mode.groups();
        let lead = self.modes(groups).first().map_or(f64::INFINITY, |best| mode.lead_over(best));
        let is_new = !self.modes(groups).iter().any(|other| other.is_like(&mode));
        if lead > NEAR || (is_new && lead > -NEAR && mode.found == 0) {
            self.remove_each(&mode);
        }
        if let Some(above) = self.found.get_mut(groups).filter(|_| lead > NEAR) {
            above.pending.retain(|start| matches!(start, Start::Values(_)));
            above.pending.extend([0, 2, 6].map(Start::Outlier));
        }
        let has_grown = is_new && mode.rough > self.rough(groups) - 1.0;
        let found = &mut self.found[groups - 1];
        if has_grown {
            found.grown = found.starts;
        }
        found.returns = if lead > NEAR {
            0
        } else {
            found.returns + usize::from(lead > -NEAR && mode.found > 0)
        };
        if let Some(same) = found.modes.iter_mut().find(|other| other.is_like(&mode)) {
            return same.found += mode.found;
        }
        let rank = found.modes.partition_point(|other| other.rough > mode.rough);
        found.filed += 1;
        mode.id = found.filed;
        found.modes.insert(rank, mode);
        found.modes.truncate(KEPT);
    }
}
