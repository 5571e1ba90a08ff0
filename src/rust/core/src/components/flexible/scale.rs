//! The scale that one column is modelled on: a logarithm or a root, from a threshold.
//!
//! Its *curvature* is the log of the ratio of its slopes at the two ends of the column's bulk. That
//! fixes the threshold, whatever the column's units and origin. It is positive if the upper tail is
//! drawn in, and zero for the identity.

use super::Column;
use crate::numeric::simd::{Fma, fused};

/// A smaller curvature is taken for none, since it would only lose digits.
const LEAST_CURVATURE: f64 = 1e-7;
/// The scale goes on as a straight line from this share of the way between the threshold and the
/// bulk. So every value has a place on it, even past the threshold.
const KNOT: f64 = 0.05;

/// An increasing function that leaves a column's median, and the slope there, as they are.
#[derive(Clone, Copy)]
pub struct Scale {
    /// The end of the bulk that is nearer the threshold, and the signed way from there to it.
    end: f64,
    unit: f64,
    /// The distance from that end to the next value inside.
    spacing: f64,
    /// 0, 1/3 or 1/2.
    power: f64,
    median: f64,
    /// The root at the median, and its slope.
    at_median: (f64, f64),
}

impl Scale {
    /// The scale of a column.
    pub fn new(column: &Column, curvature: f64, power: f64) -> Self {
        let [low, median, high] = column.bulk;
        let curvature = if curvature.abs() < LEAST_CURVATURE { 0.0 } else { curvature };
        let unit = curvature.signum() * (high - low) / (curvature.abs() / (1.0 - power)).exp_m1();
        let end = if curvature < 0.0 { high } else { low };
        let spacing = column.spacings[usize::from(curvature < 0.0)];
        let scale = Self { end, unit, spacing, power, median, at_median: (0.0, 1.0) };
        Self { at_median: scale.root(1.0 + (median - end) / unit), ..scale }
    }

    /// Whether it leaves every value as it is.
    pub fn is_identity(&self) -> bool {
        !self.unit.is_finite()
    }

    /// The value from which the logarithm or the root is taken. It is infinite for the identity.
    pub fn threshold(&self) -> f64 {
        self.end - self.unit
    }

    /// Box and Cox's function of a distance from the threshold, and its slope.
    fn root(&self, distance: f64) -> (f64, f64) {
        let inside = distance.max(KNOT);
        let log = inside.ln();
        let (value, slope) = if self.power == 0.0 {
            (log, 1.0 / inside)
        } else {
            let raised = (self.power * log).exp();
            ((raised - 1.0) / self.power, raised / inside)
        };
        (value + slope * (distance - inside), slope)
    }

    /// A value's place on the scale, and the slope there.
    pub fn forward(&self, value: f64) -> (f64, f64) {
        if self.is_identity() || !value.is_finite() {
            return (value, 1.0);
        }
        let ((root, slope), (middle, gain)) =
            (self.root(1.0 + (value - self.end) / self.unit), self.at_median);
        (self.median + self.unit * (root - middle) / gain, slope / gain)
    }

    /// [`Scale::forward`] inside a vector loop, with the log of the slope. The scale must bend.
    #[inline(always)]
    fn bend<const IS_ROOT: bool>(&self, value: f64, fma: Fma) -> (f64, f64) {
        let (middle, gain) = self.at_median;
        let distance = fma.apply(value - self.end, 1.0 / self.unit, 1.0);
        let is_inside = distance > KNOT;
        let log = fma.ln(if is_inside { distance } else { KNOT });
        let raised = if IS_ROOT { fma.exp(self.power * log) } else { 1.0 };
        let root = if IS_ROOT { (raised - 1.0) * (1.0 / self.power) } else { log };
        let root =
            if is_inside { root } else { fma.apply(raised, distance * (1.0 / KNOT) - 1.0, root) };
        (fma.apply(root - middle, self.unit / gain, self.median), (self.power - 1.0) * log)
    }

