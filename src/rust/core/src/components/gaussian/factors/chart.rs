//! Coordinates for the family with shared factors.
//!
//! A strong factor moves all the variables together, so that one observation tells apart about √d
//! standard deviations along it. That is the unit of the means and of the loadings.

use super::SharedFactors;
use crate::chart::{At, Block, Loadings, Shift};
use crate::components::Family;

/// The logarithm of a variance, whose score is with respect to the variance itself.
struct Logarithm {
    at: usize,
    centre: f64,
}

impl Block for Logarithm {
    fn size(&self) -> usize {
        1
    }

    fn locate(&self, values: &[f64], place: &mut [f64], _: &mut Vec<f64>) -> f64 {
        place[0] = (values[self.at] / self.centre).ln();
        values[self.at].ln()
    }

    fn values(&self, place: &[f64], values: &mut [f64], _: &mut Vec<f64>) -> f64 {
        values[self.at] = self.centre * place[0].exp();
        values[self.at].ln()
    }

    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], _: &mut Vec<f64>) {
        gradient[0] = score[self.at] * at.values[self.at] + 1.0;
    }
}

impl SharedFactors {
    pub(super) fn blocks(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let (order, first) = (self.order, centre.len() - self.shared_size());
        let (loadings, unit) = (self.loadings(&centre[first..]), (order as f64).sqrt());
        let mut blocks: Vec<Box<dyn Block>> = Vec::new();
        for (at, j) in (0..first).step_by(self.size()).flat_map(|at| (at..).zip(0..order)) {
            let spread = unit * (centre[at + order] + loadings[j].dot(loadings[j])).sqrt();
            blocks.push(Box::new(Shift { at, centre: centre[at], spread }));
            blocks.push(Box::new(Logarithm { at: at + order, centre: centre[at + order] }));
        }
        if self.factors > 0 {
            let spreads = self.rows.iter().map(|&j| unit * self.within[j].sqrt()).collect();
            blocks.push(Loadings { spreads, factors: self.factors }.chart(centre, first));
        }
        blocks
    }
}
