//! Undoes JSON's escapes, which quoted `key=value` pairs use too.

use std::borrow::Cow;

/// Each byte that may follow a backslash, beside the byte that the two stand for.
pub const SHORT_ESCAPES: [(u8, u8); 9] = [
    (b'"', b'"'),
    (b'\'', b'\''),
    (b'\\', b'\\'),
    (b'/', b'/'),
    (b'b', 0x08),
    (b'f', 0x0C),
    (b'n', b'\n'),
    (b'r', b'\r'),
    (b't', b'\t'),
];

/// A backslash that starts no escape stays as it is. Half of a surrogate pair becomes U+FFFD.
#[inline]
pub(super) fn unescaped(text: &[u8]) -> Cow<'_, [u8]> {
    if text.contains(&b'\\') { Cow::Owned(undo_escapes(text)) } else { Cow::Borrowed(text) }
}

fn undo_escapes(mut text: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(text.len());
    while let Some(at) = memchr::memchr(b'\\', text) {
        plain.extend(&text[..at]);
        let (c, len) = first_escape(&text[at..]).unwrap_or(('\\', 1));
        plain.extend(c.encode_utf8(&mut [0; 4]).bytes());
        text = &text[at + len..];
    }
    plain.extend(text);
    plain
}

/// The character that the escape at the start of `text` stands for, and that escape's length.
fn first_escape(text: &[u8]) -> Option<(char, usize)> {
    const UNIT_LEN: usize = r"\u0000".len();
    if let Some(&(_, byte)) = SHORT_ESCAPES.iter().find(|(letter, _)| text.get(1) == Some(letter)) {
        return Some((byte.into(), 2));
    }
    let units = text.chunks_exact(UNIT_LEN).map_while(code_unit);
    Some(match char::decode_utf16(units).next()? {
        Ok(c) => (c, c.len_utf16() * UNIT_LEN),
        Err(_) => (char::REPLACEMENT_CHARACTER, UNIT_LEN),
    })
}

fn code_unit(escape: &[u8]) -> Option<u16> {
    let add_digit = |unit: u16, &byte: &u8| Some(unit << 4 | char::from(byte).to_digit(16)? as u16);
    escape.strip_prefix(br"\u")?.iter().try_fold(0, add_digit)
}
