//! One half of the sample, summed over a set B that the other half has fitted.

use super::labels::align::already_nearest;
use super::permutations::count::{Counter, check_on_relabellings};
use super::permutations::delta::Delta;
use super::permutations::orderings::topological_orderings;
use super::permutations::shrinking::{Shrinking, shrink};
use super::problem::Problem;
use super::region::truncation::Truncation;
use super::region::volume::{Score, Volume};
use super::settings::{Method, Permutations};
use super::tally::{FoldReport, Half, Hits, Tally};
use crate::draws::select;
use crate::numeric::mean;
use crate::numeric::random::Seed;
use crate::numeric::series::MeanError;
use crate::{Error, Result};

/// The most orderings for which listing them beats searching.
const FEW_ORDERINGS: usize = 24;
/// The width of the search. With it, the search's own noise is small beside the terms' spread.
const BEAM: usize = 32;

/// A set B with its volume, and the terms of the draws that were held out from it.
pub struct Fold<'a> {
    pub set: Truncation<'a>,
    pub volume: Volume,
    /// The held-out draws.
    pub half: &'a Half,
    /// For each, the count of its relabellings in B times exp(`reference` − log density).
    pub terms: Vec<f64>,
    /// The error of the terms' mean, relative to that mean.
    pub error: MeanError,
    /// The least log density in B, which keeps the terms from overflowing.
    pub reference: f64,
    pub used: Permutations,
    /// |Ω|, if it was enumerated.
    pub orderings: usize,
    pub shrinking: Shrinking,
    /// The Δ that shrinking ended on.
    delta: Option<Delta>,
    seed: Seed,
}

/// The log density at the points of E that `vectors` stand for. A point above the level that lies
/// in another cell or labelling gets −∞, which keeps it out of B.
fn score(problem: &Problem, set: &Truncation, vectors: &[f64]) -> Result<Vec<f64>> {
    let ellipsoid = &set.ellipsoid;
    let size = ellipsoid.dimension() + 2;
    let mut scores = problem.target.at_trials(vectors.len() / size, |first, points| {
        ellipsoid.place(&vectors[first * size..], points)
    })?;
    if problem.cell.is_none() && !problem.has_one_labelling() {
        return Ok(scores);
    }
    let hits: Vec<usize> = (0..scores.len()).filter(|&i| scores[i] > set.level).collect();
    let mut points = vec![0.0; hits.len() * ellipsoid.layout.width()];
    ellipsoid.place(&select(vectors, size, &hits), &mut points);
    let mut values = select(&scores, 1, &hits);
    if problem.has_one_labelling() {
        values.fill(f64::NEG_INFINITY);
        already_nearest(&ellipsoid.slots, &points)
            .into_iter()
            .for_each(|i| values[i] = scores[hits[i]]);
    }
    problem.confine(&points, &mut values)?;
    hits.into_iter().zip(values).for_each(|(i, value)| scores[i] = value);
    Ok(scores)
}

impl<'a> Fold<'a> {
    /// Makes a first estimate of the volume. Nothing, if no point of B could be found.
    pub fn new(
        problem: &Problem,
        mut set: Truncation<'a>,
        half: &'a Half,
        seed: Seed,
    ) -> Result<Option<Self>> {
        let paper = problem.settings.method == Method::Paper;
        let used = if problem.has_one_labelling() {
            Permutations::Nearest
        } else {
            problem.settings.permutations
        };
        let shrinks = paper && matches!(used, Permutations::Auto | Permutations::Orderings);
        let shrunk = shrinks
            .then(|| shrink(problem, &mut set.ellipsoid, &half.rows, seed.with(0)))
            .transpose()?;
        let (delta, shrinking) = shrunk.unzip();
        let volume =
            Volume::new(set.ellipsoid.dimension(), set.level, problem.target.batch(), seed.with(1));
        let (terms, shrinking) = (Vec::new(), shrinking.unwrap_or_default());
        let mut fold = Self {
            set,
            volume,
            half,
            error: MeanError::default(),
            terms,
            reference: 0.0,
            used,
            orderings: 0,
            shrinking,
            delta,
            seed,
        };
        let found = fold.with_score(problem, |volume, score| {
            if paper {
                volume.extend(problem.values.len(), score)?;
            }
            // The paper's N = T points may all miss. Splitting then takes over.
            Ok(volume.log_share().is_finite() || volume.start(problem.settings.budget, score)?)
        })?;
        Ok(found.then_some(fold))
    }

    /// Runs `work` on the volume, with the density over this ellipsoid.
    pub fn with_score<T>(
        &mut self,
        problem: &Problem,
        work: impl FnOnce(&mut Volume, Score) -> T,
    ) -> T {
        let set = &self.set;
        work(&mut self.volume, &|vectors| score(problem, set, vectors))
    }

    /// The coordinates of the uniform points of B that the volume has kept.
    fn hits(&self) -> Vec<f64> {
        let mut points =
            vec![0.0; self.volume.hits.scores.len() * self.set.ellipsoid.layout.width()];
        self.set.ellipsoid.place(&self.volume.hits.vectors, &mut points);
        points
    }

