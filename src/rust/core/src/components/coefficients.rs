//! Regression coefficients β with a normal prior of their own.
//!
//! A group's log likelihood is given to them as a *quadratic* c + bᵀδ − δᵀHδ/2, in the distance δ
//! of β from its prior mean. It is held as c, b and H end to end, so quadratics add up as vectors.

use super::LOG_TWO_PI;
use crate::chart::{Block, Linear};
use crate::numeric::newton::Newton;
use crate::numeric::random::Rng;
use crate::numeric::small::{dot, factor_of, log_determinant};

/// The prior of one component's coefficients.
#[derive(Clone)]
pub struct Coefficients {
    pub(super) mean: Vec<f64>,
    pub(super) precision: Vec<f64>,
    /// The Cholesky factor of the precision.
    root: Vec<f64>,
}

/// δᵀAδ, for a symmetric matrix A.
pub(super) fn quadratic_form(matrix: &[f64], gaps: &[f64]) -> f64 {
    matrix.chunks_exact(gaps.len()).zip(gaps).map(|(row, gap)| gap * dot(row, gaps)).sum()
}

impl Coefficients {
    /// The prior with this mean and precision.
    pub fn new(mean: Vec<f64>, precision: Vec<f64>) -> Self {
        Self { root: factor_of(&precision, mean.len()), mean, precision }
    }

    pub(super) fn order(&self) -> usize {
        self.mean.len()
    }

    /// The number of values in a quadratic.
    pub(super) fn terms(&self) -> usize {
        1 + self.order() * (1 + self.order())
    }

    /// δ.
    pub(super) fn gaps(&self, own: &[f64]) -> Vec<f64> {
        own.iter().zip(&self.mean).map(|(own, mean)| own - mean).collect()
    }

    /// The log prior of some components' coefficients.
    pub(super) fn log_prior(&self, all: &[f64]) -> f64 {
        let constant = log_determinant(&self.root, self.order()) - self.order() as f64 * LOG_TWO_PI;
        let of_one = |own: &[f64]| constant - quadratic_form(&self.precision, &self.gaps(own));
        0.5 * all.chunks_exact(self.order()).map(of_one).sum::<f64>()
    }

    /// The gradient of the log prior plus a quadratic.
    pub(super) fn score(&self, quadratic: &[f64], own: &[f64]) -> Vec<f64> {
        let (order, gaps) = (self.order(), self.gaps(own));
        let pull = |i: usize| {
            dot(&gaps, &quadratic[1 + order + i * order..])
                + dot(&gaps, &self.precision[i * order..])
        };
        (0..order).map(|i| quadratic[1 + i] - pull(i)).collect()
    }

    /// The log prior plus a quadratic, around some coefficients.
    pub(super) fn posterior(&self, quadratic: &[f64], own: &[f64]) -> Newton {
        let (gaps, matrix) = (self.gaps(own), &quadratic[1 + self.order()..self.terms()]);
        let fit = quadratic[0] + dot(&gaps, &quadratic[1..]) - 0.5 * quadratic_form(matrix, &gaps);
        let curvature = Vec::from_iter(matrix.iter().zip(&self.precision).map(|(a, b)| a + b));
        Newton::new(own.to_vec(), fit + self.log_prior(own), self.score(quadratic, own), &curvature)
    }

    pub(super) fn draw_from_prior(&self, rng: &mut Rng) -> Vec<f64> {
        self.posterior(&vec![0.0; self.terms()], &self.mean).draw(1.0, rng)
    }

    /// Coordinates for some components' coefficients, in units of the prior.
    pub(super) fn chart(&self, all: &[f64]) -> Vec<Box<dyn Block>> {
        let block = |(g, own): (usize, &[f64])| {
            Box::new(Linear {
                first: g * self.order(),
                centre: own.to_vec(),
                root: self.root.clone(),
            }) as _
        };
        all.chunks_exact(self.order()).enumerate().map(block).collect()
    }
}
