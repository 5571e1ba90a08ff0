//! Families side by side. Each has some of the columns, and within a component they are independent.

mod shaped;

pub use shaped::{ShapedProduct, Unshaped};

use super::{Family, Gibbs, Notes};
use crate::Support;
use crate::chart::{Block, Chart, Scattered};
use crate::data::{Data, Members, Moments, Summary};
use crate::draws::{chain_ranges, select};
use crate::numeric::random::Rng;
use std::ops::Range;
use std::sync::Arc;

/// One family of a product, or the families of one that has a shape.
pub struct Factor<T> {
    /// That family.
    pub family: T,
    /// The number of its columns in an observation.
    pub columns: usize,
    /// The number of its settings in a shape.
    pub settings: usize,
}

/// Where one family has its part of an observation and of a shape, and how many variables it has.
struct Span {
    columns: Range<usize>,
    settings: Range<usize>,
    variables: usize,
}

/// The spans of some factors, given how each encodes an observation.
fn spans<T>(factors: &[Factor<T>], encode: impl Fn(&T, &[f64], &mut Vec<f64>)) -> Arc<[Span]> {
    let columns = chain_ranges(&Vec::from_iter(factors.iter().map(|factor| factor.columns)));
    let settings = chain_ranges(&Vec::from_iter(factors.iter().map(|factor| factor.settings)));
    let span = |((factor, columns), settings): ((&Factor<T>, _), _)| {
        let mut encoded = Vec::new();
        encode(&factor.family, &vec![1.0; factor.columns], &mut encoded);
        Span { columns, settings, variables: encoded.len() }
    };
    factors.iter().zip(columns).zip(settings).map(span).collect()
}

fn sections<'a>(spans: &[Span], data: &'a Data) -> &'a [Arc<Data>] {
    data.sections(spans.iter().map(|span| span.variables))
}

/// Observations, variables, components and shared values all have those of each family in turn.
/// Only the first family may leave values missing. If it imputes them, the others must have no
/// latent values.
pub struct Product {
    families: Vec<Arc<dyn Family>>,
    spans: Arc<[Span]>,
    /// The number of each family's variables, once they are transformed.
    widths: Vec<usize>,
    /// Each family's part of a component, and of the shared values.
    own: Vec<Range<usize>>,
    shared: Vec<Range<usize>>,
}

impl Product {
    /// The product of some families.
    pub fn new(factors: Vec<Factor<Arc<dyn Family>>>) -> Self {
        let spans = spans(&factors, |family, row, variables| family.encode(row, variables));
        Self::with_spans(factors.into_iter().map(|factor| factor.family).collect(), spans)
    }

    fn with_spans(families: Vec<Arc<dyn Family>>, spans: Arc<[Span]>) -> Self {
        let own = chain_ranges(&Vec::from_iter(families.iter().map(|own| own.size())));
        let shared = chain_ranges(&Vec::from_iter(families.iter().map(|own| own.shared_size())));
        let widths = families.iter().zip(&*spans).map(|(own, span)| own.variables(span.variables));
        Self { widths: widths.collect(), families, spans, own, shared }
    }

    /// Each family's table.
    fn tables<'a>(&self, data: &'a Data) -> &'a [Arc<Data>] {
        data.sections(self.widths.iter().copied())
    }

    /// One family's part of a component and of what is shared.
    fn part<'a>(&self, at: usize, [own, shared]: [&'a [f64]; 2]) -> [&'a [f64]; 2] {
        [&own[self.own[at].clone()], &shared[self.shared[at].clone()]]
    }

    /// The places of one family's parameters among `total` of them.
    fn places(&self, at: usize, total: usize) -> Vec<usize> {
        let shifted = |range: &Range<usize>, first: usize| first + range.start..first + range.end;
        let end = total - self.shared_size();
        let own = (0..end).step_by(self.size()).flat_map(|first| shifted(&self.own[at], first));
        own.chain(shifted(&self.shared[at], end)).collect()
    }

    /// The sum of what `work` makes of each family's position and parameters.
    fn sum(&self, parameters: &[f64], mut work: impl FnMut(usize, &[f64]) -> f64) -> f64 {
        let own = |at: usize| select(parameters, 1, &self.places(at, parameters.len()));
        (0..self.families.len()).map(|at| work(at, &own(at))).sum()
    }

    /// Lets `work` change each family's part of some values, which are laid out as parameters are.
    fn update(&self, values: &mut [f64], mut work: impl FnMut(usize, &mut [f64])) {
        for at in 0..self.families.len() {
            let places = self.places(at, values.len());
            let mut own = select(values, 1, &places);
            work(at, &mut own);
            places.into_iter().zip(own).for_each(|(place, value)| values[place] = value);
        }
    }
}

/// The groups as one family sees them.
fn groups_at(groups: &[Summary], at: usize) -> Vec<Summary> {
    groups.iter().map(|group| group.sections[at].clone()).collect()
}

impl Family for Product {
    fn size(&self) -> usize {
        self.own.last().map_or(0, |last| last.end)
    }

    fn supports(&self) -> Vec<Support> {
        self.families.iter().flat_map(|family| family.supports()).collect()
    }

    fn shared_size(&self) -> usize {
        self.shared.last().map_or(0, |last| last.end)
    }

