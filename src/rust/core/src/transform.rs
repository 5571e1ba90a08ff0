//! Symmetric unconstraining transforms: permuting the labels of a point permutes its coordinates.
//!
//! A *point* is in the user's parameters, in the column order of [`Draws`]. Its *coordinates* hold
//! each component's free values together, the weight last, and then the shared ones. All G weight
//! coordinates are kept, although they have a fixed sum.

use crate::numeric::maximum;
use crate::numeric::small::cholesky;
use crate::{Draws, Error, Result};
use rayon::prelude::*;
use std::f64::consts::LN_2;

/// The set in which a block of consecutive values lies, and so the transform that frees it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Support {
    /// One value between two bounds, either of which may be infinite: identity, log or logit.
    Interval(f64, f64),
    /// One known value, which has no coordinate.
    Fixed(f64),
    /// One value that repeats the value this many places before it, as in a symmetric matrix.
    Mirror(usize),
    /// This many positive values that sum to one: log ratios to the last.
    Simplex(usize),
    /// A full positive-definite matrix of this order: its Cholesky factor, with a log diagonal.
    Covariance(usize),
}

/// How the mixture weights enter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Weights {
    /// They are not parameters.
    Known,
    /// As they are.
    AsGiven,
    /// As centred logs, log τ_g − mean(log τ).
    CentredLog,
}

impl Support {
    /// The number of values, and the number of coordinates.
    fn size(self) -> (usize, usize) {
        match self {
            Self::Interval(..) => (1, 1),
            Self::Fixed(_) | Self::Mirror(_) => (1, 0),
            Self::Simplex(length) => (length, length - 1),
            Self::Covariance(order) => (order * order, order * (order + 1) / 2),
        }
    }

    /// The position of the value that each coordinate stands for.
    fn free_values(self) -> Vec<usize> {
        match self {
            Self::Covariance(d) => (0..d).flat_map(|i| (0..=i).map(move |j| i * d + j)).collect(),
            _ => (0..self.size().1).collect(),
        }
    }

    /// Fills `free` and returns the log Jacobian: −∞ on the boundary and NaN beyond it.
    fn unconstrain(self, values: &[f64], free: &mut [f64]) -> f64 {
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
            Self::Simplex(length) => {
                let last = values[length - 1].ln();
                free.iter_mut().zip(values).for_each(|(y, x)| *y = x.ln() - last);
                values.iter().map(|x| x.ln()).sum()
            }
            Self::Covariance(order) => {
                if !cholesky(values, order, free) {
                    return f64::NAN;
                }
                covariance_jacobian(order, |at| {
                    free[at] = free[at].ln();
                    free[at]
                })
            }
        }
    }

    /// Fills the block that starts at `values[at]` and returns the log Jacobian.
    fn constrain(self, free: &[f64], values: &mut [f64], at: usize) -> f64 {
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
            Self::Simplex(length) => {
                values[..length - 1].copy_from_slice(free);
                values[length - 1] = 0.0;
                return softmax(&mut values[..length]);
            }
            Self::Covariance(order) => return constrain_covariance(order, free, values),
        };
        values[0] = value;
        jacobian
    }
}

/// |∂Σ/∂y| = 2^d Π L_ii^(d − i + 1), with i from 0. `log_diagonal` takes a packed position.
fn covariance_jacobian(order: usize, mut log_diagonal: impl FnMut(usize) -> f64) -> f64 {
    (0..order).map(|i| LN_2 + (order - i + 1) as f64 * log_diagonal(i * (i + 3) / 2)).sum()
}

fn constrain_covariance(order: usize, free: &[f64], values: &mut [f64]) -> f64 {
    let row = |i: usize| &free[i * (i + 1) / 2..][..i];
    for j in 0..order {
        let diagonal = free[j * (j + 3) / 2].exp();
        for i in j..order {
            let last = if i == j { diagonal } else { row(i)[j] };
            let dot: f64 = row(i).iter().zip(row(j)).map(|(a, b)| a * b).sum();
            values[i * order + j] = dot + last * diagonal;
            values[j * order + i] = dot + last * diagonal;
        }
    }
    covariance_jacobian(order, |at| free[at])
}

