//! Jumps between modes that are not relabellings of each other.
//!
//! A Gibbs sampler can stay for a whole run in a mode that holds a few percent of the mass, and
//! nothing in its draws shows it: two components on the galaxy data do so. Short pilot runs from
//! scattered starts therefore each give a Student t distribution, and the mixture of these is the
//! proposal of an independence Metropolis–Hastings move. The proposal is fixed before the chain
//! starts, so the move is exact. It acts on components sorted by their first value.

use crate::mixture::{Mixture, State};
use crate::numeric::moments::Moments;
use crate::numeric::random::{Rng, gamma, normals, uniform};
use crate::numeric::small::{cholesky, log_determinant, whiten};
use crate::numeric::{log_sum_exp, sort_by_key};
use crate::{Layout, Weights};
use rand::RngExt;

/// With more parameters than this, a proposal fitted to a pilot run is hardly ever accepted.
const MAX_DIMENSION: usize = 18;
/// The degrees of freedom of the proposals.
const FREEDOM: f64 = 6.0;

struct Mode {
    centre: Vec<f64>,
    factor: Vec<f64>,
    log_scale: f64,
}

/// The proposal, and the work space of the move.
pub(super) struct Jump {
    layout: Layout,
    modes: Vec<Mode>,
    /// The chain's components in increasing order.
    ranks: Vec<usize>,
    point: Vec<f64>,
    free: Vec<f64>,
    scratch: Vec<f64>,
    terms: Vec<f64>,
    trial: State,
}

impl Jump {
    /// A move with no modes yet, if the model is small enough for one.
    pub fn new(mixture: &Mixture) -> Option<Self> {
        let weights = if mixture.has_weights() { Weights::CentredLog } else { Weights::Known };
        let layout =
            Layout::new(mixture.components, mixture.family.supports(), weights, Vec::new());
        (mixture.components > 1 && layout.dimension() <= MAX_DIMENSION).then(|| Self {
            modes: Vec::new(),
            ranks: (0..mixture.components).collect(),
            point: vec![0.0; mixture.width()],
            free: vec![0.0; layout.width()],
            scratch: vec![0.0; mixture.width()],
            terms: Vec::new(),
            trial: mixture.state(),
            layout,
        })
    }

    /// The number of free parameters.
    pub fn dimension(&self) -> usize {
        self.layout.dimension()
    }

    /// Puts the sorted state's coordinates in `free`, and returns the log Jacobian.
    fn locate(&mut self, mixture: &Mixture, state: &State) -> f64 {
        sort_by_key(&mut self.ranks, |g| state.components[g * mixture.family.size()]);
        mixture.store(state, |k| self.ranks[k], &mut self.point);
        self.layout.unconstrain(&self.point, &mut self.free, &mut self.scratch).unwrap_or(f64::NAN)
    }

    /// Appends the state's coordinates to those of a pilot run.
    pub fn record(&mut self, mixture: &Mixture, state: &State, pilot: &mut Vec<f64>) {
        if self.locate(mixture, state).is_finite() {
            pilot.extend(&self.free);
        }
    }

    /// Adds the distribution of a pilot run to the proposal, unless it is degenerate.
    pub fn add_mode(&mut self, pilot: &[f64]) {
        let size = self.layout.dimension();
        if pilot.is_empty() {
            return;
        }
        let Moments { mean, covariance } =
            Moments::new(pilot, self.layout.width(), &Vec::from_iter(0..size));
        let matrix: Vec<f64> =
            (0..size * size).map(|at| covariance[(at / size, at % size)]).collect();
        let mut factor = vec![0.0; size * size];
        if cholesky(&matrix, size, &mut factor) {
            self.modes.push(Mode {
                centre: mean,
                log_scale: 0.5 * log_determinant(&factor, size),
                factor,
            });
        }
    }

    /// The log density of the proposal at `free`, up to a constant.
    fn log_proposal(&mut self) -> f64 {
        let size = self.layout.dimension();
        self.terms.clear();
        for mode in &self.modes {
            let gap = &mut self.scratch[..size];
            (0..size).for_each(|i| gap[i] = self.free[i] - mode.centre[i]);
            let distance = whiten(&mode.factor, gap);
            self.terms
                .push(-mode.log_scale - 0.5 * (FREEDOM + size as f64) * (FREEDOM + distance).ln());
        }
        log_sum_exp(&self.terms)
    }

    /// Draws `free` from the proposal, and fills `point`. Returns the log Jacobian.
    fn propose(&mut self, rng: &mut Rng) -> f64 {
        let (layout, mode) = (&self.layout, &self.modes[rng.random_range(0..self.modes.len())]);
        let (size, scale) =
            (layout.dimension(), (0.5 * FREEDOM / gamma(rng, 0.5 * FREEDOM)).sqrt());
        normals(rng, &mut self.scratch[..size]);
        for i in 0..size {
            let row = &mode.factor[i * (i + 1) / 2..][..=i];
            self.free[i] = mode.centre[i]
                + scale * row.iter().zip(&self.scratch).map(|(l, z)| l * z).sum::<f64>();
        }
        if layout.has_weights() {
            self.free[size] =
                -self.free[..size].iter().skip(layout.own).step_by(layout.block).sum::<f64>();
        }
        layout.constrain(&self.free, &mut self.point, &mut self.scratch)
    }

    /// One move of a state whose table is up to date, as it is afterwards.
    pub fn attempt(&mut self, mixture: &Mixture, state: &mut State, rng: &mut Rng) {
        if self.modes.is_empty() {
            return;
        }
        let here = self.locate(mixture, state) + mixture.log_kernel(state) - self.log_proposal();
        let jacobian = self.propose(rng);
        if !self.point[..mixture.components].is_sorted() {
            return;
        }
        mixture.load(&self.point, |k| self.ranks[k], &mut self.trial);
        mixture.tabulate(&mut self.trial);
        let there = jacobian + mixture.log_kernel(&mut self.trial) - self.log_proposal();
        if uniform(rng).ln() < there - here {
            std::mem::swap(state, &mut self.trial);
        }
    }
}
