//! A reader that can seek, as an archive's storage.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::archive::Storage;

/// Threads take turns at the reader.
pub(super) struct Seekable<R> {
    reader: Mutex<R>,
    len: u64,
}

impl<R: Seek> Seekable<R> {
    pub fn new(mut reader: R) -> io::Result<Self> {
        Ok(Self { len: reader.seek(SeekFrom::End(0))?, reader: Mutex::new(reader) })
    }
}

impl<R: Read + Seek + Send> Storage for Seekable<R> {
    fn len(&self) -> u64 {
        self.len
    }

    fn read<'a>(&'a self, range: Range<u64>, buffer: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        buffer.resize((range.end - range.start) as usize, 0);
        let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        reader.seek(SeekFrom::Start(range.start))?;
        reader.read_exact(buffer)?;
        Ok(buffer)
    }
}
