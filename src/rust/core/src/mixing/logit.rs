//! Chances of membership that depend on covariates, by a multinomial logit.
//!
//! Every component has its own *slopes*, the intercept among them, and they are independent and
//! normal. So the posterior is symmetric in the labels, which a reference class would break. Only
//! the prior says anything of the slopes' mean over the components.
//!
//! Slopes lie component by component, and so do the *counts*: each unit's share in each component.

use crate::draws::select;
use crate::numeric::newton::Newton;
use crate::numeric::random::{Rng, normal};
use crate::numeric::simd::{exp_in_place, ln_in_place, vectorised};
use crate::numeric::small::dot;
use std::f64::consts::TAU;

/// A linear predictor is held within this, so that its exponential stays finite.
const LARGEST_PREDICTOR: f64 = 300.0;

/// The units' covariates, and the prior of the slopes.
pub struct Logit {
    /// One column of values for each covariate.
    columns: Vec<Vec<f64>>,
    /// The prior variance of each one's slope.
    pub(crate) variances: Vec<f64>,
}

/// What one component's slopes are fitted to, with those of the others held fixed.
struct Contest<'a> {
    /// Each unit's share in the component, and in all of them.
    own: &'a [f64],
    all: &'a [f64],
    /// The sum of the others' odds.
    others: Vec<f64>,
}

impl Logit {
    /// Takes the covariates of the units, one column after another.
    pub fn new(design: &[f64], variances: Vec<f64>) -> Self {
        let columns = design.chunks_exact(design.len() / variances.len()).map(<[f64]>::to_vec);
        Self { columns: columns.collect(), variances }
    }

    pub(super) fn select(&self, units: &[usize]) -> Self {
        let columns = self.columns.iter().map(|column| select(column, 1, units)).collect();
        Self { columns, variances: self.variances.clone() }
    }

    /// The number of slopes in one component.
    pub(crate) fn size(&self) -> usize {
        self.variances.len()
    }

    fn units(&self) -> usize {
        self.columns[0].len()
    }

