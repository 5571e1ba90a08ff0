//! What one half of the sample gives, whichever edge its truncation set has.
//!
//! For any function h that integrates to V, the posterior mean of h over the density is V/Z. The
//! *terms* are those ratios at the draws. `fold` takes the indicator of a set for h, and `taper` a
//! function that fades out.

use super::permutations::shrinking::Shrinking;
use super::settings::Permutations;
use crate::draws::chain_ranges;
use crate::numeric::mean;
use crate::numeric::series::{MeanError, mean_error};

/// The first or the second half of every chain.
pub struct Half {
    pub index: usize,
    pub rows: Vec<usize>,
    /// The length of each chain's part.
    pub lengths: Vec<usize>,
}

impl Half {
    /// The first half of every chain, and the second.
    pub fn both(chains: &[usize]) -> [Self; 2] {
        [0, 1].map(|index| {
            let part = |chain: std::ops::Range<usize>| {
                let cuts = [chain.start, chain.start + chain.len() / 2, chain.end];
                cuts[index]..cuts[index + 1]
            };
            let parts: Vec<_> = chain_ranges(chains).into_iter().map(part).collect();
            Self {
                index,
                lengths: parts.iter().map(|part| part.len()).collect(),
                rows: parts.into_iter().flatten().collect(),
            }
        })
    }

    /// The error of the mean of these draws' terms, relative to that mean.
    pub fn relative_error(&self, terms: &[f64]) -> MeanError {
        let centre = mean(terms).max(f64::MIN_POSITIVE);
        let scaled: Vec<f64> = terms.iter().map(|term| term / centre).collect();
        let parts = chain_ranges(&self.lengths).into_iter();
        mean_error(&Vec::from_iter(parts.map(|part| &scaled[part])))
    }
}

/// The estimate from one half of the sample.
pub struct FoldReport {
    /// Which half of each chain was summed, from zero.
    pub half: usize,
    /// log Z; +∞ if no draw fell in B.
    pub logml: f64,
    /// The variance of `logml` that comes from the draws and the search.
    pub draws_variance: f64,
    /// The variance of `logml` that comes from the volume.
    pub volume_variance: f64,
    /// The number of independent points that the volume is worth.
    pub volume_roots: f64,
    /// α; one for a soft edge.
    pub alpha: f64,
    /// c, after any shrinking; ∞ for a soft edge.
    pub radius: f64,
    /// log V(B)/V(E) or, with a soft edge, the log mean weight of the trial points.
    pub log_share: f64,
    /// The number of levels of splitting.
    pub rungs: usize,
    /// The way of summing that was used.
    pub permutations: Permutations,
    /// The number of orderings summed over, or zero.
    pub orderings: usize,
    /// What the paper's recipe did to the ellipsoid.
    pub shrinking: Shrinking,
}

impl FoldReport {
    /// The variance of `logml` from all sources.
    pub fn variance(&self) -> f64 {
        self.draws_variance + self.volume_variance
    }
}

/// Trial points whose density is in proportion to h.
#[derive(Default)]
pub struct Hits {
    /// Their coordinates, end to end.
    pub points: Vec<f64>,
    /// The log density at each.
    pub values: Vec<f64>,
    /// Points with different roots are independent.
    pub roots: Vec<usize>,
}

/// One half's estimate, with all that the diagnostics need.
pub struct Tally<'a> {
    pub half: &'a Half,
    /// The term of each of its draws, on any scale.
    pub terms: Vec<f64>,
    /// The degrees of freedom of the variance that comes from the draws.
    pub freedom: f64,
    pub hits: Hits,
    /// The highest log density of any trial point, less what chance may have added.
    pub highest: f64,
    pub report: FoldReport,
}
