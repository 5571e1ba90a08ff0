//! The work on one model, for all its numbers of components, and the judgement of each.

use super::POLICY;
use super::level::Level;
use super::modes::Search;
use super::policy::knob;
use super::tally::Tally;
use super::tours::Batch;
use crate::Result;
use crate::draws::{select, thin};
use crate::mixture::Mixture;
use crate::numeric::log_sum_exp;
use crate::numeric::random::Seed;
use crate::numeric::small::dot;
use rayon::prelude::*;

/// Where a candidate's evidence comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// The search alone, or importance weights that failed their checks.
    Rough,
    /// Importance sampling around the modes.
    Importance,
    /// Tours of a chain.
    Chain,
    /// The same, where most of the evidence is that of fewer components.
    Identity,
}

/// A reason not to rely on an estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    /// It had only a rough look.
    Rough,
    /// It rests on too few tours.
    FewTours,
    /// The search gave up while better modes still came, or too many were left out.
    ManyModes,
}

/// A candidate's evidence as it stands.
#[derive(Clone, Debug)]
pub struct Judgement {
    /// The log evidence.
    pub logml: f64,
    /// Its standard error; NaN if it is rough.
    pub error: f64,
    /// The part of that which more draws would reduce.
    pub sampling_error: f64,
    /// Where it comes from.
    pub source: Source,
    /// Why it is not reliable, if it is not.
    pub finding: Option<Finding>,
    /// The posterior probability of each number of occupied components, from one on.
    pub occupancy: Vec<f64>,
    /// Terms whose mean is one, and whose spread gives the sampling error.
    pub terms: Vec<f64>,
    /// The shape of the tail of the importance weights.
    pub pareto_k: f64,
    /// The number of draws or steps behind it.
    pub draws: usize,
    /// The degrees of freedom of its error.
    pub freedom: f64,
    /// The number of starts that reached the best mode.
    pub found: usize,
    /// Whether they were few, although that mode holds much of the evidence.
    pub is_rare: bool,
}

pub(super) struct Analysis<'a> {
    /// The mixture with the most components.
    pub mixture: Mixture<'a>,
    pub search: Search<'a>,
    /// From one occupied component on.
    pub levels: Vec<Level>,
    /// For each level and then each G, the log of the factor that it has in that G's evidence.
    paddings: Vec<Vec<f64>>,
    tally: Tally,
    pub split_merge: bool,
    seed: Seed,
}

impl<'a> Analysis<'a> {
    pub fn new(mixture: Mixture<'a>, search_effort: f64, seed: Seed) -> Result<Self> {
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
        Ok(Self {
            search: Search::new(&mixture, search_effort, seed.with(0))?,
            levels: (0..most).map(|_| Level::default()).collect(),
            paddings: (1..=most)
                .map(|k| (1..=most).map(|size| padding(k, size)).collect())
                .collect(),
            tally: Tally::default(),
            split_merge: false,
            seed: seed.with(1),
            mixture,
        })
    }

    pub fn next_seed(&mut self) -> Seed {
        self.seed = self.seed.with(0);
        self.seed.with(1)
    }

    /// The factor by which the limits on work fall for a size with many rows or parameters. It grows
    /// more slowly than the cost of a step.
    pub fn bulk(&self, size: usize) -> f64 {
        let rows = self.mixture.data.count as f64 / POLICY.many_rows as f64;
        let parameters = self.mixture.resized(size).layout().dimension() as f64 / 150.0;
        rows.sqrt().max(1.0) * parameters.max(1.0)
    }

    /// The least work that a batch of tours gives a size, in steps.
    pub fn batch(&self, size: usize) -> f64 {
        POLICY.batch as f64 / self.bulk(size).min(3.0)
    }

    /// The best guess at a level's log evidence: from tours if they have seen enough of it.
    fn guess(&self, at: usize, tally: &Tally) -> f64 {
        const SEEN: f64 = 3.0;
        let (level, (time, exposure)) = (&self.levels[at], tally.level(at));
        if time >= SEEN {
            return time.ln() - exposure;
        }
        let rough = self.search.rough(at + 1);
        let untoured = match &level.importance {
            importance if importance.is_sound() => importance.logml,
            _ if level.steps > 0.0 => level.logml,
            importance if importance.draws.is_empty() => rough.max(level.best_laplace()),
            importance => importance.logml.min(level.laplace_evidence() + 1.0).max(rough),
        };
        untoured.min(SEEN.ln() - exposure).max(rough - POLICY.rival)
    }

