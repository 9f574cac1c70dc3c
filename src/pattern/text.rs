//! Lines, characters and words in text that need not be valid UTF-8.

use std::ops::Range;

use memchr::{memchr, memrchr};

/// The line that holds position `at`, less its `\n`. It starts no earlier than `from`.
pub(super) fn line_around(text: &[u8], from: usize, at: usize) -> Range<usize> {
    memrchr(b'\n', &text[from..at]).map_or(from, |found| from + found + 1)..line_end(text, at)
}

/// The first `\n` from `at` on, or the end of the text.
pub(super) fn line_end(text: &[u8], at: usize) -> usize {
    memchr(b'\n', &text[at..]).map_or(text.len(), |found| at + found)
}

/// Splits `text` at each `\n`. A final `\n` gives an empty last line.
#[inline]
pub(super) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', text).chain([text.len()]);
    ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

/// The character that `text` starts with, if it starts with a valid one.
pub(super) fn first_char(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

/// Whether a word character ends at `at`, and whether one starts there; `None` inside a character.
/// A byte that is not part of a valid character is not a word character.
pub(super) fn word_sides(text: &[u8], at: usize) -> Option<(bool, bool)> {
    // The edges of the text count as blanks.
    let sides = [text[..at].last(), text.get(at)].map(|byte| byte.copied().unwrap_or(b' '));
    if sides.is_ascii() {
        return Some(sides.map(|byte| byte.is_ascii_alphanumeric() || byte == b'_').into());
    }
    let is_word = regex_syntax::is_word_character;
    let lead = (at.saturating_sub(4)..at).rfind(|&index| text[index] & 0xC0 != 0x80);
    let before = match lead.and_then(|lead| Some((lead, first_char(&text[lead..])?))) {
        Some((lead, c)) if lead + c.len_utf8() > at => return None,
        Some((lead, c)) => lead + c.len_utf8() == at && is_word(c),
        None => false,
    };
    Some((before, first_char(&text[at..]).is_some_and(is_word)))
}

/// Whether `span` has no word character on either side.
pub(super) fn is_whole_word(text: &[u8], span: &Range<usize>) -> bool {
    matches!(word_sides(text, span.start), Some((false, _)))
        && matches!(word_sides(text, span.end), Some((_, false)))
}

/// Collects the non-empty matches of a line, given a way to find the first from a position on.
pub(super) fn collect_spans<E>(
    line: &[u8],
    out: &mut Vec<Range<usize>>,
    mut find: impl FnMut(usize) -> Result<Option<Range<usize>>, E>,
) -> Result<(), E> {
    let mut from = 0;
    while from < line.len() {
        let Some(span) = find(from)? else { break };
        from = span.end;
        if span.is_empty() {
            from += first_char(&line[from..]).map_or(1, char::len_utf8);
        } else {
            out.push(span);
        }
    }
    Ok(())
}
