//! What a search tells its caller.

use std::cell::RefCell;
use std::fmt;
use std::ops::Range;

use super::Error;
use crate::input::InputError;
use crate::pattern::{MatchError, Matcher};
use crate::search::Outcome;

/// One step of a [`Search`](crate::Search). Events come in the order of the inputs, unless it is
/// [sorted](crate::Search::sort_by_time).
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A selected line, or a line of context.
    Line(Line<'a>),
    /// One or more selected lines, as the function given to
    /// [`Search::run_rendering`](crate::Search::run_rendering) wrote them.
    Rendered(FileInfo<'a>, &'a [u8]),
    /// A file is done. Under [`Goal::Lines`](crate::Goal::Lines), a file with no selected line may
    /// have no such event.
    End(FileInfo<'a>, Outcome),
    /// Part of the input could not be searched. The search goes on with the rest.
    Error(Error),
    /// Something that a user should hear of, though nothing failed.
    Notice(Notice),
    /// The search may now wait for more input, so this is the time to flush output.
    Pause,
}

/// A file, or a member of an archive or other container.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FileInfo<'a> {
    /// Its name, as `vgrep` prints it. The members of a search's only archive have their stored
    /// names, and any other member's name starts with its container's.
    pub name: &'a [u8],
    /// The [`index`](crate::MemberInfo::index) of the archive's member that it is, or lies in.
    pub member_index: Option<usize>,
    /// False if it is the only file that the inputs hold, whose name grep would not print.
    pub is_one_of_several: bool,
    /// The length of the UTF-8 byte-order mark that it starts with, or zero. The mark is part of the
    /// first line's text and counts in offsets, but is not matched.
    pub mark_len: usize,
}

/// A line that a search gives, or in a search for [entries](crate::Query::entries) an entry. That has the
/// number and offset of its first line.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Line<'a> {
    /// The file that it is in.
    pub file: FileInfo<'a>,
    /// Its number, from 1, unless [`Search::line_numbers`](crate::Search::line_numbers) turned
    /// those off.
    pub number: Option<u64>,
    /// The bytes before it, unless [`Search::byte_offsets`](crate::Search::byte_offsets) turned
    /// those off. Transcoded text is measured as UTF-8.
    pub offset: Option<u64>,
    /// Its bytes, without the last newline.
    pub text: &'a [u8],
    /// False for the last line of a file that ends without a newline.
    pub has_newline: bool,
    /// False for context.
    pub is_selected: bool,
    /// How much of `text` is a byte-order mark.
    pub(super) mark_len: usize,
    pub(super) finder: &'a dyn FindMatches,
}

impl Line<'_> {
    /// Each line of an entry. A line gives just itself.
    pub fn lines(&self) -> impl Iterator<Item = Self> {
        let (whole, mut start) = (*self, 0);
        let ends = memchr::memchr_iter(b'\n', whole.text).chain([whole.text.len()]);
        ends.zip(0..).map(move |(end, index)| {
            let start = std::mem::replace(&mut start, end + 1);
            Self {
                number: whole.number.map(|first| first + index),
                offset: whole.offset.map(|first| first + start as u64),
                text: &whole.text[start..end],
                has_newline: end < whole.text.len() || whole.has_newline,
                mark_len: if index == 0 { whole.mark_len } else { 0 },
                ..whole
            }
        })
    }

    /// Where the query matches in [`text`](Self::text), from left to right. The matches are not
    /// empty and do not overlap. They are looked for only when this is called.
    ///
    /// If PCRE2 gives up on the line, some may be missing, and the search tells of an
    /// [`Event::Error`].
    pub fn matches(&self) -> Vec<Range<usize>> {
        let mut spans = self.finder.find(&self.text[self.mark_len..]);
        for span in &mut spans {
            *span = span.start + self.mark_len..span.end + self.mark_len;
        }
        spans
    }
}

impl fmt::Debug for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Line")
            .field("file", &self.file)
            .field("number", &self.number)
            .field("offset", &self.offset)
            .field("text", &String::from_utf8_lossy(self.text))
            .field("is_selected", &self.is_selected)
            .finish_non_exhaustive()
    }
}

/// Hides a [`Finder`]'s lifetimes, so that a [`Line`] needs only one.
pub(super) trait FindMatches {
    fn find(&self, text: &[u8]) -> Vec<Range<usize>>;
}

/// Lends a thread's matcher to one [`Line`], and keeps its failure for the search to report.
pub(super) struct Finder<'a, 'p> {
    matcher: RefCell<&'a mut Matcher<'p>>,
    outcome: RefCell<Result<(), MatchError>>,
}

impl<'a, 'p> Finder<'a, 'p> {
    #[inline]
    pub fn new(matcher: &'a mut Matcher<'p>) -> Self {
        Self { matcher: RefCell::new(matcher), outcome: RefCell::new(Ok(())) }
    }

    #[inline]
    pub fn finish(self) -> Result<(), MatchError> {
        self.outcome.into_inner()
    }
}

impl FindMatches for Finder<'_, '_> {
    fn find(&self, text: &[u8]) -> Vec<Range<usize>> {
        let mut spans = Vec::new();
        if let Err(error) = self.matcher.borrow_mut().spans(text, &mut spans) {
            *self.outcome.borrow_mut() = Err(error);
        }
        spans
    }
}

/// A reason why a search may have found less than its user expects. Its message names the file.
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
    /// An entry is over 16 MiB. Its later lines are selected one by one, as if each were an entry.
    LongEntry,
    /// The query has a [`TimeSpan`](crate::TimeSpan), and no line of a file has a time.
    NoTime,
    /// A symbolic link leads back to a folder that holds it, and is not followed.
    LinkLoop,
    /// A file has stamps that cannot be read without [`TimeReading::format`](crate::TimeReading::format).
    UnreadTimes,
    /// It is unclear which of a file's dates start its entries.
    UnsureLayout,
    /// A file's stamps seem to stand some lines into their entries. See
    /// [`TimeReading::entry_start`](crate::TimeReading::entry_start).
    LateStamps,
    /// A file's stamps have no year, and seem to be of several. See
    /// [`TimeReading::year`](crate::TimeReading::year).
    UnsureYear,
    /// A file's stamps name a zone that cannot be heeded. See
    /// [`TimeReading::zone`](crate::TimeReading::zone).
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
