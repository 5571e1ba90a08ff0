//! What the draws show without a density: their labels, their overlap, and the regions of W.

use super::graph::Overlap;
use crate::coordinates::permute;
use crate::draws::{select, thin};
use crate::estimator::labels::align::align;
use crate::estimator::permutations::qda::Qda;
use crate::estimator::region::ellipsoid::paper_radius;
use crate::estimator::screen::collinear;
use crate::numeric::assignment::Assignment;
use crate::numeric::moments::Moments;
use crate::numeric::random::Seed;
use crate::{Control, Draws, Error, Layout, Result};

/// The overlap graph needs only means and covariances of pairs, so it thins a large sample.
const MAX_DRAWS: usize = 2000;

/// G labels for each of the given draws, as in [`crate::relabel`].
pub type Labeller<'a> = &'a (dyn Fn(&[usize]) -> Result<Vec<usize>> + Sync);

/// Where the labelling of a survey comes from.
#[derive(Clone, Copy)]
pub enum Labels<'a> {
    /// The draws are relabelled already.
    Given,
    /// They are aligned on the parameters.
    Parameters,
    /// The caller knows better, from the allocations.
    From(Labeller<'a>),
}

/// A thinned sample in one labelling. The same draws always give the same survey.
pub struct Survey<'a> {
    layout: &'a Layout,
    /// The coordinates of the thinned draws.
    points: Vec<f64>,
    /// The same draws in the user's parameters.
    natural: Vec<f64>,
    moments: Moments,
}

/// The grid of [`Regions`] reaches past the draws by this share of their range.
const MARGIN: f64 = 0.03;

/// W over the plane of a component's first two coordinates, for the picture of Supplement A.4.
pub struct Regions {
    /// The columns of the draws that make the two axes, for the first component.
    pub axes: Vec<usize>,
    /// The components of some draws, each as its values on the axes and then W.
    pub draws: Vec<f64>,
    /// A grid in the same form, or nothing unless ξ has just one or two coordinates.
    pub grid: Vec<f64>,
}

/// Renames the slots so that as many components as possible keep their given label.
fn closest_to_given(labels: &mut [usize], count: usize) {
    let (mut cost, mut order) = (vec![0.0; count * count], vec![0; count]);
    labels.iter().enumerate().for_each(|(at, label)| cost[label * count + at % count] -= 1.0);
    Assignment::new(count).solve(&cost, &mut order);
    let mut scratch = order.clone();
    labels.chunks_exact_mut(count).for_each(|labels| permute(labels, 1, &order, &mut scratch));
}

/// The permutation of each draw that aligns it on the parameters, as in [`crate::relabel`].
pub fn aligning_permutations(
    layout: &Layout,
    draws: &Draws,
    control: &Control,
) -> Result<Vec<usize>> {
    let (mut points, _) = layout.coordinates(draws, &Vec::from_iter(0..draws.count()))?;
    // A value on the boundary of its support stands in as the most extreme finite one would.
    points
        .iter_mut()
        .filter(|x| !x.is_finite())
        .for_each(|x| *x = if *x < 0.0 { -40.0 } else { 40.0 });
    let mut labels = align(layout, &mut points, None, control)?;
    closest_to_given(&mut labels, layout.components);
    Ok(labels)
}

impl<'a> Survey<'a> {
    /// Thins the draws in `rows` and relabels them.
    pub fn new(
        layout: &'a Layout,
        draws: &Draws,
        rows: &[usize],
        labels: Labels,
        control: &Control,
    ) -> Result<Self> {
        Self::of_size(MAX_DRAWS.max(4 * layout.width()), layout, draws, rows, labels, control)
    }

    /// Refuses draws that do not fill their space. Labels must be undone first, or far-apart
    /// components that swap them would seem to have a constant sum.
    pub fn check(
        layout: &'a Layout,
        draws: &Draws,
        labels: Labels,
        control: &Control,
    ) -> Result<()> {
        let rows = Vec::from_iter(0..draws.count());
        Self::of_size(100 + 3 * layout.width(), layout, draws, &rows, labels, control)?.check_rank()
    }

