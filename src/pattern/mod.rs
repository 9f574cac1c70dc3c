//! Patterns in every dialect, and what the engines need to know of them.
//!
//! A [`Pattern`] says which lines match. Its [`Matcher`] answers that on text. The engines that work
//! on codewords use its other views: one [fixed string](Pattern::fixed_string), the [`Needles`] that
//! every matching line holds, or a small [`LineDfa`].
//!
//! Making a pattern only parses and measures it. That finds every error; automata are built when
//! first used.

mod backtracking;
mod error;
mod line_dfa;
mod matcher;
mod needles;
mod nfa;
mod options;
mod perl;
mod posix;
mod regular;
mod rust;
mod source;
mod strings;
#[cfg(test)]
mod tests;
mod text;
mod tree;

use std::borrow::Cow;

use regex_syntax::hir::{Hir, HirKind};

use backtracking::{Backtracking, Program};
pub use error::{MatchError, PatternError};
pub use line_dfa::{Alphabet, LineDfa, Verdict};
pub use matcher::Matcher;
use matcher::ScratchPool;
pub use needles::Needles;
use nfa::Preference;
pub use options::{Case, Extent, LineEnds, PatternOptions, Syntax};
use regular::Regular;
use strings::Strings;

/// The most bytes that a list of plain strings may have in all.
const LIST_LIMIT: usize = 256 << 20;

/// A list of plain strings within both bounds is also treated as a regular expression.
const FEW_STRINGS: usize = 64;
const FEW_STRING_BYTES: usize = 8192;

/// One or more patterns, of which a line must match any.
pub struct Pattern {
    engine: Engine,
    /// `None` for a long list of strings.
    summary: Option<Summary>,
    line_ends: LineEnds,
    has_non_ascii: bool,
    looks_basic: bool,
    scratch: ScratchPool,
}

enum Engine {
    Strings(Box<Strings>),
    Regular(Box<Regular>),
    Backtracking(Box<Backtracking>),
}

/// A tree that matches in every line that the pattern does, though perhaps not the same spans.
struct Summary {
    hir: Hir,
    /// Whether it matches in no other line.
    exact: bool,
}

impl Pattern {
    /// Reads `patterns`. A newline inside one splits it in two. With no patterns nothing matches,
    /// and an empty one matches every line.
    pub fn new(
        patterns: &[impl AsRef<[u8]>],
        mut options: PatternOptions,
    ) -> Result<Pattern, PatternError> {
        if patterns.iter().map(|pattern| pattern.as_ref().len()).sum::<usize>() > LIST_LIMIT {
            return Err(PatternError::ListTooBig { limit: LIST_LIMIT });
        }
        let sources: Vec<&[u8]> =
            patterns.iter().flat_map(|it| it.as_ref().split(|&byte| byte == b'\n')).collect();
        if options.case == Case::Smart && source::is_all_lowercase(&sources, options.syntax) {
            options.case = Case::Insensitive;
        }
        let (engine, summary) = match as_strings(&sources, options) {
            Some(strings) => compile_strings(&strings, options),
            None => compile_expressions(&sources, options)?,
        };
        Ok(Pattern {
            engine,
            summary,
            line_ends: options.line_ends,
            has_non_ascii: sources.iter().any(|it| !it.is_ascii() && str::from_utf8(it).is_ok()),
            looks_basic: options.syntax == Syntax::Rust
                && sources.iter().any(|source| source::has_basic_operator(source)),
            scratch: ScratchPool::new(Default::default),
        })
    }

    /// A matcher for this thread. It is cheap: scratch space is kept from one to the next.
    pub fn matcher(&self) -> Matcher<'_> {
        Matcher::new(self)
    }

    /// The non-empty string that a line matches by containing, if there is one. The matched spans
    /// may be longer: `foo.*` gives `foo`.
    pub fn fixed_string(&self) -> Option<&[u8]> {
        match self.summary.as_ref().filter(|summary| summary.exact)?.hir.kind() {
            HirKind::Literal(literal) => Some(&literal.0),
            _ => None,
        }
    }

    /// A few independent conditions that every matching line meets, the likeliest to be selective
    /// first. Empty if none is known.
    pub fn needles(&self) -> Vec<Needles> {
        self.summary.as_ref().map_or_else(Vec::new, needles::choices)
    }

    /// Builds a minimal automaton that judges lines, unless it would be too big.
    pub fn line_dfa(&self, alphabet: Alphabet) -> Option<LineDfa> {
        LineDfa::new(self.summary.as_ref()?, alphabet, self.line_ends)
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
}

/// The patterns as plain strings, if that is all they are.
fn as_strings<'s>(sources: &[&'s [u8]], options: PatternOptions) -> Option<Vec<Cow<'s, [u8]>>> {
    // PCRE2 has its own idea of a word.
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

fn compile_strings(strings: &[Cow<[u8]>], options: PatternOptions) -> (Engine, Option<Summary>) {
    let engine =
        || Engine::Strings(Box::new(Strings::new(strings, preference(options.syntax), options)));
    let is_one_string = strings.len() == 1 && !options.ignores_case();
    let bytes: usize = strings.iter().map(|string| string.len()).sum();
    if !is_one_string && (strings.len() > FEW_STRINGS || bytes > FEW_STRING_BYTES) {
        return (engine(), None);
    }
    let branches = strings.iter().map(|it| tree::literal(it, options.ignores_case())).collect();
    let hir = tree::bounded(Hir::alternation(branches), options.extent);
    if is_one_string && options.extent != Extent::Line {
        return (engine(), Some(Summary { hir, exact: true }));
    }
    if tree::size(&hir) > tree::SIZE_LIMIT {
        return (engine(), None);
    }
    compile_regular(hir, options)
}

fn compile_regular(hir: Hir, options: PatternOptions) -> (Engine, Option<Summary>) {
    let summary = Summary { hir: tree::essence(&hir), exact: true };
    let engine = Regular::new(hir, preference(options.syntax), options.line_ends);
    (Engine::Regular(Box::new(engine)), Some(summary))
}

fn compile_expressions(
    sources: &[&[u8]],
    options: PatternOptions,
) -> Result<(Engine, Option<Summary>), PatternError> {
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
                programs.push(Program::perl(source, options)?);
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
            programs.push(Program::posix(source, &expression.to_pcre(), options)?);
        }
    }
    let hir = Hir::alternation(branches);
    if programs.is_empty() {
        return Ok(compile_regular(tree::bounded(hir, options.extent), options));
    }
    // The programs judge words and extents. The outline only has to let their matches through.
    let outline = tree::without_word_looks(&hir);
    let summary = Summary { hir: tree::essence(&outline), exact: false };
    let engine = Backtracking::new(programs, outline, options);
    Ok((Engine::Backtracking(Box::new(engine)), Some(summary)))
}
