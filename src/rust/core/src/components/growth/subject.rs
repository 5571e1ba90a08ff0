//! The algebra of one subject's cross-products.

use super::Growth;
use super::censored::{Censored, Site, add_visit};
use super::skew::Excess;
use super::visits::Variables;
use crate::components::LOG_TWO_PI;
use crate::numeric::random::{Rng, normal};
use crate::numeric::simd::Fma;
use crate::numeric::small::{
    dot, factorise, gram, invert, invert_factor, log_determinant, unwhiten, whiten,
};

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

/// One subject at a time, in one component.
pub(super) struct Subject<'a> {
    pub growth: &'a Growth,
    /// The weights of X and the response in the component's residuals r.
    combination: Vec<f64>,
    pub variance: f64,
    log_variance: f64,
    /// The inverse of the effects' covariance given e, and the log determinant of that over σ².
    precision: Vec<f64>,
    log_volume: f64,
    /// σ² times that inverse times λ. It is empty if there is no skew.
    pull: Vec<f64>,
    /// λᵀ times that inverse times λ.
    information: f64,
    /// The number of its visits that are not censored, and their cross-products.
    pub visits: f64,
    pub products: Vec<f64>,
    pub censored: Vec<Censored<'a>>,
    log_jacobian: f64,
    /// The log of its density's constant.
    constant: f64,
    /// The Cholesky factor L of M.
    factor: Vec<f64>,
    /// L⁻¹ times the pull, which is how far e moves `whitened`.
    shift: Vec<f64>,
    /// rᵀr, Zᵀr, and L⁻¹ times that.
    squares: f64,
    leaning: Vec<f64>,
    whitened: Vec<f64>,
    /// Once they are expected or drawn: its effects, their covariance times u, and the covariance
    /// of wᵀb and e.
    pub effects: Vec<f64>,
    pub covariance: Vec<f64>,
    with_excess: f64,
    /// Room for a matrix with a row for each effect.
    pub work: Vec<f64>,
}

impl<'a> Subject<'a> {
    pub fn new(growth: &'a Growth, own: [&[f64]; 2]) -> Self {
        let (order, variance, volume) =
            (growth.effects(), growth.variance(own), growth.volume(own[0]));
        let matrix = own[1][growth.covariance_at(own[1].len())..].iter();
        let matrix = Vec::from_iter(matrix.map(|entry| volume * entry));
        let gaps = growth.prior.gaps(&growth.prior.line(own));
        let (mut precision, mut log_volume) = inverse(&matrix);
        let (mut pull, mut information) = (Vec::new(), 0.0);
        if let Some(skew) = &growth.skew {
            let (rest, spread) = (1.0 - skew.share.powi(2), skew.along(&matrix).sqrt());
            let standard = |i: usize| skew.direction[i] / spread;
            information = skew.share.powi(2) / rest;
            log_volume += rest.ln();
            for (at, entry) in precision.iter_mut().enumerate() {
                *entry += information * (standard(at / order) * standard(at % order));
            }
            pull.extend((0..order).map(|i| variance * skew.share / rest * standard(i)));
        }
        let [factor, covariance] = [(); 2].map(|()| vec![0.0; order * order]);
        let [shift, leaning, whitened, effects] = [(); 4].map(|()| vec![0.0; order]);
        Self {
            growth,
            combination: gaps.iter().map(|gap| -gap).chain([1.0]).collect(),
            variance,
            log_variance: variance.ln(),
            precision,
            log_volume: log_volume - order as f64 * variance.ln(),
            pull,
            information,
            visits: 0.0,
            products: vec![0.0; growth.width().pow(2)],
            censored: Vec::new(),
            log_jacobian: 0.0,
            constant: 0.0,
            factor,
            shift,
            squares: 0.0,
            leaning,
            whitened,
            effects,
            covariance,
            with_excess: 0.0,
            work: vec![0.0; order * growth.width()],
        }
    }

    /// Turns to the subject that has a `row` of variables.
    pub fn load(&mut self, row: &[f64]) {
        self.load_uncensored(row);
        if !self.censored.is_empty() {
            self.take_in_limits();
        }
    }

    /// The same, without what its censored visits say.
    pub fn load_uncensored(&mut self, row: &[f64]) {
        let (growth, order) = (self.growth, self.effects.len());
        let variables = Variables::of(row, growth);
        self.products.copy_from_slice(variables.products);
        self.censored.clear();
        for (terms, side, place) in growth.visits.censored(&variables) {
            let limit = place - dot(&terms[order..], &growth.prior.mean);
            let fixed = -dot(&terms[order..], &self.combination);
            add_visit(terms, [-1.0, -limit, -limit * limit], &mut self.products);
            self.censored.push(Censored { terms, side, limit, fixed, site: Site::default() });
        }
        self.visits = variables.visits - self.censored.len() as f64;
        self.log_jacobian = variables.log_jacobian;
        self.solve();
    }

