//! Kernels for one small matrix or vector at a time, where a call into faer would cost more than
//! the work. A triangular factor is packed by rows.

/// Writes the Cholesky factor of a symmetric matrix. False if it is not positive definite.
pub fn cholesky(matrix: &[f64], order: usize, factor: &mut [f64]) -> bool {
    for i in 0..order {
        let (above, row) = factor.split_at_mut(i * (i + 1) / 2);
        for j in 0..i {
            let earlier = &above[j * (j + 1) / 2..][..=j];
            let known: f64 = row[..j].iter().zip(earlier).map(|(a, b)| a * b).sum();
            row[j] = (matrix[i * order + j] - known) / earlier[j];
        }
        let pivot = matrix[i * order + i] - row[..i].iter().map(|a| a * a).sum::<f64>();
        if !(pivot > 0.0 && pivot.is_finite()) {
            return false;
        }
        row[i] = pivot.sqrt();
    }
    true
}

/// The log determinant of the matrix with this Cholesky factor.
pub fn log_determinant(factor: &[f64], order: usize) -> f64 {
    2.0 * super::log_product((0..order).map(|i| factor[i * (i + 3) / 2]))
}

/// Solves L x = b in place and returns |x|².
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
