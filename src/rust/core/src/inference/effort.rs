//! The one loop that decides the effort: it works on the candidate whose uncertainty most affects
//! the choice, until each that matters has its error or its limit.

use super::POLICY;
use super::analysis::{Analysis, Finding, Judgement, Source};
use crate::Result;
use crate::mixture::Mixture;
use crate::numeric::maximum;
use crate::numeric::random::Seed;

/// What is asked for.
pub struct Request {
    /// The numbers of components, in increasing order.
    pub sizes: Vec<usize>,
    /// The error to aim for in the best candidate's log evidence.
    pub error: f64,
    /// Whether every candidate is wanted for its own sake, and not just the choice among them.
    pub every_size: bool,
    /// Whether a model is reported even if it is far behind.
    pub every_model: bool,
    /// Allocations for the search to start from, beside its own.
    pub starts: Vec<Vec<u8>>,
    /// A value above one lengthens the search by that factor.
    pub search_effort: f64,
    /// The number of chains that share a batch of tours.
    pub chains: usize,
    /// For each model, whether its chains propose splits and merges.
    pub split_merge: Vec<bool>,
    /// The root of the random streams.
    pub seed: u64,
}

/// One model at one G, as it is reported.
pub struct Candidate {
    /// The model's position.
    pub model: usize,
    /// G.
    pub size: usize,
    /// The number of its free parameters.
    pub parameters: usize,
    /// Its evidence.
    pub judgement: Judgement,
    /// Draws from its posterior, in the column order of [`crate::Draws`].
    pub points: Vec<f64>,
    /// The number of components with an observation, in each.
    pub occupied: Vec<u8>,
}

/// How much a candidate matters.
#[derive(Clone, Copy, PartialEq, PartialOrd, Debug)]
enum Standing {
    /// It is not reported.
    Out,
    /// It is reported for comparison, and estimated only if that is cheap.
    Shown,
    /// It could affect the choice, or was asked for.
    Wanted,
}

/// A candidate in the course of the work.
struct Entry {
    model: usize,
    size: usize,
    judgement: Judgement,
    /// How far it is behind the best, once rough evidence is corrected.
    behind: f64,
    standing: Standing,
}

struct Comparison<'a> {
    analyses: Vec<Analysis<'a>>,
    request: &'a Request,
    /// The best modes' allocations so far, and how many of them each model has started from.
    shared: Vec<Vec<u8>>,
    followed: Vec<usize>,
    /// The rough evidence of the mode that each model last shared, for each number of components.
    offered: Vec<Vec<f64>>,
}

/// The evidence of the candidates that matter. Each mixture has the largest size.
pub fn compare(mixtures: &[Mixture], request: &Request) -> Result<Vec<Candidate>> {
    let Some(binned) = mixtures.iter().map(Mixture::binned).collect::<Option<Vec<_>>>() else {
        return work_on(mixtures, request);
    };
    let mut candidates = work_on(&binned, request)?;
    for Candidate { model, size, judgement, points, .. } in &mut candidates {
        let (loss, spread) =
            mixtures[*model].resized(*size).binning_loss(&binned[*model].resized(*size), points)?;
        if std::env::var("MT_DEBUG").is_ok() {
            eprintln!("loss {loss:.3} spread {spread:.3}");
        }
        if judgement.finding.is_none() && (spread.is_nan() || spread > POLICY.trusted_error) {
            // Some component is as narrow as a bin.
            return work_on(mixtures, request);
        }
        judgement.logml += loss;
        judgement.error = judgement.error.hypot(spread / 5.0);
    }
    Ok(candidates)
}

fn work_on(mixtures: &[Mixture], request: &Request) -> Result<Vec<Candidate>> {
    let seed = Seed(request.seed);
    let mut comparison = Comparison {
        analyses: Vec::new(),
        request,
        shared: request.starts.clone(),
        followed: vec![0; mixtures.len()],
        offered: mixtures
            .iter()
            .map(|mixture| vec![f64::NEG_INFINITY; mixture.components])
            .collect(),
    };
    let clock = std::time::Instant::now();
    let debug = std::env::var("MT_DEBUG").is_ok();
    for (model, mixture) in mixtures.iter().enumerate() {
        let mut analysis = Analysis::new(mixture.clone(), request.search_effort, seed.with(model))?;
        analysis.split_merge = request.split_merge[model];
        comparison.analyses.push(analysis);
        comparison.survey(model)?;
        if debug {
            eprintln!("{:.3} surveyed {model}", clock.elapsed().as_secs_f64());
        }
    }
    let entries = loop {
        let entries = comparison.entries();
        let Some(what) = comparison.work(&entries)? else { break entries };
        if debug {
            eprintln!("{:.3} {what}", clock.elapsed().as_secs_f64());
        }
    };
    let chosen = chosen(&entries);
    let report = |(index, entry): (usize, Entry)| {
        let Entry { model, size, judgement, .. } = entry;
        let analysis = &comparison.analyses[model];
        let parameters = analysis.mixture.resized(size).layout().dimension();
        let plenty = (POLICY.many_rows * 2000 / analysis.mixture.data.count).clamp(500, 2000);
        let count = match judgement.source {
            Source::Rough if index != chosen => plenty / 10,
            _ if index == chosen || request.every_size => plenty.max(3 * parameters),
            _ => (3 * parameters).max(250),
        };
        let (points, occupied) =
            analysis.posterior(size, &judgement, count, seed.with(1000 + index))?;
        Ok(Candidate { model, size, parameters, judgement, points, occupied })
    };
    let out = entries
        .into_iter()
        .enumerate()
        .filter(|(_, entry)| entry.standing > Standing::Out)
        .map(report)
        .collect();
    if debug {
        eprintln!("{:.3} draws", clock.elapsed().as_secs_f64());
    }
    out
}

