//! The link between a running computation and whoever waits for it.

use crate::{Error, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// What a comparison of models is doing.
#[derive(Clone, Copy)]
pub enum Stage {
    /// It searches for modes.
    Searching = 1,
    /// It estimates some evidence.
    Weighing,
    /// It makes the draws that it returns.
    Drawing,
}

const STAGES: usize = 4;

/// A stop flag and a record of progress. Long loops call [`Control::check`] every few milliseconds.
#[derive(Debug, Default)]
pub struct Control {
    cancelled: AtomicBool,
    progress: AtomicUsize,
    task: AtomicUsize,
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

    /// Records the stage that the work has turned to, for this many components.
    pub fn turn_to(&self, stage: Stage, components: usize) {
        self.task.store(components * STAGES + stage as usize, Relaxed);
    }

    /// The number of that stage, and those components. Both are zero before the first.
    pub fn task(&self) -> [usize; 2] {
        let task = self.task.load(Relaxed);
        [task % STAGES, task / STAGES]
    }

    /// The units of work finished so far.
    pub fn progress(&self) -> usize {
        self.progress.load(Relaxed)
    }
}
