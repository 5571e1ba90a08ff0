//! Exponential and logarithmic kernels, compiled for each instruction set and chosen at run time by
//! pulp.
//!
//! The loops are free of branches and calls, which lets the compiler vectorise them.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Rows of observations are padded to a multiple of this length, the widest vector's.
pub const LANES: usize = 8;

/// One value for each of that many rows.
pub type Lanes = [f64; LANES];

/// Lanes that fill one cache line. Other lanes in a large table would each straddle two.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Aligned(pub Lanes);

/// Work on more observations than this is shared between threads, a stretch of this many at a time.
pub const STRETCH: usize = 8192;

/// Runs `work`, which must be `#[inline(always)]`, with the best instruction set at hand.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    dispatch(work)
}

/// Multiplies and adds, in one instruction where there is one. Rust never fuses them by itself.
#[derive(Clone, Copy)]
pub struct Fma(bool);

impl Fma {
    /// For work outside [`fused`].
    pub const PORTABLE: Self = Self(false);

    /// a b + c. Without a fused instruction, `mul_add` would be a slow library call.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        if self.0 { a.mul_add(b, c) } else { a * b + c }
    }

    /// exp(x) for x ≤ 709, to a relative error of 10⁻¹⁴; zero below −708.
    #[inline(always)]
    pub fn exp(self, x: f64) -> f64 {
        // Adding 1.5 · 2⁵² rounds to an integer k, and leaves k + 1023 in the low bits.
        const ROUND: f64 = 6_755_399_441_055_744.0 + 1023.0;
        const LN2_HIGH: f64 = 0.693_147_180_369_123_8;
        const LN2_LOW: f64 = 1.908_214_929_270_587_7e-10;
        const TAYLOR: [f64; 12] = {
            let (mut terms, mut k) = ([1.0; 12], 1);
            while k < 12 {
                terms[k] = terms[k - 1] / k as f64;
                k += 1;
            }
            terms
        };
        let shifted = self.apply(x, LOG2_E, ROUND);
        let k = shifted - ROUND;
        let r = self.apply(k, -LN2_LOW, self.apply(k, -LN2_HIGH, x));
        // Estrin's scheme: shorter dependency chains than Horner's.
        let (square, c) = (r * r, TAYLOR);
        let fourth = square * square;
        let low = self.apply(self.apply(c[3], r, c[2]), square, self.apply(c[1], r, c[0]));
        let middle = self.apply(self.apply(c[7], r, c[6]), square, self.apply(c[5], r, c[4]));
        let high = self.apply(self.apply(c[11], r, c[10]), square, self.apply(c[9], r, c[8]));
        let power = f64::from_bits(shifted.to_bits() << 52);
        let value = self.apply(self.apply(high, fourth, middle), fourth, low) * power;
        if x < -708.0 { 0.0 } else { value }
    }

    /// log(x) for a finite x, to an absolute error of a few roundings; −∞ below the normal range.
    #[inline(always)]
    pub fn ln(self, x: f64) -> f64 {
        const ROOT: u64 = FRAC_1_SQRT_2.to_bits();
        const TWO_TO_52: f64 = 4_503_599_627_370_496.0;
        // x = m · 2^k, with m between √½ and √2.
        let bits = x.to_bits().wrapping_add(1.0_f64.to_bits() - ROOT);
        let k = f64::from_bits(TWO_TO_52.to_bits() | bits >> 52) - (TWO_TO_52 + 1023.0);
        let m = f64::from_bits((bits & u64::MAX >> 12) + ROOT);
        // log m = 2 atanh(s), by its series.
        let s = (m - 1.0) / (m + 1.0);
        let (square, fourth) = (s * s, s * s * (s * s));
        let low = self.apply(square, 2.0 / 3.0, 2.0);
        let low = self.apply(self.apply(square, 2.0 / 7.0, 2.0 / 5.0), fourth, low);
        let middle = self.apply(square, 2.0 / 11.0, 2.0 / 9.0);
        let high = self.apply(square, 2.0 / 15.0, 2.0 / 13.0);
        let high = self.apply(self.apply(square, 2.0 / 19.0, 2.0 / 17.0), fourth, high);
        let series = self.apply(self.apply(high, fourth, middle), fourth * fourth, low);
        let value = self.apply(k, LN_2, s * series);
        if x >= f64::MIN_POSITIVE { value } else { x + f64::NEG_INFINITY }
    }
}

