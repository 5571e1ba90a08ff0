//! The settings of inference, each with its reason, and how they depend on the size of a problem.

/// Declares a struct of settings, and the constant that has their values.
macro_rules! settings {
    ($(#[$doc:meta])* $constant:ident: $name:ident {
        $($(#[$field_doc:meta])* $field:ident: $kind:ty = $value:expr,)*
    }) => {
        $(#[$doc])*
        pub struct $name {
            $($(#[$field_doc])* pub $field: $kind,)*
        }

        /// The settings in force.
        pub const $constant: $name = $name { $($field: $value,)* };
    };
}

mod likelihood;
mod policy;
mod sampling;
mod search;

pub(super) use likelihood::LIKELIHOOD;
pub use policy::POLICY;
pub(super) use sampling::SAMPLING;
pub(super) use search::SEARCH;

use crate::mixture::Mixture;

impl Mixture<'_> {
    /// Whether a chain can add and drop empty components.
    pub(crate) fn can_resize(&self) -> bool {
        self.mixing.is_nested() && self.family.gibbs().is_some()
    }

    /// Whether the rows have continuous traits beside their class. A mode can then be caught with
    /// the two in each other's roles.
    pub(crate) fn has_traits(&self) -> bool {
        self.family.gibbs().is_some_and(|gibbs| gibbs.is_slow())
    }

    /// Whether Gibbs sweeps alone would be too slow, or there are none.
    pub(crate) fn needs_score(&self) -> bool {
        self.family.gibbs().is_none()
            || self.has_traits()
            || self.data.total > POLICY.many_rows as f64
    }

    /// The Gibbs sweeps in one step of a tour. A Hamiltonian step takes the place of most.
    pub(crate) fn sweeps_a_step(&self) -> usize {
        if self.needs_score() { 1 } else { 4 }
    }

    /// About how many draws from a proposal cost as much as such a step. One with a shape has to
    /// encode the data again.
    pub(crate) fn draws_a_step(&self) -> f64 {
        let draws = if self.needs_score() { 10.0 } else { 2.5 };
        if self.space().is_some() { draws / 2.5 } else { draws }
    }

    /// The factor by which the limits on work fall with many or costly rows, or many parameters. It
    /// grows more slowly than the cost of a step.
    pub(crate) fn bulk(&self) -> f64 {
        let rows = self.family.cost(&self.data) * self.data.count as f64 / POLICY.many_rows as f64;
        let parameters = self.layout().dimension() as f64 / POLICY.many_parameters as f64;
        rows.sqrt().max(1.0) * parameters.max(1.0)
    }
}
