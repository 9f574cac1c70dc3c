//! Where an archive's bytes are kept. All reading goes through [`Storage`], so the reader treats a
//! memory map, a file and a server in the same way.

mod file;
mod mapping;
mod store;

use std::io;
use std::ops::Range;

pub(super) use file::storage_of;
pub use file::{Access, read_aligned};
pub use mapping::archive_mapped_at;
pub use store::Traffic;
pub(super) use store::{FrameBytes, Store};

/// Bytes that can be read in any order, from several threads at once.
pub trait Storage: Send + Sync {
    /// How many bytes there are. It must not change.
    fn len(&self) -> u64;

    /// Whether there are none.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Exactly the bytes of `range`, which ends at or before [`len`](Self::len). Storage that does
    /// not hold them in memory can read them into `buffer`, overwriting its contents.
    fn read<'a>(&'a self, range: Range<u64>, buffer: &'a mut Vec<u8>) -> io::Result<&'a [u8]>;

    /// A hint that `ranges` are about to be read, roughly in this order, unless the reader stops
    /// early. Slow storage can then fetch them together. Other ranges may be read as well.
    fn prefetch(&self, ranges: &[Range<u64>]) {
        _ = ranges;
    }

    /// A hint that what has been read will not be read again soon. It is no part of the API.
    #[doc(hidden)]
    fn forget_read(&self) {}

    /// How many requests have gone over a network so far.
    fn requests(&self) -> u64 {
        0
    }
}

impl Storage for Vec<u8> {
    fn len(&self) -> u64 {
        self.len() as u64
    }

    fn read<'a>(&'a self, range: Range<u64>, _: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        slice_of(self, range)
    }
}

fn slice_of(bytes: &[u8], range: Range<u64>) -> io::Result<&[u8]> {
    let slice = bytes.get(range.start as usize..range.end as usize);
    slice.ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
}

/// A range of a local file that is at least this long is left to the system's read-ahead.
/// Read-ahead can run megabytes past the range's end, so for a shorter one we request exactly its
/// bytes.
const LONG_READ: u64 = 4 << 20;
/// On a local disk, reading across a gap of this size is quicker than making a second request.
const SMALL_GAP: u64 = 16 << 10;

/// `ranges`, with each joined to the one before if it starts in that or soon after it.
fn merged(ranges: &[Range<u64>]) -> Vec<Range<u64>> {
    let mut merged: Vec<Range<u64>> = Vec::new();
    for range in ranges {
        match merged.last_mut() {
            Some(last) if (last.start..=last.end + SMALL_GAP).contains(&range.start) => {
                last.end = last.end.max(range.end);
            }
            _ => merged.push(range.clone()),
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_ranges_are_joined_and_far_or_earlier_ones_are_not() {
        let far = 40 + SMALL_GAP + 1;
        let ranges = [10..20, 12..15, 30..40, far..far + 1, 0..5];
        assert_eq!(merged(&ranges), [10..40, far..far + 1, 0..5]);
    }
}
