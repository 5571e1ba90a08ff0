//! The parts of a prior as R holds it, in the core's types.

use crate::convert::{array, counts, field, flag, lists, number, numbers, text};
use extendr_api::prelude::*;
use mixthames_core::components::{
    ByClass, Coefficients, Column, FlexiblePrior, Form, GaussianPrior, NormalPrior,
    RegressionPrior, RelativePrior, Ties,
};
use std::sync::Arc;

pub fn coefficients(prior: &List) -> Coefficients {
    let kappa = number(prior, "kappa");
    let precision = numbers(prior, "design").iter().map(|entry| kappa * entry).collect();
    Coefficients::new(numbers(prior, "mean"), precision, common(prior))
}

/// The number of coefficients that all classes share.
pub fn common(prior: &List) -> usize {
    field(prior, "common_terms").len()
}

/// Which variances of growth curves differ by class.
pub fn by_class(prior: &List) -> ByClass {
    let [errors, spread] = ["residual", "spread"].map(|name| text(prior, name) == "class");
    ByClass { errors, spread }
}

pub fn regression_prior(prior: &List) -> RegressionPrior {
    let (design, constant) = (numbers(prior, "design"), numbers(prior, "constant"));
    let settings = ["kappa", "shape"].map(|name| number(prior, name));
    // Growth curves have their variances apart from the regression of their rows.
    let has_one_variance = text(prior, "residual") == "shared" && field(prior, "effects").is_null();
    RegressionPrior::new(&design, settings, ties(prior).into(), constant)
        .sharing(common(prior), has_one_variance)
}

pub fn column(column: &List) -> Column {
    // A column that was saved in format 3 has no spacings.
    let spacings = numbers(column, "spacings");
    Column {
        bulk: array(column, "bulk"),
        spacings: [0, 1].map(|end| spacings.get(end).copied().unwrap_or(0.0)),
        range: number(column, "range"),
        limits: array(column, "limits"),
        piles: array(column, "piles"),
    }
}

/// That of the flexible family with this name.
pub fn flexible_prior(name: &str, prior: &List) -> FlexiblePrior {
    let normal: Arc<dyn NormalPrior> = if name == "flexible_regression" {
        Arc::new(regression_prior(prior))
    } else {
        Arc::new(RelativePrior { prior: gaussian_prior(prior), factors: array(prior, "factors") })
    };
    let width = numbers(prior, "background_width").first().copied().unwrap_or(1.0);
    let widened = |column: Column| Column { range: width * column.range, ..column };
    let columns = lists(prior, "columns").iter().map(column).map(widened).collect();
    FlexiblePrior { normal, columns, has_gaps: flag(prior, "has_gaps") }
}

fn ties(prior: &List) -> Vec<Ties> {
    let of_column = |ties: &List| Ties {
        variable: number(ties, "column") as usize - 1,
        values: numbers(ties, "values"),
        variances: numbers(ties, "blurs"),
    };
    lists(prior, "ties").iter().map(of_column).collect()
}

pub fn gaussian_prior(prior: &List) -> GaussianPrior {
    GaussianPrior {
        form: match text(prior, "covariance").as_str() {
            "shared" => Form::Shared,
            "diagonal" => Form::Diagonal,
            "equal" => Form::Equal,
            "proportional" => Form::Proportional,
            "factor" => Form::Factor,
            _ => Form::Full,
        },
        mean: numbers(prior, "mean"),
        between: numbers(prior, "between"),
        within: numbers(prior, "within"),
        freedom: number(prior, "df"),
        hyper_freedom: number(prior, "hyper_df"),
        ties: ties(prior).into(),
        least_rounding: numbers(prior, "least_blurs"),
        anchors: counts(prior, "anchors").iter().map(|column| column - 1).collect(),
    }
}
