//! The density of each row in one component, and the expectation or a draw of its latent values.

use super::Flexible;
use super::hidden::{Hidden, Tails};
use crate::components::gaussian::Conditional;
use crate::data::{Data, Gap, Members, Summary};
use crate::numeric::random::{Rng, binomial, normals, uniform};
use crate::numeric::simd::{exp_in_place, ln_in_place};
use crate::numeric::small::{areas, invert, unwhiten};
use crate::numeric::sum_by;

/// Censored values are drawn until they lie past their limits. After this many tries, which next to
/// no member of a component needs, they get their mean.
const MOST_TRIES: usize = 2000;

/// What each row is like in one component.
struct Rows {
    logs: Vec<f64>,
    /// The chance that it is no outlier, and the mean of its scale if so.
    regular: Vec<f64>,
    scales: Vec<f64>,
}

/// A row with hidden values, as [`Flexible::for_gaps`] shows it.
struct GapRow<'a> {
    row: usize,
    gap: &'a Gap,
    tails: &'a Tails,
    /// The Cholesky factor of their precision.
    factor: &'a [f64],
    /// Their distribution before the limits are taken in, and after.
    before: &'a Hidden,
    after: &'a Hidden,
    /// The row's log density as a regular one, without the Jacobian.
    log: f64,
}

impl Flexible {
    /// Visits the rows with gaps. `squares` are the distances of the rows as they stand, and `peak`
    /// is the normal log density at the mean.
    fn for_gaps(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        (squares, peak): (&[f64], f64),
        mut visit: impl FnMut(GapRow),
    ) {
        let (parameters, mut scratch) = (own.concat(), Vec::new());
        let (mean, (precision, work)) =
            (&parameters[..self.order], self.normal.precisions(&parameters, &mut scratch));
        let mut conditional = Conditional::default();
        let (mut before, mut after) = (Hidden::default(), Hidden::default());
        for gap in &data.gaps {
            let size = gap.variables.len();
            let peak = peak - conditional.select(&gap.variables, precision, self.order);
            let tails = Tails::new(self.freedom, self.order - size);
            before.covariance.resize(size * size, 0.0);
            invert(&conditional.block, size, &mut before.covariance, work);
            let (mut log, mut last) = (0.0, None);
            for &row in &gap.rows {
                let values = data.row(row);
                // A pile in the only column is one row over and over.
                if last.replace(values) != Some(values) {
                    let unseen = conditional.measure(&gap.variables, precision, mean, values);
                    let (mut logs, mut scales) = ([(squares[row] - unseen).max(0.0)], [0.0]);
                    tails.weigh(&mut logs, &mut scales);
                    unwhiten(&conditional.factor, &mut conditional.distances);
                    before.mean.clear();
                    before.mean.extend(
                        gap.variables
                            .iter()
                            .zip(&conditional.distances)
                            .map(|(&j, step)| values[j] - step),
                    );
                    (before.scale, after.scale) = (scales[0], scales[0]);
                    after.mean.clone_from(&before.mean);
                    after.covariance.clone_from(&before.covariance);
                    log = peak + logs[0];
                    for (at, &j) in gap.variables.iter().enumerate() {
                        log += self
                            .encoding
                            .bound(values, j)
                            .map_or(0.0, |bound| after.truncate(&tails, at, bound));
                    }
                }
                visit(GapRow {
                    row,
                    gap,
                    tails: &tails,
                    factor: &conditional.factor,
                    before: &before,
                    after: &after,
                    log,
                });
            }
        }
    }

    /// Fills `logs` with each row's log density as a regular row, and `scales` with the mean of its
    /// scale unless that is empty.
    fn weigh(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        [logs, scales]: [&mut [f64]; 2],
        scratch: &mut Vec<f64>,
        mut visit: impl FnMut(&GapRow),
    ) {
        let covariance = if own[1].is_empty() { &own[0][self.order..] } else { own[1] };
        let peak = self.normal.log_peak(covariance, areas::<1>(scratch, covariance.len())[0]);
        self.normal.log_density_as_it_stands(data, own, -peak, logs, scratch);
        logs.iter_mut().for_each(|log| *log *= -2.0);
        let mut of_gaps = Vec::new();
        if !data.gaps.is_empty() {
            self.for_gaps(data, own, (logs, peak), |found| {
                of_gaps.push((found.row, found.log - peak, found.after.scale));
                visit(&found);
            });
        }
        self.tails.weigh(logs, scales);
        for (row, log, scale) in of_gaps {
            logs[row] = log;
            if let Some(own) = scales.get_mut(row) {
                *own = scale;
            }
        }
        let constants = data.column(self.encoding.constant());
        // `max` turns NaN into the other value.
        logs.iter_mut()
            .zip(constants)
            .for_each(|(log, constant)| *log = (*log + peak + constant).max(f64::NEG_INFINITY));
    }

    /// Adds the background to the log densities. `odds` is room for work.
    fn add_background(&self, data: &Data, logs: &mut [f64], odds: &mut [f64]) {
        let Some(background) = self.background(data) else { return };
        for ((log, odds), other) in logs.iter_mut().zip(&mut *odds).zip(background) {
            (*log, *odds) = (log.max(*other), -(*log - other).abs());
        }
        exp_in_place(odds);
        odds.iter_mut().for_each(|odds| *odds += 1.0);
        ln_in_place(odds);
        logs.iter_mut().zip(odds).for_each(|(log, more)| *log += *more);
    }

