//! A posterior sample of a built-in mixture, with every mode at its right weight.
//!
//! This is where the sampler and the estimator meet. The sampler covers the modes with chains, the
//! estimator weighs them, and the sample takes its draws from each in proportion.

use crate::draws::{chain_ranges, select, thin, transpose_into};
use crate::estimator::{
    Estimate, Labels, Mode, Overlap, Sample, Settings, Survey, estimate, has_several_modes,
};
use crate::inference::Chain;
use crate::inference::POLICY;
use crate::mixture::Mixture;
use crate::numeric::log_sum_exp;
use crate::numeric::random::{Seed, uniform};
use crate::relabel::ecr;
use crate::sampler::{Arrival, Basins, Exploration, Run, Schedule};
use crate::shape::Shape;
use crate::{Draws, Error, Result};
use rand::seq::SliceRandom;
use rayon::prelude::*;

/// The times that the modes are estimated and given more draws.
const PASSES: usize = 3;
/// The evaluations that a volume gets until the last pass.
const TRIAL_BUDGET: usize = 10_000;
/// The evaluations that the volumes get in the end, for each draw that was asked for.
const BUDGET_A_DRAW: usize = 15;
/// If the draws leave the largest mode this error, better volumes would not save the estimate.
const HOPELESS_ERROR: f64 = 0.4;
/// A share is negligible below this part of the error that is aimed for.
const NEGLIGIBLE: f64 = 0.5;
/// At least this share of a mode's draws in the sample differ from each other.
const FRESH_SHARE: f64 = 0.9;
/// The number of independent points behind a volume whose error can be believed.
const TRUSTED_ROOTS: f64 = 20.0;

/// How the modes of a sample were weighed.
pub struct Weighing {
    /// The estimate from all the chains.
    pub estimate: Estimate,
    /// The length of each.
    pub chains: Vec<usize>,
    /// For each mode, the number of starts that reached it.
    pub reached: Vec<usize>,
    /// The rough evidence of modes that got no chain, over that of the best mode.
    pub unsampled: f64,
}

