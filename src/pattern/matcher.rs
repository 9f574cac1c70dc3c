//! Matching a [`Pattern`] against text.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::ops::Range;

use regex_automata::util::pool::{Pool, PoolGuard};

use super::condition::ConditionCaches;
use super::field_test::FieldTestCaches;
use super::groups::GroupCaches;
use super::{MatchError, Pattern, text};
use crate::fields;

/// Mutable state that outlives a matcher, so that lazy DFAs stay warm from one block to the next.
#[derive(Default)]
pub(super) struct MatcherCaches {
    /// For the required conditions, and then the clues.
    required: Vec<ConditionCaches>,
    forbidden: ConditionCaches,
    field_tests: Vec<FieldTestCaches>,
    groups: GroupCaches,
    /// The matches of one `--and`.
    spans: Vec<Range<usize>>,
}

pub(super) type CachePool = Pool<MatcherCaches>;

/// What is selected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Line,
    /// One or more lines, which may each meet a different one of the pattern's conditions.
    Entry,
}

/// A pattern and one thread's caches for matching it.
pub struct Matcher<'p> {
    pattern: &'p Pattern,
    /// The index of the condition that is searched for. `followers` are then checked on each line
    /// found.
    leader: usize,
    followers: &'p [usize],
    unit: Unit,
    caches: PoolGuard<'p, MatcherCaches, fn() -> MatcherCaches>,
}

