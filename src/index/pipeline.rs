//! Takes chunks through the steps of indexing, on all threads.
//!
//! It alternates between two phases. While it *reads*, new chunks are thinned, and older ones are encoded
//! to free memory for them. When a window is full it *plans*: it chooses that window's dictionaries.
//! Threads that planning leaves idle encode the rest of the previous window, and then find the new
//! window's grams.
//!
//! Which chunks make a window depends on the text alone. Thread timing affects only when work is done,
//! and never the bytes of the archive.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::{Arc, Mutex, PoisonError};

use super::blocks::{BlockWriter, ChunkWorker, Encoded};
use super::chunk::Chunk;
use super::coder::Coder;
use super::planner::{DictionaryPlanner, More};
use super::window::{Footprint, Planned, Unplanned, Waiting};
use super::{IndexError, IndexOptions};
use crate::parallel::{self, Spare, Submit};

/// Threads are started only once there are this many new chunks for each, so that many small members,
/// each added by a call of its own, are processed in one batch.
const CHUNKS_PER_THREAD: usize = 4;

pub(super) struct Pipeline<W> {
    options: IndexOptions,
    threads: NonZeroUsize,
    /// The size at which a window is full.
    pub limit: Footprint,
    /// A chunk moves from `new` to `unplanned`, then to `planned`, and is last written to `blocks`.
    new: Vec<Chunk>,
    unplanned: Unplanned,
    planned: Planned,
    pub blocks: BlockWriter<W>,
    planner: DictionaryPlanner,
}

enum ChunkJob {
    Thin(Chunk),
    Encode(Box<Waiting>, Arc<Coder>),
}

enum ChunkResult {
    Thinned(Waiting),
    Encoded(Encoded),
}

impl<W: Write + Send> Pipeline<W> {
    pub fn new(out: W, options: IndexOptions, threads: NonZeroUsize) -> Self {
        Self {
            threads,
            limit: options.window(),
            new: Vec::new(),
            unplanned: Unplanned::new(),
            planned: Planned::new(),
            blocks: BlockWriter::new(out),
            planner: DictionaryPlanner::default(),
            options,
        }
    }

    /// Takes all of `chunks`. For the header, `files` is how many regular files there may be.
    pub fn take(
        &mut self,
        chunks: &mut impl Iterator<Item = Chunk>,
        files: u64,
    ) -> Result<(), IndexError> {
        let enough = self.threads.get().saturating_mul(CHUNKS_PER_THREAD);
        loop {
            self.new.extend(chunks.take(enough - self.new.len()));
            if self.new.len() < enough {
                return Ok(());
            }
            self.read(chunks, files)?;
        }
    }

    /// Thins the new chunks, and more from `chunks` until a window is full. Then plans each full one.
    fn read(
        &mut self,
        chunks: &mut impl Iterator<Item = Chunk>,
        files: u64,
    ) -> Result<(), IndexError> {
        let Self { options, threads, limit, new, unplanned, planned, blocks, .. } = self;
        // A quarter of the previous window is kept, for idle threads to encode during planning.
        let most_held = limit.plus(limit.quarter());
        let unplanned = Mutex::new(unplanned);
        let lock = || unplanned.lock().unwrap_or_else(PoisonError::into_inner);
        let footprint = || lock().footprint();
        let produce = |pool: &mut dyn Submit<ChunkJob>| {
            let more =
                std::iter::from_fn(|| (!footprint().reaches(*limit)).then(|| chunks.next())?);
            for chunk in new.drain(..).chain(more) {
                pool.submit(ChunkJob::Thin(chunk))?;
                while planned.footprint().plus(footprint()).reaches(most_held)
                    && let Some((waiting, coder)) = planned.pop()
                {
                    pool.submit(ChunkJob::Encode(Box::new(waiting), coder))?;
                }
            }
            Continue(())
        };
        run(*threads, options, blocks, || (), |waiting| lock().push(waiting, ()), produce)?;
        while self.unplanned.footprint().reaches(self.limit) {
            self.plan(More::Perhaps, files)?;
        }
        Ok(())
    }

    /// The same as [`Self::take`], for the last chunk.
    pub fn finish_reading(&mut self, last: Option<Chunk>, files: u64) -> Result<(), IndexError> {
        self.new.extend(last);
        self.read(&mut std::iter::empty(), files)
    }

