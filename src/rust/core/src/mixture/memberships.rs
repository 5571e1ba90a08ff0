//! Which component each observation belongs to, given the parameters.

use super::{Allocation, Mixture};
use crate::draws::thin;
use crate::numeric::random::Seed;
use crate::{Draws, Result};
use rayon::prelude::*;

/// A smaller chance that a component is empty counts as none.
const LEAST_CHANCE: f64 = 1e-150;

impl Mixture<'_> {
    /// Calls `visit` with each draw's position and its probabilities of membership, as G padded
    /// rows.
    fn for_memberships(
        &self,
        draws: &Draws,
        rows: &[usize],
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<()> {
        let (mut state, mut points) = (self.state(), vec![0.0; rows.len() * draws.width()]);
        draws.gather(rows, &mut points);
        for (at, point) in points.chunks_exact(draws.width()).enumerate() {
            self.control.check()?;
            self.load(point, &mut state);
            self.tabulate(&mut state);
            self.normalise(&mut state);
            visit(at, &state.table);
        }
        Ok(())
    }

    /// Fills `out` with the n × G probabilities of membership of each draw in `rows`.
    pub fn memberships(&self, draws: &Draws, rows: &[usize], out: &mut [f64]) -> Result<()> {
        let count = self.data.count;
        self.for_memberships(draws, rows, |at, table| {
            let columns = out[at * count * self.components..].chunks_exact_mut(count);
            for (column, row) in columns.zip(table.chunks_exact(self.data.padded)) {
                column.copy_from_slice(&row[..count]);
            }
        })
    }

    /// The n × G probabilities of membership, averaged over at most `limit` evenly spaced draws.
    pub fn mean_memberships(&self, draws: &Draws, limit: usize) -> Result<Vec<f64>> {
        let (rows, count) = (thin(draws.count(), limit), self.data.count);
        let part = |part: &[usize]| {
            let mut sums = vec![0.0; count * self.components];
            self.for_memberships(draws, part, |_, table| {
                for (sums, row) in
                    sums.chunks_exact_mut(count).zip(table.chunks_exact(self.data.padded))
                {
                    sums.iter_mut().zip(row).for_each(|(sum, p)| *sum += p);
                }
            })?;
            Ok(sums)
        };
        let parts: Vec<Vec<f64>> =
            rows.par_chunks(rows.len().div_ceil(8)).map(part).collect::<Result<_>>()?;
        let average =
            |at: usize| parts.iter().map(|sums| sums[at]).sum::<f64>() / rows.len() as f64;
        Ok((0..count * self.components).map(average).collect())
    }

    /// Allocations drawn afresh for `rows`, as a column-major table of labels from one, and the
    /// likeliest allocation under the best of those draws. The same draws give the same result.
    pub fn allocations(&self, draws: &Draws, rows: &[usize]) -> Result<(Vec<i32>, Vec<i32>)> {
        let (count, padded) = (self.data.count, self.data.padded);
        let part = |(index, rows): (usize, &[usize])| {
            let (mut rng, mut state, mut labels) =
                (Seed(0).with(index).rng(), self.state(), vec![0; rows.len() * count]);
            let mut allocation = Allocation::new(self);
            let mut points = vec![0.0; rows.len() * draws.width()];
            draws.gather(rows, &mut points);
            let mut best = (f64::NEG_INFINITY, rows[0]);
            for ((point, labels), &row) in
                points.chunks_exact(draws.width()).zip(labels.chunks_exact_mut(count)).zip(rows)
            {
                self.control.check()?;
                self.load(point, &mut state);
                self.tabulate(&mut state);
                allocation.draw_labels(self, &state, &mut rng);
                labels.copy_from_slice(&allocation.labels);
                best = Some((self.log_joint(&mut state), row))
                    .filter(|new| new.0 > best.0)
                    .unwrap_or(best);
            }
            Ok((labels, best))
        };
        let parts: Vec<_> = rows.par_chunks(64).enumerate().map(part).collect::<Result<_>>()?;
        let mut table = Vec::with_capacity(rows.len() * count);
        for i in 0..count {
            parts.iter().for_each(|part| {
                table.extend(part.0.chunks_exact(count).map(|labels| i32::from(labels[i]) + 1))
            });
        }
        let best = parts
            .iter()
            .map(|part| part.1)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |best| best.1);
        let mut pivot = Vec::new();
        self.for_memberships(draws, &[best], |_, shares| {
            let likeliest = |i: usize| {
                (0..self.components)
                    .max_by(|a, b| shares[a * padded + i].total_cmp(&shares[b * padded + i]))
            };
            pivot.extend((0..count).map(|i| likeliest(i).unwrap_or(0) as i32 + 1));
        })?;
        Ok((table, pivot))
    }

    /// The likeliest path of a hidden Markov model under one point. Nothing, for a mixture.
    pub fn decode(&self, point: &[f64]) -> Option<Vec<u8>> {
        let mut state = self.state();
        self.load(point, &mut state);
        self.tabulate_logs(&mut state);
        Some(self.mixing.markov()?.decode(&mut state))
    }

    /// Each row's chance of coming from the family's background, under one point.
    pub fn background_chances(&self, point: &[f64]) -> Vec<f64> {
        let mut state = self.state();
        self.load(point, &mut state);
        self.tabulate(&mut state);
        self.normalise(&mut state);
        let mut chances = vec![0.0; self.data.count];
        for (memberships, notes) in state.table.chunks_exact(self.data.padded).zip(&state.notes) {
            let notes = notes.sections.first().unwrap_or(notes);
            for ((chance, member), regular) in
                chances.iter_mut().zip(memberships).zip(&notes.regular)
            {
                *chance += member * (1.0 - regular);
            }
        }
        chances
    }

    /// The mean of each random effect in each row, over the components, under one point.
    pub fn random_effects(&self, point: &[f64]) -> Vec<f64> {
        let mut state = self.state();
        self.load(point, &mut state);
        self.tabulate(&mut state);
        self.normalise(&mut state);
        let (all, shared) = state.parameters.split_at(self.components * self.family.size());
        let mut means = Vec::new();
        for (own, chances) in
            all.chunks(self.family.size()).zip(state.table.chunks(self.data.padded))
        {
            let mut effects = Vec::new();
            self.family.random_effects(&self.data, [own, shared], &mut effects);
            means.resize(effects.len() * self.data.count, 0.0);
            let terms = effects.iter().flat_map(|own| own.iter().zip(chances));
            means.iter_mut().zip(terms).for_each(|(mean, (x, chance))| *mean += chance * x);
        }
        means
    }

    /// Π_i (1 − p_i): the chance that a component with these probabilities gets no observation.
    pub(super) fn chance_of_empty(&self, probabilities: &[f64]) -> f64 {
        if let Some(units) = self.subjects() {
            return units
                .firsts
                .iter()
                .map(|&row| (-probabilities[row].min(1.0)).ln_1p())
                .sum::<f64>()
                .exp();
        }
        if let Some(copies) = &self.data.copies {
            let mut log = 0.0;
            for (copies, p) in copies.iter().zip(probabilities) {
                log += copies * (-p.min(1.0)).ln_1p();
                if log < LEAST_CHANCE.ln() {
                    return 0.0;
                }
            }
            return log.exp();
        }
        let mut product = 1.0;
        for block in probabilities[..self.data.count].chunks(8) {
            // Stopping early also keeps the product out of the slow subnormal range.
            if product < LEAST_CHANCE {
                return 0.0;
            }
            product *= block.iter().map(|p| (1.0 - p).max(0.0)).product::<f64>();
        }
        product
    }

    /// For each draw and then each component, Π_i (1 − ẑ_ig): the terms of p̂₀. Among many
    /// independent rows, the first few parts usually show that they are all zero.
    pub fn empty_chances(&self, draws: &Draws) -> Result<Vec<f64>> {
        let parts = self.mixing.is_nested().then(|| self.data.parts()).flatten();
        let parts = parts.unwrap_or(std::slice::from_ref(&self.data));
        let rows: Vec<usize> = (0..draws.count()).collect();
        let mut chances = vec![1.0; rows.len() * self.components];
        let chunks = chances.par_chunks_mut(256 * self.components).zip(rows.par_chunks(256));
        chunks.try_for_each(|(chances, rows)| {
            let mut part = self.clone();
            for data in parts {
                part.data = data.clone();
                part.for_memberships(draws, rows, |at, table| {
                    for (g, row) in table.chunks_exact(data.padded).enumerate() {
                        chances[at * self.components + g] *= part.chance_of_empty(row);
                    }
                })?;
                if chances.iter().all(|&chance| chance < LEAST_CHANCE) {
                    chances.fill(0.0);
                    break;
                }
            }
            Ok(())
        })?;
        Ok(chances)
    }
}
