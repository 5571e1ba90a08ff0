//! What the flexible family needs of the family that it widens.

use crate::components::{Family, Fitted, Gibbs, Ties};
use crate::data::{Data, Summary};
use std::sync::Arc;

/// A family in which d values are normal. Its variables are those values, then any predictors of
/// their means, and then the rounding variance of each value that has ties.
pub trait Normal: Family + Gibbs {
    /// Writes minus half of each row's squared distance from a component, with the stand-ins for
    /// missing values taken for values. Returns the log density at the component's mean.
    fn exponents(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> f64;

    /// The distribution of the values in a component.
    fn distribution(&self, own: [&[f64]; 2], scratch: &mut Vec<f64>) -> Distribution;

    /// The log likelihood of the groups, were their means and squares those of observed values.
    fn log_likelihood(&self, groups: &[Summary], parameters: &[f64], scratch: &mut Vec<f64>)
    -> f64;

    /// Moves the components to another scale of one value, and returns the log Jacobian. `change`
    /// takes a place on the old scale to one on the new, and gives its own slope there.
    fn rescale(
        &self,
        variable: usize,
        change: &dyn Fn(f64) -> (f64, f64),
        parameters: &mut [f64],
        weights: &[f64],
    ) -> f64;
}

/// A normal distribution given the predictors.
pub struct Distribution {
    /// The mean of each value where the predictors are zero.
    pub means: Vec<f64>,
    /// The slope on each predictor, which all the values have.
    pub slopes: Vec<f64>,
    /// The inverse of the covariance matrix.
    pub precision: Vec<f64>,
}

/// The prior of such a family, which takes some of its settings from the data on their scales.
pub trait NormalPrior: Send + Sync {
    /// The number of predictors.
    fn predictors(&self) -> usize {
        0
    }

    /// Appends those of an observation, given what follows its values.
    fn encode_predictors(&self, _given: &[f64], _variables: &mut Vec<f64>) {}

    /// The values that have ties, in the units of the data.
    fn ties(&self) -> &[Ties];

    /// The settings that it takes from the summary of all the values and predictors. `seen` has the
    /// number of observations of each value.
    fn fitted(&self, all: &Summary, seen: &[f64]) -> Fitted;

    /// The data as the family with those settings takes them.
    fn table(&self, _fitted: &Fitted, scaled: Arc<Data>) -> Arc<Data> {
        scaled
    }

    /// That family.
    fn family(&self, fitted: &Fitted) -> Arc<dyn Normal>;
}
