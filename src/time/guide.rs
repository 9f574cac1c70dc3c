//! Finds the entries in one run of a file's lines, without the runs around it. An entry's first
//! line is its *head*.

use std::sync::Arc;

use super::calendar::Horizon;
use super::clues::find_clue;
use super::discovery::discover;
use super::layout::{Layouts, RecentStamp};
use super::line::{TrimmedLine, first_line, line_before, lines};
use super::rank::StampRank;
use super::sighting::PlacedStamp;
use super::stamp::{Basis, Stamp};
use super::{Doubts, FileCalendar, Moment, Reading};

/// Where the user says which lines start entries, an entry's stamp is looked for in the lines that
/// start within this many bytes.
pub(super) const ENTRY_REACH: usize = 64 << 10;

/// The layouts that apply from one offset in the file up to the next rule's.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct LayoutRule {
    pub from: u64,
    pub layouts: Arc<Layouts>,
    /// Gives stamps their year, if the user has given the first.
    pub horizon: Option<Horizon>,
}

/// What a [`Learner`](super::Learner) knows about one run of lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guide(pub(super) Arc<RunFacts>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct RunFacts {
    /// In order. There is at least one, and the first holds from the run's start.
    pub rules: Vec<LayoutRule>,
    /// Before this offset no entry has started by its stamp or the user's pattern, and so entries
    /// go by indentation.
    pub first_entry: u64,
    /// The stamp of the entry that is open where the run starts.
    pub inherited: Option<Stamp>,
    /// The offset and the stamp of the run's last entry, if that has its stamp in a later run.
    pub unfinished: Option<(u64, Stamp)>,
    pub doubts: Doubts,
}

impl Guide {
    /// The doubts about the file up to the end of this run.
    pub fn doubts(&self) -> Doubts {
        self.0.doubts
    }

    /// Whether all lines of the run, which starts at `offset`, are read by the same rule. A line
    /// can then be judged without knowing its offset.
    pub fn is_uniform(&self, offset: u64) -> bool {
        self.0.rules.len() == 1 && self.0.first_entry <= offset
    }

    /// `modified` is the epoch second at which the file was last changed.
    pub fn reader<'a>(&'a self, reading: &'a Reading, modified: Option<i64>) -> EntryReader<'a> {
        let stamps = StampReader { facts: &self.0, reading };
        EntryReader { stamps, calendar: reading.calendar.for_file(modified) }
    }
}

/// The first line of an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EntryHead {
    pub time: Option<Moment>,
}

/// Finds the entries of a run, and their times.
///
/// Each method takes some whole lines of the run as `text`, and their offset in the file. Where the
/// user says which lines start entries, a time may stand on any line, and so `text` must go on to
/// the end of the run.
pub struct EntryReader<'a> {
    stamps: StampReader<'a>,
    calendar: FileCalendar<'a>,
}

impl EntryReader<'_> {
    /// The time of the lines before the run's first head.
    pub fn inherited(&mut self) -> Option<Moment> {
        self.resolve(self.stamps.facts.inherited).time
    }

    /// Whether the first line of `text` starts an entry. No later line is needed to tell.
    #[inline]
    pub fn is_head(&self, text: &[u8], offset: u64) -> bool {
        self.stamps.is_head(first_line(text), offset)
    }

    /// The first line of `text`, if it starts an entry.
    #[inline]
    pub fn head(&mut self, text: &[u8], offset: u64) -> Option<EntryHead> {
        let stamp =
            self.stamps.head(first_line(text), text, offset, &mut RecentStamp::default())?;
        Some(self.resolve(stamp))
    }

    /// The head of the entry that holds the line at `line_start`, and where it is, if that is in
    /// `text`. Only the lines between the two are read.
    #[inline]
    pub fn head_before(
        &mut self,
        text: &[u8],
        offset: u64,
        line_start: usize,
    ) -> Option<(usize, EntryHead)> {
        let (start, stamp) = self.stamps.head_before(text, offset, line_start)?;
        Some((start, self.resolve(stamp)))
    }

    /// Every head in `text`, and where it is.
    pub fn heads(&mut self, text: &[u8], offset: u64) -> impl Iterator<Item = (usize, EntryHead)> {
        self.stamps.heads(text, offset).map(|(start, stamp)| (start, self.resolve(stamp)))
    }

    /// As [`Self::heads`], without the entries before the file's first stamp, which are found by
    /// indentation and have no time.
    pub fn stamped_heads(
        &mut self,
        text: &[u8],
        offset: u64,
    ) -> impl Iterator<Item = (usize, EntryHead)> {
        self.stamps.stamped_heads(text, offset).map(|(start, stamp)| (start, self.resolve(stamp)))
    }

    #[inline]
    fn resolve(&mut self, stamp: Option<Stamp>) -> EntryHead {
        EntryHead { time: stamp.map(|stamp| self.calendar.moment(stamp)) }
    }
}

/// An [`EntryReader`] that leaves times as they are written. A head is given as its stamp, if it
/// has one.
#[derive(Clone, Copy)]
pub(super) struct StampReader<'a> {
    pub facts: &'a RunFacts,
    pub reading: &'a Reading,
}

