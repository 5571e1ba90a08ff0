//! For each draw, the number of its relabellings that lie in the ellipsoid.

use super::delta::Delta;
use super::qda::Qda;
use super::search::Search;
use crate::estimator::labels::align::relabel_to_nearest;
use crate::estimator::region::ellipsoid::Ellipsoid;
use crate::numeric::random::Seed;
use crate::numeric::simd::vectorised;
use crate::numeric::sort_by_key;
use crate::{Control, Result};
use rayon::prelude::*;

/// A way of counting.
pub enum Counter {
    /// The labels as given, and no others.
    Identity,
    /// The one labelling that is nearest to the slots. B is cut down to the points that have it.
    Nearest,
    /// The pruned search, with this beam.
    Search(usize),
    /// Lists of slots, G entries each. The components are ranked by W, or left as they are
    /// without a classifier, and the one of rank r goes to a list's entry r.
    Orderings(Vec<u8>, Option<Qda>),
}

impl Counter {
    pub fn count(
        &self,
        ellipsoid: &Ellipsoid,
        points: &[f64],
        seed: Seed,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let (count, width) = (ellipsoid.layout.components, ellipsoid.layout.width());
        if matches!(self, Self::Nearest) {
            let mut relabelled = points.to_vec();
            relabel_to_nearest(ellipsoid.layout, &ellipsoid.slots, &mut relabelled);
            return Self::Identity.count(ellipsoid, &relabelled, seed, control);
        }
        if matches!(self, Self::Identity) {
            let inside = |distance: &f64| f64::from(*distance < ellipsoid.radius.powi(2));
            return Ok(ellipsoid.distances(points).iter().map(inside).collect());
        }
        let (mut counts, chunk) = (vec![0.0; points.len() / width], ellipsoid.slots.chunk());
        let beam = if let Self::Search(beam) = self { *beam } else { 0 };
        let chunks = counts.par_chunks_mut(chunk).zip(points.par_chunks(chunk * width)).enumerate();
        chunks.try_for_each_init(
            || Search::new(ellipsoid, beam),
            |search, (index, (counts, points))| {
                let (mut rng, marginals) =
                    (seed.with(index).rng(), ellipsoid.slots.distances(points));
                let mut buffers = (Vec::from_iter(0..count), vec![0.0; ellipsoid.dimension()]);
                let scores = match self {
                    Self::Orderings(_, Some(qda)) => qda.scores(points),
                    _ => vec![0.0; counts.len() * count],
                };
                for (i, (point, marginal)) in points
                    .chunks_exact(width)
                    .zip(marginals.chunks_exact(count * count))
                    .enumerate()
                {
                    control.check()?;
                    counts[i] = match self {
                        Self::Orderings(lists, _) => count_orderings(
                            ellipsoid,
                            lists,
                            point,
                            marginal,
                            &scores[i * count..],
                            &mut buffers,
                        ),
                        _ => search.count(point, marginal, &mut rng),
                    };
                }
                Ok(())
            },
        )?;
        Ok(counts)
    }
}

fn count_orderings(
    ellipsoid: &Ellipsoid,
    lists: &[u8],
    point: &[f64],
    marginal: &[f64],
    scores: &[f64],
    (ranked, deviations): &mut (Vec<usize>, Vec<f64>),
) -> f64 {
    let (count, block, limit) =
        (ellipsoid.layout.components, ellipsoid.layout.block, ellipsoid.radius.powi(2));
    let mut in_slot = [0_u8; crate::MAX_COMPONENTS];
    sort_by_key(ranked, |g| scores[g]);
    let shared = ellipsoid.shared_term(point, deviations);
    vectorised(
        #[inline(always)]
        || {
            let mut inside = 0.0;
            'lists: for list in lists.chunks_exact(count) {
                for (&slot, &g) in list.iter().zip(&*ranked) {
                    in_slot[usize::from(slot)] = g as u8;
                    if marginal[usize::from(slot) * count + g] >= limit {
                        continue 'lists;
                    }
                }
                let mut distance = shared;
                for (depth, &slot) in ellipsoid.order.iter().enumerate() {
                    distance += ellipsoid.term(
                        ellipsoid.span(depth),
                        &point[usize::from(in_slot[slot]) * block..],
                        deviations,
                    );
                    if distance >= limit {
                        continue 'lists;
                    }
                }
                inside += 1.0;
            }
            inside
        },
    )
}

