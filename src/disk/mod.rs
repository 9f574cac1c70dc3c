//! Writes files so that a failure or a signal never leaves a partial one, or harms an existing one.
//!
//! A file gets its name only once it is whole. [`OutputFile`] writes an archive that way, and
//! [`Restorer`] the members of one. Nothing here knows the archive format.

mod access;
mod best_effort;
mod folder;
mod output;
mod restore;
mod temporary;
mod unfinished;

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::member::printable;

pub use access::{BorrowedFile, ModeTooWide, umask};
pub use output::{OutputFile, WriteMode};
pub use restore::{RestoredFile, Restorer};
pub use unfinished::{
    UnfinishedUpload, begin_shutdown, discard_all, discard_files_without_waiting,
    halt_if_shutting_down,
};

/// Why a file could not be written. The path is the one asked for, never a temporary one.
#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("{}: {cause}", shown(path))]
    Io { path: PathBuf, cause: io::Error },

    /// An archive, which could be replaced or appended to.
    #[error("{}: already exists", shown(path))]
    OutputExists { path: PathBuf },

    #[error("{}: is not a regular file, so it cannot be appended to", shown(path))]
    NotAppendable { path: PathBuf },

    /// A file or an object, which could be replaced.
    #[error("{}: already exists", shown(path))]
    Exists { path: PathBuf },

    #[error("{}: is a folder; move it away or choose another name", shown(path))]
    IsFolder { path: PathBuf },

    #[error(
        "{}: not restored, as {} is a link or a file and not a folder; move that away",
        shown(path),
        shown(obstacle)
    )]
    NotFolder { path: PathBuf, obstacle: PathBuf },

    #[error("{}: not restored, as the name is not a path inside the folder", printable(name))]
    UnsafeName { name: Vec<u8> },

    #[error(
        "{}: is a hard link to {}, which was not restored; extract the two together",
        shown(path),
        printable(target)
    )]
    MissingTarget { path: PathBuf, target: Vec<u8> },
}

impl WriteError {
    /// Names the file that `cause` came from.
    pub fn io(path: impl Into<PathBuf>, cause: io::Error) -> Self {
        Self::Io { path: path.into(), cause }
    }

    /// As [`Self::io`], but a name that is in use gives [`Self::Exists`].
    pub fn exists_or_io(path: impl Into<PathBuf>, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::AlreadyExists => Self::Exists { path: path.into() },
            _ => Self::io(path, cause),
        }
    }
}

fn shown(path: &Path) -> std::borrow::Cow<'_, str> {
    printable(path.as_os_str().as_bytes())
}
