//! The evidence of each cell, from the draws that lie in it.

use super::cells::{Cells, Order, Thinned, learning_rows, shows_order};
use super::occupied::{choose_occupancy, drop_empty};
use super::profiles::Profiler;
use crate::draws::{chain_ranges, select, thin};
use crate::estimator::evidence::{Evidence, rough_evidence};
use crate::estimator::problem::Problem;
use crate::estimator::settings::{Method, Settings};
use crate::estimator::target::Target;
use crate::numeric::maximum;
use crate::numeric::random::Seed;
use crate::{Allocating, Profile, Result};
use std::ops::Range;

/// A visit to a cell that is this short, beside the longest, is an excursion and is left out.
const EXCURSION: f64 = 0.02;
/// Modes whose rough evidence is within this of the best have an equal claim on the budget.
const ROUGH_ERROR: f64 = 3.0;

/// One mode, and its part of the evidence.
pub struct Mode {
    /// Its evidence, with a term for each of `rows`.
    pub evidence: Evidence,
    /// Its log evidence if it were normal. This tends to be too high. NaN for a lone mode.
    pub rough: f64,
    /// The draws that it was estimated from.
    pub rows: Vec<usize>,
    /// The number of those in each chain.
    pub visits: Vec<usize>,
    /// The number of components that it was estimated with: G, unless empty ones were dropped.
    pub components: usize,
    /// The number of free parameters in that many components.
    pub parameters: usize,
}

/// A sample divided into cells.
struct Division<'a> {
    whole: &'a Problem<'a>,
    model: Option<&'a dyn Allocating>,
    profiler: Profiler<'a>,
    cells: Cells,
    /// The occupied components of each draw.
    occupied: Vec<u64>,
}

/// The draws of one cell.
struct Part {
    cell: usize,
    rows: Vec<usize>,
    visits: Vec<usize>,
    occupancy: Option<usize>,
}

/// Finds the modes of a sample and estimates each. `model` is the density itself, if it can
/// allocate and the draws are in the order of sampling.
pub fn estimate_modes<'a>(
    whole: &'a Problem<'a>,
    model: Option<&'a dyn Allocating>,
    chains: &[usize],
) -> Result<Vec<Mode>> {
    let layout = whole.target.layout;
    let count = whole.values.len();
    let lone = || {
        Ok(vec![Mode {
            evidence: Evidence::new(whole, chains, &whole.values)?,
            rough: f64::NAN,
            rows: (0..count).collect(),
            visits: chains.to_vec(),
            components: layout.components,
            parameters: layout.dimension(),
        }])
    };
    if whole.settings.method == Method::Paper {
        return lone();
    }

    let rows = whole.above(&learning_rows(count), f64::NEG_INFINITY);
    if rows.is_empty() {
        return lone();
    }
    let points = whole.coordinates(&rows);
    let profiler = Profiler::new(layout, model, &points);
    let profiles = profiler.profiles(&points, &select(&whole.values, 1, &rows))?;
    let ranges = chain_ranges(chains);
    let order = match model {
        Some(_) => Order::Own,
        None if shows_order(&whole.values, chains) => Order::Kept,
        None => Order::Unknown,
    };
    let thinned = Thinned::new(&profiles, &rows, chains, layout.dimension(), order);
    let cells = Cells::new(&thinned, whole.target.control)?;
    let mut members: Vec<Vec<&Profile>> = vec![Vec::new(); cells.count()];
    profiles.iter().for_each(|profile| members[cells.find(&profile.summaries)].push(profile));
    let occupancies: Vec<Option<usize>> =
        members.iter().map(|members| choose_occupancy(members, layout.components)).collect();
    if occupancies == [None] {
        return lone();
    }

    let mut division = Division { whole, model, profiler, cells, occupied: Vec::new() };
    let homes = division.locate_draws(&rows, &profiles)?;
    let part = |(cell, occupancy): (usize, Option<usize>)| {
        let visit =
            |range: &Range<usize>| range.clone().filter(|&row| homes[row] == cell).collect();
        let mut visits: Vec<Vec<usize>> = ranges.iter().map(visit).collect();
        let longest = visits.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let least = (EXCURSION * longest).max(thinned.shortest_visit()).min(0.5 * longest);
        visits.iter_mut().filter(|visit| (visit.len() as f64) < least).for_each(Vec::clear);
        Part {
            cell,
            rows: visits.concat(),
            visits: visits.iter().map(Vec::len).collect(),
            occupancy,
        }
    };
    let parts = occupancies.into_iter().enumerate().map(part);
    division.estimate(parts.filter(|part| !part.rows.is_empty()).collect())
}

