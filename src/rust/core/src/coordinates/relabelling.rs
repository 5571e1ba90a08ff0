//! How a relabelling acts on a point, and on its coordinates.
//!
//! A relabelling is an `order`: the new component `k` is the former `order[k]`. It moves each
//! component's own values and weights, and both the rows and the columns of a transition matrix.

use super::Layout;

/// Reorders the blocks at the start of `values`, so that block `k` is the former `order[k]`.
pub(crate) fn permute<T: Copy>(values: &mut [T], block: usize, order: &[usize], scratch: &mut [T]) {
    let length = order.len() * block;
    scratch[..length].copy_from_slice(&values[..length]);
    for (k, &from) in order.iter().enumerate() {
        (0..block).for_each(|j| values[k * block + j] = scratch[from * block + j]);
    }
}

/// The entries of a matrix of this order that are off its diagonal, by rows.
pub(super) fn off_diagonal(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |g| (0..order).filter(move |&h| h != g).map(move |h| (g, h)))
}

impl Layout {
    /// Relabels a point's coordinates. `scratch` is as long as they are.
    pub(crate) fn relabel(&self, free: &mut [f64], order: &[usize], scratch: &mut [f64]) {
        let count = self.components;
        permute(free, self.block, order, scratch);
        for matrix in free[self.first_transition()..].chunks_exact_mut((count * (count - 1)).max(1))
        {
            scratch[..matrix.len()].copy_from_slice(matrix);
            for (to, (g, h)) in matrix.iter_mut().zip(off_diagonal(count)) {
                let (g, h) = (order[g], order[h]);
                *to = scratch[g * (count - 1) + h - usize::from(h > g)];
            }
        }
    }

    /// Relabels a point. `scratch` is as long as it is.
    pub(crate) fn relabel_point(&self, point: &mut [f64], order: &[usize], scratch: &mut [f64]) {
        let count = self.components;
        let (own, _) = point.split_at_mut(self.component_columns());
        own.chunks_exact_mut(count).for_each(|values| permute(values, 1, order, scratch));
        for matrix in point[self.first_transition_column()..].chunks_exact_mut(count * count) {
            permute(matrix, count, order, scratch);
            matrix.chunks_exact_mut(count).for_each(|row| permute(row, 1, order, scratch));
        }
    }
}
