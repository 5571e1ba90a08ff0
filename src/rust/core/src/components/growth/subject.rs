//! The algebra of one subject's cross-products.

use super::Growth;
use super::skew::Excess;
use crate::components::{Family, LOG_TWO_PI};
use crate::data::Data;
use crate::numeric::random::Rng;
use crate::numeric::simd::Fma;
use crate::numeric::small::{dot, factorise, invert, log_determinant, unwhiten, whiten};

/// The sums that come before the products of the effects.
pub(super) const SCALARS: usize = 3;

/// D⁻¹ and log |D|.
pub(super) fn inverse(covariance: &[f64]) -> (Vec<f64>, f64) {
    let order = covariance.len().isqrt();
    let [mut precision, mut factor] = [(); 2].map(|()| vec![0.0; order * order]);
    invert(covariance, order, &mut precision, &mut factor);
    (precision, -log_determinant(&factor, order))
}

/// What is expected of a subject's latent values, or what was drawn: the scale u of its t tails,
/// and the e of its skew with the variance of that. A family has at most one of the two.
#[derive(Clone, Copy)]
pub(super) struct Latent {
    pub scale: f64,
    pub excess: f64,
    pub variance: f64,
}

/// One subject at a time, under the shared values.
pub(super) struct Subject<'a> {
    growth: &'a Growth,
    pub variance: f64,
    log_variance: f64,
    /// The inverse of the effects' covariance given e, and the log determinant of that over σ².
    precision: Vec<f64>,
    log_volume: f64,
    /// σ² times that inverse times λ. It is empty if there is no skew.
    pull: Vec<f64>,
    /// λᵀ times that inverse times λ.
    information: f64,
    visits: f64,
    products: &'a [f64],
    /// The log of its density's constant.
    constant: f64,
    /// M, and its Cholesky factor L.
    matrix: Vec<f64>,
    pub factor: Vec<f64>,
    /// L⁻¹ times the pull, which is how far e moves `whitened`.
    shift: Vec<f64>,
    /// For the residuals r of some β: rᵀr, Zᵀr, and L⁻¹ times that.
    squares: f64,
    leaning: Vec<f64>,
    pub whitened: Vec<f64>,
}

impl<'a> Subject<'a> {
    pub fn new(growth: &'a Growth, shared: &[f64]) -> Self {
        let (order, variance) = (growth.effects(), shared[0]);
        let (mut precision, mut log_volume) = inverse(&shared[1..]);
        let (mut pull, mut information) = (Vec::new(), 0.0);
        if let Some(skew) = &growth.skew {
            let (rest, spread) = (1.0 - skew.share.powi(2), skew.along(&shared[1..]).sqrt());
            let standard = |i: usize| skew.direction[i] / spread;
            information = skew.share.powi(2) / rest;
            log_volume += rest.ln();
            for (at, entry) in precision.iter_mut().enumerate() {
                *entry += information * (standard(at / order) * standard(at % order));
            }
            pull.extend((0..order).map(|i| variance * skew.share / rest * standard(i)));
        }
        let [factor, matrix] = [(); 2].map(|()| vec![0.0; order * order]);
        let [shift, leaning, whitened] = [(); 3].map(|()| vec![0.0; order]);
        Self {
            growth,
            variance,
            log_variance: variance.ln(),
            precision,
            log_volume: log_volume - order as f64 * variance.ln(),
            pull,
            information,
            visits: 0.0,
            products: &[],
            constant: 0.0,
            matrix,
            factor,
            shift,
            squares: 0.0,
            leaning,
            whitened,
        }
    }

    /// Turns to the subject in a row, and to the residuals that are this `combination` of X and the
    /// response.
    pub fn load(&mut self, data: &'a Data, row: usize, combination: &[f64]) {
        let (order, width) = (self.growth.effects(), self.growth.width());
        let variables = &data.row(row)[self.growth.size()..];
        (self.visits, self.products) = (variables[0], &variables[2..]);
        for (at, entry) in self.matrix.iter_mut().enumerate() {
            *entry =
                self.variance * self.precision[at] + self.products[at / order * width + at % order];
        }
        factorise(&self.matrix, order, &mut self.factor);
        let log_volume = self.log_volume + log_determinant(&self.factor, order);
        self.constant =
            variables[1] - 0.5 * (self.visits * (LOG_TWO_PI + self.log_variance) + log_volume);
        if !self.pull.is_empty() {
            self.shift.copy_from_slice(&self.pull);
            whiten(&self.factor, &mut self.shift);
        }
        let with_residual = |i: usize| dot(combination, &self.products[i * width + order..]);
        self.leaning.iter_mut().enumerate().for_each(|(i, x)| *x = with_residual(i));
        self.whitened.copy_from_slice(&self.leaning);
        whiten(&self.factor, &mut self.whitened);
        let term = |(i, weight): (usize, &f64)| weight * with_residual(order + i);
        self.squares = combination.iter().enumerate().map(term).sum();
    }

