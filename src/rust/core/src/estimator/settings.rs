//! The choices that a user can make.

/// Which recipe to follow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    /// Aligned labels, both halves, the pruned search, and the volume by splitting.
    Adaptive,
    /// The published recipe, shrinking included.
    Paper,
}

/// How to sum over the permutations of the labels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Permutations {
    /// Orderings where there are few, and otherwise the search.
    Auto,
    /// The topological orderings of Δ.
    Orderings,
    /// The pruned search.
    Search,
    /// All G! of them.
    All,
    /// The nearest labelling alone, which is what any of the above becomes with transition
    /// matrices.
    Nearest,
    /// No sum: Reichl's estimator.
    None,
}

/// The estimator's settings.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The recipe.
    pub method: Method,
    /// The way of summing.
    pub permutations: Permutations,
    /// Whether B may have a soft edge, where that is the more precise.
    pub taper: bool,
    /// The posterior mass α of the HPD region, if the user fixes it.
    pub alpha: Option<f64>,
    /// The radius c of the ellipsoid, if the user fixes it.
    pub radius: Option<f64>,
    /// The most orderings that may be enumerated.
    pub max_orderings: usize,
    /// The most evaluations of the density to spend on refining one volume.
    pub budget: usize,
    /// The root of every random stream.
    pub seed: u64,
}
