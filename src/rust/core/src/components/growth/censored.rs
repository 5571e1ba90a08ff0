//! Visits whose response is known only to lie past a floor or a ceiling.
//!
//! Their joint chance given the subject's other visits has no closed form, and is found by
//! expectation propagation (Minka 2001). Each is replaced by a *site*: a factor that is normal in
//! the visit's true mean, given the subject's latent scale u. A site is chosen so that the
//! posterior keeps the moments that the limit itself would give it beside the other sites. It adds
//! to the cross-products as a weighted visit would, so the rest of the algebra stays as it is.

use super::subject::{Latent, Subject};
use crate::components::flexible::Next;
use crate::numeric::random::{Rng, normal, normal_below};
use crate::numeric::simd::{LANES, fused};
use crate::numeric::small::dot;

/// The times that each site is chosen. A fixed number keeps the density smooth.
const SWEEPS: usize = 3;
/// The draws of a subject's censored values that ignore the limits, until all lie past them.
const MOST_TRIES: usize = 100;

/// A censored visit. Its limit and its mean are counted from the line of the prior mean.
pub(super) struct Censored<'a> {
    /// Z and then X.
    pub terms: &'a [f64],
    /// 1 below a floor, and −1 above a ceiling.
    pub side: f64,
    pub limit: f64,
    /// Its mean where the effects are zero.
    pub fixed: f64,
    pub site: Site,
}

/// The factor exp(`log` − u (`precision` m²/2 − `slope` m + `level`)), for a visit's true mean m.
#[derive(Clone, Copy, Default)]
pub struct Site {
    pub(super) log: f64,
    precision: f64,
    slope: f64,
    level: f64,
    /// The mean of u times the squared error, less what the site itself adds to the sum of those.
    pub(super) squares: f64,
}

/// A visit's true mean, which is normal with this `variance` over u, and the mean of u.
#[derive(Clone, Copy)]
pub(super) struct Belief {
    pub mean: f64,
    pub variance: f64,
    pub scale: f64,
}

impl Site {
    /// What it adds to the rate of u's gamma distribution, for a belief that lacks it.
    pub(super) fn rate(&self, Belief { mean, variance, .. }: Belief) -> f64 {
        let pull = self.slope - self.precision * mean;
        self.level + mean * (0.5 * self.precision * mean - self.slope)
            - 0.5 * variance * pull * pull / (1.0 + self.precision * variance)
    }

    /// A belief without it, where u has this `shape`. Nothing, if that is no distribution.
    pub(super) fn taken_from(&self, with: Belief, shape: f64) -> Option<Belief> {
        let rest = 1.0 - self.precision * with.variance;
        let mean = (with.mean - self.slope * with.variance) / rest;
        let mut without = Belief { mean, variance: with.variance / rest, scale: with.scale };
        without.scale = 1.0 / (1.0 / with.scale - self.rate(without) / shape);
        (rest > 0.0 && without.scale > 0.0).then_some(without)
    }

    /// The weight, the response and its square that it adds to the cross-products.
    fn as_visit(&self, error_variance: f64) -> [f64; 3] {
        [self.precision, self.slope, 2.0 * self.level].map(|x| x * error_variance)
    }
}

impl Censored<'_> {
    /// The belief that some effects with their covariance give, and the mean of u. The covariance
    /// of each effect with its true mean is written to `slopes`.
    #[inline(always)]
    pub fn belief(
        &self,
        (effects, covariance, scale): (&[f64], &[f64], f64),
        slopes: &mut [f64],
    ) -> Belief {
        for (slope, row) in slopes.iter_mut().zip(covariance.chunks_exact(effects.len())) {
            *slope = dot(row, self.terms);
        }
        // No effect need bear on a visit.
        let variance = dot(slopes, self.terms).max(1e-100);
        Belief { mean: self.fixed + dot(effects, self.terms), variance, scale }
    }

    /// Chooses its site for a belief that lacks it, and returns the belief that has it.
    fn choose_site(&mut self, before: Belief, error_variance: f64, next: &Next) -> Belief {
        let (total, shape) = (before.variance + error_variance, next.tails.shape);
        let x = self.side * (self.limit - before.mean) * (before.scale / total).sqrt();
        let [log_chance, hazard] = fused(
            #[inline(always)]
            |fma| next.below(&[x; LANES], fma).map(|lanes| lanes[0]),
        );
        let growth = 1.0 + 0.5 * x * hazard / shape;
        let shrinkage = (hazard * (x + hazard / growth)).min(1.0);
        let pull = -self.side * hazard / (growth * (before.scale * total).sqrt());
        let precision = shrinkage / (total - shrinkage * before.variance);
        let widening = 1.0 + precision * before.variance;
        let after @ Belief { mean, variance, scale } = Belief {
            mean: before.mean + pull * before.variance,
            variance: before.variance / widening,
            scale: before.scale * growth,
        };

        let mut site = Site { precision, slope: pull + precision * mean, ..Site::default() };
        site.log = log_chance + 0.5 * widening.ln();
        site.level = -site.rate(before);
        if next.tails.are_heavy() {
            site.log -= shape * growth.ln();
            site.level += shape * (1.0 / scale - 1.0 / before.scale);
        }
        let of_error = 1.0 + error_variance * (scale * pull * pull - shrinkage / total);
        let of_site = precision * variance
            + scale * (mean * (precision * mean - 2.0 * site.slope) + 2.0 * site.level);
        site.squares = error_variance * (of_error - of_site);
        self.site = site;
        after
    }
}

