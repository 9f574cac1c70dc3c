//! The one error of the public API.

use std::io;

use crate::archive::{ArchiveError, Fault};
use crate::index::IndexError;
use crate::input::InputError;
use crate::pattern::PatternError;
use crate::search::SearchError;

/// A failure. Its message names the file, the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Error {
    kind: ErrorKind,
    cause: Box<dyn std::error::Error + Send + Sync>,
}

/// What kind of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file is missing, or reading or writing failed.
    Io,
    /// The file is not an archive.
    NotAnArchive,
    /// An archive or other container is cut or corrupt.
    Damaged,
    /// The archive is sound, but needs a newer version of this library. Or a container is of a kind
    /// that cannot be opened, such as 7z or an encrypted zip file.
    Unsupported,
    /// A pattern or a glob is invalid or too big, or matching ran into a limit.
    Pattern,
    /// The archive has no such member.
    NoSuchMember,
    /// An option, a name, a time or a line is beyond what can be served.
    Limit,
}

impl Error {
    pub(super) fn new(
        kind: ErrorKind,
        cause: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Self {
        Self { kind, cause: cause.into() }
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn io(error: io::Error) -> Self {
        Self::new(ErrorKind::Io, error)
    }

    pub(super) fn pattern(error: PatternError) -> Self {
        Self::new(ErrorKind::Pattern, error)
    }

    pub(super) fn archive(error: ArchiveError) -> Self {
        let kind = match error.fault() {
            Fault::Io(_) => ErrorKind::Io,
            Fault::Foreign | Fault::Folder => ErrorKind::NotAnArchive,
            Fault::Newer(_) => ErrorKind::Unsupported,
            Fault::Cut | Fault::Checksum(_) | Fault::Malformed(_) => ErrorKind::Damaged,
        };
        Self::new(kind, error)
    }

    pub(super) fn index(error: IndexError) -> Self {
        let kind = match error {
            IndexError::Read { .. } | IndexError::Thread(_) | IndexError::Io(_) => ErrorKind::Io,
            IndexError::NameTooLong { .. } | IndexError::Width(_) => ErrorKind::Limit,
        };
        Self::new(kind, error)
    }

    pub(super) fn input(error: InputError) -> Self {
        let kind = match &error {
            InputError::Read { cause, .. } => match cause.kind() {
                io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => ErrorKind::Damaged,
                io::ErrorKind::Unsupported if cause.raw_os_error().is_none() => {
                    ErrorKind::Unsupported
                }
                _ => ErrorKind::Io,
            },
            InputError::Unreadable { .. } => ErrorKind::Unsupported,
            InputError::Glob { .. } | InputError::UnknownType { .. } => ErrorKind::Pattern,
            _ => ErrorKind::Limit,
        };
        Self::new(kind, error)
    }

    pub(super) fn search(error: SearchError) -> Self {
        match error {
            SearchError::Archive(error) => Self::archive(error),
            SearchError::Input(error) => Self::input(error),
            SearchError::NoSuchMember { .. } => Self::new(ErrorKind::NoSuchMember, error),
            SearchError::IsOutput { .. } | SearchError::Spill { .. } => {
                Self::new(ErrorKind::Io, error)
            }
            SearchError::Match { .. } => Self::new(ErrorKind::Pattern, error),
            _ => Self::new(ErrorKind::Limit, error),
        }
    }
}
