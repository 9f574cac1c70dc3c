//! Findings: the results that workers pass to the stages in `order`.

use std::ops::Range;
use std::sync::Arc;

use super::error::SearchError;
use super::events::Remark;
use super::file::{FileKey, InputProgress, SearchedFile};
use super::lines::Gathered;
use super::name_filter::{InnerPath, NameFilter};
use super::sort::{Key, LineRank};
use super::stats::{Meter, Stats};
use super::time_bounds::TimeBounds;
use super::times::{PieceTime, TimeTable};
use crate::archive::{BlockRef, Names, OpenArchive, Place, Segment};
use crate::input::TextKind;
use crate::member::{Member, Timestamp};
use crate::time::{Doubts, Guide};

pub(super) enum Finding {
    Part(Arc<SearchedFile>, FilePart),
    Skipped(Skipped),
    /// The start of a member that must be opened as a file on disk would be. It is turned into a
    /// job, and never reaches the stages.
    StoredFile(Box<StoredFile>),
    Problem(SearchError),
    /// All the files so far have ended.
    EndOfInput,
    /// All the members that this path could name have been searched.
    EndOfPath(Arc<InnerPath>),
    /// The search is about to wait for more input.
    Pause,
    /// Only in a sorted search's first pass.
    Postponed(Postponed),
    /// Only in a sorted search's second pass.
    Mark(SortMark),
}

impl Finding {
    /// The memory that it holds.
    pub fn weight(&self) -> usize {
        match self {
            Self::Part(_, FilePart { content: PartContent::Searched(gathered), .. }) => {
                gathered.weight()
            }
            Self::Part(_, FilePart { content: PartContent::Raw(text, _), .. }) => text.len(),
            _ => 0,
        }
    }
}

/// The result of searching one stretch of a file.
pub(super) struct FilePart {
    /// Where the stretch starts. This and `len` count the file's bytes before any transcoding.
    pub start: Place,
    pub len: u64,
    pub ends_file: bool,
    pub remarks: Vec<Remark>,
    pub content: PartContent,
    /// All the doubts about the file's times, up to the end of this stretch.
    pub doubts: Doubts,
}

impl FilePart {
    /// A stretch with no selected line and no remark.
    pub fn without_lines(start: Place, len: u64, ends_file: bool) -> Self {
        let (content, doubts) = Default::default();
        Self { start, len, ends_file, remarks: Vec::new(), content, doubts }
    }

    pub fn end(&self) -> u64 {
        self.start.offset + self.len
    }

    /// How many lines have been selected in it. Raw text has not been searched yet, and counts as
    /// none.
    pub fn selected(&self) -> u64 {
        match &self.content {
            PartContent::Searched(gathered) => gathered.selected,
            PartContent::Raw(..) => 0,
        }
    }

    pub fn count_in(&self, stats: &mut Stats) {
        stats.files += u64::from(self.start.offset == 0 && (self.len > 0 || self.ends_file));
        stats.text_len += self.len;
    }

    pub fn is_whole_file_without_results(&self) -> bool {
        matches!(&self.content, PartContent::Searched(gathered) if gathered.selected == 0)
            && self.remarks.is_empty()
            && self.doubts.is_empty()
            && self.start.offset == 0
            && self.ends_file
    }
}

pub(super) enum PartContent {
    Searched(Gathered),
    /// Text that cannot be searched until it is joined to the parts around it: it is part of a long
    /// line, or in another encoding, or its layout is not known. The guide is for the lines that
    /// end in it.
    Raw(Vec<u8>, Option<Guide>),
}

impl Default for PartContent {
    fn default() -> Self {
        Self::Searched(Gathered::default())
    }
}

/// Neighbouring blocks that have no selected line. Each has a census and holds whole lines.
#[derive(Clone)]
pub(super) struct Skipped {
    pub input: Arc<ArchiveInput>,
    pub archive: OpenArchive,
    pub blocks: Range<usize>,
    /// A segment that is already open and is probably theirs, in case they must be read after all.
    pub near: Option<Arc<Segment>>,
}

impl Skipped {
    pub fn follows(&self, earlier: &Self) -> bool {
        Arc::ptr_eq(&self.input, &earlier.input) && self.blocks.start == earlier.blocks.end
    }
}

/// Neighbouring blocks that are to be searched in order of time. Each holds whole lines.
pub(super) struct Postponed {
    pub input: Arc<ArchiveInput>,
    pub archive: OpenArchive,
    pub blocks: Range<usize>,
    pub times: TimeBounds,
    pub is_remote: bool,
}

/// Tells a sorted search where the findings around it belong in the order.
pub(super) enum SortMark {
    /// The rank of the next line.
    NextRank(LineRank),
    /// No line with a lesser key is still to come.
    Reached(Key),
}

/// A member that must be unpacked or sniffed again: a container, an archive, or text that an older
/// program did not recognise.
pub(super) struct StoredFile {
    pub input: Arc<ArchiveInput>,
    pub number: u64,
    /// Its stored name.
    pub name: Vec<u8>,
    pub modified: Option<Timestamp>,
    /// The block that it starts in. `first_piece` is its bytes in that block.
    pub block: BlockRef,
    pub first_piece: Vec<u8>,
    pub is_whole: bool,
}

/// What one search knows about an archive.
pub(super) struct ArchiveInput {
    pub progress: Arc<InputProgress>,
    /// What goes before each stored name.
    pub prefix: Vec<u8>,
    pub names: Names,
    pub filter: NameFilter,
    /// How many containers and archives lie around its members.
    pub depth: usize,
    /// The index of the outer archive's member that it is stored in, if any.
    pub stored_in: Option<u64>,
    /// Holds the archive itself. `None` for a stream, whose blocks can only be read in order.
    pub meter: Option<Meter>,
    /// Absent if the search reads no stamps.
    pub times: Option<TimeTable>,
}

impl ArchiveInput {
    pub fn archive(&self) -> Option<&OpenArchive> {
        self.meter.as_ref().map(Meter::archive)
    }

    /// Whether an entry is known to start where `block` ends, in a member that goes on past it.
    pub fn entry_starts_after(&self, block: usize) -> bool {
        let next = self.times.as_ref().map(|times| times.piece(block + 1, 0));
        matches!(next, Some(PieceTime::Guided { starts_entry: true, .. }))
    }

    /// The name by which the member stored as `name` is shown.
    pub fn shown(&self, name: &[u8]) -> Vec<u8> {
        [&self.prefix, name].concat()
    }

    pub fn file(&self, number: u64, member: &Member, text_kind: TextKind) -> SearchedFile {
        SearchedFile {
            key: FileKey { input: Arc::clone(&self.progress), member: number },
            name: self.shown(&member.name),
            names: self.filter.names(&member.name, self.names),
            text_kind,
            member_index: self.stored_in.or(Some(number)),
            modified: member.modified,
            first_nul: None,
        }
    }
}
