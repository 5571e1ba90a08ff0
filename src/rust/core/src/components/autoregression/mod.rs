//! The states of a series in which one value remembers the last: autoregression of order one.
//!
//! A value's deviation from its state's mean is φ times the last value's deviation from that mean,
//! plus an innovation. A first value has the stationary variance, and a gap lets the memory fade,
//! so every value has a density, as it has without φ. Given φ, a value less its share of the last
//! is a weighted observation of a [`Normal`] family (Prais and Winsten 1954). That family has the
//! prior, and does the rest. φ is uniform from −1 to 1.
//!
//! A state that *restarts* forgets the last value whenever the chain enters it.

mod innovation;
mod memory;
mod rows;
mod table;

pub use table::linked;

use super::{Family, Flexible, FlexiblePrior, Gibbs, Normal, Notes, Shaped, Table, Univariate};
use crate::Support;
use crate::chart::{Block, Chart, Scattered};
use crate::data::{Data, Members, Moments, Summary};
use crate::draws::select;
use crate::numeric::random::Rng;
use innovation::Innovation;
use memory::{Correlation, LAGS, Lag, Memory, decay};
use rows::State;
use std::borrow::Cow;
use std::f64::consts::LN_2;
use std::sync::Arc;
use table::Facts;

/// What a series has under any shape.
#[derive(Clone, Copy)]
pub struct Series {
    /// The table of its emission.
    pub layout: Univariate,
    /// Whether its states restart.
    pub restarts: bool,
}

impl Series {
    /// The number of terms in a row.
    fn width(&self) -> usize {
        1 + self.layout.predictors.max(1)
    }

    /// Values count from the prior mean, which keeps their squares exact. A regression's table has
    /// residuals already.
    fn origin(&self, prior_mean: &[f64]) -> f64 {
        if self.layout.predictors == 0 { prior_mean[0] } else { 0.0 }
    }
}

/// A component is that of the normal family, whose variance is an innovation's, and then φ. An
/// observation is one of those that are [`linked`]. A group's `terms` are its sums at each [`Lag`].
pub struct Autoregression {
    series: Series,
    /// The family that encodes a row and has its scale, and the normal one that it is or widens.
    emission: Arc<dyn Family>,
    normal: Arc<dyn Normal>,
    origin: f64,
    innovation: Innovation,
}

impl Autoregression {
    /// The family around an `emission` that is the same as a `normal` one, with this prior mean.
    pub fn new(
        series: Series,
        emission: Arc<dyn Family>,
        normal: Arc<dyn Normal>,
        mean: &[f64],
    ) -> Self {
        let (origin, innovation) = (series.origin(mean), Innovation::new(f64::INFINITY));
        Self { series, emission, normal, origin, innovation }
    }

    /// The places of the normal family's parameters among `total` of its own.
    fn places(&self, total: usize) -> Vec<usize> {
        let (size, end) = (self.size(), total - self.shared_size());
        (0..total).filter(|at| *at >= end || (at + 1) % size > 0).collect()
    }

    /// The places of the φ.
    fn memories(&self, total: usize) -> impl Iterator<Item = usize> + use<> {
        (self.size() - 1..total - self.shared_size()).step_by(self.size())
    }

    /// Lets `work` change the normal family's part of some values.
    fn update<T>(&self, values: &mut [f64], work: impl FnOnce(&mut [f64]) -> T) -> T {
        let places = self.places(values.len());
        let mut own = select(values, 1, &places);
        let result = work(&mut own);
        places.into_iter().zip(own).for_each(|(place, value)| values[place] = value);
        result
    }

    fn state(&self, [own, shared]: [&[f64]; 2]) -> State {
        let (phi, own) = own.split_last().expect("a component ends in φ");
        let normal = self.normal.distribution([own, shared], &mut Vec::new());
        let slopes = if normal.slopes.is_empty() {
            vec![normal.means[0] - self.origin]
        } else {
            normal.slopes
        };
        let combination = [1.0].into_iter().chain(slopes.iter().map(|slope| -slope)).collect();
        State::new(combination, normal.precision[0], *phi)
    }

