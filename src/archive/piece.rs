//! A piece: one member's share of one block, and what is recorded about it.

use super::error::Fault;
use super::frame::Version;
use super::header::is_archive;
use super::member_header;
use super::wire::{ByteCursor, flags_of, put};
use crate::input::{
    Format, SNIFF_LEN, TextKind, is_container, is_named_as_packed, is_utf8, starts_program,
};
use crate::member::{Member, MemberKind};

/// A place in a member's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The bytes before it.
    pub offset: u64,
    /// The newlines before it.
    pub newlines: u64,
    /// Whether its line began earlier.
    pub mid_line: bool,
}

/// One member's share of one block. It repeats its member's header, so that a block can be searched
/// without reading any other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    pub member: Member,
    pub text_kind: TextKind,
    pub start: Place,
    pub len: u32,
    pub newlines: u32,
    /// Whether its last line lacks a newline.
    pub open_ended: bool,
    pub ends_member: bool,
    pub valid_utf8: bool,
}

/// Every container's signature lies within this many bytes of its start.
const SIGNATURE_LEN: usize = 1024;

const CONTINUES: u8 = 1;
const MID_LINE: u8 = 2;
const OPEN_ENDED: u8 = 4;
const ENDS_MEMBER: u8 = 8;
const VALID_UTF8: u8 = 16;

impl Piece {
    /// Describes `text`, which lies at `start` in `member`.
    pub fn measure(
        member: Member,
        text_kind: TextKind,
        start: Place,
        text: &[u8],
        ends_member: bool,
    ) -> Self {
        Self {
            member,
            text_kind,
            start,
            len: text.len() as u32,
            newlines: memchr::memchr_iter(b'\n', text).count() as u32,
            open_ended: text.last().is_some_and(|&byte| byte != b'\n'),
            ends_member,
            valid_utf8: is_utf8(text),
        }
    }

    pub fn starts_member(&self) -> bool {
        self.start.offset == 0
    }

    /// Where the member's next piece starts.
    pub fn end(&self) -> Place {
        Place {
            offset: self.start.offset + u64::from(self.len),
            newlines: self.start.newlines + u64::from(self.newlines),
            mid_line: self.open_ended,
        }
    }

    /// Whether it continues the same member exactly where `earlier` ends.
    pub(super) fn follows(&self, earlier: &Self) -> bool {
        !earlier.ends_member && self.member == earlier.member && self.start == earlier.end()
    }

    /// Whether it holds whole lines only.
    pub fn is_whole_lines(&self) -> bool {
        !self.start.mid_line && (self.ends_member || !self.open_ended)
    }

    /// Whether it starts a member that could be a container or an archive, judging without its
    /// text. Compressed data is never valid plain text, except that a very short Brotli file can
    /// be.
    pub fn may_start_container(&self) -> bool {
        self.starts_member()
            && (self.text_kind != TextKind::Plain || !self.valid_utf8 || self.is_named_as_packed())
    }

    fn is_named_as_packed(&self) -> bool {
        self.member.kind == MemberKind::File && is_named_as_packed(&self.member.name)
    }

    /// The same as [`Piece::may_start_container`], for a later piece. A short `.Z` file may have no
    /// NUL, and so be stored as plain text.
    pub fn may_continue_container(&self) -> bool {
        !self.starts_member()
            && (self.text_kind != TextKind::Plain
                || self.start.offset < SNIFF_LEN as u64
                || self.is_named_as_packed())
    }

    /// Whether its member could end with a zip file, as an executable jar does.
    pub fn may_end_zip(&self) -> bool {
        self.ends_member && (self.text_kind == TextKind::Binary || !self.valid_utf8)
    }

    /// Whether it overlaps the first [`SNIFF_LEN`] bytes of a binary member. Those hold the NUL
    /// that made the member binary.
    pub fn is_in_binary_head(&self) -> bool {
        self.text_kind == TextKind::Binary && self.start.offset < SNIFF_LEN as u64
    }

    /// Whether it starts a member that must be reassembled and opened as a file on disk would be,
    /// instead of being searched block by block. `head` is the piece's first [`SNIFF_LEN`] bytes,
    /// or all of them.
    pub fn starts_stored_file(&self, head: &[u8]) -> bool {
        let is_binary = self.text_kind == TextKind::Binary;
        let is_too_short_to_tell = is_binary && !self.ends_member && head.len() < SIGNATURE_LEN;
        // Version 1 took UTF-32 for binary.
        let is_wide_text = is_binary && TextKind::sniff(head).wide_encoding().is_some();
        // A member of zeros may be an empty tar file. If it goes on into another block, it is more
        // likely a log that was truncated while it was open.
        let is_container =
            if self.ends_member { is_container(head) } else { Format::of(b"", head).is_some() };
        // A script can have a zip file appended. One that spans blocks is searched as text, unless
        // it is binary or its name says that it is packed.
        let may_lead_to_zip = (is_binary || self.ends_member) && starts_program(head);
        self.may_start_container()
            && (is_container
                || may_lead_to_zip
                || self.is_named_as_packed()
                || is_archive(head)
                || is_wide_text
                || is_too_short_to_tell)
    }

    /// Whether it is taken for UTF-8 text, and is not.
    pub fn is_misencoded(&self) -> bool {
        !self.valid_utf8 && matches!(self.text_kind, TextKind::Plain | TextKind::Utf8Marked)
    }

    /// `before` is the block's previous piece.
    pub(super) fn write(&self, before: Option<&Self>, out: &mut Vec<u8>) {
        out.push(flags_of([
            (CONTINUES, !self.starts_member()),
            (MID_LINE, self.start.mid_line),
            (OPEN_ENDED, self.open_ended),
            (ENDS_MEMBER, self.ends_member),
            (VALID_UTF8, self.valid_utf8),
        ]));
        member_header::write(&self.member, self.text_kind, before.map(|it| &it.member), out);
        if !self.starts_member() {
            put(out, self.start.offset);
            put(out, self.start.newlines);
        }
        put(out, self.len.into());
        put(out, self.newlines.into());
    }

    /// `name` is a spare buffer for the member's name. Its contents are discarded.
    pub(super) fn read(
        cursor: &mut ByteCursor<'_>,
        version: Version,
        before: Option<&Self>,
        name: Vec<u8>,
    ) -> Result<Self, Fault> {
        let flags = cursor.byte()?;
        if flags >= 2 * VALID_UTF8 {
            return Err(Fault::Newer(format!("piece flags {flags:#x}")));
        }
        let has = |bit: u8| flags & bit != 0;
        let before = before.map(|piece| &piece.member);
        let (member, text_kind) = member_header::read(cursor, version, before, name)?;
        let mut start = Place { mid_line: has(MID_LINE), ..Place::default() };
        if has(CONTINUES) {
            (start.offset, start.newlines) = (cursor.number()?, cursor.number()?);
        }
        let (len, newlines) = (cursor.number()?, cursor.number()?);
        if newlines > len || len > 0 && member.kind != MemberKind::File {
            return Err(Fault::Malformed("a piece's sizes contradict each other"));
        }
        let (open_ended, ends_member, valid_utf8) =
            (has(OPEN_ENDED), has(ENDS_MEMBER), has(VALID_UTF8));
        Ok(Self { member, text_kind, start, len, newlines, open_ended, ends_member, valid_utf8 })
    }
}
