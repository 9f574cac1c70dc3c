//! Matches regular expressions against text with `regex-automata`. Nothing is built until it is
//! first used.
//!
//! A buffer is searched with a [`Scout`], and the lines that it finds are confirmed if need be. A
//! line with [stray bytes](strays) has a second reading, which has automata of its own.

mod compiled;
mod scout;

use std::ops::Range;

use regex_automata::meta::Cache;
use regex_syntax::hir::{Hir, Look};

use super::nfa::Preference;
use super::options::LineEnds;
use super::{strays, text};
use crate::parallel::BuiltOnce;
use compiled::{Compiled, CompiledCaches};
use scout::{Scout, ScoutHit};

pub(super) struct Regular {
    as_it_is: Compiled,
    /// For masked lines. `None` if stray bytes make no difference to the expression.
    masked: Option<BuiltOnce<Compiled>>,
    scout: BuiltOnce<Scout>,
    line_ends: LineEnds,
}

#[derive(Default)]
pub(super) struct RegularCaches {
    as_it_is: CompiledCaches,
    masked: CompiledCaches,
    masked_line: Vec<u8>,
    scout: Option<Cache>,
}

impl Regular {
    /// `hir` is in line form and within the size limit.
    pub(super) fn new(hir: Hir, preference: Preference, line_ends: LineEnds) -> Regular {
        // Only `$` can tell a final CR from the end of the line.
        let has_end = hir.properties().look_set().contains(Look::EndLF);
        Regular {
            masked: strays::matter_to(&hir).then(BuiltOnce::new),
            as_it_is: Compiled::new(hir, preference),
            scout: BuiltOnce::new(),
            line_ends: if has_end { line_ends } else { LineEnds::Lf },
        }
    }

    pub(super) fn hir(&self) -> &Hir {
        self.as_it_is.hir()
    }

    /// The first matching line from `from` on. `text` must not include its last line's `\n`.
    pub(super) fn next_line(
        &self,
        caches: &mut RegularCaches,
        text: &[u8],
        mut from: usize,
    ) -> Option<Range<usize>> {
        let scout = self.scout.get_or_init(|| Scout::new(&self.as_it_is, self.line_ends));
        while from <= text.len() {
            let hit = scout.next(&mut caches.scout, text, from)?;
            let (ScoutHit::Match(at) | ScoutHit::Stray(at)) = hit;
            let line = text::line_around(text, from, at);
            let found = &text[line.clone()];
            if matches!(hit, ScoutHit::Match(_)) && scout.is_sure_of(found)
                || self.is_match(caches, found)
                || self.line_ends.without_cr(found).is_some_and(|bare| self.is_match(caches, bare))
            {
                return Some(line);
            }
            from = line.end + 1;
        }
        None
    }

    /// Whether the expression matches in either reading of `line`. A CR is an ordinary byte.
    pub(super) fn is_match(&self, caches: &mut RegularCaches, line: &[u8]) -> bool {
        self.as_it_is.is_match(&mut caches.as_it_is, line)
            || self.match_masked(caches, line).is_some()
    }

    /// Finds the matches in `line`. Those of its second reading are preferred, since they are longer.
    pub(super) fn spans(
        &self,
        caches: &mut RegularCaches,
        line: &[u8],
        out: &mut Vec<Range<usize>>,
    ) {
        match self.match_masked(caches, line) {
            Some(masked) => masked.spans(&mut caches.masked, &caches.masked_line, out),
            None => self.as_it_is.spans(&mut caches.as_it_is, line, out),
        }
    }

    /// The end of the longest match that starts at `start` of `line`, taken as it is.
    pub(super) fn longest_end(
        &self,
        caches: &mut RegularCaches,
        line: &[u8],
        start: usize,
    ) -> Option<usize> {
        self.as_it_is.longest_end(&mut caches.as_it_is, line, start)
    }

    /// If `line` has a second reading and that matches, leaves it in `caches.masked_line` and gives
    /// the automata for it.
    fn match_masked(&self, caches: &mut RegularCaches, line: &[u8]) -> Option<&Compiled> {
        let masked = self.masked.as_ref().filter(|_| strays::occur_in(line))?;
        let masked = masked.get_or_init(|| self.as_it_is.with_tree(strays::for_masked));
        strays::mask(line, &mut caches.masked_line);
        masked.is_match(&mut caches.masked, &caches.masked_line).then_some(masked)
    }
}
