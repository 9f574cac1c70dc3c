//! Takes members in, and gives an archive out.

use std::io::{self, Read, Write};
use std::thread;

use super::IndexOptions;
use super::chunk::{CHUNK_LEN, Chunker};
use super::pipeline::Pipeline;
use super::window::Load;
use crate::archive::{Archive, ArchiveError, MAX_NAME_LEN};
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
    /// Several threads were to be used, and the system gives no second one.
    #[error("cannot start a thread: {0}")]
    Thread(io::Error),
    /// The output failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// What went into an archive.
#[derive(Clone, Copy, Debug, Default)]
pub struct IndexReport {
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
    /// The regular files that have been added, and how many there will be at least.
    files: u64,
    expected_files: Option<u64>,
    /// False once a write or a plan has failed, which loses text.
    intact: bool,
}

impl<W: Write + Send> Indexer<W> {
    /// Starts an archive on `out`, which gets few and large writes.
    pub fn new(out: W, options: IndexOptions) -> Result<Self, IndexError> {
        let threads = options.threads.unwrap_or_else(parallel::all_cores);
        // The pool makes do with the threads that it gets, and would not say that it got none.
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
        let files = self.files_there_may_be();
        let mut reading = self.chunker.add(member, content);
        self.intact = false;
        self.pipeline.take(&mut reading, files)?;
        self.intact = true;
        reading.outcome.map_err(|cause| IndexError::Read { name: member.name.clone(), cause })
    }

    /// Writes what is left and the closing tables, and returns the output.
    pub fn finish(mut self) -> Result<(W, IndexReport), IndexError> {
        self.check_intact()?;
        let files = self.files_there_may_be();
        self.pipeline.finish_reading(self.chunker.finish(), files)?;
        self.pipeline.flush(self.files.max(self.expected_files.unwrap_or(0)))?;
        let text_len = self.pipeline.blocks.written;
        let (out, archive_len) = self.pipeline.blocks.finish()?;
        Ok((out, IndexReport { files: self.files, text_len, archive_len }))
    }

    /// Starts the archive with the members of `old`, which are not encoded again.
    pub fn carry(&mut self, old: Archive) -> Result<(), ArchiveError> {
        self.pipeline.blocks.writer.carry(old)
    }

    /// Says how many regular files there will be at least. The header tells a reader of a pipe
    /// whether there are several, and may be written before the second is added. Untold,
    /// it then says that there may be.
    pub fn expect_files(&mut self, files: u64) {
        self.expected_files = self.expected_files.max(Some(files));
    }

    /// `progress` is told the bytes of text added so far, and how many of those have been written.
    pub fn on_progress(&mut self, progress: impl Fn(u64, u64) + Send + Sync + 'static) {
        self.pipeline.blocks.progress = Box::new(progress);
    }

    /// Shrinks blocks and the window, so that a little text has many edges.
    pub fn set_sizes(&mut self, block_len: usize, window_len: usize) {
        self.chunker = Chunker::new(block_len.clamp(8, CHUNK_LEN));
        self.pipeline.limit = Load { memory: window_len, text: window_len };
    }

    fn files_there_may_be(&self) -> u64 {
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
