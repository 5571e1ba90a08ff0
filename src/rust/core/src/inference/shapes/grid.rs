//! One model's grid of shapes, and the climb from one shape to the best that is near it.

use crate::components::Shaped;
use crate::data::Observations;
use crate::draws::scattered;
use crate::inference::{Chain, Mode, POLICY};
use crate::mixing::Mixing;
use crate::mixture::Mixture;
use crate::numeric::random::Seed;
use crate::{Control, Result};
use std::sync::Arc;

/// A climb ends with a round over the ladders that gains less log evidence than this.
const TOLERANCE: f64 = 1.0;

/// The choices for one part of a shape.
#[derive(PartialEq)]
pub struct Ladder {
    /// Sequences of equal length, along each of which the values change gradually.
    pub branches: Vec<Vec<Rung>>,
    /// The rung to start from. It is the same on every branch, and its prior may stand out.
    pub start: usize,
}

/// One choice.
#[derive(PartialEq)]
pub struct Rung {
    /// Its part of the shape.
    pub values: Vec<f64>,
    /// Its log prior.
    pub log_prior: f64,
}

/// The branch and the rung on each ladder.
pub(super) type Place = Vec<(usize, usize)>;

/// A model whose shape is yet to be chosen.
#[derive(Clone)]
pub struct Grid<'a> {
    /// Its families.
    pub families: Arc<dyn Shaped>,
    /// The parts of a shape, in order.
    pub ladders: Arc<[Ladder]>,
    /// The data.
    pub observations: Arc<Observations>,
    /// How observations come by their components.
    pub mixing: Mixing,
    /// Stops the work.
    pub control: &'a Control,
}

/// A mode under one shape.
#[derive(Clone)]
pub(super) struct Fit {
    pub place: Place,
    pub mode: Mode,
    /// Its rough log evidence, with the prior of the shape.
    pub value: f64,
    /// Whether a climb has ended here.
    pub is_top: bool,
}

impl<'a> Grid<'a> {
    pub(super) fn start(&self) -> Place {
        self.ladders.iter().map(|ladder| (0, ladder.start)).collect()
    }

    fn rungs(&self, place: &Place) -> impl Iterator<Item = &Rung> {
        self.ladders
            .iter()
            .zip(place)
            .map(|(ladder, &(branch, rung))| &ladder.branches[branch][rung])
    }

    pub(super) fn shape(&self, place: &Place) -> Vec<f64> {
        self.rungs(place).flat_map(|rung| &rung.values).copied().collect()
    }

    pub(super) fn log_prior(&self, place: &Place) -> f64 {
        self.rungs(place).map(|rung| rung.log_prior).sum()
    }