    pub fn update_guesses(&mut self) {
        (0..self.levels.len()).for_each(|at| self.levels[at].logml = self.guess(at, &self.tally));
    }

    /// The log evidence of a size given that of the levels, and each level's share of it.
    fn combine(&self, size: usize, of_level: impl Fn(usize) -> f64) -> (f64, Vec<f64>) {
        let part = |at: usize| (self.paddings[at][size - 1] + of_level(at)).max(f64::NEG_INFINITY);
        let parts = Vec::from_iter((0..size).map(part));
        let total = log_sum_exp(&parts);
        (total, parts.iter().map(|part| (part - total).exp().max(0.0)).collect())
    }

    /// The best guess at the log evidence of a size, and the levels' shares.
    pub fn guessed(&self, size: usize) -> (f64, Vec<f64>) {
        self.combine(size, |at| self.levels[at].logml)
    }

    /// The log evidence of a size by the search alone, or `with_laplace` for its best modes.
    pub fn rough(&self, size: usize, with_laplace: bool) -> f64 {
        let laplace = |at: usize| {
            if with_laplace { self.levels[at].best_laplace() } else { f64::NEG_INFINITY }
        };
        self.combine(size, |at| self.search.rough(at + 1).max(laplace(at))).0
    }

    /// Whether importance sampling will do. It cannot see states with an empty or a tiny component,
    /// so those with an empty one must hold next to nothing.
    pub fn needs_no_chain(&self, size: usize) -> bool {
        let level = &self.levels[size - 1];
        let mixture = self.mixture.resized(size);
        let emptier = |at: usize| {
            let best = self.search.modes(at + 1).first()?;
            Some(self.levels[at].logml + best.rough_in(&mixture) - best.rough)
        };
        let emptier = log_sum_exp(&Vec::from_iter((0..size - 1).filter_map(emptier)));
        level.importance.is_sound()
            && level.counted_steps == 0.0
            && emptier - level.logml < (0.05 * POLICY.negligible).ln()
    }

    /// Roughly the share of a level's evidence that lies around its modes, and not between them.
    fn modal_share(&self, groups: usize) -> f64 {
        let level = &self.levels[groups - 1];
        (level.laplace_evidence().max(self.search.rough(groups)) - level.logml).exp().min(1.0)
    }

    pub fn judge(&self, size: usize) -> Judgement {
        let level = &self.levels[size - 1];
        let (mut logml, mut occupancy) = self.guessed(size);
        let (mut source, mut terms, mut sampling_error) = (Source::Rough, Vec::new(), f64::NAN);
        let toured = self.combine(size, |at| self.tally.level(at).0.ln() - self.tally.level(at).1);
        if self.needs_no_chain(size) {
            let weights = level.importance.weights();
            let mean = crate::numeric::mean(&weights);
            terms = weights.iter().map(|weight| weight / mean).collect();
            (source, sampling_error) = (Source::Importance, level.importance.error);
        } else if level.counted_steps > 0.0 && toured.0.is_finite() {
            (logml, occupancy) = toured;
            let influences = self.tally.influences(&occupancy);
            terms = influences.iter().map(|part| 1.0 + influences.len() as f64 * part).collect();
            sampling_error = dot(&influences, &influences).sqrt();
            source = if occupancy[size - 1] < 0.5 { Source::Identity } else { Source::Chain };
        }
        let uncovered = self.combine(size, |at| self.levels[at].uncovered());
        let unseen =
            if size > 1 { (uncovered.0 - logml).exp().hypot(POLICY.negligible) } else { 0.0 };
        let best_level =
            (0..size).max_by(|&a, &b| occupancy[a].total_cmp(&occupancy[b])).unwrap_or(0);
        let finding = if source == Source::Rough {
            Some(Finding::Rough)
        } else if sampling_error > POLICY.trusted_error
            || (source != Source::Importance && level.counted_steps < 0.4 * self.batch(size))
        {
            Some(Finding::FewTours)
        } else if unseen > POLICY.trusted_error
            || (1..=size).any(|k| {
                occupancy[k - 1] * self.modal_share(k) > 0.1 && !self.search.is_settled(k, 0.5)
            })
        {
            Some(Finding::ManyModes)
        } else {
            None
        };
        let best = self.search.modes(best_level + 1).first();
        let is_leading = self.modal_share(best_level + 1) > 0.1;
        let powers =
            |power: i32| terms.iter().map(|term: &f64| (term - 1.0).powi(power)).sum::<f64>();
        Judgement {
            draws: if source == Source::Importance {
                terms.len()
            } else {
                level.counted_steps as usize
            },
            freedom: (2.0 * powers(2).powi(2) / powers(4)).max(1.0),
            found: best.map_or(0, |best| best.found),
            is_rare: best_level > 0
                && is_leading
                && self.search.share_reaching_best(best_level + 1) < 0.1,
            logml,
            error: sampling_error.hypot(unseen),
            sampling_error,
            source,
            finding,
            occupancy,
            terms,
            pareto_k: if source == Source::Importance {
                level.importance.pareto_k
            } else {
                f64::NAN
            },
        }
    }

