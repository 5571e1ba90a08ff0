//! Multivariate normal components under a normal–inverse-Wishart prior (Supplements C.2, D.2).

use super::normal::{BLOCK, Offset, conjugate_mean, correlated, whitening};
use super::{Family, Gibbs, LOG_TWO_PI, REAL};
use crate::chart::{Block, Normal};
use crate::data::{Data, Moments, Summary};
use crate::numeric::random::{Rng, normal};
use crate::numeric::small::{
    areas, cholesky, dot, factorise, log_determinant, mirror, unwhiten, whiten,
};
use crate::numeric::wishart;
use crate::{Error, Result, Support};

/// A component is d means and then the d × d matrix Σ, which is inverse Wishart. μ | Σ is normal
/// with covariance Σ/κ₀.
pub struct ConjugateFull {
    mean: Vec<f64>,
    kappa: f64,
    freedom: f64,
    scale: Vec<f64>,
    scale_factor: Vec<f64>,
    /// The prior's [`log_normaliser`].
    normaliser: f64,
}

/// The log integral of a normal–inverse-Wishart kernel, less the normal's powers of 2π.
fn log_normaliser(order: usize, kappa: f64, freedom: f64, scale_factor: &[f64]) -> f64 {
    wishart::log_normaliser(order, freedom, log_determinant(scale_factor, order))
        - 0.5 * order as f64 * kappa.ln()
}

impl ConjugateFull {
    /// The prior with mean β, weight κ₀, φ₀ degrees of freedom and scale matrix Λ.
    pub fn new(mean: &[f64], kappa: f64, freedom: f64, scale: &[f64]) -> Result<Self> {
        let order = mean.len();
        let mut scale_factor = vec![0.0; order * order];
        if !cholesky(scale, order, &mut scale_factor) {
            return Err(Error::Numerical);
        }
        let normaliser = log_normaliser(order, kappa, freedom, &scale_factor);
        Ok(Self {
            mean: mean.to_vec(),
            kappa,
            freedom,
            scale: scale.to_vec(),
            scale_factor,
            normaliser,
        })
    }

    fn posterior_mean(&self, group: &Summary, i: usize) -> f64 {
        conjugate_mean(group, i, self.mean[i], self.kappa)
    }

    /// Writes the lower triangle of Λ_n.
    fn posterior_scale(&self, group: &Summary, matrix: &mut [f64]) {
        let order = self.mean.len();
        let pull = self.kappa * group.count / (self.kappa + group.count);
        let gap = |i: usize| group.mean[i] - self.mean[i];
        for i in 0..order {
            for j in 0..=i {
                let at = i * order + j;
                matrix[at] = self.scale[at] + group.scatter[at] + pull * gap(i) * gap(j);
            }
        }
    }

    /// Writes its Cholesky factor too, or NaN if rounding has cost it its definiteness.
    fn posterior_factor(&self, group: &Summary, matrix: &mut [f64], factor: &mut [f64]) {
        self.posterior_scale(group, matrix);
        factorise(matrix, self.mean.len(), factor);
    }
}

impl Family for ConjugateFull {
    fn size(&self) -> usize {
        self.mean.len() + self.scale.len()
    }

    fn supports(&self) -> Vec<Support> {
        [vec![REAL; self.mean.len()], vec![Support::Covariance(self.mean.len())]].concat()
    }

    fn moments(&self) -> Moments {
        Moments::CrossProducts(self.mean.len())
    }

