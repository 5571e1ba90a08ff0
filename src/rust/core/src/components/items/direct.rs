//! Latent classes in which some items also depend on covariates, or on other items.
//!
//! Such an item takes level k with odds pₖ exp(γₖᵀx), where p are the class's probabilities and x
//! the item's standardised predictors. The classes share γ, which is zero for the first level.

use super::LatentClass;
use super::link::Link;
use crate::Support;
use crate::chart::{Block, Shift};
use crate::components::{Family, Gibbs, LOG_TWO_PI, Notes, REAL};
use crate::data::{Data, Members, Moments, Summary};
use crate::draws::chain_ranges;
use crate::numeric::newton::{Expansion, Newton};
use crate::numeric::random::{Rng, gamma};
use statrs::function::gamma::ln_gamma;

/// What the data show of one predictor.
#[derive(Clone, Copy)]
pub struct Scaling {
    /// Its mean.
    pub mean: f64,
    /// Its standard deviation.
    pub spread: f64,
    /// The most of those that a value lies from the mean.
    pub reach: f64,
}

/// A component is that of a [`LatentClass`], and the shared values are each item's γ. An
/// observation is the level of each item, and then the predictors.
pub struct Direct {
    classes: LatentClass,
    links: Vec<Link>,
    scaling: Vec<Scaling>,
    /// The prior standard deviation of the log odds ratio of any two levels, for one unit of x.
    spread: f64,
}

impl Direct {
    /// The family whose items have these predictors each, as positions among all the predictors.
    pub fn new(
        classes: LatentClass,
        predictors: &[Vec<usize>],
        scaling: Vec<Scaling>,
        spread: f64,
    ) -> Self {
        let items = Vec::from_iter((0..predictors.len()).filter(|&j| !predictors[j].is_empty()));
        let free = |j: &usize| classes.items[*j].len() - 1;
        let lengths = |length: &dyn Fn(usize, usize) -> usize| {
            chain_ranges(&Vec::from_iter(
                items.iter().map(|j| length(free(j), predictors[*j].len())),
            ))
        };
        let slopes = lengths(&|free, count| free * count);
        let terms = lengths(&|free, count| 1 + free * (1 + count) * (1 + free * (1 + count)));
        let link = |((&item, slopes), terms): ((&usize, _), _)| Link {
            item,
            levels: classes.items[item].clone(),
            slopes,
            terms,
            predictors: predictors[item].iter().map(|at| classes.size() + at).collect(),
        };
        let links = items.iter().zip(slopes).zip(terms).map(link).collect();
        Self { classes, links, scaling, spread }
    }

    /// The prior of an item's γ, which treats all levels alike.
    fn slope_prior(&self, link: &Link, slopes: &[f64]) -> Expansion {
        let (free, levels) = (link.free(), link.levels.len() as f64);
        let (mut sum, precision) = (Expansion::zero(slopes.len()), 2.0 / self.spread.powi(2));
        let constant = free as f64 * (precision.ln() - LOG_TWO_PI) - levels.ln();
        sum.value = 0.5 * constant * link.predictors.len() as f64;
        for (i, slope) in slopes.iter().enumerate() {
            for j in i / free * free..(i / free + 1) * free {
                let entry = precision * (f64::from(i == j) - 1.0 / levels);
                sum.curvature[i * slopes.len() + j] = entry;
                sum.gradient[i] -= entry * slopes[j];
            }
            sum.value += 0.5 * slope * sum.gradient[i];
        }
        sum
    }

    /// The Dirichlet prior of some probabilities, as a density of their log odds.
    fn odds_prior(&self, chances: &[f64]) -> Expansion {
        let (prior, free) = (self.classes.prior, &chances[1..]);
        let total = prior * chances.len() as f64;
        let entry = |at: usize| {
            let (i, j) = (at / free.len(), at % free.len());
            total * free[i] * (f64::from(i == j) - free[j])
        };
        Expansion {
            value: ln_gamma(total)
                + chances.iter().map(|chance| prior * chance.ln() - ln_gamma(prior)).sum::<f64>(),
            gradient: free.iter().map(|chance| prior - total * chance).collect(),
            curvature: (0..free.len().pow(2)).map(entry).collect(),
        }
    }

    fn values(&self, link: &Link, parameters: &[f64]) -> Vec<f64> {
        let (all, shared) = parameters.split_at(parameters.len() - self.shared_size());
        let each = all.chunks_exact(self.size()).map(|own| &own[link.levels.clone()]);
        let odds = each.flat_map(|own| own[1..].iter().map(|chance| (chance / own[0]).ln()));
        odds.chain(shared[link.slopes.clone()].iter().copied()).collect()
    }

