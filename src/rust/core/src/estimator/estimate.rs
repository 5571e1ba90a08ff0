//! The estimate of log Z and its Monte Carlo error.

use super::diagnostics::Diagnostics;
use super::fold::Fold;
use super::overlap::Overlap;
use super::problem::Problem;
use super::screen::{asymmetry, density_at_draws};
use super::settings::{Method, Permutations, Settings};
use super::survey::{Labels, Survey};
use super::target::Target;
use super::truncation::Truncation;
use crate::draws::chain_ranges;
use crate::numeric::random::Seed;
use crate::numeric::series::{MeanError, mean_error};
use crate::numeric::{log_sum_exp, mean};
use crate::{Control, Draws, Layout, LogDensity, Result};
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

/// The result of [`estimate`]. The figures are NaN if no draw fell in B.
pub struct Estimate {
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
    /// The overlap graph.
    pub overlap: Overlap,
    /// The statistics behind the warnings.
    pub diagnostics: Diagnostics,
    /// Whether the density is unchanged by permuting labels.
    pub symmetric: bool,
    /// The number of points at which the density was evaluated.
    pub evaluations: usize,
    /// The number of trial points at which it was NaN.
    pub undefined: usize,
}

/// The first half of every chain, and the second, with the length of each chain's part.
fn halves(chains: &[usize]) -> [(Vec<usize>, Vec<usize>); 2] {
    [0, 1].map(|half| {
        let part = |chain: std::ops::Range<usize>| {
            let cuts = [chain.start, chain.start + chain.len() / 2, chain.end];
            cuts[half]..cuts[half + 1]
        };
        let parts: Vec<_> = chain_ranges(chains).into_iter().map(part).collect();
        (parts.iter().cloned().flatten().collect(), parts.iter().map(|part| part.len()).collect())
    })
}

/// The error of a fold's terms, relative to their mean.
fn relative_error(fold: &Fold, lengths: &[usize]) -> MeanError {
    let centre = mean(&fold.terms).max(f64::MIN_POSITIVE);
    let scaled: Vec<f64> = fold.terms.iter().map(|term| term / centre).collect();
    mean_error(&chain_ranges(lengths).into_iter().map(|range| &scaled[range]).collect::<Vec<_>>())
}

/// The symmetric THAMES for draws from chains of the given lengths, stored one after another.
/// `labels` serves only the overlap graph.
pub fn estimate(
    density: &dyn LogDensity,
    layout: &Layout,
    draws: &Draws,
    chains: &[usize],
    labels: Labels,
    settings: &Settings,
    control: &Control,
) -> Result<Estimate> {
    let target = Target::new(density, layout, control);
    let (adaptive, symmetrised) =
        (settings.method == Method::Adaptive, settings.permutations != Permutations::None);
    let (points, mut values) = layout.coordinates(draws)?;
    let overlap = Survey::new(layout, draws, &points, labels, control)?.overlap(None);
    let given = density_at_draws(&target, draws)?;
    let symmetric = match asymmetry(&target, draws, &given)? {
        Some(error) if symmetrised => return Err(error),
        found => found.is_none(),
    };
    values.iter_mut().zip(given).for_each(|(jacobian, value)| *jacobian += value);
    let problem = Problem { target: &target, draws, settings, points, values };

    let (halves, seed) = (halves(chains), |half: usize| Seed(settings.seed).with(half));
    let fit =
        |half: usize| Ok((half, Truncation::new(&problem, &halves[1 - half].0, seed(half + 2))?));
    let sets: Vec<_> =
        (usize::from(!adaptive)..2).into_par_iter().map(fit).collect::<Result<_>>()?;
    let start = |(half, set): (usize, Option<_>)| {
        let fold =
            set.map(|set| Fold::new(&problem, set, &halves[half].0, seed(half))).transpose()?;
        Ok(fold.flatten().map(|fold| (half, fold)))
    };
    let mut folds: Vec<_> = target.map(sets, start)?.into_iter().flatten().collect();
    let sum = |(half, fold): &mut (usize, Fold)| {
        fold.sum(&problem).map(|()| (*half, relative_error(fold, &halves[*half].1)))
    };
    let errors: Vec<_> = folds.par_iter_mut().map(sum).collect::<Result<_>>()?;
    let mut folds: Vec<Fold> = folds.into_iter().map(|pair| pair.1).collect();

    let typical = errors.iter().map(|(_, error)| error.variance).sum::<f64>() / errors.len() as f64;
    let refined = folds.iter_mut().filter(|fold| adaptive || fold.volume.rungs() > 0).collect();
    target.map(refined, |fold| {
        for (share, budget) in [(CHEAP_SHARE, draws.count() / 2), (VOLUME_SHARE, settings.budget)] {
            let goal = (share * typical).max(LEAST_VARIANCE);
            fold.with_score(&target, |volume, score| volume.refine(goal, budget, score))?;
        }
        Ok(())
    })?;
    let relabellings = if symmetrised { ln_factorial(layout.components as u64) } else { 0.0 };
    let (mut reports, mut freedoms) = (Vec::new(), Vec::new());
    let mut errors = errors.into_iter();
    folds.retain(|fold| {
        let kept = errors.next().filter(|_| fold.volume.log_share().is_finite());
        reports.extend(kept.map(|(half, error)| report(fold, half, error, relabellings)));
        freedoms.extend(kept.map(|(_, error)| error.freedom));
        kept.is_some()
    });

    // 1/Z is the mean of the terms of both halves.
    let summed: usize = folds.iter().map(|fold| fold.rows.len()).sum();
    let part = |(fold, report): (&Fold, &FoldReport)| {
        (fold.rows.len() as f64 / summed as f64).ln() - report.logml
    };
    let parts: Vec<f64> = folds.iter().zip(&reports).map(part).collect();
    let logml = Some(-log_sum_exp(&parts)).filter(|logml| logml.is_finite()).unwrap_or(f64::NAN);
    let (mut variances, mut spread, mut terms) = ([0.0; 2], 0.0, vec![f64::NAN; draws.count()]);
    for (i, (fold, report)) in folds.iter().zip(&reports).enumerate() {
        let share = (parts[i] + logml).exp();
        let (from_draws, from_volume) =
            (share * share * report.draws_variance, share * share * report.volume_variance);
        variances = [variances[0] + from_draws, variances[1] + from_volume];
        spread += from_draws.powi(2) / freedoms[i] + from_volume.powi(2) / report.volume_roots;
        let scale = (logml - report.logml).exp() / mean(&fold.terms).max(f64::MIN_POSITIVE);
        fold.rows.iter().zip(&fold.terms).for_each(|(&row, term)| terms[row] = term * scale);
    }
    Ok(Estimate {
        logml,
        draws_variance: variances[0],
        volume_variance: variances[1],
        freedom: (variances[0] + variances[1]).powi(2) / spread,
        diagnostics: Diagnostics::new(&problem, &folds, &terms, chains),
        terms,
        folds: reports,
        overlap,
        symmetric,
        evaluations: target.evaluations(),
        undefined: target.undefined(),
    })
}

fn report(fold: &Fold, half: usize, error: MeanError, log_relabellings: f64) -> FoldReport {
    let log_share = fold.volume.log_share();
    let logml = fold.reference + log_relabellings + fold.set.ellipsoid.log_volume() + log_share
        - mean(&fold.terms).ln();
    FoldReport {
        half,
        logml,
        draws_variance: error.variance,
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
