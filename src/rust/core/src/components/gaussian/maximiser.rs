//! The weighted maximiser of the Gaussian family, and its score.

use super::Gaussian;
use super::covariances::Rows;
use crate::data::Summary;
use crate::numeric::small::{dot, mirror, unwhiten};

impl Gaussian {
    /// Gives every component the spread within the groups. One more row, with no correlations,
    /// keeps that definite. The prior's guess would not do for it: one wild value inflates that.
    fn start(&self, groups: &[Summary], parameters: &mut [f64]) {
        let count = groups.len();
        for (block, _) in &self.blocks {
            let width = block.len();
            let mut matrix = vec![0.0; width * width];
            let freedom = self.add_scatter(groups, 0..count, block, None, &mut matrix);
            mirror(&mut matrix, width);
            for (i, variance) in block.clone().zip(matrix.iter_mut().step_by(width + 1)) {
                let guess = self.prior.within[i * (self.order + 1)];
                *variance += if freedom * *variance > 0.0 { *variance / freedom } else { guess };
            }
            matrix.iter_mut().for_each(|entry| *entry /= freedom + 1.0);
            for pool in self.pools(count) {
                parameters[self.block_at(pool.start, count, block)].copy_from_slice(&matrix);
            }
        }
    }

    /// Sets the means, Ψ and the precisions in turn to their expectations given the rest.
    pub(super) fn step_to_maximum(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let count = groups.len();
        if parameters[self.covariance_at(0, count).start] == 0.0 {
            self.start(groups, parameters);
        }
        let (precisions, work) = self.precisions(parameters, scratch);
        for (g, group) in groups.iter().enumerate() {
            let [factor, step] = self.mean_posterior(group, self.precision(precisions, g), work);
            unwhiten(factor, step);
            let best = step.iter().zip(&group.mean).map(|(step, mean)| step + mean);
            parameters[self.mean_at(g)].iter_mut().zip(best).for_each(|(to, mean)| *to = mean);
        }
        let (scale, work) = work.split_at_mut(self.order * self.order);
        for (block, prior) in &self.blocks {
            prior.mean_scale(self.occupied_blocks(groups, precisions, block), scale, work);
            for pool in self.pools(count) {
                // A pool's means lie before its covariance.
                let at = self.block_at(pool.start, count, block);
                let (means, matrix) = parameters[..at.end].split_at_mut(at.start);
                matrix.copy_from_slice(&scale[..at.len()]);
                let seen = self.add_scatter(groups, pool, block, Some(means), matrix);
                mirror(matrix, block.len());
                matrix.iter_mut().for_each(|entry| *entry /= self.prior.freedom + seen);
            }
        }
    }

    pub(super) fn write_score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let (count, order) = (groups.len(), self.order);
        let (precisions, work) = self.precisions(parameters, scratch);
        let (scale, work) = work.split_at_mut(order * order);
        for (g, group) in groups.iter().enumerate() {
            let mean = &parameters[self.mean_at(g)];
            (0..order).for_each(|i| work[i] = group.mass * (group.mean[i] - mean[i]));
            let rows = self.precision(precisions, g).chunks_exact(order);
            for (i, (score, row)) in out[self.mean_at(g)].iter_mut().zip(rows).enumerate() {
                *score = dot(row, work) + self.pull(i, mean);
            }
        }
        for (block, prior) in &self.blocks {
            let all = self.pools(count).map(|pool| Rows {
                values: &self.precision(precisions, pool.start)[block.start * (order + 1)..],
                stride: order,
            });
            prior.mean_scale(all, scale, work);
            for pool in self.pools(count) {
                let at = self.block_at(pool.start, count, block);
                let score = &mut out[at.clone()];
                score.copy_from_slice(&scale[..at.len()]);
                let seen = self.add_scatter(groups, pool, block, Some(parameters), score);
                mirror(score, block.len());
                let power = self.prior.freedom + seen + block.len() as f64 + 1.0;
                for (score, entry) in score.iter_mut().zip(&parameters[at]) {
                    *score = 0.5 * (power * entry - *score);
                }
            }
        }
    }
}
