//! Components of measurements, counts and categories together. Within a component these three kinds
//! are independent, and so are the counts and the categories among themselves.

use super::{Family, Gaussian, Gibbs, Notes};
use crate::Support;
use crate::chart::{Block, Chart, Scattered};
use crate::data::{Data, Moments, Summary};
use crate::draws::select;
use crate::numeric::random::Rng;
use std::borrow::Cow;
use std::ops::Range;

/// A family whose log density is linear in its variables, and that shares no values.
pub trait Discrete: Family {
    /// Appends the coefficient of each variable under a component.
    fn coefficients(&self, component: &[f64], out: &mut Vec<f64>);

    /// Itself. Rust 1.85 cannot turn one trait object into another.
    fn as_family(&self) -> &dyn Family;
}

/// One family's part in an observation, in its variables, and in a component.
struct Part {
    columns: Range<usize>,
    variables: Range<usize>,
    values: Range<usize>,
}

/// Observations, variables and components all have those of each family in turn. The measurements
/// come first, where their family expects them.
pub struct Mixed {
    measurements: Option<Gaussian>,
    discrete: Vec<Box<dyn Discrete>>,
    parts: Vec<Part>,
}

impl Mixed {
    /// The product of some families. `columns` has the width of each one's observation.
    pub fn new(
        measurements: Option<Gaussian>,
        discrete: Vec<Box<dyn Discrete>>,
        columns: &[usize],
    ) -> Self {
        let mut mixed = Self { measurements, discrete, parts: Vec::new() };
        let mut ends = [0; 3];
        let part = |(family, &columns): (&dyn Family, &usize)| {
            let mut encoded = Vec::new();
            family.encode(&vec![1.0; columns], &mut encoded);
            let sizes = [columns, encoded.len(), family.size()];
            let [columns, variables, values] = [0, 1, 2].map(|at| {
                ends[at] += sizes[at];
                ends[at] - sizes[at]..ends[at]
            });
            Part { columns, variables, values }
        };
        mixed.parts = mixed.families().zip(columns).map(part).collect();
        mixed
    }

    fn families(&self) -> impl Iterator<Item = &dyn Family> {
        let measurements = self.measurements.iter().map(|family| family as &dyn Family);
        measurements.chain(self.discrete.iter().map(|family| family.as_family()))
    }

    /// Each family, with its part and the places of its parameters among `total` of them.
    fn each(&self, total: usize) -> impl Iterator<Item = (&dyn Family, &Part, Vec<usize>)> {
        self.families().zip(&self.parts).map(move |(family, part)| {
            let firsts = (0..total - self.shared_size()).step_by(self.size());
            let own = firsts.flat_map(|first| first + part.values.start..first + part.values.end);
            (family, part, own.chain(total - family.shared_size()..total).collect())
        })
    }

    /// The groups as one family sees them.
    fn groups<'a>(part: &Part, groups: &'a [Summary]) -> Cow<'a, [Summary]> {
        if part.variables.start == 0 {
            return Cow::Borrowed(groups);
        }
        groups.iter().map(|group| group.means_of(part.variables.clone())).collect()
    }

    /// Writes to `out` what `work` makes of each family's parameters.
    fn update(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        mut work: impl FnMut(&dyn Family, &[Summary], Vec<f64>) -> Vec<f64>,
    ) {
        for (family, part, places) in self.each(parameters.len()) {
            let values = work(family, &Self::groups(part, groups), select(parameters, 1, &places));
            places.iter().zip(values).for_each(|(&at, value)| out[at] = value);
        }
    }
}

impl Family for Mixed {
    fn size(&self) -> usize {
        self.parts.last().map_or(0, |part| part.values.end)
    }

    fn supports(&self) -> Vec<Support> {
        self.families().flat_map(Family::supports).collect()
    }

    fn shared_size(&self) -> usize {
        self.measurements.as_ref().map_or(0, Family::shared_size)
    }

    fn shared_supports(&self) -> Vec<Support> {
        self.families().flat_map(Family::shared_supports).collect()
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        for (family, part) in self.families().zip(&self.parts) {
            family.encode(&observation[part.columns.clone()], variables);
        }
    }

    fn moments(&self) -> Moments {
        let variables = self.parts.last().map_or(0, |part| part.variables.end);
        self.measurements.as_ref().map_or(Moments::Means(variables), Family::moments)
    }

    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let parts = self.each(parameters.len());
        parts
            .map(|(family, _, places)| family.log_prior(&select(parameters, 1, &places), scratch))
            .sum()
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
        let parts = &self.parts[usize::from(self.measurements.is_some())..];
        let mut coefficients = Vec::new();
        for (family, part) in self.discrete.iter().zip(parts) {
            family.coefficients(&component[part.values.clone()], &mut coefficients);
        }
        data.combine(
            parts.first().map_or(0, |part| part.variables.start),
            &coefficients,
            offset,
            out,
        );
        if let Some(family) = &self.measurements {
            let mut logs = vec![0.0; out.len()];
            family.log_density(data, &component[..family.size()], shared, 0.0, &mut logs, scratch);
            out.iter_mut().zip(logs).for_each(|(sum, log)| *sum += log);
        }
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        [own, shared]: [&[f64]; 2],
        notes: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        match &self.measurements {
            Some(family) => family.summarise(
                data,
                weights,
                [&own[..family.size()], shared],
                notes,
                group,
                scratch,
            ),
            None => group.fill_weighted(data, weights, scratch),
        }
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], scratch: &mut Vec<f64>) {
        let before = parameters.to_vec();
        self.update(groups, &before, parameters, |family, groups, mut own| {
            family.maximise(groups, &mut own, scratch);
            own
        });
    }

    fn score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        self.update(groups, parameters, out, |family, groups, own| {
            let mut score = vec![0.0; own.len()];
            family.score(groups, &own, &mut score, scratch);
            score
        });
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let block = |(family, _, places): (&dyn Family, &Part, Vec<usize>)| {
            Box::new(Scattered { block: Chart(family.chart(&select(centre, 1, &places))), places })
                as _
        };
        self.each(centre.len()).map(block).collect()
    }

    fn rough_marginal(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let of_family = |(family, part, places): (&dyn Family, &Part, Vec<usize>)| {
            family.rough_marginal(
                &Self::groups(part, groups),
                &select(parameters, 1, &places),
                scratch,
            )
        };
        self.each(parameters.len()).map(of_family).sum()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Mixed {
    fn draw(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    ) {
        let before = parameters.to_vec();
        self.update(groups, &before, parameters, |family, groups, mut own| {
            family.gibbs().inspect(|gibbs| gibbs.draw(groups, &mut own, rng, scratch));
            own
        });
    }

    /// Only measurements have values that are drawn.
    fn impute(&self, data: &mut Data, labels: &[u8], parameters: &[f64], rng: &mut Rng) -> f64 {
        let both = self.measurements.as_ref().zip(self.each(parameters.len()).next());
        both.map_or(0.0, |(family, (_, _, places))| {
            family.impute(data, labels, &select(parameters, 1, &places), rng)
        })
    }
}
