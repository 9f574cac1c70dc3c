//! Giving a finished archive its owner, its group and its mode.
//!
//! Until then only its owner may read it. Afterwards, only those who could read every input may.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rustix::fs::Mode;

use super::shown;
use crate::input::{Acl, Audience};

/// The mode of a file that is being written.
pub(super) const PRIVATE: u32 = 0o600;

/// The bits that let users other than its owner read a file.
const OTHERS_READ: u32 = 0o044;

/// What had the archive's name before.
#[derive(Clone, Copy)]
pub(super) enum Predecessor<'a> {
    None,
    Replaced(&'a File),
    AppendedTo(&'a File),
}

/// A warning that a file system did not let an archive's mode be narrowed.
#[derive(Debug, thiserror::Error)]
#[error(
    "{}: warning: its mode is {actual:o} and could not be made {wanted:o}, so more users can read it \
     than could read its inputs; move it to a private folder",
    shown(path)
)]
pub struct ModeTooWide {
    path: PathBuf,
    actual: u32,
    wanted: u32,
}

/// The process's umask.
pub fn umask() -> u32 {
    umask_from_proc().unwrap_or_else(umask_by_setting_it)
}

/// Only Linux has this file.
fn umask_from_proc() -> Option<u32> {
    let status = std::fs::read_to_string("/proc/thread-self/status").ok()?;
    let digits = status.lines().find_map(|line| line.strip_prefix("Umask:"))?;
    u32::from_str_radix(digits.trim(), 8).ok()
}

/// POSIX can read the umask only by replacing it. The temporary value is a strict one, in case another
/// thread creates a file meanwhile.
#[allow(clippy::useless_conversion, reason = "a mode has 16 bits on some systems")]
fn umask_by_setting_it() -> u32 {
    // Without the lock, a second caller could take the temporary value for the real one, and restore that.
    static LOCK: Mutex<()> = Mutex::new(());
    let _guard = LOCK.lock().unwrap_or_else(PoisonError::into_inner);
    let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    rustix::process::umask(umask);
    umask.bits().into()
}

/// Lets `audience` read `file`, which is to be called `name`. Its mode is never wider than its
/// predecessor's, and it keeps that file's owner if that user could read the inputs.
pub(super) fn grant(
    file: &File,
    name: &Path,
    mut audience: Audience,
    predecessor: Predecessor<'_>,
) -> io::Result<Option<ModeTooWide>> {
    let (mut group, mut owner, mut ceiling) = (file.metadata()?.gid(), None, !umask());
    if let Predecessor::AppendedTo(_) = predecessor {
        audience.ignore_write_permissions();
        ceiling = !0;
    }
    if let Predecessor::Replaced(old) | Predecessor::AppendedTo(old) = predecessor {
        let metadata = old.metadata()?;
        (group, owner) = (metadata.gid(), Some(metadata.uid()).filter(|&it| audience.includes(it)));
        audience.add_file(old, &metadata);
    }
    let mode_for = |group: u32| audience.mode_for(Some(group)) & ceiling;
    let group = audience
        .groups()
        .fold(group, |best, other| if mode_for(other) > mode_for(best) { other } else { best });
    // Either change may be refused. That is safe, since the mode is chosen for the group that results.
    _ = fchown(file, owner, Some(group)).or_else(|_| fchown(file, None, Some(group)));
    set_mode(file, name, allowed(file, &audience)? & ceiling)
}

/// The widest mode that `file` may have as it is owned now.
fn allowed(file: &File, audience: &Audience) -> io::Result<u32> {
    // If the file has an access control list, perhaps inherited from its folder, the group's bits also
    // apply to the users that the list names.
    let group = Some(file.metadata()?.gid()).filter(|_| Acl::of_file(file).is_empty());
    Ok(audience.mode_for(group))
}

/// Some file systems give every file the same mode. The archive is written there too, with a warning.
fn set_mode(file: &File, name: &Path, wanted: u32) -> io::Result<Option<ModeTooWide>> {
    _ = file.set_permissions(Permissions::from_mode(wanted));
    let actual = file.metadata()?.mode() & 0o777;
    let is_too_wide = actual & !wanted & OTHERS_READ != 0;
    Ok(is_too_wide.then(|| ModeTooWide { path: name.to_owned(), actual, wanted }))
}

/// A regular file that another program opened for the archive, as a shell does for `>a.vf`. It is
/// kept private while it is written.
pub struct BorrowedFile {
    file: File,
    mode: u32,
}

impl BorrowedFile {
    /// `None` for a pipe or a device.
    pub fn new(file: &File) -> io::Result<Option<Self>> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(None);
        }
        let this = Self { file: file.try_clone()?, mode: metadata.mode() & 0o777 };
        // If this is refused, so is the final mode, and that gives a warning.
        _ = file.set_permissions(Permissions::from_mode(this.mode & PRIVATE));
        Ok(Some(this))
    }

    /// Gives the file its mode back, less what `audience` does not allow.
    pub fn restore_mode(
        self,
        name: &Path,
        mut audience: Audience,
    ) -> io::Result<Option<ModeTooWide>> {
        audience.place_in(&self.file);
        audience.ignore_write_permissions();
        set_mode(&self.file, name, self.mode & allowed(&self.file, &audience)?)
    }
}
