//! The family of some items, from its prior as R holds it.

use crate::convert::{counts, number};
use extendr_api::prelude::*;
use mixthames_core::components::Family;
use mixthames_core::components::items::{Graded, LatentClass};

/// Only ordered answers have a number of `traits`.
pub fn item_family(prior: &List) -> Box<dyn Family> {
    let levels = counts(prior, "levels");
    match counts(prior, "traits").first() {
        Some(&traits) => {
            let spreads = ["shift_sd", "loading_sd"].map(|name| number(prior, name));
            Box::new(Graded::new(&levels, traits, spreads))
        }
        None => Box::new(LatentClass::new(&levels, number(prior, "prior"))),
    }
}
