//! What can go wrong with an input.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::{MAX_NESTING, Source};
use crate::member::printable;

/// A fault in an input, or in the rules that choose the inputs.
#[derive(Debug, thiserror::Error)]
pub enum InputError {
    #[error("{}: {cause}", printable(name))]
    Read { name: Vec<u8>, cause: io::Error },

    #[error("{}: leads back to a folder that holds it, so it is not followed", printable(name))]
    Loop { name: Vec<u8> },

    #[error("{}: is no longer a regular file, so it is left out", printable(name))]
    Changed { name: Vec<u8> },

    #[error("{}: is both an input and the output; leave it out, or change -o", printable(name))]
    IsOutput { name: Vec<u8> },

    #[error(
        "{}: is packed more than {MAX_NESTING} layers deep and is taken as it is; unpack it first",
        printable(name)
    )]
    TooDeep { name: Vec<u8> },

    #[error("{}: is {kind} in a tar file, and is left out", printable(name))]
    Special { name: Vec<u8>, kind: &'static str },

    #[error(
        "{}: is a pax sparse file and is taken without its holes; unpack it with tar first",
        printable(name)
    )]
    Sparse { name: Vec<u8> },

    /// The message names the ignore file and the line.
    #[error("{}", printable(message.as_bytes()))]
    IgnoreFile { message: String },

    #[error("bad glob '{}': {reason}", printable(glob.as_bytes()))]
    Glob { glob: String, reason: String },

    #[error(
        "unknown file type '{}'; types are named as in ripgrep, such as c, py, rust and log",
        printable(name.as_bytes())
    )]
    UnknownType { name: String },

    /// A fault in a member whose name is not its input's.
    #[error("{}, stored as {fault}", printable(input))]
    Renamed { input: Vec<u8>, fault: Box<InputError> },

    /// The faults of one tar file. [`InputError::into_each`] takes them apart.
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "))]
    Several(Vec<InputError>),
}

impl InputError {
    /// Names the file or member that `cause` came from.
    pub fn read(name: impl Into<Vec<u8>>, cause: io::Error) -> Self {
        Self::Read { name: name.into(), cause }
    }

    /// The single faults in this error, so that each can have a line of its own.
    pub fn into_each(self) -> Vec<Self> {
        match self {
            Self::Several(errors) => errors,
            error => vec![error],
        }
    }

    /// Adds the path of the input, unless the name of the member at fault starts with it.
    pub fn within(self, source: &Source) -> Self {
        let Source::Path(input) = source else { return self };
        let input = input.as_os_str().as_bytes();
        match &self {
            Self::Read { name, .. }
            | Self::TooDeep { name }
            | Self::Special { name, .. }
            | Self::Sparse { name }
                if !matches!(name.strip_prefix(input), Some([] | [b'/', ..])) =>
            {
                Self::Renamed { input: input.to_vec(), fault: Box::new(self) }
            }
            _ => self,
        }
    }

    pub(super) fn at(path: &Path, cause: io::Error) -> Self {
        Self::read(path.as_os_str().as_bytes(), cause)
    }

    pub(super) fn glob(glob: &str, error: ignore::Error) -> Self {
        let reason = match error {
            ignore::Error::Glob { err, .. } => err,
            other => other.to_string(),
        };
        Self::Glob { glob: glob.to_owned(), reason }
    }
}

/// A stream that stops before its format says it may.
pub(super) fn cut_short(format: &str) -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, format!("the {format} data is cut short"))
}

/// A stream that breaks the rules of its format.
pub(super) fn damaged(format: &str, detail: impl ToString) -> io::Error {
    let detail = detail.to_string();
    let message = format!("the {format} data is damaged ({})", printable(detail.as_bytes()));
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// A stream that is whole, but is followed by something else.
pub(super) fn trailing_bytes(format: &str) -> io::Error {
    let message = format!("unknown bytes follow the {format} data and are left out");
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// The same error again, for readers that must keep failing once they have failed.
pub(super) fn repeat(error: &io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(code) => io::Error::from_raw_os_error(code),
        None => io::Error::new(error.kind(), error.to_string()),
    }
}
