//! Turns a stream in another encoding into UTF-8.

use encoding_rs::CoderResult;

use super::appended::{EncodedPrefix, Then};
use super::encoding::{ByteOrder, Encoding, Scheme, WideUnits};

/// Turns one stream into UTF-8, a piece at a time.
///
/// A leading byte-order mark is dropped, and what is malformed becomes U+FFFD. Plain text that was
/// appended to UTF-16 or UTF-32 is passed on as it is.
pub struct Transcoder {
    encoding: Encoding,
    reading: TranscoderState,
    /// Bytes of a wide stream that cannot be judged until more come.
    held: Vec<u8>,
}

enum TranscoderState {
    /// Text in the stream's own encoding, with its latest code unit if that is wide.
    Encoded(CharDecoder, Option<u32>),
    Appended,
}

impl Transcoder {
    pub fn new(encoding: Encoding) -> Self {
        Self {
            encoding,
            reading: TranscoderState::Encoded(CharDecoder::new(encoding), None),
            held: Vec::new(),
        }
    }

    /// Appends the text of `bytes` to `utf8`. A character may span two pieces. After the `last`
    /// piece, the transcoder is ready for another stream.
    pub fn push(&mut self, bytes: &[u8], last: bool, utf8: &mut Vec<u8>) {
        if let Some(units) = self.encoding.wide_units() {
            let mut held = std::mem::take(&mut self.held);
            held.extend_from_slice(bytes);
            let undecided = self.push_wide(units, &held, last, utf8).len();
            held.drain(..held.len() - undecided);
            self.held = held;
        } else if let TranscoderState::Encoded(decoder, _) = &mut self.reading {
            decoder.decode(bytes, last, utf8);
        }
        if last {
            *self = Self::new(self.encoding);
        }
    }

    /// Returns the end of `bytes` that cannot be judged yet.
    fn push_wide<'a>(
        &mut self,
        units: WideUnits,
        mut bytes: &'a [u8],
        last: bool,
        utf8: &mut Vec<u8>,
    ) -> &'a [u8] {
        loop {
            let EncodedPrefix { len, then } = match &mut self.reading {
                TranscoderState::Encoded(decoder, latest) => {
                    let prefix = units.wide_prefix(bytes, *latest, last);
                    let wide = &bytes[..prefix.len];
                    decoder.decode(wide, last, utf8);
                    *latest = wide
                        .rchunks(units.len)
                        .next()
                        .map(|unit| units.order.read(unit))
                        .or(*latest);
                    prefix
                }
                TranscoderState::Appended => {
                    let prefix = units.plain_prefix(bytes, last);
                    utf8.extend_from_slice(&bytes[..prefix.len]);
                    prefix
                }
            };
            bytes = &bytes[len..];
            match then {
                Then::Undecided => return bytes,
                Then::Wide => {
                    self.reading = TranscoderState::Encoded(CharDecoder::new(self.encoding), None)
                }
                Then::Plain(len) => {
                    utf8.extend_from_slice(&bytes[..len]);
                    bytes = &bytes[len..];
                    self.reading = TranscoderState::Appended;
                }
            }
        }
    }
}

enum CharDecoder {
    Whatwg(encoding_rs::Decoder),
    /// It is given whole units, except at the stream's end.
    Utf32 {
        order: ByteOrder,
        has_started: bool,
    },
}

impl CharDecoder {
    fn new(encoding: Encoding) -> Self {
        match encoding.0 {
            Scheme::Whatwg(encoding) => Self::Whatwg(encoding.new_decoder_with_bom_removal()),
            Scheme::Utf32(order) => Self::Utf32 { order, has_started: false },
        }
    }

