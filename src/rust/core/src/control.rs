//! The link between a running computation and whoever waits for it.

use crate::{Error, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// A stop flag and a progress counter. Long loops call [`Control::check`] every few milliseconds.
#[derive(Debug, Default)]
pub struct Control {
    cancelled: AtomicBool,
    progress: AtomicUsize,
}

impl Control {
    /// Asks the computation to stop.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Fails once [`Control::cancel`] has been called.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Records units of finished work.
    pub fn advance(&self, units: usize) {
        self.progress.fetch_add(units, Relaxed);
    }

    /// The units of work finished so far.
    pub fn progress(&self) -> usize {
        self.progress.load(Relaxed)
    }
}
