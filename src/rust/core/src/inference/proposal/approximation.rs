//! A t distribution that approximates the posterior around one mode, in one labelling.
//!
//! If the model has a shape to find, that is drawn first, from a [`Law`]. The chart is then carried
//! to the shape, and the centre moves in it as the mode does.

use super::atlas::{Atlas, evaluate};
use crate::Result;
use crate::chart::{Block, Chart};
use crate::inference::settings::SAMPLING;

use crate::mixture::{Mixture, Point, State};
use crate::numeric::moments::{Factor, Moments};
use crate::numeric::random::{Rng, gamma, normals};
use crate::numeric::simd::vectorised;
use crate::numeric::small::{dot, row};
use crate::shape::Law;
use faer::{Col, ColRef, Mat, MatRef, Side};
use rayon::prelude::*;
use statrs::function::factorial::ln_factorial;
use statrs::function::gamma::ln_gamma;
use std::borrow::Cow;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// An approximation under one shape.
pub(crate) struct Conditional<'a> {
    of: &'a Approximation,
    mixture: &'a Mixture<'a>,
    chart: Arc<Chart>,
    centre: Cow<'a, [f64]>,
}

pub(crate) struct Approximation {
    atlas: Arc<Atlas>,
    /// Its centre, as coordinates and as a point.
    centre: Vec<f64>,
    pub point: Point,
    /// The Cholesky factor of its scale matrix, and the inverse of that, packed by rows.
    root: Vec<f64>,
    whitening: Vec<f64>,
    /// The log of the density's constant.
    constant: f64,
    /// Laplace's estimate of the mode's log evidence, in all its labellings.
    pub log_evidence: f64,
}

/// The inverse of the curvature at a place, where the gradient is as given.
fn inverse_curvature(
    mixture: &Mixture,
    chart: &Chart,
    place: &[f64],
    gradient: &[f64],
) -> Result<Option<Mat<f64>>> {
    let size = place.len();
    let column = |state: &mut State, j: usize| {
        let (mut moved, mut slopes) = (place.to_vec(), vec![0.0; size]);
        moved[j] += SAMPLING.nudge;
        evaluate(mixture, chart, &moved, state, &mut slopes);
        mixture.control.check().map(|()| slopes)
    };
    let columns: Vec<Vec<f64>> =
        (0..size).into_par_iter().map_init(|| mixture.state(), column).collect::<Result<_>>()?;
    let entry = |i: usize, j: usize| (gradient[i] - columns[j][i]) / SAMPLING.nudge;
    let curvature = Mat::from_fn(size, size, |i, j| 0.5 * (entry(i, j) + entry(j, i)));
    let eigen = curvature.is_all_finite().then(|| curvature.self_adjoint_eigen(Side::Lower).ok());
    Ok(eigen.flatten().map(|eigen| {
        with_variances(eigen.U(), |j| 1.0 / eigen.S()[j].abs().max(SAMPLING.least_curvature))
    }))
}

/// The covariance matrix that has these variances along orthogonal axes.
fn with_variances(axes: MatRef<f64>, variance: impl Fn(usize) -> f64) -> Mat<f64> {
    let spreads = Vec::from_iter((0..axes.ncols()).map(|j| variance(j).sqrt()));
    let scaled = Mat::from_fn(axes.nrows(), axes.ncols(), |i, j| axes[(i, j)] * spreads[j]);
    &scaled * scaled.transpose()
}

fn packed(lower: &Mat<f64>) -> Vec<f64> {
    (0..lower.nrows()).flat_map(|i| (0..=i).map(move |j| lower[(i, j)])).collect()
}

impl Approximation {
    fn new(atlas: Arc<Atlas>, centre: Vec<f64>, scale: &Mat<f64>, log_peak: f64) -> Option<Self> {
        let factor = Factor::new(scale.as_ref(), 0.0).ok()?;
        let (size, freedom) = (centre.len() as f64, freedom(centre.len()));
        let mut point = atlas.anchor.clone();
        atlas.chart.values(&centre, &mut point.values, &mut Vec::new()).is_finite().then(|| Self {
            root: packed(&factor.lower),
            whitening: packed(&factor.inverse),
            constant: ln_gamma(0.5 * (freedom + size))
                - ln_gamma(0.5 * freedom)
                - 0.5 * size * (freedom * PI).ln()
                - factor.log_scale,
            log_evidence: log_peak + 0.5 * size * TAU.ln() + factor.log_scale,
            atlas,
            centre,
            point,
        })
    }

