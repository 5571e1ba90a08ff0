//! From points to their coordinates, and back.

use super::support::{normalise, softmax};
use super::{Layout, Support, Weights};
use crate::{Draws, Error, Result};
use rayon::prelude::*;

/// Frees consecutive blocks. The error is the place of one that lies outside its support.
fn unconstrain_blocks(
    supports: &[Support],
    values: &[f64],
    free: &mut [f64],
) -> std::result::Result<f64, usize> {
    let (mut at, mut to, mut jacobian) = (0, 0, 0.0);
    for support in supports {
        let (length, count) = support.size();
        jacobian += support.unconstrain(&values[at..at + length], &mut free[to..to + count]);
        if jacobian.is_nan() {
            return Err(at);
        }
        (at, to) = (at + length, to + count);
    }
    Ok(jacobian)
}

fn constrain_blocks(supports: &[Support], free: &[f64], values: &mut [f64]) -> f64 {
    let (mut at, mut from, mut jacobian) = (0, 0, 0.0);
    for support in supports {
        let (length, count) = support.size();
        jacobian += support.constrain(&free[from..from + count], values, at);
        (at, from) = (at + length, from + count);
    }
    jacobian
}

fn repair_blocks(supports: &[Support], mut values: &mut [f64]) {
    for support in supports {
        let (block, rest) = values.split_at_mut(support.size().0);
        support.repair(block);
        values = rest;
    }
}

impl Layout {
    /// Copies draws into `points`, and restores the constraints that rounding has broken.
    pub fn points(&self, draws: &Draws, rows: &[usize], points: &mut [f64]) {
        draws.gather(rows, points);
        let count = self.components;
        let repaired = if self.own_supports.iter().any(|s| s.needs_repair()) { count } else { 0 };
        let mut own = vec![0.0; self.own_values];
        for point in points.chunks_exact_mut(draws.width()) {
            for g in 0..repaired {
                own.iter_mut().enumerate().for_each(|(k, value)| *value = point[k * count + g]);
                repair_blocks(&self.own_supports, &mut own);
                own.iter().enumerate().for_each(|(k, value)| point[k * count + g] = *value);
            }
            point[self.weight_columns()].chunks_exact_mut(count).for_each(normalise);
            repair_blocks(&self.shared_supports, &mut point[self.component_columns()..]);
            point[self.first_transition_column()..].chunks_exact_mut(count).for_each(normalise);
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
        let (count, first_shared) = (self.components, self.component_columns());
        let shared = &mut free[count * self.block..];
        let mut jacobian =
            unconstrain_blocks(&self.shared_supports, &point[first_shared..], shared)
                .map_err(|at| first_shared + at)?;
        for g in 0..count {
            (0..self.own_values).for_each(|k| scratch[k] = point[k * count + g]);
            jacobian +=
                unconstrain_blocks(&self.own_supports, scratch, &mut free[g * self.block..])
                    .map_err(|at| at * count + g)?;
        }
        for (j, set) in self.weight_sets().zip(point[self.weight_columns()].chunks_exact(count)) {
            let weights = &mut scratch[..count];
            weights.copy_from_slice(set);
            if matches!(self.weights, Weights::CentredLog(_)) {
                weights.iter_mut().for_each(|weight| *weight = weight.ln());
                let total: f64 = weights.iter().sum();
                weights.iter_mut().for_each(|weight| *weight -= total / count as f64);
                jacobian += total + (count as f64).ln();
            }
            weights.iter().enumerate().for_each(|(g, &weight)| free[g * self.block + j] = weight);
        }
        // A row of a transition matrix becomes its log ratios to the chance of staying.
        let mut ratios = free[self.first_transition()..].iter_mut();
        for (index, row) in point[self.first_transition_column()..].chunks_exact(count).enumerate()
        {
            let (before, after) = row.split_at(index % count);
            let stay = after[0].ln();
            for (p, ratio) in before.iter().chain(&after[1..]).zip(&mut ratios) {
                *ratio = p.ln() - stay;
            }
            jacobian += row.iter().map(|p| p.ln()).sum::<f64>();
        }
        Ok(jacobian)
    }

    /// The inverse of [`Layout::unconstrain`], with the same log Jacobian.
    pub(crate) fn constrain(&self, free: &[f64], point: &mut [f64], scratch: &mut [f64]) -> f64 {
        let count = self.components;
        let shared = &mut point[self.component_columns()..];
        let mut jacobian =
            constrain_blocks(&self.shared_supports, &free[count * self.block..], shared);
        for g in 0..count {
            jacobian += constrain_blocks(&self.own_supports, &free[g * self.block..], scratch);
            (0..self.own_values).for_each(|k| point[k * count + g] = scratch[k]);
        }
        for (j, set) in self.weight_sets().zip(point[self.weight_columns()].chunks_exact_mut(count))
        {
            set.iter_mut().enumerate().for_each(|(g, weight)| *weight = free[g * self.block + j]);
            if matches!(self.weights, Weights::CentredLog(_)) {
                jacobian += softmax(set) + (count as f64).ln();
            }
        }
        let ratios = &free[self.first_transition()..];
        for (index, row) in
            point[self.first_transition_column()..].chunks_exact_mut(count).enumerate()
        {
            row[0] = 0.0;
            row[1..].copy_from_slice(&ratios[index * (count - 1)..][..count - 1]);
            row[..=index % count].rotate_left(1);
            jacobian += softmax(row);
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
