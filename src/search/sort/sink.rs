//! A sink that holds the selected lines back, and passes them to the caller's sink in order of
//! time. Other events are passed on at once.

use std::collections::{HashMap, HashSet};
use std::io;
use std::ops::ControlFlow::{self, Break, Continue};

use super::batch::{FileNumber, LineBatch, LineRecord};
use super::key::{Key, LineRanks, Order};
use super::sorter::Sorter;
use super::spill;
use crate::search::error::SearchError;
use crate::search::events::{EventSink, Remark, SearchEvent};
use crate::search::file::{FileKey, SearchedFile};

pub(in crate::search) struct SortingSink<'a> {
    ranks: &'a LineRanks,
    files: FileNumbers,
    /// The files for which either pass has reported a long entry.
    with_long_entry: HashSet<FileKey>,
    sorter: Sorter,
    /// The last N lines are found latest first. If they are wanted earliest first, this sorts them
    /// again.
    reverser: Option<Sorter>,
    sink: &'a mut EventSink<'a>,
    /// The sink wants no more, or lines have been lost.
    is_stopped: bool,
}

/// Numbers the files that have a selected line.
#[derive(Default)]
struct FileNumbers {
    list: Vec<SearchedFile>,
    numbers: HashMap<FileKey, FileNumber>,
}

impl FileNumbers {
    fn number(&mut self, file: &SearchedFile) -> FileNumber {
        *self.numbers.entry(file.key.clone()).or_insert_with(|| {
            self.list.push(file.clone());
            FileNumber(self.list.len() as u64 - 1)
        })
    }

    #[inline]
    fn event<'a>(&'a self, record: &LineRecord, text: &'a [u8]) -> SearchEvent<'a> {
        SearchEvent::Line(&self.list[record.file.0 as usize], record.line(text))
    }
}

impl<'a> SortingSink<'a> {
    pub fn new(order: &Order, ranks: &'a LineRanks, sink: &'a mut EventSink<'a>) -> Self {
        let is_reversed = order.of_search() != order.direction;
        let memory = if is_reversed { order.memory / 2 } else { order.memory };
        Self {
            ranks,
            files: FileNumbers::default(),
            with_long_entry: HashSet::new(),
            sorter: Sorter::new(order.of_search(), order.last.unwrap_or(u64::MAX), memory),
            reverser: is_reversed.then(|| Sorter::new(order.direction, u64::MAX, memory)),
            sink,
            is_stopped: false,
        }
    }

    /// Takes the search's next event. Its lines get the next ranks. They come one by one, or folded
    /// by [`Batching`](super::Batching).
    pub fn take(&mut self, event: SearchEvent<'_>) -> ControlFlow<()> {
        let added = match event {
            SearchEvent::Line(file, line) => {
                let record = LineRecord::new(self.files.number(file), self.ranks.take(1), &line);
                self.sorter.add_line(&record, line.text)
            }
            SearchEvent::Folded(file, partial) => {
                let (file, mut batch) =
                    (self.files.number(file), partial.into_value::<LineBatch>());
                let first = self.ranks.take(batch.records.len() as u64);
                for (record, index) in batch.records.iter_mut().zip(0..) {
                    (record.file, record.rank) = (file, first + index);
                }
                self.sorter.add(batch)
            }
            // The file's lines have not been passed on yet, so its end is not either.
            SearchEvent::End(_, outcome) if !outcome.withheld => Ok(()),
            SearchEvent::Remark(file, Remark::LongEntry)
                if !self.with_long_entry.insert(file.key.clone()) =>
            {
                Ok(())
            }
            other => return self.pass_on(other),
        };
        self.unless_failed(added.map(Continue))
    }

    /// Releases the lines whose keys are less than `bound`, since no more of those will come.
    /// Breaks once no more lines are needed.
    pub fn reach(&mut self, bound: Key) -> ControlFlow<()> {
        let Self { files, sorter, reverser, sink, is_stopped, .. } = self;
        let released = sorter.release(bound, |record, text| match reverser {
            Some(reverser) => reverser.add_line(record, text).map(Continue),
            None => Ok(sink(files.event(record, text)).map_break(|()| *is_stopped = true)),
        });
        self.unless_failed(released)
    }

    /// Gives out the lines that are left, now that the search is over.
    pub fn finish(mut self) {
        if !self.is_stopped {
            _ = self.reach(Key::END);
        }
        if let Some(reverser) = self.reverser.take().filter(|_| !self.is_stopped) {
            self.sorter = reverser;
            _ = self.reach(Key::END);
        }
    }

    fn pass_on(&mut self, event: SearchEvent<'_>) -> ControlFlow<()> {
        // If a problem ends the search, the lines that are held are dropped. They need not be the
        // true first or last ones.
        self.is_stopped |= matches!(&event, SearchEvent::Problem(problem) if problem.ends_search());
        self.is_stopped |= (self.sink)(event).is_break();
        if self.is_stopped { Break(()) } else { Continue(()) }
    }

    fn unless_failed(&mut self, outcome: io::Result<ControlFlow<()>>) -> ControlFlow<()> {
        outcome.unwrap_or_else(|cause| {
            self.pass_on(SearchEvent::Problem(SearchError::Spill {
                folder: spill::folder(),
                cause,
            }))
        })
    }
}
