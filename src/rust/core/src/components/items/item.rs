//! One item of the graded response model: its curves, and its posterior given the traits.
//!
//! An answer lies above cut k with log odds xₖ = shift + λᵀθ − cₖ. The probability of the level
//! between cuts k and k + 1 is σ(xₖ) σ(−xₖ₊₁) (1 − exp(−gap)), where the gap is cₖ₊₁ − cₖ. So each
//! cut is a logistic regression of the level above it against the level below.

use super::grid::{Grid, MOST_TRAITS};
use crate::components::LOG_TWO_PI;
use crate::numeric::newton::{Expansion, Newton};
use crate::numeric::simd::{Aligned, Fma, LANES, Lanes, fused};
use std::borrow::Cow;
use std::ops::Range;

/// The prior sum of an item's gaps and one more, in log odds. Equally common levels have about this
/// once a trait of the usual strength is allowed for.
const SPAN: f64 = 5.0;
/// Log odds are cut off here, which keeps their exponential finite.
const LARGEST_ODDS: f64 = 600.0;

/// Where an item's values are.
#[derive(Clone)]
pub struct Item {
    /// Its levels, among those of all the items.
    pub levels: Range<usize>,
    /// Its gaps, among the shared values.
    pub gaps: Range<usize>,
}

/// An item's probabilities in one class, as functions of the traits.
pub struct Curve {
    /// The log odds of lying above each cut, where the traits are zero.
    pub intercepts: Vec<f64>,
    /// For the level above each cut, the factor that its gap gives. The last has none.
    widths: Vec<f64>,
    loadings: [f64; MOST_TRAITS],
}

/// The expected or drawn number of answers in each cell, for each class. One may have no table.
pub struct Counts<'a> {
    pub grid: Grid,
    /// The number of levels in a chunk of a table.
    pub levels: usize,
    pub tables: Vec<Cow<'a, [f64]>>,
    /// For each class, the chunks that have any of its members.
    occupied: Vec<Vec<usize>>,
}

impl<'a> Counts<'a> {
    /// The last of the `levels` counts every member.
    pub fn new(grid: Grid, levels: usize, tables: Vec<Cow<'a, [f64]>>) -> Self {
        let occupied = |table: &Cow<[f64]>| {
            let has_members =
                |chunk: &[f64]| chunk[(levels - 1) * LANES..].iter().any(|&x| x > 0.0);
            let chunks = table.chunks_exact(levels * LANES).enumerate();
            chunks.filter(|(_, chunk)| has_members(chunk)).map(|(at, _)| at).collect()
        };
        Self { grid, levels, occupied: tables.iter().map(occupied).collect(), tables }
    }

    #[inline(always)]
    pub fn at(&self, class: usize, chunk: usize, level: usize) -> &[f64] {
        &self.tables[class][(chunk * self.levels + level) * LANES..][..LANES]
    }

    /// The classes that have a table.
    pub fn classes(&self) -> impl Iterator<Item = usize> {
        (0..self.tables.len()).filter(|&class| !self.tables[class].is_empty())
    }
}

/// The prior standard deviations of a shift and of a loading.
#[derive(Clone, Copy)]
pub struct Spreads {
    pub shift: f64,
    pub loading: f64,
}

impl Curve {
    /// The cuts have these `gaps` between them, and a mean of zero.
    pub fn new(shift: f64, gaps: &[f64], loadings: &[f64]) -> Self {
        let mut cuts = vec![0.0];
        gaps.iter().for_each(|gap| cuts.push(cuts[cuts.len() - 1] + gap));
        let centre = crate::numeric::mean(&cuts);
        let widths = gaps.iter().map(|gap| -(-gap).exp_m1());
        Self {
            intercepts: cuts.iter().map(|cut| shift + centre - cut).collect(),
            widths: widths.chain([1.0]).collect(),
            loadings: std::array::from_fn(|f| loadings.get(f).copied().unwrap_or(0.0)),
        }
    }

    #[inline(always)]
    fn log_odds(&self, cut: usize, traits: &[Lanes; MOST_TRAITS]) -> Lanes {
        let mut odds = [self.intercepts[cut]; LANES];
        for k in 0..LANES {
            odds[k] += self.loadings[0] * traits[0][k] + self.loadings[1] * traits[1][k];
            odds[k] = if odds[k] > LARGEST_ODDS { LARGEST_ODDS } else { odds[k] };
        }
        odds
    }

    /// Appends the probability of each level at the nodes of one chunk.
    #[inline(always)]
    pub fn append_chances(
        &self,
        traits: &[Lanes; MOST_TRAITS],
        fma: Fma,
        table: &mut Vec<Aligned>,
    ) {
        let mut level = [1.0; LANES];
        for cut in 0..self.intercepts.len() {
            let mut next = self.log_odds(cut, traits);
            for k in 0..LANES {
                let odds = fma.exp(next[k]);
                let below = 1.0 / (1.0 + odds);
                level[k] *= below;
                next[k] = odds * below * self.widths[cut];
            }
            table.push(Aligned(level));
            level = next;
        }
        table.push(Aligned(level));
    }
}

/// The sums over the nodes that one cut's logistic regression needs. Its predictors are one and the
/// traits.
struct CutSums {
    value: f64,
    /// The number of answers in the level above the cut.
    above: f64,
    gradient: [f64; 3],
    curvature: [[f64; 3]; 3],
}

