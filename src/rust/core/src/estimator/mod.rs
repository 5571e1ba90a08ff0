//! The symmetric THAMES. Each stage is a module that knows nothing of the stages after it.
//!
//! ```text
//! screen → align → ellipsoid → hpd → volume ──────────────────→ estimate → diagnostics
//!                      ├→ overlap → qda → delta → orderings ─┐      ↑
//!                      └→ search ────────────────────────────┴→ count
//! ```
//!
//! `truncation` runs the stages up to the level, `fold` the rest for one half of the sample, and
//! `survey` those that the overlap graph needs.

mod align;
mod count;
mod covariance;
mod delta;
mod diagnostics;
mod ellipsoid;
mod estimate;
mod fold;
mod hpd;
mod orderings;
mod overlap;
mod problem;
mod qda;
mod screen;
mod search;
mod settings;
mod shrinking;
mod slots;
mod survey;
mod target;
mod truncation;
mod volume;

pub use diagnostics::Diagnostics;
pub use estimate::{Estimate, FoldReport, estimate};
pub use orderings::topological_orderings;
pub use overlap::Overlap;
pub use settings::{Method, Permutations, Settings};
pub use survey::{Labels, Regions, Survey, aligning_permutations};
