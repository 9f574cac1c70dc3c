//! Sets the process up before it searches: its streams, its signals and its heap.
//!
//! A search that skips most blocks takes a few milliseconds, so start-up counts. Rust's runtime would
//! spend 0.2 ms reading `/proc/self/maps`, to be able to name a stack overflow. The program does
//! without it, and [`prepare`] does the rest of its work.

use std::ffi::{CStr, OsStr, OsString, c_char, c_int};
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::OsStrExt;
use std::sync::Once;

use rustix::fs::{Mode, OFlags};
use rustix::stdio;
use vgrep::Archive;

/// A mapped file that shrinks raises SIGBUS on the next read past its end.
extern "C" fn report_shrinking(_: c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    const WHAT: &str = ": shrank or could not be read while it was searched, so the output is \
        incomplete; search it again\n";
    // Several threads may fault at once. The others wait here for the process to end.
    static REPORT: Once = Once::new();
    REPORT.call_once(|| {
        // SAFETY: the system passes a valid `info`.
        let name = Archive::mapped_at(unsafe { (*info).si_addr() }.addr());
        for part in ["vgrep: ", name.as_deref().unwrap_or("a file"), WHAT] {
            _ = rustix::io::write(stdio::stderr(), part.as_bytes());
        }
        signal_hook::low_level::exit(crate::Status::Error as c_int);
    });
}

/// # Safety
///
/// `argv` must hold `argc` strings.
pub unsafe fn arguments(argc: c_int, argv: *const *const c_char) -> Vec<OsString> {
    let argument = |index: usize| {
        // SAFETY: `index` is below `argc`.
        let text = unsafe { CStr::from_ptr(*argv.add(index)) };
        OsStr::from_bytes(text.to_bytes()).to_owned()
    };
    (0..argc as usize).map(argument).collect()
}

pub fn prepare() {
    fill_closed_streams();
    set_signal_actions();
}

/// A file that is opened later must not take the number of a standard stream that is closed.
fn fill_closed_streams() {
    for stream in [stdio::stdin(), stdio::stdout(), stdio::stderr()] {
        if rustix::io::fcntl_getfd(stream).is_err() {
            // It takes the lowest free number, which is the stream's, and stays open.
            _ = rustix::fs::open(c"/dev/null", OFlags::RDWR, Mode::empty())
                .map(|it| it.into_raw_fd());
        }
    }
}

/// Ignores SIGPIPE and handles SIGBUS. A write to a closed pipe then fails with an error, and the
/// search ends with the status that it had reached.
///
/// `signal-hook` is not enough here: it cannot ignore a signal, or give the address of a fault.
fn set_signal_actions() {
    // SAFETY: zeros are a valid `sigaction`, and the handler has the signature for `SA_SIGINFO`.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = report_shrinking as extern "C" fn(_, _, _) as libc::sighandler_t;
        action.sa_flags = libc::SA_SIGINFO;
        libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut());
    }
}

/// Asks glibc to grow the heap in huge pages, and to keep what is freed.
///
/// A search of a few milliseconds is otherwise largely page faults: each dictionary's tables are
/// about a megabyte, which glibc would map afresh and fill 4 KiB at a time. These are only hints,
/// and the search is correct if they are ignored.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn tune_heap(threads: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    /// A search that opens no dictionary fits in this, and so need not wait for a huge page to be
    /// zeroed.
    const IN_SMALL_PAGES: usize = 192 << 10;
    const RESERVED: usize = 24 << 20;
    // SAFETY: these calls only set the allocator's parameters, and advise on a block that it has
    // just handed out. That block is shrunk to end before a huge page's boundary, and never freed.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
        // Only the first arena is in the advised range. With many threads, sharing it costs more.
        if threads <= 4 {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
        let block = libc::malloc(RESERVED);
        if !block.is_null() {
            let lead = block.align_offset(HUGE_PAGE);
            libc::madvise(block.byte_add(lead), RESERVED - HUGE_PAGE, libc::MADV_HUGEPAGE);
            std::hint::black_box(libc::realloc(block, lead.saturating_sub(IN_SMALL_PAGES).max(1)));
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune_heap(_threads: usize) {}
