//! A prior under which covariance matrices learn from each other.
//!
//! Each Σ is inverse Wishart with ν degrees of freedom and one common scale Ψ, which is Wishart.
//! The larger ν is, the more alike the matrices are. Ψ is integrated out of the density.

use crate::MAX_COMPONENTS;
use crate::numeric::random::Rng;
use crate::numeric::small::{dot, factor_of, invert, log_determinant};
use crate::numeric::wishart::{self, log_normaliser};

pub(super) struct Covariances {
    order: usize,
    /// ν.
    freedom: f64,
    /// The degrees of freedom of Ψ, and its rate: the inverse of its Wishart scale.
    hyper_freedom: f64,
    rate: Vec<f64>,
    /// The log normalising constant of Ψ's prior.
    hyper_normaliser: f64,
    /// That of the whole density, for each number of matrices.
    constants: Vec<f64>,
}

/// What some observations say of one matrix: their squares and cross-products, and the degrees of
/// freedom behind those.
pub(super) struct Scatter {
    pub matrix: Vec<f64>,
    pub freedom: f64,
}

impl Covariances {
    /// The prior under which Ψ/ν has the mean `typical`.
    pub fn new(typical: &[f64], freedom: f64, hyper_freedom: f64) -> Self {
        let order = typical.len().isqrt();
        let mean: Vec<f64> = typical.iter().map(|x| x * freedom / hyper_freedom).collect();
        let mut rate = mean.clone();
        let hyper_normaliser =
            log_normaliser(order, hyper_freedom, -invert(&mean, order, &mut rate));
        let constant = |count: f64| {
            log_normaliser(order, hyper_freedom + count * freedom, 0.0)
                - count * log_normaliser(order, freedom, 0.0)
                - hyper_normaliser
        };
        let constants = (0..=MAX_COMPONENTS).map(|count| constant(count as f64)).collect();
        Self { order, freedom, hyper_freedom, rate, hyper_normaliser, constants }
    }

    /// The degrees of freedom and the rate of Ψ given some matrices, and their log determinant.
    fn condition(&self, matrices: &[&[f64]]) -> (f64, Vec<f64>, f64) {
        let mut rate = self.rate.clone();
        let mut precision = self.rate.clone();
        let mut logs = 0.0;
        for matrix in matrices {
            logs += invert(matrix, self.order, &mut precision);
            rate.iter_mut().zip(&precision).for_each(|(sum, entry)| *sum += entry);
        }
        (self.hyper_freedom + matrices.len() as f64 * self.freedom, rate, logs)
    }

    /// The joint log density; NaN if a matrix is not positive definite.
    pub fn log_density(&self, matrices: &[&[f64]]) -> f64 {
        let (freedom, rate, logs) = self.condition(matrices);
        self.constants[matrices.len()]
            - 0.5 * (self.freedom + self.order as f64 + 1.0) * logs
            - 0.5 * freedom * log_determinant(&factor_of(&rate, self.order), self.order)
    }

    /// Draws Ψ given some matrices.
    pub fn draw_scale(&self, matrices: &[&[f64]], rng: &mut Rng) -> Vec<f64> {
        let (freedom, rate, _) = self.condition(matrices);
        let [mut inverse, mut scale, mut work] = [(); 3].map(|()| rate.clone());
        let factor = factor_of(&rate, self.order);
        wishart::draw(&factor, freedom, [&mut inverse, &mut scale, &mut work], rng);
        invert(&inverse, self.order, &mut scale);
        scale
    }

    /// Draws one matrix, given Ψ and its observations.
    pub fn draw(&self, scale: &[f64], mut scatter: Scatter, matrix: &mut [f64], rng: &mut Rng) {
        let factor = self.posterior_factor(scale, &mut scatter);
        let mut root = scatter.matrix.clone();
        let freedom = self.freedom + scatter.freedom;
        wishart::draw(&factor, freedom, [matrix, &mut root, &mut scatter.matrix], rng);
    }

    fn posterior_factor(&self, scale: &[f64], scatter: &mut Scatter) -> Vec<f64> {
        scatter.matrix.iter_mut().zip(scale).for_each(|(sum, entry)| *sum += entry);
        factor_of(&scatter.matrix, self.order)
    }

    /// Roughly the log prior mean of Π |Σ|^(−freedom/2) exp(−tr(scatter Σ⁻¹)/2). The posterior of Ψ
    /// is taken for a Wishart around its mean given `matrices`, which are a posterior draw.
    pub fn rough_marginal(&self, matrices: &[&[f64]], scatters: Vec<Scatter>) -> f64 {
        let order = self.order;
        let size = order as f64;
        let (freedom, rate, _) = self.condition(matrices);
        let mut scale = rate.clone();
        let log_scale = size * freedom.ln() - invert(&rate, order, &mut scale);
        scale.iter_mut().for_each(|entry| *entry *= freedom);

        let mut value = -(scatters.len() as f64) * log_normaliser(order, self.freedom, log_scale);
        let mut informed = self.hyper_freedom;
        for mut scatter in scatters {
            let logs = log_determinant(&self.posterior_factor(&scale, &mut scatter), order);
            value += log_normaliser(order, self.freedom + scatter.freedom, logs);
            informed += self.freedom * scatter.freedom / (self.freedom + scatter.freedom);
        }
        let prior = 0.5 * (self.hyper_freedom * log_scale - dot(&self.rate, &scale))
            - self.hyper_normaliser;
        let posterior = 0.5 * informed * (log_scale - size)
            - log_normaliser(order, informed, size * informed.ln() - log_scale);
        value + prior - posterior
    }
}