    fn of_size(
        size: usize,
        layout: &'a Layout,
        draws: &Draws,
        among: &[usize],
        labels: Labels,
        control: &Control,
    ) -> Result<Self> {
        let (count, width) = (layout.components, layout.width());
        let mut rows = select(among, 1, &thin(among.len(), size));
        if draws.moves(&rows).len() < 2 * width {
            let moves = draws.moves(among);
            rows = select(&moves, 1, &thin(moves.len(), size));
        }
        let (points, jacobians) = layout.coordinates(draws, &rows)?;
        let inside: Vec<usize> = (0..rows.len()).filter(|&i| jacobians[i].is_finite()).collect();
        let mut points = select(&points, width, &inside);
        let rows: Vec<usize> = inside.iter().map(|&i| rows[i]).collect();
        if rows.len() <= layout.dimension() + 1 {
            return Err(Error::Degenerate { distinct: rows.len() });
        }
        let mut natural = vec![0.0; rows.len() * draws.width()];
        layout.points(draws, &rows, &mut natural);
        let labels = match labels {
            Labels::Given => None,
            Labels::Parameters => Some(align(layout, &mut points.clone(), Some(Seed(0)), control)?),
            Labels::From(labeller) => Some(labeller(&rows)?),
        };
        if let Some(mut labels) = labels {
            closest_to_given(&mut labels, count);
            let mut scratch = vec![0.0; draws.width()];
            for (point, labels) in points.chunks_exact_mut(width).zip(labels.chunks_exact(count)) {
                layout.relabel(point, labels, &mut scratch);
            }
            for (point, labels) in
                natural.chunks_exact_mut(draws.width()).zip(labels.chunks_exact(count))
            {
                layout.relabel_point(point, labels, &mut scratch);
            }
        }
        let moments = Moments::of_all(&points, width);
        Ok(Self { layout, points, natural, moments })
    }

    /// Looks for a linear relation among the values, their logarithms, or their squares.
    fn check_rank(&self) -> Result<()> {
        let (layout, columns) = (self.layout, self.layout.columns());
        let point_width = layout.point_width();
        let mut free = layout.free_without(layout.components - 1);
        free.sort_by_key(|&j| columns[j]);
        let free_columns: Vec<usize> = free.iter().map(|&j| columns[j]).collect();

        let mut all: Vec<&[f64]> = self.natural.chunks_exact(point_width).collect();
        all.dedup();
        let natural = all.concat();
        let forms: [fn(&f64) -> f64; 3] = [|x| *x, |x| x.abs().ln(), |x| x * x];
        let related =
            |form| collinear(&Vec::from_iter(natural.iter().map(form)), point_width, &free_columns);
        let found = forms.into_iter().find_map(related);
        found.map_or(Ok(()), |column| Err(Error::Collinear { column }))
    }

    /// The overlap graph for an ellipsoid of this radius; the paper's √(R + 1) if none is given.
    pub fn overlap(&self, radius: Option<f64>) -> Overlap {
        Overlap::new(self.layout, &self.moments, radius.unwrap_or(paper_radius(self.layout)))
    }

    /// W for the components of at most `limit` draws, and over a grid of `side` points an axis.
    pub fn regions(&self, overlap: &Overlap, limit: usize, side: usize) -> Result<Regions> {
        let layout = self.layout;
        let (count, width, point_width) = (layout.components, layout.width(), layout.point_width());
        let qda = Qda::new(layout, &self.moments, &overlap.distinct)?;
        let axes: Vec<usize> = layout.columns().into_iter().take(layout.block.min(2)).collect();
        let (mut point, mut scratch) = (vec![0.0; point_width], vec![0.0; point_width]);
        let mut describe = |points: &[f64], components: usize| {
            let (scores, mut rows) = (qda.scores(points), Vec::new());
            for (free, scores) in points.chunks_exact(width).zip(scores.chunks_exact(count)) {
                layout.constrain(free, &mut point, &mut scratch);
                (0..components).for_each(|g| {
                    rows.extend(axes.iter().map(|axis| point[axis + g]).chain([scores[g]]))
                });
            }
            rows
        };
        let shown = select(&self.points, width, &thin(self.points.len() / width, limit));

        let mut grid = Vec::new();
        if (1..=2).contains(&layout.own) {
            let range = |j: usize| {
                let values = shown
                    .chunks_exact(width)
                    .flat_map(|p| (0..count).map(move |g| p[g * layout.block + j]));
                let low = values.clone().fold(f64::INFINITY, f64::min);
                let high = values.fold(f64::NEG_INFINITY, f64::max);
                [low - MARGIN * (high - low), high + MARGIN * (high - low)]
            };
            let ranges: Vec<[f64; 2]> = (0..layout.own).map(range).collect();
            for cell in 0..side.pow(layout.own as u32) {
                let along =
                    |j: usize| (cell / side.pow(j as u32) % side) as f64 / (side - 1) as f64;
                grid.extend(
                    ranges.iter().enumerate().map(|(j, [low, high])| low + along(j) * (high - low)),
                );
                grid.extend(&self.moments.mean[layout.own..]);
            }
        }
        Ok(Regions { draws: describe(&shown, count), grid: describe(&grid, 1), axes })
    }
}
