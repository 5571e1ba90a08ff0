//! Hyperplanes that part two modes.
//!
//! Draws in the order of sampling show a mode as a side on which chains stay for long. Draws whose
//! order was lost can show it only as a gap.

use crate::numeric::small::dot;
use crate::numeric::{quantile, sort_by_key};
use std::ops::Range;

/// A cut is slow if the block of a draw explains this share of the variance of its side. With the
/// 40 blocks that `cells` makes, the side then has fewer than about 60 effective draws.
const SLOW: f64 = 0.5;
/// A gap has at most this share of the density of the lower peak beside it. Two equal normal modes
/// reach that when they are a little over four standard deviations apart.
const GAP: f64 = 0.25;
/// A gap along a principal axis must be this many standard deviations of a summary wide. Sorting
/// folds the space, and an axis can show narrow gaps between the folds of a single mode.
const NARROWEST_GAP: f64 = 0.4;
/// The fewest values that a density is measured on. With fewer, chance alone would make gaps.
const WINDOW: usize = 25;
/// The largest share of the draws that a remote group may hold.
const REMOTE_SHARE: f64 = 0.03;
/// The number of single summaries, and of principal axes, that are tried for a slow cut.
const SINGLES: usize = 24;
const AXES: usize = 3;

/// Weights on some of the summaries.
type Direction = Vec<(usize, f64)>;

/// A hyperplane among the summaries.
pub struct Cut {
    direction: Direction,
    threshold: f64,
    /// Whether it was chosen because chains seldom cross it.
    pub is_slow: bool,
}

impl Cut {
    /// Whether a point lies on the upper side.
    pub fn is_above(&self, summaries: &[f64]) -> bool {
        project(&self.direction, summaries) > self.threshold
    }
}

fn project(direction: &Direction, summaries: &[f64]) -> f64 {
    direction.iter().map(|&(j, weight)| weight * summaries[j]).sum()
}

/// Cuts that chains seldom cross, the slowest first. `blocks` are stretches of single chains.
pub fn slow_cuts(rows: &[&[f64]], blocks: &[Range<usize>]) -> Vec<Cut> {
    // Even rows choose the directions and odd rows judge them, or noise would pass for a mode.
    let alternate = |block: &Range<usize>, first: usize| {
        rows[block.clone()].iter().copied().skip(first).step_by(2).collect::<Vec<_>>()
    };
    let fitted: Vec<Vec<&[f64]>> = blocks.iter().map(|block| alternate(block, 0)).collect();
    let judged: Vec<Vec<&[f64]>> = blocks.iter().map(|block| alternate(block, 1)).collect();
    let judge = |direction: Direction| {
        let (slowness, threshold) = slowest_threshold(&direction, &judged);
        (slowness > SLOW).then_some((slowness, Cut { direction, threshold, is_slow: true }))
    };
    let mut cuts: Vec<(f64, Cut)> =
        slow_directions(&fitted).into_iter().filter_map(judge).collect();
    cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
    cuts.into_iter().map(|(_, cut)| cut).collect()
}

/// The cut through the deepest gap, if there is one.
pub fn gap_cut(rows: &[&[f64]]) -> Option<Cut> {
    let centre = column_means(rows);
    let mut variances = vec![0.0; centre.len()];
    add_squares(rows, &centre, rows.len(), &mut variances);
    let scales = inverse_roots(&variances);
    let standard: Vec<Vec<f64>> =
        rows.iter().map(|row| standardise(row, &centre, &scales)).collect();
    let judge = |(direction, narrowest): (Direction, f64)| {
        let gap = deepest_gap(rows.iter().map(|row| project(&direction, row)).collect())?;
        let cut = Cut { direction, threshold: gap.middle, is_slow: false };
        (gap.density < GAP && gap.width > narrowest).then_some((gap.density, cut))
    };
    let singles = (0..centre.len()).map(|j| (vec![(j, 1.0)], 0.0));
    let axes = principal_axes(standard, &scales).into_iter().map(|axis| (axis, NARROWEST_GAP));
    let cuts = singles.chain(axes).filter_map(judge);
    cuts.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cut)| cut)
}

/// The side of that cut on which each row lies.
pub fn gap_sides(rows: &[&[f64]]) -> Option<Vec<bool>> {
    let cut = gap_cut(rows)?;
    Some(rows.iter().map(|row| cut.is_above(row)).collect())
}

