//! From a mode under one shape to a mode of the shape and the parameters together.
//!
//! Newton steps in the shape take turns with EM.

use super::Mode;
use crate::Result;
use crate::inference::POLICY;
use crate::inference::settings::SEARCH;
use crate::mixture::{Mixture, State};
use crate::shape::{Law, Shape};
use rayon::prelude::*;

/// A mode carried to another shape, and one step of EM on.
struct Trial<'a> {
    mixture: Mixture<'a>,
    state: State,
    /// How much it has gained.
    gain: f64,
}

impl<'a> Mixture<'a> {
    /// The better mode that changes to a mode's shape lead to, if they do. The mixture must be at
    /// that shape. It stops once it gains too slowly to come near the rough evidence of a `rival`.
    pub(super) fn adapt(&self, start: &Mode, rival: f64) -> Result<Option<Mode>> {
        let (mut best, mut mixture) = (None, self.clone());
        for _ in 0..SEARCH.most_shape_steps {
            self.control.check()?;
            let mode = best.as_ref().unwrap_or(start);
            let Some(Trial { mixture: moved, state, .. }) = mixture.shape_step(mode) else { break };
            let next = moved.climb(state, f64::NEG_INFINITY, 0.0)?;
            let Some(next) = next.filter(|next| next.groups() == mode.groups()) else { break };
            let gain = next.own_rough - mode.own_rough;
            let is_slow = gain < SEARCH.shape_tolerance || next.own_rough + gain < rival;
            if gain > 0.0 {
                (best, mixture) = (Some(next), moved);
            }
            if is_slow {
                break;
            }
        }
        Ok(best)
    }

    /// The best mode that other shapes lead to, if it is better. Each differs from the mode's in
    /// one part, by more than Newton's method would dare. The mixture must be at the mode's shape.
    pub(super) fn leap(&self, start: &Mode) -> Result<Option<Mode>> {
        let from = |shape: Shape| {
            let mixture = self.reshaped(&shape);
            let rival = start.log_posterior - 2.0 * POLICY.far;
            let mode = mixture.climb(mixture.carried(&start.point), rival, 0.0)?;
            let Some(mode) = mode.filter(|mode| mode.groups() == start.groups()) else {
                return Ok(None);
            };
            let mode = mixture.adapt(&mode, start.own_rough)?.unwrap_or(mode);
            Ok(Some(mode).filter(|mode| mode.own_rough > start.own_rough + SEARCH.shape_tolerance))
        };
        let mut shapes =
            self.space().map_or_else(Vec::new, |space| space.leaps(&start.point.shape));
        if shapes.len() > SEARCH.most_leaps {
            shapes.sort_by_cached_key(|shape| self.loss(start, shape) as i64);
            shapes.truncate(SEARCH.most_leaps);
        }
        let modes: Vec<_> = shapes.into_par_iter().map(from).collect::<Result<_>>()?;
        Ok(modes.into_iter().flatten().max_by(|a, b| a.own_rough.total_cmp(&b.own_rough)))
    }

    /// How much a mode's log posterior falls when it is carried to another shape.
    fn loss(&self, mode: &Mode, shape: &Shape) -> f64 {
        let mixture = self.reshaped(shape);
        // `min` turns NaN into the other value.
        (mode.log_posterior - mixture.log_density(&mut mixture.carried(&mode.point))).min(f64::MAX)
    }

    /// The best step towards the likeliest shape, unless none gains.
    fn shape_step(&self, mode: &Mode) -> Option<Trial<'a>> {
        let follow = |moved: &Mixture| {
            let mut state = moved.state_at(&mode.point.values);
            let jacobian = moved.carry(&mode.point.shape, &mut state);
            (state, jacobian, Vec::new())
        };
        let law = self.shape_law(&mut self.state_at(&mode.point.values), |_| true, follow)?;
        let space = self.space()?;
        let with_promise = |target: Shape| {
            let prior = space.log_prior_near(&target, self.data.total) - self.log_shape_prior();
            (law.gain(&target) + prior, target)
        };
        let [peak, smooth] = [law.peak().0, law.smooth_peak()].map(with_promise);
        // The quadratic may promise far less than a long step gains.
        if smooth.0 > peak.0 - 6.0 && law.gain(&smooth.1) > law.gain(&peak.1) + 4.0 {
            let trial = self.trial(mode, &law, &smooth.1, 1.0);
            if trial.gain > peak.0.max(0.0) {
                return Some(trial);
            }
        }
        let (promise, target) = peak;
        if promise.is_nan() || promise < SEARCH.shape_tolerance {
            return None;
        }
        let mut best = self.trial(mode, &law, &target, 1.0);
        if best.gain <= 0.0 {
            let mut trials = SEARCH
                .shorter_steps
                .into_iter()
                .map(|times| self.trial(mode, &law, &target, times));
            return trials.find(|trial| trial.gain > 0.0);
        }
        for times in
            SEARCH.longer_steps.into_iter().filter(|_| promise > 4.0 * SEARCH.shape_tolerance)
        {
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
