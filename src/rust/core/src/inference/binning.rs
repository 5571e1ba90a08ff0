//! Many values of one variable are worked on as narrow bins, and the result is then corrected.
//!
//! The binned likelihood is just below the true one, whatever the parameters. The ratio of the two
//! evidences is the mean ratio of the likelihoods over draws from the binned posterior.

use super::{Candidate, POLICY};
use crate::draws::{select, thin};
use crate::inference::settings::SAMPLING;
use crate::mixture::Mixture;
use crate::numeric::{log_sum_exp, variance};
use crate::{LogDensity, Result};

impl Mixture<'_> {
    /// The mixture of the binned data, if that is far smaller.
    pub(super) fn binned(&self) -> Option<Self> {
        let count = (SAMPLING.bins * self.data.total.sqrt()) as usize;
        let is_worthwhile = self.needs_score() && self.data.count > 2 * count;
        if !is_worthwhile || !self.mixing.is_nested() || !self.data.gaps.is_empty() {
            return None;
        }
        let (family, data) = self.family.binned(&|| self.plain().bins(count))?;
        let mut binned = self.with_plain(data);
        if binned.space().is_none() {
            binned.family = family.into();
        }
        Some(binned)
    }

    /// A candidate of the `binned` mixture as one of this. Nothing, if it seems reliable but has a
    /// component as narrow as a bin.
    pub(super) fn unbin(
        &self,
        binned: &Self,
        mut candidate: Candidate,
    ) -> Result<Option<Candidate>> {
        let rows = thin(candidate.occupied.len(), SAMPLING.unbinned_draws);
        let points = select(&candidate.points, self.width(), &rows);
        let [mut losses, mut lower] = [(); 2].map(|()| vec![0.0; rows.len()]);
        self.reshaped(&candidate.shape).evaluate(&points, &mut losses)?;
        binned.reshaped(&candidate.shape).evaluate(&points, &mut lower)?;
        losses.iter_mut().zip(lower).for_each(|(exact, lower)| *exact -= lower);
        losses.retain(|loss| loss.is_finite());
        let (judgement, spread) = (&mut candidate.judgement, variance(&losses).sqrt());
        judgement.logml += log_sum_exp(&losses) - (losses.len() as f64).ln();
        // Draws from a chain are not independent, so they count as a quarter as many.
        judgement.error = judgement.error.hypot(spread * (4.0 / losses.len() as f64).sqrt());
        Ok((spread < POLICY.trusted_error || judgement.finding.is_some()).then_some(candidate))
    }
}
