//! The log posterior of a mixture.

use super::Markov;
use crate::components::Family;
use crate::data::{Data, Summary};
use crate::numeric::simd::{STRETCH, column_exp, ln_in_place, sum_of_logs};
use crate::numeric::small::{areas, dot};
use crate::numeric::{log_product, sum_by};
use crate::{Control, Draws, Layout, LogDensity, Result, Weights};
use rayon::prelude::*;
use statrs::function::gamma::ln_gamma;
use std::ops::Range;
use std::sync::Arc;

/// A mixture of G components from one family.
#[derive(Clone)]
pub struct Mixture<'a> {
    /// The components and their prior.
    pub family: Arc<dyn Family>,
    /// The observations.
    pub data: Arc<Data>,
    /// The number of components, G.
    pub components: usize,
    /// The parameter e of the weights' symmetric Dirichlet prior; ∞ for known equal weights.
    pub concentration: f64,
    /// The chain that the components follow, if they do. `concentration` is then ∞.
    pub markov: Option<Arc<Markov>>,
    /// Stops the loops over points.
    pub control: &'a Control,
}

/// One point's parameters, and the table of τ_g f(y_i | ξ_g) that they give.
#[derive(Default)]
pub(crate) struct State {
    /// The components end to end, and then what they share.
    pub parameters: Vec<f64>,
    pub weights: Vec<f64>,
    /// The transition matrix of a hidden Markov model, by rows.
    pub transitions: Vec<f64>,
    /// G rows of observations, each column divided by exp(`top`) and summing to `total`. In a
    /// hidden Markov model, τ_g is the chance of state g given the earlier observations.
    pub table: Vec<f64>,
    pub total: Vec<f64>,
    pub top: Vec<f64>,
    pub scratch: Vec<f64>,
}

