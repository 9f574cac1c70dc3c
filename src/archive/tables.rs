//! The closing tables and the footer: an index of what the frames already say.

use std::ops::Range;

use super::frame::FRAME_HEADER_LEN;
use super::header::HEADER_LEN;
use super::piece::{read_member, write_member};
use super::wire::{Cursor, put};
use super::{Fault, MAX_BLOCK_TEXT, Piece, Place};
use crate::input::TextKind;
use crate::member::{Member, MemberKind};

const DISAGREE: Fault = Fault::Malformed("the closing tables disagree with the frames");

/// A row of the block table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockEntry {
    pub frame: Range<u64>,
    /// The frame of its segment.
    pub segment: Range<u64>,
    /// The members that it has pieces of. Never empty.
    pub members: Range<u64>,
    pub text_len: u32,
    /// Where its first piece starts. For UTF-16 and UTF-32, `mid_line` is set wherever a member goes on.
    pub start: Place,
}

impl BlockEntry {
    pub(super) fn new(
        frame: Range<u64>,
        segment: Range<u64>,
        first_member: u64,
        pieces: &[Piece],
    ) -> Self {
        let first = &pieces[0];
        let is_wide = first.text_kind.wide_encoding().is_some();
        Self {
            frame,
            segment,
            members: first_member..first_member + pieces.len() as u64,
            text_len: pieces.iter().map(|piece| piece.len).sum(),
            start: Place {
                mid_line: first.start.mid_line || is_wide && !first.starts_member(),
                ..first.start
            },
        }
    }

    /// Frames lie end to end, so a row gives lengths, and offsets follow from the row before.
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        let segment_len =
            if self.segment.end == self.frame.start { len_of(&self.segment) } else { 0 };
        let (start, text_len) = (self.start, self.text_len.into());
        let line = start.newlines << 1 | u64::from(start.mid_line);
        for field in
            [segment_len, len_of(&self.frame), len_of(&self.members), text_len, start.offset, line]
        {
            put(out, field);
        }
    }

    pub(super) fn read(cursor: &mut Cursor<'_>, before: Option<&Self>) -> Result<Self, Fault> {
        let [segment_len, frame_len, members, text_len] =
            [(); 4].map(|()| cursor.number::<u32>().map(u64::from));
        let (offset, line): (u64, u64) = (cursor.number()?, cursor.number()?);
        let (frame_len, members, text_len) = (frame_len?, members?, text_len?);
        let at = before.map_or(HEADER_LEN as u64, |entry| entry.frame.end);
        let (segment, at) = match segment_len? {
            0 => (before.ok_or(DISAGREE)?.segment.clone(), at),
            len => (at..at + len, at + len),
        };
        let next_member = before.map_or(0, |entry| entry.members.end);
        let first_member = next_member.checked_sub((offset > 0).into()).ok_or(DISAGREE)?;
        if frame_len <= FRAME_HEADER_LEN as u64
            || !(1..frame_len).contains(&members)
            || text_len > MAX_BLOCK_TEXT as u64
        {
            return Err(DISAGREE);
        }
        Ok(Self {
            frame: at..at + frame_len,
            segment,
            members: first_member..first_member + members,
            text_len: text_len as u32,
            start: Place { offset, newlines: line >> 1, mid_line: line & 1 == 1 },
        })
    }
}

pub(super) fn len_of(range: &Range<u64>) -> u64 {
    range.end - range.start
}

/// A row of the member table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemberEntry {
    pub member: Member,
    pub text_kind: TextKind,
    pub size: u64,
    /// Counting a last line that has no newline.
    pub lines: u64,
}

impl MemberEntry {
    /// The row for the member that ends with `last`.
    pub fn new(last: &Piece) -> Self {
        let end = last.end();
        let lines = end.newlines + u64::from(end.mid_line);
        Self { member: last.member.clone(), text_kind: last.text_kind, size: end.offset, lines }
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        write_member(&self.member, self.text_kind, out);
        put(out, self.size);
        put(out, self.lines);
    }

    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self, Fault> {
        let (member, text_kind) = read_member(cursor, Vec::new())?;
        Ok(Self { member, text_kind, size: cursor.number()?, lines: cursor.number()? })
    }
}

/// The last frame, which has a fixed length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Footer {
    pub block_table: u64,
    pub member_table: u64,
    /// How many members are regular files.
    pub files: u64,
}

impl Footer {
    pub const FRAME_LEN: u64 = FRAME_HEADER_LEN as u64 + 24;

    pub fn write(self) -> Vec<u8> {
        [self.block_table, self.member_table, self.files].map(u64::to_le_bytes).concat()
    }

    pub fn read(payload: &[u8]) -> Result<Self, Fault> {
        let mut cursor = Cursor(payload);
        let mut field = || cursor.array().map(u64::from_le_bytes);
        Ok(Self { block_table: field()?, member_table: field()?, files: field()? })
    }
}

/// Both tables, built up block by block.
#[derive(Default, PartialEq, Eq)]
pub(super) struct Tables {
    pub blocks: Vec<BlockEntry>,
    pub members: Vec<MemberEntry>,
}

impl Tables {
    /// The number of the member that the next block starts with.
    pub fn next_member(&self) -> u64 {
        self.members.len() as u64
    }

    pub fn record(&mut self, frame: Range<u64>, segment: Range<u64>, pieces: &[Piece]) {
        self.blocks.push(BlockEntry::new(frame, segment, self.next_member(), pieces));
        self.members.extend(pieces.iter().filter(|piece| piece.ends_member).map(MemberEntry::new));
    }

    pub fn files(&self) -> u64 {
        self.members.iter().filter(|entry| entry.member.kind == MemberKind::File).count() as u64
    }
}

pub(super) fn agree(holds: bool) -> Result<(), Fault> {
    holds.then_some(()).ok_or(DISAGREE)
}
