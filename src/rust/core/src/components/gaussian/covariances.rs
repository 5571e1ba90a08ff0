//! A prior under which covariance matrices learn from each other.
//!
//! Each Σ is inverse Wishart with ν degrees of freedom and one common scale Ψ, which is Wishart.
//! The larger ν is, the more alike the matrices are. Ψ is integrated out of the density.

use crate::MAX_COMPONENTS;
use crate::numeric::random::Rng;
use crate::numeric::small::{dot, factorise, invert, log_determinant, parts};
use crate::numeric::wishart::{self, log_normaliser};
use std::sync::OnceLock;

pub(super) struct Covariances {
    order: usize,
    /// ν.
    freedom: f64,
    /// The degrees of freedom of Ψ, and its rate: the inverse of its Wishart scale.
    hyper_freedom: f64,
    rate: Vec<f64>,
    /// The log normalising constant of Ψ's prior.
    hyper_normaliser: f64,
    /// That of the whole density for each number of matrices, once it is needed.
    constants: Vec<OnceLock<f64>>,
}

/// A square block of a larger matrix: the values from its first on, and the length of a whole row.
pub(super) struct Rows<'a> {
    pub values: &'a [f64],
    pub stride: usize,
}

/// The number of work areas, each as large as a matrix, that a method may use.
pub(super) const WORK: usize = 4;

impl Covariances {
    /// The prior under which Ψ/ν has the mean `typical`.
    pub fn new(typical: &[f64], freedom: f64, hyper_freedom: f64) -> Self {
        let order = typical.len().isqrt();
        let mean: Vec<f64> = typical.iter().map(|x| x * freedom / hyper_freedom).collect();
        let [mut rate, mut work] = [mean.clone(), mean.clone()];
        invert(&mean, order, &mut rate, &mut work);
        let hyper_normaliser = log_normaliser(order, hyper_freedom, log_determinant(&work, order));
        let constants = vec![OnceLock::new(); MAX_COMPONENTS + 1];
        Self { order, freedom, hyper_freedom, rate, hyper_normaliser, constants }
    }

