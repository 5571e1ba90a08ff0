//! One half of the sample, summed over a set with a soft edge.
//!
//! A sharp edge gives half of the draws a term of zero, and that noise is most of the error when
//! the posterior is not far from normal. Here the set is h = q g/(q + κ g), where q is the density
//! and g a normal one that the other half has fitted. Its terms are bounded, as under a sharp edge,
//! and are all equal if g fits. This h has the least variance of any (Meng and Wong 1996).
//!
//! h holds one labelling of each point, the nearest to g. That wastes most of g where many
//! components overlap, so there the sharp edge and its sum over permutations are kept.

use super::labels::align::{align, already_nearest, relabel_to_nearest};
use super::permutations::shrinking::Shrinking;
use super::problem::Problem;
use super::region::covariance::shrunk_moments;
use super::region::ellipsoid::Ellipsoid;
use super::region::truncation::MAX_FITTED;
use super::settings::Permutations;
use super::tally::{FoldReport, Half, Hits, Tally};
use crate::draws::{select, thin};
use crate::numeric::random::{Seed, uniform};
use crate::numeric::series::MeanError;
use crate::numeric::simd::exp_in_place;
use crate::numeric::{maximum, mean, quantile, sum_by};
use crate::{Error, Result};
use rayon::prelude::*;

/// The trial points that show whether g fits well enough.
const PILOT: usize = 500;
/// It does if it has this much in common with q, on a scale from zero to one.
const LEAST_IN_COMMON: f64 = 0.02;
/// The draws that are fitted leave out this share, of the lowest density.
const UNFITTED: f64 = 0.02;
/// There are at most this many trial points for each draw. If no error is asked for, there is one
/// for each, and more only until a half's error is `PRECISE`.
const MOST_A_DRAW: usize = 10;
const PRECISE: f64 = 0.12;
/// Each half is both fitted and summed, so the error of one fit shows in both halves' terms. This
/// factor on their variance allows for it, and is from runs with known evidence.
const SHARED_NOISE: f64 = 1.25;
/// An error from trial points that are worth fewer independent ones than this is not trusted.
const LEAST_WORTH: f64 = 50.0;
/// The number of trial points that are kept for the diagnostics, and how far log κ may fall after
/// they were chosen.
const KEPT: usize = 4000;
const SLACK: f64 = 2.0;
/// Within a cell, the set ends this far below log κ.
const DEPTH: f64 = 5.0;
/// κ is settled once a step changes its logarithm by less than this.
const SETTLED: f64 = 1e-3;
const MOST_STEPS: usize = 50;

/// A normal density, and the log of q/g at the held-out draws and at trial points from it.
pub struct Taper<'a> {
    normal: Ellipsoid<'a>,
    half: &'a Half,
    /// −∞ stands for a point outside the set.
    at_draws: Vec<f64>,
    at_trials: Vec<f64>,
    /// Trial points that may be hits. Each is one if log κ is below its random mark.
    kept: Hits,
    marks: Vec<f64>,
    highest: f64,
    /// log κ.
    edge: f64,
    /// h is zero where log q/g is below this.
    floor: f64,
    /// The number of draws that are worth one independent draw.
    dependence: f64,
    seed: Seed,
}

/// 1/(1 + e^x), where x is the `exponent` of each ratio. A ratio of −∞ gets zero.
fn fade(ratios: &[f64], exponent: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut values = Vec::from_iter(ratios.iter().map(|&ratio| exponent(ratio).min(700.0)));
    exp_in_place(&mut values);
    for (value, ratio) in values.iter_mut().zip(ratios) {
        *value = if ratio.is_finite() { 1.0 / (1.0 + *value) } else { 0.0 };
    }
    values
}

