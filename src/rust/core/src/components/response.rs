//! One modelled value, as the table of a [`Normal`](super::Normal) family holds it.
//!
//! Families that tie rows to each other leave the scale, the ties and the limits of that value to
//! such a family, and read the result from its table.

use crate::data::Data;

/// What such a table has. The value is its first variable.
#[derive(Clone, Copy)]
pub struct Univariate {
    /// The number of a regression's coefficients, or zero for a plain measurement.
    pub predictors: usize,
    /// Whether any value stands for an interval.
    pub has_ties: bool,
    /// Whether the family is inside a [`Flexible`](super::Flexible).
    pub is_widened: bool,
    /// The floor and the ceiling, which may be infinite.
    pub limits: [f64; 2],
}

impl Univariate {
    /// The variable that follows the value, any predictors and their mark of a blank row.
    pub(super) fn after_predictors(&self) -> usize {
        1 + self.predictors + usize::from(self.predictors > 0)
    }

    /// The rounding variance of a row's value.
    pub(super) fn rounding(&self, table: &Data, row: usize) -> f64 {
        if self.has_ties { table.column(self.after_predictors())[row] } else { 0.0 }
    }

    /// The log of the slope of its scale there.
    pub(super) fn log_slope(&self, table: &Data, row: usize) -> f64 {
        let variable = self.after_predictors() + usize::from(self.has_ties);
        if self.is_widened { table.column(variable)[row] } else { 0.0 }
    }

    /// 1 for a value below the floor, −1 for one above the ceiling, and 0 for any other.
    pub(super) fn side(&self, value: f64) -> f64 {
        f64::from(value < self.limits[0]) - f64::from(value > self.limits[1])
    }
}
