//! Joins the errors of many objects in a row that cannot be opened for the same reason, so that an
//! outage gives one message.

use std::io::{self, ErrorKind};

use crate::input::InputError;
use crate::member::printable;

/// Up to this many in a row get a message each.
const MOST_SEPARATE_MESSAGES: usize = 3;

/// What is inside the error for an object that could not be found or opened.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub(super) struct NotOpened {
    cause: io::Error,
    /// Zero if it is not known.
    size: u64,
}

impl NotOpened {
    pub fn error(cause: io::Error, size: u64) -> io::Error {
        io::Error::new(cause.kind(), Self { cause, size })
    }
}

/// The latest objects that failed alike, whose errors have not been reported yet.
#[derive(Default)]
pub struct Unread {
    /// The names and causes of the first few.
    first: Vec<(Vec<u8>, io::Error)>,
    last_name: Vec<u8>,
    count: usize,
    /// The total size of all but the first.
    later_bytes: u64,
}

impl Unread {
    /// Takes the next problem of any kind, and returns those that are to be reported now.
    pub fn add(&mut self, problem: InputError) -> Vec<InputError> {
        match problem {
            // Each missing object is reported at once, as each missing file is.
            InputError::Read { name, cause } if cause.kind() != ErrorKind::NotFound => {
                match cause.get_ref().and_then(|inner| inner.downcast_ref()) {
                    Some(&NotOpened { size, .. }) => self.hold(name, size, cause),
                    None => self.take_with(InputError::read(name, cause)),
                }
            }
            other => self.take_with(other),
        }
    }

    fn hold(&mut self, name: Vec<u8>, size: u64, cause: io::Error) -> Vec<InputError> {
        let is_alike =
            self.first.first().is_some_and(|(_, it)| it.to_string() == cause.to_string());
        let earlier = if is_alike { Vec::new() } else { self.take() };
        self.count += 1;
        self.later_bytes += if is_alike { size } else { 0 };
        self.last_name.clone_from(&name);
        if self.first.len() < MOST_SEPARATE_MESSAGES {
            self.first.push((name, cause));
        }
        earlier
    }

    fn take_with(&mut self, last: InputError) -> Vec<InputError> {
        self.take().into_iter().chain([last]).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The problems that have been held back. Call this when an object is read, and at the end.
    pub fn take(&mut self) -> Vec<InputError> {
        let Self { mut first, last_name, count, later_bytes } = std::mem::take(self);
        if count > MOST_SEPARATE_MESSAGES {
            first.truncate(1);
            let cause = &mut first[0].1;
            let bytes =
                if later_bytes > 0 { format!(" ({later_bytes} bytes)") } else { String::new() };
            let message = format!(
                "{cause}; for the same reason the next {} objects{bytes}, up to {}, were not read",
                count - 1,
                printable(&last_name)
            );
            *cause = io::Error::new(cause.kind(), message);
        }
        first.into_iter().map(|(name, cause)| InputError::read(name, cause)).collect()
    }
}
