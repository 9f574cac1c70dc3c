//! Cleaning up when the process has to end while an archive is written or extracted.
//!
//! An operation that fails cleans up after itself. But a signal or an exit from another thread runs no
//! destructors, and could leave a temporary file on disk, or the parts of an upload in a bucket. The
//! library installs no signal handler, so a program calls these functions from its own.
//!
//! They apply to the whole process and cannot be undone. After any of them, a thread that would give a
//! file or an object its name blocks for ever, so the caller must go on to end the process.
//!
//! ```no_run
//! # fn wait_for_ctrl_c() {}
//! std::thread::spawn(|| {
//!     wait_for_ctrl_c();
//!     for error in vgrep::shutdown::discard_unfinished() {
//!         eprintln!("{error}");
//!     }
//!     std::process::exit(130);
//! });
//! ```

use super::Error;
use crate::disk;

/// Stops every unfinished archive from being completed. It only sets an atomic flag, so it is safe to
/// call in a signal handler.
///
/// Call it there if an input may be a pipe. Ctrl-C also stops the program that feeds the pipe, and the
/// archive could otherwise be completed with a part of its input before another thread has reacted.
pub fn begin() {
    disk::begin_shutdown();
}

/// Does what [`begin`] does, then removes every temporary file and aborts every upload. Returns an error
/// for each upload that could not be aborted.
///
/// It takes locks and waits for the network, so call it from a thread and not in a signal handler.
#[must_use]
pub fn discard_unfinished() -> Vec<Error> {
    disk::discard_all().into_iter().map(Error::write).collect()
}

/// As [`discard_unfinished`], for a process that is out of memory: it neither allocates nor waits. So it
/// aborts no upload, and removes nothing if a temporary file is being named at that moment.
pub fn discard_files_without_waiting() {
    disk::discard_files_without_waiting();
}
