//! The log posterior of a mixture.

use super::State;
use super::shaping::Shaping;
use crate::components::{Family, Notes};
use crate::data::{Data, Summary};
use crate::mixing::{Mixing, Units};
use crate::numeric::simd::{STRETCH, column_exp, ln_in_place, sum_of_logs};
use crate::numeric::small::{areas, dot};
use crate::numeric::{log_product, sum_by};
use crate::{Control, Draws, Layout, LogDensity, Result, Support, Weights};
use rayon::prelude::*;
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
    /// How observations come by their components.
    pub mixing: Mixing,
    /// Stops the loops over points.
    pub control: &'a Control,
    /// If its shape is known, the log of its whole evidence over that under this shape. It is
    /// counted as part of the prior.
    pub log_shape_factor: f64,
    /// Where it is among its shapes, if it has one to find.
    pub(super) shaping: Option<Arc<Shaping>>,
}

impl<'a> Mixture<'a> {
    /// A mixture whose shape, if it has one, is known.
    pub fn new(
        family: Arc<dyn Family>,
        data: Arc<Data>,
        components: usize,
        mixing: Mixing,
        control: &'a Control,
    ) -> Self {
        Self { family, data, components, mixing, control, log_shape_factor: 0.0, shaping: None }
    }

    /// Its family on other rows of data, which are independent whatever its own are.
    pub(crate) fn on_rows(&self, data: Arc<Data>) -> Self {
        Self::new(self.family.clone(), data, self.components, Mixing::Equal, self.control)
    }

    /// The same data and prior with another number of components.
    pub fn resized(&self, components: usize) -> Self {
        Self { components, ..self.clone() }
    }

    /// Its units, if any has several rows.
    pub(super) fn subjects(&self) -> Option<&Units> {
        self.mixing.units().filter(|units| !units.are_single_rows())
    }

    pub(crate) fn has_weights(&self) -> bool {
        self.mixing.has_weights()
    }

    /// The number of values in a point.
    pub fn width(&self) -> usize {
        self.shared_columns().end + self.transition_size()
    }

    fn transition_size(&self) -> usize {
        if self.mixing.markov().is_some() { self.components * self.components } else { 0 }
    }

    /// Its parameters, as the estimator sees them.
    pub(crate) fn layout(&self) -> Layout {
        let weights = Weights::CentredLog(usize::from(self.has_weights()));
        let slopes =
            vec![Support::Interval(f64::NEG_INFINITY, f64::INFINITY); self.mixing.slopes()];
        Layout::new(
            self.components,
            [self.family.supports(), slopes].concat(),
            weights,
            self.family.shared_supports(),
        )
        .with_transitions(usize::from(self.mixing.markov().is_some()))
    }

    /// The number of rows of data.
    pub fn observations(&self) -> usize {
        self.data.count
    }

    pub(crate) fn empty_group(&self) -> Summary {
        self.family.empty_group(self.data.variables)
    }

    /// The number of points that make about 20 µs of work.
    fn chunk(&self) -> usize {
        (20_000 / (self.data.padded * self.components)).clamp(1, 256)
    }

    pub(crate) fn state(&self) -> State {
        let mut state = State::default();
        self.make_room(&mut state);
        state
    }

    /// Gives a state room for this mixture's parameters, and equal weights.
    pub(crate) fn make_room(&self, state: &mut State) {
        let count = self.components;
        state.parameters.resize(count * self.family.size() + self.family.shared_size(), 0.0);
        state.weights.clear();
        state.weights.resize(count, 1.0 / count as f64);
        state.transitions.resize(self.transition_size(), 0.0);
        state.slopes.resize(count * self.mixing.slopes(), 0.0);
    }

    fn shared_columns(&self) -> Range<usize> {
        let own = self.family.size() + self.mixing.slopes() + usize::from(self.has_weights());
        let first = self.components * own;
        first..first + self.family.shared_size()
    }

    /// Makes a point the state's parameters.
    pub(crate) fn load(&self, point: &[f64], state: &mut State) {
        let (count, size, slopes) = (self.components, self.family.size(), self.mixing.slopes());
        for k in 0..count {
            (0..size).for_each(|j| state.parameters[k * size + j] = point[j * count + k]);
            (0..slopes).for_each(|j| state.slopes[k * slopes + j] = point[(size + j) * count + k]);
            if self.has_weights() {
                state.weights[k] = point[size * count + k];
            }
        }
        state.parameters[count * size..].copy_from_slice(&point[self.shared_columns()]);
        state.transitions.copy_from_slice(&point[self.shared_columns().end..self.width()]);
    }

