//! Coordinates for rates and for probabilities.

use super::{At, Block};
use crate::coordinates::{constrain_simplex, unconstrain_simplex};
use statrs::consts::LN_SQRT_2PI;
use std::ops::Range;

/// A rate as its cube root, which makes a gamma nearly normal (Wilson and Hilferty 1931).
pub struct Rate {
    pub at: usize,
    pub centre: f64,
}

impl Block for Rate {
    fn size(&self) -> usize {
        1
    }

    fn locate(&self, values: &[f64], place: &mut [f64], _: &mut Vec<f64>) -> f64 {
        let root = (values[self.at] / self.centre).cbrt();
        place[0] = 3.0 * (root - 1.0);
        self.centre.ln() + 2.0 * root.ln()
    }

    fn values(&self, place: &[f64], values: &mut [f64], _: &mut Vec<f64>) -> f64 {
        let root = 1.0 + place[0] / 3.0;
        values[self.at] = self.centre * root.powi(3);
        self.centre.ln() + 2.0 * root.ln()
    }

    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], _: &mut Vec<f64>) {
        let root = 1.0 + at.place[0] / 3.0;
        gradient[0] = (score[self.at] * at.values[self.at] + 2.0 / 3.0) / root;
    }
}

/// Values that sum to one, as the probits of their stick-breaking shares.
pub struct Simplex(pub Range<usize>);

impl Block for Simplex {
    fn size(&self) -> usize {
        self.0.len() - 1
    }

    fn locate(&self, values: &[f64], place: &mut [f64], _: &mut Vec<f64>) -> f64 {
        unconstrain_simplex(&values[self.0.clone()], place)
    }

    fn values(&self, place: &[f64], values: &mut [f64], _: &mut Vec<f64>) -> f64 {
        constrain_simplex(place, &mut values[self.0.clone()])
    }

    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], _: &mut Vec<f64>) {
        let (values, score) = (&at.values[self.0.clone()], &score[self.0.clone()]);
        // What is left of the stick, and the power to which the density holds that.
        let mut later = values[self.size()];
        let mut power = later * score[self.size()];
        for (j, &x) in at.place.iter().enumerate().rev() {
            let stick = later + values[j];
            let slope = stick * (-0.5 * x * x - LN_SQRT_2PI).exp();
            gradient[j] = slope * (score[j] - power / later) - x;
            power += values[j] * score[j] + 1.0;
            later = stick;
        }
    }
}
