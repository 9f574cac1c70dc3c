//! Work that waits on a network, and so is started before its result is needed.

use std::sync::{Arc, Mutex, PoisonError};
use std::{panic, thread};

use super::ahead::ahead;

/// The result of work that has been started. The work goes on even if this is dropped.
pub enum Soon<T> {
    Running(thread::JoinHandle<T>),
    Ready(T),
}

impl<T: Send + 'static> Soon<T> {
    /// Does `work` on a thread of its own, or right now if the system has no thread to give.
    pub fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        // A spawn that fails drops its closure, so the work is kept where it can be taken back.
        let slot = Arc::new(Mutex::new(Some(work)));
        let run = move || {
            let work = slot.lock().unwrap_or_else(PoisonError::into_inner).take();
            work.expect("the work is taken once")()
        };
        match thread::Builder::new().spawn(run.clone()) {
            Ok(thread) => Self::Running(thread),
            Err(_) => Self::Ready(run()),
        }
    }

    pub fn wait(self) -> T {
        match self {
            Self::Running(thread) => thread.join().unwrap_or_else(|it| panic::resume_unwind(it)),
            Self::Ready(result) => result,
        }
    }
}

/// The results of `started`, in order. It is advanced ahead of need, so that many run at once.
pub fn in_order<T: Send + 'static>(
    started: impl Iterator<Item = Soon<T>>,
) -> impl Iterator<Item = T> {
    ahead(started, |_| {}).map(Soon::wait)
}

/// The results of `work` on each of `items`, in order. Many are worked out at once.
pub fn overlapped<T: Send + 'static, U: Send + 'static>(
    items: impl Iterator<Item = T>,
    work: impl Fn(T) -> U + Clone + Send + 'static,
) -> impl Iterator<Item = U> {
    in_order(items.map(move |item| {
        let work = work.clone();
        Soon::start(move || work(item))
    }))
}
