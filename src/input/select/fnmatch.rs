//! Globs as GNU grep reads them, which is as `fnmatch` does in a UTF-8 locale.
//!
//! `*` crosses `/`, braces are not special, and `?` and a bracket take one character. The C
//! library's function depends on the process's locale, and `globset` takes bytes.

use std::ops::RangeInclusive;

use crate::input::InputError;

#[derive(Debug)]
pub(super) struct Wildcard {
    tokens: Vec<GlobToken>,
    /// The plain text that it ends with, which rules out most names at once.
    ending: Vec<u8>,
    has_slash: bool,
}

#[derive(Debug)]
enum GlobToken {
    Literal(Symbol),
    /// `?`
    AnyOne,
    /// `*`
    AnyRun,
    Bracket {
        negated: bool,
        items: Vec<BracketItem>,
    },
}

/// A character, or a byte that is not valid UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Symbol {
    Char(char),
    Stray(u8),
}

#[derive(Debug)]
enum BracketItem {
    Range(RangeInclusive<Symbol>),
    Class(fn(char) -> bool),
}

/// The name in a `[:name:]` that names no class.
struct UnknownClass<'a>(&'a [u8]);

impl Wildcard {
    pub fn new(glob: &[u8]) -> Result<Self, InputError> {
        let tokens = parse(glob).map_err(|UnknownClass(name)| InputError::Glob {
            glob: String::from_utf8_lossy(glob).into_owned(),
            reason: format!("there is no class [:{}:]", name.escape_ascii()),
        })?;
        let ascii_from_end = tokens.iter().rev().map_while(|token| match *token {
            GlobToken::Literal(Symbol::Char(c)) if c.is_ascii() => Some(c as u8),
            _ => None,
        });
        let mut ending: Vec<u8> = ascii_from_end.collect();
        ending.reverse();
        Ok(Self { tokens, ending, has_slash: glob.contains(&b'/') })
    }

    pub fn has_slash(&self) -> bool {
        self.has_slash
    }

    /// Whether it matches the whole of `name`, in time at most the product of their lengths.
    pub fn matches(&self, name: &[u8]) -> bool {
        let Some(mut rest) = name.strip_suffix(&self.ending[..]) else { return false };
        let mut tokens = &self.tokens[..self.tokens.len() - self.ending.len()];
        // After a mismatch, only the latest `*` needs to match more text. This holds the tokens and
        // the text that follow it.
        let mut retry = None;
        loop {
            match (tokens, split_symbol(rest)) {
                ([], None) | ([GlobToken::AnyRun], _) => return true,
                ([GlobToken::AnyRun, later @ ..], _) => {
                    tokens = later;
                    retry = Some((later, rest));
                }
                ([token, later @ ..], Some((symbol, after))) if token.takes(symbol) => {
                    tokens = later;
                    rest = after;
                }
                _ => {
                    let Some((later, from)) = retry else { return false };
                    let Some((_, after)) = split_symbol(from) else { return false };
                    tokens = later;
                    rest = after;
                    retry = Some((later, after));
                }
            }
        }
    }
}

impl GlobToken {
    fn takes(&self, symbol: Symbol) -> bool {
        let is_in = |item: &BracketItem| match item {
            BracketItem::Range(range) => range.contains(&symbol),
            BracketItem::Class(has) => matches!(symbol, Symbol::Char(c) if has(c)),
        };
        match self {
            Self::Literal(own) => *own == symbol,
            Self::AnyOne | Self::AnyRun => true,
            Self::Bracket { negated, items } => items.iter().any(is_in) != *negated,
        }
    }
}

/// The first symbol of `text`, and what follows it.
fn split_symbol(text: &[u8]) -> Option<(Symbol, &[u8])> {
    const LONGEST_CHAR: usize = 4;
    let (&first, rest) = text.split_first()?;
    if first.is_ascii() {
        return Some((Symbol::Char(first.into()), rest));
    }
    let start = text[..text.len().min(LONGEST_CHAR)].utf8_chunks().next()?;
    Some(match start.valid().chars().next() {
        Some(c) => (Symbol::Char(c), &text[c.len_utf8()..]),
        None => (Symbol::Stray(first), rest),
    })
}

fn parse(mut glob: &[u8]) -> Result<Vec<GlobToken>, UnknownClass<'_>> {
    let (mut tokens, mut is_literal) = (Vec::new(), true);
    while let Some((symbol, rest)) = split_symbol(glob) {
        let literal = (GlobToken::Literal(symbol), rest);
        is_literal &= !matches!(symbol, Symbol::Char('*' | '?' | '['));
        let (token, rest) = match symbol {
            Symbol::Char('*') => (GlobToken::AnyRun, rest),
            Symbol::Char('?') => (GlobToken::AnyOne, rest),
            Symbol::Char('[') => parse_bracket(rest)?.unwrap_or(literal),
            Symbol::Char('\\') => match split_symbol(rest) {
                Some((escaped, rest)) => (GlobToken::Literal(escaped), rest),
                // grep compares a glob that has no wildcard as a string. To `fnmatch`, a last
                // backslash matches nothing.
                None if is_literal => literal,
                None => (GlobToken::Bracket { negated: false, items: Vec::new() }, rest),
            },
            _ => literal,
        };
        tokens.push(token);
        glob = rest;
    }
    Ok(tokens)
}

