//! From a start to a mode, by EM with Varadhan and Roland's (2008) squared extrapolation.

use crate::Result;
use crate::chart::Block;
use crate::draws::thin;
use crate::inference::POLICY;
use crate::mixing::Mixing;
use crate::mixture::{Expectation, Mixture, State};
use crate::numeric::small::dot;

/// EM stops when a cycle of three steps changes the log posterior by less, or after so many cycles.
const TOLERANCE: f64 = 0.1;
const MOST_CYCLES: usize = 100;
/// The rows on which two modes are compared.
const COMPARED: usize = 48;
/// Two modes differ if the chance that two of those rows share a component does by this much.
const REGROUPED: f64 = 0.5;

/// A mode in which every component has observations. It belongs to every G that has room for them.
#[derive(Clone)]
pub(crate) struct Mode {
    /// Its parameters, as values of the mixture of those components alone.
    pub values: Vec<f64>,
    /// The expected number of observations in each.
    pub sizes: Vec<f64>,
    pub log_posterior: f64,
    /// A rough log evidence in that mixture. It is a variational bound, so it tends to be too low.
    pub rough: f64,
    /// The number of starts that led to it.
    pub found: usize,
    /// Its number among the modes that a search has filed.
    pub id: usize,
    /// The log density of a few rows, which tells modes apart whatever their labels.
    densities: Vec<f64>,
    /// The chance that each two of those rows share a component. Where a predictor is a category,
    /// its levels' classes can be paired in several ways that all have the same densities.
    together: Vec<f64>,
}

impl Mode {
    pub fn groups(&self) -> usize {
        self.sizes.len()
    }

    /// Its rough log evidence in a mixture with at least as many components.
    pub fn rough_in(&self, mixture: &Mixture) -> f64 {
        let own = mixture.resized(self.groups());
        self.rough + mixture.log_sizes_factor(&self.sizes) - own.log_sizes_factor(&self.sizes)
    }

    /// How much better it is than another mode. Along a ridge the rough evidence changes and the
    /// density does not, so the lesser difference counts.
    pub fn lead_over(&self, other: &Self) -> f64 {
        let [rough, density] = [self.rough - other.rough, self.log_posterior - other.log_posterior];
        if density.abs() < rough.abs().min(0.5) { density } else { rough }
    }

    /// Whether two modes differ by no more than one posterior draw does from the next.
    pub fn is_like(&self, other: &Self) -> bool {
        let sorted = |mode: &Self| {
            let mut sizes = mode.sizes.clone();
            sizes.sort_by(f64::total_cmp);
            sizes
        };
        let is_near = |(a, b): (f64, f64)| (a - b).abs() < 0.5 * (a + b).sqrt();
        let are_within =
            |a: &[f64], b: &[f64], most: f64| !a.iter().zip(b).any(|(a, b)| (a - b).abs() >= most);
        (self.rough - other.rough).abs() < 1.0
            && are_within(&self.densities, &other.densities, 1.0)
            && sorted(self).into_iter().zip(sorted(other)).all(is_near)
            && are_within(&self.together, &other.together, REGROUPED)
    }

    /// The likeliest component of each row.
    pub fn labels(&self, mixture: &Mixture) -> Vec<u8> {
        self.classify(mixture).0
    }

    /// Those labels, with a new one for the row that has this rank among the least likely.
    pub fn with_outlier(&self, mixture: &Mixture, rank: usize) -> Vec<u8> {
        let (mut labels, densities) = self.classify(mixture);
        let mut rows = Vec::from_iter(0..labels.len());
        let by_density = |a: &usize, b: &usize| densities[*a].total_cmp(&densities[*b]);
        let row = *rows.select_nth_unstable_by(rank.min(labels.len() - 1), by_density).1;
        labels[row] = self.groups() as u8;
        labels
    }

    /// Each row's likeliest component, and its log density there with the weight.
    fn classify(&self, mixture: &Mixture) -> (Vec<u8>, Vec<f64>) {
        let mixture = mixture.resized(self.groups());
        let mut state = mixture.state_at(&self.values);
        mixture.tabulate_logs(&mut state);
        let mut labels = vec![0; mixture.data.count];
        let mut best = vec![f64::NEG_INFINITY; mixture.data.count];
        for (g, logs) in state.table.chunks_exact(mixture.data.padded).enumerate() {
            for ((label, best), &log) in labels.iter_mut().zip(&mut best).zip(logs) {
                (*label, *best) = if log > *best { (g as u8, log) } else { (*label, *best) };
            }
        }
        (labels, best)
    }
}

impl Mixture<'_> {
    /// One step of EM. Returns the log posterior from before it, and its E step.
    fn em_step(&self, state: &mut State) -> (f64, Expectation) {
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
    pub(crate) fn climb(&self, mut state: State, rival: f64) -> Result<Option<Mode>> {
        let (mut last, mut longest) = (f64::NEG_INFINITY, 3.0);
        for _ in 0..MOST_CYCLES {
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
                return smaller.climb(state, f64::NEG_INFINITY);
            }
            let gain = (value - last).abs();
            if value + 10.0 * gain < rival - POLICY.far {
                return Ok(None);
            }
            last = value;
            if gain < TOLERANCE {
                break;
            }
        }
        Ok(Some(self.mode_at(state)).filter(|mode| mode.rough.is_finite()))
    }

    /// The rough evidence is that of the expected groups, plus the entropy of the allocations.
    fn mode_at(&self, mut state: State) -> Mode {
        let expected = self.expect(&mut state);
        let sizes = expected.sizes();
        let rough =
            self.family.rough_marginal(&expected.groups, &state.parameters, &mut state.scratch)
                + self.mixing.log_counts_prior(&expected.counts, &sizes)
                + self.log_sizes_factor(&sizes)
                + self.entropy(&mut state);
        let log_posterior = self.log_prior(&mut state) + expected.log_likelihood;
        let few = Mixture {
            data: self.data.select(&thin(self.data.count, COMPARED)).into(),
            mixing: Mixing::Equal,
            ..self.clone()
        };
        few.tabulate(&mut state);
        let densities =
            state.top.iter().zip(&state.total).map(|(top, total)| top + total.ln()).collect();
        few.normalise(&mut state);
        let chances = state.table.chunks_exact(few.data.padded);
        let pairs = (0..few.data.count).flat_map(|i| (0..i).map(move |j| (i, j)));
        let together =
            pairs.map(|(i, j)| chances.clone().map(|own| own[i] * own[j]).sum()).collect();
        Mode {
            values: self.values(&state),
            sizes,
            log_posterior,
            rough,
            found: 1,
            id: 0,
            densities,
            together,
        }
    }
}
