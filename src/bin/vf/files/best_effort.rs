//! Locking and syncing, as far as a file system offers them.
//!
//! Network, FUSE and shared-folder file systems may refuse either. That is no reason to fail a
//! write, whereas an I/O error or a full disk is.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use super::folder::check;

/// How a call is refused that the file system, or this kind of descriptor, does not offer.
const NOT_OFFERED: [i32; 7] = [
    libc::EBADF,
    libc::EINVAL,
    libc::ENOLCK,
    libc::ENOSYS,
    libc::ENOTSUP,
    libc::ENOTTY,
    libc::EOPNOTSUPP,
];

/// Waits for an exclusive lock on `file`.
pub(super) fn lock(file: &File) -> io::Result<()> {
    or_if_not_offered(file.lock(), || Ok(()))
}

/// Waits until `file` is on disk.
pub(super) fn sync(file: &File) -> io::Result<()> {
    // On macOS, `sync_all` asks the drive to empty its cache too, which not every volume can.
    or_if_not_offered(file.sync_all(), || {
        // SAFETY: no pointer is passed.
        let synced = check(unsafe { libc::fsync(file.as_raw_fd()) });
        or_if_not_offered(synced, || Ok(()))
    })
}

fn or_if_not_offered(
    outcome: io::Result<()>,
    instead: impl FnOnce() -> io::Result<()>,
) -> io::Result<()> {
    match outcome.as_ref().err().and_then(io::Error::raw_os_error) {
        Some(code) if NOT_OFFERED.contains(&code) => instead(),
        _ => outcome,
    }
}

#[cfg(test)]
mod tests {
    use std::os::fd::OwnedFd;

    use super::*;

    #[test]
    fn a_refusal_is_no_error_but_a_failure_is() {
        let pipe = File::from(OwnedFd::from(io::pipe().unwrap().1));
        assert!(pipe.sync_all().is_err() && sync(&pipe).is_ok());
        let outcome = |code| or_if_not_offered(Err(io::Error::from_raw_os_error(code)), || Ok(()));
        assert!(outcome(libc::ENOLCK).is_ok());
        assert!(outcome(libc::EIO).is_err() && outcome(libc::ENOSPC).is_err());
    }
}
