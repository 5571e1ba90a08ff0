//! Draws from a candidate's posterior, for summaries and predictions.

use super::analysis::Analysis;
use super::chain::Chain;
use super::judgement::{Judgement, Source};
use crate::inference::settings::SAMPLING;

use crate::mixture::{Mixture, Point};
use crate::numeric::random::{Seed, uniform};
use crate::numeric::sort_by_key;
use crate::{Draws, Error, Result};
use rayon::prelude::*;

/// The position of each of `count` evenly spaced shares among some weights.
fn systematic(weights: &[f64], count: usize, offset: f64) -> Vec<usize> {
    let scale = count as f64 / weights.iter().sum::<f64>();
    let mut positions = Vec::with_capacity(count);
    let mut running = offset;
    for (at, weight) in weights.iter().enumerate() {
        running += weight * scale;
        positions.resize((running as usize).min(count), at);
    }
    positions
}

impl Mixture<'_> {
    /// More posterior draws from a few: a chain goes on from each, for so many steps. Returns their
    /// points, end to end. The same draws always give the same.
    pub fn further_draws(&self, draws: &Draws, steps: usize) -> Result<Vec<f64>> {
        let from = |row: usize| {
            let mut points = vec![0.0; steps * self.width()];
            draws.gather(&[row], &mut points[..self.width()]);
            let mut chain = Chain::from_point(self, &points, Seed(0).with(row));
            for point in points.chunks_exact_mut(self.width()) {
                (0..self.sweeps_a_step()).try_for_each(|_| chain.sweep())?;
                self.store(&chain.state, point);
            }
            Ok(points)
        };
        let chains: Vec<_> = (0..draws.count()).into_par_iter().map(from).collect::<Result<_>>()?;
        Ok(chains.concat())
    }
}

impl<'a> Analysis<'a> {
    /// Where each of `count` draws starts: a number of components, and a point of that mixture.
    fn sources(&self, judgement: &Judgement, count: usize, seed: Seed) -> Vec<(usize, &Point)> {
        let offset = uniform(&mut seed.rng());
        let levels = systematic(&judgement.occupancy, count, offset);
        let of_level = |same: &[usize]| {
            let (at, level) = (same[0], &self.levels[same[0]]);
            let has_tours = judgement.source != Source::Importance && !level.draws.is_empty();
            let values: Vec<&Point> = if has_tours {
                let rows = systematic(&vec![1.0; level.draws.len()], same.len(), offset);
                rows.into_iter().map(|row| &level.draws[row]).collect()
            } else if level.importance.is_sound() {
                let rows = systematic(
                    &level.importance.weights()[..level.importance.draws.len()],
                    same.len(),
                    offset,
                );
                rows.into_iter().map(|row| &level.importance.draws[row]).collect()
            } else {
                self.search
                    .modes(at + 1)
                    .iter()
                    .take(1)
                    .flat_map(|mode| vec![&mode.point; same.len()])
                    .collect()
            };
            values.into_iter().map(move |values| (at + 1, values))
        };
        let sources = Vec::from_iter(levels.chunk_by(|a, b| a == b).flat_map(of_level));
        // Short stretches take turns, so that any part of the draws has every level.
        let stretches = Vec::from_iter(sources.chunks(5));
        let mut order = Vec::from_iter(0..stretches.len());
        sort_by_key(&mut order, |i| (i as f64 * 0.618_033_988_749_895).fract());

        order.into_iter().flat_map(|i| stretches[i]).cycle().take(count).copied().collect()
    }

    /// This many draws of a `mixture` as points, end to end, with the number of occupied components
    /// in each. Each is one sweep on from a draw of the estimate, so none is repeated, and any
    /// empty components are drawn too. A draw that has another shape than the mixture is carried to
    /// that, and is then only close to its posterior.
    pub fn posterior(
        &self,
        mixture: &Mixture<'a>,
        judgement: &Judgement,
        count: usize,
        seed: Seed,
    ) -> Result<(Vec<f64>, Vec<u8>)> {
        let sources = self.sources(judgement, count, seed);
        let (size, width) = (mixture.components, mixture.width());
        let chunk = |(index, sources): (usize, &[(usize, &Point)])| {
            let mut chain = Chain::unplaced(mixture, seed.with(index)).plain();
            let (mut points, mut occupied) = (vec![0.0; sources.len() * width], Vec::new());
            let mut is_placed = false;
            for (i, &(groups, point)) in sources.iter().enumerate() {
                let is_new = i == 0 || !std::ptr::eq(sources[i - 1].1, point);
                let is_mode = self
                    .search
                    .modes(groups)
                    .first()
                    .is_some_and(|mode| std::ptr::eq(&mode.point, point));
                is_placed &= !is_new;
                if is_new && groups == size && !is_mode {
                    mixture.store(&mixture.carried(point), &mut points[i * width..]);
                    occupied.push(size as u8);
                    continue;
                }
                if !is_placed {
                    let own = mixture.resized(groups);
                    let values = own.values(&own.carried(point));
                    chain.move_to(own, &values);
                    // The draw stands for states with all its components occupied.
                    for _ in 0..if self.mixture.can_resize() { SAMPLING.warm_up } else { 0 } {
                        if chain.occupied().len() < groups {
                            chain.reallocate();
                        }
                    }
                    chain.resize(size);
                    (0..if is_mode {
                        (SAMPLING.warm_up as f64 / mixture.bulk()).ceil() as usize
                    } else {
                        0
                    })
                        .try_for_each(|_| chain.sweep())?;
                    is_placed = true;
                }
                chain.sweep()?;
                mixture.store(&chain.state, &mut points[i * width..]);
                occupied.push(chain.occupied().len() as u8);
            }
            Ok((points, occupied))
        };
        let chunks: Vec<_> = sources
            .par_chunks(SAMPLING.posterior_chunk)
            .enumerate()
            .map(chunk)
            .collect::<Result<_>>()?;
        let (points, occupied): (Vec<_>, Vec<_>) = chunks.into_iter().unzip();
        let points = points.concat();
        let is_sound = sources.len() == count && points.iter().all(|x| x.is_finite());
        if is_sound { Ok((points, occupied.concat())) } else { Err(Error::Numerical) }
    }
}