impl Division<'_> {
    /// Returns the cell of each draw, and records its occupied components. The draws in `learnt`
    /// have their `profiles` already.
    fn locate_draws(&mut self, learnt: &[usize], profiles: &[Profile]) -> Result<Vec<usize>> {
        const BATCH: usize = 2048;
        let (whole, count) = (self.whole, self.whole.values.len());
        let mut homes = vec![0; count];
        self.occupied = vec![0; count];
        let mut record = |rows: &[usize], profiles: &[Profile]| {
            for (&row, profile) in rows.iter().zip(profiles) {
                homes[row] = self.cells.find(&profile.summaries);
                self.occupied[row] = profile.occupied;
            }
        };
        record(learnt, profiles);
        let others = Vec::from_iter((0..count).filter(|row| learnt.binary_search(row).is_err()));
        for rows in others.chunks(BATCH) {
            let values = select(&whole.values, 1, rows);
            record(rows, &self.profiler.profiles(&whole.coordinates(rows), &values)?);
        }
        // A draw on the boundary has no summaries, and stays with the draw before it.
        for row in (1..count).filter(|&row| !whole.values[row].is_finite()) {
            homes[row] = homes[row - 1];
        }
        Ok(homes)
    }

    fn estimate(&self, parts: Vec<Part>) -> Result<Vec<Mode>> {
        let settings = self.whole.settings;
        let rough = |part: &Part| {
            if parts.len() == 1 {
                return Ok(f64::NAN);
            }
            let rows = select(&part.rows, 1, &thin(part.rows.len(), 3000));
            self.with_problem(part, &rows, settings, rough_evidence)
        };
        let roughs: Vec<f64> = self.whole.target.map(parts.iter().collect(), rough)?;
        let best = maximum(&roughs);
        // `min` passes over NaN, so a mode of unknown size counts as a large one.
        let claim = |rough: &f64| (rough + ROUGH_ERROR - best).min(0.0).exp();
        let claims: f64 = roughs.iter().map(claim).sum();
        let estimate = |(part, &rough): (Part, &f64)| {
            let effort = claim(&rough) / claims.sqrt();
            let settings = Settings {
                budget: (effort * settings.budget as f64) as usize,
                seed: Seed(settings.seed).with(10 + part.cell).0,
                ..settings.clone()
            };
            let chains: Vec<usize> =
                part.visits.iter().copied().filter(|&visit| visit > 0).collect();
            let trace = select(&self.whole.values, 1, &part.rows);
            let (evidence, components, parameters) =
                self.with_problem(&part, &part.rows, &settings, |problem| {
                    let layout = problem.target.layout;
                    Ok((
                        Evidence::new(problem, &chains, &trace)?,
                        layout.components,
                        layout.dimension(),
                    ))
                })?;
            Ok(Mode {
                evidence,
                rough,
                rows: part.rows,
                visits: part.visits,
                components,
                parameters,
            })
        };
        self.whole.target.map(parts.into_iter().zip(&roughs).collect(), estimate)
    }

    /// Runs `work` on some draws of a cell, as a problem whose B stays inside that cell.
    fn with_problem<T>(
        &self,
        part: &Part,
        rows: &[usize],
        settings: &Settings,
        work: impl FnOnce(&Problem) -> Result<T>,
    ) -> Result<T> {
        let whole = self.whole;
        let admits = |profiler: &Profiler, points: &[f64], values: &[f64]| {
            let admit = |profile: &Profile| {
                self.cells.find(&profile.summaries) == part.cell
                    && part.occupancy.is_none_or(|k| profile.occupied.count_ones() as usize == k)
            };
            Ok(profiler.profiles(points, values)?.iter().map(admit).collect())
        };
        let Some((model, occupancy)) = self.model.zip(part.occupancy) else {
            return work(&Problem {
                target: whole.target,
                settings,
                points: whole.coordinates(rows),
                values: select(&whole.values, 1, rows),
                cell: Some(&|points, values| admits(&self.profiler, points, values)),
                log_factor: 0.0,
            });
        };

        let smaller = model.with_components(occupancy);
        let layout = whole.target.layout.with_components(occupancy);
        let target = Target::new(smaller.density(), &layout, whole.target.control);
        let width = layout.width();
        // The other draws keep their places, outside B: their number is part of the estimate.
        let fits = |&at: &usize| {
            self.occupied[rows[at]].count_ones() as usize == occupancy
                && whole.values[rows[at]].is_finite()
        };
        let kept: Vec<usize> = (0..rows.len()).filter(fits).collect();
        let mut points = vec![0.0; rows.len() * width];
        for &at in &kept {
            let point = &whole.points[rows[at] * whole.target.layout.width()..]
                [..whole.target.layout.width()];
            drop_empty(
                whole.target.layout,
                point,
                self.occupied[rows[at]],
                &mut points[at * width..][..width],
            );
        }
        let mut values = vec![f64::NEG_INFINITY; rows.len()];
        for kept in kept.chunks(target.batch()) {
            let found = target.at_coordinates(&select(&points, width, kept))?;
            kept.iter().zip(found).for_each(|(&at, value)| values[at] = value);
        }
        let profiler = Profiler::Allocations { layout: &layout, model: &*smaller };
        let result = work(&Problem {
            target: &target,
            settings,
            points,
            values,
            cell: Some(&|points, values| admits(&profiler, points, values)),
            log_factor: model.log_padding(occupancy),
        });
        whole.target.add_tally(&target);
        result
    }
}
