//! Starts that pair the classes of a category's levels in another way.
//!
//! Where a regression has a coefficient for a level, any two components can trade that level's rows
//! and still fit them. Each such trade is another mode. Splits and merges keep the pairing that
//! they begin with, so they come back to a poor one as surely as to the best. Trades are therefore
//! tried one by one, until they lead to no new mode that matters.

use super::Mode;
use super::race::Runner;
use super::search::{Search, centre_of};
use crate::Result;
use crate::inference::POLICY;
use crate::inference::settings::SEARCH;
use crate::mixture::Mixture;
use rayon::prelude::*;

/// Whether each row is at one level of a category.
pub(super) type Level = Vec<bool>;

/// The rows that have each value of a predictor. None, if it has more values than a category would.
fn values_of(column: &[f64]) -> Vec<Level> {
    let tolerance = 1e-9 * column.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
    let mut values: Vec<f64> = Vec::new();
    for &x in column {
        if values.iter().all(|value| (value - x).abs() > tolerance) {
            values.push(x);
        }
        if values.len() > SEARCH.most_levels {
            return Vec::new();
        }
    }
    values.sort_by(f64::total_cmp);
    let rows_at = |value: &f64| column.iter().map(|x| (value - x).abs() <= tolerance).collect();
    values.iter().map(rows_at).collect()
}

/// The levels of the categories among some columns of predictors. To trade the rows of a level is
/// to trade all the others, so one of the two is enough.
pub(super) fn levels_in(columns: &[Vec<f64>]) -> Vec<Level> {
    let mut levels: Vec<Level> = Vec::new();
    let mut add = |level: &Level| {
        let flipped = Vec::from_iter(level.iter().map(|is_in| is_in != &level[0]));
        if flipped.contains(&true) && !levels.contains(&flipped) {
            levels.push(flipped);
        }
    };
    // A reference level has no column. Its rows are those that a run of indicators leaves out.
    let mut indicated = vec![false; columns.first().map_or(0, Vec::len)];
    for column in columns {
        let values = values_of(column);
        values.iter().for_each(&mut add);
        if let [_, ones] = &values[..] {
            if ones.iter().zip(&indicated).any(|(a, b)| *a && *b) {
                add(&indicated);
                indicated.fill(false);
            }
            indicated.iter_mut().zip(ones).for_each(|(seen, is_one)| *seen |= is_one);
        }
    }
    add(&indicated);
    levels
}

impl Mixture<'_> {
    /// The levels of the categories among its predictors.
    pub(super) fn levels(&self) -> Vec<Level> {
        let rows = (0..self.data.count).map(|row| self.family.predictors(self.data.row(row)));
        let rows = Vec::from_iter(rows);
        let column = |j: usize| rows.iter().map(|row| row[j]).collect();
        levels_in(&Vec::from_iter((0..rows.first().map_or(0, Vec::len)).map(column)))
    }
}

impl Search<'_> {
    fn has_trades(&self, groups: usize) -> bool {
        groups > 1 && !self.levels[self.start_stage(groups)].is_empty()
    }

    /// The rank of the first mode that could matter to the evidence, and has trades to try.
    fn untraded(&self, groups: usize) -> Option<usize> {
        let (modes, traded) = (self.modes(groups), &self.found[groups - 1].traded);
        let is_due =
            |mode: &Mode| mode.lead_over(&modes[0]) > -POLICY.rival && !traded.contains(&mode.id);
        modes.iter().position(is_due).filter(|_| self.has_trades(groups))
    }

    /// Whether a pairing that matters may be missing: some trades are untried, or there are more
    /// good modes than can be kept. Among so many, the best can be one that few starts reach.
    pub fn may_lack_pairings(&self, groups: usize) -> bool {
        let modes = self.modes(groups);
        let last = modes.get(SEARCH.kept_modes - 1);
        let is_crowded = last.is_some_and(|last| last.lead_over(&modes[0]) > -POLICY.far);
        self.has_trades(groups) && (is_crowded || self.untraded(groups).is_some())
    }

    /// Tries the trades of one mode, for a mixture of this size. False if none is left, or the
    /// `patience` for them is spent.
    pub(super) fn trade_next(&mut self, size: usize, patience: f64) -> Result<bool> {
        let due = |groups: usize| {
            let levels = self.levels[self.start_stage(groups)].len();
            let wanted = (self.found[groups - 1].traded.len() + 1) * levels;
            let has_room = wanted as f64 <= self.effort * patience * SEARCH.traded_levels;
            self.untraded(groups).filter(|_| has_room).map(|rank| (groups, rank))
        };
        let Some((groups, rank)) = self.promising(size).into_iter().find_map(due) else {
            return Ok(false);
        };
        self.trade(groups, rank).map(|()| true)
    }

    /// Starts from every trade of the mode of this rank. They owe nothing to chance, and so do not
    /// count as returns.
    fn trade(&mut self, groups: usize, rank: usize) -> Result<()> {
        let (mode, stage) = (&self.modes(groups)[rank], self.start_stage(groups));
        let mixture = self.stages[stage].resized(groups).reshaped(&mode.point.shape);
        let labels = mode.labels(&self.stages, stage);
        let pairs = Vec::from_iter((0..groups as u8).flat_map(|g| (0..g).map(move |h| (g, h))));
        let start = |level: &Level, (g, h): (u8, u8)| {
            let traded = |(&label, &is_in): (&u8, &bool)| match label {
                _ if is_in && label == g => h,
                _ if is_in && label == h => g,
                _ => label,
            };
            let labels = Vec::from_iter(labels.iter().zip(level).map(traded));
            Runner::new(groups, centre_of(&mixture, &labels), 0)
        };
        let runners: Vec<Runner> = self.levels[stage]
            .par_iter()
            .flat_map_iter(|level| pairs.iter().map(|&pair| start(level, pair)))
            .collect();
        let id = mode.id;
        self.found[groups - 1].traded.push(id);
        self.race(runners, stage)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_is_found_once_and_a_measurement_has_none() {
        let indicator = |every: usize, at: usize| {
            Vec::from_iter((0..30).map(|i| f64::from(u8::from(i % every == at))))
        };
        let measured = Vec::from_iter((0..30).map(f64::from));
        let columns = [vec![1.0; 30], indicator(2, 1), indicator(3, 1), indicator(3, 2), measured];
        let levels = levels_in(&columns);
        assert_eq!(levels.len(), 4);
        for (every, at) in [(2, 0), (3, 0), (3, 1), (3, 2)] {
            let level = Vec::from_iter((0..30).map(|i| (i % every == at) != (at == 0)));
            assert!(levels.contains(&level), "level {at} of {every}");
        }
    }
}
