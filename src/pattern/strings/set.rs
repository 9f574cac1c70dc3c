//! Finds every occurrence of every string in a list.
//!
//! Long strings go to the [`Sampled`] filter. Short ones, and the long ones on text where the filter
//! does not pay, go to the automaton of Aho and Corasick, "Efficient String Matching" (1975).

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use aho_corasick::{AhoCorasick, AhoCorasickKind, Input, packed};

use super::listed::{ListedString, Occurrence};
use super::sampled::{Sampled, ScanEnd};
use crate::pattern::text;

pub(super) struct StringSet {
    /// The rank of the empty string.
    empty: Option<u32>,
    short: Option<StringAutomaton>,
    long: Option<Sampled>,
    long_fallback: OnceLock<StringAutomaton>,
}

#[derive(Clone, Copy)]
enum LengthClass {
    Empty,
    Long,
    Short,
}

const LENGTH_CLASSES: [LengthClass; 3] =
    [LengthClass::Empty, LengthClass::Long, LengthClass::Short];

impl StringSet {
    pub(super) fn new(strings: impl Iterator<Item = Box<[u8]>>) -> StringSet {
        let entries = strings.zip(0..).map(|(bytes, rank)| ListedString { bytes, rank });
        let (mut long, mut short): (Vec<_>, Vec<_>) =
            entries.partition(|entry| entry.bytes.len() >= Sampled::SHORTEST);
        // The automaton for the short strings reads every byte anyway, so it can take the long ones
        // at no cost, as long as its table stays small.
        if short.len() > StringAutomaton::PACKED_STRINGS
            && total_len(&short) + total_len(&long) <= StringAutomaton::DFA_BYTES
        {
            short.append(&mut long);
        }
        // Drop duplicates, or each would be reported at every occurrence.
        short.sort_unstable_by(|a, b| (&a.bytes, a.rank).cmp(&(&b.bytes, b.rank)));
        short.dedup_by(|later, first| later.bytes == first.bytes);
        let empty = short.first().filter(|entry| entry.bytes.is_empty()).map(|entry| entry.rank);
        let short = &short[usize::from(empty.is_some())..];
        StringSet {
            empty,
            short: (!short.is_empty()).then(|| StringAutomaton::new(short)),
            long: Sampled::new(long),
            long_fallback: OnceLock::new(),
        }
    }

    /// All the strings, unless one is too short to be sampled.
    pub(super) fn entries_if_long(&self) -> Option<&[ListedString]> {
        let long = self.long.as_ref().map(Sampled::entries);
        long.filter(|_| self.empty.is_none() && self.short.is_none())
    }

    /// A position in the first line of `text` that has an occurrence which `fits`.
    pub(super) fn in_first_line(
        &self,
        mut text: &[u8],
        fits: impl Fn(&Range<usize>) -> bool,
    ) -> Option<usize> {
        let mut first = None;
        for part in LENGTH_CLASSES {
            let visit = |found: Occurrence| match fits(&found.span) {
                true => ControlFlow::Break(found.span.start),
                false => ControlFlow::Continue(()),
            };
            if let ControlFlow::Break(at) = self.scan(part, text, visit) {
                first = Some(at);
                // The other parts matter only in the lines before.
                match text::line_around(text, 0, at).start.checked_sub(1) {
                    Some(newline) => text = &text[..newline],
                    None => break,
                }
            }
        }
        first
    }

    /// Visits every occurrence in `text` at least once, in no particular order.
    pub(super) fn for_each(&self, text: &[u8], mut visit: impl FnMut(Occurrence)) {
        for part in LENGTH_CLASSES {
            let _ = self.scan(part, text, |found| {
                visit(found);
                ControlFlow::Continue(())
            });
        }
    }

    /// Visits the occurrences of one part of the list, each line's before any later line's.
    fn scan(
        &self,
        part: LengthClass,
        text: &[u8],
        mut visit: impl FnMut(Occurrence) -> ControlFlow<usize>,
    ) -> ControlFlow<usize> {
        match (part, self) {
            (LengthClass::Empty, &StringSet { empty: Some(rank), .. }) => {
                (0..=text.len()).try_for_each(|at| visit(Occurrence { span: at..at, rank }))
            }
            (LengthClass::Short, StringSet { short: Some(short), .. }) => short.scan(text, visit),
            (LengthClass::Long, StringSet { long: Some(long), .. }) => {
                match long.scan(text, &mut visit)? {
                    ScanEnd::Finished => ControlFlow::Continue(()),
                    ScanEnd::GaveUp => self
                        .long_fallback
                        .get_or_init(|| StringAutomaton::new(long.entries()))
                        .scan(text, visit),
                }
            }
            _ => ControlFlow::Continue(()),
        }
    }
}

fn total_len(entries: &[ListedString]) -> usize {
    entries.iter().map(|entry| entry.bytes.len()).sum()
}

struct StringAutomaton {
    /// For a few strings, a vector search for the first place where one starts.
    skip: Option<packed::Searcher>,
    automaton: AhoCorasick,
    ranks: Vec<u32>,
}

impl StringAutomaton {
    /// Up to this many bytes of strings, a full transition table is worth its memory.
    const DFA_BYTES: usize = 64 << 10;

    /// Up to this many strings, a vector search is faster than the automaton.
    const PACKED_STRINGS: usize = 32;

    fn new(entries: &[ListedString]) -> StringAutomaton {
        let skip = (entries.len() <= Self::PACKED_STRINGS)
            .then(|| packed::Searcher::new(entries.iter().map(|entry| &entry.bytes)))
            .flatten();
        let automaton = AhoCorasick::builder()
            .kind((total_len(entries) <= Self::DFA_BYTES).then_some(AhoCorasickKind::DFA))
            .build(entries.iter().map(|entry| &entry.bytes))
            .expect("a list within the size limit has few enough states");
        StringAutomaton { skip, automaton, ranks: entries.iter().map(|entry| entry.rank).collect() }
    }

    fn scan(
        &self,
        text: &[u8],
        mut visit: impl FnMut(Occurrence) -> ControlFlow<usize>,
    ) -> ControlFlow<usize> {
        let from = match self.skip.as_ref().map(|skip| skip.find(text)) {
            Some(Some(first)) => first.start(),
            Some(None) => return ControlFlow::Continue(()),
            None => 0,
        };
        self.automaton.find_overlapping_iter(Input::new(text).range(from..)).try_for_each(|found| {
            visit(Occurrence { span: found.range(), rank: self.ranks[found.pattern().as_usize()] })
        })
    }
}
