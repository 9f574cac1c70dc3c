//! What the page cache holds of a file, which can change a search's time threefold.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use crate::Result;

/// Whether [`evict`] does anything here.
pub const CAN_EVICT: bool = cfg!(target_os = "linux");

/// Drops a file from the cache.
pub fn evict(path: impl AsRef<Path>) -> Result {
    let file = File::open(path)?;
    // Pages that are still to be written would stay.
    file.sync_all()?;
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open, and the call only gives advice.
    unsafe {
        libc::posix_fadvise(
            std::os::fd::AsRawFd::as_raw_fd(&file),
            0,
            0,
            libc::POSIX_FADV_DONTNEED,
        );
    }
    Ok(())
}

/// Has a file cached as it is once read from disk, however it was written. A folder is left alone.
pub fn reload(path: impl AsRef<Path>) -> Result {
    if path.as_ref().is_file() {
        evict(&path)?;
        io::copy(&mut BufReader::with_capacity(2 << 20, File::open(path)?), &mut io::sink())?;
    }
    Ok(())
}
