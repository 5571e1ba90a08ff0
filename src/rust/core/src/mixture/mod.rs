//! A family, data and G put together: the log posterior, memberships and exact evidence.

mod allocation;
mod exact;
mod memberships;
mod posterior;
mod profile;
mod reweighting;

pub(crate) use crate::state::State;
pub(crate) use allocation::Allocation;
pub use posterior::Mixture;
