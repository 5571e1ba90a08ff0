//! A proposal for one level: a mixture of approximations around its modes.
//!
//! It is a density on the points without their labels. To evaluate an approximation, a point's
//! components are first put in the order that fits it best. A draw that is not in that order
//! already would be counted twice, and so is given weight zero.

mod approximation;

pub(crate) use approximation::Approximation;

use super::Mode;
use crate::Result;
use crate::data::Data;
use crate::mixing::Mixing;
use crate::mixture::{Mixture, State};
use crate::numeric::assignment::Assignment;
use crate::numeric::random::{Rng, Seed, choose, uniform};
use crate::numeric::simd::{vectorised, wide_dot};
use crate::numeric::small::dot;
use crate::numeric::{log_sum_exp, shares};
use statrs::function::factorial::ln_factorial;
use std::sync::Arc;

/// The rows by which each component is recognised.
const PROBES: usize = 16;

pub(crate) struct Proposal {
    approximations: Vec<Arc<Approximation>>,
    /// The chance of each.
    shares: Vec<f64>,
    /// A few rows of every component, and each approximation's memberships for them.
    probe: Arc<Data>,
    memberships: Vec<Vec<f64>>,
}

/// Where a point lies in a proposal.
pub(crate) struct Location {
    pub log_density: f64,
    /// For each approximation, its share of that density, and the order of components that fits it.
    pub responsibilities: Vec<f64>,
    pub orders: Vec<Vec<usize>>,
}

impl Location {
    /// The chance that a point came from one approximation, in the order that it has.
    pub fn chance_of(&self, index: usize) -> f64 {
        let is_in_order = self.orders[index].iter().enumerate().all(|(g, &h)| g == h);
        if is_in_order && self.log_density.is_finite() { self.responsibilities[index] } else { 0.0 }
    }
}

/// The mixture of a few rows, which are independent whatever its own are.
fn on_probe<'a>(mixture: &Mixture<'a>, probe: &Arc<Data>) -> Mixture<'a> {
    Mixture { data: probe.clone(), mixing: Mixing::Equal, ..mixture.clone() }
}

/// Rows of each component of an approximation, `each` of them drawn by their membership.
fn probe_rows(mixture: &Mixture, values: &[f64], each: usize, rng: &mut Rng) -> Vec<usize> {
    let mut state = mixture.state_at(values);
    mixture.tabulate(&mut state);
    mixture.normalise(&mut state);
    let mut rows = Vec::new();
    for chances in state.table.chunks_exact(mixture.data.padded) {
        let chances = &chances[..mixture.data.count];
        let gap = chances.iter().sum::<f64>() / each as f64;
        let mut left = gap * uniform(rng);
        for (row, chance) in chances.iter().enumerate() {
            left -= chance;
            if left < 0.0 {
                rows.push(row);
                left = left.rem_euclid(gap);
            }
        }
    }
    rows
}

impl Proposal {
    /// The mixture of some approximations, each with its weight. Nothing, for none.
    pub fn new(mixture: &Mixture, parts: Vec<(Arc<Approximation>, f64)>) -> Option<Self> {
        let total: f64 = parts.iter().map(|part| part.1).sum();
        let (approximations, shares): (Vec<_>, Vec<_>) =
            parts.into_iter().map(|(part, weight)| (part, weight / total)).unzip();
        let mut rng = Seed(0).rng();
        let mut rows = vec![0];
        for (part, share) in approximations.iter().zip(&shares) {
            let each = (share * PROBES as f64).ceil() as usize;
            rows.extend(probe_rows(mixture, &part.values, each, &mut rng));
        }
        rows.sort_unstable();
        rows.dedup();
        let probe = Arc::new(mixture.data.select(&rows));
        let memberships = |part: &Arc<Approximation>| {
            let (mut state, mixture) = (mixture.state_at(&part.values), on_probe(mixture, &probe));
            mixture.tabulate(&mut state);
            mixture.normalise(&mut state);
            state.table.chunks_exact_mut(probe.padded).for_each(|row| row[probe.count..].fill(0.0));
            state.table
        };
        let memberships = approximations.iter().map(memberships).collect();
        (total > 0.0).then_some(Self { approximations, shares, probe, memberships })
    }

