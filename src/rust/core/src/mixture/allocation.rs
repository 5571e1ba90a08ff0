//! An allocation of the observations to the components, with the summary of each group.

use super::{Mixture, State};
use crate::data::{Data, Members, Summary};
use crate::numeric::random::{Rng, Seed, binomial, uniform};
use crate::numeric::simd::{STRETCH, vectorised};
use rand::RngExt;
use rayon::prelude::*;

/// Up to this many copies of a row, drawing each is quicker than drawing binomials.
const FEW_COPIES: f64 = 12.0;

pub(crate) struct Allocation {
    /// The component of each row or, if it is repeated, of its first copy.
    pub labels: Vec<u8>,
    pub members: Vec<Members>,
    pub groups: Vec<Summary>,
    /// The log density with which the missing values were drawn.
    pub log_imputed: f64,
    /// The log probability with which the labels were drawn, if they depend on each other.
    pub log_path: Option<f64>,
    /// The data with those values, if any are missing.
    completed: Option<Data>,
}

impl Mixture<'_> {
    /// The summaries of the groups that these labels make.
    pub(crate) fn groups_of(&self, labels: &[u8]) -> Vec<Summary> {
        let mut allocation = Allocation::new(self);
        allocation.assign(self, labels);
        allocation.groups
    }
}

impl Allocation {
    /// Room for an allocation, with no observation placed yet.
    pub fn new(mixture: &Mixture) -> Self {
        Self {
            labels: vec![0; mixture.data.count],
            members: vec![Members::default(); mixture.components],
            groups: vec![mixture.empty_group(); mixture.components],
            log_imputed: 0.0,
            log_path: None,
            completed: None,
        }
    }

    /// The sufficient statistics of the mixing.
    pub fn counts(&self, mixture: &Mixture) -> Vec<f64> {
        let Some(units) = mixture.mixing.units() else {
            return mixture.mixing.counts(&self.labels, self.sizes());
        };
        let rows = mixture.data.count;
        let mut shares = vec![0.0; self.members.len() * rows];
        for (shares, members) in shares.chunks_exact_mut(rows).zip(&self.members) {
            members.each().for_each(|(row, copies)| shares[row] = copies);
        }
        units.counts(self.members.len(), |g, row| shares[g * rows + row])
    }

    /// The number of observations in each component.
    pub fn sizes(&self) -> Vec<f64> {
        self.groups.iter().map(|group| group.count).collect()
    }

    /// Makes room for this mixture's components. Those that it adds are empty.
    pub fn resize(&mut self, mixture: &Mixture) {
        self.members.resize_with(mixture.components, Members::default);
        self.groups.resize_with(mixture.components, || mixture.empty_group());
    }

    /// Drops an empty component. Those after it move up.
    pub fn remove(&mut self, component: usize) {
        self.members.remove(component);
        self.groups.remove(component);
        self.labels
            .iter_mut()
            .for_each(|label| *label -= u8::from(usize::from(*label) > component));
    }

    /// Puts all copies of each row where its label says. A label past the last places it nowhere.
    pub fn assign(&mut self, mixture: &Mixture, labels: &[u8]) {
        self.labels.copy_from_slice(labels);
        self.regroup(mixture);
    }

    /// The same for its own labels.
    pub fn regroup(&mut self, mixture: &Mixture) {
        self.list_members();
        if let Some(copies) = &mixture.data.copies {
            for members in &mut self.members {
                members.copies.extend(members.rows.iter().map(|&row| copies[row as usize]));
            }
        }
        self.summarise(mixture);
    }

    /// Draws the labels and members from a tabulated state. The groups wait for `complete`.
    pub fn draw(&mut self, mixture: &Mixture, state: &State, rng: &mut Rng) {
        self.draw_labels(mixture, state, rng);
        match &mixture.data.copies {
            None => self.list_members(),
            Some(copies) => self.draw_copies(copies, state, rng),
        }
    }

    /// Draws the missing and latent values, and summarises the groups.
    pub fn complete(&mut self, mixture: &Mixture, state: &State, rng: &mut Rng) {
        let size = mixture.family.size();
        let (own, shared) = state.parameters.split_at(mixture.components * size);
        let mut parts =
            self.groups.iter_mut().zip(&self.members).zip(own.chunks(size).zip(&state.notes));
        let has_latent = mixture.family.gibbs().is_some_and(|gibbs| {
            parts.all(|((group, members), (own, notes))| {
                gibbs.draw_latent(&mixture.data, members, [own, shared], notes, rng, group)
            })
        });
        if has_latent {
            return;
        }
        if let Some(gibbs) = mixture.family.gibbs().filter(|_| !mixture.data.gaps.is_empty()) {
            let data = self.completed.get_or_insert_with(|| Data::clone(&mixture.data));
            self.log_imputed = gibbs.impute(data, &self.labels, &state.parameters, rng);
        }
        self.summarise(mixture);
    }

