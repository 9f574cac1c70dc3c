//! LZMA in its four wrappings: xz, `.lzma`, lzip, and a zip file's.
//!
//! The last three differ only in their headers, so each is given to liblzma as a `.lzma` file.

use std::io::{self, Read};

use liblzma::stream::{Action, Stream as Decoder};

use super::codec::{FrameReader, MAX_WINDOW_LOG, Stepped};
use crate::input::error::damaged;
use crate::input::peek::{Peek, Stream};

/// The window, and a little for the decoder's tables.
const MAX_MEMORY: u64 = (1 << MAX_WINDOW_LOG) + (1 << 20);
const MIN_WINDOW_LEN: u32 = 4096;
/// The coder's settings as lzip always has them, and other programs unless told otherwise.
const USUAL_SETTINGS: u8 = 0x5d;
const MAX_SETTINGS: u8 = 224;
/// The length of a text that ends with a mark.
const UNKNOWN_LEN: u64 = u64::MAX;
/// xz does not treat a file as `.lzma` if its header states a length as great as this.
const MAX_LIKELY_LEN: u64 = 1 << 38;

/// The header of a `.lzma` file.
struct LzmaHeader {
    settings: u8,
    window_len: u32,
    text_len: u64,
}

impl LzmaHeader {
    const LEN: usize = 13;

    fn parse([settings, a, b, c, d, text_len @ ..]: [u8; Self::LEN]) -> Self {
        let window_len = u32::from_le_bytes([a, b, c, d]);
        Self { settings, window_len, text_len: u64::from_le_bytes(text_len) }
    }

    /// Whether an encoder would write this. With unusual settings, the other fields are checked
    /// more strictly.
    fn is_likely(&self) -> bool {
        let Self { settings, window_len, text_len } = *self;
        if window_len == 0 || window_len % MIN_WINDOW_LEN != 0 {
            return false;
        }
        if settings == USUAL_SETTINGS {
            return text_len == UNKNOWN_LEN || text_len < MAX_LIKELY_LEN;
        }
        let is_round = matches!(window_len >> window_len.trailing_zeros(), 0b1 | 0b11);
        settings <= MAX_SETTINGS && is_round && text_len == UNKNOWN_LEN
    }

    /// A decoder for the data that follows.
    fn start(&self, format: &'static str) -> io::Result<Stepped<Decoder>> {
        let (window_len, text_len) = (self.window_len.to_le_bytes(), self.text_len.to_le_bytes());
        let bytes = [&[self.settings][..], &window_len, &text_len].concat();
        let mut decoder = Decoder::new_lzma_decoder(MAX_MEMORY)?;
        // liblzma reads nothing unless it has room to write.
        decoder.process(&bytes, &mut [0], Action::Run).map_err(|error| damaged(format, error))?;
        Ok(Stepped::new(format, decoder))
    }
}

/// Whether a `.lzma` file comes next. It has no magic number, but few other files start like its
/// header, and its data starts with a zero. Does not wait once a line of text has come.
pub(super) fn starts_lzma(source: &mut Peek<impl Read>) -> bool {
    loop {
        let head = source.buffered();
        if let Some((&header, &[first, ..])) = head.split_first_chunk() {
            return first == 0 && LzmaHeader::parse(header).is_likely();
        }
        let is_text = head.iter().take(4).any(|&byte| byte == b'\n');
        if is_text || head.get(1).is_some_and(|&byte| byte != 0) || !source.fetch() {
            return false;
        }
    }
}

pub(super) fn start_xz() -> io::Result<Stepped<Decoder>> {
    Ok(Stepped::new("xz", Decoder::new_stream_decoder(MAX_MEMORY, 0)?))
}

pub(super) fn start_lzma(source: &mut Stream<'_>) -> io::Result<Stepped<Decoder>> {
    LzmaHeader::parse(source.take_array("lzma")?).start("lzma")
}

pub(super) fn start_in_zip(
    source: &mut Stream<'_>,
    text_len: Option<u64>,
) -> io::Result<Stepped<Decoder>> {
    // The encoder's version, and the length of what follows, come first.
    let [_, _, _, _, settings, window_len @ ..] = source.take_array::<9>("lzma")?;
    let window_len = u32::from_le_bytes(window_len);
    LzmaHeader { settings, window_len, text_len: text_len.unwrap_or(UNKNOWN_LEN) }.start("lzma")
}

/// A member of an lzip file.
pub(super) struct Lzip {
    data: Stepped<Decoder>,
    version: u8,
    checksum: flate2::Crc,
    text_len: u64,
}

impl Lzip {
    /// The length of the header and the trailer.
    const WRAPPING_LEN: u64 = 6 + 20;

    pub(super) fn start(source: &mut Stream<'_>) -> io::Result<Self> {
        let [_, _, _, _, version, window] = source.take_array("lzip")?;
        // A power of two, less up to seven sixteenths of it.
        let power = 1_u32 << (window & 0x1f);
        let window_len = power - power / 16 * u32::from(window >> 5);
        let header = LzmaHeader { settings: USUAL_SETTINGS, window_len, text_len: UNKNOWN_LEN };
        Ok(Self { data: header.start("lzip")?, version, checksum: flate2::Crc::new(), text_len: 0 })
    }

    fn check_trailer(&self, source: &mut Stream<'_>) -> io::Result<()> {
        let checksum = u32::from_le_bytes(source.take_array("lzip")?);
        let text_len = u64::from_le_bytes(source.take_array("lzip")?);
        if self.version > 0 {
            let member_len = u64::from_le_bytes(source.take_array("lzip")?);
            if member_len != self.data.consumed() + Self::WRAPPING_LEN {
                return Err(damaged("lzip", "a member is not of the length that it states"));
            }
        }
        if (checksum, text_len) != (self.checksum.sum(), self.text_len) {
            return Err(damaged("lzip", "the text does not match its checksum"));
        }
        Ok(())
    }
}

impl FrameReader for Lzip {
    fn read(&mut self, source: &mut Stream<'_>, out: &mut [u8]) -> io::Result<usize> {
        let len = self.data.read(source, out)?;
        self.checksum.update(&out[..len]);
        self.text_len += len as u64;
        if len == 0 {
            self.check_trailer(source)?;
        }
        Ok(len)
    }
}
