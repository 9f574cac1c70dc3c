//! The options of a search: everything but the pattern and the inputs.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;

use super::context::Context;
use super::shard::Shard;
use super::sort::Order;
use crate::archive::Access;
use crate::input::{Encoding, FileId, SearchWalk, Selection, TextKind};
use crate::parallel::all_cores;
use crate::pattern::Unit;
use crate::time::{Doubt, Interval, Reading};

#[derive(Clone)]
pub struct SearchOptions {
    pub goal: Goal,
    /// Entries need a `reading`, and can have no context.
    pub unit: Unit,
    /// Select the lines that do not match.
    pub invert: bool,
    /// How entries and their times are read. It is set if, and only if, the search needs either.
    pub reading: Option<Arc<Reading>>,
    /// Only the lines in this span of time can be selected.
    pub span: Option<Interval>,
    /// Whether each selected line is given its time.
    pub line_times: bool,
    /// Gives the lines in order of time. It needs `line_times`, and cannot go with context.
    pub order: Option<Order>,
    /// Stop each file after this many selected lines.
    pub max_count: Option<u64>,
    pub context: Context,
    pub positions: Positions,
    /// Whether a long selected line may be cut down to a part that holds all its matches.
    pub may_cut_lines: bool,
    pub binary: Binary,
    pub transcoding: Transcoding,
    pub selection: Selection,
    pub walk: SearchWalk,
    /// What to call standard input.
    pub label: Vec<u8>,
    /// The file that the output goes to, which must not be searched as it grows.
    pub output: Option<FileId>,
    /// By default, the planner chooses.
    pub engine: Option<Engine>,
    pub shard: Option<Shard>,
    pub access: Access,
    pub threads: NonZeroUsize,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self::on_threads(all_cores())
    }
}

impl SearchOptions {
    /// The defaults, without the cost of asking the system how many cores there are.
    pub fn on_threads(threads: NonZeroUsize) -> Self {
        Self {
            goal: Goal::Lines,
            unit: Unit::Line,
            invert: false,
            reading: None,
            span: None,
            line_times: false,
            order: None,
            max_count: None,
            context: Context::default(),
            positions: Positions { line_numbers: true, byte_offsets: true },
            may_cut_lines: false,
            binary: Binary::Summarise,
            transcoding: Transcoding::Detect,
            selection: Selection::default(),
            walk: SearchWalk::default(),
            label: b"(standard input)".to_vec(),
            output: None,
            engine: None,
            shard: None,
            access: Access::Read,
            threads,
        }
    }

    /// Whether stamps must be read even in text that lies wholly inside the span.
    pub(super) fn needs_guides(&self) -> bool {
        self.line_times || self.unit == Unit::Entry
    }

    /// Whether archives' blocks may be searched in order of time. With a limit they may not, since
    /// that selects the first lines of each file.
    pub(super) fn postpones_blocks(&self) -> bool {
        self.order.is_some() && self.max_count.is_none()
    }

    /// Whether a doubt about a file's times could affect the answer of this search.
    pub(super) fn should_report(&self, doubt: Doubt) -> bool {
        let Some(reading) = self.reading.as_ref().filter(|it| !it.settles(doubt)) else {
            return false;
        };
        // With `entry_start`, stamps do not decide where entries start.
        self.span.is_some()
            || (doubt.concerns_entries() && reading.entry_start.is_none())
            || (self.line_times && doubt != Doubt::NoTime)
    }

    /// Whether a file of this kind has NULs that are no part of UTF-16 or UTF-32 text.
    pub(super) fn is_binary(&self, kind: TextKind) -> bool {
        match kind {
            TextKind::Plain | TextKind::Utf8Marked => false,
            TextKind::Utf16Le | TextKind::Utf16Be | TextKind::Utf32Le | TextKind::Utf32Be => {
                self.transcoding == Transcoding::Never
            }
            TextKind::Binary => !self.encoding_for(kind).is_some_and(Encoding::is_wide),
        }
    }

    /// As in grep, a NUL ends a line of a binary file, unless that is searched as text.
    pub(super) fn nul_ends_lines(&self, kind: TextKind) -> bool {
        self.is_binary(kind) && self.binary == Binary::Summarise
    }