impl StampReader<'_> {
    #[inline]
    pub fn is_head(self, line: &[u8], offset: u64) -> bool {
        match &self.reading.entry_start {
            _ if offset < self.facts.first_entry => starts_by_indentation(line, offset),
            Some(pattern) => pattern.matches(line),
            None => self.rule(offset).layouts.find(TrimmedLine::new(line), self.reading).is_some(),
        }
    }

    /// `line` is the first of `text`.
    #[inline(always)]
    fn head<'t>(
        self,
        line: &'t [u8],
        text: &[u8],
        offset: u64,
        recent: &mut RecentStamp<'t>,
    ) -> Option<Option<Stamp>> {
        match &self.reading.entry_start {
            _ if offset < self.facts.first_entry => {
                starts_by_indentation(line, offset).then_some(None)
            }
            Some(pattern) => pattern.matches(line).then(|| self.first_stamp(text, offset)),
            None => {
                let rule = self.rule(offset);
                Some(rule.stamp(&rule.layouts.find_after(
                    TrimmedLine::new(line),
                    self.reading,
                    recent,
                )?))
            }
        }
    }

    #[inline]
    pub fn head_before(
        self,
        text: &[u8],
        offset: u64,
        mut start: usize,
    ) -> Option<(usize, Option<Stamp>)> {
        let (mut line, mut may_be_head) = (first_line(&text[start..]), true);
        loop {
            if may_be_head
                && let Some(stamp) = self.head(
                    line,
                    &text[start..],
                    offset + start as u64,
                    &mut RecentStamp::default(),
                )
            {
                return Some((start, stamp));
            }
            let earlier = line_before(text, start)?;
            (line, start) = (&text[earlier..start - 1], earlier);
            may_be_head = !self.needs_clue(offset + start as u64) || find_clue(line).is_some();
        }
    }

    pub fn heads(self, text: &[u8], offset: u64) -> impl Iterator<Item = (usize, Option<Stamp>)> {
        let (mut next, mut is_among_heads, mut recent) = (0, true, RecentStamp::default());
        std::iter::from_fn(move || {
            while next < text.len() {
                // Most heads are followed by another, so search for a clue only after a line that
                // was no head.
                if !is_among_heads && self.needs_clue(offset + next as u64) {
                    next += line_before(&text[next..], find_clue(&text[next..])? + 1)?;
                }
                let (start, line) = (next, first_line(&text[next..]));
                let head = self.head(line, &text[start..], offset + start as u64, &mut recent);
                (next, is_among_heads) = (start + line.len() + 1, head.is_some());
                if let Some(stamp) = head {
                    return Some((start, stamp));
                }
            }
            None
        })
    }

    pub fn stamped_heads(
        self,
        text: &[u8],
        offset: u64,
    ) -> impl Iterator<Item = (usize, Option<Stamp>)> {
        let first = self.facts.first_entry.saturating_sub(offset).min(text.len() as u64) as usize;
        let heads = self.heads(&text[first..], offset + first as u64);
        heads.map(move |(start, stamp)| (first + start, stamp))
    }

    /// The last of [`Self::heads`], found by reading little more than what follows it.
    pub fn last_head(self, text: &[u8], offset: u64) -> Option<(usize, Option<Stamp>)> {
        let (mut end, mut reach) = (text.len(), 1);
        while end > 0 {
            let start = line_before(text, end.saturating_sub(reach) + 1)?;
            if let Some((at, _)) = self.heads(&text[start..end], offset + start as u64).last() {
                return self.head_before(text, offset, start + at);
            }
            (end, reach) = (start, 4 * reach.max(end - start));
        }
        None
    }

    /// Whether every head from `offset` on has a stamp of the usual forms.
    #[inline]
    fn needs_clue(self, offset: u64) -> bool {
        let is_described = self.reading.describes_stamps() || self.reading.entry_start.is_some();
        offset >= self.facts.first_entry && !is_described
    }

    /// The first stamp of the entry that `text` starts with, which the user's pattern has marked.
    pub fn first_stamp(self, text: &[u8], offset: u64) -> Option<Stamp> {
        let mut sightings = Vec::new();
        for (start, line) in lines(text) {
            let (at, is_later) = (offset + start as u64, start > 0);
            if start >= ENTRY_REACH || (is_later && self.is_head(line, at)) {
                return None;
            }
            let (rule, line) = (self.rule(at), TrimmedLine::new(line));
            let learned = rule.layouts.find(line, self.reading);
            if learned.is_none() {
                discover(line, self.reading, &mut sightings);
            }
            // A learned layout says which of a line's stamps counts, and which numbers are times.
            let is_time = |it: &&PlacedStamp<'_>| match StampRank::of(it, line) {
                StampRank::Doubtful => false,
                StampRank::Plain => !it.found.is_number(),
                _ => true,
            };
            if let Some(sighting) = learned.as_ref().or_else(|| sightings.iter().find(is_time)) {
                return rule.stamp(sighting);
            }
        }
        self.facts.unfinished.filter(|&(head, _)| head == offset).map(|(_, stamp)| stamp)
    }

    #[inline]
    fn rule(&self, offset: u64) -> &LayoutRule {
        match &self.facts.rules[..] {
            [only] => only,
            rules => &rules[rules.partition_point(|rule| rule.from <= offset).saturating_sub(1)],
        }
    }
}

impl LayoutRule {
    #[inline]
    fn stamp(&self, sighting: &PlacedStamp<'_>) -> Option<Stamp> {
        let stamp = sighting.found.meaning.stamp(self.layouts.order)?;
        Some(match self.horizon.filter(|_| stamp.basis == Basis::Yearless) {
            Some(it) => Stamp { basis: Basis::Local, second: it.with_year(stamp.second), ..stamp },
            None => stamp,
        })
    }
}

#[inline]
fn starts_by_indentation(line: &[u8], offset: u64) -> bool {
    offset == 0 || !matches!(line, [b' ' | b'\t', ..])
}
