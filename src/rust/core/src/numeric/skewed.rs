//! A skewed distribution with a mean of zero and a variance of one: a gamma plus a normal.
//!
//! A gamma alone would end at an edge, where no derivative or normal approximation holds. The normal
//! part rounds that off. Its variance is exp(−2.5 |skewness|)/2, so the sharper the edge, the less
//! is added.
//!
//! In the units of that part, let x be the gamma value and a the sum. Given a, the density of x is a
//! [`Root`]. Laplace's method in log x integrates it out, and a polynomial has what that misses.

use super::random::{Rng, normal};
use super::root::Root;
use super::simd::Fma;
use statrs::function::gamma::ln_gamma;
use std::array::from_fn;
use std::f64::consts::{PI, TAU};

/// The terms of that polynomial. They leave the density a relative error of 2 × 10⁻⁵ at most.
const TERMS: usize = 20;
/// The step of the trapezoid rule that fits it, in standard deviations.
const STEP: f64 = 0.5;
/// The sum of more draws than this is itself drawn as a normal.
const MOST_DRAWS: f64 = 200.0;

#[derive(Clone)]
pub struct Skewed {
    /// One over the normal part's standard deviation, with the sign of the skewness.
    unit: f64,
    /// The shape and the rate of x.
    shape: f64,
    rate: f64,
    /// The log of the density's constant over a standard normal's.
    constant: f64,
    /// Chebyshev's coefficients, in the share of the curvature that the normal part gives.
    correction: [f64; TERMS],
}

/// The log of the integral over Laplace's value of it, where the normal part has this `share`.
fn shortfall(shape: f64, share: f64) -> f64 {
    let square = shape * share / (1.0 - share);
    let step = STEP / (square + shape).sqrt();
    let term = |distance: f64| {
        let growth = distance.exp_m1();
        (shape * (distance - growth) - 0.5 * square * growth * growth).exp()
    };
    let side = |step: f64| -> f64 {
        (1..).map(|i| term(f64::from(i) * step)).take_while(|&term| term > 1e-9).sum()
    };
    ((1.0 + side(step) + side(-step)) * STEP / TAU.sqrt()).ln()
}

impl Skewed {
    /// The distribution with a skewness of up to 1.98 in size, which must not be zero.
    pub fn new(skewness: f64) -> Self {
        let variance = 0.5 * (-2.5 * skewness.abs()).exp();
        let shape = 4.0 * (1.0 - variance).powi(3) / (skewness * skewness);
        // Past this the difference would lose its digits, and Stirling's series has them.
        let of_gamma = match shape > 1e3 {
            true => 0.5 * (shape / TAU).ln() - 1.0 / (12.0 * shape),
            false => shape * (shape.ln() - 1.0) - ln_gamma(shape),
        };
        let angle = |i: usize| PI * (i as f64 + 0.5) / TERMS as f64;
        let values: [f64; TERMS] = from_fn(|i| shortfall(shape, 0.5 + 0.5 * angle(i).cos()));
        let coefficient = |j: usize| {
            let sum: f64 = (0..TERMS).map(|i| values[i] * (j as f64 * angle(i)).cos()).sum();
            sum / TERMS as f64 * if j == 0 { 1.0 } else { 2.0 }
        };
        Self {
            unit: skewness.signum() / variance.sqrt(),
            shape,
            rate: (shape * variance / (1.0 - variance)).sqrt(),
            constant: of_gamma + 0.5 * (TAU / variance).ln(),
            correction: from_fn(coefficient),
        }
    }

    /// The precision of the normal part.
    pub fn precision(&self) -> f64 {
        self.unit * self.unit
    }

    /// At a value: the log density over a standard normal's peak, its slope, and about its
    /// curvature.
    #[inline(always)]
    pub fn at(&self, value: f64, fma: Fma) -> [f64; 3] {
        let Self { unit, shape, rate, .. } = *self;
        let linear = unit * value + shape / rate - rate;
        let root = (linear * linear + 4.0 * shape).sqrt();
        let peak = if linear > 0.0 { 0.5 * (linear + root) } else { 2.0 * shape / (root - linear) };
        let (share, ratio, gap) = (peak / root, rate * peak / shape, shape / peak - rate);
        // Clenshaw's recurrence, and its derivative.
        let (place, [mut sums, mut slopes]) = (2.0 * share - 1.0, [[0.0; 2]; 2]);
        for j in (1..TERMS).rev() {
            slopes = [2.0 * fma.apply(place, slopes[0], sums[0]) - slopes[1], slopes[0]];
            sums = [fma.apply(2.0 * place, sums[0], self.correction[j] - sums[1]), sums[0]];
        }
        let correction = self.correction[0] + place * sums[0] - sums[1];
        let rise = 4.0 * shape * (sums[0] + place * slopes[0] - slopes[1]) / root;
        let log = shape * (fma.ln(ratio) - (ratio - 1.0)) - 0.5 * (gap * gap + fma.ln(peak * root));
        let slope = gap + (rise - peak) / (root * root);
        [self.constant + log + correction, unit * slope, self.precision() * (1.0 - share)]
    }

    /// Draws the gamma parts of some copies of a value. Returns their sum, times the precision of
    /// the normal part.
    pub fn draw_pulls(&self, value: f64, copies: f64, rng: &mut Rng) -> f64 {
        if copies > MOST_DRAWS {
            let [_, slope, curvature] = self.at(value, Fma::PORTABLE);
            let spread = (copies * (self.precision() - curvature)).sqrt();
            return copies * (slope + self.precision() * value) + spread * normal(rng);
        }
        let mean = self.shape / self.rate;
        let linear = self.unit * value + mean - self.rate;
        let root = Root { power: self.shape - 1.0, linear, square: 1.0 };
        (0..copies as usize).map(|_| self.unit * (root.draw(rng) - mean)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Seed;

    #[test]
    fn the_density_has_its_moments_and_its_slope() {
        for skewness in [1e-4, -0.4, 1.2, 1.94] {
            let skewed = Skewed::new(skewness);
            let at = |value: f64| skewed.at(value, Fma::PORTABLE);
            let moment = |power: i32| -> f64 {
                let values = (-3000..3000).map(|i| f64::from(i) / 100.0);
                values.map(|x| x.powi(power) * at(x)[0].exp() / TAU.sqrt() / 100.0).sum()
            };
            for (power, expected) in (0..).zip([1.0, 0.0, 1.0, skewness]) {
                assert!((moment(power) - expected).abs() < 5e-5, "{skewness}, {power}");
            }
            for value in [-3.0, -1.0, 0.2, 4.0] {
                let slope = (at(value + 1e-4)[0] - at(value - 1e-4)[0]) / 2e-4;
                assert!((slope - at(value)[1]).abs() < 1e-3 * (1.0 + slope.abs()));
            }
        }
    }

    /// By Fisher's identity, the slope is the mean pull less that of the value itself.
    #[test]
    fn draws_of_the_gamma_part_average_to_the_slope() {
        let (skewed, mut rng) = (Skewed::new(-1.5), Seed(1).rng());
        for value in [-2.0, 0.5, 1.4] {
            let sum: f64 = (0..100).map(|_| skewed.draw_pulls(value, 100.0, &mut rng)).sum();
            let expected = skewed.at(value, Fma::PORTABLE)[1] + skewed.precision() * value;
            assert!((sum / 1e4 - expected).abs() < 4.0 * (skewed.precision() / 1e4).sqrt());
        }
    }
}
