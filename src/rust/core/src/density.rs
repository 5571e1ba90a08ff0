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

/// What one point shows once the observations have been allocated to its components.
pub struct Profile {
    /// One bit for each component that has an observation.
    pub occupied: u64,
    /// The chance that an empty component gets an observation in another allocation, on average.
    /// One if none is empty.
    pub refill: f64,
    /// Numbers that tell modes apart. Neither the labels nor the empty components change them.
    pub summaries: Vec<f64>,
}

/// A mixture that can allocate its observations, as the built-in ones can.
pub trait Allocating: Sync {
    /// Its density.
    fn density(&self) -> &dyn LogDensity;

    /// Draws an allocation for each point. The same point always gets the same one.
    fn profiles(&self, points: &[f64]) -> Result<Vec<Profile>>;

    /// The same data and prior with fewer components.
    fn with_components(&self, components: usize) -> Box<dyn Allocating + '_>;

    /// Nobile's (2004) factor, as a logarithm. It takes the evidence of states that fill a mixture
    /// of `occupied` components to their evidence in this one, where the others are empty.
    fn log_padding(&self, occupied: usize) -> f64;
}
