//! Families of a response with predictors.

use super::measurements::{column, normal_prior};
use super::{Example, whole_numbers};
use crate::components::*;
use crate::data::Observations;
use crate::numeric::random::Rng;
use std::cell::Cell;
use std::sync::Arc;

pub fn flexible_regression(settings: &[f64]) -> Box<dyn Family> {
    let normal = regression_prior(normal_prior(Form::Full).ties);
    let prior = FlexiblePrior {
        normal: Arc::new(normal.clone()),
        columns: [column(true)].into(),
        has_gaps: true,
    };
    Box::new(Flexible::new(
        prior,
        Arc::new(Regression::new(normal, vec![0.2, -0.1], 1.5)),
        settings,
    ))
}

fn coefficients() -> Coefficients {
    Coefficients::new(vec![0.2, -0.1], vec![2.0, 0.5, 0.5, 3.0])
}

fn regression_prior(ties: Arc<[Ties]>) -> RegressionPrior {
    RegressionPrior::new(&[2.0, 0.5, 0.5, 3.0], [0.3, 2.0], ties, vec![0.5_f64.sqrt(), 0.0])
}

fn regression(ties: Arc<[Ties]>) -> Box<dyn Family> {
    Box::new(Regression::new(regression_prior(ties), vec![0.2, -0.1], 1.5))
}

fn generalised(response: Response) -> Box<dyn Family> {
    Box::new(Generalised { prior: coefficients(), response })
}

/// A count and more trials, with an offset and two predictors.
fn trials(rng: &mut Rng) -> Vec<f64> {
    let shifts = [0.0, 3.0, -2.0, -2.0, -2.0];
    whole_numbers(5, rng).iter().zip(shifts).map(|(x, shift)| x + shift).collect()
}

/// The cross-products of three visits.
fn subject(rng: &mut Rng) -> Vec<f64> {
    let visits = Observations { values: whole_numbers(15, rng), rows: 3, copies: Vec::new() };
    Growth::subjects(&visits, &[0; 3], &[0.2, -0.1]).values
}

/// A regression with t innovations and a floor, in series of ten rows that have gaps.
fn series() -> Example {
    let normal = regression_prior(normal_prior(Form::Full).ties);
    let columns: Arc<[Column]> = [column(true)].into();
    let layout =
        Univariate { predictors: 2, has_ties: true, is_widened: true, limits: columns[0].limits };
    let shapes = FlexibleSeries {
        series: Series { layout, restarts: false },
        prior: FlexiblePrior { normal: Arc::new(normal.clone()), columns, has_gaps: true },
    };
    let normal = Arc::new(Regression::new(normal, vec![0.2, -0.1], 1.5));
    let rows = Cell::new(0.0);
    let observe = move |rng: &mut Rng| {
        let (row, mut values) = (rows.replace(rows.get() + 1.0), whole_numbers(3, rng));
        values[0] = if row % 7.0 == 3.0 { f64::NAN } else { values[0] };
        [values, vec![row, if row % 10.0 == 0.0 { -1.0 } else { row - 1.0 }]].concat()
    };
    let family = Box::new(shapes.at(&[1.2, 0.0, 3.5, 0.0], normal, &[]));
    Example { family, observe: Box::new(observe), has_gaps: false }
}

pub fn examples() -> Vec<Example> {
    let of_counts = |response| Example {
        family: generalised(response),
        observe: Box::new(trials),
        has_gaps: true,
    };
    let growth =
        Growth { prior: coefficients(), errors: [1.5, 0.4], scale: vec![0.5, 0.1, 0.1, 0.3] };
    vec![
        Example::with_gaps(regression(Arc::default()), 3),
        Example::with_gaps(regression(normal_prior(Form::Full).ties), 3),
        Example::with_gaps(flexible_regression(&[1.2, 0.0, 3.5, 0.04]), 3),
        series(),
        of_counts(Response::Poisson),
        of_counts(Response::Binomial),
        of_counts(Response::NegativeBinomial(2.5)),
        Example { family: Box::new(growth), observe: Box::new(subject), has_gaps: false },
    ]
}
