//! Kernels for one small matrix or vector at a time, where a call into faer would cost more than
//! the work. A triangular factor is packed by rows.

use super::simd::vectorised;

/// Runs `work` with the order as a constant if it is small, so that its loops are unrolled, and
/// otherwise with vector instructions. `work` must be `#[inline(always)]`.
#[inline(always)]
pub fn unrolled<T>(order: usize, work: impl FnOnce(usize) -> T) -> T {
    match order {
        1 => work(1),
        2 => work(2),
        3 => work(3),
        4 => work(4),
        5 => work(5),
        6 => work(6),
        _ => vectorised(
            #[inline(always)]
            || work(order),
        ),
    }
}

/// Some work areas of one size, cut from `scratch`. Allocating them would cost more than the work.
#[inline]
pub fn areas<const COUNT: usize>(scratch: &mut Vec<f64>, size: usize) -> [&mut [f64]; COUNT] {
    if scratch.len() < COUNT * size {
        scratch.resize(COUNT * size, 0.0);
    }
    parts(scratch, size)
}

/// The first few stretches of `size` values.
#[inline]
pub fn parts<const COUNT: usize>(values: &mut [f64], size: usize) -> [&mut [f64]; COUNT] {
    let mut rest = values;
    std::array::from_fn(|_| {
        let (part, others) = std::mem::take(&mut rest).split_at_mut(size);
        rest = others;
        part
    })
}

/// The place of row `i` in a packed factor.
#[inline(always)]
fn start(i: usize) -> usize {
    i * (i + 1) / 2
}

/// Row `i` of a packed factor.
#[inline(always)]
pub fn row(factor: &[f64], i: usize) -> &[f64] {
    &factor[start(i)..][..=i]
}

/// Writes the Cholesky factor of a symmetric matrix. False if it is not positive definite.
pub fn cholesky(matrix: &[f64], order: usize, factor: &mut [f64]) -> bool {
    unrolled(
        order,
        #[inline(always)]
        |order| {
            let matrix = &matrix[..order * order];
            let factor = &mut factor[..start(order)];
            // Going by columns leaves the entries of each independent of one another.
            for j in 0..order {
                let mut scale = 0.0;
                for i in j..order {
                    let entry =
                        matrix[i * order + j] - dot(&factor[start(i)..][..j], &factor[start(j)..]);
                    if i == j {
                        if !(entry > 0.0 && entry.is_finite()) {
                            return false;
                        }
                        scale = 1.0 / entry.sqrt();
                    }
                    factor[start(i) + j] = entry * scale;
                }
            }
            true
        },
    )
}

/// The log determinant of the matrix with this Cholesky factor.
pub fn log_determinant(factor: &[f64], order: usize) -> f64 {
    2.0 * super::log_product((0..order).map(|i| factor[i * (i + 3) / 2]))
}

/// Solves L x = b in place and returns |x|².
#[inline(always)]
pub fn whiten(factor: &[f64], vector: &mut [f64]) -> f64 {
    let mut norm = 0.0;
    for i in 0..vector.len() {
        let row = &factor[i * (i + 1) / 2..][..=i];
        let known: f64 = row.iter().zip(&vector[..i]).map(|(a, b)| a * b).sum();
        vector[i] = (vector[i] - known) / row[i];
        norm += vector[i] * vector[i];
    }
    norm
}

