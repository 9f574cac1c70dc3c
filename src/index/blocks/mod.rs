//! Turns chunks into blocks on the worker threads, and writes those in order.
//!
//! All that is done with a block's text is in [`Worker::encode`], and all that must follow in order
//! is in [`BlockQueue::write`]. The caller goes on reading while the workers encode.

mod summaries;

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::ThreadPool;

use super::IndexOptions;
use super::chunk::Chunk;
use super::coder::Coder;
use crate::archive::{BlockBuilder, Writer};
use crate::copies::CopyFinder;
use crate::summary::{BlockGrams, GramFinder};
use summaries::SummaryWriter;

/// What a thread keeps from one chunk to the next. No block may depend on what came before it here.
struct Worker {
    finder: CopyFinder,
    /// `None` if there is to be no summary.
    gram_finder: Option<GramFinder>,
}

/// All that a worker makes of a chunk.
struct Encoded {
    block: BlockBuilder,
    grams: Option<BlockGrams>,
    text_len: u64,
}

impl Worker {
    fn new(options: &IndexOptions) -> Self {
        Self {
            finder: CopyFinder::new(options.copy_effort()),
            gram_finder: (!options.no_summary).then(GramFinder::default),
        }
    }

    fn encode(&mut self, chunk: Chunk, coder: &Coder) -> Encoded {
        let text_len = chunk.text.len() as u64;
        let grams = self
            .gram_finder
            .as_mut()
            .and_then(|gram_finder| summaries::grams_of(&chunk, gram_finder));
        let block = coder.encode(chunk, &mut self.finder);
        Encoded { block, grams, text_len }
    }
}

/// A chunk that has gone to the workers.
struct Pending {
    encoded: Receiver<Encoded>,
    coder: Arc<Coder>,
    weight: usize,
}

pub(super) struct BlockQueue<W> {
    pub writer: Writer<W>,
    summaries: SummaryWriter,
    /// One for each thread of the pool.
    workers: Arc<[Mutex<Worker>]>,
    pending: VecDeque<Pending>,
    /// The weight of the pending chunks.
    weight: usize,
    /// The coder of the segment that is being written.
    coder: Option<Arc<Coder>>,
    /// The bytes of text in the blocks that have been written.
    written: u64,
}

impl<W: Write> BlockQueue<W> {
    pub fn new(out: W, options: &IndexOptions, threads: usize) -> Self {
        Self {
            writer: Writer::new(out),
            summaries: SummaryWriter::default(),
            workers: (0..threads).map(|_| Mutex::new(Worker::new(options))).collect(),
            pending: VecDeque::new(),
            weight: 0,
            coder: None,
            written: 0,
        }
    }

    pub fn weight(&self) -> usize {
        self.weight
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    /// Has `pool` encode `chunk`. A segment starts wherever the coder changes.
    pub fn submit(&mut self, chunk: Chunk, coder: Arc<Coder>, pool: &ThreadPool) {
        let (sender, encoded) = mpsc::sync_channel(1);
        self.weight += chunk.weight();
        self.pending.push_back(Pending { encoded, coder: coder.clone(), weight: chunk.weight() });
        let workers = self.workers.clone();
        pool.spawn(move || {
            let own = &workers[rayon::current_thread_index().unwrap_or(0)];
            let encoded = own.lock().unwrap_or_else(PoisonError::into_inner).encode(chunk, &coder);
            // Nobody waits for it if the archive has been given up.
            _ = sender.send(encoded);
        });
    }

    /// Writes the oldest block if it is ready, and says whether it was.
    pub fn write_ready(&mut self) -> io::Result<bool> {
        match self.pending.front().map(|oldest| oldest.encoded.try_recv()) {
            Some(Ok(encoded)) => self.write(encoded).map(|()| true),
            Some(Err(TryRecvError::Disconnected)) => Err(worker_failed()),
            Some(Err(TryRecvError::Empty)) | None => Ok(false),
        }
    }

    /// Waits for the oldest block and writes it. False if there is none.
    pub fn write_next(&mut self) -> io::Result<bool> {
        let Some(oldest) = self.pending.front() else { return Ok(false) };
        let encoded = oldest.encoded.recv().map_err(|_| worker_failed())?;
        self.write(encoded).map(|()| true)
    }

    /// Writes what has become of the oldest pending chunk.
    fn write(&mut self, encoded: Encoded) -> io::Result<()> {
        let Pending { coder, weight, .. } = self.pending.pop_front().expect("it was pending");
        self.weight -= weight;
        if !self.coder.as_ref().is_some_and(|current| Arc::ptr_eq(current, &coder)) {
            self.writer.segment(&coder.spec)?;
            self.coder = Some(coder);
        }
        let start = self.writer.stored_len();
        self.writer.block(&encoded.block)?;
        let coded_len = self.writer.stored_len() - start;
        self.summaries.add(encoded.grams, coded_len, &mut self.writer)?;
        self.written += encoded.text_len;
        Ok(())
    }

    /// Writes the closing tables, once no block is pending. Returns the output and its length.
    pub fn finish(mut self) -> io::Result<(W, u64)> {
        self.summaries.finish(&mut self.writer)?;
        self.writer.finish()
    }
}

fn worker_failed() -> io::Error {
    io::Error::other("a thread failed while it was encoding")
}
