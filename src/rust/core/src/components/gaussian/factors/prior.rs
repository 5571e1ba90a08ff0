//! The prior of the family with shared factors, and how its loadings are held.
//!
//! The means are independent normals, and each variable's noise has [`Covariances`]. A variable's
//! loadings are normal, with a covariance C times its unit. C is inverse Wishart with scale I, and
//! is integrated out. Were it fixed, many variables would pull the factors' sizes to the prior's.
//!
//! [`Covariances`]: super::super::covariances::Covariances

use super::SharedFactors;
use super::algebra::{Square, Vector};
use crate::components::LOG_TWO_PI;
use crate::numeric::log_product;
use crate::numeric::wishart::log_normaliser;
use faer::Mat;

/// The guess at the size of the loadings is worth so many variables. With far fewer, a factor could
/// be too small to notice, and the evidence could not tell how many there are.
pub(super) const LOADING_WEIGHT: f64 = 10.0;

impl SharedFactors {
    /// The degrees of freedom of C, whose mean is then I over [`LOADING_WEIGHT`].
    pub(super) fn loading_freedom(&self) -> f64 {
        self.factors as f64 + 1.0 + LOADING_WEIGHT
    }

    /// Those given the loadings.
    pub(super) fn informed_freedom(&self) -> f64 {
        self.loading_freedom() + self.order as f64
    }

    /// The scale of C given the loadings.
    pub(super) fn loading_scale(&self, loadings: &[Vector]) -> Square {
        let add = |sum, (row, unit): (&Vector, &f64)| sum + row.outer(*row * unit.recip());
        loadings.iter().zip(&self.units).fold(Square::identity(), add)
    }

    /// The mean of C⁻¹ given the loadings.
    pub(super) fn loading_precision(&self, loadings: &[Vector]) -> Square {
        self.loading_scale(loadings).inverse().0 * self.informed_freedom()
    }

    /// The log prior of the whole matrix of loadings, over what it would be with C = I.
    pub(super) fn log_learnt_ratio(&self, loadings: &[Vector]) -> f64 {
        let (scale, identity) = (self.loading_scale(loadings), Square::identity());
        log_normaliser(self.factors, self.informed_freedom(), scale.inverse().1)
            - log_normaliser(self.factors, self.loading_freedom(), 0.0)
            + 0.5 * (scale - identity).trace()
    }

    /// The log prior of the held loadings.
    pub(super) fn log_loading_prior(&self, shared: &[f64]) -> f64 {
        self.triangle.log_prior(shared) + self.log_learnt_ratio(&self.loadings(shared))
    }

    pub(super) fn log_mean_prior(&self, mean: &[f64]) -> f64 {
        let square = |j: usize| (mean[j] - self.prior.mean[j]).powi(2) / self.between[j];
        let logs = log_product(self.between.iter().copied()) + self.order as f64 * LOG_TWO_PI;
        -0.5 * (logs + (0..self.order).map(square).sum::<f64>())
    }

    /// The log prior of some components' noise.
    pub(super) fn log_noise_prior<'a>(&self, own: impl Iterator<Item = &'a [f64]> + Clone) -> f64 {
        let work = &mut [0.0; super::WORK];
        let of_variable = |j: usize| {
            let noise = own.clone().map(|own| &own[self.order + j..][..1]);
            self.noise[j].log_density(noise, work)
        };
        (0..self.order).map(of_variable).sum()
    }

    /// The shape and the rate of the gamma distribution of the scale that one variable's noise has
    /// in common, given some of its variances.
    pub(super) fn noise_scale(&self, j: usize, noise: impl Iterator<Item = f64>) -> [f64; 2] {
        let add = |[shape, rate]: [f64; 2], noise: f64| {
            [shape + 0.5 * self.prior.freedom, rate + 0.5 / noise]
        };
        noise.fold(self.noise[j].common_factor(&[1.0]), add)
    }

    /// Each variable's loadings.
    pub(super) fn loadings(&self, shared: &[f64]) -> Vec<Vector> {
        let mut loadings = vec![Vector::default(); self.order];
        let matrix = self.triangle.matrix(shared);
        for (row, &j) in self.rows.iter().enumerate() {
            (0..self.factors).for_each(|f| loadings[j].0[f] = matrix[(row, f)]);
        }
        loadings
    }

    /// Writes the shared values for any loadings.
    pub(super) fn hold(&self, loadings: &[Vector], shared: &mut [f64]) {
        let matrix = Mat::from_fn(self.order, self.factors, |row, f| loadings[self.rows[row]].0[f]);
        self.triangle.hold(matrix, shared);
    }
}
