//! Bindings of the relabelling algorithms. Each gives `permutations`, draws × G.

use crate::convert::{layout, transposed};
use crate::job::{Handle, Job, Output, output};
use crate::models::start_with_draws;
use extendr_api::prelude::*;
use mixthames_core::Draws;
use mixthames_core::estimator::aligning_permutations;
use mixthames_core::relabel::{Relabelling, ecr, stephens};

fn relabelling(
    Relabelling { permutations, converged }: Relabelling,
    draws: usize,
) -> mixthames_core::Result<Output> {
    output(move || {
        list!(
            permutations = transposed(&permutations, draws, |g| g as i32 + 1),
            converged = converged
        )
    })
}

#[extendr]
fn start_ecr(allocations: Robj, pivot: Vec<i32>, components: usize, threads: usize) -> Handle {
    let mut job = Job::new();
    let allocations: &[i32] = job.lend(allocations);
    job.start(threads, move |link| {
        let permutations = ecr(allocations, &pivot, components, &link.control)?;
        relabelling(Relabelling { permutations, converged: true }, allocations.len() / pivot.len())
    })
}

// Stephens' algorithm on an array of probabilities whose dimensions are `shape`.
#[extendr]
fn start_stephens(probabilities: Robj, shape: &[i32], threads: usize) -> Handle {
    let (mut job, shape) = (Job::new(), [0, 1, 2].map(|i| shape[i] as usize));
    let probabilities = Draws::new(&[job.lend(probabilities)], shape[0]);
    job.start(threads, move |link| {
        let fill = |rows: &[usize], out: &mut [f64]| {
            probabilities.gather(rows, out);
            Ok(())
        };
        relabelling(stephens(fill, shape, &link.control)?, shape[0])
    })
}

// Stephens' algorithm on a built-in model, whose probabilities are computed as they are needed.
#[extendr]
fn start_model_stephens(model: List, spec: List, threads: usize) -> Handle {
    start_with_draws(&model, &spec, threads, |mixture, draws| {
        let shape = [draws.count(), mixture.observations(), mixture.components];
        let fill = |rows: &[usize], out: &mut [f64]| mixture.memberships(draws, rows, out);
        relabelling(stephens(fill, shape, mixture.control)?, shape[0])
    })
}

#[extendr]
fn start_alignment(spec: List, threads: usize) -> Handle {
    let mut job = Job::new();
    let (draws, layout) = (job.lend_draws(&spec), layout(&spec));
    job.start(threads, move |link| {
        let permutations = aligning_permutations(&layout, &draws, &link.control)?;
        relabelling(Relabelling { permutations, converged: true }, draws.count())
    })
}

extendr_module! {
    mod relabel;
    fn start_ecr;
    fn start_stephens;
    fn start_model_stephens;
    fn start_alignment;
}
