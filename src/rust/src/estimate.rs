//! Bindings of the estimator.

use crate::convert::{flag, from_one, layout, number, numbers, text, transposed};
use crate::job::{Handle, Job, Link, Output, output};
use crate::models::Model;
use extendr_api::prelude::*;
use mixthames_core::estimator::{
    Diagnostics, Estimate, FoldReport, Labels, Method, Mode, Overlap, Permutations, Sample,
    Settings, Survey, estimate, topological_orderings,
};
use mixthames_core::{Allocating, Control, Draws, LogDensity, Result as Outcome};

const PERMUTATIONS: [(&str, Permutations); 6] = [
    ("auto", Permutations::Auto),
    ("orderings", Permutations::Orderings),
    ("search", Permutations::Search),
    ("all", Permutations::All),
    ("nearest", Permutations::Nearest),
    ("none", Permutations::None),
];

pub fn settings(list: &List) -> Settings {
    let named = PERMUTATIONS.iter().find(|pair| pair.0 == text(list, "permutations"));
    Settings {
        method: if text(list, "method") == "paper" { Method::Paper } else { Method::Adaptive },
        permutations: named.map_or(Permutations::Auto, |pair| pair.1),
        taper: flag(list, "taper"),
        alpha: numbers(list, "alpha").pop(),
        radius: numbers(list, "radius").pop(),
        max_orderings: number(list, "max_orderings") as usize,
        budget: number(list, "budget") as usize,
        seed: number(list, "seed") as u64,
    }
}

pub fn overlap_list(overlap: &Overlap) -> List {
    list!(
        adjacency = overlap.adjacency.clone(),
        distances = &overlap.distances,
        distinct = from_one(&overlap.distinct)
    )
}

fn folds_list(folds: &[FoldReport]) -> List {
    let reals = |part: fn(&FoldReport) -> f64| folds.iter().map(part).collect::<Vec<_>>();
    let counts = |part: fn(&FoldReport) -> usize| {
        folds.iter().map(|fold| part(fold) as i32).collect::<Vec<_>>()
    };
    let name = |fold: &FoldReport| {
        PERMUTATIONS.iter().find(|pair| pair.1 == fold.permutations).map_or("", |pair| pair.0)
    };
    list!(
        half = counts(|fold| fold.half + 1),
        logml = reals(|fold| fold.logml),
        mcse_draws = reals(|fold| fold.draws_variance.sqrt()),
        mcse_volume = reals(|fold| fold.volume_variance.sqrt()),
        alpha = reals(|fold| fold.alpha),
        radius = reals(|fold| fold.radius),
        log_volume_share = reals(|fold| fold.log_share),
        volume_points = reals(|fold| fold.volume_roots),
        splitting_levels = counts(|fold| fold.rungs),
        permutations = folds.iter().map(name).collect::<Vec<_>>(),
        orderings = counts(|fold| fold.orderings),
        halvings = counts(|fold| fold.shrinking.halvings),
        recentred = folds.iter().map(|fold| fold.shrinking.recentred).collect::<Vec<_>>()
    )
}

fn diagnostics_list(found: &Diagnostics) -> List {
    list!(
        carrying_draws = found.carrying_draws,
        pareto_k = found.tail_shape,
        chain_means = &found.chain_means,
        chain_variances = &found.chain_variances,
        rhat_logpost = found.density_rhat,
        ess_logpost = found.density_draws,
        excess = found.excess,
        mismatch = found.mismatch
    )
}

fn mode_list(mode: Mode) -> List {
    let Mode { evidence, rough, rows, visits, components, parameters } = mode;
    list!(
        logml = evidence.logml,
        mcse_draws = evidence.draws_variance.sqrt(),
        mcse_volume = evidence.volume_variance.sqrt(),
        df = evidence.freedom,
        halves = folds_list(evidence.folds()),
        sharp = folds_list(&evidence.sharp),
        is_soft = !evidence.soft.is_empty(),
        diagnostics = diagnostics_list(&evidence.diagnostics),
        terms = evidence.terms,
        rough = rough,
        rows = from_one(&rows),
        chains = visits.iter().filter(|&&visit| visit > 0).count() as i32,
        components = components as i32,
        parameters = parameters as i32
    )
}

pub fn estimate_list(fit: Estimate) -> List {
    list!(
        modes = List::from_values(fit.modes.into_iter().map(mode_list).collect::<Vec<_>>()),
        overlap = overlap_list(&fit.overlap),
        longest_stay = fit.longest_stay,
        symmetric = fit.symmetric,
        evaluations = fit.evaluations as f64,
        undefined = fit.undefined as f64
    )
}

