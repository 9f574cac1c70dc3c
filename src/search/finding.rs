//! What the workers hand to the stages in `order`.

use std::ops::Range;
use std::sync::Arc;

use super::error::SearchError;
use super::events::Remark;
use super::file::{FileInfo, FileKey, InputProgress};
use super::lines::Gathered;
use super::name_filter::{InnerPath, NameFilter};
use super::sort::{Key, Rank};
use super::stats::{Meter, Stats};
use super::time_bounds::TimeBounds;
use super::times::TimeTable;
use crate::archive::{Archive, BlockRef, Names, Place, Segment};
use crate::input::TextKind;
use crate::member::{Member, Timestamp};
use crate::time::{Doubts, Guide};

pub(super) enum Finding {
    Part(Arc<FileInfo>, Part),
    Skipped(Skipped),
    /// The start of a member that must be searched as a file on disk would be. It becomes a job.
    StoredFile(Box<StoredFile>),
    Problem(SearchError),
    /// No more will come of any file so far.
    EndOfInput,
    /// Everything that this path could name has gone by.
    EndOfPath(Arc<InnerPath>),
    Pause,
    /// Only in a sorted search's first pass.
    Postponed(Postponed),
    /// Only in its second.
    Mark(Mark),
}

impl Finding {
    /// The memory that it holds.
    pub fn weight(&self) -> usize {
        match self {
            Self::Part(_, Part { content: Content::Searched(gathered), .. }) => gathered.weight(),
            Self::Part(_, Part { content: Content::Raw(text, _), .. }) => text.len(),
            _ => 0,
        }
    }
}

/// What became of a stretch of a file.
pub(super) struct Part {
    /// The stretch, in the file's own bytes.
    pub start: Place,
    pub len: u64,
    pub ends_file: bool,
    pub remarks: Vec<Remark>,
    pub content: Content,
    /// All that the file has given cause for so far.
    pub doubts: Doubts,
}

impl Part {
    /// A stretch with no selected line, and nothing else to tell.
    pub fn without_lines(start: Place, len: u64, ends_file: bool) -> Self {
        let (content, doubts) = Default::default();
        Self { start, len, ends_file, remarks: Vec::new(), content, doubts }
    }

    pub fn end(&self) -> u64 {
        self.start.offset + self.len
    }

    /// How many lines are surely selected in it.
    pub fn selected(&self) -> u64 {
        match &self.content {
            Content::Searched(gathered) => gathered.selected,
            Content::Raw(..) => 0,
        }
    }

    pub fn count_in(&self, stats: &mut Stats) {
        stats.files += u64::from(self.start.offset == 0 && (self.len > 0 || self.ends_file));
        stats.text_len += self.len;
    }

    pub fn is_whole_file_without_results(&self) -> bool {
        matches!(&self.content, Content::Searched(gathered) if gathered.selected == 0)
            && self.remarks.is_empty()
            && self.doubts.is_empty()
            && self.start.offset == 0
            && self.ends_file
    }
}

pub(super) enum Content {
    Searched(Gathered),
    /// Text that cannot be searched until it is joined to its neighbours: part of a long line, in
    /// another encoding, or of a layout that is not known. The guide is for the lines that end in it.
    Raw(Vec<u8>, Option<Guide>),
}

impl Default for Content {
    fn default() -> Self {
        Self::Searched(Gathered::default())
    }
}

/// Neighbouring blocks that have no selected line. Each has a census and holds whole lines.
#[derive(Clone)]
pub(super) struct Skipped {
    pub input: Arc<ArchiveInput>,
    pub archive: Archive,
    pub blocks: Range<usize>,
    /// A segment that is open anyway, and is likely to be theirs.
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
    pub archive: Archive,
    pub blocks: Range<usize>,
    pub times: TimeBounds,
    pub is_remote: bool,
}

/// Where the findings around it stand in a sorted search's order.
pub(super) enum Mark {
    /// The rank of the next line.
    NextRank(Rank),
    /// No line with a lesser key is still to come.
    Reached(Key),
}

/// A member that is a container or an archive, or text that an older program did not recognise.
pub(super) struct StoredFile {
    pub input: Arc<ArchiveInput>,
    pub number: u64,
    /// Its stored name.
    pub name: Vec<u8>,
    pub modified: Option<Timestamp>,
    /// The block that it starts in, and its share of that.
    pub block: BlockRef,
    pub first_piece: Vec<u8>,
    pub is_whole: bool,
}

/// An archive, as one search knows it.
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
    /// Absent if it can only be read as it comes.
    pub meter: Option<Meter>,
    /// Absent if the search reads no stamps.
    pub times: Option<TimeTable>,
}

impl ArchiveInput {
    pub fn archive(&self) -> Option<&Archive> {
        self.meter.as_ref().map(Meter::archive)
    }

    /// The name by which the member stored as `name` is shown.
    pub fn shown(&self, name: &[u8]) -> Vec<u8> {
        [&self.prefix, name].concat()
    }

    pub fn file(&self, number: u64, member: &Member, text_kind: TextKind) -> FileInfo {
        FileInfo {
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
