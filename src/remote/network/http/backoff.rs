//! When to send a failed request again.

use std::hash::{BuildHasher, RandomState};
use std::thread;
use std::time::{Duration, Instant};

use super::failure::Failure;

const MOST_ATTEMPTS: u32 = 8;
/// The pause before the second attempt. Each later one is twice as long.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
/// No pause is longer, whatever the server asks for.
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// The attempts at one request.
pub struct Backoff {
    /// No attempt starts later than this after the first failure.
    patience: Duration,
    failures: u32,
    first_failure: Option<Instant>,
}

impl Backoff {
    pub fn new(patience: Duration) -> Self {
        Self { patience, failures: 0, first_failure: None }
    }

    /// Calls `attempt` until it succeeds or fails for good, or the attempts or the time run out.
    pub fn run<T>(mut self, mut attempt: impl FnMut() -> Result<T, Failure>) -> Result<T, Failure> {
        loop {
            match attempt() {
                Ok(value) => return Ok(value),
                Err(failure) => self.pause_after(failure)?,
            }
        }
    }

    /// Waits until the next attempt is due, or else returns the failure for good.
    pub fn pause_after(&mut self, failure: Failure) -> Result<(), Failure> {
        let Some(asked) = failure.retry_after() else { return Err(failure) };
        let failing_for = self.first_failure.get_or_insert_with(Instant::now).elapsed();
        self.failures += 1;
        if self.failures == MOST_ATTEMPTS || failing_for > self.patience {
            return Err(failure.after_retries());
        }
        // Requests that were throttled together should not all be sent again at the same moment.
        let percent = 50 + (RandomState::new().hash_one(self.failures) % 50) as u32;
        let pause = FIRST_PAUSE * (1 << (self.failures - 1)) * percent / 100;
        thread::sleep(pause.max(asked).min(LONGEST_PAUSE));
        Ok(())
    }
}
