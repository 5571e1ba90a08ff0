//! Growth curves under all their shapes.
//!
//! A shape is that of a flexible regression, which has no background here, and then a setting of
//! the skew for each effect. That regression puts the responses on their scale, and gives the prior
//! its mean and its unit of variance.

use super::{ByClass, Growth, GrowthPrior, Visits};
use crate::components::{
    Coefficients, Family, Fitted, Flexible, FlexiblePrior, InverseGamma, Shaped, Table,
};
use crate::data::Data;
use std::sync::Arc;

/// The prior's scale of σ² over that of the regression's, and the residual variance over the
/// former.
const SCALE_RATIO: f64 = 0.1;
const VARIANCE_RATIO: f64 = 100.0;

/// The settings of the family, whatever its shape.
pub struct FlexibleGrowth {
    /// The prior of the regression of the rows.
    pub response: FlexiblePrior,
    /// Those rows.
    pub visits: Arc<Visits>,
    /// The precision of β and the scale matrix of D, were the residual variance one.
    pub precision: Vec<f64>,
    /// See `precision`.
    pub effects: Vec<f64>,
    /// The shape of σ².
    pub shape: f64,
    /// The number of common coefficients, and which variances differ by class.
    pub common: usize,
    /// See `common`.
    pub by_class: ByClass,
}

impl FlexibleGrowth {
    /// The family with a shape, under which its prior has this `mean` of β and this `scale` of σ².
    pub fn at(&self, settings: &[f64], mean: &[f64], scale: f64) -> Growth {
        let variance = VARIANCE_RATIO * scale;
        let precision = self.precision.iter().map(|entry| entry / variance).collect();
        let prior = GrowthPrior {
            coefficients: Coefficients::new(mean.to_vec(), precision, self.common),
            errors: InverseGamma { shape: self.shape, scale },
            by_class: self.by_class,
            effects: self.effects.iter().map(|entry| entry * variance).collect(),
        };
        let regression = self.response.normal.family(&settings_of(mean, scale / SCALE_RATIO));
        let regression = Flexible::new(self.response.clone(), regression, &settings[..4]);
        Growth::new(prior, self.visits.clone(), Arc::new(regression))
            .widened(settings[2], &settings[4..])
    }
}

fn settings_of(mean: &[f64], scale: f64) -> Fitted {
    vec![("mean", mean.to_vec()), ("scale", vec![scale])]
}

impl Shaped for FlexibleGrowth {
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        variables.extend(observation);
    }

    fn table_settings(&self) -> usize {
        self.response.table_settings()
    }

    fn table(&self, settings: &[f64], plain: &Arc<Data>) -> Table {
        let rows = self.response.table(settings, &self.visits.responses(plain).into());
        let (mean, scale) = (&rows.fitted[0].1, SCALE_RATIO * rows.fitted[1].1[0]);
        let data = self.visits.table(&self.at(settings, mean, scale), plain, &rows.data).into();
        Table { data, fitted: settings_of(mean, scale), sections: Vec::new() }
    }

    fn family(&self, settings: &[f64], table: &Table) -> Arc<dyn Family> {
        Arc::new(self.at(settings, &table.fitted[0].1, table.fitted[1].1[0]))
    }
}
