//! The maximum of the likelihood alone, which other tools report.
//!
//! EM finds it once every group counts so many times over that the prior has no say.

use crate::draws::thin;
use crate::mixture::{Mixture, State};
use crate::numeric::maximum;
use crate::{Draws, Result};
use rayon::prelude::*;

/// The times that a group counts.
const COPIES: f64 = 1e8;
/// The draws that EM starts from, and the steps after which only the best few go on.
const STARTS: usize = 40;
const FIRST_STEPS: usize = 50;
const FINALISTS: usize = 8;
/// It stops after so many steps, or when ten of them gain less than this.
const MOST_STEPS: usize = 20_000;
const TOLERANCE: f64 = 1e-6;
/// A variance that shrinks onto a few rows takes the log prior down by far more than this.
const COLLAPSE: f64 = 1e4;

impl Mixture<'_> {
    /// The highest finite maximum of the log likelihood that EM reaches from some draws; −∞ if
    /// none.
    pub fn highest_likelihood(&self, draws: &Draws) -> Result<f64> {
        let start = |row: usize| {
            let (mut state, mut point) = (self.state(), vec![0.0; draws.width()]);
            draws.gather(&[row], &mut point);
            self.load(&point, &mut state);
            let least_prior = self.log_prior(&mut state) - COLLAPSE;
            Ok((
                self.ascend(&mut state, least_prior, FIRST_STEPS)?,
                self.values(&state),
                least_prior,
            ))
        };
        let mut runs: Vec<_> =
            thin(draws.count(), STARTS).into_par_iter().map(start).collect::<Result<_>>()?;
        runs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let finish =
            |run: &(f64, Vec<f64>, f64)| self.ascend(&mut self.state_at(&run.1), run.2, MOST_STEPS);
        let tops: Vec<f64> = runs.par_iter().take(FINALISTS).map(finish).collect::<Result<_>>()?;
        Ok(maximum(&tops))
    }

    /// The log likelihood after at most so many steps; −∞ if the log prior falls below
    /// `least_prior`.
    fn ascend(&self, state: &mut State, least_prior: f64, steps: usize) -> Result<f64> {
        let (mut value, mut earlier) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for step in 0..steps {
            self.control.check()?;
            let mut expected = self.expect(state);
            value = expected.log_likelihood;
            if !value.is_finite() || self.log_prior(state) < least_prior {
                return Ok(f64::NEG_INFINITY);
            }
            if step % 10 == 0 && (value - std::mem::replace(&mut earlier, value)).abs() < TOLERANCE
            {
                break;
            }
            expected.groups.iter_mut().for_each(|group| group.repeat(COPIES));
            expected.counts.iter_mut().for_each(|count| *count *= COPIES);
            self.maximise(&expected.groups, &expected.counts, state);
        }
        Ok(value)
    }
}
