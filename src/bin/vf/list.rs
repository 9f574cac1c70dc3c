//! `vf list`: the member table.

use std::collections::HashMap;
use std::io::{self, IsTerminal, Write};

use serde_json::json;
use vgrep::internal::archive::MemberEntry;
use vgrep::internal::input::TextKind;
use vgrep::{Member, MemberKind, printable};

use crate::args::List;
use crate::json_data::JsonData;
use crate::source::ArchiveSource;
use crate::times::{Period, periods};
use crate::{Outcome, Problems};

pub fn run(args: &List, out: &mut impl Write, problems: &mut Problems) -> Outcome {
    let escape = io::stdout().is_terminal();
    let mut source = ArchiveSource::open(&args.archive)?;
    let periods = if args.long || args.json { periods(&source, problems) } else { HashMap::new() };
    let mut print = |number: u64, entry: &MemberEntry| {
        let period = periods.get(&number);
        if args.json {
            write_json(entry, period, out)
        } else {
            write_text(entry, period, args.long, escape, out)
        }
    };
    if let ArchiveSource::File(archive) = &source {
        match archive.members() {
            Ok(members) => {
                return Ok((0..).zip(members).try_for_each(|(number, it)| print(number, it))?);
            }
            Err(error) if archive.block_table().is_ok() => problems.report(error),
            Err(_) => {}
        }
    }
    // Without the table, the blocks say the same.
    let mut buffer = Vec::new();
    for found in source.blocks(|_, _| true) {
        let pieces = found.and_then(|found| {
            let (block, _) = found.load(&mut buffer)?;
            Ok((block.first_member..).zip(block.pieces))
        });
        match pieces {
            Ok(pieces) => pieces
                .filter(|(_, piece)| piece.ends_member)
                .try_for_each(|(number, last)| print(number, &MemberEntry::new(&last)))?,
            Err(error) => problems.report(error),
        }
    }
    Ok(())
}

/// The kind's name, its letter in a long listing, and its target.
fn describe(member: &Member) -> (&'static str, char, Option<&[u8]>) {
    match &member.kind {
        MemberKind::Folder => ("folder", 'd', None),
        MemberKind::Symlink { target } => ("symlink", 'l', Some(target)),
        MemberKind::HardLink { target } => ("hardlink", 'h', Some(target)),
        _ => ("file", '-', None),
    }
}

/// The table counts newline bytes, which in UTF-16 and UTF-32 are not the lines.
fn lines(entry: &MemberEntry) -> Option<u64> {
    entry.text_kind.wide_encoding().is_none().then_some(entry.lines)
}

fn write_text(
    entry: &MemberEntry,
    period: Option<&Period>,
    long: bool,
    escape: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let (member, (_, letter, target)) = (&entry.member, describe(&entry.member));
    if long {
        let bit =
            |(letter, shift): (char, u32)| if member.mode >> shift & 1 == 1 { letter } else { '-' };
        let mode: String = "rwxrwxrwx".chars().zip((0..9).rev()).map(bit).collect();
        let time = member.modified.and_then(|time| jiff::Timestamp::from_second(time.seconds).ok());
        let time = time.map_or("-".to_owned(), |time| time.strftime("%Y-%m-%d %H:%M").to_string());
        let lines = lines(entry).map_or("-".to_owned(), |lines| lines.to_string());
        write!(out, "{letter}{mode} {:>12} {lines:>9} {time:16} ", entry.size)?;
    }
    let mut line = member.name.clone();
    line.extend((member.kind == MemberKind::Folder).then_some(b'/'));
    if let Some(target) = target.filter(|_| long) {
        line.extend([b" -> ", target].concat());
    }
    if escape { out.write_all(printable(&line).as_bytes()) } else { out.write_all(&line) }?;
    match period {
        Some(period) => writeln!(out, "  ({period})"),
        None => writeln!(out),
    }
}

fn write_json(
    entry: &MemberEntry,
    period: Option<&Period>,
    out: &mut impl Write,
) -> io::Result<()> {
    let (member, (kind, _, target)) = (&entry.member, describe(&entry.member));
    let content = match entry.text_kind {
        TextKind::Plain => "text",
        TextKind::Binary => "binary",
        TextKind::Utf8Marked => "utf-8-bom",
        TextKind::Utf16Le => "utf-16le",
        TextKind::Utf16Be => "utf-16be",
        TextKind::Utf32Le => "utf-32le",
        TextKind::Utf32Be => "utf-32be",
    };
    let row = json!({
        "name": JsonData(&member.name).to_value(),
        "kind": kind,
        "target": target.map(|target| JsonData(target).to_value()),
        "size": entry.size,
        "lines": lines(entry),
        "mode": member.mode,
        "modified": member.modified.map(|time| time.seconds),
        "earliest": period.map(|period| period.earliest.as_second()),
        "latest": period.map(|period| period.latest.as_second()),
        "content": (member.kind == MemberKind::File).then_some(content),
    });
    writeln!(out, "{row}")
}
