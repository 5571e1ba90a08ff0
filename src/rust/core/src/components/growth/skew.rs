//! A first random effect that is skewed.
//!
//! In its standard units it is δe + √(1 − δ²) z, where z is normal and e is a unit exponential less
//! one. The other effects are normal given it. So D is still their covariance and β their mean, and
//! the skewness is 2δ³. Given e, the effects are normal around λe, where λ = δ D₁/√D₁₁.

use crate::numeric::random::{Rng, normal, normal_below, uniform};
use statrs::function::erf::erfc;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

/// From this far out, the moments of a normal tail come from so many terms of a continued fraction.
const FAR: f64 = 5.0;
const TERMS: usize = 20;
/// A subject with no visits says nothing of e, and is taken to say this much.
const LEAST_INFORMATION: f64 = 1e-12;
/// A draw by rejection has at most so many tries.
const MOST_TRIES: usize = 1000;

/// The posterior of a subject's e, which is a normal tail.
pub(super) struct Excess {
    /// Its density is in proportion to exp(−`start` y − y²/2), where y = `root` (e + 1) > 0.
    start: f64,
    root: f64,
    /// The log likelihood at e = −1, less that at zero.
    at_least: f64,
}

impl Excess {
    /// That for a log likelihood of e with this `slope` at zero, and this `information`.
    pub fn new(slope: f64, information: f64) -> Self {
        let information = information.max(LEAST_INFORMATION);
        let root = information.sqrt();
        let at_least = -slope - 0.5 * information;
        Self { start: (1.0 - slope - information) / root, root, at_least }
    }

    /// The log of the mean likelihood over that at zero, and the mean and the variance of e.
    pub fn moments(&self) -> [f64; 3] {
        let x = self.start;
        let (log_ratio, mean, variance) = if x < FAR {
            let log_ratio = (FRAC_PI_2.sqrt() * erfc(x * FRAC_1_SQRT_2)).ln() + 0.5 * x * x;
            let hazard = (-log_ratio).exp();
            (log_ratio, hazard - x, 1.0 - hazard * (hazard - x))
        } else {
            let second = (2..TERMS).rev().fold(0.0, |rest, k| k as f64 / (x + rest));
            let mean = 1.0 / (x + second);
            (-(x + mean).ln(), mean, mean * (second - mean))
        };
        let log = self.at_least + log_ratio - self.root.ln();
        [log, mean / self.root - 1.0, variance / (self.root * self.root)]
    }

    pub fn draw(&self, rng: &mut Rng) -> f64 {
        let x = self.start;
        let beyond = if x < FAR {
            -normal_below(rng, -x) - x
        } else {
            let attempt = |_| {
                let y = -(1.0 - uniform(rng)).ln() / x;
                (uniform(rng) < (-0.5 * y * y).exp()).then_some(y)
            };
            (0..MOST_TRIES).find_map(attempt).unwrap_or(0.0)
        };
        beyond / self.root - 1.0
    }
}

/// What the skew adds to the log posterior of D, which is otherwise inverse Wishart. It is
/// `linear` τ − `square` τ²/2, in τ = 1/√D₁₁.
pub(super) struct Tilt {
    linear: f64,
    square: f64,
}

impl Tilt {
    /// That for δ, given the sums of the first effect's squares and of its products with e.
    pub fn new(skew: f64, squares: f64, products: f64) -> Self {
        let rest = 1.0 - skew * skew;
        Self { linear: skew * products / rest, square: skew * skew * squares / rest }
    }

    /// Its slope in the entry of D⁻¹ at a place.
    pub fn score(&self, covariance: &[f64], at: usize) -> f64 {
        let (order, root) = (covariance.len().isqrt(), covariance[0].sqrt());
        let slope = 0.5 * (self.linear * root - self.square) / (covariance[0] * covariance[0]);
        slope * covariance[at / order] * covariance[at % order]
    }

    /// The peak in τ, where the inverse Wishart has this `power` of τ and first entry of its
    /// `scale`.
    fn peak(&self, power: f64, scale: f64) -> f64 {
        let square = self.square + scale;
        (self.linear + (self.linear * self.linear + 4.0 * square * power).sqrt()) / (2.0 * square)
    }

    /// Moves a D from the centre of an inverse Wishart to that of the posterior.
    pub fn maximise(&self, freedom: f64, scale: f64, covariance: &mut [f64]) {
        set_first_variance(covariance, self.peak(freedom, scale).powi(-2));
    }

    /// Turns a draw from the inverse Wishart into one from the posterior. D₁₁ is independent of the
    /// other effects' regression on the first, so it alone is drawn again. The tangent of its power
    /// at the peak gives a normal envelope.
    pub fn draw(&self, freedom: f64, scale: f64, covariance: &mut [f64], rng: &mut Rng) {
        let power = freedom - covariance.len().isqrt() as f64;
        let peak = self.peak(power, scale);
        let attempt = |_| {
            let step = normal(rng) / (peak * (self.square + scale).sqrt());
            (uniform(rng).ln() < power * (step.ln_1p() - step)).then_some(peak * (1.0 + step))
        };
        set_first_variance(covariance, (0..MOST_TRIES).find_map(attempt).unwrap_or(peak).powi(-2));
    }
}

/// Changes the first variance, and keeps the regression of the other variables on that one.
fn set_first_variance(covariance: &mut [f64], variance: f64) {
    let first = covariance[..covariance.len().isqrt()].to_vec();
    let gain = (variance - first[0]) / (first[0] * first[0]);
    for (at, entry) in covariance.iter_mut().enumerate() {
        *entry += gain * (first[at / first.len()] * first[at % first.len()]);
    }
}
