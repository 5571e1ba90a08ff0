//! Families of a response with predictors.

use super::measurements::{column, normal_prior};
use super::{Example, whole_numbers};
use crate::components::*;
use crate::data::Observations;
use crate::numeric::random::{Rng, Seed, uniform};
use std::cell::Cell;
use std::sync::Arc;

/// Its components share so many coefficients, and perhaps their variance. It has a floor, unless its
/// errors are skewed.
pub fn flexible_regression(settings: &[f64], (common, variance): (usize, bool)) -> Box<dyn Family> {
    let normal = regression_prior(normal_prior(Form::Full).ties).sharing(common, variance);
    let prior = FlexiblePrior {
        normal: Arc::new(normal.clone()),
        columns: [column(settings.len() == 4)].into(),
        has_gaps: true,
    };
    Box::new(Flexible::new(prior, normal.normal_at(vec![0.2, -0.1], 1.5), settings))
}

fn regression_prior(ties: Arc<[Ties]>) -> RegressionPrior {
    RegressionPrior::new(&[2.0, 0.5, 0.5, 3.0], [0.3, 2.0], ties, vec![0.5_f64.sqrt(), 0.0])
}

fn regression(prior: RegressionPrior) -> Box<dyn Family> {
    prior.at(vec![0.2, -0.1], 1.5)
}

fn generalised(response: Response, common: usize) -> Box<dyn Family> {
    let prior = Coefficients::new(vec![0.2, -0.1], vec![2.0, 0.5, 0.5, 3.0], common);
    Box::new(Generalised { prior, response })
}

/// A count and more trials, with an offset and two predictors.
fn trials(rng: &mut Rng) -> Vec<f64> {
    let shifts = [0.0, 3.0, -2.0, -2.0, -2.0];
    whole_numbers(5, rng).iter().zip(shifts).map(|(x, shift)| x + shift).collect()
}

/// Growth curves with a shape, for nine subjects of three visits. One has none that is complete.
/// If their variances differ `by_class`, they have a common coefficient too.
fn growth(settings: &[f64], has_floor: bool, by_class: bool) -> Box<dyn Family> {
    let mut values = whole_numbers(27 * 5, &mut Seed(3).rng());
    [0, 5, 10, 20].into_iter().for_each(|at| values[at] = f64::NAN);
    let rows = Observations { values, rows: 27, copies: Vec::new() };
    let (common, by_class) =
        (usize::from(by_class), ByClass { errors: by_class, spread: by_class });
    let normal = Arc::new(regression_prior(normal_prior(Form::Full).ties).sharing(common, false));
    let column = column(has_floor);
    let layout =
        Univariate { predictors: 2, has_ties: true, is_widened: true, limits: column.limits };
    let response = FlexiblePrior { normal, columns: [column].into(), has_gaps: true };
    let of_row = Vec::from_iter((0..27).map(|row| row / 3));
    let visits = Visits::new(&rows, &of_row, layout, |row, all| response.encode(row, all)).into();
    let (precision, effects) = (vec![2.0, 0.5, 0.5, 3.0], vec![0.5, 0.1, 0.1, 0.3]);
    let shapes =
        FlexibleGrowth { response, visits, precision, effects, shape: 1.5, common, by_class };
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
    let normal = normal.normal_at(vec![0.2, -0.1], 1.5);
    let rows = Cell::new(0.0);
    let observe = move |rng: &mut Rng| {
        let (row, mut values) = (rows.replace(rows.get() + 1.0), whole_numbers(3, rng));
        values[0] = if row % 7.0 == 3.0 { f64::NAN } else { values[0] };
        [values, vec![row, if row % 10.0 == 0.0 { -1.0 } else { row - 1.0 }]].concat()
    };
    let family = Box::new(shapes.at(&[1.2, 0.0, 3.5, 0.0], normal, &[]));
    Example::new(family, observe)
}

/// Two responses of the same subjects.
fn two_curves() -> Example {
    let factor = |by_class: bool| {
        let family = growth(&[0.0, 0.0, f64::INFINITY, 0.0, 0.0, 0.0], false, by_class).into();
        Factor { family, columns: 1, settings: 0 }
    };
    let family = Box::new(Product::new(vec![factor(false), factor(true)]));
    Example::new(family, |rng| vec![(9.0 * uniform(rng)).floor(); 2])
}

