//! Standard output, without the standard library's buffer, which looks for line ends in all it is given.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;

/// Once this much has been written, a pipe is asked to hold as much. Its writer and its reader then
/// take turns a quarter as often, which makes a search that prints most lines a tenth quicker.
const WIDE_PIPE: usize = 256 << 10;

pub struct Stdout {
    file: File,
    written: usize,
}

impl Stdout {
    pub fn open() -> io::Result<Self> {
        Ok(Self { file: io::stdout().as_fd().try_clone_to_owned()?.into(), written: 0 })
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (before, len) = (self.written, self.file.write(bytes)?);
        self.written = before.saturating_add(len);
        if before < WIDE_PIPE && self.written >= WIDE_PIPE {
            widen(&self.file);
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Does nothing to a file that is no pipe, or is wide enough.
#[cfg(target_os = "linux")]
fn widen(file: &File) {
    use std::os::fd::AsRawFd;
    let wide = WIDE_PIPE as libc::c_int;
    // SAFETY: the descriptor is open, and neither command takes a pointer.
    unsafe {
        if (0..wide).contains(&libc::fcntl(file.as_raw_fd(), libc::F_GETPIPE_SZ)) {
            libc::fcntl(file.as_raw_fd(), libc::F_SETPIPE_SZ, wide);
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn widen(_: &File) {}
