//! The ellipsoid E = {θ : (θ − θ̂)ᵀ Σ̂⁻¹ (θ − θ̂) < c²}: its volume, distances and uniform points.

use crate::estimator::labels::slots::Slots;
use crate::numeric::moments::{Factor, Moments, lower_times};
use crate::numeric::random::{Seed, normals};
use crate::numeric::small::dot;
use crate::numeric::sort_by_key;
use crate::{Error, Layout, Result};
use faer::{Mat, MatRef};
use rayon::prelude::*;
use statrs::function::gamma::ln_gamma;
use std::ops::Range;

/// The paper's c = √(R + 1).
pub fn paper_radius(layout: &Layout) -> f64 {
    (layout.dimension() as f64 + 1.0).sqrt()
}

/// Σ̂ is factored with the shared coordinates first and then the slots, tightest first. The squared
/// distance is then a sum of non-negative terms, of which each slot's needs only the slots before.
pub struct Ellipsoid<'a> {
    pub layout: &'a Layout,
    /// θ̂ and Σ̂ over all coordinates.
    pub moments: Moments,
    /// c.
    pub radius: f64,
    /// The slots in the order of the factor.
    pub order: Vec<usize>,
    /// Each slot's marginal. Its distance is a lower bound on the whole.
    pub slots: Slots,
    /// The R free coordinates in the order of the factor. The last slot's weights are left out.
    free: Vec<usize>,
    factor: Factor,
    /// L⁻¹, by rows.
    whitening: Vec<f64>,
}

impl<'a> Ellipsoid<'a> {
    pub fn new(layout: &'a Layout, moments: Moments, radius: f64) -> Result<Self> {
        let (count, block) = (layout.components, layout.block);
        let slots = Slots::marginal(layout, block, &moments)?;
        let mut order: Vec<usize> = (0..count).collect();
        sort_by_key(&mut order, |g| slots.log_scales[g]);
        let blocks = order.iter().flat_map(|g| g * block..(g + 1) * block);
        let free: Vec<usize> =
            (count * block..layout.width()).chain(blocks).take(layout.dimension()).collect();
        let factor = Factor::new(moments.select(&free).covariance.as_ref(), 1e-13)
            .map_err(|_| Error::Numerical)?;
        let size = free.len();
        let whitening = (0..size * size).map(|at| factor.inverse[(at / size, at % size)]).collect();
        Ok(Self { layout, moments, radius, order, slots, free, factor, whitening })
    }

    /// R.
    pub fn dimension(&self) -> usize {
        self.free.len()
    }

    /// log V(E).
    pub fn log_volume(&self) -> f64 {
        let half = 0.5 * self.dimension() as f64;
        half * (std::f64::consts::PI.ln() + 2.0 * self.radius.ln()) - ln_gamma(half + 1.0)
            + self.factor.log_scale
    }

    /// The entropy of the normal distribution with covariance Σ̂.
    pub fn normal_entropy(&self) -> f64 {
        -self.log_normal(self.dimension() as f64)
    }

    /// Its log density at this squared distance.
    pub fn log_normal(&self, distance: f64) -> f64 {
        -0.5 * (distance + self.dimension() as f64 * std::f64::consts::TAU.ln())
            - self.factor.log_scale
    }

    /// The positions in the factor of the slot at this depth.
    #[inline(always)]
    pub fn span(&self, depth: usize) -> Range<usize> {
        let start = self.layout.shared + depth * self.layout.block;
        start..(start + self.layout.block).min(self.dimension())
    }

