//! Learns where a file's entries have their stamps.
//!
//! The file is taken in *stretches* of one MiB, by offset, so that it makes no difference how it was
//! cut into runs or blocks. The first stretch is studied whole. Of each later one a sample is, and the
//! rest only if the sample has something new. A *study* groups the stamps that it finds by their
//! form and place. Each group is a *candidate* for a layout, and is admitted or refused in turn,
//! the likeliest first.
//!
//! A stretch is *settled* once its layouts are final. They depend only on the file's bytes, except
//! where a quiet pipe makes the learner give lines back early. The cost is linear in the text that
//! is studied, and about one stretch is held in memory.

mod candidate;
mod evidence;
mod judge;
mod knowledge;
mod rivals;
mod study;
mod text;
mod timeline;
mod years;

use std::collections::VecDeque;
use std::sync::Arc;

use super::guide::{ENTRY_REACH, LayoutRule, RunFacts, StampReader};
use super::stamp::Stamp;
use super::{Doubt, Doubts, Guide, Reading};
use knowledge::{Knowledge, StudiedStretch};
use study::Study;
use text::{Text, line_in};
use years::Years;

const STRETCH_LEN: u64 = 1 << 20;
/// A study goes on for this far past its stretch, to see a layout that starts at the very end.
const LOOKAHEAD: u64 = ENTRY_REACH as u64;

/// Takes a file's runs of whole lines in order, and gives each back with its [`Guide`].
///
/// It holds a run until it has seen the end of that run's stretch, and a little more.
pub struct Learner<T> {
    reading: Arc<Reading>,
    /// The runs that have not been given back, each with its offset.
    held: VecDeque<(u64, T)>,
    /// A copy of the lines that were given back before their stretch was settled, with its offset.
    early: (u64, Vec<u8>),
    /// The end of the text so far.
    seen: u64,
    /// The start of the first stretch that is not settled, and what was known before it.
    settled: u64,
    knowledge: Knowledge,
    /// The runs that end by this offset can be given back, and these are their rules.
    ready: u64,
    rules: Vec<LayoutRule>,
    doubts: Doubts,
    is_finished: bool,
    /// Whether the runs given back so far have had an entry and a time, and their last entry's
    /// stamp.
    has_entry: bool,
    has_time: bool,
    latest: Option<Stamp>,
}

impl<T: AsRef<[u8]>> Learner<T> {
    /// `modified` is the epoch second at which the file was last changed.
    pub fn new(reading: Arc<Reading>, modified: Option<i64>) -> Self {
        Self {
            knowledge: Knowledge::new(Years::new(reading.year, modified)),
            reading,
            held: VecDeque::new(),
            early: (0, Vec::new()),
            seen: 0,
            settled: 0,
            ready: 0,
            rules: vec![LayoutRule::default()],
            doubts: Doubts::default(),
            is_finished: false,
            has_entry: false,
            has_time: false,
            latest: None,
        }
    }

    /// Adds the lines at `offset`. The last may be cut short after [`LINE_REACH`](super::LINE_REACH)
    /// bytes, not counting NULs at its start.
    pub fn push(&mut self, offset: u64, run: T) {
        self.seen = self.seen.max(offset + run.as_ref().len() as u64);
        self.held.push_back((offset, run));
        while self.seen >= self.settled + STRETCH_LEN + LOOKAHEAD {
            self.settle_stretch();
        }
    }

    /// Says that the file has ended.
    pub fn finish(&mut self) {
        while self.settled < self.seen {
            self.settle_stretch();
        }
        (self.ready, self.is_finished) = (u64::MAX, true);
    }

    /// Makes every held run ready, using the part of the stretch that has come so far. Call it when
    /// a pipe has gone quiet.
    pub fn flush(&mut self) {
        if self.ready >= self.seen {
            return;
        }
        let (text, layouts) = (self.text(), &self.rules[self.rules.len() - 1].layouts);
        let news = Study::of(
            &text.lines(self.ready..self.seen),
            self.seen,
            layouts,
            self.latest,
            &self.reading,
        );
        let is_known = news.layouts == **layouts && news.rejected.is_empty();
        if !is_known || !news.doubts.without(self.doubts).is_empty() || self.reading.year.is_some()
        {
            let stretch = StudiedStretch { own: self.settled..self.seen, end: self.seen };
            let mut knowledge = self.knowledge.clone();
            let rules = knowledge.learn_fully(&text, &stretch, &self.reading);
            self.adopt(rules, knowledge.doubts);
        }
        self.ready = self.seen;
    }

    pub fn is_holding(&self) -> bool {
        !self.held.is_empty()
    }

