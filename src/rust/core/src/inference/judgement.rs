//! A candidate's evidence as it stands, and whether it can be relied on.

use super::POLICY;
use super::analysis::Analysis;
use crate::numeric::{log_sum_exp, mean};

/// Where a candidate's evidence comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// The search and Laplace's approximation, or importance weights that failed their checks.
    Rough,
    /// Importance sampling around the modes.
    Importance,
    /// Tours of a chain.
    Chain,
    /// The same, where most of the evidence is that of fewer components.
    Identity,
}

/// A reason not to rely on an estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    /// It had only a rough look.
    Rough,
    /// It rests on too few tours.
    FewTours,
    /// The search seldom came back to its best mode, or found more than there is room for.
    ManyModes,
}

/// A candidate's evidence as it stands.
#[derive(Clone, Debug)]
pub struct Judgement {
    /// The log evidence.
    pub logml: f64,
    /// Its standard error; NaN if it is rough.
    pub error: f64,
    /// The part of that which more draws would reduce.
    pub sampling_error: f64,
    /// The degrees of freedom of the error.
    pub freedom: f64,
    /// Where it comes from.
    pub source: Source,
    /// Why it is not reliable, if it is not.
    pub finding: Option<Finding>,
    /// The posterior probability of each number of occupied components, from one on.
    pub occupancy: Vec<f64>,
    /// The number of draws or steps behind it.
    pub draws: usize,
    /// Terms whose mean is one, and whose spread gives the sampling error. A term above one stands
    /// for less evidence, as in a harmonic mean.
    pub terms: Vec<f64>,
    /// The shape of the tail of the importance weights, if it comes from those.
    pub pareto_k: f64,
    /// The number of starts that reached the best mode.
    pub found: usize,
    /// Whether the search fell short of its usual returns to a mode that holds much of the
    /// evidence.
    pub is_rare: bool,
}

impl Judgement {
    /// Whether there were draws enough to believe its error.
    pub(super) fn is_measured(&self) -> bool {
        !matches!(self.finding, Some(Finding::Rough | Finding::FewTours))
    }
}

/// The likeliest number of occupied components.
pub(super) fn likeliest_level(occupancy: &[f64]) -> usize {
    1 + (0..occupancy.len()).max_by(|&a, &b| occupancy[a].total_cmp(&occupancy[b])).unwrap_or(0)
}

