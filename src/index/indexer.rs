//! The entry point of indexing: it takes members one at a time and writes the archive.

use std::io::{self, Read, Write};
use std::thread;

use super::IndexOptions;
use super::chunk::{CHUNK_LEN, Chunker};
use super::pipeline::Pipeline;
use super::window::Footprint;
use crate::archive::{ArchiveError, MAX_NAME_LEN, OpenArchive};
use crate::member::{Member, MemberKind, printable};
use crate::parallel;

/// Why a member or an archive could not be stored.
#[derive(Debug, thiserror::Error)]
pub enum IndexError {
    /// A member's content failed. What came before is stored, and more members can follow.
    #[error("{}: {cause}", printable(name))]
    Read {
        /// The member's name.
        name: Vec<u8>,
        /// What its reader returned.
        cause: io::Error,
    },
    /// A member was left out for the length of its name. More members can follow.
    #[error("{}...: left out, as its name or target is over {MAX_NAME_LEN} bytes", printable(name))]
    NameTooLong {
        /// The start of the name.
        name: Vec<u8>,
    },
    /// The method cannot use the width. The message names one that it can.
    #[error("{0}")]
    Width(String),
    /// Several threads were to be used, but the system would not start one.
    #[error("cannot start a thread: {0}")]
    Thread(io::Error),
    /// The output failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// What went into an archive.
#[derive(Clone, Copy, Debug, Default)]
pub struct IndexTotals {
    /// The regular files that were added.
    pub files: u64,
    /// Their bytes.
    pub text_len: u64,
    /// The length of the whole archive.
    pub archive_len: u64,
}

/// Builds an archive: [`add`](Self::add) each member, then [`finish`](Self::finish).
pub struct Indexer<W> {
    chunker: Chunker,
    pipeline: Pipeline<W>,
    /// How many regular files have been added.
    files: u64,
    /// How many there will be at least, if the caller has said.
    expected_files: Option<u64>,
    /// False once text has been lost, because a write failed or no dictionary could be made.
    intact: bool,
}

impl<W: Write + Send> Indexer<W> {
    /// Starts an archive on `out`, which gets few and large writes.
    pub fn new(out: W, options: IndexOptions) -> Result<Self, IndexError> {
        let threads = options.threads.unwrap_or_else(parallel::all_cores);
        // The pool silently runs with fewer threads than asked for, so check that one can be started.
        if threads.get() > 1 {
            _ = thread::Builder::new().spawn(|| ()).map_err(IndexError::Thread)?.join();
        }
        Ok(Self {
            chunker: Chunker::new(options.chunk_len()),
            pipeline: Pipeline::new(out, options, threads),
            files: 0,
            expected_files: None,
            intact: true,
        })
    }

    /// Stores a member. Only a regular file's `content` is read.
    pub fn add(&mut self, member: &Member, mut content: impl Read) -> Result<(), IndexError> {
        self.check_intact()?;
        let (target_len, content): (usize, &mut dyn Read) = match &member.kind {
            MemberKind::File => (0, &mut content),
            MemberKind::Folder => (0, &mut io::empty()),
            MemberKind::Symlink { target } | MemberKind::HardLink { target } => {
                (target.len(), &mut io::empty())
            }
        };
        if member.name.len().max(target_len) > MAX_NAME_LEN {
            return Err(IndexError::NameTooLong {
                name: member.name.iter().take(80).copied().collect(),
            });
        }
        self.files += u64::from(member.kind == MemberKind::File);
        let files = self.files_for_header();
        let mut reading = self.chunker.add(member, content);
        self.intact = false;
        self.pipeline.take(&mut reading, files)?;
        self.intact = true;
        reading.outcome.map_err(|cause| IndexError::Read { name: member.name.clone(), cause })
    }

    /// Writes what is left and the closing tables, and returns the output.
    pub fn finish(mut self) -> Result<(W, IndexTotals), IndexError> {
        self.check_intact()?;
        let files = self.files_for_header();
        self.pipeline.finish_reading(self.chunker.finish(), files)?;
        self.pipeline.flush(self.files.max(self.expected_files.unwrap_or(0)))?;
        let text_len = self.pipeline.blocks.written;
        let (out, archive_len) = self.pipeline.blocks.finish()?;
        Ok((out, IndexTotals { files: self.files, text_len, archive_len }))
    }

    /// Starts the archive with the members of `old`, which are not encoded again.
    pub fn carry(&mut self, old: OpenArchive) -> Result<(), ArchiveError> {
        self.pipeline.blocks.writer.carry(old)
    }

    /// Says how many regular files there will be at least.
    ///
    /// The header tells a reader of a pipe whether the archive has several files, and it may be written
    /// before the second is added. Without this call, such a header says that there may be several.
    pub fn expect_files(&mut self, files: u64) {
        self.expected_files = self.expected_files.max(Some(files));
    }

    /// `progress` is called with the bytes of text added so far, and how many of those are written.
    pub fn on_progress(&mut self, progress: impl Fn(u64, u64) + Send + Sync + 'static) {
        self.pipeline.blocks.progress = Box::new(progress);
    }

    /// For tests: shrinks blocks and the window, so that a short text fills many of each.
    pub fn set_sizes(&mut self, block_len: usize, window_len: usize) {
        self.chunker = Chunker::new(block_len.clamp(8, CHUNK_LEN));
        self.pipeline.limit = Footprint { memory: window_len, text: window_len };
    }

    fn files_for_header(&self) -> u64 {
        self.files.max(self.expected_files.unwrap_or(2))
    }

    fn check_intact(&self) -> io::Result<()> {
        if self.intact {
            Ok(())
        } else {
            Err(io::Error::other("the archive is incomplete after an earlier error"))
        }
    }
}
