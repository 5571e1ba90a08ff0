//! A tree of cuts that divides the parameter space into cells, one for each mode.

use super::cuts::{Cut, gap_cut, remote_cuts, slow_cuts};
use crate::draws::{chain_ranges, select, thin};
use crate::numeric::random::Seed;
use crate::{Allocating, Control, Profile, Result};
use rand::RngExt;
use std::collections::VecDeque;
use std::ops::Range;

/// Cells are learnt from every tenth draw, but from no fewer or more rows than these.
const LEARNT_FROM: (usize, usize) = (2000, 8000);
/// More cells than this would leave each too few draws.
const MAX_CELLS: usize = 24;
/// A cell's rows are divided into about this many blocks, each of at least `SHORTEST_BLOCK`.
const BLOCKS: usize = 40;
const SHORTEST_BLOCK: usize = 20;
/// A cell of fewer draws than this is not cut.
const FEWEST_DRAWS: f64 = 400.0;
/// The largest share of a cell that an excursion may hold and still be counted by its draws.
const LONGEST_EXCURSION: f64 = 0.05;
/// Chains flit between two cells if they cross this often for each row of the smaller. It is
/// more than shuffling could give the two sides of a slow cut.
const FLITTING: f64 = 1.2;
/// The most chains whose interleaving is noticed.
const MAX_LAG: usize = 32;

/// What is known of the order of the draws.
#[derive(Clone, Copy)]
pub enum Order {
    /// They come straight from the built-in sampler, and have its model's summaries.
    Own,
    /// They are in the order of sampling.
    Kept,
    /// They may have been shuffled or interleaved.
    Unknown,
}

/// A thinned sample, from which the cells are learnt.
pub struct Thinned<'a> {
    /// The summaries of each row.
    rows: Vec<&'a [f64]>,
    /// The chain of each row.
    chains: Vec<usize>,
    /// The number of draws that a row stands for.
    stride: f64,
    /// The number of draws that an estimate needs.
    needed: usize,
    order: Order,
}

enum Node {
    Cell(usize),
    /// A cut, and the position of the node below it. The node above it is the next.
    Fork(Cut, usize),
}

/// A division of the space of summaries.
pub struct Cells {
    nodes: Vec<Node>,
    count: usize,
}

impl Cells {
    /// Cuts the sample until no cell holds two modes.
    pub fn new(sample: &Thinned, control: &Control) -> Result<Self> {
        let mut cells = Self { nodes: Vec::new(), count: 0 };
        // The rows of each node to come, and the forks above it.
        let mut waiting = VecDeque::from([(Vec::from_iter(0..sample.rows.len()), Vec::new())]);
        let mut paths = Vec::new();
        while let Some((members, mut path)) = waiting.pop_front() {
            control.check()?;
            let has_room = cells.count + waiting.len() + 1 < MAX_CELLS;
            if let Some(cut) = has_room.then(|| sample.cut(&members)).flatten() {
                let (above, below) = members.iter().partition(|&&i| cut.is_above(sample.rows[i]));
                let next = cells.nodes.len() + waiting.len() + 1;
                path.push(cells.nodes.len());
                waiting.extend([(below, path.clone()), (above, path)]);
                cells.nodes.push(Node::Fork(cut, next));
            } else {
                cells.nodes.push(Node::Cell(cells.count));
                paths.push(path);
                cells.count += 1;
            }
        }
        while cells.rejoin(sample, &mut paths) {}
        Ok(cells)
    }

