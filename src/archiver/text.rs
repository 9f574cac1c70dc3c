//! Writes out the text of members, or a range of their lines, reading only the blocks that hold it.

use std::io::{self, Write};
use std::ops::{ControlFlow, RangeInclusive};

use super::error::{ArchiverError, Reporter};
use super::selection::MemberSelection;
use super::source::ArchiveSource;
use crate::archive::{BlockEntry, MemberEntry, PieceText, read_text};
use crate::input::{Transcoder, after_newlines};
use crate::member::{Member, MemberKind};
use crate::parallel::all_cores;

/// Writes the members that `names` include to `out`. `lines` are counted from 1. Only `out` can make
/// this fail.
pub fn write_text(
    mut source: ArchiveSource,
    names: Vec<Vec<u8>>,
    lines: Option<&RangeInclusive<u64>>,
    out: &mut (dyn Write + Send),
    reporter: &mut dyn Reporter,
) -> io::Result<()> {
    // With a member table, each name gets a pass of its own, so that they come in the order asked for.
    let passes: Vec<Vec<Vec<u8>>> = match source.members() {
        Some(members) if !names.is_empty() => {
            names.into_iter().map(|name| vec![follow_hard_link(name, members)]).collect()
        }
        _ => vec![names],
    };
    for names in passes {
        let mut wanted = MemberSelection::new(&names);
        wanted.mark_listed(&source);
        for link in write_wanted(&mut source, &mut wanted, lines, out, reporter)? {
            reporter.error(link);
        }
        wanted.report_missing(&source.name, reporter);
    }
    Ok(())
}

fn follow_hard_link(name: Vec<u8>, members: &[MemberEntry]) -> Vec<u8> {
    let wanted = MemberSelection::new(std::slice::from_ref(&name));
    let found = members.iter().find(|entry| wanted.has_exactly(&entry.member.name));
    match found.map(|entry| &entry.member.kind) {
        Some(MemberKind::HardLink { target }) => target.clone(),
        _ => name,
    }
}

fn link_error(archive: &str, member: &Member) -> Option<ArchiverError> {
    let (kind, target) = match &member.kind {
        MemberKind::Symlink { target } => ("symbolic", target.clone()),
        MemberKind::HardLink { target } => ("hard", target.clone()),
        MemberKind::File | MemberKind::Folder => return None,
    };
    let (archive, name) = (archive.to_owned(), member.name.clone());
    Some(ArchiverError::IsLink { archive, name, kind, target })
}

/// Returns an error for each link that was asked for by name, since a link has no text.
fn write_wanted(
    source: &mut ArchiveSource,
    wanted: &mut MemberSelection,
    lines: Option<&RangeInclusive<u64>>,
    out: &mut (dyn Write + Send),
    reporter: &mut dyn Reporter,
) -> io::Result<Vec<ArchiverError>> {
    let table = source.archive().and_then(|archive| archive.block_table().ok());
    let table: Vec<BlockEntry> = table.into_iter().flatten().cloned().collect();
    let (names, archive) = (wanted.clone(), source.name.clone());
    // A block's row says at which line its first member resumes. The next row says where its last one stops.
    let needed = |entry: &BlockEntry, members: &[MemberEntry]| {
        let next = table.get(table.partition_point(|other| other.frame.start <= entry.frame.start));
        entry.members.clone().any(|number| {
            let member = &members[number as usize];
            let first = if number == entry.members.start { entry.start.newlines + 1 } else { 1 };
            let last = next
                .filter(|next| next.members.start == number)
                .map_or(u64::MAX, |next| next.start.newlines + 1);
            let has_lines =
                |range: &RangeInclusive<u64>| first <= *range.end() && *range.start() <= last;
            names.includes(&member.member.name)
                && (member.text_kind.wide_encoding().is_some() || lines.is_none_or(has_lines))
        })
    };
    let (mut outcome, mut slicer, mut links) =
        (Ok(()), lines.cloned().map(LineSlicer::new), Vec::new());
    read_text(source.blocks(needed), all_cores(), |item| {
        match (item, &mut slicer) {
            (Err(error), _) => reporter.error(error.into()),
            (Ok(piece), _) if !wanted.mark(&piece.piece.member.name) => {}
            (Ok(PieceText { piece, .. }), _) if piece.member.kind != MemberKind::File => {
                let member = &piece.member;
                links.extend(
                    link_error(&archive, member).filter(|_| wanted.has_exactly(&member.name)),
                );
            }
            (Ok(piece), Some(slicer)) => outcome = out.write_all(slicer.slice(&piece)),
            (Ok(piece), None) => outcome = out.write_all(piece.text),
        }
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    outcome.map(|()| links)
}

/// Cuts pieces down to a range of lines. UTF-16 and UTF-32 become UTF-8, as vgrep prints them.
struct LineSlicer {
    range: RangeInclusive<u64>,
    /// The current member's transcoder, and how many newlines it has produced.
    transcoder: Option<(Transcoder, u64)>,
    utf8: Vec<u8>,
}

impl LineSlicer {
    fn new(range: RangeInclusive<u64>) -> Self {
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
        let (start, end) = (after(self.range.start().saturating_sub(1)), after(*self.range.end()));
        text.get(start..end).unwrap_or_default()
    }
}
