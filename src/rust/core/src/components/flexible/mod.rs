//! Groups that need not be normal: a [`Normal`] family on a scale of each column's own, with t
//! tails, a background for outliers, and censoring at a column's floor or ceiling.
//!
//! A *shape* is each column's curvature and power, the degrees of freedom, the background's share
//! and, for a regression, half the skewness of its errors. That share of every component comes from
//! the background, so the weights stay those of the groups. Given its latent values a row is normal,
//! and the family inside does the rest.

mod density;
mod encoding;
mod hidden;
mod latent;
mod normal;
mod scale;
mod shaped;
mod skew;
mod tails;

pub use encoding::Column;
pub use normal::{Distribution, Normal, NormalPrior};
pub use scale::Scale;
pub(super) use tails::{Next, Tails};

use super::{Family, Gibbs, Notes};
use crate::Support;
use crate::chart::Block;
use crate::data::{Data, Members, Moments, Summary};
use crate::numeric::random::Rng;
use crate::numeric::skewed::Skewed;
use encoding::Scaled;
use std::sync::{Arc, OnceLock};

/// A smaller skew is taken for none, since it would only lose digits.
const LEAST_SKEW: f64 = 1e-6;

/// The settings of a [`Flexible`] family, whatever its shape.
#[derive(Clone)]
pub struct FlexiblePrior {
    /// The prior on the columns' scales.
    pub normal: Arc<dyn NormalPrior>,
    /// The columns.
    pub columns: Arc<[Column]>,
    /// Whether any value is missing or censored.
    pub has_gaps: bool,
}

/// The family.
#[derive(Clone)]
pub struct Flexible {
    prior: FlexiblePrior,
    normal: Arc<dyn Normal>,
    order: usize,
    scaled: Vec<Scaled>,
    /// The degrees of freedom, and the share of the rows that come from the background.
    freedom: f64,
    outliers: f64,
    /// The distribution of a regression's errors, if they are skewed.
    skewed: Option<Skewed>,
    /// For each number of observed values in a row, once they are needed: its tails, and the
    /// distribution of a censored value.
    tails: Vec<(OnceLock<Tails>, OnceLock<Box<Next>>)>,
    /// Whether any row has latent values.
    is_latent: bool,
}

impl Flexible {
    /// The family with a shape, around the `normal` one that its prior gives under that shape.
    pub fn new(prior: FlexiblePrior, normal: Arc<dyn Normal>, settings: &[f64]) -> Self {
        let order = prior.columns.len();
        let [freedom, outliers] = [settings[2 * order], settings[2 * order + 1]];
        let half = settings.get(2 * order + 2).filter(|half| half.abs() > LEAST_SKEW);
        let skewed = half.map(|half| Skewed::new(2.0 * half));
        Self {
            is_latent: prior.has_gaps || freedom.is_finite() || outliers > 0.0 || skewed.is_some(),
            normal,
            scaled: prior.scaled(settings),
            tails: vec![Default::default(); order + 1],
            prior,
            order,
            freedom,
            outliers,
            skewed,
        }
    }

    fn tails(&self, observed: usize) -> Tails {
        *self.tails[observed].0.get_or_init(|| Tails::new(self.freedom, observed))
    }

    fn next(&self, observed: usize) -> &Next {
        self.tails[observed].1.get_or_init(|| Box::new(Next::new(self.tails(observed))))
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
        self.prior.encode_plain(observation, variables);
    }

    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        self.normal.transform(self.prior.transform(&self.scaled, &plain))
    }

    fn predictors(&self, row: &[f64]) -> Vec<f64> {
        self.normal.predictors(row)
    }

    fn moments(&self) -> Moments {
        self.normal.moments()
    }

    /// Each mean keeps its value in the units of the data, and each spread follows the slope there.
    fn carry(&self, from: &[f64], parameters: &mut [f64], weights: &[f64]) -> f64 {
        let rescale = |(j, (to, bend)): (usize, (&Scaled, &[f64]))| {
            if to.bend == bend {
                return 0.0;
            }
            let from = Scale::new(&self.prior.columns[j], bend[0], bend[1]);
            let change = |place: f64| {
                let value = from.back(place);
                let (place, slope) = to.scale.forward(value);
                (place, slope / from.forward(value).1)
            };
            self.normal.rescale(j, &change, parameters, weights)
        };
        self.scaled.iter().zip(from.chunks(2)).enumerate().map(rescale).sum()
    }

    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.normal.log_prior(parameters, scratch)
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
        self.note_density(data, [component, shared], offset, out, &mut Notes::default(), scratch);
    }

    fn note_density(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        offset: f64,
        out: &mut [f64],
        notes: &mut Notes,
        scratch: &mut Vec<f64>,
    ) {
        if self.is_latent || !data.gaps.is_empty() {
            return self.note_latent(data, own, offset, out, notes, scratch);
        }
        self.normal.log_density(data, own[0], own[1], offset, out, scratch);
        out.iter_mut().zip(data.column(self.prior.jacobian())).for_each(|(log, more)| *log += more);
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        _: [&[f64]; 2],
        notes: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        if self.is_latent {
            self.expect(data, weights, notes, group, scratch);
        } else {
            group.fill_weighted(data, weights, scratch);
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
            groups.iter().map(|group| group.total(self.prior.jacobian())).sum()
        };
        excess + self.normal.rough_marginal(groups, parameters, scratch)
    }

    /// A bin's variance adds to the rounding variance, so the column must have one.
    fn binned(&self, bins: &dyn Fn() -> Vec<Summary>) -> Option<(Box<dyn Family>, Data)> {
        let bins = (self.order == 1 && self.prior.jacobian() == 2).then(bins)?;
        let variables = |bin: &Summary| {
            let mut means = bin.mean.clone();
            means[1] += bin.scatter[0] / bin.count;
            means
        };
        let data = Data::new(bins.iter().flat_map(variables).collect(), bins.len());
        Some((Box::new(self.clone()), data.with_copies(bins.iter().map(|bin| bin.count).collect())))
    }

    /// The figures are from profiles: of a row with a gap, of a pattern of gaps, and of a censored
    /// value.
    fn cost(&self, data: &Data) -> f64 {
        let of_gaps: usize = data.gaps.iter().map(|gap| 3 * gap.rows.len() + 60).sum();
        let censored: f64 = self.prior.columns.iter().flat_map(|column| column.piles).sum();
        1.0 + f64::from(self.is_latent) + of_gaps as f64 / data.count as f64 + 4.0 * censored
    }

    /// The fences do not hold for the residuals of a regression.
    fn is_wild(&self, row: &[f64]) -> bool {
        let is_past = |(column, x): (&Scaled, &f64)| *x < column.fences[0] || *x > column.fences[1];
        self.freedom.is_finite()
            && self.prior.normal.predictors() == 0
            && self.scaled.iter().zip(row).any(is_past)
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
        _: [&[f64]; 2],
        notes: &Notes,
        rng: &mut Rng,
        group: &mut Summary,
    ) -> bool {
        self.is_latent.then(|| self.draw_group(data, members, notes, rng, group)).is_some()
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
