//! Normal components with diagonal covariances and a conjugate prior (Supplement C.2).

use super::normal::{Offset, conjugate_mean, independent};
use super::transfer::propose_scalar;
use super::{Family, Gibbs, LOG_TWO_PI, POSITIVE, REAL};
use crate::Support;
use crate::chart::{Block, Line};
use crate::data::{Data, Moments, Summary};
use crate::numeric::log_product;
use crate::numeric::random::{Rng, gamma, normal};
use crate::numeric::small::areas;
use statrs::function::gamma::ln_gamma;

/// A component is d means and then d variances. Each σ² is inverse gamma, and μ | σ² is normal
/// with variance σ²/κ₀.
pub struct ConjugateDiagonal {
    mean: Vec<f64>,
    kappa: f64,
    shape: f64,
    scale: Vec<f64>,
    /// The log normalising constant of one component's prior, less its powers of 2π.
    constant: f64,
}

impl ConjugateDiagonal {
    /// The prior with mean β, weight κ₀, shape φ₀ and scales λ.
    pub fn new(mean: &[f64], kappa: f64, shape: f64, scale: &[f64]) -> Self {
        let constant =
            scale.iter().map(|s| shape * s.ln() - ln_gamma(shape) + 0.5 * kappa.ln()).sum();
        Self { mean: mean.to_vec(), kappa, shape, scale: scale.to_vec(), constant }
    }

    fn posterior_mean(&self, group: &Summary, i: usize) -> f64 {
        conjugate_mean(group, i, self.mean[i], self.kappa)
    }

    fn posterior_scale(&self, group: &Summary, i: usize) -> f64 {
        let pull = self.kappa * group.count / (self.kappa + group.count);
        self.scale[i] + 0.5 * (group.scatter[i] + pull * (group.mean[i] - self.mean[i]).powi(2))
    }
}

impl Family for ConjugateDiagonal {
    fn size(&self) -> usize {
        2 * self.mean.len()
    }

    fn moments(&self) -> Moments {
        Moments::Squares(self.mean.len())
    }

    fn supports(&self) -> Vec<Support> {
        [REAL, POSITIVE].map(|support| vec![support; self.mean.len()]).concat()
    }

    fn log_prior(&self, components: &[f64], _: &mut Vec<f64>) -> f64 {
        let order = self.mean.len();
        let component = |c: &[f64]| {
            let scale = |i: usize| self.scale[i] + 0.5 * self.kappa * (c[i] - self.mean[i]).powi(2);
            let exponent: f64 =
                (0..order).map(|i| 0.5 * LOG_TWO_PI + scale(i) / c[order + i]).sum();
            self.constant - exponent - (self.shape + 1.5) * log_product(c[order..].iter().copied())
        };
        components.chunks_exact(2 * order).map(component).sum()
    }

    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        _shared: &[f64],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let (means, variances) = component.split_at(self.mean.len());
        let [scratch] = areas(scratch, means.len());
        independent(data, means, variances, Offset(offset, &[]), out, scratch);
    }

    fn log_marginal(&self, group: &Summary, _: &mut Vec<f64>) -> Option<f64> {
        let (order, shape) = (self.mean.len(), self.shape + 0.5 * group.count);
        let scales = log_product((0..order).map(|i| self.posterior_scale(group, i)));
        let each =
            ln_gamma(shape) - 0.5 * ((self.kappa + group.count).ln() + group.count * LOG_TWO_PI);
        Some(self.constant + order as f64 * each - shape * scales)
    }

    fn maximise(&self, groups: &[Summary], components: &mut [f64], _: &mut Vec<f64>) {
        let order = self.mean.len();
        for (component, group) in components.chunks_exact_mut(2 * order).zip(groups) {
            for i in 0..order {
                component[i] = self.posterior_mean(group, i);
                component[order + i] =
                    self.posterior_scale(group, i) / (self.shape + 0.5 * group.count);
            }
        }
    }

    fn score(&self, groups: &[Summary], components: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        let order = self.mean.len();
        let parts = components.chunks_exact(2 * order).zip(out.chunks_exact_mut(2 * order));
        for ((component, out), group) in parts.zip(groups) {
            let kappa = self.kappa + group.count;
            for i in 0..order {
                let gap = self.posterior_mean(group, i) - component[i];
                out[i] = kappa * gap / component[order + i];
                out[order + i] = (self.shape + 1.5 + 0.5 * group.count) * component[order + i]
                    - self.posterior_scale(group, i)
                    - 0.5 * kappa * gap * gap;
            }
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let order = self.mean.len();
        let means = (0..centre.len()).filter(|at| at % (2 * order) < order);
        means.map(|at| Box::new(Line::scalar(centre, at, at + order)) as _).collect()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for ConjugateDiagonal {
    fn draw(&self, groups: &[Summary], components: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let order = self.mean.len();
        for (component, group) in components.chunks_exact_mut(2 * order).zip(groups) {
            let kappa = self.kappa + group.count;
            for i in 0..order {
                let variance =
                    self.posterior_scale(group, i) / gamma(rng, self.shape + 0.5 * group.count);
                component[i] =
                    self.posterior_mean(group, i) + (variance / kappa).sqrt() * normal(rng);
                component[order + i] = variance;
            }
        }
    }

    fn propose(
        &self,
        components: &mut [f64],
        weights: &mut [f64],
        n: f64,
        rng: &mut Rng,
    ) -> Option<f64> {
        if self.mean.len() == 1 { propose_scalar(components, weights, n, rng) } else { None }
    }
}
