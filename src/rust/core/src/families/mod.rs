//! The built-in families, one a file. A [`Family`] says what one component is.

mod conjugate_diagonal;
mod conjugate_full;
mod data;
mod hierarchical;
mod known_variance;
mod transfer;

pub use conjugate_diagonal::ConjugateDiagonal;
pub use conjugate_full::ConjugateFull;
pub use data::{Data, Summary};
pub use hierarchical::Hierarchical;
pub use known_variance::KnownVariance;

use crate::Support;
use crate::numeric::random::Rng;

const LOG_TWO_PI: f64 = 1.837_877_066_409_345_3;
const REAL: Support = Support::Interval(f64::NEG_INFINITY, f64::INFINITY);
const POSITIVE: Support = Support::Interval(0.0, f64::INFINITY);

/// A family of components with its prior. A slice of `components` holds them end to end.
pub trait Family: Send + Sync {
    /// The number of values in one component, its weight aside.
    fn size(&self) -> usize;

    /// The supports of those values.
    fn supports(&self) -> Vec<Support>;

    /// Whether a [`Summary`] must hold cross-products between variables.
    fn needs_cross_products(&self) -> bool {
        false
    }

    /// The joint log prior of the components; −∞ outside the support.
    fn log_prior(&self, components: &[f64], scratch: &mut Vec<f64>) -> f64;

    /// Fills `out` with `offset` plus the log density of each observation, padding included.
    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    );

    /// Updates the components given the observations allocated to each.
    fn draw(
        &self,
        groups: &[Summary],
        components: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    );

    /// A Metropolis–Hastings proposal of the family's own, which speeds up mixing. It changes the
    /// parameters in place, and returns the log of its Hastings ratio. Nothing, to propose no move.
    fn propose(
        &self,
        _components: &mut [f64],
        _weights: &mut [f64],
        _rng: &mut Rng,
    ) -> Option<f64> {
        None
    }

    /// The log evidence of one component for a group, if components are independent and
    /// conjugate. Such a family's `draw` must not depend on the previous components.
    fn log_marginal(&self, _group: &Summary, _scratch: &mut Vec<f64>) -> Option<f64> {
        None
    }

    /// That evidence, to within a unit or so, for ranking modes. A family with no `log_marginal`
    /// must supply it, and may take what its components share from `components`.
    fn rough_marginal(&self, group: &Summary, _components: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.log_marginal(group, scratch).unwrap_or(f64::NAN)
    }
}
