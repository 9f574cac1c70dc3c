//! The footer, and the directory of sections that it points to.
//!
//! A *section* says something of a run of blocks. It has a short head in the directory and a body in
//! a frame of its own. A reader passes over the skippable sections that it does not know, and an
//! append carries them along, so a new kind needs no new version of the format.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::block_table::BlockTable;
use super::{Index, member_table};
use crate::archive::error::{Fault, agree};
use crate::archive::frame::{FRAME_HEADER_LEN, FrameHeader, Kind, Tag, len_of};
use crate::archive::storage::Store;
use crate::archive::wire::{Cursor, put, put_string};

/// A frame of the directory ends with the entry that takes it past this length.
const DIRECTORY_FRAME_LEN: usize = 1 << 20;

/// The last frame, which has a fixed length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Footer {
    pub tables_start: u64,
    /// Where the directory starts, or in version 1 the member table.
    pub last_table: u64,
    /// How many members are regular files.
    pub files: u64,
}

impl Footer {
    pub const FRAME_LEN: u64 = FRAME_HEADER_LEN as u64 + 24;

    pub fn write(self) -> Vec<u8> {
        [self.tables_start, self.last_table, self.files].map(u64::to_le_bytes).concat()
    }

    pub(super) fn read(payload: &[u8]) -> Result<Self, Fault> {
        let mut cursor = Cursor(payload);
        let mut field = || cursor.array().map(u64::from_le_bytes);
        Ok(Self { tables_start: field()?, last_table: field()?, files: field()? })
    }
}

/// The skippable sections that this program knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SectionKind {
    /// Which blocks may hold a string.
    Summary,
    /// Each block's span of time.
    Times,
}

impl SectionKind {
    pub(in crate::archive) fn tag(self) -> Tag {
        Tag::current(match self {
            Self::Summary => Kind::Summary,
            Self::Times => Kind::Times,
        })
    }
}

/// A section before it has a place in an archive.
pub struct SectionDraft {
    pub(in crate::archive) tag: Tag,
    pub blocks: Range<usize>,
    pub head: Vec<u8>,
    pub body: Vec<u8>,
}

/// An entry of the directory.
#[derive(Clone, Debug)]
pub struct Section {
    pub(in crate::archive) tag: Tag,
    /// The blocks that it speaks of, which all exist.
    pub blocks: Range<usize>,
    /// The frame of its body.
    pub(in crate::archive) frame: Range<u64>,
    /// Its head lies in bytes that the entries share, since there may be thousands.
    head: (Arc<[u8]>, Range<usize>),
}

impl Section {
    pub(in crate::archive) fn new(draft: &SectionDraft, frame: Range<u64>) -> Self {
        let head = (draft.head[..].into(), 0..draft.head.len());
        Self { tag: draft.tag, blocks: draft.blocks.clone(), frame, head }
    }

    pub fn is(&self, kind: SectionKind) -> bool {
        self.tag == kind.tag()
    }

    pub fn head(&self) -> &[u8] {
        &self.head.0[self.head.1.clone()]
    }

    pub fn body_len(&self) -> u64 {
        len_of(&self.frame) - FRAME_HEADER_LEN as u64
    }

    /// Where `part` of its body lies in the archive, if the body has that part.
    pub(in crate::archive) fn locate(&self, part: Range<u64>) -> Option<Range<u64>> {
        let start = self.frame.start + FRAME_HEADER_LEN as u64;
        (part.start <= part.end && part.end <= self.body_len())
            .then(|| start + part.start..start + part.end)
    }

    /// The header of its frame, which `bytes` start with.
    pub(in crate::archive) fn frame_header(&self, bytes: &[u8]) -> Result<FrameHeader, Fault> {
        let header = FrameHeader::read(bytes, self.frame.start)?;
        agree(header.tag == self.tag && header.frame_len() as u64 == len_of(&self.frame))?;
        Ok(header)
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.tag.0);
        let blocks = [self.blocks.start as u64, self.blocks.len() as u64];
        for field in blocks.into_iter().chain([self.frame.start, len_of(&self.frame)]) {
            put(out, field);
        }
        put_string(out, self.head());
    }

    /// `cursor` is the unread end of `payload`.
    fn read(cursor: &mut Cursor<'_>, payload: &Arc<[u8]>) -> Result<Self, Fault> {
        let tag = Tag(cursor.array()?);
        let (first, count): (usize, usize) = (cursor.number()?, cursor.number()?);
        let (offset, len): (u64, u64) = (cursor.number()?, cursor.number()?);
        let head_len = cursor.string()?.len();
        let head_end = payload.len() - cursor.0.len();
        let head = (Arc::clone(payload), head_end - head_len..head_end);
        let blocks = first..first.checked_add(count).ok_or(Fault::DISAGREE)?;
        Ok(Self { tag, blocks, frame: offset..offset + len, head })
    }
}

/// Passes each frame's payload to `write`.
pub fn write_directory(
    sections: &[Section],
    mut write: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut sections = sections.iter().peekable();
    while sections.peek().is_some() {
        let mut payload = Vec::new();
        while let Some(section) = sections.next_if(|_| payload.len() < DIRECTORY_FRAME_LEN) {
            section.write(&mut payload);
        }
        write(&payload)?;
    }
    Ok(())
}

pub(super) fn read_index(store: &Store, footer: Footer, footer_start: u64) -> Result<Index, Fault> {
    let Footer { tables_start, last_table, files } = footer;
    let blocks = BlockTable::new(tables_start);
    let mut index = Index {
        tables_start,
        files,
        blocks,
        member_table: 0..0,
        has_none_packed: false,
        sections: Vec::new(),
    };
    store.frames(last_table..footer_start, Kind::Directory, |frame| {
        let payload: Arc<[u8]> = frame.payload.into();
        let mut cursor = Cursor(&payload);
        while !cursor.0.is_empty() {
            let section = Section::read(&mut cursor, &payload)?;
            agree(
                section.frame.end <= last_table
                    && len_of(&section.frame) >= FRAME_HEADER_LEN as u64,
            )?;
            match section.tag.meaning()? {
                _ if section.tag.is_skippable() => index.sections.push(section),
                Some((Kind::BlockTable, _)) => index.blocks.add_page(&section)?,
                Some((Kind::MemberTable, _)) => {
                    index.has_none_packed = member_table::rules_out_packed(section.head());
                    index.member_table = section.frame;
                }
                _ => return Err(Fault::DISAGREE),
            }
        }
        Ok(())
    })?;
    let has_blocks = tables_start > super::block_table::FIRST_BASE.offset;
    agree(has_blocks == (index.blocks.count() > 0))?;
    agree(index.sections.iter().all(|section| section.blocks.end <= index.blocks.count()))?;
    Ok(index)
}