    /// The inverse of [`Mixture::load`].
    pub(crate) fn store(&self, state: &State, point: &mut [f64]) {
        let (count, size, slopes) = (self.components, self.family.size(), self.mixing.slopes());
        for k in 0..count {
            (0..size).for_each(|j| point[j * count + k] = state.parameters[k * size + j]);
            (0..slopes).for_each(|j| point[(size + j) * count + k] = state.slopes[k * slopes + j]);
            if self.has_weights() {
                point[size * count + k] = state.weights[k];
            }
        }
        point[self.shared_columns()].copy_from_slice(&state.parameters[count * size..]);
        point[self.shared_columns().end..self.width()].copy_from_slice(&state.transitions);
    }

    /// Fills the state's table from its parameters.
    pub(crate) fn tabulate(&self, state: &mut State) {
        self.tabulate_logs(state);
        self.exponentiate(state);
    }

    /// Finishes a table of logs.
    pub(super) fn exponentiate(&self, state: &mut State) {
        column_exp(&mut state.table, &mut state.top, &mut state.total);
        if let Some(markov) = self.mixing.markov() {
            markov.filter(state);
        }
    }

    /// Turns a filled table into the probabilities of membership. `total` is then one.
    pub(crate) fn normalise(&self, state: &mut State) {
        if let Some(markov) = self.mixing.markov() {
            markov.smooth(state);
        }
        state.total.iter_mut().for_each(|total| *total = 1.0 / *total);
        for row in state.table.chunks_exact_mut(state.total.len()) {
            row.iter_mut().zip(&state.total).for_each(|(p, scale)| *p *= scale);
        }
        state.total.fill(1.0);
    }

    /// Fills the table with the log densities of the rows or their units, and the log chances of
    /// the components unless those follow a chain.
    pub(crate) fn tabulate_logs(&self, state: &mut State) {
        self.tabulate_rows(state);
        if let Some(units) = self.mixing.units() {
            units.gather(state);
        }
    }

    /// Fills it with the rows' log densities, and the log weights if the rows are independent.
    pub(super) fn tabulate_rows(&self, state: &mut State) {
        state.table.resize(self.components * self.data.padded, 0.0);
        state.total.resize(self.data.padded, 0.0);
        state.top.resize(self.data.padded, 0.0);
        let size = self.family.size();
        let (components, shared) = state.parameters.split_at(self.components * size);
        let weights = &state.weights;
        state.notes.resize_with(self.components.max(state.notes.len()), Notes::default);
        let fill = |scratch: &mut Vec<f64>,
                    (g, (row, notes)): (usize, (&mut [f64], &mut Notes))| {
            let offset = if self.mixing.is_nested() { weights[g].ln() } else { 0.0 };
            let own = [&components[g * size..][..size], shared];
            self.family.note_density(&self.data, own, offset, row, notes, scratch);
        };
        if self.data.count > STRETCH {
            let rows = state.table.par_chunks_exact_mut(self.data.padded);
            rows.zip(&mut state.notes).enumerate().for_each_init(Vec::new, fill);
        } else {
            let rows = state.table.chunks_exact_mut(self.data.padded).zip(&mut state.notes);
            rows.enumerate().for_each(|row| fill(&mut state.scratch, row));
        }
    }

    /// The log prior of a state; −∞ outside the support.
    pub(crate) fn log_prior(&self, state: &mut State) -> f64 {
        let value = self.family.log_prior(&state.parameters, &mut state.scratch)
            + self.mixing.log_prior(state)
            + self.log_shape_factor;
        // A sparse Dirichlet's pole at a weight of zero counts as outside the support too.
        if value.is_finite() { value } else { f64::NEG_INFINITY }
    }

    /// The log posterior of a tabulated state, with all its constants.
    pub(crate) fn log_joint(&self, state: &mut State) -> f64 {
        let prior = self.log_prior(state);
        if prior.is_finite() { prior + self.log_likelihood(state) } else { prior }
    }

    pub(super) fn log_likelihood(&self, state: &mut State) -> f64 {
        if let Some(units) = self.subjects() {
            return units.log_likelihood(state);
        }
        let (top, total) = (&state.top[..self.data.count], &state.total[..self.data.count]);
        if self.mixing.markov().is_some() {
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
        let (chunk, width) = (self.chunk(), self.width());
        values.par_chunks_mut(chunk).zip(points.par_chunks(chunk * width)).try_for_each_init(
            || self.state(),
            |state, (values, points)| {
                for (value, point) in values.iter_mut().zip(points.chunks_exact(width)) {
                    self.load(point, state);
                    self.tabulate(state);
                    *value = self.log_joint(state);
                }
                self.control.check()
            },
        )
    }
}
