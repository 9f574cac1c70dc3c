//! Batches of lines that wait to be sorted.

use bytemuck::{Pod, Zeroable};

use super::key::{Direction, Key, LineRank};
use crate::pattern::{MatchError, Matcher};
use crate::search::collector::{Fold, Folded, OutputLine, Partial};
use crate::search::file::SearchedFile;
use crate::time::Moment;

/// A file's index in the list that the sorting sink keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct FileNumber(pub u64);

/// Everything about a selected line except its text. It is written to the temporary file byte for
/// byte.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct LineRecord {
    pub file: FileNumber,
    pub rank: LineRank,
    number: u64,
    offset: u64,
    /// Where its text lies in its batch.
    start: u64,
    end: u64,
    second: i64,
    nanosecond: u32,
    has_time: u8,
    mark_len: u8,
    terminated: u8,
    padding: u8,
}

impl LineRecord {
    #[inline]
    pub fn new(file: FileNumber, rank: LineRank, line: &OutputLine<'_>) -> Self {
        let Moment { second, nanosecond } = line.time.unwrap_or(Moment::MIN);
        Self {
            file,
            rank,
            number: line.number,
            offset: line.offset,
            second,
            nanosecond,
            has_time: line.time.is_some().into(),
            mark_len: line.mark_len as u8,
            terminated: line.terminated.into(),
            ..Self::zeroed()
        }
    }

    #[inline]
    fn time(&self) -> Option<Moment> {
        (self.has_time != 0).then_some(Moment { second: self.second, nanosecond: self.nanosecond })
    }

    #[inline]
    pub fn key(&self, direction: Direction) -> Key {
        direction.key(self.time(), self.rank)
    }

    #[inline]
    pub fn line<'a>(&self, text: &'a [u8]) -> OutputLine<'a> {
        OutputLine {
            number: self.number,
            offset: self.offset,
            text,
            mark_len: self.mark_len.into(),
            terminated: self.terminated != 0,
            selected: true,
            time: self.time(),
        }
    }
}

#[derive(Default)]
pub(super) struct LineBatch {
    pub records: Vec<LineRecord>,
    pub text: Vec<u8>,
}

impl LineBatch {
    #[inline]
    pub fn push(&mut self, record: &LineRecord, text: &[u8]) {
        let start = self.text.len() as u64;
        self.text.extend_from_slice(text);
        self.records.push(LineRecord { start, end: self.text.len() as u64, ..*record });
    }

    #[inline]
    pub fn text_of(&self, record: &LineRecord) -> &[u8] {
        &self.text[record.start as usize..record.end as usize]
    }

    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// Whether it would be within `most_len` bytes with one more line. An empty batch takes any line.
    #[inline]
    pub fn has_room_for(&self, text: &[u8], most_len: usize) -> bool {
        self.is_empty() || size_of_val(&self.records[..]) + self.text.len() + text.len() <= most_len
    }

    /// The standard stable sort takes one pass over lines that are in order already, either way.
    pub fn sort(&mut self, direction: Direction) {
        self.records.sort_by_key(|record| record.key(direction));
    }
}

impl Folded for LineBatch {
    fn weight(&self) -> usize {
        self.records.capacity() * size_of::<LineRecord>() + self.text.capacity()
    }
}

/// Folds lines into a [`LineBatch`]. The sorting sink fills in their file and their ranks later.
pub(in crate::search) struct Batching;

impl Fold for Batching {
    #[inline]
    fn add(
        &self,
        partial: &mut Partial,
        _: &SearchedFile,
        line: OutputLine<'_>,
        _: &mut Matcher<'_>,
    ) -> Result<(), MatchError> {
        let record = LineRecord::new(FileNumber::default(), LineRank::default(), &line);
        partial.value_mut::<LineBatch>().push(&record, line.text);
        Ok(())
    }
}
