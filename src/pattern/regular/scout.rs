//! The expression that a buffer is searched with: one that matches in every line where the real one
//! does, and that a DFA can always run.
//!
//! It is the real one where that serves. Otherwise it is a few rare strings that every match holds,
//! or the real one loosened: with no Unicode word assertions, a `$` that holds before any CR, and
//! room for stray bytes.

use regex_automata::meta::{Cache, Regex};
use regex_automata::{Input, MatchKind};
use regex_syntax::hir::{Hir, HirKind, Look};

use super::compiled::{self, Compiled};
use crate::pattern::options::LineEnds;
use crate::pattern::{needles, strays, tree};

pub(super) struct Scout {
    regex: Regex,
    exact_on: ExactOn,
}

/// The lines in which a scout matches only if the real expression does.
#[derive(Clone, Copy)]
enum ExactOn {
    All,
    ValidUtf8,
    Ascii,
    None,
}

impl Scout {
    pub(super) fn new(real: &Compiled, line_ends: LineEnds) -> Scout {
        let loose = loosened(real.hir(), line_ends);
        let is_exact = loose == *real.hir();
        let loose = tree::essence(&loose);
        let heeds_strays = strays::matter_to(&loose);
        if is_exact && !real.is_slow_to_build() {
            let scout = match heeds_strays {
                true => Scout::of(&strays::widened(&loose), ExactOn::Ascii),
                false => Scout { regex: real.leftmost_first().clone(), exact_on: ExactOn::All },
            };
            if scout.regex.is_accelerated() {
                return scout;
            }
        }
        // Lines have to be confirmed anyway, or `regex-automata` has no literal to skip to.
        if let Some(strings) = needles::as_rare_strings(real.hir()) {
            let scout = Scout::of(&strings, ExactOn::None);
            if scout.regex.is_accelerated() {
                return scout;
            }
        }
        // A DFA that reads every byte can check the UTF-8 as it goes, for nothing.
        let or_stray = |hir: Hir| Hir::alternation(vec![hir, strays::line_with_one()]);
        match (is_exact, heeds_strays) {
            (true, false) => Scout { regex: real.leftmost_first().clone(), exact_on: ExactOn::All },
            (true, true) => Scout::of(&or_stray(loose), ExactOn::ValidUtf8),
            (false, false) => Scout::of(&loose, ExactOn::None),
            (false, true) => Some(Scout::of(&strays::widened(&loose), ExactOn::None))
                .filter(|scout| scout.regex.is_accelerated())
                .unwrap_or_else(|| Scout::of(&or_stray(loose), ExactOn::None)),
        }
    }

    fn of(hir: &Hir, exact_on: ExactOn) -> Scout {
        Scout { regex: compiled::build(hir, MatchKind::LeftmostFirst), exact_on }
    }

    /// The end of some match in the first line that has one.
    #[inline]
    pub(super) fn earliest_end(
        &self,
        cache: &mut Option<Cache>,
        text: &[u8],
        from: usize,
    ) -> Option<usize> {
        let cache = cache.get_or_insert_with(|| self.regex.create_cache());
        let input = Input::new(text).range(from..).earliest(true);
        self.regex.search_half_with(cache, &input).map(|end| end.offset())
    }

    /// Whether `line`, which the scout found, needs no confirming.
    #[inline]
    pub(super) fn is_sure_of(&self, line: &[u8]) -> bool {
        match self.exact_on {
            ExactOn::All => true,
            ExactOn::ValidUtf8 => !strays::occur_in(line),
            ExactOn::Ascii => line.is_ascii(),
            ExactOn::None => false,
        }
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
