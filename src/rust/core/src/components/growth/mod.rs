//! Linear regressions of subjects that have random effects: growth mixtures.
//!
//! A subject's responses are Xβ + Zb + e. Its effects b are normal with covariance D, and its
//! errors with variance σ². Components differ in some or all of β, and may differ in σ² and in a
//! factor on D. The effects are integrated out:
//! with M = σ²D⁻¹ + ZᵀZ, the responses have precision (I − Z M⁻¹ Zᵀ)/σ². So one row of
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
mod variances;
mod visits;

pub(super) use censored::Site;
pub use shaped::FlexibleGrowth;
pub use visits::Visits;

use super::coefficients::{Coefficients, Fit, Pool};
use super::flexible::Tails;
use super::variance::InverseGamma;
use super::{Family, Gibbs, Notes, POSITIVE, REAL};
use crate::Support;
use crate::chart::{Block, Normal, Ridge};
use crate::data::{Data, Moments, Summary};
use crate::numeric::newton::Newton;
use correction::{Beside, NORMAL};
use skew::Skew;
use std::sync::{Arc, OnceLock};
use subject::{SCALARS, Subject};
use variances::Totals;
use visits::Variables;

/// The variances start at this many times the scales of their priors, which lie low.
const STARTING_FACTOR: f64 = 10.0;
/// A subject adds nothing to a class in which it has less weight.
const LEAST_WEIGHT: f64 = 1e-14;

/// Which variances differ by class.
#[derive(Clone, Copy, Default)]
pub struct ByClass {
    /// σ².
    pub errors: bool,
    /// A factor on D.
    pub spread: bool,
}

/// The prior of a [`Growth`].
pub struct GrowthPrior {
    /// That of β.
    pub coefficients: Coefficients,
    /// That of σ².
    pub errors: InverseGamma,
    /// The scale matrix of D, which is inverse Wishart with one degree of freedom above its order.
    pub effects: Vec<f64>,
    /// Which of them differ by class.
    pub by_class: ByClass,
}

/// A component is its own coefficients, and then any σ² and volume of its own. The shared values
/// are the common coefficients, any σ², and D.
///
/// An observation is a subject, which has [`Variables`].
///
/// A group's `terms` are its quadratic, and then its *sums*: the visits, the squares of the errors,
/// the products of wᵀb and e under a skew, and the products of the effects. It has
/// `drawn` its own coefficients, and then such sums.
pub struct Growth {
    prior: Coefficients,
    errors: InverseGamma,
    scale: Vec<f64>,
    by_class: ByClass,
    visits: Arc<Visits>,
    /// The regression that turns their responses into residuals on a scale.
    regression: Arc<dyn Family>,
    /// The tails of a subject with each number of visits. There are none if they are normal.
    tails: Vec<Tails>,
    /// What a censored visit needs beside each number of others, once it is needed.
    beside: Vec<OnceLock<Beside>>,
    skew: Option<Skew>,
}

impl Growth {
    /// The family of normal subjects. The `regression` has encoded their `visits`, and has the same
    /// prior mean and common coefficients, and a variance for each component.
    pub fn new(prior: GrowthPrior, visits: Arc<Visits>, regression: Arc<dyn Family>) -> Self {
        let GrowthPrior { coefficients: prior, errors, effects: scale, by_class } = prior;
        let (tails, beside) = (Vec::new(), Vec::new());
        Self { prior, errors, scale, by_class, visits, regression, tails, beside, skew: None }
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
        STARTING_FACTOR * self.errors.scale
    }

    /// The number of random effects.
    fn effects(&self) -> usize {
        self.scale.len().isqrt()
    }

    /// The order of a subject's cross-products.
    fn width(&self) -> usize {
        self.effects() + self.prior.order() + 1
    }

    /// The σ² of a component.
    fn variance(&self, [own, shared]: [&[f64]; 2]) -> f64 {
        if self.by_class.errors { own[self.prior.own] } else { shared[self.prior.common()] }
    }

    /// The factor by which it multiplies D.
    fn volume(&self, component: &[f64]) -> f64 {
        if self.by_class.spread { component[self.size() - 1] } else { 1.0 }
    }

    /// The quadratic of a group. One that was made from labels alone has its rows taken as independent, with
    /// this variance.
    fn quadratic(&self, group: &Summary, variance: f64) -> Vec<f64> {
        if !group.terms.is_empty() {
            return group.terms.clone();
        }
        let (order, width, size) = (self.effects(), self.width(), self.prior.order());
        let entry = |i: usize, j: usize| {
            group.total(self.prior.own + Variables::PRODUCTS + (order + i) * width + order + j)
                / variance
        };
        let matrix = (0..size * size).map(|at| entry(at / size, at % size));
        [group.total(self.prior.own + 1) - 0.5 * entry(size, size)]
            .into_iter()
            .chain((0..size).map(|i| entry(i, size)))
            .chain(matrix)
            .collect()
    }

    fn fits<'a>(
        &'a self,
        groups: &'a [Summary],
        parameters: &'a [f64],
    ) -> impl Fn(usize, &[f64]) -> Fit {
        move |g, _| self.quadratic(&groups[g], self.variance(self.own(g, parameters))).into()
    }

    fn posterior(&self, pool: &Pool, groups: &[Summary], parameters: &[f64]) -> Newton {
        self.prior.posterior(pool, pool.gather(parameters), self.fits(groups, parameters))
    }

    fn expected_totals<'a>(&self, groups: &'a [Summary]) -> Option<Totals<'a>> {
        Totals::new(groups, |group| group.terms.get(self.prior.terms()..))
    }
}

