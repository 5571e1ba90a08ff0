//! A chain over all the levels of a model, which regenerates through their proposals.
//!
//! The chain has one state outside the posterior. From there it draws a point from a proposal q,
//! and enters with chance min(1, p/Ẑq). It then takes Gibbs and Hamiltonian steps, and after each
//! leaves with chance min(1, Ẑq/p) (Brockwell and Kadane 2005). Its *tours* are independent, need
//! no burn-in, and spend time in every region in proportion to the evidence there.
//!
//! This is THAMES with a soft edge. The chance to enter measures the volume of min(p, Ẑq), and the
//! chance to leave is the truncated harmonic mean. Within a tour, the number of components is drawn
//! afresh given those that are occupied (Frühwirth-Schnatter, Malsiner-Walli and Grün 2021). So a
//! level that no proposal fits is reached from the one below it, which is Nobile's identity at
//! work.

use super::POLICY;
use super::analysis::Analysis;
use super::chain::{Chain, StepSize};
use super::level::Level;
use super::tally::Record;
use crate::Result;
use crate::inference::settings::SAMPLING;
use crate::mixture::{Point, State};
use crate::numeric::random::{Seed, choose, uniform};
use crate::numeric::{log_sum_exp, shares};

/// What is fixed during one batch of tours. Its vectors have one entry a size, from one on.
pub(super) struct Batch<'a> {
    analysis: &'a Analysis<'a>,
    /// The Gibbs sweeps of one step.
    sweeps: usize,
    /// About how many draws from a proposal cost as much as one step. The best bridge between the
    /// two (Meng and Wong 1996) multiplies the proposal by that.
    draws_a_step: f64,
    /// The odds of drawing from each level's proposal.
    entries: Vec<f64>,
    /// The log exposure that each such draw gives a level.
    pub exposures: Vec<f64>,
    /// For each level, the odds of each size.
    sizes: Vec<Vec<f64>>,
    /// The chance that a draw of each level is kept.
    kept: Vec<f64>,
}

/// What chains saw with one number of components.
pub(super) struct Visits {
    pub steps: f64,
    /// The sum of those steps' chances to end a tour, through each approximation.
    pub exits: Vec<f64>,
    /// The steps that had next to no such chance.
    pub beyond: f64,
    /// Some draws with this many components occupied.
    pub draws: Vec<Point>,
    pub step_size: StepSize,
}

impl Visits {
    fn none(level: &Level) -> Self {
        let count = level.proposal.as_ref().map_or(0, |proposal| proposal.approximations().len());
        Self {
            steps: 0.0,
            exits: vec![0.0; count],
            beyond: 0.0,
            draws: Vec::new(),
            step_size: level.step_size,
        }
    }

    pub fn merge(mut self, mut other: Self) -> Self {
        self.steps += other.steps;
        self.exits.iter_mut().zip(other.exits).for_each(|(own, other)| *own += other);
        self.beyond += other.beyond;
        self.draws.append(&mut other.draws);
        self.step_size.merge(&other.step_size);
        self
    }
}

impl<'a> Batch<'a> {
    /// The batch that spends these steps on each size, if these are their log evidences.
    pub fn new(analysis: &'a Analysis<'a>, steps: &[f64], guesses: &[f64]) -> Self {
        let Analysis { mixture, levels, paddings, .. } = analysis;
        let sweeps = mixture.sweeps_a_step();
        let draws_a_step = mixture.draws_a_step();
        let each = |term: &dyn Fn(usize) -> f64| Vec::from_iter((0..steps.len()).map(term));
        let weights = each(&|at| {
            if guesses[at].is_finite() { steps[at].ln() - guesses[at] } else { f64::NEG_INFINITY }
        });
        let masses = each(&|at| match levels[at].proposal {
            Some(_) => weights[at] + levels[at].logml + draws_a_step.ln(),
            None => f64::NEG_INFINITY,
        });
        let sizes =
            Vec::from_iter(paddings.iter().map(|padding| each(&|at| padding[at] + weights[at])));
        let exposures = each(&|at| log_sum_exp(&sizes[at]) - log_sum_exp(&masses));
        let times = shares(&each(&|at| exposures[at] + levels[at].logml));
        Self {
            analysis,
            sweeps,
            draws_a_step,
            entries: shares(&masses),
            sizes: sizes.iter().map(|logs| shares(logs)).collect(),
            kept: each(&|at| SAMPLING.batch_draws / (times[at] * steps.iter().sum::<f64>())),
            exposures,
        }
    }

