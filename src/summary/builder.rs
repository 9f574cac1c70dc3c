//! Gathers the grams of a run of blocks, and makes its summary.
//!
//! A gram that is in many of the blocks is recorded once, as being *everywhere*. Any other is
//! recorded for each block that has it. Grams are processed one band at a time, so that the counts
//! and pages in use stay in the cache. Cost: linear in the blocks' grams, plus two passes over a
//! table of all grams.

use super::block_set::{BlockSet, RUN_LEN};
use super::finder::BlockGrams;
use super::gram::Gram;
use super::stored::{self, EVERYWHERE_BITS, FILTER_BITS, PAGE_LEN, SummaryHead};

/// A run ends early once it holds this many grams, at two bytes each. Logs and source code have
/// 10,000 to 70,000 in a block, and random bytes 480,000.
const MOST_GRAMS: usize = 10 << 20;

/// A gram is everywhere if it is in over one in this many of the blocks. Set by trying rare words of
/// real logs and source code: at equal size, the logs prefer 12 and the code 5.
const EVERYWHERE_ONE_IN: usize = 8;

/// The summary's preferred size, in tenths of a bit for each bit that is set. An absent gram then
/// fails to rule out 35% of the blocks, and the twelve grams of a 16-byte id one block in 300,000.
const TENTHS_PER_RECORD: usize = 23;

/// Below this size an absent gram would rule out under 15% of the blocks, so no summary is made.
const LEAST_TENTHS_PER_RECORD: usize = 5;

/// Takes blocks until it [is full](Self::is_full), and then starts a new run.
#[derive(Default)]
pub struct SummaryBuilder {
    /// `None` for a block that must never be skipped.
    blocks: Vec<Option<BlockGrams>>,
    grams: usize,
}

pub struct BuiltSummary {
    /// How many blocks it covers.
    pub blocks: usize,
    pub head: Vec<u8>,
    pub body: Vec<u8>,
}

impl SummaryBuilder {
    /// Adds the next block. It has no grams if it must never be skipped.
    pub fn push(&mut self, block: Option<BlockGrams>) {
        assert!(!self.is_full(), "a full run is finished before it is added to");
        self.grams += block.as_ref().map_or(0, BlockGrams::count);
        self.blocks.push(block);
    }

    /// How many more grams make the run full.
    pub fn room(&self) -> usize {
        MOST_GRAMS.saturating_sub(self.grams)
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
        let tally = GramCounts::new(&blocks);
        let pages = pages_for(tally.records(), budget)?;
        let head = SummaryHead {
            blocks: blocks.len(),
            pages,
            never_skipped: blocks_where(&blocks, Option::is_none),
            with_odd_char: blocks_where(&blocks, |it| {
                it.as_ref().is_some_and(|it| it.has_odd_char)
            }),
        };
        let mut body = vec![0; pages * PAGE_LEN];
        let mut listed = vec![Gram::in_band(0, 0); Gram::BAND_LEN];
        for band in 0..Gram::BANDS {
            for (number, block) in blocks.iter().enumerate() {
                let Some(block) = block else { continue };
                // Filter without a branch: most grams are everywhere, and which ones is
                // unpredictable.
                let mut count = 0;
                for gram in block.in_band(band) {
                    listed[count] = gram;
                    count += usize::from(!tally.is_everywhere(gram));
                }
                for &gram in &listed[..count] {
                    set(head.page_of(gram), head.row_of(gram) + number, &mut body);
                }
            }
        }
        for gram in tally.everywhere() {
            stored::everywhere_bits(gram).for_each(|bit| set(head.page_of(gram), bit, &mut body));
        }
        stored::seal(&mut body);
        Some(BuiltSummary { blocks: blocks.len(), head: head.to_bytes(), body })
    }
}

/// How many of a run's blocks have each gram.
struct GramCounts {
    counts: Box<[u8; Gram::COUNT]>,
    /// A gram that is in more blocks than this is everywhere. For any other they are listed.
    most_listed: u8,
}

impl GramCounts {
    fn new(blocks: &[Option<BlockGrams>]) -> GramCounts {
        let mut counts: Box<[u8; Gram::COUNT]> = bytemuck::zeroed_box();
        for band in 0..Gram::BANDS {
            for block in blocks.iter().flatten() {
                for gram in block.in_band(band) {
                    counts[gram.index()] = counts[gram.index()].saturating_add(1);
                }
            }
        }
        // Marking a gram as everywhere sets `EVERYWHERE_BITS` bits, so listing that many blocks
        // costs no more.
        let most_listed = (blocks.len() / EVERYWHERE_ONE_IN).max(EVERYWHERE_BITS) as u8;
        GramCounts { counts, most_listed }
    }

    /// How many times a bit is to be set.
    fn records(&self) -> usize {
        let records =
            |&count: &u8| if count > self.most_listed { EVERYWHERE_BITS as u8 } else { count };
        self.counts.iter().map(records).map(u32::from).sum::<u32>() as usize
    }

    /// The grams that are everywhere. They are few, so the counts are first tested in groups.
    fn everywhere(&self) -> impl Iterator<Item = Gram> {
        const MANY: usize = 16;
        let groups = self.counts.as_chunks::<MANY>().0.iter().enumerate();
        groups
            .filter(|(_, counts)| {
                counts.iter().fold(0, |most, &it| it.max(most)) > self.most_listed
            })
            .flat_map(|(group, _)| MANY * group..MANY * (group + 1))
            .map(|index| Gram::in_band(index / Gram::BAND_LEN, index as u16))
            .filter(|&gram| self.is_everywhere(gram))
    }

    #[inline]
    fn is_everywhere(&self, gram: Gram) -> bool {
        self.counts[gram.index()] > self.most_listed
    }
}

fn pages_for(records: usize, budget: u64) -> Option<usize> {
    let records = records.max(1);
    let wanted = (records * TENTHS_PER_RECORD).div_ceil(10 * FILTER_BITS);
    let pages = (wanted as u64).min(budget / PAGE_LEN as u64) as usize;
    (10 * pages * FILTER_BITS >= LEAST_TENTHS_PER_RECORD * records).then_some(pages)
}

fn blocks_where(
    blocks: &[Option<BlockGrams>],
    holds: impl Fn(&Option<BlockGrams>) -> bool,
) -> BlockSet {
    let mut set = BlockSet::EMPTY;
    (0..blocks.len()).filter(|&number| holds(&blocks[number])).for_each(|it| set.insert(it));
    set
}

#[inline]
fn set(page: usize, bit: usize, body: &mut [u8]) {
    body[page * PAGE_LEN + bit / 8] |= 1 << (bit % 8);
}
