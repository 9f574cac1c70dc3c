//! A member's name and metadata, as blocks and the member table store them.
//!
//! Version 2 writes each header as its difference from the one before it in the same frame, since
//! neighbours share their folders and their permissions, and nearly their times.

use super::error::Fault;
use super::frame::Version;
use super::wire::{ByteCursor, put, put_signed, put_string};
use crate::input::TextKind;
use crate::member::{Member, MemberKind, Timestamp};

/// The longest name of a member, or of a link's target, in bytes.
pub const MAX_NAME_LEN: usize = 1 << 16;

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
const EPOCH: Timestamp = Timestamp { seconds: 0, nanoseconds: 0 };
const LONG_NAME: Fault = Fault::Malformed("a name is over the size limit");

/// The name and time from which the next header stores its differences.
fn base(before: Option<&Member>) -> (&[u8], Timestamp) {
    before.map_or((&[], EPOCH), |member| (&member.name, member.modified.unwrap_or(EPOCH)))
}

pub(super) fn write(
    member: &Member,
    text_kind: TextKind,
    before: Option<&Member>,
    out: &mut Vec<u8>,
) {
    let (kind, target) = match &member.kind {
        MemberKind::File => (0, None),
        MemberKind::Folder => (1, None),
        MemberKind::Symlink { target } => (2, Some(target)),
        MemberKind::HardLink { target } => (3, Some(target)),
    };
    let text_kind = TEXT_KINDS.iter().take_while(|&&listed| listed != text_kind).count() as u8;
    out.push(member.modified.map_or(0, |_| HAS_TIME) | text_kind << 4 | kind);

    let (base_name, base_time) = base(before);
    let pairs = member.name.iter().zip(base_name).take(u8::MAX.into());
    let shared = pairs.take_while(|(own, other)| own == other).count();
    out.push(shared as u8);
    put_string(out, &member.name[shared..]);
    if let Some(target) = target {
        put_string(out, target);
    }
    put(out, member.mode.into());
    if let Some(time) = member.modified {
        put_signed(out, time.seconds.wrapping_sub(base_time.seconds));
        put_signed(out, i64::from(time.nanoseconds) - i64::from(base_time.nanoseconds));
    }
}

/// `name` is a spare buffer for the member's name. Its contents are discarded.
pub(super) fn read(
    cursor: &mut ByteCursor<'_>,
    version: Version,
    before: Option<&Member>,
    mut name: Vec<u8>,
) -> Result<(Member, TextKind), Fault> {
    let tag = cursor.byte()?;
    let unknown = || Fault::Newer(format!("member tag {tag:#x}"));
    let text_kind = *TEXT_KINDS.get(usize::from(tag >> 4 & 7)).ok_or_else(unknown)?;

    let (base_name, base_time) = base(before);
    let shared = if version == Version::One { 0 } else { cursor.byte()?.into() };
    let Some(shared) = base_name.get(..shared) else {
        return Err(Fault::Malformed("a name's shared prefix is longer than the previous name"));
    };
    name.clear();
    name.extend_from_slice(shared);
    name.extend_from_slice(read_path(cursor)?);
    if name.len() > MAX_NAME_LEN {
        return Err(LONG_NAME);
    }
    let kind = match tag & 15 {
        0 => MemberKind::File,
        1 => MemberKind::Folder,
        2 => MemberKind::Symlink { target: read_path(cursor)?.to_vec() },
        3 => MemberKind::HardLink { target: read_path(cursor)?.to_vec() },
        _ => return Err(unknown()),
    };
    let mode = cursor.number()?;
    let has_time = tag & HAS_TIME != 0;
    let modified = if has_time { Some(read_time(cursor, version, base_time)?) } else { None };
    Ok((Member { name, kind, mode, modified }, text_kind))
}

fn read_path<'a>(cursor: &mut ByteCursor<'a>) -> Result<&'a [u8], Fault> {
    match cursor.string()? {
        path if path.len() > MAX_NAME_LEN => Err(LONG_NAME),
        path => Ok(path),
    }
}

fn read_time(
    cursor: &mut ByteCursor<'_>,
    version: Version,
    base: Timestamp,
) -> Result<Timestamp, Fault> {
    let (seconds, nanoseconds) = match version {
        Version::One => (cursor.unsigned()?.cast_signed(), cursor.number()?),
        Version::Two => (
            cursor.signed()?.wrapping_add(base.seconds),
            cursor.signed()?.saturating_add(base.nanoseconds.into()),
        ),
    };
    match nanoseconds {
        0..1_000_000_000 => Ok(Timestamp { seconds, nanoseconds: nanoseconds as u32 }),
        _ => Err(Fault::Malformed("a time is out of range")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_comes_back_after_any_other() {
        let times = [i64::MIN, -1, 0, i64::MAX].into_iter().zip([999_999_999, 0, 5, 1]);
        let times = times.map(|(seconds, nanoseconds)| Some(Timestamp { seconds, nanoseconds }));
        let names = ["", "a", "a/b", &"long".repeat(100), &"long".repeat(101)].map(Member::file);
        let members = names.into_iter().zip(times.chain([None]));
        let members: Vec<Member> =
            members.map(|(it, modified)| Member { modified, ..it }).collect();
        for member in &members {
            for before in members.iter().map(Some).chain([None]) {
                let mut stored = Vec::new();
                write(member, TextKind::Binary, before, &mut stored);
                let mut cursor = ByteCursor(&stored);
                let read = read(&mut cursor, Version::Two, before, b"spare".into()).unwrap();
                assert_eq!((&read.0, read.1, cursor.0), (member, TextKind::Binary, &[][..]));
            }
        }
    }
}
