//! Symmetric unconstraining transforms: permuting the labels of a point permutes its coordinates.
//!
//! A *point* is in the user's parameters, in the column order of [`crate::Draws`]. Its
//! *coordinates* hold each component's free values together, its weights last; then the shared
//! ones; and then those of any transition matrices. All G coordinates of a set of weights are kept,
//! although they have a fixed sum.

mod correlation;
mod covariance;
mod layout;
mod relabelling;
mod simplex;
mod support;
#[cfg(test)]
mod tests;
mod transform;

pub use layout::{Layout, Weights};
pub(crate) use relabelling::permute;
pub(crate) use simplex::{constrain_simplex, unconstrain_simplex};
pub use support::Support;
