//! The public API's error type, and how each internal error becomes one.
//!
//! The matches on internal errors have no catch-all arm, so that a new variant must be given a kind.

use std::sync::Arc;
use std::{fmt, io};

use crate::archive::{ArchiveError, Fault};
use crate::archiver::ArchiverError;
use crate::disk::WriteError;
use crate::index::IndexError;
use crate::input::{InputError, Obstacle};
use crate::pattern::PatternError;
use crate::remedy::Remedy;
use crate::search::SearchError;
use crate::time::TimeError;

/// A failure. Its message names the file and the cause, and is complete by itself.
///
/// If reading or writing failed, its [`source`](std::error::Error::source) is the [`io::Error`]. Advice
/// that depends on the caller's own flags or settings is not in the message: [`remedy`](Self::remedy)
/// gives it.
///
/// ```
/// use std::{error::Error, io};
/// use vgrep::{Archive, ErrorKind};
///
/// let error = Archive::open("absent.vf").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Io);
/// let cause = error.source().and_then(|source| source.downcast_ref::<io::Error>());
/// assert_eq!(cause.map(io::Error::kind), Some(io::ErrorKind::NotFound));
/// ```
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    remedy: Option<Remedy>,
    source: Option<Arc<io::Error>>,
}

/// What kind of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file is missing, reading or writing failed, or a file changed while it was read.
    Io,
    /// The file is not an archive.
    NotAnArchive,
    /// An archive or other container is cut or corrupt.
    Damaged,
    /// The archive is sound, but needs a newer version of this library. Or a container, or a file in
    /// one, is of a kind that cannot be read or restored, such as 7z or an encrypted zip file.
    Unsupported,
    /// A pattern, a glob or a condition on a field is invalid or too big, or matching ran into a limit.
    Pattern,
    /// The archive has no such member.
    NoSuchMember,
    /// The request is understood, but is more than the library can do: a name, a time, a line or a table
    /// of counts is too large, or some options cannot be used together. Also any error of a
    /// [`TimeSpan`](crate::TimeSpan).
    Limit,
    /// An argument other than a pattern is malformed, such as a zone, a format or a key.
    InvalidArgument,
    /// Something exists already where the output should go, and may not be replaced.
    AlreadyExists,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What the caller could do differently, if the message does not already say.
    pub fn remedy(&self) -> Option<Remedy> {
        self.remedy
    }

    pub(super) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), remedy: None, source: None }
    }

    pub(super) fn with_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub(super) fn with_remedy(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    /// `message` must already include the text of `cause`.
    pub(super) fn caused_by(message: impl fmt::Display, cause: io::Error) -> Self {
        match fault_in(&cause) {
            Some(fault) => Self::of_fault(&message, fault),
            None => Self { source: Some(Arc::new(cause)), ..Self::new(ErrorKind::Io, message) },
        }
    }

    pub(super) fn io(error: io::Error) -> Self {
        Self::caused_by(error.to_string(), error)
    }

    pub(super) fn pattern(error: PatternError) -> Self {
        let remedy = match error {
            PatternError::Invalid { remedy, .. } => remedy,
            PatternError::TooBig => Some(Remedy::ShrinkPattern),
            PatternError::Newline { .. }
            | PatternError::ListTooBig { .. }
            | PatternError::Condition(_) => None,
        };
        Self { remedy, ..Self::new(ErrorKind::Pattern, error) }
    }

    pub(super) fn time(error: TimeError) -> Self {
        match error {
            TimeError::EmptySpan { .. } => {
                Self::new(ErrorKind::InvalidArgument, error).with_remedy(Remedy::EndSpanLater)
            }
            TimeError::Bound(_)
            | TimeError::Format { .. }
            | TimeError::EmptyField
            | TimeError::Zone(_)
            | TimeError::StampZone(_)
            | TimeError::Year(_) => Self::new(ErrorKind::InvalidArgument, error),
            TimeError::EntryStart { .. } => Self::new(ErrorKind::Pattern, error),
        }
    }

    pub(super) fn archive(error: ArchiveError) -> Self {
        Self::of_fault(&error, error.fault())
    }

    fn of_fault(message: &dyn fmt::Display, fault: &Fault) -> Self {
        let of_kind = |kind| Self::new(kind, message);
        match fault {
            Fault::Io(cause) => match fault_in(cause) {
                Some(inner) => Self::of_fault(message, inner),
                None => Self { source: Some(Arc::clone(cause)), ..of_kind(ErrorKind::Io) },
            },
            Fault::Foreign => of_kind(ErrorKind::NotAnArchive),
            Fault::Folder => of_kind(ErrorKind::NotAnArchive).with_remedy(Remedy::IndexFolder),
            Fault::Newer(_) => of_kind(ErrorKind::Unsupported),
            Fault::Cut | Fault::Checksum(_) | Fault::Malformed(_) => of_kind(ErrorKind::Damaged),
        }
    }

    pub(super) fn index(error: IndexError) -> Self {
        let message = error.to_string();
        match error {
            IndexError::Read { cause, .. } | IndexError::Io(cause) => {
                Self::caused_by(message, cause)
            }
            IndexError::Thread(cause) => {
                Self::caused_by(message, cause).with_remedy(Remedy::UseOneThread)
            }
            IndexError::NameTooLong { .. } | IndexError::Width(_) => {
                Self::new(ErrorKind::Limit, message)
            }
        }
    }

    pub(super) fn input(error: InputError) -> Self {
        let message = error.to_string();
        let kind = match error {
            InputError::Read { cause, .. } => return Self::unreadable_input(message, cause),
            InputError::Renamed { fault, .. } => return Self { message, ..Self::input(*fault) },
            InputError::IsOutput { .. } => {
                return Self::new(ErrorKind::Io, message).with_remedy(Remedy::ChangeOutput);
            }
            InputError::Loop { .. }
            | InputError::Changed { .. }
            | InputError::Grew { .. }
            | InputError::Shrank { .. }
            | InputError::Rewritten { .. } => ErrorKind::Io,
            InputError::Unreadable { obstacle: Obstacle::NotAsNamed(_), .. } => ErrorKind::Damaged,
            InputError::Unreadable { .. }
            | InputError::HardLink { .. }
            | InputError::Special { .. } => ErrorKind::Unsupported,
            InputError::TooDeep { .. } | InputError::Sparse { .. } => ErrorKind::Limit,
            InputError::IgnoreFile { .. }
            | InputError::Glob { .. }
            | InputError::UnknownType { .. } => ErrorKind::Pattern,
        };
        Self::new(kind, message)
    }

    /// The readers of containers implement `Read`, so they report bad data as an `io::Error`.
    fn unreadable_input(message: String, cause: io::Error) -> Self {
        let kind = match cause.kind() {
            io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => ErrorKind::Damaged,
            io::ErrorKind::Unsupported if cause.raw_os_error().is_none() => ErrorKind::Unsupported,
            _ => return Self::caused_by(message, cause),
        };
        Self { kind, ..Self::caused_by(message, cause) }
    }

    pub(super) fn write(error: WriteError) -> Self {
        let message = error.to_string();
        let (kind, remedy) = match error {
            WriteError::Io { cause, .. } => return Self::caused_by(message, cause),
            WriteError::OutputExists { .. } => {
                (ErrorKind::AlreadyExists, Some(Remedy::ReplaceOrAppend))
            }
            WriteError::Exists { .. } => (ErrorKind::AlreadyExists, Some(Remedy::Replace)),
            WriteError::IsFolder { .. } | WriteError::NotFolder { .. } => {
                (ErrorKind::AlreadyExists, None)
            }
            WriteError::NotAppendable { .. } => (ErrorKind::Limit, None),
            WriteError::UnsafeName { .. } => (ErrorKind::Unsupported, Some(Remedy::ReadMember)),
            WriteError::MissingTarget { .. } => (ErrorKind::NoSuchMember, None),
        };
        Self { remedy, ..Self::new(kind, message) }
    }

    pub(super) fn archiver(error: ArchiverError) -> Self {
        let message = error.to_string();
        let of_kind = |kind| Self::new(kind, "");
        let error = match error {
            ArchiverError::Archive(cause) | ArchiverError::DamagedInput { cause, .. } => {
                Self::archive(cause)
            }
            ArchiverError::Input(cause) => Self::input(cause),
            ArchiverError::Write(cause) => Self::write(cause),
            ArchiverError::Member(cause) | ArchiverError::Indexer { cause, .. } => {
                Self::index(cause)
            }
            ArchiverError::NotWritten { .. } => of_kind(ErrorKind::Io),
            ArchiverError::AppendToObject { .. } => {
                of_kind(ErrorKind::Limit).with_remedy(Remedy::MergeByRepacking)
            }
            ArchiverError::NoSuchMember { .. } => {
                of_kind(ErrorKind::NoSuchMember).with_remedy(Remedy::ListMembers)
            }
            ArchiverError::IsLink { .. } => of_kind(ErrorKind::InvalidArgument),
            ArchiverError::NotReplaced { .. } | ArchiverError::PartlyRestored { .. } => {
                of_kind(ErrorKind::Damaged)
            }
        };
        Self { message, ..error }
    }

    pub(super) fn search(error: SearchError) -> Self {
        let message = error.to_string();
        let (kind, remedy) = match error {
            SearchError::Archive(error) => return Self::archive(error),
            SearchError::Input(error) => return Self::input(error),
            SearchError::Spill { cause, .. } => return Self::caused_by(message, cause),
            SearchError::IsOutput { .. } => (ErrorKind::Io, None),
            SearchError::Match { .. } => (ErrorKind::Pattern, Some(Remedy::AvoidBacktracking)),
            SearchError::NoSuchMember { .. } => {
                (ErrorKind::NoSuchMember, Some(Remedy::ListMembers))
            }
            SearchError::Engine(_) => (ErrorKind::Limit, Some(Remedy::ChooseNoEngine)),
            SearchError::LongLine { .. } | SearchError::Unshardable { .. } => {
                (ErrorKind::Limit, None)
            }
        };
        Self { remedy, ..Self::new(kind, message) }
    }
}

