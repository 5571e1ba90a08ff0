//! The binding of the loop that compares built-in models.

use crate::convert::{allocations, counts, field, flag, lists, number, transposed};
use crate::estimate::overlap_list;
use crate::job::{Handle, Job, output};
use crate::models::{Model, mixing, observations};
use crate::shapes::space;
use extendr_api::prelude::*;
use mixthames_core::data::{Data, Observations};
use mixthames_core::estimator::Overlap;
use mixthames_core::inference::{Candidate, Finding, POLICY, Plan, Request, Source, compare};
use mixthames_core::mixing::Mixing;
use mixthames_core::mixture::Mixture;
use mixthames_core::shape::Space;
use mixthames_core::{Control, Result as Outcome};
use rayon::prelude::*;
use std::sync::Arc;

/// The model of a plan.
enum Planned {
    Known(Model),
    /// One whose shape is to be found, with its G. It has no data if they are those of the last.
    Shaped(Space, Option<Observations>, usize, Mixing),
}

fn planned(plan: &List) -> Planned {
    let model = &field(plan, "model").as_list().unwrap_or_default();
    let Some(space) = space(plan, model) else { return Planned::Known(Model::new(model)) };
    let own = (!flag(plan, "has_same_data")).then(|| observations(model));
    Planned::Shaped(space, own, number(model, "G") as usize, mixing(model))
}

fn mixtures(models: Vec<Planned>, control: &Control) -> Outcome<Vec<Mixture<'_>>> {
    let mut last = None;
    // The order of independent rows changes no evidence.
    let sorted = |data: Arc<Data>, mixing: &Mixing| {
        if mixing.is_nested() { data.sorted_by_gaps() } else { data }
    };
    let mixture = |model: Planned| match model {
        Planned::Known(model) => model.mixture(control).map(|mut mixture| {
            mixture.data = sorted(mixture.data.clone(), &mixture.mixing);
            mixture
        }),
        Planned::Shaped(space, own, components, mixing) => {
            let encode =
                |row: &[f64], variables: &mut Vec<f64>| space.families.encode(row, variables);
            last = own.map(|own| sorted(own.encoded(encode).into(), &mixing)).or(last.take());
            let plain = last.clone().expect("the first model has data");
            Ok(Mixture::shaped(space.into(), plain, components, mixing, control))
        }
    };
    models.into_iter().map(mixture).collect()
}

fn candidate_list((candidate, settings, overlap): (Candidate, Vec<f64>, Option<Overlap>)) -> List {
    let Candidate { model, size, parameters, judgement, points, occupied, unreported, .. } =
        candidate;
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
        settings = settings,
        shape_factor = candidate.shape_factor.to_vec(),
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
    let models = Vec::from_iter(plans.iter().map(planned));
    let plan = |plan: &List| Plan {
        sizes: counts(plan, "sizes"),
        starts: allocations(plan, "starts"),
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
        let mixtures = mixtures(models, &link.control)?;
        let with_overlap = |candidate: Candidate| {
            let mixture = mixtures[candidate.model].resized(candidate.size);
            let settings = mixture.space().map(|space| space.settings(&candidate.shape));
            let overlap = mixture.overlap(&candidate.shape, &candidate.points);
            (candidate, settings.unwrap_or_default(), overlap)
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
