//! Searches an archive that can be read in any order. For each batch of blocks it asks the
//! selectors which are needed, has the storage fetch those, and cuts them into jobs.

use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;
use std::sync::Arc;

use super::job::Job;
use super::runner::{FileOrigin, JobRunner, Pace};
use super::select::{BlockVerdict, Selectors};
use crate::archive::{ArchiveError, BlockEntry, BlockRef, OpenArchive, Segment, Traffic};
use crate::search::engines::{Plan, Workload};
use crate::search::finding::{ArchiveInput, Finding, Skipped};
use crate::search::stats::Meter;

/// How many blocks are selected and fetched together: about 16 GiB of text. Over a network, each
/// batch costs a few round trips.
const BATCH_LEN: usize = 1 << 15;
/// A search of less text than this is usually over before a second thread could help.
const LITTLE_TEXT: u64 = 8 << 20;
/// Opening a dictionary and preparing for it take about as long as searching this much text.
const TEXT_PER_DICTIONARY: u64 = 4 << 20;
const MOST_SEGMENTS_AHEAD: usize = 4;
/// A block can take a few microseconds, which is too little to hand over by itself.
const MOST_BLOCKS_PER_JOB: usize = 4;
/// A segment is cut into at least this many jobs for each thread, if it has the blocks.
const JOBS_PER_THREAD: usize = 8;

/// With copies expanded, this is 0.5 to 0.9 on real logs and source code.
const CODEWORDS_PER_STORED_BYTE: f64 = 0.7;

/// The blocks of a batch that belong to one segment.
struct SegmentBlocks {
    /// The blocks to be searched. There is at least one.
    blocks: Vec<BlockRef>,
    plan: Arc<Plan>,
}

/// A batch of blocks that is being submitted.
struct BlockBatch<'a> {
    input: &'a Arc<ArchiveInput>,
    archive: &'a OpenArchive,
    /// How the archive is read.
    reading: Pace,
    /// How this batch's jobs are submitted.
    pace: Pace,
    /// How many dictionaries it has needed so far.
    dictionaries: u64,
    /// The first block that has not been accounted for, and the verdicts from there on.
    next: usize,
    verdicts: &'a [BlockVerdict],
}

impl JobRunner<'_, '_> {
    /// `traffic` is what had been read from the archive before this search. `share` is the range of
    /// bytes in which this shard's blocks start.
    pub(super) fn search_archive(
        &mut self,
        archive: &OpenArchive,
        traffic: Traffic,
        origin: FileOrigin<'_>,
        share: &Range<u64>,
    ) -> ControlFlow<()> {
        let meter = Meter::new(archive, traffic, &self.setup.totals);
        let Some(input) = origin.as_archive(archive.names(), Some(meter), self.setup.options)
        else {
            return Continue(());
        };
        match Selectors::new(self.setup, &input, archive, share) {
            Ok(selectors) if self.setup.options.postpones_blocks() => {
                self.search_or_postpone(&input, archive, selectors.blocks(), origin.pace)?
            }
            Ok(selectors) => self.search_batches(&input, archive, selectors, origin.pace)?,
            Err(error) => self.search_by_frames(&input, archive, error, 0)?,
        }
        self.pass(Finding::EndOfInput)
    }

    /// After `error` in the block table, the blocks from `offset` on are found by their frames.
    fn search_by_frames(
        &mut self,
        input: &Arc<ArchiveInput>,
        archive: &OpenArchive,
        error: ArchiveError,
        offset: u64,
    ) -> ControlFlow<()> {
        // Without the table, shards cannot agree on which blocks each one takes.
        let can_go_on = self.setup.options.shard.is_none() && !error.fault().is_final();
        self.problem(error)?;
        if !can_go_on {
            return Continue(());
        }
        let is_new = |block: &BlockRef| block.offset() >= offset;
        let mut blocks = archive.frames().filter(|block| block.as_ref().map_or(true, is_new));
        self.search_block_stream(input, &mut blocks, Pace::Ready)
    }

    pub(super) fn search_batches(
        &mut self,
        input: &Arc<ArchiveInput>,
        archive: &OpenArchive,
        mut selectors: Selectors<'_>,
        reading: Pace,
    ) -> ControlFlow<()> {
        if let Err(error) = archive.version() {
            self.problem(error)?;
        }
        let (all, mut latest, mut dictionaries) = (selectors.blocks(), None, 0);
        for start in all.clone().step_by(BATCH_LEN) {
            let blocks = start..all.end.min(start + BATCH_LEN);
            let (verdicts, problems) = self.wait_for(reading, || selectors.judge(blocks.clone()));
            problems.into_iter().try_for_each(|problem| self.problem(problem))?;
            let wanted: Vec<usize> = blocks
                .zip(&verdicts)
                .filter(|(_, it)| it.is_read())
                .map(|(block, _)| block)
                .collect();
            self.worker().stats().blocks_skipped += (verdicts.len() - wanted.len()) as u64;
            let entries =
                match self.wait_for(reading, || archive.block_entries(wanted.iter().copied())) {
                    Ok(entries) => entries,
                    Err(error) => {
                        return self.search_by_frames(
                            input,
                            archive,
                            error,
                            archive.offset_before(start),
                        );
                    }
                };
            archive.prefetch_blocks(&entries, latest.as_deref());
            let pace = pace_for(&entries);
            let mut batch = BlockBatch {
                input,
                archive,
                reading,
                pace,
                next: start,
                verdicts: &verdicts,
                dictionaries: 0,
            };
            let flow = self.search_batch(&mut batch, &wanted, &entries, &mut latest);
            self.worker().stats().dictionaries += batch.dictionaries;
            dictionaries += batch.dictionaries;
            flow?;
        }
        let segments = archive.totals(all).map_or(0, |totals| totals.segments);
        self.worker().stats().dictionaries_skipped += segments.saturating_sub(dictionaries);
        Continue(())
    }

