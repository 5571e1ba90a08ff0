//! The settings that decide how hard to work. Distances are in log evidence.

use crate::mixture::Mixture;

/// Every such setting. [`POLICY`] has their values.
pub struct Policy {
    /// A candidate within this of the best could change a probability by 0.01, and is estimated.
    pub rival: f64,
    /// That is if the best has all the evidence. The less it has, the closer a rival must be, down to
    /// this.
    pub close_rival: f64,
    /// Rough evidence is seldom this far off, so whatever is further behind is left alone.
    pub far: f64,
    /// A share of the evidence that may be left out, and is then counted as error.
    pub negligible: f64,
    /// An error above this rests on too few draws to be believed itself.
    pub trusted_error: f64,
    /// The same for an estimate from Gibbs draws, which are not independent as tours are.
    pub trusted_gibbs_error: f64,
    /// An error from fewer records of tours is not believed either. A few tours that all ran until
    /// they were cut short agree with each other, however wrong they are.
    pub least_records: usize,
    /// Importance weights with a heavier tail cannot be averaged (Vehtari et al. 2024).
    pub pareto_k: f64,
    /// That figure is itself noisy, so this share of the draws must be effective too.
    pub effective_share: f64,
    /// And there must be this many effective draws.
    pub effective_draws: f64,
    /// Importance sampling will do alone only below this missing information, as a log volume for
    /// each parameter. Above it the modes lie on ridges, of which a proposal may see one part.
    pub missing_information: f64,
    /// A search goes this many components past the last number that could hold evidence.
    pub look_ahead: usize,
    /// The times that a search must come back to its best mode.
    pub returns: f64,
    /// The share of those below which a candidate that hangs on its modes is not reliable.
    pub least_returns: f64,
    /// It gives up on k components after this many times k² starts.
    pub patience: f64,
    /// The draws of a first importance sample, and the steps of a first batch of tours.
    pub batch: usize,
    /// A proposal is refitted when more than this share of a chain's steps could hardly end a tour.
    pub beyond: f64,
    /// The most steps of a candidate's tours at an error of 0.1. They rise as that falls, to 0.02.
    pub most_steps: f64,
    /// Past this many rows, searches start on so many, Gibbs sweeps get Hamiltonian steps beside
    /// them, and the limits on work fall.
    pub many_rows: usize,
    /// Past this many parameters they fall too.
    pub many_parameters: usize,
    /// The most normal approximations in one proposal. Each costs a fraction of a sweep.
    pub most_approximations: usize,
    /// The posterior draws that the chosen candidate is returned with.
    pub draws: usize,
}

/// The settings in force.
pub const POLICY: Policy = Policy {
    rival: 4.5,
    close_rival: 3.3,
    far: 12.0,
    negligible: 0.02,
    trusted_error: 0.3,
    trusted_gibbs_error: 0.2,
    least_records: 10,
    pareto_k: 0.7,
    effective_share: 0.25,
    effective_draws: 75.0,
    missing_information: 0.3,
    look_ahead: 2,
    returns: 10.0,
    least_returns: 0.3,
    patience: 16.0,
    batch: 250,
    beyond: 0.15,
    most_steps: 15_000.0,
    many_rows: 1500,
    many_parameters: 150,
    most_approximations: 10,
    draws: 2000,
};

impl Mixture<'_> {
    /// Whether a chain can add and drop empty components.
    pub(crate) fn can_resize(&self) -> bool {
        self.mixing.is_nested() && self.family.gibbs().is_some()
    }

    /// Whether Gibbs sweeps alone would be too slow, or there are none.
    pub(crate) fn needs_score(&self) -> bool {
        self.family.gibbs().is_none() || self.data.total > POLICY.many_rows as f64
    }

    /// The Gibbs sweeps in one step of a tour. A Hamiltonian step takes the place of most.
    pub(crate) fn sweeps_a_step(&self) -> usize {
        if self.needs_score() { 1 } else { 4 }
    }

    /// The factor by which the limits on work fall with many or costly rows, or many parameters. It
    /// grows more slowly than the cost of a step.
    pub(crate) fn bulk(&self) -> f64 {
        let rows = self.family.cost(&self.data) * self.data.count as f64 / POLICY.many_rows as f64;
        let parameters = self.layout().dimension() as f64 / POLICY.many_parameters as f64;
        rows.sqrt().max(1.0) * parameters.max(1.0)
    }
}
