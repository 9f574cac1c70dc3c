//! Gathers a file's bytes, as they come, into runs of whole lines in UTF-8.

use crate::archive::Place;
use crate::input::{Encoding, Transcoder};
use crate::search::error::{LineTooLong, MAX_LINE_LEN};

/// Whole lines of a file.
pub(in crate::search) struct Run {
    pub text: Vec<u8>,
    pub start: Place,
    pub lines: usize,
    pub ends_file: bool,
    /// The offset of the file's first NUL, if it has one in its head.
    pub first_nul: Option<u64>,
    /// Whether the file ends here with a zip file that was not opened.
    pub ends_zip: bool,
}

pub(in crate::search) struct LineBuffer {
    transcoder: Option<Transcoder>,
    /// The unfinished line, and where it starts. `mid_line` means that its start was lost.
    pending: Vec<u8>,
    start: Place,
    /// How many of the first bytes to come are the rest of a wide code unit, after a loss.
    misaligned: usize,
}

impl LineBuffer {
    pub fn new(start: Place, encoding: Option<Encoding>) -> Self {
        let unit_len = encoding.map_or(1, Encoding::unit_len) as u64;
        let misaligned = ((unit_len - start.offset % unit_len) % unit_len) as usize;
        Self { transcoder: encoding.map(Transcoder::new), pending: Vec::new(), start, misaligned }
    }

    /// The number of the unfinished line.
    pub fn line_number(&self) -> u64 {
        self.start.newlines + 1
    }

    /// Adds `bytes`, and returns the lines that they finish.
    pub fn push(&mut self, bytes: &[u8], ends_file: bool) -> Result<Run, LineTooLong> {
        let bytes = bytes.get(std::mem::take(&mut self.misaligned)..).unwrap_or_default();
        let old = self.pending.len();
        if old as u64 > MAX_LINE_LEN {
            return Err(LineTooLong);
        }
        self.pending.try_reserve(if self.transcoder.is_some() {
            4 * bytes.len() + 64
        } else {
            bytes.len()
        })?;
        match &mut self.transcoder {
            Some(transcoder) => transcoder.push(bytes, ends_file, &mut self.pending),
            None => self.pending.extend_from_slice(bytes),
        }
        if self.start.mid_line {
            self.drop_broken_line();
        }
        let newlines = memchr::memchr_iter(b'\n', &self.pending[old..]).count();
        let len = match memchr::memrchr(b'\n', &self.pending[old..]) {
            _ if ends_file => self.pending.len(),
            Some(at) => old + at + 1,
            None => {
                return Ok(Run {
                    text: Vec::new(),
                    start: self.start,
                    lines: 0,
                    ends_file,
                    first_nul: None,
                    ends_zip: false,
                });
            }
        };
        let rest = self.pending.split_off(len);
        let (text, start) = (std::mem::replace(&mut self.pending, rest), self.start);
        self.start.offset += len as u64;
        self.start.newlines += newlines as u64;
        let lines = newlines + usize::from(text.last().is_some_and(|&byte| byte != b'\n'));
        Ok(Run { text, start, lines, ends_file, first_nul: None, ends_zip: false })
    }

    /// The end of a line is not to be taken for a line. The loss of its start has been reported.
    fn drop_broken_line(&mut self) {
        let end = memchr::memchr(b'\n', &self.pending);
        let len = self.pending.drain(..end.map_or(self.pending.len(), |at| at + 1)).len();
        let newlines = self.start.newlines + u64::from(end.is_some());
        self.start =
            Place { offset: self.start.offset + len as u64, newlines, mid_line: end.is_none() };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_resumes_after_a_loss_in_the_middle_of_a_newline() {
        let start = Place { offset: 101, newlines: 7, mid_line: false };
        let mut buffer = LineBuffer::new(start, Some(Encoding::UTF_16LE));
        assert!(buffer.push(b"\0h\0i\0\n\0", true).is_ok_and(|run| run.text == b"hi\n"));
    }
}
