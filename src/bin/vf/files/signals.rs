//! Removing temporary names when the process is told to stop.
//!
//! A signal handler may do next to nothing, so this one only wakes a thread. The thread takes the
//! list of names for good, removes them, and lets the signal end the process as it would have.

use std::ffi::{CString, c_int};
use std::io::{self, Read};
use std::os::fd::IntoRawFd;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::folder::{Folder, check};

type Names = Vec<(Arc<Folder>, CString)>;

static TEMPORARY_NAMES: Mutex<Names> = Mutex::new(Vec::new());
/// The signal that is ending the process, or 0.
static CAUGHT: AtomicI32 = AtomicI32::new(0);
/// The pipe on which the handler wakes the thread.
static WAKE_FD: AtomicI32 = AtomicI32::new(-1);

/// Has SIGINT, SIGTERM and SIGHUP remove this module's temporary files before they end the process.
///
/// A signal that is being ignored, as under `nohup`, stays ignored. On Linux, most file systems
/// have files without a name, and those vanish with the process in any case.
pub fn remove_temporaries_on_signal() -> io::Result<()> {
    let (mut reader, writer) = io::pipe()?;
    std::thread::Builder::new().name("signals".to_owned()).spawn(move || {
        if reader.read_exact(&mut [0]).is_ok() {
            clean_up_and_die();
        }
    })?;
    WAKE_FD.store(writer.into_raw_fd(), SeqCst);

    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: all zeros is a valid `sigaction`, both calls are given valid pointers, and the
        // handler does only what is safe in one.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            check(libc::sigaction(signal, std::ptr::null(), &mut action))?;
            if action.sa_sigaction != libc::SIG_IGN {
                action.sa_sigaction = wake as extern "C" fn(c_int) as libc::sighandler_t;
                action.sa_flags = libc::SA_RESTART;
                check(libc::sigaction(signal, &action, std::ptr::null_mut()))?;
            }
        }
    }
    Ok(())
}

extern "C" fn wake(signal: c_int) {
    if CAUGHT.compare_exchange(0, signal, SeqCst, SeqCst).is_ok() {
        // SAFETY: `write` is async-signal-safe, the pipe is never closed, and one byte is readable.
        unsafe { libc::write(WAKE_FD.load(SeqCst), c"".as_ptr().cast(), 1) };
    }
}

fn clean_up_and_die() -> ! {
    let names = TEMPORARY_NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    for (folder, name) in names.iter() {
        // There is nobody left to tell of a failure.
        let _ = folder.remove(name);
    }
    let signal = CAUGHT.load(SeqCst);
    // SAFETY: none of these calls takes a pointer.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        // Process 1 of a container survives a signal that it has no handler for.
        libc::_exit(128 + signal)
    }
}

/// The names to remove on a signal. Hold the guard while making one, so that none is missed.
pub(super) fn temporary_names() -> MutexGuard<'static, Names> {
    TEMPORARY_NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Never returns if a signal is ending the process.
///
/// Ctrl-C also stops the program that feeds a pipe. Without this, the early end of the input could
/// be committed as if it were the whole.
pub(super) fn halt_if_signalled() {
    while CAUGHT.load(SeqCst) != 0 {
        std::thread::park();
    }
}
