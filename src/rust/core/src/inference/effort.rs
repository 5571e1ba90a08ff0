//! The one loop that decides the effort: it works on the candidate whose uncertainty most affects
//! the choice, until each that matters has its error or its limit.

use super::POLICY;
use super::analysis::Analysis;
use super::judgement::{Finding, Judgement, Source};
use super::modes::{Hint, Search, survey};
use super::standing::{Entry, Standing, chosen, entries};
use crate::Result;
use crate::mixture::Mixture;
use crate::numeric::maximum;
use crate::numeric::random::Seed;
use crate::shape::Shape;
use rayon::prelude::*;

/// One mixture's part in a comparison.
pub struct Plan {
    /// The numbers of components that it serves, in increasing order.
    pub sizes: Vec<usize>,
    /// Allocations for its search to start from.
    pub starts: Vec<Vec<u8>>,
    /// Whether its chains propose splits and merges.
    pub split_merge: bool,
}

/// What is asked for.
pub struct Request {
    /// One for each mixture.
    pub plans: Vec<Plan>,
    /// The error to aim for in the best candidate's log evidence.
    pub error: f64,
    /// Whether every candidate is wanted for its own sake, and not just the choice among them.
    pub every_size: bool,
    /// Whether a model is reported even if it is far behind.
    pub every_model: bool,
    /// A value above one lengthens the search by that factor.
    pub search_effort: f64,
    /// The number of chains that share a batch of tours.
    pub chains: usize,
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
    /// The likeliest shape, which the draws are conditional on.
    pub shape: Shape,
    /// The log of its evidence over the evidence under that shape alone, and the error of that. The
    /// error is NaN if the figure is only rough.
    pub shape_factor: [f64; 2],
    /// Draws from its posterior, in the column order of [`crate::Draws`].
    pub points: Vec<f64>,
    /// The number of components with an observation, in each.
    pub occupied: Vec<u8>,
    /// Roughly the log evidence of its model with one component fewer and with one more, where
    /// those are candidates that are not reported. Otherwise −∞.
    pub unreported: [f64; 2],
}

/// The evidence of the candidates that matter. Each mixture has the largest size of its plan.
pub fn compare(mixtures: &[Mixture], request: &Request) -> Result<Vec<Candidate>> {
    if let Some(binned) = mixtures.iter().map(Mixture::binned).collect::<Option<Vec<_>>>() {
        let correct = |candidate: Candidate| {
            let [exact, binned] =
                [mixtures, &binned].map(|all| all[candidate.model].resized(candidate.size));
            exact.unbin(&binned, candidate)
        };
        let candidates = Comparison::run(&binned, request)?.into_iter().map(correct);
        if let Some(candidates) = candidates.collect::<Result<_>>()? {
            return Ok(candidates);
        }
    }
    Comparison::run(mixtures, request)
}

struct Comparison<'a> {
    analyses: Vec<Analysis<'a>>,
    request: &'a Request,
    /// The best modes so far with their models, and how many of them each model has started from.
    shared: Vec<(usize, Hint)>,
    followed: Vec<usize>,
    /// The rough evidence of the mode that each model last shared, for each number of components.
    offered: Vec<Vec<f64>>,
}