/// Adds a visit with these `terms` to some cross-products.
pub(super) fn add_visit(terms: &[f64], [weight, response, square]: [f64; 3], products: &mut [f64]) {
    let last = terms.len();
    for (i, term) in terms.iter().enumerate() {
        let sums = &mut products[i * (last + 1)..][..=last];
        sums.iter_mut().zip(terms).for_each(|(sum, other)| *sum += weight * (term * other));
        sums[last] += response * term;
        products[last * (last + 1) + i] += response * term;
    }
    products[last * (last + 2)] += square;
}

impl Subject<'_> {
    /// Takes in the censored visits of a subject that has had only its others.
    pub(super) fn take_in_limits(&mut self) {
        let (order, next) = (self.effects.len(), &self.growth.beside(self.visits as usize).next);
        let is_exact = self.censored.len() == 1 && self.growth.skew.is_none();
        for _ in 0..if is_exact { 1 } else { SWEEPS } {
            let latent = self.weigh().1;
            self.expect_effects(latent);
            let mut scale = latent.scale;
            let Self { censored, effects, covariance, products, work, variance, .. } = self;
            for visit in censored {
                let slopes = &mut work[..order];
                let with = visit.belief((effects, covariance, scale), slopes);
                let Some(without) = visit.site.taken_from(with, next.tails.shape) else { continue };
                let old = visit.site;
                scale = visit.choose_site(without, *variance, next).scale;

                let [old_visit, new_visit] = [old, visit.site].map(|own| own.as_visit(*variance));
                add_visit(visit.terms, [0, 1, 2].map(|i| new_visit[i] - old_visit[i]), products);
                let precision = visit.site.precision - old.precision;
                let damping = 1.0 / (1.0 + precision * with.variance);
                let step = damping * (visit.site.slope - old.slope - precision * with.mean);
                for (i, row) in covariance.chunks_exact_mut(order).enumerate() {
                    effects[i] += step * slopes[i];
                    let loss = damping * precision * slopes[i];
                    row.iter_mut().zip(&*slopes).for_each(|(entry, slope)| *entry -= loss * slope);
                }
            }
            self.solve();
        }
        if self.censored.len() > 1 {
            self.censored[0].site.log += self.missed_by_sites();
        }
    }

    /// The same, from the `sites` that it was given before.
    pub(super) fn recall_limits(&mut self, sites: &[Site]) {
        for (visit, &site) in self.censored.iter_mut().zip(sites) {
            visit.site = site;
            add_visit(visit.terms, site.as_visit(self.variance), &mut self.products);
        }
        self.solve();
    }

    /// A draw of the censored values of a subject that has had only its other visits.
    ///
    /// It is exact if some try lands past all the limits. If none does, the values are so
    /// surprising that they lie close to their limits, and the sites then give nearly the true
    /// posterior of the effects.
    pub(super) fn draw_censored(&mut self, rng: &mut Rng) -> Vec<f64> {
        let (expected, mut values) = (self.weigh().1, Vec::with_capacity(self.censored.len()));
        for _ in 0..MOST_TRIES {
            let spread = self.draw_true_means(expected, rng, &mut values);
            values.iter_mut().for_each(|value| *value += spread * normal(rng));
            let is_past = |(visit, x): (&Censored, &f64)| visit.side * (visit.limit - x) > 0.0;
            if self.censored.iter().zip(&values).all(is_past) {
                return values;
            }
        }
        self.take_in_limits();
        let spread = self.draw_true_means(self.weigh().1, rng, &mut values);
        for (Censored { side, limit, .. }, value) in self.censored.iter().zip(&mut values) {
            *value += side * spread * normal_below(rng, side * (limit - *value) / spread);
        }
        values
    }

    /// Draws the `means` of the censored visits, and returns the standard deviation of the errors.
    fn draw_true_means(&mut self, expected: Latent, rng: &mut Rng, means: &mut Vec<f64>) -> f64 {
        let latent = self.draw(expected, rng);
        self.draw_effects(latent, rng);
        means.clear();
        means.extend(self.censored.iter().map(|own| own.fixed + dot(&self.effects, own.terms)));
        (self.variance / latent.scale).sqrt()
    }
}
