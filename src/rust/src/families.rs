//! Each built-in family, from its name and its prior as R holds them.

use crate::convert::{array, counts, flag, lists, number, numbers, text};
use extendr_api::prelude::*;
use mixthames_core::Result as Outcome;
use mixthames_core::components::{
    Coefficients, Column, ConjugateDiagonal, ConjugateFull, Discrete, Family, Flexible,
    FlexiblePrior, Form, Gaussian, GaussianPrior, Generalised, Growth, Hierarchical, KnownVariance,
    LatentClass, Mixed, NegativeBinomial, Poisson, Regression, Shaped, Ties,
};

pub fn family(name: &str, prior: &List) -> Outcome<Box<dyn Family>> {
    let (one, many) = (|name: &str| number(prior, name), |name: &str| numbers(prior, name));
    Ok(match name {
        "gaussian" => Box::new(Gaussian::new(gaussian_prior(prior))),
        "hierarchical" => {
            let parameters = ["mean", "sd", "shape", "hyper_shape", "hyper_rate"].map(one);
            Box::new(Hierarchical::new(parameters, one("floor")))
        }
        "full" => {
            Box::new(ConjugateFull::new(&many("mean"), one("kappa"), one("df"), &many("scale"))?)
        }
        "diagonal" => Box::new(ConjugateDiagonal::new(
            &many("mean"),
            one("kappa"),
            one("shape"),
            &many("scale"),
        )),
        "flexible" => Box::new(Flexible::new(
            flexible_prior(prior),
            &many("settings"),
            one("settings_log_prior"),
        )),
        "latent_class" => Box::new(LatentClass::new(&counts(prior, "levels"), one("prior"))),
        "negative_binomial" => Box::new(NegativeBinomial {
            size: one("settings"),
            log_shape_prior: one("settings_log_prior"),
            ..negative_binomial(prior)
        }),
        "poisson" => Box::new(Poisson { shape: one("shape"), rate: one("rate") }),
        "regression" => Box::new(Regression::new(
            many("mean"),
            &many("design"),
            ["kappa", "shape", "scale"].map(one),
            ties(prior).pop(),
        )),
        "generalised" => Box::new(Generalised {
            prior: coefficients(prior),
            is_binomial: text(prior, "response") == "binomial",
        }),
        "growth" => Box::new(Growth {
            prior: coefficients(prior),
            errors: ["shape", "scale"].map(one),
            scale: many("effects"),
        }),
        "mixed" => Box::new(mixed(prior)),
        "known_variance" => Box::new(KnownVariance {
            variance: one("variance"),
            prior_mean: one("mean"),
            prior_variance: one("sd").powi(2),
        }),
        _ => unreachable!("R passes a known family"),
    })
}

/// The families of a model whose shape is yet to be chosen.
pub fn shaped(name: &str, prior: &List) -> Box<dyn Shaped> {
    match name {
        "flexible" => Box::new(flexible_prior(prior)),
        "negative_binomial" => Box::new(negative_binomial(prior)),
        _ => unreachable!("R passes a family with shapes"),
    }
}

fn coefficients(prior: &List) -> Coefficients {
    let kappa = number(prior, "kappa");
    let precision = numbers(prior, "design").iter().map(|entry| kappa * entry).collect();
    Coefficients::new(numbers(prior, "mean"), precision)
}

fn mixed(prior: &List) -> Mixed {
    let (order, levels) = (numbers(prior, "mean").len(), counts(prior, "levels"));
    let poisson = |rate: f64| Box::new(Poisson { shape: number(prior, "shape"), rate }) as _;
    let mut discrete: Vec<Box<dyn Discrete>> =
        numbers(prior, "rates").into_iter().map(poisson).collect();
    let mut columns = [vec![order], vec![1; discrete.len()], vec![levels.len()]].concat();
    columns.retain(|&count| count > 0);
    if !levels.is_empty() {
        discrete.push(Box::new(LatentClass::new(&levels, number(prior, "prior"))));
    }
    Mixed::new((order > 0).then(|| Gaussian::new(gaussian_prior(prior))), discrete, &columns)
}

fn negative_binomial(prior: &List) -> NegativeBinomial {
    let poisson = Poisson { shape: number(prior, "shape"), rate: number(prior, "rate") };
    NegativeBinomial { poisson, size: 1.0, log_shape_prior: 0.0 }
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

pub fn flexible_prior(prior: &List) -> FlexiblePrior {
    FlexiblePrior {
        normal: gaussian_prior(prior),
        columns: lists(prior, "columns").iter().map(column).collect(),
        has_gaps: flag(prior, "has_gaps"),
        factors: array(prior, "factors"),
    }
}

fn ties(prior: &List) -> Vec<Ties> {
    let of_column = |ties: &List| Ties {
        variable: number(ties, "column") as usize - 1,
        values: numbers(ties, "values"),
        variances: numbers(ties, "blurs"),
    };
    lists(prior, "ties").iter().map(of_column).collect()
}

fn gaussian_prior(prior: &List) -> GaussianPrior {
    GaussianPrior {
        form: match text(prior, "covariance").as_str() {
            "shared" => Form::Shared,
            "diagonal" => Form::Diagonal,
            _ => Form::Full,
        },
        mean: numbers(prior, "mean"),
        between: numbers(prior, "between"),
        within: numbers(prior, "within"),
        freedom: number(prior, "df"),
        hyper_freedom: number(prior, "hyper_df"),
        ties: ties(prior).into(),
        least_rounding: numbers(prior, "least_blurs"),
    }
}
