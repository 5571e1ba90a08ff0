//! The estimator's only view of a model.

use crate::Result;

/// Log prior plus log likelihood, with all constants.
pub trait LogDensity: Sync {
    /// Fills `values` with one value a point. The points lie end to end, each in the column order
    /// of [`crate::Draws`].
    fn evaluate(&self, points: &[f64], values: &mut [f64]) -> Result<()>;

    /// Whether calls may overlap. If not, they come one at a time, in an order fixed by the seed.
    fn is_concurrent(&self) -> bool {
        false
    }
}
