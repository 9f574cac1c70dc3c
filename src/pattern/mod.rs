//! Parses patterns in every syntax, matches them against text, and describes them to the engines.
//!
//! A [`Pattern`] says which lines match. Its [`Matcher`] answers that on text. The engines that work
//! on codewords use its other views: one [`RequiredString`], the [`Needles`] that every matching
//! line holds, or a small [`LineDfa`]. Summaries are asked for its [`Requirement`].
//!
//! Only the matcher can test a field. The other views use the test's [clues] instead: expressions that
//! match in every line that passes it.
//!
//! Making a pattern only parses it and checks its size, which finds every error. Automata are built
//! when they are first used.

mod backtracking;
mod clues;
mod condition;
mod error;
mod field_test;
mod groups;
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

use std::sync::{Arc, OnceLock};

use clues::Clue;
use condition::Condition;
pub use error::{MatchError, PatternError};
use field_test::FieldTest;
use groups::Groups;
pub use line_dfa::{Alphabet, LineDfa, Verdict};
use matcher::CachePool;
pub use matcher::{Matcher, Unit};
pub use needles::Needles;
pub use options::{Case, Extent, LineEnds, PatternOptions, Syntax};
pub use reach::Reach;

use crate::fields::FieldCondition;
use crate::summary::Requirement;

/// The most bytes that the patterns may have in all.
const LIST_LIMIT: usize = 256 << 20;

