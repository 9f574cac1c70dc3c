//! Finds long strings while reading only a sample of the text's q-grams.
//!
//! If every string has at least `stride + q - 1` bytes, then any occurrence holds, at one of its first
//! `stride` offsets, a q-gram that starts at a multiple of `stride` in the text. So only those are
//! hashed. A table says at which offsets of some string such a q-gram stands; each offset names a
//! place where a string may start. The first bytes there pick a bucket of sorted strings, and a
//! binary search finds those that occur. The sampling follows Fredriksson and Grabowski,
//! "Average-optimal string matching" (2009).
//!
//! Text costs one multiplication and one load per `stride` bytes, and building is a sort. On text
//! that nearly matches everywhere, comparisons are cut off at a fixed number per byte.

use std::ops::ControlFlow;

use super::listed::{ListedString, Occurrence};

/// The bytes that may be compared for each byte of text before giving up.
const EFFORT_PER_BYTE: usize = 64;

/// Samples are probed this many at a time, with no branch, and their hits followed up afterwards.
const BATCH: usize = 32;

/// One offset for each bit of a table entry.
const LONGEST_STRIDE: usize = 8;

const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
/// For a second hash, whose collisions are not the first one's.
const OTHER_MULTIPLIER: u64 = 0xD6E8_FEB8_6659_FD93;

pub(super) enum ScanEnd {
    Finished,
    /// Some occurrences may not have been visited.
    GaveUp,
}

pub(super) struct Sampled {
    stride: usize,
    /// Keeps the first q bytes of a little-endian word.
    gram_mask: u64,
    /// A bit for each hash of a q-gram, set if `offsets` has such a q-gram. It is an eighth of the
    /// size, and so stays in a nearer cache.
    present: Vec<u64>,
    /// For each other hash of a q-gram, bit `k` is set if a string has such a q-gram at offset `k`.
    offsets: Vec<u8>,
    /// How many of a string's first bytes pick its bucket.
    key_len: usize,
    /// Bucket `b` is `entries[buckets[b]..buckets[b + 1]]`.
    buckets: Vec<u32>,
    /// Distinct, and sorted within each bucket.
    entries: Vec<ListedString>,
    /// For each entry, the longest other that is a prefix of it.
    prefixes: Vec<Option<u32>>,
}

impl Sampled {
    /// The shortest string that is worth sampling for.
    pub(super) const SHORTEST: usize = 8;

    /// `None` if there are no entries.
    pub(super) fn new(entries: Vec<ListedString>) -> Option<Sampled> {
        let shortest = entries.iter().map(|entry| entry.bytes.len()).min()?;
        let stride = (shortest / 2).min(LONGEST_STRIDE);
        let q = (shortest - stride + 1).min(8);
        let slots = (32 * stride * entries.len()).next_power_of_two().min(1 << 26);
        let mut set = Sampled {
            stride,
            gram_mask: u64::MAX >> (64 - 8 * q),
            present: vec![0; slots / 64],
            offsets: vec![0; slots],
            key_len: shortest.min(32),
            buckets: vec![0; (32 * entries.len()).next_power_of_two().min(1 << 22) + 1],
            entries: Vec::new(),
            prefixes: Vec::new(),
        };
        let mut keyed: Vec<_> = entries.into_iter().map(|it| (set.bucket(&it.bytes), it)).collect();
        keyed.sort_unstable_by(|(a, x), (b, y)| (a, &x.bytes, x.rank).cmp(&(b, &y.bytes, y.rank)));
        keyed.dedup_by(|(_, later), (_, first)| later.bytes == first.bytes);
        for (bucket, entry) in keyed {
            set.buckets[bucket + 1] += 1;
            set.push(entry);
        }
        for bucket in 1..set.buckets.len() {
            set.buckets[bucket] += set.buckets[bucket - 1];
        }
        Some(set)
    }

    fn push(&mut self, entry: ListedString) {
        for offset in 0..self.stride {
            let word = word_at(&entry.bytes, offset);
            let ((index, bit), slot) = (self.presence(word), self.slot(word));
            self.present[index] |= 1 << bit;
            self.offsets[slot] |= 1 << offset;
        }
        // In sorted order, a string's prefixes are also prefixes of the string before it.
        let previous = self.entries.len().checked_sub(1);
        let prefix = previous.and_then(|previous| {
            self.with_prefixes(previous)
                .find(|&it| entry.bytes.starts_with(&self.entries[it].bytes))
        });
        self.prefixes.push(prefix.map(|index| index as u32));
        self.entries.push(entry);
    }

    pub(super) fn entries(&self) -> &[ListedString] {
        &self.entries
    }

