//! Which numbers of components need more starts.

use super::search::{Found, NEAR, Search};
use crate::Result;
use crate::inference::POLICY;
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
        let near = modes.iter().filter(|mode| mode.lead_over(&modes[0]) > -NEAR).count();
        if self.all().needs_score() { 1.0 } else { (1.5 * near as f64).clamp(1.0, 4.0) }
    }

    /// Searches on until the modes of a mixture of this size are settled, or a number of components
    /// k has had `patience` times k² starts. That is about how many ways there are to merge and
    /// split. The modes that could hold the size's evidence are taken on to all the rows, unless
    /// they fall far below the `bar` on the way. False if there was nothing to do.
    pub fn settle(&mut self, size: usize, patience: f64, bar: f64) -> Result<bool> {
        let mut busy = false;
        self.bar = bar;
        loop {
            for groups in self.promising(size) {
                busy |= self.deepen(groups, self.stages.len() - 1)?;
            }
            let has_room = |&k: &usize| {
                (self.found[k - 1].starts as f64) < self.effort * patience * (k * k) as f64
            };
            let Some(groups) = self.unsettled(size).into_iter().find(has_room) else {
                return Ok(busy);
            };
            self.round(groups, 2 * groups.div_ceil(2) + 2)?;
            busy = true;
        }
    }

    /// The rough evidence below which a mode of a stage cannot catch up with the bar. Differences
    /// between models on a subsample vary about as the root of its size.
    pub(super) fn out_of_reach(&self, stage: usize) -> f64 {
        let (rows, all) = (self.stages[stage].data.total, self.all().data.total);
        self.bar - (POLICY.far + 0.4 * rows.sqrt()) * all / rows
    }

    /// The same for a mode whose shape is yet to be adapted, which gains with every row.
    pub(super) fn hopeless(&self, stage: usize) -> f64 {
        self.out_of_reach(stage) - 0.1 * self.all().data.total
    }

    /// Takes the modes with this many components on to a `stage`, as long as they are within reach.
    /// False if there was nothing to do.
    pub(super) fn deepen(&mut self, groups: usize, stage: usize) -> Result<bool> {
        let first = self.found[groups - 1].stage;
        for at in first..stage {
            if self.rough(groups) <= self.out_of_reach(at) {
                break;
            }
            self.advance(groups)?;
        }
        Ok(self.found[groups - 1].stage > first)
    }

    /// Takes them on to all the rows, however far behind they are.
    pub fn complete(&mut self, groups: usize) -> Result<bool> {
        self.bar = f64::NEG_INFINITY;
        self.deepen(groups, self.stages.len() - 1)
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
                    || starts < 2 * grown
                    || !self.is_settled(groups, self.rivals(groups))
            } else {
                size > 1 && 4 * starts < served.max(1) && !self.is_settled(groups, 1.0)
            }
        };
        let reach = if self.all().needs_score() { size } else { self.reach(size) };
        (first.max(2) - 1..=reach.max(last + 1).min(self.found.len())).filter(is_open).collect()
    }
}
