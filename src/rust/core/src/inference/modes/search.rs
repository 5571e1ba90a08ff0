//! The search for modes.
//!
//! A mode with k occupied components is a mode of every larger mixture too, so one search serves
//! every G. Starts for k components are fresh, or come from the best modes so far by a split, a
//! merge, or both. So what is found with one component more or fewer repairs what is known for k.

use super::em::Mode;
use super::starts::{fresh, merge, split};
use crate::Result;
use crate::inference::{Chain, POLICY};
use crate::mixture::{Mixture, State};
use crate::numeric::random::{Rng, Seed, choose};
use crate::numeric::{log_sum_exp, maximum};
use rand::RngExt;
use rayon::prelude::*;

/// The Gibbs sweeps before EM. They shake a start loose from the rows that it happened to get.
const SWEEPS: usize = 6;
/// The modes that are kept for each number of components.
const KEPT: usize = 30;
/// The search goes this many components past the last number that could hold evidence.
const LOOK_AHEAD: usize = 2;

/// The modes with one number of components.
#[derive(Default)]
struct Found {
    /// The best first.
    modes: Vec<Mode>,
    /// The starts so far, and their number when a better mode last turned up.
    starts: usize,
    improved: usize,
}

pub(crate) struct Search<'a> {
    /// The mixture of each size, from one component on.
    mixtures: Vec<Mixture<'a>>,
    found: Vec<Found>,
    /// Starts of other modes count towards the limit, and `effort` multiplies the patience.
    effort: f64,
    seed: Seed,
}

impl<'a> Search<'a> {
    /// A search for up to as many components as the mixture has, which knows the mode of one.
    pub fn new(mixture: &Mixture<'a>, effort: f64, seed: Seed) -> Result<Self> {
        let most = mixture.components;
        let mixtures = Vec::from_iter((1..=most).map(|size| mixture.resized(size)));
        let found = Vec::from_iter((0..most).map(|_| Found::default()));
        let mut search = Self { mixtures, found, effort, seed };
        search.follow(&[vec![0; mixture.data.count]])?;
        Ok(search)
    }

    /// The modes with this many components, the best first.
    pub fn modes(&self, groups: usize) -> &[Mode] {
        &self.found[groups - 1].modes
    }

    /// All the modes.
    pub fn into_modes(self) -> Vec<Mode> {
        self.found.into_iter().flat_map(|found| found.modes).collect()
    }

    /// The rough log evidence of the modes with this many components, in their own mixture.
    pub fn rough(&self, groups: usize) -> f64 {
        log_sum_exp(&Vec::from_iter(self.modes(groups).iter().map(|mode| mode.rough)))
    }

    fn next_seed(&mut self) -> Seed {
        self.seed = self.seed.with(0);
        self.seed.with(1)
    }

    /// A first look at each number of components. Many rows are searched through a subsample, from
    /// whose best modes the whole data then start.
    pub fn survey(&mut self) -> Result<()> {
        let most = self.mixtures.len();
        let seed = self.next_seed();
        let mut pilot = self.mixtures[most - 1]
            .subsample()
            .map(|part| Search::new(&part, 1.0, seed))
            .transpose()?;
        let mut groups = 2;
        while groups <= self.reach(most) {
            let search = pilot.as_mut().unwrap_or(self);
            search.round(groups)?;
            if let Some(pilot) = &mut pilot {
                pilot.round(groups)?;
                let start = |mode: &Mode| self.mixtures[groups - 1].state_at(&mode.values);
                self.climb_from(pilot.modes(groups).iter().take(2).map(start).collect())?;
            }
            groups += 1;
        }
        Ok(())
    }

    /// The numbers of components that are worth a look for a mixture of this size: all up to a
    /// little past the last that could hold its evidence.
    pub fn reach(&self, size: usize) -> usize {
        let last = self.promising(size).last().copied().unwrap_or(1);
        let rows = self.mixtures[0].data.total as usize;
        if self.mixtures[0].mixing.is_nested() {
            (last + LOOK_AHEAD).min(size).min(rows)
        } else {
            size
        }
    }

    /// The numbers of components whose best mode is not far behind in a mixture of this size.
    pub fn promising(&self, size: usize) -> Vec<usize> {
        let best = |groups: usize| {
            let mode = self.modes(groups).first();
            mode.map_or(f64::NEG_INFINITY, |mode| mode.rough_in(&self.mixtures[size - 1]))
        };
        let bests = Vec::from_iter((1..=size).map(best));
        let least = maximum(&bests) - POLICY.far;
        (1..=size).filter(|groups| bests[groups - 1] > least).collect()
    }