    /// Brings the proposal of a size up to date with the search, and takes a first importance
    /// sample from it. False if there was nothing to do.
    pub fn prepare(&mut self, size: usize) -> Result<bool> {
        let (mixture, seed) = (self.mixture.resized(size), self.next_seed());
        let (level, modes) = (&mut self.levels[size - 1], self.search.modes(size));
        let wanting = level.wanting(modes);
        let is_sampled =
            level.steps > 0.0 || !level.importance.draws.is_empty() || level.proposal.is_none();
        if wanting.is_empty() && is_sampled {
            return Ok(false);
        }
        level.approximate(&mixture, &wanting)?;
        if level.counted_steps > 0.0
            && wanting.iter().any(|mode| mode.found > 0 && mode.rough > level.logml - 2.0)
        {
            // The tours so far could not have reached much of the level.
            (level.counted_steps, level.draws) = (0.0, Vec::new());
            self.tally.clear(size - 1);
        }
        if let Some(proposal) = level.proposal.as_ref().filter(|_| level.steps == 0.0) {
            level.importance = Default::default();
            level.importance.extend(&mixture, proposal, POLICY.batch / 2, seed)?;
            if level.importance.is_sound() {
                level.importance.extend(
                    &mixture,
                    proposal,
                    POLICY.batch,
                    seed.with(usize::MAX - 1),
                )?;
            }
            level.exit_rate =
                1.0 / (1.0 + level.importance.error.powi(2) * level.importance.draws.len() as f64);
        }
        self.update_guesses();
        Ok(true)
    }

    /// Approximates the best mode of a size, which corrects its rough evidence. False if that has
    /// been done.
    pub fn glance(&mut self, size: usize) -> Result<bool> {
        let (mixture, modes) = (self.mixture.resized(size), self.search.modes(size));
        let level = &mut self.levels[size - 1];
        let Some(best) = modes.first().filter(|_| level.is_untouched()) else { return Ok(false) };
        level.approximate(&mixture, &[best])?;
        self.update_guesses();
        Ok(true)
    }

    /// Doubles the importance sample of a size.
    pub fn sample_more(&mut self, size: usize) -> Result<()> {
        let (mixture, seed) = (self.mixture.resized(size), self.next_seed());
        let Level { proposal, importance, .. } = &mut self.levels[size - 1];
        if let Some(proposal) = proposal {
            importance.extend(&mixture, proposal, importance.draws.len(), seed)?;
        }
        self.update_guesses();
        Ok(())
    }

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
        let guesses = Vec::from_iter((1..=steps.len()).map(|size| self.guessed(size).0));
        let weight = |(steps, guess): (&f64, &f64)| {
            if *steps > 0.0 && guess.is_finite() { steps.ln() - guess } else { f64::NEG_INFINITY }
        };
        let seed = self.next_seed();
        let batch = Batch {
            mixture: &self.mixture,
            levels: &self.levels,
            log_weights: steps.iter().zip(&guesses).map(weight).collect(),
            paddings: &self.paddings,
            steps: steps.iter().sum::<f64>() as usize,
            split_merge: self.split_merge,
            tau: if self.mixture.needs_score() { knob("TAUB", 10.0) } else { knob("TAU", 2.0) },
            sweeps: if self.mixture.needs_score() { knob("SWB", 1.0) } else { knob("SW", 4.0) }
                as usize,
            hmc: knob("HMC", 1.0) > 0.0,
        };
        let run = |chain: usize| batch.run(batch.steps.div_ceil(chains), seed.with(chain));
        let runs: Vec<_> = (0..chains).into_par_iter().map(run).collect::<Result<_>>()?;
        let (records, visits): (Vec<_>, Vec<_>) = runs.into_iter().unzip();

