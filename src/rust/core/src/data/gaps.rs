//! Where the values of a table are missing.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::OnceLock;

/// Rows that lack the same variables. Both lists are in increasing order.
#[derive(Clone)]
pub(crate) struct Gap {
    pub variables: Vec<usize>,
    pub rows: Vec<usize>,
}

/// All the gaps of a table.
#[derive(Default)]
pub(crate) struct Gaps {
    list: Vec<Gap>,
    /// The position in that list of each row's gap, once it is needed.
    of_row: OnceLock<Vec<Option<u32>>>,
}

impl Deref for Gaps {
    type Target = [Gap];

    fn deref(&self) -> &[Gap] {
        &self.list
    }
}

impl FromIterator<Gap> for Gaps {
    fn from_iter<Gaps: IntoIterator<Item = Gap>>(gaps: Gaps) -> Self {
        Self { list: gaps.into_iter().collect(), of_row: OnceLock::new() }
    }
}

impl Gaps {
    /// The position of a row's gap, if it has one, in a table of `count` rows.
    pub fn of_row(&self, row: usize, count: usize) -> Option<usize> {
        let index = || {
            let mut of_row = vec![None; if self.is_empty() { 0 } else { count }];
            for (at, gap) in (0..).zip(&self.list) {
                gap.rows.iter().for_each(|&row| of_row[row] = Some(at));
            }
            of_row
        };
        Some((*self.of_row.get_or_init(index).get(row)?)? as usize)
    }

    /// The gaps of some of a table's `count` rows.
    pub fn select(&self, rows: &[usize], count: usize) -> Self {
        let mut kept: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (at, &row) in rows.iter().enumerate().filter(|_| !self.is_empty()) {
            self.of_row(row, count).inspect(|&gap| kept.entry(gap).or_default().push(at));
        }
        let gap = |(at, rows): (usize, _)| Gap { variables: self[at].variables.clone(), rows };
        kept.into_iter().map(gap).collect()
    }

    /// The gaps of each stretch of `length` rows, in a table of `count`.
    pub fn cut(&self, count: usize, length: usize) -> Vec<Self> {
        let mut parts = Vec::from_iter((0..count.div_ceil(length)).map(|_| Self::default()));
        for Gap { variables, rows } in &self.list {
            for rows in rows.chunk_by(|a, b| a / length == b / length) {
                let within = rows.iter().map(|row| row % length).collect();
                parts[rows[0] / length]
                    .list
                    .push(Gap { variables: variables.clone(), rows: within });
            }
        }
        parts
    }
}

/// Puts each variable's mean where it is missing, and returns those places. Stand-ins far from the
/// data would cancel with a loss of digits.
pub(super) fn fill_gaps(rows: &mut [f64], variables: usize) -> Gaps {
    if !rows.iter().any(|value| value.is_nan()) {
        return Gaps::default();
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
