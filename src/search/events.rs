//! The events that a search passes to its caller.

use std::ops::ControlFlow;

use super::collector::{OutputLine, Partial};
use super::error::SearchError;
use super::file::SearchedFile;
use crate::time::Doubt;

pub(super) type EventSink<'a> = dyn FnMut(SearchEvent<'_>) -> ControlFlow<()> + Send + 'a;

/// Events come in the order of the inputs, however many threads there are.
pub enum SearchEvent<'a> {
    Line(&'a SearchedFile, OutputLine<'a>),
    /// What the search's [`Fold`](super::Fold) made of some selected lines.
    Folded(&'a SearchedFile, Partial),
    /// A file is done. Under [`Goal::Lines`](super::Goal), a file with no selected line may get no
    /// such event.
    End(&'a SearchedFile, Outcome),
    Remark(&'a SearchedFile, Remark),
    /// The search is about to wait for more input.
    Pause,
    Problem(SearchError),
    /// The search selected nothing, and the pattern tests a field whose key is in no line.
    MissingKey(&'a [u8]),
}

impl SearchEvent<'_> {
    /// Whether this event shows that some line was selected.
    pub(super) fn shows_selection(&self) -> bool {
        match self {
            Self::Line(..) | Self::Folded(..) => true,
            Self::End(_, outcome) => outcome.selected > 0,
            _ => false,
        }
    }
}

/// Something about a file that may have kept lines of it from being selected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remark {
    /// The pattern has non-ASCII text and the file is not UTF-8. Reported once in a search.
    NotUtf8,
    /// The file's entries or times may have been misread. Each doubt is reported once for a file.
    Doubt(Doubt),
    /// An entry is over the limit, so its later lines are selected one by one. Reported once for a
    /// file.
    LongEntry,
    /// The file ends with a zip file that was not opened.
    EndsZip,
}

/// The result of searching one file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How many lines were selected. If only their presence was asked for, it is at most 1.
    pub selected: u64,
    /// Whether lines were selected but withheld, since the file is binary.
    pub withheld: bool,
    /// False if part of the file could not be searched.
    pub whole: bool,
    /// How far into the file the search went, in bytes.
    pub searched: u64,
    /// The offset of a binary file's first NUL. It is known at least where a line is selected.
    pub binary_offset: Option<u64>,
}
