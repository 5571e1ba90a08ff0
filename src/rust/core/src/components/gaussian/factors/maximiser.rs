//! The weighted maximiser of the family with shared factors, and its score.

use super::SharedFactors;
use super::algebra::{Square, Vector};
use super::class::{Covariance, Scatter};
use crate::components::Family;
use crate::data::Summary;
use crate::numeric::small::dot;

/// The steps of the power method that find each first direction. EM does the rest.
const POWER_STEPS: usize = 12;
/// The steps of EM over the factors in one M step. Each costs far less than a pass over the rows.
const STEPS: usize = 2;

/// What a group's factors f are expected to be: the sum of each variable times f, and that of ffᵀ.
struct Expected {
    products: Vec<Vector>,
    squares: Square,
}

impl Expected {
    fn new(scatter: &Scatter, covariance: &Covariance) -> Self {
        let ((rows, squares), unknown) =
            (scatter.project(&covariance.weights), &covariance.unknown);
        Self {
            products: rows.iter().map(|row| row.times(unknown)).collect(),
            squares: squares.between(unknown) + *unknown * scatter.count,
        }
    }
}

impl SharedFactors {
    /// Gives every component half the variances within the groups as its noise. The loadings lie
    /// along the leading axes of the correlations there.
    fn start(&self, groups: &[Summary], own: &mut [f64]) -> Vec<Vector> {
        let order = self.order;
        let scatters = Vec::from_iter(groups.iter().map(|group| self.scatter(group, &group.mean)));
        let freedom: f64 = scatters.iter().map(|own| (own.count - 1.0).max(0.0)).sum();
        let pooled = |i: usize, j: usize| scatters.iter().map(|own| own.row(i)[j]).sum::<f64>();
        let spread = |j: usize| {
            let is_seen = freedom * pooled(j, j) > 0.0;
            if is_seen { pooled(j, j) / freedom } else { self.within[j] }.sqrt()
        };
        let spreads = Vec::from_iter((0..order).map(spread));
        for component in own.chunks_exact_mut(self.size()) {
            (0..order).for_each(|j| component[order + j] = 0.5 * spreads[j] * spreads[j]);
        }
        // One more row, with no correlations, keeps the matrix definite.
        let correlation = |(i, j): (usize, usize)| {
            (pooled(i, j) / (spreads[i] * spreads[j]) + f64::from(i == j)) / (freedom + 1.0)
        };
        let pairs = (0..order).flat_map(|i| (0..order).map(move |j| (i, j)));
        let mut left = Vec::from_iter(pairs.map(correlation));
        let mut loadings = vec![Vector::default(); order];
        for factor in 0..self.factors {
            // Any direction will do that has no pattern.
            let mut axis = Vec::from_iter(
                (0..order).map(|j| ((j * self.factors + factor + 1).pow(2) as f64).sin()),
            );
            let mut variance = 0.0;
            for _ in 0..POWER_STEPS {
                axis = left.chunks_exact(order).map(|row| dot(row, &axis)).collect();
                variance = dot(&axis, &axis).sqrt();
                axis.iter_mut().for_each(|x| *x /= variance);
            }
            for (j, row) in left.chunks_exact_mut(order).enumerate() {
                row.iter_mut().zip(&axis).for_each(|(entry, x)| *entry -= variance * axis[j] * x);
                loadings[j].0[factor] = axis[j] * spreads[j] * (0.75 * variance).sqrt();
            }
        }
        loadings
    }

    /// Sets the means to their expectations given the rest, and takes steps of EM over the factors.
    pub(super) fn step_to_maximum(&self, groups: &[Summary], parameters: &mut [f64]) {
        let (own, shared) = parameters.split_at_mut(groups.len() * self.size());
        let mut loadings =
            if own[self.order] == 0.0 { self.start(groups, own) } else { self.loadings(shared) };
        let mut scatters = Vec::new();
        for (group, component) in groups.iter().zip(own.chunks_exact_mut(self.size())) {
            self.update_mean(group, &loadings, component, None);
            scatters.push(self.scatter(group, &component[..self.order]));
        }
        (0..STEPS).for_each(|_| self.factor_step(&scatters, own, &mut loadings));
        self.hold(&loadings, shared);
    }

