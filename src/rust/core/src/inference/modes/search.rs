//! The search for modes.
//!
//! A mode with k occupied components is a mode of every larger mixture too, so one search serves
//! every G. Starts for k components are fresh, or come from the best modes so far by a split, a
//! merge, or both. So what is found with one component more or fewer repairs what is known for k.

use super::mode::{Mode, START_STAGES};
use super::race::{Runner, Waypoint};
use super::starts::{cut_across, fresh, merge, split, transplant};
use super::trades::Level;
use crate::inference::settings::SEARCH;
use crate::inference::{Chain, POLICY};
use crate::mixture::{Mixture, Point};
use crate::numeric::log_sum_exp;
use crate::numeric::random::{Rng, Seed, choose, uniform};
use crate::shape::Shape;
use crate::{MAX_COMPONENTS, Result};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

/// A start that needs no chance.
pub(super) enum Start {
    /// This point.
    At(Point),
    /// The best mode with one component fewer, and a component for the row that has this rank among
    /// those that it fits worst.
    Outlier(usize),
    /// From that mode too, with its largest component cut across this principal axis.
    Axis(usize),
}

/// The modes with one number of components.
#[derive(Default)]
pub(super) struct Found {
    /// The best first.
    pub modes: Vec<Mode>,
    /// The stage whose rows they are modes of, and the best one's score at each stage on its way.
    pub stage: usize,
    pub scores: Vec<f64>,
    pub waypoints: Vec<Waypoint>,
    /// The number that there have been.
    filed: usize,
    /// The starts so far, and their number when the evidence that is known last grew by much.
    pub starts: usize,
    pub grown: usize,
    /// The starts that have ended near the best mode since one that was far better turned up.
    pub returns: usize,
    /// The rough evidence of the mode that other shapes were last tried for.
    pub leapt: Option<f64>,
    /// Starts that a new mode next door has called for.
    pub pending: Vec<Start>,
    /// The ids of the modes whose trades have been tried.
    pub traded: Vec<usize>,
}

pub(crate) struct Search<'a> {
    /// The mixture on more and more of the rows, and last on all.
    pub(super) stages: Vec<Mixture<'a>>,
    /// For each stage, what puts the rough evidence of its modes on a par with that of the last.
    /// It takes out the luck of the subsample, which all modes share.
    pub(super) offsets: Vec<f64>,
    /// The levels of the categories among the predictors, for each stage that starts are made on.
    pub(super) levels: Vec<Vec<Level>>,
    pub(super) found: Vec<Found>,
    /// The best rough evidence among the models that it is compared with.
    pub(super) bar: f64,
    /// A value above one lengthens the search by that factor.
    pub(super) effort: f64,
    seed: Seed,
}

impl<'a> Search<'a> {
    /// A search that knows no mode yet. It may use one component more than the mixture has.
    pub fn new(mixture: &Mixture<'a>, effort: f64, seed: Seed) -> Self {
        Self::on_stages(mixture.stages(), effort, seed)
    }

    fn on_stages(stages: Vec<Mixture<'a>>, effort: f64, seed: Seed) -> Self {
        let size = stages[0].components;
        let most = (size + usize::from(size > 1)).min(MAX_COMPONENTS - 1).max(size);
        let nothing =
            |_| Found { scores: vec![f64::NEG_INFINITY; stages.len()], ..Found::default() };
        let (found, offsets) = ((0..most).map(nothing).collect(), vec![0.0; stages.len()]);
        let levels_of = |stage: &Mixture| if effort > 0.0 { stage.levels() } else { Vec::new() };
        let levels = stages.iter().take(START_STAGES).map(levels_of).collect();
        Self { stages, offsets, levels, found, bar: f64::NEG_INFINITY, effort, seed }
    }

