//! The missing and censored values of one row in one component, with its latent scale.
//!
//! Given its scale u, a row is normal with the component's covariance over u. For a t component u
//! is gamma, and for a normal one it is one. A limit on one value is taken in exactly. After it,
//! the values are again treated as normal given u, with the moments that they now have (Mendell and
//! Elston 1974). So the density of a row with several censored values is a close approximation.

use crate::components::LOG_TWO_PI;
use crate::numeric::random::{Rng, gamma};
use crate::numeric::simd::{ln_in_place, vectorised};
use statrs::function::beta::checked_beta_reg;
use statrs::function::erf::erfc;
use statrs::function::gamma::ln_gamma;
use std::f64::consts::FRAC_1_SQRT_2;

/// The distribution of u given some observed values.
#[derive(Clone, Copy, Default)]
pub(super) struct Tails {
    /// The degrees of freedom of the component, which are infinite if it is normal.
    freedom: f64,
    /// The shape of u's gamma distribution.
    shape: f64,
    /// The log of the t's constant over the normal's, and the same for one more value.
    constant: f64,
    next_constant: f64,
}

impl Tails {
    pub fn new(freedom: f64, observed: usize) -> Self {
        let (half, shape) = (0.5 * freedom, 0.5 * (freedom + observed as f64));
        if !freedom.is_finite() {
            return Self { freedom, shape, ..Self::default() };
        }
        let constant = ln_gamma(shape) - ln_gamma(half) - (shape - half) * half.ln();
        let next_constant = ln_gamma(shape + 0.5) - ln_gamma(shape) - 0.5 * shape.ln();
        Self { freedom, shape, constant, next_constant }
    }

    pub fn are_heavy(&self) -> bool {
        self.freedom.is_finite()
    }

    /// For a squared distance, the log of the density over a normal's peak, and the mean of u.
    pub fn weigh_one(&self, squares: f64) -> (f64, f64) {
        if !self.are_heavy() {
            return (-0.5 * squares, 1.0);
        }
        let ratio = 1.0 + squares / self.freedom;
        (self.constant - self.shape * ratio.ln(), 2.0 * self.shape / (self.freedom * ratio))
    }

    /// The same for many rows, whose `logs` are those of the normal. `scales` start as one, and may
    /// be empty.
    pub fn weigh(&self, logs: &mut [f64], scales: &mut [f64]) {
        if !self.are_heavy() {
            return;
        }
        let inverse = 2.0 / self.freedom;
        vectorised(
            #[inline(always)]
            || {
                for log in &mut *logs {
                    *log = (1.0 - *log * inverse).min(f64::MAX);
                }
                for (scale, ratio) in scales.iter_mut().zip(&*logs) {
                    *scale = self.shape * inverse / ratio;
                }
            },
        );
        ln_in_place(logs);
        logs.iter_mut().for_each(|log| *log = self.constant - self.shape * *log);
    }

    /// The sum of some draws of u, whose mean is `scale`.
    pub fn draw(&self, scale: f64, draws: f64, rng: &mut Rng) -> f64 {
        if self.are_heavy() && draws > 0.0 {
            scale * gamma(rng, draws * self.shape) / self.shape
        } else {
            scale * draws
        }
    }

    /// The log distribution function of one more value in its own standard units, and the log of
    /// the mean of √u φ(x√u) where the mean of u is one.
    fn below(&self, x: f64) -> (f64, f64) {
        if !self.are_heavy() {
            let log_density = -0.5 * (x * x + LOG_TWO_PI);
            // Far out the distribution function underflows, and Mills's ratio takes over.
            let log = if x > -30.0 {
                (0.5 * erfc(-x * FRAC_1_SQRT_2)).ln()
            } else {
                log_density - (-x - 1.0 / x).ln()
            };
            return (log, log_density);
        }
        let ratio = 1.0 + 0.5 * x * x / self.shape;
        let tail = 0.5 * checked_beta_reg(self.shape, 0.5, 1.0 / ratio).unwrap_or(f64::NAN);
        let log_density = self.next_constant - 0.5 * LOG_TWO_PI - (self.shape + 0.5) * ratio.ln();
        (if x < 0.0 { tail } else { 1.0 - tail }.ln(), log_density)
    }
}

/// The hidden values of a row.
#[derive(Default)]
pub(super) struct Hidden {
    /// The mean of u.
    pub scale: f64,
    /// The mean of the values when weighted by u, and their mean of u times their centred products.
    pub mean: Vec<f64>,
    pub covariance: Vec<f64>,
    column: Vec<f64>,
}

impl Hidden {
    pub fn copy(&mut self, other: &Self) {
        self.scale = other.scale;
        self.mean.clone_from(&other.mean);
        self.covariance.clone_from(&other.covariance);
    }

    /// Takes in that one value is below a limit, or with a `sign` of −1 above it. Returns the log
    /// of the chance of that.
    pub fn truncate(&mut self, tails: &Tails, at: usize, (limit, sign): (f64, f64)) -> f64 {
        let size = self.mean.len();
        let spread = self.covariance[at * (size + 1)].sqrt();
        let root = self.scale.sqrt();
        let x = sign * (limit - self.mean[at]) * root / spread;
        let (log_chance, log_density) = tails.below(x);
        if !log_chance.is_finite() {
            return f64::NEG_INFINITY;
        }
        let hazard = (log_density - log_chance).exp();
        let growth = 1.0 + 0.5 * x * hazard / tails.shape;
        let shrinkage = (hazard * (x + hazard / growth)).min(1.0 - 1e-9);
        self.column.clear();
        self.column.extend(self.covariance[at * size..][..size].iter().map(|entry| entry / spread));
        for (i, row) in self.covariance.chunks_exact_mut(size).enumerate() {
            self.mean[i] -= sign * self.column[i] * hazard / (growth * root);
            row.iter_mut()
                .zip(&self.column)
                .for_each(|(entry, other)| *entry -= shrinkage * self.column[i] * other);
        }
        self.scale *= growth;
        log_chance
    }
}