impl<'a> Comparison<'a> {
    fn new(searches: Vec<Search<'a>>, request: &'a Request) -> Self {
        let analyse = |(model, (search, plan)): (usize, (Search<'a>, &Plan))| {
            let mut analysis =
                Analysis::new(search, request.error, Seed(request.seed).with(1).with(model));
            analysis.split_merge = plan.split_merge;
            analysis
        };
        let analyses =
            Vec::from_iter(searches.into_iter().zip(&request.plans).enumerate().map(analyse));
        let nothing = |analysis: &Analysis| vec![f64::NEG_INFINITY; analysis.levels.len()];
        let (offered, followed) = (analyses.iter().map(nothing).collect(), vec![0; analyses.len()]);
        Self { analyses, request, shared: Vec::new(), followed, offered }
    }

    /// Works until there is nothing left to do, and returns the candidates as they then stand.
    fn finish(&mut self) -> Result<Vec<Entry>> {
        let mut all = entries(&self.analyses, self.request);
        while self.work(&all)? {
            self.analyses[0].mixture.control.advance(1);
            all = entries(&self.analyses, self.request);
        }
        Ok(all)
    }

    fn run(mixtures: &[Mixture<'a>], request: &'a Request) -> Result<Vec<Candidate>> {
        let (seed, mut searches) = (Seed(request.seed), Vec::new());
        for (model, (mixture, plan)) in mixtures.iter().zip(&request.plans).enumerate() {
            searches.push(Search::new(mixture, request.search_effort, seed.with(0).with(model)));
            searches[model].follow_labels(&plan.starts)?;
        }
        let sizes = &request.plans[0].sizes;
        let least = sizes[if request.every_size { sizes.len() - 1 } else { 0 }];
        survey(&mut searches, least, request.every_model)?;
        let mut comparison = Self::new(searches, request);
        let all = comparison.finish()?;

        let leader = chosen(&all);
        let reported =
            all.par_iter().enumerate().filter(|(_, entry)| entry.standing > Standing::Out);
        reported
            .map(|(at, entry)| comparison.report(entry, &all, at == leader, seed.with(2).with(at)))
            .collect()
    }

    /// A candidate with its draws. Each needs a few for every parameter to give an overlap graph.
    fn report(
        &self,
        entry: &Entry,
        all: &[Entry],
        is_chosen: bool,
        seed: Seed,
    ) -> Result<Candidate> {
        let (model, size, judgement) = (entry.model, entry.size, entry.judgement.clone());
        let analysis = &self.analyses[model];
        let parameters = analysis.mixture.resized(size).layout().dimension();
        let plenty = (POLICY.draws as f64 / analysis.bulk(1).min(4.0)) as usize;
        let count = match judgement.source {
            Source::Rough if !is_chosen => {
                (POLICY.draws as f64 / 10.0 / analysis.bulk(1)).max(20.0) as usize
            }
            _ if is_chosen || self.request.every_size => plenty.max(3 * parameters),
            _ => (plenty as f64 / (80.0 * self.request.error).clamp(1.0, 8.0))
                .max(3.0 * parameters as f64)
                .max(250.0 / (analysis.bulk(1) / 4.0).clamp(1.0, 2.5)) as usize,
        };
        let likeliest = (1..=size)
            .max_by(|&a, &b| judgement.occupancy[a - 1].total_cmp(&judgement.occupancy[b - 1]));
        let best = analysis.search.modes(likeliest.unwrap_or(size)).first();
        let shape = best.map_or_else(|| analysis.mixture.shape(), |best| best.point.shape.clone());
        let mixture = analysis.mixture.resized(size).reshaped(&shape);
        let is_exact = (is_chosen || self.request.every_size) && judgement.source != Source::Rough;
        let mut shape_factor = [mixture.log_shape_prior(), f64::NAN];
        let (points, occupied) = if is_exact && !shape.is_empty() {
            let request = Request {
                plans: vec![Plan { sizes: vec![size], starts: Vec::new(), split_merge: false }],
                error: self.request.error * if self.request.every_size { 1.0 } else { 2.0 },
                every_size: true,
                seed: seed.with(1).0,
                ..*self.request
            };
            let mut fixed =
                Comparison::new(vec![analysis.search.under(&mixture, seed.with(2))?], &request);
            fixed.finish()?;
            fixed.analyses[0].sample_up_to(size, count)?;
            let own = &fixed.analyses[0].judge(size);
            if own.finding.is_none() {
                shape_factor = [judgement.logml - own.logml, judgement.error.hypot(own.error)];
            }
            fixed.analyses[0].posterior(&mixture.fixed(), own, count, seed.with(0))?
        } else {
            analysis.posterior(&mixture, &judgement, count, seed.with(0))?
        };
        let unreported = [size - 1, size + 1].map(|size| entry.unreported(size, all));
        Ok(Candidate {
            model,
            size,
            parameters,
            judgement,
            shape,
            shape_factor,
            points,
            occupied,
            unreported,
        })
    }

    /// Starts a model from the other models' new best modes, and passes on those that are new now.
    fn exchange(&mut self, model: usize) -> Result<()> {
        let least = self.request.plans[model].sizes[0] - 1;
        let new = self.shared[self.followed[model]..].iter();
        let hints = new.filter(|(from, hint)| *from != model && hint.groups >= least);
        self.analyses[model].search.follow(&Vec::from_iter(hints.map(|shared| &shared.1)))?;
        self.analyses[model].update_guesses();
        self.followed[model] = self.shared.len();
        let best = maximum(&Vec::from_iter(self.analyses.iter().map(Analysis::peak)));
        for from in (0..self.analyses.len()).filter(|_| self.analyses.len() > 1) {
            let search = &self.analyses[from].search;
            for (groups, offered) in (1..).zip(&mut self.offered[from]).skip(1) {
                let rough = search.rough(groups);
                if rough > (*offered + 1.0).max(best - 2.0 * POLICY.far) {
                    self.shared.extend(search.hint(groups).map(|hint| (from, hint)));
                    *offered = rough;
                }
            }
        }
        Ok(())
    }

    /// Whether a candidate is to be estimated. One that is only shown must have had an easy search.
    fn is_due(&self, entry: &Entry) -> bool {
        let is_easy =
            || self.analyses[entry.model].search.is_settled(entry.size, POLICY.least_returns);
        let is_quick = || entry.is_of_note && self.analyses[entry.model].bulk(1) < 2.0 && is_easy();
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
    fn wanted_steps(&self, entry: &Entry) -> f64 {
        let (analysis, size) = (&self.analyses[entry.model], entry.size);
        let Judgement { sampling_error, finding, .. } = entry.judgement;
        let is_measured = !matches!(finding, Some(Finding::Rough | Finding::FewTours));
        let (goal, batch, bulk) = (self.goal(entry), analysis.batch(size), analysis.bulk(size));
        let usual = POLICY.most_steps * (0.1 / goal.min(0.1)).powi(2).min(25.0) / bulk;
        let most = match entry.standing {
            // Among many rows a step is dear, and a choice that is certain does not need it.
            Standing::Wanted if analysis.mixture.needs_score() && !entry.is_contested => {
                0.15 * usual
            }
            // An estimate that can be relied on is worth less further work than one that cannot.
            Standing::Wanted if is_measured && self.request.every_size => usual,
            Standing::Wanted if is_measured => 0.3 * usual / (1.0 + entry.behind),
            Standing::Wanted => usual,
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
    fn bar(&self, entry: &Entry) -> f64 {
        let peaks =
            self.analyses.iter().map(Analysis::peak).filter(|_| entry.standing < Standing::Wanted);
        maximum(&Vec::from_iter(peaks))
    }

    /// The cheap work that comes before a candidate's sampling: its search, and then its proposal.
    /// False if all is done.
    fn make_ready(&mut self, entry: &Entry) -> Result<bool> {
        let Entry { model, size, standing, .. } = *entry;
        let analysis = &self.analyses[model];
        let share = match standing {
            Standing::Wanted if analysis.hangs_on_modes(size) => 1.0,
            Standing::Wanted => 0.125,
            Standing::Shown if entry.is_next || (entry.is_of_note && analysis.bulk(1) < 2.0) => {
                0.125
            }
            _ => 0.04 / (1.0 + entry.behind / 4.0),
        };
        let mixture = &analysis.mixture;
        let bulk = analysis.bulk(size) * mixture.family.cost(&mixture.data).sqrt();
        let (patience, bar) = (share * POLICY.patience / bulk.min(8.0), self.bar(entry));
        let search = &mut self.analyses[model].search;
        if (standing > Standing::Out && search.complete(size)?)
            | search.settle(size, patience, bar)?
            || (entry.is_best && search.leap(size)?)
            || self.followed[model] < self.shared.len()
        {
            return self.exchange(model).map(|()| true);
        }
        let is_due = self.is_due(entry);
        let analysis = &mut self.analyses[model];
        let is_near = entry.behind < POLICY.far;
        Ok((is_near && analysis.approximate_best(size)?) || (is_due && analysis.prepare(size)?))
    }

    /// Does the most useful piece of work that is left. False if there is none.
    fn work(&mut self, entries: &[Entry]) -> Result<bool> {
        // A rough figure counts as having an error of one.
        let urgency = |entry: &Entry| entry.judgement.sampling_error.min(1.0).ln() - entry.behind;
        let matters = |entry: &&Entry| entry.standing > Standing::Out || entry.behind < POLICY.far;
        let mut queue = Vec::from_iter(entries.iter().filter(matters));
        queue.sort_by(|a, b| urgency(b).total_cmp(&urgency(a)));
        for entry in queue {
            if self.make_ready(entry)? {
                return Ok(true);
            }
            if self.wanted_steps(entry) > 0.0 {
                return self.sample(entry, entries).map(|()| true);
            }
        }
        Ok(false)
    }

    /// Samples a candidate further. A chain serves all the sizes of its model that need one.
    fn sample(&mut self, entry: &Entry, entries: &[Entry]) -> Result<()> {
        let model = entry.model;
        if self.analyses[model].needs_no_chain(entry.size) {
            return self.analyses[model].sample_more(entry.size);
        }
        let mut steps = vec![0.0; self.analyses[model].levels.len()];
        for other in entries.iter().filter(|other| other.model == model) {
            let wanted = self.wanted_steps(other);
            if wanted > 0.0 && self.make_ready(other)? {
                return Ok(());
            }
            steps[other.size - 1] =
                if self.analyses[model].needs_no_chain(other.size) { 0.0 } else { wanted };
        }

        self.analyses[model].tour(steps, self.request.chains)
    }
}
