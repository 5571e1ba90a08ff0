//! Equivalence classes representatives (Papastamoulis and Iliopoulos 2010).

use crate::numeric::assignment::Assignment;
use crate::{Control, Result};
use rayon::prelude::*;

/// For each draw, the permutation under which most allocations agree with the pivot.
/// `allocations` is a column-major draws × n matrix. It and `pivot` hold labels from 1 to G.
pub fn ecr(
    allocations: &[i32],
    pivot: &[i32],
    components: usize,
    control: &Control,
) -> Result<Vec<usize>> {
    const CHUNK: usize = 128;
    let (count, area) = (allocations.len() / pivot.len(), components * components);
    let mut permutations = vec![0; count * components];
    permutations.par_chunks_mut(CHUNK * components).enumerate().try_for_each(
        |(chunk, chosen)| {
            let mut costs = vec![0.0; chosen.len() * components];
            for (column, &target) in allocations.chunks_exact(count).zip(pivot) {
                let row = (target - 1) as usize * components;
                for (cost, &label) in costs.chunks_exact_mut(area).zip(&column[chunk * CHUNK..]) {
                    cost[row + (label - 1) as usize] -= 1.0;
                }
            }
            let mut solver = Assignment::new(components);
            for (cost, chosen) in costs.chunks_exact(area).zip(chosen.chunks_exact_mut(components))
            {
                solver.solve(cost, chosen);
            }
            control.check()
        },
    )?;
    Ok(permutations)
}
