//! Frames that a library decodes: deflate, Deflate64, bzip2, LZMA, zstd and Brotli.

use std::io::{self, BufRead};

use brotli_decompressor::{BrotliDecompressStream, BrotliResult, BrotliState, StandardAlloc};
use zstd::stream::raw::Operation;

use crate::input::error::damaged;
use crate::input::peek::Stream;

/// The longest history that a zstd or LZMA frame may ask for is 2 GiB, as from `zstd --long=31`.
pub(super) const MAX_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// How the decoders that allocate by themselves say that they could not.
const NO_MEMORY: [&str; 2] = ["out of memory", "can't allocate memory"];

/// One frame being decoded.
pub(super) trait FrameReader {
    /// Decodes into `out`, which is not empty. Returns 0 once the frame has ended, with `source`
    /// just past it.
    fn read(&mut self, source: &mut Stream<'_>, out: &mut [u8]) -> io::Result<usize>;
}

/// A decoder in the manner of zlib's: it takes what input it can and gives what output it can.
pub(super) trait Codec {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> CodecStep;
}

pub(super) struct CodecStep {
    consumed: usize,
    produced: usize,
    status: CodecStatus,
}

enum CodecStatus {
    Going,
    Ended,
    Failed(String),
}

impl CodecStep {
    /// A step of a decoder that keeps running totals of its input and output.
    fn between(before: (u64, u64), after: (u64, u64), ended: Result<bool, impl ToString>) -> Self {
        let status = match ended {
            Ok(false) => CodecStatus::Going,
            Ok(true) => CodecStatus::Ended,
            Err(error) => CodecStatus::Failed(error.to_string()),
        };
        let (consumed, produced) = ((after.0 - before.0) as usize, (after.1 - before.1) as usize);
        Self { consumed, produced, status }
    }
}

/// A frame decoded by a [`Codec`].
pub(super) struct Stepped<C> {
    format: &'static str,
    codec: C,
    consumed: u64,
    status: CodecStatus,
}

impl<C> Stepped<C> {
    pub(super) fn new(format: &'static str, codec: C) -> Self {
        Self { format, codec, consumed: 0, status: CodecStatus::Going }
    }

    /// How much input it has taken.
    pub(super) fn consumed(&self) -> u64 {
        self.consumed
    }

    /// Prepares for another frame. The codec must be one that resets itself at the end of a frame.
    pub(super) fn resume(&mut self) {
        self.status = CodecStatus::Going;
    }
}

impl<C: Codec> FrameReader for Stepped<C> {
    fn read(&mut self, source: &mut Stream<'_>, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match &self.status {
                CodecStatus::Going => {}
                CodecStatus::Ended => return Ok(0),
                CodecStatus::Failed(detail) if NO_MEMORY.iter().any(|it| detail.contains(it)) => {
                    return Err(io::ErrorKind::OutOfMemory.into());
                }
                CodecStatus::Failed(detail) => return Err(damaged(self.format, detail)),
            }
            // Input is fetched only when the codec has nothing left to give, since reading a pipe
            // may block.
            let CodecStep { consumed, produced, status } = self.codec.step(source.buffered(), out);
            source.consume(consumed);
            self.consumed += consumed as u64;
            self.status = status;
            if produced > 0 {
                return Ok(produced);
            }
            if consumed == 0 && matches!(self.status, CodecStatus::Going) && !source.fetch() {
                return Err(source.ran_out(self.format));
            }
        }
    }
}

impl Codec for flate2::Decompress {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> CodecStep {
        let before = (self.total_in(), self.total_out());
        let status = self.decompress(input, out, flate2::FlushDecompress::None);
        let ended = status.map(|status| status == flate2::Status::StreamEnd);
        CodecStep::between(before, (self.total_in(), self.total_out()), ended)
    }
}

impl Codec for deflate64::InflaterManaged {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> CodecStep {
        let moved = self.inflate(input, out);
        // The text before an error may still be in its window.
        let ended = match self.finished() && self.available_output() == 0 {
            true if self.errored() => Err("it breaks the format's rules"),
            ended => Ok(ended),
        };
        CodecStep::between((0, 0), (moved.bytes_consumed as u64, moved.bytes_written as u64), ended)
    }
}

pub(super) struct Brotli(BrotliState<StandardAlloc, StandardAlloc, StandardAlloc>);

impl Brotli {
    pub(super) fn new() -> Self {
        Self(BrotliState::new(Default::default(), Default::default(), Default::default()))
    }
}

impl Codec for Brotli {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> CodecStep {
        let (mut consumed, mut produced) = (0, 0);
        let result = BrotliDecompressStream(
            &mut input.len(),
            &mut consumed,
            input,
            &mut out.len(),
            &mut produced,
            out,
            &mut 0,
            &mut self.0,
        );
        let ended = match result {
            BrotliResult::NeedsMoreInput | BrotliResult::NeedsMoreOutput => Ok(false),
            BrotliResult::ResultSuccess => Ok(true),
            BrotliResult::ResultFailure => Err("it breaks the format's rules"),
        };
        CodecStep::between((0, 0), (consumed as u64, produced as u64), ended)
    }
}

impl Codec for bzip2::Decompress {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> CodecStep {
        let before = (self.total_in(), self.total_out());
        let ended = match self.decompress(input, out) {
            Ok(bzip2::Status::MemNeeded) => Err("out of memory".to_owned()),
            Ok(status) => Ok(status == bzip2::Status::StreamEnd),
            Err(error) => Err(error.to_string()),
        };
        CodecStep::between(before, (self.total_in(), self.total_out()), ended)
    }
}

impl Codec for liblzma::stream::Stream {
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> CodecStep {
        let before = (self.total_in(), self.total_out());
        let status = self.process(input, out, liblzma::stream::Action::Run);
        let ended = status.map(|status| status == liblzma::stream::Status::StreamEnd);
        CodecStep::between(before, (self.total_in(), self.total_out()), ended)
    }
}

impl Codec for zstd::stream::raw::Decoder<'_> {
    /// A call that fails does not say how much it wrote. So one call drains the decoder and
    /// another feeds it, and only the second can fail.
    fn step(&mut self, input: &[u8], out: &mut [u8]) -> CodecStep {
        let result = self.run_on_buffers(&[], out).and_then(|drained| {
            let is_dry = drained.bytes_written == 0 && drained.remaining > 0;
            if is_dry { self.run_on_buffers(input, &mut []) } else { Ok(drained) }
        });
        let moved =
            result.as_ref().map_or((0, 0), |s| (s.bytes_read as u64, s.bytes_written as u64));
        CodecStep::between((0, 0), moved, result.map(|status| status.remaining == 0))
    }
}
