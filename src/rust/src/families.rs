//! Each built-in family, from its name and its prior as R holds them.

use crate::convert::{field, flag, lists, number, numbers, text};
use crate::items::item_family;
use crate::models::{of_row, response_values};
use crate::priors::{
    by_class, coefficients, column, common, flexible_prior, gaussian_prior, regression_prior,
};
use extendr_api::prelude::*;
use mixthames_core::Result as Outcome;
use mixthames_core::components::{
    Autoregression, ConjugateDiagonal, ConjugateFull, Factor, Family, Flexible, FlexibleGrowth,
    FlexibleSeries, Generalised, Growth, GrowthPrior, Hierarchical, InverseGamma, KnownVariance,
    NegativeBinomial, Normal, Poisson, Product, Response, Series, Shaped, ShapedProduct,
    Univariate, Unshaped, Visits,
};
use std::sync::Arc;

/// The name of a family with autoregression is this, and then the name of its emission.
pub const AUTOREGRESSIVE: &str = "autoregressive_";

/// One block of a model. The blocks of a product have one prior between them.
pub struct Named<'a> {
    name: &'a str,
    model: &'a List,
    prior: &'a List,
    /// Its own settings of the shape, if that is known.
    settings: Vec<f64>,
    /// Its place among the blocks of counts, or among the responses, in a product.
    place: usize,
}

impl<'a> Named<'a> {
    /// That of a model, under a prior.
    pub fn new(name: &'a str, model: &'a List, prior: &'a List) -> Self {
        Self { name, model, prior, settings: numbers(prior, "settings"), place: 0 }
    }

    /// Its family, if it has no shape or that is known.
    pub fn family(&self) -> Outcome<Box<dyn Family>> {
        let Self { name, prior, ref settings, .. } = *self;
        let (one, many) = (|name: &str| number(prior, name), |name: &str| numbers(prior, name));
        let regression = || regression_prior(prior).at(many("mean"), one("scale"));
        let normal_regression = || regression_prior(prior).normal_at(many("mean"), one("scale"));
        let widened = |normal: Arc<dyn Normal>| {
            Box::new(Flexible::new(flexible_prior(name, prior), normal, settings))
        };
        if let Some(emission) = name.strip_prefix(AUTOREGRESSIVE) {
            let gaussian = || gaussian_prior(prior);
            let (series, mean) = (self.series(emission), &many("mean"));
            let widened = |normal| self.flexible_series(emission).at(settings, normal, mean);
            return Ok(Box::new(match emission {
                "gaussian" => Autoregression::new(
                    series,
                    gaussian().family().into(),
                    gaussian().normal(),
                    mean,
                ),
                "regression" => {
                    Autoregression::new(series, regression().into(), normal_regression(), mean)
                }
                "flexible" => widened(gaussian().normal()),
                _ => widened(normal_regression()),
            }));
        }
        Ok(match name {
            "gaussian" => gaussian_prior(prior).family(),
            "flexible" => widened(gaussian_prior(prior).normal()),
            "regression" => regression(),
            "flexible_regression" => widened(normal_regression()),
            "poisson" => Box::new(self.poisson()),
            "negative_binomial" => Box::new(self.negative_binomial(settings[0])),
            "generalised" if text(prior, "response") == "binomial" => {
                Box::new(self.generalised(Response::Binomial))
            }
            "generalised" => Box::new(self.generalised(Response::Poisson)),
            "overdispersed_regression" => {
                Box::new(self.generalised(Response::NegativeBinomial(settings[0])))
            }
            "latent_class" | "graded" | "direct" => item_family(prior),
            "growth" => {
                let (coefficients, effects) = (coefficients(prior), many("effects"));
                let errors = InverseGamma { shape: one("shape"), scale: one("scale") };
                let own = GrowthPrior { coefficients, errors, effects, by_class: by_class(prior) };
                let regression: Arc<dyn Family> = Arc::from(regression());
                let visits = self.visits(|row, variables| regression.encode(row, variables));
                Box::new(Growth::new(own, visits, regression))
            }
            "flexible_growth" => {
                Box::new(self.flexible_growth().at(settings, &many("mean"), one("scale")))
            }
            "mixed" => Box::new(Product::new(self.factors(|own| own.family().map(Arc::from))?)),
            "responses" => Box::new(Product::new(self.responses()?)),
            "hierarchical" => {
                let parameters = ["mean", "sd", "shape", "hyper_shape", "hyper_rate"].map(one);
                Box::new(Hierarchical::new(parameters, one("floor")))
            }
            "full" => Box::new(ConjugateFull::new(
                &many("mean"),
                one("kappa"),
                one("df"),
                &many("scale"),
            )?),
            "diagonal" => Box::new(ConjugateDiagonal::new(
                &many("mean"),
                one("kappa"),
                one("shape"),
                &many("scale"),
            )),
            "known_variance" => Box::new(KnownVariance {
                variance: one("variance"),
                prior_mean: one("mean"),
                prior_variance: one("sd").powi(2),
            }),
            _ => unreachable!("R passes a known family"),
        })
    }

