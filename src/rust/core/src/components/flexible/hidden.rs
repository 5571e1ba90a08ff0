//! The missing and censored values of rows in one component, a block of rows at a time.
//!
//! Given the row's other values and its latent scale u, they are normal. A limit on one value is
//! taken in exactly. After it, the values are again treated as normal given u, with the moments
//! that they now have (Mendell and Elston 1974). So the density of a row with several censored
//! values is a close approximation.

use super::tails::Next;
use super::{Distribution, Flexible};
use crate::components::{LOG_TWO_PI, Notes};
use crate::data::{Data, Gap};
use crate::numeric::simd::{Fma, LANES, Lanes, fused};
use crate::numeric::small::{areas, invert, log_determinant};

/// What the notes hold for one block of rows that have the same gap.
pub(super) struct Block<'a> {
    pub rows: &'a [usize],
    /// The mean of u and of the values, before the limits are taken in.
    pub scale: &'a Lanes,
    pub before: &'a [Lanes],
    /// The values' means after that, when weighted by u.
    pub after: &'a [Lanes],
    /// The lower triangle of the mean of u times their centred products. It is empty if none of
    /// their columns has a limit, and is then the gap's covariance matrix.
    pub products: &'a [Lanes],
}

#[inline(always)]
fn gather(column: &[f64], rows: &[usize; LANES]) -> Lanes {
    let mut values = [0.0; LANES];
    for k in 0..LANES {
        values[k] = column[rows[k]];
    }
    values
}

/// The sum of some lanes, each times its coefficient.
#[inline(always)]
fn combine(coefficients: &[f64], lanes: &[Lanes], fma: Fma) -> Lanes {
    let mut sums = [0.0; LANES];
    for (coefficient, values) in coefficients.iter().zip(lanes) {
        for k in 0..LANES {
            sums[k] = fma.apply(*coefficient, values[k], sums[k]);
        }
    }
    sums
}

/// Rows whose hidden values are being narrowed down.
struct Narrowing<'a> {
    logs: &'a mut Lanes,
    scales: &'a mut Lanes,
    means: &'a mut [Lanes],
    products: &'a mut [Lanes],
    /// Room for one column of the products.
    column: &'a mut [Lanes],
}

impl Narrowing<'_> {
    /// Takes in that one value lies past a limit, in the rows in which it has a side.
    #[inline(always)]
    fn truncate(&mut self, at: usize, [limits, sides]: [&Lanes; 2], next: &Next, fma: Fma) {
        let place = |i: usize, j: usize| i.max(j) * (i.max(j) + 1) / 2 + i.min(j);
        let (variances, means) = (self.products[place(at, at)], self.means[at]);
        let [mut x, mut units, mut roots, mut steps, mut shrinkages] = [[0.0; LANES]; 5];
        for k in 0..LANES {
            (units[k], roots[k]) = (1.0 / variances[k].sqrt(), self.scales[k].sqrt());
            let distance = sides[k] * (limits[k] - means[k]) * roots[k] * units[k];
            x[k] = if sides[k] != 0.0 { distance } else { 0.0 };
        }
        let ([log_chances, hazards], inverse) = (next.below(&x, fma), 0.5 / next.tails.shape);
        for k in 0..LANES {
            let counts = sides[k] != 0.0 && log_chances[k] > f64::NEG_INFINITY;
            let (x, hazard) = if counts { (x[k], hazards[k]) } else { (0.0, 0.0) };
            let growth = fma.apply(x * hazard, inverse, 1.0);
            let shrinkage = hazard * (x + hazard / growth);
            shrinkages[k] = if shrinkage < 1.0 - 1e-9 { shrinkage } else { 1.0 - 1e-9 };
            steps[k] = sides[k] * hazard / (growth * roots[k]);
            self.scales[k] *= growth;
            self.logs[k] += if sides[k] != 0.0 { log_chances[k] } else { 0.0 };
        }
        for (i, (entry, mean)) in self.column.iter_mut().zip(&mut *self.means).enumerate() {
            let products = self.products[place(i, at)];
            for k in 0..LANES {
                entry[k] = products[k] * units[k];
                mean[k] -= steps[k] * entry[k];
            }
        }
        for i in 0..self.means.len() {
            let mut own = self.column[i];
            for k in 0..LANES {
                own[k] *= -shrinkages[k];
            }
            for (entry, other) in self.products[place(i, 0)..][..=i].iter_mut().zip(&*self.column) {
                for k in 0..LANES {
                    entry[k] = fma.apply(own[k], other[k], entry[k]);
                }
            }
        }
    }
}

impl Flexible {
    fn has_limits(&self, gap: &Gap) -> bool {
        gap.variables.iter().any(|&j| self.scaled[j].limits.is_some())
    }

