//! What is known of the states in which a given number of components is occupied.

use super::POLICY;
use super::chain::StepSize;
use super::importance::Importance;
use super::modes::Mode;
use super::proposal::{Approximation, Proposal};
use crate::Result;
use crate::draws::thin;
use crate::mixture::Mixture;
use crate::numeric::{log_sum_exp, maximum};
use rayon::prelude::*;
use std::sync::Arc;

/// An approximation is fitted again only from this many draws.
const LEAST_DRAWS: usize = 40;

/// One mode's approximations.
struct Around {
    /// The mode's rough evidence, which also names it.
    rough: f64,
    laplace: Arc<Approximation>,
    /// That fitted to the draws nearest to it, and their share of all the draws.
    refitted: Option<(Arc<Approximation>, f64)>,
}

#[derive(Default)]
pub(super) struct Level {
    /// The best guess so far at its log evidence, in the mixture of just that many components.
    pub logml: f64,
    pub proposal: Option<Proposal>,
    pub importance: Importance,
    /// Draws from tours.
    pub draws: Vec<Vec<f64>>,
    /// The steps of tours with this many components that count, and those that were taken in all.
    pub counted_steps: f64,
    pub steps: f64,
    /// The chance that such a step ends its tour.
    pub exit_rate: f64,
    pub step_size: StepSize,
    arounds: Vec<Around>,
    /// The rough evidence of the modes that were tried, whether or not they gave an approximation.
    tried: Vec<f64>,
}

impl Level {
    /// Those of its modes that matter, and have not been approximated.
    fn wanting<'m>(&self, modes: &'m [Mode]) -> Vec<&'m Mode> {
        // Rough evidence can be too low by much more for one mode than for another.
        let least = modes.first().map_or(0.0, |best| best.rough + 1.5 * POLICY.negligible.ln());
        let leading =
            modes.iter().take(POLICY.most_approximations).filter(|mode| mode.rough > least);
        leading.filter(|mode| !self.tried.contains(&mode.rough)).collect()
    }

    pub fn is_behind(&self, modes: &[Mode]) -> bool {
        !self.wanting(modes).is_empty()
    }

    /// Approximates those modes. Returns the log of the rough evidence that they add.
    pub fn approximate(&mut self, mixture: &Mixture, modes: &[Mode]) -> Result<f64> {
        let wanting = self.wanting(modes);
        let added = log_sum_exp(&Vec::from_iter(wanting.iter().map(|mode| mode.rough))) + 1.0;
        let laplace = |mode: &&Mode| Approximation::laplace(mixture, &mode.values);
        let found: Vec<_> = wanting.par_iter().map(laplace).collect::<Result<_>>()?;
        for (mode, laplace) in wanting.into_iter().zip(found) {
            self.tried.push(mode.rough);
            let around =
                |laplace| Around { rough: mode.rough, laplace: Arc::new(laplace), refitted: None };
            self.arounds.extend(laplace.map(around));
        }
        self.rebuild(mixture);
        Ok(added)
    }

    pub fn laplace_evidence(&self) -> f64 {
        log_sum_exp(&Vec::from_iter(self.arounds.iter().map(|around| around.laplace.log_evidence)))
    }

    /// The log of the evidence in modes that the proposal does not cover, judged by how far the
    /// rough evidence of the best falls short of Laplace's.
    pub fn uncovered(&self, modes: &[Mode]) -> f64 {
        let is_covered =
            |mode: &&Mode| self.arounds.iter().any(|around| around.rough == mode.rough);
        let left =
            Vec::from_iter(modes.iter().filter(|mode| !is_covered(mode)).map(|mode| mode.rough));
        let best = self.arounds.iter().max_by(|a, b| a.rough.total_cmp(&b.rough));
        log_sum_exp(&left)
            + best.map_or(0.0, |best| (best.laplace.log_evidence - best.rough).min(POLICY.rival))
    }

    /// Half of the proposal follows Laplace's evidence, and half the draws if there are any.
    fn rebuild(&mut self, mixture: &Mixture) {
        let total = self.laplace_evidence();
        let mut parts = Vec::new();
        for around in &self.arounds {
            let share = (around.laplace.log_evidence - total).exp();
            parts
                .extend((share > 0.1 * POLICY.negligible).then(|| (around.laplace.clone(), share)));
            parts.extend(around.refitted.clone());
        }
        self.proposal = Proposal::new(mixture, parts);
    }

    /// Fits each approximation to the draws that are nearest to it.
    pub fn refit(&mut self, mixture: &Mixture, draws: &[Vec<f64>]) {
        let laplaces = self.arounds.iter().map(|around| (around.laplace.clone(), 1.0));
        let Some(proposal) = Proposal::new(mixture, laplaces.collect()) else { return };
        let nearest = |row: usize| {
            let mut state = mixture.state_at(&draws[row]);
            let orders = proposal.locate(mixture, &state).orders;
            let parts = proposal.approximations().iter().zip(&orders);
            let mut positions = Vec::from_iter(
                parts.map(|(part, order)| part.standardise(mixture, &mut state, order)),
            );
            let closeness =
                Vec::from_iter(positions.iter().map(|x| -crate::numeric::small::dot(x, x)));
            let best = maximum(&closeness);
            let at = closeness.iter().position(|&value| value == best && value.is_finite())?;
            Some((at, positions.swap_remove(at)))
        };
        let placed: Vec<_> = thin(draws.len(), 1000).into_par_iter().filter_map(nearest).collect();
        self.arounds.par_iter_mut().for_each(|around| {
            let is_own = |at: usize| Arc::ptr_eq(&proposal.approximations()[at], &around.laplace);
            let own =
                Vec::from_iter(placed.iter().filter(|draw| is_own(draw.0)).map(|draw| &draw.1[..]));
            let refitted =
                (own.len() >= LEAST_DRAWS).then(|| around.laplace.refitted(&own.concat()));
            around.refitted = refitted
                .flatten()
                .map(|part| (Arc::new(part), own.len() as f64 / placed.len() as f64));
        });
        self.rebuild(mixture);
    }
}
