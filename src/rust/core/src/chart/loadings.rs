//! The loadings of some variables on standard normal factors: their prior, and their coordinates.
//!
//! Turning or mirroring the factors changes no density. So of all the matrices ΛR with an
//! orthogonal R, the one that is *held* is lower triangular with a positive diagonal. Its prior is
//! that which independent normal loadings imply (Leung and Drton 2016), and so the evidence does
//! not depend on the order of the variables.
//!
//! That triangle swings widely if the first variables have small loadings. A chart therefore turns
//! each matrix to lie nearest to its centre instead, as `R/model-loadings.R` does to report them.

use super::{At, Block};
use crate::numeric::small::dot;
use faer::{Mat, Side};
use statrs::consts::LN_SQRT_2PI;
use statrs::function::gamma::ln_gamma;
use std::f64::consts::{LN_2, PI};

/// A factor that has all but vanished at a chart's centre still gives a direction to turn to, of
/// this length in units of the prior.
const LEAST_LENGTH: f64 = 0.01;

/// A matrix of loadings, with a row for each variable. It is held by columns, without the zeros.
#[derive(Clone)]
pub struct Loadings {
    /// The prior standard deviation of each variable's loadings.
    pub spreads: Vec<f64>,
    /// The number of factors, which is at most that of the variables.
    pub factors: usize,
}

/// Each pair of factors i < j.
fn pairs(factors: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..factors).flat_map(|j| (0..j).map(move |i| (i, j)))
}

/// The triangle T and the orthogonal R with `matrix` = TR, by plane rotations.
fn triangulate(mut matrix: Mat<f64>) -> (Mat<f64>, Mat<f64>) {
    let factors = matrix.ncols();
    let mut turn = Mat::<f64>::identity(factors, factors);
    for i in 0..factors {
        for j in i + 1..factors {
            let (sin, cos) = matrix[(i, j)].atan2(matrix[(i, i)]).sin_cos();
            for own in [&mut matrix, &mut turn] {
                for k in 0..own.nrows() {
                    let (a, b) = (own[(k, i)], own[(k, j)]);
                    (own[(k, i)], own[(k, j)]) = (cos * a + sin * b, cos * b - sin * a);
                }
            }
        }
        if matrix[(i, i)] < 0.0 {
            for own in [&mut matrix, &mut turn] {
                own.col_mut(i).iter_mut().for_each(|x| *x = -*x);
            }
        }
    }
    (matrix, turn.transpose().to_owned())
}

impl Loadings {
    /// The number of values that are held.
    pub fn size(&self) -> usize {
        self.spreads.len() * self.factors - pairs(self.factors).count()
    }

    /// The variable and the factor of each of them.
    fn entries(&self) -> impl Iterator<Item = (usize, usize)> {
        let rows = self.spreads.len();
        (0..self.factors).flat_map(move |f| (f..rows).map(move |j| (j, f)))
    }

    /// The whole matrix.
    pub fn matrix(&self, held: &[f64]) -> Mat<f64> {
        let mut matrix = Mat::zeros(self.spreads.len(), self.factors);
        self.entries().zip(held).for_each(|(at, x)| matrix[at] = *x);
        matrix
    }

    /// Writes the values that are held for any matrix.
    pub fn hold(&self, matrix: Mat<f64>, held: &mut [f64]) {
        let triangle = triangulate(matrix).0;
        self.entries().zip(held).for_each(|(at, x)| *x = triangle[at]);
    }

    /// The matrix in units of the prior.
    fn standardised(&self, held: &[f64]) -> Mat<f64> {
        let mut matrix = self.matrix(held);
        self.entries().for_each(|(j, f)| matrix[(j, f)] /= self.spreads[j]);
        matrix
    }

    /// The log volume of all orthogonal matrices, with an angle for each pair of factors.
    pub fn log_turns(&self) -> f64 {
        let sphere = |k: usize| LN_2 + 0.5 * k as f64 * PI.ln() - ln_gamma(0.5 * k as f64);
        (1..=self.factors).map(sphere).sum()
    }

