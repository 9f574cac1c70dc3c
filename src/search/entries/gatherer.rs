//! Tests entries against the whole pattern, and counts or keeps those that are selected.

use std::ops::Range;

use super::cutter::{Carried, Cut};
use super::entry::{Entry, end_of_line, len_within_limit, next_head, place_after};
use crate::archive::Place;
use crate::pattern::{MatchError, Matcher, Unit};
use crate::search::collector::{Fold, Line};
use crate::search::file::FileInfo;
use crate::search::lines::{Gathered, UTF8_MARK};
use crate::search::options::{Goal, SearchOptions};
use crate::search::setup::Setup;
use crate::time::{EntryReader, Interval};

pub(in crate::search) struct EntryGatherer<'a> {
    pub(super) setup: &'a Setup<'a>,
    pub(super) options: &'a SearchOptions,
    fold: Option<&'a dyn Fold>,
    /// Finds the hits.
    pub(super) leader: Matcher<'a>,
    whole: Matcher<'a>,
}

/// What has been taken from one stretch of a file.
pub(in crate::search) struct Harvest<'f> {
    pub(super) file: &'f FileInfo,
    pub gathered: Gathered,
    /// Whether an entry was over the limit.
    pub has_loose_lines: bool,
}

impl<'f> Harvest<'f> {
    pub fn new(file: &'f FileInfo) -> Self {
        Self { file, gathered: Gathered::default(), has_loose_lines: false }
    }
}

impl<'a> EntryGatherer<'a> {
    /// `None` unless the search is for entries.
    pub fn new(setup: &'a Setup<'a>) -> Option<Self> {
        let (whole, options) = (setup.entry_pattern?.matcher_for(Unit::Entry), setup.options);
        let fold = setup.fold.filter(|_| options.max_count.is_none());
        Some(Self { setup, options, fold, leader: setup.pattern.matcher(), whole })
    }

    /// Takes the entries of a run, which is `text` from `start` on.
    pub fn take_run(
        &mut self,
        (text, start): (&[u8], Place),
        cut: &Cut,
        reader: &mut EntryReader<'_>,
        harvest: &mut Harvest<'_>,
    ) -> Result<(), MatchError> {
        let at = |range: &Range<usize>| place_after(start, &text[..range.start]);
        cut.first.iter().try_for_each(|first| self.take_carried(first, harvest))?;
        let loose = &text[cut.loose.clone()];
        self.take_loose(
            Entry { start: at(&cut.loose), time: reader.inherited(), text: loose },
            harvest,
        )?;
        self.take_all(&text[cut.middle.clone()], at(&cut.middle), reader, harvest)?;
        cut.last.iter().try_for_each(|last| self.take_carried(last, harvest))
    }