    /// A group's sums. One that was made from labels alone takes every row for one step.
    fn sums<'a>(&self, group: &'a Summary) -> Cow<'a, [f64]> {
        if !group.terms.is_empty() {
            return Cow::Borrowed(&group.terms);
        }
        let (order, size) = (2 * self.series.width(), Lag::size(self.series.width()));
        let mut sums = vec![0.0; LAGS * size];
        sums[size] = group.count;
        for (at, sum) in sums[size + 1..2 * size].iter_mut().enumerate() {
            let (i, j) = (at / order, at % order);
            *sum = group.product(i, j) + group.total(i) * group.mean[j];
        }
        Cow::Owned(sums)
    }

    /// A group as the normal family sees it under a φ.
    fn whitened(&self, group: &Summary, phi: f64) -> Summary {
        let width = self.series.width();
        let (mut products, mut seen) = (vec![0.0; width * width], 0.0);
        for lag in Lag::each(&self.sums(group), width) {
            let (left, variance) = decay(phi, lag.steps);
            seen += lag.count;
            for (at, sum) in products.iter_mut().enumerate() {
                *sum += lag.product(at / width, at % width, left) / variance;
            }
        }
        let mut own = self.normal.empty_group(self.series.layout.after_predictors() + 1);
        own.set_count(group.count);
        (own.mass, own.regular) = (seen, seen);
        if self.series.layout.predictors == 0 {
            own.mass = products[3].max(0.0);
            let mean = products[1] / own.mass.max(f64::MIN_POSITIVE);
            own.mean[0] = self.origin + mean;
            products[0] = (products[0] - mean * products[1]).max(0.0);
        }
        own.add_products(|i, j| products[i * width + j]);
        own
    }

    fn all_whitened(&self, groups: &[Summary], parameters: &[f64]) -> Vec<Summary> {
        let phis = self.memories(parameters.len()).map(|at| parameters[at]);
        groups.iter().zip(phis).map(|(group, phi)| self.whitened(group, phi)).collect()
    }

    /// The place of each φ, and its likelihood given the other parameters.
    fn likelihoods(&self, groups: &[Summary], parameters: &[f64]) -> Vec<(usize, Memory)> {
        let (all, shared) = parameters.split_at(groups.len() * self.size());
        let of_group = |(group, own): (&Summary, &[f64])| {
            let state = self.state([own, shared]);
            Memory::new(&self.sums(group), &state.combination, state.precision)
        };
        let each = groups.iter().zip(all.chunks_exact(self.size())).map(of_group);
        self.memories(parameters.len()).zip(each).collect()
    }
}

impl Family for Autoregression {
    fn size(&self) -> usize {
        self.normal.size() + 1
    }

    fn supports(&self) -> Vec<Support> {
        [self.normal.supports(), vec![Support::Interval(-1.0, 1.0)]].concat()
    }

    fn shared_size(&self) -> usize {
        self.normal.shared_size()
    }

