//! What the process asks of the system before it searches.

use std::sync::Once;

use vgrep::Archive;

/// A mapped file that shrinks raises SIGBUS on the next read past its end.
extern "C" fn report_shrinking(_: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    const WHAT: &str = ": shrank or could not be read while it was searched, so the output is \
        incomplete; search it again\n";
    // Several threads may fault at once. The others wait here for the process to end.
    static REPORT: Once = Once::new();
    // SAFETY: the system passes a valid `info`, and `write` and `_exit` are async-signal-safe.
    REPORT.call_once(|| unsafe {
        let name = Archive::mapped_at((*info).si_addr().addr());
        for part in ["vgrep: ", name.as_deref().unwrap_or("a file"), WHAT] {
            libc::write(libc::STDERR_FILENO, part.as_ptr().cast(), part.len());
        }
        libc::_exit(crate::Status::Error as libc::c_int);
    });
}

pub fn prepare() {
    // SAFETY: zeros are a valid `sigaction`, and the handler has the signature for `SA_SIGINFO`.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = report_shrinking as extern "C" fn(_, _, _) as libc::sighandler_t;
        action.sa_flags = libc::SA_SIGINFO;
        libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut());
    }
}

/// Has the heap grow in huge pages, and keep what is freed.
///
/// A search of a few milliseconds is otherwise largely page faults: each dictionary's tables are
/// about a megabyte, which glibc would map afresh and fill 4 KiB at a time. All of this is advice,
/// and nothing depends on its being taken.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn tune_heap(threads: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    const RESERVED: usize = 24 << 20;
    // SAFETY: these calls only set the allocator's parameters, and advise on a block that it has
    // just handed out. That block is shrunk to end at a huge page's boundary, and never freed.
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
            std::hint::black_box(libc::realloc(block, lead.max(1)));
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune_heap(_threads: usize) {}
