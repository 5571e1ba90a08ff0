//! The Gibbs sampler: parameters given allocations, then allocations given parameters.

use super::jump::Jump;
use crate::families::Summary;
use crate::mixture::{Mixture, State, allocate};
use crate::numeric::random::{Rng, Seed, gamma, uniform};
use crate::numeric::variance;
use crate::{Error, Result};
use rand::RngExt;
use rayon::prelude::*;

/// A split or merge costs several sweeps, and a jump about two, so they come only this often.
const SWEEPS_A_SPLIT: usize = 10;
const SWEEPS_A_JUMP: usize = 12;
/// The pilot runs behind the jumps, the sweeps that each discards, and those it keeps a parameter.
const PILOTS: usize = 10;
const PILOT_BURN_IN: usize = 60;
const PILOT_DRAWS: usize = 12;

/// How long to sample, and what to keep.
pub struct Schedule {
    /// The draws kept from each chain.
    pub draws: usize,
    /// The sweeps discarded at the start of each chain.
    pub burn_in: usize,
    /// The number of chains.
    pub chains: usize,
    /// Whether to keep the allocations.
    pub allocations: bool,
    /// Whether to propose splits and merges, which only a conjugate family can.
    pub split_merge: bool,
    /// The root of the chains' random streams.
    pub seed: u64,
}

/// The draws of all chains, one chain after another and one draw after another.
pub struct Run {
    /// The points, in the column order of [`crate::Draws`].
    pub points: Vec<f64>,
    /// The component of each observation in each draw, from zero; empty unless asked for.
    pub allocations: Vec<u8>,
    /// The number of components with an observation, in each draw.
    pub occupied: Vec<u8>,
}

struct Chain<'a> {
    mixture: &'a Mixture<'a>,
    state: State,
    allocations: Vec<u8>,
    groups: Vec<Summary>,
    buffers: [Vec<f64>; 2],
}

impl<'a> Chain<'a> {
    fn new(mixture: &'a Mixture, allocations: Vec<u8>) -> Self {
        let groups = vec![mixture.empty_group(); mixture.components];
        let buffers = [(); 2].map(|()| vec![0.0; mixture.data.padded]);
        Self { mixture, state: mixture.state(), allocations, groups, buffers }
    }

    /// One sweep. `moves` may change the parameters before the allocations are drawn.
    fn sweep(&mut self, rng: &mut Rng, moves: impl FnOnce(&mut State, &mut Rng)) -> Result<()> {
        let Self { mixture, state, allocations, groups, buffers } = self;
        mixture.data.summarise(allocations, groups);
        mixture.family.draw(groups, &mut state.components, rng, &mut state.scratch);
        if mixture.has_weights() {
            for (weight, group) in state.weights.iter_mut().zip(groups) {
                *weight = gamma(rng, mixture.concentration + group.count);
            }
            let total: f64 = state.weights.iter().sum();
            state.weights.iter_mut().for_each(|weight| *weight /= total);
        }
        mixture.tabulate(state);
        moves(state, rng);
        allocate(state, buffers, allocations, rng);
        mixture.control.check()
    }
}

