//! The symmetric THAMES. Its stages, in order:
//!
//! ```text
//! screen → modes → labels → region → permutations → fold → evidence → diagnostics
//!                     ├→ overlap ─────────┘            ↑
//!                     └→ taper ────────────────────────┘
//! ```
//!
//! `estimate` is the way in. `modes` runs the stages after it once for each mode that it finds.

mod diagnostics;
mod estimate;
mod evidence;
mod fold;
mod labels;
mod modes;
mod overlap;
mod permutations;
mod problem;
mod region;
mod screen;
mod settings;
mod tally;
mod taper;
mod target;

pub use diagnostics::Diagnostics;
pub use estimate::{Estimate, Sample, estimate};
pub use evidence::Evidence;
pub use modes::{Mode, gap_sides, has_several_modes};
pub use overlap::graph::Overlap;
pub use overlap::survey::{Labels, Regions, Survey, aligning_permutations};
pub use permutations::orderings::topological_orderings;
pub use settings::{Method, Permutations, Settings};
pub use tally::FoldReport;
