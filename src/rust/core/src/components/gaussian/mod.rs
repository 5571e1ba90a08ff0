//! Normal components under a weakly informative prior that learns their common covariance.
//!
//! A mean is normal, whatever its covariance. The covariances are [`Covariances`]. Two forms are
//! families of their own: [`Proportional`] and [`SharedFactors`].

mod conditionals;
mod covariances;
mod factors;
mod gaps;
mod gibbs;
mod maximiser;
mod proportional;
mod rounding;
mod widened;

pub use rounding::Ties;
pub use widened::RelativePrior;

use super::normal::{self, BLOCK};
use super::{Family, Gibbs, LOG_TWO_PI, Notes, REAL};
use crate::Support;
use crate::chart::{Block, Line, Normal};
use crate::data::{Data, Moments, Summary};
use crate::numeric::small::{areas, dot, factorise, invert, log_determinant};
use covariances::{Covariances, WORK};
use factors::SharedFactors;
use proportional::Proportional;
use std::ops::Range;
use std::sync::Arc;

/// Which covariance matrices there are.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A component is d means and then its d × d matrix.
    Full,
    /// A component is d means, and all share one matrix.
    Shared,
    /// A component is d means and then d variances.
    Diagonal,
    /// A component is d means, and all share d variances.
    Equal,
    /// A component is d means and then the factor by which it multiplies a shared matrix.
    Proportional,
    /// A component is d means and then d variances of noise, and all share some loadings.
    Factor,
}

impl Form {
    /// Whether all components have one covariance.
    fn is_shared(self) -> bool {
        matches!(self, Self::Shared | Self::Equal)
    }

    /// Whether a covariance is held as its diagonal.
    fn is_diagonal(self) -> bool {
        matches!(self, Self::Diagonal | Self::Equal)
    }

    /// The number of values in a component of this many variables.
    fn size(self, order: usize) -> usize {
        match self {
            Self::Full => order * (1 + order),
            Self::Shared | Self::Equal => order,
            Self::Diagonal | Self::Factor => 2 * order,
            Self::Proportional => order + 1,
        }
    }
}

/// The settings of a [`Gaussian`].
#[derive(Clone)]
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
    pub ties: Arc<[Ties]>,
    /// A slight rounding variance of all values of each variable, for rows that lie in one plane.
    pub least_rounding: Vec<f64>,
    /// For each shared factor, the variable that has a positive loading on it and none on the later
    /// ones. That only says how the loadings are held.
    pub anchors: Vec<usize>,
}

impl GaussianPrior {
    /// The family that has this prior.
    pub fn family(self) -> Box<dyn Family> {
        match self.form {
            Form::Proportional => Box::new(Proportional::new(self)),
            Form::Factor => Box::new(SharedFactors::new(self)),
            _ => Box::new(Gaussian::new(self)),
        }
    }

    /// The same, for the flexible family to widen.
    pub fn normal(self) -> Arc<dyn super::Normal> {
        match self.form {
            Form::Proportional => Arc::new(Proportional::new(self)),
            Form::Factor => Arc::new(SharedFactors::new(self)),
            _ => Arc::new(Gaussian::new(self)),
        }
    }

    /// Appends the values of an observation, and then the rounding variance of each with ties.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        variables.extend(observation);
        variables.extend(self.ties.iter().map(|ties| ties.variance(observation[ties.variable])));
    }
}

/// The family of the full, shared, diagonal and equal forms. Its variables are the d values, then the
/// rounding variance of each with ties.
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
        let width = if prior.form.is_diagonal() { 1 } else { order };
        let block = |first: usize| {
            let typical = &prior.within[first * (order + 1)..][..width * width];
            (first..first + width, Covariances::new(typical, prior.freedom, prior.hyper_freedom))
        };
        let blocks = (0..order).step_by(width).map(block).collect();
        let mean_constant = 0.5 * (log_determinant(&work, order) - order as f64 * LOG_TWO_PI);
        Self { prior, order, mean_precision, mean_constant, blocks }
    }

    fn mean_at(&self, g: usize) -> Range<usize> {
        g * self.size()..g * self.size() + self.order
    }

    /// The place of component `g`'s covariance among the parameters of `count` components.
    fn covariance_at(&self, g: usize, count: usize) -> Range<usize> {
        if self.prior.form.is_shared() {
            return count * self.size()..count * self.size() + self.shared_size();
        }
        self.mean_at(g).end..(g + 1) * self.size()
    }

    /// The place of one block of that covariance.
    fn block_at(&self, g: usize, count: usize, block: &Range<usize>) -> Range<usize> {
        let first = self.covariance_at(g, count).start + block.start;
        first..first + block.len().pow(2)
    }

    /// [`Family::log_density`], with the stand-ins for missing values taken for values.
    fn log_density_as_it_stands(
        &self,
        data: &Data,
        [component, shared]: [&[f64]; 2],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let (mean, own) = component.split_at(self.order);
        let covariance = if own.is_empty() { shared } else { own };
        let [inverse, slopes, work] = areas(scratch, self.order * self.order.max(BLOCK));
        match self.prepare(covariance, offset, inverse, slopes) {
            None => out.fill(f64::NEG_INFINITY),
            Some(offset) if covariance.len() == self.order => {
                normal::independent(data, mean, covariance, offset, out, work);
            }
            Some(offset) => normal::correlated(data, mean, inverse, offset, out, work),
        }
    }

    /// The components that each covariance serves.
    fn pools(&self, count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = if self.prior.form.is_shared() { count } else { 1 };
        (0..count).step_by(size).map(move |first| first..first + size)
    }
}