/// The inner product, over four running sums so that it vectorises.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (a.chunks_exact(4), b[..a.len()].chunks_exact(4));
    let tail: f64 = a.remainder().iter().zip(b.remainder()).map(|(x, y)| x * y).sum();
    let mut sums = [0.0; 4];
    for (x, y) in a.zip(b) {
        for lane in 0..4 {
            sums[lane] += x[lane] * y[lane];
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + tail
}

/// Solves Lᵀ x = b in place.
#[inline(always)]
pub fn unwhiten(factor: &[f64], vector: &mut [f64]) {
    for i in (0..vector.len()).rev() {
        let row = &factor[i * (i + 1) / 2..][..=i];
        let (earlier, rest) = vector.split_at_mut(i);
        rest[0] /= row[i];
        earlier.iter_mut().zip(row).for_each(|(x, entry)| *x -= entry * rest[0]);
    }
}

/// Writes the Cholesky factor of a symmetric matrix; NaN throughout if it is not positive definite.
pub fn factorise(matrix: &[f64], order: usize, factor: &mut [f64]) {
    if !cholesky(matrix, order, factor) {
        factor.fill(f64::NAN);
    }
}

/// The same factor, newly allocated.
pub fn factor_of(matrix: &[f64], order: usize) -> Vec<f64> {
    let mut factor = vec![0.0; start(order)];
    factorise(matrix, order, &mut factor);
    factor
}

/// Copies the lower triangle of a matrix to the upper.
pub fn mirror(matrix: &mut [f64], order: usize) {
    for i in 0..order {
        (0..i).for_each(|j| matrix[j * order + i] = matrix[i * order + j]);
    }
}

/// Replaces a triangular factor by its inverse, a row at a time.
#[inline(always)]
pub fn invert_factor(factor: &mut [f64], order: usize) {
    for i in 0..order {
        let (inverse, own) = factor[..start(i + 1)].split_at_mut(start(i));
        let scale = 1.0 / own[i];
        for k in 0..i {
            let multiple = -scale * std::mem::take(&mut own[k]);
            add_multiple(own, multiple, row(inverse, k));
        }
        own[i] = scale;
    }
}

/// Adds a multiple of some values to as many `sums`.
#[inline(always)]
fn add_multiple(sums: &mut [f64], multiple: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += multiple * value;
    }
}

/// Writes WᵀW, which is the inverse of a matrix if W is the inverse of its factor.
#[inline(always)]
pub fn gram(lower: &[f64], order: usize, product: &mut [f64]) {
    let (lower, product) = (&lower[..start(order)], &mut product[..order * order]);
    for i in 0..order {
        let sums = &mut product[i * order..][..=i];
        sums.fill(0.0);
        for k in i..order {
            let own = &row(lower, k)[..=i];
            add_multiple(sums, own[i], own);
        }
        for j in 0..i {
            product[j * order + i] = product[i * order + j];
        }
    }
}

/// Writes the inverse of a symmetric matrix; NaN if it is not positive definite. `work` is left
/// with the inverse of its factor, whose [`log_determinant`] is that of the result.
pub fn invert(matrix: &[f64], order: usize, inverse: &mut [f64], work: &mut [f64]) {
    factorise(matrix, order, work);
    unrolled(
        order,
        #[inline(always)]
        |order| {
            invert_factor(&mut work[..start(order)], order);
            gram(work, order, inverse);
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::Mat;

    #[test]
    fn inverses_and_solutions_multiply_back() {
        let matrix = [4.0, 1.0, -2.0, 1.0, 3.0, 0.5, -2.0, 0.5, 6.0];
        let mut inverse = [0.0; 9];
        let mut factor = [0.0; 6];
        invert(&matrix, 3, &mut inverse, &mut factor);
        let square = |values: &[f64]| Mat::from_fn(3, 3, |i, j| values[3 * i + j]);
        let product = square(&matrix) * square(&inverse);
        assert!((product - Mat::<f64>::identity(3, 3)).norm_max() < 1e-14);
        assert!((log_determinant(&factor, 3) + square(&matrix).determinant().ln()).abs() < 1e-14);

        factorise(&matrix, 3, &mut factor);
        let mut solution = [1.0, 0.0, 0.0];
        whiten(&factor, &mut solution);
        unwhiten(&factor, &mut solution);
        assert!(solution.iter().zip(inverse).all(|(a, b)| (a - b).abs() < 1e-14));
    }
}
