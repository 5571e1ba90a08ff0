//! The algebra of one subject's cross-products.

use super::Growth;
use crate::components::{Family, LOG_TWO_PI};
use crate::data::Data;
use crate::numeric::small::{dot, factorise, invert, log_determinant, unwhiten, whiten};

/// One subject at a time, under the shared values.
pub(super) struct Subject<'a> {
    growth: &'a Growth,
    pub variance: f64,
    /// D⁻¹, and log |D|.
    pub precision: Vec<f64>,
    pub log_volume: f64,
    visits: f64,
    products: &'a [f64],
    /// M, and its Cholesky factor L.
    matrix: Vec<f64>,
    pub factor: Vec<f64>,
    /// Zᵀr for the residuals r of some β, and L⁻¹ times that.
    leaning: Vec<f64>,
    pub whitened: Vec<f64>,
}

impl<'a> Subject<'a> {
    pub fn new(growth: &'a Growth, shared: &[f64]) -> Self {
        let order = growth.effects();
        let [mut precision, mut factor, matrix] = [(); 3].map(|()| vec![0.0; order * order]);
        invert(&shared[1..], order, &mut precision, &mut factor);
        let log_volume = -log_determinant(&factor, order);
        let [leaning, whitened] = [(); 2].map(|()| vec![0.0; order]);
        let (variance, visits, products) = (shared[0], 0.0, &[][..]);
        Self {
            growth,
            variance,
            precision,
            log_volume,
            visits,
            products,
            matrix,
            factor,
            leaning,
            whitened,
        }
    }

    /// Turns to the subject in a row. Returns the log of its density's constant.
    pub fn load(&mut self, data: &'a Data, row: usize) -> f64 {
        let (order, width) = (self.growth.effects(), self.growth.width());
        let observation = &data.row(row)[self.growth.size()..];
        (self.visits, self.products) = (observation[0], &observation[1..]);
        for (at, entry) in self.matrix.iter_mut().enumerate() {
            *entry =
                self.variance * self.precision[at] + self.products[at / order * width + at % order];
        }
        factorise(&self.matrix, order, &mut self.factor);
        let log_volume = (self.visits - order as f64) * self.variance.ln()
            + self.log_volume
            + log_determinant(&self.factor, order);
        -0.5 * (self.visits * LOG_TWO_PI + log_volume)
    }

    /// Takes the residuals that are this `combination` of X and the response. Returns rᵀr.
    pub fn fit(&mut self, combination: &[f64]) -> f64 {
        let (order, width) = (self.growth.effects(), self.growth.width());
        let with_residual = |i: usize| dot(combination, &self.products[i * width + order..]);
        self.leaning.iter_mut().enumerate().for_each(|(i, x)| *x = with_residual(i));
        self.whitened.copy_from_slice(&self.leaning);
        whiten(&self.factor, &mut self.whitened);
        combination.iter().enumerate().map(|(i, weight)| weight * with_residual(order + i)).sum()
    }

    /// Adds its quadratic in δ, with this weight and `constant`. `work` has room for L⁻¹Zᵀ(X, r).
    pub fn add_quadratic(&self, weight: f64, constant: f64, terms: &mut [f64], work: &mut [f64]) {
        let (order, width, size) = (self.growth.effects(), self.growth.width(), self.growth.size());
        for (i, column) in work.chunks_exact_mut(order).enumerate() {
            column.copy_from_slice(&self.products[(order + i) * width..][..order]);
            whiten(&self.factor, column);
        }
        let entry = |i: usize, j: usize| {
            let explained = dot(&work[i * order..][..order], &work[j * order..]);
            weight * (self.products[(order + i) * width + order + j] - explained) / self.variance
        };
        terms[0] += weight * constant - 0.5 * entry(size, size);
        for i in 0..size {
            terms[1 + i] += entry(i, size);
            (0..size).for_each(|j| terms[1 + size + i * size + j] += entry(i, j));
        }
    }

    /// Adds to some sums, for the effects that `whitened` now stands for and residuals with these
    /// `squares`. `spread` is the covariance of the effects around those.
    pub fn add_sums(&mut self, weight: f64, squares: f64, spread: &[f64], sums: &mut [f64]) {
        let (order, width) = (self.growth.effects(), self.growth.width());
        unwhiten(&self.factor, &mut self.whitened);
        let effects = &self.whitened;
        sums[0] += weight * self.visits;
        sums[1] += weight * (squares - 2.0 * dot(effects, &self.leaning));
        for (at, spread) in spread.iter().enumerate() {
            let (i, j) = (at / order, at % order);
            let product = weight * (effects[i] * effects[j] + spread);
            sums[1] += product * self.products[i * width + j];
            sums[2 + at] += product;
        }
    }
}
