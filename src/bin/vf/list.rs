//! `vf list`: the member table.

use std::io::{self, IsTerminal, Write};

use serde_json::json;
use vgrep::{ArchiveReader, ContentKind, Location, Member, MemberInfo, MemberKind, printable};

use crate::args::ListArgs;
use crate::json_data::JsonData;
use crate::period::{Period, periods};
use crate::{CommandResult, Problems};

pub fn run(args: &ListArgs, out: &mut impl Write, problems: &mut Problems) -> CommandResult {
    let escape = io::stdout().is_terminal();
    let reader = ArchiveReader::open(Location::parse(&args.archive))?;
    let periods = if args.long || args.json { periods(&reader, problems) } else { [].into() };
    let print = |info: MemberInfo<'_>| {
        let period = periods.get(&info.index);
        if args.json {
            write_json(info, period, out)
        } else {
            write_text(info, period, args.long, escape, out)
        }
    };
    Ok(reader.list(print, |problem| problems.report(problem))?)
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

fn write_text(
    info: MemberInfo<'_>,
    period: Option<&Period>,
    long: bool,
    escape: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let (member, (_, letter, target)) = (info.member, describe(info.member));
    if long {
        let bit =
            |(letter, shift): (char, u32)| if member.mode >> shift & 1 == 1 { letter } else { '-' };
        let mode: String = "rwxrwxrwx".chars().zip((0..9).rev()).map(bit).collect();
        let time = member.modified.and_then(|time| jiff::Timestamp::from_second(time.seconds).ok());
        let time = time.map_or("-".to_owned(), |time| time.strftime("%Y-%m-%d %H:%M").to_string());
        let lines = info.lines.map_or("-".to_owned(), |lines| lines.to_string());
        write!(out, "{letter}{mode} {:>12} {lines:>9} {time:16} ", info.size)?;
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
    info: MemberInfo<'_>,
    period: Option<&Period>,
    out: &mut impl Write,
) -> io::Result<()> {
    let (member, (kind, _, target)) = (info.member, describe(info.member));
    let content = match info.content {
        ContentKind::Text => "text",
        ContentKind::Binary => "binary",
        ContentKind::Utf8WithBom => "utf-8-bom",
        ContentKind::Utf16Le => "utf-16le",
        ContentKind::Utf16Be => "utf-16be",
        ContentKind::Utf32Le => "utf-32le",
        ContentKind::Utf32Be => "utf-32be",
        _ => "other",
    };
    let row = json!({
        "name": JsonData(&member.name).to_value(),
        "kind": kind,
        "target": target.map(|target| JsonData(target).to_value()),
        "size": info.size,
        "lines": info.lines,
        "mode": member.mode,
        "modified": member.modified.map(|time| time.seconds),
        "earliest": period.map(|period| period.earliest.as_second()),
        "latest": period.map(|period| period.latest.as_second()),
        "content": (member.kind == MemberKind::File).then_some(content),
    });
    writeln!(out, "{row}")
}
