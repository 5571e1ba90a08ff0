//! A mixture whose shape is one more parameter.
//!
//! Such a mixture is always *at* one shape, where it works as any other does. Densities are relative
//! to the prior of the shapes, so its own leaves that out.

use super::{Mixture, State};
use crate::Control;
use crate::components::Table;
use crate::data::Data;
use crate::mixing::Mixing;
use crate::numeric::small::dot;
use crate::shape::{Law, Shape, Space};
use rayon::prelude::*;
use std::sync::Arc;

/// The steps that measure the slope in a shape, in posterior standard deviations. They are not
/// tiny, since the log likelihood can be flat at a share of zero and steep just beside it.
const STEP: f64 = 0.4;

/// A shape, and values under it.
#[derive(Clone, Default)]
pub(crate) struct Point {
    pub shape: Shape,
    pub values: Vec<f64>,
}

/// Where a mixture is among its shapes.
pub(super) struct Shaping {
    space: Arc<Space>,
    plain: Arc<Data>,
    at: Shape,
    settings: Vec<f64>,
    table: Arc<Table>,
}

impl<'a> Mixture<'a> {
    /// The mixture of some plain data, at the shape that a search starts from.
    pub fn shaped(
        space: Arc<Space>,
        plain: Arc<Data>,
        components: usize,
        mixing: Mixing,
        control: &'a Control,
    ) -> Self {
        let shaping = Shaping::new(&space, &plain, space.start(), None);
        let (family, data) =
            (space.families.family(&shaping.settings, &shaping.table), shaping.table.data.clone());
        Self {
            shaping: Some(shaping.into()),
            ..Self::new(family, data, components, mixing, control)
        }
    }

    fn with_shaping(&self, shaping: Shaping) -> Self {
        let family = shaping.space.families.family(&shaping.settings, &shaping.table);
        let (data, mixing) = (shaping.table.data.clone(), self.mixing.clone());
        Self { family, data, mixing, shaping: Some(shaping.into()), ..*self }
    }

    /// Its shapes, unless it has none to find.
    pub fn space(&self) -> Option<&Arc<Space>> {
        self.shaping.as_ref().map(|shaping| &shaping.space)
    }

    /// The one that it is at.
    pub(crate) fn shape(&self) -> Shape {
        self.shaping.as_ref().map(|shaping| shaping.at.clone()).unwrap_or_default()
    }

    /// The same mixture at another.
    pub(crate) fn reshaped(&self, shape: &Shape) -> Self {
        match self.shaping.as_deref().filter(|own| own.at != *shape) {
            Some(own) => {
                self.with_shaping(Shaping::new(&own.space, &own.plain, shape.clone(), Some(own)))
            }
            None => self.clone(),
        }
    }

    /// The mixture that is known to have the shape which this is at.
    pub(crate) fn fixed(self) -> Self {
        Self { shaping: None, ..self }
    }

    /// The data before any shape that is yet to be found.
    pub(crate) fn plain(&self) -> &Data {
        self.shaping.as_ref().map_or(&self.data, |shaping| &shaping.plain)
    }

    /// The same model of other such data.
    pub(crate) fn with_plain(&self, plain: Data) -> Self {
        match &self.shaping {
            Some(own) => {
                self.with_shaping(Shaping::new(&own.space, &plain.into(), own.at.clone(), None))
            }
            None => Self { data: plain.into(), ..self.clone() },
        }
    }

    /// The point that has these values, under its shape.
    pub(crate) fn point(&self, values: Vec<f64>) -> Point {
        Point { shape: self.shape(), values }
    }

    /// Makes a state that suits another shape one that nearly suits its own. Returns the log
    /// Jacobian of that.
    pub(crate) fn carry(&self, from: &[f64], state: &mut State) -> f64 {
        self.shaping.as_ref().map_or(0.0, |own| {
            let from = own.space.settings(from);
            own.space.families.carry(&from, &own.settings, &mut state.parameters, &state.weights)
        })
    }

    /// A point's values, carried to its shape.
    pub(crate) fn carried(&self, point: &Point) -> State {
        let mut state = self.state_at(&point.values);
        self.carry(&point.shape, &mut state);
        state
    }

    /// What its shape adds to a rough evidence.
    pub(crate) fn log_shape_prior(&self) -> f64 {
        self.shaping.as_ref().map_or(0.0, |own| own.space.log_prior_near(&own.at, self.data.total))
    }

    /// The posterior of the shape near its own, unless it has none to find.
    ///
    /// Each part is moved by a step. `follow` gives the state that goes with the mixture there, the
    /// log Jacobian over that `here`, and anything else that the caller wants back for that part.
    /// The curvature is the sum of the outer products of the rows' changes (Berndt et al. 1974), so
    /// one pass for each part is enough.
    pub(crate) fn shape_law<T: Send + Default>(
        &self,
        here: &mut State,
        follow: impl Fn(&Self) -> (State, f64, T) + Sync,
    ) -> Option<(Law, Vec<T>)> {
        let Shaping { space, at: centre, .. } = self.shaping.as_deref()?;
        // A part that takes single values comes before the one that it qualifies.
        let free = Vec::from_iter((0..centre.len()).rev().filter(|&at| space.parts[at].is_free()));
        let step = |&at: &usize| {
            let part = &space.parts[at];
            part.step(centre[at], STEP * part.spread(self.data.total))
        };
        let (steps, active) = (Vec::from_iter(free.iter().map(step)), space.active(centre));
        if free.is_empty() {
            return None;
        }
        let (prior, terms) = (self.log_prior(here), self.row_terms(here));
        let change = |(&at, step): (&usize, &f64)| {
            let mut shape = centre.to_vec();
            shape[at] += step;
            let moved = active.contains(&at).then(|| self.reshaped(&shape.into()))?;
            let (mut state, jacobian, more) = follow(&moved);
            let mut rows = moved.row_terms(&mut state);
            let mut rise = moved.log_prior(&mut state) + jacobian - prior;
            for (row, (change, before)) in rows.iter_mut().zip(&terms).enumerate() {
                let copies = self.data.copies.as_ref().map_or(1.0, |copies| copies[row]);
                rise += copies * (*change - before);
                *change = copies.sqrt() * (*change - before);
            }
            (rise + dot(&rows, &rows)).is_finite().then_some((rise, rows, more))
        };
        let changes: Vec<_> =
            free.par_iter().zip(&steps).map(change).map(Option::unwrap_or_default).collect();
        let size = free.len();
        let mut information = vec![0.0; size * size];
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let [a, b] = [&changes[i].1, &changes[j].1];
            let product = if a.is_empty() || b.is_empty() { 0.0 } else { dot(a, b) };
            (information[i * size + j], information[j * size + i]) = (product, product);
        }
        let gradient =
            (0..size).map(|i| changes[i].0 + 0.5 * information[i * (size + 1)]).collect();
        let law =
            Law::new(space.parts.clone(), centre.clone(), (free, steps), gradient, information);
        Some((law, changes.into_iter().map(|change| change.2).collect()))
    }
}

impl Shaping {
    /// It keeps the table of `like` if that holds for this shape too.
    fn new(space: &Arc<Space>, plain: &Arc<Data>, at: Shape, like: Option<&Self>) -> Self {
        let (settings, count) = (space.settings(&at), space.families.table_settings());
        let table = match like.filter(|like| like.settings[..count] == settings[..count]) {
            Some(like) => like.table.clone(),
            None => space.families.table(&settings, plain).into(),
        };
        Self { space: space.clone(), plain: plain.clone(), at, settings, table }
    }
}