    /// Runs whole tours for about this many steps, and as much work on draws from the proposals. A
    /// tour is cut short only when all that work has been done twice over.
    pub fn run(&self, steps: f64, seed: Seed) -> Result<(Vec<Record>, Vec<Visits>)> {
        let mut visits = Vec::from_iter(self.analysis.levels.iter().map(Visits::none));
        let mut chain = Chain::unplaced(&self.analysis.mixture, seed);
        chain.split_merge = self.analysis.split_merge;
        let (mut entry, mut records) = (State::default(), Vec::new());
        let (mut work, budget) = (0.0, 1.5 * steps);
        while work < budget {
            let mut record =
                Record { times: vec![0.0; visits.len()], draws: 0.0, entries: 0.0, exits: 0.0 };
            let end = work + SAMPLING.record;
            while work < end {
                work += 1.0 / self.draws_a_step;
                let mut is_inside = self.enter(&mut chain, &mut entry, &mut record)?;
                while is_inside && work < 2.0 * budget.max(SAMPLING.record) {
                    is_inside = self.step(&mut chain, &mut record, &mut visits)?;
                    work += 1.0;
                }
            }
            records.push(record);
        }
        Ok((records, visits))
    }

    /// Draws from a proposal, and starts a tour there if that is accepted.
    fn enter(&self, chain: &mut Chain<'a>, entry: &mut State, record: &mut Record) -> Result<bool> {
        let at = choose(&self.entries, &mut chain.rng);
        let (mixture, level) = (self.analysis.mixture.resized(at + 1), &self.analysis.levels[at]);
        mixture.control.check()?;
        record.draws += 1.0;
        let Some(proposal) = &level.proposal else { return Ok(false) };
        let (mixture, log_weight) = proposal.draw(&mixture, entry, &mut chain.rng);
        let chance = capped(log_weight - level.logml - self.draws_a_step.ln());
        record.entries += chance;
        let enters = uniform(&mut chain.rng) < chance;
        if enters {
            let values = mixture.values(entry);
            chain.move_to(mixture, &values);
        }
        Ok(enters)
    }

    /// One step of a tour. False if it ends the tour.
    fn step(&self, chain: &mut Chain, record: &mut Record, visits: &mut [Visits]) -> Result<bool> {
        let mut members = members_of(chain);
        for _ in 0..self.sweeps {
            chain.sweep_resizing(|chain| {
                1 + choose(&self.sizes[members_of(chain).len() - 1], &mut chain.rng)
            })?;
            members = members_of(chain);
            record.times[members.len() - 1] += 1.0 / self.sweeps as f64;
        }
        if uniform(&mut chain.rng) < self.kept[members.len() - 1] {
            let values = chain.mixture.values_of(&chain.state, &members);
            visits[members.len() - 1].draws.push(chain.mixture.point(values));
        }

        let at = chain.mixture.components - 1;
        let (level, visits) = (&self.analysis.levels[at], &mut visits[at]);
        visits.steps += 1.0;
        let Some(proposal) = &level.proposal else {
            visits.beyond += 1.0;
            return Ok(true);
        };
        let mut here = proposal.locate(&chain.mixture, &chain.state);
        let mut value = chain.mixture.log_joint(&mut chain.state);
        let has_moved = chain.mixture.needs_score()
            && chain.hamiltonian_step(proposal, (&mut here, &mut value), &mut visits.step_size)?;
        let chance = capped(level.logml + self.draws_a_step.ln() + here.log_density - value);
        visits.beyond += f64::from(chance < POLICY.negligible);
        if chance > 0.0 {
            record.exits += chance;
            visits
                .exits
                .iter_mut()
                .zip(&here.responsibilities)
                .for_each(|(exits, share)| *exits += chance * share);
        }
        let stays = uniform(&mut chain.rng) >= chance;
        if stays && has_moved {
            chain.refresh();
        }
        Ok(stays)
    }
}

/// The components that make up a chain's level: all of them, if it cannot drop the empty ones.
fn members_of(chain: &Chain) -> Vec<usize> {
    if chain.mixture.can_resize() {
        chain.occupied()
    } else {
        (0..chain.mixture.components).collect()
    }
}

/// The chance of accepting a move that has these log odds.
fn capped(log_odds: f64) -> f64 {
    if log_odds.is_finite() { log_odds.exp().min(1.0) } else { 0.0 }
}
