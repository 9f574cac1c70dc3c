//! A value under a lock, with a way to wait for it to change that suits work of a few milliseconds.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::awake::spin_until;
use super::placement::{CoreChoice, SystemThread};

/// How long a thread spins for a change before it sleeps. Only one thread spins at a time, and only
/// during the first [`SPINNING_PERIOD`] of the work. After that, the time it takes to wake a thread is a
/// negligible part of the whole.
const MOST_SPINNING: Duration = Duration::from_millis(1);
const SPINNING_PERIOD: Duration = Duration::from_millis(50);

/// How long the owner sleeps at first, before it looks again for helpers that lack a core.
const FIRST_NAP: Duration = Duration::from_micros(100);

pub(super) struct Monitor<T> {
    guarded: Mutex<Guarded<T>>,
    changed: Condvar,
    /// How often the value has changed, for a thread that spins. It is written only under the lock.
    changes: AtomicUsize,
    /// The thread that made it.
    owner: SystemThread,
    began: Instant,
}

pub(super) struct Guarded<T> {
    pub value: T,
    sleepers: usize,
    /// Whether a thread is spinning.
    has_spinner: bool,
    /// The other threads that have [joined](Monitor::join) and not yet left.
    helpers: Vec<SystemThread>,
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
        self.sleepers + usize::from(self.has_spinner)
    }
}

impl<T> Monitor<T> {
    pub fn new(value: T) -> Self {
        Self {
            guarded: Mutex::new(Guarded {
                value,
                sleepers: 0,
                has_spinner: false,
                helpers: vec![],
            }),
            changed: Condvar::new(),
            changes: AtomicUsize::new(0),
            owner: SystemThread::current(),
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
        if !guard.has_spinner && self.age() < SPINNING_PERIOD {
            let (own, threads) =
                (SystemThread::current(), guard.helpers.iter().chain([&self.owner]));
            let others: Vec<SystemThread> = threads.copied().filter(|&task| task != own).collect();
            guard.has_spinner = true;
            drop(guard);
            spin_until(&others, MOST_SPINNING, has_changed);
            guard = self.lock();
            guard.has_spinner = false;
        }
        if has_changed() {
            return guard;
        }
        guard.sleepers += 1;
        if let Waiter::Owner(nap) = waiter {
            if *nap > FIRST_NAP {
                let stalled = guard.helpers.iter().filter(|helper| !helper.is_running());
                CoreChoice::current()
                    .inspect(|core| stalled.for_each(|&helper| core.offer_to(helper)));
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
        let task = SystemThread::current();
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
    task: SystemThread,
}

impl<T> Drop for Membership<'_, T> {
    fn drop(&mut self) {
        let mut guard = self.monitor.lock();
        guard.helpers.retain(|&helper| helper != self.task);
        self.monitor.wake(&guard);
    }
}
