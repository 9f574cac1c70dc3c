//! What kind of text a file holds, and turning other encodings into UTF-8.

use std::fmt;
use std::str::FromStr;

use encoding_rs::CoderResult;

use crate::member::printable;

/// How much of a file's start decides its [`TextKind`].
pub const SNIFF_LEN: usize = 8192;

pub fn is_utf8(text: &[u8]) -> bool {
    encoding_rs::Encoding::utf8_valid_up_to(text) == text.len()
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
}

impl TextKind {
    /// The encoding of a UTF-16 file.
    pub fn utf16(self) -> Option<Encoding> {
        match self {
            Self::Utf16Le => Some(Encoding::UTF_16LE),
            Self::Utf16Be => Some(Encoding::UTF_16BE),
            Self::Plain | Self::Binary | Self::Utf8Marked => None,
        }
    }

    /// Judges a file by its first [`SNIFF_LEN`] bytes, or by all of it if it is shorter.
    pub fn sniff(head: &[u8]) -> Self {
        let head = &head[..head.len().min(SNIFF_LEN)];
        let has_nul = memchr::memchr(0, head).is_some();
        match head {
            // The mark of UTF-32 starts like that of UTF-16.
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

/// A character encoding, parsed from its WHATWG label: `latin1`, `shift_jis`, `utf-16le`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    pub const UTF_8: Self = Self(encoding_rs::UTF_8);
    pub const UTF_16LE: Self = Self(encoding_rs::UTF_16LE);
    pub const UTF_16BE: Self = Self(encoding_rs::UTF_16BE);

    pub fn is_utf16(self) -> bool {
        self == Self::UTF_16LE || self == Self::UTF_16BE
    }
}

impl FromStr for Encoding {
    type Err = UnknownEncoding;

    fn from_str(label: &str) -> Result<Self, UnknownEncoding> {
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        // People also write `latin-1` and `euc_jp`.
        find(label)
            .or_else(|| find(&label.replace('_', "-")))
            .or_else(|| find(&label.replace(['-', '_'], "")))
            .map(Self)
            .ok_or_else(|| UnknownEncoding(label.to_owned()))
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

/// A label that names no encoding.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "unknown encoding '{}'; use a WHATWG label such as latin1, windows-1251, shift_jis, euc-kr, \
     gbk, big5 or utf-16le",
    printable(.0.as_bytes())
)]
pub struct UnknownEncoding(String);

/// Turns one stream into UTF-8, a piece at a time.
///
/// A leading byte-order mark is dropped, and what is malformed becomes U+FFFD.
pub struct Transcoder {
    decoder: encoding_rs::Decoder,
}

impl Transcoder {
    pub fn new(encoding: Encoding) -> Self {
        Self { decoder: encoding.0.new_decoder_with_bom_removal() }
    }

    /// Appends the text of `bytes` to `utf8`. A character may span two pieces. After the `last`
    /// piece, the transcoder is ready for another stream.
    pub fn push(&mut self, mut bytes: &[u8], last: bool, utf8: &mut Vec<u8>) {
        /// Room for the characters that the decoder holds back from earlier pieces.
        const SLACK: usize = 16;
        loop {
            let start = utf8.len();
            utf8.resize(start + bytes.len() + SLACK, 0);
            let (result, read, written, _) =
                self.decoder.decode_to_utf8(bytes, &mut utf8[start..], last);
            utf8.truncate(start + written);
            bytes = &bytes[read..];
            if result == CoderResult::InputEmpty {
                break;
            }
        }
        if last {
            *self = Self::new(Encoding(self.decoder.encoding()));
        }
    }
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
            (b"\xff\xfe\0\0a\0\0\0", TextKind::Binary),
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

    #[test]
    fn transcoding_does_not_depend_on_where_the_pieces_end() {
        let text = "正規表現 😀\n".repeat(9);
        let marked = utf16(&format!("\u{feff}{text}"), u16::to_be_bytes);
        for (label, bytes, expected) in [
            ("UTF-16BE", &marked[..], &text[..]),
            ("latin-1", &[0x80; 99], &"€".repeat(99)),
            ("shift_jis", b"\x95\x5c\x8c\xbb\x95", "表現\u{fffd}"),
        ] {
            let mut transcoder = Transcoder::new(label.parse().unwrap());
            for step in [1, 2, 3, 1000] {
                let mut utf8 = Vec::new();
                bytes.chunks(step).for_each(|piece| transcoder.push(piece, false, &mut utf8));
                transcoder.push(&[], true, &mut utf8);
                assert_eq!(utf8, expected.as_bytes());
            }
        }
    }

    #[test]
    fn an_unknown_label_is_answered_with_known_ones() {
        let message = "klingon".parse::<Encoding>().unwrap_err().to_string();
        assert!(message.contains("klingon") && message.contains("shift_jis"));
    }
}
