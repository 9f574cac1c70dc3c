//! `vf repack`: archives encoded again, in the current format, as one.

use std::io::{self, Read};
use std::path::Path;

use vgrep::internal::archive::MemberReader;
use vgrep::internal::index::{IndexError, IndexReport, Indexer};
use vgrep::internal::input::Unpacking;
use vgrep::{IndexOptions, MemberKind};

use crate::Outcome;
use crate::args::Repack;
use crate::files::{FileId, WriteMode, remove_temporaries_on_signal};
use crate::output::{Target, describe, write_archive};
use crate::source::{ArchiveSource, shown};
use crate::summary::{Progress, Summary};

pub fn run(args: &Repack) -> Outcome {
    let options = args.coding.options()?;
    remove_temporaries_on_signal()?;
    // Replacing an input loses nothing, since all that it holds goes into the new archive.
    let id_of = |path: &Path| path.metadata().ok().map(|metadata| FileId::of(&metadata));
    let is_input = id_of(&args.output)
        .is_some_and(|output| args.archives.iter().any(|input| id_of(input) == Some(output)));
    let mode = if args.force || is_input { WriteMode::Replace } else { WriteMode::New };
    let summary = write_archive(&args.output, mode, |target| {
        let mut summary = Summary::new(shown(target.name).into_owned(), Unpacking::Nothing);
        summary.report = repack(args, options, target)?;
        Ok(summary)
    })?;
    if !args.quiet {
        summary.print();
    }
    Ok(())
}

/// The inputs are opened only now that the output is locked, so that no append to it can be lost.
fn repack(args: &Repack, options: IndexOptions, target: Target<'_>) -> Outcome<IndexReport> {
    let Target { out, name, audience, .. } = target;
    let named = |error: IndexError| describe(error, name);
    let mut indexer = Indexer::new(out, options).map_err(named)?;
    let (files, text_len) = survey(args)?;
    indexer.expect_files(files);
    let progress = Progress::new(text_len, args.quiet);
    indexer.on_progress(progress.on_written());
    for path in &args.archives {
        let mut source = ArchiveSource::open_for(path, audience)?;
        let mut members = MemberReader::new(source.blocks(|_, _| true));
        let refuse = |error| format!("{error}; nothing was repacked");
        while let Some(member) = members.next_member().map_err(refuse)? {
            match indexer.add(&member, Counted { reader: &mut members, progress: &progress }) {
                // The next call gives the cause, in the archive's own words.
                Ok(()) | Err(IndexError::Read { .. }) => {}
                Err(error) => return Err(named(error).into()),
            }
        }
    }
    Ok(indexer.finish().map_err(named)?.1)
}

/// How many regular files the inputs hold at least, and their bytes. This also finds a mistyped
/// path before any work is done. A pipe is left unopened, and may hold several.
fn survey(args: &Repack) -> Outcome<(u64, u64)> {
    let (mut files, mut text_len) = (0, 0);
    for path in &args.archives {
        if path == Path::new("-") || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
            files += 2;
            continue;
        }
        let source = ArchiveSource::open(path)?;
        if matches!(source, ArchiveSource::Pipe(_)) {
            files += 2;
        }
        for entry in source.members().unwrap_or_default() {
            files += u64::from(entry.member.kind == MemberKind::File);
            text_len += entry.size;
        }
    }
    Ok((files, text_len))
}

/// Moves the progress bar as a member is read.
struct Counted<'a, R> {
    reader: R,
    progress: &'a Progress,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reader.read(out).inspect(|&len| self.progress.read(len as u64))
    }
}
