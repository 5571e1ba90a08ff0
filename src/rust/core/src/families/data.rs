//! Observations, and the sufficient statistics of a group of them.

use crate::MAX_COMPONENTS as GROUPS;
use crate::numeric::log_product;
use crate::numeric::simd::{LANES, vectorised};

/// A table of observations, held both by variable (padded, for vector loops) and by observation.
pub struct Data {
    pub(crate) count: usize,
    pub(crate) padded: usize,
    pub(crate) variables: usize,
    columns: Vec<f64>,
    rows: Vec<f64>,
}

impl Data {
    /// Copies a column-major matrix of `count` rows.
    pub fn new(values: &[f64], count: usize) -> Self {
        let (variables, padded) = (values.len() / count, count.next_multiple_of(LANES));
        let pad = |at: usize| values[at / padded * count + (at % padded).min(count - 1)];
        let turn = |at: usize| values[at % variables * count + at / variables];
        let columns = (0..variables * padded).map(pad).chain([0.0; 16]).collect();
        Self { count, padded, variables, columns, rows: (0..values.len()).map(turn).collect() }
    }

    pub(crate) fn column(&self, variable: usize) -> &[f64] {
        &self.columns[variable * self.padded..][..self.padded]
    }

    /// One block of at most 16 values of a column. The last block runs on past the column's end.
    #[inline(always)]
    pub(crate) fn block<const SIZE: usize>(&self, variable: usize, block: usize) -> &[f64] {
        &self.columns[variable * self.padded + block * SIZE..][..SIZE]
    }

    pub(crate) fn row(&self, observation: usize) -> &[f64] {
        &self.rows[observation * self.variables..][..self.variables]
    }

    /// Fills `out` with `offset` plus the log density under independent normal variables.
    pub(super) fn normal_log_density(
        &self,
        means: &[f64],
        variances: &[f64],
        offset: f64,
        out: &mut [f64],
    ) {
        let constant = offset
            - 0.5
                * (super::LOG_TWO_PI * means.len() as f64 + log_product(variances.iter().copied()));
        vectorised(
            #[inline(always)]
            || {
                let (mean, scale) = (means[0], 0.5 / variances[0]);
                for (out, y) in out.iter_mut().zip(self.column(0)) {
                    *out = constant - (y - mean) * (y - mean) * scale;
                }
                for variable in 1..means.len() {
                    let (mean, scale) = (means[variable], 0.5 / variances[variable]);
                    for (out, y) in out.iter_mut().zip(self.column(variable)) {
                        *out -= (y - mean) * (y - mean) * scale;
                    }
                }
            },
        );
    }

    /// Summarises the observations allocated to each group, and passes over any other label. Two
    /// passes keep the squares exact when a group lies far from zero.
    pub(crate) fn summarise(&self, allocations: &[u8], groups: &mut [Summary]) {
        let (size, order) = (groups.len(), self.variables);
        let cross = groups[0].scatter.len() > order;
        let (mut sums, mut left, mut right) =
            (Sums([[0.0; 4]; GROUPS]), [0.0; GROUPS], [0.0; GROUPS]);
        sums.add(size, allocations, self.column(0), self.column(0), |_, _, _| 1.0);
        groups.iter_mut().enumerate().for_each(|(g, group)| group.count = sums.total(g));
        for i in 0..order {
            sums.add(size, allocations, self.column(i), self.column(i), |_, y, _| y);
            for (g, group) in groups.iter_mut().enumerate() {
                left[g] = sums.total(g) / group.count.max(1.0);
                group.mean[i] = left[g];
            }
            for j in if cross { 0 } else { i }..=i {
                right.iter_mut().zip(&*groups).for_each(|(mean, group)| *mean = group.mean[j]);
                let product = |g: usize, x: f64, y: f64| (x - left[g]) * (y - right[g]);
                sums.add(size, allocations, self.column(i), self.column(j), product);
                let at = if cross { i * order + j } else { i };
                groups
                    .iter_mut()
                    .enumerate()
                    .for_each(|(g, group)| group.scatter[at] = sums.total(g));
            }
        }
    }
}

/// Four running sums a group, so that neighbours in one group do not wait for each other.
struct Sums([[f64; 4]; GROUPS]);

impl Sums {
    /// Starts `size` groups afresh, and adds each observation's term to its group.
    #[inline(always)]
    fn add(
        &mut self,
        size: usize,
        labels: &[u8],
        x: &[f64],
        y: &[f64],
        term: impl Fn(usize, f64, f64) -> f64,
    ) {
        self.0[..size].fill([0.0; 4]);
        let mut add = |labels: &[u8], x: &[f64], y: &[f64]| {
            for (lane, &label) in labels.iter().enumerate() {
                let g = usize::from(label) % GROUPS;
                self.0[g][lane] += term(g, x[lane], y[lane]);
            }
        };
        for ((labels, x), y) in labels.chunks_exact(4).zip(x.chunks_exact(4)).zip(y.chunks_exact(4))
        {
            add(labels, x, y);
        }
        let done = labels.len() / 4 * 4;
        add(&labels[done..], &x[done..], &y[done..]);
    }

    fn total(&self, group: usize) -> f64 {
        self.0[group].iter().sum()
    }
}

/// The size, mean and centred squares of a group of observations.
#[derive(Clone)]
pub struct Summary {
    pub(crate) count: f64,
    pub(super) mean: Vec<f64>,
    /// One sum of squares a variable, or a row-major matrix of which the lower triangle is kept.
    pub(super) scatter: Vec<f64>,
}

impl Summary {
    pub(crate) fn empty(variables: usize, cross_products: bool) -> Self {
        let squares = if cross_products { variables * variables } else { variables };
        Self { count: 0.0, mean: vec![0.0; variables], scatter: vec![0.0; squares] }
    }

    /// Becomes `other` with one more observation, by Welford's update.
    pub(crate) fn extend_from(&mut self, other: &Self, row: &[f64]) {
        let order = row.len();
        self.count = other.count + 1.0;
        let share = other.count / self.count;
        for i in 0..order {
            let gap = row[i] - other.mean[i];
            self.mean[i] = other.mean[i] + gap / self.count;
            if self.scatter.len() == order {
                self.scatter[i] = other.scatter[i] + share * gap * gap;
                continue;
            }
            for (j, (y, mean)) in row.iter().zip(&other.mean).enumerate().take(i + 1) {
                self.scatter[i * order + j] =
                    other.scatter[i * order + j] + share * gap * (y - mean);
            }
        }
    }
}
