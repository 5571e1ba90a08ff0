//! A chain over all the levels of a model, which regenerates through their proposals.
//!
//! The chain has one state outside the posterior. From there it draws a point from a proposal q, and
//! enters with chance min(1, p/Ẑq). It then takes Gibbs and Hamiltonian steps, and after each leaves
//! with chance min(1, Ẑq/p) (Brockwell and Kadane 2005). Its *tours* are independent, need no
//! burn-in, and spend time in every region in proportion to the evidence there.
//!
//! This is THAMES with a soft edge. The chance to enter measures the volume of min(p, Ẑq), and the
//! chance to leave is the truncated harmonic mean. Within a tour, the number of components is drawn
//! afresh given those that are occupied (Frühwirth-Schnatter, Malsiner-Walli and Grün 2021). So a
//! level that no proposal fits is reached from the one below it, which is Nobile's identity at work.

use super::POLICY;
use super::chain::{Chain, StepSize};
use super::level::Level;
use super::tally::Record;
use crate::Result;
use crate::mixture::{Mixture, State};
use crate::numeric::log_sum_exp;
use crate::numeric::random::{Seed, choose, uniform};

/// The Gibbs sweeps of one step. They cost about as much as the proposal's density.
const SWEEPS: usize = 3;
/// A record closes with the first tour that ends after this many steps.
const RECORD: f64 = 10.0;
/// The draws of each level that a batch aims to keep.
const KEPT: f64 = 600.0;

/// What is fixed during one batch of tours. Its vectors have one entry a size, from one on.
pub(super) struct Batch<'a> {
    pub mixture: &'a Mixture<'a>,
    pub levels: &'a [Level],
    /// The log of the weight that each G has in the chain's target.
    pub log_weights: Vec<f64>,
    /// For each level and then each G, the log of Nobile's factor.
    pub paddings: &'a [Vec<f64>],
    pub steps: usize,
    pub tau: f64,
    pub sweeps: usize,
    pub hmc: bool,
    pub split_merge: bool,
}

/// What one chain saw of one level.
#[derive(Clone)]
pub(super) struct Visits {
    /// The steps with this many components, and the sum of their chances to leave.
    pub steps: f64,
    pub exits: Vec<f64>,
    /// The steps that had next to no such chance.
    pub beyond: f64,
    /// Some draws with this many occupied.
    pub draws: Vec<Vec<f64>>,
    pub step_size: StepSize,
}

/// What follows from a batch's weights.
struct Rates {
    /// The odds of drawing from each level's proposal.
    entries: Vec<f64>,
    /// The log exposure that each such draw gives a level.
    exposures: Vec<f64>,
    /// For each level, the odds of each G.
    sizes: Vec<Vec<f64>>,
    /// The chance that a draw of each level is kept.
    kept: Vec<f64>,
}

fn shares(logs: &[f64]) -> Vec<f64> {
    let total = log_sum_exp(logs);
    logs.iter().map(|log| (log - total).exp()).collect()
}

