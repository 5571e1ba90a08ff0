//! One part's prior times the exponential of a quadratic, as a step function.
//!
//! Each interval of the prior is cut into cells, which are narrowest where the quadratic is highest.
//! Within a cell the distribution is the prior's. So it is easy to draw from, and its density is
//! known exactly, as importance sampling needs.

use super::{Part, Piece};
use crate::numeric::maximum;
use crate::numeric::random::{Rng, choose, uniform};
use crate::numeric::simd::{Fma, fused};

/// The edges of one interval's cells. The middle one is at the top of the quadratic.
const EDGES: usize = 16;
const MIDDLE: usize = EDGES / 2;
/// The cells reach to where the quadratic has fallen by this.
const REACH: f64 = 36.0;
/// Cells that allow for a poor quadratic mix in one that is this many times flatter.
const FLATTER: f64 = 6.0;

/// slope · (x − origin) − curvature · (x − origin)² / 2.
#[derive(Clone, Copy)]
pub(crate) struct Quadratic {
    pub origin: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl Quadratic {
    #[inline(always)]
    pub fn at(&self, x: f64) -> f64 {
        (x - self.origin) * (self.slope - 0.5 * self.curvature * (x - self.origin))
    }

    /// The place where it is highest within a piece.
    fn top(&self, piece: &Piece) -> f64 {
        let top = self.origin + self.slope / self.curvature.max(f64::MIN_POSITIVE);
        top.clamp(piece.low, piece.high)
    }
}

/// The cells of one piece. A single value has one, and the last entry of each array but `edges`
/// and `below` is unused.
#[derive(Default)]
struct Cut {
    edges: [f64; EDGES],
    /// The share of the piece's prior mass below each edge.
    below: [f64; EDGES],
    /// The factor on the prior in each cell, and the mass that results.
    heights: [f64; EDGES],
    masses: [f64; EDGES],
}

impl Cut {
    /// `peak` is the quadratic's highest value over all the pieces.
    #[inline(always)]
    fn new(piece: &Piece, quadratic: &Quadratic, peak: f64, flat_share: f64, fma: Fma) -> Self {
        let top = quadratic.top(piece);
        let (highest, mut cut) = (quadratic.at(top), Self::default());
        let height = fma.exp(highest - peak);
        if piece.is_single() {
            (cut.edges, cut.heights[0], cut.masses[0]) =
                ([top; EDGES], height, height * piece.mass);
            return cut;
        }
        let slope = (quadratic.slope - quadratic.curvature * (top - quadratic.origin)).abs();
        let reach =
            2.0 * REACH / (slope + (slope * slope + 2.0 * REACH * quadratic.curvature).sqrt());
        let [left, right] = [reach.min(top - piece.low), reach.min(piece.high - top)];
        for (k, edge) in cut.edges.iter_mut().enumerate() {
            let (width, count) =
                if k < MIDDLE { (left, MIDDLE) } else { (right, EDGES - 1 - MIDDLE) };
            let way = (k as f64 - MIDDLE as f64) / count as f64;
            *edge = top + width * way * (0.3 + 0.7 * way * way);
        }
        cut.below = cut.edges;
        piece.shares_below(&mut cut.below, fma);
        for k in 0..EDGES {
            let next = (k + 1).min(EDGES - 1);
            let fall = quadratic.at(0.5 * (cut.edges[k] + cut.edges[next])) - highest;
            cut.heights[k] = height * fma.apply(flat_share, fma.exp(fall / FLATTER), fma.exp(fall));
            cut.masses[k] = piece.mass * (cut.below[next] - cut.below[k]).max(0.0) * cut.heights[k];
        }
        cut
    }

    fn mass(&self) -> f64 {
        self.masses.iter().sum()
    }

    /// The sum over the cells of their mass times a function of their middle and their width.
    fn sum(&self, term: impl Fn(f64, f64) -> f64) -> f64 {
        let cells = self.masses.iter().zip(self.edges.windows(2));
        cells.map(|(mass, ends)| mass * term(0.5 * (ends[0] + ends[1]), ends[1] - ends[0])).sum()
    }
}

/// The distribution.
pub(crate) struct Cells<'a> {
    part: &'a Part,
    cuts: Vec<Cut>,
    /// The mass of each piece and of all, over the exponential of `peak`.
    masses: Vec<f64>,
    total: f64,
    peak: f64,
    /// The share of the draws that come from the prior alone.
    caution: f64,
}

impl<'a> Cells<'a> {
    /// With some `caution`, it is meant for a quadratic that may be poor. That share of it is then
    /// the prior, and about as much again comes from a flatter quadratic.
    pub fn new(part: &'a Part, quadratic: &Quadratic, caution: f64) -> Self {
        let tops =
            Vec::from_iter(part.pieces.iter().map(|piece| quadratic.at(quadratic.top(piece))));
        let (peak, mut cuts) = (maximum(&tops), Vec::with_capacity(tops.len()));
        fused(
            #[inline(always)]
            |fma| {
                for piece in &part.pieces {
                    cuts.push(Cut::new(piece, quadratic, peak, caution, fma));
                }
            },
        );
        let masses = Vec::from_iter(cuts.iter().map(Cut::mass));
        Self { part, total: masses.iter().sum(), cuts, masses, peak, caution }
    }

    /// The log of the prior mean of the quadratic's exponential.
    pub fn log_integral(&self) -> f64 {
        self.peak + self.total.ln()
    }

    /// The mean and the variance.
    pub fn moments(&self) -> (f64, f64) {
        let mean_of = |term: &dyn Fn(f64, f64) -> f64| {
            self.cuts.iter().map(|cut| cut.sum(term)).sum::<f64>() / self.total
        };
        let mean = mean_of(&|middle, _| middle);
        (mean, mean_of(&|middle, width| (middle - mean).powi(2) + width * width / 12.0))
    }

    /// The mean of the likeliest piece.
    pub fn likeliest(&self) -> f64 {
        let at = (0..self.cuts.len()).max_by(|&a, &b| self.masses[a].total_cmp(&self.masses[b]));
        let (cut, piece) = (&self.cuts[at.unwrap_or(0)], &self.part.pieces[at.unwrap_or(0)]);
        (cut.sum(|middle, _| middle) / cut.mass()).max(piece.low).min(piece.high)
    }

    pub fn draw(&self, rng: &mut Rng) -> f64 {
        let pieces = &self.part.pieces;
        if uniform(rng) < self.caution {
            let at = choose(&Vec::from_iter(pieces.iter().map(|piece| piece.mass)), rng);
            return pieces[at].quantile(uniform(rng));
        }
        let at = choose(&self.masses, rng);
        let Cut { below, masses, .. } = &self.cuts[at];
        let cell = choose(masses, rng);
        pieces[at].quantile(below[cell] + uniform(rng) * (below[cell + 1] - below[cell]))
    }

    /// The log of its density over the prior's.
    pub fn log_ratio(&self, x: f64) -> f64 {
        let Some(at) = self.part.piece_of(x) else { return f64::NEG_INFINITY };
        let Cut { edges, heights, .. } = &self.cuts[at];
        let cell = edges.windows(2).position(|ends| (ends[0]..=ends[1]).contains(&x));
        let height = cell.map_or(0.0, |cell| heights[cell]);
        ((1.0 - self.caution) * height / self.total + self.caution).ln()
    }
}
