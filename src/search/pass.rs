//! Runs a search on the thread pool.
//!
//! In a *pass*, this thread submits jobs, all threads run them, and their findings go through the
//! stages in order. A search is one pass, or two if it is sorted by time.

use std::ops::ControlFlow::{self, Continue};
use std::time::{Duration, Instant};

use super::events::{EventSink, SearchEvent};
use super::finding::Finding;
use super::order::{self, Stage, UnreadObjects};
use super::setup::Setup;
use super::sort::{LineRanks, Order, SortingSink};
use super::source::{self, BlockTimeline, FileBatcher, Job, SearchInput};
use super::worker::Worker;
use crate::parallel::{Pool, Submit};

/// Searches `inputs` and passes the findings to `stages`, until they break.
pub(super) fn search_files(setup: &Setup<'_>, inputs: &[SearchInput], stages: impl Stage + Send) {
    let mut stages = UnreadObjects::new(stages);
    let (batches, mut listing) = (FileBatcher::new(setup.options.threads), Duration::ZERO);
    let mut files = timed(&mut listing, || source::list(inputs, setup.options, &setup.remote));
    let files = std::iter::from_fn(|| timed(&mut listing, || files.next()));
    run_pass(setup, |finding| stages.take(finding), |jobs| _ = batches.submit(files, jobs));
    _ = stages.flush().map_break(|()| setup.stop());
    setup.totals.update(|stats| stats.serial += listing);
}

/// Runs the two passes of a sorted search. `source::timeline` describes what each reads.
pub(super) fn search_sorted(
    setup: &Setup<'_>,
    order: &Order,
    inputs: &[SearchInput],
    sink: &mut EventSink<'_>,
) {
    let ranks = LineRanks::default();
    let mut sorting = SortingSink::new(order, &ranks, sink);
    let mut timeline = BlockTimeline::new(order.of_search());
    let mut collect = |event: SearchEvent<'_>| sorting.take(event);
    let next = order::chain(setup, &mut collect);
    search_files(setup, inputs, Postponing { timeline: &mut timeline, ranks: &ranks, next });
    if !setup.is_stopped() {
        let mut stages = order::second_pass_chain(setup, &ranks, &mut sorting);
        run_pass(setup, |finding| stages.take(finding), |jobs| _ = timeline.submit(jobs));
    }
    sorting.finish();
    setup.totals.update(|stats| timeline.count_in(stats));
}

/// A stage of the first pass that moves postponed blocks to the timeline. They get their ranks
/// here, between those of the lines before and after them.
struct Postponing<'a, S> {
    timeline: &'a mut BlockTimeline,
    ranks: &'a LineRanks,
    next: S,
}

impl<S: Stage> Stage for Postponing<'_, S> {
    fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        let Finding::Postponed(blocks) = finding else { return self.next.take(finding) };
        self.timeline.add(blocks, self.ranks);
        Continue(())
    }

    fn wants_next_lines(&self) -> bool {
        self.next.wants_next_lines()
    }
}

fn run_pass(
    setup: &Setup<'_>,
    mut take: impl FnMut(Finding) -> ControlFlow<()> + Send,
    produce: impl FnOnce(&mut dyn Submit<Job>),
) {
    let pool = Pool {
        threads: setup.options.threads,
        window: FileBatcher::new(setup.options.threads).window,
        new_worker: &|| Worker::new(setup),
        run_job: &|job, outlet| source::run(setup, job, outlet),
        weigh: |findings: &Vec<Finding>| findings.iter().map(Finding::weight).sum(),
    };
    let mut ordering = Duration::ZERO;
    let consume = |findings: Vec<Finding>| {
        let take_all = || findings.into_iter().try_for_each(&mut take);
        timed(&mut ordering, take_all).map_break(|()| setup.stop())
    };
    pool.run(consume, produce);
    setup.totals.update(|stats| stats.serial += ordering);
}

/// Adds the time that `work` takes to `total`.
fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let (start, done) = (Instant::now(), work());
    *total += start.elapsed();
    done
}
