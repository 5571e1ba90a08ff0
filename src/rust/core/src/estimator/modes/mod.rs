//! The evidence as a sum over modes.
//!
//! Chains that seldom or never pass between modes have the wrong number of draws in each. But the
//! draws that lie in one *cell* of the parameter space are still a sample of the posterior there.
//! So the space is cut into cells, each is estimated from its own draws with a set B that stays
//! inside it, and the estimates add up. Any cells give a valid sum. Good ones make it precise.
//!
//! ```text
//! profiles → cuts → cells → occupied → sum
//! ```

mod cells;
mod cuts;
mod occupied;
mod profiles;
mod sum;

pub use cells::has_several_modes;
pub use cuts::gap_sides;
pub use sum::{Mode, estimate_modes};
