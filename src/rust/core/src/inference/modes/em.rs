//! From a start to a mode, by EM with Varadhan and Roland's (2008) squared extrapolation.

use super::Mode;
use crate::Result;
use crate::chart::Block;
use crate::inference::POLICY;
use crate::inference::settings::SEARCH;
use crate::mixture::{Expectation, Mixture, State};
use crate::numeric::small::dot;

impl Mixture<'_> {
    /// One step of EM. Returns the log posterior from before it, and its E step.
    pub(super) fn em_step(&self, state: &mut State) -> (f64, Expectation) {
        let prior = self.log_prior(state);
        let expected = self.expect(state);
        self.maximise(&expected.groups, &expected.counts, state);
        (prior + expected.log_likelihood, expected)
    }

    fn em_cycle(&self, state: &mut State, longest: &mut f64) -> (f64, Expectation) {
        self.extrapolate(state, longest, |state| self.em_step(state))
    }

    /// Two steps of EM, a leap along their path of at most `longest` steps, and one step more.
    /// Returns what the last step did: the value that is being raised, and the E step.
    pub(crate) fn extrapolate(
        &self,
        state: &mut State,
        longest: &mut f64,
        em_step: impl Fn(&mut State) -> (f64, Expectation),
    ) -> (f64, Expectation) {
        let start = self.values(state);
        em_step(state);
        let middle = self.values(state);
        let plain = em_step(state);
        let mut end = self.values(state);

        let chart = self.chart(&end);
        let [first, second, third] = [&start, &middle, &end].map(|values| {
            let mut place = vec![0.0; chart.size()];
            chart.locate(values, &mut place, &mut state.scratch);
            place
        });
        let along = |term: &dyn Fn(usize) -> f64| Vec::from_iter((0..first.len()).map(term));
        let step = along(&|i| second[i] - first[i]);
        let bend = along(&|i| third[i] - second[i] - step[i]);
        let length = (dot(&step, &step) / dot(&bend, &bend)).sqrt().min(*longest);
        if length < 1.5 {
            return plain;
        }
        let place = along(&|i| first[i] + length * (2.0 * step[i] + length * bend[i]));
        let mut leap = end.clone();
        if chart.values(&place, &mut leap, &mut state.scratch).is_finite() {
            self.set_values(&leap, state);
            let after = em_step(state);
            if after.0 > plain.0 - 1.0 {
                *longest = longest.max(3.0 * length);
                return after;
            }
        }
        *longest = (length / 3.0).max(2.0);
        self.set_values(&std::mem::take(&mut end), state);
        plain
    }

    /// A few cycles, which take a state part of the way to a mode.
    pub(crate) fn approach(&self, state: &mut State, cycles: usize) {
        let mut longest = 3.0;
        (0..cycles).for_each(|_| drop(self.em_cycle(state, &mut longest)));
    }

    /// Where two steps take a state, as if that were a mode.
    pub(crate) fn glance(&self, mut state: State) -> Mode {
        (0..2).for_each(|_| drop(self.em_step(&mut state)));
        self.mode_at(state)
    }

    /// The mode that EM reaches from a state, without any components that it empties. Nothing, if
    /// it fails, or gains too slowly to come near the log posterior of a `rival`.
    ///
    /// A mode that is known to be `behind` the best of all by much needs less precision.
    pub(crate) fn climb(&self, mut state: State, rival: f64, behind: f64) -> Result<Option<Mode>> {
        let (mut last, mut longest) = (f64::NEG_INFINITY, 3.0);
        for _ in 0..SEARCH.most_cycles {
            self.control.check()?;
            let (value, expected) = self.em_cycle(&mut state, &mut longest);
            let kept =
                Vec::from_iter((0..self.components).filter(|&g| expected.groups[g].regular > 0.5));
            if !value.is_finite() || kept.is_empty() {
                return Ok(None);
            }
            if kept.len() < self.components && self.mixing.is_nested() {
                let smaller = self.resized(kept.len());
                let state = smaller.state_at(&self.values_of(&state, &kept));
                return smaller.climb(state, f64::NEG_INFINITY, behind);
            }
            let gain = (value - last).abs();
            if value + 10.0 * gain < rival - POLICY.far {
                return Ok(None);
            }
            last = value;
            if gain < SEARCH.tolerance.max((behind - POLICY.far) / 10.0) {
                break;
            }
        }
        Ok(Some(self.mode_at(state)).filter(|mode| mode.rough.is_finite()))
    }
}
