//! A Markov chain for a mixture: parameters given allocations, then allocations given parameters.
//!
//! The other files have its further moves, each for a state that sweeps alone are slow to leave.

mod hamiltonian;
mod reshape;
mod singleton;
mod split_merge;

pub(crate) use hamiltonian::StepSize;

use crate::components::Gibbs;
use crate::inference::POLICY;
use crate::inference::settings::SAMPLING;
use crate::mixture::{Allocation, Mixture, State};
use crate::numeric::random::{Rng, Seed, uniform};
use crate::{MAX_COMPONENTS, Result};
use std::cell::OnceCell;

/// One Markov chain. After a sweep, its table and allocation fit its parameters.
pub(crate) struct Chain<'a> {
    pub mixture: Mixture<'a>,
    pub state: State,
    pub allocation: Allocation,
    /// Whether to propose splits and merges, which only a conjugate family can.
    pub split_merge: bool,
    pub rng: Rng,
    /// The number of times in a sweep to propose the family's own move.
    proposals: usize,
    /// Whether its shape moves too.
    reshapes: bool,
    trial: State,
    /// The number of those proposals that were refused, or nothing once one has been accepted.
    refused: Option<usize>,
    /// The sweeps from one round of them to the next.
    pause: usize,
    /// The log evidence of each row alone, once it is needed, if the family is conjugate.
    marginals: OnceCell<Option<Vec<f64>>>,
    /// Whether the table fits the parameters.
    is_tabulated: bool,
    sweeps: usize,
}

/// The labels, with the wild rows placed nowhere unless they make up most of their group.
fn without_wild_rows(mixture: &Mixture, labels: &[u8]) -> Vec<u8> {
    let is_wild = |row: usize| mixture.family.is_wild(mixture.data.row(row));
    let mut leads = [0_i64; MAX_COMPONENTS];
    for (row, &label) in labels.iter().enumerate() {
        leads[usize::from(label)] += if is_wild(row) { -1 } else { 1 };
    }
    let place = |(row, &label): (usize, &u8)| {
        if leads[usize::from(label)] > 0 && is_wild(row) { u8::MAX } else { label }
    };
    labels.iter().enumerate().map(place).collect()
}

impl<'a> Chain<'a> {
    /// A chain that is nowhere yet. [`Chain::move_to`] places it.
    pub fn unplaced(mixture: &Mixture<'a>, seed: Seed) -> Self {
        // The more observations, the more slowly sweeps alone move a component. Where rows are
        // repeated, a proposal costs far less than a sweep.
        let proposals = (mixture.data.total as usize / 100).min(if mixture.data.copies.is_some() {
            8
        } else {
            3
        });
        Self {
            mixture: mixture.clone(),
            state: mixture.state(),
            allocation: Allocation::new(mixture),
            split_merge: false,
            rng: seed.rng(),
            proposals: if mixture.mixing.is_dirichlet() { proposals } else { 0 },
            reshapes: mixture.space().is_some(),
            trial: State::default(),
            refused: Some(0),
            pause: 1,
            marginals: OnceCell::new(),
            is_tabulated: false,
            sweeps: 0,
        }
    }

    /// A chain that starts with each row in the component that `labels` gives.
    pub fn new(mixture: &Mixture<'a>, labels: &[u8], seed: Seed) -> Self {
        let mut chain = Self::unplaced(mixture, seed);
        chain.allocation.assign(mixture, &without_wild_rows(mixture, labels));
        let counts = chain.allocation.counts(mixture);
        mixture.settle(&chain.allocation.groups, &counts, &mut chain.state);
        chain
    }

    /// A chain that goes on from a draw.
    pub fn from_point(mixture: &Mixture<'a>, point: &[f64], seed: Seed) -> Self {
        let mut chain = Self::unplaced(mixture, seed);
        mixture.load(point, &mut chain.state);
        chain.refresh();
        chain
    }

    /// The same chain without the family's own moves, and at the shape that it is at.
    pub fn plain(self) -> Self {
        Self { proposals: 0, reshapes: false, ..self }
    }

    /// Goes on from these values of its mixture with some number of components and some shape.
    pub fn move_to(&mut self, mixture: Mixture<'a>, values: &[f64]) {
        self.mixture = mixture;
        self.mixture.make_room(&mut self.state);
        self.mixture.set_values(values, &mut self.state);
        self.allocation.resize(&self.mixture);
        self.refresh();
    }

    /// Tabulates the parameters, and draws the allocations given them.
    pub fn refresh(&mut self) {
        self.mixture.tabulate(&mut self.state);
        self.reallocate();
    }

