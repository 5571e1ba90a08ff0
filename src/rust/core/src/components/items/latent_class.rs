//! Latent classes, within which categorical items are independent.

use crate::Support;
use crate::chart::{Block, Simplex};
use crate::components::{Family, Gibbs};
use crate::data::{Data, Moments, Summary};
use crate::numeric::log_product;
use crate::numeric::random::{Rng, dirichlet};
use statrs::function::gamma::ln_gamma;
use std::ops::Range;

/// A component is the probability of each level of each item. An observation is the level of each
/// item, from one, and its variables say for each level whether it was chosen.
pub struct LatentClass {
    /// The places of each item's levels.
    pub(super) items: Vec<Range<usize>>,
    /// The parameter of each item's symmetric Dirichlet prior.
    pub(super) prior: f64,
    /// The log integral of its kernel, for each item.
    normalisers: Vec<f64>,
}

impl LatentClass {
    /// The family for items with these numbers of levels.
    pub fn new(levels: &[usize], prior: f64) -> Self {
        let of_item =
            |&count: &usize| count as f64 * ln_gamma(prior) - ln_gamma(count as f64 * prior);
        let normalisers = levels.iter().map(of_item).collect();
        Self { items: crate::draws::chain_ranges(levels), prior, normalisers }
    }

    /// The log evidence of a group's answers to one item.
    pub(super) fn item_marginal(&self, item: usize, group: &Summary) -> f64 {
        let counts = || self.items[item].clone().map(|level| self.prior + group.total(level));
        counts().map(ln_gamma).sum::<f64>() - ln_gamma(counts().sum()) - self.normalisers[item]
    }

    /// Sets each item's chances by `finish`, from the parameters of their Dirichlet posterior.
    fn update(&self, groups: &[Summary], chances: &mut [f64], mut finish: impl FnMut(&mut [f64])) {
        for (component, group) in chances.chunks_exact_mut(self.size()).zip(groups) {
            for (level, chance) in component.iter_mut().enumerate() {
                *chance = self.prior + group.total(level);
            }
            self.items.iter().for_each(|item| finish(&mut component[item.clone()]));
        }
    }
}

impl Family for LatentClass {
    fn size(&self) -> usize {
        self.items.last().map_or(0, |item| item.end)
    }

    fn supports(&self) -> Vec<Support> {
        self.items.iter().map(|item| Support::Simplex(item.len())).collect()
    }

    /// A missing answer chooses no level, which integrates it out.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        for (item, &answer) in self.items.iter().zip(observation) {
            variables.extend((1..=item.len()).map(|level| f64::from(level as f64 == answer)));
        }
    }

    fn moments(&self) -> Moments {
        Moments::Means(self.size())
    }

    fn log_prior(&self, chances: &[f64], _: &mut Vec<f64>) -> f64 {
        if !chances.iter().all(|&chance| chance > 0.0) {
            return f64::NEG_INFINITY;
        }
        (self.prior - 1.0) * log_product(chances.iter().copied())
            - (chances.len() / self.size()) as f64 * self.normalisers.iter().sum::<f64>()
    }

    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        _shared: &[f64],
        offset: f64,
        out: &mut [f64],
        logs: &mut Vec<f64>,
    ) {
        logs.clear();
        logs.extend(component.iter().map(|chance| chance.ln()));
        data.combine(0, logs, offset, out);
    }

    fn log_marginal(&self, group: &Summary, _: &mut Vec<f64>) -> Option<f64> {
        Some((0..self.items.len()).map(|item| self.item_marginal(item, group)).sum())
    }

    fn maximise(&self, groups: &[Summary], chances: &mut [f64], _: &mut Vec<f64>) {
        self.update(groups, chances, |item| {
            let total: f64 = item.iter().sum();
            item.iter_mut().for_each(|chance| *chance /= total);
        });
    }

    fn score(&self, groups: &[Summary], chances: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        for (at, chance) in chances.iter().enumerate() {
            out[at] =
                (self.prior - 1.0 + groups[at / self.size()].total(at % self.size())) / chance;
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let items = |first: usize| {
            let block = move |item: &Range<usize>| Simplex(first + item.start..first + item.end);
            self.items.iter().map(move |item| Box::new(block(item)) as _)
        };
        (0..centre.len()).step_by(self.size()).flat_map(items).collect()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for LatentClass {
    fn draw(&self, groups: &[Summary], chances: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        self.update(groups, chances, |item| dirichlet(rng, item));
    }
}
