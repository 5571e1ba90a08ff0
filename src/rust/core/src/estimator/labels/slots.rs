//! One normal distribution for each label ("slot"), and the distance of any component from each.

use crate::numeric::moments::{Factor, Moments};
use crate::numeric::simd::vectorised;
use crate::{Error, Layout, Result};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

/// G normal distributions over the first `size` coordinates of a component.
#[derive(Clone)]
pub struct Slots {
    pub count: usize,
    pub width: usize,
    block: usize,
    size: usize,
    origin: Vec<f64>,
    /// Takes a component, less `origin` and extended by a one, to its whitened form in every slot.
    map: Mat<f64>,
    /// Half the log determinant of each slot's covariance.
    pub log_scales: Vec<f64>,
}

impl Slots {
    /// Takes each slot's moments from `slot`.
    pub fn new(layout: &Layout, size: usize, slot: impl Fn(usize) -> Moments) -> Result<Self> {
        let count = layout.components;
        let (mut map, mut log_scales) = (Mat::zeros(size + 1, count * size), Vec::new());
        let mut origin = Vec::new();
        for g in 0..count {
            let Moments { mean, mut covariance } = slot(g);
            if g == 0 {
                origin.clone_from(&mean);
            }
            // The ridge only shortens distances, so they stay lower bounds.
            for (i, centre) in mean.iter().enumerate() {
                covariance[(i, i)] =
                    (covariance[(i, i)] * (1.0 + 1e-7)).max(1e-30 * centre * centre).max(1e-290);
            }
            let factor = Factor::new(covariance.as_ref(), 0.0).map_err(|_| Error::Numerical)?;
            for i in 0..size {
                for j in 0..=i {
                    map[(j, g * size + i)] = factor.inverse[(i, j)];
                    map[(size, g * size + i)] -= factor.inverse[(i, j)] * (mean[j] - origin[j]);
                }
            }
            log_scales.push(factor.log_scale);
        }
        Ok(Self {
            count,
            width: layout.width(),
            block: layout.block,
            size,
            origin,
            map,
            log_scales,
        })
    }

    /// Fits each slot to the components that points have in it.
    pub fn fit(layout: &Layout, points: &[f64]) -> Result<Self> {
        let block = layout.block;
        let slot = |g: usize| {
            Moments::new(points, layout.width(), &Vec::from_iter(g * block..(g + 1) * block))
        };
        Self::new(layout, block, slot)
    }

    /// The marginals of the moments of all coordinates.
    pub fn marginal(layout: &Layout, size: usize, all: &Moments) -> Result<Self> {
        Self::new(layout, size, |g| all.select(&Vec::from_iter((g * layout.block..).take(size))))
    }

    /// The number of points whose products fit in the cache.
    pub fn chunk(&self) -> usize {
        (16_384 / (self.count * self.count * self.size).max(1)).clamp(2, 64)
    }

    /// Squared Mahalanobis distances: for each point, a row a slot and a column a component.
    pub fn distances(&self, points: &[f64]) -> Vec<f64> {
        let (count, size) = (self.count, self.size);
        let rows = points.len() / self.width * count;
        let mut components = Mat::full(rows, size + 1, 1.0);
        for (j, origin) in self.origin.iter().enumerate() {
            let column = components.col_as_slice_mut(j).chunks_exact_mut(count);
            for (values, point) in column.zip(points.chunks_exact(self.width)) {
                values
                    .iter_mut()
                    .enumerate()
                    .for_each(|(g, x)| *x = point[g * self.block + j] - origin);
            }
        }
        let mut whitened = Mat::zeros(rows, count * size);
        matmul(&mut whitened, Accum::Replace, &components, &self.map, 1.0, Par::Seq);
        let (mut distances, mut sums) = (vec![0.0; rows * count], vec![0.0; rows]);
        vectorised(
            #[inline(always)]
            || {
                for slot in 0..count {
                    sums.fill(0.0);
                    for j in slot * size..(slot + 1) * size {
                        sums.iter_mut()
                            .zip(whitened.col_as_slice(j))
                            .for_each(|(sum, z)| *sum += z * z);
                    }
                    for (table, sums) in
                        distances.chunks_exact_mut(count * count).zip(sums.chunks_exact(count))
                    {
                        table[slot * count..]
                            .iter_mut()
                            .zip(sums)
                            .for_each(|(to, sum)| *to = sum.min(1e300));
                    }
                }
            },
        );
        distances
    }
}
