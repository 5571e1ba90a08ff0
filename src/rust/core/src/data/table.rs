//! The table of observations.

use super::gaps::{Gaps, fill_gaps};
use crate::draws::{chain_ranges, select};
use crate::numeric::simd::{LANES, store_block, vectorised};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// The rows in one part. Its columns and its table of densities then stay in a near cache.
const PART: usize = 512;
/// The values after the last, so that a block of so many can be read from any place.
const SLACK: usize = 16;

/// A table of observations. It is held by variable, padded for vector loops, and by row too once
/// that is asked for. Copies and parts of it share their values.
#[derive(Clone)]
pub struct Data {
    /// The number of rows.
    pub(crate) count: usize,
    pub(crate) padded: usize,
    pub(crate) variables: usize,
    /// The number of observations that each row stands for, unless that is one throughout.
    pub(crate) copies: Option<Arc<[f64]>>,
    /// The number of observations, n.
    pub(crate) total: f64,
    /// Where values are missing. The table holds a stand-in there.
    pub(crate) gaps: Arc<Gaps>,
    /// The columns of the whole table that this may be a part of, the distance from one to the
    /// next, and the place of this one's first value.
    columns: Arc<Vec<f64>>,
    stride: usize,
    first: usize,
    rows: OnceLock<Vec<f64>>,
    parts: OnceLock<Vec<Arc<Data>>>,
    sections: OnceLock<Vec<Arc<Data>>>,
}

impl Data {
    /// Takes `count` rows that lie end to end, with NaN for a missing value.
    pub fn new(mut rows: Vec<f64>, count: usize) -> Self {
        let variables = rows.len() / count;
        let gaps = fill_gaps(&mut rows, variables);
        Self {
            gaps: gaps.into(),
            ..Self::from_fn(count, variables, |i, j| rows[i * variables + j])
        }
    }

    /// The table that has this `value` for each row and variable.
    fn from_fn(count: usize, variables: usize, value: impl Fn(usize, usize) -> f64) -> Self {
        let padded = count.next_multiple_of(LANES);
        let mut columns = Vec::with_capacity(variables * padded + SLACK);
        for j in 0..variables {
            columns.extend((0..padded).map(|i| value(i.min(count - 1), j)));
        }
        columns.extend([0.0; SLACK]);
        Self {
            count,
            padded,
            variables,
            copies: None,
            total: count as f64,
            gaps: Arc::default(),
            columns: columns.into(),
            stride: padded,
            first: 0,
            rows: OnceLock::new(),
            parts: OnceLock::new(),
            sections: OnceLock::new(),
        }
    }

    /// The same rows, each standing for this many observations.
    pub fn with_copies(self, copies: Vec<f64>) -> Self {
        Self { total: copies.iter().sum(), copies: Some(copies.into()), ..self }
    }

