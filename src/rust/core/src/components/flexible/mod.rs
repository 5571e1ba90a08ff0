//! Groups that need not be normal: the Gaussian family on a scale of each column's own, with t
//! tails, a background for outliers, and censoring at a column's floor or ceiling.
//!
//! A *shape* is each column's curvature and power, the degrees of freedom, and the background's
//! share. That share of every component comes from the background, so the weights stay those of the
//! groups. Given its latent values a row is normal, and the [`Gaussian`] family does the rest.

mod density;
mod encoding;
mod hidden;
mod latent;
mod scale;

pub use encoding::Column;
pub use scale::Scale;

use super::{Family, Form, Gaussian, GaussianPrior, Gibbs, Shaped};
use crate::Support;
use crate::chart::Block;
use crate::data::{Data, Members, Moments, Observations, Summary};
use crate::numeric::random::Rng;
use encoding::Encoding;
use hidden::Tails;
use std::sync::Arc;

/// The settings of a [`Flexible`] family, whatever its shape.
#[derive(Clone)]
pub struct FlexiblePrior {
    /// The prior on the columns' scales. Its ties are in the units of the data.
    pub normal: GaussianPrior,
    /// The columns.
    pub columns: Vec<Column>,
    /// Whether any value is missing or censored.
    pub has_gaps: bool,
    /// The prior's `between` and `within` as multiples of the data's covariance on those scales.
    pub factors: [f64; 2],
}

impl FlexiblePrior {
    /// The scale of each column.
    pub fn scales(&self, shape: &[f64]) -> Vec<Scale> {
        let scale = |(column, own): (&Column, &[f64])| Scale::new(column.bulk, own[0], own[1]);
        self.columns.iter().zip(shape.chunks(2)).map(scale).collect()
    }

    /// The prior with its moments taken from the data under a shape, and those data.
    pub fn fitted(&self, shape: &[f64], observations: &Observations) -> (Self, Data) {
        let encoding = Encoding::new(self, shape);
        let data = observations.encoded(|row, variables| encoding.encode(row, variables));
        let (mean, covariance) = encoding.moments(&data);
        let [between, within] =
            self.factors.map(|factor| covariance.iter().map(|x| factor * x).collect());
        (
            Self {
                normal: GaussianPrior { mean, between, within, ..self.normal.clone() },
                ..self.clone()
            },
            data,
        )
    }
}

impl Shaped for FlexiblePrior {
    fn build(&self, shape: &[f64], observations: &Observations) -> (Box<dyn Family>, Data) {
        let (prior, data) = self.fitted(shape, observations);
        (Box::new(Flexible::new(prior, shape, 0.0)), data)
    }

    /// Each mean keeps its value in the units of the data, and each spread follows the slope there.
    fn carry(&self, from: &[f64], to: &[f64], parameters: &mut [f64]) {
        let order = self.columns.len();
        let scales = Vec::from_iter(self.scales(from).into_iter().zip(self.scales(to)));
        let is_shared = self.normal.form == Form::Shared;
        let size = self.normal.form.size(order);
        let own = parameters.len() - if is_shared { order * order } else { 0 };
        for component in parameters[..own].chunks_exact_mut(size) {
            let (means, covariance) = component.split_at_mut(order);
            let moved = |(mean, (from, to)): (&mut f64, &(Scale, Scale))| {
                let value = from.back(*mean);
                let (place, slope) = to.forward(value);
                *mean = place;
                slope / from.forward(value).1
            };
            let ratios = Vec::from_iter(means.iter_mut().zip(&scales).map(moved));
            let step = if covariance.len() == order { order + 1 } else { 1 };
            for (entry, at) in covariance.iter_mut().zip((0..).step_by(step)) {
                *entry *= ratios[at / order] * ratios[at % order];
            }
        }
    }
}

/// The family.
#[derive(Clone)]
pub struct Flexible {
    normal: Arc<Gaussian>,
    encoding: Encoding,
    order: usize,
    /// For each number of observed values in a row.
    tails: Vec<Tails>,
    /// Whether any row has latent values.
    is_latent: bool,
    /// The log prior of its shape.
    log_shape_prior: f64,
}

impl Flexible {
    /// The family with a shape, which has this log prior.
    pub fn new(prior: FlexiblePrior, shape: &[f64], log_shape_prior: f64) -> Self {
        let (encoding, order) = (Encoding::new(&prior, shape), prior.columns.len());
        let freedom = shape[2 * order];
        Self {
            is_latent: prior.has_gaps || freedom.is_finite() || encoding.outliers > 0.0,
            normal: Arc::new(Gaussian::new(prior.normal)),
            tails: (0..=order).map(|observed| Tails::new(freedom, observed)).collect(),
            encoding,
            order,
            log_shape_prior,
        }
    }

