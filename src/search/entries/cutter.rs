//! Gives each of a file's runs the entries that end in it, so that any thread can search it alone.

use std::ops::Range;

use super::entry::{EntryLines, EntrySplit, len_within_limit, place_after};
use crate::archive::Place;
use crate::time::EntryReader;

/// The entries that belong to one run. The fields are in the order of the text.
#[derive(Default)]
pub(in crate::search) struct RunEntries {
    /// An entry that was still open at the end of the previous run, and ends here.
    pub(super) first: Option<CarriedEntry>,
    /// The run's loose lines.
    pub(super) loose: Range<usize>,
    /// The entries that lie wholly inside the run.
    pub(super) middle: Range<usize>,
    /// The entry that the run ends with, if the search does not wait for more of it.
    pub(super) last: Option<CarriedEntry>,
}

/// An entry whose text was copied, since it may span runs.
#[derive(Clone)]
pub(super) struct CarriedEntry {
    pub entry: EntryLines<Vec<u8>>,
    /// How many of its bytes were already searched as an earlier run's `last`, when a pipe went
    /// quiet.
    pub given_len: usize,
}

impl RunEntries {
    /// The bytes that it holds.
    pub fn weight(&self) -> usize {
        self.first.iter().chain(&self.last).map(|carried| carried.entry.text.len()).sum()
    }
}

#[derive(Default)]
pub(in crate::search) struct EntryCutter {
    /// The offset of the latest entry.
    latest: Option<u64>,
    /// That entry so far, unless it has reached the limit.
    open: Option<CarriedEntry>,
}

impl EntryCutter {
    /// Takes the next run, which is whole lines that start at `start`.
    pub fn cut(&mut self, text: &[u8], start: Place, mut reader: EntryReader<'_>) -> RunEntries {
        let EntrySplit { middle, last } = EntrySplit::of(text, start.offset, &mut reader);
        let lead = &text[..middle.start];
        if self.latest.is_none() && !lead.is_empty() {
            // The entry's start was lost with a damaged block.
            self.begin(EntryLines { start, time: reader.inherited(), text: Vec::new() });
        }
        let used = self.latest.map_or(0, |latest| start.offset - latest);
        let own_len = len_within_limit(lead, used);
        self.open.iter_mut().for_each(|open| open.entry.text.extend_from_slice(&lead[..own_len]));
        let first = self.open.take_if(|_| last.is_some() || own_len < lead.len());
        if let Some(time) = last {
            let (before, text) = text.split_at(middle.end);
            self.begin(EntryLines { start: place_after(start, before), time, text: text.to_vec() });
        }
        RunEntries { first, loose: own_len..lead.len(), middle, last: None }
    }

    /// Adds the unfinished last entry to `cut`, which must be the latest. More of that entry may
    /// still come.
    pub fn release(&mut self, cut: &mut RunEntries) {
        cut.last = self.open.clone();
        self.open.iter_mut().for_each(|open| open.given_len = open.entry.text.len());
    }

    fn begin(&mut self, entry: EntryLines<Vec<u8>>) {
        self.latest = Some(entry.start.offset);
        self.open = Some(CarriedEntry { entry, given_len: 0 });
    }
}
