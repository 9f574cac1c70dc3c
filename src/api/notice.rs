//! Warnings: what a user should hear about, though nothing failed.

use std::fmt;

use super::Error;
use crate::input::{InputError, Obstacle};
use crate::member::printable;
use crate::search::{MAX_ENTRY_LEN, Remark};
use crate::time::Doubt;

/// A warning, such as a reason why a search may have found less than its user expects. Its message names
/// the file and the cause. Its [kind](NoticeKind) says which setting, if any, would help.
#[derive(Clone, Debug)]
pub struct Notice {
    pub(super) kind: NoticeKind,
    pub(super) message: String,
}

/// What a [`Notice`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoticeKind {
    /// The query has non-ASCII text, and a file is not UTF-8. Only the first such file is named.
    NotUtf8,
    /// An ignore file has a fault, and the rule at fault is not applied.
    IgnoreFile,
    /// A binary file in a folder or a container is a container that cannot be opened, such as a 7z
    /// file. It is searched as it is. One that is an input itself gives an error instead. Also any
    /// file that has a zip file behind its own bytes, such as an executable jar.
    UnopenedContainer,
    /// A member is a hard link, and its text is searched only under the name that it links to.
    HardLink,
    /// The query has a [`TimeSpan`](crate::TimeSpan), and no line of a file has a time.
    NoTime,
    /// An entry is over 16 MiB. Its later lines are selected one by one, as if each were an entry.
    LongEntry,
    /// A symbolic link leads back to a folder that holds it, and is not followed.
    LinkLoop,
    /// A file has stamps that cannot be read without [`TimeOptions::format`](crate::TimeOptions::format).
    UnreadTimes,
    /// It is unclear which of a file's dates start its entries. See
    /// [`TimeOptions`](crate::TimeOptions).
    UnsureLayout,
    /// A file's stamps seem not to be on the first line of their entries. See
    /// [`TimeOptions::entry_start`](crate::TimeOptions::entry_start).
    LateStamps,
    /// A file's stamps have no year, and seem to span more than one. See
    /// [`TimeOptions::year`](crate::TimeOptions::year).
    UnsureYear,
    /// A file's stamps name a zone that is unknown or ambiguous, and are read as local times. See
    /// [`TimeOptions::zone`](crate::TimeOptions::zone).
    UnreadZone,
    /// A file has lines that end in a carriage return alone, and so share one time.
    CarriageReturns,
    /// Nothing was selected, and no line has a key that [`Query::with_field`](crate::Query::with_field)
    /// tests. The message names the key, and no file.
    MissingKey,
    /// Some selected lines lack the field or the time that a [`Tally`](crate::Tally) counts by. The
    /// message says how many, and names no file.
    Uncounted,
    /// A file kept growing while it was indexed, and its last part is not stored.
    FileGrew,
    /// A member was extracted under another name, such as `name.~2~`, since its own was taken.
    Renamed,
    /// An archive can be read by more users than its inputs can, as its mode could not be narrowed.
    ModeTooWide,
}

impl Notice {
    /// What it is about.
    pub fn kind(&self) -> NoticeKind {
        self.kind
    }

    pub(super) fn new(kind: NoticeKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    /// The notice for something that a search has seen in the file called `name`.
    pub(super) fn of_remark(name: &[u8], remark: Remark) -> Self {
        let (kind, cause) = match remark {
            Remark::NotUtf8 => {
                (NoticeKind::NotUtf8, "is not UTF-8, so non-ASCII text may be missed".to_owned())
            }
            Remark::Doubt(doubt) => {
                let (kind, cause) = describe(doubt);
                (kind, cause.to_owned())
            }
            Remark::LongEntry => {
                let limit = MAX_ENTRY_LEN >> 20;
                let cause = format!(
                    "an entry is over {limit} MiB, so its later lines are selected one by one"
                );
                (NoticeKind::LongEntry, cause)
            }
            Remark::EndsZip => (NoticeKind::UnopenedContainer, Obstacle::ZipAtEnd.to_string()),
        };
        Self::new(kind, format!("{}: {cause}", printable(name)))
    }

    /// The notice for a problem with an input, or the error if the problem counts as a failure.
    pub(super) fn of_input(problem: InputError) -> Result<Self, Error> {
        let kind = match problem {
            InputError::IgnoreFile { .. } => NoticeKind::IgnoreFile,
            InputError::Unreadable { is_notice: true, .. } => NoticeKind::UnopenedContainer,
            InputError::HardLink { .. } => NoticeKind::HardLink,
            InputError::Loop { .. } => NoticeKind::LinkLoop,
            InputError::Grew { .. } => NoticeKind::FileGrew,
            _ => return Err(Error::input(problem)),
        };
        Ok(Self::new(kind, problem))
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The kind and the message for a doubt about a file's times, without the file's name.
fn describe(doubt: Doubt) -> (NoticeKind, &'static str) {
    match doubt {
        Doubt::NoTime => {
            (NoticeKind::NoTime, "no line has a time in a known form, so none is selected")
        }
        Doubt::OnlyClocks => (
            NoticeKind::NoTime,
            "no line has a time in a known form, though many have a time of day",
        ),
        Doubt::HalfDays => (
            NoticeKind::UnreadTimes,
            "its hours go from 12 back to 1 with no known word for AM or PM, so some times are wrong by 12 hours",
        ),
        Doubt::DayOrMonth => (
            NoticeKind::UnreadTimes,
            "its dates do not show whether the day or the month comes first, so some lines have no time",
        ),
        Doubt::UnreadClocks => (
            NoticeKind::UnreadTimes,
            "many lines have a time of day but no date that can be read, so they may have the wrong time or none",
        ),
        Doubt::UnsureLayout => {
            (NoticeKind::UnsureLayout, "it is unclear which of its dates are its entries' own")
        }
        Doubt::LateStamps => (
            NoticeKind::LateStamps,
            "its stamps seem to stand some lines into their entries, so the lines above each are taken for the entry before",
        ),
        Doubt::Years => (
            NoticeKind::UnsureYear,
            "its stamps have no year, and do not all seem to be from the year before it was last changed",
        ),
        Doubt::UnreadUtc | Doubt::UnreadZone => (
            NoticeKind::UnreadZone,
            "its stamps name a zone that is unknown, has several meanings or comes with no year, so they are read as local times",
        ),
        Doubt::CarriageReturns => (
            NoticeKind::CarriageReturns,
            "some of its lines end in a carriage return (CR) alone, so they are read as one line with one time",
        ),
    }
}
