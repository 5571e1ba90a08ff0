//! A move for a component that is empty, or holds a single observation.
//!
//! Under a wide prior, an empty component is seldom drawn near an outlier, and once there it seldom
//! leaves. Sweeps alone then make a mode of every outlier. This move integrates the component's
//! location out, and draws afresh which observation it holds, if any. It is a Gibbs step among the
//! states in which the component holds at most one.

use super::Chain;
use crate::inference::settings::SAMPLING;
use crate::mixture::Mixture;
use crate::numeric::maximum;
use crate::numeric::random::choose;
use crate::numeric::simd::exp_in_place;

impl Mixture<'_> {
    /// The log evidence of one conjugate component for each row alone.
    fn single_marginals(&self) -> Option<Vec<f64>> {
        let empty = self.empty_group();
        let mut group = empty.clone();
        let mut scratch = Vec::new();
        let marginal = |row: usize| {
            group.extend_from(&empty, self.data.row(row));
            self.family.log_marginal(&group, &mut scratch)
        };
        (0..self.data.count).map(marginal).collect()
    }
}

impl Chain<'_> {
    /// Makes the move for the lightest component. The table must fit the parameters, and the next
    /// step must draw that component's location.
    pub(super) fn redraw_singleton(&mut self) {
        let Mixture { components, ref data, .. } = self.mixture;
        if !self.mixture.mixing.is_dirichlet() || components == 1 || data.copies.is_some() {
            return;
        }
        let lightness: Vec<f64> = self.state.weights.iter().map(|weight| -weight).collect();
        let lightest = maximum(&lightness);
        let Some(g) = lightness.iter().position(|&value| value == lightest) else { return };
        let held = match self.allocation.members[g].rows[..] {
            [] => None,
            [row] => Some(row as usize),
            _ => return,
        };
        let Some(odds) = self.singleton_odds(g) else { return };
        let mixture = &self.mixture;
        if held.is_some_and(|row| odds[row] == 0.0) {
            return;
        }
        let chosen = Some(choose(&odds, &mut self.rng)).filter(|&row| row < mixture.data.count);
        if chosen == held {
            return;
        }
        if let Some(row) = held {
            let chance = |h: usize| self.state.table[h * mixture.data.padded + row];
            let odds: Vec<f64> =
                (0..mixture.components).map(|h| if h == g { 0.0 } else { chance(h) }).collect();
            self.allocation.labels[row] = choose(&odds, &mut self.rng) as u8;
        }
        chosen.inspect(|&row| self.allocation.labels[row] = g as u8);
        self.allocation.regroup(mixture);
    }

    /// The odds that component `g` holds each row, and then that it holds none. They are zero for a
    /// row with missing values, and for one that the other components give no density at all.
    fn singleton_odds(&mut self, g: usize) -> Option<Vec<f64>> {
        let Self { mixture, state, .. } = self;
        let data = &mixture.data;
        let size = mixture.family.size();
        let (own, shared) = state.parameters.split_at(mixture.components * size);
        let mut odds = vec![0.0; data.padded];
        let component = &own[g * size..][..size];
        if !mixture.family.gibbs()?.log_predictive(
            data,
            component,
            shared,
            &mut odds,
            &mut state.scratch,
        ) {
            odds.clone_from(self.marginals.get_or_init(|| mixture.single_marginals()).as_ref()?);
        }
        odds.truncate(data.count);
        let log_weight = state.weights[g].ln();
        for (odds, top) in odds.iter_mut().zip(&state.top) {
            *odds = (*odds + log_weight - top).min(SAMPLING.most_odds);
        }
        exp_in_place(&mut odds);
        let mut others = vec![0.0; data.count];
        for (_, row) in state.table.chunks_exact(data.padded).enumerate().filter(|row| row.0 != g) {
            others.iter_mut().zip(row).for_each(|(sum, density)| *sum += density);
        }
        for (odds, others) in odds.iter_mut().zip(others) {
            *odds = if others > 0.0 { (*odds / others).min(SAMPLING.most_odds.exp()) } else { 0.0 };
        }
        data.gaps.iter().flat_map(|gap| &gap.rows).for_each(|&row| odds[row] = 0.0);
        odds.push(1.0);
        Some(odds)
    }
}
