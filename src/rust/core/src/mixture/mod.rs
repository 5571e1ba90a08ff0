//! A family, data and G put together: the log posterior, memberships and exact evidence.

mod exact;
mod memberships;
mod posterior;
mod profile;

pub(crate) use memberships::allocate;
pub use posterior::Mixture;
pub(crate) use posterior::State;
