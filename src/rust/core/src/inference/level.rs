//! What is known of the states in which a given number of components is occupied.

use super::POLICY;
use super::chain::StepSize;
use super::importance::Importance;
use super::modes::Mode;
use super::proposal::{Approximation, Proposal};
use crate::Result;
use crate::draws::thin;
use crate::inference::settings::SAMPLING;
use crate::mixture::{Mixture, Point};
use crate::numeric::{log_sum_exp, maximum};
use rayon::prelude::*;
use std::sync::Arc;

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
    pub draws: Vec<Point>,
    /// The work that tours have done with this many components, in steps.
    pub steps: f64,
    /// The chance that such a step ends its tour.
    pub exit_rate: f64,
    pub step_size: StepSize,
    arounds: Vec<Around>,
    /// Laplace's evidence of the best mode under its shape alone, if that has been needed.
    glimpsed: Option<f64>,
    /// The modes that have been looked at.
    seen: Vec<usize>,
    /// Roughly the log evidence of each that there was no room for.
    left_out: Vec<f64>,
    /// How far the first one's rough evidence is below Laplace's, which is the log of the factor by
    /// which uncertain allocations widen the posterior.
    pub shortfall: f64,
}

impl Level {
    /// The most approximations that a mixture gets. Their cost grows with the cube of its
    /// parameters, and is slight beside a pass over many rows.
    fn room(mixture: &Mixture) -> usize {
        let most = POLICY.most_approximations * if mixture.needs_score() { 2 } else { 1 };
        (most * POLICY.many_parameters / mixture.layout().dimension()).clamp(2, most)
    }

