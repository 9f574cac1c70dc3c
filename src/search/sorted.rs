//! The two passes of a search in order of time. `source::timeline` says what each reads.

use std::ops::ControlFlow::{self, Continue};

use super::events::{Event, Sink};
use super::finding::Finding;
use super::order::{self, Stage};
use super::pass::{run_pass, search_files};
use super::setup::Setup;
use super::sort::{Collector, Order, Ranks};
use super::source::{Input, Timeline};

pub(super) fn search(setup: &Setup<'_>, order: &Order, inputs: &[Input], sink: &mut Sink<'_>) {
    let ranks = Ranks::default();
    let mut collector = Collector::new(order, &ranks, sink);
    let mut timeline = Timeline::new(order.of_search());
    let mut collect = |event: Event<'_>| collector.take(event);
    let next = order::chain(setup, &mut collect);
    search_files(setup, inputs, Postponing { timeline: &mut timeline, ranks: &ranks, next });
    if !setup.is_stopped() {
        let mut stages = order::chain_of_turns(setup, &ranks, &mut collector);
        run_pass(setup, |finding| stages.take(finding), |jobs| _ = timeline.submit(jobs));
    }
    collector.finish();
    setup.totals.update(|stats| timeline.count_in(stats));
}

/// Takes the postponed blocks out of the first pass's findings, each in its place among the lines.
struct Postponing<'a, S> {
    timeline: &'a mut Timeline,
    ranks: &'a Ranks,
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
