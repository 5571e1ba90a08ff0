//! The settings of the search for the maximum likelihood.

settings! {
    /// How the maximum of the likelihood alone is found.
    LIKELIHOOD: LikelihoodSettings {
        /// The times that a group counts, so that the prior has no say in eight digits.
        copies: f64 = 1e8,
        /// The draws that EM starts from are this many over the rows times the parameters. Many
        /// rows leave the draws so alike that a few will do.
        start_budget: usize = 10_000_000,
        /// The least and the most of those.
        starts: [usize; 2] = [2, 100],
        /// The cycles of three steps that every start gets (Biernacki, Celeux and Govaert 2003).
        first_cycles: usize = 15,
        /// Only one run in so many then goes on.
        starts_a_finalist: usize = 8,
        /// It stops after so many cycles.
        most_cycles: usize = 2000,
        /// Or when one changes the log likelihood by less than this, plus that much for each row.
        tolerance: [f64; 2] = [1e-6, 1e-8],
        /// A variance that shrinks onto a few rows takes the log prior down by far more than this,
        /// unless the prior's own scale is learnt and shrinks with it.
        collapse: f64 = 1e4,
        /// Only the prior then holds it up. So a step with this many times the copies raises the
        /// log likelihood by 4.6 for each such row, where at a true maximum it would change
        /// nothing.
        more_copies: f64 = 1e4,
        /// So a gain of more than this shows a collapse.
        collapsed_gain: f64 = 1.0,
    }
}
