//! Many values of one variable are worked on as narrow bins, and the result is then corrected.
//!
//! The binned likelihood is just below the true one, whatever the parameters. The ratio of the two
//! evidences is the mean ratio of the likelihoods over draws from the binned posterior.

use super::POLICY;
use crate::draws::{select, thin};
use crate::mixture::Mixture;
use crate::numeric::{log_sum_exp, variance};
use crate::{LogDensity, Result};

/// The bins for each square root of the number of observations. The two log likelihoods then differ
/// by about as much at any size, and that difference varies by a few hundredths.
const BINS: f64 = 2.0;
/// The draws at which the two are compared.
const COMPARED: usize = 100;

impl Mixture<'_> {
    /// The mixture of the binned data, if that is far smaller.
    pub(super) fn binned(&self) -> Option<Self> {
        let count = (BINS * self.data.total.sqrt()) as usize;
        let is_worthwhile = self.data.count > POLICY.many_rows.max(2 * count);
        if !is_worthwhile || !self.mixing.is_nested() || !self.data.gaps.is_empty() {
            return None;
        }
        let (family, data) = self.family.binned(&|| self.data.bins(count))?;
        Some(Self { family: family.into(), data: data.into(), ..self.clone() })
    }

    /// Its log evidence less that of the `binned` mixture, from points of that one's posterior, and
    /// the standard deviation of the difference between their log likelihoods.
    pub(super) fn binning_loss(&self, binned: &Self, points: &[f64]) -> Result<(f64, f64)> {
        let rows = thin(points.len() / self.width(), COMPARED);
        let points = select(points, self.width(), &rows);
        let [mut losses, mut rough] = [(); 2].map(|()| vec![0.0; rows.len()]);
        self.evaluate(&points, &mut losses)?;
        binned.evaluate(&points, &mut rough)?;
        losses.iter_mut().zip(rough).for_each(|(exact, rough)| *exact -= rough);
        losses.retain(|loss| loss.is_finite());
        Ok((log_sum_exp(&losses) - (losses.len() as f64).ln(), variance(&losses).sqrt()))
    }
}
