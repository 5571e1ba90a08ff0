//! Observations, and the sufficient statistics of a group of them.

mod bins;
mod summary;
mod table;

pub(crate) use summary::Members;
pub use summary::{Moments, Summary};
pub use table::Data;
