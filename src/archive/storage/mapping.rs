//! Mapped archives, listed by address so that a SIGBUS can be traced to its archive.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use memmap2::{Advice, Mmap};

use super::{LONG_READ, Storage, merged, slice_of};

type MappedRanges = Vec<(Range<usize>, Arc<str>)>;

fn mapped_ranges() -> MutexGuard<'static, MappedRanges> {
    static RANGES: Mutex<MappedRanges> = Mutex::new(Vec::new());
    RANGES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The name of the archive that is mapped at `address`.
///
/// A handler of SIGBUS may call this: it does not allocate, and no thread reads a mapping while it
/// holds the lock.
pub fn archive_mapped_at(address: usize) -> Option<Arc<str>> {
    mapped_ranges()
        .iter()
        .find(|(range, _)| range.contains(&address))
        .map(|(_, name)| Arc::clone(name))
}

pub(super) struct Mapping(Mmap);

impl Mapping {
    pub fn new(name: &Arc<str>, file: &File) -> io::Result<Self> {
        // SAFETY: this is sound only while no program writes to the file, which nothing here can
        // ensure. Mapped bytes could otherwise change after they were checked, and the result would
        // be undefined. `vf` never writes to an existing archive: it replaces one by renaming. The
        // public functions that lead here are `unsafe`, and pass this condition on to their
        // callers.
        let map = unsafe { Mmap::map(file) }?;
        // Turn read-ahead off. `prefetch` turns it on for the ranges that will be read.
        _ = map.advise(Advice::Random);
        let start = map.as_ptr().addr();
        mapped_ranges().push((start..start + map.len(), Arc::clone(name)));
        Ok(Self(map))
    }
}

impl Storage for Mapping {
    fn len(&self) -> u64 {
        self.0.len() as u64
    }

    fn read<'a>(&'a self, range: Range<u64>, _: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        slice_of(&self.0, range)
    }

    fn prefetch(&self, ranges: &[Range<u64>]) {
        for range in merged(ranges) {
            let (start, len) = (range.start as usize, (range.end - range.start) as usize);
            if range.end - range.start < LONG_READ {
                _ = self.0.advise_range(Advice::WillNeed, start, len);
                continue;
            }
            _ = self.0.advise_range(Advice::Normal, start, len);
            // What has to be read from disk is then cached in huge pages, which map far quicker.
            #[cfg(target_os = "linux")]
            let _ = self.0.advise_range(Advice::HugePage, start, len);
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        mapped_ranges().retain(|(range, _)| range.start != self.0.as_ptr().addr());
    }
}
