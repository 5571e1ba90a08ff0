//! From an observation to the variables of the flexible family.
//!
//! They are, in order: the d values on their scales, of which a censored one is missing; the
//! rounding variance of each column with ties; the log of the Jacobian and of the share of regular
//! rows; the background's log density; and the side on which each column with a limit is censored.

use super::{FlexiblePrior, Scale};
use crate::components::Ties;
use crate::data::{Data, Moments, Summary};
use crate::numeric::{log_product, log_sum_exp};
use std::f64::consts::PI;

/// What is known of a column before any model.
#[derive(Clone)]
pub struct Column {
    /// The lower end of its bulk, its median, and the upper end.
    pub bulk: [f64; 3],
    /// The distance between its extremes.
    pub range: f64,
    /// Its floor and its ceiling, which may be infinite. A value past either is censored there.
    pub limits: [f64; 2],
    /// The share of its values at each.
    pub piles: [f64; 2],
}

impl Column {
    /// Zero for a value on the floor, one for one at the ceiling, and nothing for any other.
    fn side(&self, value: f64) -> Option<usize> {
        [value < self.limits[0], value > self.limits[1]].iter().position(|&is_past| is_past)
    }

    /// The factors that a value gives the two halves of the background: one that is uniform over
    /// the range, and a Cauchy that reaches any value.
    fn background(&self, value: f64) -> [f64; 2] {
        let width = 0.5 * (self.bulk[2] - self.bulk[0]);
        match self.side(value) {
            Some(side) => [self.piles[side]; 2],
            None if value.is_nan() => [1.0; 2],
            None => {
                let rest = 1.0 - self.piles[0] - self.piles[1];
                let cauchy = 1.0 / (PI * width * (1.0 + ((value - self.bulk[1]) / width).powi(2)));
                [rest / self.range, rest * cauchy]
            }
        }
    }
}

#[derive(Clone)]
pub(super) struct Encoding {
    columns: Vec<Column>,
    scales: Vec<Scale>,
    ties: Vec<Ties>,
    /// The share of the rows that come from the background.
    pub outliers: f64,
    /// For each column, the variable that has its side, and its two limits on its scale.
    limits: Vec<Option<(usize, [f64; 2])>>,
    /// Each column's bulk on its scale, with as much again on either side.
    pub fences: Vec<[f64; 2]>,
}

impl Encoding {
    pub fn new(prior: &FlexiblePrior, shape: &[f64]) -> Self {
        let (columns, ties) = (prior.columns.clone(), prior.normal.ties.clone());
        let scales = prior.scales(shape);
        let mut sides = columns.len() + ties.len() + 2..;
        let (mut limits, mut fences) = (Vec::new(), Vec::new());
        for (column, scale) in columns.iter().zip(&scales) {
            let side = column.limits.iter().any(|limit| limit.is_finite()).then(|| sides.next());
            limits
                .push(side.flatten().map(|side| (side, column.limits.map(|x| scale.forward(x).0))));
            let [low, _, high] = column.bulk.map(|x| scale.forward(x).0);
            fences.push([2.0 * low - high, 2.0 * high - low]);
        }
        Self { outliers: shape[2 * columns.len() + 1], columns, scales, ties, limits, fences }
    }

    /// The variable that has the log Jacobian. The background's comes next.
    pub fn constant(&self) -> usize {
        self.columns.len() + self.ties.len()
    }

    pub fn has_limit(&self, column: usize) -> bool {
        self.limits[column].is_some()
    }

    /// The mean number of censored values in a row.
    pub fn censored_share(&self) -> f64 {
        self.columns.iter().flat_map(|column| column.piles).sum()
    }

    /// If a row is censored in a column: its limit, and 1 if it lies below that or −1 if above.
    pub fn bound(&self, row: &[f64], column: usize) -> Option<(f64, f64)> {
        let (side, limits) = self.limits[column].filter(|limit| row[limit.0] != 0.0)?;
        Some((limits[usize::from(row[side] < 0.0)], row[side]))
    }

    /// A tied value's interval is carried to the scale whole, so it cannot gain by a steep slope.
    pub fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        let first = variables.len();
        variables.resize(first + self.constant(), 0.0);
        let (places, variances) = variables[first..].split_at_mut(self.columns.len());
        let mut ties = self.ties.iter().zip(variances).peekable();
        let slope = |(j, (place, &value)): (usize, (&mut f64, &f64))| {
            let tied = ties.next_if(|(ties, _)| ties.variable == j);
            let mut slope = 1.0;
            match tied.map(|(ties, out)| (ties.variance(value), out)) {
                _ if self.columns[j].side(value).is_some() => *place = f64::NAN,
                Some((variance, out)) if variance > 0.0 => {
                    let half = (3.0 * variance).sqrt();
                    let [low, high] = [-half, half].map(|x| self.scales[j].forward(value + x).0);
                    (*place, slope) = (0.5 * (low + high), 0.5 * (high - low) / half);
                    *out = variance * slope * slope;
                }
                _ => (*place, slope) = self.scales[j].forward(value),
            }
            slope
        };
        let slopes = places.iter_mut().zip(observation).enumerate().map(slope);
        let constant = log_product(slopes.chain([1.0 - self.outliers]));
        variables.extend([constant, self.log_background(observation)]);
        for (j, _) in self.limits.iter().enumerate().filter(|limit| limit.1.is_some()) {
            variables
                .push(self.columns[j].side(observation[j]).map_or(0.0, |side| [1.0, -1.0][side]));
        }
    }

    fn log_background(&self, observation: &[f64]) -> f64 {
        if self.outliers == 0.0 {
            return 0.0;
        }
        let factors =
            || self.columns.iter().zip(observation).map(|(column, &x)| column.background(x));
        let half =
            |at: usize| log_product(factors().map(|pair| pair[at]).chain([0.5 * self.outliers]));
        log_sum_exp(&[half(0), half(1)])
    }

    /// The mean and covariance matrix of encoded data, with each value kept within its fences.
    pub fn moments(&self, data: &Data) -> (Vec<f64>, Vec<f64>) {
        let order = self.columns.len();
        let mut values =
            Vec::from_iter((0..data.count).flat_map(|row| &data.row(row)[..order]).copied());
        let mut seen = vec![data.total; order];
        let copies = |row: usize| data.copies.as_ref().map_or(1.0, |copies| copies[row]);
        for gap in data.gaps.iter() {
            for (&row, &j) in
                gap.rows.iter().flat_map(|row| gap.variables.iter().map(move |j| (row, j)))
            {
                let bound = self.bound(data.row(row), j);
                values[row * order + j] = bound.map_or(self.columns[j].bulk[1], |bound| bound.0);
                seen[j] -= if bound.is_none() { copies(row) } else { 0.0 };
            }
        }
        let mut all = Summary::empty(order, Moments::CrossProducts(order));
        for (at, row) in values.chunks_exact_mut(order).enumerate() {
            row.iter_mut()
                .zip(&self.fences)
                .for_each(|(x, [low, high])| *x = x.max(*low).min(*high));
            all.add_mass(row, copies(at));
        }
        let freedom = |i: usize| (seen[i] - 1.0).max(1.0).sqrt();
        let entry = |at: usize| {
            all.product(at / order, at % order) / (freedom(at / order) * freedom(at % order))
        };
        let covariance = (0..order * order).map(entry).collect();
        (all.mean, covariance)
    }
}
