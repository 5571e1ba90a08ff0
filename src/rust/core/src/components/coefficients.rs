//! Regression coefficients β with a normal prior of their own.
//!
//! A class's *line* is its own coefficients, and then any that are *common* to all classes. Among a
//! family's parameters, the former come first in a component, and the latter first in what is
//! shared. The common ones have their marginal prior, and each class's own have their prior given
//! those. So one class has the same prior, whichever coefficients are common.
//!
//! A group's log likelihood is given as a *quadratic* c + bᵀδ − δᵀHδ/2, in the distance δ of its
//! line from the prior mean. It is held as c, b and H end to end, so quadratics add up as vectors.

use super::LOG_TWO_PI;
use crate::chart::{Block, Linear, Scattered};
use crate::numeric::newton::{Expansion, Newton};
use crate::numeric::random::{Rng, normal};
use crate::numeric::small::{dot, factor_of, row, unwhiten};
use std::ops::Range;

/// The prior of a line.
#[derive(Clone)]
pub struct Coefficients {
    pub(super) mean: Vec<f64>,
    pub(super) precision: Vec<f64>,
    /// The Cholesky factor L of the precision. The entries of Lᵀδ are independent, and those of the
    /// common coefficients depend on no others.
    root: Vec<f64>,
    /// The number of a class's own coefficients.
    pub(super) own: usize,
    /// The factor on the covariance of the common ones.
    common_variance: f64,
    /// The priors of a class's own and of the common ones, as functions of a line.
    priors: [Part; 2],
}

/// A normal density of some entries of Lᵀδ.
#[derive(Clone)]
struct Part {
    entries: Range<usize>,
    /// Its precision in δ, and the log of its constant.
    precision: Vec<f64>,
    constant: f64,
}

/// Classes whose coefficients depend on each other: one, or all if they have some in common.
pub(super) struct Pool {
    pub classes: Range<usize>,
    /// The places of their own coefficients among the parameters, and then of the common ones.
    pub places: Vec<usize>,
}

/// What a class brings to the posterior of its line.
pub(super) struct Fit {
    pub quadratic: Vec<f64>,
    /// The factor on the prior covariance of its own coefficients.
    pub variance: f64,
}

impl From<Vec<f64>> for Fit {
    fn from(quadratic: Vec<f64>) -> Self {
        Self { quadratic, variance: 1.0 }
    }
}

/// δᵀAδ, for a symmetric matrix A.
pub(super) fn quadratic_form(matrix: &[f64], gaps: &[f64]) -> f64 {
    matrix.chunks_exact(gaps.len()).zip(gaps).map(|(row, gap)| gap * dot(row, gaps)).sum()
}

impl Part {
    fn new(root: &[f64], entries: Range<usize>) -> Self {
        let order = (2 * root.len()).isqrt();
        let entry = |at: usize| {
            let pairs = row(root, at / order).iter().zip(row(root, at % order));
            pairs.take(entries.end).skip(entries.start).map(|(a, b)| a * b).sum()
        };
        let constant = entries.clone().map(|i| row(root, i)[i].ln() - 0.5 * LOG_TWO_PI).sum();
        Self { precision: (0..order * order).map(entry).collect(), entries, constant }
    }

    fn log_density(&self, gaps: &[f64], variance: f64) -> f64 {
        let squares = quadratic_form(&self.precision, gaps) / variance;
        self.constant - 0.5 * (self.entries.len() as f64 * variance.ln() + squares)
    }

    fn expansion(&self, gaps: &[f64], variance: f64) -> Expansion {
        let curvature = Vec::from_iter(self.precision.iter().map(|entry| entry / variance));
        let gradient = curvature.chunks_exact(gaps.len()).map(|row| -dot(row, gaps)).collect();
        Expansion { value: self.log_density(gaps, variance), gradient, curvature }
    }
}

impl Pool {
    pub fn gather(&self, parameters: &[f64]) -> Vec<f64> {
        self.places.iter().map(|&at| parameters[at]).collect()
    }

    pub fn scatter(&self, values: &[f64], parameters: &mut [f64]) {
        self.places.iter().zip(values).for_each(|(&at, value)| parameters[at] = *value);
    }
}

impl Coefficients {
    /// The prior with this mean and precision, whose last so many coefficients are `common`.
    pub fn new(mean: Vec<f64>, precision: Vec<f64>, common: usize) -> Self {
        let (root, own) = (factor_of(&precision, mean.len()), mean.len() - common);
        let priors = [0..own, own..mean.len()].map(|entries| Part::new(&root, entries));
        Self { mean, precision, root, own, common_variance: 1.0, priors }
    }

    /// The same with a factor on the covariance of the common coefficients.
    pub(super) fn with_common_variance(self, common_variance: f64) -> Self {
        Self { common_variance, ..self }
    }

    /// The length of a line.
    pub(super) fn order(&self) -> usize {
        self.mean.len()
    }

    /// The number of common coefficients.
    pub(super) fn common(&self) -> usize {
        self.order() - self.own
    }

    /// The number of values in a quadratic.
    pub(super) fn terms(&self) -> usize {
        1 + self.order() * (1 + self.order())
    }

    /// The line of a component, beside what is shared.
    pub(super) fn line(&self, [own, shared]: [&[f64]; 2]) -> Vec<f64> {
        [&own[..self.own], &shared[..self.common()]].concat()
    }

    /// δ.
    pub(super) fn gaps(&self, line: &[f64]) -> Vec<f64> {
        line.iter().zip(&self.mean).map(|(own, mean)| own - mean).collect()
    }

    /// The sum of squares of a line's own coefficients, in the units of their prior.
    pub(super) fn own_squares(&self, line: &[f64]) -> f64 {
        quadratic_form(&self.priors[0].precision, &self.gaps(line))
    }

