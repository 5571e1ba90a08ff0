//! The settings of the search for modes.

settings! {
    /// How modes are found, and told apart.
    SEARCH: SearchSettings {
        /// EM stops when a cycle of three steps changes the log posterior by less than this, which
        /// is far less than the error of a rough evidence.
        tolerance: f64 = 0.1,
        /// Or after so many cycles, which only a ridge takes.
        most_cycles: usize = 100,
        /// Steps in the shape end when one promises or gains less log evidence than this. Each
        /// costs a pass for every part.
        shape_tolerance: f64 = 0.3,
        /// Or after so many. Two or three are usual.
        most_shape_steps: usize = 12,
        /// The multiples of Newton's step in the shape that are tried while they gain. Far from the
        /// top, a few rows inflate the curvature, and the step is too short.
        longer_steps: [f64; 4] = [2.0, 4.0, 8.0, 16.0],
        /// Those that are tried until one gains, for a step that has gone over a cliff.
        shorter_steps: [f64; 2] = [0.4, 0.1],
        /// About the most log evidence that a shape can gain for each row, on the first stage and
        /// on later ones, where it has been adapted before. A mode that is further behind keeps its
        /// own.
        shape_gains: [f64; 2] = [0.1, 0.02],
        /// The most far other shapes that a mode is tried under. Each costs as much as a start. A
        /// column gives up to four, and the more columns there are, the less a grouping hangs on
        /// the scale of one.
        most_leaps: usize = 32,
        /// The Gibbs sweeps before EM, which loosen a start from the rows that it happened to get.
        /// A search that has gone on for long may be caught around its best mode, and takes the
        /// second number. Among many rows a sweep is only a slow step of EM, and it takes the
        /// third.
        sweeps: [usize; 3] = [6, 35, 2],
        /// A mode is near the best if its rough evidence is within this, which is about the error
        /// of that figure.
        near: f64 = 2.0,
        /// The modes that are kept for each number of components: more than a proposal has room
        /// for.
        kept_modes: usize = 30,
        /// The first starts of the leading model at one number of components, and those of a model
        /// that is near it and has its best mode too.
        first_starts: [usize; 2] = [6, 2],
        /// A predictor with more values than this is taken for a measurement. A category with more
        /// levels still shows in its indicators.
        most_levels: usize = 8,
        /// The levels that may be traded, over all modes, for each unit of patience. Full patience
        /// then allows twice the kept modes, with four levels each.
        traded_levels: f64 = 16.0,
        /// The steps of k-means. EM does the rest.
        k_means_steps: usize = 5,
        /// Each subsample is this many times the one before, so all of them together cost at most
        /// two thirds of what all the rows do.
        growth: usize = 4,
        /// The most modes with one number of components that go on from a subsample together, or
        /// have their shapes adapted. That is about a third of a batch of starts.
        finalists: usize = 2,
        /// The waypoints that are remembered for each number of components: a few for each kept
        /// mode.
        remembered: usize = 100,
        /// The rows on which two modes are compared: several for each component.
        compared_rows: usize = 48,
        /// Two modes differ if the chance that two of those rows share a component does by this
        /// much.
        regrouped: f64 = 0.5,
        /// The cycles of EM that follow a climb when one grouping is to be weighed. A climb stops
        /// short of the top, at a place that depends on where it began.
        further_cycles: usize = 50,
    }
}
