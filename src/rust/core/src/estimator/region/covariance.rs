//! A shrinkage estimate of Σ̂, for when there are many parameters beside the draws.

use crate::numeric::moments::{Factor, Moments, lower_times};
use crate::{Control, Layout, Result};
use faer::Mat;
use rayon::prelude::*;

/// The moments of all coordinates, with correlations shrunk by as much as predicts best.
///
/// There is a factor for correlations between components, one for those between the rows of a
/// component's covariance factor, and one for the rest. The first half of the points is scored on
/// the second, so autocorrelated draws are shrunk more. Covariances within a set of weights are
/// kept, which preserves their fixed sum.
pub fn shrunk_moments(layout: &Layout, points: &[f64], control: &Control) -> Result<Moments> {
    let (width, count) = (layout.width(), points.len() / layout.width());
    let (early, late) = points.split_at(count / 2 * width);
    let moments = |points: &[f64]| control.check().map(|()| Moments::of_all(points, width));
    let (early, late) = (moments(early)?, moments(late)?);

    let in_components = layout.components * layout.block;
    let is_weight = |j: usize| j < in_components && j % layout.block >= layout.own;
    // Each component is a group, then the other coordinates, and then each set of weights.
    let group = |j: usize| match j {
        _ if is_weight(j) => layout.components + 1 + j % layout.block,
        _ if j < in_components => j / layout.block,
        _ => layout.components,
    };
    let groups: Vec<usize> = (0..width).map(group).collect();
    let rows = layout.factor_rows();
    let factor =
        |i: usize, j: usize, [between, across, within]: [f64; 3]| match groups[i] == groups[j] {
            true if i == j || groups[i] > layout.components => 1.0,
            true if rows[i] == rows[j] => within,
            true => across,
            false => between,
        };

    let free = layout.free_without(0);
    let held_out = late.select(&free).covariance;
    let loss = |kept: [f64; 3]| {
        let entry = |i: usize, j: usize| {
            early.covariance[(free[i], free[j])] * factor(free[i], free[j], kept)
        };
        let Ok(fitted) = Factor::new(Mat::from_fn(free.len(), free.len(), entry).as_ref(), 1e-13)
        else {
            return f64::INFINITY;
        };
        let product = lower_times(&fitted.inverse, held_out.as_ref());
        let column = |j: usize| product.col(j).transpose() * fitted.inverse.col(j);
        2.0 * fitted.log_scale + (0..free.len()).map(column).sum::<f64>()
    };
    let best = |options: &[[f64; 3]]| {
        let losses = options.par_iter().map(|&kept| control.check().map(|()| loss(kept)));
        let losses: Vec<f64> = losses.collect::<Result<_>>()?;
        let least = (0..options.len()).rev().min_by(|&a, &b| losses[a].total_cmp(&losses[b]));
        Ok(options[least.unwrap_or(0)])
    };
    // Keeping at least as much at each level as at the one before keeps the matrix definite.
    let above = |floor: f64, share: f64| floor + share * (1.0 - floor);
    let [between, ..] = best(&[1.0, 0.95, 0.8, 0.5, 0.2, 0.0].map(|between| [between, 1.0, 1.0]))?;
    let across = match rows.iter().any(|&row| row > 0) {
        true => {
            best(&[1.0, 0.8, 0.5, 0.2, 0.0].map(|share| [between, above(between, share), 1.0]))?[1]
        }
        false => between,
    };
    let kept = best(&[1.0, 0.9, 0.6, 0.2].map(|share| [between, across, above(across, share)]))?;

    let gap = |j: usize| 0.5 * (late.mean[j] - early.mean[j]);
    let pooled = |i: usize, j: usize| {
        0.5 * (early.covariance[(i, j)] + late.covariance[(i, j)]) + gap(i) * gap(j)
    };
    Ok(Moments {
        mean: (0..width).map(|j| early.mean[j] + gap(j)).collect(),
        covariance: Mat::from_fn(width, width, |i, j| pooled(i, j) * factor(i, j, kept)),
    })
}
