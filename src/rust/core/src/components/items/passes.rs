//! The passes over the rows of graded answers: their density, and their counts by cell.

use super::Graded;
use super::cells::{Cells, LOG_SCALE};
use crate::components::{Family, Notes};
use crate::data::{Data, Members, Summary};
use crate::numeric::random::{Rng, binomial, choose, uniform};
use crate::numeric::simd::{Aligned, LANES, ln_in_place, vectorised, wide_sum};

/// A row adds nothing to a class, or to a chunk of its nodes, where it would add less than this.
const LEAST_COUNT: f64 = 1e-7;

/// The rows, a component with what is shared, and the notes that its density left.
type Source<'a> = (&'a Data, [&'a [f64]; 2], &'a Notes);

/// One of some nodes, by `odds` that have this `total`. It goes a chunk at a time.
#[inline(always)]
fn choose_among(odds: &[f64], total: f64, rng: &mut Rng) -> usize {
    let (mut left, mut first) = (uniform(rng) * total, 0);
    while first + LANES < odds.len() {
        left -= wide_sum(&odds[first..][..LANES]);
        if left < 0.0 {
            break;
        }
        first += LANES;
    }
    first + choose(&odds[first..][..LANES], rng)
}

/// Replaces the `odds` of some nodes, which have this `total`, by the number of `copies` that fall
/// on each.
#[inline(always)]
fn draw_nodes(odds: &mut [f64], mut total: f64, mut copies: f64, rng: &mut Rng) {
    if copies == 1.0 {
        let node = choose_among(odds, total, rng);
        odds.fill(0.0);
        odds[node] = 1.0;
        return;
    }
    for odds in odds {
        let chance = (*odds / total.max(*odds)).min(1.0);
        total -= *odds;
        *odds = binomial(rng, copies, chance);
        copies -= *odds;
    }
}

impl Graded {
    /// Lists the entry of the weights, and those of a row's answers.
    #[inline(always)]
    fn list_chosen(&self, data: &Data, row: usize, chosen: &mut Vec<usize>) {
        chosen.clear();
        chosen.push(self.patterns.levels);
        for &entry in &data.row(row)[self.size()..self.indicators()] {
            if entry < 0.0 {
                break;
            }
            chosen.push(entry as i32 as usize);
        }
    }

    /// Fills `out` with `offset` plus the log probability of each row.
    pub(super) fn fill_density(&self, data: &Data, cells: &Cells, offset: f64, out: &mut [f64]) {
        if !self.has_traits() {
            let log = |chances: &Aligned| chances.0[0].max(f64::MIN_POSITIVE).ln();
            let logs = Vec::from_iter(cells.chances[..self.totals().0].iter().map(log));
            return data.combine(self.indicators(), &logs, offset, out);
        }
        let (mut odds, mut chosen) = (vec![[0.0; LANES]; cells.grid.chunks()], Vec::new());
        out.fill(1.0);
        vectorised(
            #[inline(always)]
            || {
                for (row, out) in out[..data.count].iter_mut().enumerate() {
                    self.list_chosen(data, row, &mut chosen);
                    *out = cells.peak(&chosen, &mut odds).total;
                }
            },
        );
        ln_in_place(out);
        out.iter_mut().for_each(|out| *out += offset - LOG_SCALE);
    }

    /// Makes `group` the counts of some rows, each with its weight. `spread` turns the posterior
    /// odds of a row's nodes, which have this total, into its part of the counts.
    #[inline(always)]
    fn count_rows(
        &self,
        (data, own, notes): Source,
        rows: &[(usize, f64)],
        group: &mut Summary,
        mut spread: impl FnMut(&mut [f64], f64, f64),
    ) {
        let cells = self.cells(own, notes);
        let (mut odds, mut chosen) = (vec![[0.0; LANES]; cells.grid.chunks()], Vec::new());
        let mut counts = vec![Aligned::default(); cells.chances.len()];
        group.drawn.extend(&own[1][self.totals().1..]);
        group.terms.reserve(cells.grid.chunks() * (self.patterns.levels + 1) * LANES);
        group.log_likelihood = 0.0;
        vectorised(
            #[inline(always)]
            || {
                for &(row, weight) in rows {
                    self.list_chosen(data, row, &mut chosen);
                    let peak = cells.peak(&chosen, &mut odds);
                    group.log_likelihood += weight * (peak.total.ln() - LOG_SCALE);
                    spread(odds[peak.chunks.clone()].as_flattened_mut(), peak.total, weight);
                    for chunk in peak.chunks {
                        let mut matters = false;
                        for amount in odds[chunk] {
                            matters |= amount > LEAST_COUNT;
                        }
                        if matters {
                            cells.count(&chosen, chunk, odds[chunk], &mut counts);
                        }
                    }
                }
                for counts in counts.chunks_exact_mut(cells.entries) {
                    self.patterns.fold(counts);
                    for counts in &counts[..=self.patterns.levels] {
                        group.terms.extend_from_slice(&counts.0);
                    }
                }
            },
        );
    }

    /// Makes `group` the expected counts of the rows, each with its weight.
    pub(super) fn expect_counts(&self, source: Source, weights: &[f64], group: &mut Summary) {
        group.set_count(weights.iter().sum());
        let rows = weights.iter().copied().enumerate().filter(|row| row.1 > LEAST_COUNT);
        self.count_rows(
            source,
            &Vec::from_iter(rows),
            group,
            #[inline(always)]
            |odds, total, weight| {
                let scale = weight / total;
                for odds in odds {
                    *odds *= scale;
                }
            },
        );
    }

    /// Makes `group` the counts of some members, whose traits are drawn.
    pub(super) fn draw_counts(
        &self,
        source: Source,
        members: &Members,
        rng: &mut Rng,
        group: &mut Summary,
    ) {
        group.set_count(members.size());
        let draw = |odds: &mut [f64], total, copies| draw_nodes(odds, total, copies, rng);
        self.count_rows(source, &Vec::from_iter(members.each()), group, draw);
    }
}
