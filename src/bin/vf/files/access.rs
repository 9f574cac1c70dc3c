//! Giving a finished archive its owner, its group and its mode.
//!
//! Until then only its owner may read it. Afterwards, only those who could read every input may.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::LazyLock;

use rustix::fs::Mode;
use vgrep::internal::input::{Acl, Audience};

use super::shown;
use crate::tell;

/// The mode of a file that is being written.
pub(super) const PRIVATE: u32 = 0o600;

/// The bits that let others than its owner read a file.
const OTHERS_READ: u32 = 0o044;

/// What had the archive's name before.
#[derive(Clone, Copy)]
pub(super) enum Predecessor<'a> {
    None,
    Replaced(&'a File),
    AppendedTo(&'a File),
}

/// The process's umask. It can be read only by setting it, so it is strict for that instant.
pub fn umask() -> u32 {
    static UMASK: LazyLock<Mode> = LazyLock::new(|| {
        let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
        rustix::process::umask(umask);
        umask
    });
    #[allow(clippy::useless_conversion, reason = "a mode has 16 bits on some systems")]
    UMASK.bits().into()
}

/// Opens `file`, which is to be called `name`, to its `audience`. It is never more open than its
/// predecessor, and keeps that one's owner if that user could read the inputs.
pub(super) fn grant(
    file: &File,
    name: &Path,
    mut audience: Audience,
    predecessor: Predecessor<'_>,
) -> io::Result<()> {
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
    // Whatever is refused here, the mode is chosen for the group that the file then has.
    _ = fchown(file, owner, Some(group)).or_else(|_| fchown(file, None, Some(group)));
    set_mode(file, name, allowed(file, &audience)? & ceiling)
}

/// The widest mode that `file` may have as it is owned now.
fn allowed(file: &File, audience: &Audience) -> io::Result<u32> {
    // With an access control list, as from a folder's default, the group's bits serve others too.
    let group = Some(file.metadata()?.gid()).filter(|_| Acl::of_file(file).is_empty());
    Ok(audience.mode_for(group))
}

/// Some file systems have one fixed mode. The archive is worth having there too, with a warning.
fn set_mode(file: &File, name: &Path, mode: u32) -> io::Result<()> {
    _ = file.set_permissions(Permissions::from_mode(mode));
    let actual = file.metadata()?.mode() & 0o777;
    if actual & !mode & OTHERS_READ != 0 {
        tell(format_args!(
            "{}: warning: its mode is {actual:o} and could not be made {mode:o}, so more users can \
             read it than could read its inputs; move it to a private folder",
            shown(name)
        ));
    }
    Ok(())
}

/// A regular file that someone else opened for the archive, as a shell does for `-o - >a.vf`. It
/// is kept private while it is written.
pub struct Borrowed {
    file: File,
    mode: u32,
}

impl Borrowed {
    /// `None` for a pipe or a device.
    pub fn new(file: &File) -> io::Result<Option<Self>> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(None);
        }
        let this = Self { file: file.try_clone()?, mode: metadata.mode() & 0o777 };
        // If this is refused, so is the final mode, and that is told.
        _ = file.set_permissions(Permissions::from_mode(this.mode & PRIVATE));
        Ok(Some(this))
    }

    /// Gives the file its mode back, less what `audience` does not allow.
    pub fn give_back(self, name: &Path, mut audience: Audience) -> io::Result<()> {
        audience.place_in(&self.file);
        audience.ignore_write_permissions();
        set_mode(&self.file, name, self.mode & allowed(&self.file, &audience)?)
    }
}
