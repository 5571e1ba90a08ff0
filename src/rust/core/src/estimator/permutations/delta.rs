//! The matrix Δ (B.4): which slots keep their order under W throughout the ellipsoid.

use super::qda::Qda;
use crate::Result;
use crate::estimator::overlap::graph::Overlap;
use crate::estimator::region::ellipsoid::Ellipsoid;
use crate::numeric::moments::Moments;
use rayon::prelude::*;
use statrs::function::factorial::ln_factorial;

/// A strict partial order on the slots. It is only as good as the points it has been checked on.
pub struct Delta {
    pub qda: Qda,
    count: usize,
    width: usize,
    /// Row g, column h: whether W(ξ_g) < W(ξ_h) at every point so far.
    pub before: Vec<bool>,
}

impl Delta {
    /// Starts from the pairs that do not overlap, with QDA trained on `training`, and checks the
    /// centre.
    pub fn new(ellipsoid: &Ellipsoid, training: &Moments) -> Result<Self> {
        let layout = ellipsoid.layout;
        let overlap = Overlap::new(layout, &ellipsoid.moments, ellipsoid.radius);
        let qda = Qda::new(layout, training, &overlap.distinct)?;
        let before = overlap.adjacency.iter().map(|overlaps| !overlaps).collect();
        let mut delta = Self { qda, count: layout.components, width: layout.width(), before };
        delta.check(&ellipsoid.moments.mean);
        Ok(delta)
    }

    /// Drops every inequality that fails at one of these points.
    pub fn check(&mut self, points: &[f64]) {
        let parts: Vec<Vec<f64>> =
            points.par_chunks(128 * self.width).map(|part| self.qda.scores(part)).collect();
        parts.iter().for_each(|scores| self.check_scores(scores));
    }

    /// As [`Delta::check`], from the points' values of W.
    pub fn check_scores(&mut self, scores: &[f64]) {
        for scores in scores.chunks_exact(self.count) {
            for (row, first) in self.before.chunks_exact_mut(self.count).zip(scores) {
                row.iter_mut().zip(scores).for_each(|(before, second)| *before &= first < second);
            }
        }
    }

    /// The log of the paper's bound on |Ω|: G!/L!, with L the vertices of the longest path.
    pub fn log_bound(&self) -> f64 {
        let (count, mut longest) = (self.count, vec![1_u64; self.count]);
        for _ in 1..count {
            for at in (0..count * count).filter(|&at| self.before[at]) {
                longest[at % count] = longest[at % count].max(longest[at / count] + 1);
            }
        }
        ln_factorial(count as u64) - ln_factorial(longest.into_iter().max().unwrap_or(1))
    }
}
