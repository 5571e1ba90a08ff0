//! Models of the same data start from each other's best modes.

use super::race::Runner;
use super::search::{Search, centre_of};
use crate::Result;
use crate::shape::{Shape, Space};
use rayon::prelude::*;
use std::sync::Arc;

/// One model's mode, as a start for another.
#[derive(Clone)]
pub(crate) struct Hint {
    pub groups: usize,
    /// Its labels of the rows of a stage.
    stage: usize,
    labels: Vec<u8>,
    /// Its shape, and the shapes of its model.
    shape: Option<(Shape, Arc<Space>)>,
}

impl Search<'_> {
    /// Its best mode with this many components, for other models to start from.
    pub fn hint(&self, groups: usize) -> Option<Hint> {
        let best = self.modes(groups).first()?;
        let shape = self.all().space().map(|space| (best.point.shape.clone(), space.clone()));
        let stage = self.start_stage(groups);
        Some(Hint { groups, stage, labels: best.labels(&self.stages, stage).to_vec(), shape })
    }

    /// The start that one component has.
    pub(super) fn first_hint(&self) -> Hint {
        Hint { groups: 1, stage: 0, labels: vec![0; self.stages[0].data.count], shape: None }
    }

    /// Its best shape for the size of a hint, with as much of the hint's shape as it has.
    pub(super) fn borrowed(&self, hint: &Hint) -> Shape {
        let own = self.best_shape(hint.groups);
        match self.all().space().zip(hint.shape.as_ref()) {
            Some((space, (theirs, other))) => space.borrowed(&own, other, theirs),
            None => own,
        }
    }

    /// Starts from other models' modes, and takes what that improves on to all the rows if it is
    /// then within reach of the `bar`.
    pub fn catch_up(&mut self, hints: &[&Hint], bar: f64) -> Result<()> {
        self.bar = bar;
        self.follow(hints)?;
        let size = self.all().components;
        hints
            .iter()
            .filter(|hint| hint.groups <= size)
            .try_for_each(|hint| self.deepen(hint.groups, self.stages.len() - 1, Some(hint)))
    }

    /// Starts from other models' modes.
    pub(super) fn follow(&mut self, hints: &[&Hint]) -> Result<()> {
        let start = |hint: &&Hint| {
            let (groups, pilot) = (hint.groups, self.stages.get(hint.stage)?);
            let fits = groups <= self.found.len() && hint.labels.len() == pilot.data.count;
            let shape = fits.then(|| self.borrowed(hint))?;
            let point = centre_of(&pilot.resized(groups).reshaped(&shape), &hint.labels);
            Some((self.start_stage(groups), Runner::new(groups, point, 1)))
        };
        self.race_all(hints.par_iter().filter_map(start).collect())
    }
}
