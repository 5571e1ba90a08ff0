//! From built-in models to their evidence. Nothing here knows a family or a mixing by name.
//!
//! ```text
//! effort → analysis ─┬→ modes        EM from many starts
//!                    ├→ importance   draws from a proposal around the modes
//!                    ├→ tours, tally a chain that starts and ends in that proposal
//!                    └→ posterior    draws for the user
//! ```
//!
//! A *candidate* is one model at one G. A *level* is the part of a model's posterior in which
//! exactly k components have observations. By Nobile's (2004) identity a candidate's evidence is a
//! known combination of that of its levels, so the work on a level serves every G.

mod analysis;
mod binning;
mod chain;
mod effort;
mod importance;
mod level;
mod modes;
mod policy;
mod posterior;
mod proposal;
mod tally;
mod tours;

pub use analysis::{Finding, Judgement, Source};
pub(crate) use chain::{Chain, StepSize};
pub use effort::{Candidate, Request, compare};
pub(crate) use modes::{Mode, Search};
pub(crate) use policy::POLICY;
pub(crate) use proposal::Proposal;