    fn shared_supports(&self) -> Vec<Support> {
        self.families.iter().flat_map(|family| family.shared_supports()).collect()
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        for (family, span) in self.families.iter().zip(&*self.spans) {
            family.encode(&observation[span.columns.clone()], variables);
        }
    }

    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        let own = self.families.iter().zip(sections(&self.spans, &plain));
        Arc::new(plain.joined(own.map(|(family, data)| family.transform(data.clone())).collect()))
    }

    /// Measurements alone tell where an observation lies, if it has any.
    fn moments(&self) -> Moments {
        match self.families[0].moments() {
            Moments::Means(_) => Moments::Means(self.widths.iter().sum()),
            moments => moments,
        }
    }

    fn empty_group(&self, _: usize) -> Summary {
        let own = self.families.iter().zip(&self.widths);
        Summary::of_sections(own.map(|(family, &width)| family.empty_group(width)).collect())
    }

    fn carry(&self, from: &[f64], parameters: &mut [f64], weights: &[f64]) -> f64 {
        let mut jacobian = 0.0;
        self.update(parameters, |at, own| {
            jacobian +=
                self.families[at].carry(&from[self.spans[at].settings.clone()], own, weights);
        });
        jacobian
    }

    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.sum(parameters, |at, own| self.families[at].log_prior(own, scratch))
    }

    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        shared: &[f64],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        self.note_density(data, [component, shared], offset, out, &mut Notes::default(), scratch);
    }

    fn note_density(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        offset: f64,
        out: &mut [f64],
        notes: &mut Notes,
        scratch: &mut Vec<f64>,
    ) {
        notes.sections.resize_with(self.families.len(), Notes::default);
        notes.logs.resize(out.len(), 0.0);
        out.fill(offset);
        for (at, data) in self.tables(data).iter().enumerate() {
            let (logs, notes) = (&mut notes.logs, &mut notes.sections[at]);
            self.families[at].note_density(data, self.part(at, own), 0.0, logs, notes, scratch);
            out.iter_mut().zip(logs).for_each(|(sum, log)| *sum += *log);
        }
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        notes: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        for (at, data) in self.tables(data).iter().enumerate() {
            let (notes, group) = (&notes.sections[at], &mut group.sections[at]);
            self.families[at].summarise(data, weights, self.part(at, own), notes, group, scratch);
        }
        group.set_count(group.sections[0].count);
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], scratch: &mut Vec<f64>) {
        self.update(parameters, |at, own| {
            self.families[at].maximise(&groups_at(groups, at), own, scratch);
        });
    }

    fn score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        out.copy_from_slice(parameters);
        self.update(out, |at, own| {
            let parameters = own.to_vec();
            self.families[at].score(&groups_at(groups, at), &parameters, own, scratch);
        });
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let block = |at: usize| {
            let places = self.places(at, centre.len());
            let block = Chart(self.families[at].chart(&select(centre, 1, &places)));
            Box::new(Scattered { block, places }) as _
        };
        (0..self.families.len()).map(block).collect()
    }

    fn cost(&self, data: &Data) -> f64 {
        self.families[0].cost(data)
    }

    fn random_effects(&self, data: &Data, own: [&[f64]; 2], effects: &mut Vec<Vec<f64>>) {
        for (at, data) in self.tables(data).iter().enumerate() {
            self.families[at].random_effects(data, self.part(at, own), effects);
        }
    }

    fn predictors(&self, row: &[f64]) -> Vec<f64> {
        self.families[0].predictors(&row[..self.widths[0]])
    }

    fn is_wild(&self, row: &[f64]) -> bool {
        self.families[0].is_wild(row)
    }

    fn rough_marginal(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        self.sum(parameters, |at, own| {
            self.families[at].rough_marginal(&groups_at(groups, at), own, scratch)
        })
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        self.families.iter().all(|family| family.gibbs().is_some()).then_some(self)
    }
}

impl Gibbs for Product {
    fn draw(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    ) {
        self.update(parameters, |at, own| {
            if let Some(gibbs) = self.families[at].gibbs() {
                gibbs.draw(&groups_at(groups, at), own, rng, scratch);
            }
        });
    }

    fn draw_jointly(
        &self,
        data: &Data,
        members: &[Members],
        parameters: &mut [f64],
        rng: &mut Rng,
    ) {
        self.update(parameters, |at, own| {
            if let Some(gibbs) = self.families[at].gibbs() {
                gibbs.draw_jointly(&self.tables(data)[at], members, own, rng);
            }
        });
    }

    fn draw_latent(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        notes: &Notes,
        rng: &mut Rng,
        group: &mut Summary,
    ) -> bool {
        for (at, data) in self.tables(data).iter().enumerate() {
            let (own, notes, group) =
                (self.part(at, own), &notes.sections[at], &mut group.sections[at]);
            let gibbs = self.families[at].gibbs();
            if !gibbs.is_some_and(|gibbs| gibbs.draw_latent(data, members, own, notes, rng, group))
            {
                if !data.gaps.is_empty() {
                    return false;
                }
                group.fill(data, members);
            }
        }
        group.set_count(members.size());
        true
    }

    fn impute(&self, data: &mut Data, labels: &[u8], parameters: &[f64], rng: &mut Rng) -> f64 {
        let own = select(parameters, 1, &self.places(0, parameters.len()));
        self.families[0].gibbs().map_or(0.0, |gibbs| gibbs.impute(data, labels, &own, rng))
    }
}
