//! A concave log density near a place, as a quadratic, and the steps that follow from that.

use super::random::{Rng, normal, uniform};
use super::small::{dot, factor_of, log_determinant, row, unwhiten, whiten};
use std::f64::consts::TAU;

/// A log density at some place, with its gradient and minus its Hessian.
pub struct Expansion {
    /// The log density.
    pub value: f64,
    /// Its gradient.
    pub gradient: Vec<f64>,
    /// Minus its Hessian, by rows.
    pub curvature: Vec<f64>,
}

impl Expansion {
    /// That of a constant one, in so many variables.
    pub fn zero(size: usize) -> Self {
        Self { value: 0.0, gradient: vec![0.0; size], curvature: vec![0.0; size * size] }
    }

    /// Adds a function of the variables at these `positions`.
    pub fn add(&mut self, other: &Self, positions: &[usize]) {
        let size = self.gradient.len();
        self.value += other.value;
        let rows = other.curvature.chunks_exact(positions.len());
        for ((i, slope), row) in positions.iter().zip(&other.gradient).zip(rows) {
            self.gradient[*i] += slope;
            positions.iter().zip(row).for_each(|(j, entry)| self.curvature[i * size + j] += entry);
        }
    }

    /// The same function of its first so many variables alone.
    pub fn leading(mut self, size: usize) -> Self {
        let rows = self.curvature.chunks_exact(self.gradient.len()).take(size);
        self.curvature = rows.flat_map(|row| &row[..size]).copied().collect();
        self.gradient.truncate(size);
        self
    }

    /// Newton's step from the place where it was made.
    pub fn at(self, place: Vec<f64>) -> Newton {
        Newton::new(place, self.value, self.gradient, &self.curvature)
    }
}

/// The density's log at a place, with its curvature and Newton's step there.
pub struct Newton {
    /// The place.
    pub place: Vec<f64>,
    /// The log density.
    pub value: f64,
    /// Newton's step.
    pub step: Vec<f64>,
    /// The Cholesky factor of the curvature, and what the step would gain on a quadratic.
    factor: Vec<f64>,
    rise: f64,
}

impl Newton {
    /// From the gradient, and the lower triangle of minus the Hessian.
    pub fn new(place: Vec<f64>, value: f64, mut gradient: Vec<f64>, curvature: &[f64]) -> Self {
        let factor = factor_of(curvature, place.len());
        let rise = 0.5 * whiten(&factor, &mut gradient);
        unwhiten(&factor, &mut gradient);
        Self { place, value, step: gradient, factor, rise }
    }

    /// The log determinant of the curvature.
    pub fn log_curvature(&self) -> f64 {
        log_determinant(&self.factor, self.place.len())
    }

    /// The log integral of the quadratic.
    pub fn log_integral(&self) -> f64 {
        self.value + self.rise + 0.5 * (self.place.len() as f64 * TAU.ln() - self.log_curvature())
    }

    /// The place at this `length` of the step.
    pub fn along(&self, length: f64) -> Vec<f64> {
        self.place.iter().zip(&self.step).map(|(x, step)| x + length * step).collect()
    }

    /// A draw around that place, with the spread that would leave a normal density unchanged. At a
    /// length of one it is a draw from the quadratic.
    pub fn draw(&self, length: f64, rng: &mut Rng) -> Vec<f64> {
        let spread = (length * (2.0 - length)).sqrt();
        let mut noise = Vec::from_iter(self.place.iter().map(|_| spread * normal(rng)));
        unwhiten(&self.factor, &mut noise);
        self.along(length).into_iter().zip(noise).map(|(mean, x)| mean + x).collect()
    }

    /// The log density of such a draw, but for a constant.
    fn log_draw(&self, to: &[f64], length: f64) -> f64 {
        let mut whitened = vec![0.0; to.len()];
        for (i, (to, mean)) in to.iter().zip(self.along(length)).enumerate() {
            whitened
                .iter_mut()
                .zip(row(&self.factor, i))
                .for_each(|(sum, x)| *sum += x * (to - mean));
        }
        0.5 * (self.log_curvature() - dot(&whitened, &whitened) / (length * (2.0 - length)))
    }

    /// A place along the step that is no lower. `at` evaluates the density.
    pub fn uphill(self, at: impl Fn(Vec<f64>) -> Self) -> Self {
        let mut tried = [1.0, 0.3, 0.05].into_iter().map(|length| at(self.along(length)));
        tried.find(|there| there.value >= self.value).unwrap_or(self)
    }

    /// A Metropolis–Hastings step that proposes such a draw (Gamerman 1997). Short steps take turns
    /// with full ones, which overshoot from far out in a tail.
    pub fn metropolis(self, at: impl Fn(Vec<f64>) -> Self, rng: &mut Rng) -> Self {
        let length = if uniform(rng) < 0.75 { 1.0 } else { 0.2 };
        let there = at(self.draw(length, rng));
        let log_odds = there.value - self.value + there.log_draw(&self.place, length)
            - self.log_draw(&there.place, length);
        if uniform(rng).ln() < log_odds { there } else { self }
    }
}