    /// Whether some rows are just normal on their scales, even if others have latent values.
    fn is_normal(&self, data: &Data) -> bool {
        data.gaps.is_empty() && !self.tails[0].are_heavy() && self.encoding.outliers == 0.0
    }
}

impl Family for Flexible {
    fn size(&self) -> usize {
        self.normal.size()
    }

    fn supports(&self) -> Vec<Support> {
        self.normal.supports()
    }

    fn shared_size(&self) -> usize {
        self.normal.shared_size()
    }

    fn shared_supports(&self) -> Vec<Support> {
        self.normal.shared_supports()
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.encoding.encode(observation, variables);
    }

    fn moments(&self) -> Moments {
        self.normal.moments()
    }

    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.log_shape_prior + self.normal.log_prior(parameters, scratch)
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
        if !self.is_normal(data) {
            return self.fill_log_density(data, [component, shared], offset, out, scratch);
        }
        self.normal.log_density(data, component, shared, offset, out, scratch);
        out.iter_mut()
            .zip(data.column(self.encoding.constant()))
            .for_each(|(log, more)| *log += more);
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        if !self.is_normal(data) {
            return self.expect(data, weights, own, group, scratch);
        }
        group.fill_weighted(data, weights, scratch);
        if self.is_latent {
            let normal =
                self.normal.log_likelihood(std::slice::from_ref(group), &own.concat(), scratch);
            group.log_likelihood = normal + group.total(self.encoding.constant());
        }
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], scratch: &mut Vec<f64>) {
        self.normal.maximise(groups, parameters, scratch);
    }

    fn score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        self.normal.score(groups, parameters, out, scratch);
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        self.normal.chart(centre)
    }

    /// That of the normal family, with the likelihood of the rows in place of its own.
    fn rough_marginal(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let excess = if self.is_latent {
            groups.iter().map(|group| group.log_likelihood).sum::<f64>()
                - self.normal.log_likelihood(groups, parameters, scratch)
        } else {
            groups.iter().map(|group| group.total(self.encoding.constant())).sum()
        };
        self.log_shape_prior + excess + self.normal.rough_marginal(groups, parameters, scratch)
    }

    /// A bin's variance adds to the rounding variance, so the column must have one.
    fn binned(&self, bins: &dyn Fn() -> Vec<Summary>) -> Option<(Box<dyn Family>, Data)> {
        let bins = (self.order == 1 && self.encoding.constant() == 2).then(bins)?;
        let variables = |bin: &Summary| {
            let mut means = bin.mean.clone();
            means[1] += bin.scatter[0] / bin.count;
            means
        };
        let data = Data::new(bins.iter().flat_map(variables).collect(), bins.len());
        Some((Box::new(self.clone()), data.with_copies(bins.iter().map(|bin| bin.count).collect())))
    }

    /// Rows with gaps are worked on one at a time, and the others in vectors. The figures are from
    /// profiles: of such a row, of a pattern of gaps, and of a distribution function.
    fn cost(&self, data: &Data) -> f64 {
        let of_gaps: usize = data.gaps.iter().map(|gap| 15 * gap.rows.len() + 50).sum();
        let (whole, censored) = if self.tails[0].are_heavy() { (2.0, 130.0) } else { (1.0, 20.0) };
        let background = f64::from(self.encoding.outliers > 0.0);
        whole
            + background
            + of_gaps as f64 / data.count as f64
            + censored * self.encoding.censored_share()
    }

    fn is_wild(&self, row: &[f64]) -> bool {
        let is_past = |([low, high], x): (&[f64; 2], &f64)| x < low || x > high;
        self.tails[0].are_heavy() && self.encoding.fences.iter().zip(row).any(is_past)
    }

    fn log_background<'a>(&self, data: &'a Data) -> Option<&'a [f64]> {
        (self.encoding.outliers > 0.0).then(|| data.column(self.encoding.constant() + 1))
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Flexible {
    fn draw(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    ) {
        self.normal.draw(groups, parameters, rng, scratch);
    }

    fn draw_latent(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        rng: &mut Rng,
        group: &mut Summary,
    ) -> bool {
        self.is_latent.then(|| self.draw_group(data, members, own, rng, group)).is_some()
    }

    fn propose(
        &self,
        parameters: &mut [f64],
        weights: &mut [f64],
        observations: f64,
        rng: &mut Rng,
    ) -> Option<f64> {
        self.normal.propose(parameters, weights, observations, rng)
    }
}
