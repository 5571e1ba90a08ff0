//! From starts to modes, through the subsamples.
//!
//! Most starts lead to a mode that is known, or to a poor one, and the smallest subsample shows
//! that. So a start climbs there first, and only the new and good modes go on to a larger one.

use super::Mode;
use super::{Hint, Search};
use crate::Result;
use crate::control::Stage;
use crate::inference::POLICY;
use crate::inference::settings::SEARCH;
use crate::mixture::Point;
use rayon::prelude::*;
use std::sync::Arc;

/// A start on its way.
pub(super) struct Runner {
    groups: usize,
    point: Point,
    /// The number of starts that it stands for.
    found: usize,
    /// The modes that it has been at, each with its stage.
    trail: Vec<(usize, Mode)>,
}

impl Runner {
    pub fn new(groups: usize, point: Point, found: usize) -> Self {
        Self { groups, point, found, trail: Vec::new() }
    }

    /// One that goes on from a mode.
    pub fn from(stage: usize, mode: Mode) -> Self {
        Self::new(0, Point::default(), mode.found).at(stage, mode)
    }

    fn at(mut self, stage: usize, mode: Mode) -> Self {
        (self.groups, self.point) = (mode.groups(), mode.point.clone());
        self.trail.push((stage, mode));
        self
    }

    fn mode(&self) -> &Mode {
        &self.trail[self.trail.len() - 1].1
    }
}

/// A mode that a start was at on its way, and the mode at which that ended.
pub(super) struct Waypoint {
    mode: Mode,
    end: Arc<Mode>,
}

