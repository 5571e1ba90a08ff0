//! A model's *shape*: settings that all its components share, and that change how the data are
//! encoded, such as the columns' scales and the weight of the tails.
//!
//! Each setting is one *part* of the shape, with a prior of its own. That prior may put mass on
//! single values, such as "no bend", so no normal distribution can stand for a shape's posterior.
//! A [`Law`] does: it is the prior times a quadratic in the log likelihood.

mod cells;
mod law;
mod prior;
mod profile;
#[cfg(test)]
mod tests;
mod tracing;

pub(crate) use cells::{Caution, Cells, Quadratic};
pub(crate) use law::{Axis, Law};
pub use prior::{Part, Piece};
pub(crate) use profile::Profile;

use crate::components::Shaped;
use std::sync::Arc;

/// The coordinate of each part. It is empty for a model that has no shape to find.
pub type Shape = Arc<[f64]>;

/// All the shapes of one model.
pub struct Space {
    /// Its family under each.
    pub families: Box<dyn Shaped>,
    /// Their parts, which are independent a priori.
    pub parts: Arc<[Part]>,
}

impl Space {
    /// The shape that a search starts from.
    pub(crate) fn start(&self) -> Shape {
        self.parts.iter().map(|part| part.start).collect()
    }

    /// The settings that a shape stands for.
    pub fn settings(&self, shape: &[f64]) -> Vec<f64> {
        self.parts.iter().zip(shape).map(|(part, x)| x.powi(part.power)).collect()
    }

    /// Whether a part can vary, and has an effect at a shape.
    pub(crate) fn is_active(&self, shape: &[f64], at: usize) -> bool {
        self.parts[at].is_free() && !(self.parts[at].qualifies && shape[at - 1] == 0.0)
    }

    /// The log prior of the shapes that this many observations can hardly tell from one. It stands
    /// for the integral over the shapes in a rough evidence.
    pub(crate) fn log_prior_near(&self, shape: &[f64], observations: f64) -> f64 {
        let log = |at: usize| {
            self.parts[at].mass_within(shape[at], self.parts[at].spread(observations)).ln()
        };
        (0..shape.len()).filter(|&at| self.is_active(shape, at)).map(log).sum()
    }

    /// The shapes that differ from one by a leap in a part that has a qualifier: to another value
    /// of that, to half or twice its size, or from zero to either side.
    pub(crate) fn leaps(&self, shape: &[f64]) -> Vec<Shape> {
        let mut shapes = Vec::new();
        for at in (0..shape.len()).filter(|&at| self.parts[at].qualifies) {
            let (x, variants) =
                (shape[at - 1], self.parts[at].pieces.iter().map(|piece| piece.low));
            let (gentlest, unit) = (self.parts[at].ends()[1], 0.5 * self.parts[at - 1].unit);
            let mut pairs = vec![[-unit, gentlest], [unit, gentlest]];
            if x != 0.0 {
                pairs = vec![[0.5 * x, shape[at]], [self.parts[at - 1].held(2.0 * x), shape[at]]];
                pairs.extend(variants.filter(|&other| other != shape[at]).map(|other| [x, other]));
            }
            shapes.extend(
                pairs
                    .iter()
                    .map(|pair| Shape::from([&shape[..at - 1], pair, &shape[at + 1..]].concat())),
            );
        }
        shapes
    }

    /// A shape with each part taken from a shape of another model, where that has the same part.
    pub(crate) fn borrowed(&self, own: &[f64], other: &Self, theirs: &[f64]) -> Shape {
        let is_common = |at: usize| other.parts.get(at) == Some(&self.parts[at]);
        (0..own.len()).map(|at| if is_common(at) { theirs[at] } else { own[at] }).collect()
    }
}
