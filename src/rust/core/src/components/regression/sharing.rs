//! Linear regressions whose components share some coefficients, or their variance.
//!
//! A component's own coefficients have the prior that a [`Regression`] gives them, given its
//! variance and the common ones. Those have the prior that a fixed variance would give them.

use super::widened::squares;
use super::{Regression, tilt};
use crate::Support;
use crate::chart::{self, Block};
use crate::components::coefficients::{Coefficients, Fit, Pool};
use crate::components::flexible::Distribution;
use crate::components::variance::{InverseGamma, Tilted};
use crate::components::{Family, Gibbs, LOG_TWO_PI, Normal, POSITIVE, REAL};
use crate::data::{Data, Moments, Summary};
use crate::numeric::newton::Newton;
use crate::numeric::random::Rng;
use crate::numeric::small::{dot, row};
use std::ops::Range;
use std::sync::Arc;

/// That fixed variance over the scale of the variances' prior. By default it is then the residual
/// variance of one regression on all the data.
const COMMON_RATIO: f64 = 10.0;

/// A component is its own coefficients, and the shared values are the common ones. σ² follows
/// either.
pub(super) struct Sharing {
    whole: Regression,
    prior: Coefficients,
    errors: InverseGamma,
}

impl Sharing {
    pub fn new(whole: Regression) -> Self {
        let (given, order) = (&whole.prior, whole.order());
        let entry = |at: usize| {
            let (i, j) = (at / order, at % order);
            given.kappa * dot(row(&given.root, i.min(j)), row(&given.root, i.max(j)))
        };
        let precision = (0..order * order).map(entry).collect();
        let prior = Coefficients::new(whole.mean.clone(), precision, given.common)
            .with_common_variance(COMMON_RATIO * whole.scale);
        Self { errors: InverseGamma { shape: given.shape, scale: whole.scale }, whole, prior }
    }

    fn has_one_variance(&self) -> bool {
        self.whole.prior.has_one_variance
    }

    fn variance(&self, own: [&[f64]; 2]) -> f64 {
        if self.has_one_variance() { own[1][self.prior.common()] } else { own[0][self.prior.own] }
    }

    /// The same as a component of the whole regression.
    fn component(&self, own: [&[f64]; 2]) -> Vec<f64> {
        [self.prior.line(own), vec![self.variance(own)]].concat()
    }

    /// The place of each variance among the parameters of so many components, and those it serves.
    fn variances(&self, count: usize) -> Vec<(usize, Range<usize>)> {
        if self.has_one_variance() {
            return vec![(count * self.size() + self.prior.common(), 0..count)];
        }
        (0..count).map(|g| (g * self.size() + self.prior.own, g..g + 1)).collect()
    }

    /// The number of a group's rows that are not blank.
    fn seen(&self, group: &Summary) -> f64 {
        group.regular - group.total(self.whole.order() + 1)
    }

    /// What a group says of its line, under this variance.
    fn fit(&self, group: &Summary, variance: f64) -> Fit {
        let (order, root) = (self.whole.order(), &self.whole.prior.root);
        let sum = |i: usize, j: usize| group.product(i, j) + group.total(i) * group.mean[j];
        let tilted = |i: usize| group.terms.get(i).map_or(0.0, |sum| sum / variance.sqrt());
        // The sums of each predictor, which is L z, with one variable.
        let with = |j: usize| {
            let of = |i: usize| sum(i, j) / variance - if j == 0 { tilted(i) } else { 0.0 };
            let of_z = Vec::from_iter((1..=order).map(of));
            Vec::from_iter((0..order).map(|i| dot(row(root, i), &of_z)))
        };
        let columns = Vec::from_iter((1..=order).map(with));
        let entry = |at: usize| -> f64 {
            row(root, at % order).iter().zip(&columns).map(|(x, own)| x * own[at / order]).sum()
        };
        let level = self.seen(group) * -0.5 * (LOG_TWO_PI + variance.ln())
            - 0.5 * (sum(0, 0) + self.whole.rounding(group)) / variance
            + tilted(0);
        let quadratic = [level].into_iter().chain(with(0)).chain((0..order * order).map(entry));
        Fit { quadratic: quadratic.collect(), variance }
    }

