//! Coordinates for the means and covariances of normal components.
//!
//! With Σ⁻¹ = WᵀW, a normal log density is Σ log W_ii − |W y − W μ|²/2. It is quadratic in W and
//! W μ but for those logarithms, so these are the coordinates, relative to the chart's centre.

use super::{At, Block};
use crate::numeric::small::{
    areas, cholesky, dot, factor_of, invert_factor, log_determinant, row, unwhiten, whiten,
};
use std::f64::consts::LN_2;

/// Writes the product of two triangular matrices that are packed by rows.
fn multiply(left: &[f64], right: &[f64], order: usize, product: &mut [f64]) {
    for i in 0..order {
        let out = &mut product[i * (i + 1) / 2..][..=i];
        out.fill(0.0);
        for (k, entry) in row(left, i).iter().enumerate() {
            out.iter_mut().zip(row(right, k)).for_each(|(sum, other)| *sum += entry * other);
        }
    }
}

/// A covariance matrix, and the means of the components that have it.
pub struct Normal {
    order: usize,
    /// The place of the matrix among the values.
    covariance: usize,
    /// The place of each mean, and its value at the centre.
    means: Vec<(usize, Vec<f64>)>,
    /// The matrix's Cholesky factor at the centre, and the inverse of that: W₀.
    factor: Vec<f64>,
    whitening: Vec<f64>,
    constant: f64,
}

impl Normal {
    /// The block around `centre`, in which the matrix and the means start at these places.
    pub fn new(centre: &[f64], order: usize, covariance: usize, means: &[usize]) -> Self {
        let factor = factor_of(&centre[covariance..], order);
        let mut whitening = factor.clone();
        invert_factor(&mut whitening, order);
        let term = |j: usize| LN_2 + (order - j) as f64 * row(&whitening, j)[j].ln();
        let constant = (0..order).map(term).sum();
        let means = means.iter().map(|&at| (at, centre[at..][..order].to_vec())).collect();
        Self { order, covariance, means, factor, whitening, constant }
    }

    fn packed(&self) -> usize {
        self.factor.len()
    }

    /// The power of 1/W_ii in the Jacobian.
    fn power(&self, i: usize) -> f64 {
        (2 * self.order + 1 + self.means.len() - i) as f64
    }

    fn log_jacobian(&self, whitening: &[f64]) -> f64 {
        let term = |i: usize| self.power(i) * row(whitening, i)[i].ln();
        self.constant - (0..self.order).map(term).sum::<f64>()
    }
}

/// The coordinates are W W₀⁻¹, and then W (μ − μ₀) for each mean.
impl Block for Normal {
    fn size(&self) -> usize {
        self.packed() + self.means.len() * self.order
    }

    fn locate(&self, values: &[f64], place: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        let [matrix] = areas(scratch, self.packed());
        if !cholesky(&values[self.covariance..], self.order, matrix) {
            return f64::NAN;
        }
        let (relative, steps) = place.split_at_mut(self.packed());
        for ((at, centre), step) in self.means.iter().zip(steps.chunks_exact_mut(self.order)) {
            (0..self.order).for_each(|i| step[i] = values[at + i] - centre[i]);
            whiten(matrix, step);
        }
        invert_factor(matrix, self.order);
        multiply(matrix, &self.factor, self.order, relative);
        self.log_jacobian(matrix)
    }

    fn values(&self, place: &[f64], values: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        let order = self.order;
        let [matrix] = areas(scratch, self.packed());
        multiply(place, &self.whitening, order, matrix);
        let jacobian = self.log_jacobian(matrix);
        invert_factor(matrix, order);
        for i in 0..order {
            for j in 0..=i {
                let entry = dot(row(matrix, j), row(matrix, i));
                values[self.covariance + i * order + j] = entry;
                values[self.covariance + j * order + i] = entry;
            }
        }
        for ((at, centre), step) in self.means.iter().zip(place[self.packed()..].chunks(order)) {
            (0..order).for_each(|i| values[at + i] = centre[i] + dot(row(matrix, i), step));
        }
        jacobian
    }

    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], scratch: &mut Vec<f64>) {
        let order = self.order;
        let [matrix, slopes] = areas(scratch, self.packed());
        multiply(at.place, &self.whitening, order, matrix);
        let (relative, steps) = gradient.split_at_mut(self.packed());
        for ((first, _), step) in self.means.iter().zip(steps.chunks_exact_mut(order)) {
            step.copy_from_slice(&score[*first..][..order]);
            unwhiten(matrix, step);
        }
        for i in 0..order {
            // The gradient in row i of W.
            let slopes = &mut slopes[..=i];
            for (j, slope) in slopes.iter_mut().enumerate() {
                *slope = 2.0 * dot(row(matrix, i), &score[self.covariance + j * order..]);
                for ((first, centre), step) in self.means.iter().zip(steps.chunks_exact(order)) {
                    *slope -= step[i] * (at.values[first + j] - centre[j]);
                }
            }
            slopes[i] -= self.power(i) / row(matrix, i)[i];
            for k in 0..=i {
                relative[i * (i + 1) / 2 + k] = dot(row(&self.whitening, k), slopes);
            }
        }
    }
}

