//! The scale that one column is modelled on: a logarithm or a root, from a threshold.
//!
//! Its *curvature* is the log of the ratio of its slopes at the two ends of the column's bulk. That
//! fixes the threshold, whatever the column's units and origin. It is positive if the upper tail is
//! drawn in, and zero for the identity.

/// The scale goes on as a straight line from this share of the way between the threshold and the
/// bulk. So every value has a place on it, even past the threshold.
const KNOT: f64 = 0.05;

/// An increasing function that leaves a column's median, and the slope there, as they are.
#[derive(Clone, Copy)]
pub struct Scale {
    /// The end of the bulk that is nearer the threshold, and the signed way from there to it.
    end: f64,
    unit: f64,
    /// 0, 1/3 or 1/2.
    power: f64,
    median: f64,
    /// The root at the median, and its slope.
    at_median: (f64, f64),
}

impl Scale {
    /// The scale of a column whose bulk runs from `low` to `high`.
    pub fn new([low, median, high]: [f64; 3], curvature: f64, power: f64) -> Self {
        let unit = curvature.signum() * (high - low) / (curvature.abs() / (1.0 - power)).exp_m1();
        let end = if curvature < 0.0 { high } else { low };
        let scale = Self { end, unit, power, median, at_median: (0.0, 1.0) };
        Self { at_median: scale.root(1.0 + (median - end) / unit), ..scale }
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
        if !self.unit.is_finite() || !value.is_finite() {
            return (value, 1.0);
        }
        let ((root, slope), (middle, gain)) =
            (self.root(1.0 + (value - self.end) / self.unit), self.at_median);
        (self.median + self.unit * (root - middle) / gain, slope / gain)
    }

    /// The value that has a place.
    pub fn back(&self, place: f64) -> f64 {
        if !self.unit.is_finite() {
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
            let scale = Scale::new([1.0, 3.0, 9.0], curvature, power);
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
