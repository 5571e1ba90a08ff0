//! The prior of a shape times the exponential of a quadratic in all its parts.
//!
//! A shape is drawn one part at a time, each from its own prior times a quadratic. That quadratic is
//! conditional on the parts before it. The parts after it are integrated out, with their priors
//! replaced by normal *sites*, which expectation propagation fits (Minka 2001).

use super::{Cells, Part, Quadratic, Shape};
use crate::numeric::random::Rng;
use crate::numeric::small::{dot, factor_of, invert, row};
use std::sync::Arc;

/// The times that every site is fitted.
const ROUNDS: usize = 3;
/// A site leaves a part at least this share of its variance, so that the algebra keeps its digits.
const LEAST_VARIANCE: f64 = 1e-4;
/// About this share of the draws have some part from its prior alone, in case the quadratic is poor.
const CAUTION: f64 = 0.1;

/// The distribution. Its vectors and matrices are over the free parts, in the order of `free`, and
/// in *steps* from its centre.
pub(crate) struct Law {
    parts: Arc<[Part]>,
    centre: Shape,
    free: Vec<usize>,
    steps: Vec<f64>,
    /// The quadratic's slopes and its curvature.
    gradient: Vec<f64>,
    information: Vec<f64>,
    /// Each site's slope and curvature.
    sites: Vec<[f64; 2]>,
    /// The mean of the quadratic times the sites, and the Cholesky factor of its covariance.
    mean: Vec<f64>,
    factor: Vec<f64>,
}

impl Law {
    /// The law for a quadratic around `centre`. `free` has every part that can vary.
    pub fn new(
        parts: Arc<[Part]>,
        centre: Shape,
        (free, steps): (Vec<usize>, Vec<f64>),
        gradient: Vec<f64>,
        information: Vec<f64>,
    ) -> Self {
        let [mean, factor] = Default::default();
        let sites = Vec::new();
        let mut law =
            Self { parts, centre, free, steps, gradient, information, sites, mean, factor };
        law.fit_sites();
        law
    }

    /// One part's prior times a quadratic with this slope and curvature in steps.
    fn tilted(
        &self,
        i: usize,
        [slope, curvature]: [f64; 2],
        caution: f64,
    ) -> (Cells<'_>, Quadratic) {
        let (at, step) = (self.free[i], self.steps[i]);
        let quadratic = Quadratic {
            origin: self.centre[at],
            slope: slope / step,
            curvature: curvature.max(0.0) / (step * step),
        };
        (Cells::new(&self.parts[at], &quadratic, caution), quadratic)
    }

    /// The mean and the variance of that, in steps.
    fn moments(&self, i: usize, quadratic: [f64; 2]) -> (f64, f64) {
        let (mean, variance) = self.tilted(i, quadratic, 0.0).0.moments();
        ((mean - self.centre[self.free[i]]) / self.steps[i], variance / self.steps[i].powi(2))
    }

    /// What is left of a normal distribution of one part once its site is taken out.
    fn without_site(&self, i: usize, mean: f64, variance: f64) -> [f64; 2] {
        [mean / variance - self.sites[i][0], 1.0 / variance - self.sites[i][1]]
    }

    /// The covariance of the quadratic times the sites.
    fn covariance(&self) -> Vec<f64> {
        let size = self.free.len();
        let [mut precision, mut covariance, mut work] = [(); 3].map(|()| self.information.clone());
        precision.iter_mut().step_by(size + 1).zip(&self.sites).for_each(|(x, site)| *x += site[1]);
        invert(&precision, size, &mut covariance, &mut work);
        covariance
    }

    /// Their mean in the part that has this row of the covariance.
    fn mean_of(&self, row: &[f64]) -> f64 {
        row.iter()
            .zip(&self.gradient)
            .zip(&self.sites)
            .map(|((x, g), site)| x * (g + site[0]))
            .sum()
    }