/// The best model of the most probable size.
fn chosen(entries: &[Entry]) -> usize {
    let total = |size: usize| {
        entries
            .iter()
            .filter(|entry| entry.size == size)
            .map(|entry| (-entry.behind).exp())
            .sum::<f64>()
    };
    let key = |at: usize| (total(entries[at].size), -entries[at].behind);
    (0..entries.len())
        .max_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal))
        .unwrap_or(0)
}

impl Comparison<'_> {
    /// The best guess at the evidence of a model's best size.
    fn peak(&self, model: usize) -> f64 {
        let guess = |&size: &usize| self.analyses[model].guessed(size).0;
        maximum(&Vec::from_iter(self.request.sizes.iter().map(guess)))
    }

    /// A first look at a model. It gets starts of its own unless the others' leave it far behind.
    fn survey(&mut self, model: usize) -> Result<()> {
        self.exchange(model)?;
        let best = maximum(&Vec::from_iter((0..model).map(|other| self.peak(other))));
        let scale = (self.analyses[model].mixture.data.total / 200.0).max(1.0);
        if self.request.every_model || self.peak(model) > best - 2.0 * POLICY.far * scale {
            self.analyses[model].search.survey()?;
            self.exchange(model)?;
        }
        Ok(())
    }

    /// Starts a model from the other models' new best modes, and passes on its own.
    fn exchange(&mut self, model: usize) -> Result<()> {
        let has_others = self.offered.len() > 1;
        let analysis = &mut self.analyses[model];
        analysis.search.follow(&self.shared[self.followed[model]..])?;
        for (at, offered) in
            self.offered[model].iter_mut().enumerate().skip(1).filter(|_| has_others)
        {
            if let Some(best) =
                analysis.search.modes(at + 1).first().filter(|best| best.rough > *offered + 1.0)
            {
                self.shared.push(best.labels(&analysis.mixture));
                *offered = best.rough;
            }
        }
        self.followed[model] = self.shared.len();
        analysis.update_guesses();
        Ok(())
    }

    fn patience(&self, entry: &Entry) -> f64 {
        let share = match entry.standing {
            Standing::Wanted => 1.0,
            Standing::Shown => 0.125,
            Standing::Out => 0.02,
        };
        share * POLICY.patience / self.analyses[entry.model].bulk(entry.size).min(8.0)
    }

    /// Whether a candidate is to be estimated. One that is only shown must have an easy search.
    fn is_due(&self, entry: &Entry) -> bool {
        let is_easy = || {
            self.analyses[entry.model].search.unsettled(entry.size).iter().all(|&k| k > entry.size)
        };
        entry.standing == Standing::Wanted || (entry.standing == Standing::Shown && is_easy())
    }

    /// Every candidate as it stands.
    fn entries(&self) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (model, analysis) in self.analyses.iter().enumerate() {
            entries.extend(self.request.sizes.iter().map(|&size| Entry {
                model,
                size,
                judgement: analysis.judge(size),
                behind: 0.0,
                standing: Standing::Out,
            }));
        }
        // The nearest estimate, of the same model if it has one, shows how low a rough figure is.
        let corrected = |entry: &Entry| {
            let with_laplace = !self.analyses[entry.model].levels[entry.size - 1].is_untouched();
            let rough = |entry: &Entry| self.analyses[entry.model].rough(entry.size, with_laplace);
            let known = entries.iter().filter(|other| other.judgement.source != Source::Rough);
            let nearest = known
                .min_by_key(|other| (other.model != entry.model, other.size.abs_diff(entry.size)));
            match nearest.filter(|_| entry.judgement.source == Source::Rough) {
                Some(other) => {
                    let shortfall = (other.judgement.logml - rough(other)).max(0.0);
                    let growth = (entry.size as f64 / other.size as f64).min(2.0);
                    entry.judgement.logml.max(rough(entry) + growth * shortfall)
                }
                None => entry.judgement.logml,
            }
        };
        let values = Vec::from_iter(entries.iter().map(corrected));
        let best = maximum(&values);
        entries.iter_mut().zip(&values).for_each(|(entry, value)| entry.behind = best - value);

        let leader = chosen(&entries);
        let standing = |at: usize| {
            let entry = &entries[at];
            let is_leading = entry.model == entries[leader].model;
            let is_peak = entries
                .iter()
                .all(|other| other.model != entry.model || other.behind >= entry.behind);
            if self.request.every_size
                || entry.behind < POLICY.rival
                || (is_leading && at.abs_diff(leader) <= 1)
            {
                Standing::Wanted
            } else if (is_leading && at < leader)
                || (is_peak && (self.request.every_model || entry.behind < POLICY.far))
            {
                Standing::Shown
            } else {
                Standing::Out
            }
        };
        let standings = Vec::from_iter((0..entries.len()).map(standing));
        entries.iter_mut().zip(standings).for_each(|(entry, standing)| entry.standing = standing);
        entries
    }

    /// The sampling error to aim for. It grows as the candidate's part in the choice shrinks.
    fn goal(&self, entry: &Entry) -> f64 {
        let growth = if self.request.every_size {
            (1.0 + entry.behind / 20.0).min(2.0)
        } else {
            (1.0 + entry.behind / 3.0).min(3.0)
        };
        let goal = self.request.error * growth;
        (goal * goal - POLICY.negligible.min(0.5 * goal).powi(2))
            .sqrt()
            .min(0.75 * POLICY.trusted_error)
    }

    /// The steps of tours that a candidate should have next; none if it has its error or its limit.
    fn wanted_steps(&self, entry: &Entry) -> f64 {
        let analysis = &self.analyses[entry.model];
        let level = &analysis.levels[entry.size - 1];
        let Judgement { sampling_error, finding, .. } = entry.judgement;
        let goal = self.goal(entry);
        let is_done =
            sampling_error <= goal && !matches!(finding, Some(Finding::Rough | Finding::FewTours));
        if is_done || !self.is_due(entry) || !entry.behind.is_finite() {
            return 0.0;
        }
        let batch = analysis.batch(entry.size);
        let most = match entry.standing {
            Standing::Wanted => (if finding.is_none() { 0.3 } else { 1.0 }
                * POLICY.most_steps
                * (0.1 / goal.min(0.15)).powi(2)
                / self.analyses[entry.model].bulk(entry.size))
            .max(2.0 * batch),
            _ => batch / self.analyses[entry.model].bulk(entry.size).powi(2),
        };
        let needed = level.counted_steps * ((sampling_error / goal).powi(2) * 1.2 - 1.0);
        let spent = level.steps + level.importance.draws.len() as f64 / 3.0;
        if spent >= most {
            0.0
        } else {
            needed.min(level.counted_steps).max(batch).max(0.25 * level.steps)
        }
    }

    /// Does the most useful piece of work that is left. Nothing, if there is none.
    fn work(&mut self, entries: &[Entry]) -> Result<Option<String>> {
        // A rough figure counts as having an error of one.
        let urgency = |entry: &Entry| entry.judgement.sampling_error.min(1.0).ln() - entry.behind;
        let mut queue = Vec::from_iter(
            entries
                .iter()
                .filter(|entry| entry.standing > Standing::Out || entry.behind < POLICY.far),
        );
        queue.sort_by(|a, b| urgency(b).total_cmp(&urgency(a)));
        for entry in queue {
            let (model, size) = (entry.model, entry.size);
            let patience = self.patience(entry);
            let tag = format!(
                "model {model} G={size} behind {:.1} {:?} err {:.2}",
                entry.behind, entry.standing, entry.judgement.sampling_error
            );
            if self.analyses[model].search.settle(size, patience)?
                || self.followed[model] < self.shared.len()
            {
                self.exchange(model)?;
                return Ok(Some(format!("search {tag}")));
            }
            if self.analyses[model].glance(size)? {
                return Ok(Some(format!("glance {tag}")));
            }
            if self.is_due(entry) && self.analyses[model].prepare(size)? {
                return Ok(Some(format!("prepare {tag}")));
            }
            if self.wanted_steps(entry) == 0.0 {
                continue;
            }
            if self.analyses[model].needs_no_chain(size) {
                self.analyses[model].sample_more(size)?;
                return Ok(Some(format!("more {tag}")));
            }
            // One chain serves all the sizes of a model that need it.
            let mut steps = vec![0.0; self.analyses[model].levels.len()];
            for other in entries.iter().filter(|other| other.model == model) {
                let wanted = self.wanted_steps(other);
                let patience = self.patience(other);
                if wanted > 0.0 && self.analyses[model].search.settle(other.size, patience)? {
                    self.exchange(model)?;
                    return Ok(Some(format!("search other {tag}")));
                }
                if wanted > 0.0 && self.analyses[model].prepare(other.size)? {
                    return Ok(Some(format!("prepare other {tag}")));
                }
                steps[other.size - 1] =
                    if self.analyses[model].needs_no_chain(other.size) { 0.0 } else { wanted };
            }
            self.analyses[model].tour(steps, self.request.chains)?;
            return Ok(Some(format!("tour {tag}")));
        }
        Ok(None)
    }
}