impl Mixture<'_> {
    /// A posterior sample of the schedule's size, from [`Mixture::basins`]. If it
    /// took more than the schedule's chains, or they seldom changed modes, it has been weighed.
    pub fn sample_modes(
        &self,
        basins: &Basins,
        schedule: &Schedule,
        settings: &Settings,
    ) -> Result<(Run, Option<Weighing>)> {
        let Exploration { mut run, arrivals, unsampled } = self.explore(basins, schedule)?;
        let dimension = self.layout().dimension();
        if run.chains.len() == schedule.chains
            && !has_several_modes(self, &run.points, &run.chains, dimension, self.control)?
        {
            return Ok((first_chains(run, schedule), None));
        }
        let explored = run.count();
        let estimate = match self.weigh(&mut run, basins, schedule, settings) {
            Ok(estimate) if estimate.modes[0].evidence.logml.is_finite() => estimate,
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            // Chains that cannot be weighed are handed over as they are, for `estimate` to judge.
            _ => return Ok((side_by_side(&run, schedule), None)),
        };
        let reached =
            estimate.modes.iter().map(|mode| times_reached(mode, &arrivals, explored)).collect();
        let rows = resample(&estimate.modes, schedule);
        let weighing = Weighing { estimate, chains: run.chains.clone(), reached, unsampled };
        Ok((run.select(&rows, schedule.chains), Some(weighing)))
    }

    /// Estimates the modes, and adds chains to the run in those that need more draws.
    fn weigh(
        &self,
        run: &mut Run,
        basins: &Basins,
        schedule: &Schedule,
        settings: &Settings,
    ) -> Result<Estimate> {
        let trial = Settings { budget: TRIAL_BUDGET.min(settings.budget), ..settings.clone() };
        let width = self.width();
        for pass in 0..schedule.allowance(PASSES) {
            let estimate = self.estimate_run(run, &trial)?;
            let modes = &estimate.modes;
            let total = log_total(modes);
            let room = self.most_draws(schedule).saturating_sub(run.count());
            let wanted = top_ups(modes, total, schedule, self.least_draws(), room);
            let extend = |(index, mode): (usize, &Mode)| {
                let draws = wanted[index];
                let point = &run.points[mode.rows[mode.rows.len() / 2] * width..][..width];
                let seed = Seed(settings.seed).with(100 + pass).with(index);
                let schedule = Schedule { draws, burn_in: 0, ..*schedule };
                (draws > 0).then(|| {
                    Chain::from_point(self, point, seed).run(
                        &schedule,
                        basins.proposal.as_ref(),
                        |_, _| {},
                    )
                })
            };
            let more: Vec<Run> =
                modes.par_iter().enumerate().filter_map(extend).collect::<Result<_>>()?;
            if more.is_empty() {
                let is_hopeless = modes[0].evidence.draws_variance.sqrt() > HOPELESS_ERROR;
                if is_hopeless || modes.iter().all(|mode| has_volume(mode, total, schedule.error)) {
                    return Ok(estimate);
                }
                break;
            }
            more.into_iter().for_each(|chain| run.append(chain));
        }
        let budget = settings
            .budget
            .min(BUDGET_A_DRAW * (schedule.draws * schedule.chains).max(Schedule::SHORTEST));
        self.estimate_run(run, &Settings { budget, ..settings.clone() })
    }

    /// The labels that ECR gives some draws, from allocations that are drawn for them.
    pub fn ecr_labels(&self, draws: &Draws, rows: &[usize]) -> Result<Vec<usize>> {
        let (allocations, pivot) = self.allocations(draws, rows)?;
        ecr(&allocations, &pivot, self.components, self.control)
    }

    /// The overlap graph of points that lie end to end. Nothing, if they are too few.
    pub fn overlap(&self, shape: &Shape, points: &[f64]) -> Option<Overlap> {
        let (layout, count) = (self.layout(), points.len() / self.width());
        let columns = by_columns(points, count);
        let draws = Draws::new(&[&columns], count);
        let part = self.pilot().reshaped(shape);
        let label = |rows: &[usize]| part.ecr_labels(&draws, rows);
        let rows = Vec::from_iter(0..count);
        let survey = (count > 2 * layout.dimension())
            .then(|| Survey::new(&layout, &draws, &rows, Labels::From(&label), self.control));
        Some(survey?.ok()?.overlap(None))
    }

    fn estimate_run(&self, run: &Run, settings: &Settings) -> Result<Estimate> {
        let columns = by_columns(&run.points, run.count());
        let draws = Draws::new(&[&columns], run.count());
        let label = |rows: &[usize]| self.ecr_labels(&draws, rows);
        let sample = Sample {
            layout: &self.layout(),
            draws: &draws,
            chains: &run.chains,
            excluded: &[],
            labels: Labels::From(&label),
            model: Some(self),
        };
        estimate(self, sample, settings, self.control)
    }
}

fn by_columns(points: &[f64], count: usize) -> Vec<f64> {
    let mut columns = vec![0.0; points.len()];
    transpose_into(points, count, 0, &mut columns, |x| x);
    columns
}

/// The number of starts that led to a mode, or of times that a chain among the first `explored`
/// draws entered it, whichever is more.
fn times_reached(mode: &Mode, arrivals: &[Arrival], explored: usize) -> usize {
    /// A chain that is away for fewer draws than this has not left.
    const AWAY: usize = 100;
    let led_here = |arrival: &&Arrival| {
        let inside = arrival.rows.iter().filter(|row| mode.rows.binary_search(row).is_ok());
        4 * inside.count() >= arrival.rows.len()
    };
    let starts: usize = arrivals.iter().filter(led_here).map(|arrival| arrival.starts).sum();
    let returns =
        mode.rows.windows(2).filter(|pair| pair[1] < explored && pair[1] - pair[0] > AWAY);
    starts.max(1 + returns.count())
}

fn log_total(modes: &[Mode]) -> f64 {
    let values = modes.iter().map(|mode| mode.evidence.logml);
    log_sum_exp(&Vec::from_iter(values.filter(|logml| logml.is_finite())))
}