    pub(super) fn mixture(&self, place: &Place, components: usize) -> Mixture<'a> {
        let (family, data) = self.families.build(&self.shape(place), &self.observations);
        let (mixing, control) = (self.mixing.clone(), self.control);
        Mixture { family: family.into(), data: data.into(), components, mixing, control }
    }

    pub(super) fn fit(&self, place: &Place, mode: Mode) -> Fit {
        // `max` turns NaN into the other value.
        let value = (mode.rough + self.log_prior(place)).max(f64::NEG_INFINITY);
        Fit { place: place.clone(), mode, value, is_top: false }
    }

    /// A fit carried to another shape, and a few steps of EM on.
    pub(super) fn carried(&self, fit: &Fit, place: &Place) -> Result<Fit> {
        self.control.check()?;
        let mixture = self.mixture(place, fit.mode.groups());
        let mut state = mixture.state_at(&fit.mode.values);
        self.families.carry(&self.shape(&fit.place), &self.shape(place), &mut state.parameters);
        Ok(self.fit(place, mixture.glance(state)))
    }

    /// The same from some allocations.
    pub(super) fn followed(&self, labels: &[u8], size: usize, place: &Place) -> Fit {
        let mixture = self.mixture(place, size);
        self.fit(place, mixture.glance(Chain::new(&mixture, labels, Seed(0)).state))
    }

    /// The fit once EM has come to rest, unless that empties a component.
    pub(super) fn settled(&self, fit: Fit) -> Result<Fit> {
        let mixture = self.mixture(&fit.place, fit.mode.groups());
        let mode = mixture.climb(mixture.state_at(&fit.mode.values), f64::NEG_INFINITY)?;
        let mode = mode.filter(|mode| mode.groups() == fit.mode.groups());
        Ok(mode.map(|mode| self.fit(&fit.place, mode)).unwrap_or(fit))
    }

    /// Walks along one branch from a fit, in strides that double while they gain and otherwise
    /// halve. The `least` ends it. Returns the best fit on the way. The walk ignores the prior,
    /// which would hold it at the start.
    fn walk(&self, mut here: Fit, at: usize, least: isize) -> Result<Fit> {
        let (ladder, branch) = (&self.ladders[at], here.place[at].0);
        let (mut best, mut seen) = (here.clone(), vec![here.place[at].1]);
        let (mut stride, mut direction) = (least, 1);
        'strides: while stride >= least {
            for turn in [direction, -direction] {
                let rung = here.place[at].1.saturating_add_signed(turn * stride);
                let rung = rung.min(ladder.branches[branch].len() - 1);
                if seen.contains(&rung) {
                    continue;
                }
                seen.push(rung);
                let there = self.carried(&here, &moved(&here.place, at, (branch, rung)))?;
                if there.value > best.value {
                    best = there.clone();
                }
                if there.mode.rough > here.mode.rough + 0.1 * TOLERANCE {
                    (here, stride, direction) = (there, 2 * stride, turn);
                    continue 'strides;
                }
            }
            stride /= 2;
        }
        if !seen.contains(&ladder.start) {
            best = better(best, self.carried(&here, &moved(&here.place, at, (0, ladder.start)))?);
        }
        Ok(best)
    }

    /// A climb on some of the rows, in strides as wide as those can tell apart. Nothing, if the
    /// rows are few or depend on each other.
    pub(super) fn rough_climb(&self, fit: &Fit, crosses: bool) -> Result<Option<Fit>> {
        let rows = self.observations.rows;
        if rows <= 2 * POLICY.many_rows || !self.mixing.is_nested() {
            return Ok(None);
        }
        let some = self
            .observations
            .select(&Vec::from_iter((0..POLICY.many_rows).map(|i| scattered(i, rows))));
        let few = Self { observations: some.into(), ..self.clone() };
        let stride = (rows as f64 / POLICY.many_rows as f64).sqrt() as isize;
        let top = few.climb(few.settled(few.carried(fit, &fit.place)?)?, crosses, stride)?;
        let moved = (top.place != fit.place).then(|| self.settled(self.carried(fit, &top.place)?));
        Ok(Some(moved.transpose()?.into_iter().fold(fit.clone(), better)))
    }

    /// The best fit that changes to one ladder at a time lead to. If it `crosses`, its first round
    /// tries the other branches too.
    pub(super) fn climb(&self, mut fit: Fit, mut crosses: bool, stride: isize) -> Result<Fit> {
        loop {
            let before = fit.clone();
            for (at, ladder) in self.ladders.iter().enumerate() {
                fit = self.walk(fit, at, stride)?;
                let (own, rung) = fit.place[at];
                for branch in (0..ladder.branches.len())
                    .filter(|&branch| crosses && branch != own && rung != ladder.start)
                {
                    let across = self.carried(&fit, &moved(&fit.place, at, (branch, rung)))?;
                    fit = better(fit, self.walk(across, at, stride)?);
                }
            }
            crosses = false;
            if fit.place == before.place {
                return Ok(before);
            }
            fit = self.settled(fit)?;
            if fit.value < before.value + TOLERANCE {
                return Ok(better(before, fit));
            }
        }
    }
}

fn moved(place: &Place, at: usize, to: (usize, usize)) -> Place {
    let mut place = place.clone();
    place[at] = to;
    place
}

pub(super) fn better(one: Fit, other: Fit) -> Fit {
    if other.value > one.value { other } else { one }
}
