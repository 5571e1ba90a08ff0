//! The linear assignment problem, by shortest augmenting paths (Jonker and Volgenant 1987).
//!
//! It is solved once a draw, so the solver keeps its buffers between calls.

const FREE: usize = usize::MAX;

/// A solver for square problems of one size.
pub struct Assignment {
    price: Vec<f64>,
    distance: Vec<f64>,
    owner: Vec<usize>,
    previous: Vec<usize>,
    columns: Vec<usize>,
}

impl Assignment {
    pub fn new(size: usize) -> Self {
        let (reals, indices) = (vec![0.0; size], vec![0; size]);
        Self {
            price: reals.clone(),
            distance: reals,
            owner: indices.clone(),
            previous: indices.clone(),
            columns: indices,
        }
    }

    /// Gives each row of the row-major `cost` its column in `chosen`, at the least total cost.
    /// Whatever the costs, NaN included, `chosen` ends up as a permutation.
    pub fn solve(&mut self, cost: &[f64], chosen: &mut [usize]) {
        let size = chosen.len();
        self.price.fill(0.0);
        self.owner.fill(FREE);
        // Most rows get their cheapest column. On a tie a row keeps its own index.
        for (row, costs) in cost.chunks_exact(size).enumerate() {
            let best = (0..size).fold(row, |best, j| if costs[j] < costs[best] { j } else { best });
            chosen[row] = if self.owner[best] == FREE { best } else { FREE };
            if chosen[row] != FREE {
                self.owner[best] = row;
            }
        }
        for row in 0..size {
            if chosen[row] == FREE {
                self.augment(cost, row, chosen);
            }
        }
    }

    /// Dijkstra's search from a free row to a free column, over reduced costs.
    fn augment(&mut self, cost: &[f64], start: usize, chosen: &mut [usize]) {
        let Self { price, distance, owner, previous, columns } = self;
        let size = chosen.len();
        for j in 0..size {
            (distance[j], previous[j], columns[j]) = (cost[start * size + j] - price[j], start, j);
        }
        let mut settled = 0;
        let mut column = loop {
            let nearer = |a: usize, b: usize| {
                if distance[columns[b]] < distance[columns[a]] { b } else { a }
            };
            let nearest = (settled + 1..size).fold(settled, nearer);
            columns.swap(settled, nearest);
            let column = columns[settled];
            let row = owner[column];
            if row == FREE {
                break column;
            }
            settled += 1;
            let costs = &cost[row * size..][..size];
            let offset = distance[column] - costs[column] + price[column];
            for &j in &columns[settled..] {
                let through = offset + costs[j] - price[j];
                if through < distance[j] {
                    (distance[j], previous[j]) = (through, row);
                }
            }
        };
        for &j in &columns[..settled] {
            price[j] += distance[j] - distance[column];
        }
        while column != FREE {
            let row = previous[column];
            owner[column] = row;
            std::mem::swap(&mut chosen[row], &mut column);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::permutations;
    use crate::numeric::random::{Seed, normals};

    #[test]
    fn the_optimum_equals_brute_force_with_and_without_ties() {
        for case in 0..600 {
            let size = 1 + case % 6;
            let mut cost = vec![0.0; size * size];
            normals(&mut Seed(2).with(case).rng(), &mut cost);
            if case >= 300 {
                cost.iter_mut().for_each(|c| *c = c.round());
            }
            let total = |p: &Vec<usize>| (0..size).map(|i| cost[i * size + p[i]]).sum::<f64>();
            let mut chosen = vec![0; size];
            Assignment::new(size).solve(&cost, &mut chosen);
            assert!(permutations(size).contains(&chosen));
            assert!(permutations(size).iter().all(|p| total(&chosen) <= total(p) + 1e-12));
        }
    }

    #[test]
    fn costs_that_are_not_finite_still_give_a_permutation() {
        for bad in [f64::NAN, f64::INFINITY] {
            let mut chosen = vec![0; 3];
            Assignment::new(3).solve(&[0.0, bad, bad, 0.0, bad, bad, 0.0, bad, 1.0], &mut chosen);
            assert!(permutations(3).contains(&chosen));
        }
    }
}