impl Item {
    /// The rate of the gamma prior of a gap. Its shape is two, which keeps gaps from closing.
    fn gap_rate(&self) -> f64 {
        2.0 * (self.levels.len() - 1) as f64 / SPAN
    }

    /// The log prior of a gap, and its slope.
    pub fn gap_prior(&self, gap: f64) -> (f64, f64) {
        let rate = self.gap_rate();
        ((rate * rate * gap).ln() - rate * gap, gap.recip() - rate)
    }

    /// The most that an answer tells of the log odds. A middle level is bounded on both sides, so
    /// it tells more than the quarter of a yes or a no.
    pub fn sharpness(&self) -> f64 {
        if self.gaps.is_empty() { 0.25 } else { 0.4 }
    }

    fn cut_sums(&self, counts: &Counts, class: usize, curve: &Curve, cut: usize) -> CutSums {
        let mut sums = [[0.0; LANES]; 11];
        fused(
            #[inline(always)]
            |fma| {
                for &chunk in &counts.occupied[class] {
                    let traits = &counts.grid.traits[chunk];
                    let below = counts.at(class, chunk, self.levels.start + cut);
                    let above = counts.at(class, chunk, self.levels.start + cut + 1);
                    let odds = curve.log_odds(cut, traits);
                    for k in 0..LANES {
                        let sum = 1.0 + fma.exp(odds[k]);
                        let (total, chance) = (fma.ln(sum), 1.0 - 1.0 / sum);
                        let (trials, x, y) = (below[k] + above[k], traits[0][k], traits[1][k]);
                        let excess = above[k] - trials * chance;
                        let spread = trials * chance * (1.0 - chance);
                        sums[0][k] += above[k] * odds[k] - trials * total;
                        sums[1][k] += above[k];
                        sums[2][k] += excess;
                        sums[3][k] += excess * x;
                        sums[4][k] += excess * y;
                        sums[5][k] += spread;
                        sums[6][k] += spread * x;
                        sums[7][k] += spread * y;
                        sums[8][k] += spread * x * x;
                        sums[9][k] += spread * x * y;
                        sums[10][k] += spread * y * y;
                    }
                }
            },
        );
        let [value, above, a, b, c, aa, ab, ac, bb, bc, cc] = sums.map(|own| own.iter().sum());
        let curvature = [[aa, ab, ac], [ab, bb, bc], [ac, bc, cc]];
        CutSums { value, above, gradient: [a, b, c], curvature }
    }

    /// The log likelihood of the counts at a `place`: the item's shift in each class, its gaps and
    /// its loadings.
    pub fn likelihood(&self, counts: &Counts, place: &[f64]) -> Expansion {
        let (classes, size, cuts) = (counts.tables.len(), place.len(), self.gaps.len() + 1);
        let (gaps, loadings) = place[classes..].split_at(cuts - 1);
        let (mut value, mut gradient, mut curvature) =
            (0.0, vec![0.0; size], vec![0.0; size * size]);
        for class in counts.classes() {
            let curve = Curve::new(place[class], gaps, loadings);
            for cut in 0..cuts {
                let sums = self.cut_sums(counts, class, &curve, cut);
                // Each value that bears on the cut: its place, its predictor and its coefficient.
                let of_gap = |i: usize| (cuts - 1 - i) as f64 / cuts as f64 - f64::from(i < cut);
                let mut parts = vec![(class, 0, 1.0)];
                parts.extend((0..gaps.len()).map(|i| (classes + i, 0, of_gap(i))));
                parts.extend((0..loadings.len()).map(|f| (classes + gaps.len() + f, 1 + f, 1.0)));
                value += sums.value + sums.above * curve.widths[cut].ln();
                for &(i, a, x) in &parts {
                    gradient[i] += x * sums.gradient[a];
                    for &(j, b, y) in &parts {
                        curvature[i * size + j] += x * y * sums.curvature[a][b];
                    }
                }
                if let Some(gap) = gaps.get(cut) {
                    let (at, slope) = (classes + cut, gap.exp_m1().recip());
                    gradient[at] += sums.above * slope;
                    curvature[at * size + at] += sums.above * slope * (1.0 + slope);
                }
            }
        }
        Expansion { value, gradient, curvature }
    }

    /// The posterior around a place, given the `likelihood` there. The loadings are not yet turned.
    pub fn posterior(
        &self,
        likelihood: Expansion,
        place: Vec<f64>,
        classes: usize,
        spreads: Spreads,
    ) -> Newton {
        let Expansion { mut value, mut gradient, mut curvature } = likelihood;
        for (i, &x) in place.iter().enumerate() {
            let (log, slope, bend) = if (classes..classes + self.gaps.len()).contains(&i) {
                let (log, slope) = self.gap_prior(x);
                (log, slope, x.powi(-2))
            } else {
                let spread = if i < classes { spreads.shift } else { spreads.loading };
                (normal_prior(x, spread), -x / spread.powi(2), spread.powi(-2))
            };
            value += log;
            gradient[i] += slope;
            curvature[i * place.len() + i] += bend;
        }
        Newton::new(place, value, gradient, &curvature)
    }
}

/// The log density of a normal prior around zero.
pub fn normal_prior(x: f64, spread: f64) -> f64 {
    -0.5 * ((x / spread).powi(2) + LOG_TWO_PI) - spread.ln()
}
