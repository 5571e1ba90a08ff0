//! Poisson and negative binomial regressions with a log link, and binomial ones with a logit.
//!
//! They have no sufficient statistics. A group is summarised by the quadratic that touches its log
//! likelihood at the component's coefficients, so the M step is one of Newton's. A group that was
//! only filled has the quadratic with which `glm()` would start.

use super::coefficients::{Coefficients, Fit, Pool, quadratic_form};
use super::negative_binomial::rising_factors;
use super::{Family, Gibbs, Notes, REAL, Shaped, Table};
use crate::Support;
use crate::chart::Block;
use crate::data::{Data, Members, Moments, Summary};
use crate::numeric::newton::Newton;
use crate::numeric::random::Rng;
use crate::numeric::simd::{exp_in_place, ln_in_place, vectorised, wide_dot};
use crate::numeric::small::{dot, parts};
use statrs::function::factorial::{ln_binomial, ln_factorial};
use std::sync::Arc;

/// A linear predictor is held below this, so that its exponential stays finite.
const LARGEST_PREDICTOR: f64 = 300.0;

/// The distribution of a count.
#[derive(Clone, Copy, PartialEq)]
pub enum Response {
    /// Poisson.
    Poisson,
    /// Binomial.
    Binomial,
    /// Negative binomial, with this size. As a function of the coefficients its likelihood is the
    /// binomial's, of count + size trials at odds of mean / size. So only its data differ.
    NegativeBinomial(f64),
}

/// A component is its own coefficients, and the common ones are shared. An observation is the count, its trials (one, for a Poisson
/// count), the offset and the predictors.
///
/// Its variables are the starting working response and the predictors, all weighted; then the
/// count, the trials and the log of the density's constant; and then the linear predictor at the
/// prior mean, and the predictors.
#[derive(Clone)]
pub struct Generalised {
    /// The prior of the coefficients.
    pub prior: Coefficients,
    /// The distribution of the counts.
    pub response: Response,
}

impl Generalised {
    /// The columns of the counts, the trials and the constants.
    fn counts<'a>(&self, data: &'a Data) -> [&'a [f64]; 3] {
        [1, 2, 3].map(|at| data.column(self.prior.order() + at))
    }

    /// Writes each row's log density, and its mean for one trial.
    fn evaluate(&self, data: &Data, line: &[f64], logs: &mut [f64], means: &mut Vec<f64>) {
        data.combine(
            self.prior.order() + 4,
            &[vec![1.0], self.prior.gaps(line)].concat(),
            0.0,
            logs,
        );
        logs.iter_mut().for_each(|predictor| *predictor = predictor.min(LARGEST_PREDICTOR));
        means.clear();
        means.extend(&*logs);
        exp_in_place(means);
        let mut cumulants = means.clone();
        if self.response != Response::Poisson {
            cumulants.iter_mut().for_each(|odds| *odds += 1.0);
            means.iter_mut().zip(&cumulants).for_each(|(mean, total)| *mean /= total);
            ln_in_place(&mut cumulants);
        }
        let [counts, trials, constants] = self.counts(data);
        for (i, log) in logs.iter_mut().enumerate() {
            *log = constants[i] + counts[i] * *log - trials[i] * cumulants[i];
        }
    }

    /// The quadratic of the weighted rows at some line.
    fn expand(&self, data: &Data, weights: &[f64], line: &[f64]) -> Vec<f64> {
        let (order, [counts, trials, _]) = (self.prior.order(), self.counts(data));
        let (mut logs, mut means) = (vec![0.0; data.padded], Vec::new());
        self.evaluate(data, line, &mut logs, &mut means);
        let [mut excesses, mut spreads, mut weighted] = [(); 3].map(|()| vec![0.0; data.padded]);
        let (mut value, mut gradient, mut matrix) =
            (0.0, vec![0.0; order], vec![0.0; order * order]);
        let predictor = |j: usize| data.column(order + 5 + j);
        vectorised(
            #[inline(always)]
            || {
                for i in 0..data.padded {
                    let rest =
                        if self.response == Response::Poisson { 1.0 } else { 1.0 - means[i] };
                    excesses[i] = weights[i] * (counts[i] - trials[i] * means[i]);
                    spreads[i] = weights[i] * trials[i] * means[i] * rest;
                }
                value = wide_dot(weights, &logs);
                for j in 0..order {
                    gradient[j] = wide_dot(&excesses, predictor(j));
                    for ((weighted, x), spread) in
                        weighted.iter_mut().zip(predictor(j)).zip(&spreads)
                    {
                        *weighted = x * spread;
                    }
                    for k in 0..=j {
                        matrix[j * order + k] = wide_dot(&weighted, predictor(k));
                        matrix[k * order + j] = matrix[j * order + k];
                    }
                }
            },
        );
        let gaps = self.prior.gaps(line);
        let mut terms = vec![value - dot(&gradient, &gaps) - 0.5 * quadratic_form(&matrix, &gaps)];
        terms.extend(
            gradient.iter().zip(matrix.chunks(order)).map(|(slope, row)| slope + dot(row, &gaps)),
        );
        [terms, matrix].concat()
    }

    fn quadratic(&self, group: &Summary) -> Vec<f64> {
        if !group.terms.is_empty() {
            return group.terms.clone();
        }
        let order = self.prior.order();
        let sum = |i: usize, j: usize| group.product(i, j) + group.total(i) * group.mean[j];
        let matrix = (0..order * order).map(|at| sum(1 + at / order, 1 + at % order));
        [-0.5 * sum(0, 0)].into_iter().chain((1..=order).map(|i| sum(i, 0))).chain(matrix).collect()
    }

    /// The posterior of a pool's coefficients under the groups' quadratics.
    fn posterior(&self, pool: &Pool, groups: &[Summary], parameters: &[f64]) -> Newton {
        self.prior
            .posterior(pool, pool.gather(parameters), |g, _| self.quadratic(&groups[g]).into())
    }

    fn pools(&self, count: usize) -> impl Iterator<Item = Pool> + use<> {
        self.prior.pools(count, self.size())
    }
}

