//! Reads a regular file that another program may be writing, and detects whether text was missed.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek};
use std::os::unix::fs::{FileExt, MetadataExt};

use crate::input::file_id::FileId;

/// How far a file is followed past the size that it had when it was opened. Without a bound, a
/// writer that is faster than the indexer would keep it going until the disk was full.
pub(super) const MAX_GROWTH: u64 = 256 << 20;

/// How much of a file's start is read again at its end. A log that was truncated and has filled up
/// again starts differently.
const HEAD_LEN: usize = 4096;

/// How a file differs from what was read of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    /// All that was read is still there, and more follows byte `read_to`.
    Grew {
        read_to: u64,
    },
    Shrank,
    Rewritten,
}

pub(super) struct WatchedFile {
    file: File,
    opened: Metadata,
    /// Its size when the walk listed it, which may have been long before.
    listed_len: u64,
    head: Vec<u8>,
    position: u64,
    limit: u64,
    has_ended: bool,
}

impl WatchedFile {
    pub(super) fn new(mut file: File, opened: Metadata, listed_len: u64) -> io::Result<Self> {
        // Standard input need not be at its start, and some files in /proc have no position.
        let position = file.stream_position().unwrap_or(0);
        let (head, limit) = (head_of(&file, opened.len())?, opened.len() + MAX_GROWTH);
        Ok(Self { file, opened, listed_len, head, position, limit, has_ended: false })
    }

    /// Fails if the file changed in a way that made us miss text. Otherwise returns its state, for another
    /// check later. That is `None` if it was not read to its end, which has been reported already.
    pub(super) fn finish(mut self) -> Result<Option<ReadState>, Change> {
        let Ok(now) = self.file.metadata() else { return Ok(None) };
        // Files in /proc and /sys report a size that is not their length. Their size and time never change,
        // so sizes are compared with what was read only if one of the two has changed.
        let stamp = |it: &Metadata| (it.len(), it.mtime(), it.mtime_nsec());
        let was_written = stamp(&now) != stamp(&self.opened);
        let was_cut = was_written && now.len() < self.opened.len().max(self.position);
        if was_cut || self.opened.len() < self.listed_len {
            return Err(Change::Shrank);
        }
        if was_written && head_of(&self.file, self.opened.len()).is_ok_and(|it| it != self.head) {
            return Err(Change::Rewritten);
        }
        if self.position == self.limit && self.file.read(&mut [0]).is_ok_and(|len| len > 0) {
            return Err(Change::Grew { read_to: self.position });
        }
        let len = if was_written { self.position } else { now.len() };
        Ok(self.has_ended.then(|| ReadState { id: FileId::of(&now), len }))
    }
}

impl Read for WatchedFile {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = (&self.file).take(self.limit.saturating_sub(self.position)).read(out)?;
        self.position += len as u64;
        self.has_ended |= len == 0 && !out.is_empty();
        Ok(len)
    }
}

fn head_of(file: &File, file_len: u64) -> io::Result<Vec<u8>> {
    let mut head = vec![0; file_len.min(HEAD_LEN as u64) as usize];
    let len = if head.is_empty() { 0 } else { file.read_at(&mut head, 0)? };
    head.truncate(len);
    Ok(head)
}

/// A file as it was when it had been read to its end.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReadState {
    id: FileId,
    len: u64,
}

impl ReadState {
    /// How the file has changed, unless its name now leads to another.
    pub(super) fn compare(self, now: &Metadata) -> Option<Change> {
        let change =
            if now.len() > self.len { Change::Grew { read_to: self.len } } else { Change::Shrank };
        (FileId::of(now) == self.id && now.len() != self.len).then_some(change)
    }
}
