//! What a pass over the data has learnt of the rows' latent values in one component.

use super::growth::Site;
use super::items::Cells;
use crate::numeric::simd::Lanes;

/// The E step and the Gibbs update read these notes, and so need not compute the density again.
/// They are empty for a family that takes none.
#[derive(Default)]
pub struct Notes {
    /// Each row's log density, its chance of being no outlier, and the mean of its scale if so.
    pub(crate) logs: Vec<f64>,
    pub(crate) regular: Vec<f64>,
    pub(crate) scales: Vec<f64>,
    /// For skewed errors, each row's error in its standard units, and its tilt.
    pub(super) errors: Vec<f64>,
    pub(super) tilts: Vec<f64>,
    /// For each gap, the covariance matrix of its hidden values given the others.
    pub(crate) covariances: Vec<f64>,
    /// The distribution of those values, for one block of the gap's rows after another.
    pub(crate) hidden: Vec<Lanes>,
    /// For graded answers, their probabilities at each value of the traits.
    pub(super) cells: Cells,
    /// For growth curves, what stands for each censored visit.
    pub(super) sites: Vec<Site>,
    /// For a product of families, the notes of each.
    pub(crate) sections: Vec<Notes>,
    /// For a state of a series whose density depends on whether the chain has just entered it: the
    /// factor of each row's density if it has, and that if it has not.
    pub factors: Vec<[f64; 2]>,
    /// The chance that it has, given that the row is in that state. The chain fills this in.
    pub entered: Vec<f64>,
}
