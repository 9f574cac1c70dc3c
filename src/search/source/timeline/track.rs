//! The blocks of one segment that are still to be searched, in order of time.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::archive::{BlockEntry, BlockRef, OpenArchive, Segment};
use crate::search::engines::{Plan, Workload};
use crate::search::finding::ArchiveInput;
use crate::search::sort::{Key, LineRank};

/// A turn has one block for each this many that the track has given so far. A short turn leaves
/// fewer lines waiting for the other tracks, and a long one has less overhead.
const BLOCKS_GIVEN_PER_BLOCK_OF_TURN: usize = 8;
const MOST_BLOCKS_PER_TURN: usize = 4;

/// A track that must open its dictionary for every turn doubles its turns, up to this.
const MOST_BLOCKS_PER_OPENING: usize = 32;

/// The most blocks that an open track asks its storage for together.
const MOST_BLOCKS_FETCHED: usize = 32;

const ROW_WAS_READ: &str = "the survey has read the rows of the track's blocks";

/// A block that is to be searched.
pub(super) struct PendingBlock {
    /// A lower bound on the keys of its lines.
    pub key: Key,
    pub number: usize,
    /// The rank of its first line.
    pub rank: LineRank,
}

pub(in crate::search) struct Track {
    input: Arc<ArchiveInput>,
    archive: OpenArchive,
    workload: Workload,
    /// In reverse order, so that the next one is last.
    blocks: Vec<PendingBlock>,
    given: usize,
    /// How many of the next blocks the storage has been asked for.
    fetched: usize,
    open: Option<(Arc<Segment>, Arc<Plan>)>,
}

/// A few blocks of a track, each with the rank of its first line.
pub(in crate::search) struct TrackTurn {
    pub input: Arc<ArchiveInput>,
    pub plan: Arc<Plan>,
    pub blocks: Vec<(LineRank, BlockRef)>,
    /// Whether the track keeps nothing open after this turn.
    pub closes_track: bool,
}

impl Track {
    pub(super) fn new(
        input: &Arc<ArchiveInput>,
        archive: &OpenArchive,
        workload: Workload,
        mut blocks: Vec<PendingBlock>,
    ) -> Self {
        blocks.sort_by_key(|block| Reverse(block.key));
        let (input, archive) = (Arc::clone(input), archive.clone());
        Self { input, archive, workload, blocks, given: 0, fetched: 0, open: None }
    }

    pub(super) fn next_key(&self) -> Option<Key> {
        self.blocks.last().map(|block| block.key)
    }

    pub(super) fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// Takes the next few blocks. There must be at least one.
    pub(super) fn take_turn(&mut self, stays_open: bool) -> TrackTurn {
        let (len, fetch_len) = if stays_open {
            let len = self.given / BLOCKS_GIVEN_PER_BLOCK_OF_TURN;
            (len.clamp(1, MOST_BLOCKS_PER_TURN), self.given.clamp(1, MOST_BLOCKS_FETCHED))
        } else {
            let len = self.given.clamp(1, MOST_BLOCKS_PER_OPENING);
            (len, len)
        };
        let len = len.min(self.blocks.len());
        if self.fetched < len {
            self.fetch(fetch_len);
        }
        (self.given, self.fetched) = (self.given + len, self.fetched - len);

        let (mut segment, plan) = self.open.take().unzip();
        let plan = plan.unwrap_or_else(|| Arc::new(Plan::new(self.workload)));
        let mut blocks = Vec::with_capacity(len);
        for PendingBlock { number, rank, .. } in self.blocks.drain(self.blocks.len() - len..).rev()
        {
            let block = self.archive.block(number, segment.iter()).expect(ROW_WAS_READ);
            segment = Some(Arc::clone(&block.segment));
            blocks.push((rank, block));
        }
        if stays_open && !self.blocks.is_empty() {
            self.open = segment.map(|segment| (segment, Arc::clone(&plan)));
        }
        TrackTurn { input: Arc::clone(&self.input), plan, blocks, closes_track: !self.is_open() }
    }

    /// Asks the storage for `count` more blocks, in their stored order.
    fn fetch(&mut self, count: usize) {
        let row =
            |block: &PendingBlock| self.archive.block_entry(block.number).expect(ROW_WAS_READ);
        let next = self.blocks.iter().rev().skip(self.fetched).take(count);
        let mut entries: Vec<&BlockEntry> = next.map(row).collect();
        entries.sort_by_key(|entry| entry.frame.start);
        self.archive.prefetch_blocks(&entries, self.open.as_ref().map(|(segment, _)| &**segment));
        self.fetched += entries.len();
    }
}
