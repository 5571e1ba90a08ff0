//! Bindings that tell rival groupings apart among a model's draws.

use crate::job::{Handle, Job, output};
use crate::models::Model;
use extendr_api::prelude::*;
use mixthames_core::estimator::gap_sides;

// The side of the deepest gap that each point lies on, as 0 or 1. Empty if there is no gap.
// `points` has a column for each, of `width` coordinates.
#[extendr]
fn start_gap(points: Vec<f64>, width: usize) -> Handle {
    Job::new().start(1, move |_| {
        let sides = gap_sides(&Vec::from_iter(points.chunks_exact(width))).unwrap_or_default();
        output(move || Vec::from_iter(sides.into_iter().map(i32::from)))
    })
}

// Laplace's log evidence of the mode that is nearest to one point, or NaN.
#[extendr]
fn start_mode_evidence(model: List, point: Vec<f64>, threads: usize) -> Handle {
    let model = Model::new(&model);
    Job::new().start(threads, move |link| {
        let evidence = model.mixture(&link.control)?.mode_evidence(&point)?;
        output(move || evidence.unwrap_or(f64::NAN))
    })
}

extendr_module! {
    mod groupings;
    fn start_gap;
    fn start_mode_evidence;
}