    /// The search of a `mixture` that is at one of this search's shapes. Its modes are those that
    /// the best ones for its size lead to there, and it looks for no others.
    pub fn under<'m>(&self, mixture: &Mixture<'m>, seed: Seed) -> Result<Search<'m>> {
        let mut search = Search::on_stages(vec![mixture.clone().fixed()], 0.0, seed);
        let mut runners = Vec::new();
        for groups in self.promising(mixture.components) {
            let (modes, own) = (self.modes(groups), mixture.resized(groups));
            let matters = |mode: &&Mode| mode.lead_over(&modes[0]) > -POLICY.rival;
            let carried = |mode: &Mode| {
                let values = own.values(&own.carried(&mode.point));
                Runner::new(groups, Point { values, shape: Shape::default() }, mode.found)
            };
            runners
                .extend(modes.iter().filter(matters).take(POLICY.most_approximations).map(carried));
        }
        search.race(runners, 0)?;
        Ok(search)
    }

    /// The mixture of all the rows, with the most components that are wanted.
    pub fn all(&self) -> &Mixture<'a> {
        &self.stages[self.stages.len() - 1]
    }

    /// The modes with this many components, the best first.
    pub fn modes(&self, groups: usize) -> &[Mode] {
        &self.found[groups - 1].modes
    }

    /// All the modes of all the rows.
    pub fn into_modes(self) -> Vec<Mode> {
        let size = self.all().components;
        let modes = self.found.into_iter().take(size).flat_map(|found| found.modes);
        modes.filter(|mode| mode.share == 1.0).collect()
    }

    /// What must be added to the rough evidence of the modes with this many components.
    pub(super) fn offset(&self, groups: usize) -> f64 {
        self.offsets[self.found[groups - 1].stage]
    }

    /// The rough log evidence of the modes with this many components, in their own mixture.
    pub fn rough(&self, groups: usize) -> f64 {
        let roughs = Vec::from_iter(self.modes(groups).iter().map(|mode| mode.rough));
        log_sum_exp(&roughs) + self.offset(groups)
    }

    fn next_seed(&mut self) -> Seed {
        self.seed = self.seed.with(0);
        self.seed.with(1)
    }

    /// The shape of the best mode with this many components or, failing that, with fewer.
    pub(super) fn best_shape(&self, groups: usize) -> Shape {
        let best = (1..=groups).rev().find_map(|groups| self.modes(groups).first());
        best.map_or_else(|| self.all().shape(), |best| best.point.shape.clone())
    }

    /// The stage that starts with this many components are made on.
    pub(super) fn start_stage(&self, groups: usize) -> usize {
        self.found[groups - 1].stage.min(START_STAGES - 1)
    }

    /// Races some runners, each from its own stage.
    pub(super) fn race_all(&mut self, mut runners: Vec<(usize, Runner)>) -> Result<()> {
        for stage in 0..self.stages.len() {
            let (own, rest): (Vec<_>, _) =
                runners.into_iter().partition(|runner| runner.0 == stage);
            runners = rest;
            if !own.is_empty() {
                self.race(own.into_iter().map(|runner| runner.1).collect(), stage)?;
            }
        }
        Ok(())
    }

    /// A shape to start from. One that suits one group may hide two, and the other way round. So a
    /// few starts have half their parts plain, and a few the shape of a mode next door.
    fn start_shape(&self, groups: usize, rng: &mut Rng) -> Shape {
        let (best, plain) = (self.best_shape(groups), self.all().shape());
        if best.is_empty() {
            return best;
        }
        match rng.random_range(0..8) {
            0 => plain,
            1 => best
                .iter()
                .zip(&*plain)
                .map(|(a, b)| if uniform(rng) < 0.5 { *a } else { *b })
                .collect(),
            2 => self.best_shape(groups - 1),
            3 => self.best_shape((groups + 1).min(self.found.len())),
            _ => best,
        }
    }

    /// Gives this many components a batch of starts.
    pub(super) fn round(&mut self, groups: usize, count: usize) -> Result<()> {
        let (seed, stage) = (self.next_seed(), self.found[groups - 1].stage);
        let pending = std::mem::take(&mut self.found[groups - 1].pending);
        let count = if groups == 1 { pending.len() } else { count.max(pending.len() + count / 2) };
        let first = self.start_stage(groups);
        let start = |index: usize| match pending.get(index) {
            Some(Start::At(point)) => Ok(Some((first, point.clone()))),
            // A subsample need not have the outlier.
            Some(Start::Outlier(rank)) => Ok(self.modes(groups - 1).first().map(|parent| {
                let mixture = self.stages[stage].resized(groups).reshaped(&parent.point.shape);
                (stage, centre_of(&mixture, &parent.with_outlier(&mixture, *rank)))
            })),
            Some(Start::Axis(axis)) => Ok(self.modes(groups - 1).first().map(|parent| {
                let mixture = self.stages[first].resized(groups).reshaped(&parent.point.shape);
                let labels = cut_across(&mixture, parent.labels(&self.stages, first), *axis);
                (first, centre_of(&mixture, &labels))
            })),
            None => self.random_start(groups, seed.with(index)).map(|point| Some((first, point))),
        };
        let starts: Vec<_> = (0..count).into_par_iter().map(start).collect::<Result<_>>()?;
        self.found[groups - 1].starts += count;
        let runner = |(stage, point)| (stage, Runner::new(groups, point, 1));
        self.race_all(starts.into_iter().flatten().map(runner).collect())
    }

    /// Starts from allocations of all the rows.
    pub fn follow_labels(&mut self, starts: &[Vec<u8>]) -> Result<()> {
        let start = |labels: &Vec<u8>| {
            let groups = usize::from(labels.iter().copied().max().unwrap_or(0)) + 1;
            let fits = groups <= self.found.len() && labels.len() == self.all().data.count;
            fits.then(|| Runner::new(groups, centre_of(&self.all().resized(groups), labels), 1))
        };
        self.race(starts.par_iter().filter_map(start).collect(), 0)
    }

    /// Runs EM from a chain's draws with this many components. No start found such a mode.
    pub fn climb_from_draws(&mut self, groups: usize, draws: Vec<Point>) -> Result<()> {
        let runners = draws.into_iter().map(|point| Runner::new(groups, point, 0));
        self.race(runners.collect(), self.found[groups - 1].stage)
    }

    /// Calls for a start from a mode without each of its components in turn.
    fn remove_each(&mut self, mode: &Mode) {
        let groups = mode.groups();
        let mixture = self.all().resized(groups);
        let state = mixture.state_at(&mode.point.values);
        let without = |gone: usize| {
            let kept = Vec::from_iter((0..groups).filter(|&g| g != gone));
            Start::At(Point {
                shape: mode.point.shape.clone(),
                values: mixture.values_of(&state, &kept),
            })
        };
        // One component has one grouping, and may differ only in its shape.
        if groups > 2 || (groups == 2 && mixture.space().is_some()) {
            let pending = &mut self.found[groups - 2].pending;
            pending.retain(|start| !matches!(start, Start::At(_)));
            pending.extend((0..groups).map(without));
        }
    }

    /// A start by chance, after a few Gibbs sweeps.
    fn random_start(&self, groups: usize, seed: Seed) -> Result<Point> {
        let rng = &mut seed.with(0).rng();
        let stage = self.start_stage(groups);
        let pilot = self.stages[stage].resized(groups).reshaped(&self.start_shape(groups, rng));
        let mut chain =
            Chain::new(&pilot, &self.allocation(&pilot, stage, rng), seed.with(1)).plain();
        let is_long = self.found[groups - 1].starts > 2 * groups * groups;
        let sweeps = SEARCH.sweeps[if self.stages.len() > 1 { 2 } else { usize::from(is_long) }];
        (0..sweeps).try_for_each(|_| chain.sweep())?;
        Ok(pilot.point(pilot.values(&chain.state)))
    }

    /// The labels of a good mode with this many groups, if there is one. Better ones are likelier.
    fn parent(&self, groups: usize, stage: usize, rng: &mut Rng) -> Option<Vec<u8>> {
        let modes = &self.found.get(groups - 1)?.modes;
        let odds: Vec<f64> = (1..=modes.len()).map(|rank| (rank as f64).powf(-1.2)).collect();
        Some(modes.get(choose(&odds, rng))?.labels(&self.stages, stage).to_vec())
    }

    /// A good mode's labels, with some groups of another mode in place of its own.
    fn cross(&self, groups: usize, stage: usize, rng: &mut Rng) -> Option<Vec<u8>> {
        let labels = self.parent(groups, stage, rng)?;
        let donors = &self.found.get(groups + rng.random_range(0..3) - 2)?.modes;
        transplant(&labels, donors.choose(rng)?.labels(&self.stages, stage), groups, rng)
    }

    fn allocation(&self, mixture: &Mixture, stage: usize, rng: &mut Rng) -> Vec<u8> {
        let groups = mixture.components;
        let from = match rng.random_range(0..15) {
            0..4 => groups - 1,
            4..7 => groups,
            7..9 => groups + 1,
            9..11 => return fresh(mixture, groups, rng),
            _ => {
                return self
                    .cross(groups, stage, rng)
                    .unwrap_or_else(|| fresh(mixture, groups, rng));
            }
        };
        let Some(mut labels) = self.parent(from, stage, rng) else {
            return fresh(mixture, groups, rng);
        };
        if from >= groups {
            merge(mixture, &mut labels, from, rng);
        }
        if from <= groups {
            split(mixture, &mut labels, groups - 1, rng);
        }
        labels
    }

    /// Adds a mode, as a new one or as more sights of a known one. So many starts led to it.
    pub(super) fn file(&mut self, mut mode: Mode, starts: usize) {
        mode.found = starts;
        let groups = mode.groups();
        let lead = self.modes(groups).first().map_or(f64::INFINITY, |best| mode.lead_over(best));
        let is_new = !self.modes(groups).iter().any(|other| other.is_like(&mode));
        if lead > SEARCH.near || (is_new && lead > -SEARCH.near && mode.found == 0) {
            self.remove_each(&mode);
        }
        let has_traits = self.all().has_traits();
        if let Some(above) = self.found.get_mut(groups).filter(|_| lead > SEARCH.near) {
            above.pending.retain(|start| matches!(start, Start::At(_)));
            above.pending.extend(match has_traits {
                true => [0, 1, 2].map(Start::Axis),
                false => [0, 2, 6].map(Start::Outlier),
            });
        }
        let has_grown =
            is_new && mode.share * (mode.rough + self.offset(groups) - self.rough(groups)) > -1.0;
        let found = &mut self.found[groups - 1];
        if has_grown {
            found.grown = found.starts;
        }
        if lead > SEARCH.near {
            found.returns = starts.saturating_sub(1);
        } else if lead > -SEARCH.near {
            found.returns += starts;
        }
        if let Some(same) = found.modes.iter_mut().find(|other| other.is_like(&mode)) {
            return same.found += mode.found;
        }
        let rank = found.modes.partition_point(|other| other.rough > mode.rough);
        found.filed += 1;
        mode.id = found.filed;
        found.modes.insert(rank, mode);
        found.modes.truncate(SEARCH.kept_modes);
    }
}

/// The parameters that suit an allocation.
pub(super) fn centre_of(mixture: &Mixture, labels: &[u8]) -> Point {
    mixture.point(mixture.values(&Chain::new(mixture, labels, Seed(0)).state))
}
