//! Components whose covariances are multiples of one matrix: Σ_g = λ_g Σ.
//!
//! Each *volume* λ is inverse gamma. Given the volumes, this is the shared form with each group's
//! rows weighted by 1/λ, and that form does the rest.
//!
//! Only the prior tells λ and Σ from λ/c and cΣ. So every update also moves along that ridge, and
//! the chart keeps it straight.

use super::covariances::Rows;
use super::{Form, Gaussian, GaussianPrior, gaps};
use crate::Support;
use crate::chart::{self, Block, Ridge};
use crate::components::flexible::Distribution;
use crate::components::{Family, Gibbs, LOG_TWO_PI, Normal, Notes, POSITIVE};
use crate::data::{Data, Moments, Summary};
use crate::numeric::random::{Rng, gamma};
use crate::numeric::small::{dot, mirror};
use statrs::function::gamma::ln_gamma;

/// The shape and the scale of a volume's prior. Two components' standard deviations are then within
/// a factor of 2.4 of each other with probability 0.95.
const SHAPE: f64 = 3.0;

pub(super) struct Proportional {
    shared: Gaussian,
    order: usize,
}

/// The parameters as those of the shared form, and the volumes.
struct Parts {
    shared: Vec<f64>,
    volumes: Vec<f64>,
}

impl Parts {
    /// The groups, with their rows weighted by the volumes.
    fn weighted(&self, groups: &[Summary]) -> Vec<Summary> {
        let weighted = |(group, volume): (&Summary, &f64)| {
            let mut group = group.clone();
            group.mass /= volume;
            group.scatter.iter_mut().for_each(|sum| *sum /= volume);
            group
        };
        groups.iter().zip(&self.volumes).map(weighted).collect()
    }
}

fn log_volume_prior(volume: f64) -> f64 {
    SHAPE * SHAPE.ln() - ln_gamma(SHAPE) - (SHAPE + 1.0) * volume.ln() - SHAPE / volume
}

impl Proportional {
    pub fn new(prior: GaussianPrior) -> Self {
        let shared = Gaussian::new(GaussianPrior { form: Form::Shared, ..prior });
        Self { order: shared.order, shared }
    }

    fn split(&self, parameters: &[f64]) -> Parts {
        let (own, matrix) = parameters.split_at(parameters.len() - self.shared_size());
        let own = own.chunks_exact(self.size());
        let means = own.clone().flat_map(|own| &own[..self.order]);
        Parts {
            shared: means.chain(matrix).copied().collect(),
            volumes: own.map(|own| own[self.order]).collect(),
        }
    }

    fn join(&self, parts: &Parts, parameters: &mut [f64]) {
        let (means, matrix) = parts.shared.split_at(parts.volumes.len() * self.order);
        let own = means.chunks_exact(self.order).zip(&parts.volumes);
        let values = own.flat_map(|(mean, volume)| mean.iter().chain([volume])).chain(matrix);
        parameters.iter_mut().zip(values).for_each(|(to, x)| *to = *x);
    }

    /// What `work` makes of a component's mean and its whole covariance matrix.
    fn with_own<T>(&self, own: [&[f64]; 2], work: impl FnOnce([&[f64]; 2]) -> T) -> T {
        let matrix = Vec::from_iter(own[1].iter().map(|entry| own[0][self.order] * entry));
        work([&own[0][..self.order], &matrix])
    }

    /// For each volume, the shape and the scale of its inverse gamma distribution given the rest.
    fn conditionals(
        &self,
        groups: &[Summary],
        shared: &[f64],
        scratch: &mut Vec<f64>,
    ) -> Vec<[f64; 2]> {
        let (precision, work) = self.shared.precisions(shared, scratch);
        let scatter = &mut work[..precision.len()];
        let of_group = |g: usize| {
            scatter.fill(0.0);
            let all = 0..self.order;
            let seen = self.shared.add_scatter(groups, g..g + 1, &all, Some(shared), scatter);
            mirror(scatter, self.order);
            [SHAPE + 0.5 * seen * self.order as f64, SHAPE + 0.5 * dot(scatter, precision)]
        };
        (0..groups.len()).map(of_group).collect()
    }

