//! Restores an archive's members on disk.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

use super::error::{ArchiverError, Reporter, Warning};
use super::location::shown;
use super::selection::MemberSelection;
use super::source::ArchiveSource;
use crate::archive::{PieceText, read_text};
use crate::disk::{RestoredFile, Restorer, WriteError, umask};
use crate::input::Audience;
use crate::member::Member;
use crate::parallel::all_cores;
use crate::remote::Overwrite;

/// Restores the members that `names` include under `folder`. `audience` is who may read the archive.
pub fn extract(
    mut source: ArchiveSource,
    names: &[Vec<u8>],
    mut audience: Audience,
    folder: &Path,
    overwrite: Overwrite,
    reporter: &mut dyn Reporter,
) -> Result<(), ArchiverError> {
    let mut wanted = MemberSelection::new(names);
    wanted.mark_listed(&source);
    let restorer = Restorer::new(folder, overwrite)?;
    audience.ignore_write_permissions();
    let piped_mode = audience.mode_for(None) & !umask();
    let mut extraction = Extraction { restorer, piped_mode, current: None, reporter };

    let names = wanted.clone();
    read_text(source.blocks(|entry, members| names.needs(entry, members)), all_cores(), |item| {
        match item {
            Err(error) => extraction.reporter.error(error.into()),
            Ok(piece) if wanted.mark(&piece.piece.member.name) => extraction.write(&piece),
            Ok(_) => {}
        }
        ControlFlow::Continue(())
    });
    extraction.close();
    let Extraction { restorer, reporter, .. } = extraction;
    wanted.report_missing(&source.name, reporter);
    Ok(restorer.finish()?)
}

struct Extraction<'a> {
    restorer: Restorer,
    /// The widest mode for a member that was indexed from a pipe. It had no mode of its own, so it is made
    /// as private as the archive.
    piped_mode: u32,
    current: Option<CurrentMember>,
    reporter: &'a mut dyn Reporter,
}

struct CurrentMember {
    member_number: u64,
    /// Absent for a folder or link, and after a failure.
    file: Option<RestoredFile>,
    written: u64,
    /// Whether the member's last piece has been written, and every byte before it.
    is_whole: bool,
}

impl Extraction<'_> {
    fn write(&mut self, &PieceText { member_number, piece, text, .. }: &PieceText<'_>) {
        if self.current.as_ref().is_some_and(|current| current.member_number != member_number) {
            self.close();
        }
        let current = self.current.get_or_insert_with(|| {
            let mut member = piece.member.clone();
            if member.modified.is_none() && member.mode == Member::file("").mode {
                member.mode &= self.piped_mode;
            }
            let file = self.restorer.restore(&member).unwrap_or_else(|error| {
                self.reporter.error(error.into());
                None
            });
            if let Some(new_name) = self.restorer.renamed() {
                let (name, new_name) = (member.name, new_name.to_vec());
                self.reporter.warning(Warning::Renamed { name, new_name });
            }
            CurrentMember { member_number, file, written: 0, is_whole: false }
        });
        if let Some(file) = &mut current.file
            && let Err(cause) = file.write_all(text)
        {
            self.reporter.error(WriteError::io(file.path(), cause).into());
            current.file = None;
        }
        current.written += text.len() as u64;
        current.is_whole = piece.ends_member && current.written == piece.end().offset;
    }

    fn close(&mut self) {
        let Some(CurrentMember { file: Some(file), is_whole, .. }) = self.current.take() else {
            return;
        };
        let path = shown(file.path()).into_owned();
        if !is_whole && file.path().symlink_metadata().is_ok() {
            return self.reporter.error(ArchiverError::NotReplaced { path });
        }
        match file.finish() {
            Err(error) => self.reporter.error(error.into()),
            Ok(()) if !is_whole => self.reporter.error(ArchiverError::PartlyRestored { path }),
            Ok(()) => {}
        }
    }
}
