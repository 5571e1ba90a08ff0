//! Exact evidence for conjugate families.

use super::Mixture;
use crate::data::Summary;
use crate::numeric::log_sum_exp;
use crate::{Error, Result};
use rayon::prelude::*;
use statrs::function::factorial::ln_factorial;
use statrs::function::gamma::ln_gamma;

impl Mixture<'_> {
    /// A group's factor in p(y, C): log m(y_S) Γ(e + |S|)/Γ(e), which is zero for an empty group.
    pub(crate) fn log_group_value(&self, group: &Summary, scratch: &mut Vec<f64>) -> Option<f64> {
        Some(self.family.log_marginal(group, scratch)? + self.log_size_prior(group.count))
    }

    /// The prior's factor for a group of this size.
    pub(crate) fn log_size_prior(&self, size: f64) -> f64 {
        let e = self.concentration;
        if self.has_weights() { ln_gamma(e + size) - ln_gamma(e) } else { 0.0 }
    }

    /// The factor of p(y, C) that belongs to no group.
    fn log_common_factor(&self) -> f64 {
        let (components, count) = (self.components as f64, self.data.total);
        let total = components * self.concentration;
        if self.has_weights() {
            ln_gamma(total) - ln_gamma(total + count)
        } else {
            -count * components.ln()
        }
    }

    /// What a partition into `groups` gains in this mixture, beyond its groups' values: the common
    /// factor, and its G!/(G − k)! labellings.
    pub(crate) fn log_partition_factor(&self, groups: usize) -> f64 {
        let labellings =
            ln_factorial(self.components as u64) - ln_factorial((self.components - groups) as u64);
        labellings + self.log_common_factor()
    }

    /// log p(y, C) for one allocation and all its relabellings (Supplement D.2).
    pub fn separated_evidence(&self, allocations: &[u8]) -> Result<f64> {
        let groups = self.groups_of(allocations);
        let values = groups.iter().map(|group| self.log_group_value(group, &mut Vec::new()));
        let occupied = groups.iter().filter(|group| group.count > 0.0).count();
        finite(values.sum::<Option<f64>>().map(|sum| sum + self.log_partition_factor(occupied)))
    }

    /// The log evidence as a sum over all partitions of the observations, at a cost of
    /// min(G, n) · 3ⁿ/2.
    pub fn exact_evidence(&self) -> Result<f64> {
        let count = self.data.count;
        let mut single = vec![f64::NEG_INFINITY; 1 << count];
        self.value_subsets(&self.empty_group(), 0, 0, &mut single);
        let (mut partitions, mut terms) = (single.clone(), Vec::new());
        for groups in 1..=self.components.min(count) {
            if groups > 1 {
                partitions = self.add_group(&partitions, &single)?;
            }
            terms.push(partitions[single.len() - 1] + self.log_partition_factor(groups));
        }
        finite(Some(log_sum_exp(&terms)))
    }

    /// Values every set that extends `set`, summarised in `group`, by observations from `next` on.
    fn value_subsets(&self, group: &Summary, set: usize, next: usize, values: &mut [f64]) {
        let (mut grown, mut scratch) = (group.clone(), Vec::new());
        for i in next..self.data.count {
            grown.extend_from(group, self.data.row(i));
            values[set | 1 << i] = self.log_group_value(&grown, &mut scratch).unwrap_or(f64::NAN);
            self.value_subsets(&grown, set | 1 << i, i + 1, values);
        }
    }

    /// From partitions of each set into k groups, those into k + 1. The new group takes the set's
    /// first observation, so that each partition is met once.
    fn add_group(&self, partitions: &[f64], single: &[f64]) -> Result<Vec<f64>> {
        let total = |terms: &mut Vec<f64>, set: usize| {
            self.control.check()?;
            let others = set & set.wrapping_sub(1);
            let mut rest = others;
            terms.clear();
            while rest > 0 {
                if partitions[rest] != f64::NEG_INFINITY {
                    terms.push(partitions[rest] + single[set ^ rest]);
                }
                rest = (rest - 1) & others;
            }
            Ok(log_sum_exp(terms))
        };
        (0..single.len()).into_par_iter().map_init(Vec::new, total).collect()
    }
}

fn finite(value: Option<f64>) -> Result<f64> {
    value.filter(|value| value.is_finite()).ok_or(Error::Numerical)
}
