//! Random effects b that are skewed along one direction w.
//!
//! In its standard units, wᵀb is δe + √(1 − δ²) z, where z is normal and e is a unit exponential
//! less one. The effects are normal given wᵀb. So D is still their covariance and β their mean, and
//! the skewness along w is 2δ³. Given e, the effects are normal around λe, where λ = δ Dw/√(wᵀDw).

use crate::components::coefficients::quadratic_form;
use crate::numeric::random::{MOST_TRIES, Rng, normal_below, uniform};
use crate::numeric::root::Root;
use crate::numeric::small::dot;
use statrs::function::erf::erfc;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

/// From this far out, the moments of a normal tail come from so many terms of a continued fraction.
const FAR: f64 = 5.0;
const TERMS: usize = 20;
/// A subject with no visits says nothing of e, and is taken to say this much.
const LEAST_INFORMATION: f64 = 1e-12;

/// The δ and the w of a skew.
pub(super) struct Skew {
    pub share: f64,
    pub direction: Vec<f64>,
}

impl Skew {
    /// That which has a setting for each effect, unless they are all zero. The largest in size is
    /// δ³, and together they give w in the units of this `scale` matrix.
    pub fn new(settings: &[f64], scale: &[f64]) -> Option<Self> {
        let largest = settings.iter().fold(0.0, |top: f64, x| top.max(x.abs()));
        let variances = scale.iter().step_by(settings.len() + 1);
        let direction = settings.iter().zip(variances).map(|(x, own)| x / largest / own.sqrt());
        (largest > 0.0).then(|| Self { share: largest.cbrt(), direction: direction.collect() })
    }

    /// wᵀAw.
    pub fn along(&self, matrix: &[f64]) -> f64 {
        quadratic_form(matrix, &self.direction)
    }

    /// Adds `gain` times (Dw)(Dw)ᵀ/(wᵀDw)² to a matrix. For D itself, that adds `gain` to wᵀDw and
    /// keeps the regression of the effects on wᵀb.
    fn add_along(&self, covariance: &[f64], gain: f64, matrix: &mut [f64]) {
        let (order, variance) = (self.direction.len(), self.along(covariance));
        let slope = |i: usize| dot(&self.direction, &covariance[i * order..]) / variance;
        for (at, entry) in matrix.iter_mut().enumerate() {
            *entry += gain * (slope(at / order) * slope(at % order));
        }
    }
}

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
/// `linear` τ − `square` τ²/2, in τ = 1/√(wᵀDw).
pub(super) struct Tilt<'a> {
    skew: &'a Skew,
    linear: f64,
    square: f64,
}

impl<'a> Tilt<'a> {
    /// That for the sums of the effects' `products`, and of wᵀb times e.
    pub fn new(skew: &'a Skew, products: &[f64], with_excess: f64) -> Self {
        let factor = skew.share / (1.0 - skew.share * skew.share);
        Self {
            skew,
            linear: factor * with_excess,
            square: factor * skew.share * skew.along(products),
        }
    }

    /// Adds its slopes in D⁻¹ to a score.
    pub fn add_score(&self, covariance: &[f64], score: &mut [f64]) {
        let gain = 0.5 * (self.linear * self.skew.along(covariance).sqrt() - self.square);
        self.skew.add_along(covariance, gain, score);
    }

    /// Adds it to the posterior of one over the root of a factor on this D.
    pub fn add_to(&self, covariance: &[f64], root: &mut Root) {
        let variance = self.skew.along(covariance);
        root.linear += self.linear / variance.sqrt();
        root.square += self.square / variance;
    }

    /// The posterior of τ, where the inverse Wishart has this `power` of it and this `scale` matrix.
    fn root(&self, power: f64, scale: &[f64]) -> Root {
        Root { power, linear: self.linear, square: self.square + self.skew.along(scale) }
    }

    fn set(&self, tau: f64, covariance: &mut [f64]) {
        let before = covariance.to_vec();
        self.skew.add_along(&before, tau.powi(-2) - self.skew.along(&before), covariance);
    }

    /// Moves a D from the centre of the inverse Wishart to that of the posterior.
    pub fn maximise(&self, freedom: f64, scale: &[f64], covariance: &mut [f64]) {
        self.set(self.root(freedom, scale).peak(), covariance);
    }

    /// Turns a draw from the inverse Wishart into one from the posterior. τ is independent of the
    /// effects' regression on wᵀb, so it alone is drawn again.
    pub fn draw(&self, freedom: f64, scale: &[f64], covariance: &mut [f64], rng: &mut Rng) {
        let power = freedom - self.skew.direction.len() as f64;
        self.set(self.root(power, scale).draw(rng), covariance);
    }
}