    /// `latest` is the segment of the latest block to have been submitted.
    fn search_batch(
        &mut self,
        batch: &mut BlockBatch<'_>,
        wanted: &[usize],
        entries: &[&BlockEntry],
        latest: &mut Option<Arc<Segment>>,
    ) -> ControlFlow<()> {
        // A segment's blocks are submitted only after the jobs that prepare the next few segments.
        // Those tables are then built during the search, and no thread has to wait for them.
        let threads = self.setup.options.threads.get();
        let mut held = VecDeque::new();
        let mut numbers = wanted.iter();
        for own in entries.chunk_by(|a, b| a.segment == b.segment) {
            let mut blocks = Vec::with_capacity(own.len());
            for &number in numbers.by_ref().take(own.len()) {
                match batch.archive.block(number, latest.iter()) {
                    Ok(block) => {
                        let is_new =
                            latest.as_ref().is_none_or(|it| !Arc::ptr_eq(it, &block.segment));
                        batch.dictionaries += u64::from(is_new);
                        *latest = Some(Arc::clone(&block.segment));
                        blocks.push(block);
                    }
                    Err(error) => return self.problem(error),
                }
            }
            if batch.reading == Pace::Network && held.is_empty() {
                // Wait for the dictionary here, since the first blocks arrive with it. A fault is
                // ignored, as their jobs find it again.
                _ = self.wait_for(batch.reading, || blocks[0].code());
            }
            if held.len() == threads.min(MOST_SEGMENTS_AHEAD)
                && let Some(oldest) = held.pop_front()
            {
                self.submit_segment(batch, oldest)?;
            }
            let plan = Arc::new(Plan::new(workload(own)));
            if threads > 1 && blocks.len() > 1 && batch.pace == Pace::Ready {
                blocks[0].keep_once_read();
                self.submit(Job::Prepare(blocks[0].clone(), Arc::clone(&plan)), batch.pace)?;
            }
            held.push_back(SegmentBlocks { blocks, plan });
        }
        held.into_iter()
            .try_for_each(|segment_blocks| self.submit_segment(batch, segment_blocks))?;
        self.skip_to(batch, batch.next + batch.verdicts.len(), latest.as_ref())
    }

    fn submit_segment(
        &mut self,
        batch: &mut BlockBatch<'_>,
        segment_blocks: SegmentBlocks,
    ) -> ControlFlow<()> {
        let (setup, input) = (self.setup, batch.input);
        let job_len = (segment_blocks.blocks.len() / setup.options.threads / JOBS_PER_THREAD)
            .clamp(1, MOST_BLOCKS_PER_JOB);
        let is_open = |member: u64| !input.progress.has_enough(member);
        let neighbours = |a: &BlockRef, b: &BlockRef| a.number().map(|it| it + 1) == b.number();
        for blocks in segment_blocks.blocks.chunk_by(neighbours).flat_map(|run| run.chunks(job_len))
        {
            let first = blocks[0].number().unwrap_or(batch.next);
            self.skip_to(batch, first, Some(&blocks[0].segment))?;
            batch.advance(blocks.len());
            let is_needed =
                |block: &&BlockRef| block.entry().is_none_or(|it| it.members.clone().any(is_open));
            let blocks: Vec<BlockRef> = blocks.iter().filter(is_needed).cloned().collect();
            if !blocks.is_empty() {
                let job = Job::Blocks(Arc::clone(input), blocks, Arc::clone(&segment_blocks.plan));
                self.submit(job, batch.pace)?;
            }
        }
        Continue(())
    }

    /// Passes on a finding for each run of skipped blocks before block number `end`.
    fn skip_to(
        &mut self,
        batch: &mut BlockBatch<'_>,
        end: usize,
        near: Option<&Arc<Segment>>,
    ) -> ControlFlow<()> {
        let unread = batch.verdicts;
        for run in unread[..end - batch.next].chunk_by(|a, b| a == b) {
            let blocks = batch.advance(run.len());
            if run[0] == BlockVerdict::Skip {
                let (input, archive) = (Arc::clone(batch.input), batch.archive.clone());
                let skipped = Skipped { input, archive, blocks, near: near.cloned() };
                self.pass(Finding::Skipped(skipped))?;
            }
        }
        Continue(())
    }
}

impl BlockBatch<'_> {
    /// Moves past `count` blocks, and returns them.
    fn advance(&mut self, count: usize) -> Range<usize> {
        self.verdicts = &self.verdicts[count..];
        self.next += count;
        self.next - count..self.next
    }
}

fn pace_for(blocks: &[&BlockEntry]) -> Pace {
    let text_len: u64 = blocks.iter().map(|block| u64::from(block.text_len)).sum();
    // The first dictionary is one thread's work in any case.
    let further = blocks.windows(2).filter(|pair| pair[0].segment != pair[1].segment).count();
    let work = text_len + further as u64 * TEXT_PER_DICTIONARY;
    if work < LITTLE_TEXT { Pace::Brief } else { Pace::Ready }
}

pub(super) fn workload(blocks: &[&BlockEntry]) -> Workload {
    let stored_len: u64 = blocks.iter().map(|block| block.frame.end - block.frame.start).sum();
    Workload {
        codewords: (stored_len as f64 * CODEWORDS_PER_STORED_BYTE) as u64,
        text_len: blocks.iter().map(|block| u64::from(block.text_len)).sum(),
    }
}
