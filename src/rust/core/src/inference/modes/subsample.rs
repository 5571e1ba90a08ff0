//! Some of the rows of large data, for work that needs only their outline.

use crate::draws::scattered;
use crate::inference::POLICY;
use crate::mixing::Units;
use crate::mixture::Mixture;
use std::sync::Arc;

impl Mixture<'_> {
    /// The mixture of some of its rows, if it has many. Series and subjects keep stretches. Each
    /// variable's extremes are among them, since one wild row can need a component of its own.
    pub(crate) fn subsample(&self) -> Option<Self> {
        let data = &self.data;
        if data.count <= 2 * POLICY.many_rows {
            return None;
        }
        let is_single = self.mixing.units().is_some_and(Units::are_single_rows);
        let length = if self.mixing.is_nested() || is_single { 1 } else { 50 };
        let stretch = |i: usize| {
            let first = scattered(i, data.count - length);
            first..first + length
        };
        let mut rows = Vec::from_iter((0..POLICY.many_rows / length).flat_map(stretch));
        for values in (0..self.family.moments().order()).map(|variable| data.column(variable)) {
            let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
            rows.extend(
                (0..data.count)
                    .min_by(by_value)
                    .into_iter()
                    .chain((0..data.count).max_by(by_value)),
            );
        }
        rows.sort_unstable();
        rows.dedup();
        let mixing = self.mixing.select(&rows);
        Some(Mixture { data: Arc::new(data.select(&rows)), mixing, ..self.clone() })
    }
}
