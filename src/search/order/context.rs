//! Picks the lines that really are context, from those that the workers kept in case they were.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use crate::search::collector::OutputLine;
use crate::search::context::Context;

pub(super) struct ContextWindow {
    context: Context,
    /// The latest lines that have not been passed on, each with a copy of its text.
    held: VecDeque<(OutputLine<'static>, Vec<u8>)>,
    /// The number of the last line that is context after a selected one.
    trailing: u64,
    /// The number of the latest line seen.
    latest: u64,
}

impl ContextWindow {
    pub fn new(context: Context) -> Self {
        Self { context, held: VecDeque::new(), trailing: 0, latest: 0 }
    }

    /// Takes the next line. Lines may be left out, if they cannot be context for any selected line.
    pub fn push(
        &mut self,
        line: OutputLine<'_>,
        mut give: impl FnMut(OutputLine<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.latest = line.number;
        if line.selected {
            for (held, text) in self.held.drain(..) {
                if held.number.saturating_add(self.context.before as u64) >= line.number {
                    give(OutputLine { text: &text, ..held })?;
                }
            }
            self.trailing = line.number.saturating_add(self.context.after as u64);
        } else if line.number > self.trailing || self.context.after == 0 {
            self.held.push_back((OutputLine { text: &[], ..line }, line.text.to_vec()));
            if self.held.len() > self.context.before {
                self.held.pop_front();
            }
            return ControlFlow::Continue(());
        }
        give(line)
    }

    /// Whether lines that are yet to come are context of one that has been given out.
    pub fn wants_more(&self) -> bool {
        self.context.after > 0 && self.latest < self.trailing
    }
}
