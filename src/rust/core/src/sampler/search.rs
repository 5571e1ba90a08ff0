//! The search for modes.
//!
//! A mode with k occupied components is a mode of every larger mixture too, so one search serves
//! every G. It has a *level* for each k. A level's starts are fresh, or come from the best modes
//! found so far by a split, a merge, or both. Each is followed by a short run.

use super::candidate::Candidate;
use super::chain::Chain;
use super::starts::{fresh, merge, split};
use crate::Result;
use crate::mixture::Mixture;
use crate::numeric::random::{Rng, Seed, choose};
use crate::numeric::{log_sum_exp, maximum};
use rand::RngExt;
use rayon::prelude::*;

/// The starts of a level in one round: this many, and more for each component, up to a limit.
const STARTS: usize = 10;
const STARTS_A_COMPONENT: usize = 4;
const MOST_STARTS: usize = 40;
const FEWEST_STARTS: usize = 4;
const MAX_ROUNDS: usize = 20;
/// New modes are news if they hold this share of some mixture's evidence.
const NEWS: f64 = 0.05;
/// A level's best mode is confirmed if this share of its starts ended within `NEAR` of its score.
/// Where fewer did, good modes are hard to find, and a better one may well be left.
const CONFIRMED: f64 = 0.2;
const NEAR: f64 = 3.0;
/// The search goes this many levels past the last that could hold evidence.
const LOOK_AHEAD: usize = 2;
/// A mode this far below the best, in log evidence, is of no interest in itself.
const FAR_BEHIND: f64 = 15.0;
/// The longest short run, in windows.
const MAX_WINDOWS: usize = 20;
/// The candidates that a level keeps.
const KEPT: usize = 40;

/// What to search for, and how hard.
pub struct Plan {
    /// The numbers of components that are wanted, in increasing order.
    pub sizes: Vec<usize>,
    /// Allocations to start from, beside the search's own.
    pub starts: Vec<Vec<u8>>,
    /// So are these modes, which were found in a subsample of the data.
    pub known: Vec<Candidate>,
    /// A level rests after this many rounds without news from it or its neighbours.
    pub patience: usize,
    /// It takes this many if its best mode is within the horizon, and few starts came near it.
    pub most_patience: usize,
    /// The share of the usual starts that a round gets.
    pub breadth: f64,
    /// A value above one lengthens the search by that factor.
    pub effort: usize,
    /// A size is no longer wanted if a smaller one is ahead of it by more than this.
    pub horizon: f64,
    /// The root of the random streams.
    pub seed: u64,
}

/// The result of a search.
pub struct Findings {
    /// The possible modes, by their number of groups and then with the best first.
    pub candidates: Vec<Candidate>,
    /// The rough log evidence that they give each wanted size.
    pub evidence: Vec<f64>,
    /// For each size, the share of starts with as many groups as its best mode that came near that.
    pub reach: Vec<f64>,
}

/// Where a short run ended, and whether it stayed there.
struct Outcome {
    candidate: Candidate,
    steady: bool,
}

#[derive(Default)]
struct Level {
    /// The best first.
    outcomes: Vec<Outcome>,
    /// The rounds since there was news here or next door.
    quiet: usize,
    /// The starts that have ended here.
    starts: usize,
}

impl Level {
    /// The share of its starts that ended near its best mode.
    fn reach(&self) -> f64 {
        let all = || self.outcomes.iter().map(|outcome| &outcome.candidate);
        let least = all().next().map_or(0.0, |best| best.score - NEAR);
        let near = all().take_while(|other| other.score > least);
        near.map(|other| other.found).sum::<usize>() as f64 / self.starts as f64
    }
}

struct Search<'a> {
    /// The mixture of each size, from one component on.
    mixtures: Vec<Mixture<'a>>,
    plan: &'a Plan,
    levels: Vec<Level>,
}

impl Mixture<'_> {
    /// Possible modes of this mixture's family and data.
    pub fn search(&self, plan: &Plan) -> Result<Findings> {
        let most = plan.sizes.iter().copied().max().unwrap_or(1);
        let mut search = Search {
            mixtures: (1..=most).map(|size| self.resized(size)).collect(),
            plan,
            levels: (0..most.min(self.data.total as usize)).map(|_| Level::default()).collect(),
        };
        let seed = Seed(plan.seed);
        search.file(search.follow_labels(&vec![0; self.data.count], 1, seed.with(0))?);
        search.follow_given(seed.with(1))?;
        let mut rounds = 0;
        while rounds < MAX_ROUNDS && search.round(seed.with(2 + rounds), false)? {
            rounds += 1;
        }
        for round in rounds..rounds * plan.effort {
            search.round(seed.with(2 + round), true)?;
        }
        let evidence = plan.sizes.iter().map(|&size| search.evidence(size)).collect();
        let reach = plan.sizes.iter().map(|&size| search.best_level(size).reach()).collect();
        let outcomes = search.levels.into_iter().flat_map(|level| level.outcomes);
        let candidates = outcomes.map(|outcome| outcome.candidate).collect();
        Ok(Findings { candidates, evidence, reach })
    }
}

