//! Tests entries against the whole pattern, and counts or keeps those that are selected.

use std::ops::Range;

use super::cutter::{CarriedEntry, RunEntries};
use super::entry::{EntryLines, end_of_line, len_within_limit, next_head, place_after};
use crate::archive::Place;
use crate::pattern::{MatchError, Matcher, Unit};
use crate::search::collector::OutputLine;
use crate::search::events::Remark;
use crate::search::file::SearchedFile;
use crate::search::lines::Gathered;
use crate::search::options::Goal;
use crate::search::setup::Setup;
use crate::time::{EntryReader, Interval};

/// One thread's matchers for a search for entries.
pub(in crate::search) struct EntryMatchers<'a> {
    /// Finds the hits.
    pub(super) leader: Matcher<'a>,
    /// Tests an entry against the whole pattern.
    whole: Matcher<'a>,
}

impl<'a> EntryMatchers<'a> {
    /// `None` unless the search is for entries.
    pub fn new(setup: &Setup<'a>) -> Option<Self> {
        let whole = setup.entry_pattern?.matcher_for(Unit::Entry);
        Some(Self { leader: setup.pattern.matcher(), whole })
    }
}

/// Gathers the selected entries of one stretch of a file.
pub(in crate::search) struct EntryGatherer<'g, 'a> {
    pub(super) setup: &'a Setup<'a>,
    pub(super) matchers: &'g mut EntryMatchers<'a>,
    pub(super) file: &'g SearchedFile,
    gathered: Gathered,
    /// Whether an entry was over the limit.
    pub(super) has_loose_lines: bool,
}

impl<'g, 'a> EntryGatherer<'g, 'a> {
    pub fn new(
        setup: &'a Setup<'a>,
        matchers: &'g mut EntryMatchers<'a>,
        file: &'g SearchedFile,
    ) -> Self {
        Self { setup, matchers, file, gathered: Gathered::default(), has_loose_lines: false }
    }

    pub fn finish(self) -> (Gathered, Option<Remark>) {
        (self.gathered, self.has_loose_lines.then_some(Remark::LongEntry))
    }

    /// Takes the entries of a run, which is `text` from `start` on.
    pub fn take_run(
        &mut self,
        (text, start): (&[u8], Place),
        cut: &RunEntries,
        reader: &mut EntryReader<'_>,
    ) -> Result<(), MatchError> {
        let at = |range: &Range<usize>| place_after(start, &text[..range.start]);
        cut.first.iter().try_for_each(|first| self.take_carried(first))?;
        let loose = &text[cut.loose.clone()];
        self.take_loose(EntryLines {
            start: at(&cut.loose),
            time: reader.inherited(),
            text: loose,
        })?;
        self.take_all(&text[cut.middle.clone()], at(&cut.middle), reader)?;
        cut.last.iter().try_for_each(|last| self.take_carried(last))
    }

    /// Takes the entries of `text`, which starts and ends where entries do.
    pub(super) fn take_all(
        &mut self,
        text: &[u8],
        mut start: Place,
        reader: &mut EntryReader<'_>,
    ) -> Result<(), MatchError> {
        let mut rest = text;
        while !rest.is_empty() && !self.has_enough() {
            let Some(hit) = self.first_hit(rest, start.offset)? else { break };
            let (head, time) = match reader.head_before(rest, start.offset, hit) {
                Some((head, found)) => (head, found.time),
                None => (0, reader.inherited()),
            };
            let after_hit = end_of_line(rest, hit);
            let next = next_head(reader, &rest[after_hit..], start.offset + after_hit as u64);
            let end = next.map_or(rest.len(), |next| after_hit + next);
            start = self.advance(start, &rest[..head]);
            self.take(EntryLines { start, time, text: &rest[head..end] })?;
            (start, rest) = (self.advance(start, &rest[head..end]), &rest[end..]);
        }
        Ok(())
    }

    /// Where the first hit starts in `lines`, which lie at `offset` in the file. In an inverted search
    /// every line is a hit.
    pub(super) fn first_hit(
        &mut self,
        lines: &[u8],
        offset: u64,
    ) -> Result<Option<usize>, MatchError> {
        if self.setup.options.invert {
            return Ok((!lines.is_empty()).then_some(0));
        }
        let mark_len = self.setup.options.mark_len(self.file.text_kind, offset, lines);
        if mark_len > 0 && mark_len == lines.len() {
            return Ok(self.matchers.leader.is_match(&[])?.then_some(0));
        }
        let line = self.matchers.leader.next_line(&lines[mark_len..], 0)?;
        Ok(line.map(|line| if line.start == 0 { 0 } else { mark_len + line.start }))
    }