/// The fault that `error` wraps, if it came from reading an archive through `Read`.
fn fault_in(error: &io::Error) -> Option<&Fault> {
    let inner = error.get_ref()?;
    inner.downcast_ref().or_else(|| inner.downcast_ref().map(ArchiveError::fault))
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_deref()?)
    }
}

/// Wraps the error. The [`io::ErrorKind`] is that of its source, or else the nearest to its own kind.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let nearest = match error.kind {
            ErrorKind::Io | ErrorKind::Limit => io::ErrorKind::Other,
            ErrorKind::NotAnArchive | ErrorKind::Damaged => io::ErrorKind::InvalidData,
            ErrorKind::Unsupported => io::ErrorKind::Unsupported,
            ErrorKind::Pattern | ErrorKind::InvalidArgument => io::ErrorKind::InvalidInput,
            ErrorKind::AlreadyExists => io::ErrorKind::AlreadyExists,
            ErrorKind::NoSuchMember => io::ErrorKind::NotFound,
        };
        Self::new(error.source.as_deref().map_or(nearest, Self::kind), error)
    }
}

/// The failures that `tests/api_errors.rs` cannot cause cheaply.
#[cfg(test)]
mod tests {
    use std::error::Error as _;

    use super::*;

    fn source_kind(error: &Error) -> Option<io::ErrorKind> {
        error.source()?.downcast_ref().map(io::Error::kind)
    }

    #[test]
    fn a_failed_temporary_file_is_an_io_error() {
        let cause = io::ErrorKind::StorageFull.into();
        let error = Error::search(SearchError::Spill { folder: "/tmp".into(), cause });
        assert_eq!(error.kind(), ErrorKind::Io);
        assert_eq!(source_kind(&error), Some(io::ErrorKind::StorageFull));
    }

    #[test]
    fn a_renamed_member_keeps_the_kind_and_source_of_its_fault() {
        let fault = Box::new(InputError::read("a", io::ErrorKind::PermissionDenied.into()));
        let error = Error::input(InputError::Renamed { input: "a.tar".into(), fault });
        assert_eq!(error.kind(), ErrorKind::Io);
        assert_eq!(source_kind(&error), Some(io::ErrorKind::PermissionDenied));
        assert!(error.to_string().starts_with("a.tar, stored as a: "));
    }

    #[test]
    fn damage_that_comes_through_a_reader_is_still_damage() {
        let cut = ArchiveError::new(&"old.vf".into(), Fault::Cut);
        let error = Error::input(InputError::read("a", io::Error::other(cut)));
        assert_eq!(error.kind(), ErrorKind::Damaged);
    }
}
