//! What a search tells its caller. Nothing here knows of codewords.

use super::error::SearchError;
use crate::archive::Names;
use crate::input::TextKind;
use crate::member::Timestamp;
use crate::pattern::{MatchError, Matcher};

/// Events come in the inputs' order, on any number of threads.
pub enum Event<'a> {
    Line(&'a FileInfo, Line<'a>),
    /// Selected lines, as the search's [`Render`] wrote them.
    Rendered(&'a FileInfo, &'a [u8]),
    /// A file is done. Under [`Goal::Lines`](super::Goal), one with nothing to tell may be left out.
    End(&'a FileInfo, Outcome),
    /// The pattern has non-ASCII text and this file is not UTF-8. Sent once in a search.
    NotUtf8(&'a FileInfo),
    /// The search has a span of time, and no line of this file has a time.
    NoTime(&'a FileInfo),
    /// The search is about to wait for more input.
    Pause,
    Problem(SearchError),
}

/// A file or a member.
#[derive(Clone, Debug)]
pub struct FileInfo {
    pub(super) id: FileKey,
    pub name: Vec<u8>,
    /// Whether grep would show the name unasked.
    pub names: Names,
    pub text_kind: TextKind,
    /// The index of the archive's member that it is or lies in.
    pub member_index: Option<u64>,
    /// When it was last changed, from which a stamp with no year gets one.
    pub(super) modified: Option<Timestamp>,
}

/// Tells apart the files of one search, whose names may repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct FileKey {
    pub input: u64,
    pub member: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    /// From 1. Like `offset`, meaningless unless [`Positions`](super::Positions) asks for it.
    pub number: u64,
    pub offset: u64,
    /// Without the newline.
    pub text: &'a [u8],
    /// How many bytes at the start of `text` are a byte-order mark, which is not to be matched.
    pub mark_len: usize,
    /// False for the last line of a file that ends without a newline.
    pub terminated: bool,
    /// False for context.
    pub selected: bool,
}

/// What came of searching one file.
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

/// Formats selected lines in the worker threads, when their order is all that ties them together.
pub trait Render: Sync {
    fn render(
        &self,
        file: &FileInfo,
        line: Line<'_>,
        matcher: &mut Matcher<'_>,
        out: &mut Vec<u8>,
    ) -> Result<(), MatchError>;
}
