//! Puts a thread on a core that is free, without waiting for the system to notice.
//!
//! Linux often queues a thread behind another while a core is idle, above all in a virtual machine,
//! and moves it only at the next tick. That is up to 4 ms, which is as long as many whole searches
//! take. A thread is moved by narrowing the cores that it may use. They are widened again at once, so
//! that none stays pinned and the system can still even out the load.

#[cfg(target_os = "linux")]
pub(super) use linux::{CoreChoice, SystemThread};
#[cfg(not(target_os = "linux"))]
pub(super) use other::{CoreChoice, SystemThread};

#[cfg(target_os = "linux")]
mod linux {
    use rustix::thread::{CpuSet, Pid, gettid, sched_getaffinity, sched_getcpu, sched_setaffinity};

    /// A thread, as the system knows it. It must not be moved once the thread has ended.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub struct SystemThread {
        id: Pid,
        /// Counts the time for which it has run. `rustix` cannot name another thread's clock.
        clock: libc::clockid_t,
    }

    impl SystemThread {
        pub fn current() -> Self {
            let mut clock = libc::CLOCK_MONOTONIC;
            // SAFETY: the thread is this one, and the call writes only to `clock`.
            unsafe { libc::pthread_getcpuclockid(libc::pthread_self(), &mut clock) };
            Self { id: gettid(), clock }
        }

        /// Whether it is on a core at this moment.
        pub fn is_running(self) -> bool {
            // SAFETY: zeros are a valid time, and the call writes only to that.
            let read = || unsafe {
                let mut time: libc::timespec = std::mem::zeroed();
                libc::clock_gettime(self.clock, &mut time);
                time.tv_nsec
            };
            let before = read();
            read() != before
        }
    }

    /// The core that a thread is running on, and those that it may use.
    #[derive(Clone, Copy)]
    pub struct CoreChoice {
        core: usize,
        allowed: CpuSet,
    }

    impl CoreChoice {
        pub fn current() -> Option<Self> {
            let (core, allowed) = (sched_getcpu(), sched_getaffinity(None).ok()?);
            (core < CpuSet::MAX_CPU).then_some(Self { core, allowed })
        }

        /// Moves the calling thread to another core, if it is on this one and there is another.
        pub fn leave(self) {
            let mut others = self.allowed;
            others.unset(self.core);
            if others.count() > 0 && sched_getcpu() == self.core {
                self.move_within(gettid(), &others);
            }
        }

        /// Moves `task` to this core.
        pub fn offer_to(self, task: SystemThread) {
            let mut only = CpuSet::new();
            only.set(self.core);
            self.move_within(task.id, &only);
        }

        /// Narrows the thread's affinity to `cores`, which moves it at once, and then widens it
        /// again. If that fails, the thread stays where it is.
        fn move_within(self, thread: Pid, cores: &CpuSet) {
            _ = sched_setaffinity(Some(thread), cores);
            _ = sched_setaffinity(Some(thread), &self.allowed);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod other {
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub struct SystemThread(std::thread::ThreadId);

    impl SystemThread {
        pub fn current() -> Self {
            Self(std::thread::current().id())
        }

        pub fn is_running(self) -> bool {
            true
        }
    }

    /// No thread is ever moved.
    #[derive(Clone, Copy)]
    pub enum CoreChoice {}

    impl CoreChoice {
        pub fn current() -> Option<Self> {
            None
        }

        pub fn leave(self) {
            match self {}
        }

        pub fn offer_to(self, _: SystemThread) {
            match self {}
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_thread_that_has_been_moved_may_still_use_every_core() {
        let allowed = || {
            let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
            status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap().to_owned()
        };
        let (before, core) = (allowed(), CoreChoice::current().unwrap());
        core.leave();
        assert_eq!(allowed(), before);
        core.offer_to(SystemThread::current());
        assert_eq!(allowed(), before);
    }
}
