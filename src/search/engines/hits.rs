//! What every engine produces: the ends of the matching lines, as places among the phrases.

use std::ops::Range;

use crate::archive::Phrases;
use crate::dictionary::{Dictionary, NodeId};

/// The line that ends at a phrase's newline number `nth`, from zero. A last line that has no newline
/// ends at the phrase after the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) struct Hit {
    pub phrase: u32,
    pub nth: u8,
    pub certainty: Certainty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) enum Certainty {
    Sure,
    /// The line must be decoded and matched.
    Unsure,
}

/// Whether there are more hits than the text has bytes, so that its directory lies. No more are added.
#[inline]
pub(super) fn is_overfull(hits: &[Hit], phrases: Phrases<'_>) -> bool {
    hits.len() > phrases.text_len
}

/// Records a match that lies in phrase number `at`, after `nth` of its newlines. Matches must come
/// in order. One on a line that has been recorded already changes nothing.
#[inline]
pub(super) fn mark(
    hits: &mut Vec<Hit>,
    phrases: Phrases<'_>,
    at: usize,
    nth: u8,
    certainty: Certainty,
) {
    if is_overfull(hits, phrases)
        || hits.last().is_some_and(|last| (at as u32, nth) <= (last.phrase, last.nth))
    {
        return;
    }
    let newlines = phrases.dictionary.newlines();
    let (end, nth) = if nth < newlines[phrases.nodes[at]] {
        (at, nth)
    } else {
        let rest = &phrases.nodes[at + 1..];
        (at + 1 + rest.iter().position(|&node| newlines[node] > 0).unwrap_or(rest.len()), 0)
    };
    hits.push(Hit { phrase: end as u32, nth, certainty });
}

/// Which lines match inside the phrases that have matches of their own, for one phrase after another.
pub(super) struct InnerLines {
    /// Starts with the two lists that phrases without a newline share.
    lines: Vec<(u8, Certainty)>,
    phrase: Vec<u8>,
}

impl Default for InnerLines {
    fn default() -> Self {
        Self { lines: vec![(0, Certainty::Sure), (0, Certainty::Unsure)], phrase: Vec::new() }
    }
}

impl InnerLines {
    /// The key for a phrase whose first line alone matches.
    pub fn first_line(&self, certainty: Certainty) -> Range<u32> {
        if certainty == Certainty::Sure { 0..1 } else { 1..2 }
    }

    /// Adds a phrase, and returns the key for [`Self::get`]. `judge` gets each stretch of it between
    /// newlines, with its number.
    pub fn push(
        &mut self,
        dictionary: &Dictionary,
        node: NodeId,
        mut judge: impl FnMut(u8, &[u8]) -> Option<Certainty>,
    ) -> Range<u32> {
        let start = self.lines.len() as u32;
        self.phrase.clear();
        dictionary.decode(&[node], &mut self.phrase);
        let lines = (0..=u8::MAX).zip(self.phrase.split(|&byte| byte == b'\n'));
        self.lines.extend(lines.filter_map(|(nth, line)| Some((nth, judge(nth, line)?))));
        start..self.lines.len() as u32
    }

    #[inline]
    pub fn get(&self, key: &Range<u32>) -> &[(u8, Certainty)] {
        &self.lines[key.start as usize..key.end as usize]
    }
}
