//! Missing values of a normal observation: integrating them out, expecting and drawing them.
//!
//! With precision P, the missing values m have precision P_mm given the rest. Any numbers may stand
//! in for them meanwhile, since they cancel.

use crate::components::{LOG_TWO_PI, Normal};
use crate::data::{Data, Summary};
use crate::numeric::random::{Rng, normal};
use crate::numeric::small::{areas, cholesky, invert, log_determinant, unwhiten, whiten};

/// The distribution of some variables given the others, in one component.
#[derive(Default)]
struct Conditional {
    /// Their precision, and its Cholesky factor.
    block: Vec<f64>,
    factor: Vec<f64>,
    /// How far a row's stand-ins are from their conditional mean, once whitened.
    distances: Vec<f64>,
}

impl Conditional {
    /// Turns to these variables, and returns the log density at their conditional mean.
    fn select(&mut self, missing: &[usize], precision: &[f64], order: usize) -> f64 {
        let size = missing.len();
        self.block.clear();
        for &i in missing {
            self.block.extend(missing.iter().map(|&j| precision[i * order + j]));
        }
        self.factor.resize(size * size, 0.0);
        if !cholesky(&self.block, size, &mut self.factor) {
            return f64::NAN;
        }
        0.5 * (log_determinant(&self.factor, size) - size as f64 * LOG_TWO_PI)
    }

    /// Fills `distances` for one row, and returns their sum of squares.
    fn measure(&mut self, missing: &[usize], precision: &[f64], mean: &[f64], row: &[f64]) -> f64 {
        let pull = |&i: &usize| {
            let gaps = row.iter().zip(mean).map(|(y, mean)| y - mean);
            gaps.zip(&precision[i * mean.len()..]).map(|(gap, entry)| gap * entry).sum::<f64>()
        };
        self.distances.clear();
        self.distances.extend(missing.iter().map(pull));
        whiten(&self.factor, &mut self.distances)
    }
}

/// Turns the log densities of the rows as they stand into those of their observed values.
pub(super) fn integrate(data: &Data, mean: &[f64], precision: &[f64], out: &mut [f64]) {
    let mut conditional = Conditional::default();
    for gap in data.gaps.iter() {
        let peak = conditional.select(&gap.variables, precision, mean.len());
        for &row in &gap.rows {
            let squares = conditional.measure(&gap.variables, precision, mean, data.row(row));
            out[row] += 0.5 * squares - peak;
        }
    }
}

/// Makes `group` the expected summary of the weighted rows, in a component with this mean and
/// precision.
pub(super) fn summarise(
    data: &Data,
    weights: &[f64],
    [mean, precision]: [&[f64]; 2],
    group: &mut Summary,
    scratch: &mut Vec<f64>,
) {
    let order = mean.len();
    let mut completed = data.without_gaps();
    let mut conditional = Conditional::default();
    // The conditional covariances of the missing values, which the completed rows lack.
    let mut unseen = vec![0.0; order * order];
    for gap in data.gaps.iter() {
        conditional.select(&gap.variables, precision, order);
        for &row in &gap.rows {
            conditional.measure(&gap.variables, precision, mean, data.row(row));
            unwhiten(&conditional.factor, &mut conditional.distances);
            for (&variable, step) in gap.variables.iter().zip(&conditional.distances) {
                completed.set(row, variable, data.row(row)[variable] - step);
            }
        }
        let weight: f64 = gap.rows.iter().map(|&row| weights[row]).sum();
        let size = gap.variables.len();
        let [covariance] = areas(scratch, size * size);
        invert(&conditional.block, size, covariance, &mut conditional.factor);
        for (at, entry) in covariance.iter().enumerate() {
            unseen[gap.variables[at / size] * order + gap.variables[at % size]] += weight * entry;
        }
    }
    group.fill_weighted(&completed, weights, scratch);
    group.add_products(|i, j| unseen[i * order + j]);
}

/// Draws every missing value, and returns the log density of the draw. `component` gives the mean
/// and the precision that a row belongs to.
pub(super) fn impute<'a>(
    data: &mut Data,
    component: impl Fn(usize) -> [&'a [f64]; 2],
    rng: &mut Rng,
) -> f64 {
    let gaps = data.gaps.clone();
    let mut conditional = Conditional::default();
    let mut log_density = 0.0;
    for gap in gaps.iter() {
        for &row in &gap.rows {
            let [mean, precision] = component(row);
            log_density += conditional.select(&gap.variables, precision, mean.len());
            conditional.measure(&gap.variables, precision, mean, data.row(row));
            for distance in &mut conditional.distances {
                let noise = normal(rng);
                log_density -= 0.5 * noise * noise;
                *distance = noise - *distance;
            }
            unwhiten(&conditional.factor, &mut conditional.distances);
            for (&variable, step) in gap.variables.iter().zip(&conditional.distances) {
                data.set(row, variable, data.row(row)[variable] + step);
            }
        }
    }
    log_density
}

/// The same for any family of normal values, given the rows' labels and its parameters.
pub(super) fn impute_from(
    family: &dyn Normal,
    data: &mut Data,
    labels: &[u8],
    parameters: &[f64],
    rng: &mut Rng,
) -> f64 {
    let (own, shared) = parameters.split_at(parameters.len() - family.shared_size());
    let of_component = |own| family.distribution([own, shared], &mut Vec::new());
    let all = Vec::from_iter(own.chunks_exact(family.size()).map(of_component));
    let component = |row: usize| {
        let own = &all[usize::from(labels[row])];
        [&own.means[..], &own.precision]
    };
    impute(data, component, rng)
}
