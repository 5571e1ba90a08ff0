//! The built-in families, one a file. A [`Family`] says what one component is: its density, its
//! score and its weighted maximiser.
//!
//! Three are made of others: a [`Product`] puts families side by side, [`Flexible`] widens any that
//! is [`Normal`], and [`Autoregression`] lets one of those remember the last value of a series.
//!
//! `normal`, `resize` and `transfer` are parts that the normal families are made of, and
//! `coefficients` and `variance` are those of the regressions that are not conjugate.

mod autoregression;
mod coefficients;
mod conjugate_diagonal;
mod conjugate_full;
mod flexible;
mod gaussian;
mod generalised;
mod growth;
mod hierarchical;
pub mod items;
mod known_variance;
mod negative_binomial;
mod normal;
mod notes;
mod poisson;
mod product;
mod regression;
mod resize;
mod response;
mod transfer;
mod variance;

pub use autoregression::{Autoregression, FlexibleSeries, Series, linked};
pub use coefficients::Coefficients;
pub use conjugate_diagonal::ConjugateDiagonal;
pub use conjugate_full::ConjugateFull;
pub use flexible::{Column, Flexible, FlexiblePrior, Normal, NormalPrior, Scale};
pub use gaussian::{Form, Gaussian, GaussianPrior, RelativePrior, Ties};
pub use generalised::{Generalised, Response};
pub use growth::{ByClass, FlexibleGrowth, Growth, GrowthPrior, Visits};
pub use hierarchical::Hierarchical;
pub use known_variance::KnownVariance;
pub use negative_binomial::NegativeBinomial;
pub use notes::Notes;
pub use poisson::Poisson;
pub use product::{Factor, Product, ShapedProduct, Unshaped};
pub use regression::RegressionPrior;
pub use response::Univariate;
pub use variance::InverseGamma;

use crate::Support;
use crate::chart::Block;
use crate::data::{Data, Members, Moments, Summary};
use crate::numeric::random::Rng;
use std::sync::Arc;

const LOG_TWO_PI: f64 = 1.837_877_066_409_345_3;
const REAL: Support = Support::Interval(f64::NEG_INFINITY, f64::INFINITY);
const POSITIVE: Support = Support::Interval(0.0, f64::INFINITY);

/// A family of components with its prior. A slice of `parameters` holds the components end to
/// end, and then the values that they share.
pub trait Family: Send + Sync {
    /// The number of values in one component, its weight aside.
    fn size(&self) -> usize;

    /// The supports of those values.
    fn supports(&self) -> Vec<Support>;

    /// The number of values that all components share.
    fn shared_size(&self) -> usize {
        0
    }

    /// The supports of those values.
    fn shared_supports(&self) -> Vec<Support> {
        Vec::new()
    }

    /// The number of components in some parameters.
    fn count(&self, parameters: &[f64]) -> usize {
        (parameters.len() - self.shared_size()) / self.size()
    }

    /// Component `g` and what is shared.
    fn own<'a>(&self, g: usize, parameters: &'a [f64]) -> [&'a [f64]; 2] {
        let (all, shared) = parameters.split_at(parameters.len() - self.shared_size());
        [&all[g * self.size()..][..self.size()], shared]
    }

    /// Appends the variables that [`Data`] is to hold for one observation. NaN is a missing value.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        variables.extend(observation);
    }

    /// The table of those variables once its shape is applied to them, if it has one.
    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        plain
    }

    /// The number of variables in that table, where `encode` gives so many.
    fn variables(&self, plain: usize) -> usize {
        plain
    }

    /// What a [`Summary`] of those variables must hold.
    fn moments(&self) -> Moments;

    /// The summary of no observations, of which each would have this many variables.
    fn empty_group(&self, variables: usize) -> Summary {
        Summary::empty(variables, self.moments())
    }

    /// Turns parameters that suit the shape `from` into some that nearly suit its own, in a way
    /// that the way back undoes. Returns its log Jacobian.
    fn carry(&self, _from: &[f64], _parameters: &mut [f64], _weights: &[f64]) -> f64 {
        0.0
    }

    /// The joint log prior of the components; −∞ outside the support.
    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64;

    /// Fills `out` with `offset` plus the log density of each observation, padding included.
    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        shared: &[f64],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    );

    /// The same, for a family that also notes what it learns of each row's latent values. `own` is
    /// a component and what is shared.
    fn note_density(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        offset: f64,
        out: &mut [f64],
        _notes: &mut Notes,
        scratch: &mut Vec<f64>,
    ) {
        self.log_density(data, own[0], own[1], offset, out, scratch);
    }

    /// Makes `group` the sufficient statistics of the rows, each with its weight in one component.
    /// A family with latent values of its own takes their expectation under `own`, whose density
    /// gave the `notes`. The weights of the padding are zero.
    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        _own: [&[f64]; 2],
        _notes: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        group.fill_weighted(data, weights, scratch);
    }

    /// The M step: moves the parameters to, or towards, the centre of their posterior given the
    /// groups. They are all zero before the first step.
    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], scratch: &mut Vec<f64>);

    /// Writes the gradient of the log prior plus the groups' log likelihood. That of a variance or
    /// a covariance matrix is with respect to its inverse.
    fn score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    );

    /// Coordinates for the parameters near `centre`.
    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>>;

    /// If it has one variable, and can take a bin of observations for that many copies of one: the
    /// family that does, and the variables of some bins. A copy gets the bin's mean log density.
    fn binned(&self, _bins: &dyn Fn() -> Vec<Summary>) -> Option<(Box<dyn Family>, Data)> {
        None
    }

    /// Roughly the work of a pass over some data, as a multiple of that for normal components.
    fn cost(&self, _data: &Data) -> f64 {
        1.0
    }

    /// Whether a row of variables lies so far out that a start must not lean on it.
    fn is_wild(&self, _row: &[f64]) -> bool {
        false
    }

    /// Appends the mean of each random effect, for each row in one component.
    fn random_effects(&self, _data: &Data, _own: [&[f64]; 2], _effects: &mut Vec<Vec<f64>>) {}

    /// The predictors of a regression whose coefficients differ by component, as they were given,
    /// from a row of variables.
    fn predictors(&self, _row: &[f64]) -> Vec<f64> {
        Vec::new()
    }

    /// Its Gibbs update, if it has one. Chains otherwise move by the score alone.
    fn gibbs(&self) -> Option<&dyn Gibbs> {
        None
    }

    /// The log evidence of one component for a group, if components are independent and
    /// conjugate. Such a family's Gibbs update must not depend on the previous components.
    fn log_marginal(&self, _group: &Summary, _scratch: &mut Vec<f64>) -> Option<f64> {
        None
    }

    /// The evidence of all the groups, to within a unit or so, for ranking modes. A family with no
    /// `log_marginal` must supply it, and may lean on `parameters`, a draw from their posterior.
    fn rough_marginal(
        &self,
        groups: &[Summary],
        _parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let occupied = groups.iter().filter(|group| group.count > 0.0);
        occupied.map(|group| self.log_marginal(group, scratch).unwrap_or(f64::NAN)).sum()
    }
}

