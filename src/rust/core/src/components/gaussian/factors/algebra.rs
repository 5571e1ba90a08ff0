//! Vectors and matrices over the factors. They have room for the most factors, and the rest of a
//! vector is zero, so that every loop has a length that the compiler knows.

use crate::numeric::random::{Rng, normal};
use crate::numeric::small::{factorise, invert, log_determinant, unwhiten};
use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Sub};

/// The most factors.
pub(super) const MOST: usize = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Vector(pub [f64; MOST]);

/// A matrix, by rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Square(pub [Vector; MOST]);

/// Gives a type sums, differences and multiples, entry by entry.
macro_rules! linear {
    ($name:ident) => {
        impl Add for $name {
            type Output = Self;
            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self(from_fn(|i| self.0[i] + other.0[i]))
            }
        }

        impl Sub for $name {
            type Output = Self;
            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self(from_fn(|i| self.0[i] - other.0[i]))
            }
        }

        impl AddAssign for $name {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl Mul<f64> for $name {
            type Output = Self;
            #[inline(always)]
            fn mul(self, factor: f64) -> Self {
                Self(from_fn(|i| self.0[i] * factor))
            }
        }
    };
}

linear!(Vector);
linear!(Square);

impl Vector {
    /// Standard normal variates for so many factors.
    pub fn normal(factors: usize, rng: &mut Rng) -> Self {
        Self(from_fn(|i| if i < factors { normal(rng) } else { 0.0 }))
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        (0..MOST).map(|i| self.0[i] * other.0[i]).sum()
    }

    #[inline(always)]
    pub fn outer(self, other: Self) -> Square {
        Square(from_fn(|i| other * self.0[i]))
    }

    /// The sum of some vectors, each times its coefficient.
    #[inline(always)]
    pub fn combine(vectors: &[Self], coefficients: &[f64]) -> Self {
        vectors.iter().zip(coefficients).fold(Self::default(), |sum, (own, x)| sum + *own * *x)
    }

    /// The row vector times a matrix. For a symmetric matrix that is also its product with this.
    #[inline(always)]
    pub fn times(self, matrix: &Square) -> Self {
        Self::combine(&matrix.0, &self.0)
    }
}

impl Square {
    pub fn identity() -> Self {
        Self(from_fn(|i| Vector(from_fn(|j| f64::from(i == j)))))
    }

    /// The sum of the outer products of some pairs.
    pub fn cross(left: &[Vector], right: &[Vector]) -> Self {
        left.iter().zip(right).fold(Self::default(), |sum, (a, b)| sum + a.outer(*b))
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        Self(from_fn(|i| self.0[i].times(other)))
    }

    /// A symmetric matrix, with a symmetric `outer` on either side of it.
    #[inline(always)]
    pub fn between(&self, outer: &Self) -> Self {
        outer.times(self).times(outer)
    }

    pub fn trace(&self) -> f64 {
        (0..MOST).map(|i| self.0[i].0[i]).sum()
    }

    /// The trace of its product with a symmetric matrix.
    pub fn trace_with(&self, other: &Self) -> f64 {
        (0..MOST).map(|i| self.0[i].dot(other.0[i])).sum()
    }

    fn flat(&self) -> [f64; MOST * MOST] {
        from_fn(|at| self.0[at / MOST].0[at % MOST])
    }

    /// The inverse of a positive definite matrix, and the log determinant of the matrix. They are
    /// NaN for any other.
    pub fn inverse(&self) -> (Self, f64) {
        let [mut inverse, mut work] = [[0.0; MOST * MOST]; 2];
        invert(&self.flat(), MOST, &mut inverse, &mut work);
        let inverse = Self(from_fn(|i| Vector(from_fn(|j| inverse[i * MOST + j]))));
        (inverse, -log_determinant(&work, MOST))
    }

    fn packed_factor(&self) -> [f64; MOST * MOST] {
        let mut factor = [0.0; MOST * MOST];
        factorise(&self.flat(), MOST, &mut factor);
        factor
    }

    /// Its lower Cholesky factor.
    pub fn factor(&self) -> Self {
        let factor = self.packed_factor();
        let entry = |i: usize, j: usize| if j <= i { factor[i * (i + 1) / 2 + j] } else { 0.0 };
        Self(from_fn(|i| Vector(from_fn(|j| entry(i, j)))))
    }

    /// Turns standard normal variates into some that have this precision.
    pub fn spread(&self, mut noise: Vector) -> Vector {
        unwhiten(&self.packed_factor(), &mut noise.0);
        noise
    }
}
