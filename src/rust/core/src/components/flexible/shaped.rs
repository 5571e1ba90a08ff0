//! The flexible family under all its shapes.

use super::{Flexible, FlexiblePrior};
use crate::components::{Family, Shaped, Table};
use crate::data::Data;
use std::sync::Arc;

impl Shaped for FlexiblePrior {
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.encode_plain(observation, variables);
    }

    fn table_settings(&self) -> usize {
        2 * self.columns.len()
    }

    fn table(&self, settings: &[f64], plain: &Arc<Data>) -> Table {
        let scaled = self.scaled(settings);
        let data = self.transform(&scaled, plain);
        let fitted = self.fitted(&scaled, &data);
        Table { data: self.normal.table(&fitted, data), fitted, sections: Vec::new() }
    }

    fn family(&self, settings: &[f64], table: &Table) -> Arc<dyn Family> {
        Arc::new(Flexible::new(self.clone(), self.normal.family(&table.fitted), settings))
    }
}
