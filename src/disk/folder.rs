//! An open folder, and the system calls that act on one name in it.
//!
//! None of them follows a symbolic link at that name, so what is done through a [`Folder`] stays
//! inside it, whatever other processes do meanwhile.

use std::ffi::CStr;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

use rustix::fs::{self as system, AtFlags, CWD, FileType, Mode, OFlags, Timespec, Timestamps};
use rustix::io::Errno;

use crate::member::Timestamp;

/// The flag that opens a folder without the right to list it, where the system has one.
#[cfg(any(target_os = "linux", target_os = "android"))]
const WITHOUT_LISTING: OFlags = OFlags::PATH;
#[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
const WITHOUT_LISTING: OFlags = OFlags::from_bits_retain(libc::O_SEARCH as _);
#[cfg(not(any(
    target_os = "linux",
    target_os = "android",
    target_vendor = "apple",
    target_os = "freebsd"
)))]
const WITHOUT_LISTING: OFlags = OFlags::empty();

#[derive(Debug)]
pub(super) struct Folder(File);

/// A file's device and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Inode(system::Dev, u64);

/// What kind of thing a name in a folder refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Occupant {
    Folder,
    Other,
}

impl Folder {
    /// Opens a path that the user gave, following links. The empty path is the current folder.
    ///
    /// One that may be written but not listed, such as a drop box, is opened only for creating
    /// names in it. It cannot then be locked or synced.
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        let open =
            |flags| system::open(path, OFlags::DIRECTORY | OFlags::CLOEXEC | flags, Mode::empty());
        let opened = match open(OFlags::RDONLY) {
            Err(Errno::ACCESS | Errno::PERM) => open(WITHOUT_LISTING),
            opened => opened,
        };
        Ok(Self(opened?.into()))
    }

    pub(super) fn as_file(&self) -> &File {
        &self.0
    }

    pub(super) fn subfolder(&self, name: &CStr) -> io::Result<Self> {
        self.open_at(name, OFlags::RDONLY | OFlags::DIRECTORY, 0).map(Self)
    }

    /// Fails if the name is in use.
    pub(super) fn create_file(&self, name: &CStr, mode: u32) -> io::Result<File> {
        self.open_at(name, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, mode)
    }

    /// A file with no name, which vanishes unless [`Folder::adopt`] gives it one. Not every system
    /// or file system has them.
    pub(super) fn create_unnamed(&self, mode: u32) -> Option<File> {
        #[cfg(target_os = "linux")]
        {
            use std::sync::LazyLock;
            static CAN_ADOPT: LazyLock<bool> =
                LazyLock::new(|| Path::new("/proc/self/fd").exists());
            if *CAN_ADOPT {
                return self.open_at(c".", OFlags::WRONLY | OFlags::TMPFILE, mode).ok();
            }
        }
        let _ = mode;
        None
    }

    /// Names a file from [`Folder::create_unnamed`]. Fails if the name is in use.
    pub(super) fn adopt(&self, file: &File, name: &CStr) -> io::Result<()> {
        let path = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(system::linkat(CWD, path, &self.0, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    pub(super) fn create_folder(&self, name: &CStr, mode: u32) -> io::Result<()> {
        Ok(system::mkdirat(&self.0, name, Mode::from_raw_mode(mode as _))?)
    }

    pub(super) fn symlink(&self, target: &CStr, name: &CStr) -> io::Result<()> {
        Ok(system::symlinkat(target, &self.0, name)?)
    }

    pub(super) fn hard_link(&self, from: &Self, target: &CStr, name: &CStr) -> io::Result<()> {
        Ok(system::linkat(&from.0, target, &self.0, name, AtFlags::empty())?)
    }

    pub(super) fn rename(&self, from: &CStr, to: &CStr) -> io::Result<()> {
        Ok(system::renameat(&self.0, from, &self.0, to)?)
    }

    /// Removes anything but a folder.
    pub(super) fn remove(&self, name: &CStr) -> io::Result<()> {
        Ok(system::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    pub(super) fn occupant(&self, name: &CStr) -> io::Result<Option<Occupant>> {
        let status = match system::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW) {
            Err(Errno::NOENT) => return Ok(None),
            status => status?,
        };
        let is_folder = FileType::from_raw_mode(status.st_mode).is_dir();
        Ok(Some(if is_folder { Occupant::Folder } else { Occupant::Other }))
    }

    pub(super) fn inode(&self, name: &CStr) -> Option<Inode> {
        let status = system::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW).ok()?;
        Some(Inode(status.st_dev as _, status.st_ino as _))
    }

    /// Sets the time of a link itself.
    pub(super) fn set_modified(&self, name: &CStr, time: Timestamp) -> io::Result<()> {
        Ok(system::utimensat(&self.0, name, &modified_at(time), AtFlags::SYMLINK_NOFOLLOW)?)
    }

    fn open_at(&self, name: &CStr, flags: OFlags, mode: u32) -> io::Result<File> {
        let flags = flags | OFlags::NOFOLLOW | OFlags::CLOEXEC;
        Ok(system::openat(&self.0, name, flags, Mode::from_raw_mode(mode as _))?.into())
    }
}

/// The argument that sets a file's modification time and leaves its access time alone.
pub(super) fn modified_at(time: Timestamp) -> Timestamps {
    Timestamps {
        last_access: Timespec { tv_sec: 0, tv_nsec: system::UTIME_OMIT },
        last_modification: Timespec { tv_sec: time.seconds, tv_nsec: time.nanoseconds as _ },
    }
}