    fn fits<'a>(
        &'a self,
        groups: &'a [Summary],
        parameters: &'a [f64],
    ) -> impl Fn(usize, &[f64]) -> Fit {
        move |g, _| self.fit(&groups[g], self.variance(self.own(g, parameters)))
    }

    /// The posterior of the variance of some classes, given their lines.
    fn variance_posterior(
        &self,
        groups: &[Summary],
        classes: Range<usize>,
        parameters: &[f64],
    ) -> Tilted {
        classes.fold(Tilted { plain: self.errors, tilt: 0.0 }, |sum, g| {
            let (line, group) = (self.prior.line(self.own(g, parameters)), &groups[g]);
            let slopes = self.whole.standard(&line);
            let of_rows = squares(group, &slopes) + self.whole.rounding(group);
            let count = self.seen(group) + self.prior.own as f64;
            let plain = sum.plain.given(count, of_rows + self.prior.own_squares(&line));
            Tilted { plain, tilt: sum.tilt + tilt(group, &slopes) }
        })
    }

    /// Sets the lines to what `pick` takes from their posterior, given the variances.
    fn update_lines(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        mut pick: impl FnMut(Newton) -> Vec<f64>,
    ) {
        for pool in self.prior.pools(groups.len(), self.size()) {
            let (values, fits) = (pool.gather(parameters), self.fits(groups, parameters));
            let picked = pick(self.prior.posterior(&pool, values, fits));
            pool.scatter(&picked, parameters);
        }
    }
}

impl Family for Sharing {
    fn size(&self) -> usize {
        self.prior.own + usize::from(!self.has_one_variance())
    }

    fn supports(&self) -> Vec<Support> {
        [vec![REAL; self.prior.own], vec![POSITIVE; self.size() - self.prior.own]].concat()
    }

    fn shared_size(&self) -> usize {
        self.prior.common() + usize::from(self.has_one_variance())
    }

