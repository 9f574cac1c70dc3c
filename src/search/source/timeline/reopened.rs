//! Opens a local archive that may wait long for its turn, among any number of others.
//!
//! The first few keep their descriptors. Each of the rest is opened again for every read. None is mapped,
//! since the pages of all of them would then count as this process's memory.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use rustix::process::{Resource, getrlimit};

use crate::archive::{Access, ArchiveError, OpenArchive, Storage, read_aligned};
use crate::input::FileId;
use crate::member::printable;
use crate::search::setup::Setup;
use crate::search::source::runner::FileOrigin;

/// Waiting archives may hold one in this many of the descriptors that the process is allowed.
const DESCRIPTORS_PER_ARCHIVE: u64 = 8;

const REPLACED: &str = "it was replaced while it waited to be searched; search it again";

pub(in crate::search::source) fn open_to_wait(
    setup: &Setup<'_>,
    (file, metadata): (File, Metadata),
    origin: FileOrigin<'_>,
) -> Result<OpenArchive, ArchiveError> {
    let most_kept =
        getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX) / DESCRIPTORS_PER_ARCHIVE;
    let is_kept = setup.waiting_archives.fetch_add(1, Relaxed) < most_kept;
    let name = printable(origin.name);
    // Standard input has no path.
    match origin.filter_name.filter(|_| !is_kept) {
        Some(path) => {
            let path = OsStr::from_bytes(path).into();
            OpenArchive::from_storage(
                &name,
                Box::new(Reopened { path, identity: identity(&metadata) }),
            )
        }
        None => OpenArchive::from_file(&name, file, Access::Read),
    }
}

struct Reopened {
    path: PathBuf,
    identity: FileIdentity,
}

/// Identifies a file. Its inode number is not enough, since a new file may get that of a removed
/// one.
#[derive(PartialEq, Eq)]
struct FileIdentity {
    file: FileId,
    len: u64,
    modified: Option<SystemTime>,
}

fn identity(metadata: &Metadata) -> FileIdentity {
    FileIdentity {
        file: FileId::of(metadata),
        len: metadata.len(),
        modified: metadata.modified().ok(),
    }
}

impl Storage for Reopened {
    fn len(&self) -> u64 {
        self.identity.len
    }

    fn read<'a>(&'a self, range: Range<u64>, buffer: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        // Wrapping the error hides its system error code, so that it is reported once and not for
        // every block.
        let file = File::open(&self.path).map_err(io::Error::other)?;
        if identity(&file.metadata()?) != self.identity {
            return Err(io::Error::other(REPLACED));
        }
        read_aligned(&file, range, buffer)
    }
}