/// Turns log ratios into shares, and returns the sum of the shares' logs.
fn softmax(values: &mut [f64]) -> f64 {
    let top = maximum(values);
    let logs: f64 = values.iter().map(|y| y - top).sum();
    values.iter_mut().for_each(|y| *y = (*y - top).exp());
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|y| *y /= total);
    logs - values.len() as f64 * total.ln()
}

/// The parameters of a mixture and their transforms.
#[derive(Debug, Clone)]
pub struct Layout {
    /// The number of components, G.
    pub(crate) components: usize,
    pub(crate) weights: Weights,
    /// The coordinates of one component without its weight: the length of ξ_g.
    pub(crate) own: usize,
    /// The coordinates of one component with its weight.
    pub(crate) block: usize,
    /// The shared coordinates.
    pub(crate) shared: usize,
    /// The values of one component without its weight.
    own_values: usize,
    own_supports: Vec<Support>,
    shared_supports: Vec<Support>,
}

impl Layout {
    /// Describes G components with the supports `own`, and the `shared` parameters.
    pub fn new(
        components: usize,
        own: Vec<Support>,
        weights: Weights,
        shared: Vec<Support>,
    ) -> Self {
        let free = |supports: &[Support]| supports.iter().map(|s| s.size().1).sum::<usize>();
        Self {
            components,
            weights,
            own: free(&own),
            block: free(&own) + usize::from(weights != Weights::Known),
            shared: free(&shared),
            own_values: own.iter().map(|s| s.size().0).sum(),
            own_supports: own,
            shared_supports: shared,
        }
    }

    pub(crate) fn has_weights(&self) -> bool {
        self.weights != Weights::Known
    }

    /// The number of coordinates.
    pub(crate) fn width(&self) -> usize {
        self.components * self.block + self.shared
    }

    /// The number of free parameters, R.
    pub(crate) fn dimension(&self) -> usize {
        self.width() - usize::from(self.has_weights())
    }

    /// The number of columns that belong to components.
    pub(crate) fn component_columns(&self) -> usize {
        self.components * (self.own_values + usize::from(self.has_weights()))
    }

    /// The number of values in a point.
    pub(crate) fn point_width(&self) -> usize {
        self.component_columns() + self.shared_supports.iter().map(|s| s.size().0).sum::<usize>()
    }

    fn weight_columns(&self) -> std::ops::Range<usize> {
        self.components * self.own_values..self.component_columns()
    }

    /// The column of the draws that each coordinate stands for.
    pub(crate) fn columns(&self) -> Vec<usize> {
        let free_values = |supports: &[Support]| {
            let (mut at, mut positions) = (0, Vec::new());
            for support in supports {
                positions.extend(support.free_values().iter().map(|i| at + i));
                at += support.size().0;
            }
            positions
        };
        let mut own = free_values(&self.own_supports);
        own.extend(self.has_weights().then_some(self.own_values));
        let count = self.components;
        let shared = free_values(&self.shared_supports).into_iter();
        (0..count)
            .flat_map(|g| own.iter().map(move |k| k * count + g))
            .chain(shared.map(|k| self.component_columns() + k))
            .collect()
    }