    /// Laplace's evidence of a mode under its own shape, with the prior of the shapes near that.
    pub fn first_evidence(mixture: &Mixture, point: &Point) -> Result<f64> {
        let mixture = mixture.reshaped(&point.shape);
        let (log_prior, mixture) = (mixture.log_shape_prior(), mixture.fixed());
        let laplace = Self::laplace(&mixture, &mixture.point(point.values.clone()), true)?;
        Ok(laplace.map_or(f64::NEG_INFINITY, |laplace| laplace.log_evidence + log_prior))
    }

    /// Laplace's approximation around a point. If that is to be a mode's `top` and the rows
    /// are many, Newton's method goes on where EM stopped short. Among few rows, the top is less
    /// typical of the posterior than where EM stops.
    pub fn laplace(mixture: &Mixture, point: &Point, top: bool) -> Result<Option<Self>> {
        let (mixture, values) = (&mixture.reshaped(&point.shape), &point.values);
        let steps = if top && mixture.needs_score() { 20 } else { 0 };
        let chart = mixture.chart(values);
        let mut state = mixture.state_at(values);
        let size = chart.size();
        let [mut place, mut gradient, mut slopes] = [(); 3].map(|()| vec![0.0; size]);
        chart.locate(values, &mut place, &mut state.scratch);
        let mut value = evaluate(mixture, &chart, &place, &mut state, &mut gradient).1;
        for is_last in [false, false, true] {
            let Some(scale) = inverse_curvature(mixture, &chart, &place, &gradient)? else { break };
            let (before, mut length) = (value, 1.0);
            for _ in 0..steps {
                let step: Col<f64> = &scale * ColRef::from_slice(&gradient);
                let rise: f64 = (0..size).map(|i| length * step[i] * gradient[i]).sum();
                if rise.is_nan() || rise < 0.05 {
                    break;
                }
                let moved = Vec::from_iter((0..size).map(|i| place[i] + length * step[i]));
                let there = evaluate(mixture, &chart, &moved, &mut state, &mut slopes).1;
                if there > value {
                    (place, value, length) = (moved, there, f64::min(2.0 * length, 1.0));
                    gradient.copy_from_slice(&slopes);
                } else {
                    length /= 3.0;
                }
            }
            // The curvature still holds after a climb that is small beside the posterior's depth.
            if is_last || value - before < 1.0 + 0.1 * size as f64 {
                let mut atlas = Atlas { anchor: point.clone(), chart: chart.into(), law: None };
                if mixture.space().is_some() {
                    atlas.cover_shapes(mixture, &place, &gradient, &scale);
                }
                let of_shapes = atlas.law.as_ref().map_or(0.0, |law| law.peak().1);
                let log_peak = value + of_shapes + ln_factorial(mixture.components as u64);
                return Ok(Self::new(atlas.into(), place, &scale, log_peak)
                    .filter(|_| log_peak.is_finite()));
            }
        }
        Ok(None)
    }

    /// The approximation that fits some [whitened](Conditional::whiten) draws instead.
    ///
    /// Each half of them gives the axes along which the other is measured (Lam 2016), and the mean
    /// moves only as far as the halves agree. So few draws change this one little.
    pub fn refitted(&self, draws: &[f64]) -> Option<Self> {
        const PRIOR_DRAWS: f64 = 10.0;
        let size = self.centre.len();
        let count = draws.len() / size;
        let (first, second) = draws.split_at(count / 2 * size);
        let halves = [first, second].map(|half| Moments::of_all(half, size));
        let mean = Vec::from_iter((0..size).map(|i| 0.5 * (halves[0].mean[i] + halves[1].mean[i])));
        let agreement = (dot(&halves[0].mean, &halves[1].mean) / dot(&mean, &mean)).max(0.0);
        let mean = Vec::from_iter(mean.iter().map(|x| agreement * x));
        let around_mean = halves.map(|half| {
            let gap = |i: usize| half.mean[i] - mean[i];
            Mat::from_fn(size, size, |i, j| half.covariance[(i, j)] + gap(i) * gap(j))
        });
        let own_weight = PRIOR_DRAWS / (PRIOR_DRAWS + count as f64);
        let mut scale = Mat::<f64>::zeros(size, size);
        for (axes, measured) in [(0, 1), (1, 0)] {
            let eigen = around_mean[axes].self_adjoint_eigen(Side::Lower).ok()?;
            let spread = &around_mean[measured] * eigen.U();
            let variance = |j: usize| spread.col(j).transpose() * eigen.U().col(j);
            scale += with_variances(eigen.U(), |j| {
                0.5 * (own_weight + (1.0 - own_weight) * variance(j))
            });
        }
        let root =
            Mat::from_fn(size, size, |i, j| row(&self.root, i).get(j).copied().unwrap_or(0.0));
        let scale = &root * scale * root.transpose();
        let refitted = Self::new(self.atlas.clone(), self.place(&self.centre, &mean), &scale, 0.0)?;
        Some(Self { log_evidence: self.log_evidence, ..refitted })
    }

