//! How one line is printed.

use std::ops::Range;

use super::Colors;
use super::colors::Paint;
use crate::archive::Names;
use crate::member::printable;
use crate::pattern::{MatchError, Matcher};
use crate::search::{FileInfo, Line, Positions, Render};

pub struct LineFormat {
    pub layout: Layout,
    /// Overrides what the search says of each file.
    pub names: Option<Names>,
    pub name_style: NameStyle,
    pub positions: Positions,
    /// Print each match instead of its line.
    pub only_matching: bool,
    /// Whether the selected lines are those that do not match.
    pub inverted: bool,
    /// A longer line is replaced by a note.
    pub max_columns: Option<usize>,
    pub colors: Colors,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Grep,
    /// A file's name stands once, above its lines.
    Heading,
    /// A line for each match, with its column.
    Vimgrep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameStyle {
    Raw,
    /// Followed by a NUL instead of a separator.
    NulTerminated,
    /// With control characters escaped, for a terminal.
    Escaped,
}

impl LineFormat {
    #[inline]
    pub(super) fn shows_name(&self, file: &FileInfo) -> bool {
        self.names.unwrap_or(file.names) == Names::Shown
    }

    /// Writes the file's name, then `after`.
    #[inline]
    pub(super) fn write_name(&self, file: &FileInfo, after: u8, out: &mut Vec<u8>) {
        match self.name_style {
            NameStyle::Escaped => self.colors.name.write(printable(&file.name).as_bytes(), out),
            NameStyle::Raw | NameStyle::NulTerminated => self.colors.name.write(&file.name, out),
        }
        match (self.name_style, after) {
            (NameStyle::NulTerminated, _) => out.push(0),
            (_, b'\n') => out.push(after),
            _ => self.colors.separator.write(&[after], out),
        }
    }

    /// What goes before a line's text, or before its match that starts at `at`.
    #[inline]
    fn write_prefix(&self, file: &FileInfo, line: Line<'_>, at: usize, out: &mut Vec<u8>) {
        let separator = if line.selected { b':' } else { b'-' };
        if self.layout != Layout::Heading && self.shows_name(file) {
            self.write_name(file, separator, out);
        }
        let mut field = |paint: &Paint, number: u64| {
            paint.write(itoa::Buffer::new().format(number).as_bytes(), out);
            self.colors.separator.write(&[separator], out);
        };
        if self.positions.line_numbers {
            field(&self.colors.line_number, line.number);
        }
        if self.layout == Layout::Vimgrep && line.selected {
            // An editor does not count a byte-order mark.
            field(&self.colors.line_number, at.saturating_sub(line.mark_len) as u64 + 1);
        }
        if self.positions.byte_offsets {
            field(&self.colors.byte_offset, line.offset + at as u64);
        }
    }

    /// Writes `line.text[shown]`, with the `matches` in it coloured, and a newline.
    #[inline]
    fn write_text(
        &self,
        line: Line<'_>,
        shown: Range<usize>,
        matches: &[Range<usize>],
        out: &mut Vec<u8>,
    ) {
        if self.max_columns.is_some_and(|most| shown.len() > most) {
            let kind = if line.selected { "matching" } else { "context" };
            return out.extend_from_slice(format!("[Omitted long {kind} line]\n").as_bytes());
        }
        let paint =
            if line.selected { &self.colors.selected_match } else { &self.colors.context_match };
        let mut done = shown.start;
        for span in matches {
            out.extend_from_slice(&line.text[done..span.start]);
            paint.write(&line.text[span.clone()], out);
            done = span.end;
        }
        out.extend_from_slice(&line.text[done..shown.end]);
        out.push(b'\n');
    }
}

/// Where the pattern matches in `line`.
pub(super) fn matches_in(
    line: Line<'_>,
    matcher: &mut Matcher<'_>,
) -> Result<Vec<Range<usize>>, MatchError> {
    let mut spans = Vec::new();
    matcher.spans(&line.text[line.mark_len..], &mut spans)?;
    spans.iter_mut().for_each(|span| *span = span.start + line.mark_len..span.end + line.mark_len);
    Ok(spans)
}

impl Render for LineFormat {
    fn render(
        &self,
        file: &FileInfo,
        line: Line<'_>,
        matcher: &mut Matcher<'_>,
        out: &mut Vec<u8>,
    ) -> Result<(), MatchError> {
        let each_match = self.only_matching || self.layout == Layout::Vimgrep && line.selected;
        let needs_matches =
            line.selected != self.inverted && (each_match || self.colors.marks_matches());
        let matches = if needs_matches { matches_in(line, matcher)? } else { Vec::new() };
        let whole = 0..line.text.len();
        if !self.only_matching && (!each_match || matches.is_empty()) {
            self.write_prefix(file, line, 0, out);
            self.write_text(line, whole, &matches, out);
            return Ok(());
        }
        for span in &matches {
            self.write_prefix(file, line, span.start, out);
            let shown = if self.only_matching { span.clone() } else { whole.clone() };
            self.write_text(line, shown, std::slice::from_ref(span), out);
        }
        Ok(())
    }
}