    fn decode(&mut self, mut bytes: &[u8], last: bool, utf8: &mut Vec<u8>) {
        /// Room for the characters that the decoder holds back from earlier pieces.
        const SLACK: usize = 16;
        match self {
            Self::Whatwg(decoder) => loop {
                let start = utf8.len();
                utf8.resize(start + bytes.len() + SLACK, 0);
                let (result, read, written, _) =
                    decoder.decode_to_utf8(bytes, &mut utf8[start..], last);
                utf8.truncate(start + written);
                bytes = &bytes[read..];
                if result == CoderResult::InputEmpty {
                    break;
                }
            },
            Self::Utf32 { order, has_started } => {
                for unit in bytes.chunks(4) {
                    let c = char::from_u32(order.read(unit)).filter(|_| unit.len() == 4);
                    let c = c.unwrap_or(char::REPLACEMENT_CHARACTER);
                    if *has_started || c != '\u{feff}' {
                        utf8.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
                    }
                    *has_started = true;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WIDE: [&str; 4] = ["utf-16le", "utf-16be", "utf-32le", "utf-32be"];

    fn encode(name: &str, text: &str) -> Vec<u8> {
        match name {
            "utf-16le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "utf-16be" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            "utf-32le" => text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
            _ => text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        }
    }

    /// Checks that the text does not depend on where the pieces end.
    #[track_caller]
    fn assert_reads(name: &str, bytes: &[u8], expected: &str) {
        let mut transcoder = Transcoder::new(name.parse().unwrap());
        for step in [1, 2, 3, 7, 1000, usize::MAX] {
            let mut utf8 = Vec::new();
            bytes.chunks(step).for_each(|piece| transcoder.push(piece, false, &mut utf8));
            transcoder.push(&[], true, &mut utf8);
            assert_eq!(String::from_utf8_lossy(&utf8), expected, "{name} in pieces of {step}");
        }
    }

    #[test]
    fn text_becomes_utf8_without_its_mark() {
        let text = "正規表現 😀\n".repeat(9);
        for name in WIDE {
            assert_reads(name, &encode(name, &format!("\u{feff}{text}")), &text);
        }
        assert_reads("latin-1", &[0x80; 99], &"€".repeat(99));
    }

    #[test]
    fn what_is_malformed_is_replaced() {
        assert_reads("shift_jis", b"\x95\x5c\x8c\xbb\x95", "表現\u{fffd}");
        assert_reads("utf-16le", b"a\0b", "a\u{fffd}");
        assert_reads("utf-32le", b"a\0\0\0\xff\xff\xff\xffb\0\0\0c\0", "a\u{fffd}b\u{fffd}");
    }

    #[test]
    fn plain_text_at_the_end_of_wide_text_is_kept() {
        let long = "GET /café?id=17 200\n".repeat(300);
        let long_line = "0123456789".repeat(500);
        for name in WIDE {
            for wide in ["one\r\n", "no newline"] {
                for plain in [
                    "hit\n",
                    "ok\n",
                    "a b\r\n\r\n",
                    "hit",
                    "an error, not ended.",
                    &long,
                    &long_line,
                ] {
                    let bytes = [&encode(name, wide), plain.as_bytes()].concat();
                    assert_reads(name, &bytes, &format!("{wide}{plain}"));
                }
            }
        }
    }

    #[test]
    fn wide_text_resumes_after_plain_text_of_any_length() {
        let long =
            "a line that is long enough to be plain whatever may follow it, in any order\r\n";
        for name in WIDE {
            for (plain, mark) in [("hit\n", "\u{feff}"), ("hits\n", "\u{feff}"), (long, "")] {
                let wide = encode(name, &format!("{mark}two\n"));
                let bytes = [&wide, plain.as_bytes(), &wide, plain.as_bytes()].concat();
                assert_reads(name, &bytes, &format!("two\n{plain}").repeat(2));
            }
        }
        assert_reads("utf-16le", b"a\0\n\0hits\nb\0\n\0", "a\nhits\nb\n");
    }

    #[test]
    fn wide_text_whose_bytes_look_plain_is_not_taken_for_it() {
        const WORDS: [&str; 14] = [
            "晚上",
            "上一",
            "上",
            "《Go》",
            "ありがとう",
            "ਸਤ",
            "ਸ",
            "नमन",
            "═══┊",
            "正",
            "id",
            " ",
            "\n",
            "\r\n",
        ];
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..1500 {
            // Gurmukhi's high byte is the newline, so it must not share a word with another script.
            let word = |word: &str| {
                if word.starts_with('ਸ') { format!(" {word} ") } else { word.into() }
            };
            let text: String = (0..rng.usize(..12)).map(|_| word(WORDS[rng.usize(..14)])).collect();
            for name in WIDE {
                assert_reads(name, &encode(name, &format!("a{text}\n")), &format!("a{text}\n"));
            }
        }
    }

    #[test]
    fn a_whole_line_of_a_live_stream_is_not_held_back() {
        for name in WIDE {
            let mut utf8 = Vec::new();
            Transcoder::new(name.parse().unwrap()).push(&encode(name, "a 晚\n"), false, &mut utf8);
            assert_eq!(utf8, "a 晚\n".as_bytes(), "{name}");
        }
    }
}