    /// Whether a file of this kind is taken to be UTF-8, because the options name no encoding.
    pub(super) fn assumes_utf8(&self, kind: TextKind) -> bool {
        matches!(kind, TextKind::Plain | TextKind::Utf8Marked)
            && !matches!(self.transcoding, Transcoding::From(_))
    }

    /// What is wanted from a file of this kind, if anything.
    pub(super) fn goal_for(&self, kind: TextKind) -> Option<Goal> {
        let is_binary = self.is_binary(kind);
        match (self.binary, self.goal) {
            _ if self.max_count == Some(0) => None,
            (Binary::Skip, _) if is_binary => None,
            (Binary::Summarise, Goal::Lines) if is_binary => Some(Goal::Presence),
            (_, goal) => Some(goal),
        }
    }

    /// After how many selected lines the search of a file of this kind can stop.
    pub(super) fn limit_for(&self, kind: TextKind) -> u64 {
        match self.goal_for(kind) {
            None => 0,
            Some(Goal::Presence) => 1,
            Some(Goal::Lines | Goal::Count) => self.max_count.unwrap_or(u64::MAX),
        }
    }

    /// The encoding to convert a file of this kind from. A byte-order mark overrides a named
    /// encoding.
    pub(super) fn encoding_for(&self, kind: TextKind) -> Option<Encoding> {
        match self.transcoding {
            Transcoding::Never => None,
            Transcoding::From(named)
                if kind != TextKind::Utf8Marked && named != Encoding::UTF_8 =>
            {
                kind.wide_encoding().or(Some(named))
            }
            Transcoding::Detect | Transcoding::From(_) => kind.wide_encoding(),
        }
    }

    /// Whether a file of this kind starts with a byte-order mark that the pattern must not see.
    pub(crate) fn hides_mark(&self, kind: TextKind) -> bool {
        kind == TextKind::Utf8Marked && self.transcoding != Transcoding::Never
    }

    /// The length of such a mark at the start of `text`, which lies at `offset` in its file.
    #[inline]
    pub(super) fn mark_len(&self, kind: TextKind, offset: u64, text: &[u8]) -> usize {
        const MARK: &[u8] = "\u{feff}".as_bytes();
        if offset == 0 && self.hides_mark(kind) && text.starts_with(MARK) { MARK.len() } else { 0 }
    }

    pub(super) fn gives_context(&self) -> bool {
        self.goal == Goal::Lines && !self.context.is_none()
    }
}

/// What is wanted from each file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// Its selected lines.
    Lines,
    /// How many lines are selected.
    Count,
    /// Only whether any line is selected.
    Presence,
}

/// Which of a line's positions are wanted. Each costs a pass over the codewords before the line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Positions {
    pub line_numbers: bool,
    pub byte_offsets: bool,
}

/// What to do with a binary file: one that has a NUL in its first 8 KiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Binary {
    /// Say whether it matches, but give no lines.
    Summarise,
    /// Search it like any other.
    AsText,
    /// Take it to have no selected line.
    Skip,
}

/// Which files are turned into UTF-8 before they are searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transcoding {
    /// Those with a byte-order mark, and UTF-16 that is recognised without one.
    Detect,
    /// The same, and every other file is taken to be in this encoding.
    From(Encoding),
    /// None: all bytes are searched as they are.
    Never,
}

/// A way to find the matching lines of a block. All give the same lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Tests many codewords at once for text that every match contains.
    Filter,
    /// Steps a DFA a phrase at a time.
    Automaton,
    /// Kida's Knuth-Morris-Pratt on phrases, for one fixed string.
    Collage,
    /// Decodes the block and searches its text.
    Decode,
}

impl Engine {
    #[doc(hidden)]
    pub const ALL: [Self; 4] = [Self::Filter, Self::Automaton, Self::Collage, Self::Decode];
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Filter => "filter",
            Self::Automaton => "automaton",
            Self::Collage => "collage",
            Self::Decode => "decode",
        })
    }
}
