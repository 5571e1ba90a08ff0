//! The tail of a t or normal distribution, as Mills's ratio to its density.
//!
//! A censored value needs one tail in every component at every pass, and an incomplete beta
//! function takes most of that time. The ratio is smooth and never underflows, so a small table
//! gives it to eight digits.

use statrs::function::beta::{checked_beta_reg, ln_beta};
use statrs::function::erf::erfc;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// The cells of the table.
const CELLS: usize = 256;
/// It runs over the place `MIDDLE / (MIDDLE + a)` of a distance a, which lies between zero and one.
const MIDDLE: f64 = 2.0;
/// A smaller tail may have lost digits to underflow.
const LEAST_TAIL: f64 = 1e-200;

/// For ν degrees of freedom, P(X < −a) / (f(a) (1 + a²/ν)) at any distance a ≥ 0.
#[derive(Clone)]
pub(crate) struct Mills {
    /// The ratio times `MIDDLE + a`, which tends to one, at the ends of the cells.
    values: Vec<f64>,
}

impl Mills {
    /// The degrees of freedom are infinite for a normal.
    pub fn new(freedom: f64) -> Self {
        let value = |at: usize| {
            let distance = MIDDLE * (CELLS as f64 / at as f64 - 1.0);
            if at == 0 { 1.0 } else { (MIDDLE + distance) * exact_ratio(freedom, distance) }
        };
        Self { values: (0..=CELLS).map(value).collect() }
    }

    /// The ratio, by Lagrange's cubic through the four nearest values.
    pub fn at(&self, distance: f64) -> f64 {
        let scale = 1.0 / (MIDDLE + distance);
        let place = MIDDLE * CELLS as f64 * scale;
        let first = (place as usize).clamp(1, CELLS - 2) - 1;
        let values = &self.values[first..first + 4];
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|node| place - first as f64 - node);
        let outer = b * c * (a * values[3] - d * values[0]) / 6.0;
        let inner = a * d * (c * values[1] - b * values[2]) / 2.0;
        scale * (outer + inner)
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
    fn the_table_has_the_ratio_of_a_quadrature_at_every_distance() {
        for freedom in [1.0, 2.5, 9.0, 40.0, 700.0, 20_000.0, f64::INFINITY] {
            let mills = Mills::new(freedom);
            for step in 0..200 {
                let distance = (f64::from(step) / 29.0).exp_m1();
                let error = mills.at(distance) / integrated(freedom, distance) - 1.0;
                assert!(error.abs() < 1e-8, "{freedom} at {distance}: {error}");
            }
        }
    }
}
