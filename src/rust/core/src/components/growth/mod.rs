//! Linear regressions of subjects that have random effects: growth mixtures.
//!
//! A subject's responses are Xβ + Zb + e. Its effects b are normal with covariance D, and its
//! errors with variance σ². Components differ in β, and share D and σ². The effects are integrated
//! out: with M = σ²D⁻¹ + ZᵀZ, the responses have precision (I − Z M⁻¹ Zᵀ)/σ². So one row of
//! cross-products holds all that matters of a subject, however many visits it has.

mod subject;

use super::coefficients::Coefficients;
use super::{Family, Gibbs, LOG_TWO_PI, Notes, POSITIVE, REAL};
use crate::Support;
use crate::chart::{Block, Normal};
use crate::data::{Data, Members, Moments, Observations, Summary};
use crate::numeric::random::{Rng, gamma, normal};
use crate::numeric::small::{dot, factor_of, gram, invert_factor, log_determinant};
use crate::numeric::wishart;
use statrs::function::gamma::ln_gamma;
use subject::Subject;

/// The variances start at this many times the scales of their priors, which lie low.
const STARTING_FACTOR: f64 = 10.0;

/// A component is β, and the shared values are σ² and then D.
///
/// An observation is a subject: its number of visits, and the cross-products of Z, X and the
/// residual from the prior mean. Its variables are a rough δ of its own, which only guides the
/// starts, and then the observation.
///
/// A group's `terms` are its quadratic, and then its *sums*: the visits, the squares of the errors,
/// and the products of the effects. It has `drawn` β, and then such sums.
pub struct Growth {
    /// The prior of β.
    pub prior: Coefficients,
    /// The shape and the scale of σ², which is inverse gamma.
    pub errors: [f64; 2],
    /// The scale matrix of D, which is inverse Wishart with one degree of freedom above its order.
    pub scale: Vec<f64>,
}

