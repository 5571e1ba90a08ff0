//! Running a batch of tours, and learning from it.

use super::POLICY;
use super::analysis::Analysis;
use super::chain::Chain;
use super::tally::Tours;
use super::tours::{Batch, Visits};
use crate::Result;
use crate::draws::thin;
use crate::inference::settings::SAMPLING;
use crate::mixture::Point;
use rayon::prelude::*;

impl Analysis<'_> {
    /// The steps that each size needs so that those above it get theirs. Tours must start and end
    /// somewhere, and a size passes them on if it empties a component more often than it ends one.
    fn with_support(&mut self, mut steps: Vec<f64>) -> Result<Vec<f64>> {
        for size in (1..=steps.len()).rev() {
            if steps[size - 1] < 1.0 {
                steps[size - 1] = 0.0;
                continue;
            }
            self.prepare(size)?;
            let emptier = 1.0 - self.guessed(size).1[size - 1];
            let level = &self.levels[size - 1];
            let exits = if level.proposal.is_some() { level.exit_rate.max(1e-4) } else { 0.0 };
            if size > 1 && emptier > 0.0 {
                steps[size - 2] = steps[size - 2].max(steps[size - 1] * (emptier / exits).min(1.0));
            }
        }
        Ok(steps)
    }

    /// Runs a batch of tours with about this many steps for each size, on `chains` chains.
    pub fn tour(&mut self, steps: Vec<f64>, chains: usize) -> Result<()> {
        let steps = self.with_support(steps)?;
        let sizes = 1..=steps.len();
        let guesses = Vec::from_iter(sizes.clone().map(|size| self.guessed(size).0));
        let seed = self.next_seed();
        let batch = Batch::new(self, &steps, &guesses);
        let each = steps.iter().sum::<f64>() / chains as f64;
        let run = |chain: usize| batch.run(each, seed.with(chain));
        let runs: Vec<_> = (0..chains).into_par_iter().map(run).collect::<Result<_>>()?;
        let (records, visits): (Vec<_>, Vec<_>) = runs.into_iter().unzip();
        let merge = |all: Vec<Visits>, more: Vec<Visits>| {
            all.into_iter().zip(more).map(|(all, more)| all.merge(more)).collect()
        };
        let visits = visits.into_iter().reduce(merge).unwrap_or_default();

        let taken = visits.iter().map(|visits| visits.steps).collect();
        let tours = Tours::new(
            records.into_iter().flatten().collect(),
            &batch.exposures,
            taken,
            guesses.clone(),
        );
        let reference = |size: usize| {
            self.combine(size, |at| self.guess(at, tours.level(at))).0.max(guesses[size - 1])
        };
        let references = Vec::from_iter(sizes.map(reference));
        self.tally.add(tours, &references);
        (1..=steps.len()).for_each(|size| self.drop_unreachable_guess(size, steps[size - 1]));
        self.update_guesses();
        for (at, visits) in visits.into_iter().enumerate() {
            self.learn(at + 1, visits, steps[at])?;
        }
        Ok(())
    }

    /// A guess that is too low is mended by the long tours that it gives. Under one that is far too
    /// high no tour starts, so nothing would mend it. If a size was `asked` for a batch and still has
    /// no steps, its level therefore goes back to its rough evidence.
    fn drop_unreachable_guess(&mut self, size: usize, asked: f64) {
        if asked >= self.batch(size) && self.tally.steps(size) < SAMPLING.seen_steps {
            let level = &mut self.levels[size - 1];
            level.logml = level.logml.min(self.search.rough(size));
        }
    }

    /// The draws of a level in so many steps of a chain from its best mode. Tours cannot start
    /// where the proposal fits nothing, and so could not mend it.
    fn draws_from_mode(&mut self, size: usize, steps: usize) -> Result<Vec<Point>> {
        let (mixture, seed) = (self.mixture.resized(size), self.next_seed());
        let Some(best) = self.search.modes(size).first() else { return Ok(Vec::new()) };
        let (mut chain, mut draws) = (Chain::unplaced(&mixture, seed), Vec::new());
        chain.move_to(mixture.reshaped(&best.point.shape), &best.point.values);
        for _ in 0..steps {
            (0..mixture.sweeps_a_step()).try_for_each(|_| chain.sweep())?;
            if !mixture.can_resize() || chain.occupied().len() == size {
                draws.push(chain.mixture.point(chain.mixture.values(&chain.state)));
            }
        }
        Ok(draws)
    }

    /// Takes in what a batch saw of a level, for which it was `asked` to take so many steps. Where
    /// much of that lay beyond the proposal, the proposal grows and the search starts from there.
    fn learn(&mut self, size: usize, mut visits: Visits, asked: f64) -> Result<()> {
        let (mixture, batch) = (self.mixture.resized(size), self.batch(size));
        let is_unreached =
            asked >= batch && visits.steps < 0.1 * asked && self.levels[size - 1].draws.is_empty();
        if is_unreached {
            visits.draws = self.draws_from_mode(size, batch as usize)?;
        }
        let level = &mut self.levels[size - 1];
        let is_telling = visits.steps > (0.25 * batch).max(0.25 * level.steps);
        level.steps += visits.steps.max(asked);
        let exits: f64 = visits.exits.iter().sum();
        level.exit_rate = (exits + 10.0 * level.exit_rate) / (visits.steps + 10.0);
        level.step_size = visits.step_size;
        level.step_size.tune();
        level.draws.append(&mut visits.draws);
        let kept = thin(level.draws.len(), SAMPLING.level_draws).into_iter();
        level.draws = kept.map(|row| std::mem::take(&mut level.draws[row])).collect();
        if is_telling && !mixture.needs_score() {
            level.prune(
                &mixture,
                &Vec::from_iter(visits.exits.iter().map(|exits| exits / visits.steps)),
            );
        }
        if is_unreached || (is_telling && visits.beyond > POLICY.beyond * visits.steps) {
            let places = level.cover(&mixture)?;
            self.search.climb_from_draws(size, places)?;
        }
        Ok(())
    }
}
