//! Patterns in every dialect, and what the engines need to know of them.
//!
//! A [`Pattern`] says which lines match. Its [`Matcher`] answers that on text. The engines that work
//! on codewords use its other views: one [`RequiredString`], the [`Needles`] that every matching
//! line holds, or a small [`LineDfa`]. Summaries are asked for its [`Requirement`].
//!
//! Making a pattern only parses and measures it. That finds every error; automata are built when
//! first used.

mod backtracking;
mod condition;
mod error;
mod line_dfa;
mod matcher;
mod needles;
mod nfa;
mod options;
mod pcre;
mod perl;
mod posix;
mod reach;
mod regular;
mod requirement;
mod rust;
mod source;
mod strays;
mod strings;
#[cfg(test)]
mod tests;
mod text;
mod tree;

use std::sync::OnceLock;

use condition::Condition;
pub use error::{MatchError, PatternError};
pub use line_dfa::{Alphabet, LineDfa, Verdict};
use matcher::CachePool;
pub use matcher::Matcher;
pub use needles::Needles;
pub use options::{Case, Extent, LineEnds, PatternOptions, Syntax};
pub use reach::Reach;

use crate::summary::Requirement;

/// The most bytes that the patterns may have in all.
const LIST_LIMIT: usize = 256 << 20;

/// The main patterns, of which a line must match any, and the further conditions on that line.
pub struct Pattern {
    /// The main patterns, then each `--and`.
    required: Vec<Condition>,
    /// All the `--not` patterns.
    forbidden: Option<Condition>,
    /// The indices of `required`, the likeliest to be selective first.
    order: OnceLock<Vec<usize>>,
    has_non_ascii: bool,
    looks_basic: bool,
    caches: CachePool,
}

/// A non-empty string that every matching line contains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RequiredString<'p> {
    pub bytes: &'p [u8],
    /// Whether every line that contains it matches.
    pub exact: bool,
}

impl Pattern {
    /// Reads `patterns`. A newline inside one splits it in two. With no patterns nothing matches,
    /// and an empty one matches every line.
    pub fn new(
        patterns: &[impl AsRef<[u8]>],
        options: PatternOptions,
    ) -> Result<Pattern, PatternError> {
        Pattern::with_conditions(patterns, &[], &[], options)
    }

    /// As [`new`](Pattern::new), for lines that also match each of `and`, and none of `not`.
    pub fn with_conditions<P: AsRef<[u8]>>(
        patterns: &[P],
        and: &[P],
        not: &[P],
        mut options: PatternOptions,
    ) -> Result<Pattern, PatternError> {
        let all = || patterns.iter().chain(and).chain(not).map(P::as_ref);
        if all().map(<[u8]>::len).sum::<usize>() > LIST_LIMIT {
            return Err(PatternError::ListTooBig { limit: LIST_LIMIT });
        }
        let sources = || all().flat_map(split_lines);
        if options.case == Case::Smart && source::is_all_lowercase(sources(), options.syntax) {
            options.case = Case::Insensitive;
        }
        let any_of = |patterns: &[P]| {
            let sources: Vec<&[u8]> =
                patterns.iter().map(P::as_ref).flat_map(split_lines).collect();
            Condition::new(&sources, options)
        };
        let required = [patterns].into_iter().chain(and.chunks(1)).map(any_of);
        Ok(Pattern {
            required: required.collect::<Result<_, _>>()?,
            forbidden: if not.is_empty() { None } else { Some(any_of(not)?) },
            order: OnceLock::new(),
            has_non_ascii: sources().any(|it| !it.is_ascii() && str::from_utf8(it).is_ok()),
            looks_basic: options.syntax == Syntax::Rust
                && sources().any(source::has_basic_operator),
            caches: CachePool::new(Default::default),
        })
    }

    /// A matcher for this thread. It is cheap: its caches are kept from one to the next.
    pub fn matcher(&self) -> Matcher<'_> {
        Matcher::new(self)
    }

    /// The non-empty string that a line matches by containing, if there is one. The matched spans
    /// may be longer: `foo.*` gives `foo`.
    pub fn fixed_string(&self) -> Option<&[u8]> {
        self.required_string().filter(|string| string.exact).map(|string| string.bytes)
    }

    /// The most selective of the required patterns that amounts to one string.
    pub fn required_string(&self) -> Option<RequiredString<'_>> {
        let bytes = self.by_selectivity().find_map(Condition::fixed_string)?;
        Some(RequiredString { bytes, exact: self.is_single() })
    }

    /// A few independent sets of needles, the likeliest to be selective first. Every matching line
    /// holds a needle of each. Empty if none is known.
    pub fn needles(&self) -> Vec<Needles> {
        needles::choices(self.required.iter().filter_map(Condition::outline), self.is_single())
    }

    /// How far a match can extend, if that is bounded and nothing further off has a say in it.
    pub fn reach(&self) -> Option<Reach> {
        if self.is_single() { self.required[0].reach() } else { None }
    }

    /// The strings that every matching line holds.
    pub fn requirement(&self) -> Requirement {
        Requirement::all(self.required.iter().map(Condition::requirement))
    }

    /// Builds a minimal automaton that judges lines, unless it would be too big.
    ///
    /// It starts as that of the most selective condition, and takes in the others while it stays
    /// small. If any is left out, the lines that it would pass are unsure.
    pub fn line_dfa(&self, alphabet: Alphabet) -> Option<LineDfa> {
        let required = self.by_selectivity().map(|condition| condition.line_dfa(alphabet));
        let forbidden = self.forbidden.iter().map(|condition| condition.line_dfa(alphabet));
        LineDfa::all_of(required.chain(forbidden.map(|dfa| dfa.map(LineDfa::negated))))
    }

    /// Whether a pattern holds a character above ASCII, and so depends on the text's encoding. One
    /// that is not UTF-8 is meant as bytes, and does not count.
    pub fn has_non_ascii(&self) -> bool {
        self.has_non_ascii
    }

    /// Whether a pattern in the default syntax holds `\|`, `\(` or `\{`, as if meant for `-G`.
    pub fn looks_basic(&self) -> bool {
        self.looks_basic
    }

    /// Whether the main patterns are the only condition.
    fn is_single(&self) -> bool {
        self.required.len() == 1 && self.forbidden.is_none()
    }

    fn by_selectivity(&self) -> impl Iterator<Item = &Condition> {
        self.order().iter().map(|&index| &self.required[index])
    }

    fn order(&self) -> &[usize] {
        self.order.get_or_init(|| {
            let mut order = Vec::from_iter(0..self.required.len());
            if order.len() > 1 {
                let frequencies: Vec<f32> =
                    self.required.iter().map(Condition::frequency).collect();
                order.sort_by(|&a, &b| frequencies[a].total_cmp(&frequencies[b]));
            }
            order
        })
    }
}

fn split_lines(pattern: &[u8]) -> impl Iterator<Item = &[u8]> {
    pattern.split(|&byte| byte == b'\n')
}
