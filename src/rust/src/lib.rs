//! The R bindings: they convert arguments, call the core as a [`job::Job`], and nothing else.
//!
//! R has checked every argument by the time it arrives here.

mod convert;
mod estimate;
mod families;
mod groupings;
mod inference;
mod items;
mod job;
mod models;
mod priors;
mod relabel;
mod sampler;
mod scans;
mod shapes;
mod team;

use extendr_api::prelude::*;

extendr_module! {
    mod mixthames;
    use estimate;
    use groupings;
    use inference;
    use job;
    use models;
    use relabel;
    use sampler;
    use scans;
    use shapes;
}
