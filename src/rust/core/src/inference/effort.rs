//! The one loop that decides the effort: it works on the candidate whose uncertainty most affects
//! the choice, until each that matters has its error or its limit.

use super::analysis::Analysis;
use super::modes::{Hint, Search, survey};
use super::standing::{Entry, Standing, entries};
use super::{Candidate, POLICY};
use crate::Result;
use crate::control::Stage;
use crate::mixture::Mixture;
use crate::numeric::maximum;
use crate::numeric::random::Seed;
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

pub(super) struct Comparison<'a> {
    pub analyses: Vec<Analysis<'a>>,
    pub request: &'a Request,
    /// The best modes so far with their models, and how many of them each model has started from.
    shared: Vec<(usize, Hint)>,
    followed: Vec<usize>,
    /// The rough evidence of the mode that each model last shared, for each number of components.
    offered: Vec<Vec<f64>>,
}

impl<'a> Comparison<'a> {
    pub fn new(searches: Vec<Search<'a>>, request: &'a Request) -> Self {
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
    pub fn finish(&mut self) -> Result<Vec<Entry>> {
        let mut all = entries(&self.analyses, self.request);
        while self.work(&all)? {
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

        let reported =
            all.par_iter().enumerate().filter(|(_, entry)| entry.standing > Standing::Out);
        reported.map(|(at, entry)| comparison.report(entry, &all, seed.with(2).with(at))).collect()
    }

    /// The best rough evidence of any model.
    pub fn peak(&self) -> f64 {
        maximum(&Vec::from_iter(self.analyses.iter().map(Analysis::peak)))
    }

    /// Starts a model from the other models' new best modes, and passes on those that are new now.
    fn exchange(&mut self, model: usize) -> Result<()> {
        let least = self.request.plans[model].sizes[0] - 1;
        let best = self.peak();
        let new = self.shared[self.followed[model]..].iter();
        let is_last = |(at, (from, hint)): &(usize, &(usize, Hint))| {
            !new.clone().skip(at + 1).any(|later| (later.0, later.1.groups) == (*from, hint.groups))
        };
        let hints = new.clone().enumerate().filter(is_last).map(|shared| shared.1);
        let hints = hints.filter(|(from, hint)| *from != model && hint.groups >= least);
        self.analyses[model]
            .search
            .catch_up(&Vec::from_iter(hints.map(|shared| &shared.1)), best)?;
        self.analyses[model].update_guesses();
        self.followed[model] = self.shared.len();
        for from in (0..self.analyses.len()).filter(|_| self.analyses.len() > 1) {
            let search = &self.analyses[from].search;
            for (groups, offered) in (1..).zip(&mut self.offered[from]) {
                let rough = search.rough(groups);
                if rough > (*offered + 1.0).max(best - 2.0 * POLICY.far) {
                    self.shared.extend(search.hint(groups).map(|hint| (from, hint)));
                    *offered = rough;
                }
            }
        }
        Ok(())
    }

    /// Whether a model may be far behind only because the others have since found better modes.
    fn has_fallen_back(&self, model: usize) -> bool {
        self.followed[model] < self.shared.len()
            && self.analyses[model].search.could_catch_up(self.peak())
    }

    /// The cheap work that comes before a candidate's sampling: its search, and then its proposal.
    /// False if all is done.
    fn make_ready(&mut self, entry: &Entry) -> Result<bool> {
        let Entry { model, size, standing, .. } = *entry;
        let (patience, bar) = (self.patience(entry), self.bar(entry));
        let is_quick = self.analyses[model].bulk(size) < POLICY.quick_bulk;
        let leaps = entry.is_best || (standing == Standing::Wanted && is_quick);
        let search = &mut self.analyses[model].search;
        if (standing > Standing::Out && search.complete(size)?)
            | search.settle(size, patience, bar)?
            || (leaps && search.leap(size)?)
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
            if let Some(model) = (0..self.analyses.len()).find(|&model| self.has_fallen_back(model))
            {
                return self.exchange(model).map(|()| true);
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
        self.analyses[model].mixture.control.turn_to(Stage::Weighing, entry.size);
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
