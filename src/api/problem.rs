//! What an operation on whole archives tells its caller while it carries on.

use std::fmt;

use super::{Error, Notice, NoticeKind};
use crate::archiver::{ArchiverError, Reporter, Warning};
use crate::input::InputError;

/// Something that an [`Archiver`](crate::Archiver) or an [`ArchiveReader`](crate::ArchiveReader) carries
/// on past. The callback that takes it may be called from any of the operation's threads, one at a time.
#[derive(Debug)]
#[non_exhaustive]
pub enum Problem {
    /// Something was not stored, read or restored, so the result is incomplete.
    Error(Error),
    /// Something that a user should hear of, though nothing failed.
    Notice(Notice),
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Error(error) => error.fmt(f),
            Self::Notice(notice) => notice.fmt(f),
        }
    }
}

/// Passes an operation's problems to the caller's function, as public types.
pub(super) struct OnProblem<F>(pub F);

impl<F: FnMut(Problem) + Send> Reporter for OnProblem<F> {
    fn error(&mut self, error: ArchiverError) {
        (self.0)(Problem::Error(Error::archiver(error)));
    }

    fn warning(&mut self, warning: Warning) {
        let message = warning.to_string();
        let kind = match warning {
            Warning::Input(InputError::Renamed { fault, .. }) => notice_kind(*fault),
            Warning::Input(problem) => notice_kind(problem),
            Warning::ModeTooWide(_) => Ok(NoticeKind::ModeTooWide),
            Warning::Renamed { .. } => Ok(NoticeKind::Renamed),
        };
        (self.0)(
            kind.map_or_else(Problem::Error, |kind| Problem::Notice(Notice::new(kind, message))),
        );
    }
}

fn notice_kind(problem: InputError) -> Result<NoticeKind, Error> {
    Notice::of_input(problem).map(|notice| notice.kind())
}
