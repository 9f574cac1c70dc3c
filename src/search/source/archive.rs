//! Cuts an archive into jobs of a few blocks, leaving out the blocks that nothing is wanted from.

use std::collections::VecDeque;
use std::io::Read;
use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::inputs::EVERYTHING;
use super::{Feeder, Pace, Source};
use crate::archive::{Archive, BlockEntry, BlockRef, Blocks, FrameStream, Names, Segment};
use crate::member::printable;
use crate::search::Transcoding;
use crate::search::engines::{Plan, Workload};
use crate::search::events::FileKey;
use crate::search::worker::{Finding, Job, Origin};

/// Most searches of an archive this small are over before a second thread would pay for itself.
const SMALL_ARCHIVE_LEN: u64 = 2 << 20;
const MOST_SEGMENTS_AHEAD: usize = 4;
/// A block can take a few microseconds, which is too little to hand over by itself.
const MOST_BLOCKS_PER_JOB: usize = 4;

/// The wanted blocks of one segment.
struct Held {
    blocks: Vec<BlockRef>,
    plan: Arc<Plan>,
}

impl Feeder<'_> {
    /// An archive that can be read in any order.
    pub(super) fn feed_archive(
        &mut self,
        archive: &Archive,
        source: &Source<'_>,
    ) -> ControlFlow<()> {
        let options = self.searcher.options;
        if let (Some(_), Err(error)) = (options.shard, archive.block_table()) {
            return self.problem(error);
        }
        // Without a sound member table no block is skipped, and the blocks' own names decide.
        let members =
            (!options.selection.is_everything()).then(|| archive.members().ok()).flatten();
        let is_selected = |number: u64| {
            members.is_none_or(|all| options.selection.selects(&all[number as usize].member.name))
        };
        // A block that makes no sense without the one before it goes to the same shard.
        let (transcodes, mut leader) = (matches!(options.transcoding, Transcoding::From(_)), 0);
        let wanted = |entry: &BlockEntry| {
            let follows = entry.start.mid_line || transcodes && entry.start.offset > 0;
            if !follows {
                leader = entry.frame.start;
            }
            source.share.contains(&leader) && entry.members.clone().any(is_selected)
        };
        let pace = if archive.stored_len() < SMALL_ARCHIVE_LEN { Pace::Brief } else { Pace::Ready };
        let paced = Source { pace, share: EVERYTHING, ..*source };
        self.feed_blocks(archive.blocks(wanted), archive.names(), &paced)
    }

    /// An archive that can only be read as it comes.
    pub(super) fn feed_frames(
        &mut self,
        reader: &mut dyn Read,
        source: &Source<'_>,
    ) -> ControlFlow<()> {
        match FrameStream::new(&printable(source.name), reader) {
            Ok(stream) => {
                let names = stream.names();
                self.feed_blocks(Box::new(stream), names, source)
            }
            Err(error) => self.problem(error),
        }
    }

    fn feed_blocks(
        &mut self,
        blocks: Blocks<'_>,
        own_names: Names,
        source: &Source<'_>,
    ) -> ControlFlow<()> {
        let (prefix, names) = match source.names {
            Names::Shown => ([source.name, b"/"].concat(), Names::Shown),
            Names::Hidden => (Vec::new(), own_names),
        };
        let (origin, pace) =
            (Arc::new(Origin { input: self.next_input(), prefix, names }), source.pace);
        // Listed blocks are held back until the next segments' tables have been asked for. Those are
        // then built beside the search, and no thread has to wait for them.
        let ahead = self.searcher.options.threads.get().min(MOST_SEGMENTS_AHEAD);
        let mut held: VecDeque<Held> = VecDeque::new();
        let mut latest: Option<(Arc<Segment>, Arc<Plan>)> = None;
        for block in blocks {
            let block = match block {
                Ok(block) => block,
                Err(error) => {
                    self.submit(Job::Pass(Finding::Problem(error.into())), pace)?;
                    continue;
                }
            };
            latest.take_if(|(segment, _)| !Arc::ptr_eq(segment, &block.segment));
            let starts_segment = latest.is_none();
            let (_, plan) = latest.get_or_insert_with(|| {
                (Arc::clone(&block.segment), Arc::new(Plan::new(workload(&block))))
            });
            self.dictionaries += u64::from(starts_segment);

            if block.entry().is_none() {
                self.submit(Job::Blocks(Arc::clone(&origin), vec![block], Arc::clone(plan)), pace)?;
            } else if !starts_segment && let Some(segment) = held.back_mut() {
                segment.blocks.push(block);
            } else {
                if held.len() == ahead
                    && let Some(oldest) = held.pop_front()
                {
                    self.feed_segment(&origin, oldest, pace)?;
                }
                self.submit(Job::Prepare(block.clone(), Arc::clone(plan)), pace)?;
                held.push_back(Held { blocks: vec![block], plan: Arc::clone(plan) });
            }
        }
        held.into_iter().try_for_each(|segment| self.feed_segment(&origin, segment, pace))?;
        self.jobs.submit(Job::Pass(Finding::EndOfInput))
    }

    fn feed_segment(
        &mut self,
        origin: &Arc<Origin>,
        Held { blocks, plan }: Held,
        pace: Pace,
    ) -> ControlFlow<()> {
        let searcher = self.searcher;
        let batch_len = (blocks.len() / searcher.options.threads / 8).clamp(1, MOST_BLOCKS_PER_JOB);
        let is_open = |member: u64| !searcher.is_settled(FileKey { input: origin.input, member });
        let mut blocks = blocks
            .into_iter()
            .filter(|block| block.entry().is_none_or(|entry| entry.members.clone().any(is_open)));
        loop {
            let batch: Vec<BlockRef> = blocks.by_ref().take(batch_len).collect();
            if batch.is_empty() {
                return Continue(());
            }
            self.submit(Job::Blocks(Arc::clone(origin), batch, Arc::clone(&plan)), pace)?;
        }
    }
}

fn workload(block: &BlockRef) -> Workload {
    let guess = |len: u64| Workload { codewords: len / 2, text_len: 4 * len };
    block.segment_len().map_or(Workload::UNKNOWN, guess)
}
