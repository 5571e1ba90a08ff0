//! The summary of a group, with the expectation or a draw of its rows' latent values.

use super::Flexible;
use super::tails::Tails;
use crate::components::Notes;
use crate::data::{Data, Members, Summary};
use crate::numeric::random::{Rng, binomial, normal, normal_below, uniform};
use crate::numeric::simd::{LANES, vectorised, wide_dot, wide_sum};
use crate::numeric::small::{dot, factor_of, invert, row};

/// A row's hidden values are drawn until they lie past their limits, so many times at most.
const MOST_TRIES: usize = 40;
/// After that they start from their means, and get so many sweeps of one value at a time.
const SWEEPS: usize = 8;

/// One row's hidden values, which are normal given its latent scale.
struct Hidden<'a> {
    tails: Tails,
    /// Their covariance at a scale of one, and its Cholesky factor.
    covariance: &'a [f64],
    factor: Vec<f64>,
    /// The mean of the scale, and their means.
    scale: f64,
    means: Vec<f64>,
    /// For each, a limit, and 1 if it lies below that, −1 if above, or 0 if it is just missing.
    bounds: Vec<(f64, f64)>,
    noise: Vec<f64>,
}

impl Hidden<'_> {
    /// One try at a draw, which is given up at the first value on the wrong side of its limit.
    fn attempt(&mut self, values: &mut [f64], rng: &mut Rng) -> Option<f64> {
        let scale = self.tails.draw(self.scale, 1.0, rng);
        let spread = 1.0 / scale.sqrt();
        self.noise.clear();
        for (i, &(limit, side)) in self.bounds.iter().enumerate() {
            self.noise.push(normal(rng));
            values[i] = self.means[i] + spread * dot(row(&self.factor, i), &self.noise);
            if side != 0.0 && side * (limit - values[i]) < 0.0 {
                return None;
            }
        }
        Some(scale)
    }

    /// Gibbs sweeps from some values. Returns the last scale.
    fn sweep(&self, values: &mut [f64], rng: &mut Rng) -> f64 {
        let size = values.len();
        let [mut precision, mut work] = [(); 2].map(|()| vec![0.0; size * size]);
        invert(self.covariance, size, &mut precision, &mut work);
        let mut gaps = Vec::from_iter(values.iter().zip(&self.means).map(|(x, mean)| x - mean));
        let mut scale = 1.0;
        for _ in 0..SWEEPS {
            let rows = precision.chunks_exact(size);
            let squares = rows.clone().zip(&gaps).map(|(row, gap)| gap * dot(row, &gaps)).sum();
            scale = self.tails.draw_given(self.scale, size, squares, rng);
            for (i, (row, &(limit, side))) in rows.zip(&self.bounds).enumerate() {
                let centre = self.means[i] + gaps[i] - dot(row, &gaps) / row[i];
                let spread = 1.0 / (scale * row[i]).sqrt();
                let step = match side {
                    0.0 => normal(rng),
                    _ => side * normal_below(rng, side * (limit - centre) / spread),
                };
                values[i] = centre + spread * step;
                gaps[i] = values[i] - self.means[i];
            }
        }
        scale
    }
}

impl Flexible {
    /// [`Family::summarise`](crate::components::Family::summarise).
    pub(super) fn expect(
        &self,
        data: &Data,
        weights: &[f64],
        notes: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        let mut all = vec![0.0; 2 * weights.len()];
        let (regular, masses) = all.split_at_mut(weights.len());
        let totals = vectorised(
            #[inline(always)]
            || {
                for ((finite, log), weight) in masses.iter_mut().zip(&notes.logs).zip(weights) {
                    *finite = if *weight > 0.0 { *log } else { 0.0 };
                }
                let log_likelihood = wide_dot(weights, masses);
                let noted = notes.regular.iter().zip(&notes.scales).zip(weights);
                for ((regular, mass), ((chance, scale), weight)) in
                    regular.iter_mut().zip(&mut *masses).zip(noted)
                {
                    // Far smaller weights would make slow subnormal products.
                    *regular = if *chance < 1e-100 { 0.0 } else { chance * weight };
                    *mass = *regular * scale;
                }
                (wide_sum(weights), wide_sum(regular), log_likelihood)
            },
        );
        if data.gaps.is_empty() {
            group.fill_weighted(data, masses, scratch);
        } else {
            let mut unseen = vec![0.0; self.order * self.order];
            let complete =
                |columns: &mut [f64]| self.complete(data, notes, regular, columns, &mut unseen);
            group.fill_weighted(&data.changed(self.prior.jacobian(), complete), masses, scratch);
            group
                .add_products(|i, j| if i < self.order { unseen[i * self.order + j] } else { 0.0 });
        }
        if self.skewed.is_some() {
            let tilts = Vec::from_iter(regular.iter().zip(&notes.tilts).map(|(a, b)| a * b));
            self.tilt(data, [regular, &tilts], group);
        }
        (group.count, group.regular, group.log_likelihood) = totals;
    }

