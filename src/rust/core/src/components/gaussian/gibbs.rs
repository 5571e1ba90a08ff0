//! The Gibbs updates of the Gaussian family.

use super::{Gaussian, gaps};
use crate::components::Gibbs;
use crate::components::normal::{self, BLOCK};
use crate::components::transfer::propose_scalar;
use crate::data::{Data, Summary};
use crate::numeric::random::{self, Rng};
use crate::numeric::small::{areas, unwhiten};

impl Gibbs for Gaussian {
    /// Draws the means, then Ψ with the covariances of empty components integrated out, and then
    /// the covariances.
    fn draw(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    ) {
        let count = groups.len();
        let (precisions, work) = self.precisions(parameters, scratch);
        for (g, group) in groups.iter().enumerate() {
            let [factor, step] = self.mean_posterior(group, self.precision(precisions, g), work);
            step.iter_mut().for_each(|step| *step += random::normal(rng));
            unwhiten(factor, step);
            let drawn = step.iter().zip(&group.mean).map(|(step, mean)| step + mean);
            parameters[self.mean_at(g)].iter_mut().zip(drawn).for_each(|(to, mean)| *to = mean);
        }
        let (scale, work) = work.split_at_mut(self.order * self.order);
        for (block, prior) in &self.blocks {
            prior.draw_scale(self.occupied_blocks(groups, precisions, block), scale, rng, work);
            for pool in self.pools(count) {
                // A pool's means lie before its covariance.
                let at = self.block_at(pool.start, count, block);
                let (means, matrix) = parameters[..at.end].split_at_mut(at.start);
                let observe =
                    |sum: &mut [f64]| self.add_scatter(groups, pool, block, Some(means), sum);
                prior.draw(scale, observe, matrix, rng, work);
            }
        }
    }

    fn impute(&self, data: &mut Data, labels: &[u8], parameters: &[f64], rng: &mut Rng) -> f64 {
        let mut scratch = Vec::new();
        let (precisions, _) = self.precisions(parameters, &mut scratch);
        let component = |row: usize| {
            let g = usize::from(labels[row]);
            [&parameters[self.mean_at(g)], self.precision(precisions, g)]
        };
        gaps::impute(data, component, rng)
    }

    fn log_predictive(
        &self,
        data: &Data,
        component: &[f64],
        shared: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> bool {
        let covariance = if shared.is_empty() { &component[self.order..] } else { shared };
        let step = if covariance.len() == self.order { self.order + 1 } else { 1 };
        let [inverse, slopes, work] = areas(scratch, self.order * self.order.max(BLOCK));
        let spread = &mut work[..self.prior.between.len()];
        spread.copy_from_slice(&self.prior.between);
        spread.iter_mut().step_by(step).zip(covariance).for_each(|(sum, entry)| *sum += entry);
        match self.prepare(covariance, 0.0, inverse, slopes) {
            Some(offset) if normal::whitening(spread, self.order, inverse) => {
                normal::correlated(data, &self.prior.mean, inverse, offset, out, work);
            }
            _ => out.fill(f64::NEG_INFINITY),
        }
        true
    }

    fn propose(
        &self,
        parameters: &mut [f64],
        weights: &mut [f64],
        n: f64,
        rng: &mut Rng,
    ) -> Option<f64> {
        let is_scalar = self.order == 1 && !self.prior.form.is_shared();
        if is_scalar { propose_scalar(parameters, weights, n, rng) } else { None }
    }
}
