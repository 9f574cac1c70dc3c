//! The counts of what went into an archive, and of what was left out.

use std::time::Duration;

use crate::archive::{MAGIC_LEN, is_archive};
use crate::index::IndexTotals;
use crate::input::{Container, Format, PassedOver};
use crate::member::{Member, MemberKind};

/// What an [`Archiver`](crate::Archiver) stored, and what it left out on purpose.
///
/// A folder that is skipped counts once, whatever it holds.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct IndexReport {
    /// How many times a [`Problem::Error`](crate::Problem::Error) was given. Unless this is zero, the
    /// archive may lack some of its input.
    pub errors: u64,
    /// The regular files that were stored.
    pub files: u64,
    /// Their length, after any decompression.
    pub text_bytes: u64,
    /// The length of the whole archive.
    pub archive_bytes: u64,
    /// The length that it had before it was appended to, or else zero.
    pub previous_bytes: u64,
    /// How long it took, not counting any wait for another writer of the same archive.
    pub elapsed: Duration,

    /// Entries whose names start with a dot.
    pub skipped_hidden: u64,
    /// Entries that an ignore file names.
    pub skipped_ignored: u64,
    /// Entries that the globs do not select.
    pub skipped_by_glob: u64,
    /// Pipes, sockets and devices that were found in a folder.
    pub skipped_special: u64,
    /// Entries that an earlier input included already.
    pub skipped_repeated: u64,
    /// Entries that are the archive itself.
    pub skipped_output: u64,

    /// Files that were stored decompressed.
    pub decompressed: u64,
    /// Files that were unpacked from tar files.
    pub from_tar: u64,
    /// Files that were unpacked from zip files.
    pub from_zip: u64,
    /// Files that were unpacked from other archives.
    pub from_archives: u64,
    /// Containers that were stored as they are. A search opens them.
    pub containers_kept: u64,
    /// Containers that were stored as they are and that a search cannot open, such as 7z files.
    pub containers_unsearchable: u64,
    /// Files that were appended under a name that the archive had already.
    pub stored_again: u64,
    /// Symbolic links on disk that were stored as links, and not followed.
    pub symlinks: u64,
}

impl IndexReport {
    pub(super) fn set_totals(&mut self, totals: IndexTotals) {
        self.files = totals.files;
        self.text_bytes = totals.text_len;
        self.archive_bytes = totals.archive_len;
    }

    pub(super) fn set_skipped(&mut self, skipped: PassedOver) {
        self.skipped_hidden = skipped.hidden;
        self.skipped_ignored = skipped.ignored;
        self.skipped_by_glob = skipped.by_glob;
        self.skipped_special = skipped.special;
        self.skipped_repeated = skipped.repeated;
        self.skipped_output = skipped.output;
    }

    /// Counts a member by the innermost tar file, zip file or archive that it came from.
    pub(super) fn count(&mut self, member: &Member, enclosing: &[Container], is_in_archive: bool) {
        let holder = enclosing.iter().rfind(|container| container.has_entries());
        match (&member.kind, holder.map(|container| container.format)) {
            (MemberKind::File, Some(Format::Zip)) => self.from_zip += 1,
            (MemberKind::File, Some(_)) => self.from_tar += 1,
            (MemberKind::File, None) if is_in_archive => self.from_archives += 1,
            (MemberKind::File, None) if !enclosing.is_empty() => self.decompressed += 1,
            (MemberKind::Symlink { .. }, None) if !is_in_archive => self.symlinks += 1,
            _ => {}
        }
    }

    /// Counts the member called `name`, whose stored bytes start with `head`, if it is a container.
    pub(super) fn count_container(&mut self, name: &[u8], head: &[u8]) {
        let is_stored_archive = is_archive(&head[..head.len().min(MAGIC_LEN)]);
        match Format::of(name, head) {
            Some(Format::Unreadable(_)) => self.containers_unsearchable += 1,
            Some(_) => self.containers_kept += 1,
            None => self.containers_kept += u64::from(is_stored_archive),
        }
    }
}