/// The same as [`vectorised`], for work that multiplies and adds.
#[inline(always)]
pub fn fused<T>(work: impl FnOnce(Fma) -> T) -> T {
    struct Fused<Work>(Work);

    impl<T, Work: FnOnce(Fma) -> T> WithSimd for Fused<Work> {
        type Output = T;

        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> T {
            self.0(Fma(!S::IS_SCALAR))
        }
    }
    dispatch(Fused(work))
}

/// The same for work that must know which set that is. A closure has to come through
/// [`vectorised`], or it is called through a wrapper that is not inlined.
#[inline(always)]
fn dispatch<Work: WithSimd>(work: Work) -> Work::Output {
    let arch = Arch::new();
    // pulp's own support for AVX-512 would need Rust 1.89 of everyone.
    #[cfg(avx512)]
    if let Arch::V3(simd) = arch {
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        fn widened<Work: WithSimd>(work: Work, simd: impl Simd) -> Work::Output {
            work.with_simd(simd)
        }
        if is_x86_feature_detected!("avx512dq") && is_x86_feature_detected!("avx512vl") {
            // SAFETY: the processor has these two extensions, and each implies the foundation.
            return unsafe { widened(work, simd) };
        }
    }
    arch.dispatch(work)
}

/// Writes as much of a block as `out` has room for. A whole block needs no call to copy it.
#[inline(always)]
pub fn store_block<const SIZE: usize>(block: [f64; SIZE], out: &mut [f64]) {
    // Inlined, the two cases would be merged into one such call.
    #[cold]
    #[inline(never)]
    fn store_part<const SIZE: usize>(block: [f64; SIZE], out: &mut [f64]) {
        out.copy_from_slice(&block[..out.len()]);
    }
    match out.first_chunk_mut() {
        Some(whole) => *whole = block,
        None => store_part(block, out),
    }
}

/// The inner product of two rows whose length is a multiple of [`LANES`], for use inside
/// [`vectorised`]. Several vectors of running sums keep the additions from waiting for each other.
#[inline(always)]
pub fn wide_dot(a: &[f64], b: &[f64]) -> f64 {
    const WIDE: usize = 4 * LANES;
    let (a, b) = (a.chunks_exact(WIDE), b[..a.len()].chunks_exact(WIDE));
    let mut lanes = [0.0; LANES];
    for (x, y) in a.remainder().chunks_exact(LANES).zip(b.remainder().chunks_exact(LANES)) {
        for k in 0..LANES {
            lanes[k] += x[k] * y[k];
        }
    }
    let mut sums = [0.0; WIDE];
    for (x, y) in a.zip(b) {
        for k in 0..WIDE {
            sums[k] += x[k] * y[k];
        }
    }
    for sums in sums.chunks_exact(LANES) {
        for k in 0..LANES {
            lanes[k] += sums[k];
        }
    }
    std::hint::black_box(lanes).iter().sum()
}

/// The sum of such a row.
#[inline(always)]
pub fn wide_sum(values: &[f64]) -> f64 {
    let mut lanes = [0.0; LANES];
    for values in values.chunks_exact(LANES) {
        for k in 0..LANES {
            lanes[k] += values[k];
        }
    }
    std::hint::black_box(lanes).iter().sum()
}

#[inline(always)]
fn exp<S: Simd>(x: f64) -> f64 {
    Fma(!S::IS_SCALAR).exp(x)
}

struct Exp<'a>(&'a mut [f64]);

impl WithSimd for Exp<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        // Two distant halves at once give the processor independent work.
        let (first, second) = self.0.split_at_mut(self.0.len() / (2 * LANES) * LANES);
        let (second, rest) = second.split_at_mut(first.len());
        for (x, y) in first.iter_mut().zip(second) {
            (*x, *y) = (exp::<S>(*x), exp::<S>(*y));
        }
        for x in rest {
            *x = exp::<S>(*x);
        }
    }
}

/// Replaces each value, which is at most 709, by its exponential.
pub fn exp_in_place(values: &mut [f64]) {
    dispatch(Exp(values));
}

/// Replaces each value, which is not +∞, by its logarithm.
pub fn ln_in_place(values: &mut [f64]) {
    fused(
        #[inline(always)]
        |fma| {
            for x in values {
                *x = fma.ln(*x);
            }
        },
    );
}

struct ColumnExp<'a> {
    rows: Vec<&'a mut [f64]>,
    top: &'a mut [f64],
    total: &'a mut [f64],
}

