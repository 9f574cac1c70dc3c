//! Tells once of many objects in a row that fail in the same way.

use std::io::{self, ErrorKind};

use crate::input::InputError;
use crate::member::printable;

/// Up to this many in a row get a message each.
const MOST_TOLD_APART: usize = 3;

/// The failures since the last object that could be read, of which nothing has been told yet.
#[derive(Default)]
pub struct Unread {
    /// The names and causes of the first few.
    first: Vec<(Vec<u8>, io::Error)>,
    last_name: Vec<u8>,
    count: usize,
    /// Of all but the first, as far as they are known.
    later_bytes: u64,
}

impl Unread {
    /// Notes a failure. Returns the messages for those before it, if they failed otherwise.
    pub fn add(&mut self, name: Vec<u8>, size: u64, cause: io::Error) -> Vec<InputError> {
        // Each missing object is named, as each missing file is.
        let is_alike = cause.kind() != ErrorKind::NotFound
            && self.first.first().is_some_and(|(_, first)| first.to_string() == cause.to_string());
        let earlier = if is_alike { Vec::new() } else { self.take() };
        self.count += 1;
        self.later_bytes += if is_alike { size } else { 0 };
        self.last_name.clone_from(&name);
        if self.first.len() < MOST_TOLD_APART {
            self.first.push((name, cause));
        }
        earlier
    }

    /// The messages for all that has been noted.
    pub fn take(&mut self) -> Vec<InputError> {
        let Self { mut first, last_name, count, later_bytes } = std::mem::take(self);
        if count > MOST_TOLD_APART {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_run_of_one_failure_becomes_one_message() {
        let (mut unread, mut told) = (Unread::default(), Vec::new());
        for (name, cause) in "abcdefg".bytes().zip("xxyyyyx".chars()) {
            told.extend(unread.add(vec![name], 10, io::Error::other(cause.to_string())));
        }
        told.extend(unread.take());
        let run = "c: y; for the same reason the next 3 objects (30 bytes), up to f, were not read";
        assert_eq!(
            told.iter().map(|it| it.to_string()).collect::<Vec<_>>(),
            ["a: x", "b: x", run, "g: x"]
        );
    }
}
