//! The estimate of one mode's log Z, and its Monte Carlo error.

use super::diagnostics::Diagnostics;
use super::fold::Fold;
use super::labels::align::align;
use super::problem::Problem;
use super::region::covariance::shrunk_moments;
use super::region::ellipsoid::Ellipsoid;
use super::region::hpd::level;
use super::region::truncation::Truncation;
use super::settings::Method;
use super::tally::{FoldReport, Half, Tally};
use super::taper::Taper;
use crate::draws::select;
use crate::numeric::random::Seed;
use crate::numeric::{log_sum_exp, mean};
use crate::{Error, Result};
use rayon::prelude::*;

/// The volume is refined until its variance is this share of that which the draws leave.
const VOLUME_SHARE: f64 = 0.8;
/// It is refined to this smaller share while that costs no more evaluations than the draws did.
const CHEAP_SHARE: f64 = 0.3;
/// No volume needs a variance below this: a standard error of 0.005.
const LEAST_VARIANCE: f64 = 2.5e-5;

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
    /// The halves that gave an estimate under a sharp edge.
    pub sharp: Vec<FoldReport>,
    /// Both halves under a soft edge, if the estimate is theirs. Otherwise none.
    pub soft: Vec<FoldReport>,
    /// The statistics behind the warnings.
    pub diagnostics: Diagnostics,
}

/// Sums each half over a set with a soft edge. Nothing, unless both have one that is worth it.
fn run_tapers<'a>(problem: &Problem<'a>, halves: &'a [Half; 2]) -> Result<Vec<Tally<'a>>> {
    let seed = Seed(problem.settings.seed);
    let fit = |half: &'a Half| {
        Taper::new(problem, &halves[1 - half.index].rows, half, seed.with(half.index + 4))
    };
    let tapers: Option<Vec<Taper>> = halves.par_iter().map(fit).collect::<Result<_>>()?;
    let mut tapers = tapers.unwrap_or_default();
    if problem.target.map(tapers.iter_mut().collect(), |t| t.try_out(problem))?.contains(&false) {
        return Ok(Vec::new());
    }
    problem.target.map(tapers, |mut taper| taper.refine(problem).map(|()| taper.finish(problem)))
}

/// Sums each half over the set with a sharp edge that the other fits, or by the paper's recipe only
/// the second. Leaves out a half for which there is no such set. The volumes are not yet refined.
fn start_folds<'a>(problem: &Problem<'a>, halves: &'a [Half; 2]) -> Result<Vec<Fold<'a>>> {
    let adaptive = problem.settings.method == Method::Adaptive;
    let seed = Seed(problem.settings.seed);
    let fit = |half: &'a Half| {
        let set =
            Truncation::new(problem, &halves[1 - half.index].rows, seed.with(half.index + 2))?;
        Ok(set.map(|set| (half, set)))
    };
    let sets: Vec<_> =
        halves[usize::from(!adaptive)..].par_iter().map(fit).collect::<Result<_>>()?;
    let start = |(half, set): (&'a Half, _)| Fold::new(problem, set, half, seed.with(half.index));
    let folds = problem.target.map(sets.into_iter().flatten().collect(), start)?;
    let mut folds: Vec<Fold> = folds.into_iter().flatten().collect();
    folds.par_iter_mut().try_for_each(|fold| fold.sum(problem))?;
    Ok(folds)
}

/// Refines the volumes, beside draws that leave each half the `typical` variance.
fn refine_folds(problem: &Problem, folds: &mut [Fold], typical: f64) -> Result<()> {
    let settings = problem.settings;
    let is_open = |fold: &&mut Fold| settings.method == Method::Adaptive || fold.volume.rungs() > 0;
    let refine = |fold: &mut Fold| {
        for (share, budget) in
            [(CHEAP_SHARE, fold.half.rows.len()), (VOLUME_SHARE, settings.budget)]
        {
            let goal = (share * typical).max(LEAST_VARIANCE);
            fold.with_score(problem, |volume, score| volume.refine(goal, budget, score))?;
        }
        Ok(())
    };
    problem.target.map(folds.iter_mut().filter(is_open).collect(), refine).map(drop)
}

