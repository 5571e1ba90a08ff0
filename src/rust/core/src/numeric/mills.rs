//! The tail of a t or normal distribution, as Mills's ratio to its density.
//!
//! A censored value needs one tail in every component at every pass, and an incomplete beta
//! function takes most of that time. The ratio is smooth and never underflows, so a short Chebyshev
//! series gives it to eight digits.

use super::simd::{Fma, LANES, Lanes};
use statrs::function::beta::{checked_beta_reg, ln_beta};
use statrs::function::erf::erfc;
use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

/// The terms of the series.
const TERMS: usize = 22;
/// It runs over the place `(MIDDLE − a) / (MIDDLE + a)` of a distance a, from one down to minus
/// one.
const MIDDLE: f64 = 2.5;
/// A smaller tail may have lost digits to underflow.
const LEAST_TAIL: f64 = 1e-200;

/// For ν degrees of freedom, P(X < −a) / (f(a) (1 + a²/ν)) at any distance a ≥ 0.
#[derive(Clone)]
pub(crate) struct Mills {
    /// The series of the ratio times `MIDDLE + a`, which tends to one.
    coefficients: [f64; TERMS],
}

impl Mills {
    /// The degrees of freedom are infinite for a normal.
    pub fn new(freedom: f64) -> Self {
        let mut coefficients = [0.0; TERMS];
        for node in 0..TERMS {
            let place = (PI * (node as f64 + 0.5) / TERMS as f64).cos();
            let distance = MIDDLE * (1.0 - place) / (1.0 + place);
            let value = (MIDDLE + distance) * exact_ratio(freedom, distance) * 2.0 / TERMS as f64;
            let (mut polynomial, mut before) = (1.0, place);
            for coefficient in &mut coefficients {
                *coefficient += value * polynomial;
                (polynomial, before) = (2.0 * place * polynomial - before, polynomial);
            }
        }
        Self { coefficients }
    }

    /// The ratio at the size of each value, by Clenshaw's recurrence.
    #[inline(always)]
    pub fn at(&self, values: &Lanes, fma: Fma) -> Lanes {
        let [mut scales, mut doubled, mut last, mut before] = [[0.0; LANES]; 4];
        for k in 0..LANES {
            scales[k] = 1.0 / (MIDDLE + values[k].abs());
            doubled[k] = 4.0 * MIDDLE * scales[k] - 2.0;
        }
        for coefficient in self.coefficients[1..].iter().rev() {
            for k in 0..LANES {
                (last[k], before[k]) =
                    (fma.apply(doubled[k], last[k], coefficient - before[k]), last[k]);
            }
        }
        for k in 0..LANES {
            scales[k] *= 0.5 * (self.coefficients[0] + doubled[k] * last[k]) - before[k];
        }
        scales
    }
}

fn exact_ratio(freedom: f64, distance: f64) -> f64 {
    let square = distance * distance;
    if freedom.is_infinite() {
        let tail = 0.5 * erfc(distance * FRAC_1_SQRT_2);
        if tail > LEAST_TAIL {
            return tail * TAU.sqrt() * (0.5 * square).exp();
        }
        // The asymptotic series, whose next term is below 1e-13 here.
        return (1..=5).rev().fold(1.0, |sum, k| 1.0 - f64::from(2 * k - 1) * sum / square)
            / distance;
    }
    let (half, z) = (0.5 * freedom, freedom / (freedom + square));
    let tail = 0.5 * checked_beta_reg(half, 0.5, z).unwrap_or(f64::NAN);
    if tail > LEAST_TAIL {
        return tail * (ln_beta(half, 0.5) - (half - 0.5) * z.ln()).exp() * freedom.sqrt();
    }
    // The incomplete beta function's hypergeometric series, without its leading factor.
    let (mut sum, mut term, mut k) = (0.0, 1.0, 0.0);
    while term > 1e-16 * sum {
        sum += term;
        term *= z * (half + 0.5 + k) / (half + 1.0 + k);
        k += 1.0;
    }
    sum * (1.0 - z) / distance
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The integral of f(a + t) / f(a) over t > 0, by the trapezoid rule in log t.
    fn integrated(freedom: f64, a: f64) -> f64 {
        let log_density = |x: f64| match freedom {
            f64::INFINITY => -0.5 * x * x,
            _ => -0.5 * (freedom + 1.0) * (x * x / freedom).ln_1p(),
        };
        let term = |step: i32| {
            let t = (f64::from(step) / 16.0).exp();
            t * (log_density(a + t) - log_density(a)).exp() / 16.0
        };
        (-700..700).map(term).sum::<f64>() / (1.0 + a * a / freedom)
    }

    #[test]
    fn the_series_has_the_ratio_of_a_quadrature_at_every_distance() {
        for freedom in [1.0, 2.5, 9.0, 40.0, 700.0, 20_000.0, f64::INFINITY] {
            let mills = Mills::new(freedom);
            for step in 0..200 {
                let distance = (f64::from(step) / 29.0).exp_m1();
                let ratio = crate::numeric::simd::fused(|fma| mills.at(&[distance; LANES], fma))[0];
                let error = ratio / integrated(freedom, distance) - 1.0;
                assert!(error.abs() < 1e-8, "{freedom} at {distance}: {error}");
            }
        }
    }
}
