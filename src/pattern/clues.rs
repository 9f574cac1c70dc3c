//! Clues: expressions that match in every line whose field passes a test.
//!
//! The summary and the engines use them to rule out lines without parsing any. A clue allows for
//! each way of writing a value: `/` may be `\/` or `\u002f`, and 1500 may be `1.5e3`. The one
//! exception: ASCII letters and digits are assumed not to be written as escapes. Otherwise there
//! would be no string that the line is sure to contain.

use std::sync::Arc;

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind};

use super::condition::Condition;
use super::{needles, tree};
use crate::fields::{Number, Relation, SHORT_ESCAPES};
use crate::summary::{GRAM_LEN, is_odd_char};

/// What lies between a key and its value, in a record or in a pair.
const SEPARATOR: &str = r#"(?: " \s* : \s* "? | = ["']? )"#;
const ANY_ESCAPE: &str = r"\\ (?: u [[:xdigit:]]{4} (?: \\u [[:xdigit:]]{4} )? | [^u] )";
/// The start of a number with an exponent or an escape, whose size cannot be told by counting digits.
const SCALED_OR_ESCAPED: &str = r"[-+.0-9]* [eE\\]";

/// A clue uses at most this many bytes of a key or a value, and this many digits of a number.
const MOST_BYTES: usize = 128;
const MOST_DIGITS: usize = 40;
/// A pattern that is larger than this, by [`tree::size`], gives no clue.
const LARGEST_PATTERN: usize = 2000;

pub(super) struct Clue {
    pub(super) condition: Arc<Condition>,
    /// Whether it is worth searching text or codewords for. Every clue is looked up in summaries.
    pub(super) is_searchable: bool,
}

impl Clue {
    fn searchable(hir: Hir) -> Self {
        Self { condition: Arc::new(Condition::of_tree(hir)), is_searchable: true }
    }

    fn for_summary(hir: Hir) -> Self {
        Self { is_searchable: false, ..Self::searchable(hir) }
    }
}

pub(super) fn of_comparison(
    key: &[u8],
    relation: Relation,
    operand: &[u8],
    ignores_case: bool,
) -> Vec<Clue> {
    let (mut clues, value) = match (relation, Number::parse(operand)) {
        (Relation::Equal, Some(number)) => equal_number(&number),
        (Relation::Equal, None) => equal_text(start_of(operand), ignores_case),
        (Relation::Above | Relation::AtLeast, Some(bound)) => (Vec::new(), at_least(&bound)),
        (Relation::Below | Relation::AtMost, Some(bound)) => (Vec::new(), at_most(&bound)),
        _ => (Vec::new(), Hir::empty()),
    };
    clues.extend(of_key(key, value));
    clues
}

pub(super) fn of_pattern(key: &[u8], pattern: &Condition) -> Vec<Clue> {
    let outline = pattern.outline().filter(|it| tree::size(&it.hir) <= LARGEST_PATTERN);
    let selective = outline.filter(|outline| needles::frequency(outline) < 1.0);
    let of_value = selective.map(|outline| Clue::searchable(in_any_spelling(&outline.hir)));
    of_value.into_iter().chain(of_key(key, Hir::empty())).collect()
}

/// The clues for `key` followed by a value whose start matches `value`. Dots in the key may lead into
/// nested objects, so each part of it gets a clue of its own.
fn of_key(key: &[u8], value: Hir) -> Vec<Clue> {
    let mut parts = key.split(|&byte| byte == b'.');
    let last = parts.next_back().unwrap_or_default();
    let outer = parts.map(|part| Clue::for_summary(in_any_spelling(&Hir::literal(start_of(part)))));
    let last = if last.len() <= MOST_BYTES { last } else { &[] };
    let shape = Hir::concat(vec![in_any_spelling(&Hir::literal(last)), parse(SEPARATOR), value]);
    outer.chain([Clue::searchable(shape)]).collect()
}

/// Clues for a value that equals `text`, and a tree for its start.
fn equal_text(text: &[u8], ignores_case: bool) -> (Vec<Clue>, Hir) {
    let words = text.split(|byte| !byte.is_ascii_alphanumeric());
    let longest = words.max_by_key(|word| word.len()).filter(|word| word.len() >= GRAM_LEN);
    let word = longest.map(|word| Clue::searchable(tree::literal(word, ignores_case)));
    (Vec::from_iter(word), in_any_spelling(&tree::literal(text, ignores_case)))
}

