//! Neighbouring items with few levels, taken as one. A respondent's density then needs one factor
//! for each such *bundle*, which is that of their *pattern* of answers to it.
//!
//! The *entries* of a table are the levels of all the items, then one for the nodes' weights, and
//! then the patterns.

use super::item::Item;
use crate::numeric::simd::{Aligned, LANES};
use std::ops::Range;

/// With more patterns in a bundle, the tables would outgrow the cache.
const MOST_PATTERNS: usize = 25;

#[derive(Clone, Default)]
pub struct Patterns {
    /// The number of levels, which is also the entry of the weights.
    pub levels: usize,
    /// The items of each bundle.
    bundles: Vec<Range<usize>>,
    /// The levels of each pattern.
    patterns: Vec<Vec<usize>>,
}

impl Patterns {
    pub fn new(items: &[Item]) -> Self {
        let levels = items.last().map_or(0, |item| item.levels.end);
        let (mut all, mut first) = (Self { levels, ..Self::default() }, 0);
        while first < items.len() {
            let (mut patterns, mut end) = (vec![Vec::new()], first);
            while end == first
                || (end < items.len() && patterns.len() * items[end].levels.len() <= MOST_PATTERNS)
            {
                let longer = |own: &Vec<usize>| {
                    Vec::from_iter(
                        items[end].levels.clone().map(|level| [&own[..], &[level]].concat()),
                    )
                };
                patterns = patterns.iter().flat_map(longer).collect();
                end += 1;
            }
            all.patterns.extend(patterns.into_iter().filter(|levels| levels.len() > 1));
            all.bundles.push(first..end);
            first = end;
        }
        all
    }

    /// The number of bundles.
    pub fn bundles(&self) -> usize {
        self.bundles.len()
    }

    /// The number of entries.
    pub fn entries(&self) -> usize {
        self.levels + 1 + self.patterns.len()
    }

    /// The entries of a respondent who chose these levels. A bundle with a missing answer has those
    /// of its other answers.
    pub fn entries_of(&self, chosen: &[Option<usize>]) -> Vec<usize> {
        let of_bundle = |items: &Range<usize>| {
            let levels = Vec::from_iter(chosen[items.clone()].iter().flatten().copied());
            // The patterns are in lexical order.
            self.patterns.binary_search(&levels).map_or(levels, |at| vec![self.levels + 1 + at])
        };
        self.bundles.iter().flat_map(of_bundle).collect()
    }

    /// Appends the patterns' probabilities to a table that ends with the other entries of a chunk.
    #[inline(always)]
    pub fn append_chances(&self, table: &mut Vec<Aligned>) {
        let first = table.len() - self.levels - 1;
        for levels in &self.patterns {
            let mut product = [1.0; LANES];
            for level in levels {
                let factor = table[first + level].0;
                for k in 0..LANES {
                    product[k] *= factor[k];
                }
            }
            table.push(Aligned(product));
        }
    }

    /// Adds the counts of the patterns in one chunk to those of their levels.
    #[inline(always)]
    pub fn fold(&self, counts: &mut [Aligned]) {
        for (at, levels) in self.patterns.iter().enumerate() {
            let own = counts[self.levels + 1 + at].0;
            for &level in levels {
                for (count, more) in counts[level].0.iter_mut().zip(own) {
                    *count += more;
                }
            }
        }
    }
}