    /// The place in a chart that a standardised position stands for.
    fn place(&self, centre: &[f64], position: &[f64]) -> Vec<f64> {
        let mut place = centre.to_vec();
        vectorised(
            #[inline(always)]
            || {
                for (i, x) in place.iter_mut().enumerate() {
                    *x += dot(row(&self.root, i), position);
                }
            },
        );
        place
    }

    /// Its distribution of the shape, if there is one to find.
    pub fn law(&self) -> Option<&Law> {
        self.atlas.law.as_ref()
    }

    /// Its distribution of the values under a mixture's shape.
    pub fn under<'a>(&'a self, mixture: &'a Mixture) -> Conditional<'a> {
        let centre = match self.law() {
            Some(law) => law.moved(&self.centre, &mixture.shape()).into(),
            None => Cow::from(&self.centre),
        };
        Conditional { of: self, mixture, chart: self.atlas.chart(mixture), centre }
    }
}

impl Conditional<'_> {
    /// A state's position once its components are in this order, in units of this distribution's
    /// scale, and the chart's log Jacobian there. It stops short past a squared length of `most`.
    pub fn whiten(&self, state: &mut State, order: &[usize], most: f64) -> (Vec<f64>, f64) {
        let mut gaps = vec![0.0; self.centre.len()];
        let values = self.mixture.values_of(state, order);
        let jacobian = self.chart.locate(&values, &mut gaps, &mut state.scratch);
        gaps.iter_mut().zip(&*self.centre).for_each(|(gap, centre)| *gap -= centre);
        let mut position = Vec::with_capacity(gaps.len());
        vectorised(
            #[inline(always)]
            || {
                let mut squares = 0.0;
                while position.len() < gaps.len() && squares <= most {
                    let x = dot(row(&self.of.whitening, position.len()), &gaps);
                    squares += x * x;
                    position.push(x);
                }
            },
        );
        position.resize(gaps.len(), 0.0);
        (position, jacobian)
    }

    /// The log density of the shape and of a state's values, with its components in this order. It
    /// is cut off where it is slight, which spares most of the work for a state in another mode.
    pub fn log_density(&self, state: &mut State, order: &[usize]) -> f64 {
        let (size, freedom) = (self.centre.len() as f64, freedom(self.centre.len()));
        let most = 3.0 * size + 100.0;
        let (position, jacobian) = self.whiten(state, order, most);
        let squares = dot(&position, &position);
        if squares <= most && jacobian.is_finite() {
            let of_shape = self.of.law().map_or(0.0, |law| law.log_ratio(&self.mixture.shape()));
            of_shape + self.of.constant
                - 0.5 * (freedom + size) * (squares / freedom).ln_1p()
                - jacobian
        } else {
            f64::NEG_INFINITY
        }
    }

    /// Gives a state the values of a draw. False if they lie outside the support.
    pub fn draw(&self, state: &mut State, rng: &mut Rng) -> bool {
        let freedom = freedom(self.centre.len());
        let mut position = vec![0.0; self.centre.len()];
        normals(rng, &mut position);
        let stretch = (0.5 * freedom / gamma(rng, 0.5 * freedom)).sqrt();
        position.iter_mut().for_each(|x| *x *= stretch);
        let (place, mut values) =
            (self.of.place(&self.centre, &position), self.of.point.values.clone());
        let jacobian = self.chart.values(&place, &mut values, &mut state.scratch);
        self.mixture.set_values(&values, state);
        jacobian.is_finite()
    }

    /// The log posterior at a standardised position, and the same with the Jacobian. The gradient
    /// of the second is written too, and the state gets the position's values.
    pub fn gradient(
        &self,
        position: &[f64],
        state: &mut State,
        gradient: &mut [f64],
    ) -> (f64, f64) {
        let (place, mut slopes) =
            (self.of.place(&self.centre, position), vec![0.0; position.len()]);
        let values = evaluate(self.mixture, &self.chart, &place, state, &mut slopes);
        gradient.fill(0.0);
        for (i, slope) in slopes.iter().enumerate() {
            let entries = row(&self.of.root, i);
            gradient.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += slope * entry);
        }
        values
    }
}

/// The degrees of freedom for this many parameters. Fewer would waste draws on the wrong radius.
fn freedom(size: usize) -> f64 {
    10.0 + size as f64
}