    /// The power of a diagonal entry in the volume that a triangle stands for.
    fn power(&self, factor: usize) -> f64 {
        (self.factors - 1 - factor) as f64
    }

    /// The log volume of standardised matrices for a unit of held values and of angles. NaN unless
    /// the diagonal of their standardised `triangle` is positive.
    fn log_volume(&self, triangle: &Mat<f64>) -> f64 {
        let diagonal = (0..self.factors).map(|f| self.power(f) * triangle[(f, f)].ln());
        diagonal.sum::<f64>() - self.entries().map(|(j, _)| self.spreads[j].ln()).sum::<f64>()
    }

    /// The log prior of the held values; −∞ outside the support.
    pub fn log_prior(&self, held: &[f64]) -> f64 {
        let triangle = self.standardised(held);
        let count = (self.spreads.len() * self.factors) as f64;
        let normal = -0.5 * triangle.squared_norm_l2() - count * LN_SQRT_2PI;
        (normal + self.log_volume(&triangle) + self.log_turns()).max(f64::NEG_INFINITY)
    }

    /// Writes the gradient in the held values of the log prior plus a log likelihood, which has
    /// this `slope` in the loading of each variable on each factor.
    pub fn score(&self, held: &[f64], slope: impl Fn(usize, usize) -> f64, out: &mut [f64]) {
        for (((j, f), x), out) in self.entries().zip(held).zip(out) {
            let of_volume = if j == f { self.power(f) / x } else { 0.0 };
            *out = slope(j, f) - x / self.spreads[j].powi(2) + of_volume;
        }
    }

    /// Coordinates near `centre`, in which the held values start at the place `first`.
    pub fn chart(&self, centre: &[f64], first: usize) -> Box<dyn Block> {
        Box::new(Aligned::new(self.clone(), &centre[first..], first))
    }
}

/// The coordinates of a standardised matrix X once it is turned to lie nearest to a reference A.
/// Then AᵀX is symmetric and positive definite, so X lies in a plane through the centre.
struct Aligned {
    loadings: Loadings,
    first: usize,
    /// Both have orthogonal columns, which point the same ways.
    centre: Mat<f64>,
    reference: Mat<f64>,
    /// Reflections that take the directions across that plane to the first axes, one each.
    mirrors: Vec<Vec<f64>>,
    /// The log of the product of those directions' lengths.
    log_lengths: f64,
}

fn reflect(mirror: &[f64], vector: &mut [f64]) {
    let along = 2.0 * dot(mirror, vector) / dot(mirror, mirror);
    vector.iter_mut().zip(mirror).for_each(|(x, m)| *x -= along * m);
}

fn by_columns(matrix: &Mat<f64>) -> Vec<f64> {
    matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
}

/// The eigenvalues and eigenvectors of a symmetric matrix. NaN if it is not finite.
fn spectrum(matrix: &Mat<f64>) -> (Vec<f64>, Mat<f64>) {
    let order = matrix.nrows();
    match matrix.is_all_finite().then(|| matrix.self_adjoint_eigen(Side::Lower)) {
        Some(Ok(eigen)) => ((0..order).map(|i| eigen.S()[i]).collect(), eigen.U().to_owned()),
        _ => (vec![f64::NAN; order], Mat::full(order, order, f64::NAN)),
    }
}

impl Aligned {
    fn new(loadings: Loadings, held: &[f64], first: usize) -> Self {
        let triangle = loadings.standardised(held);
        let centre = &triangle * spectrum(&(triangle.transpose() * &triangle)).1;
        let (rows, factors) = centre.shape();
        let stretch = |f: usize| (LEAST_LENGTH / centre.col(f).norm_l2()).max(1.0);
        let reference = Mat::from_fn(rows, factors, |j, f| centre[(j, f)] * stretch(f));
        let (mut mirrors, mut log_lengths) = (Vec::<Vec<f64>>::new(), 0.0);
        for (axis, (i, j)) in pairs(factors).enumerate() {
            // The way that the reference moves as these two factors turn.
            let mut across = vec![0.0; rows * factors];
            for k in 0..rows {
                across[j * rows + k] = reference[(k, i)];
                across[i * rows + k] = -reference[(k, j)];
            }
            let length = dot(&across, &across).sqrt();
            mirrors.iter().for_each(|mirror| reflect(mirror, &mut across));
            across[axis] += length.copysign(across[axis]);
            mirrors.push(across);
            log_lengths += length.ln();
        }
        Self { loadings, first, centre, reference, mirrors, log_lengths }
    }

