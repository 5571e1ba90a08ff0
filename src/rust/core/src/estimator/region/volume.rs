//! The share of the ellipsoid that lies above a level, V(B)/V(E), by generalised splitting
//! (Botev and Kroese 2012).
//!
//! A pilot run fixes a ladder of levels. After that, each uniform *root* point that passes a rung
//! starts a Markov chain which stays above it, and the chain's states that pass the next rung go on
//! in turn. The number of a root's descendants in B, divided by the product of the chains'
//! lengths, is unbiased for the share. Roots are independent, which gives the error and lets a run
//! be extended. With no rungs this is the paper's plain sampling.
//!
//! Points are the normal vectors that `Ellipsoid::place` maps into E. Their autoregressive move
//! never leaves E, so no evaluation is wasted on its boundary.

use crate::Result;
use crate::numeric::quantile;
use crate::numeric::random::{Seed, normal, uniform};
use rayon::prelude::*;

const PILOT: usize = 1000;
/// Plain sampling is the cheaper while this share of points hits.
const PLAIN: f64 = 0.03;
/// The share of points that pass each rung, and of moves that are accepted.
const RUNG_SHARE: f64 = 0.1;
const ACCEPTANCE: f64 = 0.35;
const MAX_RUNGS: usize = 60;
/// An error estimated from fewer effective roots than this is not trusted.
const MIN_EFFECTIVE: f64 = 25.0;
/// One that would have fewer than this is not worth refining: R calls ten too few.
const HOPELESS: f64 = 5.0;
/// Points of B are kept, a whole round at a time, until there are this many and they are worth
/// this many independent ones. The diagnostics raise false alarms on points from a few roots.
const KEPT_HITS: usize = 1500;
const KEPT_ROOTS: f64 = 100.0;

/// The log density at each of some vectors that lie end to end.
pub type Score<'a> = &'a dyn Fn(&[f64]) -> Result<Vec<f64>>;

/// Vectors with their scores, and the root that each descends from.
#[derive(Default, Clone)]
pub struct Particles {
    pub vectors: Vec<f64>,
    pub scores: Vec<f64>,
    pub roots: Vec<usize>,
}

impl Particles {
    /// Appends those of `other` whose score passes `keep`.
    fn take(&mut self, other: &Self, mut keep: impl FnMut(f64) -> bool) {
        let size = other.vectors.len() / other.scores.len().max(1);
        for i in (0..other.scores.len()).filter(|&i| keep(other.scores[i])) {
            self.vectors.extend_from_slice(&other.vectors[i * size..][..size]);
            self.scores.push(other.scores[i]);
            self.roots.push(other.roots[i]);
        }
    }

    fn take_above(&mut self, other: &Self, level: f64) {
        self.take(other, |score| score > level);
    }

    /// Keeps each particle with probability 1/`odds`.
    fn one_in(&self, odds: usize, seed: Seed) -> Self {
        let (mut kept, mut rng) = (Self::default(), seed.rng());
        kept.take(self, |_| uniform(&mut rng) * (odds as f64) < 1.0);
        kept
    }

    fn above(&self, level: f64) -> Self {
        let mut kept = Self::default();
        kept.take_above(self, level);
        kept
    }
}

#[derive(Clone, Copy)]
struct Rung {
    level: f64,
    /// The length of each chain.
    steps: usize,
    /// The share of fresh noise in a move.
    stride: f64,
}

/// A running estimate of V(B)/V(E).
#[derive(Clone)]
pub struct Volume {
    size: usize,
    level: f64,
    batch: usize,
    seed: Seed,
    /// The number of batches drawn, each of which has its own streams.
    batches: usize,
    ladder: Vec<Rung>,
    roots: usize,
    /// The sum over roots of their hits, and of the squares.
    sums: [f64; 2],
    /// Uniform points of B.
    pub hits: Particles,
    pub evaluations: usize,
    /// The highest score met.
    pub highest: f64,
}

impl Volume {
    /// An estimate with no points yet, in R dimensions, that scores at most `batch` points a call.
    pub fn new(dimension: usize, level: f64, batch: usize, seed: Seed) -> Self {
        let (ladder, hits, highest) = (Vec::new(), Particles::default(), f64::NEG_INFINITY);
        let (size, sums) = (dimension + 2, [0.0; 2]);
        Self {
            size,
            level,
            batch,
            seed,
            batches: 0,
            ladder,
            roots: 0,
            sums,
            hits,
            evaluations: 0,
            highest,
        }
    }

