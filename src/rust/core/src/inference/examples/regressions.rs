//! Families of a response with predictors.

use super::measurements::{column, normal_prior};
use super::{Example, whole_numbers};
use crate::components::*;
use crate::data::Observations;
use crate::numeric::random::{Rng, Seed, uniform};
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

/// Growth curves with a shape, for nine subjects of three visits. One has none that is complete.
fn growth(settings: &[f64], has_floor: bool) -> Box<dyn Family> {
    let mut values = whole_numbers(27 * 5, &mut Seed(3).rng());
    [0, 5, 10, 20].into_iter().for_each(|at| values[at] = f64::NAN);
    let rows = Observations { values, rows: 27, copies: Vec::new() };
    let normal = Arc::new(regression_prior(normal_prior(Form::Full).ties));
    let column = column(has_floor);
    let layout =
        Univariate { predictors: 2, has_ties: true, is_widened: true, limits: column.limits };
    let response = FlexiblePrior { normal, columns: [column].into(), has_gaps: true };
    let of_row = Vec::from_iter((0..27).map(|row| row / 3));
    let visits = Visits::new(&rows, &of_row, layout, |row, all| response.encode(row, all)).into();
    let (precision, effects) = (vec![2.0, 0.5, 0.5, 3.0], vec![0.5, 0.1, 0.1, 0.3]);
    let shapes = FlexibleGrowth { response, visits, precision, effects, shape: 1.5 };
    Box::new(shapes.at(settings, &[0.2, -0.1], 0.01))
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
    let of_subjects = |has_floor: bool, settings: [f64; 6]| Example {
        family: growth(&settings, has_floor),
        observe: Box::new(|rng| vec![(9.0 * uniform(rng)).floor()]),
        has_gaps: false,
    };
    vec![
        Example::with_gaps(regression(Arc::default()), 3),
        Example::with_gaps(regression(normal_prior(Form::Full).ties), 3),
        Example::with_gaps(flexible_regression(&[1.2, 0.0, 3.5, 0.04]), 3),
        series(),
        of_counts(Response::Poisson),
        of_counts(Response::Binomial),
        of_counts(Response::NegativeBinomial(2.5)),
        of_subjects(false, [0.0, 0.0, f64::INFINITY, 0.0, 0.0, 0.0]),
        of_subjects(false, [1.2, 0.0, 3.5, 0.0, 0.0, 0.0]),
        of_subjects(false, [-0.7, 0.5, f64::INFINITY, 0.0, 0.6, -0.3]),
        of_subjects(true, [1.2, 0.0, 3.5, 0.0, 0.0, 0.0]),
        of_subjects(true, [0.0, 0.0, f64::INFINITY, 0.0, 0.6, -0.3]),
    ]
}

#[test]
fn growth_curves_go_both_ways_between_scales_and_have_the_numerical_jacobian() {
    let shapes = [[1.2, 0.0, 5.0, 0.0, 0.0, 0.0], [-0.7, 0.5, 5.0, 0.0, 0.0, 0.0]];
    let (values, free) = ([1.5, 0.4, 2.5, -0.3, 0.7, 1.0, 0.2, 0.2, 0.6], [0, 1, 2, 3, 4, 5, 6, 8]);
    let carried = |from: usize, mut values: [f64; 9]| {
        (growth(&shapes[1 - from], false).carry(&shapes[from], &mut values, &[0.3, 0.7]), values)
    };
    let (jacobian, moved) = carried(0, values);
    let slope = |i: usize, j: usize| {
        let mut nudged = values;
        nudged[free[j]] += 1e-7;
        (carried(0, nudged).1[free[i]] - moved[free[i]]) / 1e-7
    };
    assert!((faer::Mat::from_fn(8, 8, slope).determinant().ln() - jacobian).abs() < 1e-5);
    let (undone, back) = carried(1, moved);
    assert!((undone + jacobian).abs() < 1e-9);
    assert!(back.iter().zip(values).all(|(a, b)| (a - b).abs() < 1e-9));
}
