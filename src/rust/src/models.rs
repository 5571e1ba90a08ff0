//! Bindings of the built-in models.

use crate::convert::{counts, field, labels, lists, number, numbers, text, transposed};
use crate::families::{AUTOREGRESSIVE, Named};
use crate::job::{Handle, Job, Output, output};
use extendr_api::prelude::*;
use mixthames_core::components::{Family, linked};
use mixthames_core::data::Observations;
use mixthames_core::mixing::{Logit, Markov, Mixing, Units};
use mixthames_core::mixture::Mixture;
use mixthames_core::{Control, Draws, Result as Outcome};
use std::ops::Range;
use std::sync::Arc;

/// A family with its prior, the data and G, as R's `bind_model()` puts them together.
pub struct Model {
    family: Outcome<Box<dyn Family>>,
    observations: Observations,
    components: usize,
    mixing: Mixing,
    log_shape_factor: f64,
}

/// A model's prior.
pub fn prior(model: &List) -> List {
    field(model, "prior").as_list().unwrap_or_default()
}

/// The list that holds its `y` and its `units`: that of the distinct rows, if it has those.
fn rows(model: &List) -> List {
    field(model, "distinct")
        .as_list()
        .filter(|rows| !rows.is_empty())
        .unwrap_or_else(|| model.clone())
}

fn units(model: &List) -> List {
    field(&rows(model), "units").as_list().unwrap_or_default()
}

/// The unit of each of its rows. Empty if it has no units.
pub fn of_row(model: &List) -> Vec<usize> {
    counts(&units(model), "of_row").iter().map(|unit| unit - 1).collect()
}

/// A growth model has one observation for each subject.
fn is_growth(model: &List) -> bool {
    !field(model, "random").is_null()
}

/// Its rows of data.
fn row_values(model: &List) -> Observations {
    let data = &rows(model);
    let (columns, rows) = (numbers(data, "y"), field(data, "y").nrows());
    let values =
        (0..rows).flat_map(|row| columns.iter().skip(row).step_by(rows)).copied().collect();
    Observations { values, rows, copies: numbers(data, "copies") }
}

/// The number of its responses. Any model but a product of regressions counts as having one.
fn responses(model: &List) -> usize {
    lists(&prior(model), "of_responses").len().max(1)
}

/// Its rows with some of the responses, each of which is followed by all the predictors.
pub fn response_values(model: &List, chosen: Range<usize>) -> Observations {
    let (all, count) = (row_values(model), responses(model));
    let each = all.values.chunks_exact(all.values.len() / all.rows).flat_map(|row| {
        row[chosen.clone()].iter().flat_map(|response| [response].into_iter().chain(&row[count..]))
    });
    Observations { values: each.copied().collect(), ..all }
}

/// The observations that its family takes. That of a subject is its number, for each response.
pub fn observations(model: &List) -> Observations {
    let count = responses(model);
    if is_growth(model) {
        let rows = of_row(model).iter().max().map_or(0, |last| last + 1);
        let values = (0..rows * count).map(|at| (at / count) as f64).collect();
        Observations { values, rows, copies: Vec::new() }
    } else if count > 1 {
        response_values(model, 0..count)
    } else if text(model, "family").starts_with(AUTOREGRESSIVE) {
        linked(&row_values(model), &previous(model))
    } else {
        row_values(model)
    }
}

/// The row before each in its series. Empty if it has no series.
fn previous(model: &List) -> Vec<Option<usize>> {
    counts(model, "previous").iter().map(|row| row.checked_sub(1)).collect()
}

/// How its observations come by their components.
pub fn mixing(model: &List) -> Mixing {
    let (prior, previous) = (prior(model), previous(model));
    if !previous.is_empty() {
        let [stay, leave] = ["stay", "leave"].map(|name| number(&prior, name));
        let learns_start = text(&prior, "initial") == "learnt";
        return Mixing::Markov(Arc::new(Markov::new(stay, leave, learns_start, previous)));
    }
    let (concentration, variances) =
        (number(&prior, "concentration"), numbers(&prior, "slope_variances"));
    let logit =
        (!variances.is_empty()).then(|| Logit::new(&numbers(&units(model), "design"), variances));
    let of_row = of_row(model);
    let count = of_row.iter().max().map_or(0, |last| last + 1);
    let of_row = if is_growth(model) { (0..count).collect() } else { of_row };
    if logit.is_none() && of_row.len() == count {
        return Mixing::independent(concentration);
    }
    Mixing::Units(Arc::new(Units::new(of_row, concentration, logit)))
}

impl Model {
    pub fn new(model: &List) -> Self {
        Self {
            family: Named::new(&text(model, "family"), model, &prior(model)).family(),
            log_shape_factor: numbers(&prior(model), "settings_log_prior").iter().sum(),
            observations: observations(model),
            components: number(model, "G") as usize,
            mixing: mixing(model),
        }
    }

    /// The element `model` of a list, unless it is `NULL`.
    pub fn optional(list: &List) -> Option<Self> {
        field(list, "model")
            .as_list()
            .filter(|model| !model.is_empty())
            .map(|model| Self::new(&model))
    }

    pub fn mixture(self, control: &Control) -> Outcome<Mixture<'_>> {
        let Self { family, observations, components, mixing, log_shape_factor } = self;
        let family = family?;
        let plain = observations.encoded(|row, variables| family.encode(row, variables));
        let data = family.transform(plain.into());
        let mut mixture = Mixture::new(family.into(), data, components, mixing, control);
        mixture.log_shape_factor = log_shape_factor;
        Ok(mixture)
    }
}

