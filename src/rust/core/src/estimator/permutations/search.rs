//! The number of permutations that put a draw inside the ellipsoid, by a pruned search.
//!
//! Slots are filled one at a time, and a branch is dropped once its distance passes c². Where more
//! branches live than the beam holds, each is kept with a probability that follows its promise, and
//! its weight is divided by that probability (Fearnhead and Clifford 2003). So the count is exact
//! when the tree is narrow and unbiased when it is wide, whatever the promise is.

use crate::estimator::region::ellipsoid::Ellipsoid;
use crate::numeric::maximum;
use crate::numeric::random::{Rng, uniform};
use crate::numeric::simd::{exp_in_place, vectorised};
use crate::numeric::small::dot;
use std::f64::consts::LN_2;

/// A branch's promise falls as exp(−TILT · distance). The normal density's one half would be too
/// greedy, since every permutation inside the ellipsoid counts the same.
const TILT: f64 = 0.33;

/// The first few slots filled.
#[derive(Clone, Copy, Default)]
struct Branch {
    distance: f64,
    weight: f64,
    /// One bit for each component that has no slot yet.
    unused: u64,
    parent: u32,
    component: u32,
}

/// The work space for one draw after another. Nothing is allocated after the first.
pub struct Search<'a> {
    ellipsoid: &'a Ellipsoid<'a>,
    beam: usize,
    live: Vec<Branch>,
    children: Vec<Branch>,
    /// R deviations from the centre, and G components by slot, for each live branch; and spares.
    deviations: [Vec<f64>; 2],
    paths: [Vec<u8>; 2],
    /// Each component's deviation in the current slot and, eight components together, its own part
    /// of the whitened deviation.
    entering: Vec<f64>,
    own: Vec<[f64; 8]>,
    inherited: Vec<f64>,
    promise: Vec<f64>,
    outlook: Outlook,
}

impl<'a> Search<'a> {
    pub fn new(ellipsoid: &'a Ellipsoid<'a>, beam: usize) -> Self {
        let (count, block, room) = (ellipsoid.layout.components, ellipsoid.layout.block, beam + 2);
        Self {
            ellipsoid,
            beam,
            live: Vec::with_capacity(room),
            children: Vec::with_capacity(room * count),
            deviations: [(); 2].map(|()| vec![0.0; room * ellipsoid.dimension()]),
            paths: [(); 2].map(|()| vec![0; room * count]),
            entering: vec![0.0; count * block],
            own: vec![[0.0; 8]; count.div_ceil(8) * block],
            inherited: vec![0.0; block],
            promise: Vec::with_capacity(room * count),
            outlook: Outlook::new(count),
        }
    }

    /// The count for `point`, whose distances from each slot's marginal are `marginal`.
    pub fn count(&mut self, point: &[f64], marginal: &[f64], rng: &mut Rng) -> f64 {
        let count = self.ellipsoid.layout.components;
        let distance = self.ellipsoid.shared_term(point, &mut self.deviations[0]);
        self.live.clear();
        self.live.push(Branch {
            distance,
            weight: 1.0,
            unused: u64::MAX >> (64 - count),
            ..Branch::default()
        });
        let mut looked_ahead = false;
        vectorised(
            #[inline(always)]
            || {
                for depth in 0..count {
                    self.branch(depth, point, marginal);
                    if self.children.len() > self.beam {
                        if !std::mem::replace(&mut looked_ahead, true) {
                            self.outlook.prepare(marginal, &self.ellipsoid.order);
                        }
                        self.thin(depth, rng);
                    }
                    self.descend(depth);
                    if self.live.is_empty() {
                        break;
                    }
                }
            },
        );
        self.live.iter().fold(0.0, |total, leaf| total + leaf.weight)
    }

    /// The permutations that the last count ended on: for each, the component in every slot.
    pub fn found(&self) -> impl Iterator<Item = &[u8]> {
        self.paths[0].chunks_exact(self.ellipsoid.layout.components).take(self.live.len())
    }