impl Analysis<'_> {
    /// Whether importance sampling will do for a size. It cannot see states with an empty or a tiny
    /// component, so those with an empty one must hold next to nothing.
    pub fn needs_no_chain(&self, size: usize) -> bool {
        let (level, mixture) = (&self.levels[size - 1], self.mixture.resized(size));
        let in_this_size = |at: usize| {
            let best = self.search.modes(at + 1).first()?;
            Some(self.levels[at].logml + best.rough_in(&mixture) - best.rough)
        };
        let emptier = log_sum_exp(&Vec::from_iter((0..size - 1).filter_map(in_this_size)));
        level.importance.is_sound()
            && self.tally.steps(size) < 0.5 * self.batch(size)
            && level.shortfall < POLICY.missing_information * mixture.layout().dimension() as f64
            && emptier - level.importance.logml < (0.05 * self.negligible).ln()
    }

    /// Whether a level has a fair share of some evidence, and that hangs on its best modes. It does
    /// not if they hold little of it, and chains remake the level by emptying and filling
    /// components.
    fn is_modal(&self, at: usize, occupancy: &[f64]) -> bool {
        let level = &self.levels[at];
        let share = (level.best_laplace().max(self.search.rough(at + 1)) - level.logml).exp();
        let emptier = 1.0 - self.guessed(at + 1).1[at];
        occupancy[at] > 0.1 && (share > 0.1 || emptier < 0.1 * POLICY.negligible)
    }

    /// Whether a level's evidence hangs on pairings that the search may lack. One with less evidence
    /// than the level below has a spare component, and chains reach its pairings from there.
    fn may_lack_pairings(&self, at: usize, occupancy: &[f64]) -> bool {
        self.search.may_lack_pairings(at + 1)
            && self.is_modal(at, occupancy)
            && self.levels[at].logml > self.levels[at - 1].logml
    }

    /// Whether a size's evidence is known to hang on its best modes. Only then is a long search
    /// worth its cost. Among many rows it always does, and tours cost more than the search.
    pub fn hangs_on_modes(&self, size: usize) -> bool {
        let is_known = self.tally.steps(size) > 0.0 || self.needs_no_chain(size);
        let occupancy = self.guessed(size).1;
        let is_sampled = !self.levels[size - 1].importance.draws.is_empty();
        (is_sampled && self.mixture.data.count > POLICY.many_rows)
            || (is_known && (0..size).any(|at| self.is_modal(at, &occupancy)))
    }

    pub fn judge(&self, size: usize) -> Judgement {
        let (level, steps) = (&self.levels[size - 1], self.tally.steps(size));
        let toured = self.combine(size, |at| {
            let (time, exposure) = self.tally.level(at);
            time.ln() - exposure
        });
        // Rough evidence is nearly a lower bound, so tours that fall far short of it never found
        // the mode.
        let has_missed = toured.0 < self.rough(size, false) - POLICY.far;
        let (source, (logml, occupancy), influences) = if self.needs_no_chain(size) {
            let weights = level.importance.weights();
            let (mean, count) = (mean(&weights), weights.len() as f64);
            let own = |at: usize| {
                if at + 1 == size { level.importance.logml } else { self.levels[at].logml }
            };
            (
                Source::Importance,
                self.combine(size, own),
                weights.iter().map(|weight| (weight / mean - 1.0) / count).collect(),
            )
        } else if steps > 0.0 && toured.0.is_finite() && !has_missed {
            let source = if toured.1[size - 1] < 0.5 { Source::Identity } else { Source::Chain };
            let influences = self.tally.influences(&toured.1);
            (source, toured, influences)
        } else {
            (Source::Rough, self.guessed(size), Vec::new())
        };
        let powers = |power: i32| influences.iter().map(|part: &f64| part.powi(power)).sum::<f64>();
        let sampling_error = if source == Source::Rough { f64::NAN } else { powers(2).sqrt() };
        // Satterthwaite's rule.
        let freedom = (2.0 * powers(2).powi(2) / powers(4)).max(1.0);
        // An error that a few tours make up is itself uncertain. It is judged as widened by about
        // the ratio of Student's 97.5% point to the normal's.
        let widened = sampling_error * (1.0 + 2.0 / freedom);
        let uncovered = (self.combine(size, |at| self.levels[at].uncovered()).0 - logml).exp();
        let unseen = if size > 1 { uncovered.hypot(self.negligible) } else { 0.0 };
        let falls_short = |share: f64| {
            (0..size)
                .any(|at| self.is_modal(at, &occupancy) && !self.search.is_settled(at + 1, share))
        };
        let lacks_modes = unseen > POLICY.trusted_error
            || falls_short(POLICY.least_returns)
            || (1..size).any(|at| self.may_lack_pairings(at, &occupancy));
        let is_short = source != Source::Importance
            && (steps < 0.4 * self.batch(size) || influences.len() < POLICY.least_records);
        let finding = match source {
            Source::Rough => Some(Finding::Rough),
            _ if is_short || widened > POLICY.trusted_error => Some(Finding::FewTours),
            _ if lacks_modes => Some(Finding::ManyModes),
            _ => None,
        };
        Judgement {
            logml,
            error: sampling_error.hypot(unseen),
            sampling_error,
            freedom,
            source,
            finding,
            draws: if source == Source::Importance { influences.len() } else { steps as usize },
            terms: influences.iter().map(|part| 1.0 - influences.len() as f64 * part).collect(),
            pareto_k: if source == Source::Importance {
                level.importance.pareto_k
            } else {
                f64::NAN
            },
            found: self
                .search
                .modes(likeliest_level(&occupancy))
                .first()
                .map_or(0, |best| best.found),
            is_rare: falls_short(1.0),
            occupancy,
        }
    }
}
