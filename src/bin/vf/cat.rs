//! `vf cat`: members' text on standard output.

use std::ffi::OsString;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStringExt;

use vgrep::internal::archive::{BlockEntry, MemberEntry, PieceText, read_text};
use vgrep::internal::input::{Transcoder, after_newlines};
use vgrep::internal::parallel::all_cores;
use vgrep::{Member, MemberKind, printable};

use crate::args::{Cat, LineRange};
use crate::source::{ArchiveSource, Wanted, shown};
use crate::{Outcome, Problems};

pub fn run(args: &Cat, out: &mut (impl Write + Send), problems: &mut Problems) -> Outcome {
    let (mut source, path, inner) = ArchiveSource::open_around(&args.archive)?;
    let names: Vec<OsString> = inner.into_iter().chain(args.members.iter().cloned()).collect();
    // Members are printed in the order asked for, where the archive can be read in any.
    let passes: Vec<Vec<OsString>> = match source.members() {
        Some(members) if !names.is_empty() => {
            names.into_iter().map(|name| vec![past_hard_link(name, members)]).collect()
        }
        _ => vec![names],
    };
    for names in passes {
        let mut wanted = Wanted::new(&names);
        for entry in source.members().unwrap_or_default() {
            wanted.meet(&entry.member.name);
        }
        for link in print(&mut source, &mut wanted, args.lines, out, problems)? {
            problems.report(format_args!("{}: {link}", shown(&path)));
        }
        wanted.report_missing(&path, problems);
    }
    Ok(())
}

fn past_hard_link(name: OsString, members: &[MemberEntry]) -> OsString {
    let wanted = Wanted::new(std::slice::from_ref(&name));
    let found = members.iter().find(|entry| wanted.names(&entry.member.name));
    match found.map(|entry| &entry.member.kind) {
        Some(MemberKind::HardLink { target }) => OsString::from_vec(target.clone()),
        _ => name,
    }
}

fn describe_link(member: &Member) -> Option<String> {
    let (kind, target) = match &member.kind {
        MemberKind::Symlink { target } => ("symbolic", target),
        MemberKind::HardLink { target } => ("hard", target),
        _ => return None,
    };
    Some(format!("{} is a {kind} link to {}", printable(&member.name), printable(target)))
}

/// Returns words for the links that were asked for by name, which have no text to print.
fn print(
    source: &mut ArchiveSource,
    wanted: &mut Wanted,
    lines: Option<LineRange>,
    out: &mut (impl Write + Send),
    problems: &mut Problems,
) -> io::Result<Vec<String>> {
    let table = match &*source {
        ArchiveSource::File(archive) => {
            archive.block_table().unwrap_or_default().into_iter().cloned().collect()
        }
        ArchiveSource::Pipe(_) => Vec::new(),
    };
    let names = wanted.clone();
    let needed = |entry: &BlockEntry, members: &[MemberEntry]| {
        let next = table.get(table.partition_point(|other| other.frame.start <= entry.frame.start));
        entry.members.clone().any(|number| {
            let member = &members[number as usize];
            let first = if number == entry.members.start { entry.start.newlines + 1 } else { 1 };
            let last = next
                .filter(|next| next.members.start == number)
                .map_or(u64::MAX, |next| next.start.newlines + 1);
            let has_lines = |range: LineRange| first <= range.last && range.first <= last;
            names.includes(&member.member.name)
                && (member.text_kind.wide_encoding().is_some() || lines.is_none_or(has_lines))
        })
    };
    let (mut outcome, mut slicer, mut links) = (Ok(()), lines.map(Slicer::new), Vec::new());
    read_text(source.blocks(needed), all_cores(), |item| {
        match (item, &mut slicer) {
            (Err(error), _) => problems.report(error),
            (Ok(piece), _) if !wanted.meet(&piece.piece.member.name) => {}
            (Ok(PieceText { piece, .. }), _) if piece.member.kind != MemberKind::File => {
                let member = &piece.member;
                links.extend(describe_link(member).filter(|_| wanted.names(&member.name)));
            }
            (Ok(piece), Some(slicer)) => outcome = out.write_all(slicer.slice(&piece)),
            (Ok(piece), None) => outcome = out.write_all(piece.text),
        }
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    outcome.map(|()| links)
}

/// Cuts pieces down to a range of lines. UTF-16 and UTF-32 become UTF-8, as vgrep prints them.
struct Slicer {
    range: LineRange,
    /// With the newlines that it has given so far.
    transcoder: Option<(Transcoder, u64)>,
    utf8: Vec<u8>,
}

impl Slicer {
    fn new(range: LineRange) -> Self {
        Self { range, transcoder: None, utf8: Vec::new() }
    }

    fn slice<'a>(&'a mut self, &PieceText { piece, mut text, .. }: &PieceText<'a>) -> &'a [u8] {
        let mut before = piece.start.newlines;
        if let Some(encoding) = piece.text_kind.wide_encoding() {
            self.transcoder.take_if(|_| piece.starts_member());
            let (transcoder, newlines) =
                self.transcoder.get_or_insert_with(|| (Transcoder::new(encoding), before));
            self.utf8.clear();
            transcoder.push(text, piece.ends_member, &mut self.utf8);
            (before, text) = (*newlines, &self.utf8);
            *newlines += memchr::memchr_iter(b'\n', text).count() as u64;
        }
        let after = |lines: u64| {
            after_newlines(text, 0, lines.saturating_sub(before).try_into().unwrap_or(usize::MAX))
        };
        &text[after(self.range.first - 1)..after(self.range.last)]
    }
}
