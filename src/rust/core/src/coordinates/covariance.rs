//! A covariance matrix as the inverse of its Cholesky factor L, with log L_ii on the diagonal.
//!
//! Under an inverse Wishart, the entries below that diagonal are normal given it.
//! Those of L itself have long tails in a small component, which an ellipsoid fits badly.

use crate::numeric::small::{cholesky, invert_factor};
use std::f64::consts::LN_2;

/// The place of a diagonal entry in a factor that is packed by rows.
fn diagonal(i: usize) -> usize {
    i * (i + 3) / 2
}

/// |∂Σ/∂y| = 2^d Π L_ii^(2d − i), with i from 0.
fn log_jacobian(order: usize, free: &[f64]) -> f64 {
    (0..order).map(|i| LN_2 + (2 * order - i) as f64 * free[diagonal(i)]).sum()
}

/// Fills `free` and returns the log Jacobian; NaN if the matrix is not positive definite.
pub(super) fn unconstrain_covariance(order: usize, values: &[f64], free: &mut [f64]) -> f64 {
    if !cholesky(values, order, free) {
        return f64::NAN;
    }
    invert_factor(free, order);
    (0..order).for_each(|i| free[diagonal(i)] = -free[diagonal(i)].ln());
    log_jacobian(order, free)
}

/// Fills `values` and returns the log Jacobian.
pub(super) fn constrain_covariance(order: usize, free: &[f64], values: &mut [f64]) -> f64 {
    if order == 1 {
        values[0] = (2.0 * free[0]).exp();
        return log_jacobian(order, free);
    }
    let mut factor = free[..order * (order + 1) / 2].to_vec();
    (0..order).for_each(|i| factor[diagonal(i)] = (-free[diagonal(i)]).exp());
    invert_factor(&mut factor, order);
    let row = |i: usize| &factor[i * (i + 1) / 2..][..=i];
    for i in 0..order {
        for j in 0..=i {
            let entry: f64 = row(i).iter().zip(row(j)).map(|(a, b)| a * b).sum();
            values[i * order + j] = entry;
            values[j * order + i] = entry;
        }
    }
    log_jacobian(order, free)
}
