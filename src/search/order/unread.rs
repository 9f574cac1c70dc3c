//! Merges the errors of remote objects in a row that fail for the same reason into one message.
//!
//! It comes before the other stages. It is no [`Stage`] itself, since it must be flushed at the
//! end.

use std::ops::ControlFlow::{self, Continue};

use super::stage::Stage;
use crate::input::InputError;
use crate::remote::Unread;
use crate::search::error::SearchError;
use crate::search::finding::Finding;

pub(in crate::search) struct UnreadObjects<S> {
    next: S,
    held: Unread,
}

impl<S: Stage> UnreadObjects<S> {
    pub fn new(next: S) -> Self {
        Self { next, held: Unread::default() }
    }

    pub fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        if let Finding::Problem(SearchError::Input(problem)) = finding {
            let due = self.held.add(problem);
            return self.pass_on(due);
        }
        self.flush()?;
        self.next.take(finding)
    }

    /// Passes on the errors that it holds. Call it after the last finding.
    pub fn flush(&mut self) -> ControlFlow<()> {
        if self.held.is_empty() {
            return Continue(());
        }
        let due = self.held.take();
        self.pass_on(due)
    }

    fn pass_on(&mut self, problems: Vec<InputError>) -> ControlFlow<()> {
        let flow =
            problems.into_iter().try_for_each(|it| self.next.take(Finding::Problem(it.into())));
        // A sink that wants no more must not be called again at the end.
        flow.map_break(|()| self.held = Unread::default())
    }
}
