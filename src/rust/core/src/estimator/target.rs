//! The log density in the estimator's coordinates.

use crate::{Control, Error, Layout, LogDensity, Result};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A log density with its layout, and a tally of the calls made to it.
pub struct Target<'a> {
    pub layout: &'a Layout,
    pub control: &'a Control,
    density: &'a dyn LogDensity,
    evaluations: AtomicUsize,
    undefined: AtomicUsize,
}

impl<'a> Target<'a> {
    pub fn new(density: &'a dyn LogDensity, layout: &'a Layout, control: &'a Control) -> Self {
        Self { layout, control, density, evaluations: 0.into(), undefined: 0.into() }
    }

    /// The most points to hold, and to pass to the density, at once.
    pub fn batch(&self) -> usize {
        (1_000_000 / self.layout.point_width()).clamp(1000, 20_000)
    }

    /// Maps `work`, which calls the density, over `items`: side by side if the density allows it.
    pub fn map<T: Send, U: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T) -> Result<U> + Sync + Send,
    ) -> Result<Vec<U>> {
        if self.density.is_concurrent() {
            items.into_par_iter().map(work).collect()
        } else {
            items.into_iter().map(work).collect()
        }
    }

    /// The density at points in the user's parameters.
    pub fn at_points(&self, points: &[f64]) -> Result<Vec<f64>> {
        self.control.check()?;
        let mut values = vec![0.0; points.len() / self.layout.point_width()];
        if !values.is_empty() {
            self.density.evaluate(points, &mut values)?;
        }
        self.evaluations.fetch_add(values.len(), Relaxed);
        Ok(values)
    }

    /// The density, Jacobian included, at `count` trial points. `place` fills in the coordinates
    /// of a run of them from the given one on. NaN counts as outside the support.
    pub fn at_trials(
        &self,
        count: usize,
        place: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        const CHUNK: usize = 64;
        let (width, point_width) = (self.layout.width(), self.layout.point_width());
        let (mut points, mut jacobians) = (vec![0.0; count * point_width], vec![0.0; count]);
        let chunks =
            points.par_chunks_mut(CHUNK * point_width).zip(jacobians.par_chunks_mut(CHUNK));
        chunks.enumerate().for_each(|(chunk, (points, jacobians))| {
            let mut buffer = vec![0.0; point_width + jacobians.len() * width];
            let (scratch, free) = buffer.split_at_mut(point_width);
            place(chunk * CHUNK, free);
            let pairs = free.chunks_exact(width).zip(points.chunks_exact_mut(point_width));
            for ((free, point), jacobian) in pairs.zip(jacobians) {
                *jacobian = self.layout.constrain(free, point, scratch);
            }
        });
        let mut values = self.at_points(&points)?;
        if values.contains(&f64::INFINITY) {
            return Err(Error::DensityUnbounded);
        }
        self.undefined.fetch_add(values.iter().filter(|value| value.is_nan()).count(), Relaxed);
        for (value, jacobian) in values.iter_mut().zip(jacobians) {
            *value =
                if (*value + jacobian).is_finite() { *value + jacobian } else { f64::NEG_INFINITY };
        }
        Ok(values)
    }

    /// The density, Jacobian included, at points whose coordinates lie end to end.
    pub fn at_coordinates(&self, points: &[f64]) -> Result<Vec<f64>> {
        let width = self.layout.width();
        self.at_trials(points.len() / width, |first, free| {
            free.copy_from_slice(&points[first * width..][..free.len()])
        })
    }

    /// Counts the calls made to another target as made to this one.
    pub fn add_tally(&self, other: &Target) {
        self.evaluations.fetch_add(other.evaluations(), Relaxed);
        self.undefined.fetch_add(other.undefined(), Relaxed);
    }

    /// The number of points evaluated so far.
    pub fn evaluations(&self) -> usize {
        self.evaluations.load(Relaxed)
    }

    /// The number of trial points at which the density was NaN.
    pub fn undefined(&self) -> usize {
        self.undefined.load(Relaxed)
    }
}
