//! The inverse gamma distribution of a variance.

use super::LOG_TWO_PI;
use crate::numeric::random::{Rng, gamma};
use crate::numeric::root::Root;
use statrs::function::gamma::ln_gamma;

/// A prior, or a posterior.
#[derive(Clone, Copy)]
pub struct InverseGamma {
    /// Its shape.
    pub shape: f64,
    /// Its scale.
    pub scale: f64,
}

impl InverseGamma {
    /// The posterior given so many normal values around zero, with this sum of squares.
    pub(super) fn given(self, count: f64, squares: f64) -> Self {
        Self { shape: self.shape + 0.5 * count, scale: self.scale + 0.5 * squares.max(0.0) }
    }

    pub(super) fn log_density(self, variance: f64) -> f64 {
        self.shape * self.scale.ln()
            - ln_gamma(self.shape)
            - (self.shape + 1.0) * variance.ln()
            - self.scale / variance
    }

    /// The slope of that in the inverse of the variance.
    pub(super) fn score(self, variance: f64) -> f64 {
        (self.shape + 1.0) * variance - self.scale
    }

    /// The inverse of the mean precision.
    pub(super) fn centre(self) -> f64 {
        self.scale / self.shape
    }

    pub(super) fn draw(self, rng: &mut Rng) -> f64 {
        self.scale / gamma(rng, self.shape)
    }

    /// Roughly the log prior probability of the variances near this one, which so many values
    /// leave possible.
    pub(super) fn log_mass(self, variance: f64, count: f64) -> f64 {
        if count <= 0.0 {
            return 0.0;
        }
        let log_width = 0.5 * (LOG_TWO_PI - (self.shape + 0.5 * count).ln());
        self.log_density(variance) + variance.ln() + log_width
    }
}

/// The posterior of the variance of errors that may be skewed. Its log density is an inverse
/// gamma's, plus `tilt` over the standard deviation.
#[derive(Clone, Copy)]
pub(super) struct Tilted {
    pub plain: InverseGamma,
    pub tilt: f64,
}

impl Tilted {
    /// That of the logarithm of τ.
    fn root(self) -> Root {
        Root { power: 2.0 * self.plain.shape, linear: self.tilt, square: 2.0 * self.plain.scale }
    }

    /// The slope of its log density in the inverse of the variance.
    pub fn score(self, variance: f64) -> f64 {
        self.plain.score(variance) + 0.5 * self.tilt * variance.sqrt()
    }

    /// The peak of its logarithm.
    pub fn centre(self) -> f64 {
        if self.tilt == 0.0 { self.plain.centre() } else { self.root().peak().powi(-2) }
    }

    pub fn draw(self, rng: &mut Rng) -> f64 {
        if self.tilt == 0.0 {
            return self.plain.draw(rng);
        }
        let root = self.root();
        Root { power: root.power - 1.0, ..root }.draw(rng).powi(-2)
    }

    /// The log of the factor by which the tilt raises its integral, by Laplace's method.
    pub fn log_gain(self) -> f64 {
        let log_integral = |root: Root| {
            let (peak, Root { power, linear, square }) = (root.peak(), root);
            let squares = square * peak * peak;
            power * peak.ln() + linear * peak - 0.5 * (squares + (power + squares).ln())
        };
        log_integral(self.root()) - log_integral(Self { tilt: 0.0, ..self }.root())
    }
}
