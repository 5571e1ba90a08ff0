//! Symmetric unconstraining transforms: permuting the labels of a point permutes its coordinates.
//!
//! A *point* is in the user's parameters, in the column order of [`crate::Draws`]. Its *coordinates* hold
//! each component's free values together, the weight last, and then the shared ones. All G weight
//! coordinates are kept, although they have a fixed sum.

mod layout;
mod support;
#[cfg(test)]
mod tests;

pub use layout::{Layout, Weights};
pub use support::Support;
