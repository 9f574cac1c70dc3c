//! One reader for gzip, zstd, xz, bzip2, lz4, compress, lzma, lzip, Brotli and zlib.
//!
//! A compressed file is a run of frames, perhaps with padding between and after them. The
//! libraries' own readers disagree on what may follow a frame, and drop the bytes that they decoded
//! in the call that failed. So this module drives their decoders one frame at a time, and delays an
//! error until the text before it has been handed on.

mod codec;
mod compression;
mod lz4;
mod lzma;
mod lzw;
mod zstd;

use std::collections::VecDeque;
use std::io::{self, Read};

use self::zstd::ZstdFrames;
pub(super) use self::zstd::needs_dictionary;
use super::error::{repeat, trailing_bytes};
use super::peek::{Peek, Stream};
use codec::{Brotli, FrameReader, Stepped};
pub use compression::Compression;
use compression::starts_zlib;

/// How much compressed input is read at a time.
pub(super) const CHUNK_LEN: usize = 64 << 10;

/// How many of the blanks between a frame and unknown bytes are kept as text.
const MAX_BLANKS: usize = 64 << 10;

/// Deflate's window, as a power of two.
const DEFLATE_WINDOW_LOG: u8 = 15;

/// Whether `byte` is padding, which is ignored after the end of a container.
pub(super) fn is_padding(byte: u8) -> bool {
    byte == 0 || byte.is_ascii_whitespace()
}

/// The text of a compressed stream. After an error, every read fails.
///
/// Unknown bytes after the last frame are given as they are, as zgrep does, and then an error.
pub(super) struct Decompressor<'a> {
    source: Stream<'a>,
    /// The name of the latest frame's format.
    format: &'static str,
    zstd: ZstdFrames,
    state: DecoderState,
}

enum DecoderState {
    BetweenFrames,
    InFrame(Box<dyn FrameReader>),
    InZstdFrame,
    /// In unknown bytes after the last frame. The blanks before them are given first.
    Trailing(VecDeque<u8>),
    Failed(io::Error),
}

impl<'a> Decompressor<'a> {
    /// `source` starts with a frame of this `compression`.
    pub(super) fn new(source: &'a mut dyn Read, compression: Compression) -> Self {
        let mut this = Self::in_state(source, compression.name(), DecoderState::BetweenFrames);
        if matches!(compression, Compression::Brotli | Compression::Zlib) {
            this.state = this.start_frame(compression).unwrap_or_else(DecoderState::Failed);
        }
        this
    }

    /// `source` is deflate data with no header, as in a zip file.
    pub(super) fn deflate(source: &'a mut dyn Read) -> Self {
        let frame = Stepped::new("deflate", flate2::Decompress::new(false));
        Self::in_state(source, "deflate", DecoderState::InFrame(Box::new(frame)))
    }

    /// The same with a window of 64 KiB, which Windows Explorer uses for large files.
    pub(super) fn deflate64(source: &'a mut dyn Read) -> Self {
        let frame = Stepped::new("Deflate64", deflate64::InflaterManaged::new());
        Self::in_state(source, "Deflate64", DecoderState::InFrame(Box::new(frame)))
    }

    /// `source` is LZMA data as in a zip file. It ends with a mark, or after `text_len` bytes.
    pub(super) fn zip_lzma(source: &'a mut dyn Read, text_len: Option<u64>) -> Self {
        let mut this = Self::new(source, Compression::Lzma);
        this.state = match lzma::start_in_zip(&mut this.source, text_len) {
            Ok(frame) => DecoderState::InFrame(Box::new(frame)),
            Err(error) => DecoderState::Failed(error),
        };
        this
    }

    fn in_state(source: &'a mut dyn Read, format: &'static str, state: DecoderState) -> Self {
        let source = Peek::with_chunk_len(source, CHUNK_LEN);
        Self { source, format, zstd: ZstdFrames::default(), state }
    }

    /// Starts to read what follows a frame. `None` at the end of the stream.
    fn next_state(&mut self) -> io::Result<Option<DecoderState>> {
        let mut blanks = VecDeque::new();
        let has_more = self.source.skip_while(|byte| {
            if byte.is_ascii_whitespace() && blanks.len() < MAX_BLANKS {
                blanks.push_back(byte);
            }
            is_padding(byte)
        })?;
        if !has_more {
            return Ok(None);
        }
        if self.format == Compression::Zlib.name() && starts_zlib(&mut self.source) {
            return self.start_frame(Compression::Zlib).map(Some);
        }
        match Compression::detect(&mut self.source) {
            Some(compression) => self.start_frame(compression).map(Some),
            None => Ok(Some(DecoderState::Trailing(blanks))),
        }
    }

    fn start_frame(&mut self, compression: Compression) -> io::Result<DecoderState> {
        self.format = compression.name();
        let (source, format) = (&mut self.source, self.format);
        let frame: Box<dyn FrameReader> = match compression {
            Compression::Zstd => {
                return self.zstd.start(source).map(|()| DecoderState::InZstdFrame);
            }
            Compression::Skippable => {
                return self.zstd.skip(source).map(|()| DecoderState::BetweenFrames);
            }
            Compression::Gzip => {
                Box::new(Stepped::new(format, flate2::Decompress::new_gzip(DEFLATE_WINDOW_LOG)))
            }
            Compression::Zlib => Box::new(Stepped::new(format, flate2::Decompress::new(true))),
            Compression::Brotli => Box::new(Stepped::new(format, Brotli::new())),
            Compression::Bzip2 => Box::new(Stepped::new(format, bzip2::Decompress::new(false))),
            Compression::Xz => Box::new(lzma::start_xz()?),
            Compression::Lzma => Box::new(lzma::start_lzma(source)?),
            Compression::Lzip => Box::new(lzma::Lzip::start(source)?),
            Compression::Lz4 => Box::new(lz4::Modern::start(source)?),
            Compression::Lz4Legacy => Box::new(lz4::Legacy::start(source)),
            Compression::Compress => Box::new(lzw::Lzw::start(source)?),
        };
        Ok(DecoderState::InFrame(frame))
    }

    fn decode(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = match &mut self.state {
                DecoderState::Failed(error) => return Err(repeat(error)),
                DecoderState::InFrame(frame) => frame.read(&mut self.source, out)?,
                DecoderState::InZstdFrame => self.zstd.read(&mut self.source, out)?,
                DecoderState::Trailing(blanks) => match blanks.chain(&mut self.source).read(out)? {
                    0 => return Err(trailing_bytes(self.format)),
                    len => len,
                },
                DecoderState::BetweenFrames => {
                    let Some(state) = self.next_state()? else { return Ok(0) };
                    self.state = state;
                    continue;
                }
            };
            if len > 0 {
                return Ok(len);
            }
            self.state = DecoderState::BetweenFrames;
        }
    }
}

impl Read for Decompressor<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() {
            return Ok(0);
        }
        self.decode(out).inspect_err(|error| self.state = DecoderState::Failed(repeat(error)))
    }
}
