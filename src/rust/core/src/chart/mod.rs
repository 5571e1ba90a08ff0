//! Local coordinates in which the posterior around one mode is nearly normal.
//!
//! A chart is centred on a point, and is made of independent blocks. One unit of any coordinate is
//! about what one observation can tell apart, so no coordinate depends on the units of the data.
//! The estimator's coordinates must suit any draws; these need suit only one mode of one family.

mod linear;
mod loadings;
mod normal;
mod positive;
mod ridge;

pub(crate) use linear::{Linear, Scattered};
pub use loadings::Loadings;
pub(crate) use normal::{Line, Normal, Shift};
pub(crate) use positive::{Rate, Simplex};
pub(crate) use ridge::Ridge;

/// The coordinates of some of the values of a point. Every log Jacobian is that of the values with
/// respect to the coordinates, and is not finite outside the support.
pub trait Block: Send + Sync {
    /// The number of coordinates.
    fn size(&self) -> usize;

    /// Writes the coordinates of the values, and returns the log Jacobian.
    fn locate(&self, values: &[f64], place: &mut [f64], scratch: &mut Vec<f64>) -> f64;

    /// Writes the values at a place, and returns the log Jacobian.
    fn values(&self, place: &[f64], values: &mut [f64], scratch: &mut Vec<f64>) -> f64;

    /// Turns a `score` in the values into the gradient in the coordinates, and adds that of the log
    /// Jacobian. The score of a variance or covariance matrix is with respect to its inverse.
    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], scratch: &mut Vec<f64>);
}

/// One point, as its coordinates and as its values.
#[derive(Clone, Copy)]
pub struct At<'a> {
    /// The coordinates.
    pub place: &'a [f64],
    /// The values.
    pub values: &'a [f64],
}

/// Blocks that between them cover every value of a point. It has the methods of one block.
pub struct Chart(pub Vec<Box<dyn Block>>);

impl Chart {
    /// Each block, with the range of its coordinates.
    fn blocks(&self) -> impl Iterator<Item = (&dyn Block, std::ops::Range<usize>)> {
        self.0.iter().scan(0, |end, block| {
            *end += block.size();
            Some((&**block, *end - block.size()..*end))
        })
    }
}

impl Block for Chart {
    fn size(&self) -> usize {
        self.0.iter().map(|block| block.size()).sum()
    }

    fn locate(&self, values: &[f64], place: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        self.blocks().map(|(block, own)| block.locate(values, &mut place[own], scratch)).sum()
    }

    fn values(&self, place: &[f64], values: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        self.blocks().map(|(block, own)| block.values(&place[own], values, scratch)).sum()
    }

    fn pull_back(&self, at: At, score: &[f64], gradient: &mut [f64], scratch: &mut Vec<f64>) {
        for (block, own) in self.blocks() {
            let at = At { place: &at.place[own.clone()], ..at };
            block.pull_back(at, score, &mut gradient[own], scratch);
        }
    }
}
