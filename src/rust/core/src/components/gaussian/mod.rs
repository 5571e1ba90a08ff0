//! Normal components under a weakly informative prior that learns their common covariance.
//!
//! A mean is normal, whatever its covariance. The covariances are [`Covariances`].

mod conditionals;
mod covariances;
mod gaps;
mod rounding;

pub use rounding::Ties;

use super::normal::{self, BLOCK};
use super::transfer::propose_scalar;
use super::{Family, LOG_TWO_PI, REAL};
use crate::Support;
use crate::data::{Data, Moments, Summary};
use crate::numeric::random::{self, Rng};
use crate::numeric::small::{areas, dot, factorise, gram, invert, log_determinant, unwhiten};
use conditionals::invert_diagonal;
use covariances::{Covariances, WORK};
use std::ops::Range;

/// Which covariance matrices there are.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A component is d means and then its d × d matrix.
    Full,
    /// A component is d means, and all share one matrix.
    Shared,
    /// A component is d means and then d variances.
    Diagonal,
}

/// The settings of a [`Gaussian`].
pub struct GaussianPrior {
    /// The form of the covariances.
    pub form: Form,
    /// The prior mean of a component's mean.
    pub mean: Vec<f64>,
    /// Its prior covariance.
    pub between: Vec<f64>,
    /// The prior guess at the covariance within a component.
    pub within: Vec<f64>,
    /// The degrees of freedom of each covariance.
    pub freedom: f64,
    /// Those of their common scale.
    pub hyper_freedom: f64,
    /// The variables that have ties.
    pub ties: Vec<Ties>,
    /// A slight rounding variance of all values of each variable, for rows that lie in one plane.
    pub least_rounding: Vec<f64>,
}

/// The family. Its variables are the d values, then the rounding variance of each with ties.
pub struct Gaussian {
    prior: GaussianPrior,
    /// d.
    order: usize,
    /// The inverse of `between`, and the log normalising constant of a mean's prior.
    mean_precision: Vec<f64>,
    mean_constant: f64,
    /// The diagonal blocks of a covariance matrix, which are independent: one, or d.
    blocks: Vec<(Range<usize>, Covariances)>,
}

impl Gaussian {
    /// The family with this prior.
    pub fn new(prior: GaussianPrior) -> Self {
        let order = prior.mean.len();
        let [mut mean_precision, mut work] = [prior.between.clone(), prior.between.clone()];
        invert(&prior.between, order, &mut mean_precision, &mut work);
        let width = if prior.form == Form::Diagonal { 1 } else { order };
        let block = |first: usize| {
            let typical = &prior.within[first * (order + 1)..][..width * width];
            (first..first + width, Covariances::new(typical, prior.freedom, prior.hyper_freedom))
        };
        let blocks = (0..order).step_by(width).map(block).collect();
        let mean_constant = 0.5 * (log_determinant(&work, order) - order as f64 * LOG_TWO_PI);
        Self { prior, order, mean_precision, mean_constant, blocks }
    }

    fn count(&self, parameters: &[f64]) -> usize {
        (parameters.len() - self.shared_size()) / self.size()
    }

    fn mean_at(&self, g: usize) -> Range<usize> {
        g * self.size()..g * self.size() + self.order
    }

    /// The place of component `g`'s covariance among the parameters of `count` components.
    fn covariance_at(&self, g: usize, count: usize) -> Range<usize> {
        match self.prior.form {
            Form::Shared => count * self.size()..count * self.size() + self.shared_size(),
            _ => self.mean_at(g).end..(g + 1) * self.size(),
        }
    }

    /// The place of one block of that covariance.
    fn block_at(&self, g: usize, count: usize, block: &Range<usize>) -> Range<usize> {
        let first = self.covariance_at(g, count).start + block.start;
        first..first + block.len().pow(2)
    }

    /// The components that each covariance serves.
    fn pools(&self, count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = if self.prior.form == Form::Shared { count } else { 1 };
        (0..count).step_by(size).map(move |first| first..first + size)
    }
}

