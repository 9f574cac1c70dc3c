//! How one line is printed.

use std::ops::Range;

use vgrep::{FileInfo, Line, printable};

use super::Colors;
use super::colors::Paint;

pub struct LineFormat {
    /// Whether each [`Line`] is an entry, which may have several lines.
    pub entries: bool,
    pub layout: LineLayout,
    pub show_names: ShowNames,
    pub name_style: NameStyle,
    pub line_numbers: bool,
    pub byte_offsets: bool,
    /// Print each match instead of its line.
    pub only_matching: bool,
    /// Whether the selected lines are those that do not match.
    pub inverted: bool,
    /// A longer line is replaced by a note.
    pub max_columns: Option<usize>,
    pub colors: Colors,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineLayout {
    Grep,
    /// A file's name stands once, above its lines.
    Heading,
    /// A line for each match, with its column.
    Vimgrep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShowNames {
    Always,
    Never,
    IfSeveral,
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
    /// Appends what is printed for `line`.
    #[inline]
    pub fn render(&self, line: &Line<'_>, out: &mut Vec<u8>) {
        match self.entries {
            true => line.lines().for_each(|line| self.render_line(&line, out)),
            false => self.render_line(line, out),
        }
    }

    #[inline]
    fn render_line(&self, line: &Line<'_>, out: &mut Vec<u8>) {
        let each_match =
            self.only_matching || (self.layout == LineLayout::Vimgrep && line.is_selected);
        let needs_matches =
            line.is_selected != self.inverted && (each_match || self.colors.marks_matches());
        let matches = if needs_matches { line.matches() } else { Vec::new() };
        let whole = 0..line.text.len();
        if !self.only_matching && (!each_match || matches.is_empty()) {
            self.write_prefix(line, 0, out);
            return self.write_text(line, whole, &matches, out);
        }
        for span in &matches {
            self.write_prefix(line, span.start, out);
            let shown = if self.only_matching { span.clone() } else { whole.clone() };
            self.write_text(line, shown, std::slice::from_ref(span), out);
        }
    }

    #[inline]
    pub(super) fn shows_name(&self, file: FileInfo<'_>) -> bool {
        match self.show_names {
            ShowNames::Always => true,
            ShowNames::Never => false,
            ShowNames::IfSeveral => file.is_one_of_several,
        }
    }

    /// Writes the file's name, then `after`.
    #[inline]
    pub(super) fn write_name(&self, file: FileInfo<'_>, after: u8, out: &mut Vec<u8>) {
        match self.name_style {
            NameStyle::Escaped => self.colors.name.write(printable(file.name).as_bytes(), out),
            NameStyle::Raw | NameStyle::NulTerminated => self.colors.name.write(file.name, out),
        }
        match (self.name_style, after) {
            (NameStyle::NulTerminated, _) => out.push(0),
            (_, b'\n') => out.push(after),
            _ => self.colors.separator.write(&[after], out),
        }
    }

    /// What goes before a line's text, or before its match that starts at `at`.
    #[inline]
    fn write_prefix(&self, line: &Line<'_>, at: usize, out: &mut Vec<u8>) {
        let separator = if line.is_selected { b':' } else { b'-' };
        if self.layout != LineLayout::Heading && self.shows_name(line.file) {
            self.write_name(line.file, separator, out);
        }
        let mut field = |paint: &Paint, number: u64| {
            paint.write(itoa::Buffer::new().format(number).as_bytes(), out);
            self.colors.separator.write(&[separator], out);
        };
        if self.line_numbers
            && let Some(number) = line.number
        {
            field(&self.colors.line_number, number);
        }
        if self.layout == LineLayout::Vimgrep && line.is_selected {
            // An editor does not count a byte-order mark.
            field(&self.colors.line_number, at.saturating_sub(mark_len(line)) as u64 + 1);
        }
        if self.byte_offsets
            && let Some(offset) = line.offset
        {
            field(&self.colors.byte_offset, offset + at as u64);
        }
    }

    /// Writes `line.text[shown]`, with the `matches` in it coloured, and a newline.
    #[inline]
    fn write_text(
        &self,
        line: &Line<'_>,
        shown: Range<usize>,
        matches: &[Range<usize>],
        out: &mut Vec<u8>,
    ) {
        if self.max_columns.is_some_and(|most| shown.len() > most) {
            let kind = if line.is_selected { "matching" } else { "context" };
            return out.extend_from_slice(format!("[Omitted long {kind} line]\n").as_bytes());
        }
        let paint =
            if line.is_selected { &self.colors.selected_match } else { &self.colors.context_match };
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

/// How much of `line` is a byte-order mark. Lines must be numbered.
pub(super) fn mark_len(line: &Line<'_>) -> usize {
    if line.number == Some(1) { line.file.mark_len.min(line.text.len()) } else { 0 }
}
