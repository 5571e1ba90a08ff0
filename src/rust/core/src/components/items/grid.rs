//! The nodes at which standard normal traits are integrated out.
//!
//! They are evenly spaced, since the trapezoid rule is all but exact for a smooth peak once its
//! step is about the peak's standard deviation (Trefethen and Weideman 2014). Many or sharp items
//! make a respondent's peak narrow, so the step follows from the loadings. It changes only in
//! jumps, which keeps the score the exact slope of the density between them.

use crate::numeric::log_sum_exp;
use crate::numeric::simd::{LANES, Lanes};
use faer::Mat;
use std::f64::consts::PI;

/// The most traits that there can be.
pub const MOST_TRAITS: usize = 2;
/// The nodes reach this far from zero.
const REACH: f64 = 5.0;
/// The longest step, in standard deviations of the narrowest peak. A row's probability then has a
/// relative error of 2 exp(−2π² / 1.4²) = 10⁻⁴ at most, and of either sign.
const STEP: f64 = 1.4;
/// The most nodes along an axis. It binds only for loadings far beyond their prior.
const MOST_NODES: usize = 128;
/// The axes turn by multiples of this angle.
const TURN: f64 = PI / 16.0;

/// Nodes that lie in *lines* along the trait that the items tell least of. They are held in
/// *chunks* of one vector each.
#[derive(Clone, Default)]
pub struct Grid {
    pub lines: usize,
    pub chunks_a_line: usize,
    /// For each chunk, the values of each trait. Those of a trait that is not in use are zero.
    pub traits: Vec<[Lanes; MOST_TRAITS]>,
    pub log_weights: Vec<Lanes>,
    /// For each trait in use, the most that the answers can add to its precision along an axis.
    pub information: Vec<f64>,
}

/// The midpoints of enough steps for a peak that has this information. Their number is a multiple
/// of `unit`.
fn axis(information: f64, unit: usize) -> Vec<f64> {
    let steps = (2.0 * REACH * (1.0 + information).sqrt() / STEP).ceil() as usize;
    let count = steps.clamp(1, MOST_NODES).next_multiple_of(unit);
    (0..count).map(|i| REACH * ((2 * i + 1) as f64 / count as f64 - 1.0)).collect()
}

impl Grid {
    /// The grid of no traits, whose first node has all the weight.
    pub fn origin() -> Self {
        let weights = std::array::from_fn(|k| if k == 0 { 0.0 } else { f64::NEG_INFINITY });
        let traits = vec![[[0.0; LANES]; MOST_TRAITS]];
        Self {
            lines: 1,
            chunks_a_line: 1,
            traits,
            log_weights: vec![weights],
            information: Vec::new(),
        }
    }

    /// The grid for some `loadings`. An answer to an item tells at most its `sharpness` of the
    /// item's log odds.
    pub fn new(loadings: &Mat<f64>, sharpness: &[f64]) -> Self {
        let product = |a: usize, b: usize| -> f64 {
            let of_item = |(j, own): (usize, &f64)| own * loadings[(j, a)] * loadings[(j, b)];
            sharpness.iter().enumerate().map(of_item).sum()
        };
        if loadings.ncols() == 1 {
            let information = vec![product(0, 0)];
            return Self::on_axes(&[0.0], &axis(information[0], LANES), [0.0, -1.0], information);
        }
        let (first, both, second) = (product(0, 0), product(0, 1), product(1, 1));
        let angle = (0.5 * (2.0 * both).atan2(first - second) / TURN).round() * TURN;
        let (sin, cos) = angle.sin_cos();
        let most = cos * cos * first + 2.0 * cos * sin * both + sin * sin * second;
        let least = (first + second - most).max(0.0);
        Self::on_axes(&axis(most, 1), &axis(least, LANES), [cos, sin], vec![most, least])
    }

    /// A line at each of the places `across`, in the direction that has this cosine and sine.
    fn on_axes(across: &[f64], along: &[f64], [cos, sin]: [f64; 2], information: Vec<f64>) -> Self {
        let chunk = |u: f64, along: &[f64]| -> [Lanes; MOST_TRAITS] {
            [
                std::array::from_fn(|k| cos * u - sin * along[k]),
                std::array::from_fn(|k| sin * u + cos * along[k]),
            ]
        };
        let line = |&u: &f64| along.chunks(LANES).map(move |along| chunk(u, along));
        let traits = Vec::from_iter(across.iter().flat_map(line));
        let log_total =
            |axis: &[f64]| log_sum_exp(&Vec::from_iter(axis.iter().map(|x| -0.5 * x * x)));
        let total = log_total(across) + log_total(along);
        let weigh = |[x, y]: &[Lanes; 2]| {
            std::array::from_fn(|k| -0.5 * (x[k] * x[k] + y[k] * y[k]) - total)
        };
        let log_weights = traits.iter().map(weigh).collect();
        Self {
            lines: across.len(),
            chunks_a_line: along.len() / LANES,
            traits,
            log_weights,
            information,
        }
    }

    pub fn chunks(&self) -> usize {
        self.traits.len()
    }
}
