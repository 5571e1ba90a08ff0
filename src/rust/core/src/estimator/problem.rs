//! The draws in the estimator's coordinates, with the log density at each.

use super::settings::{Permutations, Settings};
use super::target::Target;
use crate::Result;
use crate::draws::select;
use statrs::function::factorial::ln_factorial;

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
    /// Whether the estimate stands for all G! labellings.
    pub fn is_symmetrised(&self) -> bool {
        self.settings.permutations != Permutations::None
    }

    /// The log of the factor that takes the evidence of one labelling to that of the problem.
    pub fn log_multiplier(&self) -> f64 {
        let components = self.target.layout.components as u64;
        self.log_factor + if self.is_symmetrised() { ln_factorial(components) } else { 0.0 }
    }

    /// Gives −∞ to each of some trial points that lies outside the cell.
    pub fn confine(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        let Some(cell) = self.cell else { return Ok(()) };
        let left: Vec<usize> = (0..values.len()).filter(|&i| values[i].is_finite()).collect();
        let points = select(points, self.target.layout.width(), &left);
        let inside = cell(&points, &select(values, 1, &left))?;
        for (i, _) in left.into_iter().zip(inside).filter(|(_, inside)| !inside) {
            values[i] = f64::NEG_INFINITY;
        }
        Ok(())
    }

    /// Whether B holds one labelling of each point. The sums over permutations fill one slot at a
    /// time, which they cannot do for a transition matrix.
    pub fn has_one_labelling(&self) -> bool {
        self.target.layout.transitions > 0 && self.is_symmetrised()
    }

    /// The coordinates of the given draws, end to end.
    pub fn coordinates(&self, rows: &[usize]) -> Vec<f64> {
        select(&self.points, self.target.layout.width(), rows)
    }

    /// Those of `rows` above a level.
    pub fn above(&self, rows: &[usize], level: f64) -> Vec<usize> {
        rows.iter().copied().filter(|&row| self.values[row] > level).collect()
    }
}
