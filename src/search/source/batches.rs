//! Submits the listed files as jobs, a few small ones together.
//!
//! Searching a small file takes about ten microseconds, and handing a job to another core takes several.

use std::num::NonZeroUsize;
use std::ops::ControlFlow::{self, Continue};

use rustix::process::{Resource, getrlimit};

use super::inputs::Listed;
use super::job::Job;
use crate::parallel::Submit;

/// How many jobs may be under way, from submission to their last event: this many for each thread,
/// but at least `LEAST_JOBS`, so that one slow file or a network's delay leaves no thread idle.
const JOBS_PER_THREAD: usize = 4;
const LEAST_JOBS: usize = 64;

const MOST_FILES_PER_JOB: usize = 32;

/// The descriptors that are left for the standard streams, the walk and the caller.
const SPARE_DESCRIPTORS: u64 = 16;

pub(in crate::search) struct FileBatcher {
    threads: usize,
    /// How many jobs may be under way.
    pub window: usize,
    most_files: usize,
}

impl FileBatcher {
    /// Each file that is under way may hold a descriptor, and a remote one may hold two.
    pub fn new(threads: NonZeroUsize) -> Self {
        let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        let descriptors = usize::try_from(limit.saturating_sub(SPARE_DESCRIPTORS));
        let (threads, descriptors) = (threads.get(), descriptors.unwrap_or(usize::MAX));
        let wanted = threads.saturating_mul(JOBS_PER_THREAD).max(LEAST_JOBS);
        let window = wanted.min(descriptors / 2).max(1);
        Self { threads, window, most_files: (descriptors / window).clamp(1, MOST_FILES_PER_JOB) }
    }

    pub fn submit(
        &self,
        files: impl Iterator<Item = Listed>,
        jobs: &mut dyn Submit<Job>,
    ) -> ControlFlow<()> {
        let mut files = files.enumerate().peekable();
        while let Some((earlier, mut first)) = files.next() {
            if first.item.is_live() {
                // A pipe is not read until all earlier output is done, and nothing after it is
                // opened until it ends.
                jobs.drain()?;
                jobs.submit_light(Job::Files(vec![first]))?;
                jobs.drain()?;
                continue;
            }
            first.item.open_soon();
            // Jobs start small, so that a short list is still spread over all the threads.
            let len = (earlier / 2 / self.threads).min(self.most_files);
            let mut batch = Vec::with_capacity(len);
            batch.push(first);
            while batch.len() < len
                && batch[0].item.is_local_file()
                && let Some((_, next)) = files.next_if(|(_, next)| next.item.is_local_file())
            {
                batch.push(next);
            }
            jobs.submit_light(Job::Files(batch))?;
        }
        Continue(())
    }
}
