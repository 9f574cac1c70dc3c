//! A search from end to end: inputs are listed on this thread, searched on all, and told in order.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::collector::Fold;
use super::error::SearchError;
use super::events::Event;
use super::finding::Finding;
use super::options::SearchOptions;
use super::order;
use super::setup::Setup;
use super::source::{self, Batches, Input};
use super::stats::Stats;
use super::unread::UnreadObjects;
use super::worker::Worker;
use crate::parallel::Pool;
use crate::pattern::Pattern;
use crate::remote::Remote;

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
        let (setup, mut has_selected) = (&self.0, false);
        let stats = self.search_once(inputs, |event| {
            has_selected |= event.shows_selection();
            sink(event)
        });
        if !has_selected && !setup.is_stopped() {
            let missing = setup.key_watch.missing(inputs, setup.options, &stats);
            _ = missing.into_iter().try_for_each(|key| sink(Event::MissingKey(key)));
        }
        stats
    }

    /// The same, without asking why nothing was selected.
    pub(super) fn search_once(
        &self,
        inputs: &[Input],
        mut sink: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
    ) -> Stats {
        let (setup, remote) = (&self.0, Remote::default());
        let batches = Batches::new(setup.options.threads);
        let pool = Pool {
            threads: setup.options.threads,
            window: batches.window,
            new_worker: &|| Worker::new(setup),
            run_job: &|job, outlet| source::run(setup, job, outlet),
            weigh: |findings: &Vec<Finding>| findings.iter().map(Finding::weight).sum(),
        };
        let (mut listing, mut ordering) = Default::default();
        let mut stages = UnreadObjects::new(order::chain(setup, &mut sink));
        let consume = |findings: Vec<Finding>| {
            let take_all = || findings.into_iter().try_for_each(|finding| stages.take(finding));
            timed(&mut ordering, take_all).map_break(|()| setup.stop())
        };
        let mut files = timed(&mut listing, || source::list(inputs, setup.options, &remote));
        let files = std::iter::from_fn(|| timed(&mut listing, || files.next()));
        pool.run(consume, |jobs| _ = batches.submit(files, jobs));
        _ = stages.flush();
        // Their workers add what they have counted as they are dropped.
        drop(stages);
        let mut stats = setup.totals.get();
        stats.serial = listing + ordering;
        stats.requests += remote.requests();
        stats
    }
}

/// Adds the time that `work` takes to `total`.
fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let (start, done) = (Instant::now(), work());
    *total += start.elapsed();
    done
}