    /// Works out all that follows from the cross-products.
    pub fn solve(&mut self) {
        let (order, width) = (self.effects.len(), self.growth.width());
        for (i, row) in self.work.chunks_exact_mut(order).take(order).enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry =
                    self.variance * self.precision[i * order + j] + self.products[i * width + j];
            }
        }
        factorise(&self.work, order, &mut self.factor);
        let log_volume = self.log_volume + log_determinant(&self.factor, order);
        self.constant =
            self.log_jacobian - 0.5 * (self.visits * (LOG_TWO_PI + self.log_variance) + log_volume);
        if !self.pull.is_empty() {
            self.shift.copy_from_slice(&self.pull);
            whiten(&self.factor, &mut self.shift);
        }
        let with_residual = |i: usize| dot(&self.combination, &self.products[i * width + order..]);
        self.leaning.iter_mut().enumerate().for_each(|(i, x)| *x = with_residual(i));
        self.whitened.copy_from_slice(&self.leaning);
        whiten(&self.factor, &mut self.whitened);
        let term = |(i, weight): (usize, &f64)| weight * with_residual(order + i);
        self.squares = self.combination.iter().enumerate().map(term).sum();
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
        let of_sites: f64 = self.censored.iter().map(|visit| visit.site.log).sum();
        (self.constant + log[0] + gain + of_sites, Latent { scale: scale[0], excess, variance })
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

    /// Adds its quadratic in δ given its latent values, with this weight. At the component's own
    /// δ, that has its `log` density.
    pub fn add_quadratic(&mut self, weight: f64, (log, latent): (f64, Latent), terms: &mut [f64]) {
        let (order, width, size) =
            (self.growth.effects(), self.growth.width(), self.growth.prior.order());
        for (i, column) in self.work.chunks_exact_mut(order).take(size + 1).enumerate() {
            column.copy_from_slice(&self.products[(order + i) * width..][..order]);
            whiten(&self.factor, column);
        }
        let work = &self.work;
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

    /// Sets the effects to their mean given the latent values, plus some standardised `noise`.
    fn place_effects(&mut self, latent: Latent, mut noise: impl FnMut() -> f64) {
        for ((effect, whitened), shift) in
            self.effects.iter_mut().zip(&self.whitened).zip(&self.shift)
        {
            *effect = whitened + latent.excess * shift + noise();
        }
        unwhiten(&self.factor, &mut self.effects);
    }

    /// Sets the effects to what is expected of them, where that of the latent values is this.
    pub fn expect_effects(&mut self, latent: Latent) {
        let order = self.effects.len();
        self.place_effects(latent, || 0.0);
        self.work[..order * order].copy_from_slice(&self.factor);
        invert_factor(&mut self.work[..order * (order + 1) / 2], order);
        gram(&self.work, order, &mut self.covariance);
        self.covariance.iter_mut().for_each(|entry| *entry *= self.variance);
        if let Some(skew) = &self.growth.skew {
            let slopes = &mut self.work[..order];
            slopes.copy_from_slice(&self.shift);
            unwhiten(&self.factor, slopes);
            for (at, entry) in self.covariance.iter_mut().enumerate() {
                *entry += latent.variance * (slopes[at / order] * slopes[at % order]);
            }
            self.with_excess = latent.variance * dot(&skew.direction, slopes);
        }
    }

    /// Sets them to a draw, given a draw of the latent values.
    pub fn draw_effects(&mut self, latent: Latent, rng: &mut Rng) {
        let spread = (self.variance / latent.scale).sqrt();
        self.place_effects(latent, || spread * normal(rng));
        self.covariance.fill(0.0);
        self.with_excess = 0.0;
    }

    /// Adds to some sums, for the effects as they were last set.
    pub fn add_sums(&self, weight: f64, latent: Latent, sums: &mut [f64]) {
        let (effects, width) = (&self.effects, self.growth.width());
        if let Some(skew) = &self.growth.skew {
            sums[2] += weight * (dot(&skew.direction, effects) * latent.excess + self.with_excess);
        }
        sums[0] += weight * (self.visits + self.censored.len() as f64);
        sums[1] += weight * latent.scale * (self.squares - 2.0 * dot(effects, &self.leaning));
        sums[1] += weight * self.censored.iter().map(|visit| visit.site.squares).sum::<f64>();
        for (i, row) in self.covariance.chunks_exact(effects.len()).enumerate() {
            for (j, unknown) in row.iter().enumerate() {
                let product = weight * (latent.scale * (effects[i] * effects[j]) + unknown);
                sums[1] += product * self.products[i * width + j];
                sums[SCALARS + i * effects.len() + j] += product;
            }
        }
    }
}
