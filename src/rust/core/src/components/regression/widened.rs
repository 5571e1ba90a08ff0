//! A regression inside the flexible family. A missing response is imputed there, so no row is blank.

use super::{Regression, RegressionPrior, tilt};
use crate::components::flexible::Distribution;
use crate::components::{Family, Fitted, Normal, NormalPrior, Ties};
use crate::data::{Data, Summary};
use crate::numeric::small::{dot, factor_of, unwhiten, whiten};
use std::sync::Arc;

/// The prior's scale of σ², as a share of the residual variance of one regression on all the data.
const SCALE_SHARE: f64 = 0.1;
/// A subsample may lack a rare level of a factor. This share of its rows keeps the design definite.
const RIDGE: f64 = 1e-10;

/// The sum of the squared residuals of a group, under these slopes on z.
pub(super) fn squares(group: &Summary, slopes: &[f64]) -> f64 {
    let weights = [&[-1.0], slopes].concat();
    let of_row =
        |i: usize| (0..weights.len()).map(|j| weights[j] * group.product(i, j)).sum::<f64>();
    let centred: f64 = weights.iter().enumerate().map(|(i, weight)| weight * of_row(i)).sum();
    centred.max(0.0) + group.mass * dot(&weights, &group.mean).powi(2)
}

impl RegressionPrior {
    /// The mean of z, or zeros if the design has no constant.
    pub(super) fn typical(&self) -> Vec<f64> {
        self.standard(self.constant.iter().copied())
    }
}

impl NormalPrior for RegressionPrior {
    /// They are z, and whether the row is blank.
    fn predictors(&self) -> usize {
        (2 * self.root.len()).isqrt() + 1
    }

    fn encode_predictors(&self, given: &[f64], variables: &mut Vec<f64>) {
        if given.iter().any(|x| x.is_nan()) {
            variables.extend(self.typical());
        } else {
            self.whitened(given, variables);
        }
        variables.push(0.0);
    }

    fn ties(&self) -> &[Ties] {
        &self.ties
    }

    /// Both settings come from one regression on all the data.
    fn fitted(&self, all: &Summary, seen: &[f64]) -> Fitted {
        let order = self.predictors() - 1;
        let sum = |i: usize, j: usize| all.product(i, j) + all.total(i) * all.mean[j];
        let entry = |at: usize| {
            sum(1 + at / order, 1 + at % order)
                + f64::from(at % (order + 1) == 0) * RIDGE * all.mass
        };
        let factor = factor_of(&Vec::from_iter((0..order * order).map(entry)), order);
        let mut mean = Vec::from_iter((1..=order).map(|i| sum(i, 0)));
        whiten(&factor, &mut mean);
        unwhiten(&factor, &mut mean);
        let variance = squares(all, &mean) / (seen[0] - order as f64).max(1.0);
        unwhiten(&self.root, &mut mean);
        vec![("mean", mean), ("scale", vec![SCALE_SHARE * variance])]
    }

    fn table(&self, fitted: &Fitted, scaled: Arc<Data>) -> Arc<Data> {
        self.family(fitted).transform(scaled)
    }

    fn family(&self, fitted: &Fitted) -> Arc<dyn Normal> {
        self.clone().normal_at(fitted[0].1.clone(), fitted[1].1[0])
    }
}

impl Normal for Regression {
    fn exponents(&self, data: &Data, own: [&[f64]; 2], out: &mut [f64], _: &mut Vec<f64>) -> f64 {
        self.exponents_with(data, own[0], [0.0; 2], out);
        self.log_peak(own[0])
    }

    fn distribution(&self, own: [&[f64]; 2], _: &mut Vec<f64>) -> Distribution {
        let precision = vec![1.0 / own[0][self.order()]];
        Distribution { means: vec![0.0], slopes: self.standard(own[0]), precision }
    }

    fn log_likelihood(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let of_group = |(group, own): (&Summary, &[f64])| {
            let (slopes, variance) = (self.standard(own), own[self.order()]);
            let squares = squares(group, &slopes) + self.rounding(group);
            group.regular * self.log_peak(own) - 0.5 * squares / variance
                + tilt(group, &slopes) / variance.sqrt()
        };
        groups.iter().zip(parameters.chunks_exact(self.size())).map(of_group).sum()
    }

    /// A line keeps its mean over the data, and turns about that by the slope there.
    fn rescale(
        &self,
        _: usize,
        change: &dyn Fn(f64) -> (f64, f64),
        parameters: &mut [f64],
        _: &[f64],
    ) -> f64 {
        let (order, constant) = (self.order(), &self.prior.constant);
        let typical = self.prior.typical();
        let of_component = |component: &mut [f64]| {
            let mean = dot(&typical, &self.prior.standard(component.iter().copied()));
            let (place, slope) = change(mean);
            for (coefficient, share) in component.iter_mut().zip(constant) {
                *coefficient = slope * (*coefficient - share * mean) + share * place;
            }
            component[order] *= slope * slope;
            (order + 2) as f64 * slope.ln()
        };
        parameters.chunks_exact_mut(self.size()).map(of_component).sum()
    }
}
