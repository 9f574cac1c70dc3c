//! Runs jobs on several threads and consumes their results in order, in bounded memory.
//!
//! A job may give results and submit further jobs as it goes. They take its place in the order, so the
//! consumer sees just what one thread would have produced by running each job as it was submitted.
//!
//! No thread is dedicated to producing or to consuming. A thread that gets too far ahead runs
//! earlier jobs, and whichever thread finishes the oldest job consumes the results that are ready.
//! So threads wait only when the producer or the consumer is the slow part.
//!
//! | file | job |
//! | --- | --- |
//! | `queue` | the order of jobs and results, and the bound on their memory |
//! | `pool` | the threads that work through a queue |
//! | `threads` | work in parallel steps, and other work beside it |
//! | `monitor`, `awake` | waiting for another thread, by spinning at first and then sleeping |
//! | `placement` | moving a thread to a free core |

mod awake;
mod monitor;
mod placement;
mod pool;
mod queue;
#[cfg(test)]
mod tests;
mod threads;

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::thread;

pub use awake::BuiltOnce;
pub use pool::{Outlet, Pool, Submit};
pub use threads::{Spare, Threads, beside};

/// How many jobs [`ordered`] allows between submission and consumption, for each thread.
const WINDOW_PER_THREAD: usize = 8;

/// The threads to use when the caller names no number.
pub fn all_cores() -> NonZeroUsize {
    thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}

/// A [`Pool`] for jobs that each give one result of modest size, and submit nothing.
///
/// `produce` submits them. Each thread makes itself a `worker` to run them, and `consume` gets the
/// results in the order of submission, until it breaks.
pub fn ordered<J: Send, R: Send, W: FnMut(J) -> R>(
    threads: NonZeroUsize,
    worker: impl Fn() -> W + Sync,
    consume: impl FnMut(R) -> ControlFlow<()> + Send,
    produce: impl FnOnce(&mut dyn Submit<J>),
) {
    let pool = Pool {
        threads,
        window: threads.get().saturating_mul(WINDOW_PER_THREAD),
        new_worker: &worker,
        run_job: &|job, outlet| outlet.worker()(job),
        weigh: |_| 0,
    };
    pool.run(consume, produce);
}
