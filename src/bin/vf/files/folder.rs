//! An open folder, and the system calls that act on one name in it.
//!
//! None of them follows a symbolic link at that name, so what is done through a [`Folder`] stays
//! inside it, whatever other processes do meanwhile.

use std::ffi::{CStr, c_int, c_uint};
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use vgrep::Timestamp;

/// The flag that opens a folder without the right to list it, where the system has one.
#[cfg(any(target_os = "linux", target_os = "android"))]
const WITHOUT_LISTING: c_int = libc::O_PATH;
#[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
const WITHOUT_LISTING: c_int = libc::O_SEARCH;
#[cfg(not(any(
    target_os = "linux",
    target_os = "android",
    target_vendor = "apple",
    target_os = "freebsd"
)))]
const WITHOUT_LISTING: c_int = 0;

#[derive(Debug)]
pub(super) struct Folder(File);

/// What has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Occupant {
    Folder,
    Other,
}

impl Folder {
    /// Opens a path that the user gave, following links. The empty path is the current folder.
    ///
    /// One that may be written but not listed, such as a drop box, is opened only as a place for
    /// names. It cannot then be locked or synced.
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        let open =
            |flags| File::options().read(true).custom_flags(libc::O_DIRECTORY | flags).open(path);
        match open(0) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => open(WITHOUT_LISTING),
            opened => opened,
        }
        .map(Self)
    }

    pub(super) fn as_file(&self) -> &File {
        &self.0
    }

    pub(super) fn subfolder(&self, name: &CStr) -> io::Result<Self> {
        self.open_at(name, libc::O_RDONLY | libc::O_DIRECTORY, 0).map(Self)
    }

    /// Fails if the name is in use.
    pub(super) fn create_file(&self, name: &CStr, mode: u32) -> io::Result<File> {
        self.open_at(name, libc::O_WRONLY | libc::O_CREAT | libc::O_EXCL, mode)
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
                return self.open_at(c".", libc::O_WRONLY | libc::O_TMPFILE, mode).ok();
            }
        }
        let _ = mode;
        None
    }

    /// Names a file from [`Folder::create_unnamed`]. Fails if the name is in use.
    pub(super) fn adopt(&self, file: &File, name: &CStr) -> io::Result<()> {
        let path = std::ffi::CString::new(format!("/proc/self/fd/{}", file.as_raw_fd()))?;
        let (from, to) = (path.as_ptr(), name.as_ptr());
        // SAFETY: both strings end in NUL and outlive the call.
        check(unsafe { libc::linkat(libc::AT_FDCWD, from, self.fd(), to, libc::AT_SYMLINK_FOLLOW) })
    }

    pub(super) fn create_folder(&self, name: &CStr, mode: u32) -> io::Result<()> {
        // SAFETY: the string ends in NUL and outlives the call.
        check(unsafe { libc::mkdirat(self.fd(), name.as_ptr(), mode as libc::mode_t) })
    }

    pub(super) fn symlink(&self, target: &CStr, name: &CStr) -> io::Result<()> {
        // SAFETY: both strings end in NUL and outlive the call.
        check(unsafe { libc::symlinkat(target.as_ptr(), self.fd(), name.as_ptr()) })
    }

    pub(super) fn hard_link(&self, from: &Self, target: &CStr, name: &CStr) -> io::Result<()> {
        // SAFETY: both strings end in NUL and outlive the call.
        check(unsafe { libc::linkat(from.fd(), target.as_ptr(), self.fd(), name.as_ptr(), 0) })
    }

    pub(super) fn rename(&self, from: &CStr, to: &CStr) -> io::Result<()> {
        // SAFETY: both strings end in NUL and outlive the call.
        check(unsafe { libc::renameat(self.fd(), from.as_ptr(), self.fd(), to.as_ptr()) })
    }

    /// Removes anything but a folder.
    pub(super) fn remove(&self, name: &CStr) -> io::Result<()> {
        // SAFETY: the string ends in NUL and outlives the call.
        check(unsafe { libc::unlinkat(self.fd(), name.as_ptr(), 0) })
    }

    pub(super) fn occupant(&self, name: &CStr) -> io::Result<Option<Occupant>> {
        let mut status = std::mem::MaybeUninit::<libc::stat>::uninit();
        let flags = libc::AT_SYMLINK_NOFOLLOW;
        // SAFETY: the string ends in NUL, and `status` has room for the answer.
        match check(unsafe { libc::fstatat(self.fd(), name.as_ptr(), status.as_mut_ptr(), flags) })
        {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            result => result?,
        }
        // SAFETY: the call succeeded, so it filled `status`.
        let is_folder = unsafe { status.assume_init() }.st_mode & libc::S_IFMT == libc::S_IFDIR;
        Ok(Some(if is_folder { Occupant::Folder } else { Occupant::Other }))
    }

    /// Sets the time of a link itself.
    pub(super) fn set_modified(&self, name: &CStr, time: Timestamp) -> io::Result<()> {
        let times = [
            libc::timespec { tv_sec: 0, tv_nsec: libc::UTIME_OMIT },
            libc::timespec { tv_sec: time.seconds as _, tv_nsec: time.nanoseconds as _ },
        ];
        let flags = libc::AT_SYMLINK_NOFOLLOW;
        // SAFETY: the string ends in NUL, and `times` has the two elements that are read.
        check(unsafe { libc::utimensat(self.fd(), name.as_ptr(), times.as_ptr(), flags) })
    }

    fn open_at(&self, name: &CStr, flags: c_int, mode: u32) -> io::Result<File> {
        let flags = flags | libc::O_NOFOLLOW | libc::O_CLOEXEC;
        // SAFETY: the string ends in NUL and outlives the call.
        let fd = unsafe { libc::openat(self.fd(), name.as_ptr(), flags, mode as c_uint) };
        check(fd)?;
        // SAFETY: `fd` was opened just now and has no other owner.
        Ok(unsafe { File::from_raw_fd(fd) })
    }

    fn fd(&self) -> c_int {
        self.0.as_raw_fd()
    }
}

/// Turns a system call's return value into its error.
pub(super) fn check(returned: c_int) -> io::Result<()> {
    if returned < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
