//! Gives up on a store that keeps failing, so that its remaining objects are not each tried in vain.
//!
//! Many attempts run at once, and they finish in any order. Yet the outcomes must be those of making
//! the attempts one at a time. So an attempt gets its place in the order before its thread starts,
//! and its outcome is judged only after that of the attempt before it, which hands on the count of
//! failures in a row. When the count reaches its limit, every later attempt fails with the same
//! message, even one that had already succeeded. Earlier objects are still read to their end.
//!
//! The cost is that an outcome is not available until all earlier attempts have ended.

use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::http::Failure;
use crate::remote::soon::Soon;

/// How many attempts in a row may fail because of the store, the network or the credentials.
const MOST_GENERAL_FAILURES: usize = 5;
/// How many in a row may be forbidden. Far more, since a policy may close only a part of a prefix.
const MOST_REFUSALS: usize = 1000;

/// How one series of attempts at a bucket or a server has gone.
#[derive(Default)]
pub struct Health {
    latest: Mutex<LatestAttempt>,
    outage: Arc<OnceLock<Outage>>,
}

#[derive(Default)]
struct LatestAttempt {
    place: u64,
    /// Where it will hand on the count. Absent before the first attempt.
    streak: Option<Receiver<Streak>>,
}

/// The failure at which the store was given up.
struct Outage {
    place: u64,
    message: String,
}

/// An attempt's place in the order.
#[derive(Clone)]
pub struct Ticket {
    place: u64,
    outage: Arc<OnceLock<Outage>>,
}

/// The failures since the last success. Those that concern one object alone are not counted.
#[derive(Clone, Copy, Default)]
struct Streak {
    general_failures: usize,
    refusals: usize,
}

impl Health {
    /// Starts `attempt`, which deals with one object and makes its own retries. It comes next in
    /// the order, so call this from one thread, in the order of the objects.
    pub fn start<T: Send + 'static, E: From<Failure> + Send + 'static>(
        &self,
        attempt: impl FnOnce(&Ticket) -> Result<T, Failure> + Send + 'static,
    ) -> Soon<Result<T, E>> {
        let (to_next, from_this) = mpsc::sync_channel(1);
        let (ticket, from_previous) = {
            let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
            latest.place += 1;
            let ticket = Ticket { place: latest.place, outage: Arc::clone(&self.outage) };
            (ticket, latest.streak.replace(from_this))
        };
        if let Err(failure) = ticket.check() {
            return Soon::Ready(Err(failure.into()));
        }
        Soon::start(move || {
            let outcome = attempt(&ticket);
            // The previous attempt sends nothing if the store has been given up.
            let before = from_previous.and_then(|it| it.recv().ok()).unwrap_or_default();
            ticket.check()?;
            let streak = before.after(outcome.as_ref().err());
            match &outcome {
                Err(failure) if streak.is_too_long() => ticket.give_up(failure),
                _ => _ = to_next.send(streak),
            }
            Ok(outcome?)
        })
    }

    pub fn has_given_up(&self) -> bool {
        self.outage.get().is_some()
    }
}

impl Ticket {
    /// Fails if the store was given up at an earlier place, with the message of that failure.
    pub fn check(&self) -> Result<(), Failure> {
        match self.outage.get() {
            Some(outage) if outage.place < self.place => {
                Err(Failure::lasting(&outage.message).general())
            }
            _ => Ok(()),
        }
    }

    fn give_up(&self, failure: &Failure) {
        _ = self.outage.set(Outage { place: self.place, message: failure.message().to_owned() });
    }
}

impl Streak {
    fn after(mut self, failure: Option<&Failure>) -> Self {
        match failure {
            None => return Self::default(),
            Some(failure) if failure.is_general() => self.general_failures += 1,
            Some(failure) if failure.is_forbidden() => self.refusals += 1,
            Some(_) => {}
        }
        self
    }

    fn is_too_long(self) -> bool {
        self.general_failures >= MOST_GENERAL_FAILURES || self.refusals >= MOST_REFUSALS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes one attempt for each letter of `answers`: `s` succeeds, `m` finds its object missing,
    /// and `f` meets a failure of the store. They finish in the order of the indexes in `finishing`.
    /// Returns their outcomes in the same letters, with `-` for one that was given up.
    fn outcomes(answers: &str, finishing: &[usize]) -> String {
        let health = Health::default();
        let (mut gates, mut started) = (Vec::new(), Vec::new());
        for (index, answer) in answers.chars().enumerate() {
            let ((open, gate), (finished, has_finished)) = (mpsc::channel(), mpsc::channel());
            gates.push((open, has_finished));
            started.push(health.start(move |ticket| {
                gate.recv().unwrap();
                let outcome = ticket.check().and_then(|()| match answer {
                    's' => Ok(ticket.clone()),
                    'm' => Err(Failure::missing("missing")),
                    _ => Err(Failure::lasting(index.to_string()).general()),
                });
                finished.send(()).unwrap();
                outcome
            }));
        }
        for (open, has_finished) in finishing.iter().map(|&index| &gates[index]) {
            open.send(()).unwrap();
            has_finished.recv().unwrap();
        }
        let outcomes: Vec<Result<Ticket, Failure>> = started.into_iter().map(Soon::wait).collect();
        let letter = |(index, outcome): (usize, Result<Ticket, Failure>)| match outcome {
            // An object that was opened can still be read, whatever happened after it.
            Ok(ticket) => ticket.check().map(|()| 's').unwrap(),
            Err(failure) if failure.is_missing() => 'm',
            Err(failure) if failure.message() == index.to_string() => 'f',
            Err(_) => '-',
        };
        outcomes.into_iter().enumerate().map(letter).collect()
    }

    #[test]
    fn outcomes_do_not_depend_on_the_order_in_which_attempts_finish() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (answers, expected) in [
            ("sssfffffff", "sssfffff--"),
            ("sfffffsfss", "sfffff----"),
            ("ffffsffffs", "ffffsffffs"),
            ("ffmmmfffms", "ffmmmfff--"),
            ("mmmmmmmmms", "mmmmmmmmms"),
        ] {
            let mut finishing: Vec<usize> = (0..answers.len()).collect();
            assert_eq!(outcomes(answers, &finishing), expected);
            finishing.reverse();
            for _ in 0..20 {
                assert_eq!(outcomes(answers, &finishing), expected, "{finishing:?}");
                rng.shuffle(&mut finishing);
            }
        }
    }

    #[test]
    fn no_attempt_is_made_once_the_store_has_been_given_up() {
        let health = Health::default();
        let attempt = |work: fn(&Ticket) -> Result<(), Failure>| -> Failure {
            health.start(work).wait().unwrap_err()
        };
        for _ in 0..MOST_GENERAL_FAILURES {
            assert!(!health.has_given_up());
            attempt(|_| Err(Failure::lasting("down").general()));
        }
        assert!(health.has_given_up());
        assert_eq!(attempt(|_| unreachable!()).message(), "down");
    }
}
