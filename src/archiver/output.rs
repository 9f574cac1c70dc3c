//! Opens the file, object or stream that an archive is written to, and commits it if all goes well.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::time::Instant;

use super::error::{ArchiverError, Reporter, Warning};
use super::location::{is_standard_stream, shown};
use super::report::IndexReport;
use crate::archive::{Access, OpenArchive};
use crate::disk::{
    BorrowedFile, OutputFile, UnfinishedUpload, WriteError, WriteMode, halt_if_shutting_down,
};
use crate::index::IndexError;
use crate::input::{Audience, FileId};
use crate::remote::{Address, Overwrite, Remote};

pub(super) struct ArchiveOutput<'a> {
    pub out: &'a mut (dyn Write + Send),
    pub name: &'a Path,
    /// The file being written and the one that it replaces. Neither may be stored in it.
    pub exclude: Vec<FileId>,
    /// The archive being appended to.
    pub old: Option<OpenArchive>,
    /// Who may read it. The writer must add every input to this.
    pub audience: &'a mut Audience,
    pub reporter: &'a mut dyn Reporter,
}

type Written = Result<IndexReport, ArchiverError>;

/// Has `write` fill the archive at `path`, which takes that name only if all goes well.
pub(super) fn write_archive(
    path: &Path,
    mode: WriteMode,
    remote: &Remote,
    reporter: &mut dyn Reporter,
    write: impl FnOnce(ArchiveOutput<'_>) -> Written,
) -> Written {
    // The clock starts only when the output is open, which may have meant waiting for another writer.
    let mut started = Instant::now();
    let timed_write = |output: ArchiveOutput<'_>| {
        started = Instant::now();
        write(output)
    };
    let report = if is_standard_stream(path) {
        write_stdout(mode, reporter, timed_write)
    } else if let Some(address) = Address::of(path) {
        write_object(&address, path, mode, remote, reporter, timed_write)
    } else {
        write_file(path, mode, reporter, timed_write)
    }?;
    Ok(IndexReport { elapsed: started.elapsed(), ..report })
}

fn write_stdout(
    mode: WriteMode,
    reporter: &mut dyn Reporter,
    write: impl FnOnce(ArchiveOutput<'_>) -> Written,
) -> Written {
    let name = Path::new("standard output");
    if mode == WriteMode::Append {
        return Err(WriteError::NotAppendable { path: name.to_owned() }.into());
    }
    let stdout = io::stdout().as_fd().try_clone_to_owned();
    write_stream(
        &stdout.map_err(|cause| WriteError::io(name, cause))?.into(),
        name,
        reporter,
        write,
    )
}

fn write_file(
    path: &Path,
    mode: WriteMode,
    reporter: &mut dyn Reporter,
    write: impl FnOnce(ArchiveOutput<'_>) -> Written,
) -> Written {
    let mut file = OutputFile::create(path, mode)?;
    if let Some(stream) = file.stream() {
        return write_stream(stream, path, reporter, write);
    }
    let old = file.existing().map(File::try_clone).transpose();
    let old = old.map_err(|cause| WriteError::io(path, cause))?;
    let old = old.map(|old| OpenArchive::from_file(&shown(path), old, Access::Read)).transpose()?;
    let (exclude, mut audience) = (file.identities(), Audience::default());
    let out = &mut file;
    let report =
        write(ArchiveOutput { out, name: path, exclude, old, audience: &mut audience, reporter })?;
    if let Some(warning) = file.commit(audience)? {
        reporter.warning(Warning::ModeTooWide(warning));
    }
    Ok(report)
}

/// Uploads to `address`, which was given as `path`.
fn write_object(
    address: &Address,
    path: &Path,
    mode: WriteMode,
    remote: &Remote,
    reporter: &mut dyn Reporter,
    write: impl FnOnce(ArchiveOutput<'_>) -> Written,
) -> Written {
    let name = shown(path).into_owned();
    let overwrite = match mode {
        WriteMode::New => Overwrite::Refuse,
        WriteMode::Replace => Overwrite::Replace,
        WriteMode::Append => return Err(ArchiverError::AppendToObject { archive: name }),
    };
    let failed = |cause| ArchiverError::from(WriteError::exists_or_io(&name, cause));
    let mut upload = remote.upload(address, overwrite).map_err(failed)?;
    let unfinished = UnfinishedUpload::new({
        let (abort, name) = (upload.aborter(), name.clone());
        move || abort().map_err(|cause| WriteError::io(&name, cause))
    });

    // The bucket's policy decides who may read an object, so the audience goes unused.
    let (out, exclude, audience) = (&mut upload, Vec::new(), &mut Audience::default());
    let written = write(ArchiveOutput { out, name: path, exclude, old: None, audience, reporter });
    halt_if_shutting_down();
    let committed = written.and_then(|report| upload.commit().map(|()| report).map_err(failed));
    halt_if_shutting_down();
    if committed.is_err()
        && let Err(error) = unfinished.abort()
    {
        reporter.error(error.into());
    }
    committed
}

/// Writes straight to a pipe, a device, or a file that another program has opened.
fn write_stream(
    mut out: &File,
    name: &Path,
    reporter: &mut dyn Reporter,
    write: impl FnOnce(ArchiveOutput<'_>) -> Written,
) -> Written {
    let failed = |cause| WriteError::io(name, cause);
    let exclude = out.metadata().iter().filter(|file| file.is_file()).map(FileId::of).collect();
    let (borrowed, mut audience) = (BorrowedFile::new(out).map_err(failed)?, Audience::default());
    let out = &mut out;
    let written =
        write(ArchiveOutput { out, name, exclude, old: None, audience: &mut audience, reporter });
    if let Some(file) = borrowed
        && let Some(warning) = file.restore_mode(name, audience).map_err(failed)?
    {
        reporter.warning(Warning::ModeTooWide(warning));
    }
    written
}

/// Adds the name of the archive that the indexer was writing.
pub(super) fn indexer_error(name: &Path, cause: IndexError) -> ArchiverError {
    ArchiverError::Indexer { archive: shown(name).into_owned(), cause }
}
