//! The size, means and centred squares of a group of observations.

use super::Data;
use crate::numeric::log_product;
use crate::numeric::simd::{vectorised, wide_dot, wide_sum};
use crate::numeric::small::areas;

/// The variables that are summed at once, and the side of a tile of their products. Both stay in
/// registers.
const WIDE: usize = 8;
const TILE: usize = 4;

/// What a family needs to know of a group beyond its size and means. The number says how many of
/// the first variables that covers. They are also those that tell where an observation lies.
#[derive(Clone, Copy)]
pub enum Moments {
    /// Nothing more.
    Means(usize),
    /// Each variable's sum of squares.
    Squares(usize),
    /// The sums of squares and cross-products.
    CrossProducts(usize),
}

impl Moments {
    /// The number of variables that are covered.
    pub(crate) fn order(self) -> usize {
        let (Self::Means(order) | Self::Squares(order) | Self::CrossProducts(order)) = self;
        order
    }

    /// Calls `visit` with each pair of variables that has a sum, and the place of that sum.
    #[inline(always)]
    fn for_pairs(self, mut visit: impl FnMut(usize, usize, usize)) {
        for i in 0..self.order() {
            match self {
                Self::Means(_) => {}
                Self::Squares(_) => visit(i, i, i),
                Self::CrossProducts(order) => {
                    for j in 0..=i {
                        visit(i, j, i * order + j);
                    }
                }
            }
        }
    }
}

/// The rows in a group and, if rows are repeated, how many copies of each.
#[derive(Clone, Default)]
pub struct Members {
    pub(crate) rows: Vec<u32>,
    pub(crate) copies: Vec<f64>,
}

impl Members {
    /// The number of observations.
    pub fn size(&self) -> f64 {
        if self.copies.is_empty() { self.rows.len() as f64 } else { self.copies.iter().sum() }
    }

    /// Each row, with its number of copies.
    #[inline(always)]
    pub fn each(&self) -> impl Iterator<Item = (usize, f64)> {
        let copies = |at: usize| self.copies.get(at).copied().unwrap_or(1.0);
        self.rows.iter().enumerate().map(move |(at, &row)| (row as usize, copies(at)))
    }

    /// The number of its copies of every row of the data, padding included.
    pub fn weights(&self, data: &Data) -> Vec<f64> {
        let mut weights = vec![0.0; data.padded];
        self.each().for_each(|(row, copies)| weights[row] = copies);
        weights
    }

    /// For the variables from `first` on, the sums of a power of their distances from `centre`.
    #[inline(always)]
    fn power_sums<const POWER: i32>(
        &self,
        data: &Data,
        first: usize,
        centre: [f64; WIDE],
    ) -> [f64; WIDE] {
        let (mut sums, rows) = ([0.0; WIDE], data.rows());
        for (row, copies) in self.each() {
            let values = &rows[row * data.variables + first..][..WIDE];
            for k in 0..WIDE {
                sums[k] += copies * (values[k] - centre[k]).powi(POWER);
            }
        }
        std::hint::black_box(sums)
    }

    /// The sum over the observations of the log of their row's value.
    pub fn log_product(&self, values: &[f64]) -> f64 {
        if self.copies.is_empty() {
            return log_product(self.rows.iter().map(|&row| values[row as usize]));
        }
        self.each().map(|(row, copies)| copies * values[row].ln()).sum()
    }
}

/// The sufficient statistics of a group.
#[derive(Clone)]
pub struct Summary {
    /// The number of observations.
    pub(crate) count: f64,
    /// Their weight in the means and squares, and the number of them that are no outliers. Both are
    /// `count`, unless a family gives each observation a latent scale.
    pub(crate) mass: f64,
    pub(crate) regular: f64,
    /// Such a family also keeps their log likelihood, which the rest does not determine.
    pub(crate) log_likelihood: f64,
    pub(crate) mean: Vec<f64>,
    /// One sum of squares a variable, or a row-major matrix of which the lower triangle is kept.
    pub(crate) scatter: Vec<f64>,
    /// For a family with no sufficient statistics: sums over the group under the parameters that it
    /// was summarised at, and what the next Gibbs update takes from it. Both are otherwise empty.
    pub(crate) terms: Vec<f64>,
    pub(crate) drawn: Vec<f64>,
    /// For a product of families, the summary of each one's section of the data.
    pub(crate) sections: Vec<Summary>,
    moments: Moments,
}

