//! A simplex as the probits of its stick-breaking shares.
//!
//! The share that each value takes of itself and the later ones is Beta under any Dirichlet. Its
//! probit is nearly normal even for a rare level, whose log ratio has a long tail. With a hundred
//! such levels, that decides whether an ellipsoid fits the posterior at all.

use crate::numeric::log_product;
use statrs::consts::LN_SQRT_2PI;
use statrs::function::erf::{erfc, erfc_inv};
use std::f64::consts::SQRT_2;

/// Fills `free` and returns the log Jacobian: −∞ on the boundary and NaN beyond it.
pub(crate) fn unconstrain_simplex(values: &[f64], free: &mut [f64]) -> f64 {
    let mut later = values[free.len()];
    let mut jacobian = 0.0;
    for (coordinate, &value) in free.iter_mut().zip(values).rev() {
        let stick = value + later;
        // The smaller part keeps its digits.
        let distance = SQRT_2 * erfc_inv(2.0 * value.min(later) / stick);
        *coordinate = if value < later { -distance } else { distance };
        jacobian += stick.ln() - 0.5 * distance * distance - LN_SQRT_2PI;
        later = stick;
    }
    let logs = log_product(values.iter().copied());
    if logs.is_finite() { jacobian } else { logs }
}

/// Fills `values` and returns the log Jacobian.
pub(crate) fn constrain_simplex(free: &[f64], values: &mut [f64]) -> f64 {
    let mut stick: f64 = 1.0;
    let mut jacobian = 0.0;
    for (value, &coordinate) in values.iter_mut().zip(free) {
        let smaller = 0.5 * erfc(coordinate.abs() / SQRT_2) * stick;
        let parts = [smaller, stick - smaller];
        jacobian += stick.ln() - 0.5 * coordinate * coordinate - LN_SQRT_2PI;
        *value = parts[usize::from(coordinate >= 0.0)];
        stick = parts[usize::from(coordinate < 0.0)];
    }
    values[free.len()] = stick;
    jacobian
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiny_values_keep_their_digits_and_the_boundary_is_told_from_the_outside() {
        let values = [1e-200, 0.25, 0.75, 1e-90];
        let mut free = [0.0; 3];
        let mut back = [0.0; 4];
        let jacobian = unconstrain_simplex(&values, &mut free);
        assert!((constrain_simplex(&free, &mut back) - jacobian).abs() < 1e-7);
        assert!(back.iter().zip(values).all(|(a, b)| (a / b - 1.0).abs() < 1e-7));
        assert_eq!(unconstrain_simplex(&[0.5, 0.5, 0.0, 0.0], &mut free), f64::NEG_INFINITY);
        assert!(unconstrain_simplex(&[0.6, 0.6, -0.1, -0.1], &mut free).is_nan());
    }
}
