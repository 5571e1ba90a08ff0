//! A *basin* is a mode as a short run shows it: where the observations belong, and roughly its
//! evidence.

use crate::inference::{Chain, Mode, POLICY, Proposal, Search, survey};
use crate::mixture::Mixture;
use crate::numeric::maximum;
use crate::numeric::random::Seed;
use crate::{MAX_COMPONENTS, Result};
use rayon::prelude::*;

/// The sweeps that a basin is measured over.
pub(super) const WINDOW: usize = 16;
/// The number of those that are looked at. A look costs more than a sweep.
const LOOKS: usize = 8;
/// An observation is settled if it belongs to its group with this probability.
const SETTLED: f64 = 0.98;
/// An allocation of the same mode may move this many times the expected number of settled ones.
const MOVED: f64 = 3.0;

/// A possible mode. It belongs to every G that has room for its groups.
#[derive(Clone)]
pub(crate) struct Basin {
    /// The group of each observation at the end of the window, with no label unused.
    pub labels: Vec<u8>,
    /// Whether each observation is nearly sure to be in that group.
    pub settled: Vec<bool>,
    /// The number of those that one allocation is expected to put elsewhere.
    pub expected_moves: f64,
    /// The number of observations in each group.
    pub sizes: Vec<f64>,
    /// The parameters at the end of the window, as values of the mixture of those groups alone.
    pub values: Vec<f64>,
    /// The log evidence of the mode, less the factor that depends on G.
    pub score: f64,
    /// How far `score` may be off, either way.
    pub margin: f64,
    /// The number of starts that led to it.
    pub found: usize,
}

impl Basin {
    pub(super) fn groups(&self) -> usize {
        self.sizes.len()
    }

    /// Its rough log evidence in this mixture; −∞ if it has too many groups.
    pub(super) fn evidence(&self, mixture: &Mixture) -> f64 {
        if self.groups() > mixture.components {
            return f64::NEG_INFINITY;
        }
        self.score + mixture.log_sizes_factor(&self.sizes)
    }

    /// Whether an allocation with `groups` groups could be a draw from this mode: it keeps nearly
    /// all the settled observations together, in as many separate groups.
    pub(super) fn agrees_with(&self, labels: &[u8], groups: usize) -> bool {
        if groups != self.groups() {
            return false;
        }
        let width = usize::from(labels.iter().copied().max().unwrap_or(0)) + 1;
        let mut table = vec![0_u32; groups * width];
        for ((&own, &other), &settled) in self.labels.iter().zip(labels).zip(&self.settled) {
            table[usize::from(own) * width + usize::from(other)] += u32::from(settled);
        }
        let mut taken = [false; MAX_COMPONENTS];
        let mut kept = 0;
        for row in table.chunks_exact(width) {
            let partner = (0..width).max_by_key(|&g| row[g]).unwrap_or(0);
            if row[partner] > 0 && std::mem::replace(&mut taken[partner], true) {
                return false;
            }
            kept += row[partner];
        }
        let settled: u32 = table.iter().sum();
        f64::from(settled - kept) <= 0.5 + MOVED * self.expected_moves
    }
}

/// The basins of a mixture, and a proposal around its best modes if its chains need one.
pub struct Basins {
    pub(super) all: Vec<Basin>,
    pub(crate) proposal: Option<Proposal>,
}

impl Mixture<'_> {
    /// Searches for modes, from these allocations too, and measures those that could matter. An
    /// `effort` above one lengthens the search by that factor, and zero leaves it out.
    pub fn basins(&self, starts: &[Vec<u8>], effort: f64, seed: u64) -> Result<Basins> {
        if effort == 0.0 {
            return Ok(Basins { all: Vec::new(), proposal: None });
        }
        let seed = Seed(seed);
        let mut search = Search::new(self, effort, seed.with(0));
        search.follow_labels(starts)?;
        survey(std::slice::from_mut(&mut search), self.components, true)?;
        search.settle(self.components, POLICY.patience / 4.0 / self.bulk(), f64::NEG_INFINITY)?;
        let wants_metric = self.needs_score() && self.components > 1;
        let proposal = wants_metric.then(|| Proposal::around(self, search.modes(self.components)));
        let mut modes = search.into_modes();
        let best = maximum(&Vec::from_iter(modes.iter().map(|mode| mode.rough_in(self))));
        modes.retain(|mode| mode.rough_in(self) > best - POLICY.far);
        let measure = |(index, mode): (usize, &Mode)| {
            let mut chain = Chain::unplaced(self, seed.with(1 + index)).plain();
            chain.move_to(self.resized(mode.groups()), &mode.point.values);
            Ok(Basin { found: mode.found, ..chain.measure()? })
        };
        let mut all: Vec<Basin> =
            modes.par_iter().enumerate().map(measure).collect::<Result<_>>()?;
        all.retain(|basin| basin.score.is_finite());
        Ok(Basins { all, proposal: proposal.transpose()?.flatten() })
    }
}

impl<'a> Chain<'a> {
    /// A chain that starts in a basin. Labels say too little where rows are repeated, so its values
    /// are used there.
    pub(super) fn from_basin(mixture: &Mixture<'a>, basin: &Basin, seed: Seed) -> Self {
        if mixture.data.copies.is_none() {
            return Self::new(mixture, &basin.labels, seed);
        }
        let mut chain = Self::unplaced(mixture, seed);
        chain.move_to(mixture.resized(basin.groups()), &basin.values);
        chain.resize(mixture.components);
        chain
    }