impl Search<'_> {
    /// Takes some runners from the stage `first` to that of the modes with their number of
    /// components, and files those that get there.
    pub(super) fn race(&mut self, mut runners: Vec<Runner>, first: usize) -> Result<()> {
        if let Some(runner) = runners.first() {
            self.stages[0].control.turn_to(Stage::Searching, runner.groups);
        }
        for stage in first..self.stages.len() {
            let climb = |runner| self.climb(runner, stage);
            let climbed: Vec<_> =
                runners.into_par_iter().with_max_len(1).map(climb).collect::<Result<_>>()?;
            runners = self.new_ones(climbed.into_iter().flatten().collect());
            if self.stages[0].space().is_some() {
                runners = self.adapted(runners, stage)?;
                runners = self.new_ones(runners);
            }
            let mut going_on: Vec<Runner> = Vec::new();
            for runner in runners {
                let ahead = going_on.iter().filter(|other| other.groups == runner.groups).count();
                if stage == self.found[runner.groups - 1].stage {
                    let end = Arc::new(runner.mode().clone());
                    self.finish(runner, &end);
                } else if ahead < SEARCH.finalists && self.lead(&runner, stage) > -POLICY.far {
                    going_on.push(runner);
                }
            }
            runners = going_on;
        }
        Ok(())
    }

    /// How much better a runner is than the best mode of its size was, on the same rows.
    fn lead(&self, runner: &Runner, stage: usize) -> f64 {
        runner.mode().score() - self.found[runner.groups - 1].scores[stage]
    }

    /// A mode of one stage, as it may be expected to stand among all the rows.
    pub(super) fn projected(&self, mode: Mode, stage: usize) -> Mode {
        let share = self.stages[stage].data.total / self.all().data.total;
        let parameters = self.all().resized(mode.groups()).layout().dimension();
        mode.projected(share, parameters)
    }

    fn climb(&self, runner: Runner, stage: usize) -> Result<Option<Runner>> {
        let mixture = self.stages[stage].resized(runner.groups).reshaped(&runner.point.shape);
        let best = self
            .modes(runner.groups)
            .first()
            .filter(|_| self.found[runner.groups - 1].stage == stage);
        let rival = best.map_or(f64::NEG_INFINITY, |best| best.log_posterior);
        let behind =
            runner.trail.last().map_or(0.0, |(before, mode)| self.behind(mode.rough, *before));
        let behind = behind * mixture.data.total / self.all().data.total;
        let mode = mixture.climb(mixture.state_at(&runner.point.values), rival, behind)?;
        // A mode that has lost a component is of no use where the smaller ones have had fewer rows.
        let mode = mode.filter(|mode| self.found[mode.groups() - 1].stage >= stage);
        Ok(mode.map(|mode| runner.at(stage, self.projected(mode, stage))))
    }

    /// The runners that are where none has been before, the best first. Each of the others ends as
    /// that one did, or will.
    fn new_ones(&mut self, mut runners: Vec<Runner>) -> Vec<Runner> {
        runners.sort_by(|a, b| b.mode().rough.total_cmp(&a.mode().rough));
        let mut new: Vec<Runner> = Vec::new();
        for mut runner in runners {
            let is_here =
                |mode: &Mode| mode.groups() == runner.groups && mode.is_like(runner.mode());
            let waypoints = &self.found[runner.groups - 1].waypoints;
            if let Some(end) =
                waypoints.iter().find(|known| is_here(&known.mode)).map(|known| known.end.clone())
            {
                runner.trail.pop();
                self.finish(runner, &end);
            } else if let Some(other) = new.iter_mut().find(|other| is_here(other.mode())) {
                other.found += runner.found;
            } else {
                new.push(runner);
            }
        }
        new
    }

    /// The runners, with the shapes of some adapted. That costs about as much as a start, so it is
    /// for those near the best mode, and for the first of them unless that is far behind.
    fn adapted(&self, runners: Vec<Runner>, stage: usize) -> Result<Vec<Runner>> {
        let adapt = |(rank, runner): (usize, Runner)| {
            let (mode, lead) = (runner.mode(), self.lead(&runner, stage));
            let room =
                SEARCH.shape_gains[stage.min(1)] * self.stages[stage].data.total + POLICY.far;
            let is_hopeless = mode.share * self.behind(mode.rough, stage) > room + POLICY.far;
            if is_hopeless
                || lead < if rank == 0 { -POLICY.far } else { -SEARCH.near }
                || rank >= SEARCH.finalists
            {
                return Ok(runner);
            }
            let mixture = self.stages[stage].resized(runner.groups).reshaped(&mode.point.shape);
            Ok(match mixture.adapt(mode, f64::NEG_INFINITY)? {
                Some(mode) => runner.at(stage, self.projected(mode, stage)),
                None => runner,
            })
        };
        runners.into_par_iter().with_max_len(1).enumerate().map(adapt).collect()
    }

    /// Files the mode at which a runner has ended, and remembers its way there.
    fn finish(&mut self, runner: Runner, end: &Arc<Mode>) {
        let found = &mut self.found[end.groups() - 1];
        if found.modes.first().is_none_or(|best| end.rough > best.rough) {
            runner.trail.iter().for_each(|(stage, mode)| found.scores[*stage] = mode.score());
        }
        for (_, mode) in runner.trail {
            let waypoints = &mut self.found[mode.groups() - 1].waypoints;
            let rank = waypoints.partition_point(|other| other.end.rough >= end.rough);
            waypoints.insert(rank, Waypoint { mode, end: end.clone() });
            waypoints.truncate(SEARCH.remembered);
        }
        self.file(Mode::clone(end), runner.found);
    }

    /// Tries far other shapes for the best mode with this many components, unless that has been
    /// done for it. False if there was nothing to do.
    pub fn leap(&mut self, groups: usize) -> Result<bool> {
        let found = &mut self.found[groups - 1];
        let Some(best) = found.modes.first().filter(|best| !best.point.shape.is_empty()) else {
            return Ok(false);
        };
        if found.leapt.is_some_and(|rough| best.rough < rough + SEARCH.near) {
            return Ok(false);
        }
        found.leapt = Some(best.rough);
        let (best, returns, stage) = (best.clone(), found.returns, found.stage);
        let first = self.start_stage(groups);
        let mixture = self.stages[first].resized(groups).reshaped(&best.point.shape);
        let start = mixture.climb(mixture.state_at(&best.point.values), f64::NEG_INFINITY, 0.0)?;
        let start = start.filter(|start| start.groups() == groups);
        if let Some(mode) = start.map(|start| mixture.leap(&start)).transpose()?.flatten() {
            self.race(vec![Runner::new(groups, mode.point, best.found)], stage)?;
            // It is much the same grouping, which the starts have come back to.
            self.found[groups - 1].returns = returns;
        }
        Ok(true)
    }

    /// Takes the best modes with this many components on to the next stage, and drops the rest. The
    /// best is also tried under the shape of a `hint`, which may have been adapted to more rows.
    pub(super) fn advance(&mut self, groups: usize, hint: Option<&Hint>) -> Result<()> {
        let best = self.modes(groups).first().zip(hint);
        let lent = best
            .map(|(best, hint)| (best, self.borrowed(hint)))
            .filter(|(best, shape)| *shape != best.point.shape);
        let lent = lent.map(|(best, shape)| {
            let mixture = self.stages[0].resized(groups).reshaped(&shape);
            Runner::new(groups, mixture.point(mixture.values(&mixture.carried(&best.point))), 0)
        });
        let found = &mut self.found[groups - 1];
        let (stage, least) = (found.stage, found.scores[found.stage] - POLICY.far);
        let modes =
            std::mem::take(&mut found.modes).into_iter().filter(|mode| mode.score() > least);
        let runners = lent.into_iter().chain(modes.map(|mode| Runner::from(stage, mode)));
        let runners = runners.take(SEARCH.finalists).collect();
        found.stage += 1;
        self.found
            .iter_mut()
            .for_each(|found| found.waypoints.retain(|known| known.end.groups() != groups));
        self.race(runners, stage + 1)
    }
}
