//! A reference to a block that may not have been read yet. Its errors name the lines that are lost.

use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, SpareNames};
use super::error::{ArchiveError, Fault, agree, lines_of};
use super::piece::Piece;
use super::reader::OpenArchive;
use super::segment::{Segment, SegmentCode};
use super::storage::FrameBytes;
use super::tables::{BlockEntry, MemberEntry};

/// The most members that a message names.
const MOST_NAMES: usize = 50;

/// Blocks in their stored order, with an error wherever some are lost.
pub type Blocks<'a> = Box<dyn Iterator<Item = Result<BlockRef, ArchiveError>> + 'a>;

#[derive(Clone)]
pub struct BlockRef {
    pub segment: Arc<Segment>,
    pub(super) frames: FrameBytes,
    found_by: FoundBy,
}

#[derive(Clone)]
enum FoundBy {
    /// The block table, in which it has this number.
    Table(OpenArchive, usize),
    Stream {
        archive: Arc<str>,
        may_start_long_container: bool,
    },
}

impl BlockRef {
    pub(super) fn listed(
        archive: &OpenArchive,
        number: usize,
        segment: Arc<Segment>,
        frames: FrameBytes,
    ) -> Self {
        Self { segment, frames, found_by: FoundBy::Table(archive.clone(), number) }
    }

    /// `last` is the block's last piece.
    pub(super) fn streamed(
        archive: &Arc<str>,
        segment: Arc<Segment>,
        frames: FrameBytes,
        last: &Piece,
    ) -> Self {
        let may_start_long_container = last.may_start_container() && !last.ends_member;
        let found_by = FoundBy::Stream { archive: Arc::clone(archive), may_start_long_container };
        Self { segment, frames, found_by }
    }

    /// Whether it came from a stream, and may start a container that goes on in later blocks.
    pub fn may_start_long_container(&self) -> bool {
        matches!(self.found_by, FoundBy::Stream { may_start_long_container: true, .. })
    }

    /// Reads and checks the block, using `buffer` if need be, and opens its segment.
    pub fn load<'a>(
        &'a self,
        buffer: &'a mut Vec<u8>,
    ) -> Result<(Block<'a>, &'a SegmentCode), ArchiveError> {
        self.load_with(buffer, &mut SpareNames::default())
    }

    pub fn load_with<'a>(
        &'a self,
        buffer: &'a mut Vec<u8>,
        spare: &mut SpareNames,
    ) -> Result<(Block<'a>, &'a SegmentCode), ArchiveError> {
        let code = self.code()?;
        Ok((self.read(buffer, spare).map_err(|fault| self.error(fault))?, code))
    }

    /// Keeps the block's bytes after the next read, so that this and its later clones read the
    /// storage only once.
    pub fn keep_once_read(&mut self) {
        self.frames.keep_once_read();
    }

    /// Its number, if it was found by the block table.
    pub fn number(&self) -> Option<usize> {
        match self.found_by {
            FoundBy::Table(_, number) => Some(number),
            FoundBy::Stream { .. } => None,
        }
    }

    /// Its row, if it was found by the block table.
    pub fn entry(&self) -> Option<&BlockEntry> {
        match &self.found_by {
            FoundBy::Table(archive, number) => archive.block_entry(*number).ok(),
            FoundBy::Stream { .. } => None,
        }
    }

    /// Where its frame starts.
    pub fn offset(&self) -> u64 {
        self.frames.range.start
    }

    /// Opens its segment.
    pub fn code(&self) -> Result<&SegmentCode, ArchiveError> {
        self.segment.code().map_err(|fault| {
            let frame = &self.segment.frame.range;
            let lost = match &self.found_by {
                FoundBy::Table(archive, number) => {
                    text_of(archive, segment_around(archive, *number, frame))
                }
                FoundBy::Stream { .. } => Some("the blocks of its segment".to_owned()),
            };
            ArchiveError::new(self.archive_name(), fault).at(frame.start).losing(lost)
        })
    }

    /// The error for a fault that makes this block unreadable.
    pub fn error(&self, fault: Fault) -> ArchiveError {
        let frames = &self.frames.range;
        let lost = match &self.found_by {
            FoundBy::Table(archive, number) => text_of(archive, *number..number + 1),
            FoundBy::Stream { .. } => None,
        };
        ArchiveError::new(self.archive_name(), fault).at(frames.start).losing(lost)
    }

    pub(super) fn archive_name(&self) -> &Arc<str> {
        match &self.found_by {
            FoundBy::Table(archive, _) => archive.name(),
            FoundBy::Stream { archive, .. } => archive,
        }
    }

    fn read<'a>(
        &'a self,
        buffer: &'a mut Vec<u8>,
        spare: &mut SpareNames,
    ) -> Result<Block<'a>, Fault> {
        let (frames, segment) = (&self.frames.range, &self.segment.frame.range);
        let block = Block::read(self.frames.read(buffer)?, frames.start, spare)?;
        if let Some(entry) = self.entry() {
            let found =
                BlockEntry::new(frames.clone(), segment.clone(), block.first_member, &block.pieces);
            agree(block.segment == segment.start && entry.agrees_with(&found))?;
        }
        Ok(block)
    }
}

/// Names the members and lines in `blocks`, for a message. `None` if the tables cannot be read.
fn text_of(archive: &OpenArchive, blocks: Range<usize>) -> Option<String> {
    let members = archive.members().ok()?;
    let first = archive.block_entry(blocks.start).ok()?;
    let last = archive.block_entry(blocks.end.checked_sub(1)?).ok()?;
    let resumes = match blocks.end < archive.block_count().ok()? {
        true => Some(archive.block_entry(blocks.end).ok()?.start).filter(|start| start.offset > 0),
        false => None,
    };
    let lost = members.get(first.members.start as usize..last.members.end as usize)?;
    let describe = |(index, entry): (usize, &MemberEntry)| {
        let from = if index == 0 { first.start.newlines + 1 } else { 1 };
        let to = resumes.filter(|_| index + 1 == lost.len());
        lines_of(&entry.member.name, from, to.map(|to| to.newlines + u64::from(to.mid_line)))
    };
    if let [first, between @ .., last] = lost
        && lost.len() > MOST_NAMES
    {
        let (first, last) = (describe((0, first)), describe((lost.len() - 1, last)));
        return Some(format!("{first}, {last} and the {} members between", between.len()));
    }
    Some(lost.iter().enumerate().map(describe).collect::<Vec<_>>().join(", "))
}

/// The blocks of the segment that `block` is in, as far as the table can be read.
fn segment_around(archive: &OpenArchive, block: usize, segment: &Range<u64>) -> Range<usize> {
    let is_in = |&other: &usize| archive.block_entry(other).is_ok_and(|it| it.segment == *segment);
    let later = block..archive.block_count().unwrap_or(block);
    block - (0..block).rev().take_while(is_in).count()..block + later.take_while(is_in).count()
}
