//! Decides what to fetch, when, and how long to keep it. Nothing here touches the network.
//!
//! The ranges that are announced are merged and cut into *chunks*, one request each. A chunk is
//! started when a read comes within a window of it. As in a kernel's read-ahead, the window widens
//! while chunks are read in order, so a scan keeps many requests going and a search that stops early
//! wastes few.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

/// Ranges are joined across a gap up to this long. A larger limit would fetch the unwanted pages of
/// a summary too, and stores charge for each byte.
const SMALL_GAP: u64 = 8 << 10;
/// The chunks of one announcement start at the lower length, so that the first arrives quickly, and
/// grow to the upper.
const CHUNK_LENS: Range<u64> = 512 << 10..2 << 20;
/// The window is the lower length plus all that has been read in order. So it doubles with each
/// round trip, up to the upper length.
const WINDOW_LENS: Range<u64> = 2 << 20..48 << 20;
/// The most that is kept of chunks that have been read through, in case they are read again.
const MOST_SPENT: u64 = 8 << 20;
/// The most that is kept of those that have not. Beyond it, the oldest are assumed to be unwanted,
/// and are dropped.
const MOST_UNSPENT: u64 = 96 << 20;

/// A range to fetch, and the slot for its bytes. The first thread to need them fills the slot.
pub struct RangeFetch<S> {
    pub range: Range<u64>,
    pub slot: S,
}

struct RangeChunk<S> {
    fetch: Arc<RangeFetch<S>>,
    /// How many of its announced bytes have yet to be read.
    unread: u64,
    stage: ChunkStage,
    /// How many bytes were read in order just before it.
    run: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ChunkStage {
    /// It has been announced, and not yet requested.
    Planned,
    /// It has been requested, and none of it has been read.
    Started,
    /// A part of it has been read.
    Touched,
    /// All its announced bytes have been read.
    Spent,
    /// It is never dropped.
    Pinned,
}

/// Chunks in the order in which they came, and their bytes in all.
#[derive(Default)]
struct KeptChunks {
    ranges: VecDeque<Range<u64>>,
    len: u64,
}

#[derive(Default)]
pub struct ReadAhead<S> {
    /// By their starts. They do not overlap.
    chunks: BTreeMap<u64, RangeChunk<S>>,
    unspent: KeptChunks,
    spent: KeptChunks,
    /// The fetches that should be under way, for the caller to take.
    pub due: VecDeque<Arc<RangeFetch<S>>>,
}

impl<S: Default> ReadAhead<S> {
    /// Keeps a slot for good. Its range must overlap no chunk.
    pub fn pin(&mut self, range: Range<u64>, slot: S) {
        let (start, fetch) = (range.start, Arc::new(RangeFetch { range, slot }));
        self.chunks
            .insert(start, RangeChunk { fetch, unread: 0, stage: ChunkStage::Pinned, run: 0 });
    }

    /// Plans the parts of `ranges` that no chunk has, and starts the first of them.
    pub fn announce(&mut self, ranges: &[Range<u64>]) {
        let mut ranges = ranges.to_vec();
        ranges.sort_unstable_by_key(|range| range.start);
        let wanted = merged(&ranges, 0);
        let mut planned = 0;
        for whole in merged(&wanted, SMALL_GAP) {
            for mut rest in self.gaps_in(whole) {
                while !rest.is_empty() {
                    let len = planned.clamp(CHUNK_LENS.start, CHUNK_LENS.end);
                    let range = rest.start..rest.end.min(rest.start + len);
                    (rest.start, planned) = (range.end, planned + len_of(&range));
                    self.plan(range, &wanted);
                }
            }
        }
        if let Some(first) = wanted.first() {
            self.start_from(first.start, WINDOW_LENS.start);
        }
    }

    fn plan(&mut self, range: Range<u64>, wanted: &[Range<u64>]) {
        let later = &wanted[wanted.partition_point(|it| it.end <= range.start)..];
        let unread = later.iter().map(|it| shared_len(it, &range)).take_while(|&len| len > 0).sum();
        if unread > 0 {
            let (start, fetch) = (range.start, Arc::new(RangeFetch { range, slot: S::default() }));
            self.chunks
                .insert(start, RangeChunk { fetch, unread, stage: ChunkStage::Planned, run: 0 });
        }
    }

    /// The fetches that together cover `range`, in order. What was not announced is not kept.
    pub fn read(&mut self, range: Range<u64>) -> Vec<Arc<RangeFetch<S>>> {
        let unannounced = self.gaps_in(range.clone()).into_iter();
        let mut fetches: Vec<_> =
            unannounced.map(|range| Arc::new(RangeFetch { range, slot: S::default() })).collect();
        let known: Vec<_> = self.overlapping(&range).map(|it| Arc::clone(&it.fetch)).collect();
        for fetch in known {
            self.touch(&fetch.range, shared_len(&fetch.range, &range));
            fetches.push(fetch);
        }
        fetches.sort_unstable_by_key(|fetch| fetch.range.start);
        fetches
    }

