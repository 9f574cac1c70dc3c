//! Character encodings and their names.

use std::fmt;
use std::str::FromStr;

use crate::member::printable;

/// A character encoding, parsed from its WHATWG label or its usual name in iconv.
///
/// ```
/// let encoding: vgrep::Encoding = "cp932".parse().unwrap();
/// assert_eq!(encoding.to_string(), "Shift_JIS");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) Scheme);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scheme {
    /// One of the Encoding Standard's, which leaves out UTF-32.
    Whatwg(&'static encoding_rs::Encoding),
    Utf32(ByteOrder),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The value of a code unit of two or four bytes.
    #[inline]
    pub fn read(self, unit: &[u8]) -> u32 {
        let shift_in = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
        match self {
            Self::Little => unit.iter().rev().fold(0, shift_in),
            Self::Big => unit.iter().fold(0, shift_in),
        }
    }
}

/// The code units of UTF-16 or UTF-32.
#[derive(Clone, Copy, Debug)]
pub(super) struct WideUnits {
    pub len: usize,
    pub order: ByteOrder,
}

impl Encoding {
    pub(crate) const UTF_8: Self = Self(Scheme::Whatwg(encoding_rs::UTF_8));
    pub(crate) const UTF_16LE: Self = Self(Scheme::Whatwg(encoding_rs::UTF_16LE));
    pub(crate) const UTF_16BE: Self = Self(Scheme::Whatwg(encoding_rs::UTF_16BE));
    pub(crate) const UTF_32LE: Self = Self(Scheme::Utf32(ByteOrder::Little));
    pub(crate) const UTF_32BE: Self = Self(Scheme::Utf32(ByteOrder::Big));

    /// The bytes in a code unit: 1, 2 or 4.
    pub(crate) fn unit_len(self) -> usize {
        self.wide_units().map_or(1, |units| units.len)
    }

    /// Whether it is UTF-16 or UTF-32, in which NUL bytes are part of the text.
    pub(crate) fn is_wide(self) -> bool {
        self.wide_units().is_some()
    }

    pub(super) fn wide_units(self) -> Option<WideUnits> {
        match self.0 {
            Scheme::Utf32(order) => Some(WideUnits { len: 4, order }),
            _ if self == Self::UTF_16LE => Some(WideUnits { len: 2, order: ByteOrder::Little }),
            _ if self == Self::UTF_16BE => Some(WideUnits { len: 2, order: ByteOrder::Big }),
            Scheme::Whatwg(_) => None,
        }
    }

    fn from_whatwg(label: &str) -> Option<Self> {
        let found = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())?;
        Some(Self(Scheme::Whatwg(found)))
    }

    /// `name` is in lower case, without punctuation.
    fn from_iconv(name: &str) -> Option<Self> {
        let label = match name {
            "utf32" | "utf32le" | "ucs4le" => return Some(Self::UTF_32LE),
            "utf32be" | "ucs4" | "ucs4be" => return Some(Self::UTF_32BE),
            "utf16" | "utf16le" | "ucs2" | "ucs2le" | "unicodelittle" => "utf-16le",
            "utf16be" | "ucs2be" | "unicodebig" => "utf-16be",
            "cp65001" => "utf-8",
            "usascii" => "us-ascii",
            "cp932" | "shiftjis" | "sjiswin" | "sjisopen" | "windows31j" => "shift_jis",
            "eucjp" | "eucjpms" | "eucjpwin" | "ujis" | "cp51932" => "euc-jp",
            "iso2022jp" => "iso-2022-jp",
            "cp936" | "ms936" | "windows936" | "euccn" => "gbk",
            "cp949" | "ms949" | "uhc" | "euckr" => "euc-kr",
            "cp950" | "big5hkscs" | "bigfive" => "big5",
            "cp874" | "tis620" => "windows-874",
            "koi8r" => "koi8-r",
            "koi8u" | "koi8ru" => "koi8-u",
            "latin7" => "iso-8859-13",
            "latin8" => "iso-8859-14",
            "latin9" => "iso-8859-15",
            "latin10" | "iso885916" => "iso-8859-16",
            "macroman" => "macintosh",
            "maccyrillic" | "macukrainian" => "x-mac-cyrillic",
            _ => match name.strip_prefix("windows") {
                Some(number) => &format!("windows-{number}"),
                None => name,
            },
        };
        Self::from_whatwg(label)
    }
}

impl FromStr for Encoding {
    type Err = UnknownEncoding;

    fn from_str(label: &str) -> Result<Self, UnknownEncoding> {
        // iconv accepts options, such as `//IGNORE`, after the name.
        let name = label.split_once("//").map_or(label, |(name, _)| name);
        Self::from_whatwg(name)
            .or_else(|| Self::from_whatwg(&name.replace('_', "-")))
            .or_else(|| Self::from_iconv(&name.replace(['-', '_'], "").to_ascii_lowercase()))
            .ok_or_else(|| UnknownEncoding(label.to_owned()))
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Scheme::Whatwg(encoding) => encoding.name(),
            Scheme::Utf32(ByteOrder::Little) => "UTF-32LE",
            Scheme::Utf32(ByteOrder::Big) => "UTF-32BE",
        })
    }
}

/// The error for a name that is not that of any known [`Encoding`].
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "unknown encoding '{}'; use a name such as latin1, cp1251, shift_jis, euc-kr, gbk, big5 or \
     utf-16le, or convert the text with iconv",
    printable(.0.as_bytes())
)]
pub struct UnknownEncoding(String);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn iconvs_names_are_known() {
        for (names, expected) in [
            ("utf16 UTF-16 UCS-2LE utf_16_le", "UTF-16LE"),
            ("UTF16BE ucs-2be", "UTF-16BE"),
            ("utf32 UTF-32LE", "UTF-32LE"),
            ("utf-32be UCS-4", "UTF-32BE"),
            ("cp932 SJIS shift-jis Windows-31J CP932//IGNORE", "Shift_JIS"),
            ("eucJP euc_jp", "EUC-JP"),
            ("cp1251 windows1251 CP-1251", "windows-1251"),
            ("latin-1 ISO8859-1 ISO_8859-1", "windows-1252"),
            ("latin9 LATIN-9 iso885915", "ISO-8859-15"),
            ("cp936 EUC-CN", "GBK"),
            ("cp949 UHC", "EUC-KR"),
            ("cp950 BIG-5", "Big5"),
            ("KOI8R", "KOI8-R"),
        ] {
            for name in names.split(' ') {
                assert_eq!(name.parse::<Encoding>().unwrap().to_string(), expected, "{name}");
            }
        }
    }

    #[test]
    fn an_unknown_name_is_answered_with_known_ones() {
        let message = "klingon".parse::<Encoding>().unwrap_err().to_string();
        assert!(message.contains("klingon") && message.contains("shift_jis"));
    }
}