    pub fn summarise(&mut self, mixture: &Mixture) {
        let data = self.completed.as_ref().unwrap_or(&mixture.data);
        let fill = |(group, members): (&mut Summary, &Members)| group.fill(data, members);
        if data.count > STRETCH {
            self.groups.par_iter_mut().zip(&self.members).for_each(fill);
        } else {
            self.groups.iter_mut().zip(&self.members).for_each(fill);
        }
    }

    fn clear_members(&mut self) {
        for members in &mut self.members {
            members.rows.clear();
            members.copies.clear();
        }
    }

    fn list_members(&mut self) {
        self.clear_members();
        for (row, &label) in self.labels.iter().enumerate() {
            if let Some(members) = self.members.get_mut(usize::from(label)) {
                members.rows.push(row as u32);
            }
        }
    }

    pub fn draw_labels(&mut self, mixture: &Mixture, state: &State, rng: &mut Rng) {
        match mixture.mixing.markov() {
            Some(markov) => self.log_path = Some(markov.draw_states(state, &mut self.labels, rng)),
            None => self.draw_independently(state, rng),
        }
        if let Some(units) = mixture.subjects() {
            self.log_path = Some(units.share_labels(state, &mut self.labels));
        }
    }

    fn draw_independently(&mut self, state: &State, rng: &mut Rng) {
        if self.labels.len() <= STRETCH {
            return draw_stretch(state, 0, &mut self.labels, rng);
        }
        let seed = Seed(rng.random());
        self.labels.par_chunks_mut(STRETCH).enumerate().for_each(|(index, labels)| {
            draw_stretch(state, index * STRETCH, labels, &mut seed.with(index).rng());
        });
    }

    /// Shares out each row's copies, of which the first has its label already.
    fn draw_copies(&mut self, copies: &[f64], state: &State, rng: &mut Rng) {
        self.clear_members();
        let width = state.total.len();
        let last = self.members.len() - 1;
        let mut shares = vec![0.0; last + 1];
        for (row, &copies) in copies.iter().enumerate() {
            let odds = |g: usize| state.table[g * width + row];
            let mut left = copies - 1.0;
            let mut rest = state.total[row];
            let mut g = 0;
            shares.fill(0.0);
            shares[usize::from(self.labels[row])] = 1.0;
            while left > FEW_COPIES && g < last {
                let drawn = binomial(rng, left, odds(g) / rest.max(odds(g)));
                shares[g] += drawn;
                left -= drawn;
                rest -= odds(g);
                g += 1;
            }
            while left > 0.0 && g < last {
                let mut mark = uniform(rng) * rest;
                let passes = |&h: &usize| {
                    mark -= odds(h);
                    mark < 0.0
                };
                shares[(g..last).find(passes).unwrap_or(last)] += 1.0;
                left -= 1.0;
            }
            shares[last] += left;
            for (members, &share) in self.members.iter_mut().zip(&shares) {
                if share > 0.0 {
                    members.rows.push(row as u32);
                    members.copies.push(share);
                }
            }
        }
    }
}

/// Draws the labels of the rows from `first` on. Each is the number of partial sums that a uniform
/// passes.
fn draw_stretch(state: &State, first: usize, labels: &mut [u8], rng: &mut Rng) {
    const BLOCK: usize = 128;
    let width = state.total.len();
    let table = &state.table[..state.table.len() - width];
    for (start, labels) in (first..).step_by(BLOCK).zip(labels.chunks_mut(BLOCK)) {
        // Adding 2⁵² puts a small integer in the low bits, which is quicker than a cast.
        let (mut left, mut passed) = ([0.0; BLOCK], [4_503_599_627_370_496.0_f64; BLOCK]);
        let left = &mut left[..labels.len()];
        left.iter_mut()
            .zip(&state.total[start..])
            .for_each(|(left, total)| *left = uniform(rng) * total);
        vectorised(
            #[inline(always)]
            || {
                for row in table.chunks_exact(width) {
                    for ((left, passed), share) in
                        left.iter_mut().zip(&mut passed).zip(&row[start..])
                    {
                        *left -= share;
                        *passed += if *left >= 0.0 { 1.0 } else { 0.0 };
                    }
                }
                for (label, passed) in labels.iter_mut().zip(&passed) {
                    *label = passed.to_bits() as u8;
                }
            },
        );
    }
}
