//! Linear regressions with normal errors, under a conjugate prior.
//!
//! σ² is inverse gamma. Given it, the coefficients β are normal with precision κ L Lᵀ/σ², where
//! L Lᵀ is the mean of x xᵀ over the data. So θ = Lᵀ(β − mean) has independent entries, and the
//! work is done on it, with predictors z = L⁻¹ x and the residual from the prior mean.
//!
//! A tied response stands for an interval, as in the Gaussian family. Its rounding variance adds to
//! its squared residual, which keeps the prior conjugate.
//!
//! Skewed errors *tilt* a group's log likelihood by a sum of its residuals over σ. The group's
//! `terms` then have that sum for the response, and for each of z.

mod sharing;
mod widened;

use super::variance::{InverseGamma, Tilted};
use super::{Family, Gibbs, LOG_TWO_PI, Normal, POSITIVE, REAL, Ties};
use crate::Support;
use crate::chart::{Block, Line};
use crate::data::{Data, Moments, Summary};
use crate::numeric::random::{Rng, normal};
use crate::numeric::simd::vectorised;
use crate::numeric::small::{dot, factor_of, log_determinant, row, unwhiten, whiten};
use sharing::Sharing;
use statrs::function::gamma::ln_gamma;
use std::sync::Arc;

/// The settings of a regression but for the mean of β and the scale of σ², which may come from
/// the data.
#[derive(Clone)]
pub struct RegressionPrior {
    /// L.
    root: Vec<f64>,
    kappa: f64,
    shape: f64,
    ties: Arc<[Ties]>,
    /// The coefficients that predict one for every row, or nothing if there are none.
    constant: Vec<f64>,
    /// The number of the last coefficients that all components share, and whether they share σ².
    common: usize,
    has_one_variance: bool,
}

impl RegressionPrior {
    /// The prior whose `design` is L Lᵀ, with κ and the shape of σ².
    pub fn new(
        design: &[f64],
        [kappa, shape]: [f64; 2],
        ties: Arc<[Ties]>,
        constant: Vec<f64>,
    ) -> Self {
        let root = factor_of(design, design.len().isqrt());
        Self { root, kappa, shape, ties, constant, common: 0, has_one_variance: false }
    }

    /// The same for components that share the last so many coefficients, and perhaps σ².
    pub fn sharing(self, common: usize, has_one_variance: bool) -> Self {
        Self { common, has_one_variance, ..self }
    }

    /// The family whose prior also has this `mean` of β and this `scale` of σ².
    pub fn at(self, mean: Vec<f64>, scale: f64) -> Box<dyn Family> {
        let whole = Regression { prior: self, mean, scale };
        if whole.prior.is_conjugate() { Box::new(whole) } else { Box::new(Sharing::new(whole)) }
    }

    /// The same, for another family to widen.
    pub fn normal_at(self, mean: Vec<f64>, scale: f64) -> Arc<dyn Normal> {
        let whole = Regression { prior: self, mean, scale };
        if whole.prior.is_conjugate() { Arc::new(whole) } else { Arc::new(Sharing::new(whole)) }
    }

    fn is_conjugate(&self) -> bool {
        self.common == 0 && !self.has_one_variance
    }

    /// Lᵀ times some coefficients.
    fn standard(&self, coefficients: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut standard = vec![0.0; (2 * self.root.len()).isqrt()];
        for (i, x) in coefficients.take(standard.len()).enumerate() {
            standard.iter_mut().zip(row(&self.root, i)).for_each(|(sum, entry)| *sum += entry * x);
        }
        standard
    }

    /// Appends z.
    fn whitened(&self, predictors: &[f64], variables: &mut Vec<f64>) {
        let first = variables.len();
        variables.extend(predictors);
        whiten(&self.root, &mut variables[first..]);
    }
}

/// A component is β and then σ². An observation is the response and then the predictors. Its
/// variables are the residual, z, whether it is blank and, with ties, its rounding variance.
struct Regression {
    prior: RegressionPrior,
    mean: Vec<f64>,
    scale: f64,
}

/// The posterior of one component.
struct Posterior {
    /// The Cholesky factor of θ's precision, without σ², and θ's mean whitened by it.
    factor: Vec<f64>,
    centre: Vec<f64>,
    /// A tilt moves that mean by σ times this.
    drift: Vec<f64>,
    /// That of σ², with θ integrated out.
    errors: Tilted,
}

