//! One reader for gzip, zstd, xz, bzip2 and lz4.
//!
//! A compressed file is a run of frames, perhaps with zeros between and after them. The libraries'
//! own readers disagree on what may follow a frame, and drop the bytes that they decoded in the
//! call that met a fault. So this module drives their decoders one frame at a time, and holds a
//! fault back until the text before it has been handed on.

use std::io::{self, BufRead, Read};

use zstd::stream::raw::{DParameter, Operation};

use super::error::{cut_short, damaged, repeat, trailing_bytes};
use super::{Peek, lz4};

/// The longest history that a zstd or xz frame may ask for is 2 GiB, as from `zstd --long=31`.
const MAX_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// How much compressed input is read at a time.
const CHUNK_LEN: usize = 64 << 10;

/// The compressed bytes.
pub(super) type Packed<'a> = Peek<&'a mut dyn Read>;

/// The kinds of frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
    Lz4Legacy,
    /// Holds no text. zstd and lz4 share it.
    Skippable,
}

impl Format {
    /// The frame that starts here, if one does. Waits only while the bytes so far could start one.
    pub(super) fn detect(source: &mut Peek<impl Read>) -> Option<Self> {
        let first = *source.peek(1).first()?;
        let (format, found) = match first {
            0x1f => (Self::Gzip, source.starts_with(b"\x1f\x8b")),
            0x28 => (Self::Zstd, source.starts_with(b"\x28\xb5\x2f\xfd")),
            0xfd => (Self::Xz, source.starts_with(b"\xfd7zXZ")),
            0x04 => (Self::Lz4, source.starts_with(b"\x04\x22\x4d\x18")),
            0x02 => (Self::Lz4Legacy, source.starts_with(b"\x02\x21\x4c\x18")),
            0x50..=0x5f => (Self::Skippable, source.starts_with(&[first, 0x2a, 0x4d, 0x18])),
            b'B' => (Self::Bzip2, starts_bzip2(source)),
            _ => return None,
        };
        found.then_some(format)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd | Self::Skippable => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lz4 | Self::Lz4Legacy => "lz4",
        }
    }
}

/// bzip2's first ten bytes are printable, so they prove nothing. The fifteenth is the top of an
/// offset below 900,000, which makes it a control character that text does not have.
fn starts_bzip2(source: &mut Peek<impl Read>) -> bool {
    if !source.starts_with(b"BZh") {
        return false;
    }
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

/// The text of a compressed stream. After a fault, every read fails.
pub(super) struct Decompressor<'a> {
    source: Packed<'a>,
    /// The format of the latest frame.
    format: Format,
    state: State,
}

enum State {
    BetweenFrames,
    InFrame(Box<dyn Frame>),
    Failed(io::Error),
}

impl<'a> Decompressor<'a> {
    /// `source` starts with a frame of this `format`.
    pub(super) fn new(source: &'a mut dyn Read, format: Format) -> Self {
        let source = Peek::with_chunk_len(source, CHUNK_LEN);
        Self { source, format, state: State::BetweenFrames }
    }

    /// Starts on the next frame. False at the end of the stream.
    fn next_frame(&mut self) -> io::Result<bool> {
        if !self.source.skip_padding()? {
            return Ok(false);
        }
        let Some(format) = Format::detect(&mut self.source) else {
            self.source.check()?;
            return Err(trailing_bytes(self.format.name()));
        };
        self.format = format;
        self.state = State::InFrame(match format {
            Format::Gzip => Box::new(Stepped::new(format, flate2::Decompress::new_gzip(15))),
            Format::Bzip2 => Box::new(Stepped::new(format, bzip2::Decompress::new(false))),
            Format::Xz => {
                let memory = (1 << MAX_WINDOW_LOG) + (1 << 20);
                let decoder = liblzma::stream::Stream::new_stream_decoder(memory, 0)?;
                Box::new(Stepped::new(format, decoder))
            }
            Format::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new()?;
                decoder.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_LOG))?;
                Box::new(Stepped::new(format, decoder))
            }
            Format::Lz4 => Box::new(lz4::Modern::start(&mut self.source)?),
            Format::Lz4Legacy => Box::new(lz4::Legacy::start(&mut self.source)),
            Format::Skippable => Box::new(Skippable),
        });
        Ok(true)
    }

    fn decode(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match &mut self.state {
                State::Failed(error) => return Err(repeat(error)),
                State::InFrame(frame) => match frame.read(&mut self.source, out)? {
                    0 => self.state = State::BetweenFrames,
                    len => return Ok(len),
                },
                State::BetweenFrames => {
                    if !self.next_frame()? {
                        return Ok(0);
                    }
                }
            }
        }
    }
}

