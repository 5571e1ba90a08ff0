//! Components that follow each other as the states of a Markov chain: a hidden Markov model.
//!
//! A series starts in each state with equal probability. A transition matrix is held by rows.

use crate::MAX_COMPONENTS;
use crate::numeric::random::{Rng, uniform};
use crate::numeric::{log_product, maximum};
use crate::state::State;
use statrs::function::gamma::ln_gamma;

/// The series, and the prior of the transition matrix.
pub struct Markov {
    /// The Dirichlet parameter on the diagonal of the matrix, and that elsewhere.
    stay: f64,
    leave: f64,
    /// The row before each in its series, which is an earlier row of the data, and the row after.
    pub(crate) previous: Vec<Option<usize>>,
    next: Vec<Option<usize>>,
    /// The number of series.
    series: f64,
}

impl Markov {
    /// The model for rows that have these rows before them.
    pub fn new(stay: f64, leave: f64, previous: Vec<Option<usize>>) -> Self {
        let mut next = vec![None; previous.len()];
        for (row, before) in previous.iter().enumerate() {
            before.inspect(|&before| next[before] = Some(row));
        }
        let series = previous.iter().filter(|before| before.is_none()).count() as f64;
        Self { stay, leave, previous, next, series }
    }

    /// The Dirichlet parameter of the entry at this place, among `count` states.
    pub(crate) fn prior_count(&self, at: usize, count: usize) -> f64 {
        if at % (count + 1) == 0 { self.stay } else { self.leave }
    }

    /// The sum of those over a row.
    pub(crate) fn prior_total(&self, count: usize) -> f64 {
        self.stay + (count - 1) as f64 * self.leave
    }

    pub(crate) fn log_prior(&self, matrix: &[f64]) -> f64 {
        let count = matrix.len().isqrt();
        let constant = ln_gamma(self.prior_total(count))
            - ln_gamma(self.stay)
            - (count - 1) as f64 * ln_gamma(self.leave);
        let kernel =
            |(at, chance): (usize, &f64)| (self.prior_count(at, count) - 1.0) * chance.ln();
        count as f64 * constant + matrix.iter().enumerate().map(kernel).sum::<f64>()
    }

    /// The number of moves from each state to each. A label past the last is in no state.
    pub(crate) fn moves(&self, labels: &[u8], count: usize) -> Vec<f64> {
        let mut moves = vec![0.0; count * count];
        for (&to, before) in labels.iter().zip(&self.previous) {
            let from = before.map_or(count, |before| usize::from(labels[before]));
            if from < count && usize::from(to) < count {
                moves[from * count + usize::from(to)] += 1.0;
            }
        }
        moves
    }

    /// The log probability of a path with these moves, under a state's matrix.
    pub(crate) fn log_probability(&self, moves: &[f64], state: &State) -> f64 {
        let terms = state.transitions.iter().zip(moves).map(|(chance, moves)| moves * chance.ln());
        terms.sum::<f64>() - self.series * (state.weights.len() as f64).ln()
    }

    /// The model for some of the rows, in increasing order. A series breaks where one is left out.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let before = |&row: &usize| rows.binary_search(&self.previous[row]?).ok();
        Self::new(self.stay, self.leave, rows.iter().map(before).collect())
    }

    /// Nearly the part of log p(states) that depends on their number, given their sizes.
    pub(crate) fn log_common_factor(&self, sizes: &[f64], count: usize) -> f64 {
        let total = self.prior_total(count);
        let followed = 1.0 - self.series / self.previous.len() as f64;
        let of_state = |size: &f64| ln_gamma(total) - ln_gamma(total + followed * size);
        sizes.iter().map(of_state).sum::<f64>() - self.series * (count as f64).ln()
    }

    /// The forward pass. It weighs each column of densities by the chances of the states given the
    /// rows before. Each step is rescaled, so nothing underflows.
    pub(crate) fn filter(&self, state: &mut State) {
        let mut chances = [0.0; MAX_COMPONENTS];
        let chances = &mut chances[..state.weights.len()];
        let width = state.total.len();
        for (row, &before) in self.previous.iter().enumerate() {
            predict(state, before, chances);
            let mut total = 0.0;
            for (g, chance) in chances.iter().enumerate() {
                state.table[g * width + row] *= chance;
                total += state.table[g * width + row];
            }
            state.total[row] = total;
        }
    }

    /// Turns a filtered table into the chances of the states given all the rows. Returns the
    /// expected number of moves from each state to each.
    pub(crate) fn smooth(&self, state: &mut State) -> Vec<f64> {
        let count = state.weights.len();
        let width = state.total.len();
        let mut ratios = vec![0.0; count];
        let mut moves = vec![0.0; count * count];
        for (row, after) in self.next.iter().enumerate().rev() {
            let Some(after) = after else { continue };
            predict(state, Some(row), &mut ratios);
            for (h, ratio) in ratios.iter_mut().enumerate() {
                *ratio = state.table[h * width + after] / state.total[*after] / *ratio;
            }
            for (g, chances) in state.transitions.chunks_exact(count).enumerate() {
                let filtered = state.table[g * width + row] / state.total[row];
                let mut onward = 0.0;
                for ((moves, p), ratio) in moves[g * count..].iter_mut().zip(chances).zip(&ratios) {
                    *moves += filtered * p * ratio;
                    onward += p * ratio;
                }
                state.table[g * width + row] *= onward;
            }
        }
        moves
    }

    /// Draws the states from a filtered table, last to first. Returns their log probability.
    pub(crate) fn draw_states(&self, state: &State, labels: &mut [u8], rng: &mut Rng) -> f64 {
        let count = state.weights.len();
        let mut odds = [0.0; MAX_COMPONENTS];
        let odds = &mut odds[..count];
        log_product(self.next.iter().enumerate().rev().map(|(row, after)| {
            let mut total = 0.0;
            for (g, odds) in odds.iter_mut().enumerate() {
                let onward = after
                    .map_or(1.0, |after| state.transitions[g * count + usize::from(labels[after])]);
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
        let scores = |table: &[f64], row: usize, to: Option<usize>| -> Vec<f64> {
            let score = |g: usize| table[g * width + row] + to.map_or(0.0, |h| logs[g * count + h]);
            (0..count).map(score).collect()
        };
        for (row, before) in self.previous.iter().enumerate() {
            let Some(before) = *before else { continue };
            for h in 0..count {
                state.table[h * width + row] += maximum(&scores(&state.table, before, Some(h)));
            }
        }
        let mut labels = vec![0_u8; self.next.len()];
        for (row, after) in self.next.iter().enumerate().rev() {
            let scores = scores(&state.table, row, after.map(|after| labels[after].into()));
            let best = maximum(&scores);
            labels[row] = scores.iter().position(|&score| score == best).unwrap_or(0) as u8;
        }
        labels
    }
}

/// Writes the chance of each state in the row after `before`, given the rows so far.
#[inline(always)]
fn predict(state: &State, before: Option<usize>, chances: &mut [f64]) {
    let count = chances.len();
    let Some(before) = before else { return chances.fill(1.0 / count as f64) };
    let scale = 1.0 / state.total[before];
    for (h, chance) in chances.iter_mut().enumerate() {
        let mut sum = 0.0;
        for g in 0..count {
            sum += state.table[g * state.total.len() + before] * state.transitions[g * count + h];
        }
        *chance = sum * scale;
    }
}
