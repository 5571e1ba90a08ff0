//! Work that runs on its own threads while R waits for it.
//!
//! Rust never calls R. When the work needs a user's log density, it hands R the points and waits
//! for the values. So conditions and interrupts stay in R, exactly as they were raised, and R
//! is never unwound through Rust frames.

use crate::convert::{error_list, field, number, transposed};
use crate::team;
use extendr_api::AsTypedSlice;
use extendr_api::prelude::*;
use mixthames_core::{Control, Draws, Error, LogDensity};
use rayon::ThreadPool;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

/// R objects may be made only on R's thread, so work returns a recipe for its result.
pub type Output = Box<dyn FnOnce() -> Robj + Send>;

/// Wraps the recipe for a result.
pub fn output<T: Into<Robj>>(
    build: impl FnOnce() -> T + Send + 'static,
) -> mixthames_core::Result<Output> {
    Ok(Box::new(|| build().into()))
}

/// What a job does.
pub trait Work: FnOnce(&Link) -> mixthames_core::Result<Output> + Send + 'static {}
impl<T: FnOnce(&Link) -> mixthames_core::Result<Output> + Send + 'static> Work for T {}

enum Message {
    Points(Vec<f64>, usize),
    Done(mixthames_core::Result<Output>),
}

/// The work's end of the link. As a density, it asks R.
pub struct Link {
    pub control: Arc<Control>,
    outbox: Sender<Message>,
    replies: Mutex<Receiver<Vec<f64>>>,
}

impl LogDensity for Link {
    fn evaluate(&self, points: &[f64], values: &mut [f64]) -> mixthames_core::Result<()> {
        self.outbox
            .send(Message::Points(points.to_vec(), values.len()))
            .map_err(|_| Error::Cancelled)?;
        let reply = self.replies.lock().ok().and_then(|replies| replies.recv().ok());
        values.copy_from_slice(&reply.ok_or(Error::Cancelled)?);
        Ok(())
    }
}

/// R's end of the link. It keeps alive the R vectors that the work reads.
pub struct Job {
    control: Arc<Control>,
    /// It is there for as long as the work has not been seen to end.
    inbox: Option<Receiver<Message>>,
    replies: Option<Sender<Vec<f64>>>,
    worker: Option<JoinHandle<()>>,
    borrowed: Vec<Robj>,
}

/// The pointer that R holds while it waits.
pub type Handle = ExternalPtr<Job>;

impl Job {
    pub fn new() -> Self {
        Self {
            control: Arc::default(),
            inbox: None,
            replies: None,
            worker: None,
            borrowed: Vec::new(),
        }
    }

    /// Lends an R vector to the work without copying it.
    pub fn lend<T>(&mut self, vector: Robj) -> &'static [T]
    where
        Robj: for<'a> AsTypedSlice<'a, T>,
    {
        let slice: &[T] =
            vector.as_typed_slice().expect("R passes the storage mode that is asked for");
        // SAFETY: R never moves a vector, nor writes to one that has another reference. The job
        // holds such a reference until `close` has joined the worker, the slice's only user.
        let slice = unsafe { std::slice::from_raw_parts(slice.as_ptr(), slice.len()) };
        self.borrowed.push(vector);
        slice
    }

    /// Lends the draws in the list of arrays `spec$arrays`, each of `spec$draws` rows.
    pub fn lend_draws(&mut self, spec: &List) -> Draws<'static> {
        let arrays = field(spec, "arrays").as_list().expect("R passes a list of arrays");
        let arrays: Vec<&[f64]> = arrays.values().map(|array| self.lend(array)).collect();
        Draws::new(&arrays, number(spec, "draws") as usize)
    }

    /// Starts work that needs nothing from R.
    pub fn start(self, threads: usize, work: impl Work) -> Handle {
        let pool = team::join(threads, &self.control);
        self.start_in(pool, work)
    }

    /// Starts work that may ask R for densities. It keeps its threads waiting, so it shares none.
    pub fn start_alone(self, threads: usize, work: impl Work) -> Handle {
        self.start_in(team::own_pool(threads), work)
    }

    fn start_in(mut self, pool: Option<Arc<ThreadPool>>, work: impl Work) -> Handle {
        let ((outbox, inbox), (replies, for_work)) = (channel(), channel());
        let link = Link { control: self.control.clone(), outbox, replies: Mutex::new(for_work) };
        let run = move || {
            if let Some(pool) = pool {
                // Nobody is listening if the job was closed early.
                link.outbox.send(Message::Done(pool.install(|| work(&link)))).ok();
            }
        };
        (self.inbox, self.replies) = (Some(inbox), Some(replies));
        self.worker = std::thread::Builder::new().spawn(run).ok();
        ExternalPtr::new(self)
    }

    fn close(&mut self) {
        if self.inbox.is_some() {
            team::cancel(&self.control);
        }
        (self.inbox, self.replies) = (None, None);
        self.worker.take().map(JoinHandle::join);
        self.borrowed.clear();
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.close();
    }
}

// Waits briefly, and returns a list with one of `points`, `value`, `error` and `progress`. The last
// has the units of work that are done, and the task.
#[extendr]
fn job_wait(mut job: Handle) -> List {
    let message = job.inbox.as_ref().map(|inbox| inbox.recv_timeout(Duration::from_millis(50)));
    if matches!(message, Some(Ok(Message::Done(_)))) {
        job.inbox = None;
    }
    match message {
        Some(Ok(Message::Points(points, count))) => {
            list!(points = transposed(&points, count, |x| x))
        }
        Some(Ok(Message::Done(Ok(build)))) => list!(value = build()),
        Some(Ok(Message::Done(Err(error)))) => list!(error = error_list(error)),
        Some(Err(RecvTimeoutError::Timeout)) => {
            let [stage, components] = job.control.task();
            list!(progress = [job.control.progress(), stage, components].map(|x| x as f64))
        }
        _ => list!(error = list!(kind = "internal")),
    }
}

// Answers the last `points` with the log density at each.
#[extendr]
fn job_reply(job: Handle, values: &[f64]) {
    job.replies.as_ref().map(|replies| replies.send(values.to_vec()));
}

// Stops the work, if it still runs, and waits for its threads.
#[extendr]
fn job_close(mut job: Handle) {
    job.close();
}

extendr_module! {
    mod job;
    fn job_wait;
    fn job_reply;
    fn job_close;
}
