//! Puts a thread on a core that is free, without waiting for the system to notice.
//!
//! Linux often queues a thread behind another while a core is idle, above all in a virtual machine,
//! and moves it only at the next tick. That is up to 4 ms, which is as long as many whole searches
//! take. A thread is moved by narrowing the cores that it may use. They are widened again at once, so
//! that none stays pinned and the system can still even out the load.

#[cfg(target_os = "linux")]
pub(super) use linux::{Seat, Task};
#[cfg(not(target_os = "linux"))]
pub(super) use other::{Seat, Task};

#[cfg(target_os = "linux")]
mod linux {
    use libc::{clockid_t, cpu_set_t, pid_t};

    /// A thread, as the system knows it. It must not be moved once the thread has ended.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub struct Task {
        id: pid_t,
        /// Counts the time for which it has run.
        clock: clockid_t,
    }

    impl Task {
        pub fn current() -> Self {
            let mut clock = libc::CLOCK_MONOTONIC;
            // SAFETY: the thread is this one, and the calls write only to `clock`.
            let id = unsafe {
                libc::pthread_getcpuclockid(libc::pthread_self(), &mut clock);
                libc::syscall(libc::SYS_gettid) as pid_t
            };
            Self { id, clock }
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
    pub struct Seat {
        core: usize,
        allowed: cpu_set_t,
    }

    fn current_core() -> Option<usize> {
        // SAFETY: the call has no preconditions.
        let core = unsafe { libc::sched_getcpu() };
        (0..libc::CPU_SETSIZE).contains(&core).then_some(core as usize)
    }

    impl Seat {
        pub fn current() -> Option<Self> {
            // SAFETY: an all-zero set is valid, and the size given is its own.
            unsafe {
                let mut allowed: cpu_set_t = std::mem::zeroed();
                let is_known = libc::sched_getaffinity(0, size_of_val(&allowed), &mut allowed) == 0;
                current_core().filter(|_| is_known).map(|core| Self { core, allowed })
            }
        }

        /// Moves the calling thread to another core, if it is on this one and there is another.
        pub fn leave(self) {
            let mut others = self.allowed;
            // SAFETY: `core` is within the set.
            let has_others = unsafe {
                libc::CPU_CLR(self.core, &mut others);
                libc::CPU_COUNT(&others) > 0
            };
            if has_others && current_core() == Some(self.core) {
                self.move_within(Task::current(), &others);
            }
        }

        /// Moves `task` to this core.
        pub fn offer_to(self, task: Task) {
            // SAFETY: an all-zero set is valid, and `core` is within it.
            let only = unsafe {
                let mut only: cpu_set_t = std::mem::zeroed();
                libc::CPU_SET(self.core, &mut only);
                only
            };
            self.move_within(task, &only);
        }

        fn move_within(self, task: Task, cores: &cpu_set_t) {
            for set in [cores, &self.allowed] {
                // SAFETY: the size given is the set's own. The system refuses an empty set, and
                // otherwise returns once the thread has been moved.
                unsafe { libc::sched_setaffinity(task.id, size_of_val(set), set) };
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod other {
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub struct Task(std::thread::ThreadId);

    impl Task {
        pub fn current() -> Self {
            Self(std::thread::current().id())
        }

        pub fn is_running(self) -> bool {
            true
        }
    }

    /// No thread is ever moved.
    #[derive(Clone, Copy)]
    pub enum Seat {}

    impl Seat {
        pub fn current() -> Option<Self> {
            None
        }

        pub fn leave(self) {
            match self {}
        }

        pub fn offer_to(self, _: Task) {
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
        let (before, seat) = (allowed(), Seat::current().unwrap());
        seat.leave();
        assert_eq!(allowed(), before);
        seat.offer_to(Task::current());
        assert_eq!(allowed(), before);
    }
}
