//! Relabelling by the allocations or their probabilities.
//!
//! A result holds G entries a draw: entry `k` is the given label of the component that becomes
//! component `k`. That is the convention of the label.switching package, counted from zero.

mod ecr;
mod stephens;

pub use ecr::ecr;
pub use stephens::{Relabelling, stephens};
