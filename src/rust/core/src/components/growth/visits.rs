//! From the rows of the data to one row of cross-products for each subject.

use super::Growth;
use crate::components::Univariate;
use crate::data::{Data, Observations};
use crate::numeric::small::{dot, factorise, mirror, unwhiten, whiten};

/// The rows of all the subjects.
pub struct Visits {
    /// Each row's response and X, as a regression encodes them, and the layout of that table.
    regression: Data,
    layout: Univariate,
    /// Each row's Z and then X.
    terms: Vec<f64>,
    /// Each subject's rows that have no missing value.
    of_subject: Vec<Vec<usize>>,
    /// Those that are censored, each with its side: 1 below a floor, and −1 above a ceiling.
    censored: Vec<Vec<(usize, f64)>>,
}

/// The variables of one subject. They follow a rough δ of its own, which only guides the starts.
pub(super) struct Variables<'a> {
    pub visits: f64,
    /// That of the scale of its responses.
    pub log_jacobian: f64,
    /// Its number if any of its visits is censored, and otherwise −1.
    number: f64,
    /// The floor and the ceiling on that scale, if it has a visit there.
    places: [f64; 2],
    /// The cross-products of Z, X and the residual from the prior mean. A censored response stands
    /// at its limit.
    pub products: &'a [f64],
}

impl<'a> Variables<'a> {
    /// The places of its number, and of the first cross-product.
    pub const NUMBER: usize = 2;
    pub const PRODUCTS: usize = 5;

    pub fn of(row: &'a [f64], growth: &Growth) -> Self {
        let (first, products) = row[growth.prior.own..].split_at(Self::PRODUCTS);
        let places = [first[3], first[4]];
        Self { visits: first[0], log_jacobian: first[1], number: first[2], places, products }
    }

    /// The number of values in a subject's row.
    pub fn length(growth: &Growth) -> usize {
        growth.prior.own + Self::PRODUCTS + growth.width().pow(2)
    }

    pub fn has_censored_visits(&self) -> bool {
        self.number >= 0.0
    }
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
        let mut censored = vec![Vec::new(); of_subject.len()];
        let mut terms = Vec::with_capacity(rows.values.len());
        for (at, row) in rows.values.chunks_exact(rows.values.len() / rows.rows).enumerate() {
            let (fixed, random) = row[1..].split_at(layout.predictors);
            terms.extend(random.iter().chain(fixed));
            if row.iter().all(|x| !x.is_nan()) {
                let side = layout.side(row[0]);
                of_subject[of_row[at]].push(at);
                censored[of_row[at]].extend((side != 0.0).then_some((at, side)));
            }
        }
        let regression =
            rows.encoded(|row, variables| encode(&row[..=layout.predictors], variables));
        Self { regression, layout, terms, of_subject, censored }
    }

    /// The most rows that a subject has.
    pub(super) fn most(&self) -> usize {
        self.of_subject.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The number of censored rows for each subject.
    pub(super) fn mean_censored(&self) -> f64 {
        self.censored.iter().map(Vec::len).sum::<usize>() as f64 / self.censored.len() as f64
    }

    /// Z and then X.
    fn terms(&self, row: usize) -> &[f64] {
        let width = self.terms.len() / self.regression.count;
        &self.terms[row * width..][..width]
    }

    /// The terms, the side and the limit of each censored visit of a subject.
    pub(super) fn censored(
        &self,
        own: &Variables,
    ) -> impl ExactSizeIterator<Item = (&[f64], f64, f64)> {
        let rows =
            if own.has_censored_visits() { &self.censored[own.number as usize][..] } else { &[] };
        let places = own.places;
        rows.iter()
            .map(move |&(row, side)| (self.terms(row), side, places[usize::from(side < 0.0)]))
    }

    /// The rows of each subject in a table of subjects' numbers.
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
        let (layout, width, size) = (&self.layout, growth.width(), growth.prior.own);
        let length = Variables::length(growth);
        let mut values = vec![0.0; subjects.count * length];
        let (mut place, mut terms) = (0, vec![0.0; width]);
        let mut work = [(); 2].map(|()| vec![0.0; size * size]);
        for (own, &number) in values.chunks_exact_mut(length).zip(subjects.column(0)) {
            let (step, rest) = own.split_at_mut(size);
            let (totals, products) = rest.split_at_mut(Variables::PRODUCTS);
            let mut censored = self.censored[number as usize].iter().peekable();
            totals[Variables::NUMBER] = if censored.len() > 0 { number } else { -1.0 };
            for &row in &self.of_subject[number as usize] {
                terms[..width - 1].copy_from_slice(self.terms(row));
                terms[width - 1] = residuals.column(0)[place];
                for (i, sums) in products.chunks_exact_mut(width).enumerate() {
                    sums.iter_mut().zip(&terms[..=i]).for_each(|(sum, x)| *sum += terms[i] * x);
                }
                if let Some((_, side)) = censored.next_if(|own| own.0 == row) {
                    let line = dot(&growth.prior.mean, &terms[growth.effects()..]);
                    totals[3 + usize::from(*side < 0.0)] = line + terms[width - 1];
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
    /// Writes the δ of a class's own coefficients that one subject alone would give, were its rows independent.
    fn rough_step(&self, products: &[f64], step: &mut [f64], [matrix, factor]: &mut [Vec<f64>; 2]) {
        let (order, width, size) = (self.effects(), self.width(), self.prior.own);
        let fixed = self.prior.order();
        let entry = |i: usize, j: usize| products[(order + i) * width + order + j];
        for (at, sum) in matrix.iter_mut().enumerate() {
            let (i, j) = (at / size, at % size);
            *sum = entry(i, j) + self.starting_variance() * self.prior.precision[i * fixed + j];
        }
        factorise(matrix, size, factor);
        step.iter_mut().enumerate().for_each(|(i, x)| *x = entry(i, fixed));
        whiten(factor, step);
        unwhiten(factor, step);
    }
}
