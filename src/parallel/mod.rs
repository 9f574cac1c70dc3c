//! Runs jobs on several threads and consumes their results in order, in bounded memory.
//!
//! No thread is set aside for either end. The thread that submits jobs runs some when it gets too
//! far ahead, and whichever thread finishes the oldest job consumes the results that are ready. So
//! threads sleep only when the consumer is the slow part.

mod placement;

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use placement::Core;

/// How many jobs may be between submission and consumption, for each thread.
const WINDOW_PER_THREAD: usize = 8;

/// In bytes.
const MOST_WEIGHT: usize = 24 << 20;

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
            phase: Phase::Open,
        }),
        changed: Condvar::new(),
        weigh,
    };
    thread::scope(|scope| {
        let (shared, worker) = (&shared, &worker);
        let help = move |producer: Core| {
            producer.leave();
            let _guard = StopOnPanic(shared);
            _ = shared.work_until(&mut worker(), |state| {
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
                    let core = Core::current();
                    let started =
                        thread::Builder::new().spawn_scoped(scope, move || help(core)).is_ok();
                    // If it was queued behind this thread, this lets it move.
                    thread::yield_now();
                    spare = if started { spare - 1 } else { 0 };
                }
            },
        };
        produce(&mut submitter);
        shared.enter(Phase::Closed);
        _ = shared.work_until(&mut submitter.worker, |state| state.waiting.is_empty());
    });
}

/// The producer's end. Its methods break once the consumer has.
pub trait Submit<J> {
    fn submit(&mut self, job: J) -> ControlFlow<()>;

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
    phase: Phase,
}

struct Shared<'c, J, R> {
    state: Mutex<State<'c, J, R>>,
    changed: Condvar,
    weigh: fn(&R) -> usize,
}

impl<'c, J, R> Shared<'c, J, R> {
    fn lock(&self) -> MutexGuard<'_, State<'c, J, R>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wake(&self, state: &State<'c, J, R>) {
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
    }

    fn enter(&self, phase: Phase) {
        let mut state = self.lock();
        state.phase = state.phase.max(phase);
        self.wake(&state);
    }

    /// Runs jobs and consumes results until `done`, and says whether the consumer wants more.
    fn work_until(
        &self,
        worker: &mut impl FnMut(J) -> R,
        done: impl Fn(&State<'c, J, R>) -> bool,
    ) -> ControlFlow<()> {
        let mut state = self.lock();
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
                state.sleepers += 1;
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                state.sleepers -= 1;
            }
        }
        ControlFlow::Break(())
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

impl<J, R, W: FnMut(J) -> R, F: FnMut()> Submit<J> for Submitter<'_, '_, J, R, W, F> {
    fn submit(&mut self, job: J) -> ControlFlow<()> {
        let mut state = self.shared.lock();
        let number = state.oldest + state.results.len();
        state.waiting.push_back((number, job));
        state.results.push_back(None);
        self.shared.wake(&state);
        let backlog = state.waiting.len() > 1;
        drop(state);
        if backlog {
            (self.recruit)();
        }
        self.shared.work_until(&mut self.worker, |state| state.results.len() < self.window)
    }

    fn drain(&mut self) -> ControlFlow<()> {
        self.shared.work_until(&mut self.worker, |state| state.results.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    fn uneven_square(n: usize) -> usize {
        (0..n % 7).for_each(|_| thread::yield_now());
        n * n
    }

    #[test]
    fn results_come_in_order_and_the_producer_never_gets_far_ahead() {
        for threads in [1, 2, 5] {
            let (mut got, consumed) = (Vec::new(), AtomicUsize::new(0));
            let consume = |square| {
                got.push(square);
                consumed.fetch_add(1, SeqCst);
                ControlFlow::Continue(())
            };
            ordered(
                threads.try_into().unwrap(),
                || uneven_square,
                consume,
                |jobs| {
                    for n in 0..2000 {
                        assert!(jobs.submit(n).is_continue());
                        assert!(n + 1 - consumed.load(SeqCst) <= threads * WINDOW_PER_THREAD);
                        if n % 500 == 0 {
                            assert!(jobs.drain().is_continue());
                            assert_eq!(consumed.load(SeqCst), n + 1);
                        }
                    }
                },
            );
            assert!(got.into_iter().eq((0..2000).map(|n| n * n)));
        }
    }

    #[test]
    fn heavy_results_hold_back_new_jobs() {
        let (started, mut consumed) = (AtomicUsize::new(0), 0);
        let worker = || |()| started.fetch_add(1, SeqCst);
        let consume = |_| {
            uneven_square(6);
            consumed += 1;
            // Only while the oldest job runs can others start, and then one for each other thread.
            assert!(started.load(SeqCst) <= consumed + 2);
            ControlFlow::Continue(())
        };
        ordered_by_weight(
            3.try_into().unwrap(),
            worker,
            |_| MOST_WEIGHT + 1,
            consume,
            |jobs| {
                assert!((0..500).try_for_each(|_| jobs.submit(())).is_continue());
            },
        );
        assert_eq!(consumed, 500);
    }

    #[test]
    fn a_consumer_that_breaks_gets_nothing_more_and_stops_the_producer() {
        let mut got = Vec::new();
        let consume = |square| {
            got.push(square);
            if square == 9 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        ordered(
            3.try_into().unwrap(),
            || uneven_square,
            consume,
            |jobs| {
                assert!((0..100).try_for_each(|n| jobs.submit(n)).is_break());
            },
        );
        assert_eq!(got, [0, 1, 4, 9]);
    }
}