    /// Lists every way of filling the next slot that stays inside the ellipsoid.
    #[inline(always)]
    fn branch(&mut self, depth: usize, point: &[f64], marginal: &[f64]) {
        let ellipsoid = self.ellipsoid;
        let (count, block, size) =
            (ellipsoid.layout.components, ellipsoid.layout.block, ellipsoid.dimension());
        let (span, limit) = (ellipsoid.span(depth), ellipsoid.radius.powi(2));
        let mut fitting = 0;
        for (g, &distance) in marginal[ellipsoid.order[depth] * count..][..count].iter().enumerate()
        {
            fitting |= u64::from(distance < limit) << g;
        }
        for g in bits(fitting & self.live.iter().fold(0, |any, branch| any | branch.unused)) {
            let entering = &mut self.entering[g * block..][..block];
            ellipsoid.deviate(span.clone(), &point[g * block..], entering);
            for (row, i) in span.clone().enumerate() {
                self.own[g / 8 * block + row][g % 8] =
                    dot(&ellipsoid.row(i)[span.start..], entering);
            }
        }
        self.children.clear();
        let inherited = &mut self.inherited[..span.len()];
        for (parent, branch) in self.live.iter().enumerate() {
            let deviations = &self.deviations[0][parent * size..][..span.start];
            for (part, i) in inherited.iter_mut().zip(span.clone()) {
                *part = dot(deviations, ellipsoid.row(i));
            }
            for group in 0..count.div_ceil(8) {
                let open = (branch.unused & fitting) >> (8 * group) & 0xff;
                if open == 0 {
                    continue;
                }
                let (mut distances, mut inside) = ([branch.distance; 8], 0);
                for (part, own) in inherited.iter().zip(&self.own[group * block..]) {
                    for lane in 0..8 {
                        distances[lane] += (part + own[lane]) * (part + own[lane]);
                    }
                }
                for (lane, &distance) in distances.iter().enumerate() {
                    inside |= u64::from(distance < limit) << lane;
                }
                for lane in bits(open & inside) {
                    let g = 8 * group + lane;
                    self.children.push(Branch {
                        distance: distances[lane % 8],
                        weight: branch.weight,
                        unused: branch.unused ^ 1 << g,
                        parent: parent as u32,
                        component: g as u32,
                    });
                }
            }
        }
    }

    /// Keeps about `beam` children, by systematic sampling.
    #[inline(always)]
    fn thin(&mut self, depth: usize, rng: &mut Rng) {
        let ahead = self.outlook.after(depth);
        let (mut parent, mut base) = (u32::MAX, 0.0);
        self.promise.clear();
        for child in &self.children {
            if child.parent != parent {
                parent = child.parent;
                base = bits(self.live[parent as usize].unused).map(|g| ahead[g]).sum();
            }
            self.promise.push(base - ahead[child.component as usize] - TILT * child.distance);
        }
        // The floor gives every branch a chance, on which unbiasedness rests.
        let top = maximum(&self.promise);
        self.promise.iter_mut().for_each(|promise| {
            *promise = if *promise > top - 25.0 { *promise - top } else { -25.0 }
        });
        exp_in_place(&mut self.promise);
        self.promise
            .iter_mut()
            .zip(&self.children)
            .for_each(|(promise, child)| *promise *= child.weight);

        // Each round raises the scale towards that at which the capped chances sum to the beam.
        let mut scale = 0.0;
        self.promise.resize(self.promise.len().next_multiple_of(4), 0.0);
        for _ in 0..4 {
            let (mut sure, mut rest) = ([0.0; 4], [0.0; 4]);
            for promises in self.promise.chunks_exact(4) {
                for lane in 0..4 {
                    let capped = promises[lane] * scale >= 1.0;
                    sure[lane] += if capped { 1.0 } else { 0.0 };
                    rest[lane] += if capped { 0.0 } else { promises[lane] };
                }
            }
            let raised = (self.beam as f64 - sure.iter().sum::<f64>()) / rest.iter().sum::<f64>();
            if raised.is_nan() || raised <= scale {
                break;
            }
            scale = raised;
        }
        // A child is kept when the running sum of chances passes a whole number. The choice is
        // unpredictable, so the loop is written without a branch.
        let (mut position, mut kept) = (uniform(rng), 0);
        for i in 0..self.children.len() {
            let chance = self.promise[i] * scale;
            let chance = if chance < 1.0 { chance } else { 1.0 };
            position += chance;
            (self.children[kept], self.promise[kept]) = (self.children[i], chance);
            kept = (position as u32 as usize).min(i + 1);
        }
        self.children
            .iter_mut()
            .zip(&self.promise[..kept])
            .for_each(|(child, chance)| child.weight /= chance);
        self.children.truncate(kept.min(self.beam + 2));
    }

