//! Univariate normal components of known variance (Supplement C.1).

use super::normal::{Offset, independent};
use super::{Family, Gibbs, LOG_TWO_PI, REAL};
use crate::Support;
use crate::chart::{Block, Shift};
use crate::data::{Data, Moments, Summary};
use crate::numeric::random::{Rng, normal};

/// A component is its mean μ, which has a normal prior.
pub struct KnownVariance {
    /// The variance of every component.
    pub variance: f64,
    /// The prior mean of μ.
    pub prior_mean: f64,
    /// The prior variance of μ.
    pub prior_variance: f64,
}

impl KnownVariance {
    /// The posterior variance of μ as a share of its prior variance.
    fn shrinkage(&self, group: &Summary) -> f64 {
        1.0 / (1.0 + group.count * self.prior_variance / self.variance)
    }

    fn posterior_mean(&self, group: &Summary) -> f64 {
        group.mean[0] + self.shrinkage(group) * (self.prior_mean - group.mean[0])
    }
}

impl Family for KnownVariance {
    fn size(&self) -> usize {
        1
    }

    fn moments(&self) -> Moments {
        Moments::Squares(1)
    }

    fn supports(&self) -> Vec<Support> {
        vec![REAL]
    }

    fn log_prior(&self, components: &[f64], _: &mut Vec<f64>) -> f64 {
        let squares: f64 = components.iter().map(|mu| (mu - self.prior_mean).powi(2)).sum();
        let constant = components.len() as f64 * (LOG_TWO_PI + self.prior_variance.ln());
        -0.5 * (constant + squares / self.prior_variance)
    }

    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        _shared: &[f64],
        offset: f64,
        out: &mut [f64],
        _: &mut Vec<f64>,
    ) {
        independent(data, component, &[self.variance], Offset(offset, &[]), out, &mut [0.0]);
    }

    fn log_marginal(&self, group: &Summary, _: &mut Vec<f64>) -> Option<f64> {
        let share = self.shrinkage(group);
        let squares =
            group.scatter[0] + share * group.count * (group.mean[0] - self.prior_mean).powi(2);
        let constant = group.count * (LOG_TWO_PI + self.variance.ln());
        Some(0.5 * (share.ln() - constant - squares / self.variance))
    }

    fn maximise(&self, groups: &[Summary], components: &mut [f64], _: &mut Vec<f64>) {
        for (mu, group) in components.iter_mut().zip(groups) {
            *mu = self.posterior_mean(group);
        }
    }

    fn score(&self, groups: &[Summary], components: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        for (g, group) in groups.iter().enumerate() {
            let variance = self.shrinkage(group) * self.prior_variance;
            out[g] = (self.posterior_mean(group) - components[g]) / variance;
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let spread = self.variance.sqrt();
        let block = |(at, &centre): (usize, &f64)| Box::new(Shift { at, centre, spread }) as _;
        centre.iter().enumerate().map(block).collect()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for KnownVariance {
    fn draw(&self, groups: &[Summary], components: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        for (mu, group) in components.iter_mut().zip(groups) {
            let variance = self.shrinkage(group) * self.prior_variance;
            *mu = self.posterior_mean(group) + variance.sqrt() * normal(rng);
        }
    }
}
