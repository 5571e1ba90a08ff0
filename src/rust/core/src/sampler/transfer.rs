//! Moves a component from one part of the data to another, for univariate normal families.
//!
//! Gibbs sweeps are slow to change how many components each cluster has. This Metropolis–Hastings
//! move merges two neighbours and splits a third, by Richardson and Green's (1997) moment matching.
//! G stays as it is, and the move is its own reverse.

use crate::families::{POSITIVE, REAL};
use crate::mixture::{Mixture, State};
use crate::numeric::random::{Rng, uniform};
use rand::RngExt;

/// A weight, a mean and a variance.
type Normal = [f64; 3];

/// Two components with the weight, mean and variance of one. The three shares in `u` set their
/// weights, the gap between their means, and their variances.
fn split([weight, mean, variance]: Normal, u: [f64; 3]) -> [Normal; 2] {
    [(u[0], u[2], -1.0), (1.0 - u[0], 1.0 - u[2], 1.0)].map(|(share, spread, side)| {
        let gap = side * u[1] * (variance * (1.0 - share) / share).sqrt();
        [weight * share, mean + gap, spread * (1.0 - u[1] * u[1]) * variance / share]
    })
}

/// The inverse of [`split`].
fn merge([low, high]: [Normal; 2]) -> (Normal, [f64; 3]) {
    let (weight, gap) = (low[0] + high[0], high[1] - low[1]);
    let share = low[0] / weight;
    let (within, between) =
        (share * low[2] + (1.0 - share) * high[2], share * (1.0 - share) * gap * gap);
    let u = [share, (between / (within + between)).sqrt(), share * low[2] / within];
    ([weight, high[1] - share * gap, within + between], u)
}

/// The Jacobian of a split, over the density of its `u`: uniform, and then twice Beta(2, 2).
fn log_odds(whole: Normal, u: [f64; 3], [low, high]: [Normal; 2]) -> f64 {
    let spreads = u[1] * (1.0 - u[1] * u[1]) * u[2] * (1.0 - u[2]);
    let density = u[1] * (1.0 - u[1]) * u[2] * (1.0 - u[2]);
    (whole[0] * (high[1] - low[1]) * low[2] * (high[2] / whole[2]) / (spreads * density)).ln()
}

/// The median of three uniforms is Beta(2, 2).
fn beta(rng: &mut Rng) -> f64 {
    let [a, b, c] = [(); 3].map(|()| uniform(rng));
    a.min(b).max(a.max(b).min(c))
}

/// The component with the next greater mean.
fn neighbour(state: &State, of: usize) -> Option<usize> {
    let mean = |g: usize| state.components[2 * g];
    (0..state.weights.len())
        .filter(|&g| mean(g) > mean(of))
        .min_by(|&a, &b| mean(a).total_cmp(&mean(b)))
}

impl Mixture<'_> {
    /// Whether [`Mixture::transfer`] applies: a component must be a mean and a variance.
    /// With fewer than four, the jumps do as well.
    pub(super) fn can_transfer(&self) -> bool {
        self.components >= 4 && self.has_weights() && self.family.supports() == [REAL, POSITIVE]
    }

    /// One move of a state whose table is up to date, as it is afterwards. `trial` is work space.
    pub(super) fn transfer(&self, state: &mut State, trial: &mut State, rng: &mut Rng) {
        let (low, other) =
            (rng.random_range(0..self.components), rng.random_range(0..self.components));
        let Some(high) = neighbour(state, low).filter(|&high| other != high && other != low) else {
            return;
        };
        let read =
            |g: usize| [state.weights[g], state.components[2 * g], state.components[2 * g + 1]];
        let (old_pair, u) = ([read(low), read(high)], [uniform(rng), beta(rng), beta(rng)]);
        let (new_pair, (merged, old_u)) = (split(read(other), u), merge(old_pair));
        let odds = log_odds(read(other), u, new_pair) - log_odds(merged, old_u, old_pair);

        trial.components.copy_from_slice(&state.components);
        trial.weights.copy_from_slice(&state.weights);
        for (g, [weight, mean, variance]) in
            [(low, new_pair[0]), (high, new_pair[1]), (other, merged)]
        {
            (trial.weights[g], trial.components[2 * g], trial.components[2 * g + 1]) =
                (weight, mean, variance);
        }
        if neighbour(trial, low) == Some(high) {
            self.tabulate(trial);
            if uniform(rng).ln() < self.log_kernel(trial) - self.log_kernel(state) + odds {
                std::mem::swap(state, trial);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::Mat;

    #[test]
    fn merging_undoes_splitting_and_the_jacobian_is_the_numerical_one() {
        let x = [0.4, -1.0, 2.5, 0.3, 0.6, 0.8];
        let apply = |x: [f64; 6]| split([x[0], x[1], x[2]], [x[3], x[4], x[5]]);
        let (whole, u) = merge(apply(x));
        assert!([whole, u].concat().iter().zip(x).all(|(a, b)| (a - b).abs() < 1e-12));
        let derivative = Mat::from_fn(6, 6, |i, j| {
            let moved = |step: f64| {
                apply(std::array::from_fn(|k| x[k] + if k == j { step } else { 0.0 })).concat()[i]
            };
            (moved(1e-6) - moved(-1e-6)) / 2e-6
        });
        let expected = (derivative.determinant().abs() / (0.6 * 0.4 * 0.8 * 0.2)).ln();
        assert!((log_odds(whole, u, apply(x)) - expected).abs() < 1e-6);
    }
}
