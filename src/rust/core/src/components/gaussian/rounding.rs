//! What ties and rounding take from a normal log density.
//!
//! A tied value stands for an interval around it, and gets the mean of the log density over that
//! interval. This only adds the interval's variance, its *rounding variance*, to the value's
//! square. No component can then gain by shrinking onto ties.

use super::{Gaussian, GaussianPrior};
use crate::components::normal::{self, Offset};

/// The tied values of one variable, in increasing order, and their rounding variances.
#[derive(Clone)]
pub struct Ties {
    /// The variable's position.
    pub variable: usize,
    /// The values.
    pub values: Vec<f64>,
    /// The variance of the interval that each stands for.
    pub variances: Vec<f64>,
}

impl Ties {
    /// The rounding variance of a value, which is zero unless it is tied.
    pub(in crate::components) fn variance(&self, value: f64) -> f64 {
        let at = self.values.partition_point(|&tied| tied < value);
        if self.values.get(at) == Some(&value) { self.variances[at] } else { 0.0 }
    }
}

impl GaussianPrior {
    /// What the rounding variances take from a log density, given each variable's entry on the
    /// diagonal of the precision. The slopes are written to `slopes`.
    pub(super) fn rounding_costs<'a>(
        &self,
        precision: impl Fn(usize) -> f64,
        offset: f64,
        slopes: &'a mut [f64],
    ) -> Offset<'a> {
        let slopes = &mut slopes[..self.ties.len()];
        for (slope, ties) in slopes.iter_mut().zip(&*self.ties) {
            *slope = -0.5 * precision(ties.variable);
        }
        let least = self.least_rounding.iter().enumerate();
        Offset(
            offset - 0.5 * least.map(|(i, variance)| precision(i) * variance).sum::<f64>(),
            slopes,
        )
    }
}

impl Gaussian {
    /// Those costs under a covariance, whose whitening is written to `inverse` unless it is
    /// diagonal. Nothing, if it is not positive definite.
    pub(super) fn prepare<'a>(
        &self,
        covariance: &[f64],
        offset: f64,
        inverse: &mut [f64],
        slopes: &'a mut [f64],
    ) -> Option<Offset<'a>> {
        let order = self.order;
        if covariance.len() == order {
            return Some(self.prior.rounding_costs(|i| 1.0 / covariance[i], offset, slopes));
        }
        let is_definite = normal::whitening(covariance, order, inverse);
        let diagonal = |i: usize| (i..order).map(|k| inverse[k * (k + 1) / 2 + i].powi(2)).sum();
        is_definite.then(|| self.prior.rounding_costs(diagonal, offset, slopes))
    }
}
