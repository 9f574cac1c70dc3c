//! Turns chunks into blocks, and writes those.
//!
//! [`ChunkWorker`] does the work on one chunk, on any thread. [`BlockWriter`] does what must happen in the
//! order of the blocks.

mod summaries;

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use super::IndexOptions;
use super::chunk::Chunk;
use super::coder::Coder;
use super::thinned::Thinner;
use super::window::Waiting;
use crate::archive::{BlockBuilder, Writer};
use crate::copies::CopyFinder;
use crate::summary::{BlockGrams, GramFinder};
use summaries::SummaryWriter;

/// A dictionary is stored again after this much text, which limits the text that is lost if it is damaged.
pub(super) const SEGMENT_LEN: usize = 256 << 20;

/// One thread's reusable buffers. A block's bytes must not depend on which chunks the thread saw before.
pub(super) struct ChunkWorker {
    thinner: Thinner,
    /// Where a thinned text is put together again.
    text: Vec<u8>,
    finder: CopyFinder,
    /// `None` if there is to be no summary.
    gram_finder: Option<GramFinder>,
}

/// An encoded chunk, ready to be written.
pub(super) struct Encoded {
    block: BlockBuilder,
    coder: Arc<Coder>,
    grams: Option<BlockGrams>,
    text_len: usize,
}

impl ChunkWorker {
    pub fn new(options: &IndexOptions) -> Self {
        Self {
            thinner: Thinner::default(),
            text: Vec::new(),
            finder: CopyFinder::new(options.copy_effort()),
            gram_finder: (!options.no_summary).then(GramFinder::default),
        }
    }

    pub fn thin(&mut self, mut chunk: Chunk) -> Waiting {
        let text = self.thinner.thin(&std::mem::take(&mut chunk.text));
        Waiting { chunk, text, grams: OnceLock::new() }
    }

    /// Does the part of [`Self::encode`] that needs no dictionary, and returns how many grams there are.
    pub fn find_grams(&mut self, waiting: &Waiting) -> usize {
        let grams = waiting.grams.get_or_init(|| {
            let finder = self.gram_finder.as_mut()?;
            summaries::grams_of(waiting, waiting.text.text(&mut self.text), finder)
        });
        grams.as_ref().map_or(0, BlockGrams::count)
    }

    pub fn encode(&mut self, mut waiting: Waiting, coder: Arc<Coder>) -> Encoded {
        let text = waiting.text.text(&mut self.text);
        let grams = (waiting.grams.take())
            .unwrap_or_else(|| summaries::grams_of(&waiting, text, self.gram_finder.as_mut()?));
        let block = coder.encode(waiting.chunk, text, &mut self.finder);
        Encoded { block, coder, grams, text_len: text.len() }
    }
}

/// Called with the bytes of text added so far, and how many of those have been written.
type ProgressCallback = Box<dyn Fn(u64, u64) + Send + Sync>;

pub(super) struct BlockWriter<W> {
    pub writer: Writer<W>,
    pub progress: ProgressCallback,
    summaries: SummaryWriter,
    /// The coder of the segment that is being written, and the bytes of its text.
    coder: Option<Arc<Coder>>,
    segment_len: usize,
    /// The bytes of text that have been added, and how many of those have been written.
    expected: u64,
    pub written: u64,
}

impl<W: Write> BlockWriter<W> {
    pub fn new(out: W) -> Self {
        Self {
            writer: Writer::new(out),
            progress: Box::new(|_, _| ()),
            summaries: SummaryWriter::default(),
            coder: None,
            segment_len: 0,
            expected: 0,
            written: 0,
        }
    }

    /// Notes that there will be a block of `text_len` bytes.
    pub fn expect(&mut self, text_len: usize) {
        self.expected += text_len as u64;
        (self.progress)(self.expected, self.written);
    }

    /// How many grams may be found for blocks to come, within the memory that a summary is allowed.
    pub fn room_for_grams(&self) -> usize {
        self.summaries.room()
    }

    /// Writes the next block. A segment starts wherever the coder changes.
    pub fn write(&mut self, encoded: Encoded) -> io::Result<()> {
        let Encoded { block, coder, grams, text_len } = encoded;
        let is_current = self.coder.as_ref().is_some_and(|current| Arc::ptr_eq(current, &coder));
        self.segment_len += text_len;
        if !is_current || self.segment_len > SEGMENT_LEN {
            self.writer.segment(&coder.spec);
            (self.coder, self.segment_len) = (Some(coder), text_len);
        }
        let start = self.writer.stored_len();
        self.writer.block(&block)?;
        let coded_len = self.writer.stored_len() - start;
        self.summaries.add(grams, coded_len, &mut self.writer)?;
        self.written += text_len as u64;
        (self.progress)(self.expected, self.written);
        Ok(())
    }

    /// Writes the closing tables. Returns the output and its length.
    pub fn finish(mut self) -> io::Result<(W, u64)> {
        self.summaries.finish(&mut self.writer)?;
        self.writer.finish()
    }
}
