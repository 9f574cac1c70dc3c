//! Removes temporary files, and aborts an upload, when the process is told to stop.
//!
//! A signal handler may do almost nothing, so it only stops the archive from being completed. A thread
//! does the cleaning up, and then lets the signal end the process as it would have.

use std::ffi::c_int;
use std::io;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level;
use vgrep::shutdown;

use crate::tell;

/// Has SIGINT, SIGTERM and SIGHUP discard unfinished files and uploads before they end the process.
///
/// A signal that is being ignored, as under `nohup`, stays ignored. If no thread can be started,
/// signals end the process at once. On Linux, most file systems have files without a name, and
/// those vanish with the process in any case.
pub fn clean_up_on_signal() -> io::Result<()> {
    let mut signals = Signals::new::<_, c_int>([])?;
    let handle = signals.handle();
    let wait = move || signals.forever().next().map(clean_up_and_die);
    if std::thread::Builder::new().name("signals".to_owned()).spawn(wait).is_err() {
        return Ok(());
    }
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
        handle.add_signal(signal)?;
        // SAFETY: `begin` only stores to an atomic, which a signal handler may do.
        unsafe { low_level::register(signal, shutdown::begin) }?;
    }
    Ok(())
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

fn clean_up_and_die(signal: c_int) {
    shutdown::discard_unfinished().into_iter().for_each(tell);
    // Process 1 of a container survives a signal that it has no handler for.
    if std::process::id() != 1 {
        let _ = low_level::emulate_default_handler(signal);
    }
    low_level::exit(128 + signal)
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    use super::*;

    /// Runs itself again in a child process, which is the one to get the signal.
    #[test]
    fn no_archive_is_completed_after_a_signal() {
        const CHILD: &str = "VF_TEST_SIGNAL";
        if let Ok(signal) = std::env::var(CHILD) {
            let signal = signal.parse().unwrap();
            // SAFETY: no pointer is passed. The test may have been started with the signal ignored.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
            clean_up_on_signal().unwrap();
            low_level::raise(signal).unwrap();
            vgrep::Archiver::new().index(["/dev/null"], "a.vf", drop).unwrap();
            return;
        }
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            let root = tempfile::tempdir().unwrap();
            let child = Command::new(std::env::current_exe().unwrap())
                .arg("no_archive_is_completed_after_a_signal")
                .env(CHILD, signal.to_string())
                .current_dir(root.path())
                .output()
                .unwrap();
            assert_eq!(child.status.signal(), Some(signal));
            assert_eq!(std::fs::read_dir(root.path()).unwrap().count(), 0);
        }
    }
}
