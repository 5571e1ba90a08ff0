//! Linear regressions of subjects that have random effects: growth mixtures.
//!
//! A subject's responses are Xβ + Zb + e. Its effects b are normal with covariance D, and its
//! errors with variance σ². Components differ in β, and share D and σ². The effects are integrated
//! out: with M = σ²D⁻¹ + ZᵀZ, the responses have precision (I − Z M⁻¹ Zᵀ)/σ². So one row of
//! cross-products holds all that matters of a subject, however many visits it has.
//!
//! With t tails, D and σ² are both over a latent scale u of the subject's (Pinheiro, Liu and Wu
//! 2001). Or else the effects may have a `skew`. Both keep the density in closed form, unless
//! some visits are `censored`.

mod censored;
mod correction;
mod gibbs;
mod shaped;
mod skew;
mod subject;
mod visits;

pub(super) use censored::Site;
pub use shaped::FlexibleGrowth;
pub use visits::Visits;

use super::coefficients::Coefficients;
use super::flexible::Tails;
use super::{Family, Gibbs, LOG_TWO_PI, Notes, POSITIVE, REAL};
use crate::Support;
use crate::chart::{Block, Normal};
use crate::data::{Data, Moments, Summary};
use crate::numeric::small::{dot, factor_of, log_determinant};
use crate::numeric::wishart;
use correction::{Beside, NORMAL};
use skew::{Skew, Tilt};
use statrs::function::gamma::ln_gamma;
use std::sync::{Arc, OnceLock};
use subject::{SCALARS, Subject, inverse};
use visits::Variables;

/// The variances start at this many times the scales of their priors, which lie low.
const STARTING_FACTOR: f64 = 10.0;
/// A subject adds nothing to a class in which it has less weight.
const LEAST_WEIGHT: f64 = 1e-14;

/// The prior of a [`Growth`].
pub struct GrowthPrior {
    /// That of β.
    pub coefficients: Coefficients,
    /// The shape and the scale of σ², which is inverse gamma.
    pub errors: [f64; 2],
    /// The scale matrix of D, which is inverse Wishart with one degree of freedom above its order.
    pub effects: Vec<f64>,
}

/// A component is β, and the shared values are σ² and then D.
///
/// An observation is a subject, which has [`Variables`].
///
/// A group's `terms` are its quadratic, and then its *sums*: the visits, the squares of the errors,
/// the products of wᵀb and e under a skew, and the products of the effects. It has
/// `drawn` β, and then such sums.
pub struct Growth {
    prior: Coefficients,
    errors: [f64; 2],
    scale: Vec<f64>,
    visits: Arc<Visits>,
    /// The regression that turns their responses into residuals on a scale.
    regression: Arc<dyn Family>,
    /// The tails of a subject with each number of visits. There are none if they are normal.
    tails: Vec<Tails>,
    /// What a censored visit needs beside each number of others, once it is needed.
    beside: Vec<OnceLock<Beside>>,
    skew: Option<Skew>,
}

/// The posterior of the variances, given the effects and the latent values.
struct Variances<'a> {
    /// The shape and the scale of σ².
    errors: [f64; 2],
    /// The degrees of freedom and the scale of D, and what any skew adds.
    freedom: f64,
    matrix: Vec<f64>,
    tilt: Option<Tilt<'a>>,
}

impl Growth {
    /// The family of normal subjects. The `regression` has encoded their `visits`, and has the same
    /// prior mean.
    pub fn new(prior: GrowthPrior, visits: Arc<Visits>, regression: Arc<dyn Family>) -> Self {
        let GrowthPrior { coefficients: prior, errors, effects: scale } = prior;
        let (tails, beside) = (Vec::new(), Vec::new());
        Self { prior, errors, scale, visits, regression, tails, beside, skew: None }
    }

    /// The same with t tails or, if their degrees of freedom are infinite, with these settings of a
    /// skew.
    fn widened(self, freedom: f64, skew: &[f64]) -> Self {
        if freedom.is_infinite() {
            return Self { skew: Skew::new(skew, &self.scale), ..self };
        }
        let tails = (0..=self.visits.most()).map(|visits| Tails::new(freedom, visits)).collect();
        Self { tails, beside: vec![OnceLock::new(); self.visits.most() + 1], ..self }
    }

    fn beside(&self, visits: usize) -> &Beside {
        match self.tails.get(visits) {
            Some(tails) => self.beside[visits].get_or_init(|| Beside::new(*tails)),
            None => &NORMAL,
        }
    }

    fn starting_variance(&self) -> f64 {
        STARTING_FACTOR * self.errors[1]
    }

    /// The number of random effects.
    fn effects(&self) -> usize {
        self.scale.len().isqrt()
    }

