//! A first look at every model and number of components.
//!
//! Models of the same data have much the same groupings and shapes. So the model that leads gets
//! most of the starts, and the others begin from its best mode. All of that is done on the smallest
//! subsample, and only what stays within reach of the best goes on to the next.

use super::Search;
use crate::Result;
use crate::inference::POLICY;
use crate::inference::settings::SEARCH;
use crate::numeric::{maximum, sort_by_key};

/// Looks at each number of components until the evidence has clearly turned down, and at least up
/// to `least`. With `every_model`, none is left behind.
pub(crate) fn survey(searches: &mut [Search], least: usize, every_model: bool) -> Result<()> {
    let mut survey = Survey { searches, least, every_model, groups: 0 };
    let stages = survey.searches.iter().map(|search| search.stages.len()).max().unwrap_or(0);
    for stage in 0..stages {
        if stage > 0 {
            survey.level(stage);
            (1..=survey.groups).try_for_each(|groups| survey.deepen(groups, stage))?;
        }
        while survey.goes_on() {
            survey.groups += 1;
            survey.look()?;
            // A shape may have been caught behind a cliff, and later starts would inherit it.
            if survey.leader(survey.groups).all().space().is_some() {
                survey.look_back(survey.groups)?;
            }
            survey.deepen(survey.groups, stage)?;
        }
        survey.look_below_peak()?;
    }
    Ok(())
}

struct Survey<'s, 'a> {
    searches: &'s mut [Search<'a>],
    least: usize,
    every_model: bool,
    /// The most components that have had a look.
    groups: usize,
}

impl Survey<'_, '_> {
    /// The models that have room for this many components, the best with `by` components first.
    fn ranked(&self, groups: usize, by: usize) -> Vec<usize> {
        let has_room = |&model: &usize| groups <= self.searches[model].all().components;
        let mut models = Vec::from_iter((0..self.searches.len()).filter(has_room));
        sort_by_key(&mut models, |model| -self.searches[model].rough(by));
        models
    }

    /// The best model with this many components.
    fn leader(&self, groups: usize) -> &Search<'_> {
        &self.searches[self.ranked(groups, groups)[0]]
    }

    /// The best rough evidence with each number of components so far.
    fn bests(&self) -> Vec<f64> {
        (1..=self.groups).map(|groups| self.leader(groups).rough(groups)).collect()
    }

    /// Tells every search the best of those.
    fn raise_bars(&mut self) {
        let bar = maximum(&self.bests());
        self.searches.iter_mut().for_each(|search| search.bar = bar);
    }

    fn goes_on(&self) -> bool {
        let (next, bests) = (self.groups + 1, self.bests());
        let is_promising = |best: &f64| *best > maximum(&bests) - POLICY.far;
        let has_turned = !bests.iter().rev().take(POLICY.look_ahead).any(is_promising);
        let wants = |search: &Search| {
            let all = search.all();
            let is_wanted = match all.mixing.is_nested() {
                true => !has_turned || next <= search.reach(self.least.min(all.components)),
                false => true,
            };
            next <= all.components && is_wanted
        };
        next == 1 || self.searches.iter().any(wants)
    }

    /// Gives every model its first modes with the most components.
    fn look(&mut self) -> Result<()> {
        let groups = self.groups;
        for (rank, model) in self.ranked(groups, (groups - 1).max(1)).into_iter().enumerate() {
            self.raise_bars();
            let (hint, best) =
                (self.leader(groups).hint(groups), self.leader(groups).rough(groups));
            let search = &mut self.searches[model];
            let own = (groups == 1 && rank == 0).then(|| search.first_hint());
            search.follow(&Vec::from_iter(hint.iter().chain(&own)))?;
            if groups == 1 {
                if search.modes(1).is_empty() {
                    search.follow(&[&search.first_hint()])?;
                }
                // All other shapes descend from the first.
                while rank == 0 && search.leap(1)? {}
                continue;
            }
            search.bar = best;
            if rank == 0 || self.every_model {
                search.round(groups, SEARCH.first_starts[0])?;
            } else if search.is_within_reach(groups) {
                search.round(groups, SEARCH.first_starts[1])?;
            }
        }
        Ok(())
    }

    /// The number of components that is best so far.
    fn peak(&self) -> usize {
        let bests = self.bests();
        1 + bests.iter().position(|&best| best == maximum(&bests)).unwrap_or(0)
    }

    /// A trait may stand for a class, and a further class for that trait. Starts with traits are
    /// dear, so this is mended only where it would change the peak.
    fn look_below_peak(&mut self) -> Result<()> {
        let mut last = 0;
        while self.peak() != last && self.leader(self.peak()).all().has_traits() {
            last = self.peak();
            self.look_back(last)?;
        }
        Ok(())
    }

    /// Lets the best mode with `above` components repair those with one fewer. The other models
    /// follow if that gains.
    fn look_back(&mut self, above: usize) -> Result<()> {
        let (groups, model) = (above - 1, self.ranked(above, above)[0]);
        if groups == 0 {
            return Ok(());
        }
        let before = self.searches[model].rough(groups);
        self.searches[model].round(groups, 0)?;
        let has_gained = self.searches[model].rough(groups) > before + SEARCH.near;
        if let Some(hint) = self.leader(groups).hint(groups).filter(|_| has_gained || groups == 1) {
            self.searches.iter_mut().try_for_each(|search| search.follow(&[&hint]))?;
        }
        Ok(())
    }

    /// Puts the modes of the earlier stages on a par with those that this one will have, by the
    /// change in the best of them.
    fn level(&mut self, stage: usize) {
        let groups = self.peak();
        let leader = self.leader(groups);
        let Some((best, rows)) = leader.modes(groups).first().zip(leader.stages.get(stage)) else {
            return;
        };
        let mixture = rows.resized(groups).reshaped(&best.point.shape);
        let there = leader.projected(mixture.glance(mixture.state_at(&best.point.values)), stage);
        let change = there.rough - best.rough - leader.offset(groups);
        for search in self.searches.iter_mut().filter(|_| change.is_finite()) {
            let earlier = stage.min(search.stages.len() - 1);
            search.offsets[..earlier].iter_mut().for_each(|offset| *offset += change);
        }
    }

    /// Takes the modes with this many components on to a stage, where they are within reach.
    fn deepen(&mut self, groups: usize, stage: usize) -> Result<()> {
        for model in self.ranked(groups, groups) {
            self.raise_bars();
            let (hint, search) = (self.leader(groups).hint(groups), &mut self.searches[model]);
            if search.is_next(groups) {
                search.deepen(groups, stage.min(search.stages.len() - 1), hint.as_ref())?;
            }
        }
        Ok(())
    }
}
