//! The density of each row in one component, and what that says of its latent values.

use super::Flexible;
use super::hidden::{Hidden, Tails};
use crate::components::Family;
use crate::components::gaussian::Conditional;
use crate::data::{Data, Gap};
use crate::numeric::simd::{exp_in_place, ln_in_place, vectorised};
use crate::numeric::small::{areas, invert, unwhiten};
use std::borrow::Cow;

/// The rows that are worked on.
#[derive(Clone, Copy, Default)]
pub(super) struct Chosen<'a> {
    /// Some of them, or else all with their padding.
    pub rows: Option<&'a [u32]>,
    /// Whether the covariances of their hidden values are wanted even where none is censored.
    pub wants_covariances: bool,
}

impl Chosen<'_> {
    fn of<'v>(self, column: &'v [f64]) -> Cow<'v, [f64]> {
        self.rows
            .map_or(column.into(), |rows| rows.iter().map(|&row| column[row as usize]).collect())
    }

    /// The position among them of each of `count` rows.
    fn positions(self, count: usize) -> impl Fn(usize) -> Option<usize> {
        let table = self.rows.map(|rows| {
            let mut table = vec![None; count];
            (0_u32..).zip(rows).for_each(|(at, &row)| table[row as usize] = Some(at));
            table
        });
        move |row| table.as_ref().map_or(Some(row), |table| table[row].map(|at| at as usize))
    }
}

/// What each chosen row is like in one component.
pub(super) struct Rows {
    pub logs: Vec<f64>,
    /// The chance that it is no outlier, and the mean of its scale if so.
    pub regular: Vec<f64>,
    pub scales: Vec<f64>,
}

/// A row with hidden values.
pub(super) struct GapRow<'a> {
    /// Its position among the chosen rows, and its variables.
    pub at: usize,
    pub values: &'a [f64],
    pub gap: &'a Gap,
    pub tails: &'a Tails,
    /// The Cholesky factor of the hidden values' precision.
    pub factor: &'a [f64],
    /// Their distribution before the limits are taken in, and after.
    pub before: &'a Hidden,
    pub after: &'a Hidden,
}

impl GapRow<'_> {
    /// Appends its variables, with these hidden values.
    pub fn complete(&self, hidden: &[f64], out: &mut Vec<f64>) {
        let first = out.len();
        out.extend(self.values);
        self.gap.variables.iter().zip(hidden).for_each(|(j, x)| out[first + j] = *x);
    }
}

impl Flexible {
    /// Visits the chosen rows that have gaps. Returns each one's position, the log of its density
    /// over the normal's peak, and the mean of its scale.
    fn weigh_gaps(
        &self,
        data: &Data,
        chosen: Chosen,
        own: [&[f64]; 2],
        exponents: &[f64],
        mut visit: impl FnMut(GapRow),
    ) -> Vec<(usize, f64, f64)> {
        let (parameters, mut scratch, mut found) = (own.concat(), Vec::new(), Vec::new());
        let mean = &parameters[..self.order];
        let (precision, work) = self.normal.precisions(&parameters, &mut scratch);
        let (position, mut conditional) = (chosen.positions(data.count), Conditional::default());
        let (mut before, mut after) = (Hidden::default(), Hidden::default());
        for gap in data.gaps.iter() {
            let mut rows =
                gap.rows.iter().filter_map(|&row| Some((row, position(row)?))).peekable();
            if rows.peek().is_none() {
                continue;
            }
            let size = gap.variables.len();
            let hidden_peak = conditional.select(&gap.variables, precision, self.order);
            let tails = &self.tails[self.order - size];
            let has_limits = gap.variables.iter().any(|&j| self.encoding.has_limit(j));
            before.covariance.clear();
            if has_limits || chosen.wants_covariances {
                before.covariance.resize(size * size, 0.0);
                invert(&conditional.block, size, &mut before.covariance, work);
            }
            let (mut log, mut last) = (0.0, None);
            for (row, at) in rows {
                let values = data.row(row);
                // A pile in all the columns is one row over and over.
                if size < self.order || last.replace(values) != Some(values) {
                    let unseen = conditional.measure(&gap.variables, precision, mean, values);
                    (log, before.scale) = tails.weigh_one((-2.0 * exponents[at] - unseen).max(0.0));
                    log -= hidden_peak;
                    unwhiten(&conditional.factor, &mut conditional.distances);
                    let steps = gap.variables.iter().zip(&conditional.distances);
                    before.mean.clear();
                    before.mean.extend(steps.map(|(&j, step)| values[j] - step));
                    after.copy(&before);
                    for (i, &j) in gap.variables.iter().enumerate() {
                        log += self
                            .encoding
                            .bound(values, j)
                            .map_or(0.0, |bound| after.truncate(tails, i, bound));
                    }
                }
                found.push((at, log, after.scale));
                visit(GapRow {
                    at,
                    values,
                    gap,
                    tails,
                    factor: &conditional.factor,
                    before: &before,
                    after: &after,
                });
            }
        }
        found
    }

