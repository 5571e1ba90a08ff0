//! One point's parameters, and the table that they give.

use crate::components::Notes;

/// One point's parameters, and the table of τ_g f(y_i | ξ_g) that they give.
#[derive(Default)]
pub(crate) struct State {
    /// The components end to end, and then what they share.
    pub parameters: Vec<f64>,
    pub weights: Vec<f64>,
    /// The transition matrix of a hidden Markov model, by rows.
    pub transitions: Vec<f64>,
    /// The slopes of a logit, component by component.
    pub slopes: Vec<f64>,
    /// G rows of observations, each column divided by exp(`top`) and summing to `total`. In a
    /// hidden Markov model, τ_g is the chance of state g given the earlier observations.
    pub table: Vec<f64>,
    pub total: Vec<f64>,
    pub top: Vec<f64>,
    /// What each component's density has noted.
    pub notes: Vec<Notes>,
    pub scratch: Vec<f64>,
}

impl State {
    /// Takes the parameters of another state, but not its table.
    pub fn copy_parameters(&mut self, other: &Self) {
        self.parameters.clone_from(&other.parameters);
        self.weights.clone_from(&other.weights);
        self.transitions.clone_from(&other.transitions);
        self.slopes.clone_from(&other.slopes);
    }
}
