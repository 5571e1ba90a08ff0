//! Chains in every mode that could matter.
//!
//! The best basin gets the chains that were asked for. Each other one gets a chain only if none
//! so far has been in its mode, and if trial runs from it do not soon join one of them.

use super::basin::{Basin, Basins, WINDOW};
use super::coverage::Coverage;
use super::run::{Run, Schedule};
use crate::inference::Chain;
use crate::mixture::Mixture;
use crate::numeric::random::Seed;
use crate::{Error, Result};
use rayon::prelude::*;

/// The number of trial runs, and their length in draws. A state that is always left this soon, and
/// that a long chain seldom entered, holds a few percent of the mass at most.
const TRIALS: usize = 2;
const TRIAL: usize = 256;
/// With fewer draws than this for each parameter, a mode's ellipsoid fits badly, and its volume
/// costs far more than the draws would have.
const DRAWS_A_PARAMETER: usize = 15;
/// The most chains besides those that were asked for.
const MAX_CHAINS: usize = 12;
/// Their draws may hold this many values, which is 400 MB. The estimator copies them several times.
const MOST_VALUES: usize = 50_000_000;
/// A chain that is less compact than this wanders, and hardly any basin is recognised in it.
/// More such chains would only cover the same ground again, so there may be fewer of them.
const WANDERING: f64 = 0.05;
const MAX_WANDERING: usize = 2;

/// Some draws in a basin's mode, and the number of starts that led to it.
pub(crate) struct Arrival {
    pub rows: Vec<usize>,
    pub starts: usize,
}

/// Chains that between them cover the modes, each with the wrong number of draws.
pub(crate) struct Exploration {
    /// The chains that were asked for, or longer ones, and then the others.
    pub run: Run,
    pub arrivals: Vec<Arrival>,
    /// The rough evidence of the basins that were left without a chain, over the best's.
    pub unsampled: f64,
}

impl Mixture<'_> {
    /// The fewest draws that are worth taking in a further mode.
    pub(crate) fn least_draws(&self) -> usize {
        Schedule::SHORTEST.max(DRAWS_A_PARAMETER * self.layout().dimension())
    }

    /// The most draws of all the chains together.
    pub(crate) fn most_draws(&self, schedule: &Schedule) -> usize {
        let asked = schedule.draws * schedule.chains;
        asked + (MOST_VALUES / self.width()).max(asked / 2)
    }

    /// The basins that could matter in this mixture, the best first.
    fn contenders<'c>(&self, basins: &'c Basins, schedule: &Schedule) -> Vec<&'c Basin> {
        let mut ranked: Vec<&Basin> =
            basins.all.iter().filter(|c| c.groups() <= self.components).collect();
        ranked.sort_by(|a, b| b.evidence(self).total_cmp(&a.evidence(self)));
        let best = ranked.first().map_or(0.0, |best| best.evidence(self));
        let least = best + schedule.least_share.ln();
        ranked.retain(|basin| basin.evidence(self) + basin.margin > least);
        ranked
    }

    /// Draws of the covered mode that a basin is in or soon joins. Nothing, if it is a new one.
    fn trace(&self, basin: &Basin, coverage: &Coverage, seed: Seed) -> Result<Option<Vec<usize>>> {
        let mut rows = coverage.locate(basin);
        if rows.is_some() {
            return Ok(rows);
        }
        for trial in 0..TRIALS {
            let mut chain = Chain::from_basin(self, basin, seed.with(trial));
            let mut windows = (0..TRIAL / WINDOW).map(|_| Ok(coverage.locate(&chain.measure()?)));
            rows = windows.find_map(Result::transpose).transpose()?;
            if rows.is_none() {
                break;
            }
        }
        Ok(rows)
    }

    pub(crate) fn explore(&self, basins: &Basins, schedule: &Schedule) -> Result<Exploration> {
        let contenders = self.contenders(basins, schedule);
        let best = *contenders.first().ok_or(Error::Numerical)?;
        let seed = Seed(schedule.seed);
        let main = Schedule {
            draws: schedule.draws.max(Schedule::SHORTEST.div_ceil(schedule.chains)),
            ..*schedule
        };
        let (asked, most) = (main.draws * main.chains, self.most_draws(&main));
        let other = Schedule {
            draws: (asked / 4).min((most - asked) / MAX_CHAINS).max(self.least_draws()),
            burn_in: TRIAL,
            ..main
        };
        let mut coverage = Coverage::default();
        let chains = (0..main.chains).map(|index| Chain::from_basin(self, best, seed.with(index)));
        coverage.add(chains.collect(), &main, basins)?;

        let mut arrivals = Vec::new();
        let mut unsampled = 0.0;
        for (index, basin) in contenders.into_iter().enumerate() {
            let seed = seed.with(main.chains + index);
            let others = || coverage.compactness().skip(main.chains);
            let has_room = others().count() < schedule.allowance(MAX_CHAINS)
                && coverage.run.count() + other.draws <= most
                && others().filter(|&share| share < WANDERING).count() < MAX_WANDERING;
            let mut rows =
                if has_room { self.trace(basin, &coverage, seed)? } else { coverage.locate(basin) };
            if rows.is_none() && has_room {
                let first = coverage.run.count();
                coverage.add(vec![Chain::from_basin(self, basin, seed)], &other, basins)?;
                rows = coverage.locate(basin).or(Some(vec![first]));
            }
            match rows {
                Some(rows) => arrivals.push(Arrival { rows, starts: basin.found }),
                None => unsampled += (basin.evidence(self) - best.evidence(self)).exp(),
            }
        }
        // A basin stands for as much of its mode as the best does of its own.
        unsampled *= coverage.compactness().next().unwrap_or(1.0);
        Ok(Exploration { run: coverage.run, arrivals, unsampled })
    }

    /// Runs the chains from the given allocations: one for them all, or one each. Also returns a
    /// lower bound on the log evidence of the best basin that they never visited, or −∞.
    pub fn sample_from(
        &self,
        starts: &[Vec<u8>],
        basins: &Basins,
        schedule: &Schedule,
    ) -> Result<(Run, f64)> {
        let seed = Seed(schedule.seed);
        let chain =
            |index: usize| Chain::new(self, &starts[index % starts.len()], seed.with(index));
        let chains = (0..schedule.chains).map(chain).collect();
        let mut coverage = Coverage::default();
        coverage.add(chains, schedule, basins)?;
        let contenders = self.contenders(basins, schedule);
        let check = |(index, basin): (usize, &Basin)| {
            let seed = Seed(schedule.seed).with(schedule.chains + index);
            let rows = self.trace(basin, &coverage, seed);
            let bound = basin.evidence(self) - basin.margin;
            rows.map(|rows| rows.is_none().then_some(bound)).transpose()
        };
        let unvisited = contenders.into_par_iter().enumerate().find_map_first(check).transpose()?;
        Ok((coverage.run, unvisited.unwrap_or(f64::NEG_INFINITY)))
    }
}
