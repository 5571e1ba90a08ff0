//! The binding of the loop that compares built-in models.

use crate::convert::{allocations, counts, flag, lists, number, transposed};
use crate::estimate::overlap_list;
use crate::job::{Handle, Job, output};
use crate::models::Model;
use extendr_api::prelude::*;
use mixthames_core::estimator::Overlap;
use mixthames_core::inference::{Candidate, Finding, POLICY, Plan, Request, Source, compare};
use rayon::prelude::*;

fn candidate_list((candidate, overlap): (Candidate, Option<Overlap>)) -> List {
    let Candidate { model, size, parameters, judgement, points, occupied, unreported } = candidate;
    let source = match judgement.source {
        Source::Rough => "rough",
        Source::Importance => "importance",
        Source::Chain => "direct",
        Source::Identity => "identity",
    };
    let finding = judgement.finding.map(|finding| match finding {
        Finding::Rough => "rough",
        Finding::FewTours => "few_effective",
        Finding::ManyModes => "many_modes",
    });
    list!(
        model = model as i32 + 1,
        G = size as i32,
        logml = judgement.logml,
        error = judgement.error,
        source = source,
        finding = Vec::from_iter(finding),
        occupancy = judgement.occupancy,
        terms = judgement.terms,
        pareto_k = judgement.pareto_k,
        draws = judgement.draws as i32,
        df = judgement.freedom,
        found = judgement.found as i32,
        is_rare = judgement.is_rare,
        unreported = unreported.to_vec(),
        parameters = parameters as i32,
        overlap = overlap.map_or(().into(), |overlap| Robj::from(overlap_list(&overlap))),
        points = transposed(&points, occupied.len(), |x| x),
        occupied = Vec::from_iter(occupied.into_iter().map(i32::from))
    )
}

// The candidates that matter among some plans.
#[extendr]
fn start_comparison(request: List, threads: usize) -> Handle {
    let plans = lists(&request, "plans");
    let models = Vec::from_iter(plans.iter().filter_map(Model::optional));
    let plan = |plan: &List| Plan {
        series: number(plan, "series") as usize,
        sizes: counts(plan, "sizes"),
        starts: allocations(plan, "starts"),
        is_surveyed: flag(plan, "is_surveyed"),
        split_merge: flag(plan, "split_merge"),
    };
    let request = Request {
        plans: plans.iter().map(plan).collect(),
        error: number(&request, "error"),
        every_size: flag(&request, "every_size"),
        every_model: flag(&request, "every_model"),
        search_effort: number(&request, "search_effort"),
        chains: number(&request, "chains") as usize,
        seed: number(&request, "seed") as u64,
    };
    Job::new().start(threads, move |link| {
        let mixtures = models.into_iter().map(|model| model.mixture(&link.control));
        let mixtures: Vec<_> = mixtures.collect::<mixthames_core::Result<_>>()?;
        let with_overlap = |candidate: Candidate| {
            let overlap =
                mixtures[candidate.model].resized(candidate.size).overlap(&candidate.points);
            (candidate, overlap)
        };
        let candidates: Vec<_> =
            compare(&mixtures, &request)?.into_par_iter().map(with_overlap).collect();
        link.control.check()?;
        output(|| List::from_values(Vec::from_iter(candidates.into_iter().map(candidate_list))))
    })
}

// Above this error, an estimate from Gibbs draws rests on too few for that error to be believed.
#[extendr]
fn trusted_error() -> f64 {
    POLICY.trusted_gibbs_error
}

extendr_module! {
    mod inference;
    fn start_comparison;
    fn trusted_error;
}