/// Starts work on a model and a set of its draws.
pub fn start_with_draws(
    model: &List,
    spec: &List,
    threads: usize,
    work: impl FnOnce(&Mixture, &Draws) -> Outcome<Output> + Send + 'static,
) -> Handle {
    let (mut job, model) = (Job::new(), Model::new(model));
    let draws = job.lend_draws(spec);
    job.start(threads, move |link| work(&model.mixture(&link.control)?, &draws))
}

// The log posterior at each draw.
#[extendr]
fn start_logpost(model: List, spec: List, threads: usize) -> Handle {
    start_with_draws(&model, &spec, threads, |mixture, draws| {
        let values = mixture.log_posterior(draws)?;
        output(|| values)
    })
}

// The mean probabilities of membership over at most `limit` draws, n × G.
#[extendr]
fn start_memberships(model: List, spec: List, limit: usize, threads: usize) -> Handle {
    start_with_draws(&model, &spec, threads, move |mixture, draws| {
        let memberships = mixture.mean_memberships(draws, limit)?;
        output(|| memberships)
    })
}

// The log predictive density of each row, over at most `limit` draws.
#[extendr]
fn start_predictive(model: List, spec: List, limit: usize, threads: usize) -> Handle {
    start_with_draws(&model, &spec, threads, move |mixture, draws| {
        let logs = mixture.log_predictive(draws, limit)?;
        output(|| logs)
    })
}

// The likeliest path of a hidden Markov model under one point.
#[extendr]
fn start_decoding(model: List, point: Vec<f64>) -> Handle {
    let model = Model::new(&model);
    Job::new().start(1, move |link| {
        let path = model.mixture(&link.control)?.decode(&point).unwrap_or_default();
        output(move || Vec::from_iter(path.into_iter().map(|state| i32::from(state) + 1)))
    })
}

// Each row's chance of coming from the background, under one point.
#[extendr]
fn start_outliers(model: List, point: Vec<f64>) -> Handle {
    let model = Model::new(&model);
    Job::new().start(1, move |link| {
        let chances = model.mixture(&link.control)?.background_chances(&point);
        output(move || chances)
    })
}

// The mean of each random effect of each subject, under one point.
#[extendr]
fn start_effects(model: List, point: Vec<f64>) -> Handle {
    let model = Model::new(&model);
    Job::new().start(1, move |link| {
        let effects = model.mixture(&link.control)?.random_effects(&point);
        output(move || effects)
    })
}

// The probabilities of membership of every draw, draws × (n × G).
#[extendr]
fn start_probabilities(model: List, spec: List, threads: usize) -> Handle {
    start_with_draws(&model, &spec, threads, |mixture, draws| {
        let count = draws.count();
        let mut table = vec![0.0; count * mixture.observations() * mixture.components];
        mixture.memberships(draws, &Vec::from_iter(0..count), &mut table)?;
        output(move || transposed(&table, count, |p| p))
    })
}

// The chance that each component is empty under each draw, draws × G.
#[extendr]
fn start_empty_chances(model: List, spec: List, threads: usize) -> Handle {
    start_with_draws(&model, &spec, threads, |mixture, draws| {
        let chances = mixture.empty_chances(draws)?;
        let count = draws.count();
        output(move || transposed(&chances, count, |p| p))
    })
}

// The log ratios of some draws, draws × priors. Their mean ratio is the evidence under each of
// `priors` over that under the model's own.
#[extendr]
fn start_prior_ratios(model: List, spec: List, priors: List, error: f64, threads: usize) -> Handle {
    let name = text(&model, "family");
    let priors = priors.values().filter_map(|prior| prior.as_list());
    let others: Outcome<Vec<_>> =
        priors.map(|prior| Named::new(&name, &model, &prior).family()).collect();
    start_with_draws(&model, &spec, threads, move |mixture, draws| {
        let ratios = mixture.log_prior_ratios(draws, &others?, error)?;
        output(move || transposed(&ratios.concat(), ratios.len(), |x| x))
    })
}

// The draws of a chain of so many steps from each of some, draws × values.
#[extendr]
fn start_further_draws(model: List, spec: List, steps: usize, threads: usize) -> Handle {
    start_with_draws(&model, &spec, threads, move |mixture, draws| {
        let (points, count) = (mixture.further_draws(draws, steps)?, steps * draws.count());
        output(move || transposed(&points, count, |x| x))
    })
}

// The maximised log likelihood, from some draws.
#[extendr]
fn start_likelihood(model: List, spec: List, threads: usize) -> Handle {
    start_with_draws(&model, &spec, threads, |mixture, draws| {
        let value = mixture.highest_likelihood(draws)?;
        output(move || value)
    })
}

// The exact log evidence: over all allocations, or for the one given and its relabellings.
#[extendr]
fn start_exact(model: List, allocation: &[f64], threads: usize) -> Handle {
    let (model, allocation) = (Model::new(&model), labels(allocation));
    Job::new().start(threads, move |link| {
        let mixture = model.mixture(&link.control)?;
        let value = if allocation.is_empty() {
            mixture.exact_evidence()
        } else {
            mixture.separated_evidence(&allocation)
        }?;
        output(move || value)
    })
}

extendr_module! {
    mod models;
    fn start_logpost;
    fn start_memberships;
    fn start_predictive;
    fn start_decoding;
    fn start_outliers;
    fn start_effects;
    fn start_probabilities;
    fn start_empty_chances;
    fn start_prior_ratios;
    fn start_further_draws;
    fn start_likelihood;
    fn start_exact;
}
