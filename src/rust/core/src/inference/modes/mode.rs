//! One mode, and what tells it from the others.

use crate::draws::thin;
use crate::inference::settings::SEARCH;
use crate::mixture::{Mixture, Point, State};
use std::sync::OnceLock;

/// Starts are made on no later stage than the last of so many. The first is enough for an outline,
/// but too small to tell the best modes of many components apart.
pub(super) const START_STAGES: usize = 2;

/// A mode in which every component has observations. It belongs to every G that has room for them.
#[derive(Clone)]
pub(crate) struct Mode {
    /// Its parameters, in the mixture of those components alone.
    pub point: Point,
    /// The expected number of observations in each.
    pub sizes: Vec<f64>,
    pub log_posterior: f64,
    log_likelihood: f64,
    /// A rough log evidence in that mixture. It is a variational bound, so it tends to be too low.
    pub rough: f64,
    /// The share of the observations that it was found on. Its sizes and its rough evidence are
    /// [projected](Mode::projected) to all of them.
    pub share: f64,
    /// Its rough evidence for those observations alone.
    pub(super) own_rough: f64,
    /// The number of starts that led to it.
    pub found: usize,
    /// Its number among the modes that a search has filed.
    pub id: usize,
    /// The log density of a few rows, which tells modes apart whatever their labels.
    densities: Vec<f64>,
    /// The chance that each two of those rows share a component. Where a predictor is a category,
    /// its levels' classes can be paired in several ways that all have the same densities.
    together: Vec<f64>,
    /// Its labels of the rows of each stage that starts are made on, once they are needed.
    labels: [OnceLock<Vec<u8>>; START_STAGES],
}

impl Mode {
    pub fn groups(&self) -> usize {
        self.sizes.len()
    }

    /// Its rough log evidence in a mixture with at least as many components.
    pub fn rough_in(&self, mixture: &Mixture) -> f64 {
        let own = mixture.resized(self.groups());
        self.rough + mixture.log_sizes_factor(&self.sizes) - own.log_sizes_factor(&self.sizes)
    }

    /// A mode of a subsample with this `share` of the observations, as it may be expected to stand
    /// among all of them. On other rows its log likelihood is lower by its number of `parameters`
    /// (Akaike 1973), and each of those costs more with more observations (Schwarz 1978).
    pub(super) fn projected(mut self, share: f64, parameters: usize) -> Self {
        let count = parameters as f64;
        self.rough +=
            (self.log_likelihood - count) * (1.0 / share - 1.0) + 0.5 * count * share.ln();
        self.sizes.iter_mut().for_each(|size| *size /= share);
        Self { share, ..self }
    }

    /// Its rough evidence on the scale of the rows that it was found on.
    pub(super) fn score(&self) -> f64 {
        self.share * self.rough
    }

    /// How much better it is than another mode of the same rows. Along a ridge the rough evidence
    /// changes and the density does not, so the lesser difference counts.
    pub fn lead_over(&self, other: &Self) -> f64 {
        let [rough, density] =
            [self.score() - other.score(), self.log_posterior - other.log_posterior];
        if density.abs() < rough.abs().min(0.5) { density } else { rough }
    }

    /// Whether two modes differ by no more than one posterior draw does from the next.
    pub fn is_like(&self, other: &Self) -> bool {
        let sorted = |mode: &Self| {
            let mut sizes = mode.sizes.clone();
            sizes.sort_by(f64::total_cmp);
            sizes
        };
        let is_near = |(a, b): (f64, f64)| (a - b).abs() < 0.5 * ((a + b) / self.share).sqrt();
        let are_within =
            |a: &[f64], b: &[f64], most: f64| !a.iter().zip(b).any(|(a, b)| (a - b).abs() >= most);
        self.share == other.share
            && (self.score() - other.score()).abs() < 1.0
            && are_within(&self.densities, &other.densities, 1.0)
            && sorted(self).into_iter().zip(sorted(other)).all(is_near)
            && are_within(&self.together, &other.together, SEARCH.regrouped)
    }

    /// The likeliest component of each row of one of the first `stages`.
    pub(super) fn labels(&self, stages: &[Mixture], stage: usize) -> &[u8] {
        self.labels[stage].get_or_init(|| self.classify(&stages[stage]).0)
    }

    /// Such labels of any rows, with a new one for the row that has this rank among the least
    /// likely.
    pub fn with_outlier(&self, mixture: &Mixture, rank: usize) -> Vec<u8> {
        let (mut labels, densities) = self.classify(mixture);
        let mut rows = Vec::from_iter(0..labels.len());
        let by_density = |a: &usize, b: &usize| densities[*a].total_cmp(&densities[*b]);
        let row = *rows.select_nth_unstable_by(rank.min(labels.len() - 1), by_density).1;
        labels[row] = self.groups() as u8;
        labels
    }

    /// Each row's likeliest component, and its log density there with the weight.
    fn classify(&self, mixture: &Mixture) -> (Vec<u8>, Vec<f64>) {
        let mixture = mixture.resized(self.groups()).reshaped(&self.point.shape);
        let mut state = mixture.state_at(&self.point.values);
        mixture.tabulate_logs(&mut state);
        let mut labels = vec![0; mixture.data.count];
        let mut best = vec![f64::NEG_INFINITY; mixture.data.count];
        for (g, logs) in state.table.chunks_exact(mixture.data.padded).enumerate() {
            for ((label, best), &log) in labels.iter_mut().zip(&mut best).zip(logs) {
                (*label, *best) = if log > *best { (g as u8, log) } else { (*label, *best) };
            }
        }
        (labels, best)
    }
}

impl Mixture<'_> {
    /// The rough evidence is that of the expected groups, plus the entropy of the allocations.
    pub(super) fn mode_at(&self, mut state: State) -> Mode {
        let expected = self.expect(&mut state);
        let sizes = expected.sizes();
        let rough =
            self.family.rough_marginal(&expected.groups, &state.parameters, &mut state.scratch)
                + self.mixing.log_counts_prior(&expected.counts, &sizes)
                + self.log_sizes_factor(&sizes)
                + self.entropy(&mut state)
                + self.log_shape_prior();
        let log_posterior = self.log_prior(&mut state) + expected.log_likelihood;
        let few =
            self.on_rows(self.data.select(&thin(self.data.count, SEARCH.compared_rows)).into());
        few.tabulate(&mut state);
        let densities =
            state.top.iter().zip(&state.total).map(|(top, total)| top + total.ln()).collect();
        few.normalise(&mut state);
        let chances = state.table.chunks_exact(few.data.padded);
        let pairs = (0..few.data.count).flat_map(|i| (0..i).map(move |j| (i, j)));
        let together =
            pairs.map(|(i, j)| chances.clone().map(|own| own[i] * own[j]).sum()).collect();
        Mode {
            point: self.point(self.values(&state)),
            sizes,
            log_posterior,
            log_likelihood: expected.log_likelihood,
            rough,
            share: 1.0,
            own_rough: rough,
            found: 1,
            id: 0,
            densities,
            together,
            labels: Default::default(),
        }
    }
}
