//! Bindings of the models whose shape is chosen from a grid.

use crate::convert::{counts, field, flag, from_one, lists, number, numbers, text};
use crate::families::{column, flexible_prior, shaped};
use crate::job::{Handle, Job, output};
use crate::models::{mixing, observations, prior};
use extendr_api::prelude::*;
use mixthames_core::components::Scale;
use mixthames_core::inference::{Choice, Grid, Ladder, Rung, choose_shapes};
use std::sync::Arc;

/// R gives each branch as a matrix with a row for each rung: its log prior, and then its values.
fn ladder(ladder: &List) -> Ladder {
    let branch = |matrix: Robj| {
        let (entries, rows) = (matrix.as_real_vector().unwrap_or_default(), matrix.nrows());
        let values = |row: usize| entries.iter().skip(rows + row).step_by(rows).copied().collect();
        (0..rows).map(|row| Rung { values: values(row), log_prior: entries[row] }).collect()
    };
    let branches = field(ladder, "branches").as_list().unwrap_or_default();
    Ladder {
        branches: branches.values().map(branch).collect(),
        start: counts(ladder, "start")[0] - 1,
    }
}

fn choice_list(choice: Option<Choice>) -> Robj {
    let list = |Choice { shape, log_prior, is_near, labels }| {
        let labels = from_one(&Vec::from_iter(labels.into_iter().map(usize::from)));
        list!(settings = shape, log_prior = log_prior, is_near = is_near, labels = labels).into()
    };
    choice.map_or(().into(), list)
}

// For each of `request$models`, which have their `ladders`, the shape at each number of components.
#[extendr]
fn start_shapes(request: List, threads: usize) -> Handle {
    let parts = |model: &List| {
        let ladders = Vec::from_iter(lists(model, "ladders").iter().map(ladder));
        (shaped(&text(model, "family"), &prior(model)), ladders, observations(model), mixing(model))
    };
    let models = Vec::from_iter(lists(&request, "models").iter().map(parts));
    let (sizes, every_size) = (counts(&request, "sizes"), flag(&request, "every_size"));
    let seed = number(&request, "seed") as u64;
    Job::new().start(threads, move |link| {
        let control = &link.control;
        let grid = |(families, ladders, observations, mixing)| Grid {
            families: Arc::from(families),
            ladders: Arc::from(ladders),
            observations: Arc::new(observations),
            mixing,
            control,
        };
        let grids = Vec::from_iter(models.into_iter().map(grid));
        let choices = choose_shapes(&grids, &sizes, every_size, seed)?;
        let of_model = |choices: Vec<_>| {
            List::from_values(Vec::from_iter(choices.into_iter().map(choice_list)))
        };
        output(move || List::from_values(Vec::from_iter(choices.into_iter().map(of_model))))
    })
}

// The moments that a flexible model's prior takes from the data, under its shape.
#[extendr]
fn flexible_moments(model: List) -> List {
    let prior = prior(&model);
    let normal =
        flexible_prior(&prior).fitted(&numbers(&prior, "settings"), &observations(&model)).0.normal;
    list!(mean = normal.mean, between = normal.between, within = normal.within)
}

// For some values of a column: their `place` on its scale, the `slope` there, and the `value` that
// has each as its place. `bend` is the curvature and the power.
#[extendr]
fn column_scale(own: List, bend: &[f64], values: &[f64]) -> List {
    let scale = Scale::new(column(&own).bulk, bend[0], bend[1]);
    let (place, slope): (Vec<f64>, Vec<f64>) = values.iter().map(|&x| scale.forward(x)).unzip();
    let value = Vec::from_iter(values.iter().map(|&x| scale.back(x)));
    list!(place = place, slope = slope, value = value, threshold = scale.threshold())
}

extendr_module! {
    mod shapes;
    fn start_shapes;
    fn flexible_moments;
    fn column_scale;
}
