//! Poisson components, whose rates have a gamma prior.

use super::{Family, Gibbs, POSITIVE};
use crate::Support;
use crate::chart::{Block, Rate};
use crate::data::{Data, Moments, Summary};
use crate::numeric::random::{Rng, gamma};
use statrs::function::gamma::ln_gamma;

/// The places of the variables. The first, the root of the observed rate, only guides the starts.
pub(super) const COUNT: usize = 1;
pub(super) const EXPOSURE: usize = 2;
pub(super) const CONSTANT: usize = 3;

/// A component is its rate. An observation is a count, and perhaps then its exposure.
#[derive(Clone, Copy)]
pub struct Poisson {
    /// The shape of a rate's prior.
    pub shape: f64,
    /// The rate of that prior.
    pub rate: f64,
}

/// The log integral of a gamma kernel.
fn log_normaliser(shape: f64, rate: f64) -> f64 {
    ln_gamma(shape) - shape * rate.ln()
}

impl Poisson {
    fn posterior(&self, group: &Summary) -> (f64, f64) {
        (self.shape + group.total(COUNT), self.rate + group.total(EXPOSURE))
    }
}

impl Family for Poisson {
    fn size(&self) -> usize {
        1
    }

    fn supports(&self) -> Vec<Support> {
        vec![POSITIVE]
    }

    /// A missing count says as little as a count of zero in no time.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        let count = observation[0];
        let exposure = observation.get(1).copied().unwrap_or(1.0);
        variables.extend(if count.is_nan() || exposure == 0.0 {
            [(self.shape / self.rate).sqrt(), 0.0, 0.0, 0.0]
        } else {
            let constant = count * exposure.ln() - ln_gamma(count + 1.0);
            [(count / exposure).sqrt(), count, exposure, constant]
        });
    }

    fn moments(&self) -> Moments {
        Moments::Means(1)
    }

    fn log_prior(&self, rates: &[f64], _: &mut Vec<f64>) -> f64 {
        let kernel = |rate: &f64| (self.shape - 1.0) * rate.ln() - self.rate * rate;
        rates.iter().map(kernel).sum::<f64>()
            - rates.len() as f64 * log_normaliser(self.shape, self.rate)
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
        data.combine(COUNT, &[component[0].ln(), -component[0], 1.0], offset, out);
    }

    fn log_marginal(&self, group: &Summary, _: &mut Vec<f64>) -> Option<f64> {
        let (shape, rate) = self.posterior(group);
        let prior = log_normaliser(self.shape, self.rate);
        Some(group.total(CONSTANT) + log_normaliser(shape, rate) - prior)
    }

    fn maximise(&self, groups: &[Summary], rates: &mut [f64], _: &mut Vec<f64>) {
        for (best, group) in rates.iter_mut().zip(groups) {
            let (shape, rate) = self.posterior(group);
            *best = shape / rate;
        }
    }

    fn score(&self, groups: &[Summary], rates: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        for (g, group) in groups.iter().enumerate() {
            let (shape, rate) = self.posterior(group);
            out[g] = (shape - 1.0) / rates[g] - rate;
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        centre.iter().enumerate().map(|(at, &centre)| Box::new(Rate { at, centre }) as _).collect()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Poisson {
    fn draw(&self, groups: &[Summary], rates: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        for (drawn, group) in rates.iter_mut().zip(groups) {
            let (shape, rate) = self.posterior(group);
            *drawn = gamma(rng, shape) / rate;
        }
    }
}
