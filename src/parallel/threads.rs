//! Work in steps that each use several threads, and other work beside it. Both run on [`ordered`].

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::ordered;

/// A step takes a few milliseconds, and starts its threads anew. More would not repay their start.
const MOST_PER_STEP: usize = 8;

/// How many threads the steps of some work may use. The number can grow between two steps.
pub struct Threads(AtomicUsize);

impl Threads {
    pub const fn new(count: NonZeroUsize) -> Self {
        Self(AtomicUsize::new(count.get()))
    }

    pub fn count(&self) -> NonZeroUsize {
        NonZeroUsize::new(self.0.load(Relaxed).min(MOST_PER_STEP)).unwrap_or(NonZeroUsize::MIN)
    }

    /// The results of `run` for each job, in order.
    pub fn map<J: Send, R: Send>(
        &self,
        jobs: impl IntoIterator<Item = J>,
        run: impl Fn(J) -> R + Sync,
    ) -> Vec<R> {
        map_on(self.count(), jobs, run)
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

/// Runs `main` on one of `threads`, and `filler` on the others, so that they are not idle while `main`
/// does what cannot be shared out.
///
/// `filler` is told how many threads it has, and should return soon once its flag is set, which is
/// when `main` is done. If `filler` is done first, `main` gets its threads. With one thread, it is not run.
pub fn beside<R: Send>(
    threads: NonZeroUsize,
    main: impl FnOnce(&Threads) -> R + Send,
    filler: impl FnOnce(NonZeroUsize, &AtomicBool) + Send,
) -> R {
    let (for_main, is_done) = (&Threads::new(NonZeroUsize::MIN), &AtomicBool::new(false));
    let Some(others) = NonZeroUsize::new(threads.get() - 1) else { return main(for_main) };
    let main = move || {
        let result = main(for_main);
        is_done.store(true, Relaxed);
        Some(result)
    };
    let filler = move || {
        filler(others, is_done);
        for_main.0.store(threads.get(), Relaxed);
        None
    };
    let both: [Box<dyn FnOnce() -> Option<R> + Send>; 2] = [Box::new(main), Box::new(filler)];
    let results = map_on(NonZeroUsize::MIN.saturating_add(1), both, |run| run());
    results.into_iter().flatten().next().expect("`main` has run")
}

#[cfg(test)]
impl Threads {
    pub fn several() -> &'static Self {
        static THREE: Threads = Threads(AtomicUsize::new(3));
        &THREE
    }
}

#[cfg(test)]
mod tests {
    use std::thread::yield_now;

    use super::*;

    const THREE: NonZeroUsize = NonZeroUsize::new(3).unwrap();

    #[test]
    fn results_keep_the_order_of_their_jobs() {
        assert!(Threads::several().map(0..1000, |n| 2 * n).into_iter().eq((0..2000).step_by(2)));
    }

    #[test]
    fn the_main_work_gets_every_thread_once_the_filler_is_done() {
        let wait_for_all = |threads: &Threads| {
            while threads.count() != THREE {
                yield_now();
            }
        };
        beside(THREE, wait_for_all, |threads, _| assert_eq!(threads.get(), 2));
    }

    #[test]
    fn the_filler_is_told_when_the_main_work_is_done() {
        let wait = |_, is_done: &AtomicBool| {
            while !is_done.load(Relaxed) {
                yield_now();
            }
        };
        assert_eq!(beside(THREE, |threads| threads.count().get(), wait), 1);
    }
}
