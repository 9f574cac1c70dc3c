//! Context: the lines around a selected one.
//!
//! A worker sees only one piece of a file, so it keeps every line that *could* be context
//! ([`Context::around`]). Once the pieces are in order, `order::context` picks the lines that
//! really are.

use std::ops::Range;

/// How many lines to give around each selected one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Context {
    pub before: usize,
    pub after: usize,
}

/// Which sides of a piece have more of the same file.
#[derive(Clone, Copy)]
pub(super) struct OpenSides {
    pub earlier: bool,
    pub later: bool,
}

impl Context {
    pub(super) fn is_none(self) -> bool {
        self == Self::default()
    }

    /// Which of a piece's `lines` to keep, as runs of indexes: the `selected` ones with their
    /// context, and those at either end that could be context for a line in the next or previous
    /// piece.
    pub(super) fn around(
        self,
        selected: &[Range<usize>],
        lines: usize,
        sides: OpenSides,
    ) -> Vec<Range<usize>> {
        let head = sides.earlier.then_some(0..self.after);
        let tail = sides.later.then_some(lines.saturating_sub(self.before)..lines);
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
