//! Narrow bins along the first variable.

use super::{Data, Members, Moments, Summary};

impl Data {
    /// The summaries of at most about `count` bins. They are narrowest where the rows are dense,
    /// and a row that is far from the others is a bin of its own.
    pub(crate) fn bins(&self, count: usize) -> Vec<Summary> {
        let value = |row: &u32| self.column(0)[*row as usize];
        let mut rows = Vec::from_iter(0..self.count as u32);
        rows.sort_unstable_by(|a, b| value(a).total_cmp(&value(b)));
        let summary = |rows: &[u32]| {
            let copies =
                self.copies.iter().flat_map(|copies| rows.iter().map(|&row| copies[row as usize]));
            let mut bin = Summary::empty(self.variables, Moments::Squares(1));
            bin.fill(self, &Members { rows: rows.to_vec(), copies: copies.collect() });
            bin
        };
        // The bin with the largest sum of squares is cut at its mean, again and again.
        let mut bins = vec![(&rows[..], summary(&rows))];
        while bins.len() < count {
            let squares = |at: &usize| bins[*at].1.scatter[0];
            let Some(widest) = (0..bins.len()).max_by(|a, b| squares(a).total_cmp(&squares(b)))
            else {
                break;
            };
            let (rows, bin) = &bins[widest];
            let (low, high) = rows.split_at(rows.partition_point(|row| value(row) <= bin.mean[0]));
            if low.is_empty() || high.is_empty() {
                break;
            }
            bins[widest] = (low, summary(low));
            bins.push((high, summary(high)));
        }
        bins.into_iter().map(|(_, bin)| bin).collect()
    }
}