    /// Updates the volumes, and then the place on the ridge. `pick` gives a draw or the mean of a
    /// gamma variate with some shape, and `hyper` is a draw or the mean of the matrix's prior scale.
    fn update_volumes(
        &self,
        groups: &[Summary],
        parts: &mut Parts,
        hyper: &[f64],
        mut pick: impl FnMut(f64) -> f64,
        scratch: &mut Vec<f64>,
    ) {
        let conditionals = self.conditionals(groups, &parts.shared, scratch);
        parts.volumes = conditionals.iter().map(|[shape, scale]| scale / pick(*shape)).collect();
        let [shape, rate] = self.shared.blocks[0].1.common_factor(hyper);
        let inverses: f64 = parts.volumes.iter().map(|volume| volume.recip()).sum();
        let factor = pick(shape + SHAPE * groups.len() as f64) / (rate + SHAPE * inverses);
        parts.volumes.iter_mut().for_each(|volume| *volume /= factor);
        parts.shared[groups.len() * self.order..].iter_mut().for_each(|entry| *entry *= factor);
    }

    /// The matrix's prior scale given the matrix: a draw, or without `rng` its mean.
    fn hyper_scale(
        &self,
        parts: &Parts,
        rng: Option<&mut Rng>,
        scratch: &mut Vec<f64>,
    ) -> Vec<f64> {
        let (values, work) = self.shared.precisions(&parts.shared, scratch);
        let precision = std::iter::once(Rows { values, stride: self.order });
        let (prior, mut scale) = (&self.shared.blocks[0].1, vec![0.0; values.len()]);
        match rng {
            Some(rng) => prior.draw_scale(precision, &mut scale, rng, work),
            None => prior.mean_scale(precision, &mut scale, work),
        }
        scale
    }

    /// What the volumes add to the log likelihood of the weighted groups.
    fn log_stretch(&self, groups: &[Summary], volumes: &[f64]) -> f64 {
        let logs = groups.iter().zip(volumes).map(|(group, volume)| group.regular * volume.ln());
        -0.5 * self.order as f64 * logs.sum::<f64>()
    }
}

impl Family for Proportional {
    fn size(&self) -> usize {
        Form::Proportional.size(self.order)
    }

    fn supports(&self) -> Vec<Support> {
        [self.shared.supports(), vec![POSITIVE]].concat()
    }

    fn shared_size(&self) -> usize {
        self.shared.shared_size()
    }

    fn shared_supports(&self) -> Vec<Support> {
        self.shared.shared_supports()
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.shared.encode(observation, variables);
    }

