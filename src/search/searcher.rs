//! A search from end to end: inputs are read on this thread, searched on all, and told in order.

use std::ops::ControlFlow;

use super::error::SearchError;
use super::events::{Event, Render};
use super::finding::Finding;
use super::options::SearchOptions;
use super::order::{Sequencer, Sink, Spooled};
use super::setup::Setup;
use super::source::{Feeder, Input};
use super::stats::Stats;
use super::worker::Worker;
use crate::parallel;
use crate::pattern::Pattern;
use crate::remote::Remote;

pub struct Searcher<'a>(Setup<'a>);

impl<'a> Searcher<'a> {
    /// With `render`, lines come as [`Event::Rendered`] where they can.
    ///
    /// # Errors
    ///
    /// The options force an engine that cannot serve the pattern.
    pub fn new(
        pattern: &'a Pattern,
        options: &'a SearchOptions,
        render: Option<&'a dyn Render>,
    ) -> Result<Self, SearchError> {
        Setup::new(pattern, options, render).map(Self)
    }

    /// Searches `inputs` in turn, until `sink` breaks.
    pub fn search(
        self,
        inputs: &[Input],
        mut sink: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
    ) -> Stats {
        let remote = Remote::default();
        let (_, mut stats) = run(&self.0, &mut sink, |feeder| feeder.feed_inputs(inputs, &remote));
        stats.requests += remote.requests();
        self.0.traffic.add_to(&mut stats);
        stats
    }
}

/// Searches what `feed` submits, and says whether `sink` wants more.
fn run(
    setup: &Setup<'_>,
    sink: &mut Sink<'_>,
    feed: impl FnOnce(&mut Feeder<'_>) -> ControlFlow<()>,
) -> (ControlFlow<()>, Stats) {
    let mut sequencer = Sequencer::new(setup, sink, search_stored);
    let (mut flow, mut total, mut fed) = (ControlFlow::Continue(()), Stats::default(), None);
    let worker = || {
        let mut worker = Worker::new(setup);
        move |job| worker.run(job)
    };
    let weigh = |(findings, _): &(Vec<Finding>, Stats)| findings.iter().map(Finding::weight).sum();
    let consume = |(findings, stats): (Vec<Finding>, Stats)| {
        total += stats;
        flow = findings.into_iter().try_for_each(|finding| sequencer.take(finding));
        flow
    };
    parallel::ordered_by_weight(setup.options.threads, worker, weigh, consume, |jobs| {
        let mut feeder = Feeder::new(setup, jobs);
        _ = feed(&mut feeder);
        fed = Some(feeder.stats);
    });
    total += fed.unwrap_or_default();
    total += sequencer.stats;
    total.text_len = total.text_len.saturating_sub(sequencer.miscounted_len);
    (flow, total)
}

/// A file that was stored in an archive gets a search of its own, while the archive's waits.
fn search_stored(
    setup: &Setup<'_>,
    sink: &mut Sink<'_>,
    Spooled { stored, mut content }: Spooled,
) -> (ControlFlow<()>, Stats) {
    run(setup, sink, |feeder| feeder.feed_stored(&stored, &mut content))
}