    /// Laplace's approximation of the best of some modes, if there is one.
    pub fn around(mixture: &Mixture, modes: &[Mode]) -> Result<Option<Self>> {
        let Some(best) = modes.first() else { return Ok(None) };
        let laplace = Approximation::laplace(mixture, &best.values, true)?;
        Ok(laplace.and_then(|laplace| Self::new(mixture, vec![(Arc::new(laplace), 1.0)])))
    }

    pub fn approximations(&self) -> &[Arc<Approximation>] {
        &self.approximations
    }

    /// For each approximation, the order of a state's components that fits it best. It is that of
    /// Stephens (2000), which loses the least of the memberships. The table is overwritten.
    fn orders(&self, mixture: &Mixture, state: &mut State) -> Vec<Vec<usize>> {
        let (count, padded) = (mixture.components, self.probe.padded);
        on_probe(mixture, &self.probe).tabulate_logs(state);
        state.table.iter_mut().for_each(|log| *log = log.max(-1e100));
        let (mut costs, mut assignment) = (vec![0.0; count * count], Assignment::new(count));
        let order = |memberships: &Vec<f64>| {
            vectorised(
                #[inline(always)]
                || {
                    for (costs, theirs) in
                        costs.chunks_exact_mut(count).zip(memberships.chunks_exact(padded))
                    {
                        for (cost, logs) in costs.iter_mut().zip(state.table.chunks_exact(padded)) {
                            *cost = -wide_dot(theirs, logs);
                        }
                    }
                },
            );
            let mut order = vec![0; count];
            assignment.solve(&costs, &mut order);
            order
        };
        self.memberships.iter().map(order).collect()
    }

    /// Where a state's parameters lie.
    pub fn locate(&self, mixture: &Mixture, state: &State) -> Location {
        let mut own = State::default();
        own.copy_parameters(state);
        let orders = self.orders(mixture, &mut own);
        let log = |index: usize| {
            self.shares[index].ln()
                + self.approximations[index].log_density(mixture, &mut own, &orders[index])
        };
        let logs = Vec::from_iter((0..orders.len()).map(log));
        Location {
            log_density: log_sum_exp(&logs) - ln_factorial(mixture.components as u64),
            responsibilities: shares(&logs),
            orders,
        }
    }

    /// The approximation that some values are the fewest of its own units from, and their position
    /// in those units.
    pub fn nearest(&self, mixture: &Mixture, values: &[f64]) -> Option<(usize, Vec<f64>)> {
        let mut state = mixture.state_at(values);
        let orders = self.orders(mixture, &mut state);
        let (mut nearest, mut least) = (None, f64::MAX);
        for (index, order) in orders.iter().enumerate() {
            let (position, jacobian) =
                self.approximations[index].whiten(mixture, &mut state, order, least);
            if jacobian.is_finite() && dot(&position, &position) < least {
                least = dot(&position, &position);
                nearest = Some((index, position));
            }
        }
        nearest
    }

    /// Gives a state the parameters of a draw, and returns the log of its importance weight.
    pub fn draw(&self, mixture: &Mixture, state: &mut State, rng: &mut Rng) -> f64 {
        let index = choose(&self.shares, rng);
        mixture.shape(state);
        if !self.approximations[index].draw(mixture, state, rng) {
            return f64::NEG_INFINITY;
        }
        let location = self.locate(mixture, state);
        if location.chance_of(index) == 0.0 {
            return f64::NEG_INFINITY;
        }
        // `max` turns NaN into the other value.
        (mixture.log_density(state) - location.log_density).max(f64::NEG_INFINITY)
    }
}
