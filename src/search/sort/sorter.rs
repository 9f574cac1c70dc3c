//! Holds lines until they can be released: in memory while they fit, and then in the temporary
//! file.

use std::io;
use std::ops::ControlFlow::{self, Break, Continue};

use super::batch::{LineBatch, LineRecord};
use super::key::{Direction, Key};
use super::merge::{Merge, SortedRun};
use super::spill::Spill;

/// A page is this fraction of the sorter's memory. Each spilled run keeps one page in memory, so
/// together they add at most a quarter.
const PAGES_IN_MEMORY: usize = 1024;
const MOST_SPILLED_RUNS: usize = PAGES_IN_MEMORY / 4;

/// Lines that can no longer be among the wanted ones are dropped once they take this many pages.
const PAGES_WORTH_DROPPING: usize = 8;

pub(super) struct Sorter {
    direction: Direction,
    memory: usize,
    /// How many more lines may be given out.
    wanted: u64,
    /// Lines that came one by one, and are not in `merge` yet.
    loose: LineBatch,
    merge: Merge,
    spill: Spill,
}

impl Sorter {
    /// It gives out the first `wanted` lines, and keeps about `memory` bytes of them at most.
    pub fn new(direction: Direction, wanted: u64, memory: usize) -> Self {
        let (loose, spill) = Default::default();
        Self { direction, memory, wanted, loose, merge: Merge::new(direction), spill }
    }

    pub fn add_line(&mut self, record: &LineRecord, text: &[u8]) -> io::Result<()> {
        if !self.loose.has_room_for(text, self.page_len()) {
            self.add_loose()?;
        }
        self.loose.push(record, text);
        Ok(())
    }

    pub fn add(&mut self, mut batch: LineBatch) -> io::Result<()> {
        batch.sort(self.direction);
        batch.records.truncate(self.wanted.try_into().unwrap_or(usize::MAX));
        if batch.is_empty() {
            return Ok(());
        }
        self.merge.add(SortedRun::in_memory(batch, self.direction));
        let load = self.merge.load();
        if load.lines / 2 > self.wanted && load.bytes > PAGES_WORTH_DROPPING * self.page_len() {
            self.drop_unwanted()?;
        }
        if self.merge.load().bytes > self.memory {
            let held = self.merge.split_off(|run| !run.is_spilled());
            self.spill(held)?;
        }
        if self.merge.load().spilled_runs > MOST_SPILLED_RUNS {
            let shorter = self.shorter_spilled_runs();
            self.spill(shorter)?;
        }
        Ok(())
    }

    /// Passes the lines whose keys are less than `bound` to `give`, in order. No such line may be
    /// added afterwards. Breaks if `give` does, or if all the wanted lines have been given.
    pub fn release(
        &mut self,
        bound: Key,
        mut give: impl FnMut(&LineRecord, &[u8]) -> io::Result<ControlFlow<()>>,
    ) -> io::Result<ControlFlow<()>> {
        self.add_loose()?;
        while self.wanted > 0 {
            let Some(given) = self.merge.take_before(bound, &self.spill, &mut give)? else {
                if self.merge.load().spilled_runs == 0 {
                    self.spill.clear();
                }
                return Ok(Continue(()));
            };
            self.wanted -= 1;
            if given?.is_break() {
                break;
            }
        }
        Ok(Break(()))
    }

    fn page_len(&self) -> usize {
        self.memory / PAGES_IN_MEMORY
    }

    fn add_loose(&mut self) -> io::Result<()> {
        let loose = std::mem::take(&mut self.loose);
        self.add(loose)
    }

    /// Keeps only as many of the lines in memory as are wanted.
    fn drop_unwanted(&mut self) -> io::Result<()> {
        let (held, mut kept) = (self.merge.split_off(|run| !run.is_spilled()), Vec::new());
        self.cut_into_pages(held, |page| {
            kept.push(page);
            Ok(())
        })?;
        kept.into_iter()
            .for_each(|page| self.merge.add(SortedRun::in_memory(page, self.direction)));
        Ok(())
    }

    /// Takes out the shorter half of the spilled runs. Merging only those keeps the long runs from
    /// being copied over and over.
    fn shorter_spilled_runs(&mut self) -> Merge {
        let spilled = self.merge.runs().filter(|run| run.is_spilled());
        let mut lens: Vec<u64> = spilled.map(SortedRun::spilled_len).collect();
        let median = *lens.select_nth_unstable(MOST_SPILLED_RUNS / 2).1;
        self.merge.split_off(|run| run.is_spilled() && run.spilled_len() <= median)
    }

    /// Puts `runs` back as one run, at the end of the temporary file.
    fn spill(&mut self, runs: Merge) -> io::Result<()> {
        let start = self.spill.len();
        self.cut_into_pages(runs, |page| self.spill.append(&page))?;
        self.merge.add(SortedRun::spilled(&self.spill, start..self.spill.len(), self.direction)?);
        Ok(())
    }

    /// Merges `runs`, and passes as many lines as are wanted to `give`, in one or more pages.
    fn cut_into_pages(
        &self,
        mut runs: Merge,
        mut give: impl FnMut(LineBatch) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut page = LineBatch::default();
        let mut add = |record: &LineRecord, text: &[u8]| -> io::Result<()> {
            if !page.has_room_for(text, self.page_len()) {
                give(std::mem::take(&mut page))?;
            }
            page.push(record, text);
            Ok(())
        };
        for _ in 0..self.wanted {
            let Some(added) = runs.take_before(Key::END, &self.spill, &mut add)? else { break };
            added?;
        }
        give(page)
    }
}
