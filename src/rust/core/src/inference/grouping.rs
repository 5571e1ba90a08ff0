//! The evidence of one grouping of the observations, by a method that draws no random numbers.

use super::proposal::Approximation;
use crate::Result;
use crate::inference::settings::SEARCH;
use crate::mixture::Mixture;

impl Mixture<'_> {
    /// Laplace's log evidence of the mode that EM reaches from a point. Nothing, if that fails.
    pub fn mode_evidence(&self, point: &[f64]) -> Result<Option<f64>> {
        let mut state = self.state();
        self.load(point, &mut state);
        let Some(mode) = self.climb(state, f64::NEG_INFINITY, 0.0)? else { return Ok(None) };
        let occupied = self.resized(mode.groups());
        let mut state = occupied.state_at(&mode.point.values);
        occupied.approach(&mut state, SEARCH.further_cycles);
        let laplace =
            Approximation::laplace(&occupied, &occupied.point(occupied.values(&state)), true)?;
        let for_empty_components = mode.rough_in(self) - mode.rough;
        Ok(laplace.map(|laplace| laplace.log_evidence + for_empty_components))
    }
}
