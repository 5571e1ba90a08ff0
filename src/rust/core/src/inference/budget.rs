//! How much work each candidate is worth.

use super::POLICY;
use super::effort::Comparison;
use super::judgement::{Finding, Judgement};
use super::standing::{Entry, Standing};

/// The share of the limit on steps that a candidate may take. Samples are best spent on the parts
/// of a sum in proportion to their size. Where a step is dear, all must share one limit.
fn share_of_steps(entry: &Entry, bulk: f64) -> f64 {
    (POLICY.full_share / (bulk * bulk) * (-entry.behind).exp()).clamp(entry.probability, 1.0)
}

impl Comparison<'_> {
    /// Whether a candidate is to be estimated. One that is only shown must have had an easy search.
    pub fn is_due(&self, entry: &Entry) -> bool {
        let is_easy =
            || self.analyses[entry.model].search.is_settled(entry.size, POLICY.least_returns);
        let is_quick = || {
            entry.is_of_note && self.analyses[entry.model].bulk(1) < POLICY.quick_bulk && is_easy()
        };
        entry.standing == Standing::Wanted || (entry.standing == Standing::Shown && is_quick())
    }

    /// The sampling error to aim for. It grows as the candidate's part in the choice shrinks, but
    /// stays well within what can be trusted.
    fn goal(&self, entry: &Entry) -> f64 {
        let growth = if self.request.every_size {
            (1.0 + entry.behind / 20.0).min(2.0)
        } else {
            (1.0 + entry.behind / 2.0).min(3.0)
        };
        let goal = self.request.error * growth;
        let unseen = self.analyses[entry.model].negligible;
        (goal * goal - unseen * unseen).sqrt().min(0.8 * POLICY.trusted_error)
    }

    /// The steps of tours that a candidate should have next; none if it has its error or its limit.
    pub fn wanted_steps(&self, entry: &Entry) -> f64 {
        let (analysis, size) = (&self.analyses[entry.model], entry.size);
        let Judgement { sampling_error, finding, .. } = entry.judgement;
        let is_measured = entry.judgement.is_measured();
        let (goal, batch, bulk) = (self.goal(entry), analysis.batch(size), analysis.bulk(size));
        let share = if self.request.every_size { 1.0 } else { share_of_steps(entry, bulk) };
        let usual = share * POLICY.most_steps * (0.1 / goal.min(0.1)).powi(2).min(25.0) / bulk;
        let is_certain = analysis.mixture.needs_score()
            && !entry.is_contested
            && finding != Some(Finding::Rough);
        let most = match entry.standing {
            Standing::Wanted if is_certain => POLICY.steps_when_certain * usual,
            // An estimate that can be relied on is worth less further work than one that cannot.
            Standing::Wanted if is_measured && self.request.every_size => usual,
            Standing::Wanted if is_measured => {
                POLICY.steps_when_reliable * usual / (1.0 + entry.behind)
            }
            Standing::Wanted => usual.max(2.0 * batch),
            _ if bulk == 1.0 => 2.0 * batch,
            _ => 0.0,
        };
        let level = &analysis.levels[size - 1];
        let spent = level.steps + level.importance.count() as f64 / 10.0;
        if (is_measured && sampling_error <= goal) || spent >= most || !self.is_due(entry) {
            return 0.0;
        }
        let counted = analysis.tally.steps(size);
        let needed = counted * (1.2 * (sampling_error / goal).powi(2) - 1.0);
        needed.min(counted).max(0.25 * level.steps).min(0.6 * (most - spent)).max(batch)
    }

    /// The rough evidence that a candidate's modes are measured against. There is none if it is
    /// wanted for its own sake.
    pub fn bar(&self, entry: &Entry) -> f64 {
        if entry.standing < Standing::Wanted { self.peak() } else { f64::NEG_INFINITY }
    }

    /// The starts that its search may take for k components, over k².
    pub fn patience(&self, entry: &Entry) -> f64 {
        let analysis = &self.analyses[entry.model];
        let is_quick = entry.is_of_note && analysis.bulk(1) < POLICY.quick_bulk;
        let share = match entry.standing {
            Standing::Wanted if analysis.hangs_on_modes(entry.size) => 1.0,
            Standing::Wanted => POLICY.light_search,
            Standing::Shown if entry.is_next || is_quick => POLICY.light_search,
            _ => POLICY.token_search / (1.0 + entry.behind / POLICY.rival),
        };
        let cost = analysis.mixture.family.cost(&analysis.mixture.data);
        let haste = (analysis.bulk(entry.size) * cost.sqrt()).min(POLICY.most_haste);
        let is_in_doubt = entry.standing == Standing::Wanted
            && entry.judgement.finding == Some(Finding::ManyModes)
            && !analysis.search.is_settled(entry.size, POLICY.least_returns);
        let least = if is_in_doubt { POLICY.least_starts } else { 0.0 };
        (share * POLICY.patience / haste).max(least / entry.size.pow(2) as f64)
    }
}
