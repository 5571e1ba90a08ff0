//! Checks on the draws and the density, made before anything is estimated.

use super::target::Target;
use crate::draws::{chain_ranges, thin};
use crate::numeric::moments::{Factor, Moments};
use crate::numeric::quantile;
use crate::{Draws, Error, Result};

/// Draws written with six digits leave about this share of a dependent column's variance.
const COLLINEAR: f64 = 1e-9;

/// The log density at the draws in `rows`, in the user's parameters, and −∞ at the others.
pub fn density_at_draws(target: &Target, draws: &Draws, rows: &[usize]) -> Result<Vec<f64>> {
    let mut values = vec![f64::NEG_INFINITY; draws.count()];
    let mut points = Vec::new();
    for rows in rows.chunks(target.batch()) {
        points.resize(rows.len() * draws.width(), 0.0);
        target.layout.points(draws, rows, &mut points);
        rows.iter().zip(target.at_points(&points)?).for_each(|(&row, value)| values[row] = value);
    }
    let bad: Vec<usize> = rows.iter().copied().filter(|&row| !values[row].is_finite()).collect();
    match bad.first() {
        Some(&first) => Err(Error::DensityAtDraws { value: values[first], draws: bad }),
        None => Ok(values),
    }
}

/// Looks for a draw whose density changes under a swap of two labels or a rotation of all. These
/// two generate every permutation. Fails if the density changes with no permutation at all.
pub fn asymmetry(
    target: &Target,
    draws: &Draws,
    rows: &[usize],
    values: &[f64],
) -> Result<Option<Error>> {
    let (count, width) = (target.layout.components, draws.width());
    let rows: Vec<usize> = thin(rows.len(), 12).into_iter().flat_map(|at| [rows[at]; 3]).collect();
    let mut points = vec![0.0; rows.len() * width];
    target.layout.points(draws, &rows, &mut points);
    let mut orders = [(); 3].map(|()| Vec::from_iter(0..count));
    orders[1].swap(0, 1 % count);
    orders[2].rotate_left(1);
    let mut scratch = vec![0.0; width];
    for (point, order) in points.chunks_exact_mut(width).zip(orders.iter().cycle()) {
        target.layout.relabel_point(point, order, &mut scratch);
    }
    let agrees = |before: f64, after: f64| (before - after).abs() <= 1e-5 + 1e-10 * before.abs();
    let probes: Vec<(usize, f64)> = rows.into_iter().zip(target.at_points(&points)?).collect();
    let changed = |every: usize| {
        probes.iter().step_by(every).find(|&&(draw, after)| !agrees(values[draw], after))
    };
    if let Some(&(draw, after)) = changed(3) {
        return Err(Error::Unrepeatable { draw, before: values[draw], after });
    }
    Ok(changed(1).map(|&(draw, after)| Error::Asymmetric { draw, before: values[draw], after }))
}

/// The longest run of identical draws, as a share of its chain.
pub fn longest_stay(draws: &Draws, chains: &[usize]) -> f64 {
    let stay = |range: std::ops::Range<usize>| {
        let moves = [draws.moves(&Vec::from_iter(range.clone())), vec![range.end]].concat();
        let longest = moves.windows(2).map(|pair| pair[1] - pair[0] - 1).max().unwrap_or(0);
        longest as f64 / range.len() as f64
    };
    chain_ranges(chains).into_iter().map(stay).fold(0.0, f64::max)
}

/// The first of the given columns that is an affine function of those before it.
///
/// Each point is standardised, extended by a one and scaled to unit length. That keeps every
/// linear relation, and stops a few huge draws from passing for one.
pub fn collinear(points: &[f64], width: usize, columns: &[usize]) -> Option<usize> {
    let finite = |point: &&[f64]| columns.iter().all(|&j| point[j].is_finite());
    let points: Vec<&[f64]> = points.chunks_exact(width).filter(finite).collect();
    let size = columns.len() + 1;
    if points.len() < size + 3 {
        return None;
    }
    let mut rows = vec![1.0; points.len() * size];
    for (at, &j) in columns.iter().enumerate() {
        let values: Vec<f64> = points.iter().map(|point| point[j]).collect();
        let centre = quantile(&values, 0.5);
        let gaps: Vec<f64> = values.iter().map(|x| (x - centre).abs()).collect();
        let scale =
            [0.75, 1.0].map(|p| quantile(&gaps, p)).into_iter().find(|&s| s > 0.0).unwrap_or(1.0);
        rows.chunks_exact_mut(size)
            .zip(values)
            .for_each(|(row, x)| row[at + 1] = (x - centre) / scale);
    }
    for (i, row) in rows.chunks_exact_mut(size).enumerate() {
        let length = row.iter().fold(0.0, |top: f64, x| top.max(x.abs()));
        // Alternating signs put the mean near zero, so that centring hides nothing.
        row.iter_mut().for_each(|x| *x /= if i % 2 == 0 { length } else { -length });
    }
    let moments = Moments::of_all(&rows, size);
    Factor::new(moments.covariance.as_ref(), COLLINEAR).err().map(|at| columns[at.max(1) - 1])
}
