//! Markov chains for a built-in mixture.

mod gibbs;
mod jump;
mod split_merge;
mod transfer;

pub use gibbs::{Run, Schedule};
