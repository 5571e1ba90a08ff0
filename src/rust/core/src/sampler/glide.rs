//! A move along the directions in which Gibbs sweeps crawl.
//!
//! Where components overlap, many observations pin the parameters down given their allocations, and
//! the allocations given the parameters. A sweep then moves only a small part of the posterior's
//! width. A *glide* is a Metropolis step with the allocations integrated out. Its directions are
//! those in which the data's information is least beside the size of a sweep's jump. They are fixed
//! during the burn-in, so the chain that follows is exact.

use super::Chain;
use crate::draws::thin;
use crate::mixture::{Mixture, State};
use crate::numeric::moments::Moments;
use crate::numeric::random::{normal, uniform};
use crate::{Layout, Result};
use faer::{Mat, Side};
use rand::seq::IndexedRandom;

/// With fewer observations, sweeps are quick enough. With more parameters, the survey is not.
const LEAST_OBSERVATIONS: f64 = 2000.0;
const MOST_PARAMETERS: usize = 150;
/// The most rows that the information is summed over.
const INFORMING_ROWS: usize = 10_000;
/// The step of a finite difference, in jumps.
const NUDGE: f64 = 1e-3;
/// The best spread of a step is this many standard deviations, and lowers the log density by half
/// its square.
const BEST_STEP: f64 = 2.4;
/// A step is first tried with this many jumps at most.
const LONGEST_STEP: f64 = 200.0;
/// Each of k directions gets one glide in k. It is worth that if its squared step, in jumps, is
/// above this many times k.
const WORTH: f64 = 8.0;
/// The glides of one sweep.
const GLIDES: usize = 3;

/// The slow directions of a chain.
pub(super) struct Glides {
    layout: Layout,
    /// One step of the usual length in each, in the estimator's coordinates.
    steps: Vec<Vec<f64>>,
    trial: State,
}

impl Glides {
    /// The coordinates of a state and its log Jacobian. Nothing, on the boundary of the support.
    fn locate(&self, mixture: &Mixture, state: &State) -> Option<(Vec<f64>, f64)> {
        let [mut point, mut scratch] = [(); 2].map(|()| vec![0.0; mixture.width()]);
        let mut place = vec![0.0; self.layout.width()];
        mixture.store(state, &mut point);
        let jacobian = self.layout.unconstrain(&point, &mut place, &mut scratch).ok()?;
        jacobian.is_finite().then_some((place, jacobian))
    }

    /// Puts the trial state at `from` plus some steps, and returns its log density there.
    fn visit(&mut self, mixture: &Mixture, from: &[f64], step: &[f64], times: f64) -> f64 {
        // The next sweep reports it.
        if mixture.control.check().is_err() {
            return f64::NAN;
        }
        let [mut point, mut scratch] = [(); 2].map(|()| vec![0.0; mixture.width()]);
        let place = Vec::from_iter(from.iter().zip(step).map(|(x, step)| x + times * step));
        let jacobian = self.layout.constrain(&place, &mut point, &mut scratch);
        mixture.load(&point, &mut self.trial);
        mixture.tabulate(&mut self.trial);
        mixture.log_joint(&mut self.trial) + jacobian
    }

    /// The information in the data about moves from `place` along the columns of `axes`: the sum of
    /// the squares and products of the observations' scores.
    fn information(&mut self, mixture: &Mixture, place: &[f64], axes: &Mat<f64>) -> Mat<f64> {
        let data = &mixture.data;
        let rows = thin(data.count, INFORMING_ROWS);
        let mut log_densities = |axis: usize, times: f64| {
            self.visit(mixture, place, axes.col_as_slice(axis), times);
            Vec::from_iter(rows.iter().map(|&i| self.trial.top[i] + self.trial.total[i].ln()))
        };
        let here = log_densities(0, 0.0);
        let moved = Vec::from_iter((0..axes.ncols()).map(|axis| log_densities(axis, NUDGE)));
        let copies = |row: usize| data.copies.as_ref().map_or(1.0, |copies| copies[row]);
        let scale = data.total / rows.iter().map(|&row| copies(row)).sum::<f64>();
        let scores = Mat::from_fn(rows.len(), axes.ncols(), |i, axis| {
            (moved[axis][i] - here[i]) / NUDGE * (scale * copies(rows[i])).sqrt()
        });
        scores.transpose() * &scores
    }

    /// Halves a step until it is no longer than the best. The prior and any curvature of the ridge
    /// make it shorter than the information suggests.
    fn shorten(&mut self, mixture: &Mixture, place: &[f64], step: &[f64], mut times: f64) -> f64 {
        let here = self.visit(mixture, place, step, 0.0);
        while times * times > WORTH {
            let around =
                self.visit(mixture, place, step, times) + self.visit(mixture, place, step, -times);
            if here - 0.5 * around < BEST_STEP * BEST_STEP {
                break;
            }
            times /= 2.0;
        }
        times
    }

    /// The steps that are worth taking from `place`, given some `jumps` that lie end to end.
    fn slow_steps(
        &mut self,
        mixture: &Mixture,
        place: &[f64],
        jumps: &[f64],
    ) -> Option<Vec<Vec<f64>>> {
        let axes = principal_axes(&Moments::of_all(jumps, place.len()).covariance)?;
        let information = self.information(mixture, place, &axes);
        let eigen = information.self_adjoint_eigen(Side::Lower).ok()?;
        let directions = &axes * eigen.U();
        let mut steps = Vec::new();
        for (j, curvature) in eigen.S().column_vector().iter().enumerate() {
            let longest = (BEST_STEP / curvature.abs().sqrt()).min(LONGEST_STEP);
            let direction = directions.col_as_slice(j);
            let least = (WORTH * (steps.len() + 1) as f64).sqrt();
            if longest > least {
                let times = self.shorten(mixture, place, direction, longest);
                steps
                    .extend((times > least).then(|| direction.iter().map(|x| x * times).collect()));
            }
        }
        Some(steps)
    }
}

