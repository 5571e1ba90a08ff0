//! Negative binomial components: Poisson counts whose exposure has a latent gamma factor.
//!
//! The factor has mean one, and its shape, the *size*, is the same in all components. Given the
//! factors, the [`Poisson`] family does the rest.

use super::poisson::{CONSTANT, COUNT, EXPOSURE};
use super::{Family, Gibbs, Notes, Poisson, Shaped, Table};
use crate::Support;
use crate::chart::Block;
use crate::data::{Data, Members, Moments, Summary};
use crate::numeric::random::{Rng, gamma};
use crate::numeric::simd::ln_in_place;
use statrs::function::gamma::ln_gamma;
use std::sync::Arc;

/// A component is its mean count for a unit of exposure.
#[derive(Clone, Copy)]
pub struct NegativeBinomial {
    /// The prior of that mean.
    pub poisson: Poisson,
    /// A count's variance is its mean plus the square of its mean over this.
    pub size: f64,
}

/// The counts below this have their factor looked up, since nearly all are that small.
const LISTED_COUNTS: usize = 64;

/// The function that gives log Γ(size + count) / (Γ(size) size^count) for a count. That is what the
/// density's constant has beyond the Poisson's.
pub(super) fn rising_factors(size: f64) -> impl Fn(f64) -> f64 {
    let (mut listed, log_size, at_zero) = ([0.0; LISTED_COUNTS], size.ln(), ln_gamma(size));
    (1..LISTED_COUNTS).for_each(|k| listed[k] = listed[k - 1] + ((k - 1) as f64 / size).ln_1p());
    move |count| {
        let computed = || ln_gamma(size + count) - at_zero - count * log_size;
        listed.get(count as usize).copied().unwrap_or_else(computed)
    }
}

impl NegativeBinomial {
    /// Makes a group's exposure the latent one. The factors of a row's copies have a sum that is
    /// gamma, and `factors` gives its mean or a draw from its shape and rate.
    fn complete(
        &self,
        data: &Data,
        rows: impl Iterator<Item = (usize, f64)>,
        rate: f64,
        group: &mut Summary,
        mut factors: impl FnMut(f64, f64) -> f64,
    ) {
        let mut logs = vec![0.0; data.padded];
        self.log_density(data, &[rate], &[], 0.0, &mut logs, &mut Vec::new());
        let (mut exposure, mut log_likelihood) = (0.0, 0.0);
        for (row, copies) in rows.filter(|row| row.1 > 0.0) {
            let (count, own) = (data.row(row)[COUNT], data.row(row)[EXPOSURE]);
            exposure += own * factors(copies * (self.size + count), self.size + rate * own);
            log_likelihood += copies * logs[row];
        }
        // The constant makes the Poisson likelihood equal to this family's, at this rate.
        let constant = log_likelihood + rate * exposure - group.total(COUNT) * rate.ln();
        let count = group.count.max(f64::MIN_POSITIVE);
        (group.mean[EXPOSURE], group.mean[CONSTANT]) = (exposure / count, constant / count);
    }
}

impl Shaped for NegativeBinomial {
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.poisson.encode(observation, variables);
    }

    fn table_settings(&self) -> usize {
        1
    }

    fn table(&self, settings: &[f64], plain: &Arc<Data>) -> Table {
        Self { size: settings[0], ..*self }.transform(plain.clone()).into()
    }

    fn family(&self, settings: &[f64], _: &Table) -> Arc<dyn Family> {
        Arc::new(Self { size: settings[0], ..*self })
    }
}

impl Family for NegativeBinomial {
    fn size(&self) -> usize {
        1
    }

    fn supports(&self) -> Vec<Support> {
        self.poisson.supports()
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.poisson.encode(observation, variables);
    }

    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        let rising = rising_factors(self.size);
        Arc::new(plain.changed(plain.variables, |columns| {
            let constants = &mut columns[CONSTANT * plain.padded..];
            for (constant, count) in constants.iter_mut().zip(plain.column(COUNT)) {
                *constant += rising(*count);
            }
        }))
    }

    fn moments(&self) -> Moments {
        self.poisson.moments()
    }

    fn log_prior(&self, rates: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.poisson.log_prior(rates, scratch)
    }

    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        _shared: &[f64],
        offset: f64,
        out: &mut [f64],
        _: &mut Vec<f64>,
    ) {
        let (rate, log_rate) = (component[0], component[0].ln());
        data.combine(EXPOSURE, &[rate / self.size], 1.0, out);
        ln_in_place(out);
        for ((log, count), constant) in
            out.iter_mut().zip(data.column(COUNT)).zip(data.column(CONSTANT))
        {
            *log = offset + constant + count * log_rate - (self.size + count) * *log;
        }
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        _: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        group.fill_weighted(data, weights, scratch);
        let rows = weights.iter().copied().enumerate();
        self.complete(data, rows, own[0][0], group, |shape, rate| shape / rate);
    }

    fn maximise(&self, groups: &[Summary], rates: &mut [f64], scratch: &mut Vec<f64>) {
        self.poisson.maximise(groups, rates, scratch);
    }

    fn score(&self, groups: &[Summary], rates: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        self.poisson.score(groups, rates, out, scratch);
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        self.poisson.chart(centre)
    }

    fn rough_marginal(&self, groups: &[Summary], rates: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.poisson.rough_marginal(groups, rates, scratch)
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for NegativeBinomial {
    fn draw(&self, groups: &[Summary], rates: &mut [f64], rng: &mut Rng, scratch: &mut Vec<f64>) {
        self.poisson.draw(groups, rates, rng, scratch);
    }

    fn draw_latent(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        _: &Notes,
        rng: &mut Rng,
        group: &mut Summary,
    ) -> bool {
        group.fill(data, members);
        self.complete(data, members.each(), own[0][0], group, |shape, rate| {
            gamma(rng, shape) / rate
        });
        true
    }
}