impl Family for Generalised {
    fn size(&self) -> usize {
        self.prior.own
    }

    fn supports(&self) -> Vec<Support> {
        vec![REAL; self.size()]
    }

    fn shared_size(&self) -> usize {
        self.prior.common()
    }

    fn shared_supports(&self) -> Vec<Support> {
        vec![REAL; self.shared_size()]
    }

    /// A row with a missing value is all zeros, and so says nothing.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        if observation.iter().any(|value| value.is_nan()) {
            return variables.extend(std::iter::repeat_n(0.0, 2 * self.prior.order() + 5));
        }
        let (count, trials, predictors) = (observation[0], observation[1], &observation[3..]);
        let centre = observation[2] + dot(predictors, &self.prior.mean);
        let (link, weight, constant) = if self.response == Response::Binomial {
            let share = (count + 0.5) / (trials + 1.0);
            let constant = ln_binomial(trials as u64, count as u64);
            ((share / (1.0 - share)).ln(), trials * share * (1.0 - share), constant)
        } else {
            ((count + 0.5).ln(), count + 0.5, -ln_factorial(count as u64))
        };
        variables.extend([link - centre].iter().chain(predictors).map(|x| weight.sqrt() * x));
        variables.extend([count, trials, constant, centre].iter().chain(predictors));
    }

    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        let Response::NegativeBinomial(size) = self.response else { return plain };
        let (rising, log_size, length) = (rising_factors(size), size.ln(), plain.padded);
        Arc::new(plain.changed(plain.variables, |columns| {
            let [counts, trials, constants, centres] =
                parts(&mut columns[(self.prior.order() + 1) * length..], length);
            // A row that says nothing has no trials, and keeps none.
            for row in 0..length {
                trials[row] *= counts[row] + size;
                constants[row] += rising(counts[row]) + counts[row] * log_size;
                centres[row] -= log_size;
            }
        }))
    }

    fn predictors(&self, row: &[f64]) -> Vec<f64> {
        row[self.prior.order() + 5..][..self.size()].to_vec()
    }

    fn moments(&self) -> Moments {
        Moments::CrossProducts(1 + self.prior.order())
    }

    fn log_prior(&self, parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let (all, shared) = parameters.split_at(parameters.len() - self.shared_size());
        self.prior.log_prior(all.chunks_exact(self.size()).map(|own| (own, 1.0)), shared)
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
        self.evaluate(data, &self.prior.line([component, shared]), out, scratch);
        out.iter_mut().for_each(|log| *log += offset);
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        _: &Notes,
        group: &mut Summary,
        _: &mut Vec<f64>,
    ) {
        group.set_count(weights.iter().sum());
        group.terms = self.expand(data, weights, &self.prior.line(own));
    }

    /// A step is cut to the width of the prior, since a quadratic holds only nearby.
    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], _: &mut Vec<f64>) {
        for pool in self.pools(groups.len()) {
            let here = self.posterior(&pool, groups, parameters);
            let is_start = groups[pool.classes.clone()].iter().all(|group| group.terms.is_empty());
            let width = if is_start { 1.0 } else { self.prior.width(&pool, &here.step).max(1.0) };
            pool.scatter(&here.along(width.recip()), parameters);
        }
    }

    fn score(&self, groups: &[Summary], parameters: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        let fit = |g: usize, _: &[f64]| Fit::from(self.quadratic(&groups[g]));
        for pool in self.pools(groups.len()) {
            pool.scatter(&self.prior.expansion(&pool, &pool.gather(parameters), fit).gradient, out);
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let pools = self.pools(self.count(centre));
        pools.map(|pool| self.prior.chart(pool, centre, |_| 1.0)).collect()
    }

    fn rough_marginal(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let pools = self.pools(groups.len());
        pools.map(|pool| self.posterior(&pool, groups, parameters).log_integral()).sum()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

/// The shape is the size of negative binomial counts.
impl Shaped for Generalised {
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        Family::encode(self, observation, variables);
    }

    fn table_settings(&self) -> usize {
        1
    }

    fn table(&self, settings: &[f64], plain: &Arc<Data>) -> Table {
        self.family(settings, &plain.clone().into()).transform(plain.clone()).into()
    }

    fn family(&self, settings: &[f64], _: &Table) -> Arc<dyn Family> {
        let response = Response::NegativeBinomial(settings[0]);
        Arc::new(Self { prior: self.prior.clone(), response })
    }
}

impl Gibbs for Generalised {
    fn draw(&self, groups: &[Summary], parameters: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let (all, shared) = parameters.split_at_mut(groups.len() * self.size());
        for (own, group) in all.chunks_exact_mut(self.size()).zip(groups) {
            if group.count == 0.0 {
                self.prior.draw_from_prior(own, shared, rng);
            } else if !group.drawn.is_empty() {
                own.copy_from_slice(&group.drawn);
            }
        }
    }

    /// A Metropolis–Hastings step in all the coefficients, if some are common.
    fn draw_jointly(
        &self,
        data: &Data,
        members: &[Members],
        parameters: &mut [f64],
        rng: &mut Rng,
    ) {
        for pool in self.pools(members.len()).filter(|_| self.shared_size() > 0) {
            let weights = Vec::from_iter(members.iter().map(|own| own.weights(data)));
            let fit = |g: usize, line: &[f64]| Fit::from(self.expand(data, &weights[g], line));
            let at = |values| self.prior.posterior(&pool, values, fit);
            pool.scatter(&at(pool.gather(parameters)).metropolis(at, rng).place, parameters);
        }
    }

    /// The step in a component's own coefficients needs the members, so it is taken here.
    fn draw_latent(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        _: &Notes,
        rng: &mut Rng,
        group: &mut Summary,
    ) -> bool {
        let (weights, line) = (members.weights(data), self.prior.line(own));
        self.summarise(data, &weights, own, &Notes::default(), group, &mut Vec::new());
        let at = |place: Vec<f64>| {
            let line = self.prior.line([&place, own[1]]);
            self.prior.own_posterior(&self.expand(data, &weights, &line), &line)
        };
        group.drawn = self.prior.own_posterior(&group.terms, &line).metropolis(at, rng).place;
        true
    }
}
