//! Normal log densities of all the observations at once, for the families that need them.

use super::LOG_TWO_PI;
use crate::data::Data;
use crate::numeric::log_product;
use crate::numeric::simd::{store_block, vectorised};
use crate::numeric::small::{cholesky, log_determinant, unrolled};

/// The observations that are worked on at once, which stay in registers.
const BLOCK: usize = 16;

/// Fills `out` with `offset` plus the log density under independent normal variables.
pub(super) fn independent(
    data: &Data,
    means: &[f64],
    variances: &[f64],
    offset: f64,
    out: &mut [f64],
) {
    let constant =
        offset - 0.5 * (LOG_TWO_PI * means.len() as f64 + log_product(variances.iter().copied()));
    vectorised(
        #[inline(always)]
        || {
            let (mean, scale) = (means[0], 0.5 / variances[0]);
            for (out, y) in out.iter_mut().zip(data.column(0)) {
                *out = constant - (y - mean) * (y - mean) * scale;
            }
            for variable in 1..means.len() {
                let (mean, scale) = (means[variable], 0.5 / variances[variable]);
                for (out, y) in out.iter_mut().zip(data.column(variable)) {
                    *out -= (y - mean) * (y - mean) * scale;
                }
            }
        },
    );
}

/// The same under a full covariance matrix; −∞ if that is not positive definite.
pub(super) fn correlated(
    data: &Data,
    means: &[f64],
    covariance: &[f64],
    offset: f64,
    out: &mut [f64],
    scratch: &mut Vec<f64>,
) {
    let (order, area) = (means.len(), covariance.len());
    scratch.resize(scratch.len().max(area + BLOCK * order), 0.0);
    let (factor, whitened) = scratch.split_at_mut(area);
    if !cholesky(covariance, order, factor) {
        return out.fill(f64::NEG_INFINITY);
    }
    let constant = offset - 0.5 * (order as f64 * LOG_TWO_PI + log_determinant(factor, order));
    (0..order).for_each(|i| factor[i * (i + 3) / 2] = 1.0 / factor[i * (i + 3) / 2]);
    vectorised(
        #[inline(always)]
        || {
            unrolled(
                order,
                #[inline(always)]
                |order| {
                    let means = &means[..order];
                    let factor = &factor[..order * (order + 1) / 2];
                    let whitened = &mut whitened[..order * BLOCK];
                    for (block, out) in out.chunks_mut(BLOCK).enumerate() {
                        let squares = distances(data, block, means, factor, whitened);
                        let mut values = [constant; BLOCK];
                        for k in 0..BLOCK {
                            values[k] -= 0.5 * squares[k];
                        }
                        store_block(values, out);
                    }
                },
            )
        },
    );
}

/// The squared Mahalanobis distances of one block of observations, by forward substitution on all
/// at once. `factor` has its diagonal inverted.
#[inline(always)]
fn distances(
    data: &Data,
    block: usize,
    means: &[f64],
    factor: &[f64],
    whitened: &mut [f64],
) -> [f64; BLOCK] {
    let mut squares = [0.0; BLOCK];
    for i in 0..means.len() {
        let row = &factor[i * (i + 1) / 2..][..=i];
        let column = data.block::<BLOCK>(i, block);
        let mut z = [0.0; BLOCK];
        for k in 0..BLOCK {
            z[k] = column[k] - means[i];
        }
        for (entry, earlier) in row[..i].iter().zip(whitened.chunks_exact(BLOCK)) {
            for k in 0..BLOCK {
                z[k] -= entry * earlier[k];
            }
        }
        for k in 0..BLOCK {
            z[k] *= row[i];
            squares[k] += z[k] * z[k];
        }
        whitened[i * BLOCK..][..BLOCK].copy_from_slice(&z);
    }
    squares
}
