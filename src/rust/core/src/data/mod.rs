//! Observations, and the sufficient statistics of a group of them.

mod bins;
mod gaps;
mod observations;
mod summary;
mod table;

pub(crate) use gaps::Gap;
pub use observations::Observations;
pub use summary::{Members, Moments, Summary};
pub use table::Data;
