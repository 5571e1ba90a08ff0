//! What the groups of observations say of the means and the covariances.

use super::Gaussian;
use super::covariances::{Rows, WORK};
use crate::components::Family;
use crate::data::Summary;
use crate::numeric::small::{areas, factorise, invert, parts, unrolled, whiten};
use std::ops::Range;

/// Writes the inverse of a diagonal matrix in full.
fn invert_diagonal(variances: &[f64], precision: &mut [f64]) {
    precision.fill(0.0);
    let diagonal = precision.iter_mut().step_by(variances.len() + 1);
    diagonal.zip(variances).for_each(|(entry, variance)| *entry = 1.0 / variance);
}

impl Gaussian {
    /// The inverse of each pool's covariance as a full matrix, and then room for other work.
    pub(super) fn precisions<'a>(
        &self,
        parameters: &[f64],
        scratch: &'a mut Vec<f64>,
    ) -> (&'a [f64], &'a mut [f64]) {
        let (count, area) = (self.count(parameters), self.order * self.order);
        let size = self.pools(count).count() * area;
        let [all] = areas(scratch, size + (WORK + 1) * area);
        let (precisions, work) = all.split_at_mut(size);
        for (pool, precision) in self.pools(count).zip(precisions.chunks_exact_mut(area)) {
            let covariance = &parameters[self.covariance_at(pool.start, count)];
            if self.prior.form.is_diagonal() {
                invert_diagonal(covariance, precision);
            } else {
                invert(covariance, self.order, precision, work);
            }
        }
        (precisions, work)
    }

    /// Component `g`'s among those.
    pub(super) fn precision<'a>(&self, precisions: &'a [f64], g: usize) -> &'a [f64] {
        let area = self.order * self.order;
        &precisions[if self.prior.form.is_shared() { 0 } else { g * area }..][..area]
    }

    /// Adds one block of the scatter of some groups to a lower triangle, and returns its degrees of
    /// freedom. It is around the means in `parameters`, or else the groups' own.
    pub(super) fn add_scatter(
        &self,
        groups: &[Summary],
        pool: Range<usize>,
        block: &Range<usize>,
        parameters: Option<&[f64]>,
        matrix: &mut [f64],
    ) -> f64 {
        let mut freedom = 0.0;
        for g in pool.filter(|&g| groups[g].regular > 0.0) {
            let group = &groups[g];
            let centre = parameters.map_or(&group.mean[..], |all| &all[self.mean_at(g)]);
            let gap = |i: usize| group.mean[i] - centre[i];
            for (i, row) in block.clone().zip(matrix.chunks_exact_mut(block.len())) {
                for (j, entry) in (block.start..=i).zip(&mut *row) {
                    *entry += group.product(i, j) + group.mass * gap(i) * gap(j);
                }
                let tied = self.prior.ties.iter().position(|ties| ties.variable == i);
                row[i - block.start] += group.mass * self.prior.least_rounding[i]
                    + tied.map_or(0.0, |at| group.total(self.order + at));
            }
            freedom += (group.regular - f64::from(parameters.is_none())).max(0.0);
        }
        freedom
    }

    /// The pools that have an observation.
    pub(super) fn occupied(&self, groups: &[Summary]) -> impl Iterator<Item = Range<usize>> {
        self.pools(groups.len()).filter(|pool| pool.clone().any(|g| groups[g].regular > 0.0))
    }

    /// One block of their precisions.
    pub(super) fn occupied_blocks<'a>(
        &self,
        groups: &[Summary],
        precisions: &'a [f64],
        block: &Range<usize>,
    ) -> impl Iterator<Item = Rows<'a>> {
        let first = block.start * (self.order + 1);
        self.occupied(groups).map(move |pool| Rows {
            values: &self.precision(precisions, pool.start)[first..],
            stride: self.order,
        })
    }

    /// The Cholesky factor of the posterior precision of a mean, and the whitened step from the
    /// group's mean to the posterior's.
    pub(super) fn mean_posterior<'a>(
        &self,
        group: &Summary,
        precision: &[f64],
        work: &'a mut [f64],
    ) -> [&'a mut [f64]; 2] {
        let [sum, factor, step] = parts(work, precision.len());
        let step = &mut step[..self.order];
        for ((sum, prior), entry) in sum.iter_mut().zip(&self.mean_precision).zip(precision) {
            *sum = prior + group.mass * entry;
        }
        factorise(sum, self.order, factor);
        unrolled(
            self.order,
            #[inline(always)]
            |order| {
                for (i, step) in step[..order].iter_mut().enumerate() {
                    *step = self.pull(i, &group.mean[..order]);
                }
                whiten(factor, &mut step[..order]);
            },
        );
        [factor, step]
    }

    /// One entry of the prior precision times the way from `mean` to the prior's.
    #[inline(always)]
    pub(super) fn pull(&self, i: usize, mean: &[f64]) -> f64 {
        let gaps = mean.iter().zip(&self.prior.mean).map(|(own, prior)| prior - own);
        gaps.zip(&self.mean_precision[i * self.order..]).map(|(gap, entry)| gap * entry).sum()
    }

    pub(super) fn log_mean_prior(&self, mean: &[f64]) -> f64 {
        let mean = &mean[..self.order];
        let term = |i: usize| (self.prior.mean[i] - mean[i]) * self.pull(i, mean);
        self.mean_constant - 0.5 * (0..self.order).map(term).sum::<f64>()
    }
}
