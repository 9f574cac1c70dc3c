//! A search from end to end: inputs are read on this thread, searched on all, and told in order.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use super::engines::Planner;
use super::events::FileKey;
use super::order::Sequencer;
use super::source::Feeder;
use super::source::inputs::{self, Input};
use super::worker::{Finding, Worker};
use super::{Event, Goal, Render, SearchError, SearchOptions, Stats};
use crate::input::TextKind;
use crate::parallel;
use crate::pattern::Pattern;

pub struct Searcher<'a> {
    pub(super) pattern: &'a Pattern,
    pub(super) options: &'a SearchOptions,
    pub(super) render: Option<&'a dyn Render>,
    pub(super) planner: Planner<'a>,
    /// The latest file of which nothing more is wanted.
    settled: Mutex<Option<FileKey>>,
}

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
        let planner = Planner::new(pattern, options.engine)?;
        Ok(Self { pattern, options, render, planner, settled: Mutex::new(None) })
    }

    /// Searches `inputs` in turn, until `sink` breaks.
    pub fn search(
        self,
        inputs: &[Input],
        mut sink: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
    ) -> Stats {
        let (mut sequencer, mut total) = (Sequencer::new(&self, &mut sink), Stats::default());
        let worker = || {
            let mut worker = Worker::new(&self);
            move |job| worker.run(job)
        };
        let consume = |(findings, stats): (Vec<Finding>, Stats)| {
            total += stats;
            findings.into_iter().try_for_each(|finding| sequencer.take(finding))
        };
        let mut dictionaries = 0;
        let weigh =
            |(findings, _): &(Vec<Finding>, Stats)| findings.iter().map(Finding::weight).sum();
        parallel::ordered_by_weight(self.options.threads, worker, weigh, consume, |jobs| {
            let mut feeder = Feeder::new(&self, jobs);
            _ = inputs::list(inputs, self.options).try_for_each(|listed| feeder.feed(listed));
            dictionaries = feeder.dictionaries;
        });
        total.dictionaries = dictionaries;
        total
    }

    /// Whether a file of this kind has lines that end at NULs, and that could change the answer.
    pub(super) fn heeds_nuls(&self, kind: TextKind) -> bool {
        let asks_only_for_a_string = || {
            self.options.goal != Goal::Count
                && !self.options.invert
                && self.pattern.fixed_string().is_some_and(|string| !string.contains(&0))
        };
        self.options.nul_ends_lines(kind) && !asks_only_for_a_string()
    }

    pub(super) fn settle(&self, file: FileKey) {
        *self.settled.lock().unwrap_or_else(PoisonError::into_inner) = Some(file);
    }

    pub(super) fn is_settled(&self, file: FileKey) -> bool {
        *self.settled.lock().unwrap_or_else(PoisonError::into_inner) == Some(file)
    }
}
