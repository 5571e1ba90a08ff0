//! The evidence of each level from the time that tours spend there, and its error.
//!
//! A level's expected time is its evidence times its *exposure*, which is known. So the estimate is
//! a ratio of two sums over independent tours. As many tours are expected to start as to end, and
//! the ratio of those two expectations takes out the luck of the coins that decide both.

/// The time and the exposure of each level, in a run of whole tours.
#[derive(Clone)]
pub(super) struct Record {
    pub times: Vec<f64>,
    /// The logs of the exposures.
    pub exposures: Vec<f64>,
    /// The sum of the chances that a tour would start, and of those that one would end.
    pub entries: f64,
    pub exits: f64,
}

#[derive(Clone, Default)]
pub(super) struct Tally {
    records: Vec<Record>,
    /// Their sum.
    total: Option<Record>,
}

impl Tally {
    pub fn extend(&mut self, records: impl IntoIterator<Item = Record>) {
        for record in records {
            match &mut self.total {
                None => self.total = Some(record.clone()),
                Some(total) => {
                    total.entries += record.entries;
                    total.exits += record.exits;
                    for (k, time) in record.times.iter().enumerate() {
                        total.times[k] += time;
                        total.exposures[k] =
                            crate::numeric::log_sum_exp(&[total.exposures[k], record.exposures[k]]);
                    }
                }
            }
            self.records.push(record);
        }
    }

    /// Forgets what was seen of the level at this place.
    pub fn clear(&mut self, level: usize) {
        for record in self.records.iter_mut().chain(&mut self.total) {
            (record.times[level], record.exposures[level]) = (0.0, f64::NEG_INFINITY);
        }
    }

    /// The steps that were spent in a level, and its log exposure.
    pub fn level(&self, level: usize) -> (f64, f64) {
        self.total.as_ref().map_or((0.0, f64::NEG_INFINITY), |total| {
            let balance = (total.exits / total.entries).clamp(1e-3, 1e3);
            (
                total.times[level],
                total.exposures[level] + if balance.is_nan() { 0.0 } else { balance.ln() },
            )
        })
    }

    /// What each record adds to the relative error of a sum in which the levels have these shares.
    pub fn influences(&self, shares: &[f64]) -> Vec<f64> {
        let Some(total) = &self.total else { return Vec::new() };
        let levels = || (0..shares.len()).filter(|&k| shares[k] > 0.0 && total.times[k] > 0.0);
        let influence = |record: &Record| {
            let of_level = |k: usize| {
                shares[k]
                    * (record.times[k] / total.times[k]
                        - (record.exposures[k] - total.exposures[k]).exp())
            };
            levels().map(of_level).sum::<f64>() + record.entries / total.entries
                - record.exits / total.exits
        };
        self.records.iter().map(influence).collect()
    }
}
