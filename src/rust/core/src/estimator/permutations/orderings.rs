//! All topological orderings of a graph, by Knuth and Szwarcfiter's (1974) algorithm.

use crate::{Error, Result};
use std::collections::VecDeque;

/// Every ordering of `count` vertices in which g precedes h wherever `before[g * count + h]`,
/// end to end. They are counted first, so that a refusal costs no memory.
pub fn topological_orderings(before: &[bool], count: usize, limit: usize) -> Result<Vec<u8>> {
    let successors = |g: usize| (0..count).filter(|h| before[g * count + h]).collect();
    let waiting: Vec<usize> =
        (0..count).map(|h| (0..count).filter(|g| before[g * count + h]).count()).collect();
    let ready = (0..count).filter(|&g| waiting[g] == 0).collect();
    let mut walk = Walk {
        successors: (0..count).map(successors).collect(),
        waiting,
        ready,
        placed: Vec::new(),
    };
    let mut found = 0;
    walk.extend(&mut |_| {
        found += 1;
        if found > limit { Err(Error::TooManyOrderings { limit }) } else { Ok(()) }
    })?;
    let mut orderings = Vec::with_capacity(found * count);
    walk.extend(&mut |ordering| {
        orderings.extend_from_slice(ordering);
        Ok(())
    })?;
    Ok(orderings)
}

struct Walk {
    successors: Vec<Vec<usize>>,
    /// The number of each vertex's predecessors that are not yet placed.
    waiting: Vec<usize>,
    /// The unplaced vertices that wait for none.
    ready: VecDeque<usize>,
    placed: Vec<u8>,
}

impl Walk {
    /// Tries each ready vertex next. A full turn of the deque leaves it as it was.
    fn extend(&mut self, visit: &mut impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        if self.ready.is_empty() {
            return if self.placed.len() == self.waiting.len() {
                visit(&self.placed)
            } else {
                Err(Error::Cycle)
            };
        }
        for _ in 0..self.ready.len() {
            let Some(vertex) = self.ready.pop_back() else { break };
            let others = self.ready.len();
            for &next in &self.successors[vertex] {
                self.waiting[next] -= 1;
                self.ready.extend((self.waiting[next] == 0).then_some(next));
            }
            self.placed.push(vertex as u8);
            self.extend(visit)?;
            self.placed.pop();
            self.successors[vertex].iter().for_each(|&next| self.waiting[next] += 1);
            self.ready.truncate(others);
            self.ready.push_front(vertex);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::permutations;
    use crate::numeric::random::{Seed, uniform};

    #[test]
    fn the_orderings_of_random_graphs_are_those_of_brute_force() {
        for case in 0..300 {
            let (count, mut rng) = (1 + case % 6, Seed(8).with(case).rng());
            let (density, rank): (f64, Vec<f64>) =
                (uniform(&mut rng), (0..count).map(|_| uniform(&mut rng)).collect());
            let edge =
                |at: usize| rank[at / count] < rank[at % count] && uniform(&mut rng) < density;
            let before: Vec<bool> = (0..count * count).map(edge).collect();
            let mut expected = permutations(count);
            expected.retain(|p| (0..count).all(|i| (0..i).all(|j| !before[p[i] * count + p[j]])));
            expected.sort();
            let found = topological_orderings(&before, count, 720).unwrap();
            let mut found: Vec<Vec<usize>> =
                found.chunks(count).map(|o| o.iter().map(|&g| g.into()).collect()).collect();
            found.sort();
            assert_eq!(found, expected);
        }
    }

    #[test]
    fn cycles_and_large_requests_are_refused() {
        assert_eq!(topological_orderings(&[false, true, true, false], 2, 9), Err(Error::Cycle));
        assert_eq!(
            topological_orderings(&[false; 400], 20, 9),
            Err(Error::TooManyOrderings { limit: 9 })
        );
    }
}