impl Mixture<'_> {
    /// The same data and prior with another number of components.
    pub(crate) fn resized(&self, components: usize) -> Self {
        Self { components, ..self.clone() }
    }

    pub(crate) fn has_weights(&self) -> bool {
        self.concentration.is_finite()
    }

    /// The number of values in a point.
    pub fn width(&self) -> usize {
        self.shared_columns().end + self.transition_size()
    }

    fn transition_size(&self) -> usize {
        if self.markov.is_some() { self.components * self.components } else { 0 }
    }

    /// Its parameters, as the estimator sees them.
    pub(crate) fn layout(&self) -> Layout {
        let weights = Weights::CentredLog(usize::from(self.has_weights()));
        Layout::new(self.components, self.family.supports(), weights, self.family.shared_supports())
            .with_transitions(usize::from(self.markov.is_some()))
    }

    /// The number of rows of data.
    pub fn observations(&self) -> usize {
        self.data.count
    }

    pub(crate) fn empty_group(&self) -> Summary {
        Summary::empty(self.data.variables, self.family.moments())
    }

    /// The number of points that make about 20 µs of work.
    fn chunk(&self) -> usize {
        (20_000 / (self.data.padded * self.components)).clamp(1, 256)
    }

    pub(crate) fn state(&self) -> State {
        let (count, padded) = (self.components, self.data.padded);
        State {
            parameters: vec![0.0; count * self.family.size() + self.family.shared_size()],
            weights: vec![1.0 / count as f64; count],
            transitions: vec![0.0; self.transition_size()],
            table: vec![0.0; count * padded],
            total: vec![0.0; padded],
            top: vec![0.0; padded],
            scratch: Vec::new(),
        }
    }

    fn shared_columns(&self) -> Range<usize> {
        let first = self.components * (self.family.size() + usize::from(self.has_weights()));
        first..first + self.family.shared_size()
    }

    /// Makes a point the state's parameters.
    pub(crate) fn load(&self, point: &[f64], state: &mut State) {
        let (count, size) = (self.components, self.family.size());
        for k in 0..count {
            (0..size).for_each(|j| state.parameters[k * size + j] = point[j * count + k]);
            if self.has_weights() {
                state.weights[k] = point[size * count + k];
            }
        }
        state.parameters[count * size..].copy_from_slice(&point[self.shared_columns()]);
        state.transitions.copy_from_slice(&point[self.shared_columns().end..self.width()]);
    }

    /// The inverse of [`Mixture::load`].
    pub(crate) fn store(&self, state: &State, point: &mut [f64]) {
        let (count, size) = (self.components, self.family.size());
        for k in 0..count {
            (0..size).for_each(|j| point[j * count + k] = state.parameters[k * size + j]);
            if self.has_weights() {
                point[size * count + k] = state.weights[k];
            }
        }
        point[self.shared_columns()].copy_from_slice(&state.parameters[count * size..]);
        point[self.shared_columns().end..self.width()].copy_from_slice(&state.transitions);
    }

    /// Some of a state's components, as a point of the mixture that has no others.
    pub(crate) fn point_of(&self, state: &State, kept: &[usize]) -> Vec<f64> {
        let smaller = self.resized(kept.len());
        let size = self.family.size();
        let own = kept.iter().flat_map(|g| &state.parameters[g * size..][..size]);
        let shared = &state.parameters[self.components * size..];
        let rescaled = |chances: &[f64]| {
            let total: f64 = kept.iter().map(|&g| chances[g]).sum();
            Vec::from_iter(kept.iter().map(|&g| chances[g] / total))
        };
        let rows = state.transitions.chunks_exact(self.components).enumerate();
        let rows = rows.filter(|(g, _)| kept.contains(g));
        let reduced = State {
            parameters: own.chain(shared).copied().collect(),
            weights: rescaled(&state.weights),
            transitions: rows.flat_map(|(_, row)| rescaled(row)).collect(),
            ..State::default()
        };
        let mut point = vec![0.0; smaller.width()];
        smaller.store(&reduced, &mut point);
        point
    }

    /// Fills the state's table from its parameters.
    pub(crate) fn tabulate(&self, state: &mut State) {
        self.tabulate_logs(state);
        column_exp(&mut state.table, &mut state.top, &mut state.total);
        if let Some(markov) = &self.markov {
            markov.filter(state);
        }
    }

    /// Turns a filled table into the probabilities of membership. `total` is then one.
    pub(crate) fn normalise(&self, state: &mut State) {
        if let Some(markov) = &self.markov {
            markov.smooth(state);
        }
        state.total.iter_mut().for_each(|total| *total = 1.0 / *total);
        for row in state.table.chunks_exact_mut(state.total.len()) {
            row.iter_mut().zip(&state.total).for_each(|(p, scale)| *p *= scale);
        }
        state.total.fill(1.0);
    }

    /// Fills the table with log densities, and the log weights if the rows are independent.
    pub(super) fn tabulate_logs(&self, state: &mut State) {
        let size = self.family.size();
        let (components, shared) = state.parameters.split_at(self.components * size);
        let weights = &state.weights;
        let fill = |scratch: &mut Vec<f64>, (g, row): (usize, &mut [f64])| {
            let offset = if self.markov.is_some() { 0.0 } else { weights[g].ln() };
            let component = &components[g * size..][..size];
            self.family.log_density(&self.data, component, shared, offset, row, scratch);
        };
        if self.data.count > STRETCH {
            state
                .table
                .par_chunks_exact_mut(self.data.padded)
                .enumerate()
                .for_each_init(Vec::new, fill);
        } else {
            let rows = state.table.chunks_exact_mut(self.data.padded).enumerate();
            rows.for_each(|row| fill(&mut state.scratch, row));
        }
    }

    /// The log posterior of a tabulated state, less the Dirichlet's constant.
    pub(crate) fn log_kernel(&self, state: &mut State) -> f64 {
        let mut value = self.family.log_prior(&state.parameters, &mut state.scratch);
        if self.has_weights() && self.concentration != 1.0 {
            value += (self.concentration - 1.0) * state.weights.iter().map(|w| w.ln()).sum::<f64>();
        }
        if let Some(markov) = &self.markov {
            value += markov.log_prior(&state.transitions);
        }
        // A sparse Dirichlet's pole at a weight of zero counts as outside the support too.
        if !value.is_finite() || state.weights.iter().any(|&weight| weight < 0.0) {
            return f64::NEG_INFINITY;
        }
        value + self.log_likelihood(state)
    }

    fn log_likelihood(&self, state: &mut State) -> f64 {
        let (top, total) = (&state.top[..self.data.count], &state.total[..self.data.count]);
        if self.markov.is_some() {
            return sum_by(top, |top| top) + log_product(total.iter().copied());
        }
        let Some(copies) = &self.data.copies else { return sum_of_logs(top, total) };
        let [logs] = areas(&mut state.scratch, total.len());
        logs.copy_from_slice(total);
        ln_in_place(logs);
        dot(copies, top) + dot(copies, logs)
    }

    /// The log posterior at each draw.
    pub fn log_posterior(&self, draws: &Draws) -> Result<Vec<f64>> {
        let rows: Vec<usize> = (0..draws.count()).collect();
        let mut values = vec![0.0; rows.len()];
        values.par_chunks_mut(256).zip(rows.par_chunks(256)).try_for_each(|(values, rows)| {
            let mut points = vec![0.0; rows.len() * draws.width()];
            draws.gather(rows, &mut points);
            self.evaluate(&points, values)
        })?;
        Ok(values)
    }
}

impl LogDensity for Mixture<'_> {
    fn is_concurrent(&self) -> bool {
        true
    }

    fn evaluate(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        let (count, e) = (self.components as f64, self.concentration);
        let constant =
            if self.has_weights() { ln_gamma(count * e) - count * ln_gamma(e) } else { 0.0 };
        let (chunk, width) = (self.chunk(), self.width());
        values.par_chunks_mut(chunk).zip(points.par_chunks(chunk * width)).try_for_each_init(
            || self.state(),
            |state, (values, points)| {
                for (value, point) in values.iter_mut().zip(points.chunks_exact(width)) {
                    self.load(point, state);
                    self.tabulate(state);
                    *value = constant + self.log_kernel(state);
                }
                self.control.check()
            },
        )
    }
}
