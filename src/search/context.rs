//! Context: the lines around a selected one.
//!
//! A worker sees one piece, so it keeps every line that *could* be context ([`Context::around`]).
//! Once the pieces are in order, a [`ContextWindow`] gives out those that are.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};

use super::events::Line;

/// How many lines to give around each selected one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Context {
    pub before: usize,
    pub after: usize,
}

/// Which sides of a piece have more of the same file.
#[derive(Clone, Copy)]
pub(super) struct Neighbours {
    pub earlier: bool,
    pub later: bool,
}

impl Context {
    pub(super) fn is_none(self) -> bool {
        self == Self::default()
    }

    /// The runs to keep of a piece's `lines`: the `selected` ones with their context, and those at
    /// either edge that a selected line in a neighbour would need.
    pub(super) fn around(
        self,
        selected: &[Range<usize>],
        lines: usize,
        neighbours: Neighbours,
    ) -> Vec<Range<usize>> {
        let head = neighbours.earlier.then_some(0..self.after);
        let tail = neighbours.later.then_some(lines.saturating_sub(self.before)..lines);
        let widen = |run: &Range<usize>| {
            run.start.saturating_sub(self.before)..run.end.saturating_add(self.after)
        };
        let mut runs: Vec<Range<usize>> = Vec::new();
        for run in head.into_iter().chain(selected.iter().map(widen)).chain(tail) {
            let run = run.start..run.end.min(lines);
            match runs.last_mut() {
                Some(last) if run.start <= last.end => last.end = last.end.max(run.end),
                _ if run.is_empty() => {}
                _ => runs.push(run),
            }
        }
        runs
    }
}

/// Decides, line by line in order, which of a file's kept lines are given out.
pub(super) struct ContextWindow {
    context: Context,
    /// The latest lines that have not been given out, each beside its text.
    held: VecDeque<(Line<'static>, Vec<u8>)>,
    /// The number of the last line that is context after a selected one.
    trailing: u64,
    /// The number of the latest line seen.
    latest: u64,
}

impl ContextWindow {
    pub fn new(context: Context) -> Self {
        Self { context, held: VecDeque::new(), trailing: 0, latest: 0 }
    }

    /// Takes the next line. Any that were skipped can be no selected line's context.
    pub fn push(
        &mut self,
        line: Line<'_>,
        mut give: impl FnMut(Line<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.latest = line.number;
        if line.selected {
            for (held, text) in self.held.drain(..) {
                if held.number.saturating_add(self.context.before as u64) >= line.number {
                    give(Line { text: &text, ..held })?;
                }
            }
            self.trailing = line.number.saturating_add(self.context.after as u64);
        } else if line.number > self.trailing || self.context.after == 0 {
            self.held.push_back((Line { text: &[], ..line }, line.text.to_vec()));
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