    fn shared_supports(&self) -> Vec<Support> {
        let common = self.prior.common();
        [vec![REAL; common], vec![POSITIVE; self.shared_size() - common]].concat()
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.whole.encode(observation, variables);
    }

    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        self.whole.transform(plain)
    }

    fn predictors(&self, row: &[f64]) -> Vec<f64> {
        self.whole.predictors(row)[..self.prior.own].to_vec()
    }

    fn moments(&self) -> Moments {
        self.whole.moments()
    }

    fn log_prior(&self, parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let count = self.count(parameters);
        let each = (0..count).map(|g| self.own(g, parameters));
        let of_variance = |(at, _): (usize, _)| self.errors.log_density(parameters[at]);
        let shared = self.own(0, parameters)[1];
        self.prior.log_prior(each.map(|own| (own[0], self.variance(own))), shared)
            + self.variances(count).into_iter().map(of_variance).sum::<f64>()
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
        let component = self.component([component, shared]);
        self.whole.log_density(data, &component, &[], offset, out, scratch);
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], _: &mut Vec<f64>) {
        let variances = self.variances(groups.len());
        if parameters[variances[0].0] == 0.0 {
            variances.iter().for_each(|&(at, _)| parameters[at] = self.errors.scale);
        }
        self.update_lines(groups, parameters, |posterior| posterior.along(1.0));
        for (at, classes) in variances {
            parameters[at] = self.variance_posterior(groups, classes, parameters).centre();
        }
    }

    fn score(&self, groups: &[Summary], parameters: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        for pool in self.prior.pools(groups.len(), self.size()) {
            let (values, fits) = (pool.gather(parameters), self.fits(groups, parameters));
            pool.scatter(&self.prior.expansion(&pool, &values, fits).gradient, out);
        }
        for (at, classes) in self.variances(groups.len()) {
            out[at] = self.variance_posterior(groups, classes, parameters).score(parameters[at]);
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let count = self.count(centre);
        let spread =
            |g: usize| (self.whole.prior.kappa * self.variance(self.own(g, centre))).sqrt();
        let pools = self.prior.pools(count, self.size());
        let variance = |(at, _): (usize, _)| Box::new(chart::Normal::new(centre, 1, at, &[])) as _;
        let lines = pools.map(|pool| self.prior.chart(pool, centre, spread));
        lines.chain(self.variances(count).into_iter().map(variance)).collect()
    }

    /// Integrates the lines out exactly, and the variances by Laplace's method.
    fn rough_marginal(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let of_pool = |pool: Pool| {
            let fits = self.fits(groups, parameters);
            self.prior.posterior(&pool, pool.gather(parameters), fits).log_integral()
        };
        let of_variance = |(at, classes): (usize, Range<usize>)| {
            let seen = classes.map(|g| self.seen(&groups[g])).sum();
            self.errors.log_mass(parameters[at], seen)
        };
        self.prior.pools(groups.len(), self.size()).map(of_pool).sum::<f64>()
            + self.variances(groups.len()).into_iter().map(of_variance).sum::<f64>()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Sharing {
    fn draw(&self, groups: &[Summary], parameters: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let variances = self.variances(groups.len());
        for (at, classes) in variances.clone() {
            if groups[classes].iter().all(|group| group.count == 0.0) {
                parameters[at] = self.errors.draw(rng);
            }
        }
        self.update_lines(groups, parameters, |posterior| posterior.draw(1.0, rng));
        for (at, classes) in variances {
            parameters[at] = self.variance_posterior(groups, classes, parameters).draw(rng);
        }
    }
}

impl Normal for Sharing {
    fn exponents(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        self.whole.exponents(data, [&self.component(own), &[]], out, scratch)
    }

    fn distribution(&self, own: [&[f64]; 2], scratch: &mut Vec<f64>) -> Distribution {
        self.whole.distribution([&self.component(own), &[]], scratch)
    }

    fn log_likelihood(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let all = (0..groups.len()).flat_map(|g| self.component(self.own(g, parameters)));
        self.whole.log_likelihood(groups, &Vec::from_iter(all), scratch)
    }

    /// Each line keeps its mean over the data, and its own coefficients turn by the slope there.
    /// What is shared follows the weighted geometric mean of those slopes.
    fn rescale(
        &self,
        _: usize,
        change: &dyn Fn(f64) -> (f64, f64),
        parameters: &mut [f64],
        weights: &[f64],
    ) -> f64 {
        let (given, own) = (&self.whole.prior, self.prior.own);
        let typical = given.typical();
        let mean_of = |line: Vec<f64>| dot(&typical, &given.standard(line.into_iter()));
        let (all, shared) = parameters.split_at_mut(weights.len() * self.size());
        let of_common = mean_of(self.prior.line([&vec![0.0; own], shared]));
        let mean_of_component = |component| mean_of(self.prior.line([component, shared]));
        let means = Vec::from_iter(all.chunks_exact(self.size()).map(mean_of_component));
        let changes = Vec::from_iter(means.iter().map(|&mean| change(mean)));
        let logs = Vec::from_iter(changes.iter().map(|(_, slope)| slope.ln()));
        let gain = dot(weights, &logs).exp();
        for (g, component) in all.chunks_exact_mut(self.size()).enumerate() {
            let ((place, slope), (line, variance)) = (changes[g], component.split_at_mut(own));
            for (coefficient, share) in line.iter_mut().zip(&given.constant) {
                *coefficient = slope * (*coefficient - share * (means[g] - of_common))
                    + share * (place - gain * of_common);
            }
            variance.iter_mut().for_each(|variance| *variance *= slope * slope);
        }
        let (common, variance) = shared.split_at_mut(self.prior.common());
        common.iter_mut().for_each(|coefficient| *coefficient *= gain);
        variance.iter_mut().for_each(|variance| *variance *= gain * gain);
        (2 * self.size() - own) as f64 * logs.iter().sum::<f64>()
            + (common.len() + 2 * variance.len()) as f64 * gain.ln()
    }
}
