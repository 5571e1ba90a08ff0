//! Estimating a mode without its empty components.
//!
//! An empty component follows the prior, and under a vague prior no ellipsoid fits it. But a draw
//! with k components occupied is, without the others, a draw from the mixture of k. So B is sought
//! among such draws, in the smaller model, and Nobile's factor restores what was left out.

use crate::numeric::mean;
use crate::{Layout, MAX_COMPONENTS, Profile};

/// Empty components that fill this readily lie among the occupied ones, and do no harm.
const READILY_FILLED: f64 = 0.1;
/// Nor do they if nearly every draw has none.
const NEARLY_ALL: f64 = 0.98;

/// The number of occupied components to estimate a mode at, given profiles of some of its draws.
/// Nothing, if the draws are best taken as they are.
pub fn choose_occupancy(profiles: &[&Profile], components: usize) -> Option<usize> {
    let occupancy = |profile: &Profile| profile.occupied.count_ones() as usize;
    let with_empty = profiles.iter().filter(|profile| occupancy(profile) < components);
    let refills: Vec<f64> = with_empty.map(|profile| profile.refill).collect();
    let full = profiles.len() - refills.len();
    if full as f64 >= NEARLY_ALL * profiles.len() as f64 || mean(&refills) > READILY_FILLED {
        return None;
    }
    let mut counts = [0; MAX_COMPONENTS + 1];
    profiles.iter().for_each(|profile| counts[occupancy(profile)] += 1);
    // Fewer components are worth some draws: the last to fill are small, and fit an ellipsoid
    // badly.
    let most = counts.into_iter().max()?;
    counts.iter().position(|&count| 3 * count >= most)
}

/// Writes the coordinates of a point's `occupied` components, with their log weights centred again.
pub fn drop_empty(layout: &Layout, point: &[f64], occupied: u64, kept: &mut [f64]) {
    let blocks = point.chunks_exact(layout.block).take(layout.components).enumerate();
    let blocks = blocks.filter(|(g, _)| occupied >> g & 1 == 1).flat_map(|(_, block)| block);
    let shared = &point[layout.components * layout.block..];
    kept.iter_mut().zip(blocks.chain(shared)).for_each(|(to, from)| *to = *from);
    for j in layout.weight_sets() {
        let at = (0..occupied.count_ones() as usize).map(|g| g * layout.block + j);
        let centre = at.clone().map(|j| kept[j]).sum::<f64>() / at.len() as f64;
        at.for_each(|j| kept[j] -= centre);
    }
}
