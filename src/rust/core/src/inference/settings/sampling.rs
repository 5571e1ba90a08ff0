//! The settings of the proposals and the chains.

settings! {
    /// How the posterior is approximated and drawn from.
    SAMPLING: SamplingSettings {
        /// The step of the finite differences that give the Hessian from the score. It leaves about
        /// six digits.
        nudge: f64 = 1e-6,
        /// No direction gets less curvature than one observation gives. A ridge has none at its
        /// top.
        least_curvature: f64 = 1.0,
        /// The rows by which each component is recognised. They cost little beside all the rows.
        probes: usize = 16,
        /// An approximation is fitted again only from this many draws. Fewer would hardly change
        /// it.
        least_refit_draws: usize = 40,
        /// The importance draws that one task takes, so that a first sample has work for four
        /// threads.
        importance_chunk: usize = 25,
        /// Tours say something of a level once they have spent this many steps there.
        seen_steps: f64 = 3.0,
        /// A record closes with the first tour that ends after this much work, in steps. A batch
        /// then has some tens of them.
        record: f64 = 10.0,
        /// The draws of each level that a batch aims to keep, which are enough to refit a proposal.
        batch_draws: f64 = 600.0,
        /// The draws that a level keeps: as many as a candidate is returned with.
        level_draws: usize = 2000,
        /// The most evaluations of the score in one Hamiltonian step. More would cost as much as
        /// another step.
        most_leaps: usize = 6,
        /// A path is given up once its energy has varied by this much, since it would be rejected.
        diverged: f64 = 10.0,
        /// The width of a move in the shape, in posterior standard deviations. About 2.4 is best
        /// for a normal (Gelman, Roberts and Gilks 1996).
        shape_move: f64 = 2.0,
        /// The share of those moves that come from the prior alone, and so can reach another mode.
        shape_caution: f64 = 0.1,
        /// A split or merge costs several sweeps, so it comes only this often.
        sweeps_a_split: usize = 10,
        /// So does the family's own move, if a burn-in proposed it this often and never accepted
        /// it.
        fair_trial: usize = 100,
        /// Log odds are cut down to this, which changes no choice that can be noticed.
        most_odds: f64 = 600.0,
        /// The posterior draws that one task makes. Each task sets up a chain of its own.
        posterior_chunk: usize = 100,
        /// The sweeps that take a chain from a mode into the posterior around it.
        warm_up: usize = 20,
        /// The bins for each square root of the number of observations. The two log likelihoods
        /// then differ by about as much at any size, and that difference varies by a few
        /// hundredths.
        bins: f64 = 2.0,
        /// The draws at which the two are compared, which leave an error of about 0.01.
        unbinned_draws: usize = 100,
        /// The number of allocations that are reweighted at an error of 0.1, times the number of
        /// rows. With many rows the weights vary little, since the components' own parameters are
        /// integrated out.
        reweighted: usize = 50_000,
    }
}
