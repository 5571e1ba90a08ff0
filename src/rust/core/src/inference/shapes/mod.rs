//! The shape of each candidate, chosen by rough evidence before anything is estimated.
//!
//! A shape that suits one group may hide two, and the other way round. So each number of components
//! gets its own, from starts under the plain shape and under those of its neighbours.

mod grid;

pub use grid::{Grid, Ladder, Rung};

use super::{POLICY, Search};
use crate::numeric::random::Seed;
use crate::numeric::{maximum, sort_by_key};
use crate::{Error, Result};
use grid::{Fit, Place};

/// The starts that a model gets under one shape.
const STARTS: usize = 4;

/// One model's shape at one number of components.
pub struct Choice {
    /// The values of its rungs.
    pub shape: Vec<f64>,
    /// Its log prior.
    pub log_prior: f64,
    /// Whether it is near enough to the best that an estimate could make it matter.
    pub is_near: bool,
    /// The likeliest component of each row in its best mode.
    pub labels: Vec<u8>,
}

/// For each model, its choices from one component on. They go up to the largest of `sizes`, or
/// unless `every_size` is wanted until the evidence has clearly turned down.
pub fn choose_shapes(
    grids: &[Grid],
    sizes: &[usize],
    every_size: bool,
    seed: u64,
) -> Result<Vec<Vec<Option<Choice>>>> {
    let mut table = Table { grids, sizes, fits: Vec::new(), seed: Seed(seed) };
    for size in 1..=sizes[sizes.len() - 1] {
        let is_promising = |back: usize| {
            size <= sizes[0] + back || table.best_at(size - back) > table.best() - POLICY.far
        };
        if !every_size && !(1..=POLICY.look_ahead).any(is_promising) {
            break;
        }
        table.add_size()?;
    }
    table.revisit(every_size)?;
    if table.fits[0].iter().any(Option::is_none) {
        return Err(Error::Numerical);
    }
    let choice = |model: usize, fit: &Fit| Choice {
        shape: grids[model].shape(&fit.place),
        log_prior: grids[model].log_prior(&fit.place),
        is_near: fit.value > table.best() - 2.0 * POLICY.far,
        labels: table.labels(model, fit),
    };
    let of_model = |model: usize| {
        table.fits.iter().map(|row| row[model].as_ref().map(|fit| choice(model, fit))).collect()
    };
    Ok((0..grids.len()).map(of_model).collect())
}

struct Table<'a> {
    grids: &'a [Grid<'a>],
    sizes: &'a [usize],
    /// The best fit so far for each number of components, from one on, and each model.
    fits: Vec<Vec<Option<Fit>>>,
    seed: Seed,
}

