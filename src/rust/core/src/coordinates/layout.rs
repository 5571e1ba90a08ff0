//! Where each parameter of a mixture stands, in a point and in its coordinates.

use super::support::{Support, softmax};
use crate::{Draws, Error, Result};
use rayon::prelude::*;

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

    /// The same parameters for another number of components.
    pub(crate) fn with_components(&self, components: usize) -> Self {
        Self { components, ..self.clone() }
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

    /// The points that have these coordinates, end to end.
    pub(crate) fn constrain_all(&self, free: &[f64]) -> Vec<f64> {
        let mut scratch = vec![0.0; self.point_width()];
        let mut points = vec![0.0; free.len() / self.width() * scratch.len()];
        for (free, point) in
            free.chunks_exact(self.width()).zip(points.chunks_exact_mut(scratch.len()))
        {
            self.constrain(free, point, &mut scratch);
        }
        points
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
