//! The overlap graph (B.3) and its set I(G) of distinct components.

use crate::Layout;
use crate::numeric::moments::{Factor, Moments};
use faer::{Col, Mat};

/// Which pairs of components can be equal inside an ellipsoid. Matrices are G × G.
pub struct Overlap {
    /// The least squared distance from θ̂ at which each pair's ξ are equal.
    pub distances: Vec<f64>,
    /// Whether that distance is at most c².
    pub adjacency: Vec<bool>,
    /// I(G), in increasing order.
    pub distinct: Vec<usize>,
}

impl Overlap {
    /// With A the contrast ξ_g − ξ_h, the paper's quadratic program has the minimum
    /// (Aθ̂)ᵀ(AΣ̂Aᵀ)⁻¹(Aθ̂).
    pub(crate) fn new(layout: &Layout, moments: &Moments, radius: f64) -> Self {
        let (count, size, covariance) = (layout.components, layout.own, &moments.covariance);
        let mut distances = vec![0.0; count * count];
        for (g, h) in (0..count).flat_map(|g| (0..g).map(move |h| (g, h))) {
            let (a, b) = (g * layout.block, h * layout.block);
            let contrast = Mat::from_fn(size, size, |i, j| {
                covariance[(a + i, a + j)] + covariance[(b + i, b + j)]
                    - covariance[(a + i, b + j)]
                    - covariance[(b + i, a + j)]
            });
            let gap = Col::from_fn(size, |i| moments.mean[a + i] - moments.mean[b + i]);
            let whitened = Factor::new(contrast.as_ref(), 0.0).map(|factor| factor.inverse * gap);
            distances[g * count + h] = whitened.map_or(f64::INFINITY, |z| z.squared_norm_l2());
            distances[h * count + g] = distances[g * count + h];
        }
        let edge = |at: usize| at / count != at % count && distances[at] <= radius * radius;
        let adjacency: Vec<bool> = (0..count * count).map(edge).collect();
        Self { distinct: independent_set(&adjacency, count), distances, adjacency }
    }
}

/// Drops the vertex of highest degree until no edge is left, and takes back any that then fits.
fn independent_set(adjacency: &[bool], count: usize) -> Vec<usize> {
    let mut kept = vec![true; count];
    let degree = |g: usize, kept: &[bool]| {
        (0..count).filter(|&h| kept[h] && adjacency[g * count + h]).count()
    };
    while let Some(g) =
        (0..count).filter(|&g| kept[g] && degree(g, &kept) > 0).max_by_key(|&g| degree(g, &kept))
    {
        kept[g] = false;
    }
    (0..count).for_each(|g| kept[g] |= degree(g, &kept) == 0);
    (0..count).filter(|&g| kept[g]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph(count: usize, edges: &[(usize, usize)]) -> Vec<bool> {
        let joined = |g: usize, h: usize| edges.contains(&(g, h)) || edges.contains(&(h, g));
        (0..count * count).map(|at| joined(at / count, at % count)).collect()
    }

    #[test]
    fn the_papers_square_has_two_distinct_components_and_a_star_its_leaves() {
        assert_eq!(independent_set(&graph(4, &[(0, 1), (1, 3), (3, 2), (2, 0)]), 4), [1, 2]);
        assert_eq!(independent_set(&graph(4, &[(1, 0), (1, 2), (1, 3)]), 4), [0, 2, 3]);
    }
}
