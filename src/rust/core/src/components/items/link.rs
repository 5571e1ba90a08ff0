//! The likelihood of an item on which some predictors have a direct effect.

use crate::data::{Data, Summary};
use crate::numeric::newton::Expansion;
use crate::numeric::simd::{exp_in_place, ln_in_place, wide_dot};
use std::ops::Range;

/// A linear predictor is held below this, so that its exponential stays finite.
const LARGEST_PREDICTOR: f64 = 300.0;

/// One item that has predictors.
///
/// Its *line* in a class is the log odds of each level against the first, and then γ for each
/// predictor in turn. Its *values* are those log odds in every class, and then γ.
pub(super) struct Link {
    pub item: usize,
    /// The places of its levels in a component, of γ among the shared values, and of its expansion
    /// among a group's `terms`.
    pub levels: Range<usize>,
    pub slopes: Range<usize>,
    pub terms: Range<usize>,
    /// The variables that are its predictors.
    pub predictors: Vec<usize>,
}

impl Link {
    /// The number of levels but the first.
    pub fn free(&self) -> usize {
        self.levels.len() - 1
    }

    /// For each level and row, exp(γₖᵀx). A row with no answer has its predictors too.
    pub fn factors(&self, data: &Data, slopes: &[f64]) -> Vec<Vec<f64>> {
        let of_level = |k: usize| {
            let mut logs = vec![0.0; data.padded];
            for (&j, own) in
                self.predictors.iter().zip(slopes.chunks(self.free())).filter(|_| k > 0)
            {
                logs.iter_mut().zip(data.column(j)).for_each(|(log, x)| *log += own[k - 1] * x);
            }
            logs.iter_mut().for_each(|log| *log = log.clamp(-LARGEST_PREDICTOR, LARGEST_PREDICTOR));
            exp_in_place(&mut logs);
            logs
        };
        (0..self.levels.len()).map(of_level).collect()
    }

    /// Each row's sum of the odds of all levels.
    pub fn totals(factors: &[Vec<f64>], chances: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; factors[0].len()];
        for (factors, chance) in factors.iter().zip(chances) {
            totals.iter_mut().zip(factors).for_each(|(total, factor)| *total += chance * factor);
        }
        totals
    }

    /// Whether each row has an answer.
    pub fn answered(&self, data: &Data) -> Vec<f64> {
        let mut answered = vec![0.0; data.padded];
        data.combine(self.levels.start, &vec![1.0; self.levels.len()], 0.0, &mut answered);
        answered
    }

    /// The log of each row's probability of its answer, over that where x is zero.
    pub fn log_ratios(&self, data: &Data, factors: &[Vec<f64>], totals: &[f64]) -> Vec<f64> {
        let mut ratios = Vec::from_iter(self.answered(data).iter().map(|seen| 1.0 - seen));
        for (level, factors) in self.levels.clone().zip(factors) {
            for (i, chosen) in data.column(level).iter().enumerate() {
                ratios[i] += chosen * factors[i] / totals[i];
            }
        }
        ln_in_place(&mut ratios);
        ratios
    }

    /// The log likelihood of the weighted rows, around the line of these `chances` and `slopes`.
    pub fn likelihood(
        &self,
        data: &Data,
        weights: &[f64],
        [chances, slopes]: [&[f64]; 2],
    ) -> Expansion {
        let (free, mut odds) = (self.free(), self.factors(data, slopes));
        let (totals, size) = (Self::totals(&odds, chances), free + slopes.len());
        let mut sum = Expansion::zero(size);
        sum.value = wide_dot(weights, &self.log_ratios(data, &odds, &totals));
        for ((level, odds), chance) in self.levels.clone().zip(&mut odds).zip(chances) {
            sum.value += wide_dot(weights, data.column(level)) * chance.ln();
            odds.iter_mut().zip(&totals).for_each(|(odds, total)| *odds *= chance / total);
        }
        let seen = Vec::from_iter(self.answered(data).iter().zip(weights).map(|(a, b)| a * b));
        let ones = vec![1.0; data.padded];
        let terms = self.predictors.iter().map(|&j| data.column(j));
        let terms = Vec::from_iter([&ones[..]].into_iter().chain(terms));
        // The curvature is a product of a part for each two levels and one for each two terms.
        let pairs = |count: usize| (0..count).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let times = |a: &[f64], b: &[f64]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a * b));
        let products = Vec::from_iter(pairs(terms.len()).map(|(s, t)| times(terms[s], terms[t])));
        for (k, m) in pairs(free) {
            let mut spreads = times(&seen, &odds[1 + k]);
            if k == m {
                let chosen = times(weights, data.column(self.levels.start + 1 + k));
                for (t, x) in terms.iter().enumerate() {
                    sum.gradient[t * free + k] = wide_dot(&chosen, x) - wide_dot(&spreads, x);
                }
            }
            let same = f64::from(k == m);
            spreads.iter_mut().zip(&odds[1 + m]).for_each(|(x, other)| *x *= same - other);
            for ((s, t), product) in pairs(terms.len()).zip(&products) {
                let entry = wide_dot(&spreads, product);
                for (i, j) in [(s * free + k, t * free + m), (s * free + m, t * free + k)] {
                    (sum.curvature[i * size + j], sum.curvature[j * size + i]) = (entry, entry);
                }
            }
        }
        sum
    }

    /// The same, as a group holds it. Zero, if the group was made from labels alone.
    pub fn stored(&self, group: &Summary) -> Expansion {
        let size = self.free() + self.slopes.len();
        group.terms.get(self.terms.clone()).map_or(Expansion::zero(size), |terms| {
            let (gradient, curvature) = terms[1..].split_at(size);
            Expansion { value: terms[0], gradient: gradient.into(), curvature: curvature.into() }
        })
    }

    /// The probabilities that have some log odds against the first level.
    pub fn chances(log_odds: &[f64]) -> Vec<f64> {
        let odds = |log: &f64| log.clamp(-LARGEST_PREDICTOR, LARGEST_PREDICTOR).exp();
        let total = 1.0 + log_odds.iter().map(odds).sum::<f64>();
        [0.0].iter().chain(log_odds).map(|log| odds(log) / total).collect()
    }
}
