//! What a state's autocorrelation φ implies, and the sums from which it is learnt.

use super::table::LONGEST_LAG;
use crate::chart::{At, Block};
use crate::numeric::random::{Rng, uniform};
use crate::numeric::small::dot;

/// The lags, from a fresh start at zero to the longest.
pub(super) const LAGS: usize = LONGEST_LAG + 1;
/// The step in atanh φ over which slopes and curvatures are measured.
const STEP: f64 = 1e-4;
/// No Newton step in atanh φ is longer than one, and so many are made at most.
const MOST_STEPS: usize = 8;

/// The share of a deviation that is left after a lag, and the variance of the rest as a multiple of
/// an innovation's. A fresh start has the stationary variance.
pub(super) fn decay(phi: f64, lag: usize) -> (f64, f64) {
    let left = if lag == 0 { 0.0 } else { phi.powi(lag as i32) };
    (left, (1.0 - left * left) / (1.0 - phi * phi))
}

/// A group's sums at one lag: the number of values, and the weighted cross-products of their terms
/// and the last row's.
#[derive(Clone, Copy)]
pub(super) struct Lag<'a> {
    pub steps: usize,
    pub count: f64,
    products: &'a [f64],
    /// The number of terms in a row.
    width: usize,
}

impl<'a> Lag<'a> {
    /// The number of sums at a lag, for so many terms in a row.
    pub fn size(width: usize) -> usize {
        1 + 4 * width * width
    }

    /// Adds a row with these terms to them, with its `weight` and its latent `scale`.
    #[inline(always)]
    pub fn add(sums: &mut [f64], terms: &[f64], [weight, scale, more_square]: [f64; 3]) {
        sums[0] += weight;
        for (row, term) in sums[1..].chunks_exact_mut(terms.len()).zip(terms) {
            let factor = weight * scale * term;
            row.iter_mut().zip(terms).for_each(|(sum, other)| *sum += factor * other);
        }
        sums[1] += weight * more_square;
    }

    /// The lags at which a group has values.
    pub fn each(sums: &'a [f64], width: usize) -> impl Iterator<Item = Self> {
        let lag = move |(steps, sums): (usize, &'a [f64])| Self {
            steps,
            count: sums[0],
            products: &sums[1..],
            width,
        };
        sums.chunks_exact(Self::size(width)).enumerate().map(lag).filter(|lag| lag.count > 0.0)
    }

    /// The product of two terms, each less the share that is `left` of the last row's.
    pub fn product(&self, i: usize, j: usize, left: f64) -> f64 {
        let (width, at) = (self.width, |i: usize, j: usize| self.products[2 * self.width * i + j]);
        at(i, j) - left * (at(i, width + j) + at(width + i, j) - left * at(width + i, width + j))
    }

    /// For deviations that are this `combination` of the terms: the sums of their squares, of their
    /// products with the last ones, and of the squares of those.
    fn deviations(&self, combination: &[f64]) -> [f64; 3] {
        let width = self.width;
        [(0, 0), (width, 0), (width, width)].map(|(top, left)| {
            let of_row =
                |i: usize| dot(combination, &self.products[2 * width * (top + i) + left..]);
            combination.iter().enumerate().map(|(i, weight)| weight * of_row(i)).sum()
        })
    }
}

/// A group's log likelihood as a function of φ alone, less a constant.
pub(super) struct Memory(Vec<(usize, f64, [f64; 3])>);

impl Memory {
    /// The `combination` of a row's terms is its deviation, and innovations have this `precision`.
    pub fn new(sums: &[f64], combination: &[f64], precision: f64) -> Self {
        let of_lag = |lag: Lag| {
            (lag.steps, lag.count, lag.deviations(combination).map(|sum| precision * sum))
        };
        Self(Lag::each(sums, combination.len()).map(of_lag).collect())
    }

    fn log_likelihood(&self, phi: f64) -> f64 {
        let of_lag = |&(steps, count, [own, both, last]): &(usize, f64, [f64; 3])| {
            let (left, variance) = decay(phi, steps);
            count * variance.ln() + (own - left * (2.0 * both - left * last)) / variance
        };
        -0.5 * self.0.iter().map(of_lag).sum::<f64>()
    }

    /// The log posterior of atanh φ at a place, its slope, and minus its second derivative.
    fn around(&self, place: f64) -> [f64; 3] {
        let [below, here, above] = [-STEP, 0.0, STEP].map(|step| {
            let phi = (place + step).tanh();
            self.log_likelihood(phi) + (1.0 - phi * phi).ln()
        });
        [here, (above - below) / (2.0 * STEP), (2.0 * here - above - below) / (STEP * STEP)]
    }

    /// The slope of the log likelihood.
    pub fn score(&self, phi: f64) -> f64 {
        (self.around(phi.atanh())[1] + 2.0 * phi) / (1.0 - phi * phi)
    }

    /// The log of the posterior's integral over its height at φ, if that is near its peak.
    pub fn log_width(&self, phi: f64) -> f64 {
        let curvature = self.around(phi.atanh())[2].max(std::f64::consts::FRAC_PI_2);
        (1.0 - phi * phi).ln() + 0.5 * (std::f64::consts::TAU / curvature).ln()
    }

    /// The peak in atanh φ, by Newton's method from a φ.
    pub fn peak(&self, phi: f64) -> f64 {
        let mut place = phi.atanh();
        let [mut height, mut slope, mut curvature] = self.around(place);
        let mut reach = 1.0_f64;
        for _ in 0..MOST_STEPS {
            let step = slope / curvature.max(slope.abs() / reach).max(f64::MIN_POSITIVE);
            let there = self.around(place + step);
            if there[0] >= height && there[2].is_finite() {
                (place, [height, slope, curvature]) = (place + step, there);
            } else {
                reach = 0.25 * step.abs();
            }
            if step.abs() < STEP {
                break;
            }
        }
        place.tanh()
    }

    /// A step of a slice sampler that shrinks the whole interval towards φ (Neal 2003).
    pub fn draw(&self, phi: f64, rng: &mut Rng) -> f64 {
        let (level, mut ends) = (self.log_likelihood(phi) + uniform(rng).ln(), [-1.0, 1.0]);
        while ends[1] - ends[0] > f64::EPSILON {
            let next = ends[0] + uniform(rng) * (ends[1] - ends[0]);
            if self.log_likelihood(next) > level {
                return next;
            }
            ends[usize::from(next > phi)] = next;
        }
        phi
    }
}

/// The coordinate of the φ at a place among the values, which is atanh φ.
pub(super) struct Correlation(pub usize);

impl Block for Correlation {
    fn size(&self) -> usize {
        1
    }

    fn locate(&self, values: &[f64], place: &mut [f64], _: &mut Vec<f64>) -> f64 {
        place[0] = values[self.0].atanh();
        (1.0 - values[self.0].powi(2)).ln()
    }

    fn values(&self, place: &[f64], values: &mut [f64], _: &mut Vec<f64>) -> f64 {
        values[self.0] = place[0].tanh();
        (1.0 - values[self.0].powi(2)).ln()
    }

    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], _: &mut Vec<f64>) {
        let phi = at.values[self.0];
        gradient[0] = score[self.0] * (1.0 - phi * phi) - 2.0 * phi;
    }
}
