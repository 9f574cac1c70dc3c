//! The system's allocator, wrapped so that running out of memory gives a message and status 2.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

#[global_allocator]
static ALLOCATOR: ExitWhenFull = ExitWhenFull;

/// By default, Rust would abort, dump core, and leave any temporary file behind.
struct ExitWhenFull;

// SAFETY: every call goes to `System` with its own arguments, and none unwinds.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, len: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract, and `memory` came from `System`.
        or_exit(unsafe { System.realloc(memory, layout, len) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract, and `memory` came from `System`.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[inline]
fn or_exit(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { exit() } else { memory }
}

/// Allocates nothing, and waits for no lock that this thread might hold.
#[cold]
fn exit() -> ! {
    static IS_EXITING: AtomicBool = AtomicBool::new(false);
    if IS_EXITING.swap(true, SeqCst) {
        loop {
            std::thread::sleep(std::time::Duration::MAX);
        }
    }
    let message = b"vf: out of memory; any unfinished file has been discarded\n";
    _ = rustix::io::write(rustix::stdio::stderr(), message);
    vgrep::shutdown::discard_files_without_waiting();
    signal_hook::low_level::exit(2)
}

/// Has all threads allocate from one heap.
///
/// By default glibc gives each its own. A chunk is allocated by whichever thread is free, and freed much
/// later, so every heap would grow to its own peak, and the total would be a fifth more. There are so few
/// allocations that the threads hardly ever wait for the one heap.
pub fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: no pointer is passed, and it is called before there is a second thread.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
