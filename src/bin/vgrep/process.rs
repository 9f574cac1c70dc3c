//! What the process asks of the system before it searches.

/// A mapped file that shrinks raises SIGBUS on the next read past its end.
extern "C" fn report_shrinking(_signal: libc::c_int) {
    const MESSAGE: &str = "vgrep: an archive shrank or could not be read while it was searched, so the \
        output is incomplete; search again, with --no-mmap to learn which\n";
    // SAFETY: both calls are async-signal-safe, and the message is static.
    unsafe {
        libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        libc::_exit(crate::Status::Error as libc::c_int);
    }
}

pub fn prepare() {
    // SAFETY: the handler has the signature that `signal` expects.
    unsafe {
        libc::signal(libc::SIGBUS, report_shrinking as extern "C" fn(_) as libc::sighandler_t)
    };
}
