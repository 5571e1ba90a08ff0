//! The distribution of a positive value whose density is a power of it times a normal's.

use super::random::{MOST_TRIES, Rng, normal, uniform};

/// A positive τ whose log density is `power` log τ + `linear` τ − `square` τ²/2.
pub struct Root {
    pub power: f64,
    pub linear: f64,
    pub square: f64,
}

impl Root {
    pub fn peak(&self) -> f64 {
        let root = (self.linear * self.linear + 4.0 * self.square * self.power).sqrt();
        if self.linear > 0.0 {
            (self.linear + root) / (2.0 * self.square)
        } else {
            2.0 * self.power / (root - self.linear)
        }
    }

    /// The tangent of its power at the peak gives a normal envelope.
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        let peak = self.peak();
        let attempt = |_| {
            let step = normal(rng) / (peak * self.square.sqrt());
            (uniform(rng).ln() < self.power * (step.ln_1p() - step)).then_some(peak * (1.0 + step))
        };
        (0..MOST_TRIES).find_map(attempt).unwrap_or(peak)
    }
}
