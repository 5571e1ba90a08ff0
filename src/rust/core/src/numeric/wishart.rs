//! The inverse Wishart distribution, whose kernel is |Σ|^−(ν + d + 1)/2 exp(−tr(Ψ Σ⁻¹)/2).

use super::random::{Rng, gamma, normal};
use super::small::{cholesky, dot, invert_factor, unrolled};
use statrs::function::gamma::ln_gamma;
use std::f64::consts::{LN_2, PI};

/// A draw whose χ² variates are all above this share of ν is about as well conditioned as Ψ.
const SAFE_SHARE: f64 = 0.01;

/// The log integral of the kernel, given log |Ψ|. It is also that of a Wishart kernel of rate Ψ.
pub fn log_normaliser(order: usize, freedom: f64, log_determinant: f64) -> f64 {
    let size = order as f64;
    let gammas: f64 = (0..order).map(|i| ln_gamma(0.5 * (freedom - i as f64))).sum();
    gammas + 0.25 * size * (size - 1.0) * PI.ln() + 0.5 * freedom * (size * LN_2 - log_determinant)
}

/// Draws Σ, given the Cholesky factor L of Ψ. `root` gets a matrix of which Σ is the Gram matrix:
/// L A⁻ᵀ, with A Bartlett's factor of a standard Wishart. `work` is as large as Σ.
pub fn draw(
    factor: &[f64],
    freedom: f64,
    [covariance, root, work]: [&mut [f64]; 3],
    rng: &mut Rng,
) {
    let order = covariance.len().isqrt();
    for _ in 0..8 {
        let least = unrolled(
            order,
            #[inline(always)]
            |order| attempt(order, factor, freedom, [covariance, root, work], rng),
        );
        // With ν = d, about one draw in 10⁷ is singular to rounding. It is drawn again.
        if least > SAFE_SHARE * freedom || cholesky(covariance, order, work) {
            break;
        }
    }
}

/// One draw of Σ. Returns the least square on the diagonal of Bartlett's factor.
#[inline(always)]
fn attempt(
    order: usize,
    factor: &[f64],
    freedom: f64,
    [covariance, root, work]: [&mut [f64]; 3],
    rng: &mut Rng,
) -> f64 {
    let (packed, area) = (order * (order + 1) / 2, order * order);
    let (factor, work) = (&factor[..packed], &mut work[..packed]);
    let (covariance, root) = (&mut covariance[..area], &mut root[..area]);
    let mut least = f64::INFINITY;
    for i in 0..order {
        let row = &mut work[i * (i + 1) / 2..][..=i];
        row[..i].iter_mut().for_each(|entry| *entry = normal(rng));
        let square = 2.0 * gamma(rng, 0.5 * (freedom - i as f64));
        row[i] = square.sqrt();
        least = least.min(square);
    }
    invert_factor(work, order);
    for i in 0..order {
        for j in 0..order {
            let shared = i.min(j) + 1;
            root[i * order + j] =
                dot(&factor[i * (i + 1) / 2..][..shared], &work[j * (j + 1) / 2..]);
        }
    }
    for i in 0..order {
        for j in 0..=i {
            let entry = dot(&root[i * order..][..order], &root[j * order..]);
            covariance[i * order + j] = entry;
            covariance[j * order + i] = entry;
        }
    }
    least
}
