//! The member table: a row for each member, with its header, size and number of lines.

use std::borrow::Cow;
use std::io;

use crate::archive::error::Fault;
use crate::archive::frame::{CheckedFrame, Version};
use crate::archive::piece::Piece;
use crate::archive::wire::{ByteCursor, put};
use crate::archive::{member_header, rows};
use crate::input::{PACKED_NAMES_VERSION, TextKind, is_named_as_packed};
use crate::member::{Member, MemberKind};

/// A frame ends with the row that takes its rows past this length.
const PAGE_LEN: usize = 1 << 20;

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

    /// Whether its name suggests a container that the rule for skipping does not know.
    pub fn is_named_as_packed(&self) -> bool {
        self.member.kind == MemberKind::File && is_named_as_packed(&self.member.name)
    }

    /// Whether it may be a container that spans several blocks. Containers are stored as binary,
    /// except that a `.Z` file may have no NUL. A row cannot show that, so the name is used.
    pub fn may_be_split_container(&self) -> bool {
        self.text_kind == TextKind::Binary
            || self.member.name.ends_with(b".Z")
            || self.is_named_as_packed()
    }
}

/// The head of the table's entry in the directory. It is one byte if no member's name says that it
/// is packed, and a search then need not read the table. Otherwise it is empty.
pub fn head_for(members: &[MemberEntry]) -> Vec<u8> {
    let is_none_packed = !members.iter().any(MemberEntry::is_named_as_packed);
    Vec::from_iter(is_none_packed.then_some(PACKED_NAMES_VERSION))
}

/// Whether `head` says that no member has a name that this release takes for packed. A higher
/// version in the head covers the same names and more.
pub(super) fn rules_out_packed(head: &[u8]) -> bool {
    head.first().is_some_and(|&version| version >= PACKED_NAMES_VERSION)
}

/// Passes each frame's payload to `write`.
pub fn write_pages(
    members: &[MemberEntry],
    mut write: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut members = members.iter().peekable();
    while members.peek().is_some() {
        let (mut page, mut count, mut before) = (Vec::new(), 0, None);
        while let Some(entry) = members.next_if(|_| page.len() < PAGE_LEN) {
            member_header::write(&entry.member, entry.text_kind, before, &mut page);
            put(&mut page, entry.size);
            put(&mut page, entry.lines);
            before = Some(&entry.member);
            count += 1;
        }
        let mut payload = Vec::new();
        rows::write(&page, count, &mut payload);
        write(&payload)?;
    }
    Ok(())
}

/// Adds a frame's rows to `members`.
pub(super) fn read_page(
    frame: CheckedFrame<'_>,
    members: &mut Vec<MemberEntry>,
) -> Result<(), Fault> {
    let page = match frame.version {
        Version::One => Cow::Borrowed(frame.payload),
        Version::Two => rows::read(&mut ByteCursor(frame.payload))?,
    };
    let (mut cursor, first) = (ByteCursor(&page), members.len());
    while !cursor.0.is_empty() {
        let before = members[first..].last().map(|entry| &entry.member);
        let (member, text_kind) =
            member_header::read(&mut cursor, frame.version, before, Vec::new())?;
        let (size, lines) = (cursor.number()?, cursor.number()?);
        members.push(MemberEntry { member, text_kind, size, lines });
    }
    Ok(())
}
