//! The events that a search passes to its callback.

use std::cell::RefCell;
use std::fmt;
use std::ops::Range;

use super::{Error, Notice};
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
    /// Something that a user should know, though nothing failed.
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

/// A selected line, or a line of context.
///
/// In a search for [entries](crate::Query::entries) it is a whole entry, with the number and offset of
/// its first line. [`lines`](Self::lines) splits it.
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
    /// Splits an entry into its lines, each with its own number and offset. A single line yields itself.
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
    /// If PCRE2 gives up on the line, some may be missing, and the search then gives an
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

/// Hides a [`MatchFinder`]'s lifetimes, so that a [`Line`] needs only one.
pub(super) trait FindMatches {
    fn find(&self, text: &[u8]) -> Vec<Range<usize>>;
}

/// Finds the matches of one [`Line`] with the thread's matcher. If that fails, it keeps the error for the
/// search to report.
pub(super) struct MatchFinder<'a, 'p> {
    matcher: RefCell<&'a mut Matcher<'p>>,
    outcome: RefCell<Result<(), MatchError>>,
}

impl<'a, 'p> MatchFinder<'a, 'p> {
    #[inline]
    pub fn new(matcher: &'a mut Matcher<'p>) -> Self {
        Self { matcher: RefCell::new(matcher), outcome: RefCell::new(Ok(())) }
    }

    #[inline]
    pub fn finish(self) -> Result<(), MatchError> {
        self.outcome.into_inner()
    }
}

impl FindMatches for MatchFinder<'_, '_> {
    fn find(&self, text: &[u8]) -> Vec<Range<usize>> {
        let mut spans = Vec::new();
        if let Err(error) = self.matcher.borrow_mut().spans(text, &mut spans) {
            *self.outcome.borrow_mut() = Err(error);
        }
        spans
    }
}
