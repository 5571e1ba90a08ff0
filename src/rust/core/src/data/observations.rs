//! The observations as the user gave them.

use super::Data;

/// Rows of values, before a family has encoded them.
pub struct Observations {
    /// The rows end to end, with NaN for a missing value.
    pub values: Vec<f64>,
    /// Their number.
    pub rows: usize,
    /// The number of observations that each stands for, or nothing if that is one.
    pub copies: Vec<f64>,
}

impl Observations {
    /// The table of the variables that `encode` appends for each row.
    pub fn encoded(&self, encode: impl Fn(&[f64], &mut Vec<f64>)) -> Data {
        let mut variables = Vec::with_capacity(2 * self.values.len());
        let rows = self.values.chunks_exact(self.values.len() / self.rows);
        rows.for_each(|row| encode(row, &mut variables));
        let data = Data::new(variables, self.rows);
        if self.copies.is_empty() { data } else { data.with_copies(self.copies.clone()) }
    }
}
