//! Normal log densities of all the observations at once, for the families that need them.

use super::LOG_TWO_PI;
use crate::data::{Data, Summary};
use crate::numeric::log_product;
use crate::numeric::simd::{store_block, vectorised};
use crate::numeric::small::{cholesky, invert_factor, unrolled};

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
    vectorised(
        #[inline(always)]
        || {
            for (first, out) in (0..).step_by(CACHED).zip(out.chunks_mut(CACHED)) {
                let column = |variable: usize| &data.column(variable)[first..];
                let (mean, scale) = (means[0], scratch[0]);
                for (value, x) in out.iter_mut().zip(column(0)) {
                    *value = constant - (x - mean) * (x - mean) * scale;
                }
                for (variable, (mean, scale)) in means.iter().zip(&*scratch).enumerate().skip(1) {
                    for (value, x) in out.iter_mut().zip(column(variable)) {
                        *value -= (x - mean) * (x - mean) * scale;
                    }
                }
                for (variable, slope) in (order..).zip(slopes) {
                    for (value, x) in out.iter_mut().zip(column(variable)) {
                        *value += slope * x;
                    }
                }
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
    vectorised(
        #[inline(always)]
        || {
            unrolled(
                order,
                #[inline(always)]
                |order| {
                    let means = &means[..order];
                    let whitening = &whitening[..order * (order + 1) / 2];
                    let deviations = &mut scratch[..order * BLOCK];
                    for (block, out) in out.chunks_mut(BLOCK).enumerate() {
                        let mut values = offset.at(data, order, block);
                        for i in 0..order {
                            let column = data.block::<BLOCK>(i, block);
                            let row = &whitening[i * (i + 1) / 2..][..=i];
                            let (mut own, mut z) = ([0.0; BLOCK], [0.0; BLOCK]);
                            for k in 0..BLOCK {
                                own[k] = column[k] - means[i];
                                z[k] = row[i] * own[k];
                            }
                            deviations[i * BLOCK..][..BLOCK].copy_from_slice(&own);
                            for (entry, earlier) in
                                row[..i].iter().zip(deviations.chunks_exact(BLOCK))
                            {
                                for k in 0..BLOCK {
                                    z[k] += entry * earlier[k];
                                }
                            }
                            for k in 0..BLOCK {
                                values[k] -= 0.5 * z[k] * z[k];
                            }
                        }
                        store_block(values, out);
                    }
                },
            )
        },
    );
}

/// The posterior mean of a variable's mean, whose prior is worth `kappa` observations at `prior`.
pub(super) fn conjugate_mean(group: &Summary, variable: usize, prior: f64, kappa: f64) -> f64 {
    group.mean[variable] + kappa / (kappa + group.count) * (prior - group.mean[variable])
}