    /// A slow cut between two modes may slice through a third. This joins one pair of cells that
    /// a slow cut parts and that chains flit between. False if there is none.
    fn rejoin(&mut self, sample: &Thinned, paths: &mut Vec<Vec<usize>>) -> bool {
        let homes: Vec<usize> = sample.rows.iter().map(|row| self.find(row)).collect();
        let mut sizes = vec![0.0_f64; self.count];
        let mut crossings = vec![vec![0.0; self.count]; self.count];
        homes.iter().for_each(|&home| sizes[home] += 1.0);
        for (pair, chains) in homes.windows(2).zip(sample.chains.windows(2)) {
            crossings[pair[0].max(pair[1])][pair[0].min(pair[1])] +=
                f64::from(chains[0] == chains[1]);
        }
        let flitting = |&(a, b): &(usize, usize)| {
            let fork = paths[a].iter().rfind(|fork| paths[b].contains(fork));
            fork.is_some_and(|&at| matches!(&self.nodes[at], Node::Fork(cut, _) if cut.is_slow))
                && crossings[a][b] > FLITTING * sizes[a].min(sizes[b])
        };
        let mut pairs = (0..self.count).flat_map(|a| (0..a).map(move |b| (a, b)));
        let Some((gone, kept)) = pairs.find(flitting) else { return false };
        if sizes[gone] > sizes[kept] {
            paths.swap(gone, kept);
        }
        for node in &mut self.nodes {
            if let Node::Cell(cell) = node {
                *cell = if *cell == gone { kept } else { *cell - usize::from(*cell > gone) };
            }
        }
        paths.remove(gone);
        self.count -= 1;
        true
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The cell of a point with these summaries.
    pub fn find(&self, summaries: &[f64]) -> usize {
        let mut at = 0;
        loop {
            match &self.nodes[at] {
                Node::Cell(cell) => return *cell,
                Node::Fork(cut, below) => at = below + usize::from(cut.is_above(summaries)),
            }
        }
    }
}

/// The draws that cells are learnt from, out of `count`.
pub fn learning_rows(count: usize) -> Vec<usize> {
    let starts = thin(count, (count / 10).clamp(LEARNT_FROM.0, LEARNT_FROM.1));
    let ends = starts.iter().skip(1).chain([&count]);
    // Even steps could fall on the same few of some interleaved chains every time.
    let mut rng = Seed(0).rng();
    starts.iter().zip(ends).map(|(&start, &end)| rng.random_range(start..end)).collect()
}

/// Whether chains of a built-in model, whose points lie end to end, show more than one mode.
pub fn has_several_modes(
    model: &dyn Allocating,
    points: &[f64],
    chains: &[usize],
    dimension: usize,
    control: &Control,
) -> Result<bool> {
    let count: usize = chains.iter().sum();
    let rows = learning_rows(count);
    let profiles = model.profiles(&select(points, points.len() / count, &rows))?;
    Ok(Cells::new(&Thinned::new(&profiles, &rows, chains, dimension, Order::Own), control)?.count()
        > 1)
}

impl<'a> Thinned<'a> {
    /// From the profiles of some `rows` of chains with the given lengths, in `dimension`
    /// parameters.
    pub fn new(
        profiles: &'a [Profile],
        rows: &[usize],
        chains: &[usize],
        dimension: usize,
        order: Order,
    ) -> Self {
        let ranges = chain_ranges(chains);
        Self {
            rows: profiles.iter().map(|profile| profile.summaries.as_slice()).collect(),
            chains: rows
                .iter()
                .map(|&row| ranges.partition_point(|range| range.end <= row))
                .collect(),
            stride: chains.iter().sum::<usize>() as f64 / rows.len() as f64,
            needed: (20 * dimension).max(500),
            order,
        }
    }

    /// The fewest draws of one chain in a cell that have a say in cutting it.
    pub fn shortest_visit(&self) -> f64 {
        self.stride * (SHORTEST_BLOCK / 2) as f64
    }