/// As [`equal_text`], for a number. However it is written, its significant digits appear in order, with
/// at most one decimal point among them.
fn equal_number(number: &Number<'_>) -> (Vec<Clue>, Hir) {
    let digits: String = number.digits().take(MOST_DIGITS).map(char::from).collect();
    let mut clues = Vec::new();
    if digits.len() >= GRAM_LEN {
        let (front, back) = digits.split_at(digits.len() / 2);
        let pointed = |at| {
            in_any_spelling(&Hir::literal([&digits[..at], &digits[at..]].join(".").into_bytes()))
        };
        let spellings = (1..digits.len()).map(pointed).chain([Hir::literal(digits.as_bytes())]);
        clues.push(Clue::searchable(parse(&format!("{front}|{back}"))));
        clues.push(Clue::for_summary(Hir::alternation(spellings.collect())));
    }
    let in_order: String = digits.chars().map(|digit| format!(r"{digit} \.?")).collect();
    let end = if digits.len() < MOST_DIGITS { "[0.]* (?: [^.0-9] | $ )" } else { "" };
    (clues, parse(&format!(r"[-+.0]* (?: {in_order} {end} | [.0-9]* \\ )")))
}

/// Matches the start of every number that is at least `bound`, and of few others.
fn at_least(bound: &Number<'_>) -> Hir {
    let Some((first, more)) = whole_part(bound) else { return Hir::empty() };
    let (as_long, longer) =
        (format!(r"[{first}-9] \d{{{more}}}"), format!(r"[1-9] \d \d{{{more}}}"));
    parse(&format!(r"\+? 0* (?: {as_long} | {longer} ) | {SCALED_OR_ESCAPED}"))
}

/// Matches the start of every number that is at most `bound`, and of few others.
fn at_most(bound: &Number<'_>) -> Hir {
    let Some((first, more)) = whole_part(bound) else { return Hir::empty() };
    parse(&format!(r"- | \+? 0* [0-{first}]? \d{{0,{more}}} (?: \D | $ ) | {SCALED_OR_ESCAPED}"))
}

/// The first digit of `number`, and how many more come before its decimal point. `None` if it is
/// below 1, or very long.
fn whole_part(number: &Number<'_>) -> Option<(char, u64)> {
    let len = number.whole_digits().filter(|&len| len <= MOST_DIGITS as u64)?;
    Some((number.digits().next()?.into(), len - 1))
}

/// `text`, cut at the first character boundary from [`MOST_BYTES`] on.
fn start_of(text: &[u8]) -> &[u8] {
    let starts_char = |&at: &usize| text[at] & 0xC0 != 0x80;
    &text[..(MOST_BYTES..text.len()).find(starts_char).unwrap_or(text.len())]
}

/// Widens `hir`, which matches in a decoded value, to match in the value as a line spells it, with or
/// without escapes.
fn in_any_spelling(hir: &Hir) -> Hir {
    tree::map_leaves(hir, &mut |leaf| match leaf {
        HirKind::Literal(literal) => {
            let chunks = literal.0.utf8_chunks().flat_map(|chunk| {
                chunk.valid().chars().map(spellings).chain([Hir::literal(chunk.invalid())])
            });
            Some(Hir::concat(chunks.collect()))
        }
        HirKind::Class(class) if may_be_escaped(class) => {
            Some(Hir::alternation(vec![Hir::class(class.clone()), parse(ANY_ESCAPE)]))
        }
        HirKind::Look(_) => Some(Hir::empty()),
        _ => None,
    })
}

fn spellings(c: char) -> Hir {
    let itself = Hir::literal(c.to_string().into_bytes());
    if c.is_ascii_alphanumeric() {
        return itself;
    }
    let units: String =
        c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!(r"\\u (?i:{unit:04x})")).collect();
    let short = SHORT_ESCAPES.iter().filter(|&&(_, byte)| c == char::from(byte));
    let escapes = short.map(|&(letter, _)| Hir::literal([b'\\', letter])).chain([parse(&units)]);
    Hir::alternation((c != '\n').then_some(itself).into_iter().chain(escapes).collect())
}

/// Whether `class` has a member that may be written as an escape. The Kelvin sign and the long s
/// fold to `k` and `s`, and count as ASCII letters here.
fn may_be_escaped(class: &Class) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || is_odd_char(c);
    match class {
        Class::Unicode(set) => !set.iter().flat_map(|it| it.start()..=it.end()).all(is_plain),
        Class::Bytes(set) => {
            !set.iter().flat_map(|it| it.start()..=it.end()).all(|it| it.is_ascii_alphanumeric())
        }
    }
}

/// Parses one of this file's own expressions. They match bytes, and blanks in them are ignored.
fn parse(source: &str) -> Hir {
    let parsed = ParserBuilder::new()
        .utf8(false)
        .unicode(false)
        .ignore_whitespace(true)
        .build()
        .parse(source);
    tree::within_line(&parsed.expect("the expression is valid"))
}