    /// The orderings of Δ, checked on E, on B, and on the relabellings of `points` in B.
    fn orderings(&mut self, problem: &Problem, points: &[f64], limit: usize) -> Result<Counter> {
        let (ellipsoid, layout) = (&self.set.ellipsoid, problem.target.layout);
        let mut delta =
            self.delta.take().map_or_else(|| Delta::new(ellipsoid, &ellipsoid.moments), Ok)?;
        // Checks only add orderings, so too many at any stage settles it.
        let enumerate =
            |delta: &Delta| topological_orderings(&delta.before, layout.components, limit);
        enumerate(&delta)?;
        delta.check(&ellipsoid.uniform_points(300, self.seed.with(2)));
        delta.check(&self.hits());
        enumerate(&delta)?;
        // The check on the draws makes the sum exact. It costs as much as the sum, and B's own
        // points already bound what is missed by about a thousandth, so `Auto` takes fewer draws.
        let checked =
            if problem.settings.permutations == Permutations::Auto { 500 } else { 25_000 };
        let some = &points[..points.len().min(checked * layout.width())];
        let beam = if layout.components <= 6 { (1..=layout.components).product() } else { BEAM };
        check_on_relabellings(
            &mut delta,
            ellipsoid,
            some,
            beam,
            self.seed.with(3),
            problem.target.control,
        )?;
        Ok(Counter::Orderings(enumerate(&delta)?, Some(delta.qda)))
    }

    fn counter(&mut self, problem: &Problem, points: &[f64]) -> Result<Counter> {
        let (count, limit) = (problem.target.layout.components, problem.settings.max_orderings);
        // Up to five components, the whole tree fits in the beam.
        let search = Counter::Search(if count <= 5 { 120 } else { BEAM });
        Ok(match self.used {
            Permutations::None => Counter::Identity,
            Permutations::Nearest => Counter::Nearest,
            Permutations::Search => search,
            Permutations::All => Counter::Orderings(
                topological_orderings(&vec![false; count * count], count, limit)?,
                None,
            ),
            Permutations::Auto if self.delta.is_none() => {
                match self.orderings(problem, points, FEW_ORDERINGS) {
                    Err(Error::TooManyOrderings { .. }) => search,
                    other => other?,
                }
            }
            Permutations::Auto | Permutations::Orderings => {
                self.orderings(problem, points, limit)?
            }
        })
    }

    /// Computes the terms. Only draws above the level need a count.
    pub fn sum(&mut self, problem: &Problem) -> Result<()> {
        let (level, values) = (self.set.level, &problem.values);
        let above = problem.above(&self.half.rows, level);
        let points = problem.coordinates(&above);
        let counter = self.counter(problem, &points)?;
        (self.used, self.orderings) = match &counter {
            Counter::Orderings(lists, Some(_)) => (Permutations::Orderings, lists.len()),
            Counter::Orderings(lists, None) => (Permutations::All, lists.len()),
            Counter::Search(_) => (Permutations::Search, 0),
            Counter::Nearest => (Permutations::Nearest, 0),
            Counter::Identity => (Permutations::None, 0),
        };
        self.orderings /= problem.target.layout.components;

        let counts = counter.count(
            &self.set.ellipsoid,
            &points,
            self.seed.with(4),
            problem.target.control,
        )?;
        let inside = above.iter().zip(&counts).filter(|pair| *pair.1 > 0.0);
        self.reference = inside.fold(f64::INFINITY, |least, (&row, _)| least.min(values[row]));
        let mut counts = counts.into_iter();
        let term = |&row: &usize| {
            let count = if values[row] > level { counts.next().unwrap_or(0.0) } else { 0.0 };
            if count > 0.0 { count * (self.reference - values[row]).exp() } else { 0.0 }
        };
        self.terms = self.half.rows.iter().map(term).collect();
        self.error = self.half.relative_error(&self.terms);
        Ok(())
    }

    pub fn finish(self, problem: &Problem) -> Tally<'a> {
        let (ellipsoid, log_share) = (&self.set.ellipsoid, self.volume.log_share());
        let report = FoldReport {
            half: self.half.index,
            logml: self.reference + problem.log_multiplier() + ellipsoid.log_volume() + log_share
                - mean(&self.terms).ln(),
            draws_variance: self.error.variance,
            volume_variance: self.volume.variance(),
            volume_roots: self.volume.effective_roots(),
            alpha: self.set.alpha,
            radius: ellipsoid.radius,
            log_share,
            rungs: self.volume.rungs(),
            permutations: self.used,
            orderings: self.orderings,
            shrinking: self.shrinking,
        };
        let points = self.hits();
        let Self { half, terms, error, volume, .. } = self;
        let hits = Hits { points, values: volume.hits.scores, roots: volume.hits.roots };
        Tally { half, terms, freedom: error.freedom, hits, highest: volume.highest, report }
    }
}
