//! Importance sampling from a proposal.

use super::POLICY;
use super::proposal::Proposal;
use crate::Result;
use crate::inference::settings::SAMPLING;
use crate::mixture::{Mixture, Point};
use crate::numeric::pareto::tail_shape;
use crate::numeric::random::Seed;
use crate::numeric::{maximum, mean, variance};
use rayon::prelude::*;

/// Draws from one proposal, each with the log of its weight.
#[derive(Default)]
pub(super) struct Importance {
    /// The first few thousand.
    pub draws: Vec<Point>,
    log_weights: Vec<f64>,
    /// The estimate of the log evidence, its standard error, and the shape of the weights' tail.
    pub logml: f64,
    pub error: f64,
    pub pareto_k: f64,
}

impl Importance {
    /// Takes about this many more draws.
    pub fn extend(
        &mut self,
        mixture: &Mixture,
        proposal: &Proposal,
        count: usize,
        seed: Seed,
    ) -> Result<()> {
        let chunk = |index: usize| {
            let (mut state, mut rng) = (mixture.state(), seed.with(index).rng());
            let draw = |_| {
                let (mixture, log_weight) = proposal.draw(mixture, &mut state, &mut rng);
                mixture
                    .control
                    .check()
                    .map(|()| (mixture.point(mixture.values(&state)), log_weight))
            };
            (0..SAMPLING.importance_chunk).map(draw).collect::<Result<Vec<_>>>()
        };
        let chunks: Vec<_> = (0..count.div_ceil(SAMPLING.importance_chunk))
            .into_par_iter()
            .map(chunk)
            .collect::<Result<_>>()?;
        for (point, log_weight) in chunks.into_iter().flatten() {
            self.draws.extend((self.draws.len() < 2 * POLICY.draws).then_some(point));
            self.log_weights.push(log_weight);
        }
        let weights = self.weights();
        self.logml = (maximum(&self.log_weights) + mean(&weights).ln()).max(f64::NEG_INFINITY);
        self.error = (variance(&weights) / weights.len() as f64).sqrt() / mean(&weights);
        self.pareto_k = tail_shape(&weights);
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.log_weights.len()
    }

    /// The weights, of which the largest is one.
    pub fn weights(&self) -> Vec<f64> {
        let top = maximum(&self.log_weights);
        self.log_weights.iter().map(|log| (log - top).exp()).collect()
    }

    /// The effective sample size, as a share of the draws.
    pub fn effective_share(&self) -> f64 {
        (1.0 / (1.0 + self.error.powi(2) * self.count() as f64)).max(0.0)
    }

    /// Whether the estimate and its error can be believed.
    pub fn is_sound(&self) -> bool {
        self.count() as f64 * self.effective_share() >= POLICY.effective_draws
            && self.pareto_k < POLICY.pareto_k
            && self.effective_share() > POLICY.effective_share
    }
}
