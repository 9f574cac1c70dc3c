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
