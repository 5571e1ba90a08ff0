//! A sequentially allocated split–merge move (Dahl 2003) for conjugate families.
//!
//! Under a vague prior, Gibbs sweeps almost never fill an empty component or empty a full one.
//! This move does both, with the parameters integrated out. It is accepted often only when there
//! are few observations.

use crate::data::Summary;
use crate::mixture::Mixture;
use crate::numeric::random::{Rng, uniform};
use rand::RngExt;
use rand::seq::SliceRandom;

impl Mixture<'_> {
    /// Picks two observations. If they share a component, proposes to split it into an empty one;
    /// otherwise proposes to merge their components. Each proposal is the other's reverse.
    pub(super) fn split_or_merge(
        &self,
        allocations: &mut [u8],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    ) {
        let count = allocations.len();
        let anchors = [rng.random_range(0..count), rng.random_range(0..count)];
        let mut labels = anchors.map(|i| allocations[i]);
        let used = allocations.iter().fold(0_u64, |used, &label| used | 1 << label);
        let empty: Vec<u8> = (0..self.components as u8).filter(|g| used >> g & 1 == 0).collect();
        let splitting = labels[0] == labels[1];
        if anchors[0] == anchors[1] || (splitting && empty.is_empty()) {
            return;
        }
        if splitting {
            labels[1] = empty[rng.random_range(0..empty.len())];
        }
        let involved = |i: &usize| labels.contains(&allocations[*i]) && !anchors.contains(i);
        let mut members: Vec<usize> = (0..count).filter(involved).collect();
        members.shuffle(rng);

        let mut value = |group: &Summary| self.log_group_value(group, scratch).unwrap_or(f64::NAN);
        let (mut whole, mut spare) = (self.empty_group(), self.empty_group());
        let (mut parts, mut grown) =
            ([whole.clone(), whole.clone()], [whole.clone(), whole.clone()]);
        for &i in anchors.iter().chain(&members) {
            spare.extend_from(&whole, self.data.row(i));
            std::mem::swap(&mut whole, &mut spare);
        }
        let choices = (empty.len() + usize::from(!splitting)) as f64;
        let merged = value(&whole) - choices.ln();
        let threshold = uniform(rng).ln();
        if !splitting {
            // The proposal's probability is at most one, so most merges fail on this bound alone.
            let groups = self.groups_of(allocations);
            if threshold
                > merged - labels.iter().map(|&g| value(&groups[usize::from(g)])).sum::<f64>()
            {
                return;
            }
        }

        let nothing = self.empty_group();
        (0..2).for_each(|side| parts[side].extend_from(&nothing, self.data.row(anchors[side])));
        let mut values = [value(&parts[0]), value(&parts[1])];
        let (mut log_proposal, mut moved) = (0.0, vec![anchors[1]]);
        for &i in &members {
            (0..2).for_each(|side| grown[side].extend_from(&parts[side], self.data.row(i)));
            let after = [value(&grown[0]), value(&grown[1])];
            let log_odds = (after[1] - values[1]) - (after[0] - values[0]);
            let chances = [log_odds, -log_odds].map(|against| 1.0 / (1.0 + against.exp()));
            let side = usize::from(if splitting {
                uniform(rng) < chances[1]
            } else {
                allocations[i] == labels[1]
            });
            log_proposal += chances[side].ln();
            values[side] = after[side];
            std::mem::swap(&mut parts[side], &mut grown[side]);
            moved.extend((side == 1).then_some(i));
        }
        let for_splitting = values[0] + values[1] - merged - log_proposal;
        if threshold < if splitting { for_splitting } else { -for_splitting } {
            moved.into_iter().for_each(|i| allocations[i] = labels[usize::from(splitting)]);
        }
    }
}
