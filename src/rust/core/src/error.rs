//! What can go wrong. The variants carry facts, and the caller puts them into words.

/// A failure that is the input's fault, or a request to stop. Indices start at zero.
#[derive(Debug, Clone, PartialEq)]
pub enum Error {
    /// The caller asked the computation to stop.
    Cancelled,
    /// The log density is not finite at these posterior draws; `value` is at the first.
    DensityAtDraws { draws: Vec<usize>, value: f64 },
    /// The log density is +∞ at a trial point.
    DensityUnbounded,
    /// The log density gave this draw another value on a second call.
    Unrepeatable { draw: usize, before: f64, after: f64 },
    /// Permuting the labels of this draw changed the log density.
    Asymmetric { draw: usize, before: f64, after: f64 },
    /// This column is a linear function of the others.
    Collinear { column: usize },
    /// The draws hold too few distinct points to span the parameter space.
    Degenerate { distinct: usize },
    /// This draw lies outside the declared support in the block that starts at `column`.
    OutsideSupport { draw: usize, column: usize },
    /// There are more than `limit` orderings.
    TooManyOrderings { limit: usize },
    /// The graph has a cycle, so it has no topological ordering.
    Cycle,
    /// The arithmetic overflowed or lost all precision.
    Numerical,
}

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;