    /// Some of the rows, with their gaps and copies.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let mut selected =
            Self::from_fn(rows.len(), self.variables, |i, j| self.column(j)[rows[i]]);
        selected.gaps = self.gaps.select(rows, self.count).into();
        match &self.copies {
            Some(copies) => selected.with_copies(select(copies, 1, rows)),
            None => selected,
        }
    }

    /// The same rows, with those that have the same gap side by side. Most parts then have one gap
    /// or none, and so are quicker to work on.
    pub fn sorted_by_gaps(self: Arc<Self>) -> Arc<Self> {
        if self.gaps.is_empty() {
            return self;
        }
        let mut rows = Vec::from_iter(0..self.count);
        rows.sort_by_key(|&row| self.gaps.of_row(row, self.count));
        Arc::new(self.select(&rows))
    }

    /// The same rows, gaps and copies with other values.
    fn with_values(&self, columns: &Arc<Vec<f64>>, stride: usize, first: usize) -> Self {
        let (copies, gaps, columns) = (self.copies.clone(), self.gaps.clone(), columns.clone());
        let (rows, parts, sections) = Default::default();
        Self { copies, gaps, columns, stride, first, rows, parts, sections, ..*self }
    }

    /// The table once `change` has worked on a copy of its first `variables` columns, which lie end
    /// to end with their padding. It has only those. Any that it lacked start as zeros.
    pub(crate) fn changed(&self, variables: usize, change: impl FnOnce(&mut [f64])) -> Self {
        let mut columns = Vec::with_capacity(variables * self.padded + SLACK);
        (0..variables.min(self.variables)).for_each(|j| columns.extend_from_slice(self.column(j)));
        columns.resize(variables * self.padded, 0.0);
        change(&mut columns);
        columns.extend([0.0; SLACK]);
        let columns = Arc::new(columns);
        let of = |data: &Self, first: usize| Self {
            variables,
            ..data.with_values(&columns, self.padded, first)
        };
        let mut changed = of(self, 0);
        if let Some(parts) = self.parts() {
            let parts = parts.iter().map(|part| Arc::new(of(part, part.first - self.first)));
            changed.parts = Vec::from_iter(parts).into();
        }
        changed
    }

    /// The rows as smaller tables, unless they are few.
    pub(crate) fn parts(&self) -> Option<&[Arc<Self>]> {
        let part = |(first, gaps): (usize, Gaps)| {
            let count = PART.min(self.count - first);
            let part = Self {
                count,
                padded: count.next_multiple_of(LANES),
                total: count as f64,
                gaps: gaps.into(),
                ..self.with_values(&self.columns, self.stride, self.first + first)
            };
            Arc::new(match &self.copies {
                Some(copies) => part.with_copies(copies[first..first + count].to_vec()),
                None => part,
            })
        };
        let cut = || (0..).step_by(PART).zip(self.gaps.cut(self.count, PART)).map(part).collect();
        (self.count > 2 * PART).then(|| &self.parts.get_or_init(cut)[..])
    }

    /// Its variables as tables of their own, with so many in each. Those numbers must be the same
    /// at every call, and only the first section may have gaps.
    pub(crate) fn sections(&self, widths: impl Iterator<Item = usize>) -> &[Arc<Self>] {
        let section = |variables: Range<usize>| {
            let first = self.first + variables.start * self.stride;
            Arc::new(Self {
                variables: variables.len(),
                gaps: if variables.start == 0 { self.gaps.clone() } else { Arc::default() },
                ..self.with_values(&self.columns, self.stride, first)
            })
        };
        let cut = || chain_ranges(&Vec::from_iter(widths)).into_iter().map(section).collect();
        self.sections.get_or_init(cut)
    }

    /// The same rows with the values of some sections.
    pub(crate) fn joined(&self, sections: Vec<Arc<Self>>) -> Self {
        let copy = |columns: &mut [f64]| {
            let own = sections.iter().flat_map(|own| (0..own.variables).map(|j| own.column(j)));
            columns
                .chunks_exact_mut(self.padded)
                .zip(own)
                .for_each(|(to, x)| to.copy_from_slice(x));
        };
        let joined = self.changed(sections.iter().map(|own| own.variables).sum(), copy);
        Self { sections: sections.into(), ..joined }
    }

    /// A copy in which the stand-ins for missing values count as values, and can be set.
    pub(crate) fn without_gaps(&self) -> Self {
        Self::from_fn(self.count, self.variables, |i, j| self.column(j)[i])
    }

    #[inline(always)]
    pub(crate) fn column(&self, variable: usize) -> &[f64] {
        &self.columns[variable * self.stride + self.first..][..self.padded]
    }

    /// One block of at most 16 values of a column. The last block runs on past the column's end.
    #[inline(always)]
    pub(crate) fn block<const SIZE: usize>(&self, variable: usize, block: usize) -> &[f64] {
        &self.columns[variable * self.stride + self.first + block * SIZE..][..SIZE]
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

    /// The rows end to end. At least 16 values follow the last.
    #[inline(always)]
    pub(crate) fn rows(&self) -> &[f64] {
        self.rows.get_or_init(|| {
            let mut rows = vec![0.0; self.count * self.variables + SLACK];
            for j in 0..self.variables {
                let places = rows[j..].iter_mut().step_by(self.variables);
                places.zip(&self.column(j)[..self.count]).for_each(|(to, x)| *to = *x);
            }
            rows
        })
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.rows()[row * self.variables..][..self.variables]
    }

    pub(crate) fn set(&mut self, row: usize, variable: usize, value: f64) {
        self.sections.take();
        if let Some(rows) = self.rows.get_mut() {
            rows[row * self.variables + variable] = value;
        }
        Arc::make_mut(&mut self.columns)[variable * self.stride + self.first + row] = value;
    }
}
