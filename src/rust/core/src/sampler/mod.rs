//! Gibbs draws of a built-in mixture at one G, with chains in each of its modes.
//!
//! ```text
//! inference::Search → basin → explore ← coverage ← run
//! ```

mod basin;
mod coverage;
mod explore;
mod run;

pub use basin::Basins;
pub(crate) use explore::{Arrival, Exploration};
pub use run::{Run, Schedule};
