//! Matches plain strings against text: one string, or a list of up to millions.
//!
//! Case is ignored by folding both the strings and the text. `-x` looks each line up in a hash set.
//! Otherwise the [`StringSet`] reports occurrences, and `-w` checks the neighbours of each.

mod fold;
mod listed;
mod sampled;
mod set;

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashSet;
use std::convert::Infallible;
use std::ops::Range;

use memchr::memmem::Finder;

use super::nfa::Preference;
use super::{Extent, PatternOptions, requirement, text};
use crate::summary::Requirement;
pub(super) use fold::fold_into;
use listed::Occurrence;
use set::StringSet;

/// A buffer is searched in windows that double between these sizes, so that the work done past the
/// first matching line is bounded by the work done before it.
const FIRST_WINDOW: usize = 256;
const LAST_WINDOW: usize = 32 << 10;

pub(super) struct Strings {
    seeker: Seeker,
    preference: Preference,
    options: PatternOptions,
}

enum Seeker {
    /// One non-empty string, matched with case.
    One(Box<Finder<'static>>),
    Many(Box<StringSet>),
    Lines(HashSet<Box<[u8]>>),
}

#[derive(Default)]
pub(super) struct FoldBuffer {
    folded: Vec<u8>,
}

impl Strings {
    pub(super) fn new(
        strings: &[Cow<[u8]>],
        preference: Preference,
        options: PatternOptions,
    ) -> Self {
        let mut buffer = FoldBuffer::default();
        let keys = strings.iter().map(|string| buffer.fold(string, options).into());
        let seeker = match strings {
            _ if options.extent == Extent::Line => Seeker::Lines(keys.collect()),
            [one] if !one.is_empty() && !options.ignores_case() => {
                Seeker::One(Box::new(Finder::new(one).into_owned()))
            }
            _ => Seeker::Many(Box::new(StringSet::new(keys))),
        };
        Strings { seeker, preference, options }
    }

    /// What a matching line must hold.
    pub(super) fn requirement(&self) -> Requirement {
        let ignores_case = self.options.ignores_case();
        match &self.seeker {
            Seeker::One(finder) => Requirement::holds(finder.needle()),
            Seeker::Many(set) => set.entries_if_long().map_or(Requirement::NOTHING, |entries| {
                requirement::of_list(entries.iter().map(|entry| &*entry.bytes), ignores_case)
            }),
            Seeker::Lines(lines) => {
                requirement::of_list(lines.iter().map(|it| &**it), ignores_case)
            }
        }
    }

    /// The first matching line from `from` on. `text` must not include its last line's `\n`.
    pub(super) fn next_line(
        &self,
        buffer: &mut FoldBuffer,
        text: &[u8],
        mut from: usize,
    ) -> Option<Range<usize>> {
        match &self.seeker {
            Seeker::One(finder) => {
                let found = self.find_one(finder, text, from)?;
                Some(text::line_around(text, from, found.start))
            }
            Seeker::Many(set) => self.next_line_of_many(set, buffer, text, from),
            Seeker::Lines(_) => {
                while from <= text.len() {
                    let end = text::line_end(text, from);
                    let line = &text[from..end];
                    let bare = self.options.line_ends.without_cr(line);
                    if bare.into_iter().chain([line]).any(|line| self.is_match(buffer, line)) {
                        return Some(from..end);
                    }
                    from = end + 1;
                }
                None
            }
        }
    }

    fn next_line_of_many(
        &self,
        set: &StringSet,
        buffer: &mut FoldBuffer,
        text: &[u8],
        mut from: usize,
    ) -> Option<Range<usize>> {
        let mut size = FIRST_WINDOW;
        while from <= text.len() {
            let window = &text[from..text::line_end(text, text.len().min(from + size))];
            let folded = buffer.fold(window, self.options);
            if let Some(at) = set.in_first_line(folded, |span| self.fits(folded, span)) {
                // Folding can move characters, but keeps the lines.
                let start = match memchr::memchr_iter(b'\n', &folded[..at]).count() {
                    0 => 0,
                    before => memchr::memchr_iter(b'\n', window).nth(before - 1)? + 1,
                };
                return Some(from + start..from + text::line_end(window, start));
            }
            from += window.len() + 1;
            size = LAST_WINDOW.min(2 * size);
        }
        None
    }

    /// Whether a string matches in `line`, taken as it is.
    pub(super) fn is_match(&self, buffer: &mut FoldBuffer, line: &[u8]) -> bool {
        let line = buffer.fold(line, self.options);
        match &self.seeker {
            Seeker::One(finder) => self.find_one(finder, line, 0).is_some(),
            Seeker::Many(set) => set.in_first_line(line, |span| self.fits(line, span)).is_some(),
            Seeker::Lines(lines) => lines.contains(line),
        }
    }

    pub(super) fn spans(&self, buffer: &mut FoldBuffer, line: &[u8], out: &mut Vec<Range<usize>>) {
        match &self.seeker {
            Seeker::One(finder) => {
                let find = |from| Ok::<_, Infallible>(self.find_one(finder, line, from));
                let Ok(()) = text::collect_spans(line, out, find);
            }
            Seeker::Many(set) => {
                self.spans_of_many(set, buffer.fold(line, self.options), out);
                if self.options.ignores_case() {
                    fold::restore_spans(line, out);
                }
            }
            Seeker::Lines(_) => {
                out.extend(
                    (!line.is_empty() && self.is_match(buffer, line)).then_some(0..line.len()),
                );
            }
        }
    }

    fn spans_of_many(&self, set: &StringSet, line: &[u8], out: &mut Vec<Range<usize>>) {
        let keep_best_at_each_start = |found: &mut Vec<Occurrence>| {
            match self.preference {
                Preference::First => found.sort_by_key(|it| (it.span.start, it.rank)),
                Preference::Longest => {
                    found.sort_by_key(|it| (it.span.start, Reverse(it.span.end)))
                }
            }
            found.dedup_by_key(|it| it.span.start);
        };
        let mut found = Vec::new();
        set.for_each(line, |occurrence| {
            if self.fits(line, &occurrence.span) {
                found.push(occurrence);
            }
            // Nested strings can occur far more often than the line has bytes.
            if found.len() > 2 * (line.len() + 1) {
                keep_best_at_each_start(&mut found);
            }
        });
        keep_best_at_each_start(&mut found);
        for Occurrence { span, .. } in found {
            if !span.is_empty() && out.last().is_none_or(|last| last.end <= span.start) {
                out.push(span);
            }
        }
    }

    fn find_one(&self, finder: &Finder, text: &[u8], mut from: usize) -> Option<Range<usize>> {
        loop {
            let start = from + finder.find(&text[from..])?;
            let span = start..start + finder.needle().len();
            if self.fits(text, &span) {
                return Some(span);
            }
            from = start + 1;
        }
    }

    fn fits(&self, text: &[u8], span: &Range<usize>) -> bool {
        self.options.extent != Extent::Word || text::is_whole_word(text, span)
    }
}

impl FoldBuffer {
    /// `text` as it is compared.
    fn fold<'a>(&'a mut self, text: &'a [u8], options: PatternOptions) -> &'a [u8] {
        if !options.ignores_case() {
            return text;
        }
        fold::fold_into(text, &mut self.folded);
        &self.folded
    }
}
