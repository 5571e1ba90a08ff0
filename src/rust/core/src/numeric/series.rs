//! The Monte Carlo error of a mean over Markov chains.

use super::sum_by;

/// A mean with its sampling variance.
#[derive(Debug, Default, Clone, Copy)]
pub struct MeanError {
    /// The mean over all chains.
    pub mean: f64,
    /// The variance of that mean.
    pub variance: f64,
    /// The degrees of freedom behind `variance`.
    pub freedom: f64,
    /// The number of independent draws that would give this variance.
    pub effective: f64,
}

/// Geyer's (1992) initial monotone sequence, on the means of about 200 batches.
///
/// Batching first lets a weak but slow correlation show through spiky terms. Every chain is
/// centred on the common mean, so chains that disagree widen the error.
pub fn mean_error(chains: &[&[f64]]) -> MeanError {
    let length: usize = chains.iter().map(|chain| chain.len()).sum();
    let total = |term: &dyn Fn(&[f64]) -> f64| chains.iter().map(|chain| term(chain)).sum::<f64>();
    let (count, size) = (length as f64, length.div_ceil(200).max(1));
    let centre = total(&|chain| sum_by(chain, |x| x)) / count;
    let spread = total(&|chain| sum_by(chain, |x| (x - centre) * (x - centre))) / count;
    let batch = |batch: &[f64]| sum_by(batch, |x| x - centre);
    let sums: Vec<Vec<f64>> = chains.iter().map(|c| c.chunks(size).map(batch).collect()).collect();
    let product = |lag: usize| -> f64 {
        sums.iter().flat_map(|s| s.iter().zip(s.iter().skip(lag))).map(|(a, b)| a * b).sum()
    };

    let (mut total, mut bound, mut lag) = (-product(0), f64::INFINITY, 0);
    loop {
        bound = bound.min(product(lag) + product(lag + 1));
        if bound.is_nan() || bound <= 0.0 {
            break;
        }
        total += 2.0 * bound;
        lag += 2;
    }
    // Centring on the sample mean costs each of the 2 · lag − 1 products a share 1/batches.
    let batches = sums.iter().map(Vec::len).sum::<usize>() as f64;
    let window = (2.0 * lag as f64 - 1.0).clamp(1.0, (batches / 2.0).max(1.0));
    let error = total.max(product(0)) / (count * count) * batches / (batches - window).max(1.0);
    let effective = if error > 0.0 { spread / error } else { count };
    MeanError { mean: centre, variance: error, freedom: batches / window, effective }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::mean;
    use crate::numeric::random::{Seed, normal};

    #[test]
    fn the_error_of_an_autoregression_matches_theory() {
        for phi in [0.0, 0.9, 0.99_f64] {
            let ratio = |run: usize| {
                let (mut rng, mut x) = (Seed(3).with(run).rng(), 0.0);
                let step = |_| {
                    x = phi * x + normal(&mut rng);
                    x
                };
                let series: Vec<f64> = (0..20_000).map(step).collect();
                let error = mean_error(&[&series[..10_000], &series[10_000..]]);
                error.variance * 20_000.0 * (1.0 - phi).powi(2)
            };
            // The initial sequence errs upwards, by up to a fifth; the mean of 200 varies by 2%.
            let average = mean(&(0..200).map(ratio).collect::<Vec<_>>());
            assert!((0.93..1.3).contains(&average), "{phi}: {average}");
        }
    }
}
