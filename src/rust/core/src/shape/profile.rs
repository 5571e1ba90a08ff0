//! What a quadratic misses of the log likelihood along one part of a shape.
//!
//! Among few observations that is much. The likelihood is flat in one direction, and falls off a
//! cliff in the other, as when a threshold reaches a value. But it does so for each part alone, so
//! a short table for each is enough.

use super::{Part, Piece};

/// A walk goes on until the posterior has fallen by this, for at most so many knots.
const DEPTH: f64 = 7.0;
const MOST_KNOTS: usize = 8;
/// Its first stride, in standard deviations. A stride doubles if the quadratic misses less than
/// `SMOOTH` over it, and is taken back and halved if the posterior falls by more than `STEEP`.
const STRIDE: f64 = 1.2;
const SMOOTH: f64 = 0.4;
const STEEP: f64 = 4.0;

/// The truth at one value of the coordinate.
#[derive(Clone, Default)]
pub(crate) struct Knot {
    pub x: f64,
    /// The log likelihood, the quadratic, and what is to be added to that.
    pub value: f64,
    pub gain: f64,
    pub residual: f64,
    /// How much further than in a straight line the mode has moved.
    pub shift: Vec<f64>,
}

/// The table of one part, under one value of any other part that qualifies it.
#[derive(Clone)]
pub(crate) struct Profile {
    /// That value, and its prior probability.
    pub variant: Option<f64>,
    pub chance: f64,
    /// In increasing order.
    knots: Vec<Knot>,
    /// The interval that holds the posterior, and the single values that do, unless all may.
    pub range: [f64; 2],
    singles: Option<Vec<f64>>,
}

impl Profile {
    /// That of a part for which the quadratic is taken as it is.
    pub const EXACT: Self = Self {
        variant: None,
        chance: 1.0,
        knots: Vec::new(),
        range: [f64::NEG_INFINITY, f64::INFINITY],
        singles: None,
    };

    /// Walks both ways from the first knot. `measure` gives the knot at a value, starting from one
    /// nearby. The part has this standard deviation, as the quadratic sees it.
    pub fn walk(
        part: &Part,
        first: Knot,
        spread: f64,
        measure: impl Fn(f64, &Knot) -> Knot,
    ) -> Self {
        let height = |knot: &Knot| knot.value + part.mass_within(knot.x, spread).ln();
        let (mut top, mut range) = (height(&first), [first.x; 2]);
        let mut knots = vec![first];
        for (side, end) in part.ends().into_iter().enumerate() {
            let (mut last, mut stride) = (0, STRIDE * spread * [-1.0, 1.0][side]);
            let mut bound = end;
            for _ in 0..MOST_KNOTS {
                let from = knots[last].x;
                let x = if stride.abs() < (bound - from).abs() { from + stride } else { bound };
                if x == from {
                    break;
                }
                let mut knot = measure(x, &knots[last]);
                let (fall, bend) =
                    (knots[last].value - knot.value, knots[last].residual - knot.residual);
                top = top.max(height(&knot));
                let is_deep = height(&knot) < top - DEPTH;
                // Past a cliff, a straight line to the true depth would cut off what lies before
                // it.
                let is_cliff = fall > STEEP && bend > STEEP;
                knot.residual += if is_cliff { (bend - 2.0 * STEEP).max(0.0) } else { 0.0 };
                range = [range[0].min(x), range[1].max(x)];
                knots.push(knot);
                if is_cliff && (x - from).abs() > 0.4 * spread {
                    (stride, bound) = (0.5 * (x - from), x);
                } else if is_deep || is_cliff || bound != end {
                    break;
                } else {
                    last = knots.len() - 1;
                    stride *= if bend.abs() < SMOOTH { 2.0 } else { 1.0 };
                }
            }
        }
        let mut singles = Vec::new();
        for x in part.pieces.iter().filter(|piece| piece.is_single()).map(|piece| piece.low) {
            let distance = |knot: &&Knot| (knot.x - x).abs();
            let nearest = knots.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let is_known = nearest.is_some_and(|knot| knot.x == x);
            let knot = nearest.filter(|_| !is_known).map(|knot| measure(x, knot));
            let knot = knot.filter(|knot| height(knot) > top - 2.0 * DEPTH);
            singles.extend((is_known || knot.is_some()).then_some(x));
            knots.extend(knot);
        }
        knots.sort_by(|a, b| a.x.total_cmp(&b.x));
        Self { knots, range, singles: Some(singles), ..Self::EXACT }
    }

    /// The least ratio of the true fall of the log likelihood to the quadratic's, among the knots
    /// where that is far. It is one if there are none.
    pub(super) fn flatness(&self) -> f64 {
        let far = self.knots.iter().filter(|knot| knot.gain < -4.0 * DEPTH);
        far.map(|knot| knot.value.min(-1.0) / knot.gain).fold(1.0, f64::min)
    }

    /// The interval of a piece that holds the posterior, if any does.
    pub(super) fn within(&self, piece: &Piece) -> Option<[f64; 2]> {
        if piece.is_single() {
            let is_held = self.singles.as_ref().is_none_or(|singles| singles.contains(&piece.low));
            return is_held.then_some([piece.low; 2]);
        }
        let [low, high] = [piece.low.max(self.range[0]), piece.high.min(self.range[1])];
        (low < high).then_some([low, high])
    }

    /// The knots on either side of a value, each with its weight. The search starts at `next`.
    #[inline(always)]
    fn around(&self, x: f64, next: &mut usize) -> [(&Knot, f64); 2] {
        while *next + 1 < self.knots.len() && self.knots[*next].x < x {
            *next += 1;
        }
        let (low, high) = (&self.knots[next.saturating_sub(1)], &self.knots[*next]);
        let way = if x < high.x && low.x < high.x { (x - low.x) / (high.x - low.x) } else { 1.0 };
        [(low, 1.0 - way), (high, way)]
    }

    /// Adds the residual at each of some increasing values.
    #[inline(always)]
    pub(super) fn add_residuals(&self, values: &[f64], sums: &mut [f64]) {
        let mut next = 0;
        for (&x, sum) in values.iter().zip(sums).filter(|_| !self.knots.is_empty()) {
            let [(low, a), (high, b)] = self.around(x, &mut next);
            *sum += a * low.residual + b * high.residual;
        }
    }

    /// Adds the shift at a value to a place.
    pub(super) fn add_shift(&self, x: f64, place: &mut [f64]) {
        for (knot, weight) in self.knots.first().into_iter().flat_map(|_| self.around(x, &mut 0)) {
            place.iter_mut().zip(&knot.shift).for_each(|(x, shift)| *x += weight * shift);
        }
    }
}
