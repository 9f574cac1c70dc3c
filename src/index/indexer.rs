//! Takes members in, a window at a time, and writes segments out.

use std::io::{self, Read, Write};
use std::sync::Arc;

use super::IndexOptions;
use super::blocks::BlockQueue;
use super::chunk::{CHUNK_LEN, Chunk, Chunker};
use super::coder::Coder;
use super::sample::text_len;
use super::segmenter::Segmenter;
use crate::archive::{Archive, ArchiveError, MAX_NAME_LEN};
use crate::member::{Member, MemberKind, printable};
use crate::parallel;

/// How much is held in memory, waiting for a dictionary or to be encoded.
const WINDOW_LEN: usize = 144 << 20;
/// A dictionary is not kept past this much text, which bounds what one bad bit can cost.
const SEGMENT_LEN: u64 = 256 << 20;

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
    /// The output failed, or a thread could not be started.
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
    window: Window<W>,
}

/// Told the bytes of text added so far, and how many of those have been written.
type Progress = Box<dyn Fn(u64, u64) + Send + Sync>;

struct Window<W> {
    options: IndexOptions,
    pool: rayon::ThreadPool,
    chunks: Vec<Chunk>,
    limit: usize,
    blocks: BlockQueue<W>,
    /// The latest segment's coder, and how much text it has been given.
    segment: Option<(Arc<Coder>, u64)>,
    report: IndexReport,
    expected_files: Option<u64>,
    progress: Progress,
    /// False once a write or a plan has failed, which loses text.
    intact: bool,
}

impl<W: Write + Send> Indexer<W> {
    /// Starts an archive on `out`, which gets few and large writes.
    pub fn new(out: W, options: IndexOptions) -> Result<Self, IndexError> {
        let threads = options.threads.unwrap_or_else(parallel::all_cores);
        // The queue reports a worker's panic, which would otherwise abort the process.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.get()).panic_handler(drop);
        let pool = pool.build().map_err(io::Error::other)?;
        let chunker = Chunker::new(options.chunk_len());
        let window = Window {
            blocks: BlockQueue::new(out, &options, pool.current_num_threads()),
            options,
            pool,
            chunks: Vec::new(),
            limit: WINDOW_LEN,
            segment: None,
            report: IndexReport::default(),
            expected_files: None,
            intact: true,
            progress: Box::new(|_, _| ()),
        };
        Ok(Self { chunker, window })
    }

    /// Stores a member. Only a regular file's `content` is read.
    pub fn add(&mut self, member: &Member, mut content: impl Read) -> Result<(), IndexError> {
        self.window.check_intact()?;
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
        self.window.report.files += u64::from(member.kind == MemberKind::File);
        let read = self.chunker.add(member, content, |chunk| self.window.push(chunk))?;
        read.map_err(|cause| IndexError::Read { name: member.name.clone(), cause })
    }

    /// Writes what is left and the closing tables, and returns the output.
    pub fn finish(mut self) -> Result<(W, IndexReport), IndexError> {
        self.window.check_intact()?;
        if let Some(chunk) = self.chunker.finish() {
            self.window.push(chunk)?;
        }
        self.window.flush(More::None)?;
        while self.window.blocks.write_next()? {
            self.window.show_progress();
        }
        let (out, archive_len) = self.window.blocks.finish()?;
        Ok((out, IndexReport { archive_len, ..self.window.report }))
    }

    /// Starts the archive with the members of `old`, which are not encoded again.
    pub fn carry(&mut self, old: Archive) -> Result<(), ArchiveError> {
        self.window.blocks.writer.carry(old)
    }

    /// Says how many regular files there will be at least. The header tells a reader of a pipe
    /// whether there are several, and may be written before the second is added. Untold,
    /// it then says that there may be.
    pub fn expect_files(&mut self, files: u64) {
        self.window.expected_files = self.window.expected_files.max(Some(files));
    }

    pub fn on_progress(&mut self, progress: impl Fn(u64, u64) + Send + Sync + 'static) {
        self.window.progress = Box::new(progress);
    }

    /// Shrinks blocks and the window, so that a little text has many edges.
    pub fn set_sizes(&mut self, block_len: usize, window_len: usize) {
        self.chunker = Chunker::new(block_len.clamp(8, CHUNK_LEN));
        self.window.limit = window_len;
    }
}

/// Whether more text may come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum More {
    Perhaps,
    None,
}

impl<W: Write + Send> Window<W> {
    fn push(&mut self, chunk: Chunk) -> Result<(), IndexError> {
        self.intact = false;
        self.report.text_len += chunk.text.len() as u64;
        self.chunks.push(chunk);
        let weight: usize = self.chunks.iter().map(Chunk::weight).sum();
        while self.blocks.write_ready()? {}
        while weight + self.blocks.weight() >= self.limit && self.blocks.write_next()? {}
        self.show_progress();
        if weight >= self.limit {
            self.flush(More::Perhaps)?;
        }
        self.intact = true;
        Ok(())
    }

    fn show_progress(&self) {
        (self.progress)(self.report.text_len, self.blocks.written());
    }

    fn check_intact(&self) -> io::Result<()> {
        if self.intact {
            Ok(())
        } else {
            Err(io::Error::other("the archive is incomplete after an earlier error"))
        }
    }

    /// Chooses dictionaries for the window, and hands its chunks to the workers.
    fn flush(&mut self, more: More) -> Result<(), IndexError> {
        let segments = if self.chunks.is_empty() { Vec::new() } else { self.plan(more)? };
        let unforeseen = if more == More::Perhaps { 2 } else { 0 };
        self.blocks
            .writer
            .open(self.report.files.max(self.expected_files.unwrap_or(unforeseen)))?;
        for (chunks, coder) in segments {
            if let Some(coder) = coder {
                self.segment = Some((Arc::new(coder), 0));
            }
            let (coder, used) = self.segment.as_mut().expect("a window's first span has a coder");
            for chunk in self.chunks.drain(..chunks) {
                *used += chunk.text.len() as u64;
                self.blocks.submit(chunk, coder.clone(), &self.pool);
            }
        }
        Ok(())
    }

    /// How many chunks to write next, and with what new coder, for each segment in turn.
    fn plan(&self, more: More) -> Result<Vec<(usize, Option<Coder>)>, IndexError> {
        let (chunks, options, segment) = (&self.chunks[..], &self.options, &self.segment);
        if let Some(method) = options.method.counted() {
            let coder = Coder::counted(chunks, method, options);
            return Ok(vec![(
                chunks.len(),
                Some(coder.map_err(|e| IndexError::Width(e.to_string()))?),
            )]);
        }
        Ok(self.pool.install(|| {
            let segmenter =
                Segmenter::new(chunks, segment.as_ref().map(|(coder, _)| &**coder), options);
            let mut spans = segmenter.spans();
            // The window's end is no boundary in the text, so what lies before it waits for the rest.
            if more == More::Perhaps
                && let Some(last) = spans.pop().filter(|last| 2 * last.len() > chunks.len())
            {
                spans.push(last.start..last.end - last.len() / 9);
            }
            let mut coders: Vec<Option<Coder>> =
                segmenter.coders(&spans).into_iter().map(Some).collect();
            if let Some((old, used)) = segment
                && used + text_len(&chunks[spans[0].clone()]) <= SEGMENT_LEN
            {
                coders[0].take_if(|new| !segmenter.pays(new, old, spans[0].clone()));
            }
            spans.iter().map(ExactSizeIterator::len).zip(coders).collect()
        }))
    }
}
