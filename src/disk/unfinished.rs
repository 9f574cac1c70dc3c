//! The temporary files and uploads that must be removed if the process ends before they are finished.
//!
//! They are listed here for the whole process, since a program removes them from a thread or a hook that
//! knows nothing of the work in hand. [`crate::shutdown`] is the public face of this module.

use std::ffi::CString;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::WriteError;
use super::folder::Folder;

type TemporaryNames = Vec<(Arc<Folder>, CString)>;
type Abort = dyn Fn() -> Result<(), WriteError> + Send + Sync;

static IS_SHUTTING_DOWN: AtomicBool = AtomicBool::new(false);
static TEMPORARY_NAMES: Mutex<TemporaryNames> = Mutex::new(Vec::new());
static UPLOADS: Mutex<Vec<Arc<Abort>>> = Mutex::new(Vec::new());

/// From now on, no file or object is given its name. This is safe to call in a signal handler.
pub fn begin_shutdown() {
    IS_SHUTTING_DOWN.store(true, SeqCst);
}

/// Never returns if the process is shutting down.
///
/// Ctrl-C also stops the program that feeds a pipe. Without this check, the input's early end would look
/// like its real end, and a part of it would be committed as the whole.
pub fn halt_if_shutting_down() {
    while IS_SHUTTING_DOWN.load(SeqCst) {
        std::thread::park();
    }
}

/// Removes every temporary name and aborts every upload. Returns the aborts that failed.
pub fn discard_all() -> Vec<WriteError> {
    begin_shutdown();
    remove(&temporary_names());
    let uploads = uploads().clone();
    uploads.iter().filter_map(|abort| abort().err()).collect()
}

/// Removes every temporary name, unless the list is locked, perhaps by this very thread. It neither
/// allocates nor waits.
pub fn discard_files_without_waiting() {
    begin_shutdown();
    if let Ok(names) = TEMPORARY_NAMES.try_lock() {
        remove(&names);
    }
}

fn remove(names: &TemporaryNames) {
    for (folder, name) in names {
        // The process is ending, so nothing could be done about a failure.
        let _ = folder.remove(name);
    }
}

pub(super) fn temporary_names() -> MutexGuard<'static, TemporaryNames> {
    TEMPORARY_NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Locks the list for adding a name. Hold the guard while making the name, so that a shutdown cannot miss
/// it. Never returns if the process is shutting down.
pub(super) fn temporary_names_for_adding() -> MutexGuard<'static, TemporaryNames> {
    loop {
        halt_if_shutting_down();
        let names = temporary_names();
        if !IS_SHUTTING_DOWN.load(SeqCst) {
            return names;
        }
    }
}

fn uploads() -> MutexGuard<'static, Vec<Arc<Abort>>> {
    UPLOADS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While this lives, a shutdown aborts its upload.
pub struct UnfinishedUpload(Arc<Abort>);

impl UnfinishedUpload {
    /// Never returns if the process is shutting down, since the upload might then be missed.
    pub fn new(abort: impl Fn() -> Result<(), WriteError> + Send + Sync + 'static) -> Self {
        let abort: Arc<Abort> = Arc::new(abort);
        uploads().push(Arc::clone(&abort));
        halt_if_shutting_down();
        Self(abort)
    }

    pub fn abort(&self) -> Result<(), WriteError> {
        (self.0)()
    }
}

impl Drop for UnfinishedUpload {
    fn drop(&mut self) {
        uploads().retain(|abort| !Arc::ptr_eq(abort, &self.0));
    }
}
