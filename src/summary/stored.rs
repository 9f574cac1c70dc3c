//! The stored form: a short head, and a body of equal pages with a checksum each.
//!
//! A gram picks a page, and in it a *row*, which has a bit for each block, and a few single bits
//! that are all set if the gram is everywhere.
//!
//! Rows start at any bit and overlap, so a page fills evenly even if one block has ten times the
//! grams of another. With aligned rows, nearly all the bits of such a block would be set.

use super::block_set::{BlockSet, RUN_LEN};
use super::finder::BlockGrams;
use super::gram::Gram;

pub(super) const PAGE_LEN: usize = 2048;
/// The bytes of a page before its checksum.
const FILTER_LEN: usize = PAGE_LEN - size_of::<u32>();
pub(super) const FILTER_BITS: usize = 8 * FILTER_LEN;
const MOST_PAGES: usize = 1 << 14;

/// With six, one gram in 400 is wrongly taken to be everywhere. They lie apart, because a gram is
/// often in neighbouring blocks, which sets neighbouring bits.
pub(super) const EVERYWHERE_BITS: usize = 6;

/// Why a summary cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SummaryFault {
    /// The head breaks a rule of the format, or disagrees with the body's length.
    Malformed,
    /// A page fails its checksum.
    Checksum,
}

/// All of a summary but its pages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SummaryHead {
    pub(super) blocks: usize,
    pub(super) pages: usize,
    /// The blocks whose grams are not recorded.
    pub(super) never_skipped: BlockSet,
    pub(super) with_odd_char: BlockSet,
}

impl SummaryHead {
    /// Reads the head of a summary of `blocks` blocks, whose body has `body_len` bytes.
    pub fn read(
        mut bytes: &[u8],
        blocks: usize,
        body_len: u64,
    ) -> Result<SummaryHead, SummaryFault> {
        let mut read_set = || {
            let len = *bytes.split_off_first()?;
            BlockSet::from_bytes(bytes.split_off(..usize::from(len))?)
        };
        let sets = read_set().zip(read_set());
        let (never_skipped, with_odd_char) = sets.ok_or(SummaryFault::Malformed)?;
        let pages = body_len / PAGE_LEN as u64;
        let is_sound = bytes.is_empty()
            && (1..=RUN_LEN).contains(&blocks)
            && (1..=MOST_PAGES as u64).contains(&pages)
            && body_len.is_multiple_of(PAGE_LEN as u64);
        let head = SummaryHead { blocks, pages: pages as usize, never_skipped, with_odd_char };
        if is_sound { Ok(head) } else { Err(SummaryFault::Malformed) }
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for set in [self.never_skipped, self.with_odd_char].map(BlockSet::to_bytes) {
            bytes.push(set.len() as u8);
            bytes.extend(set);
        }
        bytes
    }

    pub(super) fn all_blocks(&self) -> BlockSet {
        BlockSet::first(self.blocks)
    }

    /// Pages follow the order of the grams.
    #[inline]
    pub(super) fn page_of(&self, gram: Gram) -> usize {
        (gram.index() as u64 * self.pages as u64 / Gram::COUNT as u64) as usize
    }

    /// The bit of its page at which the row of `gram` starts.
    #[inline]
    pub(super) fn row_of(&self, gram: Gram) -> usize {
        draw(gram, 0, FILTER_BITS - self.blocks + 1)
    }
}

/// The bits of its page that say that `gram` is everywhere.
pub(super) fn everywhere_bits(gram: Gram) -> impl Iterator<Item = usize> {
    (1..=EVERYWHERE_BITS).map(move |nth| draw(gram, nth, FILTER_BITS))
}

/// The `nth` of the pseudo-random numbers that belong to `gram`, scaled to lie below `limit`.
#[inline]
fn draw(gram: Gram, nth: usize, limit: usize) -> usize {
    let seed = ((gram.index() * 8 + nth) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let fraction = (seed ^ seed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 32;
    ((fraction * limit as u64) >> 32) as usize
}

/// A page's checksum includes its number, so that it is valid in one place only.
fn checksum(page: &[u8], number: usize) -> [u8; 4] {
    (crc_fast::crc32_iscsi(&page[..FILTER_LEN]) ^ number as u32).to_le_bytes()
}

/// Gives each page of `body` its checksum.
pub(super) fn seal(body: &mut [u8]) {
    for (number, page) in body.chunks_exact_mut(PAGE_LEN).enumerate() {
        let checksum = checksum(page, number);
        page[FILTER_LEN..].copy_from_slice(&checksum);
    }
}

/// A page that has passed its checksum, with room to read the longest row from any bit.
struct FilterPage([u8; PAGE_LEN + RUN_LEN / 8 + size_of::<u128>()]);

impl FilterPage {
    #[inline]
    fn bits_from(&self, bit: usize) -> u64 {
        let bytes = self.0[bit / 8..].first_chunk().expect("a page is padded");
        (u128::from_le_bytes(*bytes) >> (bit % 8)) as u64
    }
}

/// A summary, with as many of its pages as have been read.
pub struct Pages {
    head: SummaryHead,
    pages: Vec<Option<Box<FilterPage>>>,
}

impl Pages {
    pub fn new(head: SummaryHead) -> Pages {
        Pages { pages: std::iter::repeat_with(|| None).take(head.pages).collect(), head }
    }

    /// Checks and keeps the whole pages `bytes`, which start at offset `start` of the body.
    pub fn add(&mut self, start: u64, bytes: &[u8]) -> Result<(), SummaryFault> {
        let first = (start / PAGE_LEN as u64) as usize;
        for (number, stored) in (first..).zip(bytes.chunks_exact(PAGE_LEN)) {
            if stored[FILTER_LEN..] != checksum(stored, number) {
                return Err(SummaryFault::Checksum);
            }
            let mut page = Box::new(FilterPage([0; _]));
            page.0[..PAGE_LEN].copy_from_slice(stored);
            *self.pages.get_mut(number).ok_or(SummaryFault::Malformed)? = Some(page);
        }
        Ok(())
    }

    /// Whether the summary records all the `grams` of `block`, so that no look-up can wrongly rule
    /// it out. `grams` is `None` for a block that must never be skipped.
    pub fn records_all_of(&self, block: usize, grams: Option<&BlockGrams>) -> bool {
        let is_recorded = |grams: &BlockGrams| {
            (!grams.has_odd_char || self.head.with_odd_char.contains(block))
                && grams.iter().all(|gram| self.blocks_with(gram).contains(block))
        };
        self.head.never_skipped.contains(block) || grams.is_some_and(is_recorded)
    }

    pub(super) fn head(&self) -> &SummaryHead {
        &self.head
    }

    /// The blocks that may have `gram`, of those whose grams are recorded.
    #[inline]
    pub(super) fn blocks_with(&self, gram: Gram) -> BlockSet {
        let all = self.head.all_blocks();
        let Some(page) = &self.pages[self.head.page_of(gram)] else { return all };
        if everywhere_bits(gram).all(|bit| page.bits_from(bit) & 1 == 1) {
            return all;
        }
        let row = self.head.row_of(gram);
        all & BlockSet::from_bits(|first| page.bits_from(row + first))
    }
}