impl<'a> Taper<'a> {
    /// Fits g to the draws in `fitted`, and tries it out. Nothing, if those are degenerate.
    pub fn new(
        problem: &Problem<'a>,
        fitted: &[usize],
        half: &'a Half,
        seed: Seed,
    ) -> Result<Option<Self>> {
        let usable = problem.above(&half.rows, f64::NEG_INFINITY);
        let Some(normal) = fit_normal(problem, fitted)?.filter(|_| !usable.is_empty()) else {
            return Ok(None);
        };
        let distances = |rows: &[usize]| {
            let mut points = problem.coordinates(rows);
            if problem.is_symmetrised() {
                relabel_to_nearest(normal.layout, &normal.slots, &mut points);
            }
            problem.target.control.check().map(|()| normal.distances(&points))
        };
        let distances: Vec<Vec<f64>> =
            half.rows.par_chunks(256).map(distances).collect::<Result<_>>()?;
        let ratio = |(&row, distance): (&usize, f64)| match problem.values[row] {
            f64::NEG_INFINITY => f64::NEG_INFINITY,
            value => value - normal.log_normal(distance),
        };
        let at_draws: Vec<f64> = half.rows.iter().zip(distances.concat()).map(ratio).collect();
        let finite = Vec::from_iter(at_draws.iter().copied().filter(|ratio| ratio.is_finite()));
        Ok((!finite.is_empty()).then(|| Self {
            normal,
            half,
            edge: quantile(&finite, 0.25),
            floor: f64::NEG_INFINITY,
            at_draws,
            at_trials: Vec::new(),
            kept: Hits::default(),
            marks: Vec::new(),
            highest: f64::NEG_INFINITY,
            dependence: 1.0,
            seed,
        }))
    }

    /// The terms, times κ.
    fn terms(&self) -> Vec<f64> {
        fade(&self.at_draws, |ratio| ratio - self.edge)
    }

    /// h/g at each trial point. The mean is the volume.
    fn weights(&self) -> Vec<f64> {
        fade(&self.at_trials, |ratio| self.edge - ratio)
    }

    /// Moves κ to Z times the number of trial points for each independent draw.
    fn settle(&mut self) {
        for _ in 0..MOST_STEPS {
            let total = |values: Vec<f64>| sum_by(&values, |value| value);
            let step = (total(self.weights()) * self.dependence / total(self.terms())).ln();
            if !step.is_finite() || step.abs() < SETTLED {
                break;
            }
            // Where g and q hardly meet, a whole step would swing to and fro.
            self.edge += 0.7 * step;
        }
    }

    /// Adds trial points until there are `count`.
    fn extend(&mut self, problem: &Problem, count: usize) -> Result<()> {
        while self.at_trials.len() < count {
            let first = self.at_trials.len();
            let size = (count - first).min(problem.target.batch());
            let (points, distances) = self.normal.normal_points(size, self.seed.with(1 + first));
            let values = self.densities(problem, &points, &distances)?;
            let pairs = values.iter().zip(distances);
            self.at_trials.extend(pairs.map(|(value, at)| value - self.normal.log_normal(at)));
            self.keep(first, &points, &values);
        }
        self.settle();
        Ok(())
    }

    /// The log density at each trial point; −∞ outside the set. The cheaper tests come first.
    fn densities(
        &mut self,
        problem: &Problem,
        points: &[f64],
        distances: &[f64],
    ) -> Result<Vec<f64>> {
        let tried = match problem.is_symmetrised() {
            true => already_nearest(&self.normal.slots, points),
            false => Vec::from_iter(0..distances.len()),
        };
        let found =
            problem.target.at_coordinates(&select(points, self.normal.layout.width(), &tried))?;
        self.highest = self.highest.max(maximum(&found));
        let mut values = vec![f64::NEG_INFINITY; distances.len()];
        for (i, value) in tried.into_iter().zip(found) {
            if value - self.normal.log_normal(distances[i]) > self.floor {
                values[i] = value;
            }
        }
        problem.confine(points, &mut values)?;
        Ok(values)
    }

    /// Keeps those of the trial points from `first` on that could be hits, while there is room.
    fn keep(&mut self, first: usize, points: &[f64], values: &[f64]) {
        let mut rng = self.seed.with(0).with(first).rng();
        let points = points.chunks_exact(self.normal.layout.width());
        for (root, (point, &value)) in (first..).zip(points.zip(values)) {
            let mark = self.at_trials[root] + (1.0 / uniform(&mut rng) - 1.0).ln();
            if self.marks.len() < KEPT && (first == 0 || mark > self.edge - SLACK) {
                self.kept.points.extend(point);
                self.kept.values.push(value);
                self.kept.roots.push(root);
                self.marks.push(mark);
            }
        }
    }

