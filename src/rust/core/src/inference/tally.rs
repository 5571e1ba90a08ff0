//! The evidence of each level from the time that tours spend there, and its error.
//!
//! A level's expected time is its evidence times its *exposure*, which is known. So the estimate is
//! a ratio of two sums over independent tours. As many tours are expected to start as to end, and
//! the ratio of those two expectations takes out the luck of the coins that decide both.

use crate::numeric::{log_sum_exp, maximum};

/// A run of whole tours.
pub(super) struct Record {
    /// The steps that it spent in each level.
    pub times: Vec<f64>,
    /// The draws from a proposal.
    pub draws: f64,
    /// The sum of the chances that a tour would start, and of those that one would end.
    pub entries: f64,
    pub exits: f64,
}

/// The records of one batch. Its vectors have one entry a size, from one on.
pub(super) struct Tours {
    records: Vec<Record>,
    /// Their sum.
    total: Record,
    /// The log exposure of each level.
    exposures: Vec<f64>,
    /// The steps that were taken with each number of components.
    steps: Vec<f64>,
    /// The guess at each size's log evidence under which they were.
    guesses: Vec<f64>,
    /// How much the batch counts for each.
    weights: Vec<f64>,
}

impl Tours {
    /// `exposures` are those that one draw from a proposal gives.
    pub fn new(
        records: Vec<Record>,
        exposures: &[f64],
        steps: Vec<f64>,
        guesses: Vec<f64>,
    ) -> Self {
        let sum = |part: &dyn Fn(&Record) -> f64| records.iter().map(part).sum::<f64>();
        let total = Record {
            times: (0..steps.len()).map(|at| sum(&|record| record.times[at])).collect(),
            draws: sum(&|record| record.draws),
            entries: sum(&|record| record.entries).max(1e-3),
            exits: sum(&|record| record.exits).max(1e-3),
        };
        let log_draws = (total.draws * total.exits / total.entries).ln();
        let exposures = exposures.iter().map(|log| log + log_draws).collect();
        Self { records, total, exposures, weights: vec![1.0; steps.len()], steps, guesses }
    }

    /// The steps that were spent in a level, and its log exposure.
    pub fn level(&self, at: usize) -> (f64, f64) {
        (self.weights[at] * self.total.times[at], self.weights[at].ln() + self.exposures[at])
    }
}

#[derive(Default)]
pub(super) struct Tally(Vec<Tours>);

impl Tally {
    /// Adds a batch. Under a guess that was far too low, most of a size's evidence lay in tours too
    /// rare to be seen or too long to finish. So batches count for less the further their guess is
    /// below `references`, the highest that each size's log evidence is now thought to be.
    pub fn add(&mut self, tours: Tours, references: &[f64]) {
        self.0.push(tours);
        for (at, reference) in references.iter().enumerate() {
            let counted = || self.0.iter().filter(|tours| tours.weights[at] > 0.0);
            let log_weight =
                |tours: &Tours| (2.0 * (tours.guesses[at] + 1.0 - reference).min(0.0)).max(-200.0);
            let most = maximum(&Vec::from_iter(
                counted().filter(|tours| tours.steps[at] > 0.0).map(log_weight),
            ));
            for tours in self.0.iter_mut().filter(|tours| tours.weights[at] > 0.0) {
                tours.weights[at] = (log_weight(tours) - most).min(0.0).exp();
            }
        }
    }

    /// Forgets what was seen of a level.
    pub fn clear(&mut self, at: usize) {
        self.0.iter_mut().for_each(|tours| tours.weights[at] = 0.0);
    }

    /// The steps that count with this many components.
    pub fn steps(&self, size: usize) -> f64 {
        self.0.iter().map(|tours| tours.weights[size - 1] * tours.steps[size - 1]).sum()
    }

    /// The steps that count in a level, and its log exposure.
    pub fn level(&self, at: usize) -> (f64, f64) {
        let (times, exposures): (Vec<f64>, Vec<f64>) =
            self.0.iter().map(|tours| tours.level(at)).unzip();
        (times.iter().sum(), log_sum_exp(&exposures))
    }

    /// What each record adds to the relative error of a sum in which the levels have these shares.
    pub fn influences(&self, shares: &[f64]) -> Vec<f64> {
        let levels = (0..shares.len()).map(|at| (at, self.level(at)));
        let levels =
            Vec::from_iter(levels.filter(|&(at, (time, _))| shares[at] > 0.0 && time > 0.0));
        let mut influences = Vec::new();
        for tours in &self.0 {
            let share_of = |&(at, (_, whole)): &(usize, (f64, f64))| {
                shares[at] * (tours.level(at).1 - whole).exp()
            };
            let (exposure, total) = (levels.iter().map(share_of).sum::<f64>(), &tours.total);
            influences.extend(tours.records.iter().filter(|_| exposure > 0.0).map(|record| {
                let time = |&(at, (whole, _)): &(usize, (f64, f64))| {
                    shares[at] * tours.weights[at] * record.times[at] / whole
                };
                let own = record.draws / total.draws + record.exits / total.exits
                    - record.entries / total.entries;
                levels.iter().map(time).sum::<f64>() - exposure * own
            }));
        }
        influences
    }
}
