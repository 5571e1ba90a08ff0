//! From an observation to the variables of the flexible family.
//!
//! They are, in order: those of the normal family inside, in which a censored value is missing; the
//! log Jacobian; the background's log density; and the side on which each column with a limit is
//! censored. They are *plain* until the columns' scales are applied. From then on, a censored value
//! has its limit as its stand-in.

use super::{FlexiblePrior, Scale};
use crate::components::Fitted;
use crate::data::{Data, Moments, Summary};
use crate::numeric::{log_product, log_sum_exp};
use std::f64::consts::PI;
use std::sync::Arc;

/// What is known of a column before any model.
#[derive(Clone)]
pub struct Column {
    /// The lower end of its bulk, its median, and the upper end.
    pub bulk: [f64; 3],
    /// The distance from each end of its bulk to the next value inside.
    pub spacings: [f64; 2],
    /// The width of its background: the distance between its extremes, or more.
    pub range: f64,
    /// Its floor and its ceiling, which may be infinite. A value past either is censored there.
    pub limits: [f64; 2],
    /// The share of its values at each.
    pub piles: [f64; 2],
}

impl Column {
    fn has_limit(&self) -> bool {
        self.limits.iter().any(|limit| limit.is_finite())
    }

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

impl FlexiblePrior {
    /// Appends the plain variables of an observation.
    pub(super) fn encode_plain(&self, observation: &[f64], variables: &mut Vec<f64>) {
        let columns = || self.columns.iter().zip(observation);
        let first = variables.len();
        variables
            .extend(columns().map(|(own, &x)| if own.side(x).is_some() { f64::NAN } else { x }));
        self.normal.encode_predictors(&observation[self.columns.len()..], variables);
        for ties in self.normal.ties() {
            variables.push(ties.variance(variables[first + ties.variable]));
        }
        let half =
            |at: usize| log_product(columns().map(|(own, &x)| own.background(x)[at]).chain([0.5]));
        variables.extend([0.0, log_sum_exp(&[half(0), half(1)])]);
        let side = |(own, &x): (&Column, &f64)| own.side(x).map_or(0.0, |side| [1.0, -1.0][side]);
        variables.extend(columns().filter(|(own, _)| own.has_limit()).map(side));
    }

    /// The variable that has the log Jacobian. The background's comes next.
    pub(super) fn jacobian(&self) -> usize {
        self.columns.len() + self.normal.predictors() + self.normal.ties().len()
    }
}

/// The floor and the ceiling of a column that has either.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The variable that is 1 where a value lies below the floor, −1 above the ceiling, or else 0.
    pub side: usize,
    /// The two on the column's scale.
    places: [f64; 2],
}

/// One column under a shape.
#[derive(Clone)]
pub(super) struct Scaled {
    /// Its curvature and power, and the scale that has those.
    pub bend: [f64; 2],
    pub scale: Scale,
    pub limits: Option<Limits>,
    /// Its bulk on its scale, with as much again on either side.
    pub fences: [f64; 2],
}

impl FlexiblePrior {
    /// The columns under a shape.
    pub(super) fn scaled(&self, settings: &[f64]) -> Vec<Scaled> {
        let mut sides = self.jacobian() + 2..;
        let scaled = |(column, bend): (&Column, &[f64])| {
            let (bend, scale) = ([bend[0], bend[1]], Scale::new(column, bend[0], bend[1]));
            let places = column.limits.map(|x| scale.forward(x).0);
            let side = column.has_limit().then(|| sides.next()).flatten();
            let [low, high] = [0, 2].map(|end| scale.forward(column.bulk[end]).0);
            let fences = [2.0 * low - high, 2.0 * high - low];
            Scaled { bend, scale, limits: side.map(|side| Limits { side, places }), fences }
        };
        self.columns.iter().zip(settings.chunks(2)).map(scaled).collect()
    }

    /// Plain data with their columns on these scales.
    pub(super) fn transform(&self, scaled: &[Scaled], plain: &Arc<Data>) -> Arc<Data> {
        if scaled.iter().all(|column| column.scale.is_identity() && column.limits.is_none()) {
            return plain.clone();
        }
        let (length, ties) = (plain.padded, self.normal.ties());
        Arc::new(plain.changed(plain.variables, |columns| {
            let (values, rest) = columns.split_at_mut((self.jacobian() - ties.len()) * length);
            let (variances, jacobian) = rest.split_at_mut(ties.len() * length);
            let mut ties = ties.iter().zip(variances.chunks_exact_mut(length)).peekable();
            let mut log_slopes = vec![0.0; length];
            for (j, (column, values)) in
                scaled.iter().zip(values.chunks_exact_mut(length)).enumerate()
            {
                let variances = ties.next_if(|(ties, _)| ties.variable == j).map(|tied| tied.1);
                if !column.scale.is_identity() {
                    column.scale.apply(values, variances, &mut log_slopes);
                    hidden_rows(plain, j).for_each(|row| log_slopes[row] = 0.0);
                    jacobian.iter_mut().zip(&log_slopes).for_each(|(sum, log)| *sum += log);
                }
                if let Some(Limits { side, places }) = column.limits {
                    let sides = plain.column(side);
                    for row in hidden_rows(plain, j).filter(|&row| sides[row] != 0.0) {
                        values[row] = places[usize::from(sides[row] < 0.0)];
                    }
                }
            }
        }))
    }

    /// What the prior takes from data on these scales. Each value is kept within its fences. One
    /// that is missing counts as the median, and a row with no other does not count.
    pub(super) fn fitted(&self, scaled: &[Scaled], data: &Arc<Data>) -> Fitted {
        let (order, width) = (scaled.len(), scaled.len() + self.normal.predictors());
        let mut seen = vec![data.total; order];
        let mut all = Summary::empty(width, Moments::CrossProducts(width));
        let (mut own, mut scratch) = (all.clone(), Vec::new());
        for part in data.parts().unwrap_or(std::slice::from_ref(data)) {
            let mut weights = vec![0.0; part.padded];
            match &part.copies {
                Some(copies) => weights[..part.count].copy_from_slice(copies),
                None => weights[..part.count].fill(1.0),
            }
            let is_missing = |j: usize, row: usize| {
                scaled[j].limits.is_none_or(|limits| part.column(limits.side)[row] == 0.0)
            };
            let fenced = part.changed(width, |columns| {
                for (j, values) in columns.chunks_exact_mut(part.padded).take(order).enumerate() {
                    for row in hidden_rows(part, j).filter(|&row| is_missing(j, row)) {
                        values[row] = self.columns[j].bulk[1];
                        seen[j] -= weights[row];
                    }
                    let [low, high] = scaled[j].fences;
                    for x in values {
                        *x = if *x < low {
                            low
                        } else if *x > high {
                            high
                        } else {
                            *x
                        };
                    }
                }
            });
            let hidden = part.gaps.iter().filter(|gap| gap.variables.len() == order);
            for &row in hidden.flat_map(|gap| &gap.rows) {
                weights[row] *= f64::from(!(0..order).all(|j| is_missing(j, row)));
            }
            own.fill_weighted(&fenced, &weights, &mut scratch);
            all.merge(&own);
        }
        self.normal.fitted(&all, &seen)
    }
}

/// The rows in which a column is missing or censored.
fn hidden_rows(data: &Data, column: usize) -> impl Iterator<Item = usize> {
    let gaps = data.gaps.iter().filter(move |gap| gap.variables.contains(&column));
    gaps.flat_map(|gap| gap.rows.iter().copied())
}
