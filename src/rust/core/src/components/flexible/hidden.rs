//! The missing and censored values of one row in one component, with its latent scale.
//!
//! Given its scale u, a row is normal with the component's covariance over u. For a t component u
//! is gamma, and for a normal one it is one. A limit on one value is taken in exactly. After it,
//! the values are again treated as normal given u, with the moments that they now have (Mendell and
//! Elston 1974). So the density of a row with several censored values is a close approximation.

use crate::components::LOG_TWO_PI;
use crate::numeric::mills::Mills;
use crate::numeric::random::{Rng, gamma};
use crate::numeric::simd::{ln_in_place, vectorised};
use statrs::function::gamma::ln_gamma;
use std::sync::OnceLock;

/// The distribution of u given some observed values.
#[derive(Clone, Default)]
pub(super) struct Tails {
    /// The degrees of freedom of the component, which are infinite if it is normal.
    freedom: f64,
    /// The shape of u's gamma distribution.
    shape: f64,
    /// The log of the t's constant over the normal's, and the same for one more value.
    constant: f64,
    next_constant: f64,
    /// The tail of that value. It is made only once a censored value needs it.
    mills: OnceLock<Mills>,
}

impl Tails {
    pub fn new(freedom: f64, observed: usize) -> Self {
        let (half, shape) = (0.5 * freedom, 0.5 * (freedom + observed as f64));
        if !freedom.is_finite() {
            return Self { freedom, shape, ..Self::default() };
        }
        let constant = ln_gamma(shape) - ln_gamma(half) - (shape - half) * half.ln();
        let next_constant = ln_gamma(shape + 0.5) - ln_gamma(shape) - 0.5 * shape.ln();
        Self { freedom, shape, constant, next_constant, mills: OnceLock::new() }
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

    /// The log distribution function of one more value in its own standard units, and its density
    /// over that function. The density is the mean of √u φ(x√u), where the mean of u is one.
    fn below(&self, x: f64) -> (f64, f64) {
        let widening = 1.0 + 0.5 * x * x / self.shape;
        let kernel =
            if self.are_heavy() { (self.shape + 0.5) * widening.ln() } else { 0.5 * x * x };
        let log_density = self.next_constant - 0.5 * LOG_TWO_PI - kernel;
        let mills = widening * self.mills.get_or_init(|| Mills::new(2.0 * self.shape)).at(x.abs());
        if x < 0.0 {
            return (log_density + mills.ln(), 1.0 / mills);
        }
        let density = log_density.exp();
        let chance = 1.0 - density * mills;
        (chance.ln(), density / chance)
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
        let (log_chance, hazard) = tails.below(x);
        if !log_chance.is_finite() {
            return f64::NEG_INFINITY;
        }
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