impl Family for Growth {
    fn size(&self) -> usize {
        self.prior.own + usize::from(self.by_class.errors) + usize::from(self.by_class.spread)
    }

    fn supports(&self) -> Vec<Support> {
        [vec![REAL; self.prior.own], vec![POSITIVE; self.size() - self.prior.own]].concat()
    }

    fn shared_size(&self) -> usize {
        self.prior.common() + usize::from(!self.by_class.errors) + self.scale.len()
    }

    fn shared_supports(&self) -> Vec<Support> {
        let errors = vec![POSITIVE; usize::from(!self.by_class.errors)];
        [vec![REAL; self.prior.common()], errors, vec![Support::Covariance(self.effects())]]
            .concat()
    }

    fn variables(&self, _: usize) -> usize {
        Variables::length(self)
    }

    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        let residuals = self.regression.transform(self.visits.responses(&plain).into());
        self.visits.table(self, &plain, &residuals).into()
    }

    /// β and any σ² of a class move as a regression's do. The shared variances follow the mean log
    /// of the classes' slopes.
    fn carry(&self, from: &[f64], parameters: &mut [f64], weights: &[f64]) -> f64 {
        let (all, shared) = parameters.split_at_mut(parameters.len() - self.shared_size());
        let ((common, variances), own) = (shared.split_at_mut(self.prior.common()), self.prior.own);
        let lines = all.chunks_exact(self.size()).flat_map(|line| line[..own].iter().chain(&[1.0]));
        let mut lines = Vec::from_iter(lines.chain(&*common).copied());
        let (mut jacobian, mut log_gain) = (self.regression.carry(from, &mut lines, weights), 0.0);
        let each = all.chunks_exact_mut(self.size()).zip(lines.chunks(own + 1)).zip(weights);
        for ((component, line), weight) in each {
            component[..own].copy_from_slice(&line[..own]);
            log_gain += weight * line[own].ln();
            if self.by_class.errors {
                component[own] *= line[own];
            } else {
                jacobian -= line[own].ln();
            }
        }
        common.copy_from_slice(&lines[weights.len() * (own + 1)..]);
        variances.iter_mut().for_each(|entry| *entry *= log_gain.exp());
        let repeated = self.effects() * (self.effects() - 1) / 2;
        jacobian + (variances.len() - repeated) as f64 * log_gain
    }

    fn random_effects(&self, data: &Data, own: [&[f64]; 2], effects: &mut Vec<Vec<f64>>) {
        let (mut subject, first) = (Subject::new(self, own), effects.len());
        effects.resize(first + self.effects(), Vec::new());
        for row in 0..data.count {
            subject.load(data.row(row));
            subject.expect_effects(subject.weigh().1);
            effects[first..].iter_mut().zip(&subject.effects).for_each(|(all, x)| all.push(*x));
        }
    }

    /// Their means over the subject's visits, where the first random effect is an intercept.
    fn predictors(&self, row: &[f64]) -> Vec<f64> {
        let products = Variables::of(row, self).products;
        let fixed = &products[self.effects()..][..self.prior.own];
        fixed.iter().map(|sum| sum / products[0].max(f64::MIN_POSITIVE)).collect()
    }

    fn moments(&self) -> Moments {
        Moments::Means(self.prior.own)
    }

    fn log_prior(&self, parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let (own, shared) = parameters.split_at(parameters.len() - self.shared_size());
        self.prior.log_prior(own.chunks_exact(self.size()).map(|own| (own, 1.0)), shared)
            + self.log_variance_prior(parameters)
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
        if let Some(totals) = self.expected_totals(groups) {
            self.maximise_variances(&totals, parameters);
        } else if self.variance(self.own(0, parameters)) == 0.0 {
            self.start_variances(parameters);
        }
        for pool in self.prior.pools(groups.len(), self.size()) {
            pool.scatter(&self.posterior(&pool, groups, parameters).along(1.0), parameters);
        }
    }

    fn score(&self, groups: &[Summary], parameters: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        for pool in self.prior.pools(groups.len(), self.size()) {
            let (values, fits) = (pool.gather(parameters), self.fits(groups, parameters));
            pool.scatter(&self.prior.expansion(&pool, &values, fits).gradient, out);
        }
        let totals = self.expected_totals(groups).expect("the E step has sums");
        self.score_variances(&totals, parameters, out);
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let count = self.count(centre);
        let pools = self.prior.pools(count, self.size());
        let mut blocks = Vec::from_iter(pools.map(|pool| self.prior.chart(pool, centre, |_| 1.0)));
        for (at, _) in self.error_variances(count) {
            blocks.push(Box::new(Normal::new(centre, 1, at, &[])));
        }
        let normal = Normal::new(centre, self.effects(), self.covariance_at(centre.len()), &[]);
        let volumes = Vec::from_iter(self.volumes(count).into_iter().map(|at| (at, centre[at])));
        blocks.push(if volumes.is_empty() {
            Box::new(normal)
        } else {
            Box::new(Ridge { normal, volumes })
        });
        blocks
    }

    fn cost(&self, _: &Data) -> f64 {
        1.0 + 20.0 * self.visits.mean_censored()
    }

    /// Integrates β out exactly.
    fn rough_marginal(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let pools = self.prior.pools(groups.len(), self.size());
        pools.map(|pool| self.posterior(&pool, groups, parameters).log_integral()).sum::<f64>()
            + self.log_variance_mass(groups, parameters)
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}
