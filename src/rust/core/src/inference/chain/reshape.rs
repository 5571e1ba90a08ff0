//! A Metropolis–Hastings move of one part of the shape, with the allocations integrated out.
//!
//! The parameters are carried along, since a component must stay over its observations. The new
//! value comes from the part's prior times a bell around the old one, so the move reaches the
//! prior's single values too.

use super::Chain;
use crate::inference::settings::SAMPLING;
use crate::numeric::random::{choose, uniform};
use crate::shape::{Caution, Cells, Profile, Quadratic};

impl Chain<'_> {
    /// Makes the move. The table must fit the parameters, and it does so afterwards.
    pub(super) fn reshape(&mut self) {
        let Self { mixture, state, trial, rng, .. } = self;
        let Some(space) = mixture.space() else { return };
        let odds = Vec::from_iter(space.parts.iter().map(|part| f64::from(part.is_free())));
        let (at, before) = (choose(&odds, rng), mixture.shape());
        let part = &space.parts[at];
        let curvature = (SAMPLING.shape_move * part.spread(mixture.data.total)).powi(-2);
        let (exact, caution) =
            ([Profile::EXACT], Caution { from_prior: SAMPLING.shape_caution, ..Caution::NONE });
        let around = |origin| {
            Cells::new(part, &exact, &Quadratic { origin, slope: 0.0, curvature }, caution)
        };
        let (forth, mut shape) = (around(before[at]), before.to_vec());
        shape[at] = forth.draw(rng).0;
        if !part.is_free() || shape[at] == before[at] {
            return;
        }
        let odds = around(shape[at]).log_ratio((before[at], 0)) - forth.log_ratio((shape[at], 0));
        let moved = mixture.reshaped(&shape.into());
        trial.copy_parameters(state);
        let jacobian = moved.carry(&before, trial);
        moved.tabulate(trial);
        if uniform(rng).ln() < moved.log_joint(trial) + jacobian - mixture.log_joint(state) + odds {
            *mixture = moved;
            std::mem::swap(state, trial);
        }
    }
}
