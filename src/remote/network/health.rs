//! Gives up on a store that keeps failing, so that its remaining objects are not each tried in turn.
//!
//! Many objects are opened at once, and their outcomes come in any order. So each attempt is
//! numbered as it starts, and a failure counts only if no later attempt has succeeded. A few bad
//! objects among good ones then never add up.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::http::Failure;
use crate::remote::object::Outage;

/// How many objects in a row may meet a failure of the store, the network or the credentials.
const MOST_GENERAL_FAILURES: usize = 5;
/// How many in a row may be forbidden. Far more, since a policy may close only a part of a prefix.
const MOST_REFUSALS: usize = 1000;

/// How the attempts at one bucket or one server have gone.
#[derive(Default)]
pub struct Health {
    pub outage: Arc<Outage>,
    record: Mutex<Record>,
}

#[derive(Default)]
struct Record {
    attempts: u64,
    latest_success: u64,
    /// The numbers of the attempts since then that failed, by how they did.
    general_failures: Vec<u64>,
    refusals: Vec<u64>,
}

impl Health {
    /// Fails, as the last attempt did, once the store has been given up.
    pub fn check(&self) -> Result<(), Failure> {
        self.outage.get().map_or(Ok(()), |cause| Err(Failure::lasting(cause).general()))
    }

    /// Runs `attempt`, which deals with one object and makes its own retries, and notes its outcome.
    pub fn watch<T>(&self, attempt: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
        self.check()?;
        let number = {
            let mut record = self.lock();
            record.attempts += 1;
            record.attempts
        };
        let outcome = attempt();
        let mut record = self.lock();
        match &outcome {
            _ if number < record.latest_success => {}
            Ok(_) => record.note_success(number),
            Err(failure) => {
                if record.is_last_failure(number, failure) {
                    _ = self.outage.set(failure.message().to_owned());
                }
            }
        }
        outcome
    }

    fn lock(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Record {
    fn note_success(&mut self, number: u64) {
        self.latest_success = number;
        self.general_failures.retain(|&failed| failed > number);
        self.refusals.retain(|&failed| failed > number);
    }

    /// Notes a failure, and says whether there have now been too many of its kind.
    fn is_last_failure(&mut self, number: u64, failure: &Failure) -> bool {
        let (failures, most) = if failure.is_general() {
            (&mut self.general_failures, MOST_GENERAL_FAILURES)
        } else if failure.is_forbidden() {
            (&mut self.refusals, MOST_REFUSALS)
        } else {
            return false;
        };
        failures.push(number);
        failures.len() >= most
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn down() -> Result<(), Failure> {
        Err(Failure::lasting("down").general())
    }

    #[test]
    fn only_general_failures_in_a_row_end_the_attempts() {
        let health = Health::default();
        for _ in 0..3 {
            (1..MOST_GENERAL_FAILURES).for_each(|_| _ = health.watch(down));
            (0..100).for_each(|_| _ = health.watch(|| Err::<(), _>(Failure::missing("gone"))));
            health.watch(|| Ok(())).unwrap();
        }
        (0..MOST_GENERAL_FAILURES).for_each(|_| _ = health.watch(down));
        assert_eq!(health.watch(|| Ok(())).unwrap_err().message(), "down");
    }

    #[test]
    fn slow_failures_do_not_count_once_a_later_attempt_has_succeeded() {
        fn fail_around_a_success(health: &Health, count: usize) -> Result<(), Failure> {
            health.watch(|| match count {
                0 => Ok(()),
                _ => fail_around_a_success(health, count - 1).and(down()),
            })
        }
        let health = Health::default();
        fail_around_a_success(&health, 2 * MOST_GENERAL_FAILURES).unwrap_err();
        health.check().unwrap();
    }
}