    /// Notes that `len` bytes are read of the chunk that has `range`.
    fn touch(&mut self, range: &Range<u64>, len: u64) {
        let Some(chunk) = self.chunks.get_mut(&range.start) else { return };
        let (before, run) = (chunk.stage, chunk.run);
        if matches!(before, ChunkStage::Spent | ChunkStage::Pinned) {
            return;
        }
        chunk.unread = chunk.unread.saturating_sub(len);
        chunk.stage = if chunk.unread == 0 { ChunkStage::Spent } else { ChunkStage::Touched };
        if before == ChunkStage::Planned {
            self.unspent.push(range);
        }
        if chunk.stage == ChunkStage::Spent {
            self.unspent.remove(range);
            self.spent.push(range);
        }
        if before != ChunkStage::Touched {
            let mut later = self.chunks.range_mut(range.end..).map(|(_, chunk)| chunk);
            if let Some(next) =
                later.find(|it| !matches!(it.stage, ChunkStage::Spent | ChunkStage::Pinned))
            {
                next.run = run + len_of(range);
            }
            // A read far ahead may be a single one, such as that of a later dictionary. So fetch
            // ahead from there only if the next chunk is read too.
            if before == ChunkStage::Started || run > 0 {
                let window = WINDOW_LENS.end.min(WINDOW_LENS.start + run);
                self.start_from(range.end, window);
            }
        }
        self.trim();
    }

    /// Starts the chunks from `position` on, until `window` bytes of unread chunks have been
    /// started.
    fn start_from(&mut self, position: u64, window: u64) {
        let first = self.overlapping(&(position..u64::MAX)).next().map(|it| it.fetch.range.start);
        let mut ahead = 0;
        for (_, chunk) in self.chunks.range_mut(first.unwrap_or(position)..) {
            if matches!(chunk.stage, ChunkStage::Planned | ChunkStage::Started) {
                ahead += len_of(&chunk.fetch.range);
            }
            if ahead > window {
                break;
            }
            if chunk.stage == ChunkStage::Planned {
                chunk.stage = ChunkStage::Started;
                self.unspent.push(&chunk.fetch.range);
                self.due.push_back(Arc::clone(&chunk.fetch));
            }
        }
        self.trim();
    }

    /// Drops all but the latest `len` bytes of the chunks that have been read through.
    pub fn keep_spent(&mut self, len: u64) {
        while let Some(oldest) = self.spent.pop_over(len) {
            self.chunks.remove(&oldest.start);
        }
    }

    fn trim(&mut self) {
        self.keep_spent(MOST_SPENT);
        while let Some(oldest) = self.unspent.pop_over(MOST_UNSPENT) {
            self.chunks.remove(&oldest.start);
            self.due.retain(|fetch| fetch.range != oldest);
        }
    }

    fn overlapping(&self, range: &Range<u64>) -> impl Iterator<Item = &RangeChunk<S>> {
        let earlier = self.chunks.range(..range.start).next_back();
        let earlier = earlier.filter(|(_, chunk)| chunk.fetch.range.end > range.start);
        earlier.into_iter().chain(self.chunks.range(range.clone())).map(|(_, chunk)| chunk)
    }

    /// The parts of `range` that no chunk has.
    pub fn gaps_in(&self, range: Range<u64>) -> Vec<Range<u64>> {
        let (mut gaps, mut position) = (Vec::new(), range.start);
        for chunk in self.overlapping(&range) {
            gaps.push(position..chunk.fetch.range.start);
            position = chunk.fetch.range.end;
        }
        gaps.push(position..range.end);
        gaps.retain(|gap| !gap.is_empty());
        gaps
    }
}

impl KeptChunks {
    fn push(&mut self, range: &Range<u64>) {
        self.len += len_of(range);
        self.ranges.push_back(range.clone());
    }

    fn remove(&mut self, range: &Range<u64>) {
        if let Some(at) = self.ranges.iter().position(|kept| kept == range) {
            self.ranges.remove(at);
            self.len -= len_of(range);
        }
    }

