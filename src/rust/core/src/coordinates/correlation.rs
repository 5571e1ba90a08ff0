//! Correlation matrices and their Cholesky factors, freed as partial correlations (Lewandowski,
//! Kurowicka and Joe 2009). Matrices are by rows, and the free values are those below the diagonal.

use crate::numeric::small::{cholesky, dot};

/// The free coordinates of row `i` among those of the whole matrix.
fn span(i: usize) -> std::ops::Range<usize> {
    i * (i - 1) / 2..i * (i + 1) / 2
}

/// Frees a row of unit length, given without its zeros. Returns the log Jacobian.
fn unconstrain_row(row: &[f64], free: &mut [f64]) -> f64 {
    // Summing from the diagonal backwards keeps the digits that 1 − Σx² would lose.
    let mut after = row[free.len()].powi(2);
    let mut jacobian = if row[free.len()] < 0.0 { f64::NAN } else { 0.0 };
    for (y, x) in free.iter_mut().zip(row).rev() {
        let remaining = after + x * x;
        *y = (x / after.sqrt()).asinh();
        jacobian += after.ln() - 0.5 * remaining.ln();
        after = remaining;
    }
    jacobian
}

/// The inverse of [`unconstrain_row`].
fn constrain_row(free: &[f64], row: &mut [f64]) -> f64 {
    let mut length = 1.0;
    let mut jacobian = 0.0;
    for (x, y) in row.iter_mut().zip(free) {
        *x = length * y.tanh();
        jacobian += (length / y.cosh().powi(2)).ln();
        length /= y.cosh();
    }
    row[free.len()] = length;
    jacobian
}

pub(super) fn unconstrain_factor(order: usize, values: &[f64], free: &mut [f64]) -> f64 {
    (1..order).map(|i| unconstrain_row(&values[i * order..][..=i], &mut free[span(i)])).sum()
}

pub(super) fn constrain_factor(order: usize, free: &[f64], values: &mut [f64]) -> f64 {
    values[..order * order].fill(0.0);
    values[0] = 1.0;
    (1..order).map(|i| constrain_row(&free[span(i)], &mut values[i * order..])).sum()
}

/// log |∂R/∂L|, from the diagonal of L.
fn product_jacobian(order: usize, diagonal: impl Fn(usize) -> f64) -> f64 {
    (1..order - 1).map(|j| (order - 1 - j) as f64 * diagonal(j).ln()).sum()
}

pub(super) fn unconstrain_matrix(order: usize, values: &[f64], free: &mut [f64]) -> f64 {
    let mut factor = vec![0.0; order * (order + 1) / 2];
    if !cholesky(values, order, &mut factor) {
        return f64::NAN;
    }
    let rows = (1..order).map(|i| unconstrain_row(&factor[span(i + 1)], &mut free[span(i)]));
    rows.sum::<f64>() + product_jacobian(order, |j| factor[j * (j + 3) / 2])
}

pub(super) fn constrain_matrix(order: usize, free: &[f64], values: &mut [f64]) -> f64 {
    let mut factor = vec![0.0; order * order];
    let jacobian = constrain_factor(order, free, &mut factor);
    for (i, row) in factor.chunks_exact(order).enumerate() {
        for (j, other) in factor.chunks_exact(order).enumerate() {
            values[i * order + j] = if i == j { 1.0 } else { dot(row, other) };
        }
    }
    jacobian + product_jacobian(order, |j| factor[j * (order + 1)])
}
