//! The updates of the family with shared factors, with the rows' factors integrated out.
//!
//! One variable is updated at a time. The density of the others does not depend on its loadings λ
//! or its noise ψ. Given them, the factors have some mean f and covariance V, and the variable is
//! normal around λᵀf with variance ψ + λᵀVλ. That is nearly a regression.
//!
//! Every move treats all turns of the loadings alike, so they can be made on the whole matrix.

use super::SharedFactors;
use super::algebra::{Square, Vector};
use super::class::{Covariance, Scatter, add_multiples};
use crate::components::gaussian::gaps;
use crate::components::{Family, Gibbs};
use crate::data::{Data, Summary};
use crate::numeric::random::{Rng, gamma, normal, uniform};

/// The width of a stretch of the loadings, in posterior standard deviations.
const STRETCH: f64 = 2.4;

/// A variable whose loadings' squares are this many times its noise swamps the sums over all the
/// variables. Taking it out again would leave too few digits, so the rest are summed afresh.
const SWAMPING: f64 = 1e4;

/// An occupied component, with sums over those variables that are taken in. They are as in
/// [`Covariance`] and [`Scatter::project`].
struct Class<'a> {
    scatter: Scatter,
    noise: &'a mut [f64],
    information: Square,
    rows: Vec<Vector>,
    squares: Square,
}

impl Class<'_> {
    /// Sums over all the variables.
    fn sum(&mut self, loadings: &[Vector]) {
        let Covariance { weights, information, .. } = Covariance::new(self.noise, loadings);
        self.information = information;
        (self.rows, self.squares) = self.scatter.project(&weights);
    }

    /// Leaves out a variable that had the loadings `row`, and now has none in `loadings`.
    fn leave_out(&mut self, j: usize, row: Vector, loadings: &[Vector]) {
        let own = row.dot(row) / self.noise[j];
        if own > SWAMPING && own > 0.1 * self.information.trace() {
            self.sum(loadings);
        } else {
            self.take(j, row, -1.0);
        }
    }

    /// Takes in a variable that has these loadings, or with a `sign` of −1 leaves it out.
    fn take(&mut self, j: usize, loadings: Vector, sign: f64) {
        let (weight, sums) = (loadings * (sign / self.noise[j]), self.scatter.row(j));
        self.information += loadings.outer(weight);
        self.squares += weight.outer(self.rows[j] + weight * sums[j]) + self.rows[j].outer(weight);
        add_multiples(&mut self.rows, sums, weight);
    }
}

/// What one group says of a variable that is left out: the sums of y², yf and ffᵀ, and V.
struct Regression {
    count: f64,
    total: f64,
    products: Vector,
    squares: Square,
    unknown: Square,
    noise: f64,
}

impl Regression {
    fn new(class: &Class, j: usize) -> Self {
        let unknown = class.information.inverse().0;
        Self {
            count: class.scatter.count,
            total: class.scatter.row(j)[j],
            products: class.rows[j].times(&unknown),
            squares: class.squares.between(&unknown),
            unknown,
            noise: class.noise[j],
        }
    }

    /// The sum of the squared residuals under some loadings.
    fn residual(&self, row: Vector) -> f64 {
        (self.total - row.dot(self.products * 2.0 - row.times(&self.squares))).max(0.0)
    }

    /// The log likelihood, up to a constant, with a `factor` on the noise.
    fn log_likelihood(&self, row: Vector, factor: f64) -> f64 {
        let variance = factor * self.noise + row.times(&self.unknown).dot(row);
        -0.5 * (self.count * variance.ln() + self.residual(row) / variance)
    }

    /// A draw of the part of the squared residuals which is noise. The rest comes from the unknown factors.
    fn draw_squared_noise(&self, row: Vector, rng: &mut Rng) -> f64 {
        let of_factors = row.times(&self.unknown).dot(row);
        let share = self.noise / (self.noise + of_factors);
        let along = share * self.residual(row).sqrt() + (share * of_factors).sqrt() * normal(rng);
        let across =
            if self.count > 1.0 { 2.0 * gamma(rng, 0.5 * (self.count - 1.0)) } else { 0.0 };
        along * along + share * of_factors * across
    }
}

