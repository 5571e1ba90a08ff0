//! The modes of a model's posterior, for each number of occupied components.

mod em;
mod search;
mod starts;
mod stopping;
mod subsample;

pub(crate) use em::Mode;
pub(crate) use search::Search;
