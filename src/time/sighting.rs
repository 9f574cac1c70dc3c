//! Describes where in its line a stamp was found, so that stamps in the same place on different
//! lines can be grouped.

use super::forms::{Form, FoundStamp};
use super::line::{TrimmedLine, before_colour_codes};
use super::scanner::StampScanner;
use crate::fields::json::Leaf;

/// Stamps that stand after more fields than this are all counted alike.
pub(super) const MOST_FIELDS: u8 = 31;
const MOST_KEY_LEN: usize = 64;
/// The bytes that [`count_fields`] has to look at.
const IS_MARK: [bool; 256] = {
    let (marks, mut table, mut index) = (b" ,|;\t\"[](){}\x1b", [false; 256], 0);
    while index < marks.len() {
        table[marks[index] as usize] = true;
        index += 1;
    }
    table
};

/// Where a log's stamps stand, in the respects that cannot vary from one entry to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub is_indented: bool,
    pub place: StampPlace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum StampPlace {
    /// At the very start of the line.
    Start(Form),
    /// After the byte `opener`, in a line whose fields are separated by `delimiter`.
    Field { form: Form, opener: u8, delimiter: u8 },
    /// After the byte `opener` and a key of this [`hash`], as in `time="`.
    Keyed { form: Form, opener: u8, key: u32 },
    /// In a JSON record, under a key whose hash with its parent's is `path`.
    Record { has_prefix: bool, depth: u8, path: u32 },
    /// Under the key that the user has named.
    Named,
}

/// The details in which stamps at one [`Site`] may differ. They tell `Date: ` from `Expires: `, for
/// example.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    /// The hash of the word before the stamp. If that is its key, then of the line's first word.
    pub word: u32,
    /// What the field before the stamp ends with, as a number below 8.
    pub closer: u8,
    /// See [`FoundStamp::ending`].
    pub ending: u8,
}

impl Variant {
    pub const CLOSING_BRACKET: u8 = 1;
}

#[derive(Clone, Copy)]
pub(super) struct PlacedStamp<'a> {
    pub found: FoundStamp,
    pub site: Site,
    /// How many fields come before it.
    pub fields: u8,
    pub variant: Variant,
    /// Where it is in the body of its line.
    pub column: usize,
    /// Its key and that key's parent, or else nothing.
    pub keys: [&'a [u8]; 2],
    /// Whether it is only the start of a JSON string.
    pub is_partial: bool,
    /// Whether it is in a row of a table, after a quoted cell that began on an earlier line.
    pub follows_broken_cell: bool,
}

impl<'a> PlacedStamp<'a> {
    #[inline]
    fn new(line: TrimmedLine<'a>, place: StampPlace, column: usize, found: FoundStamp) -> Self {
        Self {
            found,
            site: Site { is_indented: line.is_indented, place },
            fields: 0,
            variant: Variant { ending: found.ending(), ..Variant::default() },
            column,
            keys: [&[]; 2],
            is_partial: false,
            follows_broken_cell: false,
        }
    }

    /// For a stamp that was found at `column`, outside any JSON record.
    #[inline(always)]
    pub fn in_text(line: TrimmedLine<'a>, column: usize, found: FoundStamp) -> Self {
        let (prefix, form) = (&line.body[..column], found.form);
        let Some(&opener) = prefix.last() else {
            return Self::new(line, StampPlace::Start(form), column, found);
        };
        let prefix = before_colour_codes(prefix);
        if let Some(key) = key_at_end(prefix) {
            let place = StampPlace::Keyed { form, opener, key: hash(key) };
            let mut sighting = Self::new(line, place, column, found);
            (sighting.keys[0], sighting.variant.word) = (key, first_word(line));
            return sighting;
        }
        let before = before_colour_codes(trim_end(prefix, |byte| {
            matches!(byte, b' ' | b'[' | b'(' | b'<' | b'"' | b'\'')
        }));
        let delimiter = match before.last() {
            Some(&mark @ (b',' | b'|' | b';' | b'\t')) => mark,
            _ => b' ',
        };
        let mut sighting =
            Self::new(line, StampPlace::Field { form, opener, delimiter }, column, found);
        match count_fields(prefix, delimiter) {
            Some(fields) => sighting.fields = fields,
            None => (sighting.fields, sighting.follows_broken_cell) = (MOST_FIELDS, true),
        }
        sighting.variant.word = last_word(before);
        sighting.variant.closer = match before.last() {
            // The stamp has its own bracket, so what comes before that does not matter.
            _ if prefix.ends_with(b"[") => 0,
            Some(b']' | b')' | b'}' | b'>') => Variant::CLOSING_BRACKET,
            Some(b':') => 2,
            Some(byte) if byte.is_ascii_alphanumeric() => 3,
            Some(_) => 4,
            None => 0,
        };
        sighting
    }

