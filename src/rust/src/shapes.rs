//! Bindings of the models that have a shape.

use crate::convert::{flag, lists, number, numbers, text};
use crate::families::{column, flexible_prior, shaped};
use crate::models::{observations, prior};
use extendr_api::prelude::*;
use mixthames_core::components::{Scale, Shaped};
use mixthames_core::shape::{Part, Piece, Space};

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

/// The shapes of a plan's model, unless it has none to find.
pub fn space(plan: &List, model: &List) -> Option<Space> {
    let parts = lists(plan, "shape_parts");
    let families = (!parts.is_empty()).then(|| shaped(&text(model, "family"), &prior(model)))?;
    Some(Space { families, parts: parts.iter().map(part).collect() })
}

// The moments that a flexible model's prior takes from the data, under its shape.
#[extendr]
fn flexible_moments(model: List) -> List {
    let (own, settings) = (flexible_prior(&prior(&model)), numbers(&prior(&model), "settings"));
    let plain = observations(&model).encoded(|row, variables| own.encode(row, variables));
    let normal = own.fitted(&own.table(&settings, &plain.into()));
    list!(mean = normal.mean, between = normal.between, within = normal.within)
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
    fn flexible_moments;
    fn column_scale;
}
