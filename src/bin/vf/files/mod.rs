//! Writing to disk so that nothing is lost.
//!
//! A file gets its name only once it is whole. [`OutputFile`] writes an archive that way, and
//! [`Restorer`] the members of one. Nothing here knows the archive format.

mod access;
mod best_effort;
mod folder;
mod output;
mod restore;
mod signals;
mod temporary;

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use vgrep::printable;

pub use vgrep::internal::input::FileId;
pub use vgrep::internal::remote::Overwrite;

pub use access::{Borrowed, umask};
pub use output::{OutputFile, WriteMode};
pub use restore::{RestoredFile, Restorer};
pub use signals::{
    halt_if_signalled, remove_temporaries_on_signal, try_remove_temporaries, undo_on_signal,
};

/// Why a file could not be written. The path is the one asked for, never a temporary one.
#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("{}: {cause}", shown(path))]
    Io { path: PathBuf, cause: io::Error },

    #[error("{}: already exists; use --force to replace it or --append to add to it", shown(path))]
    OutputExists { path: PathBuf },

    #[error("{}: is not a regular file, so it cannot be appended to", shown(path))]
    NotAppendable { path: PathBuf },

    #[error("{}: already exists; use --force to replace it", shown(path))]
    Exists { path: PathBuf },

    #[error("{}: is a folder; move it away or choose another name", shown(path))]
    IsFolder { path: PathBuf },

    #[error(
        "{}: not restored, as {} is a link or a file and not a folder; move that away",
        shown(path),
        shown(obstacle)
    )]
    NotFolder { path: PathBuf, obstacle: PathBuf },

    #[error(
        "{}: not restored, as the name is not a path inside the folder; `vf cat` can print it",
        printable(name)
    )]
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
}

fn shown(path: &Path) -> std::borrow::Cow<'_, str> {
    printable(path.as_os_str().as_bytes())
}