    /// The log prior of some components, each with the factor on its variances, and what is shared.
    pub(super) fn log_prior<'a>(
        &self,
        components: impl Iterator<Item = (&'a [f64], f64)>,
        shared: &[f64],
    ) -> f64 {
        let mut gaps = self.gaps(&self.line([&self.mean, shared]));
        let of_common = self.priors[1].log_density(&gaps, self.common_variance);
        let of_component = |(own, variance): (&[f64], f64)| {
            (0..self.own).for_each(|i| gaps[i] = own[i] - self.mean[i]);
            self.priors[0].log_density(&gaps, variance)
        };
        of_common + components.map(of_component).sum::<f64>()
    }

    /// The pools of so many components, which each have `size` values.
    pub(super) fn pools(&self, count: usize, size: usize) -> impl Iterator<Item = Pool> + use<> {
        let (own, common) = (self.own, count * size..count * size + self.common());
        let width = if common.is_empty() { 1 } else { count };
        (0..count).step_by(width).map(move |first| {
            let places = (first..first + width).flat_map(|g| g * size..g * size + own);
            Pool { classes: first..first + width, places: places.chain(common.clone()).collect() }
        })
    }

    /// For each class of a pool, the positions of its line among the pool's values.
    fn lines_in(&self, pool: &Pool) -> impl Iterator<Item = Vec<usize>> + use<> {
        let (own, count) = (self.own, pool.classes.len());
        let common = count * own..pool.places.len();
        (0..count).map(move |at| (at * own..(at + 1) * own).chain(common.clone()).collect())
    }

    /// A class's quadratic plus the prior of its own coefficients, around a line.
    fn class_expansion(&self, fit: &Fit, line: &[f64]) -> Expansion {
        let gaps = self.gaps(line);
        let (slopes, matrix) = fit.quadratic[1..self.terms()].split_at(self.order());
        let mut sum = self.priors[0].expansion(&gaps, fit.variance);
        sum.value += fit.quadratic[0] + dot(&gaps, slopes) - 0.5 * quadratic_form(matrix, &gaps);
        for (i, row) in matrix.chunks_exact(self.order()).enumerate() {
            sum.gradient[i] += slopes[i] - dot(row, &gaps);
        }
        sum.curvature.iter_mut().zip(matrix).for_each(|(sum, entry)| *sum += entry);
        sum
    }

    /// The log posterior of a pool around some of its values. `fit` is that of a class at a line.
    pub(super) fn expansion(
        &self,
        pool: &Pool,
        values: &[f64],
        fit: impl Fn(usize, &[f64]) -> Fit,
    ) -> Expansion {
        let mut sum = Expansion::zero(values.len());
        for (class, positions) in pool.classes.clone().zip(self.lines_in(pool)) {
            let line = Vec::from_iter(positions.iter().map(|&at| values[at]));
            sum.add(&self.class_expansion(&fit(class, &line), &line), &positions);
            if class == 0 && self.common() > 0 {
                let prior = self.priors[1].expansion(&self.gaps(&line), self.common_variance);
                sum.add(&prior, &positions);
            }
        }
        sum
    }

    /// The same, with the steps that follow from it.
    pub(super) fn posterior(
        &self,
        pool: &Pool,
        values: Vec<f64>,
        fit: impl Fn(usize, &[f64]) -> Fit,
    ) -> Newton {
        self.expansion(pool, &values, fit).at(values)
    }

    /// That of one class's own coefficients, given the common ones in its `line`.
    pub(super) fn own_posterior(&self, quadratic: &[f64], line: &[f64]) -> Newton {
        let whole = self.class_expansion(&quadratic.to_vec().into(), line);
        whole.leading(self.own).at(line[..self.own].to_vec())
    }

    /// The largest move of any line in a `step` of a pool, in the units of the prior.
    pub(super) fn width(&self, pool: &Pool, step: &[f64]) -> f64 {
        let of_line = |positions: Vec<usize>| {
            quadratic_form(&self.precision, &Vec::from_iter(positions.iter().map(|&at| step[at])))
        };
        self.lines_in(pool).map(of_line).fold(0.0, f64::max).sqrt()
    }

    /// Gives a component a draw of its own coefficients from their prior.
    pub(super) fn draw_from_prior(&self, component: &mut [f64], shared: &[f64], rng: &mut Rng) {
        let gaps = self.gaps(&self.line([&self.mean, shared]));
        let of_common =
            |j: usize| (j..self.order()).map(|i| row(&self.root, i)[j] * gaps[i]).sum::<f64>();
        let mut standard = Vec::from_iter((0..self.own).map(|_| normal(rng)));
        standard.extend((self.own..self.order()).map(of_common));
        unwhiten(&self.root, &mut standard);
        (0..self.own).for_each(|i| component[i] = self.mean[i] + standard[i]);
    }

    /// Coordinates for a pool's coefficients, which are Lᵀδ over each class's `spread`.
    pub(super) fn chart(
        &self,
        pool: Pool,
        centre: &[f64],
        spread: impl Fn(usize) -> f64,
    ) -> Box<dyn Block> {
        let size = pool.places.len();
        let mut root = vec![0.0; size * (size + 1) / 2];
        for (class, positions) in pool.classes.clone().zip(self.lines_in(&pool)) {
            for (i, down) in positions.iter().enumerate() {
                for (across, entry) in positions.iter().zip(row(&self.root, i)) {
                    root[down * (down + 1) / 2 + across] = entry / spread(class);
                }
            }
        }
        let block = Linear { first: 0, centre: pool.gather(centre), root };
        Box::new(Scattered { block, places: pool.places })
    }
}
