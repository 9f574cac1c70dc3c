use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::queue::MOST_WEIGHT;
use super::*;

fn pool<J, R>(
    threads: usize,
    run_job: &(impl Fn(J, &mut dyn Outlet<J, R, ()>) -> R + Sync),
) -> Pool<'_, J, R, ()> {
    let threads = threads.try_into().unwrap();
    Pool { threads, window: 24, new_worker: &|| (), run_job, weigh: |_| 0 }
}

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
    let consume = |_| {
        uneven_square(6);
        consumed += 1;
        // Only while the oldest job runs can others start, and then one for each other thread.
        assert!(started.load(SeqCst) <= consumed + 2);
        ControlFlow::Continue(())
    };
    let run_job = |(), _: &mut dyn Outlet<(), usize, ()>| started.fetch_add(1, SeqCst);
    Pool { weigh: |_| MOST_WEIGHT + 1, ..pool(3, &run_job) }.run(consume, |jobs| {
        assert!((0..500).try_for_each(|_| jobs.submit(())).is_continue());
    });
    assert_eq!(consumed, 500);
}

/// A job gives its own path in the tree of jobs, between and after its children.
type Path = Vec<u64>;

/// How deep jobs lie within jobs.
const LEVELS: usize = 4;

/// The children of the job at `path`. Those with an even last step are results, and the rest are jobs.
fn children(path: &Path) -> impl Iterator<Item = Path> {
    let mut rng = fastrand::Rng::with_seed(path.iter().fold(1, |seed, step| seed * 31 + step));
    let count = if path.len() == LEVELS { 0 } else { rng.u64(..14) };
    (0..count).map(move |step| [&path[..], &[2 * step + rng.u64(..2)]].concat())
}

fn depth_first(path: Path, order: &mut Vec<Path>) {
    for child in children(&path) {
        if child[path.len()] % 2 == 0 { order.push(child) } else { depth_first(child, order) }
    }
    order.push(path);
}

#[test]
fn jobs_that_submit_jobs_give_what_one_thread_would_in_bounded_memory() {
    const WEIGHT: usize = MOST_WEIGHT / 10;
    let mut want = Vec::new();
    (0..40).for_each(|root| depth_first(vec![root], &mut want));
    for threads in [1, 2, 3, 8] {
        let (made, mut got) = (AtomicUsize::new(0), Vec::new());
        let run_job = |path: Path, outlet: &mut dyn Outlet<Path, Path, ()>| {
            for child in children(&path) {
                uneven_square(child[path.len()] as usize);
                let flow = if child[path.len()] % 2 == 1 {
                    outlet.submit(child)
                } else {
                    made.fetch_add(1, SeqCst);
                    outlet.emit(child)
                };
                assert!(flow.is_continue());
            }
            made.fetch_add(1, SeqCst);
            path
        };
        let consume = |path| {
            // The queue fills once, and again at each level. Each time, each thread may be one result over.
            assert!(
                made.load(SeqCst) - got.len() <= (1 + LEVELS) * (MOST_WEIGHT / WEIGHT + threads)
            );
            got.push(path);
            ControlFlow::Continue(())
        };
        Pool { weigh: |_| WEIGHT, ..pool(threads, &run_job) }.run(consume, |jobs| {
            assert!((0..40).try_for_each(|root| jobs.submit(vec![root])).is_continue());
        });
        assert!(got == want, "on {threads} threads");
    }
}

#[test]
fn more_jobs_can_wait_for_a_network_at_once_than_there_are_threads() {
    const JOBS: usize = 10;
    let (all_waiting, mut got) = (Barrier::new(JOBS), Vec::new());
    let run_job = |n, outlet: &mut dyn Outlet<usize, usize, ()>| {
        outlet.while_waiting(&mut || _ = all_waiting.wait());
        n
    };
    let consume = |n| {
        got.push(n);
        ControlFlow::Continue(())
    };
    pool(1, &run_job).run(consume, |jobs| _ = (0..JOBS).try_for_each(|n| jobs.submit(n)));
    assert!(got.into_iter().eq(0..JOBS));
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