impl Mixture<'_> {
    /// Runs the chains from the allocation `start`. Progress is counted in sweeps.
    pub fn sample(&self, start: &[u8], schedule: &Schedule) -> Result<Run> {
        let chain =
            |chain: usize| self.chain(start, schedule, &mut Seed(schedule.seed).with(chain).rng());
        let chains: Vec<Run> =
            (0..schedule.chains).into_par_iter().map(chain).collect::<Result<_>>()?;
        let join = |mut run: Run, mut next: Run| {
            run.points.append(&mut next.points);
            run.allocations.append(&mut next.allocations);
            run.occupied.append(&mut next.occupied);
            run
        };
        chains
            .into_iter()
            .reduce(join)
            .filter(|run| run.points.iter().all(|x| x.is_finite()))
            .ok_or(Error::Numerical)
    }

    fn chain(&self, start: &[u8], schedule: &Schedule, rng: &mut Rng) -> Result<Run> {
        let (mut chain, mut jump) = (Chain::new(self, start.to_vec()), self.explore(start, rng)?);
        // The more observations, the more slowly sweeps alone move a component.
        let transfers = if self.can_transfer() { (start.len() / 100).min(3) } else { 0 };
        let mut trial = self.state();
        let mut run = Run {
            points: vec![0.0; schedule.draws * self.width()],
            allocations: Vec::with_capacity(
                usize::from(schedule.allocations) * schedule.draws * start.len(),
            ),
            occupied: Vec::with_capacity(schedule.draws),
        };
        for sweep in 1..=schedule.burn_in + schedule.draws {
            if sweep % 64 == 0 {
                self.control.advance(64);
            }
            if schedule.split_merge && sweep % SWEEPS_A_SPLIT == 0 {
                self.split_or_merge(&mut chain.allocations, rng, &mut chain.state.scratch);
            }
            chain.sweep(rng, |state, rng| {
                if let Some(jump) = jump.as_mut().filter(|_| sweep % SWEEPS_A_JUMP == 0) {
                    jump.attempt(self, state, rng);
                }
                (0..transfers).for_each(|_| self.transfer(state, &mut trial, rng));
            })?;
            if sweep > schedule.burn_in {
                self.store(
                    &chain.state,
                    |g| g,
                    &mut run.points[run.occupied.len() * self.width()..],
                );
                run.occupied.push(
                    chain
                        .allocations
                        .iter()
                        .fold(0_u64, |used, &label| used | 1 << label)
                        .count_ones() as u8,
                );
                if schedule.allocations {
                    run.allocations.extend_from_slice(&chain.allocations);
                }
            }
        }
        Ok(run)
    }

    /// Fits the jumps to pilot runs. One begins at `start`. The others begin with labels at random,
    /// which finds nested components, or with clusters around centres that favour outliers or do not.
    fn explore(&self, start: &[u8], rng: &mut Rng) -> Result<Option<Jump>> {
        let Some(mut jump) = Jump::new(self) else { return Ok(None) };
        let (discarded, kept) = (PILOT_BURN_IN, PILOT_DRAWS * jump.dimension());
        for pilot in 0..PILOTS {
            let allocations = match pilot {
                0 => start.to_vec(),
                1 | 2 => start.iter().map(|_| rng.random_range(0..self.components) as u8).collect(),
                _ => self.random_clusters(pilot % 3 == 0, rng),
            };
            let (mut chain, mut visited) = (Chain::new(self, allocations), Vec::new());
            for sweep in 0..discarded + kept {
                chain.sweep(rng, |_, _| {})?;
                if sweep >= discarded {
                    jump.record(self, &chain.state, &mut visited);
                }
            }
            jump.add_mode(&visited);
        }
        Ok(Some(jump))
    }

    /// Each observation's nearest centre, with centres drawn as in k-means++ if `spread`, or else uniformly.
    fn random_clusters(&self, spread: bool, rng: &mut Rng) -> Vec<u8> {
        let data = &self.data;
        let spreads: Vec<f64> =
            (0..data.variables).map(|j| variance(data.column(j)).max(1e-300)).collect();
        let (mut labels, mut nearest) = (vec![0; data.count], vec![1e100; data.count]);
        for label in 0..self.components as u8 {
            let mut left = uniform(rng) * nearest.iter().sum::<f64>();
            let passes = |distance: &f64| {
                left -= distance;
                left < 0.0
            };
            let far = nearest.iter().position(passes).filter(|_| spread);
            let centre = data.row(far.unwrap_or_else(|| rng.random_range(0..data.count)));
            for i in 0..data.count {
                let distance: f64 = data
                    .row(i)
                    .iter()
                    .zip(centre)
                    .zip(&spreads)
                    .map(|((y, c), s)| (y - c).powi(2) / s)
                    .sum();
                if distance < nearest[i] {
                    (nearest[i], labels[i]) = (distance, label);
                }
            }
        }
        labels
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::families::{Data, Hierarchical};
    use crate::{Control, mean_error};

    #[test]
    fn transfers_leave_the_posterior_as_plain_gibbs_has_it() {
        let (control, data) = (Control::default(), Data::new(&[-2.0, -1.5, 0.2, 1.0, 2.5, 3.0], 6));
        let family = std::sync::Arc::new(Hierarchical::new([0.0, 2.0, 3.0, 2.0, 1.0], 0.0));
        let mixture = Mixture {
            family,
            data: data.into(),
            components: 4,
            concentration: 1.5,
            control: &control,
        };
        let run = |transfers: usize| {
            let (mut chain, mut trial) = (Chain::new(&mixture, vec![0; 6]), mixture.state());
            let (mut rng, mut series) = (Seed(13).with(transfers).rng(), [vec![], vec![], vec![]]);
            for _ in 0..60_000 {
                let moves = |state: &mut State, rng: &mut Rng| {
                    (0..transfers).for_each(|_| mixture.transfer(state, &mut trial, rng))
                };
                chain.sweep(&mut rng, moves).unwrap();
                let State { components, weights, .. } = &chain.state;
                series[0].push(weights.iter().map(|weight| weight.ln()).sum());
                series[1].push(components.chunks(2).map(|c| c[0] * c[0]).sum());
                series[2].push(components.chunks(2).map(|c| c[1].ln()).sum());
            }
            series.map(|series| mean_error(&[&series]))
        };
        for (plain, moved) in run(0).iter().zip(run(20)) {
            assert!(
                (plain.mean - moved.mean).abs() < 4.0 * (plain.variance + moved.variance).sqrt()
            );
        }
    }
}
