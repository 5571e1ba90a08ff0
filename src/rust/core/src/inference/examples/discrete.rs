//! Families of counts and of categories, alone and beside measurements.

use super::Example;
use super::measurements::{flexible, gaussian};
use crate::components::items::*;
use crate::components::*;
use std::sync::Arc;

const POISSON: Poisson = Poisson { shape: 1.5, rate: 0.4 };
const OVERDISPERSED: NegativeBinomial = NegativeBinomial { poisson: POISSON, size: 2.5 };

/// Two measurements, a count and a category.
fn mixed(measurements: Box<dyn Family>, count: impl Family + 'static) -> Box<dyn Family> {
    let factor = |family, columns| Factor { family, columns, settings: 0 };
    let category = Arc::new(LatentClass::new(&[4], 0.8));
    Box::new(Product::new(vec![
        factor(Arc::from(measurements), 2),
        factor(Arc::new(count), 1),
        factor(category, 1),
    ]))
}

/// Three items, of which the first has one predictor and the last has two.
fn direct() -> Box<dyn Family> {
    let (classes, predictors) = (LatentClass::new(&[4, 4, 5], 0.8), [vec![1], vec![], vec![0, 1]]);
    Box::new(Direct::new(
        classes,
        &predictors,
        vec![Scaling { mean: 2.5, spread: 1.1, reach: 1.4 }; 2],
        0.7,
    ))
}

pub fn examples() -> Vec<Example> {
    vec![
        Example::complete(Box::new(POISSON), 2),
        Example::with_gaps(Box::new(OVERDISPERSED), 2),
        Example::with_gaps(Box::new(LatentClass::new(&[4, 4], 0.8)), 2),
        Example::with_gaps(direct(), 5),
        Example::with_gaps(Box::new(Graded::new(&[4, 5], 0, [1.8, 1.5])), 2),
        Example::with_gaps(Box::new(Graded::new(&[4, 5, 4], 1, [1.8, 1.5])), 3),
        Example::with_gaps(Box::new(Graded::new(&[4, 4, 5, 4], 2, [1.8, 1.5])), 4),
        Example::with_gaps(mixed(gaussian(Form::Full), POISSON), 4),
        Example::with_gaps(mixed(flexible(Form::Shared, 3.5, 0.04), OVERDISPERSED), 4),
    ]
}