    /// Makes the children the live branches.
    #[inline(always)]
    fn descend(&mut self, depth: usize) {
        let layout = self.ellipsoid.layout;
        let (count, size, span) =
            (layout.components, self.ellipsoid.dimension(), self.ellipsoid.span(depth));
        let ([deviations, next], [paths, next_paths]) = (&mut self.deviations, &mut self.paths);
        for (i, child) in self.children.iter().enumerate() {
            let (parent, g) = (child.parent as usize, child.component as usize);
            let row = &mut next[i * size..][..span.end];
            row[..span.start].copy_from_slice(&deviations[parent * size..][..span.start]);
            row[span.start..]
                .iter_mut()
                .zip(&self.entering[g * layout.block..])
                .for_each(|(to, from)| *to = *from);
            next_paths[i * count..][..count].copy_from_slice(&paths[parent * count..][..count]);
            next_paths[i * count + self.ellipsoid.order[depth]] = g as u8;
        }
        self.deviations.swap(0, 1);
        self.paths.swap(0, 1);
        std::mem::swap(&mut self.live, &mut self.children);
    }
}

/// The positions of the set bits.
#[inline(always)]
fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}

/// How well each component would fit the slots still to come. Without it the search would spend
/// the easy components first, and most branches would die near the bottom.
struct Outlook {
    /// exp(−TILT · distance) by depth and component, balanced by Sinkhorn's iteration.
    affinity: Vec<f64>,
    sums: Vec<f64>,
}

impl Outlook {
    fn new(count: usize) -> Self {
        Self { affinity: vec![0.0; count * count], sums: vec![0.0; count] }
    }

    #[inline(always)]
    fn prepare(&mut self, marginal: &[f64], order: &[usize]) {
        let count = order.len();
        for (row, &slot) in self.affinity.chunks_exact_mut(count).zip(order) {
            row.iter_mut()
                .zip(&marginal[slot * count..])
                .for_each(|(a, d)| *a = (-TILT * d).max(-200.0));
        }
        exp_in_place(&mut self.affinity);
        for _ in 0..6 {
            self.sum_from(0);
            self.sums.iter_mut().for_each(|sum| *sum = 1.0 / *sum);
            for row in self.affinity.chunks_exact_mut(count) {
                let scale = 1.0 / dot(row, &self.sums);
                row.iter_mut().for_each(|a| *a *= scale);
            }
        }
    }

    #[inline(always)]
    fn sum_from(&mut self, depth: usize) {
        let count = self.sums.len();
        self.sums.fill(1e-200);
        for row in self.affinity.chunks_exact(count).skip(depth) {
            self.sums.iter_mut().zip(row).for_each(|(sum, a)| *sum += a);
        }
    }

    /// Up to a constant, the log of each component's total affinity for the slots below this depth.
    #[inline(always)]
    fn after(&mut self, depth: usize) -> &[f64] {
        self.sum_from(depth + 1);
        // Any promise keeps the count unbiased, so a float's bits will do for its logarithm.
        self.sums
            .iter_mut()
            .for_each(|sum| *sum = sum.to_bits() as i64 as f64 * (LN_2 / 2.0_f64.powi(52)));
        &self.sums
    }
}