    /// Copies draws into `points`, and makes rounded weights sum to one again.
    pub(crate) fn points(&self, draws: &Draws, rows: &[usize], points: &mut [f64]) {
        draws.gather(rows, points);
        for point in points.chunks_exact_mut(draws.width()) {
            let weights = &mut point[self.weight_columns()];
            let total: f64 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight /= total);
        }
    }

    /// Fills `free` and returns the log Jacobian, which is −∞ on the boundary of the support.
    /// Outside it, the error is the column at fault. `scratch` is as long as a point.
    pub(crate) fn unconstrain(
        &self,
        point: &[f64],
        free: &mut [f64],
        scratch: &mut [f64],
    ) -> std::result::Result<f64, usize> {
        let run = |supports: &[Support], values: &[f64], free: &mut [f64]| {
            let (mut at, mut to, mut jacobian) = (0, 0, 0.0);
            for support in supports {
                let (length, count) = support.size();
                jacobian +=
                    support.unconstrain(&values[at..at + length], &mut free[to..to + count]);
                if jacobian.is_nan() {
                    return Err(at);
                }
                (at, to) = (at + length, to + count);
            }
            Ok(jacobian)
        };
        let (count, first_shared) = (self.components, self.component_columns());
        let (blocks, shared) = free.split_at_mut(count * self.block);
        let mut jacobian = run(&self.shared_supports, &point[first_shared..], shared)
            .map_err(|at| first_shared + at)?;
        for g in 0..count {
            (0..self.own_values).for_each(|k| scratch[k] = point[k * count + g]);
            jacobian += run(&self.own_supports, scratch, &mut blocks[g * self.block..])
                .map_err(|at| at * count + g)?;
        }
        let weights = &mut scratch[..self.weight_columns().len()];
        weights.copy_from_slice(&point[self.weight_columns()]);
        if self.weights == Weights::CentredLog {
            weights.iter_mut().for_each(|weight| *weight = weight.ln());
            let total: f64 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight -= total / count as f64);
            jacobian += total + (count as f64).ln();
        }
        for (g, &weight) in weights.iter().enumerate() {
            blocks[g * self.block + self.own] = weight;
        }
        Ok(jacobian)
    }

    /// The inverse of [`Layout::unconstrain`], with the same log Jacobian.
    pub(crate) fn constrain(&self, free: &[f64], point: &mut [f64], scratch: &mut [f64]) -> f64 {
        let run = |supports: &[Support], free: &[f64], values: &mut [f64]| {
            let (mut at, mut from, mut jacobian) = (0, 0, 0.0);
            for support in supports {
                let (length, count) = support.size();
                jacobian += support.constrain(&free[from..from + count], values, at);
                (at, from) = (at + length, from + count);
            }
            jacobian
        };
        let count = self.components;
        let shared = &mut point[self.component_columns()..];
        let mut jacobian = run(&self.shared_supports, &free[count * self.block..], shared);
        for g in 0..count {
            jacobian += run(&self.own_supports, &free[g * self.block..], scratch);
            (0..self.own_values).for_each(|k| point[k * count + g] = scratch[k]);
        }
        let weights = &mut point[self.weight_columns()];
        for (g, weight) in weights.iter_mut().enumerate() {
            *weight = free[g * self.block + self.own];
        }
        if self.weights == Weights::CentredLog {
            jacobian += softmax(weights) + (count as f64).ln();
        }
        jacobian
    }

    /// The coordinates of the given draws, end to end, and the log Jacobian of each.
    pub(crate) fn coordinates(
        &self,
        draws: &Draws,
        rows: &[usize],
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        const CHUNK: usize = 128;
        let (width, point_width) = (self.width(), draws.width());
        let (mut free, mut jacobians) = (vec![0.0; rows.len() * width], vec![0.0; rows.len()]);
        let chunks = free.par_chunks_mut(CHUNK * width).zip(jacobians.par_chunks_mut(CHUNK));
        let outcomes: Vec<Result<()>> = (chunks.zip(rows.par_chunks(CHUNK)))
            .map(|((free, jacobians), rows)| {
                let mut buffer = vec![0.0; (rows.len() + 1) * point_width];
                let (scratch, points) = buffer.split_at_mut(point_width);
                self.points(draws, rows, points);
                for (i, point) in points.chunks_exact(point_width).enumerate() {
                    jacobians[i] = self
                        .unconstrain(point, &mut free[i * width..][..width], scratch)
                        .map_err(|column| Error::OutsideSupport { draw: rows[i], column })?;
                }
                Ok(())
            })
            .collect();
        outcomes.into_iter().collect::<Result<()>>()?;
        Ok((free, jacobians))
    }
}

#[cfg(test)]
#[path = "transform_tests.rs"]
mod tests;