/// Families that differ in their *shape*: settings that all components share, such as the scale of
/// each column. The observations are encoded once, as *plain* variables that suit every shape.
pub trait Shaped: Send + Sync {
    /// Appends the plain variables of one observation.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>);

    /// The number of settings, from the first on, that [`Shaped::table`] depends on.
    fn table_settings(&self) -> usize;

    /// Plain data under a shape.
    fn table(&self, settings: &[f64], plain: &Arc<Data>) -> Table;

    /// The family that has a shape, for the data under it.
    fn family(&self, settings: &[f64], table: &Table) -> Arc<dyn Family>;
}

/// Settings of a prior, each with the name that R has for it.
pub type Fitted = Vec<(&'static str, Vec<f64>)>;

/// Data under one shape.
pub struct Table {
    /// Their variables.
    pub data: Arc<Data>,
    /// What the prior takes from them.
    pub fitted: Fitted,
    /// For a product of families, the table of each.
    pub sections: Vec<Table>,
}

impl From<Arc<Data>> for Table {
    fn from(data: Arc<Data>) -> Self {
        Self { data, fitted: Vec::new(), sections: Vec::new() }
    }
}

/// The updates of a family whose parameters can be drawn given the allocations.
pub trait Gibbs {
    /// Updates the parameters given the observations allocated to each component. What an empty
    /// component held before must not matter.
    fn draw(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    );

    /// Then updates whatever needs the members of all components at once, and no latent values.
    fn draw_jointly(
        &self,
        _data: &Data,
        _members: &[Members],
        _parameters: &mut [f64],
        _rng: &mut Rng,
    ) {
    }

    /// Whether its latent values pin the parameters down so firmly that sweeps alone are too slow.
    fn is_slow(&self) -> bool {
        false
    }

    /// Draws the latent values of one component's members under `own`, and makes `group` their
    /// summary. False if the family has none, or leaves them to `impute`.
    fn draw_latent(
        &self,
        _data: &Data,
        _members: &Members,
        _own: [&[f64]; 2],
        _notes: &Notes,
        _rng: &mut Rng,
        _group: &mut Summary,
    ) -> bool {
        false
    }

    /// Draws the values that `encode` left missing, and returns the log density of that draw.
    fn impute(&self, _data: &mut Data, _labels: &[u8], _parameters: &[f64], _rng: &mut Rng) -> f64 {
        0.0
    }

    /// Fills `out` with the log density of each complete observation, with the component's location
    /// integrated out over its prior. `draw` must then draw the locations first. False if a family
    /// cannot, or need not because it has a `log_marginal`.
    fn log_predictive(
        &self,
        _data: &Data,
        _component: &[f64],
        _shared: &[f64],
        _out: &mut [f64],
        _scratch: &mut Vec<f64>,
    ) -> bool {
        false
    }

    /// A Metropolis–Hastings proposal of the family's own, which speeds up mixing. It changes the
    /// parameters in place, and returns the log of its Hastings ratio. Nothing, to propose no move.
    fn propose(
        &self,
        _components: &mut [f64],
        _weights: &mut [f64],
        _observations: f64,
        _rng: &mut Rng,
    ) -> Option<f64> {
        None
    }
}
