//! Labels aligned on the parameters.
//!
//! The estimate is symmetric, so labels matter only for fitting the ellipsoid. Each draw's
//! components go to slots by least total Mahalanobis distance, and the slots are refitted.
//! That alone would split components that are truly exchangeable into order statistics, which no
//! ellipsoid fits. A *soft* alignment goes on to draw each permutation from its probability
//! under the slots: stochastic EM for a normal distribution symmetrised over labels.

use super::slots::Slots;
use crate::coordinates::permute;
use crate::draws::{select, thin};
use crate::numeric::assignment::Assignment;
use crate::numeric::moments::Moments;
use crate::numeric::random::{Rng, Seed, uniform};
use crate::numeric::{mean, sort_by_key, variance};
use crate::{Control, Layout, Result};
use faer::Mat;
use rayon::prelude::*;

/// What one pass does to each draw.
#[derive(Clone, Copy)]
struct Pass {
    /// Whether to move to the best permutation first.
    assign: bool,
    /// The number of heat-bath sweeps over all pairs of slots.
    sweeps: usize,
}

/// Permutes the components of `points` in place: softly, if there is a seed. Returns G entries a
/// point, the former label of each slot's component. The outcome ignores the labels as given.
pub fn align(
    layout: &Layout,
    points: &mut [f64],
    soft: Option<Seed>,
    control: &Control,
) -> Result<Vec<usize>> {
    let (count, width, block) = (layout.components, layout.width(), layout.block);
    let mut labels: Vec<usize> = (0..points.len() / width * count).map(|at| at % count).collect();
    if count == 1 || block == 0 {
        return Ok(labels);
    }
    let mut scratch = vec![0.0; width];
    for (point, labels) in points.chunks_exact_mut(width).zip(labels.chunks_exact_mut(count)) {
        sort_by_key(labels, |g| point[g * block]);
        layout.relabel(point, labels, &mut scratch);
    }

    let rows = thin(points.len() / width, (30 * count).max(300).max(12 * block));
    let mut subsample = select(points, width, &rows);
    let mut unused = vec![0; rows.len() * count];
    let (mut slots, seed) = (starting_slots(layout, &subsample)?, soft.unwrap_or(Seed(0)));
    let (best, random) = (Pass { assign: true, sweeps: 0 }, Pass { assign: false, sweeps: 1 });
    let plan = if soft.is_some() { [(best, 4), (random, 16)] } else { [(best, 20), (random, 0)] };
    for (pass, limit) in plan {
        for round in 0..limit {
            let moved =
                pass.run(layout, &slots, &mut subsample, &mut unused, seed.with(round), control)?;
            if moved > 0 || round == 0 {
                slots = Slots::fit(layout, &subsample)?;
            }
            if round > 0 && moved * 200 <= rows.len() {
                break;
            }
        }
    }
    let last = Pass { assign: true, sweeps: if soft.is_some() { 2 } else { 0 } };
    last.run(layout, &slots, points, &mut labels, seed.with(1000), control)?;
    Ok(labels)
}

/// The one labelling of a point that puts its components nearest to the slots, for each point.
fn nearest_labels(slots: &Slots, points: &[f64]) -> Vec<usize> {
    let count = slots.count;
    let label = |points: &[f64]| {
        let mut solver = Assignment::new(count);
        let mut labels = vec![0; points.len() / slots.width * count];
        for (order, cost) in
            labels.chunks_exact_mut(count).zip(slots.distances(points).chunks_exact(count * count))
        {
            solver.solve(cost, order);
        }
        labels
    };
    points.par_chunks(slots.chunk() * slots.width).flat_map_iter(label).collect()
}

/// The positions of the points that have that labelling already.
pub fn already_nearest(slots: &Slots, points: &[f64]) -> Vec<usize> {
    let labels = nearest_labels(slots, points);
    let orders = labels.chunks_exact(slots.count).enumerate();
    orders.filter(|(_, order)| order.is_sorted()).map(|(i, _)| i).collect()
}

