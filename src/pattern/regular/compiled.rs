//! The automata for one syntax tree. They match one line at a time, with no special handling of CR or
//! stray bytes. Each is built when it is first used.

use std::convert::Infallible;
use std::ops::Range;

use regex_automata::hybrid::dfa::{self, DFA};
use regex_automata::meta::{Cache, Regex};
use regex_automata::nfa::thompson::{NFA, WhichCaptures};
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::Hir;

use crate::parallel::BuiltOnce;
use crate::pattern::nfa::{self, Closure, Preference};
use crate::pattern::{text, tree};

/// The most memory that a lazy DFA takes on each thread: a base, and more for each tree element.
const DFA_CACHE_BYTES: usize = 32 << 20;
const DFA_CACHE_BYTES_PER_ELEMENT: usize = 64;

/// A tree of this size takes milliseconds to build in full, mostly for the reverse automaton that
/// finds where a match starts. Lines up to `SHORT_LINE` bytes are then judged by a forward one alone.
const SLOW_TO_BUILD: usize = 500;
const SHORT_LINE: usize = 4096;

pub(super) struct Compiled {
    hir: Hir,
    preference: Preference,
    leftmost_first: BuiltOnce<Regex>,
    longest: BuiltOnce<Regex>,
    nfa: BuiltOnce<NFA>,
    forward: BuiltOnce<Option<DFA>>,
}

#[derive(Default)]
pub(super) struct CompiledCaches {
    leftmost_first: Option<Cache>,
    longest: Option<Cache>,
    forward: Option<dfa::Cache>,
    closure: Closure,
}

impl Compiled {
    pub(super) fn new(hir: Hir, preference: Preference) -> Compiled {
        Compiled {
            hir,
            preference,
            leftmost_first: BuiltOnce::new(),
            longest: BuiltOnce::new(),
            nfa: BuiltOnce::new(),
            forward: BuiltOnce::new(),
        }
    }

    /// The automata for the tree that `change` makes of this one.
    pub(super) fn with_tree(&self, change: fn(&Hir) -> Hir) -> Compiled {
        Compiled::new(change(&self.hir), self.preference)
    }

    pub(super) fn hir(&self) -> &Hir {
        &self.hir
    }

    pub(super) fn is_slow_to_build(&self) -> bool {
        tree::size(&self.hir) >= SLOW_TO_BUILD
    }

    /// Whether the expression matches in `line`.
    pub(super) fn is_match(&self, caches: &mut CompiledCaches, line: &[u8]) -> bool {
        let input = Input::new(line).earliest(true);
        if line.len() <= SHORT_LINE
            && let Some(dfa) = self.forward.get_or_init(|| self.build_forward())
            && let Ok(end) =
                dfa.try_search_fwd(caches.forward.get_or_insert_with(|| dfa.create_cache()), &input)
        {
            return end.is_some();
        }
        if let Some(nfa) = self.simulation_for(line) {
            return nfa::find(nfa, &mut caches.closure, line, 0, Preference::First).is_some();
        }
        // Asking for the earliest end rules out the backtracker, which is the quickest engine where
        // Unicode word assertions stop the DFA.
        let input = input.earliest(!self.has_word_looks());
        let regex = self.leftmost_first();
        regex
            .search_half_with(
                caches.leftmost_first.get_or_insert_with(|| regex.create_cache()),
                &input,
            )
            .is_some()
    }

    pub(super) fn spans(
        &self,
        caches: &mut CompiledCaches,
        line: &[u8],
        out: &mut Vec<Range<usize>>,
    ) {
        let simulation = self.simulation_for(line);
        let Ok(()) = text::collect_spans::<Infallible>(line, out, |from| {
            Ok(match simulation {
                Some(nfa) => nfa::find(nfa, &mut caches.closure, line, from, self.preference),
                None => self.find(caches, line, from),
            })
        });
    }

    fn find(&self, caches: &mut CompiledCaches, line: &[u8], from: usize) -> Option<Range<usize>> {
        let regex = self.leftmost_first();
        let cache = caches.leftmost_first.get_or_insert_with(|| regex.create_cache());
        let first = regex.search_with(cache, &Input::new(line).range(from..))?.range();
        if self.preference == Preference::First
            || self.hir.properties().maximum_len() == Some(first.len())
        {
            return Some(first);
        }
        Some(first.start..self.longest_end(caches, line, first.start)?)
    }

    /// The end of the longest match that starts at `start`.
    pub(super) fn longest_end(
        &self,
        caches: &mut CompiledCaches,
        line: &[u8],
        start: usize,
    ) -> Option<usize> {
        let longest = self.longest.get_or_init(|| build(&self.hir, MatchKind::All));
        let cache = caches.longest.get_or_insert_with(|| longest.create_cache());
        let input = Input::new(line).range(start..).anchored(Anchored::Yes);
        longest.search_half_with(cache, &input).map(|end| end.offset())
    }

    pub(super) fn leftmost_first(&self) -> &Regex {
        self.leftmost_first.get_or_init(|| build(&self.hir, MatchKind::LeftmostFirst))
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

    /// A lazy DFA that stops with an error at a Unicode word boundary, or if its cache keeps
    /// filling up.
    fn build_forward(&self) -> Option<DFA> {
        if !self.is_slow_to_build() {
            return None;
        }
        let config = DFA::config()
            .unicode_word_boundary(true)
            .cache_capacity(cache_bytes(&self.hir))
            .minimum_cache_clear_count(Some(3))
            .minimum_bytes_per_state(Some(10));
        DFA::builder().configure(config).build_from_nfa(self.nfa().clone()).ok()
    }
}

fn cache_bytes(hir: &Hir) -> usize {
    DFA_CACHE_BYTES + DFA_CACHE_BYTES_PER_ELEMENT * tree::size(hir)
}

pub(super) fn build(hir: &Hir, kind: MatchKind) -> Regex {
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