impl Read for Decompressor<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() {
            return Ok(0);
        }
        self.decode(out).inspect_err(|error| self.state = State::Failed(repeat(error)))
    }
}

/// One frame being decoded.
pub(super) trait Frame {
    /// Decodes into `out`, which is not empty. Returns 0 once the frame has ended, with `source`
    /// just past it.
    fn read(&mut self, source: &mut Packed<'_>, out: &mut [u8]) -> io::Result<usize>;
}

/// Why `source` ran out inside a frame.
pub(super) fn ran_out(source: &Packed<'_>, format: Format) -> io::Error {
    source.check().err().unwrap_or_else(|| cut_short(format.name()))
}

struct Skippable;

impl Frame for Skippable {
    fn read(&mut self, source: &mut Packed<'_>, _: &mut [u8]) -> io::Result<usize> {
        if let &[_, _, _, _, a, b, c, d] = source.peek(8) {
            let len = 8 + u64::from(u32::from_le_bytes([a, b, c, d]));
            if io::copy(&mut source.take(len), &mut io::sink())? == len {
                return Ok(0);
            }
        }
        Err(ran_out(source, Format::Skippable))
    }
}

/// A decoder in the manner of zlib's: it takes what input it can and gives what output it can.
trait Codec {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> Step;
}

struct Step {
    consumed: usize,
    produced: usize,
    status: Status,
}

enum Status {
    Going,
    Ended,
    Failed(String),
}

impl Step {
    /// A step of a decoder that keeps running totals of its input and output.
    fn between(before: (u64, u64), after: (u64, u64), ended: Result<bool, impl ToString>) -> Self {
        let status = match ended {
            Ok(false) => Status::Going,
            Ok(true) => Status::Ended,
            Err(error) => Status::Failed(error.to_string()),
        };
        let (consumed, produced) = ((after.0 - before.0) as usize, (after.1 - before.1) as usize);
        Self { consumed, produced, status }
    }
}

/// A frame decoded by a [`Codec`].
struct Stepped<C> {
    format: Format,
    codec: C,
    status: Status,
}

impl<C> Stepped<C> {
    fn new(format: Format, codec: C) -> Self {
        Self { format, codec, status: Status::Going }
    }
}

impl<C: Codec> Frame for Stepped<C> {
    fn read(&mut self, source: &mut Packed<'_>, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match &self.status {
                Status::Going => {}
                Status::Ended => return Ok(0),
                Status::Failed(detail) => return Err(damaged(self.format.name(), detail)),
            }
            // Input is fetched only when the codec has nothing left to give, as a pipe may wait.
            let Step { consumed, produced, status } = self.codec.step(source.buffered(), out);
            source.consume(consumed);
            self.status = status;
            if produced > 0 {
                return Ok(produced);
            }
            if consumed == 0 && matches!(self.status, Status::Going) && !source.fetch() {
                return Err(ran_out(source, self.format));
            }
        }
    }
}

impl Codec for flate2::Decompress {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> Step {
        let before = (self.total_in(), self.total_out());
        let status = self.decompress(input, out, flate2::FlushDecompress::None);
        let ended = status.map(|status| status == flate2::Status::StreamEnd);
        Step::between(before, (self.total_in(), self.total_out()), ended)
    }
}

impl Codec for bzip2::Decompress {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> Step {
        let before = (self.total_in(), self.total_out());
        let ended = match self.decompress(input, out) {
            Ok(bzip2::Status::MemNeeded) => Err("out of memory".to_owned()),
            Ok(status) => Ok(status == bzip2::Status::StreamEnd),
            Err(error) => Err(error.to_string()),
        };
        Step::between(before, (self.total_in(), self.total_out()), ended)
    }
}

impl Codec for liblzma::stream::Stream {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> Step {
        let before = (self.total_in(), self.total_out());
        let status = self.process(input, out, liblzma::stream::Action::Run);
        let ended = status.map(|status| status == liblzma::stream::Status::StreamEnd);
        Step::between(before, (self.total_in(), self.total_out()), ended)
    }
}

impl Codec for zstd::stream::raw::Decoder<'_> {
    /// A call that fails does not say how much it wrote. So one call drains the decoder and
    /// another feeds it, and only the second can fail.
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> Step {
        let result = self.run_on_buffers(&[], out).and_then(|drained| {
            let is_dry = drained.bytes_written == 0 && drained.remaining > 0;
            if is_dry { self.run_on_buffers(input, &mut []) } else { Ok(drained) }
        });
        let moved =
            result.as_ref().map_or((0, 0), |s| (s.bytes_read as u64, s.bytes_written as u64));
        Step::between((0, 0), moved, result.map(|status| status.remaining == 0))
    }
}
