//! Measuring the profiles of a law.

use super::profile::Knot;
use super::{Axis, Law, Profile, Shape};
use rayon::prelude::*;

/// A qualifier makes no difference while its part stays this close to zero.
const NEAR_ZERO: f64 = 0.8;
/// One row near a cliff can make the quadratic far too steep, and the tables would then have to
/// cancel large numbers. If the truth falls by less than this share of it, it is flattened first.
const TOO_STEEP: f64 = 0.3;

impl Law {
    /// Gives each axis its profiles. `settle` takes a shape and a guess at how far the mode has
    /// moved, improves that guess, and returns the log posterior there less that at the centre.
    pub fn trace(&mut self, size: usize, settle: impl Fn(Shape, &mut Vec<f64>) -> f64 + Sync) {
        for is_last in [false, true] {
            let covariance = self.covariance(&self.sites);
            let traced = |i: usize| self.profiles(i, &covariance, size, &settle);
            let all: Vec<_> = (0..self.axes.len()).into_par_iter().map(traced).collect();
            let flatness =
                |own: &Vec<Profile>| own.iter().map(Profile::flatness).fold(1.0, f64::min);
            let factors = Vec::from_iter(all.iter().map(flatness));
            if is_last || factors.iter().all(|&factor| factor > TOO_STEEP) {
                self.axes.iter_mut().zip(all).for_each(|(axis, profiles)| axis.profiles = profiles);
                return self.fit_sites();
            }
            factors
                .iter()
                .enumerate()
                .filter(|own| *own.1 <= TOO_STEEP)
                .for_each(|(i, &factor)| self.flatten(i, factor));
            self.fit_sites();
        }
    }

    /// Along an axis, the other parts follow as they are expected to. Those that follow closely
    /// measure the same curve again, so each gets only its share of what the quadratic misses.
    fn profiles(
        &self,
        i: usize,
        covariance: &[f64],
        size: usize,
        settle: &impl Fn(Shape, &mut Vec<f64>) -> f64,
    ) -> Vec<Profile> {
        let (count, Axis { at, step, .. }) = (self.axes.len(), &self.axes[i]);
        let (own, origin) = (&covariance[i * count..][..count], vec![0.0; size]);
        let squared_correlation =
            |j: usize| own[j] * own[j] / (own[i] * covariance[j * (count + 1)]);
        let share = 1.0 / (0..count).map(squared_correlation).sum::<f64>();
        let precision = self.without_site(i, 0.0, own[i])[1].max(0.0) + self.priors[i][1];
        let spread = (step.abs() / precision.sqrt()).min(0.2 * self.parts[*at].unit);
        let walk = |variant: Option<f64>| {
            let measure = |x: f64, near: &Knot| {
                let mut shape = self.centre.to_vec();
                for (axis, entry) in self.axes.iter().zip(own) {
                    let way = axis.step * entry / own[i] * (x - self.centre[*at]) / step;
                    shape[axis.at] = self.parts[axis.at].held(shape[axis.at] + way);
                }
                shape[*at] = x;
                variant.inspect(|&variant| shape[at + 1] = variant);
                let (straight, gain) = (self.moved(&origin, &shape), self.gain(&shape));
                let mut shift = straight.clone();
                shift.iter_mut().zip(&near.shift).for_each(|(x, more)| *x += more / share);
                // `max` turns NaN into the other value.
                let value = settle(shape.into(), &mut shift).max(gain.min(0.0) - 1e6);
                shift
                    .iter_mut()
                    .zip(straight)
                    .for_each(|(x, straight)| *x = share * (*x - straight));
                let residual = share * (value - gain);
                Knot { x, value, gain, residual, shift }
            };
            let first = Knot { x: self.centre[*at], ..Knot::default() };
            let is_centre =
                first.x == 0.0 || variant.is_none_or(|variant| variant == self.centre[at + 1]);
            let first = if is_centre { first } else { measure(first.x, &first) };
            Profile::walk(&self.parts[*at], first, spread, measure)
        };
        let main = walk(None);
        let is_near_zero = main.range[0] <= 0.0
            && main.range[1] >= 0.0
            && main.range.iter().all(|x| x.abs() < NEAR_ZERO);
        let Some(qualifier) = self.parts.get(at + 1).filter(|part| part.qualifies && !is_near_zero)
        else {
            return vec![main];
        };
        let of_piece = |piece: &super::Piece| {
            let mut profile =
                if piece.low == self.centre[at + 1] { main.clone() } else { walk(Some(piece.low)) };
            (profile.variant, profile.chance) = (Some(piece.low), piece.mass);
            profile
        };
        qualifier.pieces.iter().map(of_piece).collect()
    }
}
