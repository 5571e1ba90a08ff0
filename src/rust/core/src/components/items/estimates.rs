//! The values of the graded response model in the form that its updates work on, and the parts of
//! its M step.

use super::item::{Counts, Item, Spreads};
use crate::data::Summary;
use crate::numeric::newton::Newton;
use crate::numeric::simd::LANES;
use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

/// The variance of the logistic distribution is about that of a normal with this standard
/// deviation.
const LOGISTIC_SPREAD: f64 = 1.7;
/// The longest step in any log odds. Newton's method can swing ever wider on a logistic curve from
/// 2.2 on.
const LONGEST_STEP: f64 = 1.5;

/// A row for each item.
pub struct Estimates {
    /// A column for each class.
    pub shifts: Mat<f64>,
    pub gaps: Vec<Vec<f64>>,
    /// A column for each trait, in any rotation.
    pub loadings: Mat<f64>,
}

/// The log odds of lying above each cut, from the number of answers at each level.
fn observed_odds(counts: impl Iterator<Item = f64>) -> Vec<f64> {
    let counts = Vec::from_iter(counts.map(|count| count + 0.5));
    let sum = |counts: &[f64]| counts.iter().sum::<f64>();
    (1..counts.len()).map(|cut| (sum(&counts[cut..]) / sum(&counts[..cut])).ln()).collect()
}

/// Loadings from the leading eigenvectors of the answers' correlations within the groups.
fn principal_loadings(groups: &[Summary], items: usize, traits: usize) -> Mat<f64> {
    let product = |i: usize, j: usize| groups.iter().map(|own| own.product(i, j)).sum::<f64>();
    let spreads = Vec::from_iter((0..items).map(|i| (product(i, i) + 1.0).sqrt()));
    let correlation =
        |i: usize, j: usize| if i == j { 0.0 } else { product(i, j) / (spreads[i] * spreads[j]) };
    let eigen = (traits > 0)
        .then(|| Mat::from_fn(items, items, correlation).self_adjoint_eigen(Side::Lower).ok());
    let Some(eigen) = eigen.flatten() else { return Mat::zeros(items, traits) };
    // EM cannot leave loadings of zero, so each trait gets some.
    let length = |f: usize| eigen.S()[items - 1 - f].max(0.1).sqrt();
    Mat::from_fn(items, traits, |j, f| {
        let correlation = (eigen.U()[(j, items - 1 - f)] * length(f)).clamp(-0.9, 0.9);
        LOGISTIC_SPREAD * correlation / (1.0 - correlation * correlation).sqrt()
    })
}

impl Estimates {
    /// Values to start from, given groups whose variables are each item's score and, from
    /// `indicators` on, whether each level was chosen.
    pub fn start(items: &[Item], traits: usize, groups: &[Summary], indicators: usize) -> Self {
        let loadings = principal_loadings(groups, items.len(), traits);
        let odds = |j: usize, groups: &[Summary]| {
            let count = |level| groups.iter().map(|own| own.total(indicators + level)).sum();
            // Averaging over the traits has flattened the curves by this factor.
            let stretch = (loadings.row(j).norm_l2() / LOGISTIC_SPREAD).hypot(1.0);
            Vec::from_iter(
                observed_odds(items[j].levels.clone().map(count)).iter().map(|x| stretch * x),
            )
        };
        let shift = |j: usize, g: usize| crate::numeric::mean(&odds(j, &groups[g..=g]));
        let gaps = |j: usize| odds(j, groups).windows(2).map(|pair| pair[0] - pair[1]).collect();
        Self {
            shifts: Mat::from_fn(items.len(), groups.len(), shift),
            gaps: (0..items.len()).map(gaps).collect(),
            loadings,
        }
    }

    /// One item's shifts, gaps and loadings.
    pub fn place(&self, j: usize) -> Vec<f64> {
        let (shifts, loadings) = (self.shifts.row(j), self.loadings.row(j));
        shifts.iter().chain(&self.gaps[j]).chain(loadings.iter()).copied().collect()
    }

    pub fn set_place(&mut self, j: usize, place: &[f64]) {
        let (shifts, loadings) = (self.shifts.row_mut(j), self.loadings.row_mut(j));
        let values = shifts.iter_mut().chain(&mut self.gaps[j]).chain(loadings.iter_mut());
        values.zip(place).for_each(|(value, x)| *value = *x);
    }

    /// Takes as much of an item's Newton step as is safe, and leaves its gaps open.
    pub fn step(&mut self, j: usize, newton: &Newton) {
        let longest = newton.step.iter().fold(LONGEST_STEP, |most, x| most.max(x.abs()));
        let closing = self.gaps[j].iter().zip(&newton.step[self.shifts.ncols()..]);
        let slowing =
            closing.fold(longest / LONGEST_STEP, |most, (gap, x)| most.max(-x / gap / 0.9));
        self.set_place(j, &newton.along(slowing.recip()));
    }

    /// Moves the mean that the traits are expected to have in each class into its shifts, and their
    /// covariance into the loadings (Liu, Rubin and Wu 1998). Plain EM is slowest in just those
    /// directions. The prior's pull is allowed for, so a mode stays where it is.
    pub fn standardise_traits(&mut self, counts: &Counts, spreads: Spreads) {
        let traits = self.loadings.ncols();
        let identity = Mat::<f64>::identity(traits, traits);
        let squares = self.loadings.transpose() * &self.loadings;
        let (mut total, mut scatter) = (0.0, Mat::<f64>::zeros(traits, traits));
        for class in counts.classes() {
            let (count, sums, products) = trait_moments(counts, class, traits);
            let precision = spreads.shift.powi(-2);
            let pull = &sums - precision * self.loadings.transpose() * self.shifts.col(class);
            let Ok(factor) = (count * &identity + precision * &squares).llt(Side::Lower) else {
                continue;
            };
            let mean = factor.solve(pull);
            let mut shifts = self.shifts.col_mut(class);
            shifts += &self.loadings * &mean;
            let cross = &sums * mean.transpose();
            scatter += products - &cross - cross.transpose() + count * &mean * mean.transpose();
            total += count;
        }
        let pull = spreads.loading.powi(-2) * squares;
        let weight = total + 2.0 * (0..traits).map(|f| pull[(f, f)]).sum::<f64>();
        let covariance = &identity + (scatter - total * &identity - pull) / weight;
        if let Ok(factor) = covariance.llt(Side::Lower) {
            self.loadings = &self.loadings * factor.L();
        }
    }
}

/// The number of a class's members, and the sums of their traits and of the traits' products.
fn trait_moments(counts: &Counts, class: usize, traits: usize) -> (f64, Col<f64>, Mat<f64>) {
    let (mut count, mut sums, mut products) = (0.0, [0.0; 2], [0.0; 3]);
    for (chunk, [x, y]) in counts.grid.traits.iter().enumerate() {
        let members = counts.at(class, chunk, counts.levels - 1);
        for k in 0..LANES {
            count += members[k];
            sums[0] += members[k] * x[k];
            sums[1] += members[k] * y[k];
            products[0] += members[k] * x[k] * x[k];
            products[1] += members[k] * x[k] * y[k];
            products[2] += members[k] * y[k] * y[k];
        }
    }
    (count, Col::from_fn(traits, |f| sums[f]), Mat::from_fn(traits, traits, |i, j| products[i + j]))
}
