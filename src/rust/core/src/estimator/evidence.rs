//! The estimate of one mode's log Z, and its Monte Carlo error.

use super::diagnostics::Diagnostics;
use super::fold::{Fold, Half};
use super::labels::align::align;
use super::problem::Problem;
use super::region::covariance::shrunk_moments;
use super::region::ellipsoid::Ellipsoid;
use super::region::hpd::level;
use super::region::truncation::Truncation;
use super::settings::{Method, Permutations};
use crate::draws::{chain_ranges, select};
use crate::numeric::random::Seed;
use crate::numeric::{log_sum_exp, mean};
use crate::{Error, Result};
use rayon::prelude::*;
use statrs::function::factorial::ln_factorial;

/// The volume is refined until its variance is this share of that which the draws leave.
const VOLUME_SHARE: f64 = 0.8;
/// It is refined to this smaller share while that costs no more evaluations than the draws did.
const CHEAP_SHARE: f64 = 0.3;
/// No volume needs a variance below this: a standard error of 0.005.
const LEAST_VARIANCE: f64 = 2.5e-5;

/// The estimate from one half of the sample.
pub struct FoldReport {
    /// Which half of each chain was summed, from zero.
    pub half: usize,
    /// log Z; +∞ if no draw fell in B.
    pub logml: f64,
    /// The variance of `logml` that comes from the draws and the search.
    pub draws_variance: f64,
    /// The variance of `logml` that comes from the volume.
    pub volume_variance: f64,
    /// The number of independent points that the volume is worth.
    pub volume_roots: f64,
    /// α.
    pub alpha: f64,
    /// c, after any shrinking.
    pub radius: f64,
    /// log V(B)/V(E).
    pub log_share: f64,
    /// The number of levels of splitting.
    pub rungs: usize,
    /// The way of summing that was used.
    pub permutations: Permutations,
    /// The number of orderings summed over, or zero.
    pub orderings: usize,
    /// The number of times that the radius was halved.
    pub halvings: usize,
    /// Whether the ellipsoid was moved to the best draw.
    pub recentred: bool,
}

/// The evidence of one mode. The figures are NaN if no draw fell in B.
pub struct Evidence {
    /// log Z.
    pub logml: f64,
    /// The variance of `logml` that comes from the draws and the search.
    pub draws_variance: f64,
    /// The variance of `logml` that comes from the volume.
    pub volume_variance: f64,
    /// The degrees of freedom of the two together, by Satterthwaite's rule.
    pub freedom: f64,
    /// Each draw's term of 1/Z, scaled to a mean of one. NaN for a draw that was not summed.
    pub terms: Vec<f64>,
    /// The halves that gave an estimate.
    pub folds: Vec<FoldReport>,
    /// The statistics behind the warnings.
    pub diagnostics: Diagnostics,
}

/// The first half of every chain, and the second.
fn halves(chains: &[usize]) -> [Half; 2] {
    [0, 1].map(|index| {
        let part = |chain: std::ops::Range<usize>| {
            let cuts = [chain.start, chain.start + chain.len() / 2, chain.end];
            cuts[index]..cuts[index + 1]
        };
        let parts: Vec<_> = chain_ranges(chains).into_iter().map(part).collect();
        Half {
            index,
            lengths: parts.iter().map(|part| part.len()).collect(),
            rows: parts.into_iter().flatten().collect(),
        }
    })
}

/// Sums each half over the set that the other fits, or by the paper's recipe only the second.
/// Leaves out a half for which there is no such set.
fn run_folds<'a>(problem: &Problem<'a>, halves: &'a [Half; 2]) -> Result<Vec<Fold<'a>>> {
    let (target, settings) = (problem.target, problem.settings);
    let (adaptive, seed) = (settings.method == Method::Adaptive, Seed(settings.seed));
    let fit = |half: &'a Half| {
        let set =
            Truncation::new(problem, &halves[1 - half.index].rows, seed.with(half.index + 2))?;
        Ok(set.map(|set| (half, set)))
    };
    let sets: Vec<_> =
        halves[usize::from(!adaptive)..].par_iter().map(fit).collect::<Result<_>>()?;
    let start = |(half, set): (&'a Half, _)| Fold::new(problem, set, half, seed.with(half.index));
    let mut folds: Vec<Fold> =
        target.map(sets.into_iter().flatten().collect(), start)?.into_iter().flatten().collect();
    folds.par_iter_mut().try_for_each(|fold| fold.sum(problem))?;

    let typical = folds.iter().map(|fold| fold.error.variance).sum::<f64>() / folds.len() as f64;
    let refined = folds.iter_mut().filter(|fold| adaptive || fold.volume.rungs() > 0).collect();
    target.map(refined, |fold| {
        for (share, budget) in
            [(CHEAP_SHARE, fold.half.rows.len()), (VOLUME_SHARE, settings.budget)]
        {
            let goal = (share * typical).max(LEAST_VARIANCE).max(settings.volume_error.powi(2));
            fold.with_score(problem, |volume, score| volume.refine(goal, budget, score))?;
        }
        Ok(())
    })?;
    Ok(folds)
}

