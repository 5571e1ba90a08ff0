//! One part's prior times the exponential of a quadratic and of its profiles, as a step function.
//!
//! Each interval of the prior is cut into cells, within which the distribution is the prior's. So
//! it is easy to draw from, and its density is known exactly, as importance sampling needs.

use super::{Part, Piece, Profile};
use crate::numeric::random::{Rng, choose, uniform};
use crate::numeric::simd::{Fma, fused};

/// The edges of one interval's cells.
const EDGES: usize = 24;
/// The cells reach no further than to where the quadratic has fallen by this, which is seven
/// standard deviations.
const REACH: f64 = 25.0;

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

    /// The part of an interval in which it is within reach of its highest there.
    fn window(&self, [low, high]: [f64; 2]) -> [f64; 2] {
        let top =
            (self.origin + self.slope / self.curvature.max(f64::MIN_POSITIVE)).clamp(low, high);
        let slope = (self.slope - self.curvature * (top - self.origin)).abs();
        let reach = 2.0 * REACH / (slope + (slope * slope + 2.0 * REACH * self.curvature).sqrt());
        [low.max(top - reach), high.min(top + reach)]
    }
}

/// How far a distribution allows for being wrong.
#[derive(Clone, Copy)]
pub(crate) struct Caution {
    /// The share of its draws that come from the prior alone.
    pub from_prior: f64,
    /// The power that the likelihood is raised to.
    pub temper: f64,
}

impl Caution {
    pub const NONE: Self = Self { from_prior: 0.0, temper: 1.0 };
}

/// The cells of one piece under one profile. A single value has only the first.
struct Cut<'a> {
    piece: &'a Piece,
    profile: usize,
    /// The first edge, and the width of a cell.
    first: f64,
    width: f64,
    /// The share of the piece's prior mass below each edge.
    below: [f64; EDGES],
    /// The factor on the prior in each cell, at first as its log, and the mass that results.
    heights: [f64; EDGES],
    masses: [f64; EDGES],
}

impl<'a> Cut<'a> {
    /// Nothing, if the profile does not reach the piece.
    #[inline(always)]
    fn new(
        piece: &'a Piece,
        (at, profile): (usize, &Profile),
        quadratic: &Quadratic,
        fma: Fma,
    ) -> Option<Self> {
        let [first, last] = quadratic.window(profile.within(piece)?);
        let width = (last - first) / (EDGES - 1) as f64;
        let [mut below, mut middles, mut heights] = [[0.0; EDGES]; 3];
        for k in 0..EDGES {
            below[k] = fma.apply(k as f64, width, first);
            middles[k] = fma.apply(0.5, width, below[k]);
            heights[k] = quadratic.at(middles[k]);
        }
        profile.add_residuals(&middles, &mut heights);
        heights[EDGES - 1] = f64::MIN;
        if piece.is_single() {
            below = [1.0; EDGES];
            below[0] = 0.0;
        } else {
            piece.shares_below(&mut below, fma);
        }
        Some(Self { piece, profile: at, first, width, below, heights, masses: [0.0; EDGES] })
    }

    /// The sum over the cells of their mass times a function of their middle.
    fn sum(&self, term: impl Fn(f64) -> f64) -> f64 {
        let middle = |k: usize| self.first + (k as f64 + 0.5) * self.width;
        self.masses.iter().enumerate().map(|(k, mass)| mass * term(middle(k))).sum()
    }
}

/// The distribution of a part's coordinate, and of which of its profiles holds.
pub(crate) struct Cells<'a> {
    part: &'a Part,
    profiles: &'a [Profile],
    cuts: Vec<Cut<'a>>,
    /// The mass of each cut and of all, over the exponential of `peak`.
    masses: Vec<f64>,
    total: f64,
    peak: f64,
    from_prior: f64,
}

impl<'a> Cells<'a> {
    pub fn new(
        part: &'a Part,
        profiles: &'a [Profile],
        quadratic: &Quadratic,
        caution: Caution,
    ) -> Self {
        let mut cuts = Vec::with_capacity(profiles.len() * part.pieces.len());
        let (mut masses, mut peak) = (Vec::with_capacity(cuts.capacity()), f64::MIN);
        fused(
            #[inline(always)]
            |fma| {
                for profile in profiles.iter().enumerate() {
                    for piece in &part.pieces {
                        if let Some(cut) = Cut::new(piece, profile, quadratic, fma) {
                            peak = cut
                                .heights
                                .iter()
                                .fold(peak, |top, &log| if log > top { log } else { top });
                            cuts.push(cut);
                        }
                    }
                }
                for cut in &mut cuts {
                    let prior = cut.piece.mass * profiles[cut.profile].chance;
                    for height in &mut cut.heights {
                        *height = fma.exp(caution.temper * (*height - peak));
                    }
                    for k in 0..EDGES - 1 {
                        cut.masses[k] =
                            prior * (cut.below[k + 1] - cut.below[k]).abs() * cut.heights[k];
                    }
                    masses.push(cut.masses.iter().sum());
                }
            },
        );
        let from_prior = caution.from_prior;
        Self { part, profiles, total: masses.iter().sum(), cuts, masses, peak, from_prior }
    }

    /// The log of the prior mean of the exponential.
    pub fn log_integral(&self) -> f64 {
        self.peak + self.total.ln()
    }

    /// The mean and the variance.
    pub fn moments(&self) -> (f64, f64) {
        let mean = self.cuts.iter().map(|cut| cut.sum(|x| x)).sum::<f64>() / self.total;
        let squares = |cut: &Cut| cut.sum(|x| (x - mean).powi(2) + cut.width * cut.width / 12.0);
        (mean, self.cuts.iter().map(squares).sum::<f64>() / self.total)
    }

    /// The mean of the likeliest piece and profile, with that profile.
    pub fn likeliest(&self) -> (f64, usize) {
        let at = (0..self.cuts.len()).max_by(|&a, &b| self.masses[a].total_cmp(&self.masses[b]));
        let (cut, mass) = (&self.cuts[at.unwrap_or(0)], self.masses[at.unwrap_or(0)]);
        ((cut.sum(|x| x) / mass).max(cut.piece.low).min(cut.piece.high), cut.profile)
    }

    pub fn draw(&self, rng: &mut Rng) -> (f64, usize) {
        if uniform(rng) < self.from_prior {
            let profile =
                choose(&Vec::from_iter(self.profiles.iter().map(|profile| profile.chance)), rng);
            return (self.part.draw(rng), profile);
        }
        let Cut { piece, profile, below, masses, .. } = &self.cuts[choose(&self.masses, rng)];
        let cell = choose(masses, rng);
        (piece.quantile(below[cell] + uniform(rng) * (below[cell + 1] - below[cell])), *profile)
    }

    /// The log of its density over the prior's.
    pub fn log_ratio(&self, (x, profile): (f64, usize)) -> f64 {
        let piece = self.part.piece_of(x);
        let cut = self.cuts.iter().find(|cut| cut.profile == profile && Some(cut.piece) == piece);
        // A single value gives 0 / 0, which becomes its one cell.
        let height = cut
            .filter(|cut| x >= cut.first)
            .and_then(|cut| cut.heights.get(((x - cut.first) / cut.width) as usize));
        ((1.0 - self.from_prior) * height.unwrap_or(&0.0) / self.total + self.from_prior).ln()
    }
}
