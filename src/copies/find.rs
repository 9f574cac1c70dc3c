//! Finds the copies that are worth making, by hash chains and lazy matching, as gzip does.
//!
//! A copy saves bits, but most searches have to spend time on expanding it. So it must save a
//! number of bits, its *time price*, beyond what it takes to store. Cost: linear in the sequence,
//! times the tries.

use std::hint::select_unpredictable;

use super::stored::store;
use super::{CopyStep, SHORTEST_COPY};

/// The longest sequence in which copies are looked for.
const MAX_CODEWORDS: usize = 1 << 20;
const HASH_BITS: u32 = 16;
/// About what a step takes in bits, beside the logarithm of its distance.
const STEP_BITS: i32 = 10;
/// The upper limit of a copy's time price, in bits.
const MOST_TIME_BITS: usize = 24;
/// A copy whose source ends fewer codewords back than this takes longer, since its load has to wait for
/// stores that are still under way.
const NEAR: usize = 24;
/// The codewords that are compared at once.
const WORD: usize = 4;

/// A sequence with no copies is searched in place, but one with any must be expanded first. So if
/// the copies save less than 1/`SMALL_SHARE` of its size, they are kept only if they save
/// `time_price` bytes for every `TEXT_PER_PRICED_BYTE` bytes of text, and also for every
/// `COPIES_PER_PRICED_BYTE` copies.
const SMALL_SHARE: usize = 8;
const TEXT_PER_PRICED_BYTE: f32 = 1000.0;
const COPIES_PER_PRICED_BYTE: f32 = 2.25;

/// How hard to look for copies, and which to take.
#[derive(Clone, Copy, Debug)]
pub struct CopyEffort {
    /// How many earlier places are compared with each place, in each of two chains.
    pub tries: usize,
    /// A copy must save at least the bits that this many bytes of the text take as fresh codewords.
    /// Measured in text, the same price suits text that compresses well and text that does not.
    pub time_price: usize,
    /// A match of two codewords must lie more than this far back. A nearer one is slow to expand,
    /// and would hide an earlier one in the hash chain.
    pub pair_lag: usize,
}

/// Splits sequences into fresh codewords and copies. It reuses its memory, but no result depends on
/// an earlier one.
pub struct CopyFinder {
    effort: CopyEffort,
    /// The latest place with each hash.
    heads: Vec<u32>,
    /// For each place, an earlier one whose first two codewords hash alike, or else place zero.
    pairs: Vec<u32>,
    /// The same for four codewords, which lead to long copies in fewer tries.
    fours: Vec<u32>,
    steps: Vec<CopyStep>,
}

impl CopyFinder {
    pub fn new(effort: CopyEffort) -> Self {
        let heads = vec![0; 1 << HASH_BITS];
        Self { effort, heads, pairs: Vec::new(), fours: Vec::new(), steps: Vec::new() }
    }

    /// The fresh codewords and the stored copies, which are empty if none pays. The `codewords` take
    /// `width` bits each, and spell `text_len` bytes.
    pub fn split(
        &mut self,
        codewords: &[u16],
        width: usize,
        text_len: usize,
    ) -> (Vec<u16>, Vec<u8>) {
        let searched = &codewords[..codewords.len().min(MAX_CODEWORDS)];
        link::<2>(searched, self.effort.pair_lag, &mut self.heads, &mut self.pairs);
        link::<WORD>(searched, 0, &mut self.heads, &mut self.fours);
        let time_bits = self.effort.time_price * codewords.len() * width / text_len.max(1);
        let search = CopySearch {
            codewords: searched,
            chains: [&self.pairs, &self.fours],
            tries: self.effort.tries,
            width: width as i32,
            time_bits: time_bits.min(MOST_TIME_BITS) as i32,
        };
        self.steps.clear();
        search.parse(&mut self.steps);

        let (mut fresh, mut rest) = (Vec::with_capacity(codewords.len()), codewords);
        for step in &self.steps {
            fresh.extend_from_slice(&rest[..step.fresh as usize]);
            rest = &rest[(step.fresh + step.len) as usize..];
        }
        fresh.extend_from_slice(rest);
        let copies = store(&self.steps);
        let priced = (text_len as f32 / TEXT_PER_PRICED_BYTE)
            .max(self.steps.len() as f32 / COPIES_PER_PRICED_BYTE);
        let price = (self.effort.time_price as f32 * priced) as usize;
        let least_saving = price.min(codewords.len() * width / 8 / SMALL_SHARE);
        if 8 * (copies.len() + least_saving) < width * (codewords.len() - fresh.len()) {
            (fresh, copies)
        } else {
            (codewords.to_vec(), Vec::new())
        }
    }
}

