//! What the sites of a subject's censored visits miss of their joint chance.
//!
//! Sites alone fall short by up to a twentieth, and under t tails by a quarter, where all of a
//! subject's visits are censored. That would favour a class which lies wholly past the limit. So
//! the ratio of the limits to their sites is averaged over the posterior that the sites give: over
//! u by Gauss's rule, and over the effects by the series in each pair's cumulants of Opper, Paquet
//! and Winther (2013). The score leaves this small term out.

use super::censored::{Belief, Censored};
use super::subject::Subject;
use crate::components::flexible::{Next, Tails};
use crate::numeric::simd::{Fma, LANES, Lanes, fused};
use crate::numeric::small::dot;
use faer::{Mat, Side};
use std::sync::LazyLock;

/// No subject's sites miss more of its log chance.
const MOST_MISSED: f64 = 2.0;

/// The distribution of u, and of a censored visit, beside some number of other visits.
#[derive(Clone)]
pub(super) struct Beside {
    pub next: Next,
    /// The nodes of u over its mean, and their weights.
    nodes: Lanes,
    weights: Lanes,
}

/// That of normal tails.
pub(super) static NORMAL: LazyLock<Beside> =
    LazyLock::new(|| Beside::new(Tails::new(f64::INFINITY, 0)));

impl Beside {
    /// The rule is Gauss and Laguerre's, by Golub and Welsch's method.
    pub fn new(tails: Tails) -> Self {
        let (shape, next) = (tails.shape, Next::new(tails));
        let recurrence = |i: usize, j: usize| match i.abs_diff(j) {
            0 => 1.0 + 2.0 * i as f64 / shape,
            1 => (i.max(j) as f64 * (i.min(j) as f64 + shape)).sqrt() / shape,
            _ => 0.0,
        };
        let roots = || Mat::from_fn(LANES, LANES, recurrence).self_adjoint_eigen(Side::Lower).ok();
        match tails.are_heavy().then(roots).flatten() {
            Some(roots) => Self {
                next,
                nodes: std::array::from_fn(|k| roots.S()[k]),
                weights: std::array::from_fn(|k| roots.U()[(0, k)].powi(2)),
            },
            None => Self { next, nodes: [1.0; LANES], weights: [1.0 / LANES as f64; LANES] },
        }
    }
}

impl Censored<'_> {
    /// At each of some `scales` u: the log of the mean ratio of its limit to its site, and what
    /// that ratio adds to the first four cumulants of its standardised true mean.
    #[inline(always)]
    fn ratios(
        &self,
        [with, without]: [Belief; 2],
        error_variance: f64,
        scales: &Lanes,
        (normal, fma): (&Next, Fma),
    ) -> (Lanes, [Lanes; 4]) {
        let (total, widening) =
            (without.variance + error_variance, without.variance / with.variance);
        let distance = self.side * (self.limit - without.mean) / total.sqrt();
        let gap = (without.mean - with.mean) / with.variance.sqrt();
        let slope = -self.side * (widening * without.variance / total).sqrt();
        let (constant, rate) = (0.5 * widening.ln() - self.site.log, self.site.rate(without));
        let roots = scales.map(f64::sqrt);
        let [mut logs, hazards] = normal.below(&roots.map(|root| root * distance), fma);
        let mut cumulants = [[0.0; LANES]; 4];
        for k in 0..LANES {
            // These are the derivatives of the log of a normal distribution function.
            let (x, first) = (roots[k] * distance, hazards[k]);
            let second = -first * (x + first);
            let third = -second * (x + first) - first * (1.0 + second);
            let fourth = -third * (x + 2.0 * first) - 2.0 * second * (1.0 + second);
            logs[k] += constant + scales[k] * rate;
            cumulants[0][k] = roots[k] * gap + slope * first;
            cumulants[1][k] = widening - 1.0 + slope.powi(2) * second;
            cumulants[2][k] = slope.powi(3) * third;
            cumulants[3][k] = slope.powi(4) * fourth;
        }
        (logs, cumulants)
    }
}

impl Subject<'_> {
    /// The log of the chance of its censored visits over that which their sites give.
    pub(super) fn missed_by_sites(&mut self) -> f64 {
        let latent = self.weigh().1;
        self.expect_effects(latent);
        let (beside, normal) = (self.growth.beside(self.visits as usize), &NORMAL.next);
        let (scales, order) = (beside.nodes.map(|node| node * latent.scale), self.effects.len());
        let mut earlier: Vec<(&[f64], f64, [Lanes; 4])> = Vec::with_capacity(self.censored.len());
        let Self { censored, effects, covariance, work, variance, .. } = self;
        let mean_ratio = fused(
            #[inline(always)]
            |fma| {
                let (mut logs, slopes) = ([0.0; LANES], &mut work[..order]);
                for visit in censored.iter() {
                    let with = visit.belief((effects, covariance, latent.scale), slopes);
                    let Some(without) = visit.site.taken_from(with, beside.next.tails.shape) else {
                        continue;
                    };
                    let both = [with, without];
                    let (own_logs, own) = visit.ratios(both, *variance, &scales, (normal, fma));
                    let unit = with.variance.sqrt().recip();
                    for k in 0..LANES {
                        logs[k] += own_logs[k];
                    }
                    for (terms, other_unit, other) in &earlier {
                        let (correlation, mut term) = (dot(slopes, terms) * unit * other_unit, 1.0);
                        for power in 0..4 {
                            term *= correlation / (power + 1) as f64;
                            for k in 0..LANES {
                                logs[k] += term * own[power][k] * other[power][k];
                            }
                        }
                    }
                    earlier.push((visit.terms, unit, own));
                }
                for log in &mut logs {
                    *log = fma.exp(*log);
                }
                dot(&logs, &beside.weights)
            },
        );
        // The series fails only for visits that are next to impossible in this component.
        if mean_ratio.is_normal() { mean_ratio.ln().clamp(-MOST_MISSED, MOST_MISSED) } else { 0.0 }
    }
}