impl Search<'_> {
    /// Gives each level that is not at rest, or every level if `all`, a batch of starts. False if
    /// there was none to give them to.
    fn round(&mut self, seed: Seed, all: bool) -> Result<bool> {
        let mut busy = false;
        for groups in 2..=self.levels.len() {
            if groups > self.last_promising() + LOOK_AHEAD
                || (self.levels[groups - 1].quiet >= self.patience(groups) && !all)
            {
                continue;
            }
            busy = true;
            self.levels[groups - 1].quiet += 1;
            let usual = (STARTS + STARTS_A_COMPONENT * groups).min(MOST_STARTS);
            let count = ((self.plan.breadth * usual as f64) as usize).max(FEWEST_STARTS);
            let seed = seed.with(groups);
            let follow = |index: usize| {
                let labels = self.start(groups, &mut seed.with(2 * index).rng());
                self.follow_labels(&labels, groups, seed.with(2 * index + 1))
            };
            let outcomes = (0..count).into_par_iter().map(follow).collect::<Result<_>>()?;
            self.file_all(outcomes);
        }
        Ok(busy)
    }

    /// The rounds without news after which a level rests.
    fn patience(&self, groups: usize) -> usize {
        let level = &self.levels[groups - 1];
        let is_open = level.reach() < CONFIRMED && self.leads(&level.outcomes[0].candidate);
        if is_open { self.plan.most_patience } else { self.plan.patience }
    }

    /// Whether a mode is within the horizon of the best evidence of any wanted size.
    fn leads(&self, candidate: &Candidate) -> bool {
        let wanted = self.wanted();
        let best = maximum(&Vec::from_iter(wanted.iter().map(|&(_, evidence)| evidence)));
        let own = |&(size, _): &(usize, f64)| candidate.evidence(&self.mixtures[size - 1]);
        wanted.iter().map(own).any(|evidence| evidence > best - self.plan.horizon)
    }

    /// The last level with a steady mode that is not far behind in the largest wanted mixture.
    fn last_promising(&self) -> usize {
        let largest = &self.mixtures[self.wanted().last().map_or(1, |&(size, _)| size) - 1];
        let best = |level: &Level| {
            let steady = level.outcomes.iter().find(|outcome| outcome.steady);
            steady.map_or(f64::NEG_INFINITY, |outcome| outcome.candidate.evidence(largest))
        };
        let bests: Vec<f64> = self.levels.iter().map(best).collect();
        let least = maximum(&bests) - FAR_BEHIND.min(self.plan.horizon);
        bests.iter().rposition(|&best| best > least).map_or(1, |at| at + 1)
    }

    /// The labels of a good mode with this many groups, if there is one. Better ones are likelier.
    fn parent(&self, groups: usize, rng: &mut Rng) -> Option<Vec<u8>> {
        let outcomes = &self.levels.get(groups - 1)?.outcomes;
        let odds: Vec<f64> = (1..=outcomes.len()).map(|rank| (rank as f64).powf(-1.5)).collect();
        Some(outcomes.get(choose(&odds, rng))?.candidate.labels.clone())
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

    /// Follows the plan's starts, each twice, and its known modes.
    fn follow_given(&mut self, seed: Seed) -> Result<()> {
        let from_labels = |index: usize| {
            let labels = &self.plan.starts[index / 2];
            let groups = usize::from(labels.iter().copied().max().unwrap_or(0)) + 1;
            self.follow_labels(labels, groups, seed.with(2 * index))
        };
        let from_mode = |(index, known): (usize, &Candidate)| {
            let mixture = &self.mixtures[known.groups() - 1];
            let chain = Chain::from_candidate(mixture, known, seed.with(2 * index + 1));
            let mut outcome = self.follow(chain)?;
            outcome.candidate.found = known.found;
            Ok(outcome)
        };
        let starts = (0..2 * self.plan.starts.len()).into_par_iter().map(from_labels);
        let known = self.plan.known.par_iter().enumerate().map(from_mode);
        let outcomes = starts.chain(known).collect::<Result<_>>()?;
        self.file_all(outcomes);
        Ok(())
    }

    fn follow_labels(&self, labels: &[u8], groups: usize, seed: Seed) -> Result<Outcome> {
        self.follow(Chain::new(&self.mixtures[groups - 1], labels, seed))
    }

    /// Runs a chain until it stops climbing, or climbs too slowly to catch up with its level.
    fn follow(&self, mut chain: Chain) -> Result<Outcome> {
        chain.proposals = 0;
        let mut last = chain.measure()?;
        for _ in 1..MAX_WINDOWS {
            let candidate = chain.measure()?;
            let gain = candidate.score - last.score;
            let rivals = &self.levels[candidate.groups() - 1].outcomes;
            let lead = rivals.first().map_or(0.0, |best| best.candidate.score - candidate.score);
            let steady = last.agrees_with(&candidate.labels, candidate.groups());
            let reshaped = candidate.groups() != last.groups();
            if (gain < 1.0 && (steady || reshaped || gain < -1.0))
                || lead > FAR_BEHIND + 10.0 * gain.max(0.0)
            {
                return Ok(Outcome { candidate, steady: steady && gain < 1.0 });
            }
            last = candidate;
        }
        Ok(Outcome { candidate: last, steady: false })
    }

    fn file_all(&mut self, outcomes: Vec<Outcome>) {
        outcomes.into_iter().for_each(|outcome| self.file(outcome));
    }

    /// Adds an outcome to its level, as a new mode or as one more sight of a known one.
    fn file(&mut self, mut outcome: Outcome) {
        let groups = outcome.candidate.groups();
        let score = outcome.candidate.score;
        if !score.is_finite() {
            return;
        }
        self.levels[groups - 1].starts += outcome.candidate.found;
        let outcomes = &mut self.levels[groups - 1].outcomes;
        let same = |known: &Outcome| {
            known.candidate.agrees_with(&outcome.candidate.labels, groups)
                && outcome.candidate.agrees_with(&known.candidate.labels, groups)
        };
        let known = outcomes.iter().position(same).map(|at| outcomes.remove(at));
        let is_new = known.is_none() && outcome.steady;
        if let Some(known) = known {
            let found = known.candidate.found + outcome.candidate.found;
            let steady = known.steady || outcome.steady;
            outcome = if known.candidate.score > score { known } else { outcome };
            (outcome.candidate.found, outcome.steady) = (found, steady);
        }
        let is_news = is_new && self.matters(&outcome.candidate);
        let outcomes = &mut self.levels[groups - 1].outcomes;
        let rank =
            outcomes.partition_point(|other| other.candidate.score > outcome.candidate.score);
        outcomes.insert(rank, outcome);
        outcomes.truncate(KEPT);
        if is_news {
            let neighbours = self.levels.iter_mut().take(groups + 1).skip(groups.saturating_sub(2));
            neighbours.for_each(|level| level.quiet = 0);
        }
    }

    /// The rough log evidence of the mixture of this size, from the modes so far.
    fn evidence(&self, size: usize) -> f64 {
        let outcomes = self.levels.iter().flat_map(|level| &level.outcomes);
        let values = outcomes.map(|known| known.candidate.evidence(&self.mixtures[size - 1]));
        log_sum_exp(&Vec::from_iter(values))
    }

    /// The level that holds the best mode of the mixture of this size.
    fn best_level(&self, size: usize) -> &Level {
        let best = |level: &Level| {
            let evidence = |best: &Outcome| best.candidate.evidence(&self.mixtures[size - 1]);
            level.outcomes.first().map_or(f64::NEG_INFINITY, evidence)
        };
        self.levels.iter().max_by(|a, b| best(a).total_cmp(&best(b))).unwrap_or(&self.levels[0])
    }

    /// The sizes that are still wanted, each with its rough log evidence.
    fn wanted(&self) -> Vec<(usize, f64)> {
        let mut wanted: Vec<(usize, f64)> =
            self.plan.sizes.iter().map(|&size| (size, self.evidence(size))).collect();
        let mut best = f64::NEG_INFINITY;
        wanted.retain(|&(_, evidence)| {
            best = best.max(evidence);
            evidence >= best - self.plan.horizon
        });
        wanted
    }

    /// Whether a new mode would add much to the evidence of a wanted mixture.
    fn matters(&self, candidate: &Candidate) -> bool {
        let mut best = f64::NEG_INFINITY;
        self.wanted().into_iter().any(|(size, known)| {
            best = best.max(known);
            let least = (known + NEWS.ln()).max(best - self.plan.horizon);
            candidate.evidence(&self.mixtures[size - 1]) > least
        })
    }
}
