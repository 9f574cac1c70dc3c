//! Plain strings on text: one, or a list of up to millions.
//!
//! Case is ignored by folding both the strings and the text. `-x` looks each line up in a hash set.
//! Otherwise the [`StringSet`] reports occurrences, and `-w` checks the neighbours of each.

mod fold;
mod sampled;
mod set;

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashSet;
use std::convert::Infallible;
use std::ops::Range;

use memchr::memmem::Finder;

use super::nfa::Preference;
use super::{Extent, PatternOptions, text};
use set::{Occurrence, StringSet};

/// A buffer is searched in windows that double between these sizes, so that the work done past the
/// first matching line is bounded by the work done before it.
const FIRST_WINDOW: usize = 256;
const LAST_WINDOW: usize = 32 << 10;

pub(super) struct Strings {
    searcher: Searcher,
    preference: Preference,
    options: PatternOptions,
}

enum Searcher {
    /// One non-empty string, case and all.
    One(Box<Finder<'static>>),
    Many(Box<StringSet>),
    Lines(HashSet<Box<[u8]>>),
}

#[derive(Default)]
pub(super) struct Scratch {
    folded: Vec<u8>,
}

impl Strings {
    pub(super) fn new(
        strings: &[Cow<[u8]>],
        preference: Preference,
        options: PatternOptions,
    ) -> Self {
        let mut scratch = Scratch::default();
        let keys = strings.iter().map(|string| scratch.fold(string, options).into());
        let searcher = match strings {
            _ if options.extent == Extent::Line => Searcher::Lines(keys.collect()),
            [one] if !one.is_empty() && !options.ignores_case() => {
                Searcher::One(Box::new(Finder::new(one).into_owned()))
            }
            _ => Searcher::Many(Box::new(StringSet::new(keys))),
        };
        Strings { searcher, preference, options }
    }

    /// The first matching line from `from` on. Every `\n` in `text` has a line after it.
    pub(super) fn next_line(
        &self,
        scratch: &mut Scratch,
        text: &[u8],
        mut from: usize,
    ) -> Option<Range<usize>> {
        match &self.searcher {
            Searcher::One(finder) => {
                let found = self.find_one(finder, text, from)?;
                Some(text::line_around(text, from, found.start))
            }
            Searcher::Many(set) => self.next_line_of_many(set, scratch, text, from),
            Searcher::Lines(_) => {
                while from <= text.len() {
                    let end = text::line_end(text, from);
                    let line = &text[from..end];
                    let bare = self.options.line_ends.without_cr(line);
                    if bare.into_iter().chain([line]).any(|line| self.is_match(scratch, line)) {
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
        scratch: &mut Scratch,
        text: &[u8],
        mut from: usize,
    ) -> Option<Range<usize>> {
        let mut size = FIRST_WINDOW;
        while from <= text.len() {
            let window = &text[from..text::line_end(text, text.len().min(from + size))];
            let folded = scratch.fold(window, self.options);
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
    pub(super) fn is_match(&self, scratch: &mut Scratch, line: &[u8]) -> bool {
        let line = scratch.fold(line, self.options);
        match &self.searcher {
            Searcher::One(finder) => self.find_one(finder, line, 0).is_some(),
            Searcher::Many(set) => set.in_first_line(line, |span| self.fits(line, span)).is_some(),
            Searcher::Lines(lines) => lines.contains(line),
        }
    }

    pub(super) fn spans(&self, scratch: &mut Scratch, line: &[u8], out: &mut Vec<Range<usize>>) {
        match &self.searcher {
            Searcher::One(finder) => {
                let find = |from| Ok::<_, Infallible>(self.find_one(finder, line, from));
                let Ok(()) = text::collect_spans(line, out, find);
            }
            Searcher::Many(set) => {
                self.spans_of_many(set, scratch.fold(line, self.options), out);
                if self.options.ignores_case() {
                    fold::restore_spans(line, out);
                }
            }
            Searcher::Lines(_) => {
                out.extend(
                    (!line.is_empty() && self.is_match(scratch, line)).then_some(0..line.len()),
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

impl Scratch {
    /// `text` as it is compared.
    fn fold<'a>(&'a mut self, text: &'a [u8], options: PatternOptions) -> &'a [u8] {
        if !options.ignores_case() {
            return text;
        }
        fold::fold_into(text, &mut self.folded);
        &self.folded
    }
}
