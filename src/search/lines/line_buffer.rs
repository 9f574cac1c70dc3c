//! Gathers a file's bytes, as they come, into runs of whole lines in UTF-8.

use std::sync::{Arc, Mutex, PoisonError};

use super::plain::end_lines_at_nuls;
use crate::archive::Place;
use crate::input::{Encoding, TextKind, Transcoder};
use crate::search::error::{LineTooLong, MAX_LINE_LEN};
use crate::search::options::SearchOptions;

/// A buffer that a long line has made larger than this is not kept for later.
const MOST_SPARE_LEN: usize = 1 << 20;

/// A smaller one grows in steps of this size.
const GROWTH: usize = 32 << 10;

/// Whole lines of a file.
pub(in crate::search) struct LineRun {
    buffer: Buffer,
    pub start: Place,
    pub lines: usize,
    pub ends_file: bool,
}

impl LineRun {
    pub fn text(&self) -> &[u8] {
        &self.buffer.bytes[..self.buffer.len]
    }
}

/// Buffers whose runs have been searched. Reusing one saves filling a new one with zeros.
#[derive(Clone, Default)]
pub(in crate::search) struct SpareBuffers(Arc<Mutex<Vec<Vec<u8>>>>);

/// A buffer whose text is its first `len` bytes. It is returned to `home` when it is dropped.
struct Buffer {
    bytes: Vec<u8>,
    len: usize,
    home: SpareBuffers,
}

impl Buffer {
    fn empty(home: SpareBuffers) -> Self {
        Self { bytes: Vec::new(), len: 0, home }
    }

    /// The `len` bytes after its text.
    fn room(&mut self, len: usize) -> Result<&mut [u8], LineTooLong> {
        if self.bytes.is_empty() && len > 0 {
            let spare = self.home.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
            self.bytes = spare.unwrap_or_default();
        }
        let end = self.len + len;
        if self.bytes.len() < end {
            // Only a long line makes it worth doubling a buffer.
            match end <= MOST_SPARE_LEN {
                true => {
                    self.bytes.try_reserve_exact(end.next_multiple_of(GROWTH) - self.bytes.len())?
                }
                false => self.bytes.try_reserve(end - self.bytes.len())?,
            }
            self.bytes.resize(end, 0);
        }
        Ok(&mut self.bytes[self.len..end])
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if (1..=MOST_SPARE_LEN).contains(&self.bytes.len()) {
            let bytes = std::mem::take(&mut self.bytes);
            self.home.0.lock().unwrap_or_else(PoisonError::into_inner).push(bytes);
        }
    }
}

pub(in crate::search) struct LineBuffer {
    transcoder: Option<Transcoder>,
    nul_ends_lines: bool,
    /// The unfinished line. It begins at `start`, where `mid_line` means that its beginning was
    /// lost to damage.
    pending: Buffer,
    start: Place,
    /// How many bytes to drop first, if damage has cut a UTF-16 or UTF-32 code unit in two.
    misaligned: usize,
}

impl LineBuffer {
    /// For the bytes from `start` on, of a file of this `kind`.
    pub fn new(start: Place, options: &SearchOptions, kind: TextKind, spare: SpareBuffers) -> Self {
        let encoding = options.encoding_for(kind);
        let unit_len = encoding.map_or(1, Encoding::unit_len) as u64;
        Self {
            transcoder: encoding.map(Transcoder::new),
            nul_ends_lines: options.nul_ends_lines(kind),
            pending: Buffer::empty(spare),
            start,
            misaligned: ((unit_len - start.offset % unit_len) % unit_len) as usize,
        }
    }

    /// The number of the unfinished line.
    pub fn line_number(&self) -> u64 {
        self.start.newlines + 1
    }

    /// Adds `bytes`, and returns the lines that they finish.
    pub fn push(&mut self, bytes: &[u8], ends_file: bool) -> Result<LineRun, LineTooLong> {
        self.room(bytes.len())?.copy_from_slice(bytes);
        self.advance(bytes.len(), ends_file)
    }

    /// Where the file's next `len` bytes are to be put.
    pub fn room(&mut self, len: usize) -> Result<&mut [u8], LineTooLong> {
        if self.pending.len as u64 > MAX_LINE_LEN {
            return Err(LineTooLong);
        }
        self.pending.room(len)
    }