    /// The earliest run, if it is ready.
    pub fn pop(&mut self) -> Option<(T, Guide)> {
        let is_ready = |(offset, run): &&(u64, T)| offset + run.as_ref().len() as u64 <= self.ready;
        self.held.front().filter(is_ready)?;
        let (offset, run) = self.held.pop_front()?;
        let (text, end) = (run.as_ref(), offset + run.as_ref().len() as u64);
        if end > self.settled {
            if self.early.1.is_empty() {
                self.early.0 = offset;
            }
            self.early.1.extend_from_slice(text);
        }
        let current = self.rules.partition_point(|rule| rule.from <= offset).saturating_sub(1);
        self.rules.drain(..current);
        let mut facts = RunFacts {
            rules: self.rules[..self.rules.partition_point(|it| it.from < end).max(1)].to_vec(),
            first_entry: 0,
            inherited: self.latest,
            unfinished: None,
            doubts: self.doubts,
        };
        facts.rules[0].from = 0;
        self.follow_entries(text, offset, &mut facts);
        if self.is_finished && self.held.is_empty() && self.seen > 0 && !self.has_time {
            facts.doubts = with_no_time(facts.doubts);
        }
        Some((run, Guide(Arc::new(facts))))
    }

    fn text(&self) -> Text<'_> {
        let early = (self.early.0, &self.early.1[..]);
        let held = self.held.iter().map(|(offset, run)| (*offset, run.as_ref()));
        Text(std::iter::once(early).chain(held).filter(|(_, run)| !run.is_empty()).collect())
    }

    fn settle_stretch(&mut self) {
        let own = self.settled..self.settled + STRETCH_LEN;
        let next_line = self.text().line_from(own.start).unwrap_or(self.seen);
        // No line starts in the stretches that lie within a long one.
        self.settled = own.end.max(next_line / STRETCH_LEN * STRETCH_LEN);
        if next_line < own.end.min(self.seen) {
            let stretch = StudiedStretch { end: self.seen.min(own.end + LOOKAHEAD), own };
            let mut knowledge = self.knowledge.clone();
            let rules = knowledge.learn(&self.text(), &stretch, &self.reading);
            self.adopt(rules, knowledge.doubts);
            self.knowledge = knowledge;
        }
        self.ready = self.ready.max(self.settled);
        let (start, early) = &mut self.early;
        let spent = line_in(early, self.settled.saturating_sub(*start));
        *start += early.drain(..spent).len() as u64;
    }

    /// Replaces the rules from the offset of the first of `rules` on.
    fn adopt(&mut self, rules: Vec<LayoutRule>, doubts: Doubts) {
        self.rules.truncate(self.rules.partition_point(|rule| rule.from < rules[0].from));
        self.rules.extend(rules);
        self.rules
            .dedup_by(|later, it| (&later.layouts, later.horizon) == (&it.layouts, it.horizon));
        self.doubts = self.doubts.with(doubts);
    }

    /// Finds the file's first entry if it is in `text`, and the stamp that the next run inherits.
    fn follow_entries(&mut self, text: &[u8], offset: u64, facts: &mut RunFacts) {
        let reading = Arc::clone(&self.reading);
        let is_marked = reading.entry_start.is_some();
        let may_have_entries =
            is_marked || facts.rules.iter().any(|it| !it.layouts.list.is_empty());
        if !self.has_entry {
            let mut heads = StampReader { facts, reading: &reading }.heads(text, offset);
            let first = if may_have_entries { heads.next() } else { None };
            drop(heads);
            facts.first_entry = first.map_or(u64::MAX, |(start, _)| offset + start as u64);
            self.has_entry = first.is_some();
        }
        let reader = StampReader { facts, reading: &reading };
        let Some((start, mut stamp)) =
            self.has_entry.then(|| reader.last_head(text, offset)).flatten()
        else {
            return;
        };
        self.has_time =
            self.has_time || reader.stamped_heads(text, offset).any(|(_, it)| it.is_some());
        if is_marked && stamp.is_none() {
            let head = offset + start as u64;
            stamp = self.stamp_in_later_runs(&text[start..], head);
            facts.unfinished = stamp.map(|stamp| (head, stamp));
            self.has_time |= stamp.is_some();
        }
        self.latest = stamp;
    }

    /// Looks in later runs for the stamp of the entry at `offset`, which the user's pattern starts.
    /// `start` is the part of it in the current run, which has no stamp.
    fn stamp_in_later_runs(&self, start: &[u8], offset: u64) -> Option<Stamp> {
        let unread = offset + start.len() as u64..offset + ENTRY_REACH as u64;
        if unread.is_empty() {
            return None;
        }
        let mut entry = start.to_vec();
        self.text().lines(unread).0.iter().for_each(|(_, run)| entry.extend_from_slice(run));
        let (rules, doubts) = (self.rules.clone(), self.doubts);
        let facts = RunFacts { rules, first_entry: 0, inherited: None, unfinished: None, doubts };
        StampReader { facts: &facts, reading: &self.reading }.first_stamp(&entry, offset)
    }
}

/// The doubts of a file that has ended with no time. It gets only the one that best says why.
fn with_no_time(doubts: Doubts) -> Doubts {
    if doubts.contains(Doubt::DayOrMonth) {
        doubts
    } else if doubts.contains(Doubt::UnreadClocks) {
        doubts.without(Doubt::UnreadClocks).with(Doubt::OnlyClocks)
    } else {
        doubts.with(Doubt::NoTime)
    }
}
