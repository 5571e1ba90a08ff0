//! From the rows of the data to one row of cross-products for each subject.

use super::Growth;
use crate::components::{Family, Univariate};
use crate::data::{Data, Observations};
use crate::numeric::small::{factorise, mirror, unwhiten, whiten};

/// The rows of all the subjects.
pub struct Visits {
    /// Each row's response and X, as a regression encodes them, and the layout of that table.
    regression: Data,
    layout: Univariate,
    /// Each row's Z and then X.
    terms: Vec<f64>,
    /// Each subject's rows that have no missing value.
    of_subject: Vec<Vec<usize>>,
}

impl Visits {
    /// Takes rows that have the response, X and Z. `encode` is that of a regression on X.
    pub fn new(
        rows: &Observations,
        of_row: &[usize],
        layout: Univariate,
        encode: impl Fn(&[f64], &mut Vec<f64>),
    ) -> Self {
        let mut of_subject = vec![Vec::new(); of_row.iter().max().map_or(0, |last| last + 1)];
        let mut terms = Vec::with_capacity(rows.values.len());
        for (at, row) in rows.values.chunks_exact(rows.values.len() / rows.rows).enumerate() {
            let (fixed, random) = row[1..].split_at(layout.predictors);
            terms.extend(random.iter().chain(fixed));
            of_subject[of_row[at]].extend(row.iter().all(|x| !x.is_nan()).then_some(at));
        }
        let regression =
            rows.encoded(|row, variables| encode(&row[..=layout.predictors], variables));
        Self { regression, layout, terms, of_subject }
    }

    /// The observations of so many subjects, which are only their numbers.
    pub fn observations(count: usize) -> Observations {
        let values = (0..count).map(|subject| subject as f64).collect();
        Observations { values, rows: count, copies: Vec::new() }
    }

    /// The most rows that a subject has.
    pub(super) fn most(&self) -> usize {
        self.of_subject.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The rows of each subject in a table of such observations.
    fn rows<'a>(&'a self, subjects: &'a Data) -> impl Iterator<Item = &'a [usize]> {
        subjects.column(0)[..subjects.count].iter().map(|&at| &self.of_subject[at as usize][..])
    }

    /// The regression's plain variables for those rows, one subject after another.
    pub(super) fn responses(&self, subjects: &Data) -> Data {
        let rows = Vec::from_iter(self.rows(subjects).flatten().copied());
        // No table is empty.
        self.regression.select(if rows.is_empty() { &[0] } else { &rows })
    }

    /// The variables of a family for those subjects, from the regression's table of `residuals`.
    ///
    /// A tied response stands for an interval. Whatever its scale adds to the variance of that is
    /// added to its square, so that no scale can gain by being steep at a tie.
    pub(super) fn table(&self, growth: &Growth, subjects: &Data, residuals: &Data) -> Data {
        let (layout, width, size) = (&self.layout, growth.width(), growth.size());
        let mut values = vec![0.0; subjects.count * (size + 2 + width * width)];
        let (mut place, mut terms) = (0, vec![0.0; width]);
        let mut work = [(); 2].map(|()| vec![0.0; size * size]);
        for (own, rows) in
            values.chunks_exact_mut(size + 2 + width * width).zip(self.rows(subjects))
        {
            let (step, rest) = own.split_at_mut(size);
            let (totals, products) = rest.split_at_mut(2);
            for &row in rows {
                terms[..width - 1].copy_from_slice(&self.terms[row * (width - 1)..][..width - 1]);
                terms[width - 1] = residuals.column(0)[place];
                for (i, sums) in products.chunks_exact_mut(width).enumerate() {
                    sums.iter_mut().zip(&terms[..=i]).for_each(|(sum, x)| *sum += terms[i] * x);
                }
                let added =
                    layout.rounding(residuals, place) - layout.rounding(&self.regression, row);
                products[width * width - 1] += added.max(0.0);
                totals[0] += 1.0;
                totals[1] += layout.log_slope(residuals, place);
                place += 1;
            }
            mirror(products, width);
            growth.rough_step(products, step, &mut work);
        }
        Data::new(values, subjects.count)
    }
}

impl Growth {
    /// Writes the δ that one subject alone would give, were its rows independent.
    fn rough_step(&self, products: &[f64], step: &mut [f64], [matrix, factor]: &mut [Vec<f64>; 2]) {
        let (order, width, size) = (self.effects(), self.width(), self.size());
        let entry = |i: usize, j: usize| products[(order + i) * width + order + j];
        for (at, sum) in matrix.iter_mut().enumerate() {
            *sum =
                entry(at / size, at % size) + self.starting_variance() * self.prior.precision[at];
        }
        factorise(matrix, size, factor);
        step.iter_mut().enumerate().for_each(|(i, x)| *x = entry(i, size));
        whiten(factor, step);
        unwhiten(factor, step);
    }
}