    /// Writes the coordinates of the part of a step that lies in the plane.
    fn project(&self, step: &Mat<f64>, place: &mut [f64]) {
        let mut all = by_columns(step);
        self.mirrors.iter().for_each(|mirror| reflect(mirror, &mut all));
        place.copy_from_slice(&all[self.mirrors.len()..]);
    }

    fn matrix_at(&self, place: &[f64]) -> Mat<f64> {
        let mut step = [&vec![0.0; self.mirrors.len()], place].concat();
        self.mirrors.iter().rev().for_each(|mirror| reflect(mirror, &mut step));
        let (rows, factors) = self.centre.shape();
        Mat::from_fn(rows, factors, |j, f| self.centre[(j, f)] + step[f * rows + j])
    }

    /// From the eigenvalues of AᵀX, and X as a triangle.
    fn log_jacobian(&self, roots: &[f64], triangle: &Mat<f64>) -> f64 {
        if !roots.iter().all(|&root| root > 0.0) {
            return f64::NAN;
        }
        let of_turns: f64 = pairs(roots.len()).map(|(i, j)| (roots[i] + roots[j]).ln()).sum();
        of_turns - self.log_lengths - self.loadings.log_volume(triangle)
    }
}

impl Block for Aligned {
    fn size(&self) -> usize {
        self.loadings.size()
    }

    /// With TᵀA = UDVᵀ, the nearest matrix is TUVᵀ (Schönemann 1966). The eigenvectors of the
    /// symmetric matrix that has TᵀA off its diagonal are those singular vectors, one above
    /// another.
    fn locate(&self, values: &[f64], place: &mut [f64], _: &mut Vec<f64>) -> f64 {
        let triangle = self.loadings.standardised(&values[self.first..]);
        let (cross, order) = (triangle.transpose() * &self.reference, self.loadings.factors);
        let mut joined = Mat::zeros(2 * order, 2 * order);
        joined.submatrix_mut(order, 0, order, order).copy_from(cross.transpose());
        let (roots, vectors) = spectrum(&joined);
        let [left, right] = [0, order].map(|top| vectors.submatrix(top, order, order, order));
        self.project(&(2.0 * &triangle * left * right.transpose() - &self.centre), place);
        self.log_jacobian(&roots[order..], &triangle)
    }

    fn values(&self, place: &[f64], values: &mut [f64], _: &mut Vec<f64>) -> f64 {
        let matrix = self.matrix_at(place);
        let roots = spectrum(&(self.reference.transpose() * &matrix)).0;
        let triangle = triangulate(matrix).0;
        for ((j, f), x) in self.loadings.entries().zip(&mut values[self.first..]) {
            *x = triangle[(j, f)] * self.loadings.spreads[j];
        }
        self.log_jacobian(&roots, &triangle)
    }