    /// log V(B)/V(E); −∞ before the first hit.
    pub fn log_share(&self) -> f64 {
        let splits: f64 = self.ladder.iter().map(|rung| (rung.steps as f64).ln()).sum();
        (self.sums[0] / self.roots.max(1) as f64).ln() - splits
    }

    /// The variance of [`Volume::log_share`].
    pub fn variance(&self) -> f64 {
        if self.sums[0] == 0.0 {
            return f64::INFINITY;
        }
        (1.0 / self.effective_roots() - 1.0 / self.roots as f64).max(0.0)
    }

    pub fn effective_roots(&self) -> f64 {
        self.sums[0].powi(2) / self.sums[1].max(1.0)
    }

    pub fn rungs(&self) -> usize {
        self.ladder.len()
    }

    /// Scores moves from `from`, or fresh vectors when the stride is one.
    fn propose(&mut self, from: &Particles, stride: f64, score: Score) -> Result<Particles> {
        self.batches += 1;
        let (seed, keep) = (self.seed.with(self.batches), (1.0 - stride * stride).sqrt());
        let mut vectors = from.vectors.clone();
        vectors.par_chunks_mut(2048).enumerate().for_each(|(chunk, values)| {
            let mut rng = seed.with(chunk).rng();
            values.iter_mut().for_each(|x| *x = keep * *x + stride * normal(&mut rng));
        });
        let mut scores = Vec::with_capacity(from.roots.len());
        for vectors in vectors.chunks(self.batch * self.size) {
            scores.extend(score(vectors)?);
        }
        self.evaluations += scores.len();
        self.highest = self.highest.max(crate::numeric::maximum(&scores));
        Ok(Particles { vectors, scores, roots: from.roots.clone() })
    }

    fn fresh(&mut self, count: usize, score: Score) -> Result<Particles> {
        let roots = (self.roots..self.roots + count).collect();
        self.propose(
            &Particles { vectors: vec![0.0; count * self.size], scores: Vec::new(), roots },
            1.0,
            score,
        )
    }

    /// One Metropolis step of every chain. Returns the share accepted.
    fn step(&mut self, chains: &mut Particles, rung: Rung, score: Score) -> Result<f64> {
        let moved = self.propose(chains, rung.stride, score)?;
        let mut accepted = 0.0;
        for i in (0..moved.scores.len()).filter(|&i| moved.scores[i] > rung.level) {
            let span = i * self.size..(i + 1) * self.size;
            chains.vectors[span.clone()].copy_from_slice(&moved.vectors[span]);
            chains.scores[i] = moved.scores[i];
            accepted += 1.0;
        }
        Ok(accepted / moved.scores.len() as f64)
    }

    fn record(&mut self, roots: usize, hits: &Particles, weight: f64) {
        if self.hits.scores.len() < KEPT_HITS || self.effective_roots() < KEPT_ROOTS {
            self.hits.take_above(hits, self.level);
        }
        let mut counts = vec![0.0; roots];
        hits.roots.iter().for_each(|root| counts[root - self.roots] += weight);
        self.sums[0] += counts.iter().sum::<f64>();
        self.sums[1] += counts.iter().map(|count| count * count).sum::<f64>();
        self.roots += roots;
    }

    /// Sends `roots` more points up the ladder.
    pub fn extend(&mut self, roots: usize, score: Score) -> Result<()> {
        for start in (0..roots).step_by(self.batch) {
            let (count, ladder, last) =
                (self.batch.min(roots - start), self.ladder.clone(), self.level);
            let level = |k: usize| ladder.get(k).map_or(last, |rung| rung.level);
            let mut chains = self.fresh(count, score)?.above(level(0));
            let mut weight = 1.0;
            for (k, &rung) in ladder.iter().enumerate() {
                // Where the pilot misjudged the rungs, the chains would multiply without bound.
                let surplus = (chains.scores.len() * rung.steps).div_ceil(3 * count);
                if surplus > 1 {
                    self.batches += 1;
                    chains = chains.one_in(surplus, self.seed.with(self.batches));
                    weight *= surplus as f64;
                }
                let mut passed = Particles::default();
                for _ in 0..rung.steps {
                    self.step(&mut chains, rung, score)?;
                    passed.take_above(&chains, level(k + 1));
                }
                chains = passed;
            }
            self.record(count, &chains, weight);
        }
        Ok(())
    }

