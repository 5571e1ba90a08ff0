//! The sum over relabellings: by the orderings of Δ, or by a pruned search.

pub mod count;
pub mod delta;
pub mod orderings;
pub mod qda;
pub mod search;
pub mod shrinking;
