//! Components that follow each other as the states of a Markov chain: a hidden Markov model.
//!
//! A state's weights are the chances of a series' first state. They are equal, or else learnt under
//! a uniform prior. A transition matrix is held by rows.
//!
//! A row's density in a state may depend on whether the chain has just entered that. The table then
//! has a common part, and the state's notes have the [`factors`] for the two cases.

use super::Mixing;
use crate::MAX_COMPONENTS;
use crate::components::Notes;
use crate::numeric::random::{Rng, uniform};
use crate::numeric::{log_product, maximum};
use crate::state::State;
use statrs::function::gamma::ln_gamma;

/// The series, and the prior of the transition matrix.
pub struct Markov {
    /// The Dirichlet parameter on the diagonal of the matrix, and that elsewhere.
    stay: f64,
    leave: f64,
    /// Whether the chances of the first state are parameters.
    pub(crate) learns_start: bool,
    /// The row before each in its series, which is an earlier row of the data, and the row after.
    pub(crate) previous: Vec<Option<usize>>,
    next: Vec<Option<usize>>,
    /// The number of series.
    series: f64,
}

impl Markov {
    /// The model for rows that have these rows before them.
    pub fn new(stay: f64, leave: f64, learns_start: bool, previous: Vec<Option<usize>>) -> Self {
        let mut next = vec![None; previous.len()];
        for (row, before) in previous.iter().enumerate() {
            before.inspect(|&before| next[before] = Some(row));
        }
        let series = previous.iter().filter(|before| before.is_none()).count() as f64;
        Self { stay, leave, learns_start, previous, next, series }
    }

    /// The number of chances, or of counts, that come before those of the transition matrix.
    fn start_size(&self, count: usize) -> usize {
        if self.learns_start { count } else { 0 }
    }

    /// The Dirichlet parameter of the chance at this place, among `count` states.
    pub(crate) fn prior_count(&self, at: usize, count: usize) -> f64 {
        at.checked_sub(self.start_size(count)).map_or(1.0, |at| self.move_prior(at, count))
    }

    /// The same for a place in the transition matrix.
    pub(crate) fn move_prior(&self, at: usize, count: usize) -> f64 {
        if at % (count + 1) == 0 { self.stay } else { self.leave }
    }

    /// The sum of those over a row.
    pub(crate) fn prior_total(&self, count: usize) -> f64 {
        self.stay + (count - 1) as f64 * self.leave
    }

    pub(crate) fn log_prior(&self, state: &State) -> f64 {
        let (count, matrix) = (state.weights.len(), &state.transitions);
        let of_start =
            if self.learns_start { Mixing::Dirichlet(1.0).log_prior(state) } else { 0.0 };
        let constant = ln_gamma(self.prior_total(count))
            - ln_gamma(self.stay)
            - (count - 1) as f64 * ln_gamma(self.leave);
        let kernel = |(at, chance): (usize, &f64)| (self.move_prior(at, count) - 1.0) * chance.ln();
        of_start + count as f64 * constant + matrix.iter().enumerate().map(kernel).sum::<f64>()
    }