    /// Its families under all its shapes.
    pub fn shaped(&self) -> Outcome<Box<dyn Shaped>> {
        if let Some(emission) = self.name.strip_prefix(AUTOREGRESSIVE) {
            return Ok(Box::new(self.flexible_series(emission)));
        }
        Ok(match self.name {
            "flexible" | "flexible_regression" => Box::new(flexible_prior(self.name, self.prior)),
            "flexible_growth" => Box::new(self.flexible_growth()),
            "negative_binomial" => Box::new(self.negative_binomial(1.0)),
            "overdispersed_regression" => Box::new(self.generalised(Response::Poisson)),
            "mixed" => Box::new(ShapedProduct::new(self.factors(Self::shaped)?)),
            _ => Box::new(Unshaped(self.family()?.into())),
        })
    }

    /// What `build` makes of each block of a product: the measurements, each count, and the
    /// categories.
    fn factors<T>(&self, build: impl Fn(&Self) -> Outcome<T>) -> Outcome<Vec<Factor<T>>> {
        let (prior, kinds) = (self.prior, field(self.prior, "kinds"));
        let kinds = kinds.as_str_vector().unwrap_or_default();
        let [measured, counted, categories] = ["measurements", "counts", "categories"]
            .map(|kind| kinds.iter().filter(|own| **own == kind).count());
        // Each block's name, its place, and the numbers of its columns and its settings.
        let measurements = match text(prior, "tails").as_str() {
            "" => ("gaussian", 0, measured, 0),
            _ => ("flexible", 0, measured, 2 * measured + 2),
        };
        let count = |place: usize| match flag(prior, "overdispersed") {
            false => ("poisson", place, 1, 0),
            true => ("negative_binomial", place, 1, 1),
        };
        let blocks = [measurements].into_iter().chain((0..counted).map(count));
        let blocks = blocks.chain([("latent_class", 0, categories, 0)]);
        let mut known = self.settings.iter().copied();
        let factor = |(name, place, columns, settings): (&'a str, usize, usize, usize)| {
            let own =
                Self { name, settings: known.by_ref().take(settings).collect(), place, ..*self };
            Ok(Factor { family: build(&own)?, columns, settings })
        };
        blocks.filter(|block| block.2 > 0).map(factor).collect()
    }

    /// The family of each of several responses. Its prior is the model's, after the settings that
    /// come from that response.
    fn responses(&self) -> Outcome<Vec<Factor<Arc<dyn Family>>>> {
        let is_growth = !field(self.model, "random").is_null();
        let factor = |(place, own): (usize, &List)| {
            let prior = List::from_pairs(Vec::from_iter(own.iter().chain(self.prior.iter())));
            let name = if is_growth { "growth" } else { "regression" };
            let family = Named { place, ..Named::new(name, self.model, &prior) }.family()?.into();
            let columns = if is_growth { 1 } else { 1 + numbers(own, "mean").len() };
            Ok(Factor { family, columns, settings: 0 })
        };
        lists(self.prior, "of_responses").iter().enumerate().map(factor).collect()
    }

    /// The table of its one modelled value, in the family with this name.
    fn univariate(&self, name: &str) -> Univariate {
        let column = lists(self.prior, "columns").first().map(column);
        Univariate {
            predictors: if name.ends_with("regression") {
                numbers(self.prior, "mean").len()
            } else {
                0
            },
            has_ties: !lists(self.prior, "ties").is_empty(),
            is_widened: column.is_some(),
            limits: column.map_or([f64::NEG_INFINITY, f64::INFINITY], |column| column.limits),
        }
    }

    fn series(&self, emission: &str) -> Series {
        let restarts = text(self.prior, "autoregression") == "abrupt";
        Series { layout: self.univariate(emission), restarts }
    }

    fn flexible_series(&self, emission: &str) -> FlexibleSeries {
        FlexibleSeries {
            series: self.series(emission),
            prior: flexible_prior(emission, self.prior),
        }
    }

    /// The rows of its subjects, for a regression that has this `encode`.
    fn visits(&self, encode: impl Fn(&[f64], &mut Vec<f64>)) -> Arc<Visits> {
        let layout = self.univariate("regression");
        let rows = response_values(self.model, self.place..self.place + 1);
        Visits::new(&rows, &of_row(self.model), layout, encode).into()
    }

    fn flexible_growth(&self) -> FlexibleGrowth {
        let (prior, response) = (self.prior, flexible_prior("flexible_regression", self.prior));
        let kappa = number(prior, "kappa");
        FlexibleGrowth {
            visits: self.visits(|row, variables| response.encode(row, variables)),
            response,
            precision: numbers(prior, "design").iter().map(|entry| kappa * entry).collect(),
            effects: numbers(prior, "effects"),
            shape: number(prior, "shape"),
            common: common(prior),
            by_class: by_class(prior),
        }
    }

    fn poisson(&self) -> Poisson {
        let rate = numbers(self.prior, "rates").get(self.place).copied();
        let rate = rate.unwrap_or_else(|| number(self.prior, "rate"));
        Poisson { shape: number(self.prior, "shape"), rate }
    }

    fn negative_binomial(&self, size: f64) -> NegativeBinomial {
        NegativeBinomial { poisson: self.poisson(), size }
    }

    fn generalised(&self, response: Response) -> Generalised {
        Generalised { prior: coefficients(self.prior), response }
    }
}
