//! Families for the answers to categorical items.
//!
//! ```text
//! latent_class   items that are independent within a class
//! direct         the same, but that some items depend on covariates or on each other
//!   └ link       the likelihood of one such item
//! graded         ordered items, which may share traits
//!   ├ grid       the nodes at which the traits are integrated out
//!   ├ patterns   items with few levels, taken as one
//!   ├ cells      each answer's probability at each node, and a respondent's traits
//!   ├ passes     the density of the rows, and their counts by cell
//!   ├ item       one item's curves, and its posterior given the traits
//!   └ estimates  a start, and the parts of the M step
//! ```

mod cells;
mod direct;
mod estimates;
mod graded;
mod grid;
mod item;
mod latent_class;
mod link;
mod passes;
mod patterns;

pub(super) use cells::Cells;
pub use direct::{Direct, Scaling};
pub use graded::Graded;
pub use latent_class::LatentClass;
