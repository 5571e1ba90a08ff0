//! Random streams, named by their purpose and position rather than by the thread that runs them.

use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution, Gamma, StandardNormal};
use statrs::function::erf::{erfc, erfc_inv};
use std::f64::consts::SQRT_2;

/// The generator behind every stream.
pub type Rng = rand_pcg::Pcg64Mcg;

/// A draw by rejection has at most so many tries.
pub const MOST_TRIES: usize = 1000;

/// A node in a tree of streams.
#[derive(Debug, Clone, Copy)]
pub struct Seed(pub u64);

impl Seed {
    /// The child with this index, through the SplitMix64 finaliser.
    pub fn with(self, index: usize) -> Self {
        let mut z = self.0.wrapping_add((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(z ^ (z >> 31))
    }

    /// The stream at this node.
    pub fn rng(self) -> Rng {
        Rng::seed_from_u64(self.0)
    }
}

/// A uniform variate on [0, 1).
#[inline]
pub fn uniform(rng: &mut Rng) -> f64 {
    rng.random()
}

/// A standard normal variate.
#[inline]
pub fn normal(rng: &mut Rng) -> f64 {
    StandardNormal.sample(rng)
}

/// Fills `values` with standard normal variates.
pub fn normals(rng: &mut Rng, values: &mut [f64]) {
    values.iter_mut().for_each(|value| *value = normal(rng));
}

/// A standard normal variate that lies below a limit, by inversion.
pub fn normal_below(rng: &mut Rng, limit: f64) -> f64 {
    let doubled_chance = (1.0 - uniform(rng)) * erfc(-limit / SQRT_2);
    // Past the range of that chance, the variate is as good as at its limit.
    if doubled_chance > 0.0 { (-SQRT_2 * erfc_inv(doubled_chance)).min(limit) } else { limit }
}

/// A position, with probability in proportion to `odds`.
pub fn choose(odds: &[f64], rng: &mut Rng) -> usize {
    let mut left = uniform(rng) * odds.iter().sum::<f64>();
    let passes = |odds: &f64| {
        left -= odds;
        left < 0.0
    };
    odds.iter().position(passes).unwrap_or(0)
}

/// The number of successes in `trials` trials; zero for a bad `chance`.
pub fn binomial(rng: &mut Rng, trials: f64, chance: f64) -> f64 {
    Binomial::new(trials as u64, chance.min(1.0)).map_or(0.0, |law| law.sample(rng) as f64)
}

/// Replaces the parameters of a Dirichlet distribution by a draw from it.
pub fn dirichlet(rng: &mut Rng, values: &mut [f64]) {
    values.iter_mut().for_each(|value| *value = gamma(rng, *value));
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|value| *value /= total);
}

/// A gamma variate of unit scale that never underflows to zero; NaN for a bad shape.
#[inline]
pub fn gamma(rng: &mut Rng, shape: f64) -> f64 {
    Gamma::new(shape, 1.0).map_or(f64::NAN, |gamma| gamma.sample(rng).max(1e-300))
}
