//! Allocations to start a search from. No one kind finds the best mode of every data set.

use crate::MAX_COMPONENTS;
use crate::inference::settings::SEARCH;
use crate::mixture::Mixture;
use crate::numeric::moments::{Factor, Moments};
use crate::numeric::random::{Rng, choose, normal, uniform};
use crate::numeric::small::dot;
use crate::numeric::sort_by_key;
use faer::{Mat, Side};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

/// The label of an observation that has no say in the first parameters. The first sweep places it.
const UNPLACED: u8 = MAX_COMPONENTS as u8 - 1;

/// Some observations in coordinates in which distance means something.
struct View {
    points: Vec<f64>,
    width: usize,
}

impl View {
    /// The members scaled by column, or whitened, or whitened and projected on one or two axes.
    fn random(mixture: &Mixture, members: &[usize], rng: &mut Rng) -> Self {
        let size = mixture.family.moments().order();
        // A wild row would set the scale of its column, so another stands in for it.
        let tame =
            |&i: &usize| Some(mixture.data.row(i)).filter(|row| !mixture.family.is_wild(row));
        let stand_in = members.iter().find_map(tame);
        let row = |i: &usize| &tame(i).or(stand_in).unwrap_or(mixture.data.row(*i))[..size];
        let rows: Vec<f64> = members.iter().flat_map(row).copied().collect();
        let Moments { mean, covariance } = Moments::of_all(&rows, size);
        let scale = |i: usize, j: usize| {
            // A variable that varies only by rounding error has no say.
            let spread = covariance[(i, i)].sqrt();
            if i == j && spread > 1e-12 * mean[i].abs() { 1.0 / spread } else { 0.0 }
        };
        let kind = rng.random_range(0..3);
        let map = match Factor::new(covariance.as_ref(), 1e-10) {
            Ok(factor) if kind == 0 => factor.inverse,
            Ok(factor) if kind == 1 => {
                Mat::from_fn(rng.random_range(1..=2), size, |_, _| normal(rng)) * factor.inverse
            }
            _ => Mat::from_fn(size, size, scale),
        };
        let mut points = Vec::with_capacity(members.len() * map.nrows());
        for row in rows.chunks_exact(size) {
            let along = |i: usize| (0..size).map(|j| map[(i, j)] * (row[j] - mean[j])).sum::<f64>();
            points.extend((0..map.nrows()).map(along));
        }
        Self { points, width: map.nrows() }
    }

    fn count(&self) -> usize {
        self.points.len() / self.width
    }

    fn point(&self, index: usize) -> &[f64] {
        &self.points[index * self.width..][..self.width]
    }

    fn distances(&self, centre: &[f64]) -> Vec<f64> {
        let distance =
            |point: &[f64]| point.iter().zip(centre).map(|(x, c)| (x - c) * (x - c)).sum();
        self.points.chunks_exact(self.width).map(distance).collect()
    }

    /// Labels each point that is nearer to `centre` than to those before.
    fn claim(&self, centre: &[f64], label: usize, labels: &mut [u8], nearest: &mut [f64]) {
        for (i, distance) in self.distances(centre).into_iter().enumerate() {
            if distance < nearest[i] {
                (nearest[i], labels[i]) = (distance, label as u8);
            }
        }
    }

    /// Clusters around centres drawn as in k-means++, and then moved by `steps` steps of k-means.
    fn k_means(&self, groups: usize, steps: usize, rng: &mut Rng) -> Vec<u8> {
        let mut labels = vec![0; self.count()];
        let mut nearest = vec![1e100; self.count()];
        for label in 0..groups {
            self.claim(self.point(choose(&nearest, rng)), label, &mut labels, &mut nearest);
        }
        for _ in 0..steps {
            let mut sums = vec![vec![0.0; self.width]; groups];
            let mut sizes = vec![0.0; groups];
            for (point, &label) in self.points.chunks_exact(self.width).zip(&labels) {
                sums[usize::from(label)].iter_mut().zip(point).for_each(|(sum, x)| *sum += x);
                sizes[usize::from(label)] += 1.0;
            }
            nearest.fill(1e100);
            for label in (0..groups).filter(|&label| sizes[label] > 0.0) {
                let centre: Vec<f64> = sums[label].iter().map(|sum| sum / sizes[label]).collect();
                self.claim(&centre, label, &mut labels, &mut nearest);
            }
        }
        labels
    }

