//! From the rows of a series to a table in which each has the last value before it.
//!
//! A row's *terms* are its value and then its predictors, or a one if it has none. Its variables
//! are its terms, those of the last row that was seen, and then the [`Facts`].

use crate::components::Univariate;
use crate::data::{Data, Observations};

/// A value that is more steps than this from the last one starts afresh.
pub(super) const LONGEST_LAG: usize = 12;
/// The variables that [`encode`] puts after those of the emission.
const LINKS: usize = 4;

/// What else is known of a row.
pub(super) struct Facts {
    /// The steps since the last value, or zero if it starts afresh. Nothing, if it is missing.
    pub lag: Option<usize>,
    /// See [`Univariate::side`].
    pub side: f64,
    pub rounding: f64,
    pub log_slope: f64,
    /// Its number among all the rows, and that of the row before it in its series. A subsample
    /// keeps both, and the order of the rows.
    pub number: f64,
    pub previous: f64,
}

impl Facts {
    /// Those at the end of a row's variables.
    #[inline(always)]
    pub fn of(row: &[f64]) -> Self {
        let &[lag, side, rounding, log_slope, number, previous] =
            row.last_chunk().expect("it has facts");
        let lag = (lag >= 0.0).then_some(lag as usize);
        Self { lag, side, rounding, log_slope, number, previous }
    }
}

/// The observations of a series: each row, its number, and the number of the row before or −1.
pub fn linked(rows: &Observations, previous: &[Option<usize>]) -> Observations {
    let mut values = Vec::with_capacity(rows.values.len() + 2 * rows.rows);
    for (at, row) in rows.values.chunks_exact(rows.values.len() / rows.rows).enumerate() {
        values.extend(row);
        values.extend([at as f64, previous[at].map_or(-1.0, |before| before as f64)]);
    }
    Observations { values, rows: rows.rows, copies: Vec::new() }
}

/// Appends what `emission` makes of such an observation, its two numbers, whether it was seen, and
/// its side.
pub(super) fn encode(
    layout: &Univariate,
    observation: &[f64],
    variables: &mut Vec<f64>,
    emission: impl Fn(&[f64], &mut Vec<f64>),
) {
    let (own, numbers) = observation.split_at(observation.len() - 2);
    emission(own, variables);
    variables.extend(numbers);
    variables.extend([f64::from(own.iter().all(|x| !x.is_nan())), layout.side(own[0])]);
}

/// The table for such variables, once the emission has put them on its scale. Values count from
/// `origin`. A series breaks where a subsample has left a row out.
pub(super) fn lagged(layout: &Univariate, origin: f64, scaled: &Data) -> Data {
    let [numbers, befores, seen, sides] =
        std::array::from_fn::<_, LINKS, _>(|at| scaled.column(scaled.variables - LINKS + at));
    let numbers = &numbers[..scaled.count];
    let extend = |values: &mut Vec<f64>, row: usize, has_value: bool| {
        values.push(if has_value { scaled.column(0)[row] - origin } else { 0.0 });
        values.extend((1..=layout.predictors).map(|j| scaled.column(j)[row]));
        values.extend((layout.predictors == 0).then_some(1.0));
    };
    // For each row, the latest that was seen, and the steps since then.
    let mut latest: Vec<Option<(usize, usize)>> = Vec::with_capacity(scaled.count);
    let mut values = Vec::new();
    for row in 0..scaled.count {
        let previous = match row.checked_sub(1) {
            Some(above) if numbers[above] == befores[row] => Some(above),
            _ => numbers.binary_search_by(|number| number.total_cmp(&befores[row])).ok(),
        };
        let last = previous.and_then(|before| latest[before]).map(|(at, steps)| (at, steps + 1));
        let is_seen = seen[row] > 0.0;
        latest.push(if is_seen { Some((row, 0)) } else { last });
        let (from, lag) = last.filter(|last| is_seen && last.1 <= LONGEST_LAG).unwrap_or((row, 0));
        extend(&mut values, row, is_seen);
        extend(&mut values, from, lag > 0);
        values.extend([
            if is_seen { lag as f64 } else { -1.0 },
            sides[row],
            layout.rounding(scaled, row),
            layout.log_slope(scaled, row),
            numbers[row],
            befores[row],
        ]);
    }
    Data::new(values, scaled.count)
}
