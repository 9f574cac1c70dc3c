//! Recognises a compressed stream by its first bytes.

use std::io::Read;

use super::lzma::starts_lzma;
use crate::input::peek::Peek;

/// The kinds of frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
    Lz4Legacy,
    /// Holds no text. zstd and lz4 share it.
    Skippable,
    /// The `.Z` files of `compress`.
    Compress,
    Lzma,
    Lzip,
    /// These two have no magic number, so only a file's name suggests them.
    Brotli,
    Zlib,
}

/// What each kind of frame starts with. Skippable frames and `.lzma` are recognised separately.
const MAGICS: [(&[u8], Compression); 9] = [
    (b"\x1f\x8b", Compression::Gzip),
    (b"\x28\xb5\x2f\xfd", Compression::Zstd),
    (b"\xfd7zXZ", Compression::Xz),
    (b"BZh", Compression::Bzip2),
    (b"\x04\x22\x4d\x18", Compression::Lz4),
    (b"\x02\x21\x4c\x18", Compression::Lz4Legacy),
    (b"\x1f\x9d", Compression::Compress),
    (b"LZIP\x00", Compression::Lzip),
    (b"LZIP\x01", Compression::Lzip),
];

/// The magic number of a skippable frame that starts with `first`. Its low four bits are free.
fn skippable_magic(first: u8) -> [u8; 4] {
    [0x50 | (first & 0x0f), 0x2a, 0x4d, 0x18]
}

impl Compression {
    /// The frame that starts here, if one does. Waits only while the bytes so far could start one.
    pub(in crate::input) fn detect(source: &mut Peek<impl Read>) -> Option<Self> {
        let first = *source.peek(1).first()?;
        if source.starts_with(&skippable_magic(first)) {
            return Some(Self::Skippable);
        }
        match MAGICS.iter().find(|(magic, _)| source.starts_with(magic)) {
            Some((_, Self::Bzip2)) => starts_bzip2(source).then_some(Self::Bzip2),
            Some(&(_, compression)) => Some(compression),
            None => starts_lzma(source).then_some(Self::Lzma),
        }
    }

    /// Whether the format marks its end, so that a truncated stream is always noticed.
    pub(in crate::input) fn has_end_mark(self) -> bool {
        !matches!(self, Self::Compress | Self::Lz4Legacy)
    }

    pub(in crate::input) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd | Self::Skippable => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lz4 | Self::Lz4Legacy => "lz4",
            Self::Compress => "compress",
            Self::Lzma => "lzma",
            Self::Lzip => "lzip",
            Self::Brotli => "Brotli",
            Self::Zlib => "zlib",
        }
    }
}

/// Whether a zlib header comes next: deflate with its usual window, and a check on the two bytes.
pub(super) fn starts_zlib(source: &mut Peek<impl Read>) -> bool {
    matches!(*source.peek(2), [0x78, flags] if u16::from_be_bytes([0x78, flags]).is_multiple_of(31))
}

/// bzip2's first ten bytes are printable, so they prove nothing. The fifteenth is the top of an
/// offset below 900,000, which makes it a control character that text does not have.
fn starts_bzip2(source: &mut Peek<impl Read>) -> bool {
    let &[_, _, _, level @ b'1'..=b'9'] = source.peek(4) else { return false };
    let mut continues = |magic: &[u8]| source.starts_with(&[b"BZh", &[level][..], magic].concat());
    if continues(b"\x17\x72\x45\x38\x50\x90") {
        return true; // An empty stream.
    }
    continues(b"1AY&SY")
        && match source.peek(15) {
            whole @ [.., last] if whole.len() == 15 => *last <= 6,
            cut => str::from_utf8(cut).is_err(),
        }
}
