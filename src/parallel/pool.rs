//! The threads that work through a [`JobQueue`]. They are started only when there is work for them.

use std::num::NonZeroUsize;
use std::ops::ControlFlow::{self, Break, Continue};
use std::thread::{self, Scope};
use std::time::Duration;

use super::monitor::{Guard, Guarded, Monitor, Waiter};
use super::placement::CoreChoice;
use super::queue::{JobCursor, JobQueue};

/// Work that has gone on for this long gets more threads, even if all its jobs are light.
const BRIEF_WORK: Duration = Duration::from_millis(2);

/// How many jobs a running job keeps waiting for each thread, when it shares its work.
const SPARE_JOBS_PER_THREAD: usize = 2;

/// How many extra threads may be started, to work while others wait for a network.
const MOST_EXTRA_THREADS: usize = 16;

/// Takes jobs. Its methods return `Break` once the consumer has returned it.
pub trait Submit<J> {
    fn submit(&mut self, job: J) -> ControlFlow<()>;

    /// The same, for a job that is too small to be worth starting another thread.
    fn submit_light(&mut self, job: J) -> ControlFlow<()>;

    /// Returns when every result so far has been consumed. Call it before waiting for a pipe.
    fn drain(&mut self) -> ControlFlow<()>;
}

/// What a running job can do. In any call that can break, its thread may run other jobs.
pub trait Outlet<J, R, W>: Submit<J> {
    /// The state that this thread keeps from job to job.
    fn worker(&mut self) -> &mut W;

    /// Gives a result ahead of the one that the job returns.
    fn emit(&mut self, result: R) -> ControlFlow<()>;

    /// Runs `wait`, which hardly uses the processor. Another thread may work in its place meanwhile.
    fn while_waiting(&mut self, wait: &mut dyn FnMut());
}

type RunJob<'a, J, R, W> = dyn Fn(J, &mut dyn Outlet<J, R, W>) -> R + Sync + 'a;

/// How to run jobs of type `J`, with results `R`, on threads that each keep a `W`.
pub struct Pool<'a, J, R, W> {
    pub threads: NonZeroUsize,
    /// How many of the producer's jobs may be between submission and consumption.
    pub window: usize,
    pub new_worker: &'a (dyn Fn() -> W + Sync),
    pub run_job: &'a RunJob<'a, J, R, W>,
    /// The bytes of memory that a result holds.
    pub weigh: fn(&R) -> usize,
}

impl<J: Send, R: Send, W> Pool<'_, J, R, W> {
    /// Runs `produce`, which submits jobs. `consume` gets the results in order, until it breaks.
    pub fn run(
        &self,
        mut consume: impl FnMut(R) -> ControlFlow<()> + Send,
        produce: impl FnOnce(&mut dyn Submit<J>),
    ) {
        let monitor = Monitor::new(PoolState {
            queue: JobQueue::new(self.threads),
            consume: Some(&mut consume),
            started: 1,
            most_started: self.threads.get().saturating_add(MOST_EXTRA_THREADS),
            on_network: 0,
            is_stopped: false,
        });
        thread::scope(|scope| {
            let team = Team { pool: self, monitor: &monitor, scope };
            let (_guard, worker) = (StopOnPanic(&monitor), &mut (self.new_worker)());
            let mut producer =
                Runner { team, worker, waiter: Waiter::OWNER, at: JobCursor::root() };
            produce(&mut producer);
            let mut state = monitor.lock();
            state.value.queue.finish_producing();
            monitor.wake(&state);
            _ = producer.work_until(state, |queue, _| queue.is_finished());
            monitor.wait_for_helpers();
        });
    }
}

struct PoolState<'c, J, R> {
    queue: JobQueue<J, R>,
    /// Absent while a thread is using it.
    consume: Option<&'c mut (dyn FnMut(R) -> ControlFlow<()> + Send)>,
    /// How many threads have been started, counting the caller's, and how many there may be.
    started: usize,
    most_started: usize,
    /// How many threads are in [`Outlet::while_waiting`].
    on_network: usize,
    /// No more results are wanted.
    is_stopped: bool,
}

