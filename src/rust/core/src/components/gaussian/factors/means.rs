//! The posterior of a component's mean, given its covariance.
//!
//! A group's mean is μ + Λf + e, where f and e are the means of its rows' factors and noise. Given f
//! the variables are independent, so f is found first, with μ integrated out.

use super::SharedFactors;
use super::algebra::{Square, Vector};
use super::class::Covariance;
use crate::data::Summary;
use crate::numeric::random::{Rng, normal};
use crate::numeric::small::dot;

impl SharedFactors {
    /// The covariance of a group's mean with μ integrated out, times the group's mass. And the way
    /// from the prior mean to the group's.
    fn marginal(
        &self,
        group: &Summary,
        noise: &[f64],
        loadings: &[Vector],
    ) -> (Covariance, Vec<f64>) {
        let each = |term: &dyn Fn(usize) -> f64| Vec::from_iter((0..self.order).map(term));
        let widened = each(&|j| noise[j] + group.mass * self.between[j]);
        (Covariance::new(&widened, loadings), each(&|j| group.mean[j] - self.prior.mean[j]))
    }

    /// Sets a component's mean to a draw from its posterior or, without `rng`, to the mean of that.
    pub(super) fn update_mean(
        &self,
        group: &Summary,
        loadings: &[Vector],
        component: &mut [f64],
        mut rng: Option<&mut Rng>,
    ) {
        let (mean, noise) = component.split_at_mut(self.order);
        let (marginal, gaps) = self.marginal(group, noise, loadings);
        let mut factors = Vector::combine(&marginal.weights, &gaps).times(&marginal.unknown);
        if let Some(rng) = rng.as_mut().filter(|_| group.mass > 0.0) {
            let precision: Square = marginal.information * group.mass;
            factors += precision.spread(Vector::normal(self.factors, rng));
        }
        for j in 0..self.order {
            let variance = self.between[j] * noise[j] / marginal.noise[j];
            let share = group.mass * self.between[j] / marginal.noise[j];
            mean[j] = self.prior.mean[j] + share * (gaps[j] - loadings[j].dot(factors));
            mean[j] += rng.as_mut().map_or(0.0, |rng| variance.sqrt() * normal(rng));
        }
    }

    /// The log likelihood of a group, with its component's mean integrated out.
    pub(super) fn log_mean_marginal(
        &self,
        group: &Summary,
        noise: &[f64],
        loadings: &[Vector],
    ) -> f64 {
        let (own, (marginal, gaps)) =
            (Covariance::new(noise, loadings), self.marginal(group, noise, loadings));
        self.scatter(group, &group.mean).log_likelihood(&own) - own.log_peak() + marginal.log_peak()
            - 0.5 * group.mass * dot(&gaps, &marginal.solve(&gaps))
    }
}
