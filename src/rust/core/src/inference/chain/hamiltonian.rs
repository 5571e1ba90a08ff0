//! A Hamiltonian step with the allocations integrated out.
//!
//! Where components overlap, many observations pin the parameters down given their allocations, and
//! the allocations given the parameters. A sweep then moves only a small part of the posterior's
//! width. This step takes its metric from one approximation of a proposal. It follows that normal's
//! dynamics exactly, and only what is left of the score by leapfrog (Shahbaba et al. 2014).

use super::Chain;
use crate::Result;
use crate::inference::proposal::{Location, Proposal};
use crate::inference::settings::SAMPLING;
use crate::numeric::random::{choose, normals, uniform};
use crate::numeric::small::dot;
use std::f64::consts::FRAC_PI_2;

/// The angle of one leap, of which a quarter turn gives an independent draw from a normal.
#[derive(Clone, Copy)]
pub(crate) struct StepSize {
    angle: f64,
    /// The steps since it was last tuned, and the sum of their chances of acceptance.
    tried: f64,
    accepted: f64,
}

impl Default for StepSize {
    fn default() -> Self {
        Self { angle: 0.45, tried: 0.0, accepted: 0.0 }
    }
}

impl StepSize {
    /// Takes in another chain's record.
    pub fn merge(&mut self, other: &Self) {
        self.tried += other.tried;
        self.accepted += other.accepted;
    }

    /// Aims for two steps in three to be accepted, and starts a new record.
    pub fn tune(&mut self) {
        let excess = (self.accepted - 0.65 * self.tried) / (self.tried + 5.0);
        let angle = (self.angle * (2.0 * excess).exp()).clamp(0.1, FRAC_PI_2);
        *self = Self { angle, ..Self::default() };
    }
}

impl Chain<'_> {
    /// Makes the step from a state that is at `here` in the proposal, and whose log posterior is
    /// `value`. Both follow the state. True if it moved, and then the table no longer fits.
    pub fn hamiltonian_step(
        &mut self,
        proposal: &Proposal,
        (here, value): (&mut Location, &mut f64),
        size: &mut StepSize,
    ) -> Result<bool> {
        let Self { mixture, state, trial, rng, .. } = self;
        if !here.log_density.is_finite() {
            return Ok(false);
        }
        // The metric is drawn given the state, so its chance is part of the target.
        let metric = choose(&here.responsibilities, rng);
        let approximation = proposal.approximations()[metric].under(mixture);
        let mut position = approximation.whiten(state, &here.orders[metric], f64::INFINITY).0;
        let mut momentum = vec![0.0; position.len()];
        normals(rng, &mut momentum);
        trial.copy_parameters(state);
        let mut gradient = momentum.clone();
        let start = approximation.gradient(&position, trial, &mut gradient);
        let before = start.1 - 0.5 * dot(&momentum, &momentum) + here.responsibilities[metric].ln();

        let angle = size.angle * (0.6 + 0.6 * uniform(rng));
        let (sin, cos) = angle.sin_cos();
        let mut end = start;
        let mut range = [start.1 - 0.5 * dot(&momentum, &momentum); 2];
        for _ in 0..((FRAC_PI_2 / size.angle) as usize).clamp(1, SAMPLING.most_leaps) {
            mixture.control.check()?;
            for ((x, p), slope) in position.iter_mut().zip(&mut momentum).zip(&gradient) {
                let pushed = *p + 0.5 * angle * (slope + *x);
                (*x, *p) = (cos * *x + sin * pushed, cos * pushed - sin * *x);
            }
            end = approximation.gradient(&position, trial, &mut gradient);
            for ((x, p), slope) in position.iter().zip(&mut momentum).zip(&gradient) {
                *p += 0.5 * angle * (slope + x);
            }
            // The range is the same along the way back, so giving up on it keeps the step exact.
            let level = end.1 - 0.5 * dot(&momentum, &momentum);
            range = [range[0].min(level), range[1].max(level)];
            if !level.is_finite() || range[1] - range[0] > SAMPLING.diverged {
                size.tried += 1.0;
                return Ok(false);
            }
        }
        let there = proposal.locate(mixture, trial);
        let after = end.1 - 0.5 * dot(&momentum, &momentum) + there.chance_of(metric).ln();
        let chance = if after.is_finite() { (after - before).exp().min(1.0) } else { 0.0 };
        size.tried += 1.0;
        size.accepted += chance;
        let moves = uniform(rng) < chance;
        if moves {
            state.copy_parameters(trial);
            (*here, *value) = (there, end.0);
            self.is_tabulated = false;
        }
        Ok(moves)
    }
}
