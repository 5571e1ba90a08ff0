//! The evidence under another prior, from draws under this one.

use super::{Allocation, Mixture};
use crate::components::Family;
use crate::draws::thin;
use crate::numeric::log_sum_exp;
use crate::numeric::random::Seed;
use crate::{Draws, Result};
use rayon::prelude::*;

/// The number of draws that are reweighted, times the number of rows. With many rows the weights
/// vary little, since the components' own parameters are integrated out.
const WORK: usize = 50_000;

impl Mixture<'_> {
    /// For each of `others`, which differ from this mixture's family in their prior alone, the log
    /// of their evidence over its own. That ratio is the posterior mean, over allocations z, of the
    /// ratio of their p(y | z).
    pub fn log_prior_ratios(&self, draws: &Draws, others: &[Box<dyn Family>]) -> Result<Vec<f64>> {
        let work_space = || (self.state(), Allocation::new(self), vec![0.0; draws.width()]);
        let limit = (WORK / self.data.count).clamp(50, 400);
        let rows = thin(draws.count(), limit).into_par_iter().with_min_len(16);
        let ratios: Vec<Vec<f64>> = rows
            .map_init(work_space, |(state, allocation, point), row| {
                self.control.check()?;
                draws.gather(&[row], point);
                self.load(point, state);
                self.tabulate(state);
                let mut rng = Seed(0).with(row).rng();
                allocation.draw(self, state, &mut rng);
                allocation.complete(self, state, &mut rng);
                let mut value = |family: &dyn Family| {
                    family.rough_marginal(&allocation.groups, &state.parameters, &mut state.scratch)
                };
                let own = value(&*self.family);
                Ok(others.iter().map(|other| value(&**other) - own).collect())
            })
            .collect::<Result<_>>()?;
        let log_mean = |other: usize| {
            let values: Vec<f64> = ratios.iter().map(|ratios| ratios[other]).collect();
            log_sum_exp(&values) - (values.len() as f64).ln()
        };
        Ok((0..others.len()).map(log_mean).collect())
    }
}
