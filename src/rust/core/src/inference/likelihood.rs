//! The maximum of the likelihood alone, which other tools report.
//!
//! EM finds it once every group counts so many times over that the prior has no say.

use crate::draws::thin;
use crate::inference::settings::LIKELIHOOD;
use crate::mixture::{Expectation, Mixture, State};
use crate::numeric::maximum;
use crate::{Draws, Result};
use rayon::prelude::*;

impl Mixture<'_> {
    /// The highest finite maximum of the log likelihood that EM reaches from some draws; −∞ if
    /// none.
    pub fn highest_likelihood(&self, draws: &Draws) -> Result<f64> {
        let start = |row: usize| {
            let (mut state, mut point) = (self.state(), vec![0.0; draws.width()]);
            draws.gather(&[row], &mut point);
            self.load(&point, &mut state);
            let least_prior = self.components_prior(&mut state) - LIKELIHOOD.collapse;
            Ok((
                self.ascend(&mut state, least_prior, LIKELIHOOD.first_cycles)?,
                self.values(&state),
                least_prior,
            ))
        };
        let starts =
            (LIKELIHOOD.start_budget / (self.data.count * self.width())).min(LIKELIHOOD.starts[1]);
        // As with the limits on sampling, dear rows lower the work by the root of their cost.
        let starts = (starts as f64 / self.family.cost(&self.data).sqrt()) as usize;
        let starts = starts.max(LIKELIHOOD.starts[0]);
        let mut runs: Vec<_> =
            thin(draws.count(), starts).into_par_iter().map(start).collect::<Result<_>>()?;
        runs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let finish = |run: &(f64, Vec<f64>, f64)| {
            self.ascend(&mut self.state_at(&run.1), run.2, LIKELIHOOD.most_cycles)
        };
        // The runs that are ahead may be on their way to a collapse, and then the next go on.
        for finalists in runs.chunks(starts.div_ceil(LIKELIHOOD.starts_a_finalist)) {
            let top = maximum(&finalists.par_iter().map(finish).collect::<Result<Vec<_>>>()?);
            if top.is_finite() {
                return Ok(top);
            }
        }
        Ok(f64::NEG_INFINITY)
    }

    /// The slopes of a logit are left out, since they may diverge while the likelihood settles.
    fn components_prior(&self, state: &mut State) -> f64 {
        self.family.log_prior(&state.parameters, &mut state.scratch)
    }

    /// One step of EM in which each group counts so many times. Returns the log likelihood from
    /// before it, and its E step.
    fn likelihood_step(&self, state: &mut State, copies: f64) -> (f64, Expectation) {
        let mut expected = self.expect(state);
        expected.groups.iter_mut().for_each(|group| group.repeat(copies));
        expected.counts.iter_mut().for_each(|count| *count *= copies);
        self.maximise(&expected.groups, &expected.counts, state);
        (expected.log_likelihood, expected)
    }

    /// Whether nothing but what is left of the prior keeps the likelihood finite.
    fn has_collapsed(&self, state: &State) -> bool {
        let after_step = |copies: f64| {
            let mut state = self.state_at(&self.values(state));
            self.likelihood_step(&mut state, copies);
            self.expect(&mut state).log_likelihood
        };
        let gain =
            after_step(LIKELIHOOD.copies * LIKELIHOOD.more_copies) - after_step(LIKELIHOOD.copies);
        gain.is_nan() || gain.abs() > LIKELIHOOD.collapsed_gain
    }

    /// The log likelihood after at most so many cycles; −∞ if a component collapses, as it has
    /// once their log prior falls below `least_prior`.
    fn ascend(&self, state: &mut State, least_prior: f64, cycles: usize) -> Result<f64> {
        let tolerance = LIKELIHOOD.tolerance[0] + LIKELIHOOD.tolerance[1] * self.data.count as f64;
        let (mut last, mut longest) = (f64::NEG_INFINITY, 3.0);
        for _ in 0..cycles {
            self.control.check()?;
            let step = |state: &mut State| self.likelihood_step(state, LIKELIHOOD.copies);
            let value = self.extrapolate(state, &mut longest, step).0;
            if !value.is_finite() || self.components_prior(state) < least_prior {
                return Ok(f64::NEG_INFINITY);
            }
            if (value - std::mem::replace(&mut last, value)).abs() < tolerance {
                break;
            }
        }
        Ok(if self.has_collapsed(state) { f64::NEG_INFINITY } else { last })
    }
}
