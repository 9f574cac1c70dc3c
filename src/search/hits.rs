//! What every engine produces: the ends of the matching lines, as places among the phrases.

use std::ops::Range;

use crate::archive::Phrases;
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId};

/// The line that ends at a phrase's newline number `nth`, from zero. A last line that has no newline
/// ends at the phrase after the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Hit {
    pub phrase: u32,
    pub nth: u8,
    pub certainty: Certainty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Certainty {
    Sure,
    /// The line must be decoded and matched.
    Unsure,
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
    if hits.last().is_some_and(|last| (at as u32, nth) <= (last.phrase, last.nth)) {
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
#[derive(Default)]
pub(super) struct InnerLines(Vec<(u8, Certainty)>);

impl InnerLines {
    /// Adds a phrase, and returns the key for [`Self::get`]. `judge` gets each stretch of it between
    /// newlines, with its number.
    pub fn push(
        &mut self,
        dictionary: &Dictionary,
        node: NodeId,
        mut judge: impl FnMut(u8, &[u8]) -> Option<Certainty>,
    ) -> Range<u32> {
        let (start, mut buffer) = (self.0.len() as u32, [0; MAX_PHRASE_LEN]);
        let lines =
            (0..=u8::MAX).zip(dictionary.spell(node, &mut buffer).split(|&byte| byte == b'\n'));
        self.0.extend(lines.filter_map(|(nth, line)| Some((nth, judge(nth, line)?))));
        start..self.0.len() as u32
    }

    #[inline]
    pub fn get(&self, key: &Range<u32>) -> &[(u8, Certainty)] {
        &self.0[key.start as usize..key.end as usize]
    }
}
