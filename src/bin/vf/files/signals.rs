//! Removing temporary names, and aborting an upload, when the process is told to stop.
//!
//! A signal handler may do next to nothing, so the work falls to a thread. It takes the list of
//! names for good, removes them, and lets the signal end the process as it would have.

use std::ffi::{CString, c_int};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};

use super::folder::Folder;

type Names = Vec<(Arc<Folder>, CString)>;

static TEMPORARY_NAMES: Mutex<Names> = Mutex::new(Vec::new());
static UNDO: Mutex<Option<Box<dyn Fn() + Send>>> = Mutex::new(None);
/// Set by the handler itself, so it is true before the thread has woken.
static IS_ENDING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Has SIGINT, SIGTERM and SIGHUP remove this module's temporary files before they end the process.
///
/// A signal that is being ignored, as under `nohup`, stays ignored. If no thread can be started,
/// signals end the process at once. On Linux, most file systems have files without a name, and
/// those vanish with the process in any case.
pub fn remove_temporaries_on_signal() -> io::Result<()> {
    let mut signals = Signals::new::<_, c_int>([])?;
    let handle = signals.handle();
    let wait = move || signals.forever().next().map(clean_up_and_die);
    if std::thread::Builder::new().name("signals".to_owned()).spawn(wait).is_err() {
        return Ok(());
    }
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
        handle.add_signal(signal)?;
        flag::register(signal, Arc::clone(&IS_ENDING))?;
    }
    Ok(())
}

/// Has a signal call `undo` as well, in place of any earlier such function.
pub fn undo_on_signal(undo: impl Fn() + Send + 'static) {
    *UNDO.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(undo));
}

/// Neither `signal-hook` nor `rustix` can ask this.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and the call only writes to it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

fn remove(names: &Names) {
    for (folder, name) in names {
        // There is nobody left to tell of a failure.
        let _ = folder.remove(name);
    }
}

/// Removes the temporary names, unless one is being made just now, perhaps by this very thread. No other
/// is made while the result lives.
pub fn try_remove_temporaries() -> impl Sized {
    TEMPORARY_NAMES.try_lock().inspect(|names| remove(names))
}

fn clean_up_and_die(signal: c_int) {
    let names = temporary_names();
    remove(&names);
    let undo = UNDO.lock().unwrap_or_else(PoisonError::into_inner);
    undo.iter().for_each(|undo| undo());
    // Process 1 of a container survives a signal that it has no handler for.
    if std::process::id() != 1 {
        let _ = low_level::emulate_default_handler(signal);
    }
    low_level::exit(128 + signal)
}

/// The names to remove on a signal. Hold the guard while making one, so that none is missed.
pub(super) fn temporary_names() -> MutexGuard<'static, Names> {
    TEMPORARY_NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Never returns if a signal is ending the process.
///
/// Ctrl-C also stops the program that feeds a pipe. Without this, the early end of the input could
/// be committed as if it were the whole.
pub fn halt_if_signalled() {
    while IS_ENDING.load(SeqCst) {
        std::thread::park();
    }
}
