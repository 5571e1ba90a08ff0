//! A family, data and G put together: the log posterior, memberships and exact evidence.

mod allocation;
mod exact;
mod expectation;
mod memberships;
mod posterior;
mod predictive;
mod profile;
mod shaping;
mod values;

pub(crate) use crate::state::State;
pub(crate) use allocation::Allocation;
pub(crate) use expectation::Expectation;
pub use posterior::Mixture;
pub(crate) use shaping::Point;
