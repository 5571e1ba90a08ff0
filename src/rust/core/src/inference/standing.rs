//! How much each candidate matters to the choice.

use super::analysis::Analysis;
use super::judgement::{Judgement, Source};
use super::{POLICY, Request};
use crate::numeric::{log_sum_exp, maximum};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Standing {
    /// It is not reported.
    Out,
    /// It is reported for comparison, and estimated only if that is cheap.
    Shown,
    /// It could affect the choice, or was asked for.
    Wanted,
}

/// A candidate in the course of the work.
pub(super) struct Entry {
    pub model: usize,
    pub size: usize,
    pub judgement: Judgement,
    /// How far it is behind the best, once rough evidence is corrected.
    pub behind: f64,
    /// Its share of all the evidence, by the same figures.
    pub probability: f64,
    pub standing: Standing,
    /// Whether it is of the chosen model, or of one that was asked for by name.
    pub is_of_note: bool,
    /// Whether it is the chosen model with one component more, which shows that the evidence has
    /// turned down.
    pub is_next: bool,
    /// Whether it is the chosen candidate, or wanted for its own sake.
    pub is_best: bool,
    /// Whether it is wanted for its own sake, or the choice of G is still open.
    pub is_contested: bool,
}

impl Entry {
    fn is_rough(&self) -> bool {
        self.judgement.source == Source::Rough
    }

    /// Roughly the log evidence of another size of its model, unless that is reported or is no
    /// candidate.
    pub fn unreported(&self, size: usize, all: &[Entry]) -> f64 {
        let is_it = |other: &&Entry| {
            (other.model, other.size, other.standing) == (self.model, size, Standing::Out)
        };
        let logml = |other: &Entry| self.judgement.logml + self.behind - other.behind;
        all.iter().find(is_it).map_or(f64::NEG_INFINITY, logml)
    }

    /// Its log evidence or, if that is rough, what an estimate is likely to give. The nearest
    /// candidate among `all` that is better known, of the same model if there is one, shows how low
    /// a rough figure is.
    fn expected(&self, all: &[Entry], analyses: &[Analysis]) -> f64 {
        let has_laplace =
            |entry: &Entry| !analyses[entry.model].levels[entry.size - 1].is_untouched();
        let with_laplace = has_laplace(self);
        let is_better_known =
            |other: &&Entry| !other.is_rough() || (!with_laplace && has_laplace(other));
        let known = all.iter().filter(|_| self.is_rough()).filter(is_better_known);
        let distance = |other: &&Entry| {
            (other.is_rough(), other.model != self.model, other.size.abs_diff(self.size))
        };
        let Some(nearest) = known.min_by_key(distance) else { return self.judgement.logml };
        let rough = |entry: &Entry| analyses[entry.model].rough(entry.size, with_laplace);
        let shortfall = (nearest.judgement.logml - rough(nearest)).max(0.0);
        let growth = (self.size as f64 / nearest.size as f64).min(2.0);
        self.judgement.logml.max(rough(self) + growth * shortfall)
    }
}

/// The best model of the most probable size.
fn chosen(entries: &[Entry]) -> usize {
    let of_size = |size: usize| entries.iter().filter(move |entry| entry.size == size);
    let total =
        |at: usize| of_size(entries[at].size).map(|entry| (-entry.behind).exp()).sum::<f64>();
    let by_merit = |&a: &usize, &b: &usize| {
        total(a).total_cmp(&total(b)).then(entries[b].behind.total_cmp(&entries[a].behind))
    };
    (0..entries.len()).max_by(by_merit).unwrap_or(0)
}

/// Every candidate as it stands, by model and then by size.
pub(super) fn entries(analyses: &[Analysis], request: &Request) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (model, (analysis, plan)) in analyses.iter().zip(&request.plans).enumerate() {
        entries.extend(plan.sizes.iter().map(|&size| Entry {
            model,
            size,
            judgement: analysis.judge(size),
            behind: 0.0,
            probability: 0.0,
            standing: Standing::Out,
            is_of_note: false,
            is_next: false,
            is_best: false,
            is_contested: true,
        }));
    }
    let values = Vec::from_iter(entries.iter().map(|entry| entry.expected(&entries, analyses)));
    let best = maximum(&values);
    entries.iter_mut().zip(&values).for_each(|(entry, value)| entry.behind = best - value);

    let leader = chosen(&entries);
    // The modes of a size with spare components can hold any share of its evidence. So such a size
    // is taken to be as good as the trend of the two before it, until it has been estimated.
    let by_trend = |at: usize| {
        let before = |back: usize| {
            entries.get(at.checked_sub(back)?).filter(|other| other.model == entries[at].model)
        };
        let last = before(1).filter(|last| !last.is_rough() && entries[at].is_rough())?;
        Some(last.behind + before(2).map_or(0.0, |first| last.behind - first.behind).max(0.0) + 1.0)
    };
    // The candidates together have this much more evidence than the best.
    let total = log_sum_exp(&values) - best;
    let rival = (POLICY.rival - total).max(POLICY.close_rival);
    let standing = |at: usize| {
        let entry = &entries[at];
        let is_leading = entry.model == entries[leader].model;
        let is_neighbour = is_leading && at.abs_diff(leader) <= 1;
        let is_peak =
            entries.iter().all(|other| other.model != entry.model || other.behind >= entry.behind);
        let behind = by_trend(at)
            .filter(|_| entry.behind < POLICY.far)
            .unwrap_or(entry.behind)
            .min(entry.behind);
        if request.every_size || behind < rival || (is_neighbour && behind < POLICY.far) {
            Standing::Wanted
        } else if !entry.is_rough() && entry.behind < POLICY.far
            || (is_leading && at <= leader + 1)
            || (is_peak && (request.every_model || entry.behind < POLICY.far))
        {
            Standing::Shown
        } else {
            Standing::Out
        }
    };
    let standings = Vec::from_iter((0..entries.len()).map(standing));
    let (leading, size) = (entries[leader].model, entries[leader].size);
    let is_contested = request.every_size
        || entries.iter().any(|entry| entry.size != size && entry.behind < POLICY.rival);
    for (entry, standing) in entries.iter_mut().zip(standings) {
        (entry.standing, entry.is_contested) = (standing, is_contested);
        // `min` turns NaN into the other value.
        entry.probability = (-entry.behind - total).exp().min(1.0);
        entry.is_of_note = request.every_model || entry.model == leading;
        entry.is_best = request.every_size || (entry.model, entry.size) == (leading, size);
        entry.is_next = (entry.model, entry.size) == (leading, size + 1);
    }
    entries
}
