//! The probability of each answer at each node in one class, and from that a respondent's traits.

use super::grid::Grid;
use super::item::Curve;
use super::patterns::Patterns;
use crate::numeric::simd::{Aligned, LANES, Lanes, fused, wide_sum};
use std::ops::Range;

/// The lines of nodes beyond one that has less than this share of a respondent's density are left
/// out. They have a few millionths of it at most.
const NEGLIGIBLE: f64 = 1e-5;
/// A peak is seldom negligible within so many lines of its top, so those are taken in one go.
const REACH: usize = 4;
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
    pub chances: Vec<Aligned>,
    /// For each entry, the normal in the number of the line that it is most like: its precision
    /// times its mean, and its precision.
    pulls: Vec<[f64; 2]>,
}

/// The posterior of one respondent's traits.
pub struct Peak {
    /// The chunks that it has any mass in.
    pub chunks: Range<usize>,
    /// The sum of its odds, which is the scaled probability of the answers.
    pub total: f64,
}

/// What each entry does to the mean and the variance of the line under the nodes' weights, as a
/// normal factor. The middle node of a line stands for it.
fn pulls(grid: &Grid, chances: &[Aligned], patterns: &Patterns) -> Vec<[f64; 2]> {
    let (entries, middle) = (patterns.entries(), grid.chunks_a_line * LANES / 2);
    let mut moments = vec![[0.0; 3]; entries];
    for line in 0..grid.lines {
        let chunk = line * grid.chunks_a_line + middle / LANES;
        let weight = grid.log_weights[chunk][middle % LANES].exp();
        let place = line as f64;
        for (entry, (sums, cell)) in moments.iter_mut().zip(&chances[chunk * entries..]).enumerate()
        {
            let mass = weight * if entry == patterns.levels { 1.0 } else { cell.0[middle % LANES] };
            *sums = [sums[0] + mass, sums[1] + mass * place, sums[2] + mass * place * place];
        }
    }
    let normal = |[mass, first, second]: [f64; 3]| {
        // No answer can tell a line to better than its own width.
        let precision = 1.0 / (second / mass - (first / mass).powi(2)).max(1.0);
        [precision * first / mass, precision]
    };
    let prior = normal(moments[patterns.levels]);
    let factor = |(entry, sums): (usize, [f64; 3])| match normal(sums) {
        own if entry == patterns.levels => own,
        own => [own[0] - prior[0], own[1] - prior[1]],
    };
    moments.into_iter().enumerate().map(factor).collect()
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
                    chances.push(Aligned(weights));
                    patterns.append_chances(&mut chances);
                }
            },
        );
        let pulls = if grid.lines > 1 { pulls(&grid, &chances, patterns) } else { Vec::new() };
        Self { values, grid, entries, chances, pulls }
    }

    /// About the line that has the peak of a respondent who has `chosen` some entries.
    #[inline(always)]
    pub fn likeliest_line(&self, chosen: &[usize]) -> usize {
        if self.pulls.is_empty() {
            return 0;
        }
        let mut sums = [0.0; 2];
        for &entry in chosen {
            sums = [sums[0] + self.pulls[entry][0], sums[1] + self.pulls[entry][1]];
        }
        ((sums[0] / sums[1] + 0.5) as usize).min(self.grid.lines - 1)
    }

    /// Writes the product of the `chosen` entries in so many chunks from the `first` on, and adds it
    /// to `sums`.
    #[inline(always)]
    fn fill_chunks<const COUNT: usize>(
        &self,
        chosen: &[usize],
        first: usize,
        odds: &mut [Lanes],
        sums: &mut Lanes,
    ) {
        let mut tables = [&self.chances[..0]; COUNT];
        for (at, table) in tables.iter_mut().enumerate() {
            *table = &self.chances[(first + at) * self.entries..][..self.entries];
        }
        let mut products = [[1.0; LANES]; COUNT];
        for &entry in chosen {
            for at in 0..COUNT {
                let factor = tables[at][entry].0;
                for k in 0..LANES {
                    products[at][k] *= factor[k];
                }
            }
        }
        for (out, product) in odds[first..][..COUNT].iter_mut().zip(products) {
            *out = product;
            for k in 0..LANES {
                sums[k] += product[k];
            }
        }
    }

    /// Writes that product along some lines, and returns its sum. Each multiplication waits for the
    /// last, so several chunks are worked on side by side.
    #[inline(always)]
    fn fill_lines(&self, chosen: &[usize], lines: Range<usize>, odds: &mut [Lanes]) -> f64 {
        let width = self.grid.chunks_a_line;
        let (mut first, end, mut sums) = (lines.start * width, lines.end * width, [0.0; LANES]);
        while first + 4 <= end {
            self.fill_chunks::<4>(chosen, first, odds, &mut sums);
            first += 4;
        }
        match end - first {
            3 => self.fill_chunks::<3>(chosen, first, odds, &mut sums),
            2 => self.fill_chunks::<2>(chosen, first, odds, &mut sums),
            1 => self.fill_chunks::<1>(chosen, first, odds, &mut sums),
            _ => {}
        }
        let s = std::hint::black_box(sums);
        ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]))
    }

    /// Writes the posterior `odds` of the nodes for a respondent who has `chosen` some entries, of
    /// which the weights' is the first.
    ///
    /// The log posterior is concave. So the lines are taken from the likeliest outwards, and
    /// those beyond a negligible one are negligible too.
    #[inline(always)]
    pub fn peak(&self, chosen: &[usize], odds: &mut [Lanes]) -> Peak {
        let (lines, width) = (self.grid.lines, self.grid.chunks_a_line);
        let likeliest = self.likeliest_line(chosen);
        let (mut first, mut end) =
            (likeliest.saturating_sub(REACH), lines.min(likeliest + REACH + 1));
        let mut total = self.fill_lines(chosen, first..end, odds);
        let mut edges = [0.0; 2];
        for (sum, line) in edges.iter_mut().zip([first, end - 1]) {
            *sum = wide_sum(odds[line * width..][..width].as_flattened());
        }
        let [mut below, mut above] = edges;
        while end < lines && above >= NEGLIGIBLE * total {
            above = self.fill_lines(chosen, end..end + 1, odds);
            (total, end) = (total + above, end + 1);
        }
        while first > 0 && below >= NEGLIGIBLE * total {
            below = self.fill_lines(chosen, first - 1..first, odds);
            (total, first) = (total + below, first - 1);
        }
        Peak { chunks: first * width..end * width, total: total.max(1e-290) }
    }

    /// Adds to the counts of the chosen entries at the nodes of one chunk.
    #[inline(always)]
    pub fn count(&self, chosen: &[usize], chunk: usize, amounts: Lanes, counts: &mut [Aligned]) {
        let counts = &mut counts[chunk * self.entries..][..self.entries];
        for &entry in chosen {
            let mut sums = counts[entry].0;
            for k in 0..LANES {
                sums[k] += amounts[k];
            }
            counts[entry].0 = sums;
        }
    }
}