    /// Sweeps through one window, and describes where the chain has been.
    ///
    /// A mode's log evidence is the mean of log p(y, z) plus the entropy of the allocations z.
    /// Their entropy given the parameters is less than that, and the sum of the observations' own
    /// entropies is more. The score lies midway between the two bounds.
    pub(super) fn measure(&mut self) -> Result<Basin> {
        let mixture = &self.mixture.clone();
        let padded = mixture.data.padded;
        let mut memberships = vec![0.0; mixture.components * padded];
        // The number of times that each row has been in each group.
        let mut visits = vec![0.0; mixture.components * padded];
        // The sum of the lower bounds, and of the rows' own entropies given the parameters.
        let mut joint = 0.0;
        let mut given_parameters = 0.0;
        let mut shares = mixture.state();
        for _ in 0..LOOKS {
            (0..WINDOW / LOOKS).try_for_each(|_| self.sweep())?;
            let Self { state, allocation, .. } = self;
            joint += mixture.family.rough_marginal(
                &allocation.groups,
                &state.parameters,
                &mut state.scratch,
            ) + mixture
                .mixing
                .log_counts_prior(&allocation.counts(mixture), &allocation.sizes())
                - allocation.log_imputed;
            // The next sweep needs the chain's own table as it is.
            shares.table.clone_from(&state.table);
            shares.total.clone_from(&state.total);
            shares.transitions.copy_from_slice(&state.transitions);
            shares.notes.resize_with(state.notes.len(), Default::default);
            for (own, notes) in shares.notes.iter_mut().zip(&state.notes) {
                own.factors.clone_from(&notes.factors);
            }
            let state = &mut shares;
            mixture.normalise(state);
            memberships.iter_mut().zip(&state.table).for_each(|(sum, p)| *sum += p / LOOKS as f64);
            let mut log_chance = 0.0;
            let rows = state.table.chunks_exact(padded).zip(visits.chunks_exact_mut(padded));
            for (members, (chances, visits)) in allocation.members.iter().zip(rows) {
                log_chance += members.log_product(chances);
                members.each().for_each(|(row, copies)| visits[row] += copies);
            }
            given_parameters -= log_chance;
            joint -= allocation.log_path.unwrap_or(log_chance);
        }
        let visited = visits.iter().zip(&memberships).filter(|(visits, _)| **visits > 0.0);
        let one_by_one = -visited.map(|(visits, chance)| visits * chance.ln()).sum::<f64>();
        // Components that swap observations wholesale make the upper bound useless.
        let most = 0.25 * mixture.layout().dimension() as f64;
        let margin = (0.5 * (one_by_one - given_parameters) / LOOKS as f64).clamp(0.0, most);

        let labels = &self.allocation.labels;
        let at = |(i, &label): (usize, &u8)| usize::from(label) * padded + i;
        let chances: Vec<f64> = labels.iter().enumerate().map(|z| memberships[at(z)]).collect();
        let rank = |label: &u8| {
            self.allocation.groups[..usize::from(*label)]
                .iter()
                .filter(|group| group.count > 0.0)
                .count() as u8
        };
        let sizes = || self.allocation.groups.iter().map(|group| group.count);
        let occupied: Vec<usize> =
            sizes().enumerate().filter_map(|(g, size)| (size > 0.0).then_some(g)).collect();
        Ok(Basin {
            labels: labels.iter().map(rank).collect(),
            settled: chances.iter().map(|&chance| chance > SETTLED).collect(),
            expected_moves: chances
                .iter()
                .filter(|&&chance| chance > SETTLED)
                .map(|chance| 1.0 - chance)
                .sum(),
            sizes: sizes().filter(|&size| size > 0.0).collect(),
            values: mixture.values_of(&self.state, &occupied),
            score: joint / LOOKS as f64 + margin,
            margin,
            found: 1,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;
    use crate::components::KnownVariance;
    use crate::data::Data;
    use std::sync::Arc;

    #[test]
    fn separated_groups_score_their_exact_evidence_and_agree_in_any_labelling() {
        let control = Control::default();
        let family =
            Arc::new(KnownVariance { variance: 1.0, prior_mean: 0.0, prior_variance: 1e12 });
        let data = Data::new(vec![-50.0, -51.0, -49.5, 0.0, 0.5, 1.0, 60.0, 61.0], 8).into();
        let mixture =
            Mixture::new(family, data, 4, crate::mixing::Mixing::Dirichlet(1.0), &control);
        let found = Chain::new(&mixture, &[3, 3, 3, 0, 0, 0, 2, 2], Seed(23)).measure().unwrap();
        assert!((found.evidence(&mixture) - mixture.exact_evidence().unwrap()).abs() < 1e-3);
        assert!(found.agrees_with(&[1, 1, 1, 2, 2, 2, 5, 5], 3));
        assert!(!found.agrees_with(&[1, 1, 1, 2, 2, 2, 2, 2], 2));
        assert!(!found.agrees_with(&[1, 1, 1, 1, 1, 1, 2, 5], 3));
    }
}