/// The log density of one variable's loadings, and the normal that a step of Fisher's scoring from
/// there gives.
struct Scoring {
    log_density: f64,
    mean: Vector,
    precision: Square,
    log_determinant: f64,
}

impl Scoring {
    fn log_chance(&self, row: Vector) -> f64 {
        let gap = row - self.mean;
        0.5 * (self.log_determinant - gap.times(&self.precision).dot(gap))
    }
}

impl SharedFactors {
    /// Given the other loadings, the prior of these is a t with this matrix.
    fn scoring(&self, row: Vector, prior: &Square, groups: &[Regression]) -> Scoring {
        let (freedom, widening) = (self.informed_freedom(), 1.0 + row.times(prior).dot(row));
        let mut log_density = -0.5 * freedom * widening.ln();
        let mut precision = *prior * (freedom / widening);
        let mut slope = row.times(&precision) * -1.0;
        for group in groups {
            let (unknown, residual) = (row.times(&group.unknown), group.residual(row));
            let inverse = (group.noise + unknown.dot(row)).recip();
            log_density += 0.5 * (group.count * inverse.ln() - residual * inverse);
            slope += (group.products - row.times(&group.squares)) * inverse;
            slope += unknown * ((residual * inverse - group.count) * inverse);
            precision += group.squares * inverse;
            precision += unknown.outer(unknown * (2.0 * group.count * inverse * inverse));
        }
        let (covariance, log_determinant) = precision.inverse();
        Scoring { log_density, mean: row + slope.times(&covariance), precision, log_determinant }
    }

    /// A Metropolis–Hastings step for one variable's loadings (Gamerman 1997).
    fn draw_row(
        &self,
        row: Vector,
        prior: &Square,
        groups: &[Regression],
        rng: &mut Rng,
    ) -> Vector {
        let here = self.scoring(row, prior, groups);
        let moved = here.mean + here.precision.spread(Vector::normal(self.factors, rng));
        let there = self.scoring(moved, prior, groups);
        let odds =
            there.log_density - here.log_density + there.log_chance(row) - here.log_chance(moved);
        if uniform(rng).ln() < odds { moved } else { row }
    }

    /// Draws one variable's noise in the occupied components, and returns the scale of its prior.
    /// The prior holds them close together, so factors on them all are proposed first.
    fn draw_noise(&self, j: usize, row: Vector, groups: &mut [Regression], rng: &mut Rng) -> f64 {
        let [shape, rate] = self.noise_scale(j, groups.iter().map(|own| own.noise));
        let mut scale = gamma(rng, shape) / rate;
        let of_prior = |scale: f64, factor: f64| {
            let [shape, rate] = self.noise[j].common_factor(&[scale]);
            shape * factor.ln() - rate * (factor - 1.0)
        };
        // Where the noise is slight beside the unknown factors, only this step moves it far.
        let factor = normal(rng).exp();
        let gain =
            |own: &Regression| own.log_likelihood(row, factor) - own.log_likelihood(row, 1.0);
        if uniform(rng).ln() < of_prior(scale, factor) + groups.iter().map(gain).sum::<f64>() {
            scale *= factor;
            groups.iter_mut().for_each(|own| own.noise *= factor);
        }
        let squares = Vec::from_iter(groups.iter().map(|own| own.draw_squared_noise(row, rng)));
        let count: f64 = groups.iter().map(|own| own.count).sum();
        let total: f64 = groups.iter().zip(&squares).map(|(own, sum)| sum / own.noise).sum();
        let factor = 0.5 * total / gamma(rng, 0.5 * count);
        if uniform(rng).ln() < of_prior(scale, factor) {
            scale *= factor;
        }
        for (own, sum) in groups.iter_mut().zip(squares) {
            own.noise = 0.5 * (scale + sum) / gamma(rng, 0.5 * (self.prior.freedom + own.count));
        }
        scale
    }

