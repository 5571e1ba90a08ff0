//! Where each parameter of a mixture stands, in a point and in its coordinates.

use super::Support;
use super::relabelling::off_diagonal;
use std::ops::Range;

/// How the sets of weights enter. A set has one value a component, and they sum to one. The mixture
/// weights are such a set, and so are one document's shares of the topics.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Weights {
    /// This many sets, as they are.
    AsGiven(usize),
    /// This many sets, as centred logs: log τ_g − mean(log τ).
    CentredLog(usize),
}

/// The parameters of a mixture and their transforms.
#[derive(Debug, Clone)]
pub struct Layout {
    /// The number of components, G.
    pub(crate) components: usize,
    pub(crate) weights: Weights,
    /// The coordinates of one component without its weights: the length of ξ_g.
    pub(crate) own: usize,
    /// The coordinates of one component with its weights.
    pub(crate) block: usize,
    /// The shared coordinates.
    pub(crate) shared: usize,
    /// The number of G × G transition matrices.
    pub(crate) transitions: usize,
    /// The values of one component without its weights, and the shared values.
    pub(super) own_values: usize,
    shared_values: usize,
    pub(super) own_supports: Vec<Support>,
    pub(super) shared_supports: Vec<Support>,
}

impl Layout {
    /// Describes G components with the supports `own`, and the `shared` parameters.
    pub fn new(
        components: usize,
        own: Vec<Support>,
        weights: Weights,
        shared: Vec<Support>,
    ) -> Self {
        let values = |supports: &[Support]| supports.iter().map(|s| s.size().0).sum::<usize>();
        let free = |supports: &[Support]| supports.iter().map(|s| s.size().1).sum::<usize>();
        let (Weights::AsGiven(sets) | Weights::CentredLog(sets)) = weights;
        Self {
            components,
            weights,
            own: free(&own),
            block: free(&own) + sets,
            shared: free(&shared),
            transitions: 0,
            own_values: values(&own),
            shared_values: values(&shared),
            own_supports: own,
            shared_supports: shared,
        }
    }

    /// The same parameters, and this many transition matrices after them.
    pub fn with_transitions(self, transitions: usize) -> Self {
        Self { transitions, ..self }
    }

    /// The same parameters for another number of components.
    pub(crate) fn with_components(&self, components: usize) -> Self {
        Self { components, ..self.clone() }
    }

    /// The places of the weights within a component's coordinates.
    pub(crate) fn weight_sets(&self) -> Range<usize> {
        self.own..self.block
    }

    /// The place of the first coordinate of a transition matrix.
    pub(crate) fn first_transition(&self) -> usize {
        self.components * self.block + self.shared
    }

    /// The number of coordinates.
    pub(crate) fn width(&self) -> usize {
        self.first_transition() + self.transitions * self.components * (self.components - 1)
    }

    /// The number of free parameters, R.
    pub(crate) fn dimension(&self) -> usize {
        self.width() - self.weight_sets().len()
    }

    /// The coordinates that are free if one component's weights are left to follow from the others.
    pub(crate) fn free_without(&self, component: usize) -> Vec<usize> {
        let dependent = component * self.block + self.own..(component + 1) * self.block;
        (0..self.width()).filter(|j| !dependent.contains(j)).collect()
    }

    /// For each coordinate, which row of its component's covariance factors it lies in, from one.
    /// It is zero for all others. An inverse Wishart makes those rows independent.
    pub(crate) fn factor_rows(&self) -> Vec<usize> {
        let rows = |supports: &[Support], length: usize| {
            let mut rows = Vec::new();
            for support in supports {
                let first = rows.len() + 1;
                match *support {
                    Support::Covariance(order) if order > 1 => {
                        (0..order).for_each(|i| rows.extend(vec![first + i; i + 1]));
                    }
                    other => rows.extend(vec![0; other.size().1]),
                }
            }
            rows.resize(length, 0);
            rows
        };
        let own = rows(&self.own_supports, self.block).repeat(self.components);
        let others = rows(&self.shared_supports, self.width() - own.len());
        [own, others].concat()
    }

    /// The number of columns that belong to single components.
    pub(crate) fn component_columns(&self) -> usize {
        self.components * (self.own_values + self.weight_sets().len())
    }

    pub(super) fn weight_columns(&self) -> Range<usize> {
        self.components * self.own_values..self.component_columns()
    }

    pub(super) fn first_transition_column(&self) -> usize {
        self.component_columns() + self.shared_values
    }

    /// The number of values in a point.
    pub(crate) fn point_width(&self) -> usize {
        self.first_transition_column() + self.transitions * self.components * self.components
    }

    /// The column of the draws that each coordinate stands for.
    pub(crate) fn columns(&self) -> Vec<usize> {
        let free_values = |supports: &[Support]| {
            let (mut at, mut positions) = (0, Vec::new());
            for support in supports {
                positions.extend(support.free_values().iter().map(|i| at + i));
                at += support.size().0;
            }
            positions
        };
        let count = self.components;
        let mut own = free_values(&self.own_supports);
        own.extend((self.own_values..).take(self.weight_sets().len()));
        let shared = free_values(&self.shared_supports).into_iter();
        let matrix = |index: usize| {
            let first = self.first_transition_column() + index * count * count;
            off_diagonal(count).map(move |(g, h)| first + g * count + h)
        };
        (0..count)
            .flat_map(|g| own.iter().map(move |k| k * count + g))
            .chain(shared.map(|k| self.component_columns() + k))
            .chain((0..self.transitions).flat_map(matrix))
            .collect()
    }
}
