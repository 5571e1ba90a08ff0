//! Exact evidence for conjugate families.

use super::Mixture;
use crate::data::Summary;
use crate::mixing::Markov;
use crate::numeric::log_sum_exp;
use crate::{Error, Result};
use rayon::prelude::*;
use statrs::function::factorial::ln_factorial;

impl Mixture<'_> {
    /// A group's factor in p(y, C): log m(y_S) Γ(e + |S|)/Γ(e), which is zero for an empty group.
    pub(crate) fn log_group_value(&self, group: &Summary, scratch: &mut Vec<f64>) -> Option<f64> {
        let size = [group.count];
        let of_weight = if self.mixing.is_dirichlet() {
            self.mixing.log_counts_prior(&size, &size)
        } else {
            0.0
        };
        Some(self.family.log_marginal(group, scratch)? + of_weight)
    }

    /// The part of log p(C) that depends on G, for groups of these sizes in all their labellings.
    pub(crate) fn log_sizes_factor(&self, sizes: &[f64]) -> f64 {
        self.mixing.log_common_factor(sizes, self.components) + self.log_labellings(sizes.len())
    }

    fn log_labellings(&self, groups: usize) -> f64 {
        ln_factorial(self.components as u64) - ln_factorial((self.components - groups) as u64)
    }

    /// What a partition of independent rows into `groups` gains in this mixture, beyond its groups'
    /// values: the common factor, and its G!/(G − k)! labellings.
    pub(crate) fn log_partition_factor(&self, groups: usize) -> f64 {
        self.log_labellings(groups)
            + self.mixing.log_common_factor(&[self.data.total], self.components)
    }

    /// log p(y, C) for one allocation and all its relabellings (Supplement D.2).
    pub fn separated_evidence(&self, allocations: &[u8]) -> Result<f64> {
        let groups = self.groups_of(allocations);
        let values = groups.iter().map(|group| self.log_group_value(group, &mut Vec::new()));
        let occupied = groups.iter().filter(|group| group.count > 0.0).count();
        finite(values.sum::<Option<f64>>().map(|sum| sum + self.log_partition_factor(occupied)))
    }

    /// The log evidence as a sum over all partitions of the observations, at a cost of
    /// min(G, n) · 3ⁿ/2. A hidden Markov model must list them all.
    pub fn exact_evidence(&self) -> Result<f64> {
        let count = self.data.count;
        let mut single = vec![f64::NEG_INFINITY; 1 << count];
        self.value_subsets(&self.empty_group(), 0, 0, &mut single);
        if let Some(markov) = self.mixing.markov() {
            let mut paths = Paths::new(self, markov, &single);
            paths.extend(0, 0.0)?;
            return finite(Some(paths.total));
        }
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

/// The sum over the paths of a hidden Markov model, with states named in order of appearance.
struct Paths<'a> {
    mixture: &'a Mixture<'a>,
    markov: &'a Markov,
    /// The log evidence of one state for each set of rows.
    values: &'a [f64],
    /// The path so far: each row's state, each state's rows, the series that start in each state,
    /// and the moves between the states.
    labels: Vec<usize>,
    sets: Vec<usize>,
    starts: Vec<f64>,
    moves: Vec<Vec<f64>>,
    /// The log of the sum so far.
    total: f64,
}

impl<'a> Paths<'a> {
    fn new(mixture: &'a Mixture, markov: &'a Markov, values: &'a [f64]) -> Self {
        let count = mixture.data.count;
        Self {
            mixture,
            markov,
            values,
            labels: vec![0; count],
            sets: Vec::new(),
            starts: vec![0.0; count],
            moves: vec![vec![0.0; count]; count],
            total: f64::NEG_INFINITY,
        }
    }

    /// Adds every way to go on from `row`, given the log prior of the path before it.
    fn extend(&mut self, row: usize, log_prior: f64) -> Result<()> {
        if row == self.labels.len() {
            let value = log_prior + self.sets.iter().map(|&set| self.values[set]).sum::<f64>();
            self.total = log_sum_exp(&[self.total, value]);
            return self.mixture.control.check();
        }
        let count = self.mixture.components;
        let known = self.sets.len();
        let from = self.markov.previous[row].map(|before| self.labels[before]);
        for to in 0..count.min(known + 1) {
            let chance = match from {
                Some(from) => {
                    (self.markov.move_prior(from * count + to, count) + self.moves[from][to])
                        / (self.markov.prior_total(count) + self.moves[from].iter().sum::<f64>())
                }
                None if self.markov.learns_start => {
                    (1.0 + self.starts[to]) / (count as f64 + self.starts.iter().sum::<f64>())
                }
                None => 1.0 / count as f64,
            };
            let names = if to == known { count - known } else { 1 };
            self.sets.resize(known.max(to + 1), 0);
            self.labels[row] = to;
            self.record(row, from, 1.0);
            self.extend(row + 1, log_prior + (names as f64 * chance).ln())?;
            self.record(row, from, -1.0);
        }
        self.sets.truncate(known);
        Ok(())
    }

    /// Puts a row in its state's set and counts its move or start, or takes both back.
    fn record(&mut self, row: usize, from: Option<usize>, sign: f64) {
        let to = self.labels[row];
        self.sets[to] ^= 1 << row;
        from.map_or(&mut self.starts, |from| &mut self.moves[from])[to] += sign;
    }
}

fn finite(value: Option<f64>) -> Result<f64> {
    value.filter(|value| value.is_finite()).ok_or(Error::Numerical)
}
