//! Splits text into lines, and trims each to the part in which a stamp is looked for.

use super::scanner::{MOST_COLOUR_CODE_LEN, StampScanner};

/// Only this much of a line is looked at, so that a long one need not be held whole.
pub const LINE_REACH: usize = 256 << 10;
pub(super) const UTF8_MARK: &[u8] = "\u{feff}".as_bytes();
/// Leading spaces are padding, and not indentation, if they right-align a level or a number that
/// ends within this many bytes.
const MOST_ALIGNED_LEN: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct TrimmedLine<'a> {
    /// What follows any byte-order mark, NULs, colour codes and blanks.
    pub body: &'a [u8],
    pub is_indented: bool,
}

impl<'a> TrimmedLine<'a> {
    /// `text` is without its newline.
    #[inline]
    pub fn new(text: &'a [u8]) -> Self {
        match text.first() {
            Some(b'!'..=b'~') | None => Self { body: within_reach(text), is_indented: false },
            Some(_) => Self::after_margin(text),
        }
    }

    fn after_margin(text: &'a [u8]) -> Self {
        // A log that was truncated under its writer goes on after any number of NULs.
        let mut rest = StampScanner(within_reach(without_nuls(text)));
        rest.0 = rest.0.strip_prefix(UTF8_MARK).unwrap_or(rest.0);
        let (mut spaces, mut has_tab) = (0, false);
        loop {
            if rest.eat(b' ') {
                spaces += 1;
            } else if rest.eat(b'\t') {
                has_tab = true;
            } else if !rest.eat(b'\r') && !rest.colour_code() {
                break;
            }
        }
        let is_indented = has_tab || (spaces > 0 && !starts_aligned_right(rest.0, spaces));
        Self { body: rest.0, is_indented }
    }
}

#[inline]
fn within_reach(text: &[u8]) -> &[u8] {
    &text[..text.len().min(LINE_REACH)]
}

pub(super) fn without_nuls(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|&&byte| byte == 0).count()..]
}

/// Whether the `spaces` before `body` only pad a word such as `INFO`, or a number.
fn starts_aligned_right(body: &[u8], spaces: usize) -> bool {
    let mut rest = StampScanner(body);
    let word = rest.take_while(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
    let is_whole = !word.is_empty() && matches!(rest.0, [b' ' | b'\t' | 0x1b, ..]);
    is_whole && spaces + word.len() <= MOST_ALIGNED_LEN
}

/// `text` less the colour codes at its end.
#[inline]
pub(super) fn before_colour_codes(mut text: &[u8]) -> &[u8] {
    while let [.., b'0'..=b'9' | b'[', b'm' | b'K'] = text
        && let Some(len) = text.iter().rev().take(MOST_COLOUR_CODE_LEN).position(|&it| it == 0x1b)
    {
        let (before, code) = text.split_at(text.len() - 1 - len);
        let mut rest = StampScanner(code);
        if !rest.colour_code() || !rest.0.is_empty() {
            break;
        }
        text = before;
    }
    text
}

/// Each line of `text` without its newline, and where it starts.
pub(super) fn lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (start, line) = (next, first_line(text.get(next..).filter(|it| !it.is_empty())?));
        next += line.len() + 1;
        Some((start, line))
    })
}

#[inline]
pub(super) fn first_line(text: &[u8]) -> &[u8] {
    &text[..memchr::memchr(b'\n', text).unwrap_or(text.len())]
}

/// The start of the line that ends just before `end`.
#[inline]
pub(super) fn line_before(text: &[u8], end: usize) -> Option<usize> {
    Some(memchr::memrchr(b'\n', &text[..end.checked_sub(1)?]).map_or(0, |newline| newline + 1))
}