/// The halves under a sharp edge, and then those under a soft one if they are the more precise.
fn run_halves<'a>(problem: &Problem<'a>, halves: &'a [Half; 2]) -> Result<[Vec<Tally<'a>>; 2]> {
    let mut soft = if problem.settings.taper { run_tapers(problem, halves)? } else { Vec::new() };
    let mut folds = start_folds(problem, halves)?;
    let typical = mean(&Vec::from_iter(folds.iter().map(|fold| fold.error.variance)));
    if soft.is_empty() || (1.0 + VOLUME_SHARE) * typical < mean_variance(&soft) {
        refine_folds(problem, &mut folds, typical)?;
    }
    folds.retain(|fold| fold.volume.log_share().is_finite());
    let sharp: Vec<Tally> = folds.into_iter().map(|fold| fold.finish(problem)).collect();
    if mean_variance(&sharp) < mean_variance(&soft) {
        soft.clear();
    }
    Ok([sharp, soft])
}

/// The variance of one half's estimate; ∞ unless both halves have one.
fn mean_variance(tallies: &[Tally]) -> f64 {
    let reports = tallies.iter().map(|tally| &tally.report).filter(|half| half.logml.is_finite());
    match Vec::from_iter(reports.map(FoldReport::variance))[..] {
        [first, second] => 0.5 * (first + second),
        _ => f64::INFINITY,
    }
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
    let control = problem.target.control;
    let entropy = align(layout, &mut points, None, control)
        .and_then(|_| Ellipsoid::new(layout, shrunk_moments(layout, &points, control)?, 1.0))
        .map(|ellipsoid| ellipsoid.normal_entropy());
    let entropy = if entropy == Err(Error::Numerical) { f64::NAN } else { entropy? };
    let share = rows.len() as f64 / problem.values.len() as f64;
    Ok(mean(&select(&problem.values, 1, &rows)) + entropy + problem.log_multiplier() - share.ln())
}

impl Evidence {
    /// The halves that the estimate comes from.
    pub fn folds(&self) -> &[FoldReport] {
        if self.soft.is_empty() { &self.sharp } else { &self.soft }
    }

    /// The symmetric THAMES for chains of the given lengths. `trace` is the log density of each
    /// draw.
    pub(super) fn new(problem: &Problem, chains: &[usize], trace: &[f64]) -> Result<Self> {
        let halves = Half::both(chains);
        let [sharp, soft] = run_halves(problem, &halves)?;
        let folds = if soft.is_empty() { &sharp } else { &soft };

        // 1/Z is the mean of the terms of both halves.
        let summed: usize = folds.iter().map(|fold| fold.half.rows.len()).sum();
        let part =
            |fold: &Tally| (fold.half.rows.len() as f64 / summed as f64).ln() - fold.report.logml;
        let parts: Vec<f64> = folds.iter().map(part).collect();
        let logml =
            Some(-log_sum_exp(&parts)).filter(|logml| logml.is_finite()).unwrap_or(f64::NAN);
        let (mut variances, mut spread, mut terms) = ([0.0; 2], 0.0, vec![f64::NAN; trace.len()]);
        for (fold, part) in folds.iter().zip(&parts) {
            let (report, share) = (&fold.report, (part + logml).exp());
            let (from_draws, from_volume) =
                (share * share * report.draws_variance, share * share * report.volume_variance);
            variances = [variances[0] + from_draws, variances[1] + from_volume];
            spread += from_draws.powi(2) / fold.freedom + from_volume.powi(2) / report.volume_roots;
            let scale = (logml - report.logml).exp() / mean(&fold.terms).max(f64::MIN_POSITIVE);
            fold.half
                .rows
                .iter()
                .zip(&fold.terms)
                .for_each(|(&row, term)| terms[row] = term * scale);
        }
        let highest = sharp.iter().chain(&soft).map(|fold| fold.highest).fold(f64::NAN, f64::max);
        Ok(Self {
            logml,
            draws_variance: variances[0],
            volume_variance: variances[1],
            freedom: (variances[0] + variances[1]).powi(2) / spread,
            diagnostics: Diagnostics::new(problem, folds, highest, &terms, chains, trace),
            terms,
            sharp: sharp.into_iter().map(|fold| fold.report).collect(),
            soft: soft.into_iter().map(|fold| fold.report).collect(),
        })
    }
}