    /// Writes the rate of Ψ given the inverses of some matrices, each as its rows. Returns the
    /// degrees of freedom.
    fn condition<'a>(&self, precisions: impl Iterator<Item = Rows<'a>>, rate: &mut [f64]) -> f64 {
        rate.copy_from_slice(&self.rate);
        let mut freedom = self.hyper_freedom;
        for Rows { values, stride } in precisions {
            for (sums, row) in rate.chunks_exact_mut(self.order).zip(values.chunks(stride)) {
                sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry);
            }
            freedom += self.freedom;
        }
        freedom
    }

    /// The joint log density; NaN if a matrix is not positive definite.
    pub fn log_density<'a>(
        &self,
        matrices: impl Iterator<Item = &'a [f64]>,
        work: &mut [f64],
    ) -> f64 {
        let order = self.order;
        let [rate, precision, factor] = parts(work, self.rate.len());
        rate.copy_from_slice(&self.rate);
        let (mut count, mut logs) = (0, 0.0);
        for matrix in matrices {
            invert(matrix, order, precision, factor);
            rate.iter_mut().zip(&*precision).for_each(|(sum, entry)| *sum += entry);
            logs += log_determinant(factor, order);
            count += 1;
        }
        factorise(rate, order, factor);
        let constant = || {
            log_normaliser(order, self.hyper_freedom + count as f64 * self.freedom, 0.0)
                - count as f64 * log_normaliser(order, self.freedom, 0.0)
                - self.hyper_normaliser
        };
        self.constants[count].get_or_init(constant)
            + 0.5 * (self.freedom + order as f64 + 1.0) * logs
            - 0.5
                * (self.hyper_freedom + count as f64 * self.freedom)
                * log_determinant(factor, order)
    }

    /// Writes the mean of Ψ given the inverses of some matrices.
    pub fn mean_scale<'a>(
        &self,
        precisions: impl Iterator<Item = Rows<'a>>,
        scale: &mut [f64],
        work: &mut [f64],
    ) {
        let [rate, factor] = parts(work, self.rate.len());
        let freedom = self.condition(precisions, rate);
        invert(rate, self.order, scale, factor);
        scale[..rate.len()].iter_mut().for_each(|entry| *entry *= freedom);
    }

    /// Draws Ψ given the inverses of some matrices.
    pub fn draw_scale<'a>(
        &self,
        precisions: impl Iterator<Item = Rows<'a>>,
        scale: &mut [f64],
        rng: &mut Rng,
        work: &mut [f64],
    ) {
        let [rate, factor, inverse, root] = parts(work, self.rate.len());
        let freedom = self.condition(precisions, rate);
        factorise(rate, self.order, factor);
        wishart::draw(factor, freedom, [inverse, root, rate], rng);
        invert(inverse, self.order, scale, factor);
    }

    /// The shape and the rate of the gamma density that the prior gives a factor on Ψ and on all the
    /// matrices together.
    pub fn common_factor(&self, scale: &[f64]) -> [f64; 2] {
        [0.5 * self.hyper_freedom * self.order as f64, 0.5 * dot(&self.rate, scale)]
    }

    /// Draws one matrix given Ψ. `observe` is as [`Covariances::posterior_factor`] takes it.
    pub fn draw(
        &self,
        scale: &[f64],
        observe: impl FnOnce(&mut [f64]) -> f64,
        matrix: &mut [f64],
        rng: &mut Rng,
        work: &mut [f64],
    ) {
        let [sum, factor, root] = parts(work, self.rate.len());
        let freedom = self.freedom + self.posterior_factor(scale, observe, sum, factor);
        wishart::draw(factor, freedom, [matrix, root, sum], rng);
    }

    /// Writes the factor of Ψ plus the scatter of some observations. `observe` adds that scatter to
    /// a lower triangle, and returns its degrees of freedom, which are passed on.
    fn posterior_factor(
        &self,
        scale: &[f64],
        observe: impl FnOnce(&mut [f64]) -> f64,
        sum: &mut [f64],
        factor: &mut [f64],
    ) -> f64 {
        sum.copy_from_slice(&scale[..sum.len()]);
        let freedom = observe(sum);
        factorise(sum, self.order, factor);
        freedom
    }

    /// Roughly the log prior mean of Π |Σ|^(−freedom/2) exp(−tr(scatter Σ⁻¹)/2). The posterior of Ψ
    /// is taken for a Wishart around its mean given `precisions`, which are of a posterior draw.
    pub fn rough_marginal<'a>(
        &self,
        precisions: impl Iterator<Item = Rows<'a>>,
        observations: impl Iterator<Item = impl FnOnce(&mut [f64]) -> f64>,
        work: &mut [f64],
    ) -> f64 {
        let order = self.order;
        let size = order as f64;
        let [sum, scale, factor] = parts(work, self.rate.len());
        let freedom = self.condition(precisions, sum);
        invert(sum, order, scale, factor);
        let log_scale = size * freedom.ln() + log_determinant(factor, order);
        scale.iter_mut().for_each(|entry| *entry *= freedom);

        let each = log_normaliser(order, self.freedom, log_scale);
        let (mut value, mut informed) = (0.0, self.hyper_freedom);
        for observe in observations {
            let seen = self.posterior_factor(scale, observe, sum, factor);
            value +=
                log_normaliser(order, self.freedom + seen, log_determinant(factor, order)) - each;
            informed += self.freedom * seen / (self.freedom + seen);
        }
        let prior =
            0.5 * (self.hyper_freedom * log_scale - dot(&self.rate, scale)) - self.hyper_normaliser;
        let posterior = 0.5 * informed * (log_scale - size)
            - log_normaliser(order, informed, size * informed.ln() - log_scale);
        value + prior - posterior
    }
}