/// Gives each point that labelling.
pub fn relabel_to_nearest(layout: &Layout, slots: &Slots, points: &mut [f64]) {
    let (labels, mut scratch) = (nearest_labels(slots, points), vec![0.0; slots.width]);
    for (point, order) in points.chunks_exact_mut(slots.width).zip(labels.chunks_exact(slots.count))
    {
        layout.relabel(point, order, &mut scratch);
    }
}

/// Slots centred on the most typical draw. The spread of a coordinate's order statistics measures
/// its spread within a component without any labels, and whatever its units.
fn starting_slots(layout: &Layout, points: &[f64]) -> Result<Slots> {
    let (count, width, block) = (layout.components, layout.width(), layout.block);
    let size = points.len() / width;
    let (mut oddness, mut variances) = (vec![0.0; size], Vec::new());
    let (mut ranked, mut values) = (vec![0.0; count * size], vec![0.0; count]);
    for j in 0..block {
        for (i, point) in points.chunks_exact(width).enumerate() {
            values.iter_mut().enumerate().for_each(|(g, x)| *x = point[g * block + j]);
            values.sort_unstable_by(f64::total_cmp);
            values.iter().enumerate().for_each(|(rank, &x)| ranked[rank * size + i] = x);
        }
        let spreads: Vec<f64> = ranked.chunks_exact(size).map(variance).collect();
        for (series, spread) in ranked.chunks_exact(size).zip(&spreads) {
            let centre = mean(series);
            oddness
                .iter_mut()
                .zip(series)
                .for_each(|(sum, x)| *sum += (x - centre).powi(2) / spread.max(1e-300));
        }
        variances.push(mean(&spreads));
    }
    let pivot = (0..size).min_by(|&a, &b| oddness[a].total_cmp(&oddness[b])).unwrap_or(0);
    Slots::new(layout, block, |g| Moments {
        mean: points[pivot * width + g * block..][..block].to_vec(),
        covariance: Mat::from_fn(block, block, |i, j| if i == j { variances[i] } else { 0.0 }),
    })
}

impl Pass {
    /// Permutes each point and its `labels` alike. Returns the number of points that changed.
    fn run(
        self,
        layout: &Layout,
        slots: &Slots,
        points: &mut [f64],
        labels: &mut [usize],
        seed: Seed,
        control: &Control,
    ) -> Result<usize> {
        let (count, width, chunk) = (slots.count, slots.width, slots.chunk());
        let chunks = points.par_chunks_mut(chunk * width).zip(labels.par_chunks_mut(chunk * count));
        let run = |(index, (points, labels)): (usize, (&mut [f64], &mut [usize]))| {
            control.check()?;
            let (mut rng, mut solver, mut moved) =
                (seed.with(index).rng(), Assignment::new(count), 0);
            let (mut order, mut spare, mut scratch) =
                (vec![0; count], vec![0; count], vec![0.0; width]);
            let distances = slots.distances(points);
            let pairs = points.chunks_exact_mut(width).zip(labels.chunks_exact_mut(count));
            for ((point, labels), cost) in pairs.zip(distances.chunks_exact(count * count)) {
                order.iter_mut().enumerate().for_each(|(g, label)| *label = g);
                if self.assign {
                    solver.solve(cost, &mut order);
                }
                (0..self.sweeps).for_each(|_| sweep(cost, &mut order, &mut rng));
                if !order.is_sorted() {
                    layout.relabel(point, &order, &mut scratch);
                    permute(labels, 1, &order, &mut spare);
                    moved += 1;
                }
            }
            Ok(moved)
        };
        chunks.enumerate().map(run).sum()
    }
}

/// Offers every pair of slots a swap, under probabilities proportional to exp(−distance/2).
fn sweep(cost: &[f64], order: &mut [usize], rng: &mut Rng) {
    let count = order.len();
    for a in 1..count {
        for b in 0..a {
            let total =
                |first: usize, second: usize| cost[a * count + first] + cost[b * count + second];
            let rise = total(order[b], order[a]) - total(order[a], order[b]);
            if rise < 16.0 && uniform(rng) * (1.0 + (0.5 * rise).exp()) < 1.0 {
                order.swap(a, b);
            }
        }
    }
}
