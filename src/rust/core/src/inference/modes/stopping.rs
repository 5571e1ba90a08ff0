//! Which numbers of components need more starts.

use super::Hint;
use super::search::{Found, Search};
use crate::Result;
use crate::inference::POLICY;
use crate::inference::settings::SEARCH;
use crate::numeric::maximum;

impl Search<'_> {
    /// The numbers of components that are worth a look for a mixture of this size: all up to a
    /// little past the last that could hold its evidence.
    pub(super) fn reach(&self, size: usize) -> usize {
        let last = self.promising(size).last().copied().unwrap_or(1);
        let rows = self.all().data.total as usize;
        if self.all().mixing.is_nested() {
            (last + POLICY.look_ahead).min(size).min(rows)
        } else {
            size
        }
    }

    /// The numbers of components whose best mode is not far behind in a mixture of this size.
    pub(super) fn promising(&self, size: usize) -> Vec<usize> {
        let mixture = self.all().resized(size);
        let best = |groups: usize| {
            let mode = self.modes(groups).first();
            mode.map_or(f64::NEG_INFINITY, |mode| mode.rough_in(&mixture) + self.offset(groups))
        };
        let bests = Vec::from_iter((1..=size).map(best));
        let least = maximum(&bests) - POLICY.far;
        // Where Nobile's identity does not hold, the evidence is always that of all the components.
        let is_own = |groups: usize| groups == size && !self.all().can_resize();
        (1..=size).filter(|&groups| bests[groups - 1] > least || is_own(groups)).collect()
    }

    /// Whether starts have come back to the best mode this often, times the effort, with nothing
    /// far better turning up. Any other mode that is as easy to reach has then been seen too.
    pub fn is_settled(&self, groups: usize, share: f64) -> bool {
        let returns = share * POLICY.returns.max((groups * groups) as f64 / 3.0);
        let found = &self.found[groups - 1];
        let is_barren =
            found.modes.is_empty() && found.starts as f64 >= 2.0 * self.effort * returns;
        groups == 1 || is_barren || (found.returns as f64 >= self.effort * returns)
    }

    /// The factor by which modes that are near the best, and share its returns, call for more.
    /// Among many rows they are mostly places on one ridge.
    fn rivals(&self, groups: usize) -> f64 {
        let modes = self.modes(groups);
        let near = modes.iter().filter(|mode| mode.lead_over(&modes[0]) > -SEARCH.near).count();
        if self.all().needs_score() { 1.0 } else { (1.5 * near as f64).clamp(1.0, 4.0) }
    }

    /// Searches on until the modes of a mixture of this size are settled, or a number of components
    /// k has had `patience` times k² starts. That is about how many ways there are to merge and
    /// split. The modes that could hold the size's evidence are taken on to all the rows. The
    /// `bar` is the best rough evidence of any model. False if there was nothing to do.
    pub fn settle(&mut self, size: usize, patience: f64, bar: f64) -> Result<bool> {
        let mut busy = false;
        self.bar = bar;
        loop {
            for groups in self.promising(size) {
                busy |= self.complete(groups)?;
            }
            let has_room = |&k: &usize| {
                (self.found[k - 1].starts as f64) < self.effort * patience * (k * k) as f64
            };
            if let Some(groups) = self.unsettled(size).into_iter().find(has_room) {
                self.round(groups, 2 * groups.div_ceil(2) + 2)?;
            } else if !self.trade_next(size, patience)? {
                return Ok(busy);
            }
            busy = true;
        }
    }

    /// How far some rough evidence from a stage is behind the bar.
    pub(super) fn behind(&self, rough: f64, stage: usize) -> f64 {
        self.bar - rough - self.offsets[stage]
    }

    /// Whether the modes with this many components could catch up with the bar. A difference in log
    /// likelihood has about twice itself as its variance, so on any number of rows one of twice
    /// `far` is 3.5 standard errors. More rows also win back half of what the parameters lose on
    /// others.
    pub(super) fn is_within_reach(&self, groups: usize) -> bool {
        self.could_reach(self.bar, groups)
    }

    fn could_reach(&self, bar: f64, groups: usize) -> bool {
        let half = 0.5 * self.all().resized(groups).layout().dimension() as f64;
        let reach = |share: f64| (2.0 * POLICY.far + half * (1.0 - share)) / share;
        self.modes(groups).first().is_some_and(|best| bar - self.rough(groups) < reach(best.share))
    }

    /// Whether starts from the leader's modes could bring it up to a new `bar`. What the leader has
    /// gained since the last bar shows how far from their best the modes then were, so the order of
    /// the models was uncertain by as much.
    pub fn could_catch_up(&self, bar: f64) -> bool {
        let gain = (bar - self.bar).max(0.0);
        (1..=self.all().components).any(|groups| self.could_reach(self.bar - gain, groups))
    }

    /// Whether this many components, or one fewer, are its best so far. More than that can wait
    /// until one fewer has gained.
    pub(super) fn is_next(&self, groups: usize) -> bool {
        let roughs = Vec::from_iter((1..=groups).map(|groups| self.rough(groups)));
        roughs.iter().rev().take(2).any(|&rough| rough == maximum(&roughs))
    }

    /// Takes the modes with this many components on to a `stage`, as long as they are within reach.
    pub(super) fn deepen(
        &mut self,
        groups: usize,
        stage: usize,
        hint: Option<&Hint>,
    ) -> Result<()> {
        while self.found[groups - 1].stage < stage && self.is_within_reach(groups) {
            self.advance(groups, hint)?;
        }
        Ok(())
    }

    /// Takes them on to all the rows, however far behind they are. False if they are there.
    pub fn complete(&mut self, groups: usize) -> Result<bool> {
        let first = self.found[groups - 1].stage;
        while self.found[groups - 1].stage + 1 < self.stages.len() && !self.modes(groups).is_empty()
        {
            self.advance(groups, None)?;
        }
        Ok(self.found[groups - 1].stage > first)
    }

    /// The numbers of components that need more starts, for a mixture of this size. Those next to
    /// one that could hold its evidence need fewer, and serve it with their splits and merges.
    fn unsettled(&self, size: usize) -> Vec<usize> {
        let promising = self.promising(size);
        let [first, last] = [promising.first(), promising.last()].map(|k| k.copied().unwrap_or(1));
        let is_open = |&groups: &usize| {
            let Found { starts, grown, .. } = self.found[groups - 1];
            let served = self.found[groups.clamp(first, last) - 1].starts;
            if promising.contains(&groups) {
                !self.found[groups - 1].pending.is_empty()
                    || (groups > 1 && starts < 2 * grown)
                    || !self.is_settled(groups, self.rivals(groups))
            } else {
                let is_due = 4 * starts < served.max(1) || (groups == size && starts < 4 * groups);
                size > 1 && is_due && !self.is_settled(groups, 1.0)
            }
        };
        let reach = if self.all().needs_score() { size } else { self.reach(size) };
        (first.max(2) - 1..=reach.max(last + 1).min(self.found.len())).filter(is_open).collect()
    }
}
