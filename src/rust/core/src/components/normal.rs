//! Normal log densities of all the observations at once, for the families that need them.

use super::LOG_TWO_PI;
use crate::data::{Data, Summary};
use crate::numeric::log_product;
use crate::numeric::simd::{Fma, fused, store_block};
use crate::numeric::small::{cholesky, invert_factor, row, unrolled};
use std::f64::consts::FRAC_1_SQRT_2;

/// The observations that are worked on at once, which stay in registers.
pub(super) const BLOCK: usize = 16;
/// The observations that stay in the nearest cache.
const CACHED: usize = 1024;

/// What is added to each log density: a constant, and multiples of the variables that follow the
/// normal ones.
#[derive(Clone, Copy)]
pub(super) struct Offset<'a>(pub f64, pub &'a [f64]);

impl Offset<'_> {
    /// Its value for one block of observations, whose first `order` variables are normal.
    #[inline(always)]
    fn at(self, data: &Data, order: usize, block: usize) -> [f64; BLOCK] {
        data.combination(order, self.1, self.0, block)
    }
}

/// Fills `out` with the offset plus the log density under independent normal variables. `scratch`
/// has room for a value of each.
pub(super) fn independent(
    data: &Data,
    means: &[f64],
    variances: &[f64],
    Offset(constant, slopes): Offset,
    out: &mut [f64],
    scratch: &mut [f64],
) {
    let order = means.len();
    let logs = LOG_TWO_PI * order as f64 + log_product(variances.iter().copied());
    let constant = constant - 0.5 * logs;
    scratch.iter_mut().zip(variances).for_each(|(scale, variance)| *scale = 0.5 / variance);
    // The compiler does not reliably vectorise these over blocks that stay in registers.
    fused(
        #[inline(always)]
        |fma| {
            for (first, out) in (0..).step_by(CACHED).zip(out.chunks_mut(CACHED)) {
                let column = |variable: usize| &data.column(variable)[first..];
                let (mean, scale) = (means[0], scratch[0]);
                for (value, x) in out.iter_mut().zip(column(0)) {
                    *value = fma.apply((x - mean) * (mean - x), scale, constant);
                }
                for (variable, (mean, scale)) in means.iter().zip(&*scratch).enumerate().skip(1) {
                    for (value, x) in out.iter_mut().zip(column(variable)) {
                        *value = fma.apply((x - mean) * (mean - x), *scale, *value);
                    }
                }
                add_slopes(data, order, slopes, first, out, fma);
            }
        },
    );
}

/// Writes the inverse of a covariance matrix's Cholesky factor. False if it has none.
pub(super) fn whitening(covariance: &[f64], order: usize, inverse: &mut [f64]) -> bool {
    let is_definite = cholesky(covariance, order, inverse);
    if is_definite {
        unrolled(
            order,
            #[inline(always)]
            |order| invert_factor(inverse, order),
        );
    }
    is_definite
}

/// The same as [`independent`] under a full covariance matrix, given its [`whitening`].
/// `scratch` has room for a block of each variable.
pub(super) fn correlated(
    data: &Data,
    means: &[f64],
    whitening: &[f64],
    Offset(constant, slopes): Offset,
    out: &mut [f64],
    scratch: &mut [f64],
) {
    let order = means.len();
    let logs = log_product((0..order).map(|i| whitening[i * (i + 3) / 2]));
    let offset = Offset(constant + logs - 0.5 * order as f64 * LOG_TWO_PI, slopes);
    match order {
        1 => few_correlated::<1>(data, means, whitening, offset, out),
        2 => few_correlated::<2>(data, means, whitening, offset, out),
        3 => few_correlated::<3>(data, means, whitening, offset, out),
        4 => few_correlated::<4>(data, means, whitening, offset, out),
        5 => few_correlated::<5>(data, means, whitening, offset, out),
        6 => few_correlated::<6>(data, means, whitening, offset, out),
        _ => many_correlated(data, means, whitening, offset, out, scratch),
    }
}