    /// Puts a column's values on the scale, and writes the logs of the slopes there.
    ///
    /// A value with a rounding variance stands for an interval. That is carried to the scale whole,
    /// with its variance, so that a tied value cannot gain by a steep slope.
    ///
    /// Nor can the value at the end of the bulk. A threshold can come as close to it as it likes,
    /// which would make its density as large as it likes (Cheng and Iles 1987). So it gets the
    /// slope of a value that is at least a tenth of its spacing from the threshold.
    pub fn apply(&self, values: &mut [f64], variances: Option<&mut [f64]>, log_slopes: &mut [f64]) {
        if self.power == 0.0 {
            self.apply_as::<false>(values, variances, log_slopes);
        } else {
            self.apply_as::<true>(values, variances, log_slopes);
        }
    }

    fn apply_as<const IS_ROOT: bool>(
        self,
        values: &mut [f64],
        variances: Option<&mut [f64]>,
        log_slopes: &mut [f64],
    ) {
        let log_gain = self.at_median.1.ln();
        let at_end = (self.power - 1.0) * (0.1 * self.spacing / self.unit.abs()).max(1.0).ln();
        fused(
            #[inline(always)]
            move |fma| {
                let pairs = values.iter_mut().zip(log_slopes);
                let Some(variances) = variances else {
                    for (value, log_slope) in pairs {
                        let (place, log) = self.bend::<IS_ROOT>(*value, fma);
                        *log_slope = if *value == self.end { at_end } else { log } - log_gain;
                        *value = place;
                    }
                    return;
                };
                for ((value, log_slope), variance) in pairs.zip(variances) {
                    let half = (3.0 * *variance).sqrt();
                    let (low, at_low) = self.bend::<IS_ROOT>(*value - half, fma);
                    let (high, at_high) = self.bend::<IS_ROOT>(*value + half, fma);
                    let slope = 0.5 * (high - low) / half;
                    // Where the slope hardly changes, the difference of the ends would lose digits.
                    let is_wide = (at_low - at_high).abs() > 1e-6;
                    let log = if *value == self.end { at_end } else { 0.5 * (at_low + at_high) }
                        - log_gain;
                    *log_slope = if is_wide { fma.ln(slope) } else { log };
                    *value = 0.5 * (low + high);
                    *variance *= if half > 0.0 { slope * slope } else { 0.0 };
                }
            },
        );
    }

    /// The value that has a place.
    pub fn back(&self, place: f64) -> f64 {
        if self.is_identity() {
            return place;
        }
        let ((middle, gain), (least, slope)) = (self.at_median, self.root(KNOT));
        let root = middle + gain * (place - self.median) / self.unit;
        let distance = if root < least {
            KNOT + (root - least) / slope
        } else if self.power == 0.0 {
            root.exp()
        } else {
            (1.0 + self.power * root).powf(1.0 / self.power)
        };
        self.end + self.unit * (distance - 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scales_go_both_ways_and_have_their_slope_and_curvature() {
        for (curvature, power) in
            [(0.0, 0.0), (2.0, 0.0), (-1.0, 0.0), (3.0, 1.0 / 3.0), (-0.5, 0.5)]
        {
            let (limits, piles) = ([f64::NEG_INFINITY, f64::INFINITY], [0.0; 2]);
            let column =
                Column { bulk: [1.0, 3.0, 9.0], spacings: [0.0; 2], range: 9.0, limits, piles };
            let scale = Scale::new(&column, curvature, power);
            assert!(((scale.forward(1.0).1 / scale.forward(9.0).1).ln() - curvature).abs() < 1e-12);
            for value in [-50.0, 0.2, 1.0, 3.0, 8.0, 14.0, 70.0] {
                let (place, slope) = scale.forward(value);
                assert!((scale.back(place) - value).abs() < 1e-10);
                let rise = scale.forward(value + 1e-6).0 - scale.forward(value - 1e-6).0;
                assert!((rise / 2e-6 / slope - 1.0).abs() < 1e-5);
            }
        }
    }
}
