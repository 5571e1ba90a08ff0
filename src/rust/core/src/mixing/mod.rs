//! How observations come by their components, whatever those components are.
//!
//! The parameters of a [`Mixing`] are its *chances*: perhaps a row of G weights, and perhaps G
//! rows of transitions. Each row sums to one and has a Dirichlet prior. Their sufficient statistics
//! are *counts* of the same shape. A [`Logit`] has slopes in their place, and counts of its own.

mod logit;
mod markov;
mod units;

pub use logit::Logit;
pub use markov::Markov;
pub use units::Units;

use crate::numeric::random::{Rng, dirichlet};
use crate::state::State;
use statrs::function::factorial::ln_factorial;
use statrs::function::gamma::ln_gamma;
use std::sync::Arc;

/// The distribution of the allocations.
#[derive(Clone)]
pub enum Mixing {
    /// Independent, with known equal weights.
    Equal,
    /// Independent, with weights whose symmetric Dirichlet prior has this parameter, e.
    Dirichlet(f64),
    /// The states of a Markov chain.
    Markov(Arc<Markov>),
    /// Independent for units of rows, with weights or by a logit.
    Units(Arc<Units>),
}

impl Mixing {
    /// Independent rows, whose weights are equal if their concentration is infinite.
    pub fn independent(concentration: f64) -> Self {
        if concentration.is_finite() { Self::Dirichlet(concentration) } else { Self::Equal }
    }

    /// The chain that the components follow, if they do.
    pub(crate) fn markov(&self) -> Option<&Markov> {
        if let Self::Markov(markov) = self { Some(markov) } else { None }
    }

    pub(crate) fn units(&self) -> Option<&Units> {
        if let Self::Units(units) = self { Some(units) } else { None }
    }

    pub(crate) fn logit(&self) -> Option<&Logit> {
        self.units()?.logit.as_ref()
    }

    /// The number of slopes in one component.
    pub(crate) fn slopes(&self) -> usize {
        self.logit().map_or(0, Logit::size)
    }