impl Growth {
    /// The observations of the subjects, from rows that have the response, X and Z. A row with a
    /// missing value is passed over.
    pub fn subjects(rows: &Observations, of_row: &[usize], mean: &[f64]) -> Observations {
        let width = rows.values.len() / rows.rows;
        let count = of_row.iter().max().map_or(0, |last| last + 1);
        let mut values = vec![0.0; count * (1 + width * width)];
        for (row, subject) in rows.values.chunks_exact(width).zip(of_row) {
            let (fixed, random) = row[1..].split_at(mean.len());
            let ordered = [random, fixed, &[row[0] - dot(fixed, mean)]].concat();
            if ordered.iter().all(|value| !value.is_nan()) {
                let sums = &mut values[subject * (1 + width * width)..][..1 + width * width];
                sums[0] += 1.0;
                (0..width * width)
                    .for_each(|at| sums[1 + at] += ordered[at / width] * ordered[at % width]);
            }
        }
        Observations { values, rows: count, copies: Vec::new() }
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

    /// The weights of X and the response in the residuals of some β.
    fn combination(&self, own: &[f64]) -> Vec<f64> {
        self.prior.gaps(own).iter().map(|gap| -gap).chain([1.0]).collect()
    }

    /// The quadratic of some cross-products, were their rows independent with this variance.
    fn plain_quadratic(&self, product: impl Fn(usize) -> f64, variance: f64) -> Vec<f64> {
        let (order, width, size) = (self.effects(), self.width(), self.size());
        let entry = |i: usize, j: usize| product((order + i) * width + order + j) / variance;
        let matrix = (0..size * size).map(|at| entry(at / size, at % size));
        [-0.5 * entry(size, size)]
            .into_iter()
            .chain((0..size).map(|i| entry(i, size)))
            .chain(matrix)
            .collect()
    }

    fn quadratic(&self, group: &Summary, variance: f64) -> Vec<f64> {
        if group.terms.is_empty() {
            return self.plain_quadratic(|at| group.total(self.size() + 1 + at), variance);
        }
        group.terms.clone()
    }

    /// The terms of some weighted subjects.
    fn expand(
        &self,
        data: &Data,
        rows: impl Iterator<Item = (usize, f64)>,
        own: [&[f64]; 2],
    ) -> Vec<f64> {
        let (order, combination) = (self.effects(), self.combination(own[0]));
        let (mut subject, mut terms) =
            (Subject::new(self, own[1]), vec![0.0; self.prior.terms() + 2 + order * order]);
        let [mut root, mut spread] = [(); 2].map(|()| vec![0.0; order * order]);
        let mut work = vec![0.0; order * combination.len()];
        for (row, weight) in rows.filter(|row| row.1 > 0.0) {
            let constant = subject.load(data, row);
            subject.add_quadratic(weight, constant, &mut terms, &mut work);
            root.copy_from_slice(&subject.factor);
            invert_factor(&mut root[..order * (order + 1) / 2], order);
            gram(&root, order, &mut spread);
            spread.iter_mut().for_each(|entry| *entry *= subject.variance);
            let squares = subject.fit(&combination);
            subject.add_sums(weight, squares, &spread, &mut terms[self.prior.terms()..]);
        }
        terms
    }

    /// The shape and the scale of σ², and the degrees of freedom and the scale of D, given the sums
    /// of each group. Nothing, if an occupied group has none.
    fn variances<'a>(
        &self,
        groups: &'a [Summary],
        sums: impl Fn(&'a Summary) -> Option<&'a [f64]>,
    ) -> Option<([f64; 3], Vec<f64>)> {
        let ([mut shape, mut scale], mut freedom, mut matrix) =
            (self.errors, self.freedom(), self.scale.clone());
        for group in groups.iter().filter(|group| group.count > 0.0) {
            let sums = sums(group)?;
            shape += 0.5 * sums[0];
            scale += 0.5 * sums[1].max(0.0);
            freedom += group.count;
            matrix.iter_mut().zip(&sums[2..]).for_each(|(entry, sum)| *entry += sum);
        }
        Some(([shape, scale, freedom], matrix))
    }

    fn expected_variances(&self, groups: &[Summary]) -> Option<([f64; 3], Vec<f64>)> {
        self.variances(groups, |group| group.terms.get(self.prior.terms()..))
    }

    fn log_shared_prior(&self, shared: &[f64]) -> f64 {
        let (subject, [shape, scale], order) =
            (Subject::new(self, shared), self.errors, self.effects());
        let log_scale = log_determinant(&factor_of(&self.scale, order), order);
        shape * scale.ln()
            - ln_gamma(shape)
            - (shape + 1.0) * shared[0].ln()
            - scale / shared[0]
            - 0.5 * (self.freedom() + order as f64 + 1.0) * subject.log_volume
            - 0.5 * dot(&self.scale, &subject.precision)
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

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        let quadratic =
            self.plain_quadratic(|at| observation[1 + at], STARTING_FACTOR * self.errors[1]);
        variables.extend(
            self.prior.posterior(&quadratic, &self.prior.mean).step.iter().chain(observation),
        );
    }

    /// Their means over the subject's visits, where the first random effect is an intercept.
    fn predictors(&self, row: &[f64]) -> Vec<f64> {
        let products = &row[self.size() + 1..];
        let fixed = &products[products.len().isqrt() - 1 - self.size()..][..self.size()];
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
        _: &mut Vec<f64>,
    ) {
        let (mut subject, combination) = (Subject::new(self, shared), self.combination(component));
        for (row, log) in out.iter_mut().enumerate() {
            let constant = subject.load(data, row.min(data.count - 1));
            let squares = subject.fit(&combination) - dot(&subject.whitened, &subject.whitened);
            *log = offset + constant - 0.5 * squares / subject.variance;
        }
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
        group.terms = self.expand(data, weights.iter().copied().enumerate(), own);
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], _: &mut Vec<f64>) {
        let (all, shared) = parameters.split_at_mut(groups.len() * self.size());
        let start =
            || ([1.0 / STARTING_FACTOR, self.errors[1], 1.0 / STARTING_FACTOR], self.scale.clone());
        let variances = self.expected_variances(groups).or_else(|| (shared[0] == 0.0).then(start));
        if let Some(([shape, scale, freedom], matrix)) = variances {
            shared[0] = scale / shape;
            shared[1..].iter_mut().zip(matrix).for_each(|(entry, sum)| *entry = sum / freedom);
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
        let ([shape, scale, freedom], matrix) =
            self.expected_variances(groups).expect("the E step has sums");
        of_shared[0] = (shape + 1.0) * shared[0] - scale;
        for (at, sum) in matrix.iter().enumerate() {
            of_shared[1 + at] =
                0.5 * ((freedom + self.effects() as f64 + 1.0) * shared[1 + at] - sum);
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let first = centre.len() - self.shared_size();
        let mut blocks = self.prior.chart(&centre[..first]);
        blocks.push(Box::new(Normal::new(centre, 1, first, &[])));
        blocks.push(Box::new(Normal::new(centre, self.effects(), first + 1, &[])));
        blocks
    }

    /// Integrates each β out exactly. The variances get the volume that known effects would leave.
    fn rough_marginal(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let (all, shared) = parameters.split_at(groups.len() * self.size());
        let of_group = |(group, own)| {
            self.prior.posterior(&self.quadratic(group, shared[0]), own).log_integral()
        };
        let ([shape, _, freedom], _) =
            self.expected_variances(groups).unwrap_or(([1.0; 3], Vec::new()));
        let order = self.effects() as f64;
        let log_volume = shared[0].ln()
            + 0.5 * (LOG_TWO_PI - shape.ln())
            + 0.5 * (order + 1.0) * Subject::new(self, shared).log_volume
            + 0.25 * order * (order + 1.0) * (LOG_TWO_PI + (2.0 / freedom).ln());
        groups.iter().zip(all.chunks(self.size())).map(of_group).sum::<f64>()
            + self.log_shared_prior(shared)
            + log_volume
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Growth {
    fn draw(&self, groups: &[Summary], parameters: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let size = self.size();
        let Some(([shape, scale, freedom], matrix)) =
            self.variances(groups, |group| group.drawn.get(size..))
        else {
            return;
        };
        let (all, shared) = parameters.split_at_mut(groups.len() * size);
        for (own, group) in all.chunks_exact_mut(size).zip(groups) {
            if group.count == 0.0 {
                own.copy_from_slice(&self.prior.draw_from_prior(rng));
            } else {
                own.copy_from_slice(&group.drawn[..size]);
            }
        }
        shared[0] = scale / gamma(rng, shape);
        let (factor, mut root, mut work) =
            (factor_of(&matrix, self.effects()), matrix.clone(), matrix);
        wishart::draw(&factor, freedom, [&mut shared[1..], &mut root, &mut work], rng);
    }

    /// Draws β with the effects integrated out, and then the effects.
    fn draw_latent(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        _: &Notes,
        rng: &mut Rng,
        group: &mut Summary,
    ) -> bool {
        group.set_count(members.size());
        group.terms = self.expand(data, members.each(), own);
        let drawn = self.prior.posterior(&group.terms, own[0]).draw(1.0, rng);
        let (mut subject, combination) = (Subject::new(self, own[1]), self.combination(&drawn));
        let (mut sums, no_spread) = (vec![0.0; 2 + self.scale.len()], vec![0.0; self.scale.len()]);
        for &row in &members.rows {
            subject.load(data, row as usize);
            let squares = subject.fit(&combination);
            subject.whitened.iter_mut().for_each(|x| *x += own[1][0].sqrt() * normal(rng));
            subject.add_sums(1.0, squares, &no_spread, &mut sums);
        }
        group.drawn = [drawn, sums].concat();
        true
    }
}
