//! A model's *shape*: settings that all its components share, and that change how the data are
//! encoded, such as the columns' scales and the weight of the tails.
//!
//! Each setting is one *part* of the shape, with a prior of its own. That prior may put mass on
//! single values, such as "no bend", so no normal distribution can stand for a shape's posterior.
//! A [`Law`] does: it is the prior times a quadratic in the log likelihood.

mod cells;
mod law;
mod prior;

pub(crate) use cells::{Cells, Quadratic};
pub(crate) use law::Law;
pub use prior::{Part, Piece};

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

    /// The parts that can vary, and that have an effect at a shape.
    pub(crate) fn active(&self, shape: &[f64]) -> Vec<usize> {
        let settings = self.settings(shape);
        let is_active =
            |&at: &usize| self.parts[at].is_free() && !self.families.is_idle(&settings, at);
        (0..shape.len()).filter(is_active).collect()
    }

    /// The log prior of the shapes that this many observations can hardly tell from one. It stands
    /// for the integral over the shapes in a rough evidence.
    pub(crate) fn log_prior_near(&self, shape: &[f64], observations: f64) -> f64 {
        let log = |at: usize| self.parts[at].mass_near(shape[at], observations).ln();
        self.active(shape).into_iter().map(log).sum()
    }

    /// A shape with each part taken from a shape of another model, where that has the same part.
    pub(crate) fn borrowed(&self, own: &[f64], other: &Self, theirs: &[f64]) -> Shape {
        let is_common = |at: usize| other.parts.get(at) == Some(&self.parts[at]);
        (0..own.len()).map(|at| if is_common(at) { theirs[at] } else { own[at] }).collect()
    }
}
