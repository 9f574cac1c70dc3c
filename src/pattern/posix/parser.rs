//! Recursive descent over both POSIX dialects. They differ in which operators take a backslash, and
//! in what an operator means where it has nothing to work on.

use regex_syntax::hir::{Hir, Look};

use super::bracket::{self, Repertoire};
use super::{Expression, Term};
use crate::pattern::{PatternError, PatternOptions, Syntax, tree};

/// The largest count in an interval: `RE_DUP_MAX`.
const COUNT_LIMIT: u32 = 32_767;

pub(super) fn parse(source: &[u8], options: PatternOptions) -> Result<Expression, PatternError> {
    let (repertoire, chars): (_, Vec<char>) = match str::from_utf8(source) {
        Ok(text) => (Repertoire::Unicode, text.chars().collect()),
        Err(_) => (Repertoire::Bytes, source.iter().copied().map(char::from).collect()),
    };
    let mut parser = PosixParser {
        source,
        rest: &chars,
        repertoire,
        options,
        open_groups: 0,
        groups: 0,
        closed_groups: 0,
        has_back_reference: false,
        size: 0,
    };
    let root = parser.alternation()?.term;
    Ok(Expression { root, has_back_reference: parser.has_back_reference })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum PosixToken {
    /// One of `( ) | * + ? { }`, spelt as this dialect spells the operator.
    Operator(char),
    Escaped(char),
    Plain(char),
    End,
}

/// A term, and how many groups and repetitions nest within it.
struct Nested {
    term: Term,
    depth: u32,
}

impl Nested {
    fn assertion(&self) -> Option<Look> {
        match &self.term {
            Term::Leaf(hir) => hir.properties().look_set().iter().next(),
            _ => None,
        }
    }
}

/// The bounds of a repetition.
type RepeatBounds = (u32, Option<u32>);

struct PosixParser<'a> {
    source: &'a [u8],
    rest: &'a [char],
    repertoire: Repertoire,
    options: PatternOptions,
    open_groups: u32,
    groups: usize,
    /// Bit `n` is set if `\n` may be used here.
    closed_groups: u16,
    has_back_reference: bool,
    size: usize,
}

impl<'a> PosixParser<'a> {
    fn is_basic(&self) -> bool {
        self.options.syntax == Syntax::Basic
    }

    fn error(&self, cause: impl ToString) -> PatternError {
        PatternError::invalid(self.source, cause)
    }

    /// The next token and what follows it.
    fn lex(&self) -> (PosixToken, &'a [char]) {
        let is_operator = |c: char| "()|+?{}".contains(c);
        match *self.rest {
            [] => (PosixToken::End, &[]),
            ['\\', c, ref rest @ ..] if self.is_basic() && is_operator(c) => {
                (PosixToken::Operator(c), rest)
            }
            ['\\', c, ref rest @ ..] => (PosixToken::Escaped(c), rest),
            [c, ref rest @ ..] if c == '*' || !self.is_basic() && is_operator(c) => {
                (PosixToken::Operator(c), rest)
            }
            [c, ref rest @ ..] => (PosixToken::Plain(c), rest),
        }
    }

    fn peek(&self) -> PosixToken {
        self.lex().0
    }

    fn take(&mut self) -> PosixToken {
        let token;
        (token, self.rest) = self.lex();
        token
    }

    fn alternation(&mut self) -> Result<Nested, PatternError> {
        // A branch cannot refer to the groups of another.
        let (closed_before, mut closed_after) = (self.closed_groups, 0);
        let (mut branches, mut depth) = (Vec::new(), 0);
        loop {
            self.closed_groups = closed_before;
            let branch = self.branch()?;
            closed_after |= self.closed_groups;
            depth = depth.max(branch.depth);
            branches.push(branch.term);
            if self.peek() != PosixToken::Operator('|') {
                self.closed_groups = closed_after;
                return Ok(Nested { term: Term::Alternation(branches), depth });
            }
            self.take();
        }
    }

