//! Quadratic discriminant analysis of components, and the paper's ordering function W.

use crate::estimator::labels::slots::Slots;
use crate::numeric::moments::Moments;
use crate::{Layout, Result};

/// A classifier of ξ among the distinct components I(G).
pub struct Qda {
    slots: Slots,
    distinct: Vec<usize>,
}

impl Qda {
    pub fn new(layout: &Layout, moments: &Moments, distinct: &[usize]) -> Result<Self> {
        Ok(Self {
            slots: Slots::marginal(layout, layout.own, moments)?,
            distinct: distinct.to_vec(),
        })
    }

    /// W = ĝ + 1 − ŵ for each component of each point, with ĝ counted from one.
    pub fn scores(&self, points: &[f64]) -> Vec<f64> {
        let (count, mut scores) = (self.slots.count, Vec::new());
        for points in points.chunks(self.slots.chunk() * self.slots.width) {
            for table in self.slots.distances(points).chunks_exact(count * count) {
                scores.extend((0..count).map(|component| self.score(table, component)));
            }
        }
        scores
    }

    fn score(&self, table: &[f64], component: usize) -> f64 {
        let log_density =
            |g: usize| -0.5 * table[g * self.slots.count + component] - self.slots.log_scales[g];
        let better =
            |best: usize, &g: &usize| if log_density(g) > log_density(best) { g } else { best };
        let best = self.distinct.iter().fold(self.distinct[0], better);
        let gaps = self
            .distinct
            .iter()
            .filter(|&&g| g != best)
            .map(|&g| log_density(g) - log_density(best));
        let against: f64 = gaps.filter(|&gap| gap > -40.0).map(f64::exp).sum();
        (best + 1) as f64 + against / (1.0 + against)
    }
}