impl Summary {
    pub(crate) fn empty(variables: usize, moments: Moments) -> Self {
        let sums = match moments {
            Moments::Means(_) => 0,
            Moments::Squares(order) => order,
            Moments::CrossProducts(order) => order * order,
        };
        let (mean, scatter) = (vec![0.0; variables], vec![0.0; sums]);
        let (terms, drawn) = (Vec::new(), Vec::new());
        Self {
            count: 0.0,
            mass: 0.0,
            regular: 0.0,
            log_likelihood: 0.0,
            mean,
            scatter,
            terms,
            drawn,
            sections: Vec::new(),
            moments,
        }
    }

    /// Starts the summary of this many observations.
    pub(crate) fn set_count(&mut self, count: f64) {
        (self.count, self.mass, self.regular) = (count, count, count);
        self.terms.clear();
        self.drawn.clear();
    }

    /// That of no observations, for a product whose families have these.
    pub(crate) fn of_sections(sections: Vec<Self>) -> Self {
        Self { sections, ..Self::empty(0, Moments::Means(0)) }
    }

    /// The sum of a variable.
    pub(crate) fn total(&self, variable: usize) -> f64 {
        self.mass * self.mean[variable]
    }

    /// The centred sum of products of two variables; zero if it is not kept.
    pub(crate) fn product(&self, i: usize, j: usize) -> f64 {
        match self.moments {
            Moments::CrossProducts(order) => self.scatter[i.max(j) * order + i.min(j)],
            Moments::Squares(_) if i == j => self.scatter[i],
            _ => 0.0,
        }
    }

    /// Becomes `other` with one more observation, by Welford's update.
    pub(crate) fn extend_from(&mut self, other: &Self, row: &[f64]) {
        self.set_count(other.count + 1.0);
        let share = other.count / self.count;
        let gap = |i: usize| row[i] - other.mean[i];
        (0..other.mean.len()).for_each(|i| self.mean[i] = other.mean[i] + gap(i) / self.count);
        self.moments
            .for_pairs(|i, j, at| self.scatter[at] = other.scatter[at] + share * gap(i) * gap(j));
    }

    /// Becomes the summary of these members. Centring them first keeps the squares exact when a
    /// group lies far from zero.
    pub(crate) fn fill(&mut self, data: &Data, members: &Members) {
        self.set_count(members.size());
        if !self.sections.is_empty() {
            let tables = data.sections(self.sections.iter().map(|own| own.mean.len()));
            return self
                .sections
                .iter_mut()
                .zip(tables)
                .for_each(|(own, data)| own.fill(data, members));
        }
        vectorised(
            #[inline(always)]
            || {
                for first in (0..data.variables).step_by(WIDE) {
                    let totals: [f64; WIDE] = members.power_sums::<1>(data, first, [0.0; WIDE]);
                    for (mean, total) in self.mean[first..].iter_mut().zip(totals) {
                        *mean = total / self.count.max(f64::MIN_POSITIVE);
                    }
                }
                match self.moments {
                    Moments::Means(_) => {}
                    Moments::Squares(order) => {
                        for first in (0..order).step_by(WIDE) {
                            let sums = members.power_sums::<2>(data, first, self.centre(first));
                            self.scatter[first..].iter_mut().zip(sums).for_each(|(to, x)| *to = x);
                        }
                    }
                    Moments::CrossProducts(order) => self.fill_products(data, members, order),
                }
            },
        );
    }

    /// Becomes the summary of all the rows, each with its weight. The padding must have none.
    pub(crate) fn fill_weighted(&mut self, data: &Data, weights: &[f64], scratch: &mut Vec<f64>) {
        let length = data.padded;
        let (order, is_full) = match self.moments {
            Moments::Means(_) => (0, false),
            Moments::Squares(order) => (order, false),
            Moments::CrossProducts(order) => (order, true),
        };
        let [all] = areas(scratch, (order + 1) * length);
        let (weighted, centred) = all.split_at_mut(length);
        vectorised(
            #[inline(always)]
            || {
                self.set_count(wide_sum(weights));
                let scale = 1.0 / self.count.max(f64::MIN_POSITIVE);
                for (variable, mean) in (0..data.variables).zip(&mut self.mean) {
                    *mean = scale * wide_dot(weights, data.column(variable));
                }
                for i in 0..order {
                    let (mean, own) = (self.mean[i], &mut centred[i * length..][..length]);
                    let values = data.column(i).iter().zip(weights);
                    for ((own, weighted), (x, weight)) in
                        own.iter_mut().zip(&mut *weighted).zip(values)
                    {
                        *own = x - mean;
                        *weighted = weight * *own;
                    }
                    for j in if is_full { 0 } else { i }..=i {
                        let at = if is_full { i * order + j } else { i };
                        self.scatter[at] = wide_dot(weighted, &centred[j * length..][..length]);
                    }
                }
            },
        );
    }