    fn first_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.previous.len()).filter(|&row| self.previous[row].is_none())
    }

    /// The number of series that start in each state, if that is learnt, and then the number of
    /// moves from each state to each. A label past the last is in no state.
    pub(crate) fn counts(&self, labels: &[u8], count: usize) -> Vec<f64> {
        let mut counts = vec![0.0; self.start_size(count) + count * count];
        let (starts, moves) = counts.split_at_mut(self.start_size(count));
        for (&to, before) in labels.iter().zip(&self.previous) {
            let row = match before.map(|before| usize::from(labels[before])) {
                Some(from) => moves.chunks_exact_mut(count).nth(from).unwrap_or_default(),
                None => &mut *starts,
            };
            if let Some(seen) = row.get_mut(usize::from(to)) {
                *seen += 1.0;
            }
        }
        counts
    }

    /// The expected log probability of a path with these counts, under a state's chances and with
    /// any factors. Its table must hold the chances of the states.
    pub(crate) fn log_probability(&self, counts: &[f64], state: &State) -> f64 {
        let count = state.weights.len();
        let chances = state.weights[..self.start_size(count)].iter().chain(&state.transitions);
        let of_equal = if self.learns_start { 0.0 } else { -self.series * (count as f64).ln() };
        let of_state = |(shares, notes): (&[f64], &Notes)| {
            let of_row = |((share, [fresh, staying]), entered): ((&f64, &[f64; 2]), &f64)| {
                share * (entered * fresh.ln() + (1.0 - entered) * staying.ln())
            };
            shares.iter().zip(&notes.factors).zip(&notes.entered).map(of_row).sum::<f64>()
        };
        let states = state.table.chunks_exact(state.total.len()).zip(&state.notes);
        of_equal
            + chances.zip(counts).map(|(chance, seen)| seen * chance.ln()).sum::<f64>()
            + states.map(of_state).sum::<f64>()
    }

    /// The model for some of the rows, in increasing order. A series breaks where one is left out.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let before = |&row: &usize| rows.binary_search(&self.previous[row]?).ok();
        Self::new(self.stay, self.leave, self.learns_start, rows.iter().map(before).collect())
    }

    /// The share of the rows that have one after them.
    fn followed(&self) -> f64 {
        1.0 - self.series / self.previous.len() as f64
    }

    /// What [`Self::log_common_factor`] misses, by taking that share to hold in every state. It is
    /// large where many short series end in other states than they start in.
    pub(crate) fn log_correction(&self, counts: &[f64], sizes: &[f64]) -> f64 {
        let (count, total) = (sizes.len(), self.prior_total(sizes.len()));
        let of_state = |(moves, size): (&[f64], &f64)| {
            ln_gamma(total + self.followed() * size) - ln_gamma(total + moves.iter().sum::<f64>())
        };
        counts[self.start_size(count)..].chunks_exact(count).zip(sizes).map(of_state).sum()
    }

    /// Nearly the part of log p(states) that depends on their number, given their sizes.
    pub(crate) fn log_common_factor(&self, sizes: &[f64], count: usize) -> f64 {
        let total = self.prior_total(count);
        let of_state = |size: &f64| ln_gamma(total) - ln_gamma(total + self.followed() * size);
        let start = if self.learns_start { Mixing::Dirichlet(1.0) } else { Mixing::Equal };
        sizes.iter().map(of_state).sum::<f64>() + start.log_common_factor(&[self.series], count)
    }

    /// The forward pass. It weighs each column of densities by the chances of the states given the
    /// rows before. Each step is rescaled, so nothing underflows.
    pub(crate) fn filter(&self, state: &mut State) {
        let mut chances = [0.0; MAX_COMPONENTS];
        let chances = &mut chances[..state.weights.len()];
        let width = state.total.len();
        let count = chances.len();
        state.notes.iter_mut().for_each(|notes| notes.entered.resize(notes.factors.len(), 0.0));
        let has_factors = !state.notes[0].factors.is_empty();
        for (row, &before) in self.previous.iter().enumerate() {
            predict(state, before, row, chances);
            if let Some(before) = before.filter(|_| has_factors) {
                for (g, chance) in chances.iter().enumerate() {
                    let filtered = state.table[g * width + before] / state.total[before];
                    let stays =
                        filtered * state.transitions[g * (count + 1)] * factors(state, g, row)[1];
                    state.notes[g].entered[row] = (1.0 - stays / chance).max(0.0);
                }
            }
            let mut total = 0.0;
            for (g, chance) in chances.iter().enumerate() {
                state.table[g * width + row] *= chance;
                total += state.table[g * width + row];
            }
            state.total[row] = total;
        }
    }

    /// Turns a filtered table into the chances of the states given all the rows. Returns the
    /// expected [counts](Self::counts).
    pub(crate) fn smooth(&self, state: &mut State) -> Vec<f64> {
        let count = state.weights.len();
        let width = state.total.len();
        // For each state of the row after, as the chain enters it and as it stays in it.
        let [mut ratios, mut staying] = [(); 2].map(|()| vec![0.0; count]);
        let mut moves = vec![0.0; count * count];
        for (row, after) in self.next.iter().enumerate().rev() {
            let Some(after) = after else { continue };
            predict(state, Some(row), *after, &mut ratios);
            for (h, ratio) in ratios.iter_mut().enumerate() {
                *ratio = state.table[h * width + after] / state.total[*after] / *ratio;
                staying[h] = *ratio * factors(state, h, *after)[1];
                *ratio *= factors(state, h, *after)[0];
            }
            for (g, chances) in state.transitions.chunks_exact(count).enumerate() {
                let filtered = state.table[g * width + row] / state.total[row];
                let mut onward = 0.0;
                std::mem::swap(&mut ratios[g], &mut staying[g]);
                for ((moves, p), ratio) in moves[g * count..].iter_mut().zip(chances).zip(&ratios) {
                    *moves += filtered * p * ratio;
                    onward += p * ratio;
                }
                std::mem::swap(&mut ratios[g], &mut staying[g]);
                state.table[g * width + row] *= onward;
            }
        }
        let starts = |g: usize| -> f64 {
            self.first_rows().map(|row| state.table[g * width + row] / state.total[row]).sum()
        };
        (0..self.start_size(count)).map(starts).chain(moves).collect()
    }

    /// Draws the states from a filtered table, last to first. Returns their log probability.
    pub(crate) fn draw_states(&self, state: &State, labels: &mut [u8], rng: &mut Rng) -> f64 {
        let count = state.weights.len();
        let mut odds = [0.0; MAX_COMPONENTS];
        let odds = &mut odds[..count];
        log_product(self.next.iter().enumerate().rev().map(|(row, after)| {
            let next = after.map(|after| usize::from(labels[after]));
            let factors = next.zip(*after).map_or([1.0; 2], |(h, after)| factors(state, h, after));
            let mut total = 0.0;
            for (g, odds) in odds.iter_mut().enumerate() {
                let onward = next.map_or(1.0, |h| {
                    state.transitions[g * count + h] * factors[usize::from(g == h)]
                });
                *odds = state.table[g * state.total.len() + row] * onward;
                total += *odds;
            }
            let mut left = uniform(rng) * total;
            let mut label = 0;
            for odds in &odds[..count - 1] {
                left -= odds;
                label += usize::from(left >= 0.0);
            }
            labels[row] = label as u8;
            odds[label] / total
        }))
    }

    /// Viterbi's likeliest states, from a table of log densities, which it overwrites.
    pub(crate) fn decode(&self, state: &mut State) -> Vec<u8> {
        let count = state.weights.len();
        let width = state.total.len();
        let logs: Vec<f64> = state.transitions.iter().map(|chance| chance.ln()).collect();
        // The score of each state in a row, if state `to` comes next.
        let scores = |state: &State, row: usize, to: Option<usize>| -> Vec<f64> {
            let onward = |g: usize, (h, after): (usize, usize)| {
                logs[g * count + h] + factors(state, h, after)[usize::from(g == h)].ln()
            };
            let next = to.zip(self.next[row]);
            let score = |g| state.table[g * width + row] + next.map_or(0.0, |next| onward(g, next));
            (0..count).map(score).collect()
        };
        for (row, before) in self.previous.iter().enumerate() {
            for h in 0..count {
                state.table[h * width + row] += match *before {
                    Some(before) => maximum(&scores(state, before, Some(h))),
                    None => state.weights[h].ln(),
                };
            }
        }
        let mut labels = vec![0_u8; self.next.len()];
        for (row, after) in self.next.iter().enumerate().rev() {
            let scores = scores(state, row, after.map(|after| labels[after].into()));
            let best = maximum(&scores);
            labels[row] = scores.iter().position(|&score| score == best).unwrap_or(0) as u8;
        }
        labels
    }
}

/// The factor of a row's density in a state that the chain enters, and in one that it stays in.
#[inline(always)]
fn factors(state: &State, g: usize, row: usize) -> [f64; 2] {
    state.notes[g].factors.get(row).copied().unwrap_or([1.0; 2])
}

/// Writes the chance of each state in the `row` after `before`, given the rows so far, times the
/// mean of its factors.
#[inline(always)]
fn predict(state: &State, before: Option<usize>, row: usize, chances: &mut [f64]) {
    let count = chances.len();
    let Some(before) = before else { return chances.copy_from_slice(&state.weights) };
    let scale = 1.0 / state.total[before];
    for (h, chance) in chances.iter_mut().enumerate() {
        let (width, mut sum) = (state.total.len(), 0.0);
        // The common case has a loop of its own, since this is most of the work of a series.
        if let Some(factors) = state.notes[h].factors.get(row) {
            for g in 0..count {
                let onward = state.transitions[g * count + h] * factors[usize::from(g == h)];
                sum += state.table[g * width + before] * onward;
            }
        } else {
            for g in 0..count {
                sum += state.table[g * width + before] * state.transitions[g * count + h];
            }
        }
        *chance = sum * scale;
    }
}
