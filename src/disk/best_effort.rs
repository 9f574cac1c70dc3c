//! Locking and syncing, as far as a file system offers them.
//!
//! Network, FUSE and shared-folder file systems may refuse either. That is no reason to fail a
//! write, whereas an I/O error or a full disk is.

use std::fs::File;
use std::io;

use rustix::io::Errno;

/// The errors which mean that the file system, or this kind of descriptor, does not offer a call.
const NOT_OFFERED: [Errno; 7] = [
    Errno::BADF,
    Errno::INVAL,
    Errno::NOLCK,
    Errno::NOSYS,
    Errno::NOTSUP,
    Errno::NOTTY,
    Errno::OPNOTSUPP,
];

/// Waits for an exclusive lock on `file`.
pub(super) fn lock(file: &File) -> io::Result<()> {
    or_if_not_offered(file.lock(), || Ok(()))
}

/// Waits until `file` is on disk.
pub(super) fn sync(file: &File) -> io::Result<()> {
    // On macOS, `sync_all` asks the drive to empty its cache too, which not every volume can.
    or_if_not_offered(file.sync_all(), || {
        or_if_not_offered(rustix::fs::fsync(file).map_err(io::Error::from), || Ok(()))
    })
}

fn or_if_not_offered(
    outcome: io::Result<()>,
    instead: impl FnOnce() -> io::Result<()>,
) -> io::Result<()> {
    match outcome.as_ref().err().and_then(Errno::from_io_error) {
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
        let outcome = |code: Errno| or_if_not_offered(Err(code.into()), || Ok(()));
        assert!(outcome(Errno::NOLCK).is_ok());
        assert!(outcome(Errno::IO).is_err() && outcome(Errno::NOSPC).is_err());
    }
}
