//! The choice of the truncation set B = E ∩ {log density > level} from one half of the sample.

use super::covariance::shrunk_moments;
use super::ellipsoid::{Ellipsoid, paper_radius};
use super::hpd::{kolmogorov_alpha, level};
use crate::draws::thin;
use crate::estimator::labels::align::align;
use crate::estimator::problem::Problem;
use crate::estimator::settings::Method;
use crate::numeric::moments::Moments;
use crate::numeric::quantile;
use crate::numeric::random::Seed;
use crate::{Error, Result};

/// The cap of the paper's α. Where B.1 chose less, the error was larger.
const ALPHA: f64 = 0.5;
/// The share of the draws at the level that the ellipsoid must hold. In many dimensions the paper's
/// radius holds hardly any, and it is they that carry the sum. More would cost volume.
const EDGE_SHARE: f64 = 0.45;
/// More draws than this would not improve the ellipsoid enough to notice.
pub const MAX_FITTED: usize = 25_000;

/// The set B.
pub struct Truncation<'a> {
    pub ellipsoid: Ellipsoid<'a>,
    pub alpha: f64,
    pub level: f64,
}

impl<'a> Truncation<'a> {
    /// Fits B to the draws in `rows`. Nothing, if they are degenerate.
    pub fn new(problem: &Problem<'a>, rows: &[usize], seed: Seed) -> Result<Option<Self>> {
        let usable = problem.above(rows, f64::NEG_INFINITY);
        let fitted = match problem.settings.method {
            _ if usable.len() < 4 => return Ok(None),
            Method::Paper => Self::paper(problem, &usable),
            Method::Adaptive => Self::adaptive(problem, usable, seed),
        };
        match fitted {
            Err(Error::Numerical) => Ok(None),
            other => other.map(Some),
        }
    }

    /// Supplements B.1 and B.2.
    fn paper(problem: &Problem<'a>, rows: &[usize]) -> Result<Self> {
        let (layout, settings) = (problem.target.layout, problem.settings);
        let alpha =
            settings.alpha.unwrap_or_else(|| kolmogorov_alpha(&problem.values, layout.dimension()));
        let moments = Moments::of_all(&problem.coordinates(rows), layout.width());
        let ellipsoid =
            Ellipsoid::new(layout, moments, settings.radius.unwrap_or(paper_radius(layout)))?;
        Ok(Self { ellipsoid, alpha, level: level(&problem.values, alpha) })
    }

    /// Fits the ellipsoid to aligned draws of high density. Draws of low density would stretch it
    /// over regions that the level then cuts away.
    fn adaptive(problem: &Problem<'a>, mut rows: Vec<usize>, seed: Seed) -> Result<Self> {
        let (layout, settings) = (problem.target.layout, problem.settings);
        let values: Vec<f64> = rows.iter().map(|&row| problem.values[row]).collect();
        let alpha = settings.alpha.unwrap_or(ALPHA);
        let share = alpha.max(ALPHA).max((10 * layout.dimension()) as f64 / rows.len() as f64);
        let (cut, lowest) = (level(&values, alpha), level(&values, share));

        // The draws nearest the level are held out of the fit, to set the radius.
        let mut edge = rows.clone();
        let (held, gap) =
            ((rows.len() / 20).min(200), |row: &usize| (problem.values[*row] - cut).abs());
        edge.select_nth_unstable_by(held, |a, b| gap(a).total_cmp(&gap(b)));
        edge.truncate(if cut.is_finite() { held } else { 0 });
        edge.sort_unstable();
        rows.retain(|row| problem.values[*row] > lowest && edge.binary_search(row).is_err());
        let rows: Vec<usize> = thin(rows.len(), MAX_FITTED).into_iter().map(|i| rows[i]).collect();

        let mut points = problem.coordinates(&[rows.as_slice(), &edge].concat());
        if problem.is_symmetrised() {
            align(
                layout,
                &mut points,
                (!problem.has_one_labelling()).then_some(seed),
                problem.target.control,
            )?;
        }
        let (points, edge) = points.split_at(rows.len() * layout.width());
        let radius = settings.radius.unwrap_or(paper_radius(layout));
        let moments = shrunk_moments(layout, points, problem.target.control)?;
        let mut ellipsoid = Ellipsoid::new(layout, moments, radius)?;
        if settings.radius.is_none() && !edge.is_empty() {
            ellipsoid.radius = radius.max(quantile(&ellipsoid.distances(edge), EDGE_SHARE).sqrt());
        }
        Ok(Self { ellipsoid, alpha, level: cut })
    }
}
