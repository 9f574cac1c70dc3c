//! Writing one file so that a reader sees the old one or the new one, and never a part.
//!
//! Writers of the same file take turns by `flock` on it. A commit puts another file under the name,
//! so whoever gets the lock checks that it is still on the file of that name, and otherwise starts
//! again. While there is no file to lock, appenders lock the folder instead. No lock file is made,
//! so a kill leaves none. Where a file system has no locks, an appender still refuses to commit if
//! the file that it started from has been replaced.

use std::ffi::CString;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::os::fd::{BorrowedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::io::Errno;

use super::WriteError;
use super::access::{ModeTooWide, PRIVATE, Predecessor, grant};
use super::best_effort::{lock, sync};
use super::folder::Folder;
use super::temporary::Temporary;
use crate::input::{Audience, FileId};
use crate::remote::Overwrite;

/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// What to do about a file that is there already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteMode {
    /// Refuse.
    New,
    Replace,
    /// Replace it with a file that the caller starts from [`OutputFile::existing`].
    Append,
}

/// A file that takes its name on [`OutputFile::commit`]. Dropped before that, it leaves no trace.
///
/// Writes are not buffered, and their errors are the system's: [`WriteError::io`] adds the name.
#[derive(Debug)]
pub struct OutputFile {
    /// As it was given, for messages.
    path: PathBuf,
    kind: OutputKind,
}

#[derive(Debug)]
enum OutputKind {
    /// A pipe, a device or one of this process's descriptors, which is written to and never replaced.
    Stream(File),
    Staged(Staged),
}

#[derive(Debug)]
struct Staged {
    temporary: Temporary,
    /// Locked, if this is an appender that found no file.
    folder: Arc<Folder>,
    /// Where the links in the given path lead, and the last part of that.
    target: PathBuf,
    name: CString,
    mode: WriteMode,
    /// The file being replaced, locked.
    old: Option<File>,
}

impl OutputFile {
    /// Starts on the file at `path`, or the one it links to. Waits while another writer has it.
    pub fn create(path: &Path, mode: WriteMode) -> Result<Self, WriteError> {
        let path = path.to_owned();
        if mode != WriteMode::Append
            && let Some(file) = own_descriptor(&path)
        {
            return Ok(Self { path, kind: OutputKind::Stream(file) });
        }
        let kind = match if_found(fs::metadata(&path)) {
            Err(cause) => Err(cause),
            Ok(Some(found)) if found.is_dir() => return Err(WriteError::IsFolder { path }),
            Ok(Some(found)) if mode == WriteMode::New && holds_data(&found) => {
                return Err(WriteError::OutputExists { path });
            }
            Ok(Some(found)) if !found.is_file() => match mode {
                WriteMode::Append => return Err(WriteError::NotAppendable { path }),
                _ => File::options().write(true).open(&path).map(OutputKind::Stream),
            },
            Ok(_) => Staged::create(&path, mode).map(OutputKind::Staged),
        };
        match kind {
            Ok(kind) => Ok(Self { path, kind }),
            Err(cause) => Err(WriteError::Io { path, cause }),
        }
    }

    /// When appending, the file as it stands, unless it is missing or empty. No other
    /// [`OutputFile`] can replace it while this one lives.
    pub fn existing(&self) -> Option<&File> {
        let OutputKind::Staged(Staged { mode: WriteMode::Append, old: Some(old), .. }) = &self.kind
        else {
            return None;
        };
        let is_empty = old.metadata().is_ok_and(|metadata| metadata.len() == 0);
        (!is_empty).then_some(old)
    }

    /// The file being written and the one it replaces, which a walk must leave out.
    pub fn identities(&self) -> Vec<FileId> {
        let old = match &self.kind {
            OutputKind::Stream(_) => None,
            OutputKind::Staged(staged) => staged.old.as_ref(),
        };
        let files = old.into_iter().chain([self.file()]);
        files.flat_map(File::metadata).map(|metadata| FileId::of(&metadata)).collect()
    }

    /// The pipe, device or descriptor that is written to directly, if it is one.
    pub fn stream(&self) -> Option<&File> {
        matches!(self.kind, OutputKind::Stream(_)).then(|| self.file())
    }

    /// Makes the file durable, lets no more than `audience` read it, and gives it its name.
    pub fn commit(self, audience: Audience) -> Result<Option<ModeTooWide>, WriteError> {
        let Self { path, kind: OutputKind::Staged(staged) } = self else { return Ok(None) };
        staged.commit(&path, audience).map_err(|cause| match cause.kind() {
            ErrorKind::AlreadyExists => WriteError::OutputExists { path },
            _ => WriteError::Io { path, cause },
        })
    }

