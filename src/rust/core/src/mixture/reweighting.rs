//! The evidence under another prior, from draws under this one.

use super::{Allocation, Mixture};
use crate::components::Family;
use crate::draws::thin;
use crate::numeric::random::Seed;
use crate::{Draws, Result};
use rayon::prelude::*;

/// The number of draws that are reweighted, times the number of rows. With many rows the weights
/// vary little, since the components' own parameters are integrated out.
const WORK: usize = 50_000;

impl Mixture<'_> {
    /// For some of the draws, an allocation z, and the log of p(y | z) under each of `others` over
    /// that under this mixture's family. They differ from it in their prior alone. The posterior mean
    /// of such a ratio is the ratio of the evidences.
    pub fn log_prior_ratios(
        &self,
        draws: &Draws,
        others: &[Box<dyn Family>],
    ) -> Result<Vec<Vec<f64>>> {
        let work_space = || (self.state(), Allocation::new(self), vec![0.0; draws.width()]);
        let limit = (WORK / self.data.count).clamp(50, 400);
        let rows = thin(draws.count(), limit).into_par_iter().with_min_len(16);
        rows.map_init(work_space, |(state, allocation, point), row| {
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
        .collect()
    }
}
