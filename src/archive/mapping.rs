//! Mapped archives, listed by address so that a SIGBUS can be traced to its archive.

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use memmap2::Mmap;

type Listing = Vec<(Range<usize>, Arc<str>)>;

fn listing() -> MutexGuard<'static, Listing> {
    static LISTING: Mutex<Listing> = Mutex::new(Vec::new());
    LISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The name of the archive that is mapped at `address`.
///
/// A handler of SIGBUS may call this: it does not allocate, and no thread reads a mapping while it
/// holds the lock.
pub fn archive_mapped_at(address: usize) -> Option<Arc<str>> {
    listing().iter().find(|(range, _)| range.contains(&address)).map(|(_, name)| Arc::clone(name))
}

pub(super) struct Mapping(Mmap);

impl Mapping {
    pub fn new(name: &Arc<str>, file: &File) -> io::Result<Self> {
        // SAFETY: vf replaces archives by renaming and never writes to one in place. Should another
        // program do so, the bytes are only ever copied, or used as indexes into tables that have
        // an entry for every value.
        let map = unsafe { Mmap::map(file) }?;
        // Only a hint: what has to be read from disk is then cached in huge pages.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let start = map.as_ptr().addr();
        listing().push((start..start + map.len(), Arc::clone(name)));
        Ok(Self(map))
    }
}

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        listing().retain(|(range, _)| range.start != self.0.as_ptr().addr());
    }
}
