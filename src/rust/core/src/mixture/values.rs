//! A state's parameters as one vector of *values*: the components end to end, what they share, and
//! the mixing's chances or slopes.

use super::{Mixture, State};
use crate::chart::{Chart, Shift, Simplex};

impl Mixture<'_> {
    pub(crate) fn values(&self, state: &State) -> Vec<f64> {
        let mut values = state.parameters.clone();
        self.mixing.rows(state).for_each(|row| values.extend(row));
        values.extend(&state.slopes);
        values
    }

    pub(crate) fn set_values(&self, values: &[f64], state: &mut State) {
        let (parameters, chances) = values.split_at(state.parameters.len());
        let (chances, slopes) = chances.split_at(chances.len() - state.slopes.len());
        state.parameters.copy_from_slice(parameters);
        state.slopes.copy_from_slice(slopes);
        for (row, chances) in self.mixing.rows_mut(state).zip(chances.chunks_exact(self.components))
        {
            row.copy_from_slice(chances);
        }
    }

    /// A state with these values, and no table yet.
    pub(crate) fn state_at(&self, values: &[f64]) -> State {
        let mut state = self.state();
        self.set_values(values, &mut state);
        state
    }

    /// The values of the mixture that has only these components of a state, in this order.
    pub(crate) fn values_of(&self, state: &State, kept: &[usize]) -> Vec<f64> {
        let (count, size) = (self.components, self.family.size());
        let mut values = Vec::with_capacity(state.parameters.len() + count * count);
        kept.iter().for_each(|g| values.extend(&state.parameters[g * size..][..size]));
        values.extend(&state.parameters[count * size..]);
        let mut add_row = |chances: &[f64]| {
            let total: f64 = kept.iter().map(|&g| chances[g]).sum();
            values.extend(kept.iter().map(|&g| chances[g] / total));
        };
        if self.has_weights() {
            add_row(&state.weights);
        }
        if self.mixing.markov().is_some() {
            kept.iter().for_each(|g| add_row(&state.transitions[g * count..]));
        }
        let slopes = self.mixing.slopes();
        kept.iter().for_each(|g| values.extend(&state.slopes[g * slopes..][..slopes]));
        values
    }

    /// Coordinates for the values near `centre`.
    pub(crate) fn chart(&self, centre: &[f64]) -> Chart {
        let count = self.components;
        let end = count * self.family.size() + self.family.shared_size();
        let mut blocks = self.family.chart(&centre[..end]);
        if let Some(logit) = self.mixing.logit() {
            // Only the prior bears on the slopes' mean, so it sets their unit.
            let shift = |(at, variance): (usize, &f64)| {
                Box::new(Shift { at, centre: centre[at], spread: variance.sqrt() }) as _
            };
            blocks.extend((end..centre.len()).zip(logit.variances.iter().cycle()).map(shift));
        } else {
            let rows = (end..centre.len()).step_by(count);
            blocks.extend(rows.map(|first| Box::new(Simplex(first..first + count)) as _));
        }
        Chart(blocks)
    }
}
