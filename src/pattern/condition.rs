//! One condition on a line: at least one pattern of a list must match in it.
//!
//! The patterns are compiled for the simplest backend that can run them all.

use std::borrow::Cow;
use std::ops::Range;

use regex_syntax::hir::{Hir, HirKind};

use super::backtracking::{Backtracking, PcrePattern};
use super::error::{MatchError, PatternError};
use super::line_dfa::{Alphabet, LineDfa};
use super::nfa::Preference;
use super::options::{Extent, LineEnds, PatternOptions, Syntax};
use super::reach::Reach;
use super::regular::{Regular, RegularCaches};
use super::strings::{FoldBuffer, Strings};
use super::tree::{self, Outline};
use super::{needles, perl, posix, requirement, rust, source, text};
use crate::summary::Requirement;

/// A list of plain strings within both bounds is also treated as a regular expression.
const FEW_STRINGS: usize = 64;
const FEW_STRING_BYTES: usize = 8192;

/// A guess at the share of a text's positions where a long list matches. With this value a single
/// word, which is also quicker to search for, counts as more selective than the list, and a letter
/// or two as less.
const LIST_FREQUENCY: f32 = 1e-4;

pub(super) struct Condition {
    backend: Backend,
    /// `None` for a long list of strings.
    outline: Option<Outline>,
    line_ends: LineEnds,
}

enum Backend {
    Strings(Box<Strings>),
    Regular(Box<Regular>),
    Backtracking(Box<Backtracking>),
}

/// What one thread keeps for matching one condition.
#[derive(Default)]
pub(super) struct ConditionCaches {
    folded: FoldBuffer,
    regular: RegularCaches,
}

impl Condition {
    /// `sources` must already be split at newlines.
    pub(super) fn new(sources: &[&[u8]], options: PatternOptions) -> Result<Self, PatternError> {
        let (backend, outline) = match as_strings(sources, options) {
            Some(strings) => compile_strings(&strings, options),
            None => compile_expressions(sources, options)?,
        };
        Ok(Condition { backend, outline, line_ends: options.line_ends })
    }

    /// A condition made from a tree, which must be small and in [line form](tree).
    pub(super) fn of_tree(hir: Hir) -> Self {
        let options = PatternOptions { line_ends: LineEnds::Lf, ..PatternOptions::default() };
        let (backend, outline) = compile_regular(hir, options);
        Condition { backend, outline, line_ends: options.line_ends }
    }

    pub(super) fn outline(&self) -> Option<&Outline> {
        self.outline.as_ref()
    }

    /// A non-empty string such that a line meets the condition if and only if it contains it.
    pub(super) fn fixed_string(&self) -> Option<&[u8]> {
        match self.outline().filter(|outline| outline.exact)?.hir.kind() {
            HirKind::Literal(literal) => Some(&literal.0),
            _ => None,
        }
    }

    /// Whether its patterns obviously match every line, as the empty pattern does.
    pub(super) fn holds_always(&self) -> bool {
        self.outline().is_some_and(|outline| outline.exact && *outline.hir.kind() == HirKind::Empty)
    }

    pub(super) fn line_dfa(&self, alphabet: Alphabet) -> Option<LineDfa> {
        LineDfa::new(self.outline()?, alphabet, self.line_ends)
    }

    pub(super) fn reach(&self) -> Option<Reach> {
        match &self.backend {
            Backend::Strings(_) => Reach::of(&self.outline()?.hir),
            Backend::Regular(regular) => Reach::of(regular.hir()),
            Backend::Backtracking(_) => None,
        }
    }

    pub(super) fn requirement(&self) -> Requirement {
        match (&self.outline, &self.backend) {
            (Some(outline), _) => requirement::of_tree(&outline.hir),
            (None, Backend::Strings(list)) => list.requirement(),
            (None, _) => Requirement::NOTHING,
        }
    }

    /// A guess at the share of a text's positions where the patterns match.
    pub(super) fn frequency(&self) -> f32 {
        self.outline().map_or(LIST_FREQUENCY, needles::frequency)
    }

    /// The first matching line from `from` on. `text` must not include its last line's `\n`.
    pub(super) fn next_line(
        &self,
        caches: &mut ConditionCaches,
        text: &[u8],
        mut from: usize,
    ) -> Result<Option<Range<usize>>, MatchError> {
        match &self.backend {
            Backend::Strings(strings) => Ok(strings.next_line(&mut caches.folded, text, from)),
            Backend::Regular(regular) => Ok(regular.next_line(&mut caches.regular, text, from)),
            Backend::Backtracking(backtracking) => {
                while from <= text.len()
                    && let Some(line) = backtracking.next_candidate(&mut caches.regular, text, from)
                {
                    if self.is_match(caches, &text[line.clone()])? {
                        return Ok(Some(line));
                    }
                    from = line.end + 1;
                }
                Ok(None)
            }
        }
    }

    /// Whether `line` matches, with or without a final CR.
    pub(super) fn is_match(
        &self,
        caches: &mut ConditionCaches,
        line: &[u8],
    ) -> Result<bool, MatchError> {
        match self.line_ends.without_cr(line) {
            Some(bare) if self.matches_as_is(caches, bare)? => Ok(true),
            _ => self.matches_as_is(caches, line),
        }
    }

