//! The family of some items, from its prior as R holds it.

use crate::convert::{counts, number};
use extendr_api::prelude::*;
use mixthames_core::components::Family;
use mixthames_core::components::items::LatentClass;

pub fn item_family(prior: &List) -> Box<dyn Family> {
    Box::new(LatentClass::new(&counts(prior, "levels"), number(prior, "prior")))
}
