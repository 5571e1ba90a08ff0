//! The modes of the models' posteriors, for each number of occupied components.
//!
//! ```text
//! survey            a first look at every model and size, on growing subsamples
//! stopping          which numbers of components need more starts
//!   └ search        the modes of one model, and the starts that they give
//!       ├ hints     starts from other models
//!       ├ starts    allocations to start from
//!       ├ trades    starts that pair a category's levels in other ways
//!       └ race      from starts to modes, through the subsamples
//!           ├ em    to the top under one shape
//!           └ adapt to the top over the shapes
//! ```

mod adapt;
mod em;
mod hints;
mod mode;
mod race;
mod search;
mod starts;
mod stopping;
mod subsample;
mod survey;
mod trades;

pub(crate) use hints::Hint;
pub(crate) use mode::Mode;
pub(crate) use search::Search;
pub(crate) use survey::survey;
