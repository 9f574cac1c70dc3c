//! A *scout* finds candidate lines in a buffer quickly. Its expression matches in every line where
//! the real one does, and a DFA can always run it.
//!
//! It is the real expression if that is fast enough. Otherwise it is a few rare strings that every
//! match holds, or the real one loosened: with no Unicode word assertions, and a `$` that holds
//! before any CR.
//!
//! Stray bytes may matter to the expression. If it can skip ahead to a literal, it is then widened
//! to match them too. Otherwise the scout also stops at every line that has one: checking UTF-8
//! costs little beside running such an expression.

use std::ops::Range;

use regex_automata::meta::{Cache, Regex};
use regex_automata::{Input, MatchKind};
use regex_syntax::hir::{Hir, HirKind, Look};

use super::compiled::{self, Compiled};
use crate::pattern::options::LineEnds;
use crate::pattern::{needles, strays, text, tree};

/// Text is checked for stray bytes in stretches that double between these sizes, so that the work
/// done past the first line that has one is bounded by the work done before it.
const FIRST_STRETCH: usize = 512;
const LAST_STRETCH: usize = 64 << 10;

pub(super) struct Scout {
    regex: Regex,
    exact_on: ExactOn,
    /// Whether it also finds each line that has a stray byte.
    stops_at_strays: bool,
}

/// The lines in which a scout's expression matches only if the real one does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ExactOn {
    All,
    Ascii,
    None,
}

/// A place in a line that a scout has found.
pub(super) enum ScoutHit {
    /// The end of a match of its expression.
    Match(usize),
    Stray(usize),
}

impl Scout {
    pub(super) fn new(real: &Compiled, line_ends: LineEnds) -> Scout {
        let loose = loosened(real.hir(), line_ends);
        let is_exact = loose == *real.hir();
        let loose = tree::trimmed(&loose);
        let strays_matter = strays::matter_to(&loose);
        let unchanged = || Scout::with(real.leftmost_first().clone(), ExactOn::All);
        let if_it_skips = |scout: Scout| scout.regex.is_accelerated().then_some(scout);
        let widened = |exact_on| if_it_skips(Scout::of(&strays::widened(&loose), exact_on));
        if is_exact
            && !real.is_slow_to_build()
            && let Some(scout) = if_it_skips(unchanged())
            && let Some(scout) = if strays_matter { widened(ExactOn::Ascii) } else { Some(scout) }
        {
            return scout;
        }
        // Lines have to be confirmed anyway, or `regex-automata` has no literal to skip to.
        if let Some(strings) = needles::as_rare_strings(real.hir())
            && let Some(scout) = if_it_skips(Scout::of(&strings, ExactOn::None))
        {
            return scout;
        }
        let scout = if is_exact { unchanged() } else { Scout::of(&loose, ExactOn::None) };
        if strays_matter
            && scout.regex.is_accelerated()
            && let Some(scout) = widened(if is_exact { ExactOn::Ascii } else { ExactOn::None })
        {
            return scout;
        }
        Scout { stops_at_strays: strays_matter, ..scout }
    }

    fn of(hir: &Hir, exact_on: ExactOn) -> Scout {
        Scout::with(compiled::build(hir, MatchKind::LeftmostFirst), exact_on)
    }

    fn with(regex: Regex, exact_on: ExactOn) -> Scout {
        Scout { regex, exact_on, stops_at_strays: false }
    }

    /// A place in the first line from `from` on that may match.
    #[inline]
    pub(super) fn next(
        &self,
        cache: &mut Option<Cache>,
        text: &[u8],
        mut from: usize,
    ) -> Option<ScoutHit> {
        let cache = cache.get_or_insert_with(|| self.regex.create_cache());
        let mut earliest_end = |range: Range<usize>| {
            let input = Input::new(text).range(range).earliest(true);
            self.regex.search_half_with(cache, &input).map(|end| end.offset())
        };
        if !self.stops_at_strays {
            return earliest_end(from..text.len()).map(ScoutHit::Match);
        }
        let mut len = FIRST_STRETCH;
        while from <= text.len() {
            let end = text::line_end(text, text.len().min(from + len));
            let found = earliest_end(from..end);
            if let Some(stray) = strays::first_in(&text[from..found.unwrap_or(end)]) {
                return Some(ScoutHit::Stray(from + stray));
            }
            if found.is_some() {
                return found.map(ScoutHit::Match);
            }
            from = end + 1;
            len = LAST_STRETCH.min(2 * len);
        }
        None
    }

    /// Whether `line`, in which the scout's expression matches, needs no confirming.
    #[inline]
    pub(super) fn is_sure_of(&self, line: &[u8]) -> bool {
        self.exact_on == ExactOn::All || self.exact_on == ExactOn::Ascii && line.is_ascii()
    }
}

fn loosened(hir: &Hir, line_ends: LineEnds) -> Hir {
    tree::map_leaves(&tree::without_word_looks(hir), &mut |leaf| match *leaf {
        HirKind::Look(Look::EndLF) if line_ends == LineEnds::LfOrCrlf => {
            Some(Hir::alternation(vec![Hir::look(Look::EndLF), Hir::look(Look::EndCRLF)]))
        }
        _ => None,
    })
}
