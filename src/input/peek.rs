//! Looks ahead in a stream without consuming it.

mod scratch;

use std::io::{self, BufRead, Read};

use scratch::Scratch;

use super::error::{cut_short, repeat};
use super::text::SNIFF_LEN;

/// A [`Peek`] over any reader.
pub(super) type Stream<'a> = Peek<&'a mut dyn Read>;

/// A reader that can look ahead, and then replays what it saw.
///
/// Looking never fails: an error that occurs meanwhile is returned by `read`, after the bytes that
/// came before it, and by every `read` from then on. Once the replay is over, reads go straight to
/// the inner reader.
pub struct Peek<R> {
    inner: R,
    buffer: Scratch,
    /// `buffer[start..end]` has been read and not yet handed on.
    start: usize,
    end: usize,
    /// How much to ask the inner reader for.
    chunk_len: usize,
    /// How the inner reader ended. It is not read again, since a terminal would wait for more
    /// input.
    outcome: Option<io::Result<()>>,
}

impl<R: Read> Peek<R> {
    pub fn new(inner: R) -> Self {
        Self::with_chunk_len(inner, SNIFF_LEN)
    }

    pub fn with_chunk_len(inner: R, chunk_len: usize) -> Self {
        Self { inner, buffer: Scratch::new(), start: 0, end: 0, chunk_len, outcome: None }
    }

    /// The next `len` bytes, or all that are left. Waits for them.
    pub fn peek(&mut self, len: usize) -> &[u8] {
        while self.buffered().len() < len && self.fetch() {}
        &self.buffered()[..len.min(self.end - self.start)]
    }

    /// Whether `prefix`, which is not empty, comes next. Waits only while the bytes so far agree with
    /// it.
    #[inline]
    pub fn starts_with(&mut self, prefix: &[u8]) -> bool {
        while self.buffered().len() < prefix.len()
            && prefix.starts_with(self.buffered())
            && self.fetch()
        {}
        // Every file is tried against some thirty magic numbers, and its first byte rules out most.
        let buffered = self.buffered();
        buffered.first() == prefix.first() && buffered.starts_with(prefix)
    }

    /// The bytes that can be had without waiting.
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Adds one read's worth to [`Peek::buffered`]. False if the stream has ended or failed.
    pub fn fetch(&mut self) -> bool {
        if self.outcome.is_some() {
            return false;
        }
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        let room = self.end..self.end + self.chunk_len;
        if self.buffer.len() < room.end {
            self.buffer.resize(room.end, 0);
        }
        let len = read_once(&mut self.inner, &mut self.buffer[room], &mut self.outcome);
        self.end += len;
        len > 0
    }

    /// The error that stopped the inner reader, if one has.
    pub(super) fn check(&self) -> io::Result<()> {
        match &self.outcome {
            Some(Err(error)) => Err(repeat(error)),
            _ => Ok(()),
        }
    }

    /// Passes over the bytes that `is_skipped` accepts, and says whether anything follows them.
    pub(super) fn skip_while(
        &mut self,
        mut is_skipped: impl FnMut(u8) -> bool,
    ) -> io::Result<bool> {
        loop {
            let bytes = self.fill_buf()?;
            if bytes.is_empty() {
                return Ok(false);
            }
            let len = bytes.iter().take_while(|&&byte| is_skipped(byte)).count();
            self.consume(len);
            if !self.buffered().is_empty() {
                return Ok(true);
            }
        }
    }

    /// The error for a stream that stopped inside data of this `format`: the reader's own error if
    /// it failed, or else that the data is cut short.
    pub(super) fn ran_out(&self, format: &str) -> io::Error {
        self.check().err().unwrap_or_else(|| cut_short(format))
    }

    /// Takes the next `N` bytes, which `format` says must be there.
    pub(super) fn take_array<const N: usize>(&mut self, format: &str) -> io::Result<[u8; N]> {
        let Some(&bytes) = self.peek(N).first_chunk() else { return Err(self.ran_out(format)) };
        self.consume(N);
        Ok(bytes)
    }

