//! What is known of one model, for all its numbers of components.

use super::POLICY;
use super::level::Level;
use super::modes::{Mode, Search};
use super::tally::Tally;
use crate::Result;
use crate::inference::settings::SAMPLING;
use crate::mixture::Mixture;
use crate::numeric::random::Seed;
use crate::numeric::{log_sum_exp, maximum, shares};

pub(super) struct Analysis<'a> {
    /// The mixture with the most components.
    pub mixture: Mixture<'a>,
    pub search: Search<'a>,
    /// From one occupied component on.
    pub levels: Vec<Level>,
    /// For each level and then each size, the log of the factor that it has in that size's
    /// evidence.
    pub paddings: Vec<Vec<f64>>,
    pub tally: Tally,
    /// Whether its chains propose splits and merges.
    pub split_merge: bool,
    /// The share of the evidence below which a mode is passed over. It counts as error.
    pub negligible: f64,
    /// The factor by which a small error lengthens the first samples.
    care: f64,
    seed: Seed,
}

impl<'a> Analysis<'a> {
    /// An analysis that aims for this `error`, and goes on from a search.
    pub fn new(search: Search<'a>, error: f64, seed: Seed) -> Self {
        let mixture = search.all().clone();
        let most = mixture.components;
        let factor =
            |size: usize, groups: usize| mixture.resized(size).log_partition_factor(groups);
        let padding = |groups: usize, size: usize| match size.cmp(&groups) {
            std::cmp::Ordering::Equal => 0.0,
            std::cmp::Ordering::Greater if mixture.can_resize() => {
                factor(size, groups) - factor(groups, groups)
            }
            _ => f64::NEG_INFINITY,
        };
        let mut analysis = Self {
            mixture: mixture.clone(),
            search,
            levels: (0..most).map(|_| Level::default()).collect(),
            paddings: (1..=most)
                .map(|k| (1..=most).map(|size| padding(k, size)).collect())
                .collect(),
            tally: Tally::default(),
            split_merge: false,
            negligible: POLICY.negligible.min(0.4 * error),
            care: (0.1 / error).clamp(1.0, POLICY.most_care),
            seed,
        };
        analysis.update_guesses();
        analysis
    }

    pub fn next_seed(&mut self) -> Seed {
        self.seed = self.seed.with(0);
        self.seed.with(1)
    }

    /// [`Mixture::bulk`] for a size.
    pub fn bulk(&self, size: usize) -> f64 {
        self.mixture.resized(size).bulk()
    }

    /// The least work that a batch of tours gives a size, in steps.
    pub fn batch(&self, size: usize) -> f64 {
        self.care * POLICY.batch as f64 / self.bulk(size).min(2.0 * self.care)
    }

    /// The best guess at a level's log evidence, given the time and log exposure of some tours.
    pub fn guess(&self, at: usize, (time, exposure): (f64, f64)) -> f64 {
        let (level, rough) = (&self.levels[at], self.search.rough(at + 1));
        if time >= SAMPLING.seen_steps {
            let toured = time.ln() - exposure;
            return if toured < rough - POLICY.far { rough } else { toured };
        }
        let untoured = match &level.importance {
            importance if importance.is_sound() => importance.logml,
            _ if level.steps > 0.0 => level.logml,
            importance if importance.draws.is_empty() => rough.max(level.first_laplace()),
            // One huge weight can take a failed estimate far above Laplace's.
            importance => importance.logml.min(level.laplace_evidence() + 1.0).max(rough),
        };
        untoured.min(SAMPLING.seen_steps.ln() - exposure).max(rough - POLICY.rival)
    }

    pub fn update_guesses(&mut self) {
        for at in 0..self.levels.len() {
            self.levels[at].logml = self.guess(at, self.tally.level(at));
        }
    }

    /// The log evidence of a size given that of the levels, and each level's share of it.
    pub fn combine(&self, size: usize, of_level: impl Fn(usize) -> f64) -> (f64, Vec<f64>) {
        // `max` turns NaN into the other value.
        let part = |at: usize| (self.paddings[at][size - 1] + of_level(at)).max(f64::NEG_INFINITY);
        let parts = Vec::from_iter((0..size).map(part));
        (log_sum_exp(&parts), shares(&parts))
    }

