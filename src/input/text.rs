//! What kind of text a file holds, and turning other encodings into UTF-8.

use std::fmt;
use std::str::FromStr;

use encoding_rs::CoderResult;

use crate::member::printable;

/// How much of a file's start decides its [`TextKind`].
pub const SNIFF_LEN: usize = 8192;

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
