//! Gathers the grams of a run of blocks, and makes its summary.
//!
//! A gram that is in many of the blocks is recorded once, as being everywhere. Any other is recorded
//! for each block that has it. The result depends on the blocks alone, not on the order of their grams.

use super::block_set::{BlockSet, RUN_LEN};
use super::gram::Gram;
use super::sampler::BlockGrams;
use super::stored::{self, EVERYWHERE_BITS, FILTER_BITS, Head, PAGE_LEN, ROWS_PER_GRAM};

/// A run ends early once it holds this many grams, at four bytes each. Logs and source code have
/// 5,000 to 30,000 in a block, and random bytes 200,000.
const MOST_GRAMS: usize = 8 << 20;

/// A gram is everywhere if it is in over one in this many of the blocks. At one in four, summaries
/// are 7% larger. At one in eight, a tenth of the rare words in source code rule out little.
const EVERYWHERE_ONE_IN: usize = 5;

/// The size wanted, in tenths of a bit for each bit that is recorded. A gram then lets one block in
/// nine through by chance, and a 16-byte id has about four grams.
const TENTHS_PER_RECORD: usize = 45;

/// Below this size a gram lets most blocks through, and the run is left without a summary.
const LEAST_TENTHS_PER_RECORD: usize = 10;

/// Takes blocks until it [is full](Self::is_full), and then starts a new run.
#[derive(Default)]
pub struct SummaryBuilder {
    /// `None` for a block that must never be skipped.
    blocks: Vec<Option<BlockGrams>>,
    grams: usize,
}

pub struct BuiltSummary {
    /// How many blocks it speaks of.
    pub blocks: usize,
    pub head: Vec<u8>,
    pub body: Vec<u8>,
}

impl SummaryBuilder {
    /// Adds the next block. It has no grams if it must never be skipped.
    pub fn push(&mut self, block: Option<BlockGrams>) {
        assert!(!self.is_full(), "a full run is finished before it is added to");
        self.grams += block.as_ref().map_or(0, |block| block.grams.len());
        self.blocks.push(block);
    }

    pub fn is_full(&self) -> bool {
        self.blocks.len() == RUN_LEN || self.grams >= MOST_GRAMS
    }

    /// Ends the run. Its body has at most `budget` bytes. `None` if no such summary would be of use.
    pub fn finish(&mut self, budget: u64) -> Option<BuiltSummary> {
        let SummaryBuilder { blocks, .. } = std::mem::take(self);
        if blocks.iter().all(Option::is_none) {
            return None;
        }
        let tally = Tally::new(&blocks);
        let (pages, rows_per_gram) = dimensions(tally.records(), budget)?;
        let head = Head {
            blocks: blocks.len(),
            pages,
            rows_per_gram,
            never_skipped: blocks_where(&blocks, Option::is_none),
            with_odd_char: blocks_where(&blocks, |it| {
                it.as_ref().is_some_and(|it| it.has_odd_char)
            }),
        };
        let mut body = vec![0; pages * PAGE_LEN];
        let mut listed = Vec::new();
        for (number, block) in blocks.iter().enumerate() {
            tally.keep_listed(block.as_ref().map_or(&[], |block| &block.grams), &mut listed);
            listed
                .iter()
                .for_each(|&gram| record(&head, gram, EVERYWHERE_BITS + number, &mut body));
        }
        for gram in tally.everywhere() {
            (0..EVERYWHERE_BITS).for_each(|bit| record(&head, gram, bit, &mut body));
        }
        stored::seal(&mut body);
        Some(BuiltSummary { blocks: blocks.len(), head: head.to_bytes(), body })
    }
}

/// How many of a run's blocks have each gram.
///
/// The table is too large for a core's own cache. Its loops have no branch that depends on it, so
/// that many loads are under way at once.
struct Tally {
    counts: Box<[u8; Gram::COUNT]>,
    /// A gram that is in more blocks than this is everywhere. For any other they are listed.
    most_listed: u8,
}

impl Tally {
    fn new(blocks: &[Option<BlockGrams>]) -> Tally {
        let mut counts: Box<[u8; Gram::COUNT]> = bytemuck::zeroed_box();
        for block in blocks.iter().flatten() {
            for gram in &block.grams {
                counts[gram.index()] = counts[gram.index()].saturating_add(1);
            }
        }
        // Listing as many blocks as "everywhere" has bits costs no more than that.
        let most_listed = (blocks.len() / EVERYWHERE_ONE_IN).max(EVERYWHERE_BITS) as u8;
        Tally { counts, most_listed }
    }

    /// How many bits are to be recorded, each in every row of its gram.
    fn records(&self) -> usize {
        let records =
            |&count: &u8| if count > self.most_listed { EVERYWHERE_BITS as u8 } else { count };
        self.counts.iter().map(records).map(u32::from).sum::<u32>() as usize
    }

    fn everywhere(&self) -> impl Iterator<Item = Gram> {
        Gram::all().filter(|gram| self.counts[gram.index()] > self.most_listed)
    }

    /// Replaces `listed` with those of `grams` that are not everywhere.
    fn keep_listed(&self, grams: &[Gram], listed: &mut Vec<Gram>) {
        listed.resize(grams.len(), Gram::default());
        let mut len = 0;
        for &gram in grams {
            listed[len] = gram;
            len += usize::from(self.counts[gram.index()] <= self.most_listed);
        }
        listed.truncate(len);
    }
}

/// The number of pages, and of rows for each gram.
fn dimensions(records: usize, budget: u64) -> Option<(usize, usize)> {
    let records = records.max(1);
    let wanted = (records * TENTHS_PER_RECORD).div_ceil(10 * FILTER_BITS);
    let pages = (wanted as u64).min(budget / PAGE_LEN as u64) as usize;
    let tenths = 10 * pages * FILTER_BITS / records;
    // A Bloom filter does best when half of it is set: at ln 2 rows for each bit that a record has.
    let rows = ((tenths * 69 + 500) / 1000).clamp(*ROWS_PER_GRAM.start(), *ROWS_PER_GRAM.end());
    (tenths >= LEAST_TENTHS_PER_RECORD).then_some((pages, rows))
}

fn blocks_where(
    blocks: &[Option<BlockGrams>],
    holds: impl Fn(&Option<BlockGrams>) -> bool,
) -> BlockSet {
    let mut set = BlockSet::EMPTY;
    (0..blocks.len()).filter(|&number| holds(&blocks[number])).for_each(|it| set.insert(it));
    set
}

/// Sets bit `column` in each row of `gram`.
#[inline]
fn record(head: &Head, gram: Gram, column: usize, body: &mut [u8]) {
    let page = &mut body[head.page_of(gram) * PAGE_LEN..][..PAGE_LEN];
    for row in head.rows_of(gram) {
        page[(row + column) / 8] |= 1 << ((row + column) % 8);
    }
}