    /// A cut that parts two modes among these rows.
    fn cut(&self, members: &[usize]) -> Option<Cut> {
        // A chain with a few rows here is only on an excursion from a mode next door.
        let visits = members.chunk_by(|&a, &b| self.chains[a] == self.chains[b]);
        let visits: Vec<&[usize]> =
            visits.filter(|visit| visit.len() >= SHORTEST_BLOCK / 2).collect();
        let rows: Vec<&[f64]> = visits.concat().into_iter().map(|i| self.rows[i]).collect();
        if (rows.len() as f64) * self.stride < FEWEST_DRAWS {
            return None;
        }
        let visits = chain_ranges(&Vec::from_iter(visits.iter().map(|visit| visit.len())));
        let length = SHORTEST_BLOCK.max(rows.len() / BLOCKS);
        let blocks: Vec<Range<usize>> =
            visits.iter().flat_map(|visit| divide(visit, length)).collect();
        let slow =
            slow_cuts(&rows, &blocks).into_iter().find(|cut| self.is_worth(cut, &rows, &visits));
        let remote = || remote_cuts(&rows).into_iter();
        slow.or_else(|| match self.order {
            Order::Own => None,
            Order::Kept => remote().find(|cut| {
                let mut ends = visits.iter().flat_map(|visit| [visit.start, visit.end - 1]);
                let bulk = cut.is_above(rows[rows.len() / 2]);
                ends.any(|at| cut.is_above(rows[at]) != bulk)
            }),
            Order::Unknown => gap_cut(&rows).or_else(|| remote().next()),
        })
    }

    /// A short excursion has too few draws for an estimate, and its length is a fair guide to its
    /// mass. That is not so of a mode in which a chain began or ended.
    fn is_worth(&self, cut: &Cut, rows: &[&[f64]], visits: &[Range<usize>]) -> bool {
        const END: usize = SHORTEST_BLOCK / 2;
        let sides: Vec<bool> = rows.iter().map(|row| cut.is_above(row)).collect();
        let count = |sides: &[bool], side: bool| sides.iter().filter(|&&s| s == side).count();
        let lesser = 2 * count(&sides, true) < sides.len();
        let size = count(&sides, lesser) as f64;
        let mut ends = visits.iter().flat_map(|visit| [visit.start, visit.end - END]);
        size * self.stride >= self.needed as f64
            || size > LONGEST_EXCURSION * sides.len() as f64
            || ends.any(|at| count(&sides[at..at + END], lesser) == END)
    }
}

/// Nearly equal parts of at least `length`, or the whole if it is shorter.
fn divide(range: &Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    let parts = (range.len() / length).max(1);
    let edge = move |part: usize| range.start + range.len() * part / parts;
    (0..parts).map(move |part| edge(part)..edge(part + 1))
}

/// Whether log densities show the order of sampling: neighbours are clearly more alike than draws
/// at any larger lag. Shuffled, interleaved and independent draws all fail this.
pub fn shows_order(values: &[f64], chains: &[usize]) -> bool {
    let ranges = chain_ranges(chains);
    let distance = |lag: usize| {
        let pairs = ranges.iter().flat_map(|range| {
            let chain = &values[range.start..range.end.min(range.start + 4000)];
            chain.iter().zip(chain.iter().skip(lag))
        });
        let gaps = pairs.map(|(a, b)| (a - b).abs()).filter(|gap| gap.is_finite());
        let (total, count) =
            gaps.fold((0.0, 0.0), |(total, count), gap| (total + gap, count + 1.0));
        (total / count, count)
    };
    let (nearest, pairs): (f64, f64) = distance(1);
    nearest < (1.0 - 4.0 / pairs.sqrt()) * distance(MAX_LAG).0
        && (2..MAX_LAG).all(|lag| nearest < distance(lag).0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::normal;
    use rand::seq::SliceRandom;

    #[test]
    fn order_is_seen_only_in_chains_that_kept_it() {
        let mut rng = Seed(22).rng();
        let mut x = 0.0;
        let mut step = |i: usize| {
            x = 0.5 * x + normal(&mut rng);
            x + (i / 1000 / 4) as f64
        };
        let mut values: Vec<f64> = (0..8000).map(&mut step).collect();
        assert!(shows_order(&values, &[1000; 8]) && shows_order(&values, &[8000]));
        let interleaved: Vec<f64> = (0..8000).map(|i| values[i % 8 * 1000 + i / 8]).collect();
        assert!(!shows_order(&interleaved, &[8000]));
        values.chunks_mut(1000).for_each(|chain| chain.shuffle(&mut rng));
        assert!(!shows_order(&values, &[8000]));
    }
}
