//! The sets that parameters lie in, and the transform that frees each.

use super::correlation::{
    constrain_factor, constrain_matrix, unconstrain_factor, unconstrain_matrix,
};
use super::covariance::{constrain_covariance, unconstrain_covariance};
use super::simplex::{constrain_simplex, unconstrain_simplex};
use crate::numeric::maximum;
use crate::numeric::small::dot;

/// The set in which a block of consecutive values lies, and so the transform that frees it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Support {
    /// One value between two bounds, either of which may be infinite: identity, log or logit.
    Interval(f64, f64),
    /// One known value, which has no coordinate.
    Fixed(f64),
    /// One value that repeats the value this many places before it, as in a symmetric matrix.
    Mirror(usize),
    /// This many positive values that sum to one: the probits of their stick-breaking shares.
    Simplex(usize),
    /// A full positive-definite matrix of this order: the inverse of its Cholesky factor.
    Covariance(usize),
    /// A full correlation matrix of this order: the inverse tanh of its partial correlations.
    Correlation(usize),
    /// The Cholesky factor of such a matrix, by rows and with its zeros.
    CorrelationFactor(usize),
}

impl Support {
    /// The number of values, and the number of coordinates.
    pub(super) fn size(self) -> (usize, usize) {
        match self {
            Self::Interval(..) => (1, 1),
            Self::Fixed(_) | Self::Mirror(_) => (1, 0),
            Self::Simplex(length) => (length, length - 1),
            Self::Covariance(order) => (order * order, order * (order + 1) / 2),
            Self::Correlation(order) | Self::CorrelationFactor(order) => {
                (order * order, order * (order - 1) / 2)
            }
        }
    }

    /// The position of the value that each coordinate stands for.
    pub(super) fn free_values(self) -> Vec<usize> {
        match self {
            Self::Covariance(d) => (0..d).flat_map(|i| (0..=i).map(move |j| i * d + j)).collect(),
            Self::Correlation(d) | Self::CorrelationFactor(d) => {
                (0..d).flat_map(|i| (0..i).map(move |j| i * d + j)).collect()
            }
            _ => (0..self.size().1).collect(),
        }
    }

    /// Whether rounding can take a block out of this set.
    pub(super) fn needs_repair(self) -> bool {
        !matches!(self, Self::Interval(..) | Self::Mirror(_) | Self::Covariance(_))
    }

    /// Moves a rounded block back into this set.
    pub(super) fn repair(self, values: &mut [f64]) {
        match self {
            Self::Fixed(value) => values[0] = value,
            Self::Simplex(_) => normalise(values),
            Self::Correlation(order) => values.iter_mut().step_by(order + 1).for_each(|x| *x = 1.0),
            Self::CorrelationFactor(order) => {
                for row in values.chunks_exact_mut(order) {
                    let length = dot(row, row).sqrt();
                    row.iter_mut().for_each(|x| *x /= length);
                }
            }
            Self::Interval(..) | Self::Mirror(_) | Self::Covariance(_) => {}
        }
    }

    /// Fills `free` and returns the log Jacobian: −∞ on the boundary and NaN beyond it.
    pub(super) fn unconstrain(self, values: &[f64], free: &mut [f64]) -> f64 {
        match self {
            Self::Interval(lower, upper) => {
                let x = values[0];
                let (coordinate, jacobian) = match (lower.is_finite(), upper.is_finite()) {
                    (false, false) => (x, 0.0),
                    (true, true) => {
                        let (a, b) = ((x - lower).ln(), (upper - x).ln());
                        (a - b, a + b - (upper - lower).ln())
                    }
                    (below, _) => {
                        let log = if below { x - lower } else { upper - x }.ln();
                        (log, log)
                    }
                };
                free[0] = coordinate;
                jacobian
            }
            Self::Fixed(_) | Self::Mirror(_) => 0.0,
            Self::Correlation(order) => unconstrain_matrix(order, values, free),
            Self::CorrelationFactor(order) => unconstrain_factor(order, values, free),
            Self::Simplex(length) => {
                unconstrain_simplex(&values[..length], &mut free[..length - 1])
            }
            Self::Covariance(order) => unconstrain_covariance(order, values, free),
        }
    }

    /// Fills the block that starts at `values[at]` and returns the log Jacobian.
    pub(super) fn constrain(self, free: &[f64], values: &mut [f64], at: usize) -> f64 {
        let (before, values) = values.split_at_mut(at);
        let (value, jacobian) = match self {
            Self::Interval(lower, upper) => match (lower.is_finite(), upper.is_finite(), free[0]) {
                (false, false, y) => (y, 0.0),
                (true, false, y) => (lower + y.exp(), y),
                (false, true, y) => (upper - y.exp(), y),
                (true, true, y) => {
                    let odds = (-y.abs()).exp();
                    let gap = (upper - lower) * odds / (1.0 + odds);
                    (if y < 0.0 { lower + gap } else { upper - gap }, (gap / (1.0 + odds)).ln())
                }
            },
            Self::Fixed(value) => (value, 0.0),
            Self::Mirror(back) => (before[at - back], 0.0),
            Self::Simplex(_) => return constrain_simplex(free, values),
            Self::Covariance(order) => return constrain_covariance(order, free, values),
            Self::Correlation(order) => return constrain_matrix(order, free, values),
            Self::CorrelationFactor(order) => return constrain_factor(order, free, values),
        };
        values[0] = value;
        jacobian
    }
}

/// Scales values to sum to one.
pub(super) fn normalise(values: &mut [f64]) {
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|value| *value /= total);
}

/// Turns log ratios into shares, and returns the sum of the shares' logs.
pub(super) fn softmax(values: &mut [f64]) -> f64 {
    let top = maximum(values);
    let logs: f64 = values.iter().map(|y| y - top).sum();
    values.iter_mut().for_each(|y| *y = (*y - top).exp());
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|y| *y /= total);
    logs - values.len() as f64 * total.ln()
}
