//! The prior of one part of a shape.

use crate::numeric::random::{Rng, choose, uniform};
use crate::numeric::simd::Fma;
use std::f64::consts::TAU;

/// An interval with some of the prior's mass, or a single value if its ends are equal.
#[derive(Clone, Copy, PartialEq)]
pub struct Piece {
    /// Its probability.
    pub mass: f64,
    /// Its lower end.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
    /// The fall of the log density from the one to the other, which is in a straight line.
    pub fall: f64,
    /// Whether that is the density of the coordinate's logarithm.
    pub is_logarithmic: bool,
}

impl Piece {
    pub(super) fn is_single(&self) -> bool {
        self.low == self.high
    }

    /// Replaces each value in the interval by the share of the piece's mass that lies below it.
    #[inline(always)]
    pub(super) fn shares_below<const COUNT: usize>(&self, values: &mut [f64; COUNT], fma: Fma) {
        if self.is_logarithmic {
            let (inverse, scale) = (1.0 / self.low, 1.0 / fma.ln(self.high / self.low));
            for x in &mut *values {
                *x = fma.ln(*x * inverse) * scale;
            }
        } else {
            let scale = 1.0 / (self.high - self.low);
            for x in &mut *values {
                *x = (*x - self.low) * scale;
            }
        }
        if self.fall != 0.0 {
            let scale = 1.0 / (1.0 - fma.exp(-self.fall));
            for x in values {
                *x = (1.0 - fma.exp(-self.fall * *x)) * scale;
            }
        }
    }

    /// The value that has this share of the mass below it.
    pub(super) fn quantile(&self, share: f64) -> f64 {
        let way = match self.fall {
            0.0 => share,
            fall => -(share * (-fall).exp_m1()).ln_1p() / fall,
        };
        let value = if self.is_logarithmic {
            self.low * (self.high / self.low).powf(way)
        } else {
            self.low + way * (self.high - self.low)
        };
        value.clamp(self.low, self.high)
    }
}

/// One part of a shape. Its *coordinate* is chosen so that the log likelihood is nearly quadratic.
#[derive(PartialEq)]
pub struct Part {
    /// The prior of the coordinate. Single values come first, and intervals do not overlap.
    pub pieces: Vec<Piece>,
    /// The coordinate that a search starts from.
    pub start: f64,
    /// About the posterior standard deviation of the coordinate, times the root of n.
    pub unit: f64,
    /// The step that measures a slope, in those standard deviations.
    pub step: f64,
    /// Whether it *qualifies* the part before it: it takes single values, and has no effect where
    /// that part is zero.
    pub qualifies: bool,
    /// The setting is this power of the coordinate.
    pub power: i32,
}

impl Part {
    pub(crate) fn is_free(&self) -> bool {
        self.pieces.len() > 1 || !self.pieces[0].is_single()
    }

    pub(super) fn draw(&self, rng: &mut Rng) -> f64 {
        let at = choose(&Vec::from_iter(self.pieces.iter().map(|piece| piece.mass)), rng);
        self.pieces[at].quantile(uniform(rng))
    }

    /// The piece that a coordinate lies in.
    pub(super) fn piece_of(&self, x: f64) -> Option<&Piece> {
        self.pieces.iter().find(|piece| (piece.low..=piece.high).contains(&x))
    }

    /// The least and the greatest coordinate.
    pub(super) fn ends(&self) -> [f64; 2] {
        let widen =
            |[low, high]: [f64; 2], piece: &Piece| [low.min(piece.low), high.max(piece.high)];
        self.pieces.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen)
    }

    /// The nearest coordinate within those.
    pub(super) fn held(&self, x: f64) -> f64 {
        let [low, high] = self.ends();
        x.clamp(low, high)
    }

    /// About the posterior standard deviation of the coordinate, given so many observations.
    pub(crate) fn spread(&self, observations: f64) -> f64 {
        let [low, high] = self.ends();
        (self.unit / observations.sqrt()).min(0.5 * (high - low))
    }

    /// The step from a coordinate that measures the slope there, given so many observations. It
    /// stays within the ends.
    pub(crate) fn step(&self, x: f64, observations: f64) -> f64 {
        let length = self.step * self.spread(observations);
        if x + length <= self.ends()[1] { length } else { -length }
    }

    /// The mass of a single value, or else that of an interval whose width is the integral of a
    /// normal posterior with this `spread` over its peak.
    pub(super) fn mass_within(&self, x: f64, spread: f64) -> f64 {
        let Some(piece) = self.piece_of(x) else { return 0.0 };
        if piece.is_single() {
            return piece.mass;
        }
        let half = 0.5 * TAU.sqrt() * spread;
        let mut ends = [x - half, x + half].map(|x| x.clamp(piece.low, piece.high));
        piece.shares_below(&mut ends, Fma::PORTABLE);
        piece.mass * (ends[1] - ends[0])
    }
}
