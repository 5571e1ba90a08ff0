//! The Gaussian family inside the flexible one.

use super::{Gaussian, GaussianPrior, Ties};
use crate::components::flexible::Distribution;
use crate::components::{Family, Fitted, LOG_TWO_PI, Normal, NormalPrior};
use crate::data::{Data, Summary};
use crate::numeric::log_product;
use crate::numeric::small::{areas, dot, factorise, log_determinant, mirror};
use std::sync::Arc;

/// A prior whose `mean`, `between` and `within` are yet to be taken from the data.
pub struct RelativePrior {
    /// Its other settings.
    pub prior: GaussianPrior,
    /// `between` and `within`, as multiples of the data's covariance.
    pub factors: [f64; 2],
}

impl NormalPrior for RelativePrior {
    fn ties(&self) -> &[Ties] {
        &self.prior.ties
    }

    fn fitted(&self, all: &Summary, seen: &[f64]) -> Fitted {
        let (order, freedom) = (seen.len(), |i: usize| (seen[i] - 1.0).max(1.0).sqrt());
        let entry = |at: usize| {
            all.product(at / order, at % order) / (freedom(at / order) * freedom(at % order))
        };
        let [between, within] =
            self.factors.map(|factor| (0..order * order).map(|at| factor * entry(at)).collect());
        vec![("mean", all.mean.clone()), ("between", between), ("within", within)]
    }

    fn family(&self, fitted: &Fitted) -> Arc<dyn Normal> {
        let [mean, between, within] = [0, 1, 2].map(|at| fitted[at].1.clone());
        GaussianPrior { mean, between, within, ..self.prior.clone() }.normal()
    }
}

impl Gaussian {
    /// The log density of a component at its mean, given its covariance.
    fn log_peak(&self, covariance: &[f64], work: &mut [f64]) -> f64 {
        let log_volume = if covariance.len() == self.order {
            log_product(covariance.iter().copied())
        } else {
            factorise(covariance, self.order, work);
            log_determinant(work, self.order)
        };
        -0.5 * (log_volume + self.order as f64 * LOG_TWO_PI)
    }
}

impl Normal for Gaussian {
    fn exponents(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let covariance = if own[1].is_empty() { &own[0][self.order..] } else { own[1] };
        let peak = self.log_peak(covariance, areas::<1>(scratch, covariance.len())[0]);
        self.log_density_as_it_stands(data, own, -peak, out, scratch);
        peak
    }

    fn distribution(&self, own: [&[f64]; 2], scratch: &mut Vec<f64>) -> Distribution {
        let precision = self.precisions(&own.concat(), scratch).0.to_vec();
        Distribution { means: own[0][..self.order].to_vec(), slopes: Vec::new(), precision }
    }

    fn log_likelihood(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let (precisions, work) = self.precisions(parameters, scratch);
        let mut total = 0.0;
        for pool in self.pools(groups.len()) {
            let covariance = &parameters[self.covariance_at(pool.start, groups.len())];
            let count: f64 = groups[pool.clone()].iter().map(|group| group.regular).sum();
            total += count * self.log_peak(covariance, work);
            for (block, _) in &self.blocks {
                let scatter = &mut work[..block.len().pow(2)];
                scatter.fill(0.0);
                self.add_scatter(groups, pool.clone(), block, Some(parameters), scatter);
                mirror(scatter, block.len());
                let precision = self.precision(precisions, pool.start);
                total -= 0.5 * dot(scatter, &precision[block.start * (self.order + 1)..]);
            }
        }
        total
    }

    /// A spread that is shared follows the weighted geometric mean of the slopes.
    fn rescale(
        &self,
        variable: usize,
        change: &dyn Fn(f64) -> (f64, f64),
        parameters: &mut [f64],
        weights: &[f64],
    ) -> f64 {
        let order = self.order;
        let (own, shared) = parameters.split_at_mut(weights.len() * self.size());
        // The power of a slope in the Jacobian of a covariance matrix.
        let power = if self.prior.form.is_diagonal() { 2.0 } else { order as f64 + 1.0 };
        let (mut total, mut mean_log) = (0.0, 0.0);
        for (component, weight) in own.chunks_exact_mut(self.size()).zip(weights) {
            let (place, slope) = change(component[variable]);
            component[variable] = place;
            stretch(&mut component[order..], order, variable, slope);
            total += slope.ln();
            mean_log += weight * slope.ln();
        }
        stretch(shared, order, variable, mean_log.exp());
        total + power * if shared.is_empty() { total } else { mean_log }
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
