//! Prepares the runs of a file so that any thread can search one without the others.
//!
//! A search that reads stamps needs each run's [`Guide`], which is learned from the text around the
//! run. A search for entries also needs the start of an entry that began in an earlier run. For any
//! other search, runs pass straight through.

use std::collections::VecDeque;
use std::sync::Arc;

use super::entries::{EntryCutter, RunEntries};
use super::file::SearchedFile;
use super::lines::LineRun;
use super::setup::Setup;
use crate::time::{Guide, Learner};

/// A run of lines, with its guide and its entries if the search needs them.
pub(super) struct GuidedRun {
    pub run: LineRun,
    pub guide: Option<Guide>,
    pub entries: Option<Box<RunEntries>>,
}

impl GuidedRun {
    /// The bytes that it holds.
    pub fn weight(&self) -> usize {
        self.run.text().len() + self.entries.as_deref().map_or(0, RunEntries::weight)
    }
}

/// Takes runs in order, and gives them back when their layout is known. The caller can attach a
/// value `X` to each. After any other method, call [`Self::pop`] until it returns `None`.
pub(super) struct Guider<'a, X> {
    setup: &'a Setup<'a>,
    file: Arc<SearchedFile>,
    learner: Option<Box<Learner<HeldRun<X>>>>,
    cutter: Option<EntryCutter>,
    /// The latest run to be cut. It waits for the next one, to see whether its last entry goes on.
    latest: Option<(GuidedRun, X)>,
    ready: VecDeque<(GuidedRun, X)>,
}

struct HeldRun<X>(LineRun, X);

impl<X> AsRef<[u8]> for HeldRun<X> {
    fn as_ref(&self) -> &[u8] {
        self.0.text()
    }
}

impl<'a, X> Guider<'a, X> {
    pub fn new(setup: &'a Setup<'a>, file: &Arc<SearchedFile>) -> Self {
        let (options, modified) = (setup.options, file.modified.map(|time| time.seconds));
        let reading =
            options.reading.as_ref().filter(|_| options.goal_for(file.text_kind).is_some());
        let learner = reading.map(|reading| Box::new(Learner::new(Arc::clone(reading), modified)));
        Self { learner, ..Self::without_learner(setup, file) }
    }

    /// For runs that come with their guides.
    pub fn without_learner(setup: &'a Setup<'a>, file: &Arc<SearchedFile>) -> Self {
        let cutter = setup.entry_pattern.map(|_| EntryCutter::default());
        Self {
            setup,
            file: Arc::clone(file),
            learner: None,
            cutter,
            latest: None,
            ready: VecDeque::new(),
        }
    }

    pub fn push(&mut self, run: LineRun, guide: Option<Guide>, value: X) {
        let Some(learner) = &mut self.learner else { return self.cut(run, guide, value) };
        let ends_file = run.ends_file;
        learner.push(run.start.offset, HeldRun(run, value));
        if ends_file {
            learner.finish();
        }
        self.cut_what_is_learned();
    }

    /// Whether [`Self::pause`] would release any run.
    pub fn is_holding(&self) -> bool {
        self.learner.as_ref().is_some_and(|learner| learner.is_holding())
            || self.latest.is_some() && self.setup.wants_entries_at_once()
    }

    /// Releases the runs that should not wait while a pipe is quiet.
    pub fn pause(&mut self) {
        self.learner.iter_mut().for_each(|learner| learner.flush());
        self.cut_what_is_learned();
        if self.setup.wants_entries_at_once() {
            self.release();
        }
    }

    /// Releases all runs, since no more will come. The file need not have ended.
    pub fn finish(&mut self) {
        self.pause();
        self.release();
    }

    pub fn pop(&mut self) -> Option<(GuidedRun, X)> {
        self.ready.pop_front()
    }

    pub fn has_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    fn cut_what_is_learned(&mut self) {
        while let Some((HeldRun(run, value), guide)) = self.learner.as_mut().and_then(|it| it.pop())
        {
            self.cut(run, Some(guide), value);
        }
    }

    fn cut(&mut self, run: LineRun, guide: Option<Guide>, value: X) {
        let Some((cutter, own)) = self.cutter.as_mut().zip(guide.as_ref()) else {
            return self.ready.push_back((GuidedRun { run, guide, entries: None }, value));
        };
        let cut = cutter.cut(run.text(), run.start, self.setup.entry_reader(own, &self.file));
        let ends_file = run.ends_file;
        let guided = GuidedRun { run, guide, entries: Some(Box::new(cut)) };
        self.ready.extend(self.latest.replace((guided, value)));
        if ends_file {
            self.release();
        }
    }

    /// Makes the latest run ready, with as much of its last entry as has been read.
    fn release(&mut self) {
        let Some((mut guided, value)) = self.latest.take() else { return };
        if let Some((cutter, cut)) = self.cutter.as_mut().zip(guided.entries.as_mut()) {
            cutter.release(cut);
        }
        self.ready.push_back((guided, value));
    }
}
