//! The coordinates around a mode, and how they and the mode move with the shape.

use crate::chart::{At, Block, Chart};
use crate::mixture::{Mixture, Point, State};
use crate::shape::Law;
use faer::{Col, Mat};
use std::sync::Arc;

/// The coordinates around a mode, under every shape.
pub(super) struct Atlas {
    /// The point that the chart is made at, and that chart.
    pub anchor: Point,
    pub chart: Arc<Chart>,
    /// The posterior of the shape, if there is one to find.
    pub law: Option<Law>,
}

/// The log posterior at a place in a chart, and the same with the Jacobian. The gradient of the
/// second is written too, and the state gets the place's values.
pub(super) fn evaluate(
    mixture: &Mixture,
    chart: &Chart,
    place: &[f64],
    state: &mut State,
    gradient: &mut [f64],
) -> (f64, f64) {
    let mut values = mixture.values(state);
    let jacobian = chart.values(place, &mut values, &mut state.scratch);
    if !jacobian.is_finite() {
        return (f64::NEG_INFINITY, f64::NEG_INFINITY);
    }
    mixture.set_values(&values, state);
    let mut score = vec![0.0; values.len()];
    let value = mixture.score(state, &mut score);
    chart.pull_back(At { place, values: &values }, &score, gradient, &mut state.scratch);
    (value, value + jacobian)
}

impl Atlas {
    /// The chart under a mixture's shape.
    pub fn chart(&self, mixture: &Mixture) -> Arc<Chart> {
        if mixture.shape() == self.anchor.shape {
            return self.chart.clone();
        }
        mixture.chart(&mixture.values(&mixture.carried(&self.anchor))).into()
    }

    /// Finds the posterior of the shape around a place that has this gradient and inverse
    /// curvature.
    pub fn cover_shapes(
        &mut self,
        mixture: &Mixture,
        place: &[f64],
        gradient: &[f64],
        scale: &Mat<f64>,
    ) {
        let shifted =
            |shift: &[f64]| Vec::from_iter(place.iter().zip(shift).map(|(x, shift)| x + shift));
        let state_at = |chart: &Chart, shift: &[f64]| {
            let mut values = self.anchor.values.clone();
            let jacobian = chart.values(&shifted(shift), &mut values, &mut Vec::new());
            (mixture.state_at(&values), jacobian)
        };
        // It brings the gradient back to what it is at the place, and returns the value from
        // before.
        let newton_step = |moved: &Mixture, chart: &Chart, shift: &[f64], step: &mut Vec<f64>| {
            let mut slopes = gradient.to_vec();
            let value = evaluate(moved, chart, &shifted(shift), &mut moved.state(), &mut slopes).1;
            step.extend((scale * Col::from_fn(place.len(), |i| slopes[i] - gradient[i])).iter());
            value
        };
        let still = vec![0.0; place.len()];
        let (mut here, jacobian) = state_at(&self.chart, &still);
        let follow = |moved: &Mixture| {
            let (chart, mut shift) = (self.chart(moved), Vec::new());
            newton_step(moved, &chart, &still, &mut shift);
            let (state, there) = state_at(&chart, &shift);
            (state, there - jacobian, shift)
        };
        let Some(mut law) = mixture.shape_law(&mut here, |part| !part.qualifies, follow) else {
            return;
        };
        let value = mixture.log_density(&mut here) + jacobian;
        law.trace(place.len(), |shape, shift| {
            let moved = mixture.reshaped(&shape);
            let (chart, mut step) = (self.chart(&moved), Vec::new());
            let before = newton_step(&moved, &chart, shift, &mut step);
            step.iter_mut().zip(&*shift).for_each(|(step, shift)| *step += shift);
            let (mut state, jacobian) = state_at(&chart, &step);
            let after = moved.log_density(&mut state) + jacobian;
            if after > before - 0.5 {
                *shift = step;
                return after - value;
            }
            before - value
        });
        self.law = Some(law);
    }
}