    /// The next `len` bytes as a stream of their own, which `format` says must all be there.
    pub(super) fn section(&mut self, len: u64, format: &'static str) -> StreamSection<'_, R> {
        StreamSection { source: self, left: len, format }
    }
}

/// A part of a stream, of known length. Reading fails if the stream ends first.
pub(super) struct StreamSection<'a, R> {
    source: &'a mut Peek<R>,
    left: u64,
    format: &'static str,
}

impl<R: Read> StreamSection<'_, R> {
    /// How many bytes have not been read yet.
    pub(super) fn left(&self) -> u64 {
        self.left
    }

    /// Passes over what has not been read.
    pub(super) fn skip(mut self) -> io::Result<()> {
        io::copy(&mut self, &mut io::sink()).map(drop)
    }

    pub(super) fn into_vec(mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl<R: Read> Read for StreamSection<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.source.by_ref().take(self.left).read(out)?;
        if len == 0 && self.left > 0 && !out.is_empty() {
            return Err(cut_short(self.format));
        }
        self.left -= len as u64;
        Ok(len)
    }
}

/// Reads into `out`, which is not empty. On returning 0, it has set `outcome`.
fn read_once(inner: &mut impl Read, out: &mut [u8], outcome: &mut Option<io::Result<()>>) -> usize {
    while outcome.is_none() {
        match inner.read(out) {
            Ok(0) => *outcome = Some(Ok(())),
            Ok(len) => return len,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => *outcome = Some(Err(error)),
        }
    }
    0
}

impl<R: Read> Read for Peek<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.start < self.end || out.is_empty() {
            let len = self.buffered().read(out)?;
            self.start += len;
            return Ok(len);
        }
        match read_once(&mut self.inner, out, &mut self.outcome) {
            0 => self.check().map(|()| 0),
            len => Ok(len),
        }
    }
}

impl<R: Read> BufRead for Peek<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end && !self.fetch() {
            self.check()?;
        }
        Ok(self.buffered())
    }

    fn consume(&mut self, len: usize) {
        self.start = self.end.min(self.start + len);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::samples::{Stalled, Trickle, log};

    #[test]
    fn any_mix_of_looking_and_reading_gives_the_stream() {
        let (text, mut rng) = (log(500), fastrand::Rng::with_seed(2));
        for step in [1, 7, 100, 10_000] {
            let mut source = Peek::with_chunk_len(Trickle { bytes: &text, step }, 32);
            let mut rest = &text[..];
            while !rest.is_empty() {
                let len = rng.usize(..200);
                assert_eq!(source.peek(len), &rest[..len.min(rest.len())]);
                let mut out = vec![0; rng.usize(..300)];
                let len = source.read(&mut out).unwrap();
                assert_eq!(&out[..len], rest.split_off(..len).unwrap());
            }
            assert_eq!(source.read(&mut [0]).unwrap(), 0);
        }
    }

    #[test]
    fn a_prefix_is_ruled_out_without_waiting() {
        assert!(!Peek::new(b"ax".chain(Stalled)).starts_with(b"abcdef"));
        assert!(Peek::new(b"ab".chain(&b"c"[..]).chain(Stalled)).starts_with(b"abc"));
    }

    #[test]
    fn an_error_met_while_looking_comes_after_the_bytes_and_stays() {
        let folder = std::fs::File::open("/").unwrap();
        let mut source = Peek::new(b"abc".chain(folder));
        assert_eq!(source.peek(10), b"abc");
        let mut text = Vec::new();
        let error = source.read_to_end(&mut text).unwrap_err();
        assert_eq!((&text[..], error.kind()), (&b"abc"[..], io::ErrorKind::IsADirectory));
        assert!(source.read(&mut [0]).is_err());
    }
}
