//! Spins through waits that are likely to be short, instead of sleeping.
//!
//! A thread that sleeps lets its core go idle. Waking that again can take half a millisecond in a
//! virtual machine, and Linux may instead queue the thread behind the one that woke it, until the next
//! tick. Either is a large part of a search.

use std::sync::OnceLock;
use std::thread;
use std::time::{Duration, Instant};

use super::placement::{CoreChoice, SystemThread};

/// Most tables for a dictionary or a pattern are built within this time.
const USUAL_BUILD_TIME: Duration = Duration::from_millis(5);

/// Spins until `has_happened`, and returns false if `limit` passes first. Gives up as soon as none
/// of `awaited` is running, since they may be waiting for this very core.
pub(super) fn spin_until(
    awaited: &[SystemThread],
    limit: Duration,
    has_happened: impl Fn() -> bool,
) -> bool {
    let start = Instant::now();
    while !has_happened() {
        if start.elapsed() >= limit || !awaited.iter().any(|task| task.is_running()) {
            return false;
        }
        thread::yield_now();
    }
    true
}

/// A [`OnceLock`] whose other callers spin while one builds the value, unless that takes long.
pub struct BuiltOnce<T> {
    builder: OnceLock<SystemThread>,
    value: OnceLock<T>,
}

impl<T> BuiltOnce<T> {
    pub const fn new() -> Self {
        Self { builder: OnceLock::new(), value: OnceLock::new() }
    }

    #[inline]
    pub fn get(&self) -> Option<&T> {
        self.value.get()
    }

    #[inline]
    pub fn get_or_init(&self, build: impl FnOnce() -> T) -> &T {
        self.get().unwrap_or_else(|| self.build_or_wait(build))
    }

    #[cold]
    fn build_or_wait(&self, build: impl FnOnce() -> T) -> &T {
        let builder = *self.builder.get_or_init(SystemThread::current);
        let wait = || spin_until(&[builder], USUAL_BUILD_TIME, || self.get().is_some());
        if builder != SystemThread::current() && !wait() && !builder.is_running() {
            // The likeliest cause is that the builder has been queued behind this thread.
            CoreChoice::current().inspect(|core| core.leave());
            wait();
        }
        self.value.get_or_init(build)
    }
}

impl<T> Default for BuiltOnce<T> {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;

    #[test]
    fn a_value_is_built_once_whether_the_others_wait_awake_or_asleep() {
        for building in [Duration::ZERO, USUAL_BUILD_TIME / 4, 3 * USUAL_BUILD_TIME] {
            let (cell, builds) = (BuiltOnce::new(), AtomicUsize::new(0));
            let build = || {
                let start = Instant::now();
                while start.elapsed() < building {}
                builds.fetch_add(1, Relaxed)
            };
            thread::scope(|scope| {
                for _ in 0..4 {
                    scope.spawn(|| assert_eq!(*cell.get_or_init(build), 0));
                }
            });
            assert_eq!(builds.into_inner(), 1);
        }
    }
}
