//! The mathematics of mixthames, with no R in it.
//!
//! `estimator` is the THAMES of Metodiev, Irons, Perrot-Dockès, Latouche and Raftery
//! (arXiv:2504.21812, "the paper" below). It sees a model only through [`LogDensity`].
//! Beside it, and without importing it, a built-in model is `data`, `components` and a `mixing`.
//! `mixture` puts those together, `inference` gives their evidence, and `sampler` their Gibbs
//! draws.
//! `posterior` uses both sides, to weigh the modes of a built-in model.
//!
//! Every parallel loop works on chunks of a fixed size, each with its own random stream, and
//! reduces them in order. Results therefore do not depend on the number of threads.

mod chart;
pub mod components;
mod control;
mod coordinates;
pub mod data;
mod density;
mod draws;
mod error;
pub mod estimator;
pub mod inference;
pub mod mixing;
pub mod mixture;
mod numeric;
pub mod posterior;
pub mod relabel;
pub mod sampler;
pub mod shape;
mod state;

pub use control::Control;
pub use coordinates::{Layout, Support, Weights};
pub use density::{Allocating, LogDensity, Profile};
pub use draws::{Draws, MAX_COMPONENTS, describe_column, improper_rows, transpose_into};
pub use error::{Error, Result};
pub use numeric::series::{MeanError, mean_error};
