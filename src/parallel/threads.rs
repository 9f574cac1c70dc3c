//! Runs work whose steps each use several threads, and gives the threads other work between the
//! steps. Both run on [`ordered`].

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::RwLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::ordered;

/// A step takes a few milliseconds, and starts its threads anew. More threads than this would cost
/// more to start than they save.
const MOST_PER_STEP: usize = 8;

/// The threads for some work that is parallel in its steps, and serial between them.
pub struct Threads {
    count: NonZeroUsize,
    /// Locked for writing during a step.
    step: RwLock<()>,
    is_done: AtomicBool,
}

impl Threads {
    pub const fn new(count: NonZeroUsize) -> Self {
        Self { count, step: RwLock::new(()), is_done: AtomicBool::new(false) }
    }

    /// How many a step uses.
    pub fn count(&self) -> NonZeroUsize {
        NonZeroUsize::new(self.count.get().min(MOST_PER_STEP)).unwrap_or(NonZeroUsize::MIN)
    }

    /// A step: the results of `run` for each job, in order. `run` must not take a step of its own.
    pub fn map<J: Send, R: Send>(
        &self,
        jobs: impl IntoIterator<Item = J>,
        run: impl Fn(J) -> R + Sync,
    ) -> Vec<R> {
        let _step = self.step.write();
        map_on(self.count(), jobs, run)
    }
}

/// The threads that are idle between the steps of the main work.
pub struct Spare<'a> {
    pub count: NonZeroUsize,
    main: &'a Threads,
}

impl Spare<'_> {
    /// Waits while the main work takes a step. Call it before each job.
    pub fn give_way(&self) {
        drop(self.main.step.read());
    }

    /// Whether the main work is done, so that no more jobs should be submitted.
    pub fn is_over(&self) -> bool {
        self.main.is_done.load(Relaxed)
    }
}

fn map_on<J: Send, R: Send>(
    threads: NonZeroUsize,
    jobs: impl IntoIterator<Item = J>,
    run: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    let mut results = Vec::new();
    let keep = |result| {
        results.push(result);
        ControlFlow::Continue(())
    };
    ordered(
        threads,
        || &run,
        keep,
        |pool| _ = jobs.into_iter().try_for_each(|job| pool.submit(job)),
    );
    results
}

/// Runs `main` on `threads`, and `filler` on those that it leaves idle between its steps. With one thread,
/// `filler` is not run.
pub fn beside<R: Send>(
    threads: NonZeroUsize,
    main: impl FnOnce(&Threads) -> R + Send,
    filler: impl FnOnce(&Spare<'_>) + Send,
) -> R {
    let all = &Threads::new(threads);
    let Some(count) = NonZeroUsize::new(threads.get() - 1) else { return main(all) };
    let main = move || {
        let result = main(all);
        all.is_done.store(true, Relaxed);
        Some(result)
    };
    let filler = move || {
        filler(&Spare { count, main: all });
        None
    };
    let both: [Box<dyn FnOnce() -> Option<R> + Send>; 2] = [Box::new(main), Box::new(filler)];
    let results = map_on(NonZeroUsize::MIN.saturating_add(1), both, |run| run());
    results.into_iter().flatten().next().expect("`main` has run")
}

#[cfg(test)]
impl Threads {
    pub fn several() -> &'static Self {
        Box::leak(Box::new(Self::new(NonZeroUsize::new(3).unwrap())))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::thread::yield_now;

    use super::*;

    #[test]
    fn results_keep_the_order_of_their_jobs() {
        assert!(Threads::several().map(0..1000, |n| 2 * n).into_iter().eq((0..2000).step_by(2)));
    }

    #[test]
    fn the_filler_waits_out_a_step_and_is_told_of_the_end() {
        let (has_begun, has_ended) = (Barrier::new(2), AtomicBool::new(false));
        let step = |()| {
            has_begun.wait();
            (0..100).for_each(|_| yield_now());
            has_ended.store(true, Relaxed);
        };
        let filler = |spare: &Spare<'_>| {
            has_begun.wait();
            spare.give_way();
            assert!(has_ended.load(Relaxed) && spare.count.get() == 2);
            while !spare.is_over() {
                yield_now();
            }
        };
        beside(NonZeroUsize::new(3).unwrap(), |threads| threads.map([()], step), filler);
    }
}
