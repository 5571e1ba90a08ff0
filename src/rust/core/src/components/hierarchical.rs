//! Univariate normal components under Richardson and Green's prior (Supplement C.3).

use super::normal::{Offset, independent};
use super::transfer::propose_scalar;
use super::{Family, Gibbs, LOG_TWO_PI, POSITIVE, REAL};
use crate::chart::{Block, Line};
use crate::data::{Data, Moments, Summary};
use crate::numeric::log_product;
use crate::numeric::random::{Rng, gamma, normal};
use crate::{MAX_COMPONENTS, Support};
use statrs::function::gamma::ln_gamma;

/// The floor on ζ, over the square of the least step between two values of tied data.
const FLOOR_OVER_STEP: f64 = 1e-10;

/// A component is (μ, σ²), with μ normal, σ² | ζ inverse gamma of scale ζ, and ζ gamma.
pub struct Hierarchical {
    mean: f64,
    variance: f64,
    shape: f64,
    hyper_shape: f64,
    hyper_rate: f64,
    /// With enough tied values the posterior is improper, and a variance drifts to zero. The
    /// sampler holds ζ above this floor so that its draws stay finite.
    floor: f64,
    /// The log normalising constant for each number of components.
    constants: Vec<f64>,
}

impl Hierarchical {
    /// `prior` is μ's mean and standard deviation, σ²'s shape, and ζ's shape and rate.
    pub fn new(prior: [f64; 5], floor: f64) -> Self {
        let [mean, sd, shape, hyper_shape, hyper_rate] = prior;
        let constant = |count: f64| {
            ln_gamma(count * shape + hyper_shape) - ln_gamma(hyper_shape)
                + hyper_shape * hyper_rate.ln()
                - count * (ln_gamma(shape) + 0.5 * LOG_TWO_PI + sd.ln())
        };
        let constants = (0..=MAX_COMPONENTS).map(|count| constant(count as f64)).collect();
        Self { mean, variance: sd * sd, shape, hyper_shape, hyper_rate, floor, constants }
    }

    /// The shape and rate of ζ given the variances of some components.
    fn hyper_posterior<'a>(&self, components: impl Iterator<Item = &'a [f64]>) -> (f64, f64) {
        let add = |(shape, rate): (f64, f64), c: &[f64]| (shape + self.shape, rate + 1.0 / c[1]);
        components.fold((self.hyper_shape, self.hyper_rate), add)
    }

    /// The mean and variance of μ given σ².
    fn mean_posterior(&self, group: &Summary, within: f64) -> (f64, f64) {
        let variance = 1.0 / (group.count / within + 1.0 / self.variance);
        (group.mean[0] + (self.mean - group.mean[0]) * (variance / self.variance), variance)
    }

    /// The variance of a normal that is as high as the uniform on a tie's rounding interval.
    fn rounding(&self) -> f64 {
        self.floor / FLOOR_OVER_STEP / std::f64::consts::TAU
    }
}

fn squares_around(group: &Summary, mean: f64) -> f64 {
    group.scatter[0] + group.count * (group.mean[0] - mean).powi(2)
}

impl Family for Hierarchical {
    fn size(&self) -> usize {
        2
    }

    fn moments(&self) -> Moments {
        Moments::Squares(1)
    }

    fn supports(&self) -> Vec<Support> {
        vec![REAL, POSITIVE]
    }

    /// ζ is integrated out.
    fn log_prior(&self, components: &[f64], _: &mut Vec<f64>) -> f64 {
        let squares: f64 = components.chunks_exact(2).map(|c| (c[0] - self.mean).powi(2)).sum();
        let logs = log_product(components.chunks_exact(2).map(|c| c[1]));
        let (shape, rate) = self.hyper_posterior(components.chunks_exact(2));
        self.constants[components.len() / 2]
            - 0.5 * squares / self.variance
            - (self.shape + 1.0) * logs
            - shape * rate.ln()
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
        independent(data, &component[..1], &component[1..], Offset(offset, &[]), out, &mut [0.0]);
    }

