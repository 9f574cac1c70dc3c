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

    /// Moves the calling thread off this core, unless it may use no other. It is then free to run
    /// anywhere again, so that the system can still even out the load.
    pub fn leave(self) {
        let Some(core) = self.0.filter(|_| self.0 == Self::current().0) else { return };
        // SAFETY: an all-zero set is valid, `core` is within it, and the size given is its own. The
        // system refuses an empty set.
        unsafe {
            let mut allowed: libc::cpu_set_t = std::mem::zeroed();
            if libc::sched_getaffinity(0, size_of_val(&allowed), &mut allowed) == 0 {
                let mut others = allowed;
                libc::CPU_CLR(core, &mut others);
                // This returns only once the thread has been moved.
                libc::sched_setaffinity(0, size_of_val(&others), &others);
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

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_thread_that_has_left_a_core_may_still_use_every_core() {
        let allowed = || {
            let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
            status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap().to_owned()
        };
        let before = allowed();
        Core::current().leave();
        assert_eq!(allowed(), before);
    }
}
