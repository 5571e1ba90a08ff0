//! Normal components under a weakly informative prior that learns their common covariance.
//!
//! A mean is normal, whatever its covariance. The covariances are [`Covariances`].
//!
//! A tied value stands for an interval around it, and gets the mean of the log density over that
//! interval. This only adds the interval's variance, its *blur*, to the value's square. No
//! component can then gain by shrinking onto ties.

use super::covariances::{Covariances, Scatter};
use super::transfer::transfer;
use super::{Family, LOG_TWO_PI, REAL, gaps, normal};
use crate::Support;
use crate::data::{Data, Moments, Summary};
use crate::numeric::random::{self, Rng};
use crate::numeric::simd::add_scaled;
use crate::numeric::small::{dot, factor_of, invert, log_determinant, unwhiten, whiten};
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

/// The tied values of one variable, in increasing order, and the blur of each.
pub struct Ties {
    /// The variable's position.
    pub variable: usize,
    /// The values.
    pub values: Vec<f64>,
    /// The variance of the interval that each stands for.
    pub blurs: Vec<f64>,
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
    /// A slight blur of all values of each variable, for rows that lie exactly in one plane.
    pub least_blurs: Vec<f64>,
}

/// The family. Its variables are the d values, and then the blur of each that has ties.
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
        let mut mean_precision = prior.between.clone();
        let logs = invert(&prior.between, order, &mut mean_precision);
        let width = if prior.form == Form::Diagonal { 1 } else { order };
        let block = |first: usize| {
            let typical = &prior.within[first * (order + 1)..][..width * width];
            (first..first + width, Covariances::new(typical, prior.freedom, prior.hyper_freedom))
        };
        let blocks = (0..order).step_by(width).map(block).collect();
        let mean_constant = -0.5 * (logs + order as f64 * LOG_TWO_PI);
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

    /// The inverse of a covariance, as a full matrix.
    fn precision(&self, covariance: &[f64]) -> Vec<f64> {
        let mut precision = vec![0.0; self.order * self.order];
        if self.prior.form == Form::Diagonal {
            let diagonal = precision.iter_mut().step_by(self.order + 1);
            diagonal.zip(covariance).for_each(|(entry, variance)| *entry = 1.0 / variance);
        } else {
            invert(covariance, self.order, &mut precision);
        }
        precision
    }

    fn precisions(&self, parameters: &[f64]) -> Vec<Vec<f64>> {
        let count = self.count(parameters);
        let of = |g: usize| self.precision(&parameters[self.covariance_at(g, count)]);
        self.pools(count).flat_map(|pool| std::iter::repeat_n(of(pool.start), pool.len())).collect()
    }

    /// What the blur that all values have adds to a log density.
    fn least_blur_cost(&self, precision: &[f64]) -> f64 {
        let diagonal = precision.iter().step_by(self.order + 1);
        -0.5 * diagonal.zip(&self.prior.least_blurs).map(|(entry, blur)| entry * blur).sum::<f64>()
    }

    fn add_tie_costs(&self, data: &Data, precision: &[f64], out: &mut [f64]) {
        for (at, ties) in self.prior.ties.iter().enumerate() {
            let cost = -0.5 * precision[ties.variable * (self.order + 1)];
            add_scaled(out, data.column(self.order + at), cost);
        }
    }

    /// One block of the scatter of some groups, around the means in `parameters` or else their own.
    fn scatter(
        &self,
        groups: &[Summary],
        pool: Range<usize>,
        block: &Range<usize>,
        parameters: Option<&[f64]>,
    ) -> Scatter {
        let width = block.len();
        let mut scatter = Scatter { matrix: vec![0.0; width * width], freedom: 0.0 };
        for g in pool.filter(|&g| groups[g].count > 0.0) {
            let group = &groups[g];
            let centre = parameters.map_or(&group.mean[..], |all| &all[self.mean_at(g)]);
            let gap = |i: usize| group.mean[i] - centre[i];
            for (i, row) in block.clone().zip(scatter.matrix.chunks_exact_mut(width)) {
                for (j, entry) in (block.start..=i).zip(&mut *row) {
                    *entry += group.product(i, j) + group.count * gap(i) * gap(j);
                }
                let tied = self.prior.ties.iter().position(|ties| ties.variable == i);
                row[i - block.start] += group.count * self.prior.least_blurs[i]
                    + tied.map_or(0.0, |at| group.total(self.order + at));
            }
            scatter.freedom += group.count - f64::from(parameters.is_none());
        }
        scatter
    }

    /// The pools that have an observation, and this block of their covariances.
    fn occupied<'a>(
        &self,
        groups: &[Summary],
        parameters: &'a [f64],
        block: &Range<usize>,
    ) -> (Vec<Range<usize>>, Vec<&'a [f64]>) {
        let count = groups.len();
        let pools = self.pools(count).filter(|pool| pool.clone().any(|g| groups[g].count > 0.0));
        pools
            .map(|pool| (pool.clone(), &parameters[self.block_at(pool.start, count, block)]))
            .unzip()
    }

    /// The Cholesky factor of the posterior precision of a mean, and the whitened step from the
    /// group's mean to the posterior's.
    fn mean_posterior(&self, group: &Summary, precision: &[f64]) -> [Vec<f64>; 2] {
        let sum = self.mean_precision.iter().zip(precision).map(|(a, b)| a + group.count * b);
        let factor = factor_of(&Vec::from_iter(sum), self.order);
        let gap: Vec<f64> = self.prior.mean.iter().zip(&group.mean).map(|(a, b)| a - b).collect();
        let pulls = self.mean_precision.chunks_exact(self.order).map(|row| dot(row, &gap));
        let mut step: Vec<f64> = pulls.collect();
        whiten(&factor, &mut step);
        [factor, step]
    }

    fn log_mean_prior(&self, mean: &[f64]) -> f64 {
        let gap: Vec<f64> = self.prior.mean.iter().zip(mean).map(|(a, b)| a - b).collect();
        let rows = self.mean_precision.chunks_exact(self.order).zip(&gap);
        self.mean_constant - 0.5 * rows.map(|(row, x)| x * dot(row, &gap)).sum::<f64>()
    }

    /// Gives every component the spread within the groups, with the prior's guess as one more row.
    fn start(&self, groups: &[Summary], parameters: &mut [f64]) {
        let count = groups.len();
        for (block, _) in &self.blocks {
            let Scatter { matrix, freedom } = self.scatter(groups, 0..count, block, None);
            let width = block.len();
            let pooled = |at: usize| {
                let (i, j) = ((at / width).max(at % width), (at / width).min(at % width));
                let guess = self.prior.within[(block.start + i) * self.order + block.start + j];
                (matrix[i * width + j] + guess) / (freedom + 1.0)
            };
            for pool in self.pools(count) {
                let entries = parameters[self.block_at(pool.start, count, block)].iter_mut();
                entries.enumerate().for_each(|(at, entry)| *entry = pooled(at));
            }
        }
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
            variables.push(if ties.values.get(at) == Some(&value) { ties.blurs[at] } else { 0.0 });
        }
    }

    fn moments(&self) -> Moments {
        match self.prior.form {
            Form::Diagonal => Moments::Squares(self.order),
            _ => Moments::CrossProducts(self.order),
        }
    }

    fn log_prior(&self, parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let count = self.count(parameters);
        let mut total: f64 =
            (0..count).map(|g| self.log_mean_prior(&parameters[self.mean_at(g)])).sum();
        for (block, prior) in &self.blocks {
            let matrix = |pool: Range<usize>| &parameters[self.block_at(pool.start, count, block)];
            total += prior.log_density(&Vec::from_iter(self.pools(count).map(matrix)));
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
        let precision = self.precision(covariance);
        let offset = offset + self.least_blur_cost(&precision);
        if covariance.len() == self.order {
            normal::independent(data, mean, covariance, offset, out);
        } else {
            normal::correlated(data, mean, covariance, offset, out, scratch);
        }
        self.add_tie_costs(data, &precision, out);
        gaps::integrate(data, mean, &precision, out);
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
        let mut spread = self.prior.between.clone();
        spread.iter_mut().step_by(step).zip(covariance).for_each(|(sum, entry)| *sum += entry);
        let precision = self.precision(covariance);
        let offset = self.least_blur_cost(&precision);
        normal::correlated(data, &self.prior.mean, &spread, offset, out, scratch);
        self.add_tie_costs(data, &precision, out);
        true
    }

    /// Draws the means, then Ψ with the covariances of empty components integrated out, and then
    /// the covariances.
    fn draw(&self, groups: &[Summary], parameters: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let count = groups.len();
        if parameters[self.covariance_at(0, count).start] == 0.0 {
            self.start(groups, parameters);
        }
        for (g, precision) in self.precisions(parameters).iter().enumerate() {
            let [factor, mut step] = self.mean_posterior(&groups[g], precision);
            step.iter_mut().for_each(|step| *step += random::normal(rng));
            unwhiten(&factor, &mut step);
            let drawn = step.iter().zip(&groups[g].mean).map(|(step, mean)| step + mean);
            parameters[self.mean_at(g)].iter_mut().zip(drawn).for_each(|(to, mean)| *to = mean);
        }
        for (block, prior) in &self.blocks {
            let scale = prior.draw_scale(&self.occupied(groups, parameters, block).1, rng);
            for pool in self.pools(count) {
                let at = self.block_at(pool.start, count, block);
                let scatter = self.scatter(groups, pool, block, Some(parameters));
                prior.draw(&scale, scatter, &mut parameters[at], rng);
            }
        }
    }

    fn impute(&self, data: &mut Data, labels: &[u8], parameters: &[f64], rng: &mut Rng) -> f64 {
        let precisions = self.precisions(parameters);
        let component = |row: usize| {
            let g = usize::from(labels[row]);
            [&parameters[self.mean_at(g)], &precisions[g][..]]
        };
        gaps::impute(data, component, rng)
    }

    fn propose(&self, parameters: &mut [f64], weights: &mut [f64], rng: &mut Rng) -> Option<f64> {
        let is_scalar = self.order == 1 && self.prior.form != Form::Shared;
        if is_scalar { transfer(parameters, weights, rng) } else { None }
    }

    /// Integrates each mean out exactly, given its covariance in `parameters`.
    fn rough_marginal(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let mut total = 0.0;
        for (group, precision) in groups.iter().zip(self.precisions(parameters)) {
            if group.count > 0.0 {
                let [factor, step] = self.mean_posterior(group, &precision);
                let scaled = Vec::from_iter(precision.iter().map(|entry| entry * group.count));
                let shrinkage = log_determinant(&factor_of(&scaled, self.order), self.order)
                    - log_determinant(&factor, self.order);
                let constant = (group.count - 1.0) * LOG_TWO_PI + group.count.ln();
                total += self.log_mean_prior(&group.mean)
                    + 0.5 * (dot(&step, &step) + shrinkage - self.order as f64 * constant);
            }
        }
        for (block, prior) in &self.blocks {
            let (pools, matrices) = self.occupied(groups, parameters, block);
            let scatters = pools.into_iter().map(|pool| self.scatter(groups, pool, block, None));
            total += prior.rough_marginal(&matrices, scatters.collect());
        }
        total
    }
}