    /// Puts right the notes of the rows that have gaps. `exponents` are minus half of each row's
    /// squared distance with its stand-ins, which cancel.
    pub(super) fn note_gaps(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        exponents: &[f64],
        notes: &mut Notes,
        scratch: &mut Vec<f64>,
    ) {
        let order = self.order;
        let Distribution { means, slopes, precision } = self.normal.distribution(own, scratch);
        let [block, work] = areas(scratch, order * order);
        let mut lanes = vec![[0.0; LANES]; 3 * order];
        let (values, lanes) = lanes.split_at_mut(order);
        let (deviations, pulls) = lanes.split_at_mut(order);
        let Notes { logs, scales, covariances, hidden, .. } = notes;
        covariances.clear();
        hidden.clear();
        for gap @ Gap { variables, rows } in data.gaps.iter() {
            let size = variables.len();
            let entries =
                variables.iter().flat_map(|i| variables.iter().map(move |j| i * order + j));
            block.iter_mut().zip(entries).for_each(|(entry, at)| *entry = precision[at]);
            let first = covariances.len();
            covariances.resize(first + size * size, 0.0);
            let covariance = &mut covariances[first..];
            invert(block, size, covariance, work);
            let volume = 0.5 * (log_determinant(work, size) + size as f64 * LOG_TWO_PI);
            let (tails, pulls) = (self.tails(order - size), &mut pulls[..size]);
            let next = self.has_limits(gap).then(|| self.next(order - size));
            fused(
                #[inline(always)]
                |fma| {
                    for rows in rows.chunks(LANES) {
                        let mut at = [rows[0]; LANES];
                        at[..rows.len()].copy_from_slice(rows);
                        let mut predicted = [0.0; LANES];
                        for (variable, slope) in (order..).zip(&slopes) {
                            let predictor = gather(data.column(variable), &at);
                            for k in 0..LANES {
                                predicted[k] = fma.apply(*slope, predictor[k], predicted[k]);
                            }
                        }
                        for j in 0..order {
                            values[j] = gather(data.column(j), &at);
                            for k in 0..LANES {
                                deviations[j][k] = values[j][k] - means[j] - predicted[k];
                            }
                        }
                        for (pull, j) in pulls.iter_mut().zip(variables) {
                            *pull = combine(&precision[j * order..][..order], deviations, fma);
                        }
                        let (mut own_logs, mut own_scales) = (gather(exponents, &at), [0.0; LANES]);
                        let start = hidden.len();
                        hidden.push(own_scales);
                        for (i, &j) in variables.iter().enumerate() {
                            let mut mean = combine(&covariance[i * size..][..size], pulls, fma);
                            for k in 0..LANES {
                                own_logs[k] = fma.apply(0.5 * pulls[i][k], mean[k], own_logs[k]);
                                mean[k] = values[j][k] - mean[k];
                            }
                            hidden.push(mean);
                        }
                        for log in &mut own_logs {
                            *log = if *log > 0.0 { 0.0 } else { *log };
                        }
                        tails.weigh(&mut own_logs, &mut own_scales, fma);
                        hidden[start] = own_scales;
                        if let Some(next) = next {
                            hidden.extend_from_within(start + 1..);
                            for i in 0..size {
                                for entry in &covariance[i * size..][..=i] {
                                    hidden.push([*entry; LANES]);
                                }
                            }
                            let (means, products) = hidden[start + 1 + size..].split_at_mut(size);
                            let (logs, scales) = (&mut own_logs, &mut own_scales);
                            let mut narrowing =
                                Narrowing { logs, scales, means, products, column: pulls };
                            for (i, &j) in variables.iter().enumerate() {
                                if let Some(limits) = self.scaled[j].limits {
                                    let sides = gather(data.column(limits.side), &at);
                                    narrowing.truncate(i, [&values[j], &sides], next, fma);
                                }
                            }
                        }
                        for (k, &row) in rows.iter().enumerate() {
                            (logs[row], scales[row]) = (own_logs[k] + volume, own_scales[k]);
                        }
                    }
                },
            );
        }
    }

    /// Calls `visit` with each gap, its covariance matrix, and its blocks of rows.
    pub(super) fn for_gaps<'a>(
        &self,
        data: &'a Data,
        notes: &'a Notes,
        mut visit: impl FnMut(&Gap, &[f64], &mut dyn Iterator<Item = Block<'a>>),
    ) {
        let (mut covariances, mut hidden) = (&notes.covariances[..], &notes.hidden[..]);
        for gap in data.gaps.iter() {
            let (size, has_limits) = (gap.variables.len(), self.has_limits(gap));
            let length = 1 + size + if has_limits { size * (size + 3) / 2 } else { 0 };
            let (covariance, own);
            (covariance, covariances) = covariances.split_at(size * size);
            (own, hidden) = hidden.split_at(length * gap.rows.len().div_ceil(LANES));
            let block = |(rows, lanes): (&'a [usize], &'a [Lanes])| {
                let (before, rest) = lanes[1..].split_at(size);
                let (after, products) =
                    if has_limits { rest.split_at(size) } else { (before, rest) };
                Block { rows, scale: &lanes[0], before, after, products }
            };
            visit(gap, covariance, &mut gap.rows.chunks(LANES).zip(own.chunks(length)).map(block));
        }
    }
}