/// The log of the factor that takes the evidence of one labelling to that of the problem.
fn log_multiplier(problem: &Problem) -> f64 {
    let symmetrised = problem.settings.permutations != Permutations::None;
    let components = problem.target.layout.components as u64;
    problem.log_factor + if symmetrised { ln_factorial(components) } else { 0.0 }
}

/// log Z is the mean log density of the draws in any region, plus their entropy, less the log of
/// their share. This takes the upper half, and the entropy that it would have if it were normal
/// once aligned. No other shape has more, so the result tends to be too high. NaN if degenerate.
pub fn rough_evidence(problem: &Problem) -> Result<f64> {
    let layout = problem.target.layout;
    let mut rows = problem.above(&Vec::from_iter(0..problem.values.len()), f64::NEG_INFINITY);
    if !rows.is_empty() {
        rows = problem.above(&rows, level(&select(&problem.values, 1, &rows), 0.5));
    }
    if rows.len() < 8 {
        return Ok(f64::NAN);
    }
    let mut points = problem.coordinates(&rows);
    let entropy = align(layout, &mut points, None, problem.target.control)
        .and_then(|_| Ellipsoid::new(layout, shrunk_moments(layout, &points), 1.0))
        .map(|ellipsoid| ellipsoid.normal_entropy());
    let entropy = if entropy == Err(Error::Numerical) { f64::NAN } else { entropy? };
    let share = rows.len() as f64 / problem.values.len() as f64;
    Ok(mean(&select(&problem.values, 1, &rows)) + entropy + log_multiplier(problem) - share.ln())
}

impl Evidence {
    /// The symmetric THAMES for chains of the given lengths. `trace` is the log density of each
    /// draw.
    pub(super) fn new(problem: &Problem, chains: &[usize], trace: &[f64]) -> Result<Self> {
        let halves = halves(chains);
        let mut folds = run_folds(problem, &halves)?;
        folds.retain(|fold| fold.volume.log_share().is_finite());
        let reports: Vec<FoldReport> =
            folds.iter().map(|fold| report(fold, log_multiplier(problem))).collect();

        // 1/Z is the mean of the terms of both halves.
        let summed: usize = folds.iter().map(|fold| fold.half.rows.len()).sum();
        let part = |(fold, report): (&Fold, &FoldReport)| {
            (fold.half.rows.len() as f64 / summed as f64).ln() - report.logml
        };
        let parts: Vec<f64> = folds.iter().zip(&reports).map(part).collect();
        let logml =
            Some(-log_sum_exp(&parts)).filter(|logml| logml.is_finite()).unwrap_or(f64::NAN);
        let (mut variances, mut spread, mut terms) = ([0.0; 2], 0.0, vec![f64::NAN; trace.len()]);
        for (i, (fold, report)) in folds.iter().zip(&reports).enumerate() {
            let share = (parts[i] + logml).exp();
            let (from_draws, from_volume) =
                (share * share * report.draws_variance, share * share * report.volume_variance);
            variances = [variances[0] + from_draws, variances[1] + from_volume];
            spread +=
                from_draws.powi(2) / fold.error.freedom + from_volume.powi(2) / report.volume_roots;
            let scale = (logml - report.logml).exp() / mean(&fold.terms).max(f64::MIN_POSITIVE);
            fold.half
                .rows
                .iter()
                .zip(&fold.terms)
                .for_each(|(&row, term)| terms[row] = term * scale);
        }
        Ok(Self {
            logml,
            draws_variance: variances[0],
            volume_variance: variances[1],
            freedom: (variances[0] + variances[1]).powi(2) / spread,
            diagnostics: Diagnostics::new(problem, &folds, &terms, chains, trace),
            terms,
            folds: reports,
        })
    }
}

fn report(fold: &Fold, log_multiplier: f64) -> FoldReport {
    let log_share = fold.volume.log_share();
    let logml = fold.reference + log_multiplier + fold.set.ellipsoid.log_volume() + log_share
        - mean(&fold.terms).ln();
    FoldReport {
        half: fold.half.index,
        logml,
        draws_variance: fold.error.variance,
        volume_variance: fold.volume.variance(),
        volume_roots: fold.volume.effective_roots(),
        alpha: fold.set.alpha,
        radius: fold.set.ellipsoid.radius,
        log_share,
        rungs: fold.volume.rungs(),
        permutations: fold.used,
        orderings: fold.orderings,
        halvings: fold.shrinking.halvings,
        recentred: fold.shrinking.recentred,
    }
}
