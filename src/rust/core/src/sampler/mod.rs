//! Markov chains for a built-in mixture, and the search for the modes to run them in.
//!
//! ```text
//! chain → candidate → search ← starts
//!   ├→ run → coverage → explore
//!   └← glide, singleton, split_merge
//! ```

mod candidate;
mod chain;
mod coverage;
mod explore;
mod glide;
mod run;
mod search;
mod singleton;
mod split_merge;
mod starts;

pub use candidate::Candidate;
pub(crate) use chain::Chain;
pub(crate) use explore::{Arrival, Exploration};
pub use run::{Run, Schedule};
pub use search::{Findings, Plan};
