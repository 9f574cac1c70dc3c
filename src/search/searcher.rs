//! A search from end to end: inputs are listed on this thread, searched on all, and told in order.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use rustix::process::{Resource, getrlimit};

use super::collector::Fold;
use super::error::SearchError;
use super::events::Event;
use super::finding::Finding;
use super::options::SearchOptions;
use super::order::{self, Stage};
use super::setup::Setup;
use super::source::{self, Input};
use super::stats::Stats;
use super::worker::Worker;
use crate::parallel::Pool;
use crate::pattern::Pattern;
use crate::remote::Remote;

/// How many files may be between their listing and their last event: so many for each thread, and at
/// least enough that one slow file, or a round trip for each, leaves no thread idle.
const FILES_PER_THREAD: usize = 4;
const LEAST_FILES: usize = 64;

/// The descriptors that are left for the standard streams, the walk and the caller.
const SPARE_DESCRIPTORS: u64 = 16;

pub struct Searcher<'a>(Setup<'a>);

impl<'a> Searcher<'a> {
    /// With `fold`, lines come as [`Event::Folded`] where they can.
    ///
    /// # Errors
    ///
    /// The options force an engine that cannot serve the pattern.
    pub fn new(
        pattern: &'a Pattern,
        options: &'a SearchOptions,
        fold: Option<&'a dyn Fold>,
    ) -> Result<Self, SearchError> {
        Setup::new(pattern, options, fold).map(Self)
    }

    /// Searches `inputs` in turn, until `sink` breaks.
    pub fn search(
        self,
        inputs: &[Input],
        mut sink: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
    ) -> Stats {
        let (setup, remote) = (&self.0, Remote::default());
        let pool = Pool {
            threads: setup.options.threads,
            window: files_at_once(setup.options.threads),
            new_worker: &|| Worker::new(setup),
            run_job: &|job, outlet| source::run(setup, job, outlet),
            weigh: |findings: &Vec<Finding>| findings.iter().map(Finding::weight).sum(),
        };
        let mut stages = order::chain(setup, &mut sink);
        let consume = move |findings: Vec<Finding>| {
            let flow = findings.into_iter().try_for_each(|finding| stages.take(finding));
            flow.map_break(|()| setup.stop())
        };
        pool.run(consume, |jobs| _ = source::submit_files(inputs, setup.options, &remote, jobs));
        let mut stats = setup.totals.get();
        stats.requests += remote.requests();
        stats
    }
}

/// A file may hold a descriptor for all that time, and a remote one may hold two.
fn files_at_once(threads: NonZeroUsize) -> usize {
    let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    let most = usize::try_from(descriptors.saturating_sub(SPARE_DESCRIPTORS) / 2);
    let wanted = threads.get().saturating_mul(FILES_PER_THREAD).max(LEAST_FILES);
    wanted.min(most.unwrap_or(usize::MAX)).max(1)
}
