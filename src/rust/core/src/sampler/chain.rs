//! The Gibbs sampler: parameters given allocations, then allocations given parameters.

use super::Candidate;
use super::glide::Glides;
use crate::Result;
use crate::components::Gibbs;
use crate::mixture::{Allocation, Mixture, State};
use crate::numeric::random::{Rng, Seed, uniform};
use std::cell::OnceCell;

/// A split or merge costs several sweeps, so it comes only this often.
const SWEEPS_A_SPLIT: usize = 10;
/// So does the family's own move, if the burn-in proposed it this often and never accepted it.
const FAIR_TRIAL: usize = 100;

/// One Markov chain. After a sweep, its table and allocation fit its parameters.
pub(crate) struct Chain<'a> {
    pub(super) mixture: &'a Mixture<'a>,
    pub(super) state: State,
    pub(super) allocation: Allocation,
    /// Whether to propose splits and merges, which only a conjugate family can.
    pub(super) split_merge: bool,
    /// The number of times in a sweep to propose the family's own move.
    pub(super) proposals: usize,
    /// The directions in which sweeps alone would be slow.
    pub(super) glides: Option<Glides>,
    trial: Option<State>,
    /// The number of those proposals that were refused, or nothing once one has been accepted.
    refused: Option<usize>,
    /// The sweeps from one round of them to the next.
    pause: usize,
    /// The log evidence of each row alone, once it is needed, if the family is conjugate.
    pub(super) marginals: OnceCell<Option<Vec<f64>>>,
    pub(super) rng: Rng,
    sweeps: usize,
}

impl<'a> Chain<'a> {
    /// A chain that starts with each row in the component that `labels` gives.
    pub fn new(mixture: &'a Mixture, labels: &[u8], seed: Seed) -> Self {
        let mut allocation = Allocation::new(mixture);
        allocation.assign(mixture, labels);
        Self::with_allocation(mixture, allocation, seed)
    }

    fn with_allocation(mixture: &'a Mixture, allocation: Allocation, seed: Seed) -> Self {
        // The more observations, the more slowly sweeps alone move a component.
        let proposals = (mixture.data.total as usize / 100).min(3);
        let mut state = mixture.state();
        if allocation.groups.iter().any(|group| group.count > 0.0) {
            mixture.settle(&allocation.groups, &allocation.counts(mixture), &mut state);
        }
        Self {
            mixture,
            state,
            proposals: if mixture.has_weights() { proposals } else { 0 },
            allocation,
            split_merge: false,
            glides: None,
            trial: None,
            refused: Some(0),
            pause: 1,
            marginals: OnceCell::new(),
            rng: seed.rng(),
            sweeps: 0,
        }
    }

    /// A chain that goes on from a draw.
    pub fn from_point(mixture: &'a Mixture, point: &[f64], seed: Seed) -> Self {
        let mut chain = Self::with_allocation(mixture, Allocation::new(mixture), seed);
        mixture.load(point, &mut chain.state);
        mixture.tabulate(&mut chain.state);
        chain.reallocate();
        chain
    }

    /// A chain that starts in a candidate's mode. Labels say too little where rows are repeated,
    /// and nothing if the candidate was found in a subsample, so its point is used there.
    pub(super) fn from_candidate(mixture: &'a Mixture, candidate: &Candidate, seed: Seed) -> Self {
        if mixture.data.copies.is_none() && candidate.labels.len() == mixture.data.count {
            return Self::new(mixture, &candidate.labels, seed);
        }
        let smaller = mixture.resized(candidate.groups());
        let Chain { allocation, .. } = Chain::from_point(&smaller, &candidate.point, seed.with(0));
        Self::with_allocation(mixture, allocation.padded(mixture), seed)
    }

    /// The number of components with an observation.
    pub(super) fn occupied(&self) -> usize {
        self.allocation.groups.iter().filter(|group| group.count > 0.0).count()
    }

    pub(super) fn sweep(&mut self) -> Result<()> {
        if self.sweeps > 0 {
            self.redraw_singleton();
        }
        let Self { mixture, state, allocation, rng, .. } = self;
        self.sweeps += 1;
        if self.split_merge && self.sweeps % SWEEPS_A_SPLIT == 0 {
            let mut labels = allocation.labels.clone();
            mixture.split_or_merge(&mut labels, rng, &mut state.scratch);
            allocation.assign(mixture, &labels);
        }
        let groups = &allocation.groups;
        if let Some(gibbs) = mixture.family.gibbs() {
            gibbs.draw(groups, &mut state.parameters, rng, &mut state.scratch);
        }
        mixture.mixing.draw(&allocation.counts(mixture), state, rng);
        mixture.tabulate(state);
        if self.sweeps % self.pause == 0 {
            (0..self.proposals).for_each(|_| self.propose());
        }
        self.glide();
        self.reallocate();
        self.mixture.control.check()
    }

    /// Discards some sweeps, and learns from them which further moves are of use.
    pub(super) fn burn_in(&mut self, sweeps: usize, glide: bool) -> Result<()> {
        (0..sweeps / 2).try_for_each(|_| self.sweep())?;
        if glide {
            self.survey()?;
        }
        (sweeps / 2..sweeps).try_for_each(|_| self.sweep())?;
        if self.refused.is_some_and(|refused| refused >= FAIR_TRIAL) {
            self.pause = SWEEPS_A_SPLIT;
        }
        Ok(())
    }

    /// Accepts or rejects the family's own move.
    fn propose(&mut self) {
        let Self { mixture, state, rng, .. } = self;
        let trial = self.trial.get_or_insert_with(|| mixture.state());
        trial.parameters.copy_from_slice(&state.parameters);
        trial.weights.copy_from_slice(&state.weights);
        let (parameters, weights) = (&mut trial.parameters, &mut trial.weights);
        let propose =
            |gibbs: &dyn Gibbs| gibbs.propose(parameters, weights, mixture.data.total, rng);
        if let Some(odds) = mixture.family.gibbs().and_then(propose) {
            mixture.tabulate(trial);
            if uniform(rng).ln() < mixture.log_joint(trial) - mixture.log_joint(state) + odds {
                std::mem::swap(state, trial);
                self.refused = None;
            }
            self.refused = self.refused.map(|refused| refused + 1);
        }
    }

    fn reallocate(&mut self) {
        self.allocation.draw(self.mixture, &self.state, &mut self.rng);
        self.allocation.complete(self.mixture, &self.state, &mut self.rng);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::components::Hierarchical;
    use crate::data::Data;
    use crate::{Control, mean_error};

    #[test]
    fn transfers_leave_the_posterior_as_plain_gibbs_has_it() {
        let (control, data) =
            (Control::default(), Data::new(vec![-2.0, -1.5, 0.2, 1.0, 2.5, 3.0], 6));
        let family = std::sync::Arc::new(Hierarchical::new([0.0, 2.0, 3.0, 2.0, 1.0], 0.0));
        let mixture = Mixture {
            family,
            data: data.into(),
            components: 4,
            mixing: crate::mixing::Mixing::Dirichlet(1.5),
            control: &control,
        };
        let run = |transfers: usize| {
            let mut chain = Chain::new(&mixture, &[0; 6], Seed(13).with(transfers));
            let mut series = [vec![], vec![], vec![]];
            chain.proposals = transfers;
            for _ in 0..60_000 {
                chain.sweep().unwrap();
                let State { parameters: components, weights, .. } = &chain.state;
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