    /// Holds ζ at its conditional mean, and treats the prior of μ as flat where the likelihood is.
    /// Tied values count as spread over their rounding interval. Otherwise a component collapsed on
    /// a few of them would outrank every real mode.
    fn rough_marginal(&self, groups: &[Summary], components: &[f64], _: &mut Vec<f64>) -> f64 {
        let (hyper_shape, hyper_rate) = self.hyper_posterior(components.chunks_exact(2));
        let rounding = self.rounding();
        let scale = (hyper_shape / hyper_rate).max(rounding);
        let marginal = |group: &Summary| {
            let posterior_scale = scale + 0.5 * group.scatter[0].max(group.count * rounding);
            let shape = self.shape + 0.5 * (group.count - 1.0);
            let of_variance = self.shape * scale.ln() - ln_gamma(self.shape) + ln_gamma(shape)
                - shape * posterior_scale.ln();
            let spread = self.variance + posterior_scale / (shape * group.count);
            let of_mean =
                (group.mean[0] - self.mean).powi(2) / spread + (spread * group.count).ln();
            of_variance - 0.5 * (of_mean + group.count * LOG_TWO_PI)
        };
        groups.iter().filter(|group| group.count > 0.0).map(marginal).sum()
    }

    /// Tied values count as spread over their rounding interval, as in `rough_marginal`.
    fn maximise(&self, groups: &[Summary], components: &mut [f64], _: &mut Vec<f64>) {
        if components[1] == 0.0 {
            let total = |part: fn(&Summary) -> f64| groups.iter().map(part).sum::<f64>();
            let within = total(|group| group.scatter[0]) / total(|group| group.count);
            components.fill(if within > 0.0 { within } else { self.hyper_shape / self.hyper_rate });
        }
        let (shape, rate) = self.hyper_posterior(components.chunks_exact(2));
        for (component, group) in components.chunks_exact_mut(2).zip(groups) {
            component[0] = self.mean_posterior(group, component[1]).0;
            let squares = squares_around(group, component[0]).max(group.count * self.rounding());
            component[1] = (shape / rate + 0.5 * squares) / (self.shape + 0.5 * group.count);
        }
    }

    fn score(&self, groups: &[Summary], components: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        let (shape, rate) = self.hyper_posterior(components.chunks_exact(2));
        let parts = components.chunks_exact(2).zip(out.chunks_exact_mut(2));
        for ((component, out), group) in parts.zip(groups) {
            let (centre, variance) = self.mean_posterior(group, component[1]);
            out[0] = (centre - component[0]) / variance;
            out[1] = (self.shape + 1.0 + 0.5 * group.count) * component[1]
                - shape / rate
                - 0.5 * squares_around(group, component[0]);
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let block = |at: usize| Box::new(Line::scalar(centre, at, at + 1)) as _;
        (0..centre.len()).step_by(2).map(block).collect()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Hierarchical {
    /// Draws ζ with the empty components integrated out, and then the components.
    fn draw(&self, groups: &[Summary], components: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let occupied = components.chunks_exact(2).zip(groups).filter(|pair| pair.1.count > 0.0);
        let (shape, rate) = self.hyper_posterior(occupied.map(|pair| pair.0));
        let scale = (gamma(rng, shape) / rate).max(self.floor);
        for (component, group) in components.chunks_exact_mut(2).zip(groups) {
            let (centre, variance) = self.mean_posterior(group, component[1]);
            component[0] = centre + variance.sqrt() * normal(rng);
            let squares = squares_around(group, component[0]);
            component[1] = (scale + 0.5 * squares) / gamma(rng, self.shape + 0.5 * group.count);
        }
    }

    fn propose(
        &self,
        components: &mut [f64],
        weights: &mut [f64],
        n: f64,
        rng: &mut Rng,
    ) -> Option<f64> {
        propose_scalar(components, weights, n, rng)
    }
}