    /// Stretches all the loadings along random directions. Among many variables, the others leave
    /// each one's loadings no room for that. `scale` is [`SharedFactors::loading_scale`].
    fn stretch(&self, classes: &[Class], scale: Square, loadings: &mut [Vector], rng: &mut Rng) {
        let identity = Square::identity();
        let mut sums = Vec::from_iter(classes.iter().map(|own| [own.information, own.squares]));
        sums.push([scale, Square::default()]);
        // The prior counts as a group that has no squares.
        let counts = classes.iter().map(|own| own.scatter.count).chain([self.informed_freedom()]);
        let log_density = |sums: &[[Square; 2]]| {
            let term = |([information, squares], count): (&[Square; 2], f64)| {
                let (unknown, log_information) = information.inverse();
                0.5 * (squares.trace_with(&unknown) - count * log_information)
            };
            sums.iter().zip(counts.clone()).map(term).sum::<f64>()
        };
        let count: f64 = classes.iter().map(|own| own.scatter.count).sum();
        let (mut here, mut whole) = (log_density(&sums), identity);
        for _ in 0..self.factors * (self.factors + 1) {
            let axis = Vector::normal(self.factors, rng);
            let log = STRETCH * normal(rng) / (2.0 * (count + self.loading_freedom())).sqrt();
            let change = identity + axis.outer(axis * (log.exp_m1() / axis.dot(axis)));
            let changed = |[information, squares]: &[Square; 2]| {
                [identity + (*information - identity).between(&change), squares.between(&change)]
            };
            let moved = Vec::from_iter(sums.iter().map(changed));
            let there = log_density(&moved);
            if uniform(rng).ln() < there - here + self.order as f64 * log {
                (sums, here, whole) = (moved, there, whole.times(&change));
            }
        }
        loadings.iter_mut().for_each(|row| *row = row.times(&whole));
    }
}

impl Gibbs for SharedFactors {
    /// Draws the means, and then each variable's loadings and noise. The noise of empty components
    /// is integrated out until its own turn.
    fn draw(&self, groups: &[Summary], parameters: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let (own, shared) = parameters.split_at_mut(groups.len() * self.size());
        let mut loadings = self.loadings(shared);
        let (mut classes, mut empty) = (Vec::new(), Vec::new());
        for (group, component) in groups.iter().zip(own.chunks_exact_mut(self.size())) {
            self.update_mean(group, &loadings, component, Some(rng));
            let (mean, noise) = component.split_at_mut(self.order);
            if group.regular > 0.0 {
                let (information, rows, squares) = Default::default();
                let scatter = self.scatter(group, mean);
                classes.push(Class { scatter, noise, information, rows, squares });
            } else {
                empty.push(noise);
            }
        }
        classes.iter_mut().for_each(|class| class.sum(&loadings));
        let (mut scale, mut regressions) = (self.loading_scale(&loadings), Vec::new());
        for j in 0..self.order {
            let mut row = std::mem::take(&mut loadings[j]);
            let inverse = self.units[j].recip();
            scale += row.outer(row * -inverse);
            classes.iter_mut().for_each(|class| class.leave_out(j, row, &loadings));
            regressions.clear();
            regressions.extend(classes.iter().map(|class| Regression::new(class, j)));
            row = self.draw_row(row, &(scale.inverse().0 * inverse), &regressions, rng);
            let of_prior = self.draw_noise(j, row, &mut regressions, rng);
            for (class, regression) in classes.iter_mut().zip(&regressions) {
                class.noise[j] = regression.noise;
                class.take(j, row, 1.0);
            }
            for noise in &mut empty {
                noise[j] = 0.5 * of_prior / gamma(rng, 0.5 * self.prior.freedom);
            }
            scale += row.outer(row * inverse);
            loadings[j] = row;
        }
        self.stretch(&classes, scale, &mut loadings, rng);
        self.hold(&loadings, shared);
    }

    fn impute(&self, data: &mut Data, labels: &[u8], parameters: &[f64], rng: &mut Rng) -> f64 {
        gaps::impute_from(self, data, labels, parameters, rng)
    }
}