    /// The components that have an observation.
    pub fn occupied(&self) -> Vec<usize> {
        (0..self.mixture.components).filter(|&g| self.allocation.groups[g].count > 0.0).collect()
    }

    /// Adds or drops empty components. The next step must draw the parameters.
    pub fn resize(&mut self, components: usize) {
        let Self { mixture, state, .. } = self;
        if components == mixture.components {
            return;
        }
        let size = mixture.family.size();
        let shared = state.parameters.split_off(mixture.components * size);
        let mut gone = 0;
        for g in (0..mixture.components).rev() {
            if mixture.components - gone > components && self.allocation.groups[g].count == 0.0 {
                state.parameters.drain(g * size..(g + 1) * size);
                self.allocation.remove(g);
                gone += 1;
            }
        }
        // A new component needs values that are valid, and any will do.
        (mixture.components..components).for_each(|_| state.parameters.extend_from_within(..size));
        state.parameters.extend(shared);
        mixture.components = components;
        mixture.make_room(state);
        self.allocation.resize(mixture);
        self.is_tabulated = false;
    }

    pub fn sweep(&mut self) -> Result<()> {
        self.sweep_resizing(|chain| chain.mixture.components)
    }

    /// A sweep in which `size` draws the number of components, given the allocation.
    pub fn sweep_resizing(&mut self, size: impl FnOnce(&mut Self) -> usize) -> Result<()> {
        if self.is_tabulated {
            self.redraw_singleton();
        }
        self.sweeps += 1;
        if self.split_merge && self.sweeps % SAMPLING.sweeps_a_split == 0 {
            let Self { mixture, state, allocation, rng, .. } = self;
            let mut labels = allocation.labels.clone();
            mixture.split_or_merge(&mut labels, rng, &mut state.scratch);
            allocation.assign(mixture, &labels);
        }
        let components = size(self);
        self.resize(components);
        let Self { mixture, state, allocation, rng, .. } = self;
        if let Some(gibbs) = mixture.family.gibbs() {
            gibbs.draw(&allocation.groups, &mut state.parameters, rng, &mut state.scratch);
            gibbs.draw_jointly(&mixture.data, &allocation.members, &mut state.parameters, rng);
        }
        mixture.mixing.draw(&allocation.counts(mixture), state, rng);
        mixture.tabulate(state);
        if self.sweeps % self.pause == 0 {
            let mut here = f64::NAN;
            (0..self.proposals).for_each(|_| self.propose(&mut here));
        }
        if self.reshapes && self.sweeps % self.mixture.sweeps_a_step() == 0 {
            self.reshape();
        }
        self.reallocate();
        self.mixture.control.check()
    }

    /// Makes the family's own move rarer among many rows, where each costs as much as a sweep.
    pub fn thrifty(self) -> Self {
        let is_costly = self.mixture.data.count > POLICY.many_rows;
        if is_costly { Self { proposals: self.proposals.min(1), pause: 3, ..self } } else { self }
    }

    /// Makes it rare, if it has been of no use so far.
    pub fn end_burn_in(&mut self) {
        if self.refused.is_some_and(|refused| refused >= SAMPLING.fair_trial) {
            self.pause = SAMPLING.sweeps_a_split;
        }
    }

    /// Accepts or rejects the family's own move. `here` is the state's log posterior, once known.
    fn propose(&mut self, here: &mut f64) {
        let Self { mixture, state, trial, rng, .. } = self;
        trial.copy_parameters(state);
        let (parameters, weights) = (&mut trial.parameters, &mut trial.weights);
        let propose =
            |gibbs: &dyn Gibbs| gibbs.propose(parameters, weights, mixture.data.total, rng);
        if let Some(odds) = mixture.family.gibbs().and_then(propose) {
            mixture.tabulate(trial);
            if here.is_nan() {
                *here = mixture.log_joint(state);
            }
            let there = mixture.log_joint(trial);
            if uniform(rng).ln() < there - *here + odds {
                *here = there;
                std::mem::swap(state, trial);
                self.refused = None;
            }
            self.refused = self.refused.map(|refused| refused + 1);
        }
    }

    /// Draws the allocations from a table that fits the parameters.
    pub fn reallocate(&mut self) {
        self.allocation.draw(&self.mixture, &self.state, &mut self.rng);
        self.allocation.complete(&self.mixture, &self.state, &mut self.rng);
        self.is_tabulated = true;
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
        let mixture =
            Mixture::new(family, data.into(), 4, crate::mixing::Mixing::Dirichlet(1.5), &control);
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
