//! Makes the lightest of some univariate normal components much lighter or heavier in one step.
//!
//! Among many observations, a spare component is empty, holds a few, or doubles another. Gibbs
//! sweeps take about n steps to pass between those states. This Metropolis–Hastings move is a
//! random walk on the log of its size. The heavier it gets, the more it is made like a *parent*,
//! and the parent changes so that the pair keeps its weight, mean and variance. The data then
//! hardly notice.

use crate::numeric::log_sum_exp;
use crate::numeric::random::{Rng, choose, normal, uniform};
use rand::RngExt;

/// A component whose weight times √n is above this takes it from its parent. A lighter one is not
/// worth making up for, and takes its weight from all the others.
const NOTICED: f64 = 0.25;
/// The spreads of a step in the log size, and in the scaled offsets from the parent.
const STEPS: [[f64; 2]; 4] = [[0.7, 0.0], [2.0, 0.0], [0.7, 0.5], [4.0, 1.0]];

/// A weight, a mean and a variance.
type Normal = [f64; 3];

/// A spare component as the log of one more than its expected number of observations, and as the
/// offsets of its mean and log variance from its parent's.
#[derive(Clone, Copy)]
struct Spare([f64; 3]);

/// The units of the two offsets, for a spare of this weight. They keep the pair's third and fourth
/// cumulants near 1/√n.
fn units(weight: f64, n: f64) -> [f64; 2] {
    let strength = 1.0 + weight * n.sqrt();
    [strength.powf(-1.0 / 3.0), strength.powf(-0.5)]
}

/// The log chance of each component to be taken for the parent of `spare`.
fn claims(others: &[Normal], spare: Normal) -> Vec<f64> {
    let claim =
        |&[_, mean, variance]: &Normal| -2.0 * ((spare[1] - mean).powi(2) / variance).ln_1p();
    let claims = Vec::from_iter(others.iter().map(claim));
    let total = log_sum_exp(&claims);
    claims.into_iter().map(|claim| claim - total).collect()
}

/// Takes a spare out of the mixture, whose other components then have all the weight.
fn remove(others: &mut [Normal], parent: usize, [weight, mean, variance]: Normal, n: f64) -> Spare {
    if weight * n.sqrt() > NOTICED {
        let [left, own_mean, own_variance] = others[parent];
        let (share, gap) = (weight / (left + weight), mean - own_mean);
        let within = share * variance + (1.0 - share) * own_variance;
        others[parent] =
            [left + weight, own_mean + share * gap, within + share * (1.0 - share) * gap * gap];
    } else {
        others.iter_mut().for_each(|other| other[0] /= 1.0 - weight);
    }
    let ([_, centre, spread], [shift, stretch]) = (others[parent], units(weight, n));
    Spare([
        (weight * n).ln_1p(),
        (mean - centre) / (shift * spread.sqrt()),
        (variance / spread).ln() / stretch,
    ])
}

/// The inverse of [`remove`]. Returns the spare, and the log Jacobian up to a constant.
fn insert(
    others: &mut [Normal],
    parent: usize,
    Spare([size, x, y]): Spare,
    n: f64,
) -> (Normal, f64) {
    let weight = size.exp_m1() / n;
    let ([whole, centre, spread], [shift, stretch]) = (others[parent], units(weight, n));
    let (gap, variance) = (x * shift * spread.sqrt(), spread * (y * stretch).exp());
    let mut jacobian = size + (shift * spread.sqrt() * stretch * variance).ln();
    if weight * n.sqrt() > NOTICED {
        let left = whole - weight;
        let rest = whole * spread - weight * variance - gap * gap * weight * whole / left;
        others[parent] = [left, centre - gap * weight / left, rest / left];
        jacobian += 2.0 * (whole / left).ln();
    } else {
        others.iter_mut().for_each(|other| other[0] *= 1.0 - weight);
        jacobian += (others.len() - 1) as f64 * (-weight).ln_1p();
    }
    ([weight, centre + gap, variance], jacobian)
}

