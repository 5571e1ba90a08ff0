//! Summaries of a point that no relabelling changes. Cells are defined on these.

use crate::draws::thin;
use crate::numeric::{log_sum_exp, quantile};
use crate::{Allocating, Layout, Profile, Result};
use rayon::prelude::*;

/// Where the summaries come from.
pub enum Profiler<'a> {
    /// From the parameters: the log density, the shared coordinates, and each other coordinate
    /// sorted over the components. A blend of those coordinates is sorted too, for modes that
    /// only pair the same values in different ways. So are the odds of leaving each state.
    Parameters { layout: &'a Layout, blend: Vec<f64> },
    /// From the model's allocations, which empty components cannot disturb.
    Allocations { layout: &'a Layout, model: &'a dyn Allocating },
}

impl<'a> Profiler<'a> {
    /// Uses the model if there is one. `points` are coordinates of draws, which set the scales.
    pub fn new(layout: &'a Layout, model: Option<&'a dyn Allocating>, points: &[f64]) -> Self {
        if let Some(model) = model {
            return Self::Allocations { layout, model };
        }
        let rows = thin(points.len() / layout.width(), 100);
        let weight = |j: usize| {
            let in_draw = |row: &usize| {
                let point = &points[row * layout.width()..];
                (0..layout.components).map(move |g| point[g * layout.block + j])
            };
            let values: Vec<f64> = rows.iter().flat_map(in_draw).collect();
            let spread = quantile(&values, 0.9) - quantile(&values, 0.1);
            if spread > 0.0 { (2.0 + j as f64).sqrt() / spread } else { 0.0 }
        };
        let blended = if layout.block > 1 { layout.block } else { 0 };
        Self::Parameters { layout, blend: (0..blended).map(weight).collect() }
    }

    /// The profiles of points, given their coordinates and log densities.
    pub fn profiles(&self, points: &[f64], values: &[f64]) -> Result<Vec<Profile>> {
        const CHUNK: usize = 64;
        let (Self::Parameters { layout, .. } | Self::Allocations { layout, .. }) = self;
        let chunk = |(points, values): (&[f64], &[f64])| match self {
            Self::Allocations { model, .. } => model.profiles(&layout.constrain_all(points)),
            Self::Parameters { blend, .. } => {
                let pairs = points.chunks_exact(layout.width()).zip(values);
                Ok(pairs
                    .map(|(point, &value)| from_parameters(layout, blend, point, value))
                    .collect())
            }
        };
        let chunks = points.par_chunks(CHUNK * layout.width()).zip(values.par_chunks(CHUNK));
        let parts: Vec<Vec<Profile>> = chunks.map(chunk).collect::<Result<_>>()?;
        Ok(parts.into_iter().flatten().collect())
    }
}

fn from_parameters(layout: &Layout, blend: &[f64], point: &[f64], value: f64) -> Profile {
    let count = layout.components;
    let (own, rest) = point.split_at(count * layout.block);
    let (shared, transitions) = rest.split_at(layout.shared);
    let mut summaries = Vec::with_capacity(point.len() + count + 1);
    for j in 0..layout.block {
        summaries.extend(own.iter().skip(j).step_by(layout.block));
    }
    if !blend.is_empty() {
        let blended = |block: &[f64]| block.iter().zip(blend).map(|(x, w)| x * w).sum::<f64>();
        summaries.extend(own.chunks_exact(layout.block).map(blended));
    }
    summaries.extend(transitions.chunks_exact((count - 1).max(1)).map(log_sum_exp));
    summaries.chunks_exact_mut(count).for_each(|run| run.sort_unstable_by(f64::total_cmp));
    summaries.extend(shared);
    summaries.push(value);
    Profile { occupied: u64::MAX >> (64 - count), refill: 1.0, summaries }
}