    /// The best guess at the log evidence of a size, and the levels' shares.
    pub fn guessed(&self, size: usize) -> (f64, Vec<f64>) {
        self.combine(size, |at| self.levels[at].logml)
    }

    /// The best rough evidence of any number of components.
    pub fn peak(&self) -> f64 {
        maximum(&Vec::from_iter((1..=self.levels.len()).map(|groups| self.search.rough(groups))))
    }

    /// The log evidence of a size by the search alone, or `with_laplace` for its best modes.
    pub fn rough(&self, size: usize, with_laplace: bool) -> f64 {
        let laplace = |at: usize| {
            if with_laplace { self.levels[at].first_laplace() } else { f64::NEG_INFINITY }
        };
        self.combine(size, |at| self.search.rough(at + 1).max(laplace(at))).0
    }

    /// Approximates the best mode of a size, which corrects its rough evidence. False if that has
    /// been done.
    pub fn approximate_best(&mut self, size: usize) -> Result<bool> {
        self.search.complete(size)?;
        let (mixture, level) = (self.mixture.resized(size), &mut self.levels[size - 1]);
        let Some(best) = self.search.modes(size).first().filter(|_| level.is_untouched()) else {
            return Ok(false);
        };
        level.glimpse(&mixture, best)?;
        self.update_guesses();
        Ok(true)
    }

    /// Brings the proposal of a size up to date with the search. Unless tours have begun, it then
    /// gets a first importance sample. False if there was nothing to do.
    pub fn prepare(&mut self, size: usize) -> Result<bool> {
        self.search.complete(size)?;
        let level = &self.levels[size - 1];
        let is_sampled =
            level.steps > 0.0 || !level.importance.draws.is_empty() || level.proposal.is_none();
        if is_sampled && level.wanting(self.search.modes(size), self.negligible).is_empty() {
            return Ok(false);
        }
        let (mixture, seed) = (self.mixture.resized(size), self.next_seed());
        let level = &mut self.levels[size - 1];
        let wanting = level.wanting(self.search.modes(size), self.negligible);
        let has_grown = level.approximate(&mixture, &wanting)?;
        let is_large =
            |mode: &&Mode| level.share_of(mode) > if mode.found > 0 { 0.25 } else { 10.0 };
        if has_grown && wanting.iter().any(is_large) {
            // The tours so far need not have reached much of the level.
            level.draws.clear();
            (level.steps, level.logml) = (0.5 * level.steps, level.logml.max(level.best_laplace()));
            self.tally.clear(size - 1);
        }
        let is_due = (has_grown || !is_sampled) && self.tally.steps(size) < 0.5 * self.batch(size);
        let level = &mut self.levels[size - 1];
        if let Some(proposal) = level.proposal.as_ref().filter(|_| is_due) {
            level.importance = Default::default();
            level.importance.extend(&mixture, proposal, POLICY.first_draws, seed.with(0))?;
            let share = level.importance.effective_share();
            if share > POLICY.effective_share && (self.care > 1.0 || !level.importance.is_sound()) {
                let wanted = 1.5 * self.care * self.care * POLICY.effective_draws / share;
                let more = wanted as usize - POLICY.first_draws;
                level.importance.extend(&mixture, proposal, more, seed.with(1))?;
            }
            level.exit_rate = level.importance.effective_share();
        }
        self.update_guesses();
        Ok(true)
    }

    /// Takes importance draws of a size, if they will do alone, until it has this many. They cost
    /// less than the sweeps that would part repeated ones.
    pub fn sample_up_to(&mut self, size: usize, count: usize) -> Result<()> {
        while self.needs_no_chain(size) && 3 * self.levels[size - 1].importance.count() < 2 * count
        {
            self.sample_more(size)?;
        }
        Ok(())
    }

    /// Doubles the importance sample of a size.
    pub fn sample_more(&mut self, size: usize) -> Result<()> {
        let (mixture, seed) = (self.mixture.resized(size), self.next_seed());
        if let Level { proposal: Some(proposal), importance, .. } = &mut self.levels[size - 1] {
            importance.extend(&mixture, proposal, importance.count(), seed)?;
        }
        self.update_guesses();
        Ok(())
    }
}
