//! Detects what kind of text a file holds, and turns other encodings into UTF-8.

mod appended;
mod encoding;
mod transcoder;

use encoding::ByteOrder;
pub use encoding::{Encoding, UnknownEncoding};
pub use transcoder::Transcoder;

/// How much of a file's start decides its [`TextKind`].
pub const SNIFF_LEN: usize = 8192;

pub fn is_utf8(text: &[u8]) -> bool {
    encoding_rs::Encoding::utf8_valid_up_to(text) == text.len()
}

/// How many lines there are, counting a last one that has no newline.
pub fn count_lines(text: &[u8]) -> usize {
    let is_open = text.last().is_some_and(|&byte| byte != b'\n');
    memchr::memchr_iter(b'\n', text).count() + usize::from(is_open)
}

/// The place in `text` after `count` newlines from `from` on, or its end.
#[inline]
pub fn after_newlines(text: &[u8], from: usize, count: usize) -> usize {
    let after = |nth: usize| {
        memchr::memchr_iter(b'\n', &text[from..]).nth(nth).map_or(text.len(), |at| from + at + 1)
    };
    count.checked_sub(1).map_or(from, after)
}

/// How a file's bytes are to be read.
#[derive(Clone, Copy, Default, Debug, PartialEq, Eq)]
pub enum TextKind {
    /// UTF-8, or any encoding that agrees with ASCII.
    #[default]
    Plain,
    Binary,
    /// Starts with UTF-8's byte-order mark.
    Utf8Marked,
    Utf16Le,
    Utf16Be,
    /// UTF-32 is known only by its byte-order mark.
    Utf32Le,
    Utf32Be,
}

impl TextKind {
    /// The file's encoding, if its code units are wider than a byte. Its newline bytes are then not
    /// its line ends, and it must be transcoded to be searched.
    pub fn wide_encoding(self) -> Option<Encoding> {
        match self {
            Self::Utf16Le => Some(Encoding::UTF_16LE),
            Self::Utf16Be => Some(Encoding::UTF_16BE),
            Self::Utf32Le => Some(Encoding::UTF_32LE),
            Self::Utf32Be => Some(Encoding::UTF_32BE),
            Self::Plain | Self::Binary | Self::Utf8Marked => None,
        }
    }

    /// Judges a file by its first [`SNIFF_LEN`] bytes, or by all of it if it is shorter.
    pub fn sniff(head: &[u8]) -> Self {
        let head = &head[..head.len().min(SNIFF_LEN)];
        let has_nul = memchr::memchr(0, head).is_some();
        match head {
            // The mark of UTF-32 starts like that of UTF-16.
            [0xff, 0xfe, 0, 0, ..] if starts_as_utf32(head, ByteOrder::Little) => Self::Utf32Le,
            [0, 0, 0xfe, 0xff, ..] if starts_as_utf32(head, ByteOrder::Big) => Self::Utf32Be,
            [0xff, 0xfe, 0, 0, ..] => Self::Binary,
            [0xff, 0xfe, ..] => Self::Utf16Le,
            [0xfe, 0xff, ..] => Self::Utf16Be,
            [0xef, 0xbb, 0xbf, ..] if !has_nul => Self::Utf8Marked,
            _ if !has_nul => Self::Plain,
            _ if is_plainly_utf16(head, u16::from_le_bytes) => Self::Utf16Le,
            _ if is_plainly_utf16(head, u16::from_be_bytes) => Self::Utf16Be,
            _ => Self::Binary,
        }
    }
}

/// Whether the first line of `head` is well-formed UTF-32 with no NUL, unlike a binary file that
/// happens to start with the mark.
fn starts_as_utf32(head: &[u8], order: ByteOrder) -> bool {
    let chars = head.chunks_exact(4).map(|unit| char::from_u32(order.read(unit)));
    chars.take_while(|&c| c != Some('\n')).all(|c| c.is_some_and(|c| c != '\0'))
}

