//! A proposal for one level: a mixture of approximations around its modes.
//!
//! It is a density on the points without their labels. To evaluate an approximation, a point's
//! components are first put in the order that fits it best. A draw that is not in that order
//! already would be counted twice, and so is given weight zero.

mod approximation;
mod atlas;

pub(crate) use approximation::Approximation;

use super::Mode;
use crate::Result;
use crate::data::Data;
use crate::inference::settings::SAMPLING;
use crate::mixture::{Mixture, Point, State};
use crate::numeric::assignment::Assignment;
use crate::numeric::random::{Rng, Seed, choose, uniform};
use crate::numeric::simd::{vectorised, wide_dot};
use crate::numeric::small::dot;
use crate::numeric::{log_sum_exp, shares};
use statrs::function::factorial::ln_factorial;
use std::sync::Arc;

pub(crate) struct Proposal {
    approximations: Vec<Arc<Approximation>>,
    /// The chance of each.
    shares: Vec<f64>,
    /// A few rows of every component, their data unless that changes with the shape, and each
    /// approximation's memberships for them.
    rows: Vec<usize>,
    probe: Option<Arc<Data>>,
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

/// Where a point lies in the approximation that it is the fewest of its own units from.
pub(crate) struct Nearest {
    pub index: usize,
    /// Its values in those units, and its squared distance with that of its shape.
    pub position: Vec<f64>,
    pub squares: f64,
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
        let mixtures =
            Vec::from_iter(approximations.iter().map(|part| mixture.reshaped(&part.point.shape)));
        for ((part, mixture), share) in approximations.iter().zip(&mixtures).zip(&shares) {
            let each = (share * SAMPLING.probes as f64).ceil() as usize;
            rows.extend(probe_rows(mixture, &part.point.values, each, &mut rng));
        }
        rows.sort_unstable();
        rows.dedup();
        let memberships = |(part, mixture): (&Arc<Approximation>, &Mixture)| {
            let few = mixture.on_rows(mixture.data.select(&rows).into());
            let mut state = mixture.state_at(&part.point.values);
            few.tabulate(&mut state);
            few.normalise(&mut state);
            state
                .table
                .chunks_exact_mut(few.data.padded)
                .for_each(|row| row[rows.len()..].fill(0.0));
            state.table
        };
        let memberships = approximations.iter().zip(&mixtures).map(memberships).collect();
        let probe = mixture.space().is_none().then(|| mixture.data.select(&rows).into());
        (total > 0.0).then_some(Self { approximations, shares, rows, probe, memberships })
    }

    /// Laplace's approximation of the best of some modes, if there is one.
    pub fn around(mixture: &Mixture, modes: &[Mode]) -> Result<Option<Self>> {
        let Some(best) = modes.first() else { return Ok(None) };
        let laplace = Approximation::laplace(mixture, &best.point, true)?;
        Ok(laplace.and_then(|laplace| Self::new(mixture, vec![(Arc::new(laplace), 1.0)])))
    }

    pub fn approximations(&self) -> &[Arc<Approximation>] {
        &self.approximations
    }

    /// For each approximation, the order of a state's components that fits it best. It is that of
    /// Stephens (2000), which loses the least of the memberships. The table is overwritten.
    fn orders(&self, mixture: &Mixture, state: &mut State) -> Vec<Vec<usize>> {
        let probe = self.probe.clone().unwrap_or_else(|| mixture.data.select(&self.rows).into());
        let (count, padded) = (mixture.components, probe.padded);
        mixture.on_rows(probe).tabulate_logs(state);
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

    /// Where a state's parameters lie, under the mixture's shape.
    pub fn locate(&self, mixture: &Mixture, state: &State) -> Location {
        let mut own = State::default();
        own.copy_parameters(state);
        let orders = self.orders(mixture, &mut own);
        let log = |index: usize| {
            self.shares[index].ln()
                + self.approximations[index].under(mixture).log_density(&mut own, &orders[index])
        };
        let logs = Vec::from_iter((0..orders.len()).map(log));
        Location {
            log_density: log_sum_exp(&logs) - ln_factorial(mixture.components as u64),
            responsibilities: shares(&logs),
            orders,
        }
    }

    /// Where a point lies in the approximation that it is nearest to.
    pub fn nearest(&self, mixture: &Mixture, point: &Point) -> Option<Nearest> {
        let mixture = &mixture.reshaped(&point.shape);
        let mut state = mixture.state_at(&point.values);
        let orders = self.orders(mixture, &mut state);
        let mut nearest: Option<Nearest> = None;
        for (index, (part, order)) in self.approximations.iter().zip(&orders).enumerate() {
            let least = nearest.as_ref().map_or(f64::MAX, |nearest| nearest.squares);
            let (position, jacobian) = part.under(mixture).whiten(&mut state, order, least);
            let of_shape = part.law().map_or(0.0, |law| law.squares(&point.shape));
            let squares = dot(&position, &position) + of_shape;
            if jacobian.is_finite() && squares < least {
                nearest = Some(Nearest { index, position, squares });
            }
        }
        nearest
    }

    /// Gives a state the parameters of a draw. Returns the mixture at the draw's shape, and the log
    /// of its importance weight.
    pub fn draw<'a>(
        &self,
        mixture: &Mixture<'a>,
        state: &mut State,
        rng: &mut Rng,
    ) -> (Mixture<'a>, f64) {
        let index = choose(&self.shares, rng);
        let part = &self.approximations[index];
        let mixture =
            part.law().map_or_else(|| mixture.clone(), |law| mixture.reshaped(&law.draw(rng)));
        mixture.make_room(state);
        let location = part.under(&mixture).draw(state, rng).then(|| self.locate(&mixture, state));
        let log_weight = match location.filter(|location| location.chance_of(index) > 0.0) {
            // `max` turns NaN into the other value.
            Some(location) => {
                (mixture.log_density(state) - location.log_density).max(f64::NEG_INFINITY)
            }
            None => f64::NEG_INFINITY,
        };
        (mixture, log_weight)
    }
}
