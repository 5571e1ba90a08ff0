//! The distribution of an innovation in its standard units: normal or t, and perhaps censored.
//!
//! Given a latent scale u it is normal with variance 1/u.

use crate::components::LOG_TWO_PI;
use crate::components::flexible::{Next, Tails};
use crate::numeric::random::{Rng, gamma, normal_below, uniform};
use crate::numeric::simd::{Fma, LANES};
use statrs::function::erf::erfc;
use std::sync::OnceLock;

/// A censored innovation's scale is drawn by rejection, with at most so many tries.
const MOST_TRIES: usize = 1000;

/// What is expected of an innovation e, or what was drawn: u, and the mean of e under the weight u.
/// `excess` is what u e² has beyond those.
pub(super) struct Latent {
    pub scale: f64,
    pub value: f64,
    pub excess: f64,
}

pub(super) struct Innovation {
    freedom: f64,
    tails: Tails,
    censored: OnceLock<Next>,
}

impl Innovation {
    pub fn new(freedom: f64) -> Self {
        Self { freedom, tails: Tails::new(freedom, 1), censored: OnceLock::new() }
    }

    /// Turns minus half of each square into a log density, and writes the mean of its u.
    #[inline(always)]
    pub fn weigh(&self, logs: &mut [f64], scales: &mut [f64], fma: Fma) {
        self.tails.weigh(logs, scales, fma);
        for log in logs {
            *log -= 0.5 * LOG_TWO_PI;
        }
    }

    /// A draw of u, whose mean is `scale`.
    pub fn draw_scale(&self, scale: f64, rng: &mut Rng) -> f64 {
        self.tails.draw(scale, 1.0, rng)
    }

    /// The log chance that it lies past a limit, on a `side`, and what is then expected of it.
    pub fn past(&self, limit: f64, side: f64) -> (f64, Latent) {
        let next = self.censored.get_or_init(|| Next::new(Tails::new(self.freedom, 0)));
        let x = side * limit;
        let [log, hazard] = next.below(&[x; LANES], Fma::PORTABLE).map(|lanes| lanes[0]);
        let scale = 1.0 + x * hazard / self.freedom;
        let excess = (1.0 - x * hazard - hazard * hazard / scale).max(0.0);
        (log, Latent { scale, value: -side * hazard / scale, excess })
    }

    /// A draw of one that does.
    pub fn draw_past(&self, limit: f64, side: f64, rng: &mut Rng) -> Latent {
        let x = side * limit;
        let scale = if self.tails.are_heavy() { self.draw_scale_below(x, rng) } else { 1.0 };
        let value = side * normal_below(rng, x * scale.sqrt()) / scale.sqrt();
        Latent { scale, value, excess: 0.0 }
    }

    /// The density of u is its prior's times Φ(x√u). Below zero, the proposal takes in the
    /// exponential by which that falls.
    fn draw_scale_below(&self, x: f64, rng: &mut Rng) -> f64 {
        let (tilt, mut scale) = (0.5 * x.min(0.0).powi(2), 1.0);
        for _ in 0..MOST_TRIES {
            scale = gamma(rng, 0.5 * self.freedom) / (0.5 * self.freedom + tilt);
            let doubled = erfc(-x * (0.5 * scale).sqrt()) * (tilt * scale).exp();
            if uniform(rng) * (1.0 + f64::from(x > 0.0)) < doubled {
                break;
            }
        }
        scale
    }
}