impl Batch<'_> {
    fn rates(&self) -> Rates {
        let mass = |(level, weight): (&Level, &f64)| {
            level
                .proposal
                .as_ref()
                .map_or(f64::NEG_INFINITY, |_| weight + level.logml + self.draws_a_step().ln())
        };
        let masses = Vec::from_iter(self.levels.iter().zip(&self.log_weights).map(mass));
        let weighted = |padding: &Vec<f64>| {
            Vec::from_iter(padding.iter().zip(&self.log_weights).map(|(a, b)| a + b))
        };
        let sizes = Vec::from_iter(self.paddings.iter().map(weighted));
        let exposures =
            Vec::from_iter(sizes.iter().map(|logs| log_sum_exp(logs) - log_sum_exp(&masses)));
        let times =
            Vec::from_iter(exposures.iter().zip(self.levels).map(|(log, level)| log + level.logml));
        let kept = shares(&times).iter().map(|share| KEPT / (share * self.steps as f64)).collect();
        Rates {
            entries: shares(&masses),
            exposures,
            sizes: sizes.iter().map(|logs| shares(logs)).collect(),
            kept,
        }
    }

    /// Runs whole tours for this many steps. A tour that takes twice as many again is cut short.
    pub fn run(&self, steps: usize, seed: Seed) -> Result<(Vec<Record>, Vec<Visits>)> {
        let rates = self.rates();
        let unvisited = |level: &Level| Visits {
            steps: 0.0,
            beyond: 0.0,
            exits: vec![
                0.0;
                level
                    .proposal
                    .as_ref()
                    .map_or(0, |proposal| proposal.approximations().len())
            ],
            draws: Vec::new(),
            step_size: level.step_size,
        };
        let mut visits = Vec::from_iter(self.levels.iter().map(unvisited));
        let mut chain = Chain::unplaced(self.mixture, seed);
        chain.split_merge = self.split_merge;
        let mut entry = State::default();
        let mut records = Vec::new();
        // Half the work goes on draws from the proposals, and half on steps.
        let (mut work, budget) = (0.0, 1.3 * steps as f64);
        while work < budget {
            let mut record = Record {
                times: vec![0.0; self.levels.len()],
                exposures: rates.exposures.clone(),
                entries: 0.0,
                exits: 0.0,
            };
            let (end, mut draws) = (work + RECORD, 0.0_f64);
            while work < end {
                (work, draws) = (work + 1.0 / self.draws_a_step(), draws + 1.0);

                let mut is_inside = self.enter(&mut chain, &mut entry, &rates, &mut record)?;
                while is_inside && work < 2.5 * budget {
                    is_inside = self.step(&mut chain, &rates, &mut record, &mut visits)?;
                    work += 1.0;
                }
            }
            record.exposures.iter_mut().for_each(|log| *log += draws.ln());
            records.push(record);
        }
        Ok((records, visits))
    }

    /// About how many draws from a proposal cost as much as one step. The best bridge between the
    /// two (Meng and Wong 1996) multiplies the proposal by that.
    fn draws_a_step(&self) -> f64 {
        self.tau
    }

    /// Draws from a proposal, and starts a tour there if that is accepted.
    fn enter(
        &self,
        chain: &mut Chain,
        entry: &mut State,
        rates: &Rates,
        record: &mut Record,
    ) -> Result<bool> {
        self.mixture.control.check()?;
        let at = choose(&rates.entries, &mut chain.rng);
        let Some(proposal) = &self.levels[at].proposal else { return Ok(false) };
        let mixture = self.mixture.resized(at + 1);
        let log_weight = proposal.draw(&mixture, entry, &mut chain.rng);
        let chance = capped(log_weight - self.levels[at].logml - self.draws_a_step().ln());
        record.entries += chance;
        let enters = uniform(&mut chain.rng) < chance;
        if enters {
            chain.move_to(at + 1, &mixture.values(entry));
        }
        Ok(enters)
    }

    /// One step of a tour. False if it ends the tour.
    fn step(
        &self,
        chain: &mut Chain,
        rates: &Rates,
        record: &mut Record,
        visits: &mut [Visits],
    ) -> Result<bool> {
        let can_resize = self.mixture.can_resize();
        let members = |chain: &Chain| {
            if can_resize { chain.occupied() } else { (0..chain.mixture.components).collect() }
        };
        for _ in 0..self.sweeps {
            chain.sweep_resizing(|chain| {
                1 + choose(&rates.sizes[members(chain).len() - 1], &mut chain.rng)
            })?;
            record.times[members(chain).len() - 1] += 1.0 / self.sweeps as f64;
        }
        let kept = members(chain);
        if uniform(&mut chain.rng) < rates.kept[kept.len() - 1] {
            visits[kept.len() - 1].draws.push(chain.mixture.values_of(&chain.state, &kept));
        }

        let (level, visits) =
            (&self.levels[chain.mixture.components - 1], &mut visits[chain.mixture.components - 1]);
        visits.steps += 1.0;
        let Some(proposal) = &level.proposal else {
            visits.beyond += 1.0;
            return Ok(true);
        };
        let mut here = proposal.locate(&chain.mixture, &chain.state);
        let mut value = chain.mixture.log_joint(&mut chain.state);
        let has_moved = self.mixture.needs_score()
            && self.hmc
            && chain.hamiltonian_step(proposal, (&mut here, &mut value), &mut visits.step_size)?;
        let chance = capped(level.logml + self.draws_a_step().ln() + here.log_density - value);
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

/// The chance of accepting a move that has these log odds.
fn capped(log_odds: f64) -> f64 {
    if log_odds.is_finite() { log_odds.exp().min(1.0) } else { 0.0 }
}

impl Mixture<'_> {
    /// Whether a chain can add and drop empty components.
    pub(crate) fn can_resize(&self) -> bool {
        self.mixing.is_nested() && self.family.gibbs().is_some()
    }

    /// Whether Gibbs sweeps alone would be too slow, or there are none.
    pub(crate) fn needs_score(&self) -> bool {
        self.family.gibbs().is_none() || self.data.total > POLICY.many_rows as f64
    }
}