    fn shared_supports(&self) -> Vec<Support> {
        self.normal.shared_supports()
    }

    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        let emission = |row: &[f64], variables: &mut _| self.emission.encode(row, variables);
        table::encode(&self.series.layout, observation, variables, emission);
    }

    fn transform(&self, plain: Arc<Data>) -> Arc<Data> {
        table::lagged(&self.series.layout, self.origin, &self.emission.transform(plain)).into()
    }

    fn predictors(&self, row: &[f64]) -> Vec<f64> {
        self.normal.predictors(row)
    }

    fn moments(&self) -> Moments {
        Moments::CrossProducts(2 * self.series.width())
    }

    fn carry(&self, from: &[f64], parameters: &mut [f64], weights: &[f64]) -> f64 {
        self.update(parameters, |own| self.emission.carry(from, own, weights))
    }

    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let uniform =
            |at: usize| if parameters[at].abs() < 1.0 { -LN_2 } else { f64::NEG_INFINITY };
        self.normal.log_prior(&select(parameters, 1, &self.places(parameters.len())), scratch)
            + self.memories(parameters.len()).map(uniform).sum::<f64>()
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
        self.note_density(data, [component, shared], offset, out, &mut Notes::default(), scratch);
    }

    fn note_density(
        &self,
        data: &Data,
        own: [&[f64]; 2],
        offset: f64,
        out: &mut [f64],
        notes: &mut Notes,
        _: &mut Vec<f64>,
    ) {
        self.note(data, &self.state(own), out, notes);
        out.iter_mut().for_each(|log| *log += offset);
    }

    fn summarise(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        notes: &Notes,
        group: &mut Summary,
        _: &mut Vec<f64>,
    ) {
        group.set_count(weights.iter().sum());
        let split = |(row, weight): (usize, &f64)| {
            let entered = if self.series.restarts { notes.entered[row] } else { 0.0 };
            (row, [weight * (1.0 - entered), weight * entered])
        };
        let rows = weights[..data.count].iter().enumerate().map(split);
        self.add_rows(data, (&self.state(own), notes), rows, None, group);
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], scratch: &mut Vec<f64>) {
        let whitened = self.all_whitened(groups, parameters);
        self.update(parameters, |own| self.normal.maximise(&whitened, own, scratch));
        for (at, memory) in self.likelihoods(groups, parameters) {
            parameters[at] = memory.peak(parameters[at]);
        }
    }

    fn score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let (whitened, places) = (self.all_whitened(groups, parameters), self.places(out.len()));
        let own = select(parameters, 1, &places);
        self.update(out, |out| self.normal.score(&whitened, &own, out, scratch));
        for (at, memory) in self.likelihoods(groups, parameters) {
            out[at] = memory.score(parameters[at]);
        }
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let places = self.places(centre.len());
        let block = Chart(self.normal.chart(&select(centre, 1, &places)));
        let memories = self.memories(centre.len()).map(|at| Box::new(Correlation(at)) as _);
        [Box::new(Scattered { block, places }) as _].into_iter().chain(memories).collect()
    }

    /// That of the normal family, with the likelihood of the rows in place of its own.
    fn rough_marginal(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        let whitened = self.all_whitened(groups, parameters);
        let own = select(parameters, 1, &self.places(parameters.len()));
        let of_memory = |(at, memory): (usize, Memory)| memory.log_width(parameters[at]) - LN_2;
        self.normal.rough_marginal(&whitened, &own, scratch)
            - self.normal.log_likelihood(&whitened, &own, scratch)
            + groups.iter().map(|group| group.log_likelihood).sum::<f64>()
            + self.likelihoods(groups, parameters).into_iter().map(of_memory).sum::<f64>()
    }

    fn cost(&self, _: &Data) -> f64 {
        2.0 + f64::from(self.series.restarts)
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Autoregression {
    fn draw(
        &self,
        groups: &[Summary],
        parameters: &mut [f64],
        rng: &mut Rng,
        scratch: &mut Vec<f64>,
    ) {
        let whitened = self.all_whitened(groups, parameters);
        self.update(parameters, |own| self.normal.draw(&whitened, own, rng, scratch));
        for (at, memory) in self.likelihoods(groups, parameters) {
            parameters[at] = memory.draw(parameters[at], rng);
        }
    }

    fn draw_latent(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        notes: &Notes,
        rng: &mut Rng,
        group: &mut Summary,
    ) -> bool {
        let facts = |row: u32| Facts::of(data.row(row as usize));
        let follows_member = |at: usize| {
            let previous = facts(members.rows[at]).previous;
            let order = |row: &u32| facts(*row).number.total_cmp(&previous);
            let earlier = &members.rows[..at];
            earlier.last().is_some_and(|row| order(row).is_eq())
                || earlier.binary_search_by(order).is_ok()
        };
        let split = |(at, &row): (usize, &u32)| {
            let is_fresh = self.series.restarts && !follows_member(at);
            (row as usize, if is_fresh { [0.0, 1.0] } else { [1.0, 0.0] })
        };
        group.set_count(members.size());
        let rows = members.rows.iter().enumerate().map(split);
        self.add_rows(data, (&self.state(own), notes), rows, Some(rng), group);
        true
    }
}

/// The family under all the shapes of a flexible emission. Those have no background.
pub struct FlexibleSeries {
    /// The series.
    pub series: Series,
    /// The prior of the emission.
    pub prior: FlexiblePrior,
}

impl FlexibleSeries {
    /// The family with a shape, around the `normal` one that has this prior mean under it.
    pub fn at(&self, settings: &[f64], normal: Arc<dyn Normal>, mean: &[f64]) -> Autoregression {
        Autoregression {
            series: self.series,
            emission: Arc::new(Flexible::new(self.prior.clone(), normal.clone(), settings)),
            normal,
            origin: self.series.origin(mean),
            innovation: Innovation::new(settings[2]),
        }
    }
}

impl Shaped for FlexibleSeries {
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        let emission = |row: &[f64], variables: &mut _| self.prior.encode(row, variables);
        table::encode(&self.series.layout, observation, variables, emission);
    }

    fn table_settings(&self) -> usize {
        self.prior.table_settings()
    }

    fn table(&self, settings: &[f64], plain: &Arc<Data>) -> Table {
        let scaled = self.prior.table(settings, plain);
        let origin = self.series.origin(&scaled.fitted[0].1);
        Table { data: table::lagged(&self.series.layout, origin, &scaled.data).into(), ..scaled }
    }

    fn family(&self, settings: &[f64], table: &Table) -> Arc<dyn Family> {
        Arc::new(self.at(settings, self.prior.normal.family(&table.fitted), &table.fitted[0].1))
    }
}
