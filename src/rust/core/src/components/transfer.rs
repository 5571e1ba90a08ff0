//! Moves a component from one part of the data to another, for univariate normal families.
//!
//! Gibbs sweeps are slow to change how many components each cluster has. This Metropolis–Hastings
//! move merges two neighbours and splits a third, by Richardson and Green's (1997) moment matching.
//! G stays as it is, and the move is its own reverse.

use super::resize::resize_spare;
use crate::numeric::random::{Rng, uniform};
use rand::RngExt;

/// The number of observations at which the two moves are proposed equally often.
const EVEN_ODDS: f64 = 1000.0;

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
fn neighbour(components: &[f64], of: usize) -> Option<usize> {
    let mean = |g: usize| components[2 * g];
    (0..components.len() / 2)
        .filter(|&g| mean(g) > mean(of))
        .min_by(|&a, &b| mean(a).total_cmp(&mean(b)))
}

/// [`super::Gibbs::propose`] for components that are each a mean and a variance. A transfer is
/// seldom accepted among many observations, so there it gives way to [`resize_spare`].
pub(super) fn propose_scalar(
    components: &mut [f64],
    weights: &mut [f64],
    n: f64,
    rng: &mut Rng,
) -> Option<f64> {
    if uniform(rng) < n / (n + EVEN_ODDS) {
        resize_spare(components, weights, n, rng)
    } else {
        transfer(components, weights, rng)
    }
}

fn transfer(components: &mut [f64], weights: &mut [f64], rng: &mut Rng) -> Option<f64> {
    let low = rng.random_range(0..weights.len());
    let other = rng.random_range(0..weights.len());
    let high = neighbour(components, low).filter(|&high| other != high && other != low)?;
    let read = |g: usize| [weights[g], components[2 * g], components[2 * g + 1]];
    let old_pair = [read(low), read(high)];
    let u = [uniform(rng), beta(rng), beta(rng)];
    let new_pair = split(read(other), u);
    let (merged, old_u) = merge(old_pair);
    let odds = log_odds(read(other), u, new_pair) - log_odds(merged, old_u, old_pair);
    for (g, [weight, mean, variance]) in [(low, new_pair[0]), (high, new_pair[1]), (other, merged)]
    {
        (weights[g], components[2 * g], components[2 * g + 1]) = (weight, mean, variance);
    }
    (neighbour(components, low) == Some(high)).then_some(odds)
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
