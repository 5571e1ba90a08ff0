//! The probability of each answer at each node in one class, and from that a respondent's traits.

use super::grid::Grid;
use super::item::Curve;
use super::patterns::Patterns;
use crate::numeric::simd::{LANES, Lanes, fused};
use std::ops::Range;

/// The lines of nodes beyond one that has less than this share of a respondent's density are left
/// out. They have a few millionths of it at most.
const NEGLIGIBLE: f64 = 1e-5;
/// The nodes' weights are multiplied by e to this power, so that the probability of several hundred
/// answers does not underflow.
pub const LOG_SCALE: f64 = 660.0;

/// A table with a *cell* for each of the [`Patterns`]' entries at each node. It is held by chunk,
/// and within a chunk by entry. Tables of counts are laid out in the same way.
#[derive(Clone, Default)]
pub struct Cells {
    /// The component and the shared values that it was made for.
    pub values: Vec<f64>,
    pub grid: Grid,
    pub entries: usize,
    pub chances: Vec<Lanes>,
}

/// The posterior of one respondent's traits.
pub struct Peak {
    /// The chunks that it has any mass in.
    pub chunks: Range<usize>,
    /// The sum of its odds, which is the scaled probability of the answers.
    pub total: f64,
}

impl Cells {
    /// The table for the curves of all the items.
    pub fn new(values: Vec<f64>, grid: Grid, curves: &[Curve], patterns: &Patterns) -> Self {
        let entries = patterns.entries();
        let mut chances = Vec::with_capacity(entries * grid.chunks());
        fused(
            #[inline(always)]
            |fma| {
                for (traits, logs) in grid.traits.iter().zip(&grid.log_weights) {
                    for curve in curves {
                        curve.append_chances(traits, fma, &mut chances);
                    }
                    let mut weights = *logs;
                    for weight in &mut weights {
                        *weight = fma.exp(*weight + LOG_SCALE);
                    }
                    chances.push(weights);
                    patterns.append_chances(&mut chances);
                }
            },
        );
        Self { values, grid, entries, chances }
    }

    /// Writes the product of the `chosen` entries along a line, and returns its sum.
    #[inline(always)]
    fn fill_line(&self, chosen: &[usize], line: usize, odds: &mut [Lanes]) -> f64 {
        let mut sums = [0.0; LANES];
        let first = line * self.grid.chunks_a_line;
        for (chunk, out) in (first..).zip(&mut odds[first..][..self.grid.chunks_a_line]) {
            let cells = &self.chances[chunk * self.entries..][..self.entries];
            let mut product = [1.0; LANES];
            for &entry in chosen {
                let factor = cells[entry];
                for k in 0..LANES {
                    product[k] *= factor[k];
                }
            }
            for k in 0..LANES {
                sums[k] += product[k];
            }
            *out = product;
        }
        let s = std::hint::black_box(sums);
        ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]))
    }

    /// Writes the posterior `odds` of the nodes for a respondent who has `chosen` some entries, of
    /// which the weights' is the first.
    ///
    /// The log posterior is concave. So the lines are taken from the middle outwards, and those
    /// beyond a negligible one are negligible too.
    #[inline(always)]
    pub fn peak(&self, chosen: &[usize], odds: &mut [Lanes]) -> Peak {
        let (lines, width) = (self.grid.lines, self.grid.chunks_a_line);
        let (mut first, mut end) = (lines / 2, lines / 2 + 1);
        let mut total = self.fill_line(chosen, first, odds);
        let (mut below, mut above) = (total, total);
        while end < lines && above >= NEGLIGIBLE * total {
            above = self.fill_line(chosen, end, odds);
            (total, end) = (total + above, end + 1);
        }
        while first > 0 && below >= NEGLIGIBLE * total {
            below = self.fill_line(chosen, first - 1, odds);
            (total, first) = (total + below, first - 1);
        }
        Peak { chunks: first * width..end * width, total: total.max(1e-290) }
    }

    /// Adds to the counts of the chosen entries at the nodes of one chunk.
    #[inline(always)]
    pub fn count(&self, chosen: &[usize], chunk: usize, amounts: Lanes, counts: &mut [Lanes]) {
        let counts = &mut counts[chunk * self.entries..][..self.entries];
        for &entry in chosen {
            let mut sums = counts[entry];
            for k in 0..LANES {
                sums[k] += amounts[k];
            }
            counts[entry] = sums;
        }
    }
}
