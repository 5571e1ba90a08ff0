//! The weight of a tail, as the shape of a generalised Pareto distribution.

use super::{log_product, log_sum_exp};

/// The shape k of the largest min(n/5, 3√n) of n values, by the profile posterior mean of Zhang
/// and Stephens (2009). NaN where the tail is too short, or flat.
pub fn tail_shape(values: &[f64]) -> f64 {
    let count = values.len();
    let length = (count / 5).min((3.0 * (count as f64).sqrt()) as usize);
    if length < 10 {
        return f64::NAN;
    }
    let mut values = values.to_vec();
    let (_, &mut cut, tail) = values.select_nth_unstable_by(count - length - 1, f64::total_cmp);
    tail.sort_unstable_by(f64::total_cmp);
    tail.iter_mut().for_each(|x| *x -= cut);
    let (quartile, top) = (tail[length / 4], tail[length - 1]);
    if quartile <= 0.0 {
        return f64::NAN;
    }

    let shape = |theta: f64| log_product(tail.iter().map(|x| 1.0 - theta * x)) / length as f64;
    let points = 20 + (length as f64).sqrt() as usize;
    let grid =
        |j: usize| 1.0 / top + (1.0 - (points as f64 / (j as f64 + 0.5)).sqrt()) / (3.0 * quartile);
    let profile = |j: usize| {
        let k = shape(grid(j));
        length as f64 * ((-grid(j) / k).ln() - k - 1.0)
    };
    let logs: Vec<f64> = (0..points).map(profile).collect();
    let total = log_sum_exp(&logs);
    shape((0..points).map(|j| grid(j) * (logs[j] - total).exp()).sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shape_of_pareto_quantiles_is_recovered() {
        for k in [-0.5, 0.3, 1.0_f64] {
            let quantile = |i: i32| (((f64::from(i) + 0.5) / 1e4).powf(-k) - 1.0) / k;
            let values: Vec<f64> = (0..10_000).map(quantile).collect();
            assert!((tail_shape(&values) - k).abs() < 0.03);
        }
    }
}