/// Checks Δ on the relabellings of `points` that the search finds in the ellipsoid. These are the
/// very points of B on which the sum over Ω depends.
pub fn check_on_relabellings(
    delta: &mut Delta,
    ellipsoid: &Ellipsoid,
    points: &[f64],
    beam: usize,
    seed: Seed,
    control: &Control,
) -> Result<()> {
    let (count, width) = (ellipsoid.layout.components, ellipsoid.layout.width());
    let relabelled = |search: &mut Search, (index, points): (usize, &[f64])| {
        let (mut rng, mut found) = (seed.with(index).rng(), Vec::new());
        let (marginals, scores) = (ellipsoid.slots.distances(points), delta.qda.scores(points));
        for (i, point) in points.chunks_exact(width).enumerate() {
            control.check()?;
            search.count(point, &marginals[i * count * count..], &mut rng);
            found.extend(search.found().flatten().map(|&g| scores[i * count + usize::from(g)]));
        }
        Ok(found)
    };
    let chunks = points.par_chunks(ellipsoid.slots.chunk() * width).enumerate();
    let parts: Vec<Vec<f64>> =
        chunks.map_init(|| Search::new(ellipsoid, beam), relabelled).collect::<Result<_>>()?;
    parts.iter().for_each(|scores| delta.check_scores(scores));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::orderings::topological_orderings;
    use super::*;
    use crate::coordinates::permute;
    use crate::estimator::region::ellipsoid::tests::{layout, random_ellipsoid};
    use crate::numeric::{mean, permutations, variance};

    fn brute_force(ellipsoid: &Ellipsoid, points: &[f64]) -> Vec<f64> {
        let all = permutations(ellipsoid.layout.components);
        let inside = |point: &[f64]| {
            let mut copies = point.repeat(all.len());
            for (copy, order) in copies.chunks_exact_mut(point.len()).zip(&all) {
                permute(copy, 3, order, &mut [0.0; 30]);
            }
            ellipsoid.distances(&copies).iter().filter(|&&d| d < ellipsoid.radius.powi(2)).count()
                as f64
        };
        points.chunks_exact(ellipsoid.layout.width()).map(inside).collect()
    }

    #[test]
    fn every_counter_equals_brute_force_up_to_six_components() {
        let control = Control::default();
        for (case, (count, gap)) in
            (2..=6).flat_map(|count| [0.5, 5.0, 14.0].map(|gap| (count, gap))).enumerate()
        {
            let (layout, seed) = (layout(count), Seed(9).with(case));
            let ellipsoid = random_ellipsoid(&layout, gap, seed);
            let mut points = ellipsoid.uniform_points(60, seed.with(1));
            points
                .chunks_exact_mut(layout.width())
                .step_by(2)
                .for_each(|p| p[..3 * count].rotate_left(3));
            points.iter_mut().step_by(5 * layout.width()).for_each(|x| *x += 3.0);
            let expected = brute_force(&ellipsoid, &points);
            assert!(mean(&expected) > 0.5);

            let mut delta = Delta::new(&ellipsoid, &ellipsoid.moments).unwrap();
            check_on_relabellings(&mut delta, &ellipsoid, &points, 720, seed, &control).unwrap();
            let some = topological_orderings(&delta.before, count, 720).unwrap();
            assert!(gap < 14.0 || some.len() == count);
            assert!(((some.len() / count) as f64).ln() <= delta.log_bound() + 1e-9);
            let all = topological_orderings(&vec![false; count * count], count, 720).unwrap();
            for counter in [
                Counter::Search(720),
                Counter::Orderings(some, Some(delta.qda)),
                Counter::Orderings(all, None),
            ] {
                assert_eq!(counter.count(&ellipsoid, &points, seed, &control).unwrap(), expected);
            }
        }
    }

    #[test]
    fn the_search_is_unbiased_when_the_tree_is_wide() {
        let layout = layout(8);
        let ellipsoid = random_ellipsoid(&layout, 0.4, Seed(10));
        let points = ellipsoid.uniform_points(6, Seed(11));
        for (point, exact) in
            points.chunks_exact(layout.width()).zip(brute_force(&ellipsoid, &points))
        {
            let counts = Counter::Search(4)
                .count(&ellipsoid, &point.repeat(20_000), Seed(12), &Control::default())
                .unwrap();
            let error = (variance(&counts) / 20_000.0).sqrt();
            assert!(error > 0.0 && error < 0.1 * exact);
            assert!(
                (mean(&counts) - exact).abs() < 4.0 * error,
                "{} against {exact}",
                mean(&counts)
            );
        }
    }
}