    /// Starts afresh: by plain sampling if that hits often, and otherwise by building the ladder.
    /// False if the pilot could not reach the level within `budget` more evaluations.
    pub fn start(&mut self, budget: usize, score: Score) -> Result<bool> {
        (self.roots, self.sums, self.hits) = Default::default();
        self.ladder.clear();
        let last = self.evaluations + budget;
        let mut pool = self.fresh(PILOT, score)?;
        // The support itself may be a small part of E.
        while pool.scores.len() < budget.min(100 * PILOT)
            && pool.scores.iter().filter(|s| s.is_finite()).count() < 20
        {
            let more = self.fresh(PILOT, score)?;
            pool.vectors.extend(more.vectors);
            pool.scores.extend(more.scores);
            pool.roots = (0..pool.scores.len()).collect();
        }
        let mut stride = 0.7;
        loop {
            let (hits, count) = (pool.above(self.level), pool.scores.len());
            let enough = if self.ladder.is_empty() { PLAIN } else { 0.05 };
            if hits.scores.len() as f64 >= enough * count as f64 {
                break if self.ladder.is_empty() {
                    self.record(count, &hits, 1.0)
                } else {
                    self.extend(PILOT, score)?
                };
            }
            let level = quantile(&pool.scores, 1.0 - RUNG_SHARE);
            let mut chains = pool.above(level);
            if chains.scores.is_empty() || self.ladder.len() == MAX_RUNGS || self.evaluations > last
            {
                return Ok(false);
            }
            let steps = (count as f64 / chains.scores.len() as f64).round().min(50.0) as usize;
            pool = Particles::default();
            for _ in 0..PILOT.div_ceil(chains.scores.len()) {
                let accepted = self.step(&mut chains, Rung { level, steps, stride }, score)?;
                stride = (stride * (accepted - ACCEPTANCE).exp()).min(1.0);
                pool.take_above(&chains, f64::NEG_INFINITY);
            }
            self.ladder.push(Rung { level, steps, stride });
        }
        Ok(true)
    }

    /// Extends the run until its variance is at most `goal`, or `budget` evaluations are spent.
    /// It gives up as soon as the whole budget would leave too few roots for any estimate.
    pub fn refine(&mut self, goal: f64, budget: usize, score: Score) -> Result<()> {
        while self.evaluations < budget {
            let shortfall = (self.variance() / goal).max(MIN_EFFECTIVE / self.effective_roots());
            let reach = self.effective_roots().max(0.5) * budget as f64 / self.evaluations as f64;
            if shortfall <= 1.0 || reach < HOPELESS {
                break;
            }
            // Overshooting a little saves a last small round, and most of the bias of stopping
            // early.
            let wanted = self.roots as f64 * (1.15 * shortfall - 1.0).min(3.0);
            let affordable = (budget - self.evaluations) / (1 + 3 * self.ladder.len());
            self.extend((wanted as usize).min(affordable).clamp(PILOT / 2, self.batch), score)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::mean;

    /// Scores by nearness to a point off the centre of the unit ball in ten dimensions, so that a
    /// level of log_share/10 cuts out a ball of known volume.
    fn run(log_share: f64, seed: usize) -> Volume {
        let score = |vectors: &[f64]| {
            let nearness = |z: &[f64]| {
                let length = z.iter().map(|x| x * x).sum::<f64>().sqrt();
                -0.5 * z[..10].iter().map(|x| (x / length - 0.03).powi(2)).sum::<f64>().ln()
            };
            Ok(vectors.chunks_exact(12).map(nearness).collect())
        };
        let mut volume = Volume::new(10, -log_share / 10.0, 10_000, Seed(6).with(seed));
        assert!(volume.start(100_000, &score).unwrap());
        volume.refine(0.01, 10_000_000, &score).unwrap();
        volume
    }

    #[test]
    fn a_known_share_is_recovered_within_its_stated_error() {
        for (log_share, splits) in [(-2.0, false), (-20.0, true)] {
            let runs: Vec<Volume> = (0..40).map(|seed| run(log_share, seed)).collect();
            assert!(runs.iter().all(|run| (run.rungs() > 0) == splits && run.variance() <= 0.01));
            let z: Vec<f64> = runs
                .iter()
                .map(|run| (run.log_share() - log_share) / run.variance().sqrt())
                .collect();
            assert!(mean(&z).abs() < 4.0 / 40.0_f64.sqrt(), "{z:?}");
            // The 0.01% and 99.99% points of χ² on 40 degrees of freedom.
            assert!((14.8..82.1).contains(&z.iter().map(|z| z * z).sum::<f64>()), "{z:?}");
        }
    }

    #[test]
    fn a_level_out_of_reach_is_reported() {
        let flat = |vectors: &[f64]| Ok(vec![0.0; vectors.len() / 5]);
        assert!(!Volume::new(3, 1.0, 1000, Seed(7)).start(100_000, &flat).unwrap());
    }
}
