//! Numerical tools that know nothing of mixtures.

pub mod assignment;
pub(crate) mod mills;
pub mod moments;
pub mod newton;
pub mod pareto;
pub mod random;
pub mod root;
pub mod series;
pub mod simd;
pub mod skewed;
pub mod small;
pub mod wishart;

/// The largest value, or −∞ if there is none.
#[inline]
pub fn maximum(values: &[f64]) -> f64 {
    values.iter().fold(f64::NEG_INFINITY, |top, &value| if value > top { value } else { top })
}

/// Σ term(values), over four running sums that do not wait for each other.
#[inline]
pub fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (chunks, mut sums) = (values.chunks_exact(4), [0.0; 4]);
    let tail: f64 = chunks.remainder().iter().map(|&x| term(x)).sum();
    chunks.for_each(|chunk| sums.iter_mut().zip(chunk).for_each(|(sum, &x)| *sum += term(x)));
    sums.iter().sum::<f64>() + tail
}

/// The arithmetic mean.
pub fn mean(values: &[f64]) -> f64 {
    sum_by(values, |x| x) / values.len() as f64
}

/// The variance about the mean, with the number of values as divisor.
pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    sum_by(values, |x| (x - centre).powi(2)) / values.len() as f64
}

/// log Σ exp(values).
pub fn log_sum_exp(values: &[f64]) -> f64 {
    let top = maximum(values);
    if !top.is_finite() {
        return top;
    }
    top + values.iter().map(|x| (x - top).exp()).sum::<f64>().ln()
}

/// Each exp(log) as a share of their sum. They are all zero if that is.
pub fn shares(logs: &[f64]) -> Vec<f64> {
    let total = log_sum_exp(logs);
    // `max` turns NaN into the other value.
    logs.iter().map(|log| (log - total).exp().max(0.0)).collect()
}

/// Σ log values, with one logarithm for as many as can be multiplied. NaN if one is negative.
#[inline]
pub fn log_product(values: impl Iterator<Item = f64>) -> f64 {
    let (mut product, mut logs) = (1.0, 0.0);
    for value in values {
        let next = product * value;
        if (1e-300..1e300).contains(&next) { product = next } else { logs += value.ln() }
    }
    logs + product.ln()
}

/// The value that has a share `probability` of the values below it.
pub fn quantile(values: &[f64], probability: f64) -> f64 {
    let rank = ((probability * values.len() as f64) as usize).min(values.len() - 1);
    *values.to_vec().select_nth_unstable_by(rank, f64::total_cmp).1
}

/// Sorts the positions in `order` by increasing key, keeping ties in place.
pub fn sort_by_key(order: &mut [usize], key: impl Fn(usize) -> f64) {
    order.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
}

/// Every permutation of `0..size`, by insertion: the tests' brute force.
#[cfg(test)]
pub fn permutations(size: usize) -> Vec<Vec<usize>> {
    (0..size).fold(vec![vec![]], |shorter, next| {
        let insertions = |p: &Vec<usize>| {
            (0..=next).map(|at| [&p[..at], &[next], &p[at..]].concat()).collect::<Vec<_>>()
        };
        shorter.iter().flat_map(insertions).collect()
    })
}
