//! Components that share a few factors: Σ_g = ΛΛᵀ + Ψ_g, where the *noise* Ψ_g is diagonal.
//!
//! A component is d means and then d variances of noise. The shared values are the loadings Λ, as
//! the triangle of [`Loadings`] with the anchors as its first rows.
//! The variables are those of [`super::Gaussian`].

mod algebra;
mod chart;
mod class;
mod gibbs;
mod maximiser;
mod means;
mod prior;
mod rough;

use super::covariances::{Covariances, WORK};
use super::{Form, GaussianPrior, gaps};
use crate::Support;
use crate::chart::{Block, Loadings};
use crate::components::flexible::Distribution;
use crate::components::{Family, Gibbs, Normal, Notes, POSITIVE, REAL};
use crate::data::{Data, Moments, Summary};
use class::Covariance;

pub(super) struct SharedFactors {
    prior: GaussianPrior,
    /// d, and the number of factors.
    order: usize,
    factors: usize,
    /// The diagonals of the prior's matrices, of which nothing else is used.
    between: Vec<f64>,
    within: Vec<f64>,
    /// The variance that each variable's loadings are measured in.
    units: Vec<f64>,
    /// The prior of each variable's noise.
    noise: Vec<Covariances>,
    /// The triangle, and the variable in each of its rows.
    triangle: Loadings,
    rows: Vec<usize>,
}

impl SharedFactors {
    pub fn new(prior: GaussianPrior) -> Self {
        let (order, factors) = (prior.mean.len(), prior.anchors.len());
        let [between, within]: [Vec<f64>; 2] = [&prior.between, &prior.within]
            .map(|matrix| matrix.iter().step_by(order + 1).copied().collect());
        let others = (0..order).filter(|j| !prior.anchors.contains(j));
        let rows = Vec::from_iter(prior.anchors.iter().copied().chain(others));
        let units = Vec::from_iter(within.iter().map(|guess| prior::LOADING_WEIGHT * guess));
        let spreads = rows.iter().map(|&j| units[j].sqrt()).collect();
        let of_noise =
            |&typical: &f64| Covariances::new(&[typical], prior.freedom, prior.hyper_freedom);
        let (noise, triangle) =
            (within.iter().map(of_noise).collect(), Loadings { spreads, factors });
        Self { prior, order, factors, between, within, units, noise, triangle, rows }
    }

    /// A component's mean and covariance.
    fn moments_of<'a>(&self, [own, shared]: [&'a [f64]; 2]) -> (&'a [f64], Covariance) {
        (&own[..self.order], Covariance::new(&own[self.order..], &self.loadings(shared)))
    }
}

impl Family for SharedFactors {
    fn size(&self) -> usize {
        Form::Factor.size(self.order)
    }

    fn supports(&self) -> Vec<Support> {
        [vec![REAL; self.order], vec![POSITIVE; self.order]].concat()
    }

    fn shared_size(&self) -> usize {
        self.triangle.size()
    }

    fn shared_supports(&self) -> Vec<Support> {
        vec![REAL; self.shared_size()]
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.prior.encode(observation, variables);
    }

    fn moments(&self) -> Moments {
        Moments::CrossProducts(self.order)
    }

    fn log_prior(&self, parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let (own, shared) = parameters.split_at(parameters.len() - self.shared_size());
        let own = own.chunks_exact(self.size());
        own.clone().map(|own| self.log_mean_prior(own)).sum::<f64>()
            + self.log_noise_prior(own)
            + self.log_loading_prior(shared)
    }

    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        shared: &[f64],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let (mean, covariance) = self.moments_of([component, shared]);
        self.log_density_as_it_stands(data, mean, &covariance, offset, out, scratch);
        if !data.gaps.is_empty() {
            gaps::integrate(data, mean, &covariance.precisions(), out);
        }
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        _: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        if data.gaps.is_empty() {
            return group.fill_weighted(data, weights, scratch);
        }
        let (mean, covariance) = self.moments_of(own);
        gaps::summarise(data, weights, [mean, &covariance.precisions()], group, scratch);
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], _: &mut Vec<f64>) {
        self.step_to_maximum(groups, parameters);
    }

    fn score(&self, groups: &[Summary], parameters: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        self.write_score(groups, parameters, out);
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        self.blocks(centre)
    }

    fn rough_marginal(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        self.rough_evidence(groups, parameters)
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Normal for SharedFactors {
    fn exponents(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let (mean, covariance) = self.moments_of(own);
        let peak = covariance.log_peak();
        self.log_density_as_it_stands(data, mean, &covariance, -peak, out, scratch);
        peak
    }

    fn distribution(&self, own: [&[f64]; 2], _: &mut Vec<f64>) -> Distribution {
        let (mean, covariance) = self.moments_of(own);
        Distribution {
            means: mean.to_vec(),
            slopes: Vec::new(),
            precision: covariance.precisions(),
        }
    }

    fn log_likelihood(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let (own, shared) = parameters.split_at(groups.len() * self.size());
        let of_group = |(group, own): (&Summary, &[f64])| {
            let (mean, covariance) = self.moments_of([own, shared]);
            self.scatter(group, mean).log_likelihood(&covariance)
        };
        groups.iter().zip(own.chunks_exact(self.size())).map(of_group).sum()
    }

    /// The loadings follow the weighted geometric mean of the slopes.
    fn rescale(
        &self,
        variable: usize,
        change: &dyn Fn(f64) -> (f64, f64),
        parameters: &mut [f64],
        weights: &[f64],
    ) -> f64 {
        let (own, shared) = parameters.split_at_mut(weights.len() * self.size());
        let (mut total, mut mean_log) = (0.0, 0.0);
        for (component, weight) in own.chunks_exact_mut(self.size()).zip(weights) {
            let (place, slope) = change(component[variable]);
            component[variable] = place;
            component[self.order + variable] *= slope * slope;
            total += 3.0 * slope.ln();
            mean_log += weight * slope.ln();
        }
        let rows = (0..self.factors).flat_map(|factor| &self.rows[factor..]);
        for (_, loading) in rows.zip(shared).filter(|(row, _)| **row == variable) {
            *loading *= mean_log.exp();
            total += mean_log;
        }
        total
    }
}
