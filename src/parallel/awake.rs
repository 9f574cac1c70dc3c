//! Waits that are likely to be short, spent awake.
//!
//! A thread that sleeps lets its core go idle. Waking that again can take half a millisecond in a
//! virtual machine, and Linux may instead queue the thread behind the one that woke it, until the next
//! tick. Either is a large part of a search.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

/// Most tables for a dictionary or a pattern are built within this time.
const BUILDING: Duration = Duration::from_millis(3);

/// Whether `has_happened` came true within `limit`. Any other thread may have the core meanwhile.
pub(super) fn watch(limit: Duration, has_happened: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !has_happened() {
        if start.elapsed() >= limit {
            return false;
        }
        thread::yield_now();
    }
    true
}

/// A [`OnceLock`] whose other callers stay awake while one builds the value, unless that takes long.
pub struct BuiltOnce<T> {
    is_begun: AtomicBool,
    value: OnceLock<T>,
}

impl<T> BuiltOnce<T> {
    pub const fn new() -> Self {
        Self { is_begun: AtomicBool::new(false), value: OnceLock::new() }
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
        if self.is_begun.swap(true, Relaxed) {
            watch(BUILDING, || self.get().is_some());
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
    use std::sync::atomic::AtomicUsize;

    use super::*;

    #[test]
    fn a_value_is_built_once_whether_the_others_wait_awake_or_asleep() {
        for building in [Duration::ZERO, BUILDING / 4, 3 * BUILDING] {
            let (cell, builds) = (BuiltOnce::new(), AtomicUsize::new(0));
            let build = || {
                thread::sleep(building);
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