impl Table<'_> {
    fn fit(&self, model: usize, size: usize) -> Option<&Fit> {
        self.fits.get(size.checked_sub(1)?)?[model].as_ref()
    }

    fn value(&self, model: usize, size: usize) -> f64 {
        self.fit(model, size).map_or(f64::NEG_INFINITY, |fit| fit.value)
    }

    /// The models, with the best at a size first.
    fn ranked(&self, size: usize) -> Vec<usize> {
        let mut models = Vec::from_iter(0..self.grids.len());
        sort_by_key(&mut models, |model| -self.value(model, size));
        models
    }

    fn best_at(&self, size: usize) -> f64 {
        self.value(self.ranked(size)[0], size)
    }

    fn best(&self) -> f64 {
        maximum(&Vec::from_iter(self.sizes.iter().map(|&size| self.best_at(size))))
    }

    /// How much a better shape or start may gain, which grows with the observations.
    fn reach(&self) -> f64 {
        2.0 * POLICY.far + self.grids[0].observations.total() / 100.0
    }

    fn labels(&self, model: usize, fit: &Fit) -> Vec<u8> {
        fit.mode.labels(&self.grids[model].mixture(&fit.place, fit.mode.groups()))
    }

    /// A model's shape at a size or, if it has none there, at the nearest smaller one.
    fn place(&self, model: usize, size: usize) -> Place {
        let nearest = (1..=size).rev().find_map(|size| self.fit(model, size));
        nearest.map_or_else(|| self.grids[model].start(), |fit| fit.place.clone())
    }

    /// That, with each choice taken from the best model at the `source` size that has its ladder.
    fn borrowed(&self, model: usize, size: usize, source: usize) -> Place {
        let mut place = self.place(model, size);
        for other in self.ranked(source).into_iter().rev() {
            let Some(theirs) = self.fit(other, source) else { continue };
            let pairs = self.grids[model].ladders.iter().zip(&*self.grids[other].ladders);
            for (at, _) in pairs.enumerate().filter(|(_, (own, other))| own == other) {
                place[at] = theirs.place[at];
            }
        }
        place
    }

    fn offer(&mut self, model: usize, fit: Fit) {
        let size = fit.mode.groups();
        if fit.value > self.value(model, size) {
            self.fits[size - 1][model] = Some(fit);
        }
    }

    /// Searches under one shape: from the `hints`, and from so many starts that build on them.
    fn look(
        &mut self,
        model: usize,
        size: usize,
        place: &Place,
        hints: &[Vec<u8>],
        starts: usize,
    ) -> Result<()> {
        self.seed = self.seed.with(0);
        let grid = &self.grids[model];
        let mode = Search::brief(&grid.mixture(place, size), hints, starts, self.seed.with(1))?;
        mode.into_iter().for_each(|mode| self.offer(model, grid.fit(place, mode)));
        Ok(())
    }

    fn hints(&self, fits: &[(usize, usize)]) -> Vec<Vec<u8>> {
        fits.iter()
            .filter_map(|&(model, size)| Some(self.labels(model, self.fit(model, size)?)))
            .collect()
    }

    /// Only the best model of a size tries other branches. The others borrow from it. Among many
    /// rows a climb is rough unless it is the `last`.
    fn climb(&mut self, model: usize, size: usize, is_last: bool) -> Result<()> {
        let Some(fit) = self.fit(model, size).filter(|fit| !fit.is_top) else { return Ok(()) };
        let (grid, crosses) = (&self.grids[model], self.ranked(size)[0] == model);
        let rough = if is_last { None } else { grid.rough_climb(fit, crosses)? };
        self.fits[size - 1][model] = Some(match rough {
            Some(fit) => fit,
            None => Fit { is_top: true, ..grid.climb(fit.clone(), crosses, 1)? },
        });
        Ok(())
    }

    /// Starts a model from the best fit of a size, under the shape that it borrows. True if that
    /// puts it within reach of that fit, and only then does EM run to its end.
    fn follow(&mut self, model: usize, size: usize) -> Result<bool> {
        let (grid, place) = (&self.grids[model], self.borrowed(model, size, size));
        let Some(labels) = self.hints(&[(self.ranked(size)[0], size)]).pop() else {
            return Ok(true);
        };
        let fit = grid.followed(&labels, size, &place);
        let is_near = fit.value > self.best_at(size) - self.reach();
        self.offer(model, if is_near { grid.settled(fit)? } else { fit });
        Ok(is_near)
    }

    /// A first look at one component more. The model that led so far searches, and the others start
    /// from the best that has been found. Of models that have the same ladders, the best climbs
    /// them.
    fn add_size(&mut self) -> Result<()> {
        self.fits.push(vec![None; self.grids.len()]);
        let size = self.fits.len();
        let order = self.ranked(size - 1);
        let first = order[0];
        let mut places = vec![self.place(first, size), self.grids[first].start()];
        places.dedup();
        for place in places {
            let hints = self.hints(&[(first, size - 1), (first, size)]);
            self.look(first, size, &place, &hints, STARTS)?;
        }
        self.climb(first, size, false)?;
        for &model in &order[1..] {
            if self.follow(model, size)? && size > 1 {
                let hints = self.hints(&[(model, size - 1)]);
                self.look(model, size, &self.place(model, size), &hints, STARTS / 2)?;
            }
        }
        let ranked = self.ranked(size);
        for (rank, &model) in ranked.iter().enumerate() {
            if ranked[..rank]
                .iter()
                .all(|&other| self.grids[other].ladders != self.grids[model].ladders)
            {
                self.climb(model, size, false)?;
            }
        }
        Ok(())
    }

    /// A second look at the sizes that are within reach, from the largest down. The best model of a
    /// size searches under the best shape of all and under that of the next size, from which it can
    /// merge. The others follow it.
    fn revisit(&mut self, every_size: bool) -> Result<()> {
        for size in (1..=self.fits.len()).rev().filter(|size| self.sizes.contains(size)) {
            let least = if every_size { f64::NEG_INFINITY } else { self.best() - self.reach() };
            if self.best_at(size).max(self.best_at(size + 1)) < least {
                continue;
            }
            let top = self.sizes.iter().copied().find(|&size| self.best_at(size) == self.best());
            let (first, top) = (self.ranked(size)[0], top.unwrap_or(size));
            let mut places = vec![self.borrowed(first, size, top), self.place(first, size + 1)];
            places.dedup();
            for place in places {
                let hints = self.hints(&[(first, size), (first, size + 1)]);
                self.look(first, size, &place, &hints, STARTS)?;
            }
            for model in self.ranked(size) {
                if self.borrowed(model, size, size) != self.place(model, size) {
                    self.follow(model, size)?;
                }
                if self.value(model, size) > least {
                    self.climb(model, size, true)?;
                }
            }
        }
        Ok(())
    }
}
