//! Some of the rows of large data, for work that needs only their outline.

use crate::draws::scattered;
use crate::inference::POLICY;
use crate::inference::settings::SEARCH;
use crate::mixing::Units;
use crate::mixture::Mixture;

impl Mixture<'_> {
    /// The mixtures of more and more of its rows, each within the next, and last itself.
    pub(super) fn stages(&self) -> Vec<Self> {
        self.each_stage().collect()
    }

    /// The first of those.
    pub(crate) fn pilot(&self) -> Self {
        self.each_stage().next().unwrap_or_else(|| self.clone())
    }

    fn each_stage(&self) -> impl Iterator<Item = Self> {
        let sizes =
            std::iter::successors(Some(POLICY.many_rows), |size| Some(SEARCH.growth * size));
        let sizes = Vec::from_iter(sizes.take_while(|size| 2 * size < self.data.count));
        let extremes = if sizes.is_empty() { Vec::new() } else { self.extremes() };
        sizes.into_iter().map(move |size| self.subsample(size, &extremes)).chain([self.clone()])
    }

    /// The rows that have each variable's extremes. One wild row can need a component of its own.
    fn extremes(&self) -> Vec<usize> {
        let of_variable = |variable: usize| {
            let (values, rows) = (self.data.column(variable), 0..self.data.count);
            let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
            [rows.clone().min_by(by_value), rows.max_by(by_value)]
        };
        (0..self.family.moments().order()).flat_map(of_variable).flatten().collect()
    }

    /// The mixture of about this many rows, and of those that it must have. Series and subjects
    /// keep stretches.
    fn subsample(&self, size: usize, kept: &[usize]) -> Self {
        let is_single = self.mixing.units().is_some_and(Units::are_single_rows);
        let length = if self.mixing.is_nested() || is_single { 1 } else { 50 };
        let stretch = |i: usize| {
            let first = scattered(i, self.data.count - length);
            first..first + length
        };
        let mut rows = Vec::from_iter((0..size / length).flat_map(stretch));
        rows.extend(kept);
        rows.sort_unstable();
        rows.dedup();
        let mut subsample = self.with_plain(self.plain().select(&rows));
        subsample.mixing = self.mixing.select(&rows);
        subsample
    }
}