    fn log_prior(&self, components: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let order = self.mean.len();
        let [factor, vector] = areas(scratch, self.scale.len());
        let (vector, size) = (&mut vector[..order], order as f64);
        let constant = self.normaliser + 0.5 * size * LOG_TWO_PI;
        let log_prior = |component: &[f64]| {
            if !cholesky(&component[order..], order, factor) {
                return f64::NEG_INFINITY;
            }
            (0..order).for_each(|i| vector[i] = component[i] - self.mean[i]);
            let mut trace = self.kappa * whiten(factor, vector);
            for j in 0..order {
                vector.fill(0.0);
                (j..order).for_each(|i| vector[i] = self.scale_factor[i * (i + 1) / 2 + j]);
                trace += whiten(factor, vector);
            }
            -constant - 0.5 * (trace + (self.freedom + size + 2.0) * log_determinant(factor, order))
        };
        components.chunks_exact(self.size()).map(log_prior).sum()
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
        let (means, covariance) = component.split_at(self.mean.len());
        let [inverse, scratch] = areas(scratch, covariance.len().max(BLOCK * means.len()));
        if !whitening(covariance, means.len(), inverse) {
            return out.fill(f64::NEG_INFINITY);
        }
        correlated(data, means, inverse, Offset(offset, &[]), out, scratch);
    }

    fn log_marginal(&self, group: &Summary, scratch: &mut Vec<f64>) -> Option<f64> {
        let order = self.mean.len();
        let [factor, work] = areas(scratch, self.scale.len());
        self.posterior_factor(group, work, factor);
        let posterior =
            log_normaliser(order, self.kappa + group.count, self.freedom + group.count, factor);
        Some(posterior - self.normaliser - 0.5 * group.count * order as f64 * LOG_TWO_PI)
    }

    fn maximise(&self, groups: &[Summary], components: &mut [f64], _: &mut Vec<f64>) {
        let order = self.mean.len();
        for (component, group) in components.chunks_exact_mut(self.size()).zip(groups) {
            let (mean, covariance) = component.split_at_mut(order);
            (0..order).for_each(|i| mean[i] = self.posterior_mean(group, i));
            self.posterior_scale(group, covariance);
            mirror(covariance, order);
            covariance.iter_mut().for_each(|entry| *entry /= self.freedom + group.count);
        }
    }

    fn score(
        &self,
        groups: &[Summary],
        components: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let order = self.mean.len();
        let [factor, gaps] = areas(scratch, self.scale.len());
        let parts = components.chunks_exact(self.size()).zip(out.chunks_exact_mut(self.size()));
        for ((component, out), group) in parts.zip(groups) {
            let (kappa, covariance) = (self.kappa + group.count, &component[order..]);
            let (of_mean, of_precision) = out.split_at_mut(order);
            (0..order).for_each(|i| gaps[i] = self.posterior_mean(group, i) - component[i]);
            self.posterior_scale(group, of_precision);
            mirror(of_precision, order);
            let power = self.freedom + group.count + order as f64 + 2.0;
            for (at, entry) in of_precision.iter_mut().enumerate() {
                let squares = *entry + kappa * gaps[at / order] * gaps[at % order];
                *entry = 0.5 * (power * covariance[at] - squares);
            }
            (0..order).for_each(|i| of_mean[i] = kappa * gaps[i]);
            factorise(covariance, order, factor);
            whiten(factor, of_mean);
            unwhiten(factor, of_mean);
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let order = self.mean.len();
        let block = |at: usize| Box::new(Normal::new(centre, order, at + order, &[at])) as _;
        (0..centre.len()).step_by(self.size()).map(block).collect()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for ConjugateFull {
    fn draw(
        &self,
        groups: &[Summary],
        components: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    ) {
        let order = self.mean.len();
        let [factor, work, root] = areas(scratch, self.scale.len());
        for (component, group) in components.chunks_exact_mut(self.size()).zip(groups) {
            self.posterior_factor(group, work, factor);
            let (mean, covariance) = component.split_at_mut(order);
            wishart::draw(factor, self.freedom + group.count, [covariance, root, work], rng);
            let kappa = self.kappa + group.count;
            work[..order].iter_mut().for_each(|z| *z = normal(rng) / kappa.sqrt());
            for (i, row) in root.chunks_exact(order).enumerate() {
                mean[i] = self.posterior_mean(group, i) + dot(row, work);
            }
        }
    }
}
