//! *Units* of rows that share a component, as a subject's do. A unit may be a single row, and
//! only then may rows be repeated.
//!
//! Every row of a unit gets the unit's column in the table, so that its memberships need no other
//! code. Only the first row of each counts towards the likelihood.

use super::{Logit, Mixing};
use crate::numeric::log_product;
use crate::state::State;

/// The units, and how they come by their components.
pub struct Units {
    /// The unit of each row, numbered as they first appear, and the first row of each.
    of_row: Vec<usize>,
    pub(crate) firsts: Vec<usize>,
    /// The parameter of the weights' Dirichlet prior, which is infinite if they are equal. With a
    /// logit, it is that of the weights which the intercepts are most like.
    pub(super) concentration: f64,
    pub(crate) logit: Option<Logit>,
}

impl Units {
    /// The units of some rows. They must be numbered in the order in which they first appear.
    pub fn new(of_row: Vec<usize>, concentration: f64, logit: Option<Logit>) -> Self {
        let mut firsts = Vec::new();
        for (row, &unit) in of_row.iter().enumerate() {
            if unit == firsts.len() {
                firsts.push(row);
            }
        }
        Self { of_row, firsts, concentration, logit }
    }

    /// The units of some of the rows.
    pub(super) fn select(&self, rows: &[usize]) -> Self {
        let (mut places, mut kept) = (vec![None; self.firsts.len()], Vec::new());
        let mut place = |row: &usize| {
            *places[self.of_row[*row]].get_or_insert_with(|| {
                kept.push(self.of_row[*row]);
                kept.len() - 1
            })
        };
        let of_row = rows.iter().map(&mut place).collect();
        Self::new(of_row, self.concentration, self.logit.as_ref().map(|logit| logit.select(&kept)))
    }

    pub(crate) fn are_single_rows(&self) -> bool {
        self.firsts.len() == self.of_row.len()
    }

    /// The mixing of independent rows that has their weights.
    pub(super) fn weights(&self) -> Mixing {
        Mixing::independent(self.concentration)
    }

    /// Turns a table of the rows' log densities into their units', with the log chances.
    pub(crate) fn gather(&self, state: &mut State) {
        let of_weight = |weight: &f64| vec![weight.ln(); self.firsts.len()];
        let chances = match &self.logit {
            Some(logit) => logit.log_chances(&state.slopes),
            None => state.weights.iter().map(of_weight).collect(),
        };
        for (logs, mut sums) in state.table.chunks_exact_mut(state.total.len()).zip(chances) {
            self.of_row.iter().zip(&*logs).for_each(|(&unit, log)| sums[unit] += log);
            self.of_row.iter().zip(logs).for_each(|(&unit, log)| *log = sums[unit]);
        }
    }

    pub(crate) fn log_likelihood(&self, state: &State) -> f64 {
        let tops: f64 = self.firsts.iter().map(|&row| state.top[row]).sum();
        tops + log_product(self.firsts.iter().map(|&row| state.total[row]))
    }

    /// The mixing's counts, from each row's `share` in each of `count` components.
    pub(crate) fn counts(&self, count: usize, share: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let share = &share;
        let shares = |g: usize| self.firsts.iter().map(move |&row| share(g, row));
        match self.logit {
            Some(_) => (0..count).flat_map(shares).collect(),
            None if self.concentration.is_finite() => (0..count).map(|g| shares(g).sum()).collect(),
            None => Vec::new(),
        }
    }

    /// Gives every row the label of its unit's first. Returns the log probability of those.
    pub(crate) fn share_labels(&self, state: &State, labels: &mut [u8]) -> f64 {
        for (row, &unit) in self.of_row.iter().enumerate() {
            labels[row] = labels[self.firsts[unit]];
        }
        let width = state.total.len();
        let chance =
            |&row: &usize| state.table[usize::from(labels[row]) * width + row] / state.total[row];
        log_product(self.firsts.iter().map(chance))
    }

    /// The entropy of the units' components, from a table of their chances.
    pub(crate) fn entropy(&self, state: &State, copies: Option<&[f64]>) -> f64 {
        let of_component = |chances: &[f64]| -> f64 {
            let term = |&row: &usize| {
                -copies.map_or(1.0, |copies| copies[row]) * chances[row] * chances[row].ln()
            };
            self.firsts.iter().filter(|&&row| chances[row] > 0.0).map(term).sum()
        };
        state.table.chunks_exact(state.total.len()).map(of_component).sum()
    }
}