    /// Adds to each centred sum of products that is kept.
    pub(crate) fn add_products(&mut self, more: impl Fn(usize, usize) -> f64) {
        self.moments.for_pairs(|i, j, at| self.scatter[at] += more(i, j));
    }

    /// Becomes the summary of this many copies of the group.
    pub(crate) fn repeat(&mut self, copies: f64) {
        let sizes = [&mut self.count, &mut self.mass, &mut self.regular, &mut self.log_likelihood];
        sizes
            .into_iter()
            .chain(&mut self.scatter)
            .chain(&mut self.terms)
            .for_each(|sum| *sum *= copies);
        self.sections.iter_mut().for_each(|own| own.repeat(copies));
    }

    /// Takes in the observations of another group.
    pub(crate) fn merge(&mut self, other: &Self) {
        let share = other.mass / (self.mass + other.mass).max(f64::MIN_POSITIVE);
        let gap = |i: usize| other.mean[i] - self.mean[i];
        self.moments.for_pairs(|i, j, at| {
            self.scatter[at] += other.scatter[at] + self.mass * share * gap(i) * gap(j);
        });
        self.mean
            .iter_mut()
            .zip(&other.mean)
            .for_each(|(own, other)| *own += share * (other - *own));
        self.terms.iter_mut().zip(&other.terms).for_each(|(own, other)| *own += other);
        self.sections.iter_mut().zip(&other.sections).for_each(|(own, other)| own.merge(other));
        self.count += other.count;
        self.mass += other.mass;
        self.regular += other.regular;
        self.log_likelihood += other.log_likelihood;
    }

    /// Takes a row into the means and squares, with this weight.
    pub(crate) fn add_mass(&mut self, row: &[f64], weight: f64) {
        let share = weight / (self.mass + weight).max(f64::MIN_POSITIVE);
        let gap = |i: usize| row[i] - self.mean[i];
        self.moments.for_pairs(|i, j, at| self.scatter[at] += self.mass * share * gap(i) * gap(j));
        self.mean.iter_mut().zip(row).for_each(|(mean, x)| *mean += share * (x - *mean));
        self.mass += weight;
    }

    /// The means from the variable `first` on, and then zeros.
    #[inline(always)]
    fn centre<const SIZE: usize>(&self, first: usize) -> [f64; SIZE] {
        std::array::from_fn(|k| self.mean.get(first + k).copied().unwrap_or(0.0))
    }

    /// Fills the lower triangle of the scatter, a square tile at a time.
    #[inline(always)]
    fn fill_products(&mut self, data: &Data, members: &Members, order: usize) {
        let rows = data.rows();
        for top in (0..order).step_by(TILE) {
            for left in (0..=top).step_by(TILE) {
                let (down, across): ([f64; TILE], [f64; TILE]) =
                    (self.centre(top), self.centre(left));
                let mut tile = [[0.0; TILE]; TILE];
                for (row, copies) in members.each() {
                    let row = &rows[row * data.variables..];
                    let (ys, xs) = (&row[top..][..TILE], &row[left..][..TILE]);
                    let mut weighted = [0.0; TILE];
                    for j in 0..TILE {
                        weighted[j] = copies * (xs[j] - across[j]);
                    }
                    for i in 0..TILE {
                        let deviation = ys[i] - down[i];
                        for j in 0..TILE {
                            tile[i][j] += deviation * weighted[j];
                        }
                    }
                }
                for (i, sums) in (top..order).zip(std::hint::black_box(&tile)) {
                    let row = &mut self.scatter[i * order..][left..=i];
                    row.iter_mut().zip(sums).for_each(|(to, sum)| *to = *sum);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_of_rows_count_as_those_rows_repeated() {
        let data = Data::new(vec![1.0, 7.0, 0.5, 2.0, -3.0, 0.0, 9.0, 4.0, 2.0], 3);
        let mut at_once = Summary::empty(3, Moments::CrossProducts(2));
        let mut one_by_one = at_once.clone();
        let members = Members { rows: vec![0, 1, 2], copies: vec![2.0, 1.0, 3.0] };
        at_once.fill(&data, &members);
        for row in [0, 2, 1, 2, 0, 2] {
            one_by_one.extend_from(&one_by_one.clone(), data.row(row));
        }
        let values = |group: Summary| [vec![group.count], group.mean, group.scatter].concat();
        let mut pairs = values(at_once).into_iter().zip(values(one_by_one));
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