    /// Fills `out` with minus half of each row's squared distance, as it stands. Returns the normal
    /// log density at the mean.
    fn fill_exponents(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let covariance = if own[1].is_empty() { &own[0][self.order..] } else { own[1] };
        let peak = self.normal.log_peak(covariance, areas::<1>(scratch, covariance.len())[0]);
        self.normal.log_density_as_it_stands(data, own, -peak, out, scratch);
        peak
    }

    /// Turns the chosen rows' exponents into `offset` plus the log of their density as regular rows
    /// over the normal's peak. `scales` gets the means of their scales, unless it is empty.
    fn weigh(
        &self,
        (data, chosen): (&Data, Chosen),
        own: [&[f64]; 2],
        offset: f64,
        [logs, scales]: [&mut [f64]; 2],
        visit: impl FnMut(GapRow),
    ) {
        let of_gaps = if data.gaps.is_empty() {
            Vec::new()
        } else {
            self.weigh_gaps(data, chosen, own, logs, visit)
        };
        self.tails[self.order].weigh(logs, scales);
        for (at, log, scale) in of_gaps {
            logs[at] = log;
            if let Some(own) = scales.get_mut(at) {
                *own = scale;
            }
        }
        let constants = chosen.of(data.column(self.encoding.constant()));
        vectorised(
            #[inline(always)]
            || {
                for (log, constant) in logs.iter_mut().zip(&*constants) {
                    // `max` turns NaN into the other value.
                    *log = (*log + offset + constant).max(f64::NEG_INFINITY);
                }
            },
        );
    }

    pub(super) fn fill_log_density(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let peak = self.fill_exponents(data, own, out, scratch);
        self.weigh((data, Chosen::default()), own, offset + peak, [out, &mut []], |_| ());
        if let Some(background) = self.log_background(data) {
            add_background(out, background, offset, areas::<1>(scratch, data.padded)[0]);
        }
    }

    /// What the chosen rows are like. `visit` sees those with gaps.
    pub(super) fn rows(
        &self,
        data: &Data,
        chosen: Chosen,
        own: [&[f64]; 2],
        scratch: &mut Vec<f64>,
        visit: impl FnMut(GapRow),
    ) -> Rows {
        let mut logs = vec![0.0; data.padded];
        let peak = self.fill_exponents(data, own, &mut logs, scratch);
        if let Cow::Owned(some) = chosen.of(&logs) {
            logs = some;
        }
        let [mut regular, mut scales] = [(); 2].map(|()| vec![1.0; logs.len()]);
        self.weigh((data, chosen), own, peak, [&mut logs, &mut scales], visit);
        if let Some(background) = self.log_background(data) {
            regular.copy_from_slice(&logs);
            add_background(
                &mut logs,
                &chosen.of(background),
                0.0,
                areas::<1>(scratch, regular.len())[0],
            );
            regular.iter_mut().zip(&logs).for_each(|(own, whole)| *own -= whole);
            exp_in_place(&mut regular);
        }
        Rows { logs, regular, scales }
    }
}

/// Adds the densities whose logs are `offset` plus the background's. `odds` is room for work.
fn add_background(logs: &mut [f64], background: &[f64], offset: f64, odds: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for ((log, odds), other) in logs.iter_mut().zip(&mut *odds).zip(background) {
                let other = other + offset;
                (*log, *odds) = (if *log > other { *log } else { other }, -(*log - other).abs());
            }
        },
    );
    exp_in_place(odds);
    odds.iter_mut().for_each(|odds| *odds += 1.0);
    ln_in_place(odds);
    logs.iter_mut().zip(odds).for_each(|(log, more)| *log += *more);
}
