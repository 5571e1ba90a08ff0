//! A law against plain sampling from the prior, for a likelihood with a cliff.

use super::*;
use crate::numeric::random::Seed;
use crate::numeric::{mean, variance};

fn part(pieces: &[[f64; 4]], is_logarithmic: bool, qualifies: bool) -> Part {
    let piece =
        |&[mass, low, high, fall]: &[f64; 4]| Piece { mass, low, high, fall, is_logarithmic };
    let pieces = pieces.iter().map(piece).collect();
    Part { pieces, start: 0.0, unit: 2.5, step: 0.01, qualifies, power: 1 }
}

/// Two linked parts. The first falls off a cliff, at a place that its qualifier sets.
fn log_likelihood(shape: &[f64]) -> f64 {
    let (x, y) = (shape[0] - 0.8, shape[2] - 0.3);
    let cliff = 40.0 * (shape[0] - 1.2 - shape[1]).max(0.0);
    -0.5 * (5.0 * x * x + 16.0 * x * y + 60.0 * y * y) - cliff
}

#[test]
fn a_law_has_the_density_of_its_draws_and_nearly_the_integral() {
    let parts: Arc<[Part]> = Arc::new([
        part(
            &[[0.5, 0.0, 0.0, 0.0], [0.2, -20.0, 0.0, -10.0], [0.3, 0.0, 20.0, 10.0]],
            false,
            false,
        ),
        part(&[[0.6, 0.0, 0.0, 0.0], [0.4, 0.5, 0.5, 0.0]], false, true),
        part(&[[1.0, 0.03, 1.0, 0.0]], true, false),
    ]);
    let axis =
        |at| Axis { at, step: 1.0, slope: 0.0, shift: Vec::new(), profiles: vec![Profile::EXACT] };
    let (centre, information) = (Shape::from([0.8, 0.0, 0.3]), vec![60.0, 8.0, 8.0, 5.0]);
    let mut law = Law::new(parts.clone(), centre, vec![axis(2), axis(0)], information);
    law.trace(0, |shape, _| log_likelihood(&shape));

    let rng = &mut Seed(3).rng();
    let estimate = |terms: Vec<f64>| (mean(&terms), variance(&terms) / terms.len() as f64);
    let from_prior =
        |_| log_likelihood(&Vec::from_iter(parts.iter().map(|part| part.draw(rng)))).exp();
    let (truth, truth_variance) = estimate((0..400_000).map(from_prior).collect());
    let weight = |_| {
        let shape = law.draw(rng);
        (log_likelihood(&shape) - law.log_ratio(&shape)).exp()
    };
    let (found, found_variance) = estimate((0..40_000).map(weight).collect());
    assert!((found - truth).abs() < 4.0 * (found_variance + truth_variance).sqrt());
    assert!(40_000.0 * found_variance < 0.5 * found * found, "most draws are effective");
    assert!((law.peak().1 - truth.ln()).abs() < 0.2);
}