    fn fit_sites(&mut self) {
        let size = self.free.len();
        let priors = Vec::from_iter((0..size).map(|i| self.moments(i, [0.0; 2])));
        self.sites =
            priors.iter().map(|(mean, variance)| [mean / variance, 1.0 / variance]).collect();
        let mut covariance = self.covariance();
        for i in (0..ROUNDS).flat_map(|_| 0..size) {
            let own = covariance[i * size..][..size].to_vec();
            let rest = self.without_site(i, self.mean_of(&own), own[i]);
            let (mean, variance) = self.moments(i, rest);
            // A site is never flatter than the prior, which keeps the whole definite.
            let least = rest[1] + 1.0 / priors[i].1;
            let precision = (1.0 / variance).max(least).min(least / LEAST_VARIANCE);
            let site = [mean * precision - rest[0], precision - rest[1]];
            let growth = site[1] - std::mem::replace(&mut self.sites[i], site)[1];
            let scale = growth / (1.0 + growth * own[i]);
            for (row, x) in covariance.chunks_exact_mut(size).zip(&own) {
                row.iter_mut().zip(&own).for_each(|(entry, y)| *entry -= scale * x * y);
            }
        }
        let covariance = self.covariance();
        self.mean = covariance.chunks_exact(size).map(|row| self.mean_of(row)).collect();
        self.factor = factor_of(&covariance, size);
    }

    /// Goes through the parts, and lets `pick` choose each from its distribution given the earlier
    /// ones. It is told the part's place in the shape.
    fn walk(&self, caution: f64, mut pick: impl FnMut(usize, &Cells, &Quadratic) -> f64) -> Shape {
        let (mut shape, mut standard) = (self.centre.to_vec(), Vec::with_capacity(self.free.len()));
        for (i, &at) in self.free.iter().enumerate() {
            let row = row(&self.factor, i);
            let mean = self.mean[i] + dot(&standard, row);
            let (cells, quadratic) =
                self.tilted(i, self.without_site(i, mean, row[i] * row[i]), caution);
            shape[at] = pick(at, &cells, &quadratic);
            standard.push(((shape[at] - self.centre[at]) / self.steps[i] - mean) / row[i]);
        }
        shape.into()
    }

    fn caution(&self) -> f64 {
        CAUTION / self.free.len().max(3) as f64
    }

    pub fn draw(&self, rng: &mut Rng) -> Shape {
        self.walk(self.caution(), |_, cells, _| cells.draw(rng))
    }

    /// The log of the density of such draws over the prior's.
    pub fn log_ratio(&self, shape: &[f64]) -> f64 {
        let mut total = 0.0;
        self.walk(self.caution(), |at, cells, _| {
            total += cells.log_ratio(shape[at]);
            shape[at]
        });
        total
    }

    /// A shape as steps from the centre.
    pub fn offsets(&self, shape: &[f64]) -> Vec<f64> {
        let offset = |(&at, step): (&usize, &f64)| (shape[at] - self.centre[at]) / step;
        self.free.iter().zip(&self.steps).map(offset).collect()
    }

    /// A shape's squared distance from the centre, as the data see it.
    pub fn squares(&self, shape: &[f64]) -> f64 {
        let offsets = self.offsets(shape);
        let rows = self.information.chunks_exact(offsets.len());
        rows.zip(&offsets).map(|(row, x)| x * dot(row, &offsets)).sum()
    }

    /// The quadratic at a shape.
    pub fn gain(&self, shape: &[f64]) -> f64 {
        dot(&self.gradient, &self.offsets(shape)) - 0.5 * self.squares(shape)
    }

    /// The likeliest shape, and the log of the prior mean of the quadratic's exponential. That is
    /// the quadratic at any shape less the log of the law's density there over the prior's.
    pub fn peak(&self) -> (Shape, f64) {
        let mut log_ratio = 0.0;
        let shape = self.walk(0.0, |_, cells, quadratic| {
            let x = cells.likeliest();
            log_ratio += quadratic.at(x) - cells.log_integral();
            x
        });
        let log_integral = self.gain(&shape) - log_ratio;
        (shape, log_integral)
    }

    /// The shape that lies this many times the way from the centre to a `target`, within the
    /// target's pieces. A part that would jump to a single value stays, unless it is the whole way.
    pub fn towards(&self, target: &[f64], times: f64) -> Shape {
        let moved = |((part, &from), &to): ((&Part, &f64), &f64)| {
            let piece = part.piece_of(to).map(|at| &part.pieces[at]);
            let piece = piece.filter(|piece| times >= 1.0 || !piece.is_single());
            piece.map_or(from, |piece| (from + times * (to - from)).clamp(piece.low, piece.high))
        };
        self.parts.iter().zip(&*self.centre).zip(target).map(moved).collect()
    }
}
