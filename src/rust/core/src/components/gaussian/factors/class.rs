//! One component's covariance Σ = ΛΛᵀ + Ψ, and what its group of observations says of it.
//!
//! With A = Ψ⁻¹Λ and V = (I + ΛᵀA)⁻¹, a row's factors are normal with mean VAᵀ(y − μ) and covariance
//! V, and Σ⁻¹ = Ψ⁻¹ − AVAᵀ. So no matrix as large as Σ is ever inverted.

use super::SharedFactors;
use super::algebra::{Square, Vector};
use crate::components::LOG_TWO_PI;
use crate::components::normal;
use crate::data::{Data, Summary};
use crate::numeric::log_product;
use crate::numeric::simd::{fused, vectorised};
use crate::numeric::small::areas;

/// A log density is a difference of terms as large as V⁻¹, and so has a rounding error of that size
/// times V's condition number. Past this it loses its decimals, and counts as outside the support.
const MOST_CANCELLATION: f64 = 1e13;

pub(super) struct Covariance {
    /// The diagonal of Ψ, and the rows of A.
    pub noise: Vec<f64>,
    pub weights: Vec<Vector>,
    /// V, its inverse, and the log determinant of that.
    pub unknown: Square,
    pub information: Square,
    pub log_information: f64,
}

impl Covariance {
    pub fn new(noise: &[f64], loadings: &[Vector]) -> Self {
        let weight = |(row, noise): (&Vector, &f64)| *row * noise.recip();
        let weights = Vec::from_iter(loadings.iter().zip(noise).map(weight));
        let information = Square::identity() + Square::cross(loadings, &weights);
        let (unknown, log_information) = information.inverse();
        Self { noise: noise.to_vec(), weights, unknown, information, log_information }
    }

    /// The log density at the mean.
    pub fn log_peak(&self) -> f64 {
        let logs = log_product(self.noise.iter().copied()) + self.log_information;
        -0.5 * (logs + self.noise.len() as f64 * LOG_TWO_PI)
    }

    /// One entry on the diagonal of Σ⁻¹.
    pub fn precision(&self, j: usize) -> f64 {
        self.noise[j].recip() - self.weights[j].times(&self.unknown).dot(self.weights[j])
    }

    /// The whole of Σ⁻¹.
    pub fn precisions(&self) -> Vec<f64> {
        let mut all = Vec::with_capacity(self.noise.len().pow(2));
        for (j, own) in self.weights.iter().enumerate() {
            let own = own.times(&self.unknown);
            all.extend(self.weights.iter().map(|other| -own.dot(*other)));
            all[j * (self.noise.len() + 1)] += self.noise[j].recip();
        }
        all
    }

    /// Σ⁻¹ times a vector.
    pub fn solve(&self, vector: &[f64]) -> Vec<f64> {
        let factors = Vector::combine(&self.weights, vector).times(&self.unknown);
        let entry = |j: usize| vector[j] / self.noise[j] - self.weights[j].dot(factors);
        (0..vector.len()).map(entry).collect()
    }
}

/// A group's squares and products S around its component's mean, with their rounding variances.
pub(super) struct Scatter {
    pub count: f64,
    order: usize,
    matrix: Vec<f64>,
}

impl Scatter {
    pub fn row(&self, j: usize) -> &[f64] {
        &self.matrix[j * self.order..][..self.order]
    }

    /// The rows of SA, and AᵀSA.
    pub fn project(&self, weights: &[Vector]) -> (Vec<Vector>, Square) {
        let mut rows = vec![Vector::default(); self.order];
        vectorised(
            #[inline(always)]
            || {
                for (j, weight) in weights.iter().enumerate() {
                    add_multiples(&mut rows, self.row(j), *weight);
                }
            },
        );
        let squares = Square::cross(weights, &rows);
        (rows, squares)
    }

    /// The group's log likelihood.
    pub fn log_likelihood(&self, covariance: &Covariance) -> f64 {
        let alone: f64 = (0..self.order).map(|j| self.row(j)[j] / covariance.noise[j]).sum();
        let explained = self.project(&covariance.weights).1.trace_with(&covariance.unknown);
        self.count * covariance.log_peak() - 0.5 * (alone - explained)
    }
}

/// Adds a multiple of `vector` to each row.
#[inline(always)]
pub(super) fn add_multiples(rows: &mut [Vector], multiples: &[f64], vector: Vector) {
    for (row, multiple) in rows.iter_mut().zip(multiples) {
        for k in 0..vector.0.len() {
            row.0[k] += multiple * vector.0[k];
        }
    }
}

impl SharedFactors {
    pub(super) fn scatter(&self, group: &Summary, mean: &[f64]) -> Scatter {
        let order = self.order;
        let mut matrix = vec![0.0; order * order];
        if group.regular > 0.0 {
            let gaps = Vec::from_iter(group.mean.iter().zip(mean).map(|(own, mean)| own - mean));
            for (i, sums) in group.scatter.chunks_exact(order).enumerate() {
                for (j, (sum, gap)) in sums[..=i].iter().zip(&gaps).enumerate() {
                    let entry = sum + group.mass * gaps[i] * gap;
                    (matrix[i * order + j], matrix[j * order + i]) = (entry, entry);
                }
                matrix[i * (order + 1)] += group.mass * self.prior.least_rounding[i];
            }
            for (at, ties) in self.prior.ties.iter().enumerate() {
                matrix[ties.variable * (order + 1)] += group.total(order + at);
            }
        }
        Scatter { count: group.regular, order, matrix }
    }

    /// Fills `out` with `offset` plus each row's log density, with the stand-ins for missing values
    /// taken for values.
    pub(super) fn log_density_as_it_stands(
        &self,
        data: &Data,
        mean: &[f64],
        covariance: &Covariance,
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let offset = offset - 0.5 * covariance.log_information;
        let unknown: f64 = (0..self.factors).map(|f| covariance.unknown.0[f].0[f]).sum();
        let is_precise = covariance.information.trace().powi(2) * unknown < MOST_CANCELLATION;
        if !is_precise || covariance.log_peak().is_nan() {
            return out.fill(f64::NEG_INFINITY);
        }
        let [slopes, sums] = areas(scratch, self.order.max(out.len()));
        let offset = self.prior.rounding_costs(|j| covariance.precision(j), offset, slopes);
        normal::independent(data, mean, &covariance.noise, offset, out, sums);
        let root = covariance.unknown.factor();
        let slopes = Vec::from_iter(covariance.weights.iter().map(|own| own.times(&root)));
        let sums = &mut sums[..out.len()];
        fused(
            #[inline(always)]
            |fma| {
                for factor in 0..self.factors {
                    sums.fill(0.0);
                    for (j, (mean, slope)) in mean.iter().zip(&slopes).enumerate() {
                        let (mean, slope) = (*mean, slope.0[factor]);
                        for (sum, x) in sums.iter_mut().zip(data.column(j)) {
                            *sum = fma.apply(x - mean, slope, *sum);
                        }
                    }
                    for (out, sum) in out.iter_mut().zip(&*sums) {
                        *out = fma.apply(0.5 * sum, *sum, *out);
                    }
                }
            },
        );
    }
}
