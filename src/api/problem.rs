//! The errors and warnings that do not stop an operation on whole archives.

use std::fmt;

use super::{Error, Notice, NoticeKind};
use crate::archiver::{ArchiverError, Reporter, Warning};
use crate::input::InputError;

/// An error or a warning that does not stop an [`Archiver`](crate::Archiver) or an
/// [`ArchiveReader`](crate::ArchiveReader).
///
/// The callback that takes it cannot stop the operation either. It may be called from any of the
/// operation's threads, one at a time.
#[derive(Debug)]
#[non_exhaustive]
pub enum Problem {
    /// Something was not stored, read or restored, so the result is incomplete.
    Error(Error),
    /// Something that a user should know, though nothing failed.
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
pub(super) struct OnProblem<F> {
    on_problem: F,
    /// How many of them were errors.
    pub errors: u64,
}

impl<F: FnMut(Problem)> OnProblem<F> {
    pub fn new(on_problem: F) -> Self {
        Self { on_problem, errors: 0 }
    }

    fn pass(&mut self, problem: Problem) {
        self.errors += u64::from(matches!(problem, Problem::Error(_)));
        (self.on_problem)(problem);
    }
}

impl<F: FnMut(Problem) + Send> Reporter for OnProblem<F> {
    fn error(&mut self, error: ArchiverError) {
        self.pass(Problem::Error(Error::archiver(error)));
    }

    fn warning(&mut self, warning: Warning) {
        let message = warning.to_string();
        let kind = match warning {
            Warning::Input(InputError::Renamed { fault, .. }) => notice_kind(*fault),
            Warning::Input(problem) => notice_kind(problem),
            Warning::ModeTooWide(_) => Ok(NoticeKind::ModeTooWide),
            Warning::Renamed { .. } => Ok(NoticeKind::Renamed),
        };
        self.pass(
            kind.map_or_else(Problem::Error, |kind| Problem::Notice(Notice::new(kind, message))),
        );
    }
}

fn notice_kind(problem: InputError) -> Result<NoticeKind, Error> {
    Notice::of_input(problem).map(|notice| notice.kind())
}
