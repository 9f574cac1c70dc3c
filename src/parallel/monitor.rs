//! A value under a lock, with a way to wait for it to change that suits work of a few milliseconds.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::awake::watch;
use super::placement::{Seat, Task};

/// How long a thread spins for a change before it sleeps. Only one thread spins at a time, and only
/// during the first [`YOUNG`] of the work. After that, the time it takes to wake a thread is a
/// negligible part of the whole.
const AWAKE: Duration = Duration::from_millis(1);
const YOUNG: Duration = Duration::from_millis(50);

/// How long the owner sleeps at first, before it looks again for helpers that lack a core.
const FIRST_NAP: Duration = Duration::from_micros(100);

pub(super) struct Monitor<T> {
    guarded: Mutex<Guarded<T>>,
    changed: Condvar,
    /// How often the value has changed, for a thread that spins. It is written only under the lock.
    changes: AtomicUsize,
    /// The thread that made it.
    owner: Task,
    began: Instant,
}

pub(super) struct Guarded<T> {
    pub value: T,
    sleepers: usize,
    /// Whether a thread is spinning.
    has_watcher: bool,
    /// The other threads that have [joined](Monitor::join) and not yet left.
    helpers: Vec<Task>,
}

pub(super) type Guard<'a, T> = MutexGuard<'a, Guarded<T>>;

/// Who is waiting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Waiter {
    /// The thread that made the monitor, and how long it will sleep next.
    Owner(Duration),
    Helper,
}

impl Waiter {
    pub const OWNER: Self = Self::Owner(FIRST_NAP);
}

impl<T> Guarded<T> {
    /// How many threads are waiting for a change.
    pub fn waiters(&self) -> usize {
        self.sleepers + usize::from(self.has_watcher)
    }
}

impl<T> Monitor<T> {
    pub fn new(value: T) -> Self {
        Self {
            guarded: Mutex::new(Guarded {
                value,
                sleepers: 0,
                has_watcher: false,
                helpers: vec![],
            }),
            changed: Condvar::new(),
            changes: AtomicUsize::new(0),
            owner: Task::current(),
            began: Instant::now(),
        }
    }

    pub fn age(&self) -> Duration {
        self.began.elapsed()
    }

    pub fn lock(&self) -> Guard<'_, T> {
        self.guarded.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Wakes the waiting threads. Call it after changing the value.
    pub fn wake(&self, guarded: &Guarded<T>) {
        self.changes.fetch_add(1, Relaxed);
        if guarded.sleepers > 0 {
            self.changed.notify_all();
        }
    }

    /// Waits for a change. It may return sooner, so call it in a loop.
    ///
    /// The owner sleeps for a time that doubles. Each time it wakes, it offers its core to the
    /// helpers that are not running: where other programs keep the other cores busy, such a helper
    /// would hold it up for a whole time slice.
    pub fn wait<'a>(&'a self, mut guard: Guard<'a, T>, waiter: &mut Waiter) -> Guard<'a, T> {
        let seen = self.changes.load(Relaxed);
        let has_changed = || self.changes.load(Relaxed) != seen;
        if !guard.has_watcher && self.age() < YOUNG {
            let (own, threads) = (Task::current(), guard.helpers.iter().chain([&self.owner]));
            let others: Vec<Task> = threads.copied().filter(|&task| task != own).collect();
            guard.has_watcher = true;
            drop(guard);
            watch(&others, AWAKE, has_changed);
            guard = self.lock();
            guard.has_watcher = false;
        }
        if has_changed() {
            return guard;
        }
        guard.sleepers += 1;
        if let Waiter::Owner(nap) = waiter {
            if *nap > FIRST_NAP {
                let stalled = guard.helpers.iter().filter(|helper| !helper.is_running());
                Seat::current().inspect(|seat| stalled.for_each(|&helper| seat.offer_to(helper)));
            }
            let woken = self.changed.wait_timeout(guard, *nap);
            (guard, _) = woken.unwrap_or_else(PoisonError::into_inner);
            if !has_changed() {
                *nap = nap.saturating_mul(2);
            }
        } else {
            guard = self.changed.wait(guard).unwrap_or_else(PoisonError::into_inner);
        }
        guard.sleepers -= 1;
        guard
    }

    /// Lists the calling thread among the helpers until the result is dropped.
    pub fn join(&self) -> Membership<'_, T> {
        let task = Task::current();
        self.lock().helpers.push(task);
        Membership { monitor: self, task }
    }

    pub fn wait_for_helpers(&self) {
        let (mut guard, mut waiter) = (self.lock(), Waiter::OWNER);
        while !guard.helpers.is_empty() {
            guard = self.wait(guard, &mut waiter);
        }
    }
}

pub(super) struct Membership<'a, T> {
    monitor: &'a Monitor<T>,
    task: Task,
}

impl<T> Drop for Membership<'_, T> {
    fn drop(&mut self) {
        let mut guard = self.monitor.lock();
        guard.helpers.retain(|&helper| helper != self.task);
        self.monitor.wake(&guard);
    }
}
