//! Bindings of the built-in sampler.

use crate::convert::{allocations, flag, number, numbers, transposed, variables};
use crate::estimate::{estimate_list, settings};
use crate::job::{Handle, Job, output};
use crate::models::Model;
use extendr_api::prelude::*;
use mixthames_core::posterior::Weighing;
use mixthames_core::sampler::{Run, Schedule};

fn schedule(run: &List) -> Schedule {
    Schedule {
        draws: number(run, "draws") as usize,
        burn_in: number(run, "burn_in") as usize,
        error: number(run, "error"),
        least_share: number(run, "least_share"),
        chains: number(run, "chains") as usize,
        allocations: flag(run, "allocations"),
        split_merge: flag(run, "split_merge"),
        seed: number(run, "seed") as u64,
    }
}

fn weighing_list(weighing: Weighing) -> Robj {
    let integers = |counts: &[usize]| Vec::from_iter(counts.iter().map(|&count| count as i32));
    list!(
        estimate = estimate_list(weighing.estimate),
        chains = integers(&weighing.chains),
        reached = integers(&weighing.reached),
        unsampled = weighing.unsampled
    )
    .into()
}

fn run_list(run: Run, weighing: Option<Weighing>, unvisited: f64, widths: &[f64]) -> List {
    let count = run.count();
    list!(
        variables = variables(&run.points, count, widths),
        occupied = run.occupied.iter().map(|&k| i32::from(k)).collect::<Vec<_>>(),
        allocations = transposed(&run.allocations, count, |g| i32::from(g) + 1),
        weighing = weighing.map_or(().into(), weighing_list),
        unvisited = unvisited
    )
}

// Gibbs draws from `run$starts` or, if there are none, from the modes that a search finds. That
// also starts from `run$hints`.
#[extendr]
fn start_sampler(model: List, run: List, options: List, threads: usize) -> Handle {
    let model = Model::new(&model);
    let [starts, hints] = ["starts", "hints"].map(|name| allocations(&run, name));
    let (schedule, settings) = (schedule(&run), settings(&options));
    let (widths, effort) = (numbers(&run, "widths"), number(&run, "search_effort"));
    Job::new().start(threads, move |link| {
        let mixture = model.mixture(&link.control)?;
        let basins = mixture.basins(&hints, effort, schedule.seed + 1)?;
        if starts.is_empty() {
            let (run, weighing) = mixture.sample_modes(&basins, &schedule, &settings)?;
            return output(move || run_list(run, weighing, f64::NEG_INFINITY, &widths));
        }
        let (run, unvisited) = mixture.sample_from(&starts, &basins, &schedule)?;
        output(move || run_list(run, None, unvisited, &widths))
    })
}

extendr_module! {
    mod sampler;
    fn start_sampler;
}
