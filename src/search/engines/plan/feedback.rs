//! Records how well the filter does as pieces are searched. All threads share the record. It only
//! chooses between engines that give the same answer, so a lost update does no harm.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64};

/// Limits how often something is tried after it has failed many times in a row.
#[derive(Default)]
pub(super) struct Throttle {
    /// The calls since the last success, whether or not they made an attempt.
    failures: AtomicU32,
}

impl Throttle {
    /// After this many failures in a row, only one call in this many makes an attempt.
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
    /// What remains, including the current piece.
    pub left: f64,
}

/// How a filter's cost has compared with that of its *fallback*, the engine that would replace it.
#[derive(Default)]
pub(super) struct FilterRecord {
    lost_latest: AtomicBool,
    /// The nanoseconds by which it has cost more than the fallback, over the pieces where it did.
    losses: AtomicU64,
    /// The same over all its pieces, less what it has saved.
    balance: AtomicI64,
    /// Limits how often the filter is tried again on the start of a piece, once the fallback has
    /// replaced it.
    pub retries: Throttle,
}

impl FilterRecord {
    /// Losses are ignored until they reach this share of what the fallback costs to build.
    const LEAST_LOSS_SHARE: f64 = 0.125;

    /// The expected losses must be this many times the cost of building the fallback. Matches come
    /// in bursts, so the losses so far may overstate them.
    const SAFETY_FACTOR: f64 = 2.0;

    /// Failed retries of the filter may add this share to the cost of the fallback's scan.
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

    /// Whether the fallback is worth its cost of `building`. It is if the filter, at its rate of
    /// loss so far, would lose more than that on the text that is left.
    pub fn justifies_fallback(&self, building: f64, progress: ScanProgress) -> bool {
        let losses = self.losses.load(Relaxed) as f64;
        losses >= Self::LEAST_LOSS_SHARE * building
            && losses * progress.left >= Self::SAFETY_FACTOR * building * progress.done
    }

    /// Whether the filter may be tried again. `spent` is what the fallback would have cost for all
    /// the text so far. Retries are limited because one piece with many matches can cost more than
    /// many others save.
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
