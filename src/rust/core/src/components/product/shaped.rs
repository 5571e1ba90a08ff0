//! A product in which some families have a shape. Its settings are those of each in turn.

use super::{Factor, Product, Span, sections, spans};
use crate::components::{Family, Shaped, Table};
use crate::data::Data;
use std::sync::Arc;

/// Such a product under all its shapes.
pub struct ShapedProduct {
    families: Vec<Box<dyn Shaped>>,
    spans: Arc<[Span]>,
}

impl ShapedProduct {
    /// The product of some families.
    pub fn new(factors: Vec<Factor<Box<dyn Shaped>>>) -> Self {
        let spans = spans(&factors, |family, row, variables| family.encode(row, variables));
        Self { families: factors.into_iter().map(|factor| factor.family).collect(), spans }
    }

    /// Each family, with its own part of some settings.
    fn each<'a>(&self, settings: &'a [f64]) -> impl Iterator<Item = (&dyn Shaped, &'a [f64])> {
        let own = self.spans.iter().map(|span| &settings[span.settings.clone()]);
        self.families.iter().map(|family| &**family).zip(own)
    }
}

impl Shaped for ShapedProduct {
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        for (family, span) in self.families.iter().zip(&*self.spans) {
            family.encode(&observation[span.columns.clone()], variables);
        }
    }

    fn table_settings(&self) -> usize {
        self.spans.last().map_or(0, |last| last.settings.end)
    }

    fn table(&self, settings: &[f64], plain: &Arc<Data>) -> Table {
        let own = self.each(settings).zip(sections(&self.spans, plain));
        let sections = Vec::from_iter(own.map(|((family, own), plain)| family.table(own, plain)));
        Table {
            data: Arc::new(plain.joined(sections.iter().map(|own| own.data.clone()).collect())),
            fitted: sections.iter().flat_map(|own| own.fitted.clone()).collect(),
            sections,
        }
    }

    fn family(&self, settings: &[f64], table: &Table) -> Arc<dyn Family> {
        let own = self.each(settings).zip(&table.sections);
        let families = own.map(|((family, own), table)| family.family(own, table)).collect();
        Arc::new(Product::with_spans(families, self.spans.clone()))
    }
}

/// A family with no shape, as a factor of one that has.
pub struct Unshaped(pub Arc<dyn Family>);

impl Shaped for Unshaped {
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.0.encode(observation, variables);
    }

    fn table_settings(&self) -> usize {
        0
    }

    fn table(&self, _: &[f64], plain: &Arc<Data>) -> Table {
        self.0.transform(plain.clone()).into()
    }

    fn family(&self, _: &[f64], _: &Table) -> Arc<dyn Family> {
        self.0.clone()
    }
}
