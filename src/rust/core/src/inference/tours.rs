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
const RECORD: usize = 10;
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
    pub split_merge: bool,
}

/// What one chain saw of one level.
#[derive(Clone)]
pub(super) struct Visits {
    /// The steps with this many components, and the sum of their chances to leave.
    pub steps: f64,
    pub exits: f64,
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
            level.proposal.as_ref().map_or(f64::NEG_INFINITY, |_| weight + level.logml)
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
            exits: 0.0,
            draws: Vec::new(),
            step_size: level.step_size,
        };
        let mut visits = Vec::from_iter(self.levels.iter().map(unvisited));
        let mut chain = Chain::unplaced(self.mixture, seed);
        chain.split_merge = self.split_merge;
        let mut entry = State::default();
        let mut records = Vec::new();
        // A draw from a proposal costs about one sweep.
        let mut sweeps = 0;
        while sweeps < SWEEPS * steps {
            let (mut times, mut draws) = (vec![0.0; self.levels.len()], 0.0_f64);
            let end = sweeps + SWEEPS * RECORD;
            while sweeps < end {
                (sweeps, draws) = (sweeps + 1, draws + 1.0);
                let mut is_inside = self.enter(&mut chain, &mut entry, &rates)?;
                while is_inside && sweeps < 3 * SWEEPS * steps {
                    is_inside = self.step(&mut chain, &rates, &mut times, &mut visits)?;
                    sweeps += SWEEPS;
                }
            }
            let exposures = rates.exposures.iter().map(|log| log + draws.ln()).collect();
            records.push(Record { times, exposures });
        }
        Ok((records, visits))
    }

    /// Draws from a proposal, and starts a tour there if that is accepted.
    fn enter(&self, chain: &mut Chain, entry: &mut State, rates: &Rates) -> Result<bool> {
        self.mixture.control.check()?;
        let at = choose(&rates.entries, &mut chain.rng);
        let Some(proposal) = &self.levels[at].proposal else { return Ok(false) };
        let mixture = self.mixture.resized(at + 1);
        let log_weight = proposal.draw(&mixture, entry, &mut chain.rng);
        let enters = uniform(&mut chain.rng).ln() < log_weight - self.levels[at].logml;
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
        times: &mut [f64],
        visits: &mut [Visits],
    ) -> Result<bool> {
        let can_resize = self.mixture.can_resize();
        let members = |chain: &Chain| {
            if can_resize { chain.occupied() } else { (0..chain.mixture.components).collect() }
        };
        for _ in 0..SWEEPS {
            chain.sweep_resizing(|chain| {
                1 + choose(&rates.sizes[members(chain).len() - 1], &mut chain.rng)
            })?;
            times[members(chain).len() - 1] += 1.0 / SWEEPS as f64;
        }
        let kept = members(chain);
        if uniform(&mut chain.rng) < rates.kept[kept.len() - 1] {
            visits[kept.len() - 1].draws.push(chain.mixture.values_of(&chain.state, &kept));
        }

        let (level, visits) =
            (&self.levels[chain.mixture.components - 1], &mut visits[chain.mixture.components - 1]);
        visits.steps += 1.0;
        let Some(proposal) = &level.proposal else { return Ok(true) };
        let mut here = proposal.locate(&chain.mixture, &chain.state);
        let mut value = chain.mixture.log_joint(&mut chain.state);
        let has_moved = self.mixture.needs_score()
            && chain.hamiltonian_step(proposal, (&mut here, &mut value), &mut visits.step_size)?;
        let log_odds = level.logml + here.log_density - value;
        let exit = if log_odds.is_finite() { log_odds.exp().min(1.0) } else { 0.0 };
        visits.exits += exit;
        let stays = uniform(&mut chain.rng) >= exit;
        if stays && has_moved {
            chain.refresh();
        }
        Ok(stays)
    }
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