    pub(super) fn fill_log_density(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        self.weigh(data, own, [out, &mut []], scratch, |_| ());
        self.add_background(data, out, areas::<1>(scratch, out.len())[0]);
    }

    fn rows(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        scratch: &mut Vec<f64>,
        visit: impl FnMut(&GapRow),
    ) -> Rows {
        let [mut regular, mut scales] = [(); 2].map(|()| vec![0.0; data.padded]);
        self.weigh(data, own, [&mut regular, &mut scales], scratch, visit);
        let mut logs = regular.clone();
        if self.background(data).is_some() {
            self.add_background(data, &mut logs, areas::<1>(scratch, data.padded)[0]);
            regular.iter_mut().zip(&logs).for_each(|(own, whole)| *own -= whole);
            exp_in_place(&mut regular);
        } else {
            regular.fill(1.0);
        }
        Rows { logs, regular, scales }
    }

    /// [`Family::summarise`](crate::components::Family::summarise), with latent values.
    pub(super) fn expect(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        let mut completed = (!data.gaps.is_empty()).then(|| data.without_gaps());
        let mut covariances: Vec<f64> = Vec::new();
        let Rows { logs, mut regular, mut scales } = self.rows(data, own, scratch, |found| {
            for (&j, &mean) in found.gap.variables.iter().zip(&found.after.mean) {
                completed.iter_mut().for_each(|data| data.set(found.row, j, mean));
            }
            covariances.extend(&found.after.covariance);
        });
        for ((regular, scale), weight) in regular.iter_mut().zip(&mut scales).zip(weights) {
            // Far smaller weights would make slow subnormal products.
            *regular = if *regular < 1e-100 { 0.0 } else { *regular * weight };
            *scale *= *regular;
        }
        group.fill_weighted(completed.as_ref().unwrap_or(data), &scales, scratch);
        (group.count, group.regular) = (sum_by(weights, |x| x), sum_by(&regular, |x| x));
        let terms = weights.iter().zip(logs).filter(|(weight, _)| **weight > 0.0);
        group.log_likelihood = terms.map(|(weight, log)| weight * log).sum();

        let (mut unseen, mut entries) = (vec![0.0; self.order.pow(2)], covariances.into_iter());
        for Gap { variables, rows } in &data.gaps {
            for &row in rows {
                let places = variables
                    .iter()
                    .flat_map(|i| variables.iter().map(move |j| i * self.order + j));
                places.zip(&mut entries).for_each(|(at, entry)| unseen[at] += regular[row] * entry);
            }
        }
        group.add_products(|i, j| unseen[i * self.order + j]);
    }

    /// Appends a draw of a row's scale, and then the row with a draw of its hidden values.
    fn draw_hidden(&self, values: &[f64], found: &GapRow, rng: &mut Rng, out: &mut Vec<f64>) {
        let GapRow { gap, tails, factor, before, after, .. } = found;
        let first = out.len();
        out.resize(first + gap.variables.len(), 0.0);
        let hidden = &mut out[first..];
        let is_past = |(&j, x): (&usize, &f64)| {
            self.encoding.bound(values, j).is_none_or(|(limit, sign)| sign * (limit - x) >= 0.0)
        };
        let attempt = |_| {
            let scale = tails.draw(before.scale, 1.0, rng);
            normals(rng, hidden);
            unwhiten(factor, hidden);
            hidden.iter_mut().zip(&before.mean).for_each(|(x, mean)| *x = mean + *x / scale.sqrt());
            gap.variables.iter().zip(&*hidden).all(is_past).then_some(scale)
        };
        let scale = (0..MOST_TRIES).find_map(attempt).unwrap_or_else(|| {
            hidden.copy_from_slice(&after.mean);
            after.scale
        });
        let hidden = out.split_off(first);
        out.push(scale);
        out.extend(values);
        gap.variables.iter().zip(hidden).for_each(|(j, x)| out[first + 1 + j] = x);
    }

    /// [`Gibbs::draw_latent`](crate::components::Gibbs::draw_latent). Rows with gaps have no copies.
    pub(super) fn draw_group(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        rng: &mut Rng,
        group: &mut Summary,
    ) {
        let (mut drawn, mut starts) =
            (Vec::new(), vec![None; if data.gaps.is_empty() { 0 } else { data.count }]);
        let rows = self.rows(data, own, &mut Vec::new(), |found| {
            if members.rows.binary_search(&(found.row as u32)).is_ok() {
                starts[found.row] = Some(drawn.len());
                self.draw_hidden(data.row(found.row), found, rng, &mut drawn);
            }
        });
        let (mut whole, mut with_gaps, mut regular) = (Members::default(), Vec::new(), 0.0);
        for (row, copies) in members.each() {
            let kept = match rows.regular[row] {
                1.0 => copies,
                chance if copies == 1.0 => f64::from(uniform(rng) < chance),
                chance => binomial(rng, copies, chance),
            };
            regular += kept;
            match starts.get(row).copied().flatten() {
                _ if kept == 0.0 => {}
                Some(start) => with_gaps.push(&drawn[start..][..=data.variables]),
                None => {
                    whole.rows.push(row as u32);
                    whole.copies.push(self.tails.draw(rows.scales[row], kept, rng));
                }
            }
        }
        group.fill(data, &whole);
        with_gaps.into_iter().for_each(|drawn| group.add_mass(&drawn[1..], drawn[0]));
        (group.count, group.regular) = (members.size(), regular);
        group.log_likelihood = members.each().map(|(row, copies)| copies * rows.logs[row]).sum();
    }
}
