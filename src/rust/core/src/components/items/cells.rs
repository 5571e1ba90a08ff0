//! The probability of each answer at each node in one class, and from that a respondent's traits.

use super::grid::Grid;
use super::item::Curve;
use crate::numeric::simd::{Fma, LANES, Lanes, fused};
use std::ops::Range;

/// A line of nodes is left out once it is this far below a respondent's peak, in log density.
const NEGLIGIBLE: f64 = 16.0;

/// A table with a *cell* for each level of each item at each node. It is held by chunk, and within a
/// chunk by level. After the levels comes one that every respondent has, for the nodes' weights.
/// Tables of counts are laid out in the same way.
#[derive(Clone, Default)]
pub struct Cells {
    /// The component and the shared values that it was made for.
    pub values: Vec<f64>,
    pub grid: Grid,
    /// The number of levels, with that last one.
    pub levels: usize,
    pub logs: Vec<Lanes>,
}

/// The posterior of one respondent's traits.
pub struct Peak {
    /// The chunks that it has any mass in.
    pub chunks: Range<usize>,
    /// The sum of its odds, and the log density that odds of one stand for.
    pub total: f64,
    pub top: f64,
}

impl Cells {
    /// The table for the curves of all the items.
    pub fn new(values: Vec<f64>, grid: Grid, curves: &[Curve]) -> Self {
        let levels = 1 + curves.iter().map(|curve| curve.intercepts.len() + 1).sum::<usize>();
        let mut logs = Vec::with_capacity(levels * grid.chunks());
        fused(
            #[inline(always)]
            |fma| {
                for (traits, weights) in grid.traits.iter().zip(&grid.log_weights) {
                    for curve in curves {
                        curve.append_logs(traits, fma, &mut logs);
                    }
                    logs.push(*weights);
                }
            },
        );
        Self { values, grid, levels, logs }
    }

    /// Writes the log density of the `chosen` levels along a line, and returns the highest.
    #[inline(always)]
    fn fill_line(&self, chosen: &[usize], line: usize, logs: &mut [Lanes]) -> f64 {
        let mut tops = [f64::NEG_INFINITY; LANES];
        let first = line * self.grid.chunks_a_line;
        for (chunk, out) in logs.iter_mut().enumerate().skip(first).take(self.grid.chunks_a_line) {
            let cells = &self.logs[chunk * self.levels..][..self.levels];
            let mut sums = [0.0; LANES];
            for &level in chosen {
                for k in 0..LANES {
                    sums[k] += cells[level][k];
                }
            }
            for k in 0..LANES {
                tops[k] = if sums[k] > tops[k] { sums[k] } else { tops[k] };
            }
            *out = sums;
        }
        let mut top = tops[0];
        for other in std::hint::black_box(tops) {
            top = if other > top { other } else { top };
        }
        top
    }

    /// Writes the posterior `odds` of the nodes for a respondent who has `chosen` some levels.
    ///
    /// The log posterior is concave. So the lines are taken from the middle outwards, and those
    /// beyond a negligible one are negligible too.
    #[inline(always)]
    pub fn peak(&self, chosen: &[usize], fma: Fma, odds: &mut [Lanes]) -> Peak {
        let lines = self.grid.chunks() / self.grid.chunks_a_line;
        let (mut first, mut end) = (lines / 2, lines / 2 + 1);
        let mut top = self.fill_line(chosen, first, odds);
        let (mut below, mut above) = (top, top);
        loop {
            let goes_down = first > 0 && below > top - NEGLIGIBLE;
            let goes_up = end < lines && above > top - NEGLIGIBLE;
            if goes_down && !(goes_up && above > below) {
                first -= 1;
                below = self.fill_line(chosen, first, odds);
            } else if goes_up {
                above = self.fill_line(chosen, end, odds);
                end += 1;
            } else {
                break;
            }
            top = top.max(below).max(above);
        }
        let chunks = first * self.grid.chunks_a_line..end * self.grid.chunks_a_line;
        let mut totals = [0.0; LANES];
        for odds in &mut odds[chunks.clone()] {
            for k in 0..LANES {
                // Far smaller odds would make slow subnormal products.
                let gap = odds[k] - top;
                odds[k] = fma.exp(if gap < -200.0 { -200.0 } else { gap });
                totals[k] += odds[k];
            }
        }
        Peak { chunks, total: std::hint::black_box(totals).iter().sum(), top }
    }

    /// Adds to the counts of the chosen levels at the nodes of one chunk.
    #[inline(always)]
    pub fn count(&self, chosen: &[usize], chunk: usize, amounts: Lanes, counts: &mut [f64]) {
        let counts = &mut counts[chunk * self.levels * LANES..][..self.levels * LANES];
        for &level in chosen {
            let counts = &mut counts[level * LANES..][..LANES];
            let mut sums = amounts;
            for k in 0..LANES {
                sums[k] += counts[k];
            }
            counts.copy_from_slice(&sums);
        }
    }
}