    /// Takes the first trial points, and returns whether g fits well enough to go on.
    pub fn try_out(&mut self, problem: &Problem) -> Result<bool> {
        self.extend(problem, PILOT)?;
        // Finding a point's cell costs more than its density, and is wasted on a tiny weight.
        if problem.cell.is_some() {
            self.floor = self.edge - DEPTH;
            let ratios = self.at_draws.iter_mut().chain(&mut self.at_trials);
            ratios
                .filter(|ratio| **ratio <= self.floor)
                .for_each(|ratio| *ratio = f64::NEG_INFINITY);
        }
        Ok(2.0 * (mean(&self.terms()) * mean(&self.weights())).sqrt() > LEAST_IN_COMMON)
    }

    /// The error of the terms, the variance of the log volume, and the points that this is worth.
    fn errors(&self) -> (MeanError, f64, f64) {
        let weights = self.weights();
        let worth = sum_by(&weights, |weight| weight).powi(2) / sum_by(&weights, |w| w * w);
        let variance = (1.0 / worth - 1.0 / weights.len() as f64).max(0.0);
        (self.half.relative_error(&self.terms()), variance, worth)
    }

    /// Adds trial points until the estimate is precise, or the budget is spent.
    pub fn refine(&mut self, problem: &Problem) -> Result<()> {
        let (settings, draws) = (problem.settings, self.half.rows.len());
        let most = settings.budget.min(MOST_A_DRAW * draws);
        self.extend(problem, draws.min(most))?;
        loop {
            self.dependence = (draws as f64 / self.errors().0.effective).max(1.0);
            self.settle();
            let (from_draws, from_volume, worth) = self.errors();
            let is_precise = from_draws.variance + from_volume <= PRECISE * PRECISE;
            if (is_precise && worth >= LEAST_WORTH) || self.at_trials.len() >= most {
                return Ok(());
            }
            self.extend(problem, most.min(2 * self.at_trials.len()))?;
        }
    }

    pub fn finish(self, problem: &Problem) -> Tally<'a> {
        let (terms, weights) = (self.terms(), self.weights());
        let (from_draws, volume_variance, volume_roots) = self.errors();
        let is_hit = |&i: &usize| self.marks[i] > self.edge && weights[self.kept.roots[i]] > 0.0;
        let chosen = Vec::from_iter((0..self.marks.len()).filter(is_hit));
        let log_share = mean(&weights).ln();
        let symmetrised = problem.is_symmetrised();
        let report = FoldReport {
            half: self.half.index,
            logml: self.edge + problem.log_multiplier() + log_share - mean(&terms).ln(),
            draws_variance: SHARED_NOISE * from_draws.variance,
            volume_variance,
            volume_roots,
            alpha: 1.0,
            radius: f64::INFINITY,
            log_share,
            rungs: 0,
            permutations: if symmetrised { Permutations::Nearest } else { Permutations::None },
            orderings: 0,
            shrinking: Shrinking::default(),
        };
        let hits = Hits {
            points: select(&self.kept.points, self.normal.layout.width(), &chosen),
            values: select(&self.kept.values, 1, &chosen),
            roots: select(&self.kept.roots, 1, &chosen),
        };
        // Trial points reach as high as the draws do, so chance alone may put the best of them a
        // few standard deviations of the log density higher.
        let (half, highest) =
            (self.half, self.highest - (2.0 * self.normal.dimension() as f64).sqrt());
        Tally { half, terms, freedom: from_draws.freedom, hits, highest, report }
    }
}

/// g, as the ellipsoid of its moments. Nothing, if the draws are degenerate.
fn fit_normal<'a>(problem: &Problem<'a>, rows: &[usize]) -> Result<Option<Ellipsoid<'a>>> {
    let layout = problem.target.layout;
    let mut rows = problem.above(rows, f64::NEG_INFINITY);
    if !rows.is_empty() {
        rows = problem.above(&rows, quantile(&select(&problem.values, 1, &rows), UNFITTED));
    }
    if rows.len() < 8 {
        return Ok(None);
    }
    let mut points = problem.coordinates(&select(&rows, 1, &thin(rows.len(), MAX_FITTED)));
    let aligned = match problem.is_symmetrised() {
        true => align(layout, &mut points, None, problem.target.control).map(drop),
        false => Ok(()),
    };
    let moments = aligned.and_then(|()| shrunk_moments(layout, &points, problem.target.control));
    match moments.and_then(|moments| Ellipsoid::new(layout, moments, 1.0)) {
        Err(Error::Numerical) => Ok(None),
        other => other.map(Some),
    }
}