    /// Writes all the chunks that still wait. `files` is the final number of regular files.
    pub fn flush(&mut self, files: u64) -> Result<(), IndexError> {
        if !self.unplanned.is_empty() {
            self.plan(More::None, files)?;
        }
        let Self { options, threads, planned, blocks, .. } = self;
        blocks.writer.open(files)?;
        Ok(run(
            *threads,
            options,
            blocks,
            || (),
            drop,
            |pool| submit_while(|| true, planned, pool),
        )?)
    }

    /// Gives the chunks of the first window their coders.
    fn plan(&mut self, more: More, files: u64) -> Result<(), IndexError> {
        let Self { options, unplanned, planned, blocks, planner, .. } = self;
        let window = unplanned.window(self.limit);
        let texts: Vec<_> = window.iter().map(|waiting| &waiting.text).collect();
        let mut written = Ok(());
        let segments = parallel::beside(
            self.threads,
            |threads| planner.plan(&texts, more, options, threads),
            |spare| {
                let produce = |pool: &mut dyn Submit<ChunkJob>| {
                    submit_while(|| !spare.is_over(), planned, pool)
                };
                written = run(spare.count, options, blocks, || spare.give_way(), drop, produce);
                find_grams(spare, options, &window, blocks.room_for_grams());
            },
        );
        written?;
        for (chunks, coder) in segments? {
            for (waiting, ()) in std::iter::from_fn(|| unplanned.pop()).take(chunks) {
                planned.push(waiting, coder.clone());
            }
        }
        Ok(blocks.writer.open(files)?)
    }
}

/// Submits the `planned` chunks for encoding, while there are any and `is_wanted`.
fn submit_while(
    is_wanted: impl Fn() -> bool,
    planned: &mut Planned,
    pool: &mut dyn Submit<ChunkJob>,
) -> ControlFlow<()> {
    while is_wanted()
        && let Some((waiting, coder)) = planned.pop()
    {
        pool.submit(ChunkJob::Encode(Box::new(waiting), coder))?;
    }
    Continue(())
}

/// Finds the grams of the first chunks of `window`, until it has `room` grams or planning has ended.
fn find_grams(spare: &Spare<'_>, options: &IndexOptions, window: &[&Waiting], mut room: usize) {
    let worker = || {
        let mut worker = ChunkWorker::new(options);
        move |waiting| {
            spare.give_way();
            worker.find_grams(waiting)
        }
    };
    let count = |grams: usize| {
        room = room.saturating_sub(grams);
        if room == 0 || spare.is_over() { Break(()) } else { Continue(()) }
    };
    parallel::ordered(spare.count, worker, count, |pool| {
        _ = window.iter().try_for_each(|&waiting| pool.submit(waiting));
    });
}

/// Runs the jobs that `produce` submits. In order, thinned chunks go to `keep`, and blocks to `blocks`.
fn run<W: Write + Send>(
    threads: NonZeroUsize,
    options: &IndexOptions,
    blocks: &mut BlockWriter<W>,
    before_job: impl Fn() + Sync,
    mut keep: impl FnMut(Waiting) + Send,
    produce: impl FnOnce(&mut dyn Submit<ChunkJob>) -> ControlFlow<()>,
) -> io::Result<()> {
    let worker = || {
        let mut worker = ChunkWorker::new(options);
        let before_job = &before_job;
        move |job| {
            before_job();
            match job {
                ChunkJob::Thin(chunk) => ChunkResult::Thinned(worker.thin(chunk)),
                ChunkJob::Encode(waiting, coder) => {
                    ChunkResult::Encoded(worker.encode(*waiting, coder))
                }
            }
        }
    };
    let mut written = Ok(());
    let consume = |done| {
        match done {
            ChunkResult::Thinned(waiting) => {
                blocks.expect(waiting.text.text_len());
                keep(waiting);
            }
            ChunkResult::Encoded(encoded) => written = blocks.write(encoded),
        }
        if written.is_ok() { Continue(()) } else { Break(()) }
    };
    parallel::ordered(threads, worker, consume, |pool| _ = produce(pool));
    written
}