    /// Label one for a few points, up to half: those near an outlying point, or the outermost.
    fn fringe(&self, rng: &mut Rng) -> Vec<u8> {
        let radii: Vec<f64> = self.points.chunks_exact(self.width).map(|x| dot(x, x)).collect();
        let keys = if uniform(rng) < 0.75 {
            let power = rng.random_range(0..4);
            let odds: Vec<f64> = radii.iter().map(|radius| radius.powi(power)).collect();
            self.distances(self.point(choose(&odds, rng)))
        } else {
            radii.iter().map(|radius| -radius).collect()
        };
        let mut order: Vec<usize> = (0..self.count()).collect();
        sort_by_key(&mut order, |i| keys[i]);
        let size = (0.5 * self.count() as f64).powf(uniform(rng)).round().max(1.0) as usize;
        let mut labels = vec![0; self.count()];
        order.iter().take(size).for_each(|&i| labels[i] = 1);
        labels
    }
}

/// Divides the members into groups. Labels at random find components that lie inside each other.
fn divide(mixture: &Mixture, members: &[usize], groups: usize, rng: &mut Rng) -> Vec<u8> {
    match rng.random_range(0..6) {
        0 => members.iter().map(|_| rng.random_range(0..groups) as u8).collect(),
        1 => View::random(mixture, members, rng).k_means(groups, 0, rng),
        _ => View::random(mixture, members, rng).k_means(groups, SEARCH.k_means_steps, rng),
    }
}

/// A start that owes nothing to earlier ones.
pub(super) fn fresh(mixture: &Mixture, groups: usize, rng: &mut Rng) -> Vec<u8> {
    divide(mixture, &Vec::from_iter(0..mixture.data.count), groups, rng)
}

/// Moves part of one of the first `groups` groups to a new one after them.
pub(super) fn split(mixture: &Mixture, labels: &mut [u8], groups: usize, rng: &mut Rng) {
    let members_of = |group: usize| -> Vec<usize> {
        (0..labels.len()).filter(|&i| usize::from(labels[i]) == group).collect()
    };
    let mut members: Vec<Vec<usize>> = (0..groups).map(members_of).collect();
    let odds: Vec<f64> =
        members.iter().map(|group| (group.len().max(1) as f64 - 1.0).sqrt()).collect();
    let members = members.swap_remove(choose(&odds, rng));
    if members.len() < 2 {
        return;
    }
    let sides = if uniform(rng) < 0.5 {
        divide(mixture, &members, 2, rng)
    } else {
        View::random(mixture, &members, rng).fringe(rng)
    };
    for (&i, _) in members.iter().zip(sides).filter(|&(_, side)| side == 1) {
        labels[i] = groups as u8;
    }
}