/// How to label draws for an overlap graph: as given if `spec$relabelled`, by ECR if they come from
/// the built-in `spec$model`, and otherwise from the parameters.
struct Labelling {
    given: bool,
    model: Option<Model>,
}

impl Labelling {
    fn new(spec: &List) -> Self {
        Self { given: flag(spec, "relabelled"), model: Model::optional(spec) }
    }

    fn run(
        self,
        draws: &Draws,
        control: &Control,
        work: impl FnOnce(Labels) -> Outcome<Output>,
    ) -> Outcome<Output> {
        match self.model {
            _ if self.given => work(Labels::Given),
            None => work(Labels::Parameters),
            Some(model) => {
                let mixture = model.mixture(control)?;
                work(Labels::From(&|rows| mixture.ecr_labels(draws, rows)))
            }
        }
    }
}

// The estimate, with the built-in `options$model` as density or, if that is `NULL`, with R's.
#[extendr]
fn start_estimate(spec: List, options: List, threads: usize) -> Handle {
    let mut job = Job::new();
    let (draws, layout, settings) = (job.lend_draws(&spec), layout(&spec), settings(&options));
    let chains: Vec<usize> =
        numbers(&spec, "chains").iter().map(|&length| length as usize).collect();
    let (model, labelling) = (Model::optional(&options), Labelling::new(&spec));
    let excluded: Vec<usize> =
        numbers(&options, "excluded").iter().map(|&row| row as usize - 1).collect();
    let own_draws = flag(&options, "own_draws");
    let start = if model.is_some() { Job::start } else { Job::start_alone };
    start(job, threads, move |link: &Link| {
        let mixture = model.map(|model| model.mixture(&link.control)).transpose()?;
        let density = mixture.as_ref().map_or(link as &dyn LogDensity, |mixture| mixture);
        labelling.run(&draws, &link.control, |labels| {
            let model =
                mixture.as_ref().filter(|_| own_draws).map(|mixture| mixture as &dyn Allocating);
            let sample = Sample {
                layout: &layout,
                draws: &draws,
                chains: &chains,
                excluded: &excluded,
                labels,
                model,
            };
            let fit = estimate(density, sample, &settings, &link.control)?;
            output(|| estimate_list(fit))
        })
    })
}

// The overlap graph, with W for some draws and over a grid of `side` points an axis.
#[extendr]
fn start_overlap(spec: List, radius: Option<f64>, side: usize, threads: usize) -> Handle {
    let mut job = Job::new();
    let (draws, layout, labelling) = (job.lend_draws(&spec), layout(&spec), Labelling::new(&spec));
    job.start(threads, move |link| {
        labelling.run(&draws, &link.control, |labels| {
            Survey::check(&layout, &draws, labels, &link.control)?;
            let rows = Vec::from_iter(0..draws.count());
            let survey = Survey::new(&layout, &draws, &rows, labels, &link.control)?;
            let overlap = survey.overlap(radius);
            let regions = survey.regions(&overlap, 1000, side)?;
            output(move || {
                let table =
                    |rows: &[f64]| transposed(rows, rows.len() / (regions.axes.len() + 1), |x| x);
                let (draws, grid) = (table(&regions.draws), table(&regions.grid));
                list!(
                    overlap = overlap_list(&overlap),
                    axes = from_one(&regions.axes),
                    draws = draws,
                    grid = grid
                )
            })
        })
    })
}

// Some draws, with the constraints that rounding has broken restored.
#[extendr]
fn start_repair(spec: List, rows: &[i32]) -> Handle {
    let mut job = Job::new();
    let (draws, layout) = (job.lend_draws(&spec), layout(&spec));
    let rows: Vec<usize> = rows.iter().map(|&row| row as usize - 1).collect();
    job.start(1, move |_| {
        let mut points = vec![0.0; rows.len() * draws.width()];
        layout.points(&draws, &rows, &mut points);
        output(move || transposed(&points, rows.len(), |x| x))
    })
}

// The topological orderings of a graph whose matrix is given by rows.
#[extendr]
fn start_orderings(before: &[i32], count: usize, limit: usize) -> Handle {
    let before: Vec<bool> = before.iter().map(|&edge| edge != 0).collect();
    Job::new().start(1, move |_| {
        let orderings = topological_orderings(&before, count, limit)?;
        output(move || transposed(&orderings, orderings.len() / count, |g| i32::from(g) + 1))
    })
}

extendr_module! {
    mod estimate;
    fn start_estimate;
    fn start_overlap;
    fn start_repair;
    fn start_orderings;
}
