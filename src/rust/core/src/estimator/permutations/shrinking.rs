//! Supplement B.4's way to keep Ω small, which only `Method::Paper` follows.

use super::delta::Delta;
use crate::estimator::problem::Problem;
use crate::estimator::region::ellipsoid::Ellipsoid;
use crate::numeric::moments::Moments;
use crate::numeric::random::Seed;
use crate::{Error, Result};

/// The ellipsoid is shrunk while the bound on |Ω| exceeds this.
const BOUND: usize = 50_000;

/// What was done to the ellipsoid.
#[derive(Default, Clone, Copy)]
pub struct Shrinking {
    /// The number of times that the radius was halved.
    pub halvings: usize,
    /// Whether it was moved to the best draw.
    pub recentred: bool,
}

/// Halves the radius until the bound on |Ω| is small. An ellipsoid left without a draw of `rows`
/// moves to the best of them, and QDA is then trained on the draws inside it.
pub fn shrink(
    problem: &Problem,
    ellipsoid: &mut Ellipsoid,
    rows: &[usize],
    seed: Seed,
) -> Result<(Delta, Shrinking)> {
    let (layout, rows) = (ellipsoid.layout, problem.above(rows, f64::NEG_INFINITY));
    let best =
        rows.iter().copied().max_by(|&a, &b| problem.values[a].total_cmp(&problem.values[b]));
    let (mode, points) =
        (problem.coordinates(&[best.ok_or(Error::Numerical)?]), problem.coordinates(&rows));
    let inside = |ellipsoid: &Ellipsoid| -> Vec<f64> {
        let pairs = points.chunks_exact(layout.width()).zip(ellipsoid.distances(&points));
        pairs
            .filter(|pair| pair.1 < ellipsoid.radius.powi(2))
            .flat_map(|pair| pair.0)
            .copied()
            .collect()
    };
    let (mut training, mut recentred) = (Moments::of_all(&points, layout.width()), false);
    for halvings in 0..40 {
        problem.target.control.check()?;
        let mut delta = Delta::new(ellipsoid, &training)?;
        delta.check(&ellipsoid.uniform_points(problem.values.len().min(10_000), seed));
        if delta.log_bound() <= (BOUND as f64).ln() {
            return Ok((delta, Shrinking { halvings, recentred }));
        }
        ellipsoid.radius /= 2.0;
        if inside(ellipsoid).is_empty() {
            let moments = Moments { mean: mode.clone(), ..ellipsoid.moments.clone() };
            (*ellipsoid, recentred) = (Ellipsoid::new(layout, moments, ellipsoid.radius)?, true);
        }
        if recentred {
            let inside = inside(ellipsoid);
            let enough = inside.len() / layout.width() > layout.own + 1;
            training = if enough {
                Moments::of_all(&inside, layout.width())
            } else {
                ellipsoid.moments.clone()
            };
        }
    }
    Err(Error::TooManyOrderings { limit: BOUND })
}