impl<'p> Matcher<'p> {
    pub(super) fn new(pattern: &'p Pattern, unit: Unit) -> Matcher<'p> {
        let mut caches = pattern.caches.get();
        caches.required.resize_with(pattern.conditions(), ConditionCaches::default);
        caches.field_tests.resize_with(pattern.field_tests.len(), FieldTestCaches::default);
        let order = pattern.order();
        Matcher { pattern, leader: order[0], followers: &order[1..], unit, caches }
    }

    /// The first matching line that starts at `from` or later, less its `\n`.
    ///
    /// `text` is whole lines, of which the last may lack its `\n`. `from` is the start of a line, or
    /// lies at or past the end of the text.
    pub fn next_line(
        &mut self,
        text: &[u8],
        mut from: usize,
    ) -> Result<Option<Range<usize>>, MatchError> {
        if from >= text.len() {
            return Ok(None);
        }
        let text = text.strip_suffix(b"\n").unwrap_or(text);
        let leader = self.pattern.condition(self.leader);
        while from <= text.len()
            && let Some(line) =
                leader.next_line(&mut self.caches.required[self.leader], text, from)?
        {
            if self.meets_the_rest(&text[line.clone()])? {
                return Ok(Some(line));
            }
            from = line.end + 1;
        }
        Ok(None)
    }

    /// Whether `line`, which has no `\n`, matches.
    pub fn is_match(&mut self, line: &[u8]) -> Result<bool, MatchError> {
        Ok(self.meets(self.leader, line)? && self.meets_the_rest(line)?)
    }

    /// Whether the entry `text` matches: each required condition is met by some line, no line meets the
    /// forbidden one, and the fields pass their tests.
    pub fn matches_entry(&mut self, text: &[u8]) -> Result<bool, MatchError> {
        let MatcherCaches { required, forbidden, .. } = &mut *self.caches;
        for (condition, caches) in self.pattern.required.iter().zip(required) {
            if condition.next_line(caches, text, 0)?.is_none() {
                return Ok(false);
            }
        }
        if let Some(condition) = &self.pattern.forbidden
            && condition.next_line(forbidden, text, 0)?.is_some()
        {
            return Ok(false);
        }
        Ok(self.pattern.field_tests.is_empty() || self.meets_fields(text)?)
    }

    /// Replaces `out` with the non-empty, non-overlapping matches in `line`, from left to right.
    ///
    /// They are leftmost-longest for `-F`, `-E` and `-G`, and leftmost-first otherwise. A final CR
    /// is part of one only if the line does not match without it. Where matches of the main
    /// patterns and of an `--and` overlap, the leftmost is kept, and then the longest.
    ///
    /// For [`Unit::Entry`], `line` may be several lines. Each one's matches are found independently.
    pub fn spans(&mut self, line: &[u8], out: &mut Vec<Range<usize>>) -> Result<(), MatchError> {
        out.clear();
        if self.unit == Unit::Line {
            if self.pattern.is_single() {
                return self.pattern.required[0].spans(&mut self.caches.required[0], line, out);
            }
            if !self.is_match(line)? {
                return Ok(());
            }
        }
        let MatcherCaches { required, spans, .. } = &mut *self.caches;
        let mut start = 0;
        for line in text::lines(line) {
            for (condition, caches) in self.pattern.required.iter().zip(&mut *required) {
                spans.clear();
                condition.spans(caches, line, spans)?;
                out.extend(spans.iter().map(|span| start + span.start..start + span.end));
            }
            start += line.len() + 1;
        }
        out.sort_unstable_by_key(|span| (span.start, Reverse(span.end)));
        out.dedup_by(|later, kept| later.start < kept.end);
        Ok(())
    }

    /// The field called `key` in the first line of `text` that has one: a named group, or else a
    /// key of a JSON record, or else a pair.
    #[inline]
    pub fn field<'t>(
        &mut self,
        key: &[u8],
        text: &'t [u8],
    ) -> Result<Option<Cow<'t, [u8]>>, MatchError> {
        for line in text::lines(text) {
            let group = self.pattern.groups.find(&mut self.caches.groups, key, line)?;
            let value = group.map(|span| line[span].into()).or_else(|| fields::find(line, key));
            if value.is_some() {
                return Ok(value);
            }
        }
        Ok(None)
    }

    /// Whether the fields of `text`, which is one or more lines, pass every test.
    pub fn meets_fields(&mut self, text: &[u8]) -> Result<bool, MatchError> {
        let pattern = self.pattern;
        for (index, test) in pattern.field_tests.iter().enumerate() {
            let Some(value) = self.field(&test.key, text)? else { return Ok(false) };
            if !test.passes(&mut self.caches.field_tests[index], &value)? {
                return Ok(false);
            }
        }
        // A clue does not match a letter that is written as an escape. Such a line must fail here
        // too, or the answer would depend on whether its block was skipped.
        if !pattern.clues.is_empty() && has_unicode_escape(text) {
            let caches = &mut self.caches.required[pattern.required.len()..];
            for (clue, caches) in pattern.clues.iter().zip(caches) {
                if !clue.condition.matches_any_line(caches, text)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether [`judge_start`](Self::judge_start) ever has an answer.
    #[inline]
    pub fn can_judge_starts(&self) -> bool {
        self.pattern.tests_only_fields()
    }

    /// Whether a line that begins with `start` matches. `None` unless the JSON fields in `start`
    /// are enough to tell.
    pub fn judge_start(&mut self, start: &[u8]) -> Option<bool> {
        if !self.can_judge_starts() {
            return None;
        }
        let mut is_settled = true;
        for (test, caches) in self.pattern.field_tests.iter().zip(&mut self.caches.field_tests) {
            match fields::find_in_record(start, &test.key) {
                Some(value) if !test.passes(caches, &value).ok()? => return Some(false),
                found => is_settled &= found.is_some(),
            }
        }
        (is_settled && !has_unicode_escape(start)).then_some(true)
    }

    /// Whether `line` meets the condition at `index`. A clue is not checked, since the field test
    /// that it comes from runs later.
    fn meets(&mut self, index: usize, line: &[u8]) -> Result<bool, MatchError> {
        let Some(condition) = self.pattern.required.get(index) else { return Ok(true) };
        condition.is_match(&mut self.caches.required[index], line)
    }

    /// Whether `line` meets every condition besides the leader.
    #[inline]
    fn meets_the_rest(&mut self, line: &[u8]) -> Result<bool, MatchError> {
        for &follower in self.followers {
            if !self.meets(follower, line)? {
                return Ok(false);
            }
        }
        if let Some(forbidden) = &self.pattern.forbidden
            && forbidden.is_match(&mut self.caches.forbidden, line)?
        {
            return Ok(false);
        }
        Ok(self.pattern.field_tests.is_empty() || self.meets_fields(line)?)
    }
}

fn has_unicode_escape(text: &[u8]) -> bool {
    memchr::memchr_iter(b'\\', text).any(|at| text.get(at + 1) == Some(&b'u'))
}
