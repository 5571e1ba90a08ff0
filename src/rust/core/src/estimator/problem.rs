//! The draws in the estimator's coordinates, with the log density at each.

use super::settings::{Permutations, Settings};
use super::target::Target;
use crate::Result;

/// Which of some points, given their coordinates and log densities, lie in a cell.
pub type Cell<'a> = &'a (dyn Fn(&[f64], &[f64]) -> Result<Vec<bool>> + Sync);

/// What every stage after the screening needs.
pub struct Problem<'a> {
    pub target: &'a Target<'a>,
    pub settings: &'a Settings,
    /// The coordinates of every draw, end to end.
    pub points: Vec<f64>,
    /// The log density of each draw, log Jacobian included. It is −∞ for a draw on the boundary of
    /// the support, such as a weight rounded to zero, which thus lies outside B.
    pub values: Vec<f64>,
    /// The cell that the draws lie in, and that B must not leave, if they are one mode of several.
    pub cell: Option<Cell<'a>>,
    /// The log of a factor that the evidence is multiplied by.
    pub log_factor: f64,
}

impl Problem<'_> {
    /// Whether B holds one labelling of each point. The sums over permutations fill one slot at a
    /// time, which they cannot do for a transition matrix.
    pub fn has_one_labelling(&self) -> bool {
        self.target.layout.transitions > 0 && self.settings.permutations != Permutations::None
    }

    /// The coordinates of the given draws, end to end.
    pub fn coordinates(&self, rows: &[usize]) -> Vec<f64> {
        crate::draws::select(&self.points, self.target.layout.width(), rows)
    }

    /// Those of `rows` above a level.
    pub fn above(&self, rows: &[usize], level: f64) -> Vec<usize> {
        rows.iter().copied().filter(|&row| self.values[row] > level).collect()
    }
}