    /// Less the triangle's volume, the density is the same for every turn of a matrix. That gives
    /// its slopes above the diagonal, since Tᵀ times the slopes must be symmetric.
    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], _: &mut Vec<f64>) {
        let (matrix, factors) = (self.matrix_at(at.place), self.loadings.factors);
        let (roots, axes) = spectrum(&(self.reference.transpose() * &matrix));
        let (triangle, turn) = triangulate(matrix);
        let mut slopes = self.loadings.matrix(&score[self.first..]);
        self.loadings.entries().for_each(|(j, f)| slopes[(j, f)] *= self.loadings.spreads[j]);
        (0..factors).for_each(|f| slopes[(f, f)] -= self.loadings.power(f) / triangle[(f, f)]);
        for j in 0..factors {
            for i in (0..j).rev() {
                let product = |a: usize, b: usize| triangle.col(a).transpose() * slopes.col(b);
                slopes[(i, j)] = (product(j, i) - product(i, j)) / triangle[(i, i)];
            }
        }
        let pull = |i: usize| -> f64 {
            (0..factors).filter(|&j| j != i).map(|j| (roots[i] + roots[j]).recip()).sum()
        };
        let pulled = Mat::from_fn(factors, factors, |k, i| axes[(k, i)] * pull(i));
        self.project(&(slopes * turn + &self.reference * pulled * axes.transpose()), gradient);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::{Seed, normal};

    /// Five variables on one to four factors, with a draw of their loadings.
    fn examples() -> impl Iterator<Item = (Loadings, Vec<f64>)> {
        (1..=4).map(|factors| {
            let loadings = Loadings { spreads: vec![0.5, 1.0, 2.0, 1.5, 3.0], factors };
            let (mut rng, mut held) = (Seed(3).rng(), vec![0.0; loadings.size()]);
            loadings.hold(Mat::from_fn(5, factors, |_, _| normal(&mut rng)), &mut held);
            (loadings, held)
        })
    }

    #[test]
    fn the_prior_has_normal_entries_and_a_chi_diagonal() {
        use statrs::distribution::{Chi, Continuous, Normal};
        for (loadings, held) in examples() {
            let of_entry = |((j, f), x): ((usize, usize), &f64)| {
                let (spread, freedom) = (loadings.spreads[j], (loadings.factors - f) as u64);
                let chi = || Chi::new(freedom).unwrap().ln_pdf(x / spread) - spread.ln();
                if j == f { chi() } else { Normal::new(0.0, spread).unwrap().ln_pdf(*x) }
            };
            let expected: f64 = loadings.entries().zip(&held).map(of_entry).sum();
            assert!((loadings.log_prior(&held) - expected).abs() < 1e-9);
        }
    }

    #[test]
    fn the_chart_goes_both_ways_and_has_the_numerical_jacobian_and_slopes() {
        for (loadings, centre) in examples() {
            let (chart, size, scratch) =
                (loadings.chart(&centre, 0), centre.len(), &mut Vec::new());
            // The log likelihood is the sum of the squares of the last variable's loadings.
            let at = |place: &[f64]| {
                let mut held = vec![0.0; size];
                let jacobian = chart.values(place, &mut held, &mut Vec::new());
                let likelihood = loadings.matrix(&held).row(4).squared_norm_l2();
                (loadings.log_prior(&held) + likelihood + jacobian, jacobian, held)
            };
            let place = Vec::from_iter((0..size).map(|i| 0.02 * (i as f64).cos()));
            let nudged = |j: usize, step: f64| {
                at(&Vec::from_iter((0..size).map(|i| place[i] + step * f64::from(i == j))))
            };
            let (_, jacobian, held) = at(&place);
            let [mut back, mut score, mut gradient] = [(); 3].map(|()| vec![0.0; size]);
            assert!((chart.locate(&held, &mut back, scratch) - jacobian).abs() < 1e-8);
            assert!(place.iter().zip(back).all(|(a, b)| (a - b).abs() < 1e-8));

            let slope = |i: usize, j: usize| (nudged(j, 1e-6).2[i] - nudged(j, -1e-6).2[i]) / 2e-6;
            assert!(
                (Mat::from_fn(size, size, slope).determinant().abs().ln() - jacobian).abs() < 1e-5
            );

            let matrix = loadings.matrix(&held);
            loadings.score(
                &held,
                |j, f| if j == 4 { 2.0 * matrix[(j, f)] } else { 0.0 },
                &mut score,
            );
            chart.pull_back(At { place: &place, values: &held }, &score, &mut gradient, scratch);
            for (j, slope) in gradient.iter().enumerate() {
                assert!(((nudged(j, 1e-6).0 - nudged(j, -1e-6).0) / 2e-6 - slope).abs() < 1e-5);
            }
        }
    }
}
