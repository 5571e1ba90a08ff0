//! Coordinates that are linear in the values, and blocks whose values lie scattered in a point.

use super::{At, Block};
use crate::numeric::small::{log_determinant, row, unwhiten, whiten};

/// Coefficients β from the place `first` on, as Lᵀ(β − β₀).
pub struct Linear {
    pub first: usize,
    pub centre: Vec<f64>,
    /// L.
    pub root: Vec<f64>,
}

impl Linear {
    fn log_jacobian(&self) -> f64 {
        -0.5 * log_determinant(&self.root, self.size())
    }
}

impl Block for Linear {
    fn size(&self) -> usize {
        self.centre.len()
    }

    fn locate(&self, values: &[f64], place: &mut [f64], _: &mut Vec<f64>) -> f64 {
        place.fill(0.0);
        for (i, centre) in self.centre.iter().enumerate() {
            let step = values[self.first + i] - centre;
            place.iter_mut().zip(row(&self.root, i)).for_each(|(x, entry)| *x += entry * step);
        }
        self.log_jacobian()
    }

    fn values(&self, place: &[f64], values: &mut [f64], _: &mut Vec<f64>) -> f64 {
        let own = &mut values[self.first..][..self.size()];
        own.copy_from_slice(place);
        unwhiten(&self.root, own);
        own.iter_mut().zip(&self.centre).for_each(|(x, centre)| *x += centre);
        self.log_jacobian()
    }

    fn pull_back(&self, _: At, score: &[f64], gradient: &mut [f64], _: &mut Vec<f64>) {
        gradient.copy_from_slice(&score[self.first..][..self.size()]);
        whiten(&self.root, gradient);
    }
}

/// A block that covers all the values at these `places` of a point, and sees no others.
pub struct Scattered<B> {
    pub block: B,
    pub places: Vec<usize>,
}

impl<B> Scattered<B> {
    fn gather(&self, values: &[f64]) -> Vec<f64> {
        self.places.iter().map(|&at| values[at]).collect()
    }
}

impl<B: Block> Block for Scattered<B> {
    fn size(&self) -> usize {
        self.block.size()
    }

    fn locate(&self, values: &[f64], place: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        self.block.locate(&self.gather(values), place, scratch)
    }

    fn values(&self, place: &[f64], values: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        let mut own = self.gather(values);
        let jacobian = self.block.values(place, &mut own, scratch);
        self.places.iter().zip(own).for_each(|(&at, value)| values[at] = value);
        jacobian
    }

    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], scratch: &mut Vec<f64>) {
        let at = At { values: &self.gather(at.values), ..at };
        self.block.pull_back(at, &self.gather(score), gradient, scratch);
    }
}