    /// Takes the entries of `text`, which starts and ends where entries do.
    pub(super) fn take_all(
        &mut self,
        text: &[u8],
        mut start: Place,
        reader: &mut EntryReader<'_>,
        harvest: &mut Harvest<'_>,
    ) -> Result<(), MatchError> {
        let mut rest = text;
        while !rest.is_empty() && !self.has_enough(harvest) {
            let Some(hit) = self.first_hit(rest, start.offset, harvest)? else { break };
            let (head, time) = match reader.head_before(rest, start.offset, hit) {
                Some((head, found)) => (head, found.time),
                None => (0, reader.inherited()),
            };
            let after_hit = end_of_line(rest, hit);
            let next = next_head(reader, &rest[after_hit..], start.offset + after_hit as u64);
            let end = next.map_or(rest.len(), |next| after_hit + next);
            start = self.advance(start, &rest[..head]);
            self.take(Entry { start, time, text: &rest[head..end] }, harvest)?;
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
        harvest: &Harvest<'_>,
    ) -> Result<Option<usize>, MatchError> {
        if self.options.invert {
            return Ok((!lines.is_empty()).then_some(0));
        }
        let mark_len = self.mark_len(lines, offset, harvest);
        if mark_len > 0 && mark_len == lines.len() {
            return Ok(self.leader.is_match(&[])?.then_some(0));
        }
        let line = self.leader.next_line(&lines[mark_len..], 0)?;
        Ok(line.map(|line| if line.start == 0 { 0 } else { mark_len + line.start }))
    }

    /// Takes one entry, and any loose lines after it.
    pub(super) fn take(
        &mut self,
        entry: Entry<&[u8]>,
        harvest: &mut Harvest<'_>,
    ) -> Result<(), MatchError> {
        let (own, loose) = entry.text.split_at(len_within_limit(entry.text, 0));
        if self.selects(&Entry { text: own, ..entry }, harvest)? {
            self.give(Entry { text: own, ..entry }, harvest)?;
        }
        if loose.is_empty() {
            return Ok(());
        }
        self.take_loose(
            Entry { start: place_after(entry.start, own), text: loose, ..entry },
            harvest,
        )
    }

    pub(super) fn take_loose(
        &mut self,
        lines: Entry<&[u8]>,
        harvest: &mut Harvest<'_>,
    ) -> Result<(), MatchError> {
        let Entry { mut start, time, text: mut rest } = lines;
        harvest.has_loose_lines |= !rest.is_empty();
        while let Some(hit) = self.first_hit(rest, start.offset, harvest)? {
            let end = end_of_line(rest, hit);
            start = self.advance(start, &rest[..hit]);
            self.take(Entry { start, time, text: &rest[hit..end] }, harvest)?;
            (start, rest) = (self.advance(start, &rest[hit..end]), &rest[end..]);
        }
        Ok(())
    }

    /// If the start of the entry has been given already, only the rest is, and it is not counted again.
    fn take_carried(
        &mut self,
        carried: &Carried,
        harvest: &mut Harvest<'_>,
    ) -> Result<(), MatchError> {
        let entry = carried.entry.borrowed();
        let (given, rest) = entry.text.split_at(carried.given_len);
        if given.is_empty() || !self.selects(&Entry { text: given, ..entry }, harvest)? {
            return if rest.is_empty() { Ok(()) } else { self.take(entry, harvest) };
        }
        if !rest.is_empty() && self.selects(&entry, harvest)? {
            self.give(
                Entry { start: place_after(entry.start, given), text: rest, ..entry },
                harvest,
            )?;
            harvest.gathered.selected -= 1;
            harvest.gathered.continued += 1;
        }
        Ok(())
    }

    fn selects(&mut self, entry: &Entry<&[u8]>, harvest: &Harvest<'_>) -> Result<bool, MatchError> {
        let is_in = |span: &Interval| entry.time.is_some_and(|time| span.contains(time));
        if self.has_enough(harvest) || !self.options.span.as_ref().is_none_or(is_in) {
            return Ok(false);
        }
        let text = &entry.text[self.mark_len(entry.text, entry.start.offset, harvest)..];
        Ok(self.whole.matches_entry(text.strip_suffix(b"\n").unwrap_or(text))?
            != self.options.invert)
    }

    fn give(&mut self, entry: Entry<&[u8]>, harvest: &mut Harvest<'_>) -> Result<(), MatchError> {
        harvest.gathered.selected += 1;
        if self.options.goal_for(harvest.file.text_kind) != Some(Goal::Lines) {
            return Ok(());
        }
        let bare = entry.text.strip_suffix(b"\n");
        let line = Line {
            number: entry.start.newlines + 1,
            offset: entry.start.offset,
            text: bare.unwrap_or(entry.text),
            mark_len: self.mark_len(entry.text, entry.start.offset, harvest),
            terminated: bare.is_some(),
            selected: true,
            time: entry.time.filter(|_| self.options.line_times),
        };
        let Harvest { file, gathered, .. } = harvest;
        match self.fold {
            Some(fold) => fold.add(&mut gathered.folded, file, line, &mut self.whole)?,
            None => gathered.keep(line),
        }
        Ok(())
    }

    pub(super) fn has_enough(&self, harvest: &Harvest<'_>) -> bool {
        harvest.gathered.selected >= self.options.limit_for(harvest.file.text_kind)
    }

    /// The place after `lines`. Its count of newlines is kept up only if the search wants numbers.
    #[inline]
    fn advance(&self, start: Place, lines: &[u8]) -> Place {
        match self.options.positions.line_numbers {
            true => place_after(start, lines),
            false => Place { offset: start.offset + lines.len() as u64, ..start },
        }
    }

    /// How much of `text`, which lies at `offset`, is a byte-order mark that is not to be matched.
    #[inline]
    fn mark_len(&self, text: &[u8], offset: u64, harvest: &Harvest<'_>) -> usize {
        let is_marked = offset == 0 && self.options.hides_mark(harvest.file.text_kind);
        if is_marked && text.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { 0 }
    }
}
