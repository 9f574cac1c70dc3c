//! A search from end to end: inputs are listed on this thread, searched on all, and told in order.

use std::ops::ControlFlow;

use super::collector::Fold;
use super::error::SearchError;
use super::events::Event;
use super::finding::Finding;
use super::options::SearchOptions;
use super::order::{self, Stage};
use super::setup::Setup;
use super::source::{self, Batches, Input};
use super::stats::Stats;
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
        let (setup, remote) = (&self.0, Remote::default());
        let batches = Batches::new(setup.options.threads);
        let pool = Pool {
            threads: setup.options.threads,
            window: batches.window,
            new_worker: &|| Worker::new(setup),
            run_job: &|job, outlet| source::run(setup, job, outlet),
            weigh: |findings: &Vec<Finding>| findings.iter().map(Finding::weight).sum(),
        };
        let mut stages = order::chain(setup, &mut sink);
        let consume = move |findings: Vec<Finding>| {
            let flow = findings.into_iter().try_for_each(|finding| stages.take(finding));
            flow.map_break(|()| setup.stop())
        };
        pool.run(consume, |jobs| {
            _ = batches.submit(source::list(inputs, setup.options, &remote), jobs)
        });
        let mut stats = setup.totals.get();
        stats.requests += remote.requests();
        stats
    }
}