    /// One step of EM in which the factors' covariance is a parameter too, and is then moved into
    /// the loadings (Liu, Rubin and Wu 1998). Plain EM hardly changes the size of a strong factor.
    fn factor_step(&self, scatters: &[Scatter], own: &mut [f64], loadings: &mut [Vector]) {
        let (order, size) = (self.order, self.size());
        let expect = |(scatter, own): (&Scatter, &[f64])| {
            Expected::new(scatter, &Covariance::new(&own[order..], loadings))
        };
        let expected = Vec::from_iter(scatters.iter().zip(own.chunks_exact(size)).map(expect));
        let of_prior = self.loading_precision(loadings);
        // A spare factor's mode is zero, at the edge of every chart. The pull of ½ log |ΛᵀΛ| keeps
        // it about a standard deviation from there, and hardly moves any other.
        let outwards =
            (self.loading_scale(loadings) - Square::identity() * (1.0 - 1e-9)).inverse().0;
        let mut residuals = vec![0.0; scatters.len()];
        for (j, row) in loadings.iter_mut().enumerate() {
            let inverse = self.units[j].recip();
            let (mut precision, mut pull) = (of_prior * inverse, row.times(&outwards) * inverse);
            for (expected, own) in expected.iter().zip(own.chunks_exact(size)) {
                precision += expected.squares * own[order + j].recip();
                pull += expected.products[j] * own[order + j].recip();
            }
            *row = pull.times(&precision.inverse().0);
            for ((residual, expected), scatter) in residuals.iter_mut().zip(&expected).zip(scatters)
            {
                let fitted = row.dot(expected.products[j] * 2.0 - row.times(&expected.squares));
                *residual = (scatter.row(j)[j] - fitted).max(0.0);
            }
            self.centre_noise(j, scatters, &residuals, own);
        }
        let count = self.loading_freedom() + scatters.iter().map(|own| own.count).sum::<f64>();
        let squares = expected.iter().fold(of_prior, |sum, own| sum + own.squares);
        let root = (squares * count.recip()).factor();
        loadings.iter_mut().for_each(|row| *row = row.times(&root));
    }

    /// Moves one variable's noise towards its centre, given each group's sum of squared residuals.
    /// The prior holds the components' variances close together, so they first move as one.
    fn centre_noise(&self, j: usize, scatters: &[Scatter], residuals: &[f64], own: &mut [f64]) {
        let noise = || own[self.order + j..].iter().step_by(self.size()).copied();
        let [shape, rate] = self.noise_scale(j, noise());
        let [prior_shape, prior_rate] = self.noise[j].common_factor(&[shape / rate]);
        let squares: f64 = residuals.iter().zip(noise()).map(|(sum, noise)| sum / noise).sum();
        let excess = 0.5 * scatters.iter().map(|own| own.count).sum::<f64>() - prior_shape;
        let root = (excess * excess + 2.0 * prior_rate * squares).sqrt();
        let factor = if excess > 0.0 {
            squares / (root + excess)
        } else {
            0.5 * (root - excess) / prior_rate
        };
        let noise = own[self.order + j..].iter_mut().step_by(self.size());
        for ((noise, residual), scatter) in noise.zip(residuals).zip(scatters) {
            *noise = (factor * shape / rate + residual) / (self.prior.freedom + scatter.count);
        }
    }

    /// That of the noise is with respect to the variances themselves.
    pub(super) fn write_score(&self, groups: &[Summary], parameters: &[f64], out: &mut [f64]) {
        let (order, size) = (self.order, self.size());
        let (own, shared) = parameters.split_at(groups.len() * size);
        let (of_own, of_shared) = out.split_at_mut(own.len());
        let loadings = self.loadings(shared);
        // The triangle adds the slope of a prior with C = I.
        let excess = Square::identity() - self.loading_precision(&loadings);
        let of_prior = |(row, unit): (&Vector, &f64)| row.times(&excess) * unit.recip();
        let mut slopes = Vec::from_iter(loadings.iter().zip(&self.units).map(of_prior));
        let mean_scale = |j: usize| {
            let [shape, rate] = self.noise_scale(j, own[order + j..].iter().step_by(size).copied());
            shape / rate
        };
        let scales = Vec::from_iter((0..order).map(mean_scale));
        for ((group, own), out) in groups.iter().zip(own.chunks(size)).zip(of_own.chunks_mut(size))
        {
            let (mean, noise) = own.split_at(order);
            let (covariance, scatter) =
                (Covariance::new(noise, &loadings), self.scatter(group, mean));
            let gaps = Vec::from_iter((0..order).map(|j| group.mass * (group.mean[j] - mean[j])));
            let (pulls, (rows, squares)) =
                (covariance.solve(&gaps), scatter.project(&covariance.weights));
            for j in 0..order {
                out[j] = pulls[j] + (self.prior.mean[j] - mean[j]) / self.between[j];
                let (weight, inverse) = (covariance.weights[j], noise[j].recip());
                let share = weight.times(&covariance.unknown);
                let fitted = share.times(&squares);
                slopes[j] +=
                    (rows[j] * inverse - fitted).times(&covariance.unknown) - share * scatter.count;
                let residual = (scatter.row(j)[j] * inverse - 2.0 * rows[j].dot(share)) * inverse
                    + fitted.dot(share);
                let of_prior = (scales[j] * inverse - self.prior.freedom - 2.0) * inverse;
                out[order + j] =
                    0.5 * (residual - scatter.count * covariance.precision(j) + of_prior);
            }
        }
        self.triangle.score(shared, |row, f| slopes[self.rows[row]].0[f], of_shared);
    }
}
