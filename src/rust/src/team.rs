//! The threads that jobs run on.
//!
//! rayon's global pool would hang a forked R, so a pool lasts only as long as its jobs. Jobs that
//! overlap in time share one, which keeps them within the number of threads that was asked for.

use mixthames_core::Control;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::RefCell;
use std::sync::{Arc, Weak};

/// The shared pool, the process that it was made in, and the jobs that have used it.
#[derive(Default)]
struct Team {
    pool: Weak<ThreadPool>,
    process: u32,
    members: Vec<Weak<Control>>,
}

thread_local! {
    /// Only R's thread starts and stops jobs.
    static TEAM: RefCell<Team> = RefCell::default();
}

/// A pool for one job alone. Nothing, if the system has no threads to give.
pub fn own_pool(threads: usize) -> Option<Arc<ThreadPool>> {
    ThreadPoolBuilder::new().num_threads(threads).build().ok().map(Arc::new)
}

/// The pool of the jobs that are running, if it has this many threads, or else a new one.
pub fn join(threads: usize, control: &Arc<Control>) -> Option<Arc<ThreadPool>> {
    TEAM.with_borrow_mut(|team| {
        let process = std::process::id();
        let pool = match team.pool.upgrade().filter(|_| team.process == process) {
            Some(pool) if pool.current_num_threads() != threads => return own_pool(threads),
            Some(pool) => pool,
            None => {
                let pool = own_pool(threads)?;
                *team = Team { pool: Arc::downgrade(&pool), process, members: Vec::new() };
                pool
            }
        };
        team.members.push(Arc::downgrade(control));
        Some(pool)
    })
}

/// Stops a job, and all that share its pool: it cannot end while its thread helps with another.
pub fn cancel(control: &Arc<Control>) {
    control.cancel();
    TEAM.with_borrow(|team| {
        let members = Vec::from_iter(team.members.iter().filter_map(Weak::upgrade));
        if members.iter().any(|member| Arc::ptr_eq(member, control)) {
            members.iter().for_each(|member| member.cancel());
        }
    });
}