/// One variance σ², and coefficients β whose information is about L Lᵀ/σ² an observation.
pub struct Line {
    /// The places of the variance and of the first coefficient.
    variance: usize,
    first: usize,
    /// σ and β at the centre.
    spread: f64,
    centre: Vec<f64>,
    /// L.
    root: Vec<f64>,
    constant: f64,
}

impl Line {
    /// The block around `centre`, with the coefficients from `first` on.
    pub fn new(centre: &[f64], variance: usize, first: usize, root: &[f64]) -> Self {
        let order = (2 * root.len()).isqrt();
        let spread = centre[variance].sqrt();
        let constant = LN_2 + (2 + order) as f64 * spread.ln() - 0.5 * log_determinant(root, order);
        let centre = centre[first..][..order].to_vec();
        Self { variance, first, spread, centre, root: root.to_vec(), constant }
    }

    /// The block of one mean and its variance.
    pub fn scalar(centre: &[f64], mean: usize, variance: usize) -> Self {
        Self::new(centre, variance, mean, &[1.0])
    }

    fn power(&self) -> f64 {
        (3 + self.centre.len()) as f64
    }
}

/// The coordinates are σ₀/σ, and then Lᵀ(β − β₀)/σ.
impl Block for Line {
    fn size(&self) -> usize {
        1 + self.centre.len()
    }

    fn locate(&self, values: &[f64], place: &mut [f64], _: &mut Vec<f64>) -> f64 {
        let scale = 1.0 / values[self.variance].sqrt();
        place.fill(0.0);
        place[0] = self.spread * scale;
        for (i, centre) in self.centre.iter().enumerate() {
            let step = (values[self.first + i] - centre) * scale;
            place[1..].iter_mut().zip(row(&self.root, i)).for_each(|(x, entry)| *x += entry * step);
        }
        self.constant - self.power() * place[0].ln()
    }

    fn values(&self, place: &[f64], values: &mut [f64], _: &mut Vec<f64>) -> f64 {
        let spread = self.spread / place[0];
        values[self.variance] = spread * spread;
        let own = &mut values[self.first..][..self.centre.len()];
        own.copy_from_slice(&place[1..]);
        unwhiten(&self.root, own);
        own.iter_mut().zip(&self.centre).for_each(|(x, centre)| *x = centre + *x * spread);
        self.constant - self.power() * place[0].ln()
    }

    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], _: &mut Vec<f64>) {
        let spread = self.spread / at.place[0];
        let steps = &mut gradient[1..];
        steps.iter_mut().zip(&score[self.first..]).for_each(|(x, score)| *x = score * spread);
        whiten(&self.root, steps);
        let own = 2.0 * score[self.variance] / (spread * spread);
        gradient[0] = (own - dot(steps, &at.place[1..]) - self.power()) / at.place[0];
    }
}

/// A mean, in units of its component's known standard deviation.
pub struct Shift {
    pub at: usize,
    pub centre: f64,
    pub spread: f64,
}

impl Block for Shift {
    fn size(&self) -> usize {
        1
    }

    fn locate(&self, values: &[f64], place: &mut [f64], _: &mut Vec<f64>) -> f64 {
        place[0] = (values[self.at] - self.centre) / self.spread;
        self.spread.ln()
    }

    fn values(&self, place: &[f64], values: &mut [f64], _: &mut Vec<f64>) -> f64 {
        values[self.at] = self.centre + self.spread * place[0];
        self.spread.ln()
    }

    fn pull_back(&self, _: At, score: &[f64], gradient: &mut [f64], _: &mut Vec<f64>) {
        gradient[0] = self.spread * score[self.at];
    }
}