/// A group's tilt, under these slopes on z.
fn tilt(group: &Summary, slopes: &[f64]) -> f64 {
    let fitted = |sums: &[f64]| sums.iter().zip(slopes).map(|(sum, x)| sum * x).sum::<f64>();
    group.terms.split_first().map_or(0.0, |(response, sums)| response - fitted(sums))
}

impl Regression {
    fn order(&self) -> usize {
        self.mean.len()
    }

    /// θ.
    fn standard(&self, component: &[f64]) -> Vec<f64> {
        self.prior.standard(component.iter().zip(&self.mean).map(|(own, mean)| own - mean))
    }

    /// The sum of a group's rounding variances.
    fn rounding(&self, group: &Summary) -> f64 {
        if self.prior.ties.is_empty() { 0.0 } else { group.total(self.order() + 2) }
    }

    /// Fills `out` with each row's log density, less that at the mean, plus `offset` and, unless
    /// the row is blank, `peak`.
    fn exponents_with(
        &self,
        data: &Data,
        component: &[f64],
        [offset, peak]: [f64; 2],
        out: &mut [f64],
    ) {
        let order = self.order();
        data.combine(0, &[vec![-1.0], self.standard(component)].concat(), 0.0, out);
        let scale = 0.5 / component[order];
        vectorised(
            #[inline(always)]
            || {
                for (error, blank) in out.iter_mut().zip(data.column(order + 1)) {
                    *error = offset + (1.0 - blank) * peak - *error * *error * scale;
                }
                if !self.prior.ties.is_empty() {
                    for (log, rounding) in out.iter_mut().zip(data.column(order + 2)) {
                        *log -= rounding * scale;
                    }
                }
            },
        );
    }

    /// The log density of a component at its mean.
    fn log_peak(&self, component: &[f64]) -> f64 {
        -0.5 * (LOG_TWO_PI + component[self.order()].ln())
    }

    fn posterior(&self, group: &Summary) -> Posterior {
        let order = self.order();
        let sum = |i: usize, j: usize| group.product(i, j) + group.total(i) * group.mean[j];
        let entry = |at: usize| {
            let (i, j) = (at / order, at % order);
            sum(i + 1, j + 1) + if i == j { self.prior.kappa } else { 0.0 }
        };
        let factor = factor_of(&Vec::from_iter((0..order * order).map(entry)), order);
        let mut centre: Vec<f64> = (1..=order).map(|i| sum(i, 0)).collect();
        let squares = (sum(0, 0) - whiten(&factor, &mut centre)).max(0.0) + self.rounding(group);
        let shape = self.prior.shape + 0.5 * (group.regular - group.total(order + 1));
        let plain = InverseGamma { shape, scale: self.scale + 0.5 * squares };
        let mut drift = Vec::from_iter(group.terms.iter().skip(1).map(|sum| -sum));
        whiten(&factor, &mut drift);
        let tilt = tilt(group, &[]) + dot(&drift, &centre[..drift.len()]);
        Posterior { factor, centre, drift, errors: Tilted { plain, tilt } }
    }

    /// Writes the component that has this variance, and whose whitened θ is `noise` standard
    /// deviations from its mean.
    fn write(
        &self,
        posterior: Posterior,
        variance: f64,
        mut noise: impl FnMut() -> f64,
        component: &mut [f64],
    ) {
        let Posterior { factor, centre: mut whitened, drift, .. } = posterior;
        for (i, entry) in whitened.iter_mut().enumerate() {
            *entry += variance.sqrt() * (drift.get(i).unwrap_or(&0.0) + noise());
        }
        unwhiten(&factor, &mut whitened);
        unwhiten(&self.prior.root, &mut whitened);
        for ((coefficient, step), mean) in component.iter_mut().zip(whitened).zip(&self.mean) {
            *coefficient = mean + step;
        }
        component[self.order()] = variance;
    }

    /// The log constant of the prior of θ and σ², less the normal's powers of 2π.
    fn log_constant(&self) -> f64 {
        self.prior.shape * self.scale.ln() - ln_gamma(self.prior.shape)
            + 0.5 * self.order() as f64 * self.prior.kappa.ln()
    }
}

impl Family for Regression {
    fn size(&self) -> usize {
        self.order() + 1
    }

    fn supports(&self) -> Vec<Support> {
        [vec![REAL; self.order()], vec![POSITIVE]].concat()
    }

