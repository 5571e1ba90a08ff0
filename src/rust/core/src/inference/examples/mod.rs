//! A small example of every family, for the tests.

mod discrete;
pub mod measurements;
pub mod regressions;

use crate::components::Family;
use crate::numeric::random::{Rng, uniform};

/// Draws one observation.
type Observer = Box<dyn Fn(&mut Rng) -> Vec<f64>>;

/// A family, and data that suit it.
pub struct Example {
    pub family: Box<dyn Family>,
    pub observe: Observer,
    /// Whether it allows missing values.
    pub has_gaps: bool,
    /// The share of its steepest slope by which its score may be off, if that leaves out a
    /// correction of the density.
    pub slack: f64,
}

impl Example {
    fn new(family: Box<dyn Family>, observe: impl Fn(&mut Rng) -> Vec<f64> + 'static) -> Self {
        Self { family, observe: Box::new(observe), has_gaps: false, slack: 0.0 }
    }

    fn complete(family: Box<dyn Family>, columns: usize) -> Self {
        Self::new(family, move |rng| whole_numbers(columns, rng))
    }

    fn with_gaps(family: Box<dyn Family>, columns: usize) -> Self {
        Self { has_gaps: true, ..Self::complete(family, columns) }
    }
}

/// Whole numbers from 1 to 4.
fn whole_numbers(count: usize, rng: &mut Rng) -> Vec<f64> {
    (0..count).map(|_| (4.0 * uniform(rng)).ceil()).collect()
}

pub fn examples() -> impl Iterator<Item = Example> {
    [measurements::examples(), discrete::examples(), regressions::examples()].into_iter().flatten()
}
