//! Ordered answers that may share continuous traits: Samejima's (1969) graded response model, with
//! a shift for each class and item. With two levels it is the two-parameter logistic model.

use super::cells::Cells;
use super::estimates::Estimates;
use super::grid::Grid;
use super::item::{Counts, Curve, Item, Spreads, normal_prior};
use super::patterns::Patterns;
use crate::Support;
use crate::chart::{Block, Loadings, Rate, Shift};
use crate::components::{Family, Gibbs, LOG_TWO_PI, Notes, POSITIVE, REAL};
use crate::data::{Data, Members, Moments, Summary};
use crate::draws::chain_ranges;
use crate::numeric::newton::Newton;
use crate::numeric::random::{Rng, normal};
use crate::numeric::simd::{LANES, Lanes};
use std::borrow::Cow;
use std::ops::Range;

/// A component is a shift for each item. The classes share the gaps between each item's cuts, and
/// then the loadings. An observation is the level of each item, from one.
///
/// Its variables are each item's *score*, which is its level less the middle one; then its entries
/// among the [`Patterns`], with −1 up to the number of items; and then whether each level was
/// chosen.
///
/// With traits, a group's `terms` are its counts by cell, and it has `drawn` the loadings that gave
/// the nodes. A group that was summarised under no values has neither.
pub struct Graded {
    items: Vec<Item>,
    pub(super) patterns: Patterns,
    loadings: Loadings,
    spreads: Spreads,
}

impl Graded {
    /// The family for items with these numbers of levels, and at most two traits. A shift and a
    /// loading have these prior standard deviations.
    pub fn new(levels: &[usize], traits: usize, [shift, loading]: [f64; 2]) -> Self {
        let gaps = chain_ranges(&Vec::from_iter(levels.iter().map(|count| count - 2)));
        let items = chain_ranges(levels).into_iter().zip(gaps);
        let items = Vec::from_iter(items.map(|(levels, gaps)| Item { levels, gaps }));
        Self {
            patterns: Patterns::new(if traits > 0 { &items } else { &[] }),
            items,
            loadings: Loadings { spreads: vec![loading; levels.len()], factors: traits },
            spreads: Spreads { shift, loading },
        }
    }

    pub(super) fn has_traits(&self) -> bool {
        self.loadings.factors > 0
    }

    /// The numbers of levels and of gaps in all.
    pub(super) fn totals(&self) -> (usize, usize) {
        self.items.last().map_or((0, 0), |item| (item.levels.end, item.gaps.end))
    }

    /// The first variable that says whether a level was chosen.
    pub(super) fn indicators(&self) -> usize {
        2 * self.items.len()
    }

