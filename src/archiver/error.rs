//! What can go wrong in an operation, and how it is passed to the caller.

use crate::archive::ArchiveError;
use crate::disk::{ModeTooWide, WriteError};
use crate::index::IndexError;
use crate::input::InputError;
use crate::member::printable;

/// Receives the problems that do not stop an operation, as they occur.
pub trait Reporter: Send {
    /// Something was not stored, read or restored.
    fn error(&mut self, error: ArchiverError);
    fn warning(&mut self, warning: Warning);
}

/// `archive` and `path` are names as messages show them.
#[derive(Debug, thiserror::Error)]
pub enum ArchiverError {
    #[error(transparent)]
    Archive(#[from] ArchiveError),

    #[error(transparent)]
    Input(#[from] InputError),

    #[error(transparent)]
    Write(#[from] WriteError),

    /// One member could not be stored.
    #[error(transparent)]
    Member(IndexError),

    /// No more can be written to the archive.
    #[error("{archive}: {cause}")]
    Indexer { archive: String, cause: IndexError },

    /// An archive that is an input is damaged.
    #[error("{cause}; {consequence}")]
    DamagedInput { cause: ArchiveError, consequence: &'static str },

    #[error("{archive}: not written, as {reason}")]
    NotWritten { archive: String, reason: &'static str },

    #[error("{archive}: an object cannot be appended to")]
    AppendToObject { archive: String },

    #[error("{archive}: has no member {}", printable(name))]
    NoSuchMember { archive: String, name: Vec<u8> },

    /// A link was asked for by name, and has no text.
    #[error("{archive}: {} is a {kind} link to {}", printable(name), printable(target))]
    IsLink { archive: String, name: Vec<u8>, kind: &'static str, target: Vec<u8> },

    #[error("{path}: left as it was, since the archive's copy is incomplete")]
    NotReplaced { path: String },

    #[error("{path}: restored without its lost lines")]
    PartlyRestored { path: String },
}

/// Something that a user should be told, though nothing failed.
#[derive(Debug, thiserror::Error)]
pub enum Warning {
    #[error(transparent)]
    Input(InputError),

    #[error(transparent)]
    ModeTooWide(ModeTooWide),

    #[error("{} is stored more than once; this copy is {}", printable(name), printable(new_name))]
    Renamed { name: Vec<u8>, new_name: Vec<u8> },
}