    /// For a stamp that `leaf` starts with.
    #[inline]
    pub fn in_record(
        line: TrimmedLine<'a>,
        place: StampPlace,
        leaf: &Leaf<'a>,
        found: FoundStamp,
    ) -> Self {
        Self {
            variant: Variant::default(),
            keys: [leaf.key, leaf.parent],
            // A bracket or the name of a zone may follow.
            is_partial: leaf.text.len() > found.len + " (CEST)".len(),
            ..Self::new(line, place, line.body.len() - leaf.unread, found)
        }
    }

    /// For a stamp under the key that the user has named.
    pub fn named(line: TrimmedLine<'a>, found: FoundStamp) -> Self {
        let variant = Variant { word: first_word(line), ..Variant::default() };
        Self { variant, ..Self::new(line, StampPlace::Named, 0, found) }
    }
}

impl StampPlace {
    #[inline]
    pub fn of_leaf(leaf: &Leaf<'_>, has_prefix: bool) -> Self {
        let path = hash(leaf.key) ^ hash(leaf.parent).rotate_left(1);
        Self::Record { has_prefix, depth: leaf.depth.min(u8::MAX.into()) as u8, path }
    }

    pub fn form(self) -> Option<Form> {
        match self {
            Self::Start(form) | Self::Field { form, .. } | Self::Keyed { form, .. } => Some(form),
            Self::Record { .. } | Self::Named => None,
        }
    }
}

/// The 32-bit FNV-1a of a key's or a word's first bytes. Archives store it.
#[inline]
pub(super) fn hash(name: &[u8]) -> u32 {
    let bytes = name.iter().take(MOST_KEY_LEN);
    bytes.fold(0x811c_9dc5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

#[inline]
fn trim_end(text: &[u8], is_trimmed: impl Fn(u8) -> bool) -> &[u8] {
    &text[..text.iter().rposition(|&byte| !is_trimmed(byte)).map_or(0, |last| last + 1)]
}

/// The `key` of `key=`, `key="`, `"key": "`, `key(` or `<key>`.
#[inline]
fn key_at_end(prefix: &[u8]) -> Option<&[u8]> {
    let unquoted = match prefix {
        [before @ .., b'"' | b'\''] => before,
        _ => prefix,
    };
    let before = match (unquoted, unquoted.trim_ascii_end()) {
        ([before @ .., b'=' | b'(' | b'>'], _) | (_, [before @ .., b'"' | b'\'', b':']) => {
            before_colour_codes(before)
        }
        _ => return None,
    };
    let is_key_byte = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.@$".contains(&byte);
    let key = &before[trim_end(before, is_key_byte).len()..];
    key.last().is_some_and(u8::is_ascii_alphabetic).then_some(key)
}

#[inline]
fn first_word(line: TrimmedLine<'_>) -> u32 {
    hash(StampScanner(line.body).take_while(u8::is_ascii_alphabetic))
}

/// The letters at the end of `text`, or just before its closing punctuation.
#[inline]
fn last_word(text: &[u8]) -> u32 {
    let text = trim_end(text, |byte| byte.is_ascii_punctuation() || byte.is_ascii_whitespace());
    hash(&text[trim_end(text, |byte| byte.is_ascii_alphabetic()).len()..])
}

/// How many delimiters `prefix` has outside brackets and quotes. A run of blanks counts once.
/// `None` if it starts within a quoted cell of a table.
#[inline]
fn count_fields(prefix: &[u8], delimiter: u8) -> Option<u8> {
    let (mut fields, mut with_bracketed, mut depth, mut is_quoted) = (0u32, 0u32, 0u32, false);
    let (mut rest, mut is_after_blank) = (prefix, false);
    while let Some(at) = rest.iter().position(|&byte| IS_MARK[usize::from(byte)]) {
        let mut code = StampScanner(&rest[at..]);
        let byte = rest[at];
        is_after_blank &= at == 0;
        if byte == 0x1b && code.colour_code() {
            rest = code.0;
            continue;
        }
        match byte {
            b'"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            b'[' | b'(' | b'{' => depth += 1,
            b']' | b')' | b'}' => depth = depth.saturating_sub(1),
            b' ' if is_after_blank => {}
            _ if byte == delimiter => {
                fields += u32::from(depth == 0);
                with_bracketed += 1;
            }
            _ => {}
        }
        (rest, is_after_blank) = (&rest[at + 1..], byte == b' ');
    }
    if delimiter != b' ' {
        if is_quoted != prefix.ends_with(b"\"") && first_quote_ends_cell(prefix, delimiter) {
            return None;
        }
        // A cell may open a bracket that it never closes.
        if depth > u32::from(matches!(prefix, [.., b'[' | b'('])) {
            fields = with_bracketed;
        }
    }
    Some(fields.min(MOST_FIELDS.into()) as u8)
}

/// Whether the first quote of `row` that is not doubled comes just before a delimiter.
fn first_quote_ends_cell(mut row: &[u8], delimiter: u8) -> bool {
    while let Some(at) = memchr::memchr(b'"', row) {
        match &row[at + 1..] {
            [b'"', rest @ ..] => row = rest,
            rest => return rest.first() == Some(&delimiter),
        }
    }
    false
}
