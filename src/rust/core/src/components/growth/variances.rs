//! The variances of growth curves, and their posterior given the effects and the latent values.
//!
//! Where the spread of the effects differs by class, each class multiplies D by its *volume*. Only
//! the prior tells the volumes and D from their values over and times some c. So every update also
//! moves along that ridge.

use super::Growth;
use super::skew::Tilt;
use super::subject::{SCALARS, inverse};
use crate::components::variance::InverseGamma;
use crate::components::{Family, LOG_TWO_PI};
use crate::data::Summary;
use crate::numeric::newton::Newton;
use crate::numeric::random::Rng;
use crate::numeric::root::Root;
use crate::numeric::small::{dot, factor_of, log_determinant};
use crate::numeric::wishart;
use std::ops::Range;

/// The prior of a volume. Two classes' standard deviations are then within a factor of six of each
/// other with probability 0.95, which leaves room for a class that hardly varies.
const VOLUME: InverseGamma = InverseGamma { shape: 1.0, scale: 1.0 };

/// Each group's number of subjects and its sums. An empty group has no sums.
pub(super) struct Totals<'a>(Vec<(f64, &'a [f64])>);

impl<'a> Totals<'a> {
    /// Nothing, if an occupied group has no `sums`.
    pub fn new(
        groups: &'a [Summary],
        sums: impl Fn(&'a Summary) -> Option<&'a [f64]>,
    ) -> Option<Self> {
        let own = |group: &'a Summary| match group.count {
            0.0 => Some((0.0, &[][..])),
            count => sums(group).map(|sums| (count, sums)),
        };
        groups.iter().map(own).collect::<Option<_>>().map(Self)
    }

    /// The number of visits in some classes, and the squares of their errors.
    fn errors(&self, classes: Range<usize>) -> [f64; 2] {
        let total =
            |at: usize| self.0[classes.clone()].iter().filter_map(|own| own.1.get(at)).sum();
        [total(0), total(1)]
    }
}

/// The posterior of D: its degrees of freedom and its scale, and what any skew adds.
struct Spread<'a> {
    freedom: f64,
    matrix: Vec<f64>,
    tilt: Option<Tilt<'a>>,
}

impl Growth {
    /// The place of D among so many parameters.
    pub(super) fn covariance_at(&self, total: usize) -> usize {
        total - self.scale.len()
    }

    /// The place of each σ² among the parameters of so many components, and those that it serves.
    pub(super) fn error_variances(&self, count: usize) -> Vec<(usize, Range<usize>)> {
        if !self.by_class.errors {
            return vec![(count * self.size() + self.prior.common(), 0..count)];
        }
        (0..count).map(|g| (g * self.size() + self.prior.own, g..g + 1)).collect()
    }

    /// The place of each volume.
    pub(super) fn volumes(&self, count: usize) -> Vec<usize> {
        (1..=count).filter(|_| self.by_class.spread).map(|g| g * self.size() - 1).collect()
    }

    /// The degrees of freedom of D's prior.
    fn freedom(&self) -> f64 {
        self.effects() as f64 + 1.0
    }

    fn log_covariance_prior(&self, covariance: &[f64]) -> f64 {
        let ((precision, log_volume), order) = (inverse(covariance), self.effects());
        let log_scale = log_determinant(&factor_of(&self.scale, order), order);
        -0.5 * (self.freedom() + order as f64 + 1.0) * log_volume
            - 0.5 * dot(&self.scale, &precision)
            - wishart::log_normaliser(order, self.freedom(), log_scale)
    }

    pub(super) fn log_variance_prior(&self, parameters: &[f64]) -> f64 {
        let count = self.count(parameters);
        let errors = self.error_variances(count).into_iter();
        errors.map(|(at, _)| self.errors.log_density(parameters[at])).sum::<f64>()
            + self.volumes(count).iter().map(|&at| VOLUME.log_density(parameters[at])).sum::<f64>()
            + self.log_covariance_prior(&parameters[self.covariance_at(parameters.len())..])
    }

