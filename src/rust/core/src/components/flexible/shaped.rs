//! The flexible family from one shape to another.

use super::{Flexible, FlexiblePrior, Scale};
use crate::components::{Family, Form, GaussianPrior, Shaped, Table};
use crate::data::Data;
use std::sync::Arc;

impl FlexiblePrior {
    /// The scale of each column.
    pub(super) fn scales(&self, settings: &[f64]) -> Vec<Scale> {
        let scale = |(column, own): (&super::Column, &[f64])| Scale::new(column, own[0], own[1]);
        self.columns.iter().zip(settings.chunks(2)).map(scale).collect()
    }

    /// The prior of the components, with its moments taken from the data under a shape.
    pub fn fitted(&self, table: &Table) -> GaussianPrior {
        let (mean, covariance) = table.moments.split_at(self.columns.len());
        let [between, within] =
            self.factors.map(|factor| covariance.iter().map(|x| factor * x).collect());
        GaussianPrior { mean: mean.to_vec(), between, within, ..self.normal.clone() }
    }
}

impl Shaped for FlexiblePrior {
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.encode_plain(observation, variables);
    }

    fn table_settings(&self) -> usize {
        2 * self.columns.len()
    }

    fn table(&self, settings: &[f64], plain: &Arc<Data>) -> Table {
        let scaled = self.scaled(settings);
        let data = self.transform(&scaled, plain);
        Table { moments: self.moments(&scaled, &data), data }
    }

    fn family(&self, settings: &[f64], table: &Table) -> Arc<dyn Family> {
        let prior = Self { normal: self.fitted(table), columns: self.columns.clone(), ..*self };
        Arc::new(Flexible::new(prior, settings, 0.0))
    }

    /// Each mean keeps its value in the units of the data, and each spread follows the slope there.
    /// A spread that is shared follows the weighted geometric mean of those slopes.
    fn carry(&self, from: &[f64], to: &[f64], parameters: &mut [f64], weights: &[f64]) -> f64 {
        let (order, form) = (self.columns.len(), self.normal.form);
        let (own, shared) = parameters.split_at_mut(weights.len() * form.size(order));
        // The power of a column's stretch in the Jacobian of a covariance matrix.
        let power = if form == Form::Diagonal { 2.0 } else { order as f64 + 1.0 };
        let mut jacobian = 0.0;
        for j in (0..order).filter(|j| from[2 * j..][..2] != to[2 * j..][..2]) {
            let [from, to] =
                [from, to].map(|all| Scale::new(&self.columns[j], all[2 * j], all[2 * j + 1]));
            let mut mean_log = 0.0;
            for (component, weight) in own.chunks_exact_mut(form.size(order)).zip(weights) {
                let value = from.back(component[j]);
                let (place, slope) = to.forward(value);
                let ratio = slope / from.forward(value).1;
                component[j] = place;
                stretch(&mut component[order..], order, j, ratio);
                mean_log += weight * ratio.ln();
                jacobian += ratio.ln() * if shared.is_empty() { 1.0 + power } else { 1.0 };
            }
            stretch(shared, order, j, mean_log.exp());
            jacobian += if shared.is_empty() { 0.0 } else { power * mean_log };
        }
        jacobian
    }
}

/// Multiplies one variable by a factor in a covariance matrix, in its diagonal, or in nothing.
fn stretch(covariance: &mut [f64], order: usize, variable: usize, factor: f64) {
    if covariance.len() == order {
        covariance[variable] *= factor * factor;
    } else if !covariance.is_empty() {
        covariance[variable * order..][..order].iter_mut().for_each(|entry| *entry *= factor);
        covariance[variable..].iter_mut().step_by(order).for_each(|entry| *entry *= factor);
    }
}
