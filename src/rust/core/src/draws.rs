//! Posterior draws, borrowed in the layout in which R holds them.

use std::ops::Range;

/// The search keeps the set of unused components in one 64-bit word.
pub const MAX_COMPONENTS: usize = 64;

/// One slice a column. With G components, column `k * G + g` is value `k` of component `g`.
/// Sets of weights are the last such values. Shared parameters follow, and then any transition
/// matrices, by rows.
#[derive(Clone)]
pub struct Draws<'a> {
    columns: Vec<&'a [f64]>,
}

impl<'a> Draws<'a> {
    /// Splits column-major arrays of `count` rows each into their columns.
    pub fn new(arrays: &[&'a [f64]], count: usize) -> Self {
        Self { columns: arrays.iter().flat_map(|array| array.chunks_exact(count)).collect() }
    }

    /// The number of draws.
    pub fn count(&self) -> usize {
        self.columns[0].len()
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Those of `rows` whose draw differs from that of the row before.
    pub(crate) fn moves(&self, rows: &[usize]) -> Vec<usize> {
        let mut rows = rows.to_vec();
        rows.dedup_by(|a, b| self.columns.iter().all(|column| column[*a] == column[*b]));
        rows
    }

    /// Copies the given draws into `points`, end to end.
    pub fn gather(&self, rows: &[usize], points: &mut [f64]) {
        let width = self.width();
        for (rows, points) in rows.chunks(64).zip(points.chunks_mut(64 * width)) {
            for (j, column) in self.columns.iter().enumerate() {
                for (point, &row) in points.chunks_exact_mut(width).zip(rows) {
                    point[j] = column[row];
                }
            }
        }
    }
}

/// The least and greatest value of a column, whether all are finite, and whether all are whole.
pub fn describe_column(values: &[f64]) -> [f64; 4] {
    let (mut least, mut greatest, mut finite) = (f64::INFINITY, f64::NEG_INFINITY, true);
    for &value in values {
        least = if value < least { value } else { least };
        greatest = if value > greatest { value } else { greatest };
        finite &= value.is_finite();
    }
    [least, greatest, f64::from(finite), f64::from(values.iter().all(|value| value.fract() == 0.0))]
}

/// The rows of a column-major table that are not a distribution, to within `tolerance`: how many
/// there are, and the first.
pub fn improper_rows(table: &[f64], rows: usize, tolerance: f64) -> (usize, Option<usize>) {
    let (mut count, mut first) = (0, None);
    for start in (0..rows).step_by(1024) {
        let mut totals = [0.0; 1024];
        for column in table.chunks_exact(rows) {
            for (total, &p) in totals.iter_mut().zip(&column[start..]) {
                *total += if p >= 0.0 { p } else { f64::INFINITY };
            }
        }
        for (row, _) in
            (start..rows).zip(totals).filter(|(_, total)| (total - 1.0).abs() > tolerance)
        {
            (count, first) = (count + 1, first.or(Some(row)));
        }
    }
    (count, first)
}

/// The rows of each chain, for chains of the given lengths stored one after another.
pub(crate) fn chain_ranges(lengths: &[usize]) -> Vec<Range<usize>> {
    let mut end = 0;
    let next = |&length: &usize| {
        end += length;
        end - length..end
    };
    lengths.iter().map(next).collect()
}

/// The given rows of a table whose rows lie end to end.
pub(crate) fn select<T: Copy>(table: &[T], width: usize, rows: &[usize]) -> Vec<T> {
    let mut selected = Vec::with_capacity(rows.len() * width);
    rows.iter().for_each(|row| selected.extend_from_slice(&table[row * width..][..width]));
    selected
}

/// Columns `first..` of `count` rows that lie end to end, as many as fit in the column-major `out`.
pub fn transpose_into<T: Copy, U>(
    rows: &[T],
    count: usize,
    first: usize,
    out: &mut [U],
    map: impl Fn(T) -> U,
) {
    let width = rows.len() / count;
    for (block, rows) in rows.chunks(256 * width).enumerate() {
        for (j, column) in out.chunks_exact_mut(count).enumerate() {
            for (to, row) in column[256 * block..].iter_mut().zip(rows.chunks_exact(width)) {
                *to = map(row[first + j]);
            }
        }
    }
}

/// At most `limit` evenly spaced positions below `count`.
pub(crate) fn thin(count: usize, limit: usize) -> Vec<usize> {
    let kept = count.min(limit);
    (0..kept).map(|i| (i as u64 * count as u64 / kept as u64) as usize).collect()
}

/// The `i`th of a sequence of positions below `count`. Steps of the golden ratio spread them
/// evenly, and cannot fall in time with a pattern in the order of the rows.
pub(crate) fn scattered(i: usize, count: usize) -> usize {
    (count as f64 * (i as f64 * 0.618_033_988_749_895).fract()) as usize
}