    /// The mixing of some of the rows, in increasing order.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        match self {
            Self::Markov(markov) => Self::Markov(Arc::new(markov.select(rows))),
            Self::Units(units) => Self::Units(Arc::new(units.select(rows))),
            independent => independent.clone(),
        }
    }

    /// Whether the weights are parameters.
    pub(crate) fn has_weights(&self) -> bool {
        match self {
            Self::Markov(markov) => markov.learns_start,
            Self::Units(units) => units.logit.is_none() && units.weights().is_dirichlet(),
            independent => independent.is_dirichlet(),
        }
    }

    /// Whether every observation takes its component by such weights.
    pub(crate) fn is_dirichlet(&self) -> bool {
        matches!(self, Self::Dirichlet(_))
    }

    /// Whether a mixture with an empty component is the mixture without it (Nobile 2004). Its rows
    /// are then independent and alike, too.
    pub fn is_nested(&self) -> bool {
        matches!(self, Self::Equal | Self::Dirichlet(_))
    }

    /// The rows of a state's chances.
    pub(crate) fn rows<'a>(&self, state: &'a State) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        let transitions = state.transitions.chunks_exact(state.weights.len());
        self.has_weights().then_some(&state.weights[..]).into_iter().chain(transitions)
    }

    pub(crate) fn rows_mut<'a>(
        &self,
        state: &'a mut State,
    ) -> impl Iterator<Item = &'a mut [f64]> + use<'a> {
        let transitions = state.transitions.chunks_exact_mut(state.weights.len());
        self.has_weights().then_some(&mut state.weights[..]).into_iter().chain(transitions)
    }

    /// The Dirichlet parameter of the chance at this place, among `count` components.
    fn prior_count(&self, at: usize, count: usize) -> f64 {
        match self {
            Self::Equal => f64::INFINITY,
            Self::Dirichlet(concentration) => *concentration,
            Self::Markov(markov) => markov.prior_count(at, count),
            Self::Units(units) => units.concentration,
        }
    }

    /// The counts of an allocation whose groups have these sizes. [`Units`] count for themselves.
    pub(crate) fn counts(&self, labels: &[u8], sizes: Vec<f64>) -> Vec<f64> {
        match self {
            Self::Equal | Self::Units(_) => Vec::new(),
            Self::Dirichlet(_) => sizes,
            Self::Markov(markov) => markov.counts(labels, sizes.len()),
        }
    }

    /// The log prior of a state's chances; −∞ or NaN outside their support.
    pub(crate) fn log_prior(&self, state: &State) -> f64 {
        let count = state.weights.len() as f64;
        match *self {
            Self::Equal => 0.0,
            Self::Dirichlet(_) if state.weights.iter().any(|&weight| weight < 0.0) => f64::NAN,
            Self::Dirichlet(1.0) => ln_factorial(count as u64 - 1),
            Self::Dirichlet(e) => {
                let logs: f64 = state.weights.iter().map(|weight| weight.ln()).sum();
                ln_gamma(count * e) - count * ln_gamma(e) + (e - 1.0) * logs
            }
            Self::Markov(ref markov) => markov.log_prior(state),
            Self::Units(ref units) => match &units.logit {
                Some(logit) => logit.log_prior(&state.slopes),
                None => units.weights().log_prior(state),
            },
        }
    }

    /// Sets each row of chances by `finish`, from the parameters of its Dirichlet posterior.
    fn update(&self, counts: &[f64], state: &mut State, finish: impl FnMut(&mut [f64])) {
        let count = state.weights.len();
        for (at, (chance, seen)) in self.rows_mut(state).flatten().zip(counts).enumerate() {
            *chance = self.prior_count(at, count) + seen;
        }
        self.rows_mut(state).for_each(finish);
    }

    /// The Gibbs update of the chances.
    pub(crate) fn draw(&self, counts: &[f64], state: &mut State, rng: &mut Rng) {
        if let Some(logit) = self.logit() {
            return logit.draw(counts, &mut state.slopes, rng);
        }
        self.update(counts, state, |row| dirichlet(rng, row));
    }

    /// Their weighted maximiser, in log ratios: the posterior mean given the counts.
    pub(crate) fn maximise(&self, counts: &[f64], state: &mut State) {
        if let Some(logit) = self.logit() {
            logit.maximise(counts, &mut state.slopes);
            return;
        }
        self.update(counts, state, |row| {
            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|chance| *chance /= total);
        });
    }

    /// The gradient in the chances of their log prior plus the log probability of the counts.
    pub(crate) fn score(&self, counts: &[f64], state: &State, out: &mut [f64]) {
        if let Some(logit) = self.logit() {
            return logit.score(counts, &state.slopes, out);
        }
        for (at, (chance, seen)) in self.rows(state).flatten().zip(counts).enumerate() {
            out[at] = (self.prior_count(at, state.weights.len()) - 1.0 + seen) / chance;
        }
    }

    /// With the chances integrated out, the part of an allocation's log prior that does
    /// not depend on G. Its groups have these sizes, empty ones included.
    pub(crate) fn log_counts_prior(&self, counts: &[f64], sizes: &[f64]) -> f64 {
        let count = sizes.len();
        if let Some(logit) = self.logit() {
            return logit.rough_marginal(counts) - self.log_common_factor(sizes, count);
        }
        let term = |(at, seen): (usize, &f64)| {
            let prior = self.prior_count(at, count);
            ln_gamma(prior + seen) - ln_gamma(prior)
        };
        let correction = self.markov().map_or(0.0, |markov| markov.log_correction(counts, sizes));
        correction + counts.iter().enumerate().map(term).sum::<f64>()
    }

    /// The other part, for groups of these sizes among `count` components. If the rows are
    /// independent, it depends on the sizes' sum alone.
    pub(crate) fn log_common_factor(&self, sizes: &[f64], count: usize) -> f64 {
        let observations: f64 = sizes.iter().sum();
        match self {
            Self::Equal => -observations * (count as f64).ln(),
            Self::Dirichlet(e) => {
                ln_gamma(count as f64 * e) - ln_gamma(count as f64 * e + observations)
            }
            Self::Markov(markov) => markov.log_common_factor(sizes, count),
            Self::Units(units) => {
                units.weights().log_common_factor(&[units.firsts.len() as f64], count)
            }
        }
    }
}
