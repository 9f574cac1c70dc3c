//! Gets a new thread onto a core of its own at once.
//!
//! Linux often queues a new or woken thread behind the one that made or woke it, above all in a
//! virtual machine, and moves it only at the next tick. That is up to 4 ms, which is as long as many
//! whole searches take.

/// The core that a thread is running on.
#[derive(Clone, Copy)]
pub(super) struct Core(Option<usize>);

#[cfg(target_os = "linux")]
impl Core {
    pub fn current() -> Self {
        // SAFETY: the call has no preconditions.
        let core = unsafe { libc::sched_getcpu() };
        Self((0..libc::CPU_SETSIZE).contains(&core).then_some(core as usize))
    }

    /// Keeps the calling thread off this core, unless it may use no other.
    pub fn leave(self) {
        let Some(core) = self.0 else { return };
        // SAFETY: an all-zero set is valid, `core` is within it, and the size given is its own. The
        // system refuses an empty set.
        unsafe {
            let mut allowed: libc::cpu_set_t = std::mem::zeroed();
            if libc::sched_getaffinity(0, size_of_val(&allowed), &mut allowed) == 0 {
                libc::CPU_CLR(core, &mut allowed);
                libc::sched_setaffinity(0, size_of_val(&allowed), &allowed);
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
impl Core {
    pub fn current() -> Self {
        Self(None)
    }

    pub fn leave(self) {
        let _ = self.0;
    }
}
