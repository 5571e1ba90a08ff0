//! Bindings of the built-in sampler and its search for modes.

use crate::convert::{Storage, field, flag, labels, lists, number, numbers, transposed};
use crate::estimate::{estimate_list, settings};
use crate::job::{Handle, Job, output};
use crate::models::Model;
use extendr_api::prelude::*;
use mixthames_core::posterior::Weighing;
use mixthames_core::sampler::{Candidate, Plan, Run, Schedule};
use mixthames_core::transpose_into;

/// The allocations in the list `starts` of `list`.
fn starts(list: &List) -> Vec<Vec<u8>> {
    let starts = field(list, "starts").as_list().unwrap_or_default();
    starts.values().map(|start| labels(&start.as_real_vector().unwrap_or_default())).collect()
}

fn schedule(run: &List) -> Schedule {
    Schedule {
        draws: number(run, "draws") as usize,
        shortest: number(run, "shortest") as usize,
        burn_in: number(run, "burn_in") as usize,
        thin: number(run, "thin") as usize,
        error: number(run, "error"),
        least_share: number(run, "least_share"),
        chains: number(run, "chains") as usize,
        allocations: flag(run, "allocations"),
        split_merge: flag(run, "split_merge"),
        glide: flag(run, "weigh"),
        seed: number(run, "seed") as u64,
    }
}

fn candidate_list(candidate: Candidate) -> List {
    list!(
        labels = Raw::from_bytes(&candidate.labels),
        settled = Raw::from_bytes(&Vec::from_iter(candidate.settled.into_iter().map(u8::from))),
        expected_moves = candidate.expected_moves,
        sizes = candidate.sizes,
        point = candidate.point,
        score = candidate.score,
        margin = candidate.margin,
        found = candidate.found as i32
    )
}

/// The inverse of [`candidate_list`].
fn candidate(list: &List) -> Candidate {
    let bytes = |name: &str| field(list, name).as_raw_slice().unwrap_or_default().to_vec();
    Candidate {
        labels: bytes("labels"),
        settled: bytes("settled").into_iter().map(|byte| byte > 0).collect(),
        expected_moves: number(list, "expected_moves"),
        sizes: numbers(list, "sizes"),
        point: numbers(list, "point"),
        score: number(list, "score"),
        margin: number(list, "margin"),
        found: number(list, "found") as usize,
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

/// The draws as one vector for each variable, whose numbers of columns are `widths`.
fn run_list(run: Run, weighing: Option<Weighing>, unvisited: f64, widths: &[f64]) -> List {
    let count = run.count();
    let mut end = 0;
    let variable = |&width: &f64| {
        let first = end;
        end += width as usize;
        f64::vector(count * width as usize, |out| {
            transpose_into(&run.points, count, first, out, |x| x)
        })
    };
    list!(
        variables = List::from_values(widths.iter().map(variable).collect::<Vec<_>>()),
        occupied = run.occupied.iter().map(|&k| i32::from(k)).collect::<Vec<_>>(),
        allocations = transposed(&run.allocations, count, |g| i32::from(g) + 1),
        weighing = weighing.map_or(().into(), weighing_list),
        unvisited = unvisited
    )
}

// Candidate modes, and the rough evidence of each number of components in `search$sizes`.
#[extendr]
fn start_search(model: List, search: List, threads: usize) -> Handle {
    let model = Model::new(&model);
    let plan = Plan {
        sizes: numbers(&search, "sizes").iter().map(|&size| size as usize).collect(),
        starts: starts(&search),
        known: lists(&search, "known").iter().map(candidate).collect(),
        patience: number(&search, "patience") as usize,
        most_patience: number(&search, "most_patience") as usize,
        breadth: number(&search, "breadth"),
        effort: number(&search, "effort") as usize,
        horizon: number(&search, "horizon"),
        seed: number(&search, "seed") as u64,
    };
    Job::new().start(threads, move |link| {
        let found = model.mixture(&link.control)?.search(&plan)?;
        output(|| {
            let candidates = Vec::from_iter(found.candidates.into_iter().map(candidate_list));
            list!(
                candidates = List::from_values(candidates),
                evidence = found.evidence,
                reach = found.reach
            )
        })
    })
}

// Gibbs draws from `run$starts` or, if there are none, from the modes among `run$candidates`.
#[extendr]
fn start_sampler(model: List, run: List, options: List, threads: usize) -> Handle {
    let model = Model::new(&model);
    let starts = starts(&run);
    let candidates: Vec<Candidate> = lists(&run, "candidates").iter().map(candidate).collect();
    let schedule = schedule(&run);
    let settings = settings(&options);
    let widths = numbers(&run, "widths");
    let weighs = flag(&run, "weigh");
    Job::new().start(threads, move |link| {
        let mixture = model.mixture(&link.control)?;
        if starts.is_empty() && weighs {
            let (run, weighing) = mixture.sample_modes(&candidates, &schedule, &settings)?;
            return output(move || run_list(run, weighing, f64::NEG_INFINITY, &widths));
        }
        let (run, unvisited) = if starts.is_empty() {
            mixture.sample_best(&candidates, &schedule)
        } else {
            mixture.sample_from(&starts, &candidates, &schedule)
        }?;
        output(move || run_list(run, None, unvisited, &widths))
    })
}

extendr_module! {
    mod sampler;
    fn start_search;
    fn start_sampler;
}
