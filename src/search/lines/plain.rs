//! The lines of plain text: from a file that is no archive, or from a piece that had to be decoded.

use std::ops::Range;

use super::haystack::{FoundLines, Haystack, Want};
use crate::input::after_newlines;
use crate::pattern::Matcher;
use crate::search::error::PieceFailure;

/// Turns each NUL into a newline.
pub(in crate::search) fn end_lines_at_nuls(text: &mut [u8]) {
    text.iter_mut().for_each(|byte| *byte = if *byte == 0 { b'\n' } else { *byte });
}

pub(in crate::search) struct Plain<'a> {
    text: &'a [u8],
    /// The length of a byte-order mark at the start, which is part of line 1 but is not matched.
    mark_len: usize,
    /// Where the search for matches goes on.
    next: usize,
    /// The offset and index of the latest match.
    counted: (usize, usize),
    /// The offset and index of the line after those that `lines` last returned.
    run: (usize, usize),
}

impl<'a> Plain<'a> {
    pub fn new(text: &'a [u8], mark_len: usize) -> Self {
        Self { text, mark_len, next: 0, counted: (0, 0), run: (0, 0) }
    }

    fn next_line(
        &mut self,
        matcher: &mut Matcher<'_>,
    ) -> Result<Option<Range<usize>>, PieceFailure> {
        if self.next == 0 && self.mark_len > 0 {
            let end = memchr::memchr(b'\n', self.text).unwrap_or(self.text.len());
            self.next = end + 1;
            if matcher.is_match(&self.text[self.mark_len..end])? {
                return Ok(Some(0..end));
            }
        }
        if self.next >= self.text.len() {
            return Ok(None);
        }
        let line = matcher.next_line(self.text, self.next)?;
        self.next = line.as_ref().map_or(self.text.len(), |line| line.end + 1);
        Ok(line)
    }
}

impl Haystack for Plain<'_> {
    fn next_match(
        &mut self,
        matcher: &mut Matcher<'_>,
        want: Want<'_>,
    ) -> Result<Option<FoundLines<'_>>, PieceFailure> {
        let Some(line) = self.next_line(matcher)? else { return Ok(None) };
        if want.index {
            let passed = memchr::memchr_iter(b'\n', &self.text[self.counted.0..line.start]).count();
            self.counted = (line.start, self.counted.1 + passed);
        }
        let text = &self.text[line.start..self.text.len().min(line.end + 1)];
        Ok(Some(FoundLines { index: self.counted.1, offset: line.start, text }))
    }

    fn lines(&mut self, range: Range<usize>, _: bool) -> Result<FoundLines<'_>, PieceFailure> {
        let start = after_newlines(self.text, self.run.0, range.start - self.run.1);
        let end = after_newlines(self.text, start, range.len());
        self.run = (end, range.end);
        Ok(FoundLines { index: range.start, offset: start, text: &self.text[start..end] })
    }
}
