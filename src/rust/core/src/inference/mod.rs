//! From built-in models to their evidence. Nothing here knows a family or a mixing by name.
//!
//! ```text
//! effort ─ standing, budget  which candidate to work on, and how long
//!   ├ report                 a candidate with its likeliest shape and its draws
//!   └ analysis ─ judgement   what is known of one model, and of each of its G
//!       ├ modes              the search over all the models, sizes and shapes
//!       ├ level ─ proposal   approximations around the modes
//!       ├ importance         draws from a proposal
//!       ├ batches ─ tours    a chain that starts and ends in the proposals, and its tally
//!       └ posterior          draws for the user
//! settings                   every setting of these, with its reason
//! reweighting                the evidence under another prior, from those draws
//! likelihood                 its maximum, from those draws
//! grouping                   the evidence of the one mode that some of them lie in
//! ```
//!
//! A *candidate* is one model at one G, its *size*. A *level* is the part of a model's posterior in
//! which exactly k components have observations. By Nobile's (2004) identity a candidate's evidence
//! is a known combination of that of its levels, so the work on a level serves every G.

mod analysis;
mod batches;
mod binning;
mod budget;
mod chain;
mod effort;
#[cfg(test)]
mod evidence_tests;
#[cfg(test)]
mod examples;
mod grouping;
mod importance;
mod judgement;
mod level;
mod likelihood;
mod modes;
mod posterior;
mod proposal;
mod report;
mod reweighting;
mod settings;
mod standing;
mod tally;
#[cfg(test)]
mod tests;
mod tours;

pub(crate) use chain::{Chain, StepSize};
pub use effort::{Plan, Request, compare};
pub use judgement::{Finding, Judgement, Source};
pub(crate) use modes::{Mode, Search, survey};
pub(crate) use proposal::Proposal;
pub use report::Candidate;
pub use settings::POLICY;
