//! Conversions between R's lists and the core's types. Indices start at one on R's side.

use extendr_api::prelude::*;
use mixthames_core::{Error, Layout, Support, Weights, transpose_into};

/// An element of a list that R built for us.
pub fn field(list: &List, name: &str) -> Robj {
    list.dollar(name).expect("R passes every field")
}

/// A numeric element, of either storage mode. Empty for `NULL`.
pub fn numbers(list: &List, name: &str) -> Vec<f64> {
    let value = field(list, name);
    let integers =
        value.as_integer_slice().map(|values| values.iter().map(|&x| f64::from(x)).collect());
    integers.or(value.as_real_vector()).unwrap_or_default()
}

/// An element of a known length.
pub fn array<const SIZE: usize>(list: &List, name: &str) -> [f64; SIZE] {
    let values = numbers(list, name);
    std::array::from_fn(|at| values[at])
}

/// An element of whole numbers.
pub fn counts(list: &List, name: &str) -> Vec<usize> {
    numbers(list, name).into_iter().map(|count| count as usize).collect()
}

pub fn number(list: &List, name: &str) -> f64 {
    numbers(list, name)[0]
}

pub fn flag(list: &List, name: &str) -> bool {
    field(list, name).as_bool() == Some(true)
}

/// An element that is a list of lists. Empty for `NULL`.
pub fn lists(list: &List, name: &str) -> Vec<List> {
    let elements = field(list, name).as_list().unwrap_or_default();
    elements.values().filter_map(|element| element.as_list()).collect()
}

pub fn text(list: &List, name: &str) -> String {
    field(list, name).as_str().unwrap_or_default().to_owned()
}

/// Indices as R counts them.
pub fn from_one(indices: &[usize]) -> Vec<i32> {
    indices.iter().map(|&index| index as i32 + 1).collect()
}

/// Labels as Rust counts them.
pub fn labels(from_one: &[f64]) -> Vec<u8> {
    from_one.iter().map(|&label| label as u8 - 1).collect()
}

/// An element that is a list of allocations.
pub fn allocations(list: &List, name: &str) -> Vec<Vec<u8>> {
    let all = field(list, name).as_list().unwrap_or_default();
    all.values().map(|each| labels(&each.as_real_vector().unwrap_or_default())).collect()
}

/// `count` points as one vector for each variable, whose numbers of columns are `widths`.
pub fn variables(points: &[f64], count: usize, widths: &[f64]) -> List {
    let mut end = 0;
    let variable = |&width: &f64| {
        let first = end;
        end += width as usize;
        f64::vector(count * width as usize, |out| transpose_into(points, count, first, out, |x| x))
    };
    List::from_values(widths.iter().map(variable).collect::<Vec<_>>())
}

/// The storage modes of R's numeric matrices.
pub trait Storage: Sized {
    fn vector(length: usize, fill: impl FnOnce(&mut [Self])) -> Robj;
}

impl Storage for f64 {
    fn vector(length: usize, fill: impl FnOnce(&mut [Self])) -> Robj {
        let mut vector: Robj = Doubles::new(length).into();
        fill(vector.as_real_slice_mut().unwrap_or_default());
        vector
    }
}

impl Storage for i32 {
    fn vector(length: usize, fill: impl FnOnce(&mut [Self])) -> Robj {
        let mut vector: Robj = Integers::new(length).into();
        fill(vector.as_integer_slice_mut().unwrap_or_default());
        vector
    }
}

/// An R matrix from `count` rows that lie end to end.
pub fn transposed<T: Copy, U: Storage>(rows: &[T], count: usize, map: impl Fn(T) -> U) -> Robj {
    if rows.is_empty() {
        return ().into();
    }
    let mut matrix = U::vector(rows.len(), |out| transpose_into(rows, count, 0, out, map));
    matrix.set_attrib("dim", [count as i32, (rows.len() / count) as i32]).ok();
    matrix
}

/// Supports from a list of three vectors: `kind`, and its parameters `a` and `b`.
fn supports(blocks: Robj) -> Vec<Support> {
    let blocks = blocks.as_list().expect("R passes a list of blocks");
    let (kinds, a, b) = (field(&blocks, "kind"), numbers(&blocks, "a"), numbers(&blocks, "b"));
    let support = |(i, kind): (usize, &str)| match kind {
        "fixed" => Support::Fixed(a[i]),
        "mirror" => Support::Mirror(a[i] as usize),
        "simplex" => Support::Simplex(a[i] as usize),
        "covariance" => Support::Covariance(a[i] as usize),
        "correlation" => Support::Correlation(a[i] as usize),
        "correlation_factor" => Support::CorrelationFactor(a[i] as usize),
        _ => Support::Interval(a[i], b[i]),
    };
    kinds.as_str_iter().into_iter().flatten().enumerate().map(support).collect()
}

pub fn layout(spec: &List) -> Layout {
    let sets = number(spec, "weight_sets") as usize;
    let weights =
        if flag(spec, "log_weights") { Weights::CentredLog(sets) } else { Weights::AsGiven(sets) };
    Layout::new(
        number(spec, "components") as usize,
        supports(field(spec, "own")),
        weights,
        supports(field(spec, "shared")),
    )
    .with_transitions(number(spec, "transitions") as usize)
}

/// An error as data. extendr would use a message as a printf format, and R has the better words.
pub fn error_list(error: Error) -> List {
    let index = |index: usize| index as i32 + 1;
    match error {
        Error::Cancelled => list!(kind = "internal"),
        Error::DensityAtDraws { draws, value } => {
            list!(kind = "density_at_draws", draws = from_one(&draws), value = value)
        }
        Error::DensityUnbounded => list!(kind = "density_unbounded"),
        Error::Asymmetric { draw, before, after } => {
            list!(kind = "asymmetric", draw = index(draw), before = before, after = after)
        }
        Error::Unrepeatable { draw, before, after } => {
            list!(kind = "unrepeatable", draw = index(draw), before = before, after = after)
        }
        Error::Collinear { column } => list!(kind = "collinear", column = index(column)),
        Error::Degenerate { distinct } => list!(kind = "degenerate", distinct = distinct as i32),
        Error::OutsideSupport { draw, column } => {
            list!(kind = "outside_support", draw = index(draw), column = index(column))
        }
        Error::TooManyOrderings { limit } => {
            list!(kind = "too_many_orderings", limit = limit as f64)
        }
        Error::Cycle => list!(kind = "cycle"),
        Error::Numerical => list!(kind = "numerical"),
    }
}