    /// Whether enough starts have found nothing better. They must number `patience` times k², which
    /// is about how many ways there are to merge and split, and as many as it took to get here.
    pub fn is_settled(&self, groups: usize, patience: f64) -> bool {
        let Found { starts, improved, .. } = self.found[groups - 1];
        let needed = self.effort * patience * (groups * groups + 2 * improved) as f64;
        groups == 1 || (starts - improved) as f64 >= needed
    }

    /// Whether the search has given up on this many components, with better modes still coming.
    pub fn is_exhausted(&self, groups: usize) -> bool {
        let rows = self.mixtures[0].data.count as f64 / POLICY.many_rows as f64;
        let most = self.effort * (groups * groups) as f64 * 16.0 / rows.max(1.0).sqrt().min(4.0);
        self.found[groups - 1].starts as f64 > most
    }

    /// Searches on until the modes of a mixture of this size are settled. False if they were.
    pub fn settle(&mut self, size: usize, patience: f64) -> Result<bool> {
        let mut busy = false;
        while let Some(groups) = self.unsettled(size, patience).find(|&k| !self.is_exhausted(k)) {
            self.round(groups)?;
            busy = true;
        }
        Ok(busy)
    }

    /// The numbers of components that need more starts. Those that could hold the evidence get the
    /// whole patience, and those next to them a part.
    pub fn unsettled(&self, size: usize, patience: f64) -> impl Iterator<Item = usize> + use<> {
        let promising = self.promising(size);
        let share = |groups: usize| if promising.contains(&groups) { 1.0 } else { 0.25 };
        let first = promising.first().map_or(1, |&first| first.max(2) - 1);
        let last = (self.reach(size).max(promising.last().map_or(1, |last| last + 1)))
            .min(self.mixtures.len());
        let open = (first..=last).filter(|&k| !self.is_settled(k, patience * share(k)));
        Vec::from_iter(open).into_iter()
    }

    /// The share of the starts for this many components that reached the best mode.
    pub fn share_reaching_best(&self, groups: usize) -> f64 {
        let Found { modes, starts, .. } = &self.found[groups - 1];
        let near = modes.iter().take_while(|mode| mode.rough > modes[0].rough - 3.0);
        near.map(|mode| mode.found).sum::<usize>() as f64 / (*starts).max(1) as f64
    }

    /// Gives this many components a batch of starts.
    fn round(&mut self, groups: usize) -> Result<()> {
        let seed = self.next_seed();
        let count = 2 * groups.div_ceil(2) + 2;
        let start = |index: usize| {
            let labels = self.start(groups, &mut seed.with(2 * index).rng());
            self.shaken(&labels, groups, seed.with(2 * index + 1))
        };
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

    fn shaken(&self, labels: &[u8], groups: usize, seed: Seed) -> Result<State> {
        let mut chain = Chain::new(&self.mixtures[groups - 1], labels, seed).plain();
        (0..SWEEPS).try_for_each(|_| chain.sweep())?;
        Ok(chain.state)
    }

    /// Runs EM from each state, and files the modes.
    fn climb_from(&mut self, states: Vec<State>) -> Result<()> {
        self.climb_all(states)?.into_iter().for_each(|mode| self.file(mode));
        Ok(())
    }

    /// The same from a chain's draws. No start found such a mode.
    pub fn climb_from_draws(&mut self, states: Vec<State>) -> Result<()> {
        self.climb_all(states)?.into_iter().for_each(|mode| self.file(Mode { found: 0, ..mode }));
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
        let odds: Vec<f64> = (1..=modes.len()).map(|rank| (rank as f64).powf(-1.5)).collect();
        Some(modes.get(choose(&odds, rng))?.labels(&self.mixtures[0]))
    }

    fn start(&self, groups: usize, rng: &mut Rng) -> Vec<u8> {
        let mixture = &self.mixtures[0];
        let from = match rng.random_range(0..10) {
            0..4 => groups - 1,
            4..7 => groups,
            7 => groups + 1,
            _ => return fresh(mixture, groups, rng),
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
    fn file(&mut self, mode: Mode) {
        let known = self.rough(mode.groups());
        let found = &mut self.found[mode.groups() - 1];
        if let Some(same) = found.modes.iter_mut().find(|other| other.is_like(&mode)) {
            return same.found += mode.found;
        }
        if mode.rough > known + if mode.found > 0 { -0.5 } else { 1.0 } {
            found.improved = found.starts;
        }
        let rank = found.modes.partition_point(|other| other.rough > mode.rough);
        found.modes.insert(rank, mode);
        found.modes.truncate(KEPT);
    }
}