/// Cuts around groups that are too small to show as a peak, but lie a whole range of the bulk away
/// from it with a density like its own. A heavy tail is remote too, but its density is low. The
/// last summary must be the log density.
pub fn remote_cuts(rows: &[&[f64]]) -> Vec<Cut> {
    let last = rows[0].len() - 1;
    let column = |j: usize, sign: f64| Vec::from_iter(rows.iter().map(|row| sign * row[j]));
    let usual = quantile(&column(last, 1.0), 0.25);
    let cut = |(j, sign): (usize, f64)| {
        let values = column(j, sign);
        let edge = quantile(&values, 1.0 - REMOTE_SHARE);
        let range = edge - quantile(&values, REMOTE_SHARE);
        let mut outer: Vec<f64> = values.iter().copied().filter(|&value| value >= edge).collect();
        outer.sort_unstable_by(f64::total_cmp);
        let gap = outer.windows(2).find(|pair| pair[1] - pair[0] > range && range > 0.0)?;
        let threshold = 0.5 * (gap[0] + gap[1]);
        let beyond = rows.iter().zip(&values).filter(|pair| *pair.1 > threshold);
        let densities: Vec<f64> = beyond.map(|(row, _)| row[last]).collect();
        (quantile(&densities, 0.5) > usual).then(|| Cut {
            direction: vec![(j, sign)],
            threshold,
            is_slow: false,
        })
    };
    (0..=last).flat_map(|j| [(j, 1.0), (j, -1.0)]).filter_map(cut).collect()
}

/// The directions in which the blocks differ most, beside the spread within a block.
fn slow_directions(blocks: &[Vec<&[f64]>]) -> Vec<Direction> {
    let all = blocks.concat();
    let centre = column_means(&all);
    let means: Vec<Vec<f64>> = blocks.iter().map(|block| column_means(block)).collect();
    let mut variances = vec![0.0; centre.len()];
    // A hundredth of the whole variance keeps a summary that is constant in blocks finite.
    add_squares(&all, &centre, 100 * all.len(), &mut variances);
    for (block, mean) in blocks.iter().zip(&means) {
        add_squares(block, mean, all.len(), &mut variances);
    }
    let scales = inverse_roots(&variances);
    let standard: Vec<Vec<f64>> =
        means.iter().map(|mean| standardise(mean, &centre, &scales)).collect();

    let between = |j: usize| standard.iter().map(|mean| mean[j] * mean[j]).sum::<f64>();
    let between: Vec<f64> = (0..centre.len()).map(between).collect();
    let mut singles: Vec<usize> = (0..centre.len()).collect();
    sort_by_key(&mut singles, |j| -between[j]);
    let singles = singles.into_iter().take(SINGLES).map(|j| vec![(j, 1.0)]);
    singles.chain(principal_axes(standard, &scales)).collect()
}

fn column_means(rows: &[&[f64]]) -> Vec<f64> {
    let mut sums = vec![0.0; rows[0].len()];
    for row in rows {
        sums.iter_mut().zip(*row).zip(rows[0]).for_each(|((sum, x), first)| *sum += x - first);
    }
    sums.iter().zip(rows[0]).map(|(sum, first)| first + sum / rows.len() as f64).collect()
}

/// Adds each column's squared distances from `centre`, over `divisor`, to `sums`.
fn add_squares(rows: &[&[f64]], centre: &[f64], divisor: usize, sums: &mut [f64]) {
    let share = 1.0 / divisor as f64;
    for row in rows {
        for ((sum, x), centre) in sums.iter_mut().zip(*row).zip(centre) {
            *sum += share * (x - centre) * (x - centre);
        }
    }
}

fn inverse_roots(variances: &[f64]) -> Vec<f64> {
    variances.iter().map(|&v| if v > 0.0 { 1.0 / v.sqrt() } else { 0.0 }).collect()
}

fn standardise(row: &[f64], centre: &[f64], scales: &[f64]) -> Vec<f64> {
    row.iter().zip(centre).zip(scales).map(|((x, centre), scale)| (x - centre) * scale).collect()
}

/// The first principal axes of standardised rows, as directions among the summaries themselves.
/// A few steps of the power method will do, as a cut needs no exact axis.
fn principal_axes(mut rows: Vec<Vec<f64>>, scales: &[f64]) -> Vec<Direction> {
    let mut axes = Vec::new();
    for _ in 0..AXES {
        let mut axis: Vec<f64> = (1..=scales.len()).map(|j| (j as f64).sin()).collect();
        for _ in 0..8 {
            let mut next = vec![0.0; axis.len()];
            for row in &rows {
                let score = dot(row, &axis);
                next.iter_mut().zip(row).for_each(|(sum, x)| *sum += score * x);
            }
            let length = dot(&next, &next).sqrt();
            if !length.is_normal() {
                return axes;
            }
            axis = next.iter().map(|x| x / length).collect();
        }
        for row in &mut rows {
            let score = dot(row, &axis);
            row.iter_mut().zip(&axis).for_each(|(x, along)| *x -= score * along);
        }
        axes.push(axis.iter().zip(scales).map(|(x, scale)| x * scale).enumerate().collect());
    }
    axes
}

