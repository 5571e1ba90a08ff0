//! What is known of the states in which a given number of components is occupied.

use super::POLICY;
use super::chain::StepSize;
use super::importance::Importance;
use super::modes::Mode;
use super::proposal::{Approximation, Proposal};
use crate::Result;
use crate::draws::thin;
use crate::mixture::Mixture;
use crate::numeric::log_sum_exp;
use crate::numeric::small::dot;
use rayon::prelude::*;
use std::sync::Arc;

/// An approximation is fitted again only from this many draws.
const LEAST_DRAWS: usize = 40;

/// One mode's part in the proposal.
struct Around {
    laplace: Arc<Approximation>,
    /// That or, once there are draws, the one that is fitted to those nearest to it.
    current: Arc<Approximation>,
    /// The share of the draws that those are.
    visited: f64,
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
    /// The modes that have been looked at, each named by its rough evidence.
    seen: Vec<f64>,
    /// The most by which Laplace's evidence of such a mode exceeds its rough evidence.
    shortfall: f64,
}

impl Level {
    /// The most approximations that a mixture gets. Their cost grows with the cube of its size.
    fn room(mixture: &Mixture) -> usize {
        (POLICY.most_approximations * 150 / mixture.layout().dimension())
            .clamp(2, POLICY.most_approximations)
    }

    /// The modes that could matter, and have not been looked at.
    pub fn wanting<'m>(&self, mixture: &Mixture, modes: &'m [Mode]) -> Vec<&'m Mode> {
        let best = modes.first().map_or(0.0, |best| best.rough);
        // Before tours have shown how much lies elsewhere, the best mode stands for the level.
        let whole = best.max(self.logml - self.shortfall);
        let is_known = self.steps > 0.0 || self.importance.is_sound();
        let room = Self::room(mixture).min(if is_known { usize::MAX } else { 3 });
        let matters = |(rank, mode): &(usize, &Mode)| {
            *rank == 0 || (*rank < room && mode.rough > whole + POLICY.negligible.ln())
        };
        let wanted = modes.iter().enumerate().filter(matters).map(|(_, mode)| mode);
        wanted.filter(|mode| !self.seen.contains(&mode.rough)).collect()
    }

    /// Approximates those of some modes that do not lie well inside the proposal already.
    pub fn approximate(&mut self, mixture: &Mixture, modes: &[&Mode]) -> Result<()> {
        for mode in modes {
            self.seen.push(mode.rough);
            let nearest =
                self.proposal.as_ref().and_then(|proposal| proposal.nearest(mixture, &mode.values));
            if nearest.is_some_and(|(_, position)| {
                dot(&position, &position) < 0.5 * position.len() as f64
            }) {
                continue;
            }
            if let Some(laplace) = Approximation::laplace(mixture, mode)?.map(Arc::new) {
                if self.arounds.is_empty() {
                    self.shortfall = (laplace.log_evidence - mode.rough).max(0.0);
                }
                self.arounds.push(Around { current: laplace.clone(), laplace, visited: 0.0 });
                self.rebuild(mixture);
            }
        }
        Ok(())
    }

    pub fn laplace_evidence(&self) -> f64 {
        log_sum_exp(&Vec::from_iter(self.arounds.iter().map(|around| around.laplace.log_evidence)))
    }

    /// Roughly the log of the evidence in modes that starts found, and that the proposal leaves out.
    pub fn uncovered(&self, modes: &[Mode]) -> f64 {
        let left = modes.iter().filter(|mode| mode.found > 0 && !self.seen.contains(&mode.rough));
        log_sum_exp(&Vec::from_iter(left.map(|mode| mode.rough))) + self.shortfall
    }

    /// A mode's weight is its share of Laplace's evidence, plus its share of the draws.
    fn rebuild(&mut self, mixture: &Mixture) {
        let total = self.laplace_evidence();
        let weight = |around: &Around| {
            (around.laplace.log_evidence - total).exp() + around.visited + POLICY.negligible
        };
        self.arounds.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        self.arounds.truncate(Self::room(mixture) + 2);
        let parts = self.arounds.iter().map(|around| (around.current.clone(), weight(around)));
        self.proposal = Proposal::new(mixture, parts.collect());
    }

    /// Drops the approximations that hold next to nothing, and through which next to no tours
    /// ended. `exit_rates` are theirs.
    pub fn prune(&mut self, mixture: &Mixture, exit_rates: &[f64]) {
        let (before, best) = (self.arounds.len(), crate::numeric::maximum(exit_rates));
        let mut rates = exit_rates.iter();
        let least = 0.25 * POLICY.negligible;
        self.arounds.retain(|around| {
            rates.next().is_none_or(|&rate| rate >= best.min(least))
                || around.laplace.log_evidence > self.logml + least.ln()
        });
        if self.arounds.len() < before {
            self.rebuild(mixture);
        }
    }

    pub fn is_untouched(&self) -> bool {
        self.seen.is_empty()
    }

    /// Laplace's evidence of the best mode.
    pub fn best_laplace(&self) -> f64 {
        crate::numeric::maximum(&Vec::from_iter(
            self.arounds.iter().map(|around| around.laplace.log_evidence),
        ))
    }

    /// A few of some draws that are far from every approximation.
    pub fn outlying<'d>(&self, mixture: &Mixture, draws: &'d [Vec<f64>]) -> Vec<&'d [f64]> {
        let Some(proposal) = &self.proposal else {
            return draws.iter().take(1).map(|draw| &draw[..]).collect();
        };
        let distance = |row: usize| {
            proposal.nearest(mixture, &draws[row]).map_or(f64::INFINITY, |(_, x)| dot(&x, &x))
        };
        let mut rows =
            Vec::from_iter(thin(draws.len(), 40).into_iter().map(|row| (distance(row), row)));
        rows.sort_by(|a, b| b.0.total_cmp(&a.0));
        rows.iter().skip(1).step_by(4).take(2).map(|&(_, row)| &draws[row][..]).collect()
    }

    /// Fits each approximation to the draws that are nearest to it.
    pub fn refit(&mut self, mixture: &Mixture, draws: &[Vec<f64>]) {
        let laplaces = self.arounds.iter().map(|around| (around.laplace.clone(), 1.0));
        let Some(proposal) = Proposal::new(mixture, laplaces.collect()) else { return };
        let nearest = |row: usize| proposal.nearest(mixture, &draws[row]);
        let placed: Vec<_> = thin(draws.len(), 1000).into_par_iter().filter_map(nearest).collect();
        self.arounds.par_iter_mut().enumerate().for_each(|(index, around)| {
            let own = Vec::from_iter(
                placed.iter().filter(|draw| draw.0 == index).map(|draw| &draw.1[..]),
            );
            let refitted =
                (own.len() >= LEAST_DRAWS).then(|| around.laplace.refitted(&own.concat()));
            around.current = refitted.flatten().map_or_else(|| around.laplace.clone(), Arc::new);
            around.visited = own.len() as f64 / placed.len().max(1) as f64;
        });
        self.rebuild(mixture);
    }
}
