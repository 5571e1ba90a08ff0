//! A candidate as it is reported: its evidence, its likeliest shape, and draws under that shape.
//!
//! Every other verb takes a model with one shape, so the draws are conditional on it. The ratio of
//! the whole evidence to that under this shape lets such draws give the whole evidence too.

use super::POLICY;
use super::effort::{Comparison, Plan, Request};
use super::judgement::{Judgement, Source, likeliest_level};
use super::standing::Entry;
use crate::Result;
use crate::control::Stage;
use crate::mixture::Mixture;
use crate::numeric::random::Seed;
use crate::shape::Shape;

/// One model at one G, as it is reported.
pub struct Candidate {
    /// The model's position.
    pub model: usize,
    /// G.
    pub size: usize,
    /// The number of its free parameters.
    pub parameters: usize,
    /// Its evidence.
    pub judgement: Judgement,
    /// The likeliest shape, which the draws are conditional on.
    pub shape: Shape,
    /// The log of its evidence over the evidence under that shape alone, and the error of that. The
    /// error is NaN if the figure is only rough.
    pub shape_factor: [f64; 2],
    /// Draws from its posterior, in the column order of [`crate::Draws`].
    pub points: Vec<f64>,
    /// The number of components with an observation, in each.
    pub occupied: Vec<u8>,
    /// Roughly the log evidence of its model with one component fewer and with one more, where
    /// those are candidates that are not reported. Otherwise −∞.
    pub unreported: [f64; 2],
}

impl Comparison<'_> {
    /// The number of draws that a candidate is returned with. They are fewer among many rows, and
    /// for one that is only compared. An overlap graph needs a few for every parameter.
    fn draw_count(&self, entry: &Entry, parameters: usize) -> usize {
        let (bulk, least) = (self.analyses[entry.model].bulk(1), 3.0 * parameters as f64);
        let plenty = POLICY.draws as f64 / bulk.min(4.0);
        let count = match entry.judgement.source {
            Source::Rough if !entry.is_best => (POLICY.draws as f64 / 10.0 / bulk).max(20.0),
            _ if entry.is_best => plenty.max(least),
            _ => {
                let few = plenty / (80.0 * self.request.error).clamp(1.0, 8.0);
                few.max(least).max(250.0 / (bulk / 4.0).clamp(1.0, 2.5))
            }
        };
        count as usize
    }

    pub(super) fn report(&self, entry: &Entry, all: &[Entry], seed: Seed) -> Result<Candidate> {
        let (model, size, judgement) = (entry.model, entry.size, entry.judgement.clone());
        let analysis = &self.analyses[model];
        analysis.mixture.control.turn_to(Stage::Drawing, size);
        let parameters = analysis.mixture.resized(size).layout().dimension();
        let best = analysis.search.modes(likeliest_level(&judgement.occupancy)).first();
        let shape = best.map_or_else(|| analysis.mixture.shape(), |best| best.point.shape.clone());
        let mixture = analysis.mixture.resized(size).reshaped(&shape);
        let count = self.draw_count(entry, parameters);
        let mut shape_factor = [mixture.log_shape_prior(), f64::NAN];
        // Chains that mix too slowly over all the shapes would do so under one as well.
        let (points, occupied) = if entry.is_best && !shape.is_empty() && judgement.is_measured() {
            let (fixed, draws) = self.under_one_shape(entry, &mixture, count, seed)?;
            if fixed.finding.is_none() {
                shape_factor = [judgement.logml - fixed.logml, judgement.error.hypot(fixed.error)];
            }
            draws
        } else {
            analysis.posterior(&mixture, &judgement, count, seed.with(0))?
        };
        let unreported = [size - 1, size + 1].map(|size| entry.unreported(size, all));
        Ok(Candidate {
            model,
            size,
            parameters,
            judgement,
            shape,
            shape_factor,
            points,
            occupied,
            unreported,
        })
    }

    /// A candidate's evidence under the shape that a `mixture` is at, and so many draws there.
    fn under_one_shape(
        &self,
        entry: &Entry,
        mixture: &Mixture,
        count: usize,
        seed: Seed,
    ) -> Result<(Judgement, Draws)> {
        let request = Request {
            plans: vec![Plan { sizes: vec![entry.size], starts: Vec::new(), split_merge: false }],
            // Among several candidates this error has no part in the choice.
            error: self.request.error * if self.request.every_size { 1.0 } else { 2.0 },
            every_size: true,
            seed: seed.with(1).0,
            ..*self.request
        };
        let search = self.analyses[entry.model].search.under(mixture, seed.with(2))?;
        let mut fixed = Comparison::new(vec![search], &request);
        fixed.finish()?;
        let analysis = &mut fixed.analyses[0];
        analysis.sample_up_to(entry.size, count)?;
        let judgement = analysis.judge(entry.size);
        let draws = analysis.posterior(&analysis.mixture, &judgement, count, seed.with(0))?;
        Ok((judgement, draws))
    }
}

/// Points end to end, and the number of occupied components in each.
type Draws = (Vec<f64>, Vec<u8>);