    fn errors_given(&self, totals: &Totals, classes: Range<usize>) -> InverseGamma {
        let [visits, squares] = totals.errors(classes);
        self.errors.given(visits, squares)
    }

    fn spread_given(&self, totals: &Totals, parameters: &[f64]) -> Spread<'_> {
        let (mut freedom, mut with_excess) = (self.freedom(), 0.0);
        let mut products = vec![0.0; self.scale.len()];
        for (g, (count, sums)) in totals.0.iter().enumerate().filter(|own| own.1.0 > 0.0) {
            let volume = self.volume(&parameters[g * self.size()..]);
            products.iter_mut().zip(&sums[SCALARS..]).for_each(|(sum, x)| *sum += x / volume);
            (freedom, with_excess) = (freedom + count, with_excess + sums[2] / volume.sqrt());
        }
        Spread {
            freedom,
            matrix: self.scale.iter().zip(&products).map(|(own, sum)| own + sum).collect(),
            tilt: self.skew.as_ref().map(|skew| Tilt::new(skew, &products, with_excess)),
        }
    }

    /// The posterior of one over the root of a class's volume, given D.
    fn volume_given(&self, (count, sums): (f64, &[f64]), covariance: &[f64]) -> Root {
        let power = 2.0 * VOLUME.shape + count * self.effects() as f64 - 1.0;
        let mut root = Root { power, linear: 0.0, square: 2.0 * VOLUME.scale };
        if count > 0.0 {
            root.square += dot(&inverse(covariance).0, &sums[SCALARS..]);
            if let Some(skew) = &self.skew {
                Tilt::new(skew, &sums[SCALARS..], sums[2]).add_to(covariance, &mut root);
            }
        }
        root
    }

    /// Moves along the ridge, by the log c that `pick` takes from its posterior at any place.
    fn follow_ridge(
        &self,
        parameters: &mut [f64],
        pick: impl FnOnce(&dyn Fn(Vec<f64>) -> Newton) -> Newton,
    ) {
        let volumes = self.volumes(self.count(parameters));
        if volumes.is_empty() {
            return;
        }
        let first = self.covariance_at(parameters.len());
        let power =
            VOLUME.shape * volumes.len() as f64 - 0.5 * self.freedom() * self.effects() as f64;
        let of_volumes: f64 = volumes.iter().map(|&at| VOLUME.scale / parameters[at]).sum();
        let of_matrix = 0.5 * dot(&self.scale, &inverse(&parameters[first..]).0);
        let at = |place: Vec<f64>| {
            let (up, down) = (of_volumes * place[0].exp(), of_matrix * (-place[0]).exp());
            let value = power * place[0] - up - down;
            Newton::new(place, value, vec![power - up + down], &[up + down])
        };
        let factor = pick(&at).place[0].exp();
        volumes.iter().for_each(|&at| parameters[at] /= factor);
        parameters[first..].iter_mut().for_each(|entry| *entry *= factor);
    }

    /// Gives the variances their first values.
    pub(super) fn start_variances(&self, parameters: &mut [f64]) {
        let (count, first) = (self.count(parameters), self.covariance_at(parameters.len()));
        for (at, _) in self.error_variances(count) {
            parameters[at] = self.starting_variance();
        }
        self.volumes(count).into_iter().for_each(|at| parameters[at] = 1.0);
        for (entry, scale) in parameters[first..].iter_mut().zip(&self.scale) {
            *entry = super::STARTING_FACTOR * scale;
        }
    }

    pub(super) fn maximise_variances(&self, totals: &Totals, parameters: &mut [f64]) {
        let (count, first) = (totals.0.len(), self.covariance_at(parameters.len()));
        for (at, classes) in self.error_variances(count) {
            parameters[at] = self.errors_given(totals, classes).centre();
        }
        let Spread { freedom, matrix, tilt } = self.spread_given(totals, parameters);
        parameters[first..].iter_mut().zip(&matrix).for_each(|(entry, sum)| *entry = sum / freedom);
        tilt.inspect(|tilt| tilt.maximise(freedom, &matrix, &mut parameters[first..]));
        for (at, &own) in self.volumes(count).into_iter().zip(&totals.0) {
            let root = self.volume_given(own, &parameters[first..]);
            parameters[at] = Root { power: root.power + 1.0, ..root }.peak().powi(-2);
        }
        self.follow_ridge(parameters, |at| at(vec![0.0]).uphill(at));
    }

    pub(super) fn draw_variances(&self, totals: &Totals, parameters: &mut [f64], rng: &mut Rng) {
        let (count, first) = (totals.0.len(), self.covariance_at(parameters.len()));
        for (at, classes) in self.error_variances(count) {
            parameters[at] = self.errors_given(totals, classes).draw(rng);
        }
        let Spread { freedom, matrix, tilt } = self.spread_given(totals, parameters);
        let (factor, mut root, mut work) =
            (factor_of(&matrix, self.effects()), matrix.clone(), matrix.clone());
        wishart::draw(&factor, freedom, [&mut parameters[first..], &mut root, &mut work], rng);
        tilt.inspect(|tilt| tilt.draw(freedom, &matrix, &mut parameters[first..], rng));
        for (at, &own) in self.volumes(count).into_iter().zip(&totals.0) {
            parameters[at] = self.volume_given(own, &parameters[first..]).draw(rng).powi(-2);
        }
        self.follow_ridge(parameters, |at| at(vec![0.0]).metropolis(at, rng));
    }

    /// Writes their part of the score. That of a volume is with respect to the volume itself.
    pub(super) fn score_variances(&self, totals: &Totals, parameters: &[f64], out: &mut [f64]) {
        let (count, first) = (totals.0.len(), self.covariance_at(parameters.len()));
        for (at, classes) in self.error_variances(count) {
            out[at] = self.errors_given(totals, classes).score(parameters[at]);
        }
        let Spread { freedom, matrix, tilt } = self.spread_given(totals, parameters);
        let (covariance, power) = (&parameters[first..], freedom + self.effects() as f64 + 1.0);
        for (at, sum) in matrix.iter().enumerate() {
            out[first + at] = 0.5 * (power * covariance[at] - sum);
        }
        tilt.inspect(|tilt| tilt.add_score(covariance, &mut out[first..]));
        for (at, &own) in self.volumes(count).into_iter().zip(&totals.0) {
            let (Root { power, linear, square }, volume) =
                (self.volume_given(own, covariance), parameters[at]);
            out[at] = -0.5 * (power + 3.0 + linear / volume.sqrt() - square / volume) / volume;
        }
    }

    /// Roughly the log prior probability of the variances that known effects would leave possible.
    /// A group with no sums counts as if each subject had one visit.
    pub(super) fn log_variance_mass(&self, groups: &[Summary], parameters: &[f64]) -> f64 {
        let (count, order) = (groups.len(), self.effects() as f64);
        let visits = |group: &Summary| *group.terms.get(self.prior.terms()).unwrap_or(&group.count);
        let of_errors = |(at, classes): (usize, Range<usize>)| {
            self.errors.log_mass(parameters[at], groups[classes].iter().map(visits).sum())
        };
        let covariance = &parameters[self.covariance_at(parameters.len())..];
        let subjects: f64 = groups.iter().map(|group| group.count).sum();
        let log_width = LOG_TWO_PI + (2.0 / (self.freedom() + subjects)).ln();
        let mut total = self.error_variances(count).into_iter().map(of_errors).sum::<f64>()
            + self.log_covariance_prior(covariance)
            + 0.5 * (order + 1.0) * inverse(covariance).1
            + 0.25 * order * (order + 1.0) * log_width;
        if self.by_class.spread {
            for (at, group) in self.volumes(count).into_iter().zip(groups) {
                total += VOLUME.log_mass(parameters[at], order * group.count);
            }
            // Along the ridge, the priors alone have a say.
            let occupied = groups.iter().filter(|group| group.count > 0.0).count() as f64;
            let of_priors = VOLUME.shape * occupied + 0.5 * order * self.freedom();
            total += 0.5 * (0.5 * order * subjects / of_priors).ln_1p();
        }
        total
    }
}
