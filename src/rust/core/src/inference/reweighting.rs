//! The evidence under another prior, from draws under this one.

use super::Chain;
use crate::components::Family;
use crate::draws::thin;
use crate::inference::settings::SAMPLING;
use crate::mixture::Mixture;
use crate::numeric::log_sum_exp;
use crate::numeric::random::Seed;
use crate::{Draws, Result};
use rayon::prelude::*;

impl Mixture<'_> {
    /// For some of the draws, the log of p(y | z) under each of `others` over that under this
    /// mixture's family. They differ from it in their prior alone. The posterior mean of such a
    /// ratio, over allocations z, is the ratio of the evidences.
    ///
    /// Where a small `error` calls for more allocations than there are draws, each draw's ratio is
    /// the mean over some sweeps from it.
    pub fn log_prior_ratios(
        &self,
        draws: &Draws,
        others: &[Box<dyn Family>],
        error: f64,
    ) -> Result<Vec<Vec<f64>>> {
        let effort = (0.1 / error).powi(2).clamp(1.0, 25.0);
        let least = (20 * SAMPLING.reweighted / self.data.count).clamp(12, 50);
        let allocations =
            (effort * (SAMPLING.reweighted / self.data.count).clamp(least, 400) as f64) as usize;
        let rows = thin(draws.count(), allocations);
        let sweeps = allocations / rows.len();
        let of_draw = |row: usize| {
            self.control.check()?;
            let mut point = vec![0.0; draws.width()];
            draws.gather(&[row], &mut point);
            let mut chain = Chain::from_point(self, &point, Seed(0).with(row)).plain();
            let mut ratios = vec![Vec::with_capacity(sweeps); others.len()];
            for sweep in 0..sweeps {
                if sweep > 0 {
                    chain.sweep()?;
                }
                let Chain { state, allocation, .. } = &mut chain;
                let mut value = |family: &dyn Family| {
                    family.rough_marginal(&allocation.groups, &state.parameters, &mut state.scratch)
                };
                let own = value(&*self.family);
                ratios
                    .iter_mut()
                    .zip(others)
                    .for_each(|(all, other)| all.push(value(&**other) - own));
            }
            Ok(ratios.iter().map(|all| log_sum_exp(all) - (sweeps as f64).ln()).collect())
        };
        rows.into_par_iter().with_min_len(16).map(of_draw).collect()
    }
}