    fn pop_over(&mut self, most: u64) -> Option<Range<u64>> {
        let oldest = if self.len > most { self.ranges.pop_front()? } else { return None };
        self.len -= len_of(&oldest);
        Some(oldest)
    }
}

/// `ranges`, whose starts rise, joined wherever at most `gap` bytes lie between them.
fn merged(ranges: &[Range<u64>], gap: u64) -> Vec<Range<u64>> {
    let mut merged: Vec<Range<u64>> = Vec::new();
    for range in ranges.iter().filter(|range| !range.is_empty()) {
        match merged.last_mut() {
            Some(last) if range.start <= last.end + gap => last.end = last.end.max(range.end),
            _ => merged.push(range.clone()),
        }
    }
    merged
}

pub fn len_of(range: &Range<u64>) -> u64 {
    range.end - range.start
}

fn shared_len(a: &Range<u64>, b: &Range<u64>) -> u64 {
    a.end.min(b.end).saturating_sub(a.start.max(b.start))
}

#[cfg(test)]
mod tests {
    use std::sync::OnceLock;

    use super::*;

    const BLOCK: u64 = 100_000;

    /// Carries out the fetches, and counts them.
    #[derive(Default)]
    struct Simulation {
        ahead: ReadAhead<OnceLock<()>>,
        requests: u64,
        fetched: u64,
        /// The fetches that a read had to start itself.
        waits: u64,
    }

    impl Simulation {
        fn fill(&mut self, fetch: &RangeFetch<OnceLock<()>>) -> bool {
            let is_new = fetch.slot.set(()).is_ok();
            self.requests += u64::from(is_new);
            self.fetched += if is_new { len_of(&fetch.range) } else { 0 };
            is_new
        }

        fn announce(&mut self, ranges: &[Range<u64>]) {
            self.ahead.announce(ranges);
            self.fill_due();
        }

        fn fill_due(&mut self) {
            while let Some(fetch) = self.ahead.due.pop_front() {
                self.fill(&fetch);
            }
            let filled = self.ahead.chunks.values().filter(|it| it.fetch.slot.get().is_some());
            assert!(
                filled.map(|it| len_of(&it.fetch.range)).sum::<u64>() <= MOST_SPENT + MOST_UNSPENT
            );
        }

        fn read(&mut self, range: Range<u64>) {
            let mut position = range.start;
            for fetch in self.ahead.read(range.clone()) {
                assert!(fetch.range.contains(&position));
                position = fetch.range.end;
                self.waits += u64::from(self.fill(&fetch));
            }
            assert!(position >= range.end);
            self.fill_due();
        }
    }

    fn blocks(numbers: impl Iterator<Item = u64>) -> Vec<Range<u64>> {
        numbers.map(|number| number * BLOCK..(number + 1) * BLOCK).collect()
    }

    #[test]
    fn a_scan_that_glances_ahead_fetches_each_byte_once_in_large_requests() {
        let (mut run, all) = (Simulation::default(), blocks(0..10_000));
        run.announce(&all);
        for (number, block) in all.iter().enumerate() {
            if number % 500 == 0 && number < 8000 {
                run.read(all[number + 2000].clone());
            }
            run.read(block.clone());
        }
        assert_eq!(run.fetched, 10_000 * BLOCK);
        assert!(run.requests < 500 && run.waits <= 3 * 16, "{} {}", run.requests, run.waits);
    }

    #[test]
    fn scattered_ranges_start_together_and_near_ones_are_joined() {
        let mut run = Simulation::default();
        let pages: Vec<_> =
            (0..100).map(|it| it / 2 * BLOCK + it % 2 * 9000).map(|at| at..at + 4000).collect();
        run.announce(&pages);
        assert_eq!((run.requests, run.fetched), (50, 50 * 13_000));
        pages.into_iter().rev().for_each(|page| run.read(page));
        assert_eq!(run.waits, 0);
    }

    #[test]
    fn stopping_or_leaping_leaves_the_rest_unfetched() {
        let (mut run, all) = (Simulation::default(), blocks(0..100_000));
        run.announce(&all);
        [0, 500, 1, 2].iter().for_each(|&number| run.read(all[number].clone()));
        assert!(run.fetched <= 4 << 20);
        all[90_000..91_000].iter().for_each(|block| run.read(block.clone()));
        assert!(run.fetched < 1000 * BLOCK + (64 << 20) && run.waits <= 3);
    }

    #[test]
    fn any_reads_are_covered_within_the_bound_on_memory() {
        let (mut run, rng) = (Simulation::default(), &mut fastrand::Rng::with_seed(1));
        let range = |rng: &mut fastrand::Rng| {
            let (start, scale) = (rng.u64(..1 << 29), rng.u32(1..25));
            start..start + rng.u64(1..1 << scale)
        };
        for _ in 0..300 {
            run.announce(&(0..rng.usize(..20)).map(|_| range(rng)).collect::<Vec<_>>());
            (0..rng.usize(..20)).for_each(|_| run.read(range(rng)));
        }
    }
}
