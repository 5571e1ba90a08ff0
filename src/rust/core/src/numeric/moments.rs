//! Means, covariances and their factors, on faer's blocked kernels.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, MatRef, Par, Side};
use rayon::prelude::*;

/// The mean and covariance of a set of points.
#[derive(Clone)]
pub struct Moments {
    pub mean: Vec<f64>,
    pub covariance: Mat<f64>,
}

impl Moments {
    /// The moments of the given coordinates of points that lie end to end, `width` apart.
    pub fn new(points: &[f64], width: usize, coordinates: &[usize]) -> Self {
        let (count, size) = (points.len() / width, coordinates.len());
        // Summing differences from the first point keeps a large offset from costing digits.
        let mut mean = vec![0.0; size];
        for point in points.chunks_exact(width) {
            mean.iter_mut().zip(coordinates).for_each(|(sum, &j)| *sum += point[j] - points[j]);
        }
        mean.iter_mut().zip(coordinates).for_each(|(m, &j)| *m = points[j] + *m / count as f64);

        let scale = 1.0 / (count as f64 - 1.0).max(1.0);
        let product = |part: &[f64]| {
            let mut sum = Mat::zeros(size, size);
            let mut buffer = Mat::zeros(size, 256);
            for chunk in part.chunks(256 * width) {
                for (i, point) in chunk.chunks_exact(width).enumerate() {
                    let column = buffer.col_as_slice_mut(i).iter_mut();
                    column.zip(coordinates).zip(&mean).for_each(|((x, &j), m)| *x = point[j] - m);
                }
                let centred = buffer.subcols(0, chunk.len() / width);
                let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
                let other = centred.transpose();
                matmul(&mut sum, lower, Accum::Add, centred, full, other, full, scale, Par::Seq);
            }
            sum
        };
        let part = count.div_ceil(8).max(512) * width;
        let parts: Vec<Mat<f64>> = points.par_chunks(part).map(product).collect();
        let entry = |i: usize, j: usize| parts.iter().map(|sum| sum[(i.max(j), i.min(j))]).sum();
        Self { covariance: Mat::from_fn(size, size, entry), mean }
    }

    /// The moments of every coordinate.
    pub fn of_all(points: &[f64], width: usize) -> Self {
        Self::new(points, width, &Vec::from_iter(0..width))
    }

    /// The moments of some of the coordinates.
    pub fn select(&self, kept: &[usize]) -> Self {
        let covariance =
            Mat::from_fn(kept.len(), kept.len(), |i, j| self.covariance[(kept[i], kept[j])]);
        Self { mean: kept.iter().map(|&j| self.mean[j]).collect(), covariance }
    }
}

/// A lower triangular matrix times another matrix.
pub fn lower_times(lower: &Mat<f64>, other: MatRef<f64>) -> Mat<f64> {
    let mut product = Mat::zeros(lower.nrows(), other.ncols());
    let (triangle, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    matmul(&mut product, full, Accum::Replace, lower, triangle, other, full, 1.0, Par::Seq);
    product
}

/// A covariance matrix as L Lᵀ.
#[derive(Clone)]
pub struct Factor {
    /// L.
    pub lower: Mat<f64>,
    /// L⁻¹, which whitens.
    pub inverse: Mat<f64>,
    /// log det L.
    pub log_scale: f64,
}

impl Factor {
    /// Factors `covariance`. Fails with the first coordinate of which the earlier ones leave no
    /// more than a share `tolerance` of the variance unexplained.
    pub fn new(covariance: MatRef<f64>, tolerance: f64) -> Result<Self, usize> {
        use faer::linalg::cholesky::llt::factor::LltError::NonPositivePivot;
        let size = covariance.nrows();
        if size == 0 {
            return Ok(Self { lower: Mat::new(), inverse: Mat::new(), log_scale: 0.0 });
        }
        let lower = match covariance.llt(Side::Lower) {
            Ok(llt) => llt.L().to_owned(),
            Err(NonPositivePivot { index }) => {
                let earlier = Self::new(covariance.submatrix(0, 0, index, index), tolerance);
                return Err(earlier.err().unwrap_or(index));
            }
        };
        let sound = |i: usize| lower[(i, i)].powi(2) > tolerance * covariance[(i, i)];
        if let Some(index) = (0..size).find(|&i| !sound(i)) {
            return Err(index);
        }
        let mut inverse = Mat::zeros(size, size);
        invert_lower_triangular(inverse.as_mut(), lower.as_ref(), Par::Seq);
        let log_scale = (0..size).map(|i| lower[(i, i)].ln()).sum();
        Ok(Self { lower, inverse, log_scale })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_match_their_definition_despite_a_large_offset() {
        let points: Vec<f64> =
            (0..2001).flat_map(|i| [1e12 + f64::from(i), 0.0, -f64::from(i)]).collect();
        let moments = Moments::new(&points, 3, &[2, 0]);
        assert_eq!(moments.mean, [-1000.0, 1e12 + 1000.0]);
        let variance = 2001.0 * 2002.0 / 12.0;
        assert!((moments.covariance[(0, 0)] - variance).abs() < 1e-6);
        assert!((moments.covariance[(0, 1)] + variance).abs() < 1e-6);
        assert_eq!(Factor::new(moments.covariance.as_ref(), 1e-10).err(), Some(1));
    }
}
