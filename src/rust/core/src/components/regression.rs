//! Linear regressions with normal errors, under a conjugate prior.
//!
//! σ² is inverse gamma. Given it, the coefficients β are normal with precision κ L Lᵀ/σ², where
//! L Lᵀ is the mean of x xᵀ over the data. So θ = Lᵀ(β − mean) has independent entries, and the
//! work is done on it, with predictors z = L⁻¹ x and the residual from the prior mean.
//!
//! A tied response stands for an interval, as in the Gaussian family. Its rounding variance adds to
//! its squared residual, which keeps the prior conjugate.

use super::{Family, Gibbs, LOG_TWO_PI, POSITIVE, REAL, Ties};
use crate::Support;
use crate::chart::{Block, Line};
use crate::data::{Data, Moments, Summary};
use crate::numeric::random::{Rng, gamma, normal};
use crate::numeric::simd::vectorised;
use crate::numeric::small::{dot, factor_of, log_determinant, row, unwhiten, whiten};
use statrs::function::gamma::ln_gamma;

/// A component is β and then σ². An observation is the response and then the predictors. Its
/// variables are the residual, z, whether it was observed and, with ties, its rounding variance.
pub struct Regression {
    mean: Vec<f64>,
    /// L.
    root: Vec<f64>,
    kappa: f64,
    shape: f64,
    scale: f64,
    ties: Option<Ties>,
}

/// The posterior of one component.
struct Posterior {
    /// The Cholesky factor of θ's precision, without σ², and θ's mean whitened by it.
    factor: Vec<f64>,
    centre: Vec<f64>,
    shape: f64,
    scale: f64,
}

impl Regression {
    /// The prior whose `design` is L Lᵀ, with the `shape` and `scale` of σ².
    pub fn new(
        mean: Vec<f64>,
        design: &[f64],
        [kappa, shape, scale]: [f64; 3],
        ties: Option<Ties>,
    ) -> Self {
        Self { root: factor_of(design, mean.len()), mean, kappa, shape, scale, ties }
    }

    fn order(&self) -> usize {
        self.mean.len()
    }

    /// One entry of θ.
    fn standard(&self, component: &[f64], j: usize) -> f64 {
        let term = |i: usize| self.root[i * (i + 1) / 2 + j] * (component[i] - self.mean[i]);
        (j..self.order()).map(term).sum()
    }

    fn posterior(&self, group: &Summary) -> Posterior {
        let order = self.order();
        let sum = |i: usize, j: usize| group.product(i, j) + group.total(i) * group.mean[j];
        let entry = |at: usize| {
            let (i, j) = (at / order, at % order);
            sum(i + 1, j + 1) + if i == j { self.kappa } else { 0.0 }
        };
        let factor = factor_of(&Vec::from_iter((0..order * order).map(entry)), order);
        let mut centre: Vec<f64> = (1..=order).map(|i| sum(i, 0)).collect();
        let rounding = self.ties.as_ref().map_or(0.0, |_| group.total(order + 2));
        let squares = (sum(0, 0) - whiten(&factor, &mut centre)).max(0.0) + rounding;
        let shape = self.shape + 0.5 * group.total(order + 1);
        Posterior { factor, centre, shape, scale: self.scale + 0.5 * squares }
    }

    /// Writes a component, given θ whitened by the `factor` of its posterior.
    fn write(&self, factor: &[f64], mut whitened: Vec<f64>, variance: f64, component: &mut [f64]) {
        unwhiten(factor, &mut whitened);
        unwhiten(&self.root, &mut whitened);
        for ((coefficient, step), mean) in component.iter_mut().zip(whitened).zip(&self.mean) {
            *coefficient = mean + step;
        }
        component[self.order()] = variance;
    }

    /// The log constant of the prior of θ and σ², less the normal's powers of 2π.
    fn log_constant(&self) -> f64 {
        self.shape * self.scale.ln() - ln_gamma(self.shape)
            + 0.5 * self.order() as f64 * self.kappa.ln()
    }
}

impl Family for Regression {
    fn size(&self) -> usize {
        self.order() + 1
    }

    fn supports(&self) -> Vec<Support> {
        [vec![REAL; self.order()], vec![POSITIVE]].concat()
    }