    /// Writes the means of the hidden values to `columns`, and adds what those lack of their
    /// weighted products to the lower triangle of `unseen`.
    fn complete(
        &self,
        data: &Data,
        notes: &Notes,
        weights: &[f64],
        columns: &mut [f64],
        unseen: &mut [f64],
    ) {
        self.for_gaps(data, notes, |gap, covariance, blocks| {
            let size = gap.variables.len();
            for block in blocks {
                let mut own = [0.0; LANES];
                own.iter_mut().zip(block.rows).for_each(|(own, &row)| *own = weights[row]);
                let (total, mut products) = (own.iter().sum::<f64>(), block.products.iter());
                for (i, (&j, means)) in gap.variables.iter().zip(block.after).enumerate() {
                    let column = &mut columns[j * data.padded..];
                    block.rows.iter().zip(means).for_each(|(&row, mean)| column[row] = *mean);
                    for (other, entry) in gap.variables[..=i].iter().zip(&covariance[i * size..]) {
                        unseen[j * self.order + other] +=
                            products.next().map_or(total * entry, |lanes| dot(&own, lanes));
                    }
                }
            }
        });
    }

    /// [`Gibbs::draw_latent`](crate::components::Gibbs::draw_latent). Rows with gaps have no
    /// copies.
    pub(super) fn draw_group(
        &self,
        data: &Data,
        members: &Members,
        notes: &Notes,
        rng: &mut Rng,
        group: &mut Summary,
    ) {
        let (tails, mut regular) = (self.tails(self.order), 0.0);
        let mut has_gap = vec![false; if data.gaps.is_empty() { 0 } else { data.count }];
        let length = if self.skewed.is_some() { data.padded } else { 0 };
        let [mut counts, mut tilts] = [(); 2].map(|()| vec![0.0; length]);
        let mass = |(row, copies): (usize, f64)| {
            let kept = match notes.regular[row] {
                1.0 => copies,
                chance if copies == 1.0 => f64::from(uniform(rng) < chance),
                chance => binomial(rng, copies, chance),
            };
            regular += kept;
            if data.gaps.of_row(row, data.count).is_some() {
                has_gap[row] = kept > 0.0;
                return 0.0;
            }
            if let Some(skewed) = &self.skewed {
                (counts[row], tilts[row]) = (kept, skewed.draw_pulls(notes.errors[row], kept, rng));
                return kept * skewed.precision();
            }
            tails.draw(notes.scales[row], kept, rng)
        };
        let copies = members.each().map(mass).collect();
        group.fill(data, &Members { rows: members.rows.clone(), copies });
        self.draw_gaps(data, &has_gap, notes, rng, group);
        if self.skewed.is_some() {
            self.tilt(data, [&counts, &tilts], group);
        }
        (group.count, group.regular) = (members.size(), regular);
        group.log_likelihood = members.each().map(|(row, copies)| copies * notes.logs[row]).sum();
    }

    /// Adds the `chosen` rows to a group, each with a draw of its hidden values and its scale.
    fn draw_gaps(
        &self,
        data: &Data,
        chosen: &[bool],
        notes: &Notes,
        rng: &mut Rng,
        group: &mut Summary,
    ) {
        let (mut values, mut completed) = (Vec::new(), Vec::new());
        self.for_gaps(data, notes, |gap, covariance, blocks| {
            if !gap.rows.iter().any(|&row| chosen[row]) {
                return;
            }
            let size = gap.variables.len();
            let mut hidden = Hidden {
                tails: self.tails(self.order - size),
                covariance,
                factor: factor_of(covariance, size),
                scale: 1.0,
                means: vec![0.0; size],
                bounds: vec![(0.0, 0.0); size],
                noise: Vec::new(),
            };
            values.resize(size, 0.0);
            for block in blocks {
                for (k, &row) in block.rows.iter().enumerate().filter(|row| chosen[*row.1]) {
                    data.row(row).clone_into(&mut completed);
                    hidden.scale = block.scale[k];
                    for (i, &j) in gap.variables.iter().enumerate() {
                        hidden.means[i] = block.before[i][k];
                        if let Some(limits) = self.scaled[j].limits {
                            hidden.bounds[i] = (completed[j], completed[limits.side]);
                        }
                    }
                    let drawn = (0..MOST_TRIES).find_map(|_| hidden.attempt(&mut values, rng));
                    let scale = drawn.unwrap_or_else(|| {
                        values.iter_mut().zip(block.after).for_each(|(x, means)| *x = means[k]);
                        hidden.sweep(&mut values, rng)
                    });
                    gap.variables.iter().zip(&values).for_each(|(&j, x)| completed[j] = *x);
                    group.add_mass(&completed, scale);
                }
            }
        });
    }
}
