//! The table of observations.

use crate::draws::select;
use crate::numeric::simd::{LANES, store_block, vectorised};
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

/// The rows in one part. Its columns and its table of densities then stay in a near cache.
const PART: usize = 512;

/// Rows that lack the same variables.
#[derive(Clone)]
pub(crate) struct Gap {
    pub variables: Vec<usize>,
    pub rows: Vec<usize>,
}

/// A table of observations, held both by variable (padded, for vector loops) and by row.
#[derive(Clone)]
pub struct Data {
    /// The number of rows.
    pub(crate) count: usize,
    pub(crate) padded: usize,
    pub(crate) variables: usize,
    /// The number of observations that each row stands for, unless that is one throughout.
    pub(crate) copies: Option<Vec<f64>>,
    /// The number of observations, n.
    pub(crate) total: f64,
    /// Where values are missing. The table holds the variable's mean there.
    pub(crate) gaps: Vec<Gap>,
    columns: Vec<f64>,
    rows: Vec<f64>,
    parts: Arc<OnceLock<Vec<Arc<Data>>>>,
}

impl Data {
    /// Takes `count` rows that lie end to end, with NaN for a missing value.
    pub fn new(mut rows: Vec<f64>, count: usize) -> Self {
        let variables = rows.len() / count;
        let padded = count.next_multiple_of(LANES);
        let gaps = fill_gaps(&mut rows, variables);
        let mut columns = Vec::with_capacity(variables * padded + 16);
        for j in 0..variables {
            columns.extend((0..padded).map(|i| rows[i.min(count - 1) * variables + j]));
        }
        columns.extend([0.0; 16]);
        rows.extend([0.0; 16]);
        let (total, parts) = (count as f64, Arc::default());
        Self { count, padded, variables, copies: None, total, gaps, columns, rows, parts }
    }

    /// The same rows, each standing for this many observations.
    pub fn with_copies(self, copies: Vec<f64>) -> Self {
        Self { total: copies.iter().sum(), copies: Some(copies), ..self }
    }

    /// Some of the rows, with their gaps and copies.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let mut values = select(&self.rows, self.variables, rows);
        for gap in &self.gaps {
            for (at, _) in
                rows.iter().enumerate().filter(|row| gap.rows.binary_search(row.1).is_ok())
            {
                gap.variables.iter().for_each(|j| values[at * self.variables + j] = f64::NAN);
            }
        }
        let mut selected = Self::new(values, rows.len());
        // Stand-ins far from the data would cancel with a loss of digits, so the old ones are kept.
        for gap in selected.gaps.clone() {
            for (&at, &j) in
                gap.rows.iter().flat_map(|at| gap.variables.iter().map(move |j| (at, j)))
            {
                selected.set(at, j, self.row(rows[at])[j]);
            }
        }
        match &self.copies {
            Some(copies) => selected.with_copies(select(copies, 1, rows)),
            None => selected,
        }
    }

    /// The rows as smaller tables, unless they are few. Those with gaps come last, so that most
    /// tables have none.
    pub(crate) fn parts(&self) -> Option<&[Arc<Self>]> {
        let cut = || {
            let mut is_whole = vec![true; self.count];
            let with_gaps = self.gaps.iter().flat_map(|gap| &gap.rows);
            with_gaps.clone().for_each(|&row| is_whole[row] = false);
            let rows = Vec::from_iter(
                (0..self.count).filter(|&row| is_whole[row]).chain(with_gaps.copied()),
            );
            rows.chunks(PART).map(|rows| Arc::new(self.select(rows))).collect()
        };
        (self.count > 2 * PART).then(|| &self.parts.get_or_init(cut)[..])
    }

    /// A copy in which the stand-ins for missing values count as values, and can be set.
    pub(crate) fn without_gaps(&self) -> Self {
        let (columns, rows) = (self.columns.clone(), self.rows.clone());
        Self { copies: None, gaps: Vec::new(), columns, rows, parts: Arc::default(), ..*self }
    }

    pub(crate) fn column(&self, variable: usize) -> &[f64] {
        &self.columns[variable * self.padded..][..self.padded]
    }

    /// One block of at most 16 values of a column. The last block runs on past the column's end.
    #[inline(always)]
    pub(crate) fn block<const SIZE: usize>(&self, variable: usize, block: usize) -> &[f64] {
        &self.columns[variable * self.padded + block * SIZE..][..SIZE]
    }

    /// `offset` plus the variables from `first` on, each times its coefficient, for one block.
    #[inline(always)]
    pub(crate) fn combination<const SIZE: usize>(
        &self,
        first: usize,
        coefficients: &[f64],
        offset: f64,
        block: usize,
    ) -> [f64; SIZE] {
        let mut total = [offset; SIZE];
        for (variable, coefficient) in (first..).zip(coefficients) {
            let values = self.block::<SIZE>(variable, block);
            for k in 0..SIZE {
                total[k] += coefficient * values[k];
            }
        }
        total
    }

    /// Fills `out` with that combination for every row.
    pub(crate) fn combine(&self, first: usize, coefficients: &[f64], offset: f64, out: &mut [f64]) {
        const BLOCK: usize = 16;
        vectorised(
            #[inline(always)]
            || {
                for (block, out) in out.chunks_mut(BLOCK).enumerate() {
                    store_block(self.combination::<BLOCK>(first, coefficients, offset, block), out);
                }
            },
        );
    }

    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.rows[row * self.variables..][..self.variables]
    }

    /// At most 16 values of a row, from the variable `first` on. They may run on past its end.
    #[inline(always)]
    pub(crate) fn stretch<const SIZE: usize>(&self, row: usize, first: usize) -> &[f64] {
        &self.rows[row * self.variables + first..][..SIZE]
    }

    pub(crate) fn set(&mut self, row: usize, variable: usize, value: f64) {
        self.rows[row * self.variables + variable] = value;
        self.columns[variable * self.padded + row] = value;
    }
}

/// Puts each variable's mean where it is missing, and returns those places.
fn fill_gaps(rows: &mut [f64], variables: usize) -> Vec<Gap> {
    if !rows.iter().any(|value| value.is_nan()) {
        return Vec::new();
    }
    let mean = |j: usize| {
        let known = || rows.iter().skip(j).step_by(variables).filter(|value| !value.is_nan());
        known().sum::<f64>() / known().count().max(1) as f64
    };
    let means: Vec<f64> = (0..variables).map(mean).collect();
    let mut gaps: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
    for (i, row) in rows.chunks_exact_mut(variables).enumerate() {
        let missing: Vec<usize> = (0..variables).filter(|&j| row[j].is_nan()).collect();
        if !missing.is_empty() {
            missing.iter().for_each(|&j| row[j] = means[j]);
            gaps.entry(missing).or_default().push(i);
        }
    }
    gaps.into_iter().map(|(variables, rows)| Gap { variables, rows }).collect()
}
