//! The E step, and the density and score that follow from one pass over the data.
//!
//! Many independent rows are worked on a part at a time, so that a pass never leaves the cache.

use super::{Mixture, State};
use crate::data::{Data, Summary};
use crate::draws::select;
use crate::numeric::simd::{ln_in_place, vectorised};
use rayon::prelude::*;
use std::sync::Arc;

/// The parts that make one task for a thread.
const PARTS_A_TASK: usize = 8;

/// What the data are expected to be, once allocated under some parameters.
#[derive(Clone, Default)]
pub(crate) struct Expectation {
    pub groups: Vec<Summary>,
    /// The mixing's sufficient statistics.
    pub counts: Vec<f64>,
    pub log_likelihood: f64,
}

impl Expectation {
    fn merge(mut self, other: Self) -> Self {
        self.groups.iter_mut().zip(&other.groups).for_each(|(own, other)| own.merge(other));
        self.counts.iter_mut().zip(&other.counts).for_each(|(own, other)| *own += other);
        self.log_likelihood += other.log_likelihood;
        self
    }

    /// The expected number of observations in each component.
    pub fn sizes(&self) -> Vec<f64> {
        self.groups.iter().map(|group| group.count).collect()
    }
}

impl Mixture<'_> {
    /// Does `work` on each part of the data under a state's parameters, and merges the results in
    /// order. The state's table is left in no particular condition.
    fn over_parts<T: Send>(
        &self,
        state: &mut State,
        work: impl Fn(&Mixture, &mut State) -> T + Sync,
        merge: impl Fn(T, T) -> T + Sync,
    ) -> T {
        let parts = self.mixing.is_nested().then(|| self.data.parts()).flatten();
        // With traits each part fills large tables of its own, which only threads can repay.
        let Some(parts) = parts.filter(|parts| parts.len() > PARTS_A_TASK || !self.has_traits())
        else {
            return work(self, state);
        };
        let task = |state: &mut State, parts: &[Arc<Data>]| {
            let mut part = self.clone();
            let one = |data: &Arc<Data>| {
                part.data = data.clone();
                work(&part, state)
            };
            parts.iter().map(one).reduce(&merge)
        };
        let results: Vec<Option<T>> =
            if rayon::current_num_threads() == 1 || parts.len() <= PARTS_A_TASK {
                parts.chunks(PARTS_A_TASK).map(|parts| task(state, parts)).collect()
            } else {
                let own_state = || {
                    let mut own = State::default();
                    own.copy_parameters(state);
                    own
                };
                parts.par_chunks(PARTS_A_TASK).map_init(own_state, task).collect()
            };
        results.into_iter().flatten().reduce(&merge).expect("there is a part")
    }

    /// The log posterior of a state's parameters, with all its constants.
    pub(crate) fn log_density(&self, state: &mut State) -> f64 {
        let prior = self.log_prior(state);
        let of_part = |part: &Mixture, state: &mut State| {
            part.tabulate(state);
            part.log_likelihood(state)
        };
        if prior.is_finite() {
            prior + self.over_parts(state, of_part, |a, b| a + b)
        } else {
            prior
        }
    }

    /// The terms of the log likelihood: one for each row, which all its copies have, or for each
    /// subject.
    pub(super) fn row_terms(&self, state: &mut State) -> Vec<f64> {
        let of_part = |part: &Mixture, state: &mut State| {
            part.tabulate(state);
            let mut logs = state.total[..part.data.count].to_vec();
            ln_in_place(&mut logs);
            logs.iter_mut().zip(&state.top).for_each(|(log, top)| *log += top);
            part.subjects().map(|units| select(&logs, 1, &units.firsts)).unwrap_or(logs)
        };
        let append = |mut all: Vec<f64>, more| {
            all.extend(more);
            all
        };
        self.over_parts(state, of_part, append)
    }

    /// The E step.
    pub(crate) fn expect(&self, state: &mut State) -> Expectation {
        let of_part = |part: &Mixture, state: &mut State| {
            part.tabulate(state);
            let log_likelihood = part.log_likelihood(state);
            let linked = part.weigh_rows(state);
            let size = part.family.size();
            let (own, shared) = state.parameters.split_at(part.components * size);
            let mut groups = vec![part.empty_group(); part.components];
            let weights = state.table.chunks_exact(part.data.padded);
            for (g, (group, weights)) in groups.iter_mut().zip(weights).enumerate() {
                let (own, notes) = ([&own[g * size..][..size], shared], &state.notes[g]);
                part.family.summarise(&part.data, weights, own, notes, group, &mut state.scratch);
            }
            let sizes = groups.iter().map(|group| group.count).filter(|_| part.has_weights());
            Expectation {
                counts: linked.unwrap_or_else(|| sizes.collect()),
                groups,
                log_likelihood,
            }
        };
        self.over_parts(state, of_part, Expectation::merge)
    }

    /// Turns a filled table into each row's expected number of observations in each component.
    /// Returns the expected counts of a mixing whose rows depend on each other.
    fn weigh_rows(&self, state: &mut State) -> Option<Vec<f64>> {
        let counts = self.mixing.markov().map(|markov| markov.smooth(state));
        vectorised(
            #[inline(always)]
            || {
                for total in &mut state.total {
                    *total = 1.0 / *total;
                }
                for (total, copies) in
                    state.total.iter_mut().zip(self.data.copies.as_deref().unwrap_or_default())
                {
                    *total *= copies;
                }
                state.total[self.data.count..].fill(0.0);
                for row in state.table.chunks_exact_mut(self.data.padded) {
                    for (chance, scale) in row.iter_mut().zip(&state.total) {
                        // Far smaller weights would make slow subnormal products.
                        *chance = if *chance < 1e-100 { 0.0 } else { *chance * scale };
                    }
                }
            },
        );
        let share = |g: usize, row: usize| state.table[g * self.data.padded + row];
        counts.or_else(|| Some(self.mixing.units()?.counts(self.components, share)))
    }

    /// The entropy of the allocations under a state's parameters: the log likelihood, less the
    /// expected log probability of the data and the allocations together.
    pub(crate) fn entropy(&self, state: &mut State) -> f64 {
        if let Some(units) = self.mixing.units() {
            self.tabulate(state);
            self.normalise(state);
            return units.entropy(state, self.data.copies.as_deref());
        }
        let of_part = |part: &Mixture, state: &mut State| {
            part.tabulate_logs(state);
            let logs = state.table.clone();
            part.exponentiate(state);
            let log_likelihood = part.log_likelihood(state);
            // The table of independent rows has their weights in it already.
            let of_path = part
                .weigh_rows(state)
                .zip(part.mixing.markov())
                .map(|(counts, markov)| markov.log_probability(&counts, state));
            let terms = state.table.iter().zip(logs).filter(|(weight, _)| **weight > 0.0);
            log_likelihood
                - of_path.unwrap_or(0.0)
                - terms.map(|(weight, log)| weight * log).sum::<f64>()
        };
        self.over_parts(state, of_part, |a, b| a + b)
    }

    /// The M step.
    pub(crate) fn maximise(&self, groups: &[Summary], counts: &[f64], state: &mut State) {
        self.family.maximise(groups, &mut state.parameters, &mut state.scratch);
        self.mixing.maximise(counts, state);
    }

    /// The same, repeated until parameters that depend on each other have nearly come to rest.
    pub(crate) fn settle(&self, groups: &[Summary], counts: &[f64], state: &mut State) {
        const MOST_STEPS: usize = 30;
        let mut last = f64::NAN;
        for _ in 0..MOST_STEPS {
            self.maximise(groups, counts, state);
            let prior = self.family.log_prior(&state.parameters, &mut state.scratch);
            if (prior - last).abs() < 1.0 {
                break;
            }
            last = prior;
        }
    }

    /// The log posterior, with its gradient in the state's values written to `score`. By Fisher's
    /// identity, that is the expected gradient given the allocations.
    pub(crate) fn score(&self, state: &mut State, score: &mut [f64]) -> f64 {
        let prior = self.log_prior(state);
        if !prior.is_finite() {
            return prior;
        }
        let expected = self.expect(state);
        let (of_family, of_mixing) = score.split_at_mut(state.parameters.len());
        self.family.score(&expected.groups, &state.parameters, of_family, &mut state.scratch);
        self.mixing.score(&expected.counts, state, of_mixing);
        prior + expected.log_likelihood
    }
}