/// Whether `head` reads as UTF-16 text: well formed, free of control characters, broken into words
/// or lines, and mostly in alphabets.
///
/// Ideographs are allowed but are no evidence, since any two ASCII letters make one.
fn is_plainly_utf16(head: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    let (mut pairs, odd_byte) = head.as_chunks::<2>();
    if pairs.len() < 4 || (pairs.len() < 16 && !odd_byte.is_empty()) {
        return false;
    }
    if let [whole @ .., last] = pairs
        && (0xd800..0xdc00).contains(&unit(*last))
    {
        // The head stops inside a surrogate pair.
        pairs = whole;
    }
    let (mut ascii, mut alphabetic, mut breaks) = (0, 0, 0);
    for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match c {
            Ok(' ' | '\t' | '\n' | '\r') => breaks += 1,
            Ok('!'..='~' | '\x0c' | '\x1b') => ascii += 1,
            Ok('\0'..='\u{9f}' | '\u{fffe}' | '\u{ffff}') | Err(_) => return false,
            Ok('\u{a0}'..='\u{1fff}') => alphabetic += 1,
            Ok(_) => {}
        }
    }
    let len = pairs.len();
    let has_words = breaks * 64 >= len || (ascii + breaks) * 10 >= len * 9;
    has_words && (ascii + alphabetic + breaks) * 3 >= len * 2
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn marks_and_nuls_decide_the_kind() {
        let late_nul = [&[b'a'; SNIFF_LEN][..], b"\0"].concat();
        for (head, kind) in [
            (&b""[..], TextKind::Plain),
            (b"caf\xe9\n", TextKind::Plain),
            (&late_nul, TextKind::Plain),
            (&late_nul[1..], TextKind::Binary),
            (b"\xef\xbb\xbfa", TextKind::Utf8Marked),
            (b"\xef\xbb\xbfa\0", TextKind::Binary),
            (b"\xff\xfea\0", TextKind::Utf16Le),
            (b"\xfe\xff\0a", TextKind::Utf16Be),
            (b"\xff\xfe\0\0a\0\0\0", TextKind::Utf32Le),
            (b"\0\0\xfe\xff\0\0\0a", TextKind::Utf32Be),
            (b"\xff\xfe\0\0abcd", TextKind::Binary),
            (b"\0\0\xfe\xff\0\0\0\0", TextKind::Binary),
        ] {
            assert_eq!(TextKind::sniff(head), kind, "{}", head.escape_ascii());
        }
    }

    #[test]
    fn utf16_is_seen_without_a_mark() {
        let cut_in_a_pair = format!("{}😀", "a".repeat(SNIFF_LEN / 2 - 1));
        for text in
            ["hit\n", "soup\r\ncafé\r\n", "Привет, мир\n", "ERROR 正規 at 9\n", &cut_in_a_pair]
        {
            assert_eq!(TextKind::sniff(&utf16(text, u16::to_le_bytes)), TextKind::Utf16Le);
            assert_eq!(TextKind::sniff(&utf16(text, u16::to_be_bytes)), TextKind::Utf16Be);
        }
    }

    #[test]
    fn ordinary_binaries_are_not_taken_for_utf16() {
        let mut rng = fastrand::Rng::with_seed(3);
        let samples: Vec<u8> = (0..4000).flat_map(|_| rng.u16(200..2000).to_le_bytes()).collect();
        let counting: Vec<u8> = (32..4000u16).flat_map(u16::to_le_bytes).collect();
        let program = std::fs::read(std::env::current_exe().unwrap()).unwrap();
        let names = b"./src/main.rs\0./src/lib.rs\0./README\0";
        for head in [&samples, &counting, &program, &names[..], b"hit\0hit\n", b"a\0b\0", &[0; 64]]
        {
            assert_eq!(TextKind::sniff(head), TextKind::Binary);
        }
        for _ in 0..2000 {
            let mut noise = vec![0; rng.usize(32..200)];
            rng.fill(&mut noise[1..]);
            assert_eq!(TextKind::sniff(&noise), TextKind::Binary);
        }
    }
}