        // Under guesses that were far off, tours are too few or too long to count.
        let mut tally = self.tally.clone();
        tally.extend(records.into_iter().flatten());
        let new_guesses = Vec::from_iter((0..steps.len()).map(|at| self.guess(at, &tally)));
        let is_off = |at: usize| {
            steps[at] > 0.0
                && (self.combine(at + 1, |k| new_guesses[k]).0 - guesses[at]).abs() > 1.5
        };
        let off = Vec::from_iter((0..steps.len()).filter(|&at| is_off(at)));
        if std::env::var("MT_DEBUG").is_ok() {
            for at in (0..steps.len()).filter(|&at| steps[at] > 0.0) {
                let (s, e): (f64, f64) = visits.iter().fold((0.0, 0.0), |a, v| {
                    (a.0 + v[at].steps, a.1 + v[at].exits.iter().sum::<f64>())
                });
                eprintln!(
                    "   G={} asked {:.0} got {:.0} exit {:.3} guess {:.2} -> {:.2} parts {} laplace {:.2} rough {:.2} is {:.2} k {:.2} own {:.2} {}",
                    at + 1,
                    steps[at],
                    s,
                    e / s,
                    guesses[at],
                    self.combine(at + 1, |k| new_guesses[k]).0,
                    self.levels[at].proposal.as_ref().map_or(0, |p| p.approximations().len()),
                    self.levels[at].laplace_evidence(),
                    self.search.rough(at + 1),
                    self.levels[at].importance.logml,
                    self.levels[at].importance.pareto_k,
                    self.guessed(at + 1).1[at],
                    format!(
                        "{} angle {:.2}",
                        if off.contains(&at) { "OFF" } else { "" },
                        self.levels[at].step_size.angle
                    )
                );
            }
        }
        if off.is_empty() {
            self.tally = tally;
        }
        for (at, guess) in new_guesses.into_iter().enumerate() {
            let batch_steps = self.batch(at + 1);
            let level = &mut self.levels[at];
            let total = |part: fn(&super::tours::Visits) -> f64| {
                visits.iter().map(|chain| part(&chain[at])).sum::<f64>()
            };
            let (taken, exits) =
                (total(|visits| visits.steps), total(|visits| visits.exits.iter().sum()));
            let had_steps = level.steps;
            level.logml = guess;
            level.steps += taken.max(0.5 * steps[at]);
            level.exit_rate = (exits + 10.0 * level.exit_rate) / (taken + 10.0);
            visits.iter().for_each(|chain| level.step_size.merge(&chain[at].step_size));
            level.step_size.tune();
            if taken > 0.5 * batch_steps && !self.mixture.needs_score() {
                let rate = |index: usize| {
                    visits.iter().map(|chain| chain[at].exits[index]).sum::<f64>() / taken
                };
                level.prune(
                    &self.mixture.resized(at + 1),
                    &Vec::from_iter((0..visits[0][at].exits.len()).map(rate)),
                );
            }
            let mut draws =
                Vec::from_iter(visits.iter().flat_map(|chain| chain[at].draws.iter().cloned()));
            if off.is_empty() {
                level.counted_steps += taken;
                level.draws.append(&mut draws);
                let kept = thin(level.draws.len(), 2000);
                level.draws =
                    kept.into_iter().map(|row| std::mem::take(&mut level.draws[row])).collect();
                draws.clone_from(&level.draws);
            } else if off.contains(&at) {
                (level.counted_steps, level.draws) = (0.0, Vec::new());
                self.tally.clear(at);
            }
            if total(|visits| visits.beyond) > 0.15 * taken
                && taken > 0.3 * had_steps
                && draws.len() > 40
            {
                self.adapt(at + 1, &draws)?;
            }
        }
        let _ = select::<u8>;
        self.update_guesses();
        Ok(())
    }

    /// Learns from a level's draws where its proposal falls short.
    fn adapt(&mut self, size: usize, draws: &[Vec<f64>]) -> Result<()> {
        let places = self.levels[size - 1].cover(&self.mixture.resized(size), draws)?;
        self.search.climb_from_draws(places)
    }
}
