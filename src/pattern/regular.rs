//! Regular expressions on text, through `regex-automata`. Nothing is built until it is first used.
//!
//! A buffer is searched with a *scout*, an expression that matches wherever the real one does and
//! that a DFA can always run. It is a few rare strings that every match holds, or else the expression
//! with no Unicode word assertions and a `$` that holds before any CR. Its lines are then confirmed.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::hybrid::dfa::{self, DFA};
use regex_automata::meta::{Cache, Regex};
use regex_automata::nfa::thompson::{NFA, WhichCaptures};
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Hir, HirKind, Look};

use super::nfa::{self, Closure, Preference};
use super::{LineEnds, needles, text, tree};

/// The most memory that a lazy DFA takes on each thread: a base, and more for each tree element.
const DFA_CACHE_BYTES: usize = 32 << 20;
const DFA_CACHE_BYTES_PER_ELEMENT: usize = 64;

/// A tree of this size takes milliseconds to build in full, mostly for the reverse automaton that
/// finds where a match starts. Lines up to `SHORT_LINE` bytes are then judged by a forward one alone.
const SLOW_TO_BUILD: usize = 500;
const SHORT_LINE: usize = 4096;

pub(super) struct Regular {
    hir: Hir,
    preference: Preference,
    line_ends: LineEnds,
    exact: OnceLock<Regex>,
    longest: OnceLock<Regex>,
    /// `None` where the exact expression serves.
    scout: OnceLock<Option<Regex>>,
    nfa: OnceLock<NFA>,
    forward: OnceLock<Option<DFA>>,
}

#[derive(Default)]
pub(super) struct Scratch {
    exact: Option<Cache>,
    longest: Option<Cache>,
    scout: Option<Cache>,
    forward: Option<dfa::Cache>,
    closure: Closure,
}

impl Regular {
    /// `hir` is in line form and within the size limit.
    pub(super) fn new(hir: Hir, preference: Preference, line_ends: LineEnds) -> Regular {
        // Only `$` can tell a final CR from the end of the line.
        let has_end = hir.properties().look_set().contains(Look::EndLF);
        Regular {
            hir,
            preference,
            line_ends: if has_end { line_ends } else { LineEnds::Lf },
            exact: OnceLock::new(),
            longest: OnceLock::new(),
            scout: OnceLock::new(),
            nfa: OnceLock::new(),
            forward: OnceLock::new(),
        }
    }

    /// The first matching line from `from` on. Every `\n` in `text` has a line after it.
    pub(super) fn next_line(
        &self,
        scratch: &mut Scratch,
        text: &[u8],
        mut from: usize,
    ) -> Option<Range<usize>> {
        let Some(scout) = self.scout.get_or_init(|| self.build_scout()) else {
            let end = earliest_end(self.exact(), &mut scratch.exact, text, from)?;
            return Some(text::line_around(text, from, end));
        };
        while from <= text.len() {
            let end = earliest_end(scout, &mut scratch.scout, text, from)?;
            let line = text::line_around(text, from, end);
            let found = &text[line.clone()];
            if self.is_match(scratch, found)
                || self.line_ends.without_cr(found).is_some_and(|bare| self.is_match(scratch, bare))
            {
                return Some(line);
            }
            from = line.end + 1;
        }
        None
    }

    /// Whether the expression matches in `line`, taken as it is.
    pub(super) fn is_match(&self, scratch: &mut Scratch, line: &[u8]) -> bool {
        let input = Input::new(line).earliest(true);
        if line.len() <= SHORT_LINE
            && let Some(dfa) = self.forward.get_or_init(|| self.build_forward())
            && let Ok(end) = dfa
                .try_search_fwd(scratch.forward.get_or_insert_with(|| dfa.create_cache()), &input)
        {
            return end.is_some();
        }
        if let Some(nfa) = self.simulation_for(line) {
            return nfa::find(nfa, &mut scratch.closure, line, 0, Preference::First).is_some();
        }
        // Asking for the earliest end rules out the backtracker, which is the quickest engine where
        // Unicode word assertions stop the DFA.
        let input = input.earliest(!self.has_word_looks());
        let exact = self.exact();
        exact
            .search_half_with(scratch.exact.get_or_insert_with(|| exact.create_cache()), &input)
            .is_some()
    }

    pub(super) fn spans(&self, scratch: &mut Scratch, line: &[u8], out: &mut Vec<Range<usize>>) {
        let simulation = self.simulation_for(line);
        let Ok(()) = text::collect_spans::<Infallible>(line, out, |from| {
            Ok(match simulation {
                Some(nfa) => nfa::find(nfa, &mut scratch.closure, line, from, self.preference),
                None => self.find(scratch, line, from),
            })
        });
    }

