//! Bindings of single passes over a vector, which are too quick to need a job.

use crate::convert::{Storage, transposed};
use extendr_api::prelude::*;
use mixthames_core::{improper_rows, mean_error};

// The mean of chains of the given lengths, and its standard error.
#[extendr]
fn chain_mean(mut values: &[f64], lengths: &[i32]) -> Vec<f64> {
    let next = |&length: &i32| {
        let chain;
        (chain, values) = values.split_at(length as usize);
        chain
    };
    let error = mean_error(&lengths.iter().map(next).collect::<Vec<_>>());
    vec![error.mean, error.variance.sqrt()]
}

// A row for each column of `values`, as `describe_column` gives it.
#[extendr]
fn describe_columns(values: &[f64], draws: usize) -> Robj {
    let rows: Vec<f64> =
        values.chunks_exact(draws).flat_map(mixthames_core::describe_column).collect();
    transposed(&rows, values.len() / draws, |x| x)
}

// The last `columns` columns of `values` as a table: the number of its rows that are not a
// distribution, and the first of them or zero.
#[extendr]
fn find_improper(values: &[f64], rows: usize, columns: usize, tolerance: f64) -> List {
    let (count, first) = improper_rows(&values[values.len() - rows * columns..], rows, tolerance);
    list!(count = count as f64, first = first.map_or(0.0, |row| row as f64 + 1.0))
}

// Doubles as integer labels, or `NULL` unless all are whole numbers from 1 to `components`.
#[extendr]
fn whole_labels(values: &[f64], components: i32) -> Robj {
    /// Adding this puts a small whole number in the low bits, which is quicker than a cast.
    const SHIFT: f64 = 4_503_599_627_370_496.0;
    let mut valid = true;
    let labels = i32::vector(values.len(), |labels| {
        for (label, &value) in labels.iter_mut().zip(values) {
            *label = (value + SHIFT).to_bits() as i32;
            valid &= (f64::from(*label) == value) & (*label >= 1) & (*label <= components);
        }
    });
    if valid { labels } else { ().into() }
}

extendr_module! {
    mod scans;
    fn chain_mean;
    fn describe_columns;
    fn find_improper;
    fn whole_labels;
}