/// The labels with the mixture's last group made of one side of the largest, across one of its
/// principal axes. A trait takes the first axis if no class does, so the next ones are needed too.
pub(super) fn cut_across(mixture: &Mixture, labels: &[u8], axis: usize) -> Vec<u8> {
    let members_of = |group: u8| Vec::from_iter((0..labels.len()).filter(|&i| labels[i] == group));
    let last = mixture.components as u8 - 1;
    let members = (0..last).map(members_of).max_by_key(Vec::len).unwrap_or_default();
    let size = mixture.family.moments().order();
    let row = |i: &usize| &mixture.data.row(*i)[..size];
    let Moments { mean, covariance } =
        Moments::of_all(&Vec::from_iter(members.iter().flat_map(row).copied()), size);
    let scale = |i: usize| covariance[(i, i)].sqrt().max(f64::EPSILON).recip();
    let correlation = Mat::from_fn(size, size, |i, j| covariance[(i, j)] * scale(i) * scale(j));
    let eigen =
        correlation.is_all_finite().then(|| correlation.self_adjoint_eigen(Side::Lower).ok());
    let mut labels = labels.to_vec();
    if let Some(eigen) = eigen.flatten() {
        let direction = eigen.U().col(size - 1 - axis.min(size - 1));
        let place = |i: &usize| {
            (0..size).map(|j| direction[j] * scale(j) * (row(i)[j] - mean[j])).sum::<f64>()
        };
        members.iter().filter(|i| place(i) > 0.0).for_each(|&i| labels[i] = last);
    }
    labels
}

/// Does away with one of `groups` groups: it joins a neighbour, or its members go where they fit.
pub(super) fn merge(mixture: &Mixture, labels: &mut [u8], groups: usize, rng: &mut Rng) {
    let gone = rng.random_range(0..groups) as u8;
    let home = if uniform(rng) < 0.5 { None } else { neighbour(mixture, labels, gone, rng) };
    for label in labels {
        let to = if *label == gone { home } else { Some(*label) };
        *label = to.map_or(UNPLACED, |to| to - u8::from(to > gone));
    }
}

/// The group of the nearest outsider to some member of a group.
fn neighbour(mixture: &Mixture, labels: &[u8], group: u8, rng: &mut Rng) -> Option<u8> {
    let rows = Vec::from_iter(0..labels.len());
    let (members, others): (Vec<usize>, Vec<usize>) =
        rows.iter().partition(|&&i| labels[i] == group);
    let view = View::random(mixture, &rows, rng);
    let distances = view.distances(view.point(*members.choose(rng)?));
    others.into_iter().min_by(|&a, &b| distances[a].total_cmp(&distances[b])).map(|i| labels[i])
}
/// The labels with one or two groups from `donor` that they lack, in place of those of their own
/// that lose the most by it. Nothing, if they lack none.
pub(super) fn transplant(
    labels: &[u8],
    donor: &[u8],
    groups: usize,
    rng: &mut Rng,
) -> Option<Vec<u8>> {
    let donated = usize::from(*donor.iter().max()?) + 1;
    let mut common = vec![vec![0.0; groups]; donated];
    labels.iter().zip(donor).for_each(|(&g, &h)| common[usize::from(h)][usize::from(g)] += 1.0);
    let sizes = Vec::from_iter((0..groups).map(|g| common.iter().map(|row| row[g]).sum::<f64>()));
    let is_new = |&h: &usize| {
        let size: f64 = common[h].iter().sum();
        size > 0.0 && (0..groups).all(|g| common[h][g] < 0.85 * size.max(sizes[g]))
    };
    let mut new = Vec::from_iter((0..donated).filter(is_new));
    new.shuffle(rng);
    new.truncate(rng.random_range(1..=3).min(groups - 1));
    // Chance has a say too, or a group far from the new ones would never make way.
    let mut loss = |g: usize| {
        new.iter().map(|&h| common[h][g]).sum::<f64>() / sizes[g].max(1.0)
            + 0.5 * uniform(rng).powi(4)
    };
    let losses = Vec::from_iter((0..groups).map(&mut loss));
    let mut replaced = Vec::from_iter(0..groups);
    sort_by_key(&mut replaced, |g| -losses[g]);
    replaced.truncate(new.len());
    let label = |(&g, &h): (&u8, &u8)| match new.iter().position(|&new| new == usize::from(h)) {
        Some(at) => replaced[at] as u8,
        None if replaced.contains(&usize::from(g)) => UNPLACED,
        None => g,
    };
    (!new.is_empty()).then(|| labels.iter().zip(donor).map(label).collect())
}
