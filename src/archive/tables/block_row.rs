//! A row of the block table.

use std::ops::Range;

use crate::archive::block::{MAX_BLOCK_TEXT, MAX_PIECES};
use crate::archive::error::{Fault, agree};
use crate::archive::frame::{FRAME_HEADER_LEN, len_of};
use crate::archive::piece::{Piece, Place};
use crate::archive::wire::{ByteCursor, flags_of, put};
use crate::member::MemberKind;

/// A row of the block table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockEntry {
    /// Its frame, with that of its copies.
    pub frame: Range<u64>,
    /// The frame of its segment.
    pub segment: Range<u64>,
    /// The members that it has pieces of. Never empty.
    pub members: Range<u64>,
    pub text_len: u32,
    /// Where its first piece starts. For UTF-16 and UTF-32, `mid_line` is set wherever a member
    /// goes on.
    pub start: Place,
    /// `None` for a block of version 1, which therefore cannot be skipped.
    pub census: Option<Census>,
}

/// What a search must know of a block to skip it and still give the same totals and notices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Census {
    /// How many regular files start in it.
    pub files: u32,
    pub first_piece_len: u32,
    /// Whether some piece [is misencoded](Piece::is_misencoded).
    pub has_misencoded: bool,
    pub has_hard_link: bool,
}

/// The state after the previous row. Frames lie end to end, so a row stores only lengths, and its
/// offsets are computed from this.
#[derive(Clone)]
pub(super) struct RowBase {
    /// Where the previous block ends.
    pub offset: u64,
    /// Its segment's frame. Empty before the first block.
    pub segment: Range<u64>,
    /// How many members have started.
    pub members: u64,
}

/// A row's fields, as either version stores them.
pub(super) struct StoredRow {
    /// The length of the sections' frames that come before the block and its segment's frame.
    pub gap: u64,
    /// The length of the segment's frame just before the block, or zero if there is none.
    pub segment_len: u32,
    pub frame_len: u32,
    pub pieces: u32,
    pub text_len: u32,
    pub start: Place,
    pub census: Option<Census>,
}

const MID_LINE: u8 = 1;
const AFTER_GAP: u8 = 2;
const STARTS_SEGMENT: u8 = 4;
const HAS_CENSUS: u8 = 8;
const HAS_MISENCODED: u8 = 16;
const HAS_HARD_LINK: u8 = 32;

impl BlockEntry {
    pub(in crate::archive) fn new(
        frame: Range<u64>,
        segment: Range<u64>,
        first_member: u64,
        pieces: &[Piece],
    ) -> Self {
        let first = &pieces[0];
        let continues_wide_text =
            first.text_kind.wide_encoding().is_some() && !first.starts_member();
        let starts_file =
            |piece: &&Piece| piece.starts_member() && piece.member.kind == MemberKind::File;
        Self {
            frame,
            segment,
            members: first_member..first_member + pieces.len() as u64,
            text_len: pieces.iter().map(|piece| piece.len).sum(),
            start: Place { mid_line: first.start.mid_line || continues_wide_text, ..first.start },
            census: Some(Census {
                files: pieces.iter().filter(starts_file).count() as u32,
                first_piece_len: first.len,
                has_misencoded: pieces.iter().any(Piece::is_misencoded),
                has_hard_link: pieces
                    .iter()
                    .any(|piece| matches!(piece.member.kind, MemberKind::HardLink { .. })),
            }),
        }
    }

    /// Whether this stored row matches `found`, which was computed from the block itself. A stored
    /// row may lack its census.
    pub(in crate::archive) fn agrees_with(&self, found: &Self) -> bool {
        *self == Self { census: self.census.and(found.census), ..found.clone() }
    }

    /// The members whose first pieces it has.
    pub fn starting_members(&self) -> Range<u64> {
        self.members.start + u64::from(self.start.offset > 0)..self.members.end
    }

    pub(super) fn write(&self, base: &mut RowBase, out: &mut Vec<u8>) {
        let starts_segment = self.segment != base.segment;
        let gap = if starts_segment { self.segment.start } else { self.frame.start } - base.offset;
        out.push(flags_of([
            (MID_LINE, self.start.mid_line),
            (AFTER_GAP, gap > 0),
            (STARTS_SEGMENT, starts_segment),
            (HAS_CENSUS, self.census.is_some()),
            (HAS_MISENCODED, self.census.is_some_and(|census| census.has_misencoded)),
            (HAS_HARD_LINK, self.census.is_some_and(|census| census.has_hard_link)),
        ]));
        if gap > 0 {
            put(out, gap);
        }
        if starts_segment {
            put(out, len_of(&self.segment));
        }
        let Place { offset, newlines, .. } = self.start;
        let (frame_len, pieces) = (len_of(&self.frame), len_of(&self.members));
        for field in [frame_len, pieces, self.text_len.into(), offset, newlines] {
            put(out, field);
        }
        if let Some(census) = self.census {
            put(out, census.files.into());
            put(out, (self.text_len - census.first_piece_len).into());
        }
        *base = RowBase::after(self);
    }
}

impl RowBase {
    pub fn after(entry: &BlockEntry) -> Self {
        Self { offset: entry.frame.end, segment: entry.segment.clone(), members: entry.members.end }
    }
}

impl StoredRow {
    pub fn read(cursor: &mut ByteCursor<'_>) -> Result<Self, Fault> {
        let flags = cursor.byte()?;
        if flags >= 2 * HAS_HARD_LINK {
            return Err(Fault::Newer(format!("block table flags {flags:#x}")));
        }
        let has = |bit: u8| flags & bit != 0;
        let mut row = Self {
            gap: if has(AFTER_GAP) { cursor.number()? } else { 0 },
            segment_len: if has(STARTS_SEGMENT) { cursor.number()? } else { 0 },
            frame_len: cursor.number()?,
            pieces: cursor.number()?,
            text_len: cursor.number()?,
            start: Place {
                offset: cursor.number()?,
                newlines: cursor.number()?,
                mid_line: has(MID_LINE),
            },
            census: None,
        };
        if has(HAS_CENSUS) {
            let (files, later_len): (u32, u32) = (cursor.number()?, cursor.number()?);
            agree(files <= row.pieces && later_len <= row.text_len)?;
            let first_piece_len = row.text_len - later_len;
            row.census = Some(Census {
                files,
                first_piece_len,
                has_misencoded: has(HAS_MISENCODED),
                has_hard_link: has(HAS_HARD_LINK),
            });
        }
        Ok(row)
    }

    /// Gives the row its offsets, which must lie before `limit`, and moves `base` past it.
    pub fn place(self, base: &mut RowBase, limit: u64) -> Result<BlockEntry, Fault> {
        let segment_start = base.offset + self.gap;
        let start = segment_start + u64::from(self.segment_len);
        let segment =
            if self.segment_len == 0 { base.segment.clone() } else { segment_start..start };
        let continues = u64::from(self.start.offset > 0);
        let end = start + u64::from(self.frame_len);
        agree(
            !segment.is_empty()
                && end <= limit
                && base.members >= continues
                && self.frame_len as usize > FRAME_HEADER_LEN
                && (1..=MAX_PIECES).contains(&(self.pieces as usize))
                && self.text_len as usize <= MAX_BLOCK_TEXT,
        )?;
        let first_member = base.members - continues;
        let entry = BlockEntry {
            frame: start..end,
            segment,
            members: first_member..first_member + u64::from(self.pieces),
            text_len: self.text_len,
            start: self.start,
            census: self.census,
        };
        *base = RowBase::after(&entry);
        Ok(entry)
    }
}
