//! The settings that decide how hard to work. Distances are in log evidence.

settings! {
    /// Which candidates are estimated, for how long, and when they are reliable.
    POLICY: Policy {
        /// A candidate within this of the best could change a probability by 0.01, and is
        /// estimated.
        rival: f64 = 4.5,
        /// That is if the best has all the evidence. The less it has, the closer a rival must be,
        /// down to this.
        close_rival: f64 = 3.3,
        /// Rough evidence is seldom this far off, so whatever is further behind is left alone.
        far: f64 = 12.0,
        /// A share of the evidence that may be left out, and is then counted as error.
        negligible: f64 = 0.02,
        /// An error above this rests on too few draws to be believed itself.
        trusted_error: f64 = 0.3,
        /// The same for an estimate from Gibbs draws, which are not independent as tours are.
        trusted_gibbs_error: f64 = 0.2,
        /// An error from fewer records of tours is not believed either. A few tours that all ran
        /// until they were cut short agree with each other, however wrong they are.
        least_records: usize = 10,
        /// Importance weights with a heavier tail cannot be averaged (Vehtari et al. 2024).
        pareto_k: f64 = 0.7,
        /// That figure is itself noisy, so this share of the draws must be effective too.
        effective_share: f64 = 0.25,
        /// And there must be this many effective draws.
        effective_draws: f64 = 75.0,
        /// Importance sampling will do alone only below this missing information, as a log volume
        /// for each parameter. Above it the modes lie on ridges, of which a proposal may see one
        /// part.
        missing_information: f64 = 0.3,
        /// A search goes this many components past the last number that could hold evidence.
        look_ahead: usize = 2,
        /// The times that a search must come back to its best mode.
        returns: f64 = 10.0,
        /// The share of those below which a candidate that hangs on its modes is not reliable.
        least_returns: f64 = 0.3,
        /// It gives up on k components after this many times k² starts.
        patience: f64 = 16.0,
        /// But however dear they are, so many starts come before a candidate is called unreliable
        /// for want of returns. They cost about as much as one batch of tours.
        least_starts: f64 = 36.0,
        /// The steps of a first batch of tours.
        batch: usize = 250,
        /// Those grow as the error falls from 0.1, by this factor at most.
        most_care: f64 = 1.6,
        /// A proposal is refitted when more than this share of a chain's steps could hardly end a
        /// tour.
        beyond: f64 = 0.15,
        /// The most steps of a candidate's tours at an error of 0.1. They rise as that falls, to
        /// 0.02.
        most_steps: f64 = 15_000.0,
        /// On small data, a candidate has all those steps if the best has at most this many times
        /// its evidence. It may then be the best itself, given the error of a first estimate.
        full_share: f64 = 7.0,
        /// Past this many rows, searches start on so many, Gibbs sweeps get Hamiltonian steps
        /// beside them, and the limits on work fall.
        many_rows: usize = 1500,
        /// Past this many parameters they fall too.
        many_parameters: usize = 150,
        /// The most normal approximations in one proposal. Each costs a fraction of a sweep.
        most_approximations: usize = 10,
        /// The posterior draws that the chosen candidate is returned with.
        draws: usize = 2000,
        /// The first importance draws of a level, which show whether more are worth taking.
        first_draws: usize = 100,
        /// The share of `patience` for a candidate whose evidence is not known to hang on its
        /// modes, since tours then find what the search misses.
        light_search: f64 = 0.125,
        /// That for one which cannot affect the choice: a few starts, in case it has been
        /// misjudged.
        token_search: f64 = 0.04,
        /// The most that the size of the data may lower `patience` by.
        most_haste: f64 = 8.0,
        /// The share of `most_steps` for a candidate that is already reliable.
        steps_when_reliable: f64 = 0.3,
        /// That for one among many rows, where a step is dear, if the choice of G is certain
        /// anyway.
        steps_when_certain: f64 = 0.15,
        /// Data whose limits on work fall by less than this are small enough to estimate candidates
        /// that are only shown.
        quick_bulk: f64 = 2.0,
    }
}
