//! Bindings of the models that have a shape.

use crate::convert::{flag, lists, number, numbers, text};
use crate::families::Named;
use crate::models::{observations, prior};
use crate::priors::column;
use extendr_api::prelude::*;
use mixthames_core::components::{Scale, Shaped};
use mixthames_core::shape::{Part, Piece, Space};
use std::sync::Arc;

fn part(part: &List) -> Part {
    let [masses, lows, highs, falls] =
        ["mass", "low", "high", "fall"].map(|name| numbers(part, name));
    let is_logarithmic = flag(part, "is_logarithmic");
    let piece = |i: usize| Piece {
        mass: masses[i],
        low: lows[i],
        high: highs[i],
        fall: falls[i],
        is_logarithmic,
    };
    Part {
        pieces: (0..masses.len()).map(piece).collect(),
        start: number(part, "start"),
        unit: number(part, "unit"),
        step: number(part, "step"),
        qualifies: flag(part, "qualifies"),
        power: number(part, "power") as i32,
    }
}

fn shaped(model: &List) -> Box<dyn Shaped> {
    let shaped = Named::new(&text(model, "family"), model, &prior(model)).shaped();
    shaped.expect("only the paper's models can refuse a prior, and they have no shape")
}

/// The shapes of a plan's model, unless it has none to find.
pub fn space(plan: &List, model: &List) -> Option<Space> {
    let parts: Arc<[Part]> = lists(plan, "shape_parts").iter().map(part).collect();
    (!parts.is_empty()).then(|| Space { families: shaped(model), parts })
}

// The settings that a model's prior takes from the data, under its shape.
#[extendr]
fn fitted_settings(model: List) -> List {
    let own = shaped(&model);
    let plain = observations(&model).encoded(|row, variables| own.encode(row, variables));
    let fitted = own.table(&numbers(&prior(&model), "settings"), &plain.into()).fitted;
    List::from_pairs(Vec::from_iter(fitted.into_iter().map(|(name, x)| (name, Robj::from(x)))))
}

// For some values of a column: their `place` on its scale, the `slope` there, and the `value` that
// has each as its place. `bend` is the curvature and the power.
#[extendr]
fn column_scale(own: List, bend: &[f64], values: &[f64]) -> List {
    let scale = Scale::new(&column(&own), bend[0], bend[1]);
    let (place, slope): (Vec<f64>, Vec<f64>) = values.iter().map(|&x| scale.forward(x)).unzip();
    let value = Vec::from_iter(values.iter().map(|&x| scale.back(x)));
    list!(place = place, slope = slope, value = value, threshold = scale.threshold())
}

extendr_module! {
    mod shapes;
    fn fitted_settings;
    fn column_scale;
}