impl WithSimd for ColumnExp<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { mut rows, top, total } = self;
        // Plain loops along a stretch that stays in the nearest cache are sure to be vectorised.
        const CACHED: usize = 256;
        let blocks = top.chunks_mut(CACHED).zip(total.chunks_mut(CACHED));
        for (first, (top, total)) in (0..).step_by(CACHED).zip(blocks) {
            top.fill(f64::MIN);
            total.fill(0.0);
            for row in &rows {
                for (top, &value) in top.iter_mut().zip(&row[first..]) {
                    *top = if value > *top { value } else { *top };
                }
            }
            for row in &mut rows {
                for ((value, top), total) in row[first..].iter_mut().zip(&*top).zip(&mut *total) {
                    *value = exp::<S>(*value - top);
                    *total += *value;
                }
            }
        }
    }
}

/// The parts of a log-sum-exp down each column of a row-major table: `top` gets the column's
/// maximum, each entry becomes exp(entry − top), and `total` gets their sum. The rows' length is a
/// multiple of [`LANES`].
pub fn column_exp(rows: &mut [f64], top: &mut [f64], total: &mut [f64]) {
    let rows = rows.chunks_exact_mut(top.len());
    if top.len() <= STRETCH {
        return dispatch(ColumnExp { rows: rows.collect(), top, total });
    }
    let mut rows = Vec::from_iter(rows.map(|row| row.chunks_mut(STRETCH)));
    let stretch = |(top, total)| ColumnExp {
        rows: rows.iter_mut().flat_map(Iterator::next).collect(),
        top,
        total,
    };
    let stretches = top.chunks_mut(STRETCH).zip(total.chunks_mut(STRETCH)).map(stretch);
    Vec::from_iter(stretches).into_par_iter().for_each(dispatch);
}

/// Σ top + Σ log total, for totals of at most 64: one logarithm serves 160 of them.
pub fn sum_of_logs(top: &[f64], total: &[f64]) -> f64 {
    let fold = |values: &[f64], unit: f64, combine: fn(f64, f64) -> f64| {
        let chunks = values.chunks_exact(LANES);
        let tail = chunks.remainder().iter().copied().fold(unit, combine);
        let lanes = chunks.fold([unit; LANES], |a, b| std::array::from_fn(|i| combine(a[i], b[i])));
        lanes.into_iter().fold(tail, combine)
    };
    let logs: f64 = total.chunks(160).map(|chunk| fold(chunk, 1.0, |a, b| a * b).ln()).sum();
    logs + fold(top, 0.0, |a, b| a + b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_and_vector_paths_agree_with_the_standard_library() {
        let inputs: Vec<f64> = (0..100_003).map(|i| -707.9 + f64::from(i) * 0.014_16).collect();
        for arch in [Arch::Scalar, Arch::new()] {
            let mut values = inputs.clone();
            arch.dispatch(Exp(&mut values));
            assert!(values.iter().zip(&inputs).all(|(y, x)| (y / x.exp() - 1.0).abs() < 2e-14));
            let mut edges = [f64::NEG_INFINITY, -1e300, -709.0, 0.0];
            arch.dispatch(Exp(&mut edges));
            assert_eq!(edges, [0.0, 0.0, 0.0, 1.0]);
        }
    }

    #[test]
    fn logarithms_agree_with_the_standard_library() {
        let inputs: Vec<f64> =
            (0..100_003).map(|i| (-707.9 + f64::from(i) * 0.014_16).exp()).collect();
        let mut values = inputs.clone();
        ln_in_place(&mut values);
        let is_close = |(y, x): (&f64, &f64)| (y - x.ln()).abs() < 1e-15 * y.abs().max(1.0);
        assert!(values.iter().zip(&inputs).all(is_close));
        let mut edges = [0.0, 1.0, f64::NAN];
        ln_in_place(&mut edges);
        assert!(edges[..2] == [f64::NEG_INFINITY, 0.0] && edges[2].is_nan());
    }

    #[test]
    fn column_sums_equal_a_plain_log_sum_exp() {
        let width = STRETCH + 408;
        let table: Vec<f64> = (0..5 * width).map(|i| (i as f64).sin() * 9.0 - 2000.0).collect();
        let column = |j: usize| table.iter().skip(j).step_by(width).copied().collect::<Vec<_>>();
        let expected: f64 = (0..width).map(|j| crate::numeric::log_sum_exp(&column(j))).sum();
        for arch in [Arch::Scalar, Arch::new()] {
            let (mut table, [top, total]) = (table.clone(), &mut [0; 2].map(|_| vec![0.0; width]));
            match arch {
                Arch::Scalar => {
                    let rows = table.chunks_exact_mut(width).collect();
                    arch.dispatch(ColumnExp { rows, top, total });
                }
                _ => column_exp(&mut table, top, total),
            }
            assert!((sum_of_logs(top, total) / expected - 1.0).abs() < 1e-13);
        }
    }
}
