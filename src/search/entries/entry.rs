//! The lines of an entry, and how a stretch of lines is divided into entries.

use std::ops::Range;

use crate::archive::Place;
use crate::time::{EntryReader, Moment};

/// An entry has only the lines that start within this many bytes of its own start. Each later line, up to
/// the next entry, is *loose*: it is selected or not by itself.
pub const MAX_ENTRY_LEN: usize = 16 << 20;

/// Whole lines that share a time: an entry, part of one, or loose lines.
#[derive(Clone)]
pub(super) struct EntryLines<T> {
    pub start: Place,
    pub time: Option<Moment>,
    pub text: T,
}

impl EntryLines<Vec<u8>> {
    pub fn borrowed(&self) -> EntryLines<&[u8]> {
        EntryLines { start: self.start, time: self.time, text: &self.text }
    }

    /// Adds those of `lines` that are within the limit, and returns their length.
    pub fn extend(&mut self, lines: &[u8]) -> usize {
        let len = len_within_limit(lines, self.text.len() as u64);
        self.text.extend_from_slice(&lines[..len]);
        len
    }
}

/// How much of `lines` belongs to an entry that has `used` bytes before them.
pub(super) fn len_within_limit(lines: &[u8], used: u64) -> usize {
    match (MAX_ENTRY_LEN as u64).saturating_sub(used) as usize {
        0 => 0,
        room if room < lines.len() => end_of_line(lines, room - 1),
        _ => lines.len(),
    }
}

/// Where the line that has the byte `at` ends, with its newline.
pub(super) fn end_of_line(text: &[u8], at: usize) -> usize {
    memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |newline| at + newline + 1)
}

/// The place after `text`, which is whole lines that start at `start`.
pub(super) fn place_after(start: Place, text: &[u8]) -> Place {
    let newlines = start.newlines + memchr::memchr_iter(b'\n', text).count() as u64;
    Place { offset: start.offset + text.len() as u64, newlines, mid_line: false }
}

/// Where the first entry in `text` starts. It is whole lines that lie at `offset`.
#[inline]
pub(super) fn next_head(reader: &mut EntryReader<'_>, text: &[u8], offset: u64) -> Option<usize> {
    reader.heads(text, offset).next().map(|(start, _)| start)
}

/// Divides whole lines in three. Those in `middle` are complete entries. Those before it continue
/// an earlier entry, and those after it start an entry that may continue later.
pub(super) struct EntrySplit {
    pub middle: Range<usize>,
    /// The time of the last entry. The outer `None` means that no entry starts in these lines.
    pub last: Option<Option<Moment>>,
}

impl EntrySplit {
    pub fn of(text: &[u8], offset: u64, reader: &mut EntryReader<'_>) -> Self {
        let Some(first) = next_head(reader, text, offset) else {
            return Self { middle: text.len()..text.len(), last: None };
        };
        let last_line = memchr::memrchr(b'\n', &text[..text.len() - 1]).map_or(0, |at| at + 1);
        let last = reader.head_before(text, offset, last_line);
        let (last, head) = last.expect("the first head is at or before the last line");
        Self { middle: first..last, last: Some(head.time) }
    }
}