    fn set_values(&self, link: &Link, values: &[f64], parameters: &mut [f64]) {
        let (all, shared) = parameters.split_at_mut(parameters.len() - self.shared_size());
        let (odds, slopes) = values.split_at(values.len() - link.slopes.len());
        for (own, odds) in all.chunks_exact_mut(self.size()).zip(odds.chunks(link.free())) {
            own[link.levels.clone()].copy_from_slice(&Link::chances(odds));
        }
        shared[link.slopes.clone()].copy_from_slice(slopes);
    }

    /// The posterior of an item's values. `likelihood` is that of a class at some chances and γ.
    fn posterior(
        &self,
        link: &Link,
        values: Vec<f64>,
        likelihood: impl Fn(usize, [&[f64]; 2]) -> Expansion,
    ) -> Newton {
        let (odds, slopes) = values.split_at(values.len() - link.slopes.len());
        let (mut sum, of_slopes) = (Expansion::zero(values.len()), odds.len()..values.len());
        sum.add(&self.slope_prior(link, slopes), &Vec::from_iter(of_slopes.clone()));
        for (g, own) in odds.chunks(link.free()).enumerate() {
            let line =
                Vec::from_iter((g * own.len()..(g + 1) * own.len()).chain(of_slopes.clone()));
            let chances = Link::chances(own);
            sum.add(&self.odds_prior(&chances), &line[..own.len()]);
            sum.add(&likelihood(g, [&chances, slopes]), &line);
        }
        sum.at(values)
    }

    /// The share of Newton's `step` to take, since a quadratic holds only nearby. It falls with the
    /// most that any row's log odds could move, which keeps the step uphill.
    fn safe_length(&self, link: &Link, step: &[f64]) -> f64 {
        let largest = |values: &[f64]| values.iter().fold(0.0, |top: f64, x| top.max(x.abs()));
        let (odds, slopes) = step.split_at(step.len() - link.slopes.len());
        let reaches = link.predictors.iter().map(|at| self.scaling[at - self.size()].reach);
        let of_slopes = slopes.chunks(link.free()).zip(reaches).map(|(own, x)| x * largest(own));
        let most = (largest(odds) + of_slopes.sum::<f64>()).max(f64::MIN_POSITIVE);
        most.ln_1p() / most
    }

    /// Draws one class's probabilities of an item, given γ. They are taken as the shares of gamma
    /// variates, and each row gets an exponential one whose rate is its total odds.
    fn draw_chances(
        &self,
        (link, data, factors): (&Link, &Data, &[Vec<f64>]),
        members: &Members,
        chances: &mut [f64],
        rng: &mut Rng,
    ) {
        let sum = gamma(rng, self.classes.prior * chances.len() as f64);
        let totals = Link::totals(factors, chances);
        let mut gammas = vec![[self.classes.prior, 1.0]; chances.len()];
        for (row, copies) in members.each() {
            let answers = &data.row(row)[link.levels.clone()];
            let Some(answer) = answers.iter().position(|&chosen| chosen == 1.0) else { continue };
            let latent = gamma(rng, copies) / (sum * totals[row]);
            gammas[answer][0] += copies;
            gammas
                .iter_mut()
                .zip(factors)
                .for_each(|(own, factors)| own[1] += latent * factors[row]);
        }
        for (chance, [shape, rate]) in chances.iter_mut().zip(gammas) {
            *chance = (gamma(rng, shape) / rate).max(f64::MIN_POSITIVE);
        }
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|chance| *chance /= total);
    }
}

impl Family for Direct {
    fn size(&self) -> usize {
        self.classes.size()
    }

    fn supports(&self) -> Vec<Support> {
        self.classes.supports()
    }

    fn shared_size(&self) -> usize {
        self.links.last().map_or(0, |link| link.slopes.end)
    }

    fn shared_supports(&self) -> Vec<Support> {
        vec![REAL; self.shared_size()]
    }