    /// Minus half of its squared distance where e is zero, and the slope of that in e.
    fn exponent(&self) -> [f64; 2] {
        let unexplained = self.squares - dot(&self.whitened, &self.whitened);
        [-0.5 * unexplained, dot(&self.shift, &self.whitened)].map(|x| x / self.variance)
    }

    fn excess(&self) -> Excess {
        let information = self.information - dot(&self.shift, &self.shift) / self.variance;
        Excess::new(self.exponent()[1], information)
    }

    /// Its log density, and what is expected of its latent values.
    pub fn weigh(&self) -> (f64, Latent) {
        let (mut log, mut scale) = ([self.exponent()[0]], [1.0]);
        if let Some(tails) = self.growth.tails.get(self.visits as usize) {
            tails.weigh(&mut log, &mut scale, Fma::PORTABLE);
        }
        let [gain, excess, variance] =
            if self.pull.is_empty() { [0.0; 3] } else { self.excess().moments() };
        (self.constant + log[0] + gain, Latent { scale: scale[0], excess, variance })
    }

    /// A draw of the latent values of which this is `expected`.
    pub fn draw(&self, expected: Latent, rng: &mut Rng) -> Latent {
        let tails = self.growth.tails.get(self.visits as usize);
        Latent {
            scale: tails.map_or(1.0, |tails| tails.draw(expected.scale, 1.0, rng)),
            excess: if self.pull.is_empty() { 0.0 } else { self.excess().draw(rng) },
            variance: 0.0,
        }
    }

    /// Adds its quadratic in δ given its latent values, with this weight. Where the residuals were
    /// taken, that has its `log` density. `work` has room for L⁻¹Zᵀ(X, r).
    pub fn add_quadratic(
        &self,
        weight: f64,
        (log, latent): (f64, Latent),
        terms: &mut [f64],
        work: &mut [f64],
    ) {
        let (order, width, size) = (self.growth.effects(), self.growth.width(), self.growth.size());
        for (i, column) in work.chunks_exact_mut(order).enumerate() {
            column.copy_from_slice(&self.products[(order + i) * width..][..order]);
            whiten(&self.factor, column);
        }
        let [of_scale, of_excess] =
            [latent.scale, latent.excess].map(|x| weight * x / self.variance);
        let entry = |i: usize, j: usize| {
            let explained = dot(&work[i * order..][..order], &work[j * order..]);
            of_scale * (self.products[(order + i) * width + order + j] - explained)
        };
        let shifted = |i: usize| of_excess * dot(&self.shift, &work[i * order..]);
        let [exponent, slope] = self.exponent();
        terms[0] += weight * (log - latent.scale * exponent - latent.excess * slope);
        terms[0] += shifted(size) - 0.5 * entry(size, size);
        for i in 0..size {
            terms[1 + i] += entry(i, size) - shifted(i);
            (0..size).for_each(|j| terms[1 + size + i * size + j] += entry(i, j));
        }
    }

    /// Adds to some sums, for the effects that `whitened` now stands for where e is zero. `spread`
    /// is their covariance given the latent values, times u. It must be loaded again afterwards.
    pub fn add_sums(&mut self, weight: f64, latent: Latent, spread: &[f64], sums: &mut [f64]) {
        let (order, width) = (self.growth.effects(), self.growth.width());
        unwhiten(&self.factor, &mut self.whitened);
        if let Some(skew) = &self.growth.skew {
            unwhiten(&self.factor, &mut self.shift);
            self.whitened.iter_mut().zip(&self.shift).for_each(|(x, by)| *x += latent.excess * by);
            let [effect, shift] = [&self.whitened, &self.shift].map(|x| dot(&skew.direction, x));
            sums[2] += weight * (effect * latent.excess + shift * latent.variance);
        }
        let (effects, shift) = (&self.whitened, &self.shift);
        sums[0] += weight * self.visits;
        sums[1] += weight * latent.scale * (self.squares - 2.0 * dot(effects, &self.leaning));
        for (at, spread) in spread.iter().enumerate() {
            let (i, j) = (at / order, at % order);
            let unknown = spread + latent.variance * (shift[i] * shift[j]);
            let product = weight * (latent.scale * (effects[i] * effects[j]) + unknown);
            sums[1] += product * self.products[i * width + j];
            sums[SCALARS + at] += product;
        }
    }
}
