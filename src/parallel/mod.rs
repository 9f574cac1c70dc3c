//! Runs jobs on several threads and consumes their results in order, in bounded memory.
//!
//! No thread is set aside for either end. The thread that submits jobs runs some when it gets too
//! far ahead, and whichever thread finishes the oldest job consumes the results that are ready. So
//! threads wait only when the producer or the consumer is the slow part.

mod awake;
mod placement;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

pub use awake::BuiltOnce;
use awake::watch;
use placement::{Seat, Task};

/// How many jobs may be between submission and consumption, for each thread.
const WINDOW_PER_THREAD: usize = 8;

/// In bytes.
const MOST_WEIGHT: usize = 24 << 20;

/// How long a thread waits awake for a change, before it sleeps. Only one does so at a time, and only
/// while the work is so young that a slow waking would show.
const AWAKE: Duration = Duration::from_millis(1);
const YOUNG: Duration = Duration::from_millis(50);

/// How long the producer sleeps at first, before it looks again for helpers that lack a core.
const PATIENCE: Duration = Duration::from_micros(100);

/// The threads to use when the caller names no number.
pub fn all_cores() -> NonZeroUsize {
    thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}

/// Runs `produce`, which submits jobs. Each thread makes itself a `worker` to run them, and `consume`
/// gets the results in the order of submission, until it breaks.
pub fn ordered<J: Send, R: Send, W: FnMut(J) -> R>(
    threads: NonZeroUsize,
    worker: impl Fn() -> W + Sync,
    consume: impl FnMut(R) -> ControlFlow<()> + Send,
    produce: impl FnOnce(&mut dyn Submit<J>),
) {
    ordered_by_weight(threads, worker, |_| 0, consume, produce);
}

/// The same for results whose size varies widely. No job is started while those that wait to be
/// consumed `weigh` more than `MOST_WEIGHT`.
pub fn ordered_by_weight<J: Send, R: Send, W: FnMut(J) -> R>(
    threads: NonZeroUsize,
    worker: impl Fn() -> W + Sync,
    weigh: fn(&R) -> usize,
    mut consume: impl FnMut(R) -> ControlFlow<()> + Send,
    produce: impl FnOnce(&mut dyn Submit<J>),
) {
    let shared = Shared {
        state: Mutex::new(State {
            waiting: VecDeque::new(),
            results: VecDeque::new(),
            oldest: 0,
            weight: 0,
            consume: Some(&mut consume),
            sleepers: 0,
            has_watcher: false,
            helpers: Vec::new(),
            phase: Phase::Open,
        }),
        changed: Condvar::new(),
        changes: AtomicUsize::new(0),
        producer: Task::current(),
        began: Instant::now(),
        weigh,
    };
    thread::scope(|scope| {
        let (shared, worker) = (&shared, &worker);
        let help = move |producer: Option<Seat>| {
            let _guards = (StopOnPanic(shared), Enlisted::new(shared));
            producer.inspect(|seat| seat.leave());
            _ = shared.work_until(Role::Helper, &mut worker(), |state| {
                state.phase == Phase::Closed && state.waiting.is_empty()
            });
        };
        let _guard = StopOnPanic(shared);
        let mut spare = threads.get() - 1;
        let mut submitter = Submitter {
            shared,
            worker: worker(),
            window: threads.get().saturating_mul(WINDOW_PER_THREAD),
            recruit: || {
                if spare > 0 {
                    // If the system has no more threads to give, those we have do the work.
                    let seat = Seat::current();
                    let started =
                        thread::Builder::new().spawn_scoped(scope, move || help(seat)).is_ok();
                    // If it was queued behind this thread, this lets it move.
                    thread::yield_now();
                    spare = if started { spare - 1 } else { 0 };
                }
            },
        };
        produce(&mut submitter);
        shared.enter(Phase::Closed);
        _ = shared.work_until(Role::Producer, &mut submitter.worker, |it| it.waiting.is_empty());
        shared.wait_for_helpers();
    });
}

/// The producer's end. Its methods break once the consumer has.
pub trait Submit<J> {
    fn submit(&mut self, job: J) -> ControlFlow<()>;

    /// The same, for a job that is no reason to start another thread.
    fn submit_light(&mut self, job: J) -> ControlFlow<()>;

    /// Returns when every result so far has been consumed. Call it before waiting for a pipe.
    fn drain(&mut self) -> ControlFlow<()>;
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Open,
    /// Every job has been submitted.
    Closed,
    /// No more results are wanted.
    Stopped,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Producer,
    Helper,
}

type Consume<'c, R> = &'c mut (dyn FnMut(R) -> ControlFlow<()> + Send);

struct State<'c, J, R> {
    /// Jobs not yet started, with their numbers.
    waiting: VecDeque<(usize, J)>,
    /// A place for each job from number `oldest` on, kept until its result has been consumed.
    results: VecDeque<Option<R>>,
    oldest: usize,
    /// Of the results that are ready or being consumed.
    weight: usize,
    /// Absent while a thread is using it.
    consume: Option<Consume<'c, R>>,
    sleepers: usize,
    /// Whether a thread is waiting awake.
    has_watcher: bool,
    /// Those that have started and not yet ended.
    helpers: Vec<Task>,
    phase: Phase,
}

struct Shared<'c, J, R> {
    state: Mutex<State<'c, J, R>>,
    changed: Condvar,
    /// How often the state has changed, for a thread that waits awake. It is written only under the lock.
    changes: AtomicUsize,
    producer: Task,
    began: Instant,
    weigh: fn(&R) -> usize,
}

impl<'c, J, R> Shared<'c, J, R> {
    fn lock(&self) -> MutexGuard<'_, State<'c, J, R>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wake(&self, state: &State<'c, J, R>) {
        self.changes.fetch_add(1, Relaxed);
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
    }

