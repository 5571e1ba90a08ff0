//! The [`Skewed`] errors of a regression. No such model has t tails or a limit.
//!
//! The family inside takes each row's log density as a quadratic in its standardised error: minus
//! half a mass times its square, plus a *tilt* times the error. Given the error's gamma part that is
//! exact, which serves the Gibbs update. EM would crawl on it, and takes the quadratic that touches
//! the density instead, as Newton's method does.

use super::{Distribution, Flexible};
use crate::components::Notes;
use crate::data::{Data, Summary};
use crate::numeric::simd::{fused, wide_dot};
use crate::numeric::skewed::Skewed;

/// The long tail has next to no curvature, and a step would overshoot from there.
const LEAST_MASS: f64 = 0.5;

impl Flexible {
    /// Turns the notes of normal errors into those of skewed ones. A missing response says nothing
    /// under either, and its notes are still to be put right.
    pub(super) fn note_skew(
        &self,
        skewed: &Skewed,
        data: &Data,
        own: [&[f64]; 2],
        notes: &mut Notes,
        scratch: &mut Vec<f64>,
    ) {
        let Distribution { slopes, precision, .. } = self.normal.distribution(own, scratch);
        let root = precision[0].sqrt();
        let line = Vec::from_iter([-1.0].iter().chain(&slopes).map(|slope| -root * slope));
        let Notes { logs, scales, errors, tilts, .. } = notes;
        errors.resize(data.padded, 0.0);
        tilts.resize(data.padded, 0.0);
        data.combine(0, &line, 0.0, errors);
        fused(
            #[inline(always)]
            |fma| {
                for (((log, mass), tilt), error) in
                    logs.iter_mut().zip(scales).zip(&mut *tilts).zip(&*errors)
                {
                    let [value, slope, curvature] = skewed.at(*error, fma);
                    // What is left of the normal's exponent is the cost of rounding.
                    let rounding = *log + 0.5 * error * error;
                    *log = value + if rounding < 0.0 { rounding } else { 0.0 };
                    *mass = if curvature > LEAST_MASS { curvature } else { LEAST_MASS };
                    *tilt = slope + *mass * error;
                }
            },
        );
        data.gaps.iter().flat_map(|gap| &gap.rows).for_each(|&row| tilts[row] = 0.0);
    }

    /// Gives a group the sums of its rows' `tilts`. Their rounding variances count by their numbers
    /// of `copies`, whatever their masses.
    pub(super) fn tilt(&self, data: &Data, [copies, tilts]: [&[f64]; 2], group: &mut Summary) {
        let sum = |variable: usize| wide_dot(tilts, data.column(variable));
        group.terms = (0..self.prior.normal.predictors()).map(sum).collect();
        let (end, mass) = (self.prior.jacobian(), group.mass.max(f64::MIN_POSITIVE));
        for variable in end - self.prior.normal.ties().len()..end {
            group.mean[variable] = wide_dot(copies, data.column(variable)) / mass;
        }
    }
}
