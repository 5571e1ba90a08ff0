//! Families of measurements.

use super::Example;
use crate::components::*;
use crate::numeric::random::{Rng, normal};
use std::sync::Arc;

pub fn normal_prior(form: Form) -> GaussianPrior {
    GaussianPrior {
        form,
        mean: vec![0.5, -1.0],
        between: vec![4.0, 1.0, 1.0, 9.0],
        within: vec![1.0, 0.3, 0.3, 2.0],
        freedom: 6.0,
        hyper_freedom: 3.0,
        ties: vec![Ties { variable: 0, values: vec![1.0, 2.0], variances: vec![0.1, 0.3] }].into(),
        least_rounding: vec![0.01, 0.02],
        anchors: vec![1],
    }
}

pub fn gaussian(form: Form) -> Box<dyn Family> {
    normal_prior(form).family()
}

/// Five variables, of which the first has ties.
fn three_factors() -> Box<dyn Family> {
    let diagonal = |first: f64| {
        (0..25).map(|at| if at % 6 == 0 { first + 0.1 * f64::from(at) } else { 0.0 }).collect()
    };
    let prior = GaussianPrior {
        mean: vec![2.0; 5],
        between: diagonal(4.0),
        within: diagonal(1.0),
        hyper_freedom: 2.0,
        least_rounding: vec![0.01; 5],
        anchors: vec![3, 0, 4],
        ..normal_prior(Form::Factor)
    };
    prior.family()
}

/// Whole numbers that do have factors. Without any, the loadings would lie at their chart's edge.
fn on_factors(family: Box<dyn Family>, columns: usize, factors: usize) -> Example {
    let observe = move |rng: &mut Rng| {
        let scores = Vec::from_iter((0..factors).map(|_| normal(rng)));
        (0..columns)
            .map(|j| (2.5 + 2.0 * scores[j % factors] + 0.5 * normal(rng)).round())
            .collect()
    };
    Example { has_gaps: true, ..Example::new(family, observe) }
}

/// A column with a floor and a ceiling, or with neither.
pub fn column(has_limits: bool) -> Column {
    let (limits, piles) = if has_limits {
        ([1.5, 3.5], [0.25; 2])
    } else {
        ([f64::NEG_INFINITY, f64::INFINITY], [0.0; 2])
    };
    Column { bulk: [1.0, 2.5, 4.0], spacings: [1.0; 2], range: 3.0, limits, piles }
}

/// The second column has limits.
pub fn flexible_at(form: Form, settings: &[f64]) -> Box<dyn Family> {
    let normal = Arc::new(RelativePrior { prior: normal_prior(form), factors: [1.0; 2] });
    let prior = FlexiblePrior { normal, columns: [false, true].map(column).into(), has_gaps: true };
    Box::new(Flexible::new(prior, normal_prior(form).normal(), settings))
}

/// Both columns are bent.
pub fn flexible(form: Form, freedom: f64, outliers: f64) -> Box<dyn Family> {
    flexible_at(form, &[1.2, 0.0, -0.7, 0.5, freedom, outliers])
}

pub fn examples() -> Vec<Example> {
    let full = ConjugateFull::new(&[0.5, -1.0], 0.3, 4.0, &[2.0, 0.5, 0.5, 3.0]).unwrap();
    let diagonal = ConjugateDiagonal::new(&[0.5, -1.0], 0.3, 2.0, &[1.0, 2.0]);
    let known = KnownVariance { variance: 0.7, prior_mean: 1.0, prior_variance: 4.0 };
    vec![
        Example::with_gaps(gaussian(Form::Full), 2),
        Example::with_gaps(gaussian(Form::Shared), 2),
        Example::with_gaps(gaussian(Form::Diagonal), 2),
        Example::with_gaps(gaussian(Form::Equal), 2),
        Example::with_gaps(gaussian(Form::Proportional), 2),
        on_factors(three_factors(), 5, 3),
        Example::with_gaps(flexible(Form::Proportional, 5.0, 0.0), 2),
        on_factors(flexible(Form::Factor, 5.0, 0.02), 2, 1),
        Example::with_gaps(flexible(Form::Full, 3.5, 0.04), 2),
        Example::with_gaps(flexible(Form::Shared, f64::INFINITY, 0.0), 2),
        Example::with_gaps(flexible(Form::Diagonal, 6.0, 0.0), 2),
        Example::complete(Box::new(full), 2),
        Example::complete(Box::new(diagonal), 2),
        Example::complete(Box::new(Hierarchical::new([0.0, 3.0, 2.0, 0.5, 1.5], 0.0)), 1),
        Example::complete(Box::new(known), 1),
    ]
}