    fn branch(&mut self) -> Result<Nested, PatternError> {
        let mut items: Vec<Nested> = Vec::new();
        loop {
            match self.peek() {
                PosixToken::End | PosixToken::Operator('|') => break,
                PosixToken::Operator(')') if self.open_groups > 0 => break,
                PosixToken::Operator(operator @ ('*' | '+' | '?' | '{')) => {
                    self.take();
                    self.repetition(operator, &mut items)?;
                }
                _ => items.push(self.atom(items.is_empty())?),
            }
        }
        let depth = items.iter().map(|item| item.depth).max().unwrap_or(0);
        Ok(Nested { term: Term::Concat(items.into_iter().map(|item| item.term).collect()), depth })
    }

    /// Applies the operator just read to the last of `items`, or adds it as a literal if it is one
    /// here.
    fn repetition(&mut self, operator: char, items: &mut Vec<Nested>) -> Result<(), PatternError> {
        let assertion = items.last().and_then(Nested::assertion);
        let has_operand = !items.is_empty() && assertion.is_none();
        if !has_operand
            && !self.is_basic()
            && self.open_groups > 0
            && self.rest.first() == Some(&')')
        {
            return Err(self.error(format!("{operator} has nothing to repeat")));
        }
        let is_leading = || items.iter().all(|item| item.assertion().is_some());
        let counts = match operator {
            // After text and an assertion, a basic `\{` is literal, yet GNU grep checks its contents.
            '{' if self.is_basic() && !has_operand && !is_leading() => {
                let contents = self.rest;
                self.interval()?;
                self.rest = contents;
                None
            }
            _ if !has_operand && self.is_basic() => None,
            '*' => Some((0, None)),
            '+' => Some((1, None)),
            '?' => Some((0, Some(1))),
            _ if has_operand => self.interval()?,
            _ => self.interval().unwrap_or(None),
        };
        let Some((min, max)) = counts else {
            items.push(self.literal(operator)?);
            return Ok(());
        };
        if min.max(max.unwrap_or(0)) > COUNT_LIMIT {
            return Err(self.error(format!("a repetition count is over {COUNT_LIMIT}")));
        }
        // GNU grep repeats `^` and `$`, but ignores an operator after a word assertion.
        if matches!(assertion, None | Some(Look::StartLF | Look::EndLF))
            && let Some(Nested { term, depth }) = items.pop()
        {
            items.push(self.nest(Term::Repeat { sub: Box::new(term), min, max }, depth)?);
        }
        Ok(())
    }

    /// Reads the `m,n}` after a `{`. Reads nothing if it fails, or if the brace is a literal.
    fn interval(&mut self) -> Result<Option<RepeatBounds>, PatternError> {
        let start = self.rest;
        let min = self.number();
        let (max, last) = match self.take() {
            PosixToken::Plain(',') => (self.number(), self.take()),
            PosixToken::Operator('}') if min.is_none() => (None, PosixToken::Plain(',')),
            last => (min, last),
        };
        let min = min.unwrap_or(0);
        if last == PosixToken::Operator('}') && max.is_none_or(|max| min <= max) {
            return Ok(Some((min, max)));
        }
        self.rest = start;
        if self.is_basic() || matches!(last, PosixToken::Operator('}') | PosixToken::Plain(',')) {
            return Err(self.error("an interval must be {m}, {m,}, {,n} or {m,n} with m at most n"));
        }
        Ok(None)
    }

    fn number(&mut self) -> Option<u32> {
        let mut number: Option<u32> = None;
        while let Some(digit) = self.rest.first().and_then(|c| c.to_digit(10)) {
            number = Some(number.unwrap_or(0).saturating_mul(10).saturating_add(digit));
            self.rest = &self.rest[1..];
        }
        number
    }

