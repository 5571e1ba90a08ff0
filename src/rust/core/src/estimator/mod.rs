//! The symmetric THAMES. Each stage knows nothing of the stages after it.
//!
//! ```text
//! screen → labels → region → permutations → fold → estimate → diagnostics
//!             └→ overlap ─────────┘
//! ```

mod diagnostics;
mod estimate;
mod fold;
mod labels;
mod overlap;
mod permutations;
mod problem;
mod region;
mod screen;
mod settings;
mod target;

pub use diagnostics::Diagnostics;
pub use estimate::{Estimate, FoldReport, estimate};
pub use overlap::graph::Overlap;
pub use overlap::survey::{Labels, Regions, Survey, aligning_permutations};
pub use permutations::orderings::topological_orderings;
pub use settings::{Method, Permutations, Settings};