    /// A row with a missing value is all zeros, and so says nothing.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        if observation.iter().any(|value| value.is_nan()) {
            let count = self.order() + 2 + usize::from(self.ties.is_some());
            return variables.extend(std::iter::repeat_n(0.0, count));
        }
        let predictors = &observation[1..];
        variables.push(observation[0] - dot(predictors, &self.mean));
        let first = variables.len();
        variables.extend(predictors);
        whiten(&self.root, &mut variables[first..]);
        variables.push(1.0);
        variables.extend(self.ties.as_ref().map(|ties| ties.variance(observation[0])));
    }

    fn moments(&self) -> Moments {
        Moments::CrossProducts(self.order() + 1)
    }

    fn log_prior(&self, components: &[f64], _: &mut Vec<f64>) -> f64 {
        let order = self.order();
        let constant = self.log_constant()
            + 0.5 * (log_determinant(&self.root, order) - order as f64 * LOG_TWO_PI);
        let of_component = |component: &[f64]| {
            let squares: f64 = (0..order).map(|j| self.standard(component, j).powi(2)).sum();
            let variance = component[order];
            constant
                - (self.shape + 1.0 + 0.5 * order as f64) * variance.ln()
                - (self.scale + 0.5 * self.kappa * squares) / variance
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
        slopes: &mut Vec<f64>,
    ) {
        let order = self.order();
        slopes.clear();
        slopes.push(-1.0);
        slopes.extend((0..order).map(|j| self.standard(component, j)));
        data.combine(0, slopes, 0.0, out);
        let constant = -0.5 * (LOG_TWO_PI + component[order].ln());
        let scale = 0.5 / component[order];
        vectorised(
            #[inline(always)]
            || {
                for (error, observed) in out.iter_mut().zip(data.column(order + 1)) {
                    *error = offset + observed * constant - *error * *error * scale;
                }
                if self.ties.is_some() {
                    for (log, rounding) in out.iter_mut().zip(data.column(order + 2)) {
                        *log -= rounding * scale;
                    }
                }
            },
        );
    }

    fn log_marginal(&self, group: &Summary, _: &mut Vec<f64>) -> Option<f64> {
        let Posterior { factor, shape, scale, .. } = self.posterior(group);
        Some(
            self.log_constant() + ln_gamma(shape)
                - shape * scale.ln()
                - 0.5 * log_determinant(&factor, self.order())
                - (shape - self.shape) * LOG_TWO_PI,
        )
    }

    fn maximise(&self, groups: &[Summary], components: &mut [f64], _: &mut Vec<f64>) {
        for (component, group) in components.chunks_exact_mut(self.size()).zip(groups) {
            let Posterior { factor, centre, shape, scale } = self.posterior(group);
            self.write(&factor, centre, scale / shape, component);
        }
    }

    fn score(&self, groups: &[Summary], components: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        let order = self.order();
        let parts = components.chunks_exact(self.size()).zip(out.chunks_exact_mut(self.size()));
        for ((component, out), group) in parts.zip(groups) {
            let Posterior { factor, centre: mut gaps, shape, scale } = self.posterior(group);
            for i in 0..order {
                let standard = self.standard(component, i);
                gaps.iter_mut().zip(row(&factor, i)).for_each(|(gap, x)| *gap -= x * standard);
            }
            let variance = component[order];
            out[order] =
                (shape + 1.0 + 0.5 * order as f64) * variance - scale - 0.5 * dot(&gaps, &gaps);
            let slopes = Vec::from_iter((0..order).map(|i| dot(row(&factor, i), &gaps) / variance));
            (0..order).for_each(|i| out[i] = dot(row(&self.root, i), &slopes));
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let block = |at: usize| Box::new(Line::new(centre, at + self.order(), at, &self.root)) as _;
        (0..centre.len()).step_by(self.size()).map(block).collect()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Regression {
    fn draw(&self, groups: &[Summary], components: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        for (component, group) in components.chunks_exact_mut(self.size()).zip(groups) {
            let Posterior { factor, mut centre, shape, scale } = self.posterior(group);
            let variance = scale / gamma(rng, shape);
            centre.iter_mut().for_each(|entry| *entry += variance.sqrt() * normal(rng));
            self.write(&factor, centre, variance, component);
        }
    }
}
