//! Stephens' (2000) relabelling, which minimises a Kullback–Leibler divergence.

use crate::numeric::assignment::Assignment;
use crate::numeric::simd::vectorised;
use crate::numeric::small::dot;
use crate::{Control, Result};
use rayon::prelude::*;

/// Added to every probability, which keeps the divergence finite and changes no assignment's
/// rank for a given mean.
const SMOOTHING: f64 = 1e-6;
const MAX_ITERATIONS: usize = 100;
/// Up to so many probabilities are computed once and held. More are computed afresh in each pass.
const MOST_HELD: usize = 1 << 23;

/// The permutations, and whether they had stopped changing.
pub struct Relabelling {
    /// G entries a draw.
    pub permutations: Vec<usize>,
    /// False if the limit on iterations was met first.
    pub converged: bool,
}

/// Alternates between the mean probabilities and each draw's best permutation, from the labels as
/// given. `fill` writes the n × G probabilities of each of the draws that it is asked for, so that
/// all of them need never be held at once.
pub fn stephens(
    fill: impl Fn(&[usize], &mut [f64]) -> Result<()> + Sync,
    [count, observations, components]: [usize; 3],
    control: &Control,
) -> Result<Relabelling> {
    let (area, part) = (observations * components, count.div_ceil(16));
    let chunk = (16_384 / area).clamp(1, 64);
    let mut held = vec![0.0; if count * area <= MOST_HELD { count * area } else { 0 }];
    held.par_chunks_mut(part * area).enumerate().try_for_each(|(index, out)| {
        fill(&Vec::from_iter((index * part..).take(out.len() / area)), out)
    })?;
    let mut permutations: Vec<usize> = (0..count * components).map(|at| at % components).collect();
    let mut log_mean = Vec::new();
    for iteration in 0..=MAX_ITERATIONS {
        // One pass reassigns the draws and sums their probabilities for the next.
        let pass = |(index, permutations): (usize, &mut [usize])| {
            let (mut sums, mut buffer) = (vec![0.0; area], vec![0.0; chunk * area]);
            let (mut step, mut changed) = (Step::new(components), false);
            let rows: Vec<usize> = (index * part..).take(permutations.len() / components).collect();
            for (rows, permutations) in
                rows.chunks(chunk).zip(permutations.chunks_mut(chunk * components))
            {
                control.check()?;
                let draws = match held.get(rows[0] * area..).filter(|own| !own.is_empty()) {
                    Some(draws) => draws,
                    None => fill(rows, &mut buffer).map(|()| &buffer[..])?,
                };
                for (draw, permutation) in
                    draws.chunks_exact(area).zip(permutations.chunks_exact_mut(components))
                {
                    changed |= vectorised(
                        #[inline(always)]
                        || step.run(draw, &log_mean, permutation, &mut sums),
                    );
                }
            }
            Ok((sums, changed))
        };
        let parts: Vec<_> = permutations
            .par_chunks_mut(part * components)
            .enumerate()
            .map(pass)
            .collect::<Result<_>>()?;
        if iteration > 0 && !parts.iter().any(|part| part.1) {
            return Ok(Relabelling { permutations, converged: true });
        }
        let mean = |at: usize| parts.iter().map(|part| part.0[at]).sum::<f64>() / count as f64;
        log_mean = (0..area).map(|at| (mean(at) + SMOOTHING).ln()).collect();
    }
    Ok(Relabelling { permutations, converged: false })
}

/// The work space for one draw.
struct Step {
    solver: Assignment,
    cost: Vec<f64>,
    best: Vec<usize>,
}

impl Step {
    fn new(size: usize) -> Self {
        Self { solver: Assignment::new(size), cost: vec![0.0; size * size], best: vec![0; size] }
    }

    /// Improves the permutation, unless `log_mean` is empty, and adds the permuted draw to `sums`.
    #[inline(always)]
    fn run(
        &mut self,
        draw: &[f64],
        log_mean: &[f64],
        permutation: &mut [usize],
        sums: &mut [f64],
    ) -> bool {
        let (size, mut changed) = (permutation.len(), false);
        let count = draw.len() / size;
        if !log_mean.is_empty() {
            for (costs, slot) in self.cost.chunks_exact_mut(size).zip(log_mean.chunks_exact(count))
            {
                for (cost, component) in costs.iter_mut().zip(draw.chunks_exact(count)) {
                    *cost = -dot(slot, component);
                }
            }
            self.solver.solve(&self.cost, &mut self.best);
            let total = |p: &[usize]| (0..size).map(|k| self.cost[k * size + p[k]]).sum::<f64>();
            changed = total(&self.best) < total(permutation) - 1e-9;
            if changed {
                permutation.copy_from_slice(&self.best);
            }
        }
        for (sums, &label) in sums.chunks_exact_mut(count).zip(&*permutation) {
            for (sum, probability) in sums.iter_mut().zip(&draw[label * count..]) {
                *sum += probability;
            }
        }
        changed
    }
}
