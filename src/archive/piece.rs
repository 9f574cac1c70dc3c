//! A piece: one member's share of one block, and what is recorded about it.

use super::Fault;
use super::wire::{Cursor, put, put_string};
use crate::input::{TextKind, is_utf8};
use crate::member::{Member, MemberKind, Timestamp};

/// The longest name of a member, or of a link's target, in bytes.
pub const MAX_NAME_LEN: usize = 1 << 16;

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

/// Each piece repeats its member's header, so that a block can be searched with no other at hand.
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

    /// Whether it holds whole lines only.
    pub fn is_whole_lines(&self) -> bool {
        !self.start.mid_line && (self.ends_member || !self.open_ended)
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        let flags = [
            (CONTINUES, !self.starts_member()),
            (MID_LINE, self.start.mid_line),
            (OPEN_ENDED, self.open_ended),
            (ENDS_MEMBER, self.ends_member),
            (VALID_UTF8, self.valid_utf8),
        ];
        out.push(flags.iter().map(|&(bit, set)| bit * u8::from(set)).sum());
        write_member(&self.member, self.text_kind, out);
        if !self.starts_member() {
            put(out, self.start.offset);
            put(out, self.start.newlines);
        }
        put(out, self.len.into());
        put(out, self.newlines.into());
    }

    /// The member's name goes into `name`, whatever that held.
    pub(super) fn read(cursor: &mut Cursor<'_>, name: Vec<u8>) -> Result<Self, Fault> {
        let flags = cursor.byte()?;
        if flags >= 2 * VALID_UTF8 {
            return Err(Fault::Newer(format!("piece flags {flags:#x}")));
        }
        let has = |bit: u8| flags & bit != 0;
        let (member, text_kind) = read_member(cursor, name)?;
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

/// In the order of their stored numbers.
const TEXT_KINDS: [TextKind; 7] = [
    TextKind::Plain,
    TextKind::Binary,
    TextKind::Utf8Marked,
    TextKind::Utf16Le,
    TextKind::Utf16Be,
    TextKind::Utf32Le,
    TextKind::Utf32Be,
];
const HAS_TIME: u8 = 0x80;

pub(super) fn write_member(member: &Member, text_kind: TextKind, out: &mut Vec<u8>) {
    let (kind, target) = match &member.kind {
        MemberKind::File => (0, None),
        MemberKind::Folder => (1, None),
        MemberKind::Symlink { target } => (2, Some(target)),
        MemberKind::HardLink { target } => (3, Some(target)),
    };
    let text_kind = TEXT_KINDS.iter().take_while(|&&listed| listed != text_kind).count() as u8;
    out.push(member.modified.map_or(0, |_| HAS_TIME) | text_kind << 4 | kind);
    put_string(out, &member.name);
    target.into_iter().for_each(|target| put_string(out, target));
    put(out, member.mode.into());
    if let Some(time) = member.modified {
        put(out, time.seconds.cast_unsigned());
        put(out, time.nanoseconds.into());
    }
}

pub(super) fn read_member(
    cursor: &mut Cursor<'_>,
    mut name: Vec<u8>,
) -> Result<(Member, TextKind), Fault> {
    let tag = cursor.byte()?;
    let unknown = || Fault::Newer(format!("member tag {tag:#x}"));
    let text_kind = *TEXT_KINDS.get(usize::from(tag >> 4 & 7)).ok_or_else(unknown)?;
    let mut path = || match cursor.string()? {
        path if path.len() > MAX_NAME_LEN => Err(Fault::Malformed("a name is over the size limit")),
        path => Ok(path),
    };
    path()?.clone_into(&mut name);
    let kind = match tag & 15 {
        0 => MemberKind::File,
        1 => MemberKind::Folder,
        2 => MemberKind::Symlink { target: path()?.to_vec() },
        3 => MemberKind::HardLink { target: path()?.to_vec() },
        _ => return Err(unknown()),
    };
    let mut member = Member { name, kind, mode: cursor.number()?, modified: None };
    if tag & HAS_TIME != 0 {
        let (seconds, nanoseconds) = (cursor.unsigned()?.cast_signed(), cursor.number()?);
        if nanoseconds >= 1_000_000_000 {
            return Err(Fault::Malformed("a time is out of range"));
        }
        member.modified = Some(Timestamp { seconds, nanoseconds });
    }
    Ok((member, text_kind))
}
