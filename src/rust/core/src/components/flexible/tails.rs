//! The latent scale of a row, which makes a normal component a t.
//!
//! Given its scale u, a row is normal with the component's covariance over u. For a t component u
//! is gamma, and for a normal one it is one.

use crate::components::LOG_TWO_PI;
use crate::numeric::mills::Mills;
use crate::numeric::random::{Rng, gamma};
use crate::numeric::simd::{Fma, LANES, Lanes};
use statrs::function::gamma::ln_gamma;

/// The distribution of u given some observed values.
#[derive(Clone, Copy)]
pub(in crate::components) struct Tails {
    /// The degrees of freedom of the component, which are infinite if it is normal.
    freedom: f64,
    /// The shape of u's gamma distribution.
    pub shape: f64,
    /// The log of the t's constant over the normal's.
    constant: f64,
}

impl Tails {
    pub fn new(freedom: f64, observed: usize) -> Self {
        let (half, shape) = (0.5 * freedom, 0.5 * (freedom + observed as f64));
        let constant = || ln_gamma(shape) - ln_gamma(half) - (shape - half) * half.ln();
        Self { freedom, shape, constant: if freedom.is_finite() { constant() } else { 0.0 } }
    }

    pub fn are_heavy(&self) -> bool {
        self.freedom.is_finite()
    }

    /// Turns minus half of each row's squared distance into the log of its density over a normal's
    /// peak, and writes the mean of its u.
    #[inline(always)]
    pub fn weigh(self, logs: &mut [f64], scales: &mut [f64], fma: Fma) {
        if !self.are_heavy() {
            return scales.fill(1.0);
        }
        let inverse = 2.0 / self.freedom;
        for (log, scale) in logs.iter_mut().zip(scales) {
            let ratio = fma.apply(*log, -inverse, 1.0);
            let ratio = if ratio < f64::MAX { ratio } else { f64::MAX };
            *scale = self.shape * inverse / ratio;
            *log = fma.apply(fma.ln(ratio), -self.shape, self.constant);
        }
    }

    /// The sum of some draws of u, whose mean is `scale`.
    pub fn draw(&self, scale: f64, draws: f64, rng: &mut Rng) -> f64 {
        if self.are_heavy() && draws > 0.0 {
            scale * gamma(rng, draws * self.shape) / self.shape
        } else {
            scale * draws
        }
    }

    /// A draw of u once `count` more values are known, with this squared distance.
    pub fn draw_given(&self, scale: f64, count: usize, squares: f64, rng: &mut Rng) -> f64 {
        if !self.are_heavy() {
            return 1.0;
        }
        gamma(rng, self.shape + 0.5 * count as f64) / (self.shape / scale + 0.5 * squares)
    }
}

/// The distribution of one more value, in its own standard units.
#[derive(Clone)]
pub(in crate::components) struct Next {
    pub tails: Tails,
    /// The log of its density at zero.
    peak: f64,
    mills: Mills,
}

impl Next {
    pub fn new(tails: Tails) -> Self {
        let shape = tails.shape;
        let constant = || ln_gamma(shape + 0.5) - ln_gamma(shape) - 0.5 * shape.ln();
        let peak = if tails.are_heavy() { constant() } else { 0.0 } - 0.5 * LOG_TWO_PI;
        Self { tails, peak, mills: Mills::new(2.0 * shape) }
    }

    /// Its log distribution function at each x, and its density over that function. The density is
    /// the mean of √u φ(x√u), where the mean of u is one.
    #[inline(always)]
    pub fn below(&self, x: &Lanes, fma: Fma) -> [Lanes; 2] {
        let (shape, ratios) = (self.tails.shape, self.mills.at(x, fma));
        let [mut kernels, mut widenings, mut logs, mut hazards] = [[0.0; LANES]; 4];
        for k in 0..LANES {
            kernels[k] = 0.5 * x[k] * x[k];
            widenings[k] = fma.apply(kernels[k], 1.0 / shape, 1.0);
        }
        if self.tails.are_heavy() {
            for k in 0..LANES {
                kernels[k] = (shape + 0.5) * fma.ln(widenings[k]);
            }
        }
        for k in 0..LANES {
            let (log_density, ratio) = (self.peak - kernels[k], widenings[k] * ratios[k]);
            let density = fma.exp(log_density);
            // Below zero the density is taken out of the chance, which might underflow.
            let chance = if x[k] < 0.0 { ratio } else { 1.0 - density * ratio };
            logs[k] = fma.ln(chance) + if x[k] < 0.0 { log_density } else { 0.0 };
            hazards[k] = if x[k] < 0.0 { 1.0 } else { density } / chance;
        }
        [logs, hazards]
    }
}
