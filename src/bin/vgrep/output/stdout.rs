//! Standard output, without the standard library's buffer, which looks for line ends in all it is given.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;

/// Once this much has been written, a pipe's buffer is enlarged to this size. Its writer and its
/// reader then wait for each other a quarter as often, which makes a search that prints most lines
/// a tenth quicker.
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
    if rustix::pipe::fcntl_getpipe_size(file).is_ok_and(|len| len < WIDE_PIPE) {
        // This fails if the user's quota for pipes is used up. The output is then only slower.
        _ = rustix::pipe::fcntl_setpipe_size(file, WIDE_PIPE);
    }
}

#[cfg(not(target_os = "linux"))]
fn widen(_: &File) {}
