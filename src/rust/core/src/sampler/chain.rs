//! The Gibbs sampler: parameters given allocations, then allocations given parameters.

use crate::Result;
use crate::families::Summary;
use crate::mixture::{Mixture, State, allocate};
use crate::numeric::random::{Rng, Seed, gamma, uniform};

/// A split or merge costs several sweeps, so it comes only this often.
const SWEEPS_A_SPLIT: usize = 10;

/// One Markov chain. After a sweep, its table, allocations and groups all fit its parameters.
pub(crate) struct Chain<'a> {
    pub(super) mixture: &'a Mixture<'a>,
    pub(super) state: State,
    pub(super) allocations: Vec<u8>,
    pub(super) groups: Vec<Summary>,
    /// Whether to propose splits and merges, which only a conjugate family can.
    pub(super) split_merge: bool,
    /// The number of times in a sweep to propose the family's own move.
    pub(super) proposals: usize,
    trial: Option<State>,
    buffers: [Vec<f64>; 2],
    rng: Rng,
    sweeps: usize,
}

impl<'a> Chain<'a> {
    /// A chain that starts from these allocations.
    pub fn new(mixture: &'a Mixture, allocations: Vec<u8>, seed: Seed) -> Self {
        let mut groups = vec![mixture.empty_group(); mixture.components];
        mixture.data.summarise(&allocations, &mut groups);
        // The more observations, the more slowly sweeps alone move a component.
        let proposals = (allocations.len() / 100).min(3);
        Self {
            mixture,
            state: mixture.state(),
            proposals: if mixture.has_weights() { proposals } else { 0 },
            allocations,
            groups,
            split_merge: false,
            trial: None,
            buffers: [(); 2].map(|()| vec![0.0; mixture.data.padded]),
            rng: seed.rng(),
            sweeps: 0,
        }
    }

    /// A chain that goes on from a draw.
    pub fn from_point(mixture: &'a Mixture, point: &[f64], seed: Seed) -> Self {
        let mut chain = Self::new(mixture, vec![0; mixture.data.count], seed);
        mixture.load(point, &mut chain.state);
        mixture.tabulate(&mut chain.state);
        chain.reallocate();
        chain
    }

    /// The number of components with an observation.
    pub(super) fn occupied(&self) -> usize {
        self.groups.iter().filter(|group| group.count > 0.0).count()
    }

    pub(super) fn sweep(&mut self) -> Result<()> {
        let Self { mixture, state, allocations, groups, rng, .. } = self;
        self.sweeps += 1;
        if self.split_merge && self.sweeps % SWEEPS_A_SPLIT == 0 {
            mixture.split_or_merge(allocations, rng, &mut state.scratch);
            mixture.data.summarise(allocations, groups);
        }
        mixture.family.draw(groups, &mut state.components, rng, &mut state.scratch);
        if mixture.has_weights() {
            for (weight, group) in state.weights.iter_mut().zip(groups) {
                *weight = gamma(rng, mixture.concentration + group.count);
            }
            let total: f64 = state.weights.iter().sum();
            state.weights.iter_mut().for_each(|weight| *weight /= total);
        }
        mixture.tabulate(state);
        (0..self.proposals).for_each(|_| self.propose());
        self.reallocate();
        self.mixture.control.check()
    }

    /// Accepts or rejects the family's own move.
    fn propose(&mut self) {
        let Self { mixture, state, rng, .. } = self;
        let trial = self.trial.get_or_insert_with(|| mixture.state());
        trial.components.copy_from_slice(&state.components);
        trial.weights.copy_from_slice(&state.weights);
        if let Some(odds) = mixture.family.propose(&mut trial.components, &mut trial.weights, rng) {
            mixture.tabulate(trial);
            if uniform(rng).ln() < mixture.log_kernel(trial) - mixture.log_kernel(state) + odds {
                std::mem::swap(state, trial);
            }
        }
    }

    fn reallocate(&mut self) {
        allocate(&self.state, &mut self.buffers, &mut self.allocations, &mut self.rng);
        self.mixture.data.summarise(&self.allocations, &mut self.groups);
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
            let mut chain = Chain::new(&mixture, vec![0; 6], Seed(13).with(transfers));
            let mut series = [vec![], vec![], vec![]];
            chain.proposals = transfers;
            for _ in 0..60_000 {
                chain.sweep().unwrap();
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