/// What all the threads of one run share.
struct Team<'scope, 'env, 'c, J, R, W> {
    pool: &'env Pool<'env, J, R, W>,
    monitor: &'env Monitor<PoolState<'c, J, R>>,
    scope: &'scope Scope<'scope, 'env>,
}

impl<J, R, W> Clone for Team<'_, '_, '_, J, R, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<J, R, W> Copy for Team<'_, '_, '_, J, R, W> {}

#[derive(Clone, Copy, PartialEq, Eq)]
enum JobLoad {
    Light,
    Heavy,
}

impl<'env, 'c, J: Send, R: Send, W> Team<'_, 'env, 'c, J, R, W> {
    fn can_grow(self, state: &PoolState<'c, J, R>) -> bool {
        state.started - state.on_network < self.pool.threads.get()
            && state.started < state.most_started
    }

    fn is_worth_a_thread(self, load: JobLoad) -> bool {
        load == JobLoad::Heavy || self.monitor.age() > BRIEF_WORK
    }

    /// Starts another thread, if a job is waiting for one and one more is allowed.
    fn grow(
        self,
        mut state: Guard<'env, PoolState<'c, J, R>>,
        load: JobLoad,
        kept_jobs: usize,
    ) -> Guard<'env, PoolState<'c, J, R>> {
        let has_spare_job = state.value.queue.waiting_count() > kept_jobs;
        if !(has_spare_job && self.can_grow(&state.value) && self.is_worth_a_thread(load)) {
            return state;
        }
        state.value.started += 1;
        drop(state);
        let core = CoreChoice::current();
        let spawned = thread::Builder::new().spawn_scoped(self.scope, move || self.help(core));
        // The new thread may have been queued on this core. Yield, so that it can run and move
        // away.
        thread::yield_now();
        let mut state = self.monitor.lock();
        if spawned.is_err() {
            // The system has no more threads to give, so those we have do the work.
            state.value.started -= 1;
            state.value.most_started = state.value.started;
        }
        state
    }

    fn help(self, parent: Option<CoreChoice>) {
        let _guards = (StopOnPanic(self.monitor), self.monitor.join());
        parent.inspect(|core| core.leave());
        let worker = &mut (self.pool.new_worker)();
        let mut helper =
            Runner { team: self, worker, waiter: Waiter::Helper, at: JobCursor::root() };
        _ = helper.work_until(self.monitor.lock(), |queue, _| queue.is_finished());
    }

    /// Whether more threads are working than were asked for, as happens when extra threads were
    /// started during waits for a network, and those waits have ended.
    fn has_too_many_working(self, state: &Guarded<PoolState<'c, J, R>>) -> bool {
        state.value.started - state.value.on_network - state.waiters() > self.pool.threads.get()
    }
}

/// One thread, as it runs one job or the producer.
struct Runner<'w, 'scope, 'env, 'c, J, R, W> {
    team: Team<'scope, 'env, 'c, J, R, W>,
    worker: &'w mut W,
    waiter: Waiter,
    at: JobCursor,
}

impl<'env, 'c, J: Send, R: Send, W> Runner<'_, '_, 'env, 'c, J, R, W> {
    /// Consumes results and runs jobs until `is_done`, and says whether the consumer wants more.
    fn work_until(
        &mut self,
        mut state: Guard<'env, PoolState<'c, J, R>>,
        is_done: impl Fn(&JobQueue<J, R>, &JobCursor) -> bool,
    ) -> ControlFlow<()> {
        let (monitor, mut waiter) = (self.team.monitor, self.waiter);
        while !state.value.is_stopped {
            if let Some(result) = state.value.queue.start_consuming() {
                let consume = state.value.consume.take();
                let consume = consume.expect("results are handed out one at a time");
                drop(state);
                let flow = consume(result);
                state = monitor.lock();
                state.value.consume = Some(consume);
                state.value.is_stopped |= flow.is_break();
                state.value.queue.end_consuming();
                monitor.wake(&state);
            } else if is_done(&state.value.queue, &self.at) {
                return Continue(());
            } else if !(self.at.is_root() && self.team.has_too_many_working(&state))
                && let Some((at, job)) = state.value.queue.start_job(&self.at)
            {
                drop(self.team.grow(state, JobLoad::Light, 0));
                state = self.run(at, job);
            } else {
                state = monitor.wait(state, &mut waiter);
            }
        }
        Break(())
    }