    /// Adds the first `len` bytes of the [room](Self::room), and returns the lines that they finish.
    pub fn advance(&mut self, len: usize, ends_file: bool) -> Result<LineRun, LineTooLong> {
        let (old, pending) = (self.pending.len, &mut self.pending);
        pending.len += len;
        if self.nul_ends_lines {
            end_lines_at_nuls(&mut pending.bytes[old..old + len]);
        }
        if let Some(transcoder) = &mut self.transcoder {
            let raw = pending.bytes[old..old + len].to_vec();
            pending.bytes.truncate(old);
            pending.bytes.try_reserve(4 * len + 64)?;
            let raw = raw.get(std::mem::take(&mut self.misaligned)..).unwrap_or_default();
            transcoder.push(raw, ends_file, &mut pending.bytes);
            pending.len = pending.bytes.len();
        }
        if self.start.mid_line {
            self.drop_broken_line();
        }
        let new = &self.pending.bytes[old..self.pending.len];
        let newlines = memchr::memchr_iter(b'\n', new).count();
        let whole_len = match memchr::memrchr(b'\n', new) {
            _ if ends_file => self.pending.len,
            last => last.map_or(0, |at| old + at + 1),
        };
        let (buffer, start) = (self.take_first(whole_len)?, self.start);
        self.start.offset += whole_len as u64;
        self.start.newlines += newlines as u64;
        let is_open = buffer.bytes[..whole_len].last().is_some_and(|&byte| byte != b'\n');
        Ok(LineRun { buffer, start, lines: newlines + usize::from(is_open), ends_file })
    }

    /// Takes the first `len` bytes in their own buffer. Only the rest is copied, which is less than
    /// a line.
    fn take_first(&mut self, len: usize) -> Result<Buffer, LineTooLong> {
        let mut other = Buffer::empty(self.pending.home.clone());
        if len > 0 {
            let rest = &self.pending.bytes[len..self.pending.len];
            other.room(rest.len())?.copy_from_slice(rest);
            (other.len, self.pending.len) = (rest.len(), len);
            std::mem::swap(&mut other, &mut self.pending);
        }
        Ok(other)
    }

    /// Drops the rest of a line whose start was lost, so that it is not searched as a whole line.
    /// The loss has been reported already.
    fn drop_broken_line(&mut self) {
        let Buffer { bytes, len, .. } = &mut self.pending;
        let end = memchr::memchr(b'\n', &bytes[..*len]);
        let dropped = bytes.drain(..end.map_or(*len, |at| at + 1)).len();
        *len -= dropped;
        let newlines = self.start.newlines + u64::from(end.is_some());
        self.start =
            Place { offset: self.start.offset + dropped as u64, newlines, mid_line: end.is_none() };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn buffer(start: Place, kind: TextKind) -> LineBuffer {
        LineBuffer::new(start, &SearchOptions::default(), kind, SpareBuffers::default())
    }

    #[test]
    fn runs_are_the_text_cut_at_line_ends_however_it_comes() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let text: Vec<u8> =
                (0..rng.usize(..300)).map(|_| b"abcdef\n"[rng.usize(..7)]).collect();
            let (mut lines, mut got) = (buffer(Place::default(), TextKind::Plain), Vec::new());
            for bytes in text.chunks(rng.usize(1..40)).chain([&[][..]]) {
                let Ok(run) = lines.push(bytes, bytes.is_empty()) else { panic!("too long") };
                let newlines = got.iter().filter(|&&byte| byte == b'\n').count() as u64;
                assert_eq!((run.start.offset, run.start.newlines), (got.len() as u64, newlines));
                assert_eq!(run.lines, run.text().split_inclusive(|&byte| byte == b'\n').count());
                assert!(run.ends_file || run.text().last().is_none_or(|&byte| byte == b'\n'));
                got.extend_from_slice(run.text());
            }
            assert_eq!(got, text);
        }
    }

    #[test]
    fn utf16_resumes_after_a_loss_in_the_middle_of_a_newline() {
        let mut lines =
            buffer(Place { offset: 101, newlines: 7, mid_line: false }, TextKind::Utf16Le);
        assert!(lines.push(b"\0h\0i\0\n\0", true).is_ok_and(|run| run.text() == b"hi\n"));
    }
}
