//! An archive in a local file.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use super::Storage;
use super::mapping::Mapping;

/// How to get at a file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Copy them out. A file that shrinks meanwhile gives an error.
    Read,
    /// Map them, which is quicker. A file that shrinks meanwhile raises SIGBUS.
    Map,
}

/// A file that cannot be mapped is read.
pub fn storage_of(name: &Arc<str>, file: File, access: Access) -> io::Result<Box<dyn Storage>> {
    if access == Access::Map
        && let Ok(mapping) = Mapping::new(name, &file)
    {
        return Ok(Box::new(mapping));
    }
    Ok(Box::new(Unmapped { len: file.metadata()?.len(), file }))
}

/// Reads `range` into `buffer`, placed so that 16-bit codewords are aligned.
pub fn read_aligned<'a>(
    file: &File,
    range: Range<u64>,
    buffer: &'a mut Vec<u8>,
) -> io::Result<&'a [u8]> {
    // One byte of slack lets even offsets in the file be even addresses.
    let slack = (range.start % 2) as usize;
    let within = slack..slack + (range.end - range.start) as usize;
    buffer.resize(buffer.len().max(within.end), 0);
    file.read_exact_at(&mut buffer[within.clone()], range.start)?;
    Ok(&buffer[within])
}

struct Unmapped {
    file: File,
    len: u64,
}

impl Storage for Unmapped {
    fn len(&self) -> u64 {
        self.len
    }

    fn read<'a>(&'a self, range: Range<u64>, buffer: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        read_aligned(&self.file, range, buffer)
    }

    #[cfg(target_os = "linux")]
    fn prefetch(&self, ranges: &[Range<u64>]) {
        use rustix::fs::{Advice, fadvise};

        for Range { start, end } in super::merged(ranges) {
            if (1..super::LONG_READ).contains(&(end - start)) {
                _ = fadvise(&self.file, start, (end - start).try_into().ok(), Advice::WillNeed);
            }
        }
    }
}