    /// Takes one entry, and any loose lines after it.
    pub(super) fn take(&mut self, entry: EntryLines<&[u8]>) -> Result<(), MatchError> {
        let (own, loose) = entry.text.split_at(len_within_limit(entry.text, 0));
        if self.selects(&EntryLines { text: own, ..entry })? {
            self.give(EntryLines { text: own, ..entry })?;
        }
        if loose.is_empty() {
            return Ok(());
        }
        self.take_loose(EntryLines { start: place_after(entry.start, own), text: loose, ..entry })
    }

    pub(super) fn take_loose(&mut self, lines: EntryLines<&[u8]>) -> Result<(), MatchError> {
        let EntryLines { mut start, time, text: mut rest } = lines;
        self.has_loose_lines |= !rest.is_empty();
        while let Some(hit) = self.first_hit(rest, start.offset)? {
            let end = end_of_line(rest, hit);
            start = self.advance(start, &rest[..hit]);
            self.take(EntryLines { start, time, text: &rest[hit..end] })?;
            (start, rest) = (self.advance(start, &rest[hit..end]), &rest[end..]);
        }
        Ok(())
    }

    /// Takes an entry that may span runs. If its start was already selected when a pipe went quiet,
    /// only the rest is added, and it is not counted again.
    fn take_carried(&mut self, carried: &CarriedEntry) -> Result<(), MatchError> {
        let entry = carried.entry.borrowed();
        let (given, rest) = entry.text.split_at(carried.given_len);
        if given.is_empty() || !self.selects(&EntryLines { text: given, ..entry })? {
            return if rest.is_empty() { Ok(()) } else { self.take(entry) };
        }
        if !rest.is_empty() && self.selects(&entry)? {
            self.give(EntryLines { start: place_after(entry.start, given), text: rest, ..entry })?;
            self.gathered.selected -= 1;
            self.gathered.continued += 1;
        }
        Ok(())
    }

    fn selects(&mut self, entry: &EntryLines<&[u8]>) -> Result<bool, MatchError> {
        let is_in = |span: &Interval| entry.time.is_some_and(|time| span.contains(time));
        if self.has_enough() || !self.setup.options.span.as_ref().is_none_or(is_in) {
            return Ok(false);
        }
        let text = &entry.text[self.mark_len(entry)..];
        Ok(self.matchers.whole.matches_entry(text.strip_suffix(b"\n").unwrap_or(text))?
            != self.setup.options.invert)
    }

    fn give(&mut self, entry: EntryLines<&[u8]>) -> Result<(), MatchError> {
        self.gathered.selected += 1;
        if self.setup.options.goal_for(self.file.text_kind) != Some(Goal::Lines) {
            return Ok(());
        }
        let bare = entry.text.strip_suffix(b"\n");
        let line = OutputLine {
            number: entry.start.newlines + 1,
            offset: entry.start.offset,
            text: bare.unwrap_or(entry.text),
            mark_len: self.mark_len(&entry),
            terminated: bare.is_some(),
            selected: true,
            time: entry.time.filter(|_| self.setup.options.line_times),
        };
        match self.setup.fold.filter(|_| self.setup.options.max_count.is_none()) {
            Some(fold) => {
                fold.add(&mut self.gathered.folded, self.file, line, &mut self.matchers.whole)?
            }
            None => self.gathered.keep(line),
        }
        Ok(())
    }

    #[inline]
    fn mark_len(&self, entry: &EntryLines<&[u8]>) -> usize {
        self.setup.options.mark_len(self.file.text_kind, entry.start.offset, entry.text)
    }

    pub(super) fn has_enough(&self) -> bool {
        self.gathered.selected >= self.setup.options.limit_for(self.file.text_kind)
    }

    /// The place after `lines`. Newlines are counted only if the search wants line numbers.
    #[inline]
    fn advance(&self, start: Place, lines: &[u8]) -> Place {
        match self.setup.options.positions.line_numbers {
            true => place_after(start, lines),
            false => Place { offset: start.offset + lines.len() as u64, ..start },
        }
    }
}
