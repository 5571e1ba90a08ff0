//! Families for the answers to categorical items.
//!
//! ```text
//! latent_class   items that are independent within a class
//! graded         ordered items, which may share traits
//!   ├ grid       the nodes at which the traits are integrated out
//!   ├ patterns   items with few levels, taken as one
//!   ├ cells      each answer's probability at each node, and a respondent's traits
//!   ├ passes     the density of the rows, and their counts by cell
//!   ├ item       one item's curves, and its posterior given the traits
//!   └ estimates  a start, and the parts of the M step
//! ```

mod cells;
mod estimates;
mod graded;
mod grid;
mod item;
mod latent_class;
mod passes;
mod patterns;

pub(super) use cells::Cells;
pub use graded::Graded;
pub use latent_class::LatentClass;