pub fn examples() -> Vec<Example> {
    let of_counts = |response, common| Example {
        has_gaps: true,
        ..Example::new(generalised(response, common), trials)
    };
    let of_subjects = |has_floor: bool, by_class: bool, settings: [f64; 6]| Example {
        slack: if has_floor { 0.15 } else { 0.0 },
        ..Example::new(growth(&settings, has_floor, by_class), |rng| {
            vec![(9.0 * uniform(rng)).floor()]
        })
    };
    let tied = regression_prior(normal_prior(Form::Full).ties);
    let skewed = |half: f64| [1.2, 0.0, f64::INFINITY, 0.0, half];
    vec![
        Example::with_gaps(regression(regression_prior(Arc::default())), 3),
        Example::with_gaps(regression(tied.clone()), 3),
        Example::with_gaps(regression(tied.clone().sharing(1, false)), 3),
        Example::with_gaps(regression(tied.sharing(0, true)), 3),
        Example::with_gaps(flexible_regression(&[1.2, 0.0, 3.5, 0.04], (0, false)), 3),
        Example::with_gaps(flexible_regression(&[1.2, 0.0, 3.5, 0.04], (1, true)), 3),
        Example::with_gaps(flexible_regression(&skewed(0.8), (0, false)), 3),
        Example::with_gaps(flexible_regression(&skewed(-0.3), (1, true)), 3),
        series(),
        of_counts(Response::Poisson, 0),
        of_counts(Response::Binomial, 1),
        of_counts(Response::NegativeBinomial(2.5), 0),
        two_curves(),
        of_subjects(false, false, [1.2, 0.0, 3.5, 0.0, 0.0, 0.0]),
        of_subjects(false, false, [-0.7, 0.5, f64::INFINITY, 0.0, 0.6, -0.3]),
        of_subjects(false, true, [-0.7, 0.5, f64::INFINITY, 0.0, 0.6, -0.3]),
        of_subjects(true, false, [1.2, 0.0, 3.5, 0.0, 0.0, 0.0]),
        of_subjects(true, false, [0.0, 0.0, f64::INFINITY, 0.0, 0.6, -0.3]),
    ]
}

/// Carries two components' `values` to another scale and back. `free` has the places of all but the
/// repeated entries of a matrix.
fn check_carrying(family: impl Fn(&[f64]) -> Box<dyn Family>, values: &[f64], free: &[usize]) {
    let shapes = [[1.2, 0.0, 5.0, 0.0, 0.0, 0.0], [-0.7, 0.5, 5.0, 0.0, 0.0, 0.0]];
    let carried = |from: usize, mut values: Vec<f64>| {
        (family(&shapes[1 - from]).carry(&shapes[from], &mut values, &[0.3, 0.7]), values)
    };
    let (jacobian, moved) = carried(0, values.to_vec());
    let slope = |i: usize, j: usize| {
        let mut nudged = values.to_vec();
        nudged[free[j]] += 1e-7;
        (carried(0, nudged).1[free[i]] - moved[free[i]]) / 1e-7
    };
    let slopes = faer::Mat::from_fn(free.len(), free.len(), slope);
    assert!((slopes.determinant().ln() - jacobian).abs() < 1e-5);
    let (undone, back) = carried(1, moved);
    assert!((undone + jacobian).abs() < 1e-9);
    assert!(back.iter().zip(values).all(|(a, b)| (a - b).abs() < 1e-9));
}

#[test]
fn curves_go_both_ways_between_scales_and_have_the_numerical_jacobian() {
    let values = [1.5, 0.4, 2.5, -0.3, 0.7, 1.0, 0.2, 0.2, 0.6];
    check_carrying(|shape| growth(shape, false, false), &values, &[0, 1, 2, 3, 4, 5, 6, 8]);
    let values = [1.5, 0.4, 0.8, 2.5, 0.9, 1.3, -0.3, 1.0, 0.2, 0.2, 0.6];
    check_carrying(|shape| growth(shape, false, true), &values, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 10]);
    let values = [1.5, 2.5, -0.3, 0.7];
    check_carrying(|shape| flexible_regression(shape, (1, true)), &values, &[0, 1, 2, 3]);
}