    fn moments(&self) -> Moments {
        self.shared.moments()
    }

    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let parts = self.split(parameters);
        self.shared.log_prior(&parts.shared, scratch)
            + parts.volumes.into_iter().map(log_volume_prior).sum::<f64>()
    }

    fn log_density(
        &self,
        data: &Data,
        component: &[f64],
        shared: &[f64],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        self.with_own([component, shared], |[mean, matrix]| {
            self.shared.log_density(data, mean, matrix, offset, out, scratch);
        });
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        notes: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        self.with_own(own, |own| self.shared.summarise(data, weights, own, notes, group, scratch));
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], scratch: &mut Vec<f64>) {
        let mut parts = self.split(parameters);
        if parts.volumes[0] == 0.0 {
            parts.volumes.fill(1.0);
        }
        self.shared.maximise(&parts.weighted(groups), &mut parts.shared, scratch);
        let hyper = self.hyper_scale(&parts, None, scratch);
        self.update_volumes(groups, &mut parts, &hyper, |shape| shape, scratch);
        self.join(&parts, parameters);
    }

    fn score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let parts = self.split(parameters);
        let mut shared = parts.shared.clone();
        self.shared.score(&parts.weighted(groups), &parts.shared, &mut shared, scratch);
        let slope =
            |([shape, scale], volume): ([f64; 2], &f64)| (scale / volume - shape - 1.0) / volume;
        let conditionals = self.conditionals(groups, &parts.shared, scratch).into_iter();
        let volumes = conditionals.zip(&parts.volumes).map(slope).collect();
        self.join(&Parts { shared, volumes }, out);
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let matrix = centre.len() - self.shared_size();
        let means = Vec::from_iter((0..matrix).step_by(self.size()));
        vec![Box::new(Ridge {
            normal: chart::Normal::new(centre, self.order, matrix, &means),
            volumes: means.iter().map(|at| (at + self.order, centre[at + self.order])).collect(),
        })]
    }

    /// That of the shared form given the volumes, and Laplace's method for their logarithms.
    fn rough_marginal(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let (parts, size) = (self.split(parameters), self.order as f64);
        let mut total = self.shared.rough_marginal(&parts.weighted(groups), &parts.shared, scratch)
            + self.log_stretch(groups, &parts.volumes);
        // The curvatures in a factor on all the volumes, from their prior and from the data.
        let (mut of_prior, mut of_data) = (0.0, 0.0);
        for (group, &volume) in groups.iter().zip(&parts.volumes).filter(|own| own.0.regular > 0.0)
        {
            let seen = 0.5 * size * (group.regular - 1.0).max(0.0);
            total += log_volume_prior(volume) + volume.ln();
            total += 0.5 * (LOG_TWO_PI - (SHAPE + seen).ln());
            (of_prior, of_data) = (of_prior + SHAPE, of_data + seen);
        }
        // The matrix makes up for such a factor, as far as its own prior lets it.
        let GaussianPrior { freedom, hyper_freedom, .. } = self.shared.prior;
        let of_matrix = 0.5 * size / (freedom.recip() + hyper_freedom.recip());
        let left = of_matrix * of_data / (of_matrix + of_data);
        total + 0.5 * ((of_prior + of_data) / (of_prior + left)).max(1.0).ln()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Proportional {
    fn draw(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    ) {
        let mut parts = self.split(parameters);
        self.shared.draw(&parts.weighted(groups), &mut parts.shared, rng, scratch);
        let hyper = self.hyper_scale(&parts, Some(rng), scratch);
        self.update_volumes(groups, &mut parts, &hyper, |shape| gamma(rng, shape), scratch);
        self.join(&parts, parameters);
    }

    fn impute(&self, data: &mut Data, labels: &[u8], parameters: &[f64], rng: &mut Rng) -> f64 {
        gaps::impute_from(self, data, labels, parameters, rng)
    }

    fn log_predictive(
        &self,
        data: &Data,
        component: &[f64],
        shared: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> bool {
        self.with_own([component, shared], |[mean, matrix]| {
            self.shared.log_predictive(data, mean, matrix, out, scratch)
        })
    }
}

impl Normal for Proportional {
    fn exponents(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        self.with_own(own, |own| self.shared.exponents(data, own, out, scratch))
    }

    fn distribution(&self, own: [&[f64]; 2], scratch: &mut Vec<f64>) -> Distribution {
        self.with_own(own, |own| self.shared.distribution(own, scratch))
    }

    fn log_likelihood(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let parts = self.split(parameters);
        self.shared.log_likelihood(&parts.weighted(groups), &parts.shared, scratch)
            + self.log_stretch(groups, &parts.volumes)
    }

    fn rescale(
        &self,
        variable: usize,
        change: &dyn Fn(f64) -> (f64, f64),
        parameters: &mut [f64],
        weights: &[f64],
    ) -> f64 {
        let mut parts = self.split(parameters);
        let jacobian = self.shared.rescale(variable, change, &mut parts.shared, weights);
        self.join(&parts, parameters);
        jacobian
    }
}
