//! The draws in the estimator's coordinates, with the log density at each.

use super::settings::Settings;
use super::target::Target;
use crate::Draws;

/// What every stage after the screening needs.
pub struct Problem<'a> {
    pub target: &'a Target<'a>,
    pub draws: &'a Draws<'a>,
    pub settings: &'a Settings,
    /// The coordinates of every draw, end to end.
    pub points: Vec<f64>,
    /// The log density of each draw, log Jacobian included. It is −∞ for a draw on the boundary of
    /// the support, such as a weight rounded to zero, which thus lies outside B.
    pub values: Vec<f64>,
}

impl Problem<'_> {
    /// The coordinates of the given draws, end to end.
    pub fn coordinates(&self, rows: &[usize]) -> Vec<f64> {
        crate::draws::select(&self.points, self.target.layout.width(), rows)
    }

    /// Those of `rows` above a level.
    pub fn above(&self, rows: &[usize], level: f64) -> Vec<usize> {
        rows.iter().copied().filter(|&row| self.values[row] > level).collect()
    }
}