    /// Visits the occurrences in `text`, in the order they start.
    pub(super) fn scan(
        &self,
        text: &[u8],
        visit: &mut impl FnMut(Occurrence) -> ControlFlow<usize>,
    ) -> ControlFlow<usize, ScanEnd> {
        let mut effort = 0;
        for from in (0..text.len()).step_by(BATCH * self.stride) {
            let mut hits = self.probe(text, from);
            while hits != 0 {
                let sample = from + hits.trailing_zeros() as usize * self.stride;
                hits &= hits - 1;
                let mut offsets = self.offsets[self.slot(word_at(text, sample))];
                while offsets != 0 {
                    let offset = offsets.ilog2();
                    offsets ^= 1 << offset;
                    if let Some(start) = sample.checked_sub(offset as usize) {
                        self.visit_at(text, start, &mut effort, visit)?;
                    }
                }
                if effort > EFFORT_PER_BYTE * (text.len() + 64) {
                    return ControlFlow::Continue(ScanEnd::GaveUp);
                }
            }
        }
        ControlFlow::Continue(ScanEnd::Finished)
    }

    /// Probes a batch of samples from `from` on, and gives a bit for each that hits.
    #[inline]
    fn probe(&self, text: &[u8], from: usize) -> u64 {
        let push = |hits: u64, word: u64| {
            let (index, bit) = self.presence(word);
            2 * hits + (self.present[index] >> bit & 1)
        };
        // A batch of known size is unrolled, and read without bounds checks.
        if let Some(batch) = text[from..].first_chunk::<{ BATCH * LONGEST_STRIDE }>() {
            let stride = self.stride.min(LONGEST_STRIDE);
            (0..BATCH).map(|index| word_at(batch, index * stride)).rfold(0, push)
        } else {
            let samples = (from..text.len()).step_by(self.stride).take(BATCH);
            samples.map(|at| word_at(text, at)).rfold(0, push)
        }
    }

    /// Visits the strings that occur at `start`.
    #[inline]
    fn visit_at(
        &self,
        text: &[u8],
        start: usize,
        effort: &mut usize,
        visit: &mut impl FnMut(Occurrence) -> ControlFlow<usize>,
    ) -> ControlFlow<usize> {
        let rest = &text[start..];
        if rest.len() < self.key_len {
            return ControlFlow::Continue(());
        }
        let bucket = self.bucket(rest);
        let (mut low, mut high) =
            (self.buckets[bucket] as usize, self.buckets[bucket + 1] as usize);
        // Whatever occurs here is a prefix of the last string that sorts no later than the text.
        let mut last = None;
        while low < high {
            let middle = low.midpoint(high);
            let string = &*self.entries[middle].bytes;
            let shared = string.iter().zip(rest).take_while(|(a, b)| a == b).count();
            *effort += shared;
            if string.get(shared) <= rest.get(shared) {
                (last, low) = (Some((middle, shared)), middle + 1);
            } else {
                high = middle;
            }
        }
        let Some((last, shared)) = last else { return ControlFlow::Continue(()) };
        for index in self.with_prefixes(last) {
            let ListedString { bytes, rank } = &self.entries[index];
            *effort += 1;
            if bytes.len() <= shared {
                visit(Occurrence { span: start..start + bytes.len(), rank: *rank })?;
            }
        }
        ControlFlow::Continue(())
    }

    /// An entry, then the entries that are prefixes of it, longest first.
    fn with_prefixes(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(index), |&index| self.prefixes[index].map(|it| it as usize))
    }

    /// The word and the bit in `present` for the q-gram that `word` starts with.
    #[inline]
    fn presence(&self, word: u64) -> (usize, u32) {
        let place = reduce((word & self.gram_mask).wrapping_mul(MULTIPLIER), self.offsets.len());
        (place / 64, place as u32 % 64)
    }

    #[inline]
    fn slot(&self, word: u64) -> usize {
        reduce((word & self.gram_mask).wrapping_mul(OTHER_MULTIPLIER), self.offsets.len())
    }

    /// The bucket of any string that `text` starts with. `text` has at least `key_len` bytes.
    #[inline]
    fn bucket(&self, text: &[u8]) -> usize {
        let mix =
            |hash: u64, at| (hash.rotate_left(29) ^ word_at(text, at)).wrapping_mul(MULTIPLIER);
        let last = self.key_len - 8;
        reduce(mix((0..last).step_by(8).fold(0, mix), last), self.buckets.len() - 1)
    }
}

/// The top bits of `hash`, as an index into a table whose length is a power of two above one.
#[inline]
fn reduce(hash: u64, len: usize) -> usize {
    (hash >> (64 - len.trailing_zeros())) as usize
}

/// The eight bytes at `at`, padded with zeros past the end.
#[inline]
fn word_at(text: &[u8], at: usize) -> u64 {
    let rest = &text[at..];
    match rest.first_chunk() {
        Some(bytes) => u64::from_le_bytes(*bytes),
        None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}