    /// A predictor that is missing stands at its mean.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        self.classes.encode(observation, variables);
        let predictors = observation[self.classes.items.len()..].iter().zip(&self.scaling);
        variables.extend(
            predictors.map(|(x, own)| if x.is_nan() { 0.0 } else { (x - own.mean) / own.spread }),
        );
    }

    fn moments(&self) -> Moments {
        self.classes.moments()
    }

    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let (all, shared) = parameters.split_at(parameters.len() - self.shared_size());
        let of_link = |link: &Link| self.slope_prior(link, &shared[link.slopes.clone()]).value;
        self.classes.log_prior(all, scratch) + self.links.iter().map(of_link).sum::<f64>()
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
        self.classes.log_density(data, component, &[], offset, out, scratch);
        for link in &self.links {
            let factors = link.factors(data, &shared[link.slopes.clone()]);
            let totals = Link::totals(&factors, &component[link.levels.clone()]);
            let ratios = link.log_ratios(data, &factors, &totals);
            out.iter_mut().zip(ratios).for_each(|(log, ratio)| *log += ratio);
        }
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        [own, shared]: [&[f64]; 2],
        _: &Notes,
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        group.fill_weighted(data, weights, scratch);
        for link in &self.links {
            let line = [&own[link.levels.clone()], &shared[link.slopes.clone()]];
            let Expansion { value, gradient, curvature } = link.likelihood(data, weights, line);
            group.terms.extend([value].into_iter().chain(gradient).chain(curvature));
        }
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], scratch: &mut Vec<f64>) {
        let before = parameters.to_vec();
        self.classes.maximise(groups, parameters, scratch);
        for link in self.links.iter().filter(|_| groups.iter().any(|own| !own.terms.is_empty())) {
            let values = self.values(link, &before);
            let here = self.posterior(link, values, |g, _| link.stored(&groups[g]));
            self.set_values(link, &here.along(self.safe_length(link, &here.step)), parameters);
        }
    }

    fn score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let end = groups.len() * self.size();
        self.classes.score(groups, &parameters[..end], out, scratch);
        for link in &self.links {
            let mut slopes =
                self.slope_prior(link, &parameters[end..][link.slopes.clone()]).gradient;
            for (g, group) in groups.iter().enumerate() {
                let gradient = link.stored(group).gradient;
                let (of_odds, of_slopes) = gradient.split_at(link.free());
                let excesses = [-of_odds.iter().sum::<f64>()].into_iter().chain(of_odds.to_vec());
                for (at, excess) in link.levels.clone().map(|at| g * self.size() + at).zip(excesses)
                {
                    out[at] = (self.classes.prior - 1.0 + excess) / parameters[at];
                }
                slopes.iter_mut().zip(of_slopes).for_each(|(sum, slope)| *sum += slope);
            }
            out[end..][link.slopes.clone()].copy_from_slice(&slopes);
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let end = centre.len() - self.shared_size();
        let shift = |at: usize| Box::new(Shift { at, centre: centre[at], spread: 2.0 }) as _;
        self.classes
            .chart(&centre[..end])
            .into_iter()
            .chain((end..centre.len()).map(shift))
            .collect()
    }

    fn cost(&self, _: &Data) -> f64 {
        1.0 + self.links.len() as f64
    }

    /// That of plain classes, with Laplace's method in place of it for the items that have a γ.
    fn rough_marginal(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let gain = |link: &Link| {
            let values = self.values(link, parameters);
            self.posterior(link, values, |g, _| link.stored(&groups[g])).log_integral()
                - groups.iter().map(|own| self.classes.item_marginal(link.item, own)).sum::<f64>()
        };
        let links = self.links.iter().filter(|_| groups.iter().any(|own| !own.terms.is_empty()));
        self.classes.rough_marginal(groups, parameters, scratch) + links.map(gain).sum::<f64>()
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Direct {
    /// Draws all but the probabilities that depend on γ.
    fn draw(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    ) {
        let before = parameters.to_vec();
        self.classes.draw(groups, parameters, rng, scratch);
        for g in (0..groups.len()).filter(|&g| groups[g].count > 0.0) {
            let places = self.links.iter().flat_map(|link| link.levels.clone());
            places.map(|at| g * self.size() + at).for_each(|at| parameters[at] = before[at]);
        }
    }

    /// Draws those given γ, and then takes a Metropolis–Hastings step in both.
    fn draw_jointly(
        &self,
        data: &Data,
        members: &[Members],
        parameters: &mut [f64],
        rng: &mut Rng,
    ) {
        let weights = Vec::from_iter(members.iter().map(|own| own.weights(data)));
        for link in &self.links {
            let (all, shared) = parameters.split_at_mut(members.len() * self.size());
            let factors = link.factors(data, &shared[link.slopes.clone()]);
            for (own, members) in all.chunks_exact_mut(self.size()).zip(members) {
                let chances = &mut own[link.levels.clone()];
                self.draw_chances((link, data, &factors), members, chances, rng);
            }
            let likelihood = |g: usize, line: [&[f64]; 2]| link.likelihood(data, &weights[g], line);
            let at = |values| self.posterior(link, values, likelihood);
            let drawn = at(self.values(link, parameters)).metropolis(at, rng);
            self.set_values(link, &drawn.place, parameters);
        }
    }

    /// There are no latent values, but the rough evidence of an allocation needs its terms.
    fn draw_latent(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        notes: &Notes,
        _: &mut Rng,
        group: &mut Summary,
    ) -> bool {
        self.summarise(data, &members.weights(data), own, notes, group, &mut Vec::new());
        true
    }
}