    fn atom(&mut self, opens_branch: bool) -> Result<Nested, PatternError> {
        let token = self.take();
        let closes_branch =
            matches!(self.peek(), PosixToken::End | PosixToken::Operator('|' | ')'));
        let (repertoire, ignore_case) = (self.repertoire, self.options.ignores_case());
        let word_look = |unicode: Look, ascii: Look| match repertoire {
            Repertoire::Unicode => Hir::look(unicode),
            Repertoire::Bytes => Hir::look(ascii),
        };
        let leaf = match token {
            PosixToken::Operator('(') => return self.group(),
            PosixToken::Operator(')') if self.is_basic() => return Err(self.error(r"unmatched \)")),
            PosixToken::Escaped(digit @ '1'..='9') => return self.back_reference(digit),
            PosixToken::Plain('\\') | PosixToken::End => {
                return Err(self.error("trailing backslash"));
            }
            PosixToken::Plain('^') if opens_branch || !self.is_basic() => Hir::look(Look::StartLF),
            PosixToken::Plain('$') if closes_branch || !self.is_basic() => Hir::look(Look::EndLF),
            PosixToken::Plain('.') => repertoire.any(),
            PosixToken::Plain('[') => bracket::parse(&mut self.rest, repertoire, ignore_case)
                .map_err(|cause| self.error(cause))?,
            PosixToken::Escaped('`') => Hir::look(Look::StartLF),
            PosixToken::Escaped('\'') => Hir::look(Look::EndLF),
            PosixToken::Escaped('b') => word_look(Look::WordUnicode, Look::WordAscii),
            PosixToken::Escaped('B') => word_look(Look::WordUnicodeNegate, Look::WordAsciiNegate),
            PosixToken::Escaped('<') => word_look(Look::WordStartUnicode, Look::WordStartAscii),
            PosixToken::Escaped('>') => word_look(Look::WordEndUnicode, Look::WordEndAscii),
            PosixToken::Escaped(letter @ ('w' | 'W' | 's' | 'S')) => repertoire.shorthand(letter),
            PosixToken::Operator(c) | PosixToken::Escaped(c) | PosixToken::Plain(c) => {
                return self.literal(c);
            }
        };
        self.leaf(leaf)
    }

    fn group(&mut self) -> Result<Nested, PatternError> {
        self.check_depth(self.open_groups)?;
        self.open_groups += 1;
        self.groups += 1;
        let number = self.groups;
        let Nested { term, depth } = self.alternation()?;
        if self.take() != PosixToken::Operator(')') {
            return Err(self.error(if self.is_basic() { r"unmatched \(" } else { "unmatched (" }));
        }
        self.open_groups -= 1;
        if number <= 9 {
            self.closed_groups |= 1 << number;
        }
        self.nest(Term::Group(number, Box::new(term)), depth)
    }

    fn back_reference(&mut self, digit: char) -> Result<Nested, PatternError> {
        let number = digit as usize - '0' as usize;
        if self.closed_groups & (1 << number) == 0 {
            return Err(self.error(format!("\\{digit} refers to no group that ends before it")));
        }
        self.has_back_reference = true;
        self.grow(super::GroupTrees::SIZE_LIMIT)?;
        Ok(Nested { term: Term::BackReference(number), depth: 0 })
    }

    fn literal(&mut self, c: char) -> Result<Nested, PatternError> {
        self.leaf(self.repertoire.single(c, self.options.ignores_case()))
    }

    fn leaf(&mut self, hir: Hir) -> Result<Nested, PatternError> {
        self.grow(tree::size(&hir))?;
        Ok(Nested { term: Term::Leaf(hir), depth: 0 })
    }

    fn grow(&mut self, size: usize) -> Result<(), PatternError> {
        self.size += size;
        if self.size > tree::SIZE_LIMIT { Err(PatternError::TooBig) } else { Ok(()) }
    }

    fn nest(&self, term: Term, inner_depth: u32) -> Result<Nested, PatternError> {
        self.check_depth(inner_depth)?;
        Ok(Nested { term, depth: inner_depth + 1 })
    }

    fn check_depth(&self, depth: u32) -> Result<(), PatternError> {
        if depth < tree::DEPTH_LIMIT {
            return Ok(());
        }
        Err(self.error(format!("groups and repetitions nest over {} deep", tree::DEPTH_LIMIT)))
    }
}
