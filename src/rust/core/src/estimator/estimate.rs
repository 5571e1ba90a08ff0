//! From draws and a density to the evidence of each mode.

use super::modes::{Mode, estimate_modes};
use super::overlap::graph::Overlap;
use super::overlap::survey::{Labels, Survey};
use super::problem::Problem;
use super::screen::{asymmetry, density_at_draws, longest_stay};
use super::settings::{Permutations, Settings};
use super::target::Target;
use crate::{Allocating, Control, Draws, Layout, LogDensity, Result};

/// Draws from a posterior, and how to read them.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    /// The parameters.
    pub layout: &'a Layout,
    /// The draws, one chain after another.
    pub draws: &'a Draws<'a>,
    /// The length of each chain.
    pub chains: &'a [usize],
    /// The draws that are too near the boundary of the support to be in B, in increasing order.
    pub excluded: &'a [usize],
    /// The labels, which serve only the overlap graph.
    pub labels: Labels<'a>,
    /// The built-in model whose own sampler made the draws, if any.
    pub model: Option<&'a dyn Allocating>,
}

/// The result of [`estimate`]. The evidence is the sum over its modes.
pub struct Estimate {
    /// The modes, the one with the most evidence first and those with no estimate last.
    pub modes: Vec<Mode>,
    /// The overlap graph of the first mode.
    pub overlap: Overlap,
    /// The longest run of identical draws, as a share of its chain.
    pub longest_stay: f64,
    /// Whether the density is unchanged by permuting labels.
    pub symmetric: bool,
    /// The number of points at which the density was evaluated.
    pub evaluations: usize,
    /// The number of trial points at which it was NaN.
    pub undefined: usize,
}

/// The symmetric THAMES of each mode in a sample.
pub fn estimate(
    density: &dyn LogDensity,
    sample: Sample,
    settings: &Settings,
    control: &Control,
) -> Result<Estimate> {
    let Sample { layout, draws, chains, excluded, labels, model } = sample;
    let target = Target::new(density, layout, control);
    let all: Vec<usize> = (0..draws.count()).collect();
    let usable: Vec<usize> =
        all.iter().copied().filter(|row| excluded.binary_search(row).is_err()).collect();
    let overlap_of = |rows: &[usize]| {
        Survey::new(layout, draws, rows, labels, control).map(|survey| survey.overlap(None))
    };
    // Our own sampler derives no column from another, though sparse weights can look as if it did.
    if model.is_none() {
        Survey::check(layout, draws, labels, control)?;
    }
    // Where the density is R's, the other threads get on with this while R works.
    let (given, (coordinates, overlap)) = rayon::join(
        || density_at_draws(&target, draws, &usable),
        || (layout.coordinates(draws, &all), overlap_of(&usable)),
    );
    let (points, mut values) = coordinates?;
    let mut overlap = overlap?;
    let given = given?;
    let symmetric = match asymmetry(&target, draws, &usable, &given)? {
        Some(error) if settings.permutations != Permutations::None => return Err(error),
        found => found.is_none(),
    };
    values.iter_mut().zip(given).for_each(|(jacobian, value)| *jacobian += value);

    let whole = Problem { target: &target, settings, points, values, cell: None, log_factor: 0.0 };
    let mut modes = estimate_modes(&whole, model, chains)?;
    // `max` turns NaN into the other value.
    let size = |mode: &Mode| mode.evidence.logml.max(f64::NEG_INFINITY);
    modes.sort_by(|a, b| size(b).total_cmp(&size(a)));
    if modes.len() > 1 {
        // A mode of very few draws has no graph of its own.
        overlap = overlap_of(&modes[0].rows).unwrap_or(overlap);
    }
    Ok(Estimate {
        modes,
        overlap,
        longest_stay: longest_stay(draws, chains),
        symmetric,
        evaluations: target.evaluations(),
        undefined: target.undefined(),
    })
}