    /// The order of a subject's cross-products.
    fn width(&self) -> usize {
        self.effects() + self.size() + 1
    }

    fn freedom(&self) -> f64 {
        self.effects() as f64 + 1.0
    }

    /// The quadratic of a group. One that was made from labels alone has its rows taken as independent, with
    /// this variance.
    fn quadratic(&self, group: &Summary, variance: f64) -> Vec<f64> {
        if !group.terms.is_empty() {
            return group.terms.clone();
        }
        let (order, width, size) = (self.effects(), self.width(), self.size());
        let entry = |i: usize, j: usize| {
            group.total(size + Variables::PRODUCTS + (order + i) * width + order + j) / variance
        };
        let matrix = (0..size * size).map(|at| entry(at / size, at % size));
        [group.total(size + 1) - 0.5 * entry(size, size)]
            .into_iter()
            .chain((0..size).map(|i| entry(i, size)))
            .chain(matrix)
            .collect()
    }

    /// The posterior of the variances, given the sums of each group. Nothing, if an occupied group has none.
    fn variances<'a>(
        &self,
        groups: &'a [Summary],
        sums: impl Fn(&'a Summary) -> Option<&'a [f64]>,
    ) -> Option<Variances<'_>> {
        let (mut all, mut freedom) = (vec![0.0; SCALARS + self.scale.len()], self.freedom());
        for group in groups.iter().filter(|group| group.count > 0.0) {
            all.iter_mut().zip(sums(group)?).for_each(|(total, sum)| *total += sum);
            freedom += group.count;
        }
        Some(Variances {
            errors: [self.errors[0] + 0.5 * all[0], self.errors[1] + 0.5 * all[1].max(0.0)],
            freedom,
            matrix: self.scale.iter().zip(&all[SCALARS..]).map(|(own, sum)| own + sum).collect(),
            tilt: self.skew.as_ref().map(|skew| Tilt::new(skew, &all[SCALARS..], all[2])),
        })
    }

    fn expected_variances(&self, groups: &[Summary]) -> Option<Variances<'_>> {
        self.variances(groups, |group| group.terms.get(self.prior.terms()..))
    }

    fn log_shared_prior(&self, shared: &[f64]) -> f64 {
        let ((precision, log_volume), [shape, scale], order) =
            (inverse(&shared[1..]), self.errors, self.effects());
        let log_scale = log_determinant(&factor_of(&self.scale, order), order);
        shape * scale.ln()
            - ln_gamma(shape)
            - (shape + 1.0) * shared[0].ln()
            - scale / shared[0]
            - 0.5 * (self.freedom() + order as f64 + 1.0) * log_volume
            - 0.5 * dot(&self.scale, &precision)
            - wishart::log_normaliser(order, self.freedom(), log_scale)
    }
}

impl Family for Growth {
    fn size(&self) -> usize {
        self.prior.order()
    }

    fn supports(&self) -> Vec<Support> {
        vec![REAL; self.size()]
    }

    fn shared_size(&self) -> usize {
        1 + self.scale.len()
    }