/// Builds a hash chain. Each place with at least [`WORD`] codewords left is linked to the latest
/// place, more than `lag` back, whose first `N` codewords have the same hash.
#[inline]
fn link<const N: usize>(codewords: &[u16], lag: usize, heads: &mut [u32], chain: &mut Vec<u32>) {
    let hash_at = |place: usize| {
        let key = word_at(codewords, place) << (16 * (WORD - N));
        ((key ^ key >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - HASH_BITS)) as usize
    };
    heads.fill(0);
    chain.clear();
    chain.extend((0..codewords.len().saturating_sub(WORD - 1)).map(|place| {
        let (earlier, entered) = (heads[hash_at(place)], place.saturating_sub(lag));
        heads[hash_at(entered)] = entered as u32;
        earlier
    }));
}

/// A copy that could be made.
#[derive(Clone, Copy, Default)]
struct CopyCandidate {
    len: usize,
    distance: usize,
    /// The bits saved, less the price of its time.
    profit: i32,
}

struct CopySearch<'a> {
    codewords: &'a [u16],
    chains: [&'a [u32]; 2],
    tries: usize,
    /// The width of a fresh codeword, and the time price of a copy that is not [`NEAR`], both in
    /// bits.
    width: i32,
    time_bits: i32,
}

impl CopySearch<'_> {
    fn parse(&self, steps: &mut Vec<CopyStep>) {
        let (codewords, end) = (self.codewords, self.chains[0].len());
        let (mut next, mut fresh_start) = (1, 0);
        while let Some(mut at) = (next..end).find(|&at| self.is_promising(at)) {
            let mut best = self.best_match(at);
            if best.profit <= 0 {
                next = at + 1;
                continue;
            }
            while at + 1 < end {
                let later = self.best_match(at + 1);
                if later.profit <= best.profit {
                    break;
                }
                best = later;
                at += 1;
            }
            let CopyCandidate { mut len, distance, .. } = best;
            while at > fresh_start.max(distance)
                && len < distance
                && codewords[at - 1] == codewords[at - 1 - distance]
            {
                at -= 1;
                len += 1;
            }
            let [fresh, len, distance] = [at - fresh_start, len, distance].map(|n| n as u32);
            steps.push(CopyStep { fresh, len, distance });
            fresh_start = at + len as usize;
            next = fresh_start;
        }
    }

    /// Whether the first candidate of either chain might be worth a copy. Most places fail this
    /// test, which has no branch.
    #[inline]
    fn is_promising(&self, at: usize) -> bool {
        let [pair, four] = self.chains.map(|chain| chain[at] as usize);
        let word = word_at(self.codewords, at);
        let len = (word ^ word_at(self.codewords, pair)).trailing_zeros() as usize / 16;
        (self.profit(len, at - pair) > 0) | (word == word_at(self.codewords, four))
    }

    #[inline]
    fn best_match(&self, at: usize) -> CopyCandidate {
        let mut best = CopyCandidate::default();
        for chain in self.chains {
            let mut from = at;
            for _ in 0..self.tries {
                from = chain[from] as usize;
                let (len, distance) = (self.common_len(from, at), at - from);
                let profit = self.profit(len, distance);
                let is_better = (profit > best.profit) & (len >= SHORTEST_COPY as usize);
                best =
                    select_unpredictable(is_better, CopyCandidate { len, distance, profit }, best);
            }
        }
        best
    }

    #[inline]
    fn profit(&self, len: usize, distance: usize) -> i32 {
        let stored_bits = STEP_BITS + (distance | 1).ilog2() as i32;
        let waiting_bits = i32::from(distance < len + NEAR) * (self.time_bits / 2);
        len as i32 * self.width - stored_bits - self.time_bits - waiting_bits
    }

    /// How many codewords at `at` match those at `from`, without overlapping them. The sequence's
    /// last few codewords may not be counted.
    #[inline]
    fn common_len(&self, from: usize, at: usize) -> usize {
        let (mut len, most) = (0, at - from);
        while len < most && at + len + WORD <= self.codewords.len() {
            let difference =
                word_at(self.codewords, from + len) ^ word_at(self.codewords, at + len);
            len += difference.trailing_zeros() as usize / 16;
            if difference != 0 {
                break;
            }
        }
        len.min(most)
    }
}

/// The [`WORD`] codewords from `at` as one number, the first lowest.
#[inline]
fn word_at(codewords: &[u16], at: usize) -> u64 {
    let word: [u16; WORD] = codewords[at..at + WORD].as_chunks().0[0];
    u64::from_le_bytes(bytemuck::cast(word.map(u16::to_le)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether noise gets copies, if in each `period` codewords, `len` repeat some from a little before.
    fn has_copies(period: usize, len: usize) -> bool {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut codewords: Vec<u16> = (0..40_000).map(|_| rng.u16(..)).collect();
        for at in (100..codewords.len() - len).step_by(period) {
            let from = at - rng.usize(32..64);
            codewords.copy_within(from..from + len, at);
        }
        let mut finder = CopyFinder::new(CopyEffort { tries: 2, time_price: 6, pair_lag: 16 });
        !finder.split(&codewords, 16, 10 * codewords.len()).1.is_empty()
    }

    #[test]
    fn copies_that_each_save_little_are_kept_only_if_together_they_save_much() {
        assert!(!has_copies(16, 2));
        assert!(has_copies(5, 2));
        assert!(has_copies(64, 6));
    }
}