    /// The components' shifts, the gaps and the loadings that are held.
    fn split<'a>(&self, parameters: &'a [f64]) -> [&'a [f64]; 3] {
        let (shifts, shared) = parameters.split_at(parameters.len() - self.shared_size());
        let (gaps, loadings) = shared.split_at(self.totals().1);
        [shifts, gaps, loadings]
    }

    fn estimates(&self, parameters: &[f64]) -> Estimates {
        let ([shifts, gaps, loadings], size) = (self.split(parameters), self.size());
        Estimates {
            shifts: faer::Mat::from_fn(size, shifts.len() / size, |j, g| shifts[g * size + j]),
            gaps: self.items.iter().map(|item| gaps[item.gaps.clone()].to_vec()).collect(),
            loadings: self.loadings.matrix(loadings),
        }
    }

    fn store(&self, estimates: Estimates, parameters: &mut [f64]) {
        let (rest, loadings) = parameters.split_at_mut(parameters.len() - self.loadings.size());
        let shifts = estimates.shifts.col_iter().flat_map(|column| column.iter());
        rest.iter_mut()
            .zip(shifts.chain(estimates.gaps.iter().flatten()))
            .for_each(|(to, x)| *to = *x);
        self.loadings.hold(estimates.loadings, loadings);
    }

    fn grid(&self, loadings: &[f64]) -> Grid {
        if loadings.is_empty() {
            return Grid::origin();
        }
        let sharpness = Vec::from_iter(self.items.iter().map(Item::sharpness));
        Grid::new(&self.loadings.matrix(loadings), &sharpness)
    }

    /// The cells of a component and what is shared. The notes may have them already.
    pub(super) fn cells<'a>(&self, own: [&[f64]; 2], notes: &'a Notes) -> Cow<'a, Cells> {
        let values = own.concat();
        if notes.cells.values == values {
            return Cow::Borrowed(&notes.cells);
        }
        let estimates = self.estimates(&values);
        let curve = |j: usize| {
            let loadings = Vec::from_iter(estimates.loadings.row(j).iter().copied());
            Curve::new(values[j], &estimates.gaps[j], &loadings)
        };
        let (grid, curves) =
            (self.grid(self.split(&values)[2]), Vec::from_iter((0..self.size()).map(curve)));
        Cow::Owned(Cells::new(values, grid, &curves, &self.patterns))
    }

    /// The groups' counts. Those that know nothing of the traits have them all at the origin.
    fn counts<'a>(&self, groups: &'a [Summary]) -> Counts<'a> {
        let levels = self.totals().0;
        let at_origin = |group: &Summary| {
            let mut table: Vec<Lanes> = vec![[0.0; LANES]; levels + 1];
            (0..levels).for_each(|level| table[level][0] = group.total(self.indicators() + level));
            table[levels][0] = group.count;
            Cow::from(table.into_flattened())
        };
        let (grid, tables) = match groups.iter().find(|group| !group.terms.is_empty()) {
            Some(group) => {
                (self.grid(&group.drawn), groups.iter().map(|own| Cow::from(&own.terms)).collect())
            }
            None => (Grid::origin(), groups.iter().map(at_origin).collect()),
        };
        Counts::new(grid, levels + 1, tables)
    }

    /// Whether the counts are all that an update needs.
    fn can_update(&self, counts: &Counts) -> bool {
        counts.grid.information.len() == self.loadings.factors
    }

    fn posterior(&self, j: usize, counts: &Counts, place: Vec<f64>) -> Newton {
        let likelihood = self.items[j].likelihood(counts, &place);
        self.items[j].posterior(likelihood, place, counts.tables.len(), self.spreads)
    }

    /// Roughly the log of the factor by which the posterior's volume grows once the traits of
    /// `count` rows are unknown. Their means in the classes and their scales are then told only by
    /// their prior, the other loadings are blurred by the traits' unreliability, and every turn
    /// fits.
    fn log_traits_volume(&self, grid: &Grid, classes: usize, count: f64) -> f64 {
        let (items, traits) = (self.size() as f64, self.loadings.factors as f64);
        let of_trait = |information: &f64| {
            let unreliability = (1.0 + information.recip()).min(count.sqrt().max(1.0));
            (classes as f64 + 0.5 * (traits + 1.0)) * information.ln_1p()
                + (items - traits) * unreliability.ln()
        };
        let all: f64 = grid.information.iter().sum();
        let of_angles = 0.5 * traits * (traits - 1.0) * ((count * all).ln_1p() - LOG_TWO_PI);
        self.loadings.log_turns()
            + 0.5 * (grid.information.iter().map(of_trait).sum::<f64>() + of_angles)
    }
}

impl Family for Graded {
    fn size(&self) -> usize {
        self.items.len()
    }

    fn supports(&self) -> Vec<Support> {
        vec![REAL; self.size()]
    }

    fn shared_size(&self) -> usize {
        self.totals().1 + self.loadings.size()
    }

    fn shared_supports(&self) -> Vec<Support> {
        [vec![POSITIVE; self.totals().1], vec![REAL; self.loadings.size()]].concat()
    }

    /// A missing answer chooses no level, which integrates it out.
    fn encode(&self, observation: &[f64], variables: &mut Vec<f64>) {
        let answers = || self.items.iter().map(|item| &item.levels).zip(observation);
        let score = |(levels, x): (&Range<usize>, &f64)| {
            if x.is_nan() { 0.0 } else { x - 0.5 * (levels.len() + 1) as f64 }
        };
        variables.extend(answers().map(score));
        let level = |(levels, x): (&Range<usize>, &f64)| {
            (!x.is_nan()).then(|| levels.start + *x as usize - 1)
        };
        let entries = self.patterns.entries_of(&Vec::from_iter(answers().map(level)));
        variables.extend((0..self.size()).map(|at| entries.get(at).map_or(-1.0, |&x| x as f64)));
        for (levels, &answer) in answers() {
            variables.extend((1..=levels.len()).map(|level| f64::from(level as f64 == answer)));
        }
    }

    fn moments(&self) -> Moments {
        if self.has_traits() {
            Moments::CrossProducts(self.size())
        } else {
            Moments::Means(self.size())
        }
    }

