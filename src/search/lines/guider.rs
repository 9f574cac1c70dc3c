//! Gives each of a file's runs its guide to entries and times, if the search needs one.

use std::sync::Arc;

use super::line_buffer::Run;
use crate::search::file::FileInfo;
use crate::search::options::SearchOptions;
use crate::time::Learner;

/// Takes runs in order, each with a value of the caller's, and gives them back when their layout is
/// known. Call [`Self::pop`] until it gives nothing after each other call.
pub(in crate::search) struct Guider<X> {
    learner: Option<Box<Learner<Held<X>>>>,
    /// A run that needs no learning.
    passing: Option<Held<X>>,
}

struct Held<X>(Run, X);

impl<X> AsRef<[u8]> for Held<X> {
    fn as_ref(&self) -> &[u8] {
        self.0.text()
    }
}

impl<X> Guider<X> {
    pub fn new(options: &SearchOptions, file: &FileInfo) -> Self {
        let reading =
            options.reading.as_ref().filter(|_| options.goal_for(file.text_kind).is_some());
        let modified = file.modified.map(|time| time.seconds);
        let learner = reading.map(|reading| Box::new(Learner::new(Arc::clone(reading), modified)));
        Self { learner, passing: None }
    }

    /// For runs that have their guides already.
    pub fn idle() -> Self {
        Self { learner: None, passing: None }
    }

    pub fn push(&mut self, run: Run, value: X) {
        let Some(learner) = &mut self.learner else { return self.passing = Some(Held(run, value)) };
        let ends_file = run.ends_file;
        learner.push(run.start.offset, Held(run, value));
        if ends_file {
            learner.finish();
        }
    }

    pub fn is_holding(&self) -> bool {
        self.learner.as_ref().is_some_and(|learner| learner.is_holding())
    }

    /// Says that no more is coming for now.
    pub fn flush(&mut self) {
        self.learner.iter_mut().for_each(|learner| learner.flush());
    }

    pub fn pop(&mut self) -> Option<(Run, X)> {
        let Some(learner) = &mut self.learner else {
            return self.passing.take().map(|Held(run, value)| (run, value));
        };
        let (Held(mut run, value), guide) = learner.pop()?;
        run.guide = Some(guide);
        Some((run, value))
    }
}