    /// The modes that could matter, and have not been looked at. Until something has shown how much
    /// evidence lies between the modes, the best three stand for the level.
    pub fn wanting<'m>(&self, modes: &'m [Mode], negligible: f64) -> Vec<&'m Mode> {
        let best = modes.first().map_or(0.0, |best| best.rough);
        // Rough evidence falls short by more for one mode than for another.
        let least = best.max(self.logml - self.shortfall) + negligible.ln() - 1.5;
        let count = if self.steps > 0.0 || self.importance.is_sound() { modes.len() } else { 3 };
        let matters = |mode: &&Mode| mode.rough == best || mode.rough > least;
        modes
            .iter()
            .take(count)
            .filter(matters)
            .filter(|mode| !self.seen.contains(&mode.id))
            .collect()
    }

    /// Roughly a mode's evidence, as a share of that which the level is thought to have.
    pub fn share_of(&self, mode: &Mode) -> f64 {
        (mode.rough + self.shortfall - self.logml).exp()
    }

    /// The squared distance of a point from the proposal, for each parameter. It is about one
    /// for a draw from it.
    fn distance(&self, mixture: &Mixture, point: &Point) -> f64 {
        let nearest = self.proposal.as_ref().and_then(|proposal| proposal.nearest(mixture, point));
        nearest.map_or(f64::INFINITY, |nearest| nearest.squares / nearest.position.len() as f64)
    }

    /// Approximates those of some modes that do not lie well inside the proposal already.
    /// False if the proposal is as it was.
    pub fn approximate(&mut self, mixture: &Mixture, modes: &[&Mode]) -> Result<bool> {
        let before = self.arounds.len();
        for mode in modes {
            self.seen.push(mode.id);
            let distance = self.distance(mixture, &mode.point);
            let evidence = mode.rough + self.shortfall;
            if self.arounds.len() >= Self::room(mixture) && evidence < self.best_laplace() {
                // A chain gets from the proposal to a mode that is this near.
                self.left_out.extend((distance > 3.0 && mode.found > 0).then_some(evidence));
            } else if distance > 0.5 {
                self.add(mixture, &mode.point, Some(mode.rough))?;
            }
        }
        Ok(self.arounds.len() > before)
    }

    /// Adds the approximation around a mode with this `rough` evidence, or around any other point.
    fn add(&mut self, mixture: &Mixture, point: &Point, rough: Option<f64>) -> Result<()> {
        let laplace = Approximation::laplace(mixture, point, rough.is_some())?;
        let Some(laplace) = laplace.filter(|laplace| self.distance(mixture, &laplace.point) > 0.5)
        else {
            return Ok(());
        };
        if let Some(rough) = rough.filter(|_| self.arounds.is_empty()) {
            self.shortfall = (laplace.log_evidence - rough).max(0.0);
        }
        let laplace = Arc::new(laplace);
        self.arounds.push(Around { current: laplace.clone(), laplace, visited: 0.0 });
        self.rebuild(mixture);
        Ok(())
    }

    /// Laplace's log evidence, summed over the approximations.
    pub fn laplace_evidence(&self) -> f64 {
        log_sum_exp(&Vec::from_iter(self.arounds.iter().map(|around| around.laplace.log_evidence)))
    }

    /// Roughly the log of the evidence in modes that the proposal had no room for.
    pub fn uncovered(&self) -> f64 {
        log_sum_exp(&self.left_out)
    }

    /// A mode's weight is its share of Laplace's evidence, plus its share of the draws.
    fn rebuild(&mut self, mixture: &Mixture) {
        let total = self.laplace_evidence();
        let weight = |around: &Around| {
            (around.laplace.log_evidence - total).exp() + around.visited + POLICY.negligible
        };
        self.arounds.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        let parts = self.arounds.iter().map(|around| (around.current.clone(), weight(around)));
        self.proposal = Proposal::new(mixture, parts.collect());
    }

    /// Drops the approximations that hold next to nothing, and through which next to no tours
    /// ended. `exit_rates` are theirs.
    pub fn prune(&mut self, mixture: &Mixture, exit_rates: &[f64]) {
        let (before, best) = (self.arounds.len(), maximum(exit_rates));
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

    /// Whether none of its modes has been looked at.
    pub fn is_untouched(&self) -> bool {
        self.seen.is_empty() && self.glimpsed.is_none()
    }

    /// Takes a first look at its best mode. Most levels get no second, and among few rows an
    /// approximation costs far more over the shapes than under one.
    pub fn glimpse(&mut self, mixture: &Mixture, best: &Mode) -> Result<()> {
        if mixture.space().is_none() || mixture.needs_score() {
            return self.approximate(mixture, &[best]).map(drop);
        }
        self.glimpsed = Some(Approximation::first_evidence(mixture, &best.point)?);
        Ok(())
    }

    /// Laplace's evidence of the best mode, as a first look has it.
    pub fn first_laplace(&self) -> f64 {
        self.glimpsed.unwrap_or_else(|| self.best_laplace())
    }

    /// Laplace's evidence of the best mode.
    pub fn best_laplace(&self) -> f64 {
        maximum(&Vec::from_iter(self.arounds.iter().map(|around| around.laplace.log_evidence)))
    }

    /// Adds approximations where its draws are furthest from the proposal, and then fits them all
    /// to the draws. Returns the places of the new ones, from which modes may be found.
    pub fn cover(&mut self, mixture: &Mixture) -> Result<Vec<Point>> {
        if self.draws.len() < SAMPLING.least_refit_draws {
            return Ok(Vec::new());
        }
        let mut places = Vec::new();
        for _ in 0..if mixture.needs_score() { 3 } else { 1 } {
            let distance = |row: usize| (self.distance(mixture, &self.draws[row]), row);
            let mut rows = Vec::from_iter(thin(self.draws.len(), 30).into_iter().map(distance));
            rows.sort_by(|a, b| b.0.total_cmp(&a.0));
            // The very furthest may stand for nothing but itself.
            let Some(&(_, row)) = rows.get(2).filter(|row| row.0 > 1.5) else { break };
            let at_draw = mixture.reshaped(&self.draws[row].shape);
            let mut state = at_draw.state_at(&self.draws[row].values);
            at_draw.approach(&mut state, 1);
            self.arounds.truncate(Self::room(mixture) + 2 + places.len());
            let place = at_draw.point(at_draw.values(&state));
            self.add(mixture, &place, None)?;
            places.push(place);
        }
        self.refit(mixture);
        Ok(places)
    }

    /// Fits each approximation to the draws that are nearest to it.
    fn refit(&mut self, mixture: &Mixture) {
        let laplaces = self.arounds.iter().map(|around| (around.laplace.clone(), 1.0));
        let Some(proposal) = Proposal::new(mixture, laplaces.collect()) else { return };
        let nearest = |row: usize| proposal.nearest(mixture, &self.draws[row]);
        let placed: Vec<_> =
            thin(self.draws.len(), (8 * mixture.layout().dimension()).clamp(400, 1000))
                .into_par_iter()
                .filter_map(nearest)
                .collect();
        self.arounds.par_iter_mut().enumerate().for_each(|(index, around)| {
            let own = Vec::from_iter(
                placed.iter().filter(|draw| draw.index == index).map(|draw| &draw.position[..]),
            );
            let refitted = (own.len() >= SAMPLING.least_refit_draws)
                .then(|| around.laplace.refitted(&own.concat()));
            around.current = refitted.flatten().map_or_else(|| around.laplace.clone(), Arc::new);
            around.visited = own.len() as f64 / placed.len().max(1) as f64;
        });
        self.rebuild(mixture);
    }
}