/// Reads what follows a `[`, up to its `]`. If there is none, the `[` stands for itself.
fn parse_bracket(text: &[u8]) -> Result<Option<(GlobToken, &[u8])>, UnknownClass<'_>> {
    let (negated, mut rest) = match text {
        [b'!' | b'^', rest @ ..] => (true, rest),
        _ => (false, text),
    };
    let mut items = Vec::new();
    loop {
        if let [b']', after @ ..] = rest
            && !items.is_empty()
        {
            return Ok(Some((GlobToken::Bracket { negated, items }, after)));
        }
        if let Some((name, after)) = split_class(rest) {
            items.push(BracketItem::Class(class(name).ok_or(UnknownClass(name))?));
            rest = after;
            continue;
        }
        let Some((low, after_low)) = split_element(rest) else { return Ok(None) };
        let (high, after) = match after_low {
            [b'-', end @ ..] if !end.starts_with(b"]") => {
                split_element(end).unwrap_or((low, after_low))
            }
            _ => (low, after_low),
        };
        items.push(BracketItem::Range(low..=high));
        rest = after;
    }
}

/// The name in a leading `[:name:]`, and what follows that.
fn split_class(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let text = text.strip_prefix(b"[:")?;
    let (name, rest) = text.split_at(text.iter().take_while(|b| b.is_ascii_lowercase()).count());
    Some((name, rest.strip_prefix(b":]")?))
}

/// One symbol of a bracket, written as it is, escaped, or as `[.c.]` or `[=c=]`.
fn split_element(text: &[u8]) -> Option<(Symbol, &[u8])> {
    if let [b'[', mark @ (b'.' | b'='), inside @ ..] = text
        && let Some((symbol, rest)) = split_symbol(inside)
        && let Some(after) = rest.strip_prefix(&[*mark, b']'])
    {
        return Some((symbol, after));
    }
    split_symbol(text.strip_prefix(b"\\").unwrap_or(text))
}

fn class(name: &[u8]) -> Option<fn(char) -> bool> {
    Some(match name {
        b"alnum" => char::is_alphanumeric,
        b"alpha" => char::is_alphabetic,
        b"blank" => |c| c == '\t' || (c.is_whitespace() && !c.is_control()),
        b"cntrl" => char::is_control,
        b"digit" => |c| c.is_ascii_digit(),
        b"graph" => |c| !c.is_control() && !c.is_whitespace(),
        b"lower" => char::is_lowercase,
        b"print" => |c| !c.is_control(),
        b"punct" => |c| !c.is_control() && !c.is_whitespace() && !c.is_alphanumeric(),
        b"space" => char::is_whitespace,
        b"upper" => char::is_uppercase,
        b"xdigit" => |c| c.is_ascii_hexdigit(),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use std::ffi::CString;

    use super::*;

    fn matches(glob: impl AsRef<[u8]>, name: impl AsRef<[u8]>) -> bool {
        Wildcard::new(glob.as_ref()).unwrap().matches(name.as_ref())
    }

    #[test]
    fn question_marks_and_brackets_take_characters() {
        for glob in ["caf?", "caf[é]", "caf[à-ÿ]", "caf[!e]", "caf[[:lower:]]", "*[[.é.]]"] {
            assert!(matches(glob, "café"), "{glob}");
        }
        assert!(!matches("caf??", "café") && !matches("caf[!é]", "café"));
        assert!(matches("caf?", b"caf\xe9") && matches(b"*\xe9", b"caf\xe9"));
    }

    #[test]
    fn a_last_backslash_is_plain_only_in_a_glob_without_wildcards() {
        assert!(matches(r"a\", r"a\") && !matches(r"?\", r"a\"));
    }

    #[test]
    fn many_stars_do_not_take_exponential_time() {
        assert!(!matches("*a".repeat(40) + "*b?", "a".repeat(4000)));
    }

    #[test]
    fn ascii_globs_match_as_the_c_librarys_do() {
        const PARTS: [&str; 16] = [
            "a",
            "b",
            "1",
            "/",
            "*",
            "*",
            "?",
            r"\*",
            "{",
            "]",
            "[ab]",
            "[!a]",
            "[]a]",
            "[0-a]",
            "[a-]",
            "[[:digit:]*]",
        ];
        let (mut rng, mut matched) = (fastrand::Rng::with_seed(11), 0);
        for _ in 0..50_000 {
            let glob: String = (0..rng.usize(..5)).map(|_| PARTS[rng.usize(..16)]).collect();
            let name: Vec<u8> = (0..rng.usize(..5)).map(|_| b"aab1/*]-{"[rng.usize(..9)]).collect();
            let [c_glob, c_name] = [glob.as_bytes(), &name].map(|text| CString::new(text).unwrap());
            // SAFETY: both strings end in a NUL and outlive the call.
            let expected = unsafe { libc::fnmatch(c_glob.as_ptr(), c_name.as_ptr(), 0) } == 0;
            assert_eq!(matches(&glob, &name), expected, "{glob} on {c_name:?}");
            matched += usize::from(expected);
        }
        assert!(matched > 2000);
    }
}