/// The main patterns, of which a line must match any, and the further conditions on that line.
pub struct Pattern {
    /// The main patterns, then each `--and`.
    required: Vec<Arc<Condition>>,
    /// All the `--not` patterns.
    forbidden: Option<Arc<Condition>>,
    /// Each `--where`.
    field_tests: Vec<Arc<FieldTest>>,
    /// What the field tests imply about a line's text.
    clues: Vec<Arc<Clue>>,
    groups: Arc<Groups>,
    /// As the caller gave them, before smart case was decided.
    options: PatternOptions,
    /// The indices of the [conditions](Self::condition) to search for, the likeliest to be selective first.
    order: OnceLock<Vec<usize>>,
    leader: OnceLock<Box<Pattern>>,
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
        given: PatternOptions,
    ) -> Result<Pattern, PatternError> {
        let mut options = given;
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
            Condition::new(&sources, options).map(Arc::new)
        };
        let required = [patterns].into_iter().chain(and.chunks(1)).map(any_of);
        let sought = patterns.iter().chain(and).map(P::as_ref).flat_map(split_lines);
        Ok(Pattern {
            required: required.collect::<Result<_, _>>()?,
            forbidden: if not.is_empty() { None } else { Some(any_of(not)?) },
            field_tests: Vec::new(),
            clues: Vec::new(),
            groups: Arc::new(Groups::new(sought, options)),
            options: given,
            order: OnceLock::new(),
            leader: OnceLock::new(),
            has_non_ascii: sources().any(is_non_ascii_text),
            looks_basic: options.syntax == Syntax::Rust
                && sources().any(source::has_basic_operator),
            caches: CachePool::new(Default::default),
        })
    }

    /// The same pattern, for lines that also have a field that meets `condition`.
    pub fn with_field(&self, condition: FieldCondition) -> Result<Pattern, PatternError> {
        let is_non_ascii =
            is_non_ascii_text(&condition.key) || is_non_ascii_text(&condition.operand);
        let test = FieldTest::new(condition, self.options)?;
        let clues = if self.groups.has(&test.key) { Vec::new() } else { test.clues() };
        Ok(Pattern {
            required: self.required.clone(),
            forbidden: self.forbidden.clone(),
            field_tests: self.field_tests.iter().cloned().chain([Arc::new(test)]).collect(),
            clues: self.clues.iter().cloned().chain(clues.into_iter().map(Arc::new)).collect(),
            groups: Arc::clone(&self.groups),
            options: self.options,
            order: OnceLock::new(),
            leader: OnceLock::new(),
            has_non_ascii: self.has_non_ascii || is_non_ascii,
            looks_basic: self.looks_basic,
            caches: CachePool::new(Default::default),
        })
    }

    /// A pattern with only this one's most selective condition. Every entry that
    /// [matches](Matcher::matches_entry) has a line that matches it, so it finds the entries worth
    /// testing.
    pub fn leader(&self) -> &Pattern {
        self.leader.get_or_init(|| {
            Box::new(Pattern {
                required: vec![Arc::clone(self.condition(self.order()[0]))],
                forbidden: None,
                field_tests: Vec::new(),
                clues: Vec::new(),
                groups: Arc::clone(&self.groups),
                order: OnceLock::new(),
                leader: OnceLock::new(),
                caches: CachePool::new(Default::default),
                ..*self
            })
        })
    }

    /// Whether its [leader](Self::leader) is all of it.
    pub fn has_one_condition(&self) -> bool {
        self.required.len() == 1 && self.forbidden.is_none() && self.field_tests.is_empty()
    }

    /// The keys of the field tests, except those that are the name of a group.
    pub fn tested_keys(&self) -> impl Iterator<Item = &[u8]> {
        self.field_tests.iter().map(|test| &test.key[..]).filter(|key| !self.has_group(key))
    }

    /// Whether it tests some fields, and its other conditions hold for every line.
    #[inline]
    pub fn tests_only_fields(&self) -> bool {
        !self.field_tests.is_empty()
            && self.forbidden.is_none()
            && self.required.iter().all(|condition| condition.holds_always())
            && self.groups.is_empty()
    }

    /// Whether a main pattern or an `--and` has a group of this name.
    pub fn has_group(&self, name: &[u8]) -> bool {
        self.groups.has(name)
    }

    /// A matcher for this thread. It is cheap: its caches are kept from one to the next.
    pub fn matcher(&self) -> Matcher<'_> {
        Matcher::new(self, Unit::Line)
    }

    /// As [`matcher`](Self::matcher), for lines or for whole entries.
    pub fn matcher_for(&self, unit: Unit) -> Matcher<'_> {
        Matcher::new(self, unit)
    }

    /// A non-empty string such that a line matches if and only if it contains it. The matched spans may
    /// be longer: `foo.*` gives `foo`.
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
        let outlines = self.searchable().filter_map(|index| self.condition(index).outline());
        needles::choices(outlines, self.is_single())
    }

    /// How far a match can extend, if that is bounded and the rest of the line cannot affect it.
    pub fn reach(&self) -> Option<Reach> {
        if self.is_single() { self.required[0].reach() } else { None }
    }

    /// The strings that every matching line holds.
    pub fn requirement(&self) -> Requirement {
        Requirement::all((0..self.conditions()).map(|index| self.condition(index).requirement()))
    }

    /// Builds a minimal automaton that judges lines, unless it would be too big.
    ///
    /// It starts as the automaton of the most selective condition, and the others are added while
    /// it stays small. If any is left out, it says [`Verdict::Unsure`] where it would have said
    /// yes.
    pub fn line_dfa(&self, alphabet: Alphabet) -> Option<LineDfa> {
        let required = self.by_selectivity().map(|condition| condition.line_dfa(alphabet));
        let forbidden = self.forbidden.iter().map(|condition| condition.line_dfa(alphabet));
        let forbidden = forbidden.map(|dfa| dfa.map(LineDfa::negated));
        let of_fields = self.field_tests.iter().map(|_| None);
        LineDfa::all_of(required.chain(forbidden).chain(of_fields))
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
        self.required.len() == 1 && self.forbidden.is_none() && self.field_tests.is_empty()
    }

    /// How many conditions every matching line meets: the required ones, and then the clues.
    fn conditions(&self) -> usize {
        self.required.len() + self.clues.len()
    }

    fn condition(&self, index: usize) -> &Arc<Condition> {
        self.clue(index).map_or_else(|| &self.required[index], |clue| &clue.condition)
    }

    fn clue(&self, index: usize) -> Option<&Clue> {
        Some(&self.clues[index.checked_sub(self.required.len())?])
    }

    /// The indices of the conditions that are worth searching for.
    fn searchable(&self) -> impl Iterator<Item = usize> {
        (0..self.conditions())
            .filter(|&index| self.clue(index).is_none_or(|clue| clue.is_searchable))
    }

    fn by_selectivity(&self) -> impl Iterator<Item = &Condition> {
        self.order().iter().map(|&index| &**self.condition(index))
    }

    fn order(&self) -> &[usize] {
        self.order.get_or_init(|| {
            let mut order = Vec::from_iter(self.searchable());
            if order.len() > 1 {
                let frequencies: Vec<f32> =
                    (0..self.conditions()).map(|index| self.condition(index).frequency()).collect();
                order.sort_by(|&a, &b| frequencies[a].total_cmp(&frequencies[b]));
            }
            order
        })
    }
}

fn is_non_ascii_text(text: &[u8]) -> bool {
    !text.is_ascii() && str::from_utf8(text).is_ok()
}

fn split_lines(pattern: &[u8]) -> impl Iterator<Item = &[u8]> {
    pattern.split(|&byte| byte == b'\n')
}
