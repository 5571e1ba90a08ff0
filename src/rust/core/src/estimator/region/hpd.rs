//! The HPD region: its mass α, and the level q̂_α that the log density must exceed.

use crate::draws::thin;
use crate::numeric::{mean, quantile, variance};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// The level above which lies a share `alpha` of the values.
pub fn level(values: &[f64], alpha: f64) -> f64 {
    if alpha >= 1.0 {
        return f64::NEG_INFINITY;
    }
    // Just below the quantile, so that values tied with it are kept.
    let cut = quantile(values, 1.0 - alpha);
    cut - 1e-12 * cut.abs().max(1.0)
}

/// The finite values' distances below their maximum, in increasing order.
fn depths(values: &[f64]) -> Vec<f64> {
    let kept = thin(values.len(), 20_000).into_iter().map(|i| values[i]);
    let mut sorted: Vec<f64> = kept.filter(|value| value.is_finite()).collect();
    sorted.sort_unstable_by(|a, b| b.total_cmp(a));
    sorted.iter().map(|value| sorted[0] - value).collect()
}

/// The α on a grid of twentieths from 0.2 to `last` with the least loss, which is given the depths
/// kept.
fn best_alpha(values: &[f64], last: usize, loss: impl Fn(&[f64]) -> f64) -> f64 {
    let depths = depths(values);
    let candidates = (4..=last).filter(|k| depths.len() * k / 20 > 1);
    let losses = candidates.map(|k| (k, loss(&depths[..depths.len() * k / 20])));
    let best = losses.filter(|pair| pair.1.is_finite()).min_by(|a, b| a.1.total_cmp(&b.1));
    best.map_or(0.5, |(k, _)| k as f64 / 20.0)
}

/// The paper's α (B.1, B.2): the least Kolmogorov distance from a shifted, scaled and truncated χ²
/// with R degrees of freedom, capped at one half.
pub fn kolmogorov_alpha(values: &[f64], dimension: usize) -> f64 {
    let freedom = dimension as f64;
    let Ok(chi_squared) = ChiSquared::new(freedom) else { return 0.5 };
    let distance = |kept: &[f64]| {
        let (centre, scale) = (mean(kept), (2.0 * freedom / variance(kept)).sqrt());
        if !scale.is_finite() {
            return f64::NAN;
        }
        let cdf = |i: usize| chi_squared.cdf(freedom + (kept[i] - centre) * scale);
        let mass = cdf(kept.len() - 1);
        let gap = |i: usize| (cdf(i) / mass - (i + 1) as f64 / kept.len() as f64).abs();
        thin(kept.len(), 200).into_iter().map(gap).fold(0.0, f64::max)
    };
    best_alpha(values, 20, distance).min(0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chi_squared_quantiles(freedom: f64) -> Vec<f64> {
        let chi_squared = ChiSquared::new(freedom).unwrap();
        (0..2000).map(|i| -0.5 * chi_squared.inverse_cdf((f64::from(i) + 0.5) / 2000.0)).collect()
    }

    #[test]
    fn a_normal_posterior_reaches_the_cap() {
        assert_eq!(kolmogorov_alpha(&chi_squared_quantiles(5.0), 5), 0.5);
    }

    #[test]
    fn a_second_lower_mode_is_cut_off() {
        let upper = chi_squared_quantiles(5.0);
        let lower = |drop: f64| upper.iter().map(move |value| value - drop);
        let values: Vec<f64> =
            lower(0.0).chain(lower(60.0)).chain(lower(61.0)).chain(lower(62.0)).collect();
        assert_eq!(kolmogorov_alpha(&values, 5), 0.25);
        assert_eq!(values.iter().filter(|&&value| value > level(&values, 0.25)).count(), 2000);
    }
}
