//! How text becomes grams. This is part of the format, so it uses no library's Unicode tables,
//! which could change.

use std::ops::RangeInclusive;

/// The bytes that make a gram. With four, every gram of a number is in every block of a log.
pub const GRAM_LEN: usize = 5;

/// Rare letters that match a common letter of another byte length when case is ignored, as the
/// Kelvin sign matches `k`. A summary lists the blocks that have any. A look-up then asks only for
/// the common spelling, and adds those blocks.
const ODD_CHARS: [RangeInclusive<char>; 6] = [
    '\u{17F}'..='\u{17F}',   // long s
    '\u{1C80}'..='\u{1C88}', // old forms of Cyrillic letters
    '\u{1E9E}'..='\u{1E9E}', // capital sharp s
    '\u{1FBE}'..='\u{1FBE}', // prosgegrammeni, a form of iota
    '\u{2126}'..='\u{2126}', // ohm sign
    '\u{212A}'..='\u{212B}', // Kelvin and angstrom signs
];

/// The hash of [`GRAM_LEN`] folded bytes. All those that have a newline, which no search asks for,
/// share gram 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Gram(u32);

impl Gram {
    /// A bitmap of all grams then fits a core's own cache, and the grams of one block seldom
    /// collide.
    const BITS: u32 = 22;
    pub(super) const COUNT: usize = 1 << Gram::BITS;

    /// A *band* is the grams that differ only in their low half.
    pub(super) const BAND_LEN: usize = 1 << u16::BITS;
    pub(super) const BANDS: usize = Gram::COUNT / Gram::BAND_LEN;

    /// The gram of the first [`GRAM_LEN`] bytes of a little-endian `word`. They must hold no
    /// newline.
    #[inline]
    pub(super) fn of_word(word: u64) -> Gram {
        /// The low zeros push the word's other bytes out of the product.
        const MULTIPLIER: u64 = 0x9E_3779_B97F << (u64::BITS - 8 * GRAM_LEN as u32);
        Gram((word.wrapping_mul(MULTIPLIER) >> (u64::BITS - Gram::BITS)) as u32)
    }

    #[inline]
    pub(super) fn in_band(band: usize, low: u16) -> Gram {
        Gram((band * Gram::BAND_LEN) as u32 | u32::from(low))
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize % Gram::COUNT
    }
}

/// Folds the case of `byte`, which follows the byte `before`.
///
/// ASCII capitals become small letters. A two-byte character loses the three bits in which the cases
/// of most Latin-1, Greek and Cyrillic letters differ.
#[inline]
pub(super) fn fold(before: u8, byte: u8) -> u8 {
    let starts_two_bytes = |byte: u8| byte & 0xE0 == 0xC0;
    let set = if byte.is_ascii_uppercase() { 0x20 } else { 0 };
    let lead_bit = if starts_two_bytes(byte) { 0x01 } else { 0 };
    let case_bits = if starts_two_bytes(before) & is_continuation(byte) { 0x30 } else { 0 };
    (byte | set) & !(lead_bit | case_bits)
}

/// `text` with its case folded. A summary cannot tell apart characters that fold to the same bytes.
pub fn folded(text: &[u8]) -> Vec<u8> {
    let befores = std::iter::once(&0).chain(text);
    befores.zip(text).map(|(&before, &byte)| fold(before, byte)).collect()
}

/// The gram at each place in `text`.
pub(super) fn grams_of(text: &[u8]) -> Vec<Gram> {
    let gram_of = |bytes: &[u8]| match bytes.contains(&b'\n') {
        true => Gram(0),
        false => Gram::of_word(bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))),
    };
    folded(text).windows(GRAM_LEN).map(gram_of).collect()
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

/// Whether `c` is an *odd character*: a rare letter such as the Kelvin sign, whose blocks a summary
/// lists.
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

#[inline]
fn is_continuation(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}