/// [`super::Gibbs::propose`] for components that are each a mean and a variance.
pub(super) fn resize_spare(
    components: &mut [f64],
    weights: &mut [f64],
    n: f64,
    rng: &mut Rng,
) -> Option<f64> {
    let read = |g: usize| [weights[g], components[2 * g], components[2 * g + 1]];
    let mut others = Vec::from_iter((0..weights.len()).map(read));
    let lightest = (0..weights.len()).min_by(|&a, &b| weights[a].total_cmp(&weights[b]))?;
    let old = others.remove(lightest);
    let old_claims = claims(&others, old);
    let parent = choose(&Vec::from_iter(old_claims.iter().map(|claim| claim.exp())), rng);
    let old_claim = *old_claims.get(parent)?;
    let from = remove(&mut others, parent, old, n);
    let (_, old_jacobian) = insert(&mut others.clone(), parent, from, n);

    let [size, offset] = STEPS[rng.random_range(0..STEPS.len())];
    let spreads = [size, offset, offset];
    let mut to = Spare(std::array::from_fn(|i| from.0[i] + spreads[i] * normal(rng)));
    to.0[0] = to.0[0].abs();
    let next = if uniform(rng) < 0.15 { rng.random_range(0..others.len()) } else { parent };
    let (new, jacobian) = insert(&mut others, next, to, n);
    if !others.iter().all(|other| other[0] > new[0] && other[2] > 0.0) {
        return None;
    }
    let odds = jacobian + claims(&others, new)[next] - old_jacobian - old_claim;
    others.insert(lightest, new);
    for (g, [weight, mean, variance]) in others.into_iter().enumerate() {
        (weights[g], components[2 * g], components[2 * g + 1]) = (weight, mean, variance);
    }
    Some(odds)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::{Seed, dirichlet};
    use crate::numeric::{mean, variance};

    /// Means and log variances are standard normal, and the weights are Dirichlet(½).
    fn log_target(components: &[f64], weights: &[f64]) -> f64 {
        let own = |c: &[f64]| -0.5 * (c[0] * c[0] + c[1].ln().powi(2)) - c[1].ln();
        components.chunks(2).map(own).sum::<f64>()
            - 0.5 * weights.iter().map(|w| w.ln()).sum::<f64>()
    }

    #[test]
    fn exact_draws_stay_exact() {
        let mut rng = Seed(31).rng();
        let (mut changes, mut accepted) = ([vec![], vec![], vec![]], 0);
        for _ in 0..20_000 {
            let mut weights = [0.5; 3];
            dirichlet(&mut rng, &mut weights);
            let mut components =
                [0; 3].map(|_| [normal(&mut rng), normal(&mut rng).exp()]).concat();
            let figures = |components: &[f64], weights: &[f64]| {
                let total = |term: fn(&[f64]) -> f64| components.chunks(2).map(term).sum::<f64>();
                [
                    weights.iter().map(|w| w.sqrt()).sum(),
                    total(|c| c[0] * c[0]),
                    total(|c| c[1].ln()),
                ]
            };
            let before = figures(&components, &weights);
            for _ in 0..20 {
                let (mut moved, mut shares) = (components.clone(), weights);
                let Some(odds) = resize_spare(&mut moved, &mut shares, 400.0, &mut rng) else {
                    continue;
                };
                if uniform(&mut rng).ln()
                    < log_target(&moved, &shares) - log_target(&components, &weights) + odds
                {
                    (components, weights) = (moved, shares);
                    accepted += 1;
                }
            }
            let after = figures(&components, &weights);
            (0..3).for_each(|k| changes[k].push(after[k] - before[k]));
        }
        assert!(accepted > 60_000, "{accepted}");
        for changes in changes {
            assert!(mean(&changes).abs() < 4.0 * (variance(&changes) / 20_000.0).sqrt());
        }
    }
}
