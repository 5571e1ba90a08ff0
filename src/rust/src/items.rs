//! The family of some items, from its prior as R holds it.

use crate::convert::{counts, lists, number, numbers};
use extendr_api::prelude::*;
use mixthames_core::components::Family;
use mixthames_core::components::items::{Direct, Graded, LatentClass, Scaling};

/// Only ordered answers have a number of `traits`.
pub fn item_family(prior: &List) -> Box<dyn Family> {
    let levels = counts(prior, "levels");
    match counts(prior, "traits").first() {
        Some(&traits) => {
            let spreads = ["shift_sd", "loading_sd"].map(|name| number(prior, name));
            Box::new(Graded::new(&levels, traits, spreads))
        }
        None => latent_classes(LatentClass::new(&levels, number(prior, "prior")), prior),
    }
}

/// Those classes, with any direct effects.
fn latent_classes(classes: LatentClass, prior: &List) -> Box<dyn Family> {
    let of_item = |item: &List| counts(item, "columns").iter().map(|at| at - 1).collect();
    let predictors = Vec::from_iter(lists(prior, "predictors").iter().map(of_item));
    if predictors.is_empty() {
        return Box::new(classes);
    }
    let [means, spreads, reaches] =
        ["predictor_means", "predictor_sds", "predictor_reaches"].map(|name| numbers(prior, name));
    let scaling = |at: usize| Scaling { mean: means[at], spread: spreads[at], reach: reaches[at] };
    let scaling = (0..means.len()).map(scaling).collect();
    Box::new(Direct::new(classes, &predictors, scaling, number(prior, "direct_sd")))
}