impl Family for Gaussian {
    fn size(&self) -> usize {
        match self.prior.form {
            Form::Full => self.order * (1 + self.order),
            Form::Shared => self.order,
            Form::Diagonal => 2 * self.order,
        }
    }

    fn supports(&self) -> Vec<Support> {
        let own = self.blocks.iter().filter(|_| self.prior.form != Form::Shared);
        let covariances = own.map(|(block, _)| Support::Covariance(block.len()));
        std::iter::repeat_n(REAL, self.order).chain(covariances).collect()
    }

    fn shared_size(&self) -> usize {
        if self.prior.form == Form::Shared { self.order * self.order } else { 0 }
    }

    fn shared_supports(&self) -> Vec<Support> {
        Vec::from_iter((self.prior.form == Form::Shared).then_some(Support::Covariance(self.order)))
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        variables.extend(observation);
        for ties in &self.prior.ties {
            let value = observation[ties.variable];
            let at = ties.values.partition_point(|&tied| tied < value);
            variables.push(if ties.values.get(at) == Some(&value) {
                ties.variances[at]
            } else {
                0.0
            });
        }
    }

    fn moments(&self) -> Moments {
        match self.prior.form {
            Form::Diagonal => Moments::Squares(self.order),
            _ => Moments::CrossProducts(self.order),
        }
    }

    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let count = self.count(parameters);
        let [work] = areas(scratch, WORK * self.order * self.order);
        let mut total: f64 =
            (0..count).map(|g| self.log_mean_prior(&parameters[self.mean_at(g)])).sum();
        for (block, prior) in &self.blocks {
            let matrix = |pool: Range<usize>| &parameters[self.block_at(pool.start, count, block)];
            total += prior.log_density(self.pools(count).map(matrix), work);
        }
        total
    }

    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        shared: &[f64],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let (mean, own) = component.split_at(self.order);
        let covariance = if own.is_empty() { shared } else { own };
        let [inverse, slopes, work] = areas(scratch, self.order * self.order.max(BLOCK));
        let Some(offset) = self.prepare(covariance, offset, inverse, slopes) else {
            return out.fill(f64::NEG_INFINITY);
        };
        let is_diagonal = covariance.len() == self.order;
        if is_diagonal {
            normal::independent(data, mean, covariance, offset, out, work);
        } else {
            normal::correlated(data, mean, inverse, offset, out, work);
        }
        if !data.gaps.is_empty() {
            if is_diagonal {
                invert_diagonal(covariance, work);
            } else {
                gram(inverse, self.order, work);
            }
            gaps::integrate(data, mean, work, out);
        }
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
        if parameters[self.covariance_at(0, count).start] == 0.0 {
            self.start(groups, parameters);
        }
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

    fn propose(
        &self,
        parameters: &mut [f64],
        weights: &mut [f64],
        n: f64,
        rng: &mut Rng,
    ) -> Option<f64> {
        let is_scalar = self.order == 1 && self.prior.form != Form::Shared;
        if is_scalar { propose_scalar(parameters, weights, n, rng) } else { None }
    }

    /// Integrates each mean out exactly, given its covariance in `parameters`.
    fn rough_marginal(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let (precisions, work) = self.precisions(parameters, scratch);
        let size = self.order as f64;
        let mut total = 0.0;
        for (g, group) in groups.iter().enumerate().filter(|(_, group)| group.count > 0.0) {
            let precision = self.precision(precisions, g);
            let [factor, step] = self.mean_posterior(group, precision, work);
            let fit = dot(step, step) - log_determinant(factor, self.order);
            factorise(precision, self.order, factor);
            total += self.log_mean_prior(&group.mean)
                + 0.5
                    * (fit + log_determinant(factor, self.order)
                        - size * (group.count - 1.0) * LOG_TWO_PI);
        }
        for (block, prior) in &self.blocks {
            let observations = self.occupied(groups).map(|pool| {
                move |sum: &mut [f64]| self.add_scatter(groups, pool, block, None, sum)
            });
            total += prior.rough_marginal(
                self.occupied_blocks(groups, precisions, block),
                observations,
                work,
            );
        }
        total
    }
}
