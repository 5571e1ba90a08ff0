//! Each built-in family, from its name and its prior as R holds them.

use crate::convert::{lists, number, numbers, text};
use extendr_api::prelude::*;
use mixthames_core::Result as Outcome;
use mixthames_core::components::{
    ConjugateDiagonal, ConjugateFull, Family, Form, Gaussian, GaussianPrior, Hierarchical,
    KnownVariance, LatentClass, Poisson, Regression, Ties,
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
        "latent_class" => {
            let levels: Vec<usize> = many("levels").iter().map(|&count| count as usize).collect();
            Box::new(LatentClass::new(&levels, one("prior")))
        }
        "poisson" => Box::new(Poisson { shape: one("shape"), rate: one("rate") }),
        "regression" => Box::new(Regression::new(
            many("mean"),
            &many("design"),
            ["kappa", "shape", "scale"].map(one),
        )),
        "known_variance" => Box::new(KnownVariance {
            variance: one("variance"),
            prior_mean: one("mean"),
            prior_variance: one("sd").powi(2),
        }),
        _ => unreachable!("R passes a known family"),
    })
}

fn gaussian_prior(prior: &List) -> GaussianPrior {
    let ties = |ties: &List| Ties {
        variable: number(ties, "column") as usize - 1,
        values: numbers(ties, "values"),
        variances: numbers(ties, "blurs"),
    };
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
        ties: lists(prior, "ties").iter().map(ties).collect(),
        least_rounding: numbers(prior, "least_blurs"),
    }
}