/// Columns whose outer products add up to a covariance matrix. Those of no length are left out, as
/// is the sum of the weights' coordinates.
fn principal_axes(covariance: &Mat<f64>) -> Option<Mat<f64>> {
    let size = covariance.nrows();
    let spreads = Vec::from_iter((0..size).map(|i| covariance[(i, i)].sqrt().max(1e-150)));
    let correlation = Mat::from_fn(size, size, |i, j| covariance[(i, j)] / spreads[i] / spreads[j]);
    let eigen = correlation.self_adjoint_eigen(Side::Lower).ok()?;
    let kept = Vec::from_iter((0..size).filter(|&j| eigen.S()[j] > 1e-9));
    let entry =
        |i: usize, j: usize| spreads[i] * eigen.U()[(i, kept[j])] * eigen.S()[kept[j]].sqrt();
    (!kept.is_empty()).then(|| Mat::from_fn(size, kept.len(), entry))
}

impl Chain<'_> {
    /// Sweeps on for long enough to find the slow directions, if there could be any.
    pub(super) fn survey(&mut self) -> Result<()> {
        let mixture = self.mixture;
        let layout = mixture.layout();
        let is_mixed = mixture.components > 1 && mixture.has_weights();
        if !is_mixed
            || mixture.data.total <= LEAST_OBSERVATIONS
            || layout.dimension() > MOST_PARAMETERS
        {
            return Ok(());
        }
        let count = 2 * layout.dimension() + 10;
        let mut glides = Glides { layout, steps: Vec::new(), trial: mixture.state() };
        let proposals = std::mem::take(&mut self.proposals);
        let mut places = Vec::new();
        for _ in 0..count {
            self.sweep()?;
            places.extend(glides.locate(mixture, &self.state).map(|(place, _)| place));
        }
        self.proposals = proposals;
        if places.len() == count {
            let pairs = places.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1]));
            let jumps = Vec::from_iter(pairs.map(|(from, to)| to - from));
            glides.steps =
                glides.slow_steps(mixture, &places[count - 1], &jumps).unwrap_or_default();
            self.glides = (!glides.steps.is_empty()).then_some(glides);
        }
        Ok(())
    }

    /// Makes one sweep's glides. The table must fit the parameters, and the next step must draw the
    /// allocations.
    pub(super) fn glide(&mut self) {
        let Self { mixture, state, rng, glides: Some(glides), .. } = self else { return };
        let Some((mut place, jacobian)) = glides.locate(mixture, state) else { return };
        let mut here = mixture.log_joint(state) + jacobian;
        for _ in 0..GLIDES {
            let Some(step) = glides.steps.choose(rng).cloned() else { return };
            // Steps of nearly one length travel further than normal ones, which are often tiny.
            let times = (0.9 + 0.3 * normal(rng)).copysign(uniform(rng) - 0.5);
            let there = glides.visit(mixture, &place, &step, times);
            if uniform(rng).ln() < there - here {
                place.iter_mut().zip(&step).for_each(|(x, step)| *x += times * step);
                std::mem::swap(state, &mut glides.trial);
                here = there;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::components::Hierarchical;
    use crate::data::Data;
    use crate::numeric::random::Seed;
    use crate::{Control, mean_error};
    use std::sync::Arc;

    #[test]
    fn glides_mix_overlapping_components_far_sooner_and_to_the_same_posterior() {
        // A hundred values stand for 5,000 draws from two normals that are 2.2 apart.
        let values = Vec::from_iter((0..100).map(|i| 0.1 * f64::from(i) - 4.0));
        let bell = |x: f64| 200.0 * (-0.5 * x * x).exp();
        let copies = values.iter().map(|x| (0.6 * bell(*x) + 0.4 * bell(x - 2.2)).ceil()).collect();
        let control = Control::default();
        let mixture = Mixture {
            family: Arc::new(Hierarchical::new([0.0, 10.0, 2.0, 2.0, 1.0], 0.0)),
            data: Data::new(values, 100).with_copies(copies).into(),
            components: 2,
            mixing: crate::mixing::Mixing::Dirichlet(1.0),
            control: &control,
        };
        let run = |glide: bool| {
            let labels = Vec::from_iter((0..100).map(|i| u8::from(i > 51)));
            let mut chain = Chain::new(&mixture, &labels, Seed(41).with(usize::from(glide)));
            chain.proposals = 0;
            chain.burn_in(2000, glide).unwrap();
            let mut series = [vec![], vec![]];
            for _ in 0..60_000 {
                chain.sweep().unwrap();
                series[0].push(chain.state.weights[0]);
                series[1].push(chain.state.parameters[3].ln());
            }
            series.map(|series| mean_error(&[&series]))
        };
        for (plain, glided) in run(false).iter().zip(run(true)) {
            let error = (plain.variance + glided.variance).sqrt();
            assert!((plain.mean - glided.mean).abs() < 4.0 * error);
            assert!(glided.effective > 5.0 * plain.effective);
        }
    }
}