    fn predictors(&self, slopes: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.units()];
        vectorised(
            #[inline(always)]
            || {
                for (column, slope) in self.columns.iter().zip(slopes) {
                    for (sum, x) in sums.iter_mut().zip(column) {
                        *sum += slope * x;
                    }
                }
                for sum in &mut sums {
                    *sum = sum.clamp(-LARGEST_PREDICTOR, LARGEST_PREDICTOR);
                }
            },
        );
        sums
    }

    fn odds(&self, slopes: &[f64]) -> Vec<Vec<f64>> {
        let of_component = |slopes: &[f64]| {
            let mut odds = self.predictors(slopes);
            exp_in_place(&mut odds);
            odds
        };
        slopes.chunks_exact(self.size()).map(of_component).collect()
    }

    /// Each unit's sum over some rows.
    fn sum<'a>(&self, rows: impl Iterator<Item = &'a [f64]>) -> Vec<f64> {
        let mut sums = vec![0.0; self.units()];
        rows.for_each(|row| sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += x));
        sums
    }

    /// The log chance of each component, for each unit.
    pub(super) fn log_chances(&self, slopes: &[f64]) -> Vec<Vec<f64>> {
        let mut totals = self.sum(self.odds(slopes).iter().map(Vec::as_slice));
        ln_in_place(&mut totals);
        let of_component = |slopes: &[f64]| {
            self.predictors(slopes).iter().zip(&totals).map(|(own, total)| own - total).collect()
        };
        slopes.chunks_exact(self.size()).map(of_component).collect()
    }

    pub(super) fn log_prior(&self, slopes: &[f64]) -> f64 {
        let term =
            |(slope, variance): (&f64, &f64)| slope * slope / variance + (TAU * variance).ln();
        -0.5 * slopes.iter().zip(self.variances.iter().cycle()).map(term).sum::<f64>()
    }

    /// The gradient of the log prior plus the log probability of the counts.
    pub(super) fn score(&self, counts: &[f64], slopes: &[f64], out: &mut [f64]) {
        let (all, odds) = (self.sum(counts.chunks_exact(self.units())), self.odds(slopes));
        let totals = self.sum(odds.iter().map(Vec::as_slice));
        for (g, own) in counts.chunks_exact(self.units()).enumerate() {
            let excess = |i: usize| own[i] - all[i] * odds[g][i] / totals[i];
            let excesses = Vec::from_iter((0..self.units()).map(excess));
            for (j, column) in self.columns.iter().enumerate() {
                let at = g * self.size() + j;
                out[at] = dot(column, &excesses) - slopes[at] / self.variances[j];
            }
        }
    }

    /// The log posterior of one component's slopes.
    fn local(&self, contest: &Contest, slopes: Vec<f64>) -> Newton {
        let (order, units) = (self.size(), self.units());
        let mut odds = self.predictors(&slopes);
        let fit = dot(contest.own, &odds);
        exp_in_place(&mut odds);
        let [mut totals, mut excesses, mut spreads, mut weighted] =
            [(); 4].map(|()| vec![0.0; units]);
        for i in 0..units {
            totals[i] = odds[i] + contest.others[i];
            let chance = odds[i] / totals[i];
            excesses[i] = contest.own[i] - contest.all[i] * chance;
            spreads[i] = contest.all[i] * chance * (1.0 - chance);
        }
        ln_in_place(&mut totals);
        let (mut curvature, mut gradient) = (vec![0.0; order * order], vec![0.0; order]);
        for (j, column) in self.columns.iter().enumerate() {
            gradient[j] = dot(column, &excesses) - slopes[j] / self.variances[j];
            weighted.iter_mut().zip(column).zip(&spreads).for_each(|((w, x), s)| *w = x * s);
            for (k, other) in self.columns[..=j].iter().enumerate() {
                curvature[j * order + k] = dot(&weighted, other);
            }
            curvature[j * order + j] += 1.0 / self.variances[j];
        }
        let value = fit - dot(contest.all, &totals) + self.log_prior(&slopes);
        Newton::new(slopes, value, gradient, &curvature)
    }

    /// Gives each component in turn the slopes that `update` moves it to, and then centres them
    /// all.
    fn cycle(
        &self,
        counts: &[f64],
        slopes: &mut [f64],
        mut update: impl FnMut(&Contest, Newton) -> Newton,
    ) {
        let (all, mut odds) = (self.sum(counts.chunks_exact(self.units())), self.odds(slopes));
        let (order, count) = (self.size(), odds.len());
        for (g, own) in counts.chunks_exact(self.units()).enumerate() {
            let others = self.sum((0..count).filter(|&h| h != g).map(|h| &odds[h][..]));
            let (contest, slopes) =
                (Contest { own, all: &all, others }, &mut slopes[g * order..][..order]);
            let moved = update(&contest, self.local(&contest, slopes.to_vec()));
            slopes.copy_from_slice(&moved.place);
            odds[g] = self.odds(slopes).remove(0);
        }
        for j in 0..order {
            let mean = slopes.iter().skip(j).step_by(order).sum::<f64>() / count as f64;
            slopes.iter_mut().skip(j).step_by(order).for_each(|slope| *slope -= mean);
        }
    }

    /// Moves the slopes towards their best for the counts. Returns the gain in the log posterior,
    /// and the sum of the log determinants of the components' curvatures.
    pub(super) fn maximise(&self, counts: &[f64], slopes: &mut [f64]) -> (f64, f64) {
        let (mut gain, mut log_curvature) = (0.0, 0.0);
        self.cycle(counts, slopes, |contest, here| {
            let before = here.value;
            log_curvature += here.log_curvature();
            let there = here.uphill(|slopes| self.local(contest, slopes));
            gain += there.value - before;
            there
        });
        (gain, log_curvature)
    }

    /// A Metropolis–Hastings step for each component, and then a draw of their mean.
    pub(super) fn draw(&self, counts: &[f64], slopes: &mut [f64], rng: &mut Rng) {
        self.cycle(counts, slopes, |contest, here| {
            here.metropolis(|slopes| self.local(contest, slopes), rng)
        });
        let count = (slopes.len() / self.size()) as f64;
        for (j, variance) in self.variances.iter().enumerate() {
            let mean = (variance / count).sqrt() * normal(rng);
            slopes.iter_mut().skip(j).step_by(self.size()).for_each(|slope| *slope += mean);
        }
    }

    /// Roughly the log probability of the counts, by Laplace's method. The counts bear on all but
    /// one component's worth of slopes, and the prior alone on the rest.
    pub(super) fn rough_marginal(&self, counts: &[f64]) -> f64 {
        let count = counts.len() / self.units();
        let (mut slopes, mut log_curvature) = (vec![0.0; count * self.size()], 0.0);
        for _ in 0..20 {
            let gain;
            (gain, log_curvature) = self.maximise(counts, &mut slopes);
            if gain < 0.02 {
                break;
            }
        }
        let of_prior: f64 = self.variances.iter().map(|variance| variance.ln()).sum();
        let log_volume =
            slopes.len() as f64 * TAU.ln() + of_prior - log_curvature * (1.0 - 1.0 / count as f64);
        dot(counts, &self.log_chances(&slopes).concat())
            + self.log_prior(&slopes)
            + 0.5 * log_volume
    }
}
