//! A family, data and G put together: the log posterior, memberships and exact evidence.

mod allocation;
mod exact;
mod markov;
mod memberships;
mod posterior;
mod profile;
mod reweighting;

pub(crate) use allocation::Allocation;
pub use markov::Markov;
pub use posterior::Mixture;
pub(crate) use posterior::State;
