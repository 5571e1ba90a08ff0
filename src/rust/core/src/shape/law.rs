//! The prior of a shape times the exponential of a quadratic in its parts, and of their profiles.
//!
//! A shape is drawn one part at a time, each from its own prior times a quadratic. That quadratic
//! is conditional on the parts before it. The parts after it are integrated out, with their priors
//! replaced by normal *sites*, which expectation propagation fits (Minka 2001).

use super::{Caution, Cells, Part, Profile, Quadratic, Shape};
use crate::numeric::random::Rng;
use crate::numeric::small::{dot, factor_of, invert, row};
use std::sync::Arc;

/// The times that every site is fitted.
const ROUNDS: usize = 3;
/// A site leaves a part at least this share of its variance, so that the algebra keeps its digits.
const LEAST_VARIANCE: f64 = 1e-4;
/// What the draws allow for a law that is wrong. The share is over all the parts together.
const CAUTION: Caution = Caution { from_prior: 0.1, temper: 0.85 };

/// One part that the quadratic is in.
pub(crate) struct Axis {
    /// Its place in a shape.
    pub at: usize,
    /// The unit of the quadratic along it, the slope in that unit, and how far the mode moves.
    pub step: f64,
    pub slope: f64,
    pub shift: Vec<f64>,
    /// One profile, or one for each value of the part that qualifies it.
    pub profiles: Vec<Profile>,
}

/// The distribution. Its vectors and matrices are over its axes, in steps from its centre.
pub(crate) struct Law {
    pub(super) parts: Arc<[Part]>,
    pub(super) centre: Shape,
    pub(super) axes: Vec<Axis>,
    /// The quadratic's curvature.
    information: Vec<f64>,
    /// The slope and curvature of the normal that has each prior's moments, and of each site.
    pub(super) priors: Vec<[f64; 2]>,
    pub(super) sites: Vec<[f64; 2]>,
    /// The mean of the quadratic times the sites, and the Cholesky factor of its covariance.
    mean: Vec<f64>,
    factor: Vec<f64>,
}

impl Law {
    /// The law for a quadratic around `centre`.
    pub fn new(parts: Arc<[Part]>, centre: Shape, axes: Vec<Axis>, information: Vec<f64>) -> Self {
        let ([mean, factor], [priors, sites]) = Default::default();
        let mut law = Self { parts, centre, axes, information, priors, sites, mean, factor };
        let moments = (0..law.axes.len()).map(|i| law.moments(i, [0.0; 2]));
        law.priors = moments.map(|(mean, variance)| [mean / variance, 1.0 / variance]).collect();
        law.fit_sites();
        law
    }

    /// Multiplies the quadratic along one axis by a factor.
    pub(super) fn flatten(&mut self, i: usize, factor: f64) {
        let size = self.axes.len();
        self.axes[i].slope *= factor;
        self.information[i * size..][..size].iter_mut().for_each(|entry| *entry *= factor.sqrt());
        self.information[i..].iter_mut().step_by(size).for_each(|entry| *entry *= factor.sqrt());
    }

    /// A quadratic along one axis, from its slope and curvature in steps.
    fn quadratic(&self, i: usize, [slope, curvature]: [f64; 2]) -> Quadratic {
        let Axis { at, step, .. } = self.axes[i];
        Quadratic {
            origin: self.centre[at],
            slope: slope / step,
            curvature: curvature.max(0.0) / (step * step),
        }
    }

