//! One input that a walk has listed, and opening it on a file system that may have changed since.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::PathBuf;

use crate::input::error::InputError;
use crate::member::{Member, MemberKind, Timestamp};

#[derive(Clone, Debug)]
pub struct Entry {
    pub location: Location,
    pub member: Member,
    /// A regular file's size when it was listed, and otherwise 0.
    pub size: u64,
    /// It was named outright, and not met in a folder.
    pub(super) is_named: bool,
    pub(super) expected: Expected,
}

/// Where an entry is read from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Stdin,
    Path(PathBuf),
}

impl Location {
    /// Adds the path to a `fault` in a member whose name does not show it.
    pub fn explain(&self, fault: InputError) -> InputError {
        match self {
            Self::Stdin => fault,
            Self::Path(path) => fault.within(path),
        }
    }
}

impl Entry {
    /// Standard input, or a pipe or device that was named outright.
    pub(super) fn stream(location: Location, member: Member) -> Self {
        Self { location, member, size: 0, is_named: true, expected: Expected::Stream }
    }
}

/// What a file's path must still lead to when it is opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expected {
    /// A regular file, and not by way of a link.
    File,
    FileOrLink,
    /// A pipe or device that was named outright, and is worth waiting for.
    Stream,
}

/// An entry's bytes, and its metadata as of now.
pub(super) fn open(entry: &Entry) -> Result<(Member, Box<dyn Read>), InputError> {
    let member = entry.member.clone();
    let path = match &entry.location {
        _ if member.kind != MemberKind::File => return Ok((member, Box::new(io::empty()))),
        Location::Stdin => return Ok((member, Box::new(io::stdin()))),
        Location::Path(path) => path,
    };
    let failed = |cause| InputError::at(path, cause);
    let changed = || InputError::Changed { name: path.as_os_str().as_bytes().to_vec() };
    // Without O_NONBLOCK, a file that has turned into a pipe would be waited on for ever.
    let flags = match entry.expected {
        Expected::Stream => return Ok((member, Box::new(File::open(path).map_err(failed)?))),
        Expected::FileOrLink => libc::O_NONBLOCK | libc::O_NOCTTY,
        Expected::File => libc::O_NONBLOCK | libc::O_NOCTTY | libc::O_NOFOLLOW,
    };
    let file = File::options().read(true).custom_flags(flags).open(path).map_err(|cause| {
        if cause.raw_os_error() == Some(libc::ELOOP) { changed() } else { failed(cause) }
    })?;
    let metadata = file.metadata().map_err(failed)?;
    if !metadata.is_file() {
        return Err(changed());
    }
    // Files in /proc have text but no size.
    let limit = if metadata.len() == 0 { u64::MAX } else { metadata.len() };
    Ok((describe(member.name, member.kind, &metadata), Box::new(file.take(limit))))
}

pub(super) fn describe(name: Vec<u8>, kind: MemberKind, metadata: &Metadata) -> Member {
    let modified =
        Timestamp { seconds: metadata.mtime(), nanoseconds: metadata.mtime_nsec() as u32 };
    Member { name, kind, mode: metadata.mode() & 0o7777, modified: Some(modified) }
}