impl Family for Gaussian {
    fn size(&self) -> usize {
        self.prior.form.size(self.order)
    }

    fn supports(&self) -> Vec<Support> {
        let own = self.blocks.iter().filter(|_| !self.prior.form.is_shared());
        let covariances = own.map(|(block, _)| Support::Covariance(block.len()));
        std::iter::repeat_n(REAL, self.order).chain(covariances).collect()
    }

    fn shared_size(&self) -> usize {
        if self.prior.form.is_shared() { self.order * self.blocks[0].0.len() } else { 0 }
    }

    fn shared_supports(&self) -> Vec<Support> {
        let shared = self.blocks.iter().filter(|_| self.prior.form.is_shared());
        shared.map(|(block, _)| Support::Covariance(block.len())).collect()
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.prior.encode(observation, variables);
    }

    fn moments(&self) -> Moments {
        if self.prior.form.is_diagonal() {
            Moments::Squares(self.order)
        } else {
            Moments::CrossProducts(self.order)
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
        self.log_density_as_it_stands(data, [component, shared], offset, out, scratch);
        if !data.gaps.is_empty() {
            let parameters = [component, shared].concat();
            gaps::integrate(
                data,
                &component[..self.order],
                self.precisions(&parameters, scratch).0,
                out,
            );
        }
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
        for (g, group) in groups.iter().enumerate().filter(|(_, group)| group.regular > 0.0) {
            let precision = self.precision(precisions, g);
            let [factor, step] = self.mean_posterior(group, precision, work);
            let fit = dot(step, step) - log_determinant(factor, self.order);
            factorise(precision, self.order, factor);
            total += self.log_mean_prior(&group.mean)
                + 0.5
                    * (fit + log_determinant(factor, self.order)
                        - size * (group.regular - 1.0) * LOG_TWO_PI);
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

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        _: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        if data.gaps.is_empty() {
            return group.fill_weighted(data, weights, scratch);
        }
        let parameters = own.concat();
        let precision = self.precisions(&parameters, scratch).0.to_vec();
        gaps::summarise(data, weights, [&parameters[..self.order], &precision], group, scratch);
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], scratch: &mut Vec<f64>) {
        self.step_to_maximum(groups, parameters, scratch);
    }

    fn score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        self.write_score(groups, parameters, out, scratch);
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let count = self.count(centre);
        let mut chart: Vec<Box<dyn Block>> = Vec::new();
        for pool in self.pools(count) {
            for (block, _) in &self.blocks {
                let at = self.block_at(pool.start, count, block).start;
                let means =
                    Vec::from_iter(pool.clone().map(|g| self.mean_at(g).start + block.start));
                chart.push(match means[..] {
                    [mean] if block.len() == 1 => Box::new(Line::scalar(centre, mean, at)),
                    _ => Box::new(Normal::new(centre, block.len(), at, &means)),
                });
            }
        }
        chart
    }

    /// A bin's variance adds to the rounding variance.
    fn binned(&self, bins: &dyn Fn() -> Vec<Summary>) -> Option<(Box<dyn Family>, Data)> {
        let bins = (self.order == 1).then(bins)?;
        let variables = |bin: &Summary| {
            [bin.mean[0], bin.scatter[0] / bin.count + bin.mean.get(1).unwrap_or(&0.0)]
        };
        let data = Data::new(bins.iter().flat_map(variables).collect(), bins.len());
        let ties = [Ties { variable: 0, values: Vec::new(), variances: Vec::new() }].into();
        let family = Self::new(GaussianPrior { ties, ..self.prior.clone() });
        Some((Box::new(family), data.with_copies(bins.iter().map(|bin| bin.count).collect())))
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}
