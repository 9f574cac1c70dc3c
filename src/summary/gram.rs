//! How text becomes grams. All of this is part of the format, so it rests on no library's tables.
//!
//! Of the four 5-byte strings in a window, the one of least hash stands for it. Neighbouring windows
//! mostly agree, so two strings in five are kept. This is the *winnowing* of Schleimer, Wilkerson and
//! Aiken, also known as minimizers.

use std::ops::RangeInclusive;

/// The shortest string that implies a gram.
pub const WINDOW_LEN: usize = 8;
pub(super) const GRAM_LEN: usize = 5;
pub(super) const GRAMS_PER_WINDOW: usize = WINDOW_LEN - GRAM_LEN + 1;

/// Letters that `-i` takes for far commoner ones of another length, as the Kelvin sign for `k`. A
/// summary lists the blocks that have any, so that a look-up need not try them in every place.
const ODD_CHARS: [RangeInclusive<char>; 6] = [
    '\u{17F}'..='\u{17F}',   // long s
    '\u{1C80}'..='\u{1C88}', // old forms of Cyrillic letters
    '\u{1E9E}'..='\u{1E9E}', // capital sharp s
    '\u{1FBE}'..='\u{1FBE}', // prosgegrammeni, a form of iota
    '\u{2126}'..='\u{2126}', // ohm sign
    '\u{212A}'..='\u{212B}', // Kelvin and angstrom signs
];

/// What is kept of the least hash in a window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Gram(u32);

impl Gram {
    /// A bit for each gram fits a core's own cache, and a block has few enough to seldom collide.
    pub(super) const COUNT: usize = 1 << 22;

    /// The low bits are kept, since being the least biases the high ones.
    #[inline(always)]
    pub(super) fn of_least_hash(hash: u32) -> Gram {
        Gram(hash % Gram::COUNT as u32)
    }

    pub(super) fn all() -> impl Iterator<Item = Gram> {
        (0..Gram::COUNT as u32).map(Gram)
    }

    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0 as usize % Gram::COUNT
    }
}

/// What `byte` counts as after `before`.
///
/// ASCII capitals become small letters. A two-byte character loses the three bits in which the cases
/// of most Latin-1, Greek and Cyrillic letters differ.
#[inline(always)]
pub(super) fn fold(before: u8, byte: u8) -> u8 {
    let starts_two_bytes = |byte: u8| byte & 0xE0 == 0xC0;
    let set = if byte.is_ascii_uppercase() { 0x20 } else { 0 };
    let lead_bit = if starts_two_bytes(byte) { 0x01 } else { 0 };
    let case_bits = if starts_two_bytes(before) & is_continuation(byte) { 0x30 } else { 0 };
    (byte | set) & !(lead_bit | case_bits)
}

/// The hash of five folded bytes. It is zero if one is a newline, so that all the windows that span
/// lines, which no search asks for, share one gram.
#[inline(always)]
pub(super) fn hash([a, b, c, d, e]: [u8; GRAM_LEN]) -> u32 {
    let spans_lines = (a == b'\n') | (b == b'\n') | (c == b'\n') | (d == b'\n') | (e == b'\n');
    let first = u32::from(a) | u32::from(b) << 8 | u32::from(c) << 16 | u32::from(d) << 24;
    let first = first.wrapping_mul(0x9E37_79B1);
    let all = (first ^ first >> 15).wrapping_add(e.into()).wrapping_mul(0x85EB_CA6B);
    // A mask, since a branch would keep a loop from being vectorised.
    (all ^ all >> 16) & u32::from(spans_lines).wrapping_sub(1)
}

/// `text` as a summary sees it. Whole characters that fold alike can stand for each other.
pub fn folded(text: &[u8]) -> Vec<u8> {
    let befores = std::iter::once(&0).chain(text);
    befores.zip(text).map(|(&before, &byte)| fold(before, byte)).collect()
}

/// The gram of each window of `text`, in order.
pub(super) fn grams_of(text: &[u8]) -> Vec<Gram> {
    let folded = folded(text);
    let hashes: Vec<u32> =
        folded.windows(GRAM_LEN).filter_map(<[u8]>::first_chunk).copied().map(hash).collect();
    let least = hashes.windows(GRAMS_PER_WINDOW).filter_map(|window| window.iter().min());
    least.copied().map(Gram::of_least_hash).collect()
}

/// Grams that any text has if it holds `string`.
pub(super) fn grams_implied_by(string: &[u8]) -> Vec<Gram> {
    let mut grams = grams_of(string);
    // How a continuation byte folds depends on the byte before, which is not known.
    if !grams.is_empty() && is_continuation(string[0]) {
        grams.remove(0);
    }
    grams.dedup();
    grams
}

/// Whether `c` is one of the few characters that a summary lists the blocks of.
pub fn is_odd_char(c: char) -> bool {
    ODD_CHARS.iter().any(|range| range.contains(&c))
}

pub(super) fn has_odd_char(text: &[u8]) -> bool {
    let starts_with_one = |at: usize| {
        let start = text[at..text.len().min(at + 3)].utf8_chunks().next();
        start.and_then(|chunk| chunk.valid().chars().next()).is_some_and(is_odd_char)
    };
    // The first bytes of the odd characters.
    memchr::memchr3_iter(0xC5, 0xE1, 0xE2, text).any(starts_with_one)
}

#[inline(always)]
fn is_continuation(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}