/// With few variables the work on one row is unrolled, and the loop over the rows vectorised.
fn few_correlated<const ORDER: usize>(
    data: &Data,
    means: &[f64],
    whitening: &[f64],
    Offset(constant, slopes): Offset,
    out: &mut [f64],
) {
    let means: [f64; ORDER] = std::array::from_fn(|i| means[i]);
    let entry = |i: usize, j: usize| row(whitening, i).get(j).map_or(0.0, |x| x * FRAC_1_SQRT_2);
    let matrix: [[f64; ORDER]; ORDER] =
        std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)));
    fused(
        #[inline(always)]
        |fma| {
            for (first, out) in (0..).step_by(CACHED).zip(out.chunks_mut(CACHED)) {
                let mut columns: [&[f64]; ORDER] = [&[]; ORDER];
                for (i, column) in columns.iter_mut().enumerate() {
                    *column = &data.column(i)[first..][..out.len()];
                }
                for k in 0..out.len() {
                    let (mut value, mut gaps) = (constant, [0.0; ORDER]);
                    for i in 0..ORDER {
                        gaps[i] = columns[i][k] - means[i];
                        let mut z = matrix[i][i] * gaps[i];
                        for j in 0..i {
                            z = fma.apply(matrix[i][j], gaps[j], z);
                        }
                        value = fma.apply(-z, z, value);
                    }
                    out[k] = value;
                }
                add_slopes(data, ORDER, slopes, first, out, fma);
            }
        },
    );
}

/// Adds multiples of the variables from `variable` on to the values of the rows from `first` on.
#[inline(always)]
fn add_slopes(
    data: &Data,
    variable: usize,
    slopes: &[f64],
    first: usize,
    out: &mut [f64],
    fma: Fma,
) {
    for (variable, pair) in (variable..).step_by(2).zip(slopes.chunks(2)) {
        let (one, other) = (data.column(variable), data.column(variable + pair.len() - 1));
        let (slope, next) = (pair[0], pair.get(1).copied().unwrap_or(0.0));
        for ((value, x), y) in out.iter_mut().zip(&one[first..]).zip(&other[first..]) {
            *value = fma.apply(slope, *x, fma.apply(next, *y, *value));
        }
    }
}

/// Adds to `values` the terms of so many whitened variables from the `first` on, given the
/// `deviations` of a block. Each sum waits for its last term, so several are worked on side by side.
#[inline(always)]
fn add_squares<const COUNT: usize>(
    whitening: &[f64],
    first: usize,
    deviations: &[f64],
    values: &mut [f64; BLOCK],
    fma: Fma,
) {
    let mut rows = [&whitening[..0]; COUNT];
    for (at, own) in rows.iter_mut().enumerate() {
        *own = &row(whitening, first + at)[..=first];
    }
    let mut sums = [[0.0; BLOCK]; COUNT];
    for (j, column) in (0..=first).zip(deviations.chunks_exact(BLOCK)) {
        for at in 0..COUNT {
            let entry = rows[at][j];
            for k in 0..BLOCK {
                sums[at][k] = fma.apply(entry, column[k], sums[at][k]);
            }
        }
    }
    for (at, mut z) in sums.into_iter().enumerate() {
        for j in first + 1..=first + at {
            let (entry, column) =
                (row(whitening, first + at)[j], &deviations[j * BLOCK..][..BLOCK]);
            for k in 0..BLOCK {
                z[k] = fma.apply(entry, column[k], z[k]);
            }
        }
        for k in 0..BLOCK {
            values[k] = fma.apply(-0.5 * z[k], z[k], values[k]);
        }
    }
}

/// With many, a block of rows stays in registers while the variables are whitened in turn.
fn many_correlated(
    data: &Data,
    means: &[f64],
    whitening: &[f64],
    offset: Offset,
    out: &mut [f64],
    scratch: &mut [f64],
) {
    let order = means.len();
    fused(
        #[inline(always)]
        |fma| {
            let deviations = &mut scratch[..order * BLOCK];
            for (block, out) in out.chunks_mut(BLOCK).enumerate() {
                let mut values = offset.at(data, order, block);
                for (i, own) in deviations.chunks_exact_mut(BLOCK).enumerate() {
                    let (column, mean) = (data.block::<BLOCK>(i, block), means[i]);
                    let mut gaps = [0.0; BLOCK];
                    for k in 0..BLOCK {
                        gaps[k] = column[k] - mean;
                    }
                    own.copy_from_slice(&gaps);
                }
                for i in 0..order % 3 {
                    add_squares::<1>(whitening, i, deviations, &mut values, fma);
                }
                for i in (order % 3..order).step_by(3) {
                    add_squares::<3>(whitening, i, deviations, &mut values, fma);
                }
                store_block(values, out);
            }
        },
    );
}

/// The posterior mean of a variable's mean, whose prior is worth `kappa` observations at `prior`.
pub(super) fn conjugate_mean(group: &Summary, variable: usize, prior: f64, kappa: f64) -> f64 {
    group.mean[variable] + kappa / (kappa + group.count) * (prior - group.mean[variable])
}