    fn find(&self, scratch: &mut Scratch, line: &[u8], from: usize) -> Option<Range<usize>> {
        let exact = self.exact();
        let cache = scratch.exact.get_or_insert_with(|| exact.create_cache());
        let first = exact.search_with(cache, &Input::new(line).range(from..))?.range();
        if self.preference == Preference::First
            || self.hir.properties().maximum_len() == Some(first.len())
        {
            return Some(first);
        }
        Some(first.start..self.longest_end(scratch, line, first.start)?)
    }

    /// The end of the longest match that starts at `start`.
    pub(super) fn longest_end(
        &self,
        scratch: &mut Scratch,
        line: &[u8],
        start: usize,
    ) -> Option<usize> {
        let longest = self.longest.get_or_init(|| build(&self.hir, MatchKind::All));
        let cache = scratch.longest.get_or_insert_with(|| longest.create_cache());
        let input = Input::new(line).range(start..).anchored(Anchored::Yes);
        longest.search_half_with(cache, &input).map(|end| end.offset())
    }

    fn exact(&self) -> &Regex {
        self.exact.get_or_init(|| build(&self.hir, MatchKind::LeftmostFirst))
    }

    /// The NFA to simulate, if `regex-automata` would misjudge word assertions in this line.
    fn simulation_for(&self, line: &[u8]) -> Option<&NFA> {
        (self.has_word_looks() && str::from_utf8(line).is_err()).then(|| self.nfa())
    }

    fn has_word_looks(&self) -> bool {
        self.hir.properties().look_set().contains_word_unicode()
    }

    fn nfa(&self) -> &NFA {
        self.nfa.get_or_init(|| nfa::compile(&self.hir))
    }

    /// A lazy DFA that stops with an error where it is unsure or thrashing.
    fn build_forward(&self) -> Option<DFA> {
        if tree::size(&self.hir) < SLOW_TO_BUILD {
            return None;
        }
        let config = DFA::config()
            .unicode_word_boundary(true)
            .cache_capacity(cache_bytes(&self.hir))
            .minimum_cache_clear_count(Some(3))
            .minimum_bytes_per_state(Some(10));
        DFA::builder().configure(config).build_from_nfa(self.nfa().clone()).ok()
    }

    fn build_scout(&self) -> Option<Regex> {
        let loose =
            tree::map_leaves(&tree::without_word_looks(&self.hir), &mut |leaf| match *leaf {
                HirKind::Look(Look::EndLF) if self.line_ends == LineEnds::LfOrCrlf => {
                    Some(Hir::alternation(vec![Hir::look(Look::EndLF), Hir::look(Look::EndCRLF)]))
                }
                _ => None,
            });
        let is_exact = loose == self.hir;
        if is_exact && tree::size(&self.hir) < SLOW_TO_BUILD && self.exact().is_accelerated() {
            return None;
        }
        // Lines have to be confirmed anyway, or `regex-automata` has no literal to skip to.
        needles::as_rare_strings(&self.hir)
            .map(|strings| build(&strings, MatchKind::LeftmostFirst))
            .filter(Regex::is_accelerated)
            .or_else(|| {
                (!is_exact).then(|| build(&tree::essence(&loose), MatchKind::LeftmostFirst))
            })
    }
}

fn cache_bytes(hir: &Hir) -> usize {
    DFA_CACHE_BYTES + DFA_CACHE_BYTES_PER_ELEMENT * tree::size(hir)
}

fn build(hir: &Hir, kind: MatchKind) -> Regex {
    let config = Regex::config()
        .match_kind(kind)
        .auto_prefilter(kind == MatchKind::LeftmostFirst)
        .utf8_empty(false)
        .which_captures(WhichCaptures::Implicit)
        .nfa_size_limit(None)
        .hybrid_cache_capacity(cache_bytes(hir))
        .onepass(false);
    Regex::builder()
        .configure(config)
        .build_from_hir(hir)
        .expect("a tree within the size limit compiles")
}

/// The end of some match in the first line that has one.
fn earliest_end(
    regex: &Regex,
    cache: &mut Option<Cache>,
    text: &[u8],
    from: usize,
) -> Option<usize> {
    let cache = cache.get_or_insert_with(|| regex.create_cache());
    let input = Input::new(text).range(from..).earliest(true);
    regex.search_half_with(cache, &input).map(|end| end.offset())
}
