//! How many requests are made at once, so that waits on a network overlap.

use std::collections::VecDeque;
use std::sync::LazyLock;

use rustix::process::{Resource, getrlimit};

/// How many requests for one archive may be under way at once. Fewer if descriptors are scarce.
pub fn most_connections() -> usize {
    const USUAL: u64 = 64;
    /// Several archives may be read at once, while objects are opened ahead and files are read.
    const DESCRIPTORS_PER_CONNECTION: u64 = 8;
    static MOST: LazyLock<u64> = LazyLock::new(|| {
        let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        (descriptors / DESCRIPTORS_PER_CONNECTION).clamp(2, USUAL)
    });
    *MOST as usize
}

/// Yields `items` in order, and calls `start` on each up to 32 items before it is yielded.
pub fn ahead<T>(
    mut items: impl Iterator<Item = T>,
    mut start: impl FnMut(&mut T),
) -> impl Iterator<Item = T> {
    let mut started = VecDeque::new();
    std::iter::from_fn(move || {
        while started.len() < most_connections() / 2
            && let Some(mut item) = items.next()
        {
            start(&mut item);
            started.push_back(item);
        }
        started.pop_front()
    })
}
