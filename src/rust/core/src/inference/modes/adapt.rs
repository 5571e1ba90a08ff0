//! From a mode under one shape to a mode of the shape and the parameters together.
//!
//! Newton steps in the shape take turns with EM.

use super::Mode;
use crate::Result;
use crate::mixture::{Mixture, State};
use crate::shape::{Law, Shape};

/// The turns end when one promises or gains less log evidence than this, or after so many.
const TOLERANCE: f64 = 0.3;
const MOST_TURNS: usize = 12;
/// The multiples of Newton's step that are tried while they gain, and those that are tried until
/// one does. Far from the top, a few rows inflate the curvature, and the step is too short.
const LONGER: [f64; 4] = [2.0, 4.0, 8.0, 16.0];
const SHORTER: [f64; 2] = [0.4, 0.1];

/// A mode carried to another shape, and one step of EM on.
struct Trial<'a> {
    mixture: Mixture<'a>,
    state: State,
    /// How much it has gained.
    gain: f64,
}

impl<'a> Mixture<'a> {
    /// The better mode that changes to a mode's shape lead to, if they do. The mixture must be at
    /// that shape.
    pub(super) fn adapt(&self, start: &Mode) -> Result<Option<Mode>> {
        let (mut best, mut mixture) = (None, self.clone());
        for _ in 0..MOST_TURNS {
            self.control.check()?;
            let mode = best.as_ref().unwrap_or(start);
            let Some(Trial { mixture: moved, state, .. }) = mixture.shape_step(mode) else { break };
            let next = moved.climb(state, f64::NEG_INFINITY)?;
            let Some(next) = next.filter(|next| next.groups() == mode.groups()) else { break };
            let gain = next.own_rough - mode.own_rough;
            if gain > 0.0 {
                (best, mixture) = (Some(next), moved);
            }
            if gain < TOLERANCE {
                break;
            }
        }
        Ok(best)
    }

    /// The best step towards the likeliest shape, unless none gains.
    fn shape_step(&self, mode: &Mode) -> Option<Trial<'a>> {
        let follow = |moved: &Mixture| {
            let mut state = moved.state_at(&mode.point.values);
            let jacobian = moved.carry(&mode.point.shape, &mut state);
            (state, jacobian, ())
        };
        let law = self.shape_law(&mut self.state_at(&mode.point.values), follow)?.0;
        let target = law.peak().0;
        let prior = self.space()?.log_prior_near(&target, self.data.total) - self.log_shape_prior();
        let promise = law.gain(&target) + prior;
        if promise.is_nan() || promise < TOLERANCE {
            return None;
        }
        let mut best = self.trial(mode, &law, &target, 1.0);
        if best.gain <= 0.0 {
            let mut trials =
                SHORTER.into_iter().map(|times| self.trial(mode, &law, &target, times));
            return trials.find(|trial| trial.gain > 0.0);
        }
        for times in LONGER.into_iter().filter(|_| promise > 4.0 * TOLERANCE) {
            let next = self.trial(mode, &law, &target, times);
            if next.gain <= best.gain {
                break;
            }
            best = next;
        }
        Some(best)
    }

    fn trial(&self, mode: &Mode, law: &Law, target: &Shape, times: f64) -> Trial<'a> {
        let mixture = self.reshaped(&law.towards(target, times));
        let mut state = mixture.state_at(&mode.point.values);
        let jacobian = mixture.carry(&mode.point.shape, &mut state);
        mixture.em_step(&mut state);
        let there = mixture.log_density(&mut state) + jacobian + mixture.log_shape_prior();
        // `max` turns NaN into the other value.
        let gain = (there - mode.log_posterior - self.log_shape_prior()).max(f64::NEG_INFINITY);
        Trial { mixture, state, gain }
    }
}
