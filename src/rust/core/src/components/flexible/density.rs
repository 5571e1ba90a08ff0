//! The density of each row in one component, and what that says of its latent values.

use super::Flexible;
use crate::components::Notes;
use crate::data::Data;
use crate::numeric::simd::fused;

impl Flexible {
    /// [`Family::note_density`](crate::components::Family::note_density), for rows that have latent
    /// values.
    pub(super) fn note_latent(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        offset: f64,
        out: &mut [f64],
        notes: &mut Notes,
        scratch: &mut Vec<f64>,
    ) {
        let peak = self.normal.exponents(data, own, out, scratch);
        notes.logs.clear();
        notes.logs.extend_from_slice(out);
        notes.scales.resize(out.len(), 0.0);
        notes.regular.resize(out.len(), 0.0);
        let tails = self.tails(self.order);
        fused(
            #[inline(always)]
            |fma| tails.weigh(&mut notes.logs, &mut notes.scales, fma),
        );
        if let Some(skewed) = &self.skewed {
            self.note_skew(skewed, data, own, notes, scratch);
        }
        if !data.gaps.is_empty() {
            self.note_gaps(data, own, out, notes, scratch);
        }

        let [jacobians, backgrounds] = [0, 1].map(|at| data.column(self.prior.jacobian() + at));
        let (constant, log_share) = (peak + (-self.outliers).ln_1p(), self.outliers.ln());
        let Notes { logs, regular, .. } = notes;
        fused(
            #[inline(always)]
            |fma| {
                for ((log, out), jacobian) in logs.iter_mut().zip(&mut *out).zip(jacobians) {
                    // `max` turns NaN into the other value.
                    *log = (*log + constant + jacobian).max(f64::NEG_INFINITY);
                    *out = *log + offset;
                }
                if self.outliers == 0.0 {
                    return regular.fill(1.0);
                }
                for (((log, out), regular), background) in
                    logs.iter_mut().zip(out).zip(regular).zip(backgrounds)
                {
                    let lead = *log - (background + log_share);
                    let odds = fma.exp(-lead.abs());
                    *regular = if lead > 0.0 { 1.0 } else { odds } / (1.0 + odds);
                    *log =
                        if lead > 0.0 { *log } else { background + log_share } + fma.ln(1.0 + odds);
                    *out = *log + offset;
                }
            },
        );
    }
}