    fn file(&self) -> &File {
        match &self.kind {
            OutputKind::Stream(file) => file,
            OutputKind::Staged(staged) => staged.temporary.file(),
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

impl Staged {
    fn create(path: &Path, mode: WriteMode) -> io::Result<Self> {
        let target = follow_links(path)?;
        let (parent, name) = match (target.parent(), target.file_name()) {
            (Some(parent), Some(name)) if !target.as_os_str().as_bytes().ends_with(b"/") => {
                (parent, CString::new(name.as_bytes())?)
            }
            _ => return Err(io::Error::new(ErrorKind::InvalidInput, "is not a name for a file")),
        };
        let folder = Arc::new(Folder::open(parent)?);
        let old = match mode {
            WriteMode::New => None,
            WriteMode::Replace => lock_current(&target)?,
            WriteMode::Append => lock_current_or_folder(&target, &folder)?,
        };
        let temporary = Temporary::create(Arc::clone(&folder), PRIVATE)?;
        Ok(Self { temporary, folder, target, name, mode, old })
    }

    fn commit(mut self, path: &Path, mut audience: Audience) -> io::Result<Option<ModeTooWide>> {
        audience.place(&self.target.with_file_name("."));
        let warning = loop {
            let file = self.temporary.file();
            let predecessor = match (&self.old, self.mode) {
                (None, _) => Predecessor::None,
                (Some(old), WriteMode::Append) => Predecessor::AppendedTo(old),
                (Some(old), _) => Predecessor::Replaced(old),
            };
            let warning = grant(file, path, audience.clone(), predecessor)?;
            sync(file)?;
            if let (WriteMode::Append, Some(old)) = (self.mode, &self.old)
                && is_replaced(old, &self.target)?
            {
                return Err(io::Error::other(
                    "was replaced meanwhile, so nothing was appended; try again",
                ));
            }
            let overwrite = if self.old.is_some() { Overwrite::Replace } else { Overwrite::Refuse };
            match self.temporary.persist(&self.name, overwrite) {
                // A file has appeared since the start, and an appender may be at work on it.
                Err(e)
                    if e.kind() == ErrorKind::AlreadyExists && self.mode == WriteMode::Replace =>
                {
                    self.old = Some(lock_current(&self.target)?.ok_or(e)?);
                }
                persisted => break persisted.map(|()| warning)?,
            }
        };
        sync(self.folder.as_file())?;
        Ok(warning)
    }
}

/// The descriptor that a path such as `/dev/stdout` or `/dev/fd/3` stands for, unless it is open on
/// a file that already holds data. Whoever opened it expects to find the bytes there, and not in a
/// new file of the same name.
fn own_descriptor(path: &Path) -> Option<File> {
    let descriptors = fs::canonicalize("/dev/fd").ok()?;
    let number: RawFd = links_from(path).take(MAX_LINKS).find_map(|path| {
        let number = path.file_name()?.to_str()?.parse().ok()?;
        (fs::canonicalize(path.parent()?).ok()? == descriptors).then_some(number)
    })?;
    // Only a descriptor that is open is listed there.
    fs::symlink_metadata(descriptors.join(number.to_string())).ok()?;
    // SAFETY: it is open, and is borrowed only to duplicate it. The caller named it as the output, and so
    // keeps it open during this call.
    let file = File::from(unsafe { BorrowedFd::borrow_raw(number) }.try_clone_to_owned().ok()?);
    let metadata = file.metadata().ok()?;
    let is_empty_file = metadata.is_file() && metadata.len() == 0;
    (is_empty_file || !holds_data(&metadata)).then_some(file)
}

fn holds_data(metadata: &Metadata) -> bool {
    metadata.is_file() || metadata.file_type().is_block_device()
}

fn if_found<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

/// `path`, and each path that its links lead to in turn.
fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    std::iter::successors(Some(path.to_owned()), |link| {
        Some(link.parent()?.join(fs::read_link(link).ok()?))
    })
}

/// Where `path` leads, whether or not there is a file there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let target = links_from(path).take(MAX_LINKS + 1).find(|path| !path.is_symlink());
    target.ok_or_else(|| Errno::LOOP.into())
}

/// Whether `path` now leads to another file than `file`.
fn is_replaced(file: &File, path: &Path) -> io::Result<bool> {
    let id = FileId::of(&file.metadata()?);
    Ok(if_found(fs::metadata(path))?.is_some_and(|current| FileId::of(&current) != id))
}

/// Opens and locks the file that is at `path` when this returns, if there is one.
fn lock_current(path: &Path) -> io::Result<Option<File>> {
    loop {
        // Nothing is written through this handle, but NFS locks only files that could be written.
        let opened =
            File::options().read(true).write(true).open(path).or_else(|_| File::open(path));
        let Some(file) = if_found(opened)? else { return Ok(None) };
        lock(&file)?;
        let locked = FileId::of(&file.metadata()?);
        if if_found(fs::metadata(path))?.is_some_and(|current| FileId::of(&current) == locked) {
            return Ok(Some(file));
        }
    }
}

/// As [`lock_current`], but on `None` the folder is locked, and stays so until it is closed.
fn lock_current_or_folder(path: &Path, folder: &Folder) -> io::Result<Option<File>> {
    loop {
        if let Some(file) = lock_current(path)? {
            return Ok(Some(file));
        }
        // Where a folder cannot be locked, the later of two first appenders fails at its commit.
        if folder.as_file().lock().is_err() || !path.try_exists()? {
            return Ok(None);
        }
        folder.as_file().unlock()?;
    }
}

#[cfg(test)]
mod tests;
