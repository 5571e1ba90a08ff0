//! Which components can be told apart.

pub mod graph;
pub mod survey;