    /// Whether any of the lines of `text` matches. It must not include its last line's `\n`.
    pub(super) fn matches_any_line(
        &self,
        caches: &mut ConditionCaches,
        text: &[u8],
    ) -> Result<bool, MatchError> {
        for line in text::lines(text) {
            if self.is_match(caches, line)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Puts the matches in `line` into `out`, which is empty.
    pub(super) fn spans(
        &self,
        caches: &mut ConditionCaches,
        line: &[u8],
        out: &mut Vec<Range<usize>>,
    ) -> Result<(), MatchError> {
        let line = match self.line_ends.without_cr(line) {
            Some(bare) if self.matches_as_is(caches, bare)? => bare,
            _ => line,
        };
        match &self.backend {
            Backend::Strings(strings) => strings.spans(&mut caches.folded, line, out),
            Backend::Regular(regular) => regular.spans(&mut caches.regular, line, out),
            Backend::Backtracking(programs) => programs.spans(&mut caches.regular, line, out)?,
        }
        Ok(())
    }

    fn matches_as_is(&self, caches: &mut ConditionCaches, line: &[u8]) -> Result<bool, MatchError> {
        match &self.backend {
            Backend::Strings(strings) => Ok(strings.is_match(&mut caches.folded, line)),
            Backend::Regular(regular) => Ok(regular.is_match(&mut caches.regular, line)),
            Backend::Backtracking(programs) => programs.is_match(&mut caches.regular, line),
        }
    }
}

/// The patterns as plain strings, if that is all they are.
fn as_strings<'s>(sources: &[&'s [u8]], options: PatternOptions) -> Option<Vec<Cow<'s, [u8]>>> {
    // PCRE2 defines word characters differently, so it has to run `-Pw` itself.
    if options.syntax == Syntax::Perl && options.extent == Extent::Word && !sources.is_empty() {
        return None;
    }
    sources.iter().map(|source| source::as_literal(source, options.syntax)).collect()
}

fn preference(syntax: Syntax) -> Preference {
    match syntax {
        Syntax::Rust | Syntax::Perl => Preference::First,
        Syntax::Fixed | Syntax::Extended | Syntax::Basic => Preference::Longest,
    }
}

fn compile_strings(strings: &[Cow<[u8]>], options: PatternOptions) -> (Backend, Option<Outline>) {
    let backend =
        || Backend::Strings(Box::new(Strings::new(strings, preference(options.syntax), options)));
    let is_one_string = strings.len() == 1 && !options.ignores_case();
    let bytes: usize = strings.iter().map(|string| string.len()).sum();
    if !is_one_string && (strings.len() > FEW_STRINGS || bytes > FEW_STRING_BYTES) {
        return (backend(), None);
    }
    let branches = strings.iter().map(|it| tree::literal(it, options.ignores_case())).collect();
    let hir = tree::bounded(Hir::alternation(branches), options.extent);
    if is_one_string && options.extent != Extent::Line {
        return (backend(), Some(Outline { hir, exact: true }));
    }
    if tree::size(&hir) > tree::SIZE_LIMIT {
        return (backend(), None);
    }
    compile_regular(hir, options)
}

fn compile_regular(hir: Hir, options: PatternOptions) -> (Backend, Option<Outline>) {
    let outline = Outline { hir: tree::trimmed(&hir), exact: true };
    let backend = Regular::new(hir, preference(options.syntax), options.line_ends);
    (Backend::Regular(Box::new(backend)), Some(outline))
}

fn compile_expressions(
    sources: &[&[u8]],
    options: PatternOptions,
) -> Result<(Backend, Option<Outline>), PatternError> {
    if sources.iter().map(|source| source.len()).sum::<usize>() > tree::SIZE_LIMIT {
        return Err(PatternError::TooBig);
    }
    let (mut branches, mut programs, mut expressions) = (Vec::new(), Vec::new(), Vec::new());
    let mut size = 0_usize;
    for &source in sources {
        let hir = match options.syntax {
            Syntax::Fixed => tree::literal(source, options.ignores_case()),
            Syntax::Rust => rust::translate(source, options.ignores_case())?,
            Syntax::Extended | Syntax::Basic => {
                let expression = posix::Expression::parse(source, options)?;
                let hir = expression.to_hir();
                expressions.push(expression);
                hir
            }
            Syntax::Perl => {
                programs.push(PcrePattern::perl(source, options)?);
                perl::outline(source, options.ignores_case())
            }
        };
        size = size.saturating_add(tree::size(&hir));
        if size > tree::SIZE_LIMIT {
            return Err(PatternError::TooBig);
        }
        branches.push(hir);
    }
    if expressions.iter().any(posix::Expression::has_back_reference) {
        for (source, expression) in sources.iter().zip(&expressions) {
            programs.push(PcrePattern::posix(source, &expression.to_pcre(), options)?);
        }
    }
    let hir = Hir::alternation(branches);
    if programs.is_empty() {
        return Ok(compile_regular(tree::bounded(hir, options.extent), options));
    }
    // PCRE2 checks word boundaries, `-w` and `-x`. The outline only has to match wherever PCRE2 does.
    let loose = tree::without_word_looks(&hir);
    let outline = Outline { hir: tree::trimmed(&loose), exact: false };
    let backend = Backtracking::new(programs, loose, options);
    Ok((Backend::Backtracking(Box::new(backend)), Some(outline)))
}
