//! A chart for proportional covariances, in which the ridge between the volumes and their matrix is
//! straight.

use super::{At, Block, Normal};
use crate::numeric::mean;
use crate::numeric::small::dot;

/// The coordinates of the means and of the matrix times the volumes' geometric mean, and then the
/// logarithm of each volume. All are relative to the centre.
pub struct Ridge {
    pub normal: Normal,
    /// The place of each volume, and its value at the centre.
    pub volumes: Vec<(usize, f64)>,
}

impl Ridge {
    /// The factor from the first coordinates to those of the matrix alone, given the last.
    fn stretch(logs: &[f64]) -> f64 {
        (0.5 * mean(logs)).exp()
    }

    fn log_jacobian(&self, values: &[f64], stretch: f64) -> f64 {
        let of_volumes: f64 = self.volumes.iter().map(|&(at, _)| values[at].ln()).sum();
        of_volumes + self.normal.size() as f64 * stretch.ln()
    }

    /// The coordinates of the matrix alone, and the factor that gave them.
    fn unstretched(&self, place: &[f64]) -> (Vec<f64>, f64) {
        let (first, logs) = place.split_at(self.normal.size());
        let stretch = Self::stretch(logs);
        (first.iter().map(|x| x * stretch).collect(), stretch)
    }
}

impl Block for Ridge {
    fn size(&self) -> usize {
        self.normal.size() + self.volumes.len()
    }

    fn locate(&self, values: &[f64], place: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        let (first, logs) = place.split_at_mut(self.normal.size());
        for (log, &(at, centre)) in logs.iter_mut().zip(&self.volumes) {
            *log = (values[at] / centre).ln();
        }
        let (jacobian, stretch) = (self.normal.locate(values, first, scratch), Self::stretch(logs));
        first.iter_mut().for_each(|x| *x /= stretch);
        jacobian + self.log_jacobian(values, stretch)
    }

    fn values(&self, place: &[f64], values: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        let (own, stretch) = self.unstretched(place);
        for (log, &(at, centre)) in place[own.len()..].iter().zip(&self.volumes) {
            values[at] = centre * log.exp();
        }
        self.normal.values(&own, values, scratch) + self.log_jacobian(values, stretch)
    }

    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], scratch: &mut Vec<f64>) {
        let (own, stretch) = self.unstretched(at.place);
        let (first, logs) = gradient.split_at_mut(own.len());
        self.normal.pull_back(At { place: &own, ..at }, score, first, scratch);
        let common = 0.5 * (dot(first, &own) + own.len() as f64) / logs.len() as f64;
        for (slope, &(place, _)) in logs.iter_mut().zip(&self.volumes) {
            *slope = common + score[place] * at.values[place] + 1.0;
        }
        first.iter_mut().for_each(|slope| *slope *= stretch);
    }
}