    /// Row `i` of L⁻¹, up to its diagonal.
    #[inline(always)]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.whitening[i * self.dimension()..][..=i]
    }

    /// Writes the deviations from θ̂ that `values` would have at the positions `span`.
    #[inline(always)]
    pub fn deviate(&self, span: Range<usize>, values: &[f64], deviations: &mut [f64]) {
        for ((deviation, value), &j) in deviations.iter_mut().zip(values).zip(&self.free[span]) {
            *deviation = value - self.moments.mean[j];
        }
    }

    /// Puts `values` at the positions `span` of `deviations`, and returns their term of the
    /// squared distance. The positions before must be filled.
    #[inline(always)]
    pub fn term(&self, span: Range<usize>, values: &[f64], deviations: &mut [f64]) -> f64 {
        self.deviate(span.clone(), values, &mut deviations[span.start..]);
        let mut total = 0.0;
        for i in span {
            total += dot(self.row(i), deviations).powi(2);
        }
        total
    }

    /// The term of the shared coordinates, which every permutation of `point` starts from.
    #[inline(always)]
    pub fn shared_term(&self, point: &[f64], deviations: &mut [f64]) -> f64 {
        self.term(0..self.layout.shared, &point[point.len() - self.layout.shared..], deviations)
    }

    /// The squared distance of each point as it is labelled.
    pub fn distances(&self, points: &[f64]) -> Vec<f64> {
        let (width, size) = (self.layout.width(), self.dimension());
        let chunk = |points: &[f64]| {
            let deviation = |j: usize, i: usize| {
                points[i * width + self.free[j]] - self.moments.mean[self.free[j]]
            };
            let deviations = Mat::from_fn(size, points.len() / width, deviation);
            let whitened = lower_times(&self.factor.inverse, deviations.as_ref());
            let norm = |i: usize| dot(whitened.col_as_slice(i), whitened.col_as_slice(i));
            (0..whitened.ncols()).map(norm).collect::<Vec<f64>>()
        };
        points.par_chunks(128 * width).flat_map_iter(chunk).collect()
    }

    /// Maps vectors of R + 2 values to points of E. Standard normal vectors give uniform points:
    /// they are uniform on a sphere once scaled, and dropping two coordinates leaves a ball.
    pub fn place(&self, vectors: &[f64], points: &mut [f64]) {
        let scale = |vector: &[f64]| self.radius / dot(vector, vector).sqrt();
        self.unwhiten(vectors, self.dimension() + 2, scale, points);
    }

    /// θ̂ + L z, where z is the first R values of each vector of `length`, times its `scale`.
    fn unwhiten(
        &self,
        vectors: &[f64],
        length: usize,
        scale: impl Fn(&[f64]) -> f64,
        points: &mut [f64],
    ) {
        let (layout, size, centre) = (self.layout, self.dimension(), &self.moments.mean);
        let count = points.len() / layout.width();
        let vectors = &vectors[..count * length];
        let columns = MatRef::from_column_major_slice(vectors, length, count);
        let steps = lower_times(&self.factor.lower, columns.subrows(0, size));
        for (i, (point, vector)) in
            points.chunks_exact_mut(layout.width()).zip(vectors.chunks_exact(length)).enumerate()
        {
            let scale = scale(vector);
            self.free
                .iter()
                .zip(steps.col_as_slice(i))
                .for_each(|(&j, step)| point[j] = centre[j] + scale * step);
            let Some((&last, others)) = self.order.split_last() else { continue };
            for j in layout.weight_sets() {
                let at = |slot: usize| slot * layout.block + j;
                let moved: f64 =
                    others.iter().map(|&slot| point[at(slot)] - centre[at(slot)]).sum();
                point[at(last)] = centre[at(last)] - moved;
            }
        }
    }

    /// Independent points of the normal distribution, and their squared distances.
    pub fn normal_points(&self, count: usize, seed: Seed) -> (Vec<f64>, Vec<f64>) {
        const CHUNK: usize = 128;
        let (width, size) = (self.layout.width(), self.dimension());
        let mut points = vec![0.0; count * width];
        let chunk = |(index, points): (usize, &mut [f64])| {
            let mut vectors = vec![0.0; points.len() / width * size];
            normals(&mut seed.with(index).rng(), &mut vectors);
            self.unwhiten(&vectors, size, |_| 1.0, points);
            Vec::from_iter(vectors.chunks_exact(size).map(|vector| dot(vector, vector)))
        };
        let distances =
            points.par_chunks_mut(CHUNK * width).enumerate().flat_map_iter(chunk).collect();
        (points, distances)
    }

    /// Independent uniform points of E.
    pub fn uniform_points(&self, count: usize, seed: Seed) -> Vec<f64> {
        let mut vectors = vec![0.0; count * (self.dimension() + 2)];
        normals(&mut seed.rng(), &mut vectors);
        let mut points = vec![0.0; count * self.layout.width()];
        self.place(&vectors, &mut points);
        points
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::numeric::mean;
    use crate::{Support, Weights};

    /// G components of two parameters and a weight, and one shared parameter.
    pub fn layout(components: usize) -> Layout {
        let real = Support::Interval(f64::NEG_INFINITY, f64::INFINITY);
        Layout::new(components, vec![real; 2], Weights::CentredLog(1), vec![real])
    }

    /// An ellipsoid around correlated points whose components' means lie `gap` apart.
    pub fn random_ellipsoid(layout: &Layout, gap: f64, seed: Seed) -> Ellipsoid<'_> {
        let (width, count) = (layout.width(), layout.components);
        let mut points = vec![0.0; 20 * width * width];
        normals(&mut seed.rng(), &mut points);
        for point in points.chunks_exact_mut(width) {
            let (common, weights) =
                (point[width - 1], (0..count).map(|g| point[3 * g + 2]).sum::<f64>());
            for g in 0..count {
                point[3 * g] += gap * g as f64 + 0.5 * common;
                point[3 * g + 1] *= 1.0 + 0.1 * g as f64;
                point[3 * g + 2] -= weights / count as f64;
            }
        }
        let moments = Moments::of_all(&points, width);
        Ellipsoid::new(layout, moments, paper_radius(layout)).unwrap()
    }

    #[test]
    fn points_are_uniform_and_keep_the_weights_sum() {
        let layout = layout(3);
        let ellipsoid = random_ellipsoid(&layout, 2.0, Seed(4));
        let points = ellipsoid.uniform_points(20_000, Seed(5));
        // The share of E's volume that is nearer the centre is uniform on (0, 1).
        let shares: Vec<f64> =
            ellipsoid.distances(&points).iter().map(|d| (d / 10.0).powf(4.5)).collect();
        assert!(shares.iter().all(|&share| share < 1.0));
        assert!((mean(&shares) - 0.5).abs() < 4.0 * (1.0_f64 / 12.0 / 20_000.0).sqrt());
        assert!(points.chunks_exact(10).all(|p| (p[2] + p[5] + p[8]).abs() < 1e-10));
    }

    #[test]
    fn the_volume_of_an_ellipse_is_its_area() {
        let layout = Layout::new(2, vec![Support::Interval(0.0, 1.0)], Weights::AsGiven(0), vec![]);
        let moments =
            Moments { mean: vec![0.0; 2], covariance: faer::mat![[4.0, 2.0], [2.0, 10.0]] };
        let area = Ellipsoid::new(&layout, moments, 3.0).unwrap().log_volume().exp();
        assert!((area - std::f64::consts::PI * 9.0 * 6.0).abs() < 1e-9);
    }
}
