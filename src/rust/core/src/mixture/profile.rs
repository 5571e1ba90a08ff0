//! What the estimator needs to tell a mixture's modes apart, and to drop its empty components.

use super::{Allocation, Mixture, State};
use crate::data::Members;
use crate::draws::{scattered, thin};
use crate::numeric::random::Seed;
use crate::numeric::simd::ln_in_place;
use crate::numeric::sum_by;
use crate::{Allocating, LogDensity, Profile, Result};
use rayon::prelude::*;

/// The most observations that a profile describes one by one.
const OBSERVATIONS: usize = 200;
/// The number of smallest groups, and of largest, whose sizes it gives.
const SIZES: usize = 6;
/// Among this many of the observations, it gives the chance that each two share a group.
const PAIRED: usize = 9;

impl Mixture<'_> {
    /// The summaries are the number of groups, their extreme log sizes, the log likelihood, and for
    /// some observations their log density and the expected log size of their group. Where a
    /// predictor is a category, modes can agree in all of those, so the chances that some
    /// observations share a group follow. Only occupied components enter, with their weights
    /// rescaled.
    fn profile(&self, state: &State, allocation: &Allocation, shown: &[usize]) -> Profile {
        let sizes: Vec<f64> = allocation.members.iter().map(Members::size).collect();
        let row = |g: usize| &state.table[g * self.data.padded..][..self.data.count];
        // Nobile's factor does not hold for a hidden Markov model, so none of its states is
        // dropped.
        let (occupied, empty): (Vec<usize>, Vec<usize>) =
            (0..self.components).partition(|&g| sizes[g] > 0.0 || !self.mixing.is_nested());

        let mut log_sizes: Vec<f64> = occupied.iter().map(|&g| sizes[g].max(1.0).ln()).collect();
        let log_weight = occupied.iter().map(|&g| state.weights[g]).sum::<f64>().ln();
        let mut summaries = Vec::with_capacity(2 * (shown.len() + SIZES + 1));
        summaries.resize(2 * shown.len(), 0.0);
        let (densities, expected) = summaries.split_at_mut(shown.len());
        for (&g, log_size) in occupied.iter().zip(&log_sizes) {
            let row = row(g);
            for ((total, size), &i) in densities.iter_mut().zip(&mut *expected).zip(shown) {
                *total += row[i];
                *size += row[i] * log_size;
            }
        }
        expected.iter_mut().zip(&*densities).for_each(|(size, total)| *size /= total);
        ln_in_place(densities);
        densities.iter_mut().zip(shown).for_each(|(log, &i)| *log += state.top[i] - log_weight);
        let likelihood = sum_by(densities, |density| density);
        summaries.extend([likelihood, occupied.len() as f64]);
        log_sizes.sort_unstable_by(f64::total_cmp);
        for rank in 0..SIZES {
            let rank = rank.min(log_sizes.len() - 1);
            summaries.extend([log_sizes[rank], log_sizes[log_sizes.len() - 1 - rank]]);
        }
        let paired = Vec::from_iter((0..PAIRED).map(|i| scattered(i, self.data.count)));
        for (at, &i) in paired.iter().enumerate() {
            let together = |&j: &usize| {
                let both: f64 = occupied.iter().map(|&g| row(g)[i] * row(g)[j]).sum();
                both / (state.total[i] * state.total[j])
            };
            summaries.extend(paired[..at].iter().map(together));
        }

        let stays_empty = |&g: &usize| {
            let shares: Vec<f64> =
                row(g).iter().zip(&state.total).map(|(p, total)| p / total).collect();
            self.chance_of_empty(&shares)
        };
        Profile {
            occupied: occupied.iter().fold(0, |bits, g| bits | 1 << g),
            refill: 1.0 - empty.iter().map(stays_empty).sum::<f64>() / empty.len().max(1) as f64,
            summaries,
        }
    }
}

impl Allocating for Mixture<'_> {
    fn density(&self) -> &dyn LogDensity {
        self
    }

    fn profiles(&self, points: &[f64]) -> Result<Vec<Profile>> {
        let shown = thin(self.data.count, OBSERVATIONS);
        let work_space = || (self.state(), Allocation::new(self));
        let points = points.par_chunks_exact(self.width()).with_min_len(16);
        points
            .map_init(work_space, |(state, allocation), point| {
                self.control.check()?;
                self.load(point, state);
                self.tabulate(state);
                allocation.draw(self, state, &mut Seed(point[0].to_bits()).with(0).rng());
                Ok(self.profile(state, allocation, &shown))
            })
            .collect()
    }

    fn with_components(&self, components: usize) -> Box<dyn Allocating + '_> {
        Box::new(self.resized(components))
    }

    fn log_padding(&self, occupied: usize) -> f64 {
        self.log_partition_factor(occupied) - self.resized(occupied).log_partition_factor(occupied)
    }
}
