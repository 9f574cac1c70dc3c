//! Uses a file's name to suggest how it is packed, for formats that its first bytes do not show.

use std::io::{self, ErrorKind, Read};

use crate::input::compressed::{CHUNK_LEN, Compression, Decompressor};
use crate::input::names;
use crate::input::text::{SNIFF_LEN, TextKind, is_utf8};

/// The version of the names that [`is_named_as_packed`] knows. An archive records it to say that it
/// has no such member, so raise it whenever a name is added.
pub const PACKED_NAMES_VERSION: u8 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hint {
    /// A format with no magic number.
    Compressed(Compression),
    /// A zip file may have anything before its first entry.
    Zip,
    /// A part of a split zip file, as in `a.z02` or `a.zip.002`.
    ZipPart,
    /// A format that is now recognised by its magic number, but that the frozen rule for skipping
    /// blocks does not know.
    Recent,
}

const SUFFIXES: [(&str, Hint); 10] = [
    ("br", Hint::Compressed(Compression::Brotli)),
    ("zz", Hint::Compressed(Compression::Zlib)),
    ("zip", Hint::Zip),
    ("jar", Hint::Zip),
    ("war", Hint::Zip),
    ("pyz", Hint::Zip),
    ("lzo", Hint::Recent),
    ("tzo", Hint::Recent),
    ("sz", Hint::Recent),
    ("snappy", Hint::Recent),
];

impl Hint {
    pub(super) fn of(name: &[u8]) -> Option<Self> {
        let (stem, suffix) = names::split_suffix(name)?;
        let is_number = |digits: &[u8]| digits.len() >= 2 && digits.iter().all(u8::is_ascii_digit);
        let is_part = match suffix {
            [b'z' | b'Z', digits @ ..] => is_number(digits),
            digits => {
                is_number(digits)
                    && names::split_suffix(stem).is_some_and(|it| it.1.eq_ignore_ascii_case(b"zip"))
            }
        };
        let known =
            SUFFIXES.iter().find(|(known, _)| suffix.eq_ignore_ascii_case(known.as_bytes()));
        known.map(|&(_, hint)| hint).or(is_part.then_some(Self::ZipPart))
    }
}

/// Whether a file of this name may be a container that the frozen rule for skipping blocks does not
/// know. Stored in an archive, it must be read whatever the summaries say.
pub fn is_named_as_packed(name: &[u8]) -> bool {
    Hint::of(name).is_some()
}

/// Whether `head` reads as text in some encoding. A name alone proves nothing: `example.com.br` is
/// a log. One compressed byte in ten is a control character that text does not have.
pub(super) fn is_text(head: &[u8]) -> bool {
    let is_odd = |byte: &u8| *byte < b' ' && !b"\t\n\x0c\r\x1b".contains(byte);
    // A few compressed bytes may have no such character by chance, but are then unlikely to be
    // UTF-8 or to hold a line.
    let is_likely = head.contains(&b'\n') || is_utf8(head) || head.len() >= SNIFF_LEN;
    is_likely && !head.iter().any(is_odd) || TextKind::sniff(head).wide_encoding().is_some()
}

/// The result of decoding the start of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trial {
    /// It is a complete stream.
    Whole,
    GivesText,
    /// It stops before there is any text or any error.
    TooShort,
    Fails,
}

impl Trial {
    pub(super) fn of(compression: Compression, mut head: &[u8]) -> Self {
        let mut text = Decompressor::new(&mut head, compression).take(CHUNK_LEN as u64);
        let outcome = io::copy(&mut text, &mut io::sink()).map_err(|error| error.kind());
        match outcome {
            Ok(_) if text.limit() > 0 => Self::Whole,
            _ if text.limit() < CHUNK_LEN as u64 => Self::GivesText,
            Err(ErrorKind::UnexpectedEof) => Self::TooShort,
            _ => Self::Fails,
        }
    }
}
