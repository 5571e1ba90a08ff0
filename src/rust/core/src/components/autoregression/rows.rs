//! The density of each row in one state, and the sums of a group of rows.

use super::Autoregression;
use super::innovation::Latent;
use super::memory::{LAGS, Lag, decay};
use super::table::Facts;
use crate::components::Notes;
use crate::data::{Data, Summary};
use crate::numeric::random::Rng;
use crate::numeric::simd::{exp_in_place, fused};
use crate::numeric::small::dot;

/// The least log of the factor between a row's two densities, which keeps both from underflowing.
const LEAST_FACTOR: f64 = -600.0;

/// One state.
pub(super) struct State {
    /// The weights of a row's terms in its deviation from the mean.
    pub combination: Vec<f64>,
    /// That of an innovation.
    pub precision: f64,
    /// At each lag: the share that is left of the last deviation, one over the standard deviation
    /// of the rest, and the log of that.
    lags: [[f64; 3]; LAGS],
}

impl State {
    pub fn new(combination: Vec<f64>, precision: f64, phi: f64) -> Self {
        let lags = std::array::from_fn(|lag| {
            let (left, variance) = decay(phi, lag);
            let inverse = (precision / variance).sqrt();
            [left, inverse, inverse.ln()]
        });
        Self { combination, precision, lags }
    }

    /// A row's standardised innovation, were it so many steps from the last.
    #[inline(always)]
    fn innovation(&self, row: &[f64], lag: usize) -> f64 {
        let [own, last] = [0, self.combination.len()].map(|at| dot(&self.combination, &row[at..]));
        (own - self.lags[lag][0] * last) * self.lags[lag][1]
    }
}

impl Autoregression {
    /// Writes each row's log density and the mean of its latent scale: as it follows the last
    /// value, or else as a fresh start.
    fn weigh(&self, data: &Data, state: &State, follows: bool, [logs, scales]: [&mut [f64]; 2]) {
        let rows = || data.rows().chunks_exact(data.variables).take(data.count);
        let lag = |facts: &Facts| facts.lag.map(|lag| if follows { lag } else { 0 });
        logs.fill(0.0);
        for (log, row) in logs.iter_mut().zip(rows()) {
            let facts = Facts::of(row);
            let lag = lag(&facts).unwrap_or(0);
            let square = state.innovation(row, lag).powi(2);
            *log = -0.5 * (square + facts.rounding * state.lags[lag][1].powi(2));
        }
        fused(
            #[inline(always)]
            |fma| self.innovation.weigh(logs, scales, fma),
        );
        for (log, row) in logs.iter_mut().zip(rows()) {
            let facts = Facts::of(row);
            *log = match lag(&facts) {
                None => 0.0,
                Some(lag) if facts.side == 0.0 => *log + state.lags[lag][2] + facts.log_slope,
                Some(lag) => self.innovation.past(state.innovation(row, lag), facts.side).0,
            };
        }
    }

    /// Notes those for the rows as they follow, and then any for fresh starts. `out` gets the
    /// greater log density, and the notes the factors from it to each.
    pub(super) fn note(&self, data: &Data, state: &State, out: &mut [f64], notes: &mut Notes) {
        let (Notes { logs, scales, factors, .. }, length) = (notes, out.len());
        for all in [&mut *logs, &mut *scales] {
            all.resize(length * (1 + usize::from(self.series.restarts)), 0.0);
        }
        let cases = logs.chunks_exact_mut(length).zip(scales.chunks_exact_mut(length));
        for (case, (logs, scales)) in cases.enumerate() {
            self.weigh(data, state, case == 0, [logs, scales]);
        }
        let (following, fresh) = logs.split_at(length);
        out.copy_from_slice(following);
        factors.clear();
        for (top, &fresh) in out.iter_mut().zip(fresh) {
            let both = [fresh, *top];
            *top = top.max(fresh);
            factors.push(both.map(|log| (log - *top).max(LEAST_FACTOR)));
        }
        exp_in_place(factors.as_flattened_mut());
    }

    /// Adds some rows to a group. Each comes with its weight as it follows, and as a fresh start.
    /// Their latent values are drawn if there is an `rng`, and are otherwise expected.
    pub(super) fn add_rows(
        &self,
        data: &Data,
        (state, notes): (&State, &Notes),
        rows: impl Iterator<Item = (usize, [f64; 2])>,
        mut rng: Option<&mut Rng>,
        group: &mut Summary,
    ) {
        let width = state.combination.len();
        let mut terms = vec![0.0; 2 * width];
        group.terms.resize(LAGS * Lag::size(width), 0.0);
        group.log_likelihood = 0.0;
        for (at, weights) in rows {
            let (row, facts) = (data.row(at), Facts::of(data.row(at)));
            let Some(lag) = facts.lag else { continue };
            for (case, weight) in weights.into_iter().enumerate().filter(|case| case.1 > 0.0) {
                let (lag, noted) = (if case == 0 { lag } else { 0 }, case * data.padded + at);
                terms.copy_from_slice(&row[..2 * width]);
                let [scale, more_square] = if facts.side == 0.0 {
                    let mean = notes.scales[noted];
                    let scale =
                        rng.as_mut().map_or(mean, |rng| self.innovation.draw_scale(mean, rng));
                    [scale, scale * facts.rounding]
                } else {
                    let (limit, inverse) = (state.innovation(row, lag), state.lags[lag][1]);
                    let Latent { scale, value, excess } = match &mut rng {
                        Some(rng) => self.innovation.draw_past(limit, facts.side, rng),
                        None => self.innovation.past(limit, facts.side).1,
                    };
                    terms[0] += (value - limit) / inverse;
                    [scale, excess / (inverse * inverse)]
                };
                let sums = &mut group.terms[lag * Lag::size(width)..];
                Lag::add(sums, &terms, [weight, scale, more_square]);
                group.log_likelihood += weight * notes.logs[noted];
            }
        }
    }
}
