//! Merges any number of sorted runs of lines, with a heap.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io;
use std::ops::Range;

use super::batch::{LineBatch, LineRecord};
use super::key::{Direction, Key};
use super::spill::{Spill, SpilledPage};
use crate::search::collector::Folded;

/// Sorted lines, at least one of which has not been taken.
pub(super) struct SortedRun {
    /// The key of the next line.
    key: Key,
    /// Boxed, so that the heap has little to move.
    lines: Box<RunReader>,
}

#[derive(Default)]
struct RunReader {
    batch: LineBatch,
    taken: usize,
    /// `None` if the whole run is in `batch`.
    spilled: Option<Spilled>,
}

/// What a run still has in the temporary file.
struct Spilled {
    /// Where the current batch's text is. It is read only when a line of it is taken, since a line
    /// may be very long.
    text: Option<Range<u64>>,
    pages: Range<u64>,
}

impl SortedRun {
    /// `batch` is sorted, and not empty.
    pub fn in_memory(batch: LineBatch, direction: Direction) -> Self {
        let key = batch.records[0].key(direction);
        Self { key, lines: Box::new(RunReader { batch, ..RunReader::default() }) }
    }

    /// There is at least one of the `pages`.
    pub fn spilled(spill: &Spill, pages: Range<u64>, direction: Direction) -> io::Result<Self> {
        let lines = Box::new(RunReader::read(spill, pages)?);
        Ok(Self { key: lines.batch.records[0].key(direction), lines })
    }

    pub fn is_spilled(&self) -> bool {
        self.lines.spilled.is_some()
    }

    /// The bytes that it has in the temporary file, after its current page.
    pub fn spilled_len(&self) -> u64 {
        self.lines.spilled.as_ref().map_or(0, |it| it.pages.end - it.pages.start)
    }

    fn load(&self) -> MergeLoad {
        let batch = &self.lines.batch;
        if self.is_spilled() {
            return MergeLoad { spilled_runs: 1, ..MergeLoad::default() };
        }
        let bytes = batch.weight() + size_of::<Self>() + size_of::<RunReader>();
        MergeLoad { bytes, lines: batch.records.len() as u64, spilled_runs: 0 }
    }
}

impl RunReader {
    fn read(spill: &Spill, pages: Range<u64>) -> io::Result<Self> {
        let SpilledPage { records, text } = spill.page_at(pages.start)?;
        let spilled = Some(Spilled { pages: text.end..pages.end, text: Some(text) });
        Ok(Self { batch: LineBatch { records, text: Vec::new() }, taken: 0, spilled })
    }

    #[inline]
    fn current(&mut self, spill: &Spill) -> io::Result<(&LineRecord, &[u8])> {
        if let Some(text) = self.spilled.as_mut().and_then(|it| it.text.take()) {
            self.batch.text = spill.read(text)?;
        }
        let record = &self.batch.records[self.taken];
        Ok((record, self.batch.text_of(record)))
    }

    /// Moves on to the next line, if there is one.
    #[inline]
    fn advance(&mut self, spill: &Spill) -> io::Result<Option<&LineRecord>> {
        self.taken += 1;
        if self.taken == self.batch.records.len()
            && let Some(Spilled { pages, .. }) = &self.spilled
            && !pages.is_empty()
        {
            *self = Self::read(spill, pages.clone())?;
        }
        Ok(self.batch.records.get(self.taken))
    }
}

/// The run with the least key is the greatest, so that it is at the top of a heap.
impl Ord for SortedRun {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl PartialOrd for SortedRun {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for SortedRun {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for SortedRun {}

/// The size of some runs. A batch counts in full until its last line is taken.
#[derive(Clone, Copy, Default)]
pub(super) struct MergeLoad {
    /// This and `lines` count only the runs that are in memory.
    pub bytes: usize,
    pub lines: u64,
    pub spilled_runs: usize,
}

pub(super) struct Merge {
    direction: Direction,
    runs: BinaryHeap<SortedRun>,
    load: MergeLoad,
}

impl Merge {
    pub fn new(direction: Direction) -> Self {
        Self { direction, runs: BinaryHeap::new(), load: MergeLoad::default() }
    }

    pub fn load(&self) -> MergeLoad {
        self.load
    }

    pub fn add(&mut self, run: SortedRun) {
        let load = run.load();
        self.load.bytes += load.bytes;
        self.load.lines += load.lines;
        self.load.spilled_runs += load.spilled_runs;
        self.runs.push(run);
    }

    pub fn runs(&self) -> impl Iterator<Item = &SortedRun> {
        self.runs.iter()
    }

    /// Moves the runs that `is_wanted` accepts to a merge of their own.
    pub fn split_off(&mut self, mut is_wanted: impl FnMut(&SortedRun) -> bool) -> Self {
        let all = std::mem::replace(self, Self::new(self.direction));
        let mut wanted = Self::new(self.direction);
        for run in all.runs {
            if is_wanted(&run) { wanted.add(run) } else { self.add(run) }
        }
        wanted
    }

    /// Takes the first line and passes it to `give`, if its key is less than `bound`.
    #[inline]
    pub fn take_before<T>(
        &mut self,
        bound: Key,
        spill: &Spill,
        give: impl FnOnce(&LineRecord, &[u8]) -> T,
    ) -> io::Result<Option<T>> {
        let Some(mut run) = self.runs.peek_mut().filter(|run| run.key < bound) else {
            return Ok(None);
        };
        let (record, text) = run.lines.current(spill)?;
        let given = give(record, text);
        match run.lines.advance(spill)? {
            Some(next) => run.key = next.key(self.direction),
            None => {
                let load = PeekMut::pop(run).load();
                self.load.bytes -= load.bytes;
                self.load.lines -= load.lines;
                self.load.spilled_runs -= load.spilled_runs;
            }
        }
        Ok(Some(given))
    }
}
