//! `vf extract`: members back on disk.

use std::io::Write;
use std::ops::ControlFlow;

use vgrep::internal::archive::{PieceText, read_text};
use vgrep::internal::input::Audience;
use vgrep::internal::parallel::all_cores;
use vgrep::{Member, printable};

use crate::args::Extract;
use crate::files::{
    Overwrite, RestoredFile, Restorer, WriteError, remove_temporaries_on_signal, umask,
};
use crate::source::{ArchiveSource, Wanted, shown};
use crate::{Outcome, Problems, tell};

pub fn run(args: &Extract, problems: &mut Problems) -> Outcome {
    remove_temporaries_on_signal()?;
    let mut audience = Audience::default();
    let mut source = ArchiveSource::open_for(&args.archive, &mut audience)?;
    let mut wanted = Wanted::new(&args.members);
    source
        .members()
        .unwrap_or_default()
        .iter()
        .for_each(|entry| _ = wanted.meet(&entry.member.name));
    let overwrite = if args.force { Overwrite::Replace } else { Overwrite::Refuse };
    let restorer = Restorer::new(&args.folder, overwrite)?;
    audience.ignore_write_permissions();
    let piped_mode = audience.mode_for(None) & !umask();
    let mut extraction = Extraction { restorer, piped_mode, current: None, problems };

    let names = wanted.clone();
    read_text(source.blocks(|entry, members| names.needs(entry, members)), all_cores(), |item| {
        match item {
            Err(error) => extraction.problems.report(error),
            Ok(piece) if wanted.meet(&piece.piece.member.name) => extraction.take(&piece),
            Ok(_) => {}
        }
        ControlFlow::Continue(())
    });
    extraction.close();
    let Extraction { restorer, problems, .. } = extraction;
    wanted.report_missing(&args.archive, problems);
    Ok(restorer.finish()?)
}

struct Extraction<'a> {
    restorer: Restorer,
    /// The most that text from a pipe is given. It had no mode, so it is as private as the archive.
    piped_mode: u32,
    current: Option<Current>,
    problems: &'a mut Problems,
}

struct Current {
    member_number: u64,
    /// Absent for a folder or link, and after a failure.
    file: Option<RestoredFile>,
    written: u64,
    /// Whether the last piece has come, and every byte before it.
    whole: bool,
}

impl Extraction<'_> {
    fn take(&mut self, &PieceText { member_number, piece, text, .. }: &PieceText<'_>) {
        if self.current.as_ref().is_some_and(|current| current.member_number != member_number) {
            self.close();
        }
        let current = self.current.get_or_insert_with(|| {
            let mut member = piece.member.clone();
            if member.modified.is_none() && member.mode == Member::file("").mode {
                member.mode &= self.piped_mode;
            }
            let file = self.restorer.restore(&member).unwrap_or_else(|error| {
                self.problems.report(error);
                None
            });
            if let Some(new_name) = self.restorer.renamed() {
                tell(format_args!(
                    "{} is stored more than once; this copy is {}",
                    printable(&piece.member.name),
                    printable(new_name)
                ));
            }
            Current { member_number, file, written: 0, whole: false }
        });
        if let Some(file) = &mut current.file
            && let Err(cause) = file.write_all(text)
        {
            self.problems.report(WriteError::io(file.path(), cause));
            current.file = None;
        }
        current.written += text.len() as u64;
        current.whole = piece.ends_member && current.written == piece.end().offset;
    }

    fn close(&mut self) {
        let Some(Current { file: Some(file), whole, .. }) = self.current.take() else { return };
        let path = shown(file.path()).into_owned();
        if !whole && file.path().symlink_metadata().is_ok() {
            return self.problems.report(format_args!(
                "{path}: left as it was, since the archive's copy is incomplete"
            ));
        }
        match file.finish() {
            Err(error) => self.problems.report(error),
            Ok(()) if !whole => {
                self.problems.report(format_args!("{path}: restored without its lost lines"))
            }
            Ok(()) => {}
        }
    }
}
