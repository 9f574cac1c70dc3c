//! What a plan learns as its pieces are searched. All threads share it, and since it only steers
//! between ways that give the same answer, a lost update does no harm.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64};

/// Keeps trying something for as long as it works now and then, and only seldom once it does not.
#[derive(Default)]
pub(super) struct Throttle {
    /// The chances that have gone by since the last success, tried or not.
    failures: AtomicU32,
}

impl Throttle {
    /// After this many failures in a row, only one chance in so many is taken.
    const PERIOD: u32 = 8;

    /// Whether `attempt` was made, and succeeded.
    pub fn attempt(&self, attempt: impl FnOnce() -> bool) -> bool {
        let failures = self.failures.load(Relaxed);
        let is_due = failures < Self::PERIOD || failures.is_multiple_of(Self::PERIOD);
        let succeeded = is_due && attempt();
        if !succeeded {
            self.failures.store(failures.wrapping_add(1), Relaxed);
        } else if failures > 0 {
            self.failures.store(0, Relaxed);
        }
        succeeded
    }
}

/// How far through its workload a plan is, in bytes of text.
#[derive(Clone, Copy)]
pub(super) struct ScanProgress {
    pub done: f64,
    /// With the piece at hand.
    pub left: f64,
}

/// How a filter has fared against its *fallback*, the engine that would take its place.
#[derive(Default)]
pub(super) struct FilterRecord {
    lost_latest: AtomicBool,
    /// The nanoseconds by which it has cost more than the fallback, over the pieces where it did.
    losses: AtomicU64,
    /// The same over all its pieces, less what it has saved.
    balance: AtomicI64,
    /// Trying it on the start of a piece, once the fallback has taken over.
    pub retries: Throttle,
}

impl FilterRecord {
    /// A loss is taken for a trend once it is this share of what the fallback costs to build.
    const LEAST_LOSS_SHARE: f64 = 0.125;

    /// How many times over the losses that are foreseen must pay for it. Text comes in bursts.
    const SAFETY_FACTOR: f64 = 2.0;

    /// Comebacks that go wrong may add this share to the cost of the fallback's scan.
    const RETRY_BUDGET: f64 = 0.05;

    /// Whether it is known to have beaten the fallback on the latest piece, or has yet to be tried.
    pub fn is_winning(&self) -> bool {
        !self.lost_latest.load(Relaxed)
    }

    /// Notes a piece that cost `excess` more than the fallback would have. That may be negative.
    pub fn note(&self, excess: f64) {
        let lost = excess > 0.0;
        self.balance.fetch_add(excess as i64, Relaxed);
        if lost {
            self.losses.fetch_add(excess as u64, Relaxed);
        }
        if self.lost_latest.load(Relaxed) != lost {
            self.lost_latest.store(lost, Relaxed);
        }
    }

    /// Whether to spend `building` on the fallback. A few bad pieces do not pay for that, but losses
    /// that would, if they went on as they have, do.
    pub fn justifies_fallback(&self, building: f64, progress: ScanProgress) -> bool {
        let losses = self.losses.load(Relaxed) as f64;
        losses >= Self::LEAST_LOSS_SHARE * building
            && losses * progress.left >= Self::SAFETY_FACTOR * building * progress.done
    }

    /// Whether it may have another chance, when the fallback could have scanned all so far for `spent`.
    /// On text that comes in bursts, one bad piece costs more than many good ones save.
    pub fn can_afford_retry(&self, spent: f64) -> bool {
        self.balance.load(Relaxed) as f64 <= Self::RETRY_BUDGET * spent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_keeps_failing_is_seldom_tried_until_it_succeeds_again() {
        let backoff = Throttle::default();
        let tries_in = |chances: usize, outcome: bool| {
            let mut tries = 0;
            for _ in 0..chances {
                backoff.attempt(|| {
                    tries += 1;
                    outcome
                });
            }
            tries
        };
        assert_eq!(tries_in(8, false), 8);
        assert_eq!(tries_in(800, false), 100);
        assert_eq!(tries_in(100, true), 100);
        assert_eq!(tries_in(8, false), 8);
    }

    #[test]
    fn a_filter_gets_no_other_chance_until_its_losses_are_small_beside_the_whole() {
        let record = FilterRecord::default();
        record.note(1000.0);
        assert!(!record.can_afford_retry(10_000.0) && record.can_afford_retry(100_000.0));
        record.note(-900.0);
        assert!(record.is_winning() && record.can_afford_retry(10_000.0));
    }

    #[test]
    fn the_fallback_is_built_for_a_trend_and_not_for_one_bad_piece_or_the_last_few() {
        let after_losing = |excess: f64, done: f64, left: f64| {
            let record = FilterRecord::default();
            record.note(excess);
            assert!(!record.is_winning());
            record.justifies_fallback(1000.0, ScanProgress { done, left })
        };
        assert!(after_losing(200.0, 1.0, 99.0));
        assert!(!after_losing(20.0, 1.0, 99.0));
        assert!(!after_losing(200.0, 50.0, 50.0));
        assert!(!after_losing(5000.0, 99.0, 1.0));
    }
}
