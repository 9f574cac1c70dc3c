//! One input that a walk has listed, and opening it on a file system that may have changed since.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use super::objects::{Fetched, ListedObject};
use super::watched::{Change, WatchedFile};
use crate::input::audience::Audience;
use crate::input::error::InputError;
use crate::input::names;
use crate::member::{Member, MemberKind, Timestamp};

#[derive(Clone, Debug)]
pub struct WalkEntry {
    pub origin: InputOrigin,
    pub member: Member,
    /// A regular file's size when it was listed, and otherwise 0.
    pub size: u64,
    /// The caller gave its path. It was not found in a folder.
    pub(super) is_named: bool,
    pub(super) expected: Expected,
}

/// Where an entry is read from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InputOrigin {
    Stdin,
    Path(PathBuf),
    /// The [`ListedObject`] that has this number.
    Object {
        number: usize,
        url: PathBuf,
    },
}

impl InputOrigin {
    /// Adds this input's path to `fault`, unless the name of the member at fault shows it already.
    pub fn add_path_to(&self, fault: InputError) -> InputError {
        match self {
            Self::Stdin => fault,
            Self::Path(path) | Self::Object { url: path, .. } => fault.within(path),
        }
    }

    /// A path that leads to it.
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Stdin => Path::new("/dev/stdin"),
            Self::Path(path) | Self::Object { url: path, .. } => path,
        }
    }

    /// What messages call it.
    fn name(&self) -> Vec<u8> {
        match self {
            Self::Stdin => b"(standard input)".to_vec(),
            Self::Path(path) | Self::Object { url: path, .. } => {
                path.as_os_str().as_bytes().to_vec()
            }
        }
    }

    pub(super) fn changed(&self, change: Change) -> InputError {
        let name = self.name();
        match change {
            Change::Grew { read_to } => InputError::Grew { name, read_to },
            Change::Shrank => InputError::Shrank { name },
            Change::Rewritten => InputError::Rewritten { name },
        }
    }
}

impl WalkEntry {
    /// Standard input, or a pipe or device whose path the caller gave.
    pub(super) fn stream(origin: InputOrigin, member: Member) -> Self {
        Self { origin, member, size: 0, is_named: true, expected: Expected::Stream }
    }

    pub(super) fn object(object: &ListedObject) -> Self {
        let origin = InputOrigin::Object { number: object.number, url: object.url.clone() };
        let stream = Self::stream(origin, Member::file(names::clean(&object.key)));
        Self { size: object.size, is_named: object.is_named(), ..stream }
    }

    /// An object's bytes, and its metadata as of now.
    pub(super) fn fetched(&self, fetched: Fetched) -> (Member, EntryContent) {
        (
            Member { modified: fetched.modified, ..self.member.clone() },
            EntryContent::Stream(fetched.content),
        )
    }
}

/// What a file's path must still lead to when it is opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expected {
    /// A regular file, and not by way of a link.
    File,
    FileOrLink,
    /// A pipe or device whose path the caller gave. Opening it may block.
    Stream,
}

/// An entry's bytes.
pub(super) enum EntryContent {
    /// A folder or a link has none.
    Empty,
    Stream(Box<dyn Read>),
    File(Box<WatchedFile>),
}

impl Read for EntryContent {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Empty => Ok(0),
            Self::Stream(stream) => stream.read(out),
            Self::File(file) => file.read(out),
        }
    }
}

/// A local entry's bytes, and its metadata as of now. The file is added to `audience`.
pub(super) fn open(
    entry: &WalkEntry,
    audience: &mut Audience,
) -> Result<(Member, EntryContent), InputError> {
    let (mut member, origin) = (entry.member.clone(), &entry.origin);
    if member.kind != MemberKind::File {
        return Ok((member, EntryContent::Empty));
    }
    let failed = |cause| InputError::read(origin.name(), cause);
    let changed = || InputError::Changed { name: origin.name() };
    // Without `NONBLOCK`, a file that has turned into a pipe would be waited on for ever.
    let flags = match entry.expected {
        Expected::Stream => OFlags::empty(),
        Expected::FileOrLink => OFlags::NONBLOCK | OFlags::NOCTTY,
        Expected::File => OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::NOFOLLOW,
    };
    let file = File::from(match origin {
        InputOrigin::Stdin => io::stdin().as_fd().try_clone_to_owned().map_err(failed)?,
        _ => rustix::fs::open(origin.path(), flags | OFlags::CLOEXEC, Mode::empty())
            .map_err(|cause| if cause == Errno::LOOP { changed() } else { failed(cause.into()) })?,
    });
    let metadata = file.metadata().map_err(failed)?;
    if entry.expected != Expected::Stream {
        if !metadata.is_file() {
            return Err(changed());
        }
        member = describe(member.name, member.kind, &metadata);
    }
    match entry.is_named {
        true => audience.add_named(origin.path(), &file, &metadata),
        false => audience.add_file(&file, &metadata),
    }
    if !metadata.is_file() {
        return Ok((member, EntryContent::Stream(Box::new(file))));
    }
    let file = WatchedFile::new(file, metadata, entry.size).map_err(failed)?;
    Ok((member, EntryContent::File(Box::new(file))))
}

pub(super) fn describe(name: Vec<u8>, kind: MemberKind, metadata: &Metadata) -> Member {
    let modified =
        Timestamp { seconds: metadata.mtime(), nanoseconds: metadata.mtime_nsec() as u32 };
    Member { name, kind, mode: metadata.mode() & 0o7777, modified: Some(modified) }
}
