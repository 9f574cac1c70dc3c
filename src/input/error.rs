//! What can go wrong with an input.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::compressed::Compression;
use crate::member::printable;

/// A fault in an input, or in the rules that choose the inputs.
#[derive(Debug, thiserror::Error)]
pub enum InputError {
    #[error("{}: {cause}", printable(name))]
    Read { name: Vec<u8>, cause: io::Error },

    #[error(
        "{}: warning: recursive directory loop; it leads back to a folder that holds it, so it is \
         not followed",
        printable(name)
    )]
    Loop { name: Vec<u8> },

    #[error("{}: is no longer a regular file, so it is left out", printable(name))]
    Changed { name: Vec<u8> },

    #[error(
        "{}: warning: grew while it was indexed, and what follows byte {read_to} is not stored; \
         index it again once it is no longer written",
        printable(name)
    )]
    Grew { name: Vec<u8>, read_to: u64 },

    #[error(
        "{}: shrank while it was indexed, so lines may be missing from the archive; if it was \
         rotated, index the rotated copy",
        printable(name)
    )]
    Shrank { name: Vec<u8> },

    #[error(
        "{}: was truncated or changed while it was indexed, so the archive may mix its old and new \
         text; index it again once it is no longer written",
        printable(name)
    )]
    Rewritten { name: Vec<u8> },

    #[error("{}: is both an input and the output", printable(name))]
    IsOutput { name: Vec<u8> },

    #[error(
        "{}: is packed more than {limit} layers deep and is taken as it is; unpack it first",
        printable(name)
    )]
    TooDeep { name: Vec<u8>, limit: usize },

    /// A container, or an entry of a zip file, that is recognised and cannot be opened.
    #[error("{}: {obstacle}", printable(name))]
    Unreadable {
        name: Vec<u8>,
        obstacle: Obstacle,
        /// True if the container is a binary file that was found in a walk or in another container.
        /// The user did not name it, so it is only a warning.
        is_notice: bool,
    },

    #[error(
        "{}: is a hard link to {}, and is searched under that name only",
        printable(name),
        printable(target)
    )]
    HardLink { name: Vec<u8>, target: Vec<u8> },

    #[error("{}: is {kind} in a tar file, and is left out", printable(name))]
    Special { name: Vec<u8>, kind: &'static str },

    #[error(
        "{}: is taken without its holes, as those of its tar file come to over {} GiB",
        printable(name),
        limit >> 30
    )]
    Sparse { name: Vec<u8>, limit: u64 },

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

    /// A fault in a member whose name does not show which input it came from.
    #[error("{}, stored as {fault}", printable(input))]
    Renamed { input: Vec<u8>, fault: Box<InputError> },
}

/// Why a container cannot be opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Obstacle {
    #[error("is a 7z file, whose contents cannot be searched; unpack it first")]
    SevenZip,
    #[error("is a RAR file, whose contents cannot be searched; unpack it first")]
    Rar,
    #[error("is an lzop file, whose contents cannot be searched; unpack it first with lzop -d")]
    Lzop,
    #[error("is a Snappy file, whose contents cannot be searched; unpack it first with snzip -d")]
    Snappy,
    #[error(
        "is one part of a split zip file, whose contents cannot be searched; join the parts first, \
         as with zip -s 0"
    )]
    SplitZip,
    #[error("is named as a {} file, but is damaged or is none; it is taken as it is", .0.name())]
    NotAsNamed(Compression),
    #[error("is zstd data that needs a dictionary; unpack it first with zstd -d -D DICTIONARY")]
    NeedsDictionary,
    #[error("is encrypted in its zip file, and is left out; unpack it first with its password")]
    Encrypted,
    #[error("is packed by zip method {0}, which cannot be read, and is left out; unpack it first")]
    ZipMethod(u16),
    #[error(
        "has a zip file at its end, whose contents cannot be searched; unpack it first with unzip"
    )]
    ZipAtEnd,
}

impl InputError {
    /// Names the file or member that `cause` came from.
    pub fn read(name: impl Into<Vec<u8>>, cause: io::Error) -> Self {
        Self::Read { name: name.into(), cause }
    }

    /// Whether this is only a warning, which does not change the exit status.
    pub fn is_notice(&self) -> bool {
        match self {
            Self::IgnoreFile { .. }
            | Self::HardLink { .. }
            | Self::Loop { .. }
            | Self::Grew { .. } => true,
            Self::Unreadable { is_notice, .. } => *is_notice,
            _ => false,
        }
    }

    /// Adds the path of the input, unless the name of the member at fault starts with it.
    pub(super) fn within(self, input: &Path) -> Self {
        let input = input.as_os_str().as_bytes();
        match &self {
            Self::Read { name, .. }
            | Self::TooDeep { name, .. }
            | Self::Unreadable { name, .. }
            | Self::Special { name, .. }
            | Self::Sparse { name, .. }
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
    let message = format!("unknown bytes follow the {format} data, and are taken as they are");
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// A copy of `error`, for readers that must keep failing once they have failed.
pub(super) fn repeat(error: &io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(code) => io::Error::from_raw_os_error(code),
        None => io::Error::new(error.kind(), error.to_string()),
    }
}
