//! A rough evidence of the family with shared factors, given the groups.
//!
//! The means are integrated out exactly. The rest is Laplace's method, with a curvature that is
//! taken one variable at a time, and then put right for the moves that all variables make together.

use super::SharedFactors;
use super::algebra::{MOST, Square};
use super::class::Covariance;
use crate::components::{Family, LOG_TWO_PI};
use crate::data::Summary;
use std::f64::consts::{LN_2, PI};

impl SharedFactors {
    /// The parameters may be a draw, so they first take a step to the centre.
    pub(super) fn rough_evidence(&self, groups: &[Summary], parameters: &[f64]) -> f64 {
        let mut parameters = parameters.to_vec();
        self.step_to_maximum(groups, &mut parameters);
        let (own, shared) = parameters.split_at(groups.len() * self.size());
        let occupied = groups.iter().zip(own.chunks_exact(self.size()));
        let occupied = occupied.filter(|(group, _)| group.regular > 0.0);
        let loadings = self.loadings(shared);
        let mut total = self.log_noise_prior(occupied.clone().map(|own| own.1));
        let mut classes = Vec::new();
        for (group, own) in occupied {
            total += self.log_mean_marginal(group, &own[self.order..], &loadings);
            let covariance = Covariance::new(&own[self.order..], &loadings);
            classes.push(((group.regular - 1.0).max(0.0), covariance));
        }

        let (of_prior, identity) = (self.loading_precision(&loadings), Square::identity());
        let freedom = self.prior.freedom;
        for (j, unit) in self.units.iter().enumerate() {
            let mut curvature = of_prior;
            // Twice the curvature in a factor on all its noise, and what the diagonal makes of that.
            let mut together = [self.prior.hyper_freedom; 2];
            for (count, own) in &classes {
                let precision = own.precision(j);
                curvature += (identity - own.unknown) * (count * precision * unit);
                let seen = count * (own.noise[j] * precision).powi(2);
                total += own.noise[j].ln() + 0.5 * (LOG_TWO_PI + LN_2 - (freedom + seen).ln());
                together = [together[0] + freedom * seen / (freedom + seen), together[1] + freedom];
            }
            let unused = (MOST - self.factors) as f64 * self.informed_freedom().ln();
            total += 0.5 * ((together[1] / together[0]).ln() + unused - curvature.inverse().1);
        }
        let squares = (self.loading_scale(&loadings) - identity).trace();
        total + self.log_learnt_ratio(&loadings) - 0.5 * squares + self.log_joint_moves(&classes)
    }

    /// The log volume of the turns and stretches of the loadings, over what the variables' own
    /// curvatures give them.
    fn log_joint_moves(&self, classes: &[(f64, Covariance)]) -> f64 {
        let count = self.loading_freedom() + classes.iter().map(|own| own.0).sum::<f64>();
        let logs: f64 = classes.iter().map(|(seen, own)| seen * own.log_information).sum();
        let size = self.factors as f64;
        let volume = self.triangle.log_turns()
            + 0.25 * size * ((size - 1.0) * LN_2 + (size + 1.0) * (PI / count).ln());
        volume + 0.5 * size * (logs / count + size * (count.ln() - LOG_TWO_PI))
    }
}