    fn log_prior(&self, parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let [shifts, gaps, loadings] = self.split(parameters);
        let of_item = |item: &Item| {
            gaps[item.gaps.clone()].iter().map(|&gap| item.gap_prior(gap).0).sum::<f64>()
        };
        let total =
            shifts.iter().map(|&shift| normal_prior(shift, self.spreads.shift)).sum::<f64>()
                + self.items.iter().map(of_item).sum::<f64>()
                + self.loadings.log_prior(loadings);
        total.max(f64::NEG_INFINITY)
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
        if let Cow::Owned(cells) = self.cells(own, notes) {
            notes.cells = cells;
        }
        self.fill_density(data, &notes.cells, offset, out);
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
        if !self.has_traits() {
            return group.fill_weighted(data, weights, scratch);
        }
        self.expect_counts((data, own, notes), weights, group);
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], _: &mut Vec<f64>) {
        let counts = self.counts(groups);
        if !self.can_update(&counts) || parameters.iter().all(|&x| x == 0.0) {
            let traits = self.loadings.factors;
            let start = Estimates::start(&self.items, traits, groups, self.indicators());
            return self.store(start, parameters);
        }
        let mut estimates = self.estimates(parameters);
        (0..self.size())
            .for_each(|j| estimates.step(j, &self.posterior(j, &counts, estimates.place(j))));
        if self.has_traits() {
            estimates.standardise_traits(&counts, self.spreads);
        }
        self.store(estimates, parameters);
    }

    fn score(&self, groups: &[Summary], parameters: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        let (counts, mut slopes) = (self.counts(groups), self.estimates(parameters));
        let [shifts, gaps, loadings] = self.split(parameters);
        let (of_shifts, rest) = out.split_at_mut(shifts.len());
        let (of_gaps, of_loadings) = rest.split_at_mut(gaps.len());
        for (j, item) in self.items.iter().enumerate() {
            slopes.set_place(j, &item.likelihood(&counts, &slopes.place(j)).gradient);
            for (at, slope) in item.gaps.clone().zip(&slopes.gaps[j]) {
                of_gaps[at] = slope + item.gap_prior(gaps[at]).1;
            }
        }
        for (at, (out, shift)) in of_shifts.iter_mut().zip(shifts).enumerate() {
            let slope = slopes.shifts[(at % self.size(), at / self.size())];
            *out = slope - shift / self.spreads.shift.powi(2);
        }
        self.loadings.score(loadings, |j, f| slopes.loadings[(j, f)], of_loadings);
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        let [shifts, gaps, _] = self.split(centre).map(<[f64]>::len);
        let block = |at: usize| -> Box<dyn Block> {
            if at < shifts {
                Box::new(Shift { at, centre: centre[at], spread: self.spreads.shift })
            } else {
                Box::new(Rate { at, centre: centre[at] })
            }
        };
        let loadings = self.has_traits().then(|| self.loadings.chart(centre, shifts + gaps));
        (0..shifts + gaps).map(block).chain(loadings).collect()
    }

    /// A respondent's peak covers about three chunks of nodes for one trait, and thirty for two.
    /// The tables of cells cost as much as some hundreds of rows. Five bundles of items cost about
    /// as much as the rest of a row's work.
    fn cost(&self, data: &Data) -> f64 {
        let tables = if self.has_traits() { 500.0 / data.count as f64 } else { 0.0 };
        let length = (self.patterns.bundles() as f64 / 5.0).max(1.0);
        [1.0, 8.0, 60.0][self.loadings.factors] * (1.0 + tables) * length
    }

    fn rough_marginal(&self, groups: &[Summary], parameters: &[f64], _: &mut Vec<f64>) -> f64 {
        let (counts, estimates) = (self.counts(groups), self.estimates(parameters));
        let (mut total, mut given_traits) = (0.0, 0.0);
        for (j, item) in self.items.iter().enumerate() {
            let place = estimates.place(j);
            let likelihood = item.likelihood(&counts, &place);
            given_traits += likelihood.value;
            total += item.posterior(likelihood, place, groups.len(), self.spreads).log_integral();
        }
        if counts.grid.information.is_empty() {
            return total;
        }
        let occupied = || groups.iter().filter(|group| group.count > 0.0);
        let count = occupied().map(|group| group.count).sum();
        total - given_traits
            + occupied().map(|group| group.log_likelihood).sum::<f64>()
            + self.log_traits_volume(&counts.grid, occupied().count(), count)
    }

    fn gibbs(&self) -> Option<&dyn Gibbs> {
        Some(self)
    }
}

impl Gibbs for Graded {
    /// A Metropolis–Hastings step for each item. The loadings' prior is the same for every turn of
    /// the traits, so the step need not keep them triangular.
    fn draw(&self, groups: &[Summary], parameters: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let (counts, mut estimates) = (self.counts(groups), self.estimates(parameters));
        for (shifts, _) in
            estimates.shifts.col_iter_mut().zip(groups).filter(|own| own.1.count == 0.0)
        {
            shifts.iter_mut().for_each(|shift| *shift = self.spreads.shift * normal(rng));
        }
        for j in (0..self.size()).filter(|_| self.can_update(&counts)) {
            let at = |place: Vec<f64>| self.posterior(j, &counts, place);
            estimates.set_place(j, &at(estimates.place(j)).metropolis(at, rng).place);
        }
        self.store(estimates, parameters);
    }

    fn is_slow(&self) -> bool {
        self.has_traits()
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
        if self.has_traits() {
            self.draw_counts((data, own, notes), members, rng, group);
        }
        self.has_traits()
    }
}