    /// A row with a missing value is *blank*: it is all zeros, and says nothing.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        let is_blank = observation.iter().any(|value| value.is_nan());
        if is_blank {
            variables.extend(std::iter::repeat_n(0.0, 1 + self.order()));
        } else {
            variables.push(observation[0]);
            self.prior.whitened(&observation[1..], variables);
        }
        variables.push(f64::from(is_blank));
        let rounding = |ties: &Ties| if is_blank { 0.0 } else { ties.variance(observation[0]) };
        variables.extend(self.prior.ties.iter().map(rounding));
    }

    /// Takes the prior mean from the response.
    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        let slopes = self.prior.standard(self.mean.iter().map(|mean| -mean));
        let residuals = |columns: &mut [f64]| {
            plain.combine(0, &[vec![1.0], slopes].concat(), 0.0, &mut columns[..plain.padded]);
        };
        Arc::new(plain.changed(plain.variables, residuals))
    }

    fn predictors(&self, variables: &[f64]) -> Vec<f64> {
        (0..self.order()).map(|i| dot(row(&self.prior.root, i), &variables[1..][..=i])).collect()
    }

    fn moments(&self) -> Moments {
        Moments::CrossProducts(self.order() + 1)
    }

    fn log_prior(&self, components: &[f64], _: &mut Vec<f64>) -> f64 {
        let order = self.order();
        let constant = self.log_constant()
            + 0.5 * (log_determinant(&self.prior.root, order) - order as f64 * LOG_TWO_PI);
        let of_component = |component: &[f64]| {
            let squares: f64 = self.standard(component).iter().map(|x| x * x).sum();
            let variance = component[order];
            constant
                - (self.prior.shape + 1.0 + 0.5 * order as f64) * variance.ln()
                - (self.scale + 0.5 * self.prior.kappa * squares) / variance
        };
        components.chunks_exact(self.size()).map(of_component).sum()
    }

    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        _shared: &[f64],
        offset: f64,
        out: &mut [f64],
        _: &mut Vec<f64>,
    ) {
        self.exponents_with(data, component, [offset, self.log_peak(component)], out);
    }

    fn log_marginal(&self, group: &Summary, _: &mut Vec<f64>) -> Option<f64> {
        let Posterior { factor, drift, errors, .. } = self.posterior(group);
        let InverseGamma { shape, scale } = errors.plain;
        let of_tilt =
            if drift.is_empty() { 0.0 } else { errors.log_gain() + 0.5 * dot(&drift, &drift) };
        Some(
            self.log_constant() + ln_gamma(shape) + of_tilt
                - shape * scale.ln()
                - 0.5 * log_determinant(&factor, self.order())
                - (shape - self.prior.shape) * LOG_TWO_PI,
        )
    }

    fn maximise(&self, groups: &[Summary], components: &mut [f64], _: &mut Vec<f64>) {
        for (component, group) in components.chunks_exact_mut(self.size()).zip(groups) {
            let posterior = self.posterior(group);
            let variance = posterior.errors.centre();
            self.write(posterior, variance, || 0.0, component);
        }
    }

    fn score(&self, groups: &[Summary], components: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        let order = self.order();
        let parts = components.chunks_exact(self.size()).zip(out.chunks_exact_mut(self.size()));
        for ((component, out), group) in parts.zip(groups) {
            let Posterior { factor, centre: mut gaps, drift, errors } = self.posterior(group);
            for (i, standard) in self.standard(component).into_iter().enumerate() {
                gaps.iter_mut().zip(row(&factor, i)).for_each(|(gap, x)| *gap -= x * standard);
            }
            let variance = component[order];
            let plain = errors.plain.given(order as f64, dot(&gaps, &gaps));
            let tilt = errors.tilt - dot(&drift, &gaps[..drift.len()]);
            out[order] = Tilted { plain, tilt }.score(variance);
            gaps.iter_mut().zip(drift).for_each(|(gap, drift)| *gap += variance.sqrt() * drift);
            let slopes = Vec::from_iter((0..order).map(|i| dot(row(&factor, i), &gaps) / variance));
            (0..order).for_each(|i| out[i] = dot(row(&self.prior.root, i), &slopes));
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let block =
            |at: usize| Box::new(Line::new(centre, at + self.order(), at, &self.prior.root)) as _;
        (0..centre.len()).step_by(self.size()).map(block).collect()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Regression {
    fn draw(&self, groups: &[Summary], components: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        for (component, group) in components.chunks_exact_mut(self.size()).zip(groups) {
            let posterior = self.posterior(group);
            let variance = posterior.errors.draw(rng);
            self.write(posterior, variance, || normal(rng), component);
        }
    }
}
