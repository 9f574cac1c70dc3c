//! A *section* holds data about a range of blocks. It has a short head in the directory and a body
//! in a frame of its own. A reader ignores skippable sections that it does not know, and an append
//! keeps them, so a new kind needs no new version of the format.

use std::ops::Range;
use std::sync::Arc;

use crate::archive::error::{Fault, agree};
use crate::archive::frame::{FRAME_HEADER_LEN, FrameHeader, Kind, Tag, len_of};
use crate::archive::wire::{ByteCursor, put, put_string};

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

/// A section that has not been written yet.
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
    /// The blocks that it covers, which all exist.
    pub blocks: Range<usize>,
    /// The frame of its body.
    pub(in crate::archive) frame: Range<u64>,
    /// The directory's payload, and where this entry's head lies in it. Entries share the payload
    /// because there may be thousands.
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

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.tag.0);
        let blocks = [self.blocks.start as u64, self.blocks.len() as u64];
        for field in blocks.into_iter().chain([self.frame.start, len_of(&self.frame)]) {
            put(out, field);
        }
        put_string(out, self.head());
    }

    /// `cursor` is the unread end of `payload`.
    pub(super) fn read(cursor: &mut ByteCursor<'_>, payload: &Arc<[u8]>) -> Result<Self, Fault> {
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
