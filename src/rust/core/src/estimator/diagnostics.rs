//! The statistics from which a fit is judged. The caller holds the thresholds and the words.

use super::problem::Problem;
use super::tally::Tally;
use crate::Layout;
use crate::draws::{chain_ranges, thin};
use crate::numeric::pareto::tail_shape;
use crate::numeric::series::mean_error;
use crate::numeric::{maximum, mean, quantile, variance};
use rayon::prelude::*;

/// Evidence for or against trusting an estimate. A figure that cannot be computed is NaN.
pub struct Diagnostics {
    /// (Σ terms)²/Σ terms²: the number of draws that carry the sum.
    pub carrying_draws: f64,
    /// The Pareto shape of the terms' upper tail.
    pub tail_shape: f64,
    /// The mean of each chain's terms.
    pub chain_means: Vec<f64>,
    /// The variance of each such mean, from within its chain.
    pub chain_variances: Vec<f64>,
    /// The split R̂ of the log density, which no relabelling can change.
    pub density_rhat: f64,
    /// The effective sample size of the log density.
    pub density_draws: f64,
    /// How far the best trial point's log density exceeds the best draw's.
    pub excess: f64,
    /// The largest standard score between the weighted draws and the uniform points of B.
    pub mismatch: f64,
}

impl Diagnostics {
    /// `highest` is the best log density of a trial point, and `trace` that of each draw.
    pub(super) fn new(
        problem: &Problem,
        folds: &[Tally],
        highest: f64,
        terms: &[f64],
        chains: &[usize],
        trace: &[f64],
    ) -> Self {
        let summed =
            |terms: &[f64]| terms.iter().copied().filter(|term| !term.is_nan()).collect::<Vec<_>>();
        let (all, ranges) = (summed(terms), chain_ranges(chains));
        let by_chain: Vec<_> =
            ranges.iter().map(|range| mean_error(&[&summed(&terms[range.clone()])])).collect();

        // Clipping keeps the few draws far down the tail from hiding a shift.
        let floor = quantile(trace, 0.01).max(maximum(trace) - 1e8);
        let values: Vec<f64> = trace.iter().map(|value| value.max(floor)).collect();
        let series: Vec<&[f64]> = ranges.iter().map(|range| &values[range.clone()]).collect();
        let scores: Vec<Vec<f64>> = folds.par_iter().map(|fold| mismatch(problem, fold)).collect();
        let combined = |k: usize| {
            scores.iter().map(|z| z[k]).sum::<f64>().abs() / (scores.len() as f64).sqrt()
        };
        Self {
            carrying_draws: all.iter().sum::<f64>().powi(2)
                / all.iter().map(|term| term * term).sum::<f64>(),
            tail_shape: tail_shape(&all),
            chain_means: by_chain.iter().map(|error| error.mean).collect(),
            chain_variances: by_chain.iter().map(|error| error.variance).collect(),
            density_rhat: split_rhat(&series),
            density_draws: mean_error(&series).effective,
            excess: highest - maximum(&problem.values),
            mismatch: (0..scores.first().map_or(0, Vec::len))
                .map(combined)
                .fold(f64::NAN, f64::max),
        }
    }
}

fn split_rhat(chains: &[&[f64]]) -> f64 {
    let halves: Vec<&[f64]> =
        chains.iter().flat_map(|chain| <[_; 2]>::from(chain.split_at(chain.len() / 2))).collect();
    // Each half counts by its length, so that a brief visit to a mode does not decide the matter.
    let length: usize = halves.iter().map(|half| half.len()).sum();
    let average = |figure: &dyn Fn(&[f64]) -> f64| {
        halves.iter().map(|half| figure(half) * half.len() as f64).sum::<f64>() / length as f64
    };
    let within = average(&variance);
    let centre = average(&mean);
    let between = average(&|half| (mean(half) - centre).powi(2));
    (1.0 + between / within * halves.len() as f64 / (halves.len() as f64 - 1.0)).sqrt()
}

/// Summaries of points that no relabelling changes, one series each: the log density, each
/// coordinate's sum and sum of squares over components, the shared coordinates, and the mean of
/// those of transitions.
fn features(layout: &Layout, points: &[f64], values: &[f64]) -> Vec<Vec<f64>> {
    let (count, block, rows) =
        (layout.components, layout.block, || points.chunks_exact(layout.width()));
    let mut features = vec![values.to_vec()];
    for j in 0..block {
        let sum = |point: &[f64]| (0..count).map(|g| point[g * block + j]).sum::<f64>();
        let spread = |point: &[f64]| {
            let centre = sum(point) / count as f64;
            (0..count).map(|g| (point[g * block + j] - centre).powi(2)).sum::<f64>()
        };
        features.extend((j < layout.own).then(|| rows().map(sum).collect()));
        features.extend((count > 1).then(|| rows().map(spread).collect()));
    }
    let first = layout.first_transition();
    features.extend((count * block..first).map(|j| rows().map(|point| point[j]).collect()));
    features.extend(
        (layout.transitions > 0).then(|| rows().map(|point| mean(&point[first..])).collect()),
    );
    features
}

/// Weighted by their terms, draws from the density are uniform on B, as the volume's points are.
/// The two disagree when the draws come from some other density. One standard score a feature.
fn mismatch(problem: &Problem, fold: &Tally) -> Vec<f64> {
    let (layout, hits) = (problem.target.layout, &fold.hits);
    let uniform = features(layout, &hits.points, &hits.values);
    let shown = thin(fold.half.rows.len(), 10_000);
    let inside: Vec<usize> = (0..shown.len()).filter(|&i| fold.terms[shown[i]] > 0.0).collect();
    let rows: Vec<usize> = inside.iter().map(|&i| fold.half.rows[shown[i]]).collect();
    let values: Vec<f64> = rows.iter().map(|&row| problem.values[row]).collect();
    let drawn = features(layout, &problem.coordinates(&rows), &values);
    let weights: Vec<f64> = inside.iter().map(|&i| fold.terms[shown[i]]).collect();
    let total: f64 = weights.iter().sum();
    let carrying = total * total / weights.iter().map(|weight| weight * weight).sum::<f64>();

    let score = |(uniform, drawn): (&Vec<f64>, &Vec<f64>)| {
        let (centre, mut by_root) =
            (mean(uniform), vec![0.0; hits.roots.iter().max().map_or(0, |last| last + 1)]);
        hits.roots
            .iter()
            .zip(uniform)
            .for_each(|(&root, x)| by_root[root] += (x - centre) / uniform.len() as f64);
        let gap = drawn.iter().zip(&weights).map(|(x, weight)| weight * (x - centre)).sum::<f64>()
            / total;
        let mut series = vec![0.0; shown.len()];
        for ((&i, x), weight) in inside.iter().zip(drawn).zip(&weights) {
            series[i] = weight * (x - centre - gap) / total * shown.len() as f64;
        }
        let from_draws = mean_error(&[&series]).variance.max(variance(uniform) / carrying);
        // The last term stops rounding from passing for a difference where a feature is constant.
        let variance =
            from_draws + by_root.iter().map(|x| x * x).sum::<f64>() + (1e-10 * centre).powi(2);
        // The score is Student's t on few roots, and this is about the normal one that matches it.
        let freedom = fold.report.volume_roots;
        (freedom * (gap * gap / variance / freedom).ln_1p()).sqrt().copysign(gap)
    };
    uniform.iter().zip(&drawn).map(score).collect()
}