/// The threshold whose side the blocks explain best, after the share of variance that they explain.
fn slowest_threshold(direction: &Direction, blocks: &[Vec<&[f64]>]) -> (f64, f64) {
    let mut values: Vec<(f64, usize)> = Vec::new();
    for (index, block) in blocks.iter().enumerate() {
        values.extend(block.iter().map(|row| (project(direction, row), index)));
    }
    values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let total = values.len() as f64;
    let mut below = vec![0.0; blocks.len()];
    // The sum over blocks of (draws below)² / size.
    let mut squares = 0.0;
    let mut best = (0.0, 0.0);
    for (passed, pair) in values.windows(2).enumerate() {
        let (value, block) = pair[0];
        squares += (2.0 * below[block] + 1.0) / blocks[block].len() as f64;
        below[block] += 1.0;
        let share = (passed + 1) as f64 / total;
        let explained = (squares / total - share * share) / (share * (1.0 - share));
        if explained > best.0 && pair[1].0 > value {
            best = (explained, 0.5 * (value + pair[1].0));
        }
    }
    best
}

/// A window of sorted values that lies between two peaks.
struct Gap {
    /// Its density over that of the lower peak.
    density: f64,
    width: f64,
    middle: f64,
}

/// The gap of least density. A density is the inverse of a window's width.
fn deepest_gap(mut values: Vec<f64>) -> Option<Gap> {
    values.sort_unstable_by(f64::total_cmp);
    // Rounded and repeated draws would be peaks of infinite density.
    values.dedup();
    let size = WINDOW.max(values.len() / 60);
    let widths: Vec<f64> =
        values.windows(size + 1).map(|window| window[size] - window[0]).collect();
    let least = |least: &mut f64, &width: &f64| {
        *least = least.min(width);
        Some(*least)
    };
    let left: Vec<f64> = widths.iter().scan(f64::INFINITY, least).collect();
    let mut right: Vec<f64> = widths.iter().rev().scan(f64::INFINITY, least).collect();
    right.reverse();
    let depth = |at: usize| left[at].max(right[at]) / widths[at];
    let deepest = (0..widths.len()).min_by(|&a, &b| depth(a).total_cmp(&depth(b)))?;
    let steps = values[deepest..=deepest + size].windows(2);
    let widest = steps.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))?;
    Some(Gap {
        density: depth(deepest),
        width: widths[deepest],
        middle: 0.5 * (widest[0] + widest[1]),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::{Seed, normal};

    /// 2,000 independent rows of 30 summaries, of which the last 500 are moved by `shift` in all.
    fn rows(shift: f64, seed: usize) -> Vec<Vec<f64>> {
        let mut rng = Seed(21).with(seed).rng();
        let row = |i: usize| {
            (0..30).map(|_| normal(&mut rng) + if i < 1500 { 0.0 } else { shift }).collect()
        };
        (0..2000).map(row).collect()
    }

    fn cuts(rows: &[Vec<f64>]) -> [Option<Cut>; 2] {
        let rows: Vec<&[f64]> = rows.iter().map(Vec::as_slice).collect();
        let blocks: Vec<Range<usize>> = (0..40).map(|block| 50 * block..50 * (block + 1)).collect();
        [slow_cuts(&rows, &blocks).into_iter().next(), gap_cut(&rows)]
    }

    #[test]
    fn one_mode_is_never_cut() {
        assert!((0..20).all(|seed| cuts(&rows(0.0, seed)).iter().all(Option::is_none)));
    }

    #[test]
    fn modes_that_no_one_summary_parts_are_cut_apart() {
        // The modes are 1.8 · √30, or ten, standard deviations apart.
        let rows = rows(1.8, 0);
        for cut in cuts(&rows) {
            let cut = cut.unwrap();
            let first = cut.is_above(&rows[0]);
            assert!(
                rows.iter().enumerate().all(|(i, row)| (cut.is_above(row) == first) == (i < 1500))
            );
        }
    }
}