    fn run(&mut self, at: JobCursor, job: J) -> Guard<'env, PoolState<'c, J, R>> {
        let Team { pool, monitor, .. } = self.team;
        let mut runner = Runner { team: self.team, worker: self.worker, waiter: self.waiter, at };
        let result = (pool.run_job)(job, &mut runner);
        let (weight, mut state) = ((pool.weigh)(&result), monitor.lock());
        state.value.queue.finish_job(runner.at, result, weight);
        state
    }

    fn add_job(&mut self, job: J, load: JobLoad) -> ControlFlow<()> {
        let (team, mut state) = (self.team, self.team.monitor.lock());
        state.value.queue.add_job(&mut self.at, job);
        team.monitor.wake(&state);
        let state = team.grow(state, load, 1);
        if self.at.is_root() {
            return self.work_until(state, |queue, at| queue.lead_of(at) < team.pool.window);
        }
        let spare = self.spare_jobs(&state, load);
        self.work_until(state, |queue, at| {
            !queue.has_more_waiting_than(at, spare) && queue.has_room_for(at)
        })
    }

    /// How many of its jobs a running job leaves for other threads. It runs the rest itself, while their
    /// data is in its cache. If the other threads already have enough to do, only the job whose
    /// results are due next leaves one. The first thread to become free then helps with those
    /// results.
    fn spare_jobs(&self, guarded: &Guarded<PoolState<'c, J, R>>, load: JobLoad) -> usize {
        let (team, state) = (self.team, &guarded.value);
        let most = team.pool.threads.get().saturating_mul(SPARE_JOBS_PER_THREAD);
        let is_due = state.queue.is_in_front(&self.at);
        if state.started == 1 && !(team.can_grow(state) && team.is_worth_a_thread(load)) {
            0
        } else if state.queue.waiting_count() <= most + 1 || is_due && guarded.waiters() > 0 {
            most
        } else {
            usize::from(is_due)
        }
    }
}

impl<J: Send, R: Send, W> Submit<J> for Runner<'_, '_, '_, '_, J, R, W> {
    fn submit(&mut self, job: J) -> ControlFlow<()> {
        self.add_job(job, JobLoad::Heavy)
    }

    fn submit_light(&mut self, job: J) -> ControlFlow<()> {
        self.add_job(job, JobLoad::Light)
    }

    fn drain(&mut self) -> ControlFlow<()> {
        self.work_until(self.team.monitor.lock(), JobQueue::is_next)
    }
}

impl<J: Send, R: Send, W> Outlet<J, R, W> for Runner<'_, '_, '_, '_, J, R, W> {
    fn worker(&mut self) -> &mut W {
        self.worker
    }

    fn emit(&mut self, result: R) -> ControlFlow<()> {
        let (weight, mut state) = ((self.team.pool.weigh)(&result), self.team.monitor.lock());
        state.value.queue.add_result(&mut self.at, result, weight);
        self.work_until(self.team.grow(state, JobLoad::Light, 0), JobQueue::has_room_for)
    }

    fn while_waiting(&mut self, wait: &mut dyn FnMut()) {
        let mut state = self.team.monitor.lock();
        state.value.on_network += 1;
        self.team.monitor.wake(&state);
        drop(self.team.grow(state, JobLoad::Heavy, 0));
        wait();
        self.team.monitor.lock().value.on_network -= 1;
    }
}

/// Keeps the other threads from waiting forever for one that has panicked.
struct StopOnPanic<'a, 'c, J, R>(&'a Monitor<PoolState<'c, J, R>>);

impl<J, R> Drop for StopOnPanic<'_, '_, J, R> {
    fn drop(&mut self) {
        if thread::panicking() {
            let mut state = self.0.lock();
            state.value.is_stopped = true;
            self.0.wake(&state);
        }
    }
}
