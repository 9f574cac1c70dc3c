//! Matching a [`Pattern`] against text.

use std::cmp::Reverse;
use std::ops::Range;

use regex_automata::util::pool::{Pool, PoolGuard};

use super::condition::ConditionCaches;
use super::{MatchError, Pattern};

/// Mutable state that outlives a matcher, so that lazy DFAs stay warm from one block to the next.
#[derive(Default)]
pub(super) struct MatcherCaches {
    required: Vec<ConditionCaches>,
    forbidden: ConditionCaches,
    /// The matches of one `--and`.
    spans: Vec<Range<usize>>,
}

pub(super) type CachePool = Pool<MatcherCaches>;

/// A pattern and one thread's caches for matching it.
pub struct Matcher<'p> {
    pattern: &'p Pattern,
    /// The required condition that text is searched for, and those that its lines must then meet.
    leader: usize,
    followers: &'p [usize],
    caches: PoolGuard<'p, MatcherCaches, fn() -> MatcherCaches>,
}

impl<'p> Matcher<'p> {
    pub(super) fn new(pattern: &'p Pattern) -> Matcher<'p> {
        let mut caches = pattern.caches.get();
        caches.required.resize_with(pattern.required.len(), ConditionCaches::default);
        let order = pattern.order();
        Matcher { pattern, leader: order[0], followers: &order[1..], caches }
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
        let leader = &self.pattern.required[self.leader];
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

    /// Replaces `out` with the non-empty, non-overlapping matches in `line`, from left to right.
    ///
    /// They are leftmost-longest for `-F`, `-E` and `-G`, and leftmost-first otherwise. A final CR
    /// is part of one only if the line does not match without it. Where matches of the main
    /// patterns and of an `--and` overlap, the leftmost is kept, and then the longest.
    pub fn spans(&mut self, line: &[u8], out: &mut Vec<Range<usize>>) -> Result<(), MatchError> {
        out.clear();
        if self.pattern.is_single() {
            return self.pattern.required[0].spans(&mut self.caches.required[0], line, out);
        }
        if !self.is_match(line)? {
            return Ok(());
        }
        let MatcherCaches { required, spans, .. } = &mut *self.caches;
        for (condition, caches) in self.pattern.required.iter().zip(required) {
            spans.clear();
            condition.spans(caches, line, spans)?;
            out.append(spans);
        }
        out.sort_unstable_by_key(|span| (span.start, Reverse(span.end)));
        out.dedup_by(|later, kept| later.start < kept.end);
        Ok(())
    }

    fn meets(&mut self, required: usize, line: &[u8]) -> Result<bool, MatchError> {
        self.pattern.required[required].is_match(&mut self.caches.required[required], line)
    }

    /// Whether `line` meets every condition besides the leader.
    #[inline]
    fn meets_the_rest(&mut self, line: &[u8]) -> Result<bool, MatchError> {
        for &follower in self.followers {
            if !self.meets(follower, line)? {
                return Ok(false);
            }
        }
        match &self.pattern.forbidden {
            Some(forbidden) => Ok(!forbidden.is_match(&mut self.caches.forbidden, line)?),
            None => Ok(true),
        }
    }
}