    fn enter(&self, phase: Phase) {
        let mut state = self.lock();
        state.phase = state.phase.max(phase);
        self.wake(&state);
    }

    /// Waits for a change. The producer gives up if there is none within `patience`, which then doubles.
    ///
    /// Before it sleeps again, it offers its core to the helpers that are not running. Where other programs
    /// keep the other cores busy, they would hold it up for a whole time slice.
    fn wait<'s>(
        &'s self,
        role: Role,
        mut state: MutexGuard<'s, State<'c, J, R>>,
        patience: &mut Duration,
    ) -> MutexGuard<'s, State<'c, J, R>> {
        let seen = self.changes.load(Relaxed);
        let has_changed = || self.changes.load(Relaxed) != seen;
        if !state.has_watcher && self.began.elapsed() < YOUNG {
            let (own, threads) = (Task::current(), state.helpers.iter().chain([&self.producer]));
            let others: Vec<Task> = threads.copied().filter(|&task| task != own).collect();
            state.has_watcher = true;
            drop(state);
            watch(&others, AWAKE, has_changed);
            state = self.lock();
            state.has_watcher = false;
        }
        if has_changed() {
            return state;
        }
        state.sleepers += 1;
        if role == Role::Helper {
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        } else {
            if *patience > PATIENCE {
                let stalled = state.helpers.iter().filter(|helper| !helper.is_running());
                Seat::current().inspect(|seat| stalled.for_each(|&helper| seat.offer_to(helper)));
            }
            let woken = self.changed.wait_timeout(state, *patience);
            (state, _) = woken.unwrap_or_else(PoisonError::into_inner);
            if !has_changed() {
                *patience = patience.saturating_mul(2);
            }
        }
        state.sleepers -= 1;
        state
    }

    fn wait_for_helpers(&self) {
        let (mut state, mut patience) = (self.lock(), PATIENCE);
        while !state.helpers.is_empty() {
            state = self.wait(Role::Producer, state, &mut patience);
        }
    }

    /// Runs jobs and consumes results until `done`, and says whether the consumer wants more.
    fn work_until(
        &self,
        role: Role,
        worker: &mut impl FnMut(J) -> R,
        done: impl Fn(&State<'c, J, R>) -> bool,
    ) -> ControlFlow<()> {
        let (mut state, mut patience) = (self.lock(), PATIENCE);
        while state.phase != Phase::Stopped {
            if let Some(Some(_)) = state.results.front()
                && let Some(consume) = state.consume.take()
            {
                let result = state.results[0].take();
                drop(state);
                let weight = result.as_ref().map_or(0, self.weigh);
                if result.is_some_and(|result| consume(result).is_break()) {
                    self.enter(Phase::Stopped);
                }
                state = self.lock();
                state.consume = Some(consume);
                state.results.pop_front();
                state.oldest += 1;
                state.weight -= weight;
                self.wake(&state);
            } else if done(&state) {
                return ControlFlow::Continue(());
            } else if state.weight <= MOST_WEIGHT
                && let Some((number, job)) = state.waiting.pop_front()
            {
                drop(state);
                let result = worker(job);
                let weight = (self.weigh)(&result);
                state = self.lock();
                state.weight += weight;
                let place = number - state.oldest;
                state.results[place] = Some(result);
            } else {
                state = self.wait(role, state, &mut patience);
            }
        }
        ControlFlow::Break(())
    }
}

/// Has the calling thread listed among the helpers for as long as it lives.
struct Enlisted<'s, 'c, J, R>(&'s Shared<'c, J, R>, Task);

impl<'s, 'c, J, R> Enlisted<'s, 'c, J, R> {
    fn new(shared: &'s Shared<'c, J, R>) -> Self {
        let task = Task::current();
        shared.lock().helpers.push(task);
        Self(shared, task)
    }
}

impl<J, R> Drop for Enlisted<'_, '_, J, R> {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.helpers.retain(|&helper| helper != self.1);
        self.0.wake(&state);
    }
}

/// Keeps the other threads from waiting forever for one that has panicked.
struct StopOnPanic<'s, 'c, J, R>(&'s Shared<'c, J, R>);

impl<J, R> Drop for StopOnPanic<'_, '_, J, R> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.enter(Phase::Stopped);
        }
    }
}

struct Submitter<'s, 'c, J, R, W, F> {
    shared: &'s Shared<'c, J, R>,
    worker: W,
    window: usize,
    /// Starts another thread, if one more is allowed.
    recruit: F,
}

impl<J, R, W: FnMut(J) -> R, F: FnMut()> Submitter<'_, '_, J, R, W, F> {
    /// Returns how many jobs now wait to be started.
    fn enqueue(&mut self, job: J) -> usize {
        let mut state = self.shared.lock();
        let number = state.oldest + state.results.len();
        state.waiting.push_back((number, job));
        state.results.push_back(None);
        self.shared.wake(&state);
        state.waiting.len()
    }

    fn make_room(&mut self) -> ControlFlow<()> {
        self.shared
            .work_until(Role::Producer, &mut self.worker, |state| state.results.len() < self.window)
    }
}

impl<J, R, W: FnMut(J) -> R, F: FnMut()> Submit<J> for Submitter<'_, '_, J, R, W, F> {
    fn submit(&mut self, job: J) -> ControlFlow<()> {
        if self.enqueue(job) > 1 {
            (self.recruit)();
        }
        self.make_room()
    }

    fn submit_light(&mut self, job: J) -> ControlFlow<()> {
        self.enqueue(job);
        self.make_room()
    }

    fn drain(&mut self) -> ControlFlow<()> {
        self.shared.work_until(Role::Producer, &mut self.worker, |state| state.results.is_empty())
    }
}