    fn shared_supports(&self) -> Vec<Support> {
        vec![POSITIVE, Support::Covariance(self.effects())]
    }

    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        let residuals = self.regression.transform(self.visits.responses(&plain).into());
        self.visits.table(self, &plain, &residuals).into()
    }

    /// Each β moves as a regression's does. The variances follow the mean log of their slopes.
    fn carry(&self, from: &[f64], parameters: &mut [f64], weights: &[f64]) -> f64 {
        let (all, shared) = parameters.split_at_mut(parameters.len() - self.shared_size());
        let (mut jacobian, mut log_gain) = (0.0, 0.0);
        for (own, weight) in all.chunks_exact_mut(self.size()).zip(weights) {
            let mut line = [own, &[1.0][..]].concat();
            jacobian += self.regression.carry(from, &mut line, &[1.0]) - line[own.len()].ln();
            own.copy_from_slice(&line[..own.len()]);
            log_gain += weight * line[own.len()].ln();
        }
        shared.iter_mut().for_each(|entry| *entry *= log_gain.exp());
        jacobian + (1 + self.effects() * (self.effects() + 1) / 2) as f64 * log_gain
    }

    /// Their means over the subject's visits, where the first random effect is an intercept.
    fn predictors(&self, row: &[f64]) -> Vec<f64> {
        let products = Variables::of(row, self).products;
        let fixed = &products[self.effects()..][..self.size()];
        fixed.iter().map(|sum| sum / products[0].max(f64::MIN_POSITIVE)).collect()
    }

    fn moments(&self) -> Moments {
        Moments::Means(self.size())
    }

    fn log_prior(&self, parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let (own, shared) = parameters.split_at(parameters.len() - self.shared_size());
        self.prior.log_prior(own) + self.log_shared_prior(shared)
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
        _: &mut Vec<f64>,
    ) {
        let mut subject = Subject::new(self, own);
        notes.sites.clear();
        out.fill(offset);
        for (row, log) in out[..data.count].iter_mut().enumerate() {
            subject.load(data.row(row));
            *log += subject.weigh().0;
            notes.sites.extend(subject.censored.iter().map(|visit| visit.site));
        }
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        notes: &Notes,
        group: &mut Summary,
        _: &mut Vec<f64>,
    ) {
        group.set_count(weights.iter().sum());
        group.terms = vec![0.0; self.prior.terms() + SCALARS + self.scale.len()];
        let (quadratic, sums) = group.terms.split_at_mut(self.prior.terms());
        let (mut subject, mut sites) = (Subject::new(self, own), &notes.sites[..]);
        for (row, &weight) in weights[..data.count].iter().enumerate() {
            let (row, own_sites) = (data.row(row), sites);
            sites = &sites[self.visits.censored(&Variables::of(row, self)).len()..];
            if weight < LEAST_WEIGHT {
                continue;
            }
            subject.load_uncensored(row);
            if !subject.censored.is_empty() {
                subject.recall_limits(own_sites);
            }
            let (log, latent) = subject.weigh();
            subject.add_quadratic(weight, (log, latent), quadratic);
            subject.expect_effects(latent);
            subject.add_sums(weight, latent, sums);
        }
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], _: &mut Vec<f64>) {
        let (all, shared) = parameters.split_at_mut(groups.len() * self.size());
        if let Some(Variances { errors, freedom, matrix, tilt }) = self.expected_variances(groups) {
            shared[0] = errors[1] / errors[0];
            shared[1..].iter_mut().zip(&matrix).for_each(|(entry, sum)| *entry = sum / freedom);
            tilt.inspect(|tilt| tilt.maximise(freedom, &matrix, &mut shared[1..]));
        } else if shared[0] == 0.0 {
            shared[0] = self.starting_variance();
            shared[1..]
                .iter_mut()
                .zip(&self.scale)
                .for_each(|(x, scale)| *x = STARTING_FACTOR * scale);
        }
        for (own, group) in all.chunks_exact_mut(self.size()).zip(groups) {
            own.copy_from_slice(
                &self.prior.posterior(&self.quadratic(group, shared[0]), own).along(1.0),
            );
        }
    }

    fn score(&self, groups: &[Summary], parameters: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        let (all, shared) = parameters.split_at(groups.len() * self.size());
        let (of_own, of_shared) = out.split_at_mut(all.len());
        for ((own, out), group) in
            all.chunks(self.size()).zip(of_own.chunks_mut(self.size())).zip(groups)
        {
            out.copy_from_slice(&self.prior.score(&self.quadratic(group, shared[0]), own));
        }
        let Variances { errors: [shape, scale], freedom, matrix, tilt } =
            self.expected_variances(groups).expect("the E step has sums");
        of_shared[0] = (shape + 1.0) * shared[0] - scale;
        for (at, sum) in matrix.iter().enumerate() {
            of_shared[1 + at] =
                0.5 * ((freedom + self.effects() as f64 + 1.0) * shared[1 + at] - sum);
        }
        tilt.inspect(|tilt| tilt.add_score(&shared[1..], &mut of_shared[1..]));
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let first = centre.len() - self.shared_size();
        let mut blocks = self.prior.chart(&centre[..first]);
        blocks.push(Box::new(Normal::new(centre, 1, first, &[])));
        blocks.push(Box::new(Normal::new(centre, self.effects(), first + 1, &[])));
        blocks
    }

    fn cost(&self, _: &Data) -> f64 {
        1.0 + 20.0 * self.visits.mean_censored()
    }

    /// Integrates each β out exactly. The variances get the volume that known effects would leave.
    fn rough_marginal(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let (all, shared) = parameters.split_at(groups.len() * self.size());
        let of_group = |(group, own)| {
            self.prior.posterior(&self.quadratic(group, shared[0]), own).log_integral()
        };
        let [shape, freedom] =
            self.expected_variances(groups).map_or([1.0; 2], |own| [own.errors[0], own.freedom]);
        let order = self.effects() as f64;
        let log_volume = shared[0].ln()
            + 0.5 * (LOG_TWO_PI - shape.ln())
            + 0.5 * (order + 1.0) * inverse(&shared[1..]).1
            + 0.25 * order * (order + 1.0) * (LOG_TWO_PI + (2.0 / freedom).ln());
        groups.iter().zip(all.chunks(self.size())).map(of_group).sum::<f64>()
            + self.log_shared_prior(shared)
            + log_volume
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}