/// Whether a mode's volume is known as well as a full budget would have it, or as it needs to be.
fn has_volume(mode: &Mode, total: f64, goal: f64) -> bool {
    let evidence = &mode.evidence;
    let roots = evidence.folds().iter().map(|fold| fold.volume_roots).fold(f64::INFINITY, f64::min);
    evidence.logml.max(mode.rough) < total + (NEGLIGIBLE * goal).ln()
        || (evidence.volume_variance <= evidence.draws_variance.max(0.5 * goal * goal)
            && roots >= TRUSTED_ROOTS)
}

/// The draws to add to each mode. They go to the largest modes first, and together number little
/// more than were asked for, and no more than `room`. A mode gets `least` or none.
fn top_ups(
    modes: &[Mode],
    total: f64,
    schedule: &Schedule,
    least: usize,
    room: usize,
) -> Vec<usize> {
    let size = schedule.draws * schedule.chains;
    let mut left = room.min(size.max(2 * least) + least);
    let grant = |mode: &Mode| {
        let lacking = shortfall(mode, total, size, schedule.error);
        let draws =
            if lacking > 0.0 { (lacking as usize).clamp(least, size.max(2 * least)) } else { 0 };
        let draws = draws.min(left);
        left -= draws;
        if draws < least { 0 } else { draws }
    };
    modes.iter().map(grant).collect()
}

/// The draws that a mode lacks, when `size` are asked for in all and log Z is `total`.
fn shortfall(mode: &Mode, total: f64, size: usize, goal: f64) -> f64 {
    let evidence = &mode.evidence;
    let have = mode.rows.len() as f64;
    let error = evidence.draws_variance.sqrt();
    let trusted = error < POLICY.trusted_gibbs_error && evidence.folds().len() == 2;
    // `max` passes over NaN, and a mode of which nothing is known may be the largest.
    let logml = if trusted { evidence.logml } else { mode.rough.max(evidence.logml + 2.0 * error) };
    let share = (logml - total).min(0.0).exp();
    let wanted = match (trusted, share > NEGLIGIBLE * goal) {
        (true, _) => (have * (share * error / goal).powi(2)).max(FRESH_SHARE * share * size as f64),
        (false, true) => 3.0 * have,
        (false, false) => 0.0,
    };
    wanted - have
}

/// The chains that were asked for, cut to their length.
fn first_chains(run: Run, schedule: &Schedule) -> Run {
    if run.count() == schedule.draws * schedule.chains {
        return run;
    }
    let chains = chain_ranges(&run.chains).into_iter();
    run.select(
        &Vec::from_iter(chains.flat_map(|chain| chain.take(schedule.draws))),
        schedule.chains,
    )
}

/// Evenly spaced draws of all the chains, so that their disagreement still shows.
fn side_by_side(run: &Run, schedule: &Schedule) -> Run {
    run.select(&thin(run.count(), schedule.draws * schedule.chains), schedule.chains)
}

/// The rows of a sample that has each mode in proportion to its evidence. The modes take turns at
/// random, and each keeps its own draws in order.
fn resample(modes: &[Mode], schedule: &Schedule) -> Vec<usize> {
    let size = schedule.draws * schedule.chains;
    let total = log_total(modes);
    let mut rng = Seed(schedule.seed).with(usize::MAX - 1).rng();
    let mut turns: Vec<usize> = Vec::with_capacity(size);
    let mut rows = Vec::new();
    // Rounding the running sum from a random offset keeps each mode's expected number exact.
    let mut running = uniform(&mut rng);
    for (index, mode) in
        modes.iter().enumerate().filter(|(_, mode)| mode.evidence.logml.is_finite())
    {
        running += (mode.evidence.logml - total).exp() * size as f64;
        let count = (running as usize).min(size) - turns.len();
        turns.extend(std::iter::repeat_n(index, count));
        let spaced: Vec<usize> = (0..count).map(|i| i * mode.rows.len() / count).collect();
        rows.push(select(&mode.rows, 1, &spaced).into_iter().cycle());
    }
    turns.resize(size, 0);
    turns.shuffle(&mut rng);
    turns.into_iter().map(|mode| rows[mode].next().unwrap_or(modes[0].rows[0])).collect()
}