    fn cells(&self, i: usize, quadratic: &Quadratic, caution: Caution) -> Cells<'_> {
        Cells::new(&self.parts[self.axes[i].at], &self.axes[i].profiles, quadratic, caution)
    }

    /// The mean and the variance of one part under such a quadratic, in steps.
    fn moments(&self, i: usize, quadratic: [f64; 2]) -> (f64, f64) {
        let (mean, variance) =
            self.cells(i, &self.quadratic(i, quadratic), Caution::NONE).moments();
        let Axis { at, step, .. } = self.axes[i];
        ((mean - self.centre[at]) / step, variance / (step * step))
    }

    /// What is left of a normal distribution of one part once its site is taken out.
    pub(super) fn without_site(&self, i: usize, mean: f64, variance: f64) -> [f64; 2] {
        [mean / variance - self.sites[i][0], 1.0 / variance - self.sites[i][1]]
    }

    /// The covariance of the quadratic times some sites.
    pub(super) fn covariance(&self, sites: &[[f64; 2]]) -> Vec<f64> {
        let size = self.axes.len();
        let [mut precision, mut covariance, mut work] = [(); 3].map(|()| self.information.clone());
        precision.iter_mut().step_by(size + 1).zip(sites).for_each(|(x, site)| *x += site[1]);
        invert(&precision, size, &mut covariance, &mut work);
        covariance
    }

    /// Their mean in the part that has this row of that covariance.
    fn mean_of(&self, sites: &[[f64; 2]], row: &[f64]) -> f64 {
        row.iter()
            .zip(&self.axes)
            .zip(sites)
            .map(|((x, axis), site)| x * (axis.slope + site[0]))
            .sum()
    }

    pub(super) fn fit_sites(&mut self) {
        let size = self.axes.len();
        self.sites.clone_from(&self.priors);
        let mut covariance = self.covariance(&self.sites);
        for i in (0..ROUNDS).flat_map(|_| 0..size) {
            let own = covariance[i * size..][..size].to_vec();
            let rest = self.without_site(i, self.mean_of(&self.sites, &own), own[i]);
            let (mean, variance) = self.moments(i, rest);
            // A site is never flatter than the prior, which keeps the whole definite.
            let least = rest[1] + self.priors[i][1];
            let precision = (1.0 / variance).max(least).min(least / LEAST_VARIANCE);
            let site = [mean * precision - rest[0], precision - rest[1]];
            let growth = site[1] - std::mem::replace(&mut self.sites[i], site)[1];
            let scale = growth / (1.0 + growth * own[i]);
            for (row, x) in covariance.chunks_exact_mut(size).zip(&own) {
                row.iter_mut().zip(&own).for_each(|(entry, y)| *entry -= scale * x * y);
            }
        }
        let covariance = self.covariance(&self.sites);
        self.mean =
            covariance.chunks_exact(size).map(|row| self.mean_of(&self.sites, row)).collect();
        self.factor = factor_of(&covariance, size);
    }

    /// Goes through the axes, and lets `pick` choose a coordinate and a profile for each, from its
    /// distribution given the earlier ones.
    fn walk(
        &self,
        caution: Caution,
        mut pick: impl FnMut(&Axis, &Cells, &Quadratic) -> (f64, usize),
    ) -> Vec<f64> {
        let (mut shape, mut standard) = (self.centre.to_vec(), Vec::with_capacity(self.axes.len()));
        for (i, axis) in self.axes.iter().enumerate() {
            let row = row(&self.factor, i);
            let mean = self.mean[i] + dot(&standard, row);
            let quadratic = self.quadratic(i, self.without_site(i, mean, row[i] * row[i]));
            let (x, profile) = pick(axis, &self.cells(i, &quadratic, caution), &quadratic);
            shape[axis.at] = x;
            axis.profiles[profile].variant.inspect(|&variant| shape[axis.at + 1] = variant);
            standard.push(((x - self.centre[axis.at]) / axis.step - mean) / row[i]);
        }
        shape
    }

    fn caution(&self) -> Caution {
        Caution { from_prior: CAUTION.from_prior / self.axes.len().max(3) as f64, ..CAUTION }
    }

    pub fn draw(&self, rng: &mut Rng) -> Shape {
        let mut shape = self.walk(self.caution(), |_, cells, _| cells.draw(rng));
        // A qualifier that no profile depends on keeps its prior.
        for axis in self.axes.iter().filter(|axis| axis.profiles[0].variant.is_none()) {
            if let Some(part) = self.parts.get(axis.at + 1).filter(|part| part.qualifies) {
                shape[axis.at + 1] = part.draw(rng);
            }
        }
        shape.into()
    }

    /// The log of the density of such draws over the prior's.
    pub fn log_ratio(&self, shape: &[f64]) -> f64 {
        let mut total = 0.0;
        self.walk(self.caution(), |axis, cells, _| {
            let chosen = (shape[axis.at], axis.profile_of(shape));
            total += cells.log_ratio(chosen);
            chosen
        });
        total
    }

    /// A shape as steps from the centre.
    fn offsets(&self, shape: &[f64]) -> Vec<f64> {
        self.axes.iter().map(|axis| (shape[axis.at] - self.centre[axis.at]) / axis.step).collect()
    }

    /// Where the mode that is at a place for the centre is for a shape.
    pub fn moved(&self, place: &[f64], shape: &[f64]) -> Vec<f64> {
        let mut place = place.to_vec();
        for (axis, steps) in self.axes.iter().zip(self.offsets(shape)) {
            place.iter_mut().zip(&axis.shift).for_each(|(x, shift)| *x += steps * shift);
            axis.profiles[axis.profile_of(shape)].add_shift(shape[axis.at], &mut place);
        }
        place
    }

    /// A shape's squared distance from the centre, as the data see it.
    pub fn squares(&self, shape: &[f64]) -> f64 {
        let offsets = self.offsets(shape);
        let rows = self.information.chunks_exact(offsets.len());
        rows.zip(&offsets).map(|(row, x)| x * dot(row, &offsets)).sum()
    }

    /// The quadratic at a shape.
    pub fn gain(&self, shape: &[f64]) -> f64 {
        let slopes =
            self.axes.iter().zip(self.offsets(shape)).map(|(axis, steps)| axis.slope * steps);
        slopes.sum::<f64>() - 0.5 * self.squares(shape)
    }

    /// The likeliest shape, and the log of the prior mean of the likelihood over that at the
    /// centre. That is the likelihood at any shape, over the ratio of the law's density to the
    /// prior's.
    pub fn peak(&self) -> (Shape, f64) {
        let mut log_ratio = 0.0;
        let shape = self.walk(Caution::NONE, |_, cells, quadratic| {
            let chosen = cells.likeliest();
            log_ratio += quadratic.at(chosen.0) - cells.log_integral();
            chosen
        });
        let log_integral = self.gain(&shape) - log_ratio;
        (shape.into(), log_integral)
    }

    /// The top of the quadratic times normal priors, with the qualifiers held. Parts that are
    /// strongly correlated may gain only by leaving their single values together, which a choice of
    /// one at a time cannot see.
    pub fn smooth_peak(&self) -> Shape {
        let is_held = |axis: &Axis| self.parts[axis.at].qualifies;
        let site = |(axis, prior): (&Axis, &[f64; 2])| {
            if is_held(axis) { [0.0, 1.0 / LEAST_VARIANCE] } else { *prior }
        };
        let sites = Vec::from_iter(self.axes.iter().zip(&self.priors).map(site));
        let (covariance, mut shape) = (self.covariance(&sites), self.centre.to_vec());
        for (axis, row) in
            self.axes.iter().zip(covariance.chunks_exact(sites.len())).filter(|own| !is_held(own.0))
        {
            shape[axis.at] =
                self.parts[axis.at].held(shape[axis.at] + axis.step * self.mean_of(&sites, row));
        }
        shape.into()
    }

    /// The shape that lies this many times the way from the centre to a `target`, within the
    /// target's pieces. A part that would jump to a single value stays, unless it is the whole way.
    pub fn towards(&self, target: &[f64], times: f64) -> Shape {
        let moved = |((part, &from), &to): ((&Part, &f64), &f64)| {
            let piece = part.piece_of(to).filter(|piece| times >= 1.0 || !piece.is_single());
            piece.map_or(from, |piece| (from + times * (to - from)).clamp(piece.low, piece.high))
        };
        self.parts.iter().zip(&*self.centre).zip(target).map(moved).collect()
    }
}

impl Axis {
    fn profile_of(&self, shape: &[f64]) -> usize {
        let holds =
            |profile: &Profile| profile.variant.is_none_or(|variant| variant == shape[self.at + 1]);
        self.profiles.iter().position(holds).unwrap_or(0)
    }
}
