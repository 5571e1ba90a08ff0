//! A mixture whose shape is one more parameter.
//!
//! Such a mixture is always *at* one shape, where it works as any other does. Densities are
//! relative to the prior of the shapes, so its own leaves that out.

use super::{Mixture, State};
use crate::Control;
use crate::components::Table;
use crate::data::Data;
use crate::mixing::Mixing;
use crate::numeric::small::{dot, mirror};
use crate::shape::{Axis, Law, Part, Profile, Shape, Space};
use rayon::prelude::*;
use std::sync::Arc;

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
            self.family.carry(&from, &mut state.parameters, &state.weights)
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
        let near = |own: &Arc<Shaping>| own.space.log_prior_near(&own.at, self.data.total);
        self.shaping.as_ref().map_or(self.log_shape_factor, near)
    }

    /// The posterior of the shape near its own, as a quadratic in the parts that `is_axis` accepts.
    /// Nothing, if none of those can vary.
    ///
    /// Each part is moved by a step. `follow` gives the state that goes with the mixture there, the
    /// log Jacobian over that `here`, and how far the mode has moved. The curvature is the sum of
    /// the outer products of the rows' changes (Berndt et al. 1974), so one pass for each part is
    /// enough.
    pub(crate) fn shape_law(
        &self,
        here: &mut State,
        is_axis: impl Fn(&Part) -> bool,
        follow: impl Fn(&Self) -> (State, f64, Vec<f64>) + Sync,
    ) -> Option<Law> {
        let Shaping { space, at: centre, .. } = self.shaping.as_deref()?;
        // A qualifier comes before its part, since it takes single values.
        let is_free = |&at: &usize| space.is_active(centre, at) && is_axis(&space.parts[at]);
        let free = Vec::from_iter((0..centre.len()).rev().filter(is_free));
        if free.is_empty() {
            return None;
        }
        let (prior, terms) = (self.log_prior(here), self.row_terms(here));
        let measure = |at: usize| {
            let (step, mut shape) =
                (space.parts[at].step(centre[at], self.data.total), centre.to_vec());
            shape[at] += step;
            let moved = self.reshaped(&shape.into());
            let (mut state, jacobian, shift) = follow(&moved);
            let mut rows = moved.row_terms(&mut state);
            let mut rise = moved.log_prior(&mut state) + jacobian - prior;
            for (row, (change, before)) in rows.iter_mut().zip(&terms).enumerate() {
                let copies = self.data.copies.as_ref().map_or(1.0, |copies| copies[row]);
                rise += copies * (*change - before);
                *change = copies.sqrt() * (*change - before);
            }
            let mut axis = Axis {
                at,
                step,
                slope: rise + 0.5 * dot(&rows, &rows),
                shift,
                profiles: vec![Profile::EXACT],
            };
            if !axis.slope.is_finite() {
                (axis.slope, axis.shift) = (0.0, Vec::new());
                rows.fill(0.0);
            }
            (axis, rows)
        };
        let (axes, changes): (Vec<_>, Vec<_>) = free.into_par_iter().map(measure).unzip();
        let size = axes.len();
        let mut information = vec![0.0; size * size];
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            information[i * size + j] = dot(&changes[i], &changes[j]);
        }
        mirror(&mut information, size);
        Some(Law::new(space.parts.clone(), centre.clone(), axes, information))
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
