//! Matching a [`Pattern`] against text.

use std::ops::Range;

use regex_automata::util::pool::{Pool, PoolGuard};

use super::{Engine, MatchError, Pattern, backtracking, regular, strings};

/// Mutable state that outlives a matcher, so that lazy DFAs stay warm from one block to the next.
#[derive(Default)]
pub(super) struct Scratch {
    strings: strings::Scratch,
    regular: regular::Scratch,
    backtracking: backtracking::Scratch,
}

pub(super) type ScratchPool = Pool<Scratch>;

/// A pattern and one thread's scratch space for matching it.
pub struct Matcher<'p> {
    pattern: &'p Pattern,
    scratch: PoolGuard<'p, Scratch, fn() -> Scratch>,
}

impl<'p> Matcher<'p> {
    pub(super) fn new(pattern: &'p Pattern) -> Matcher<'p> {
        Matcher { pattern, scratch: pattern.scratch.get() }
    }

    /// The first matching line that starts at `from` or later, less its `\n`.
    ///
    /// `text` is whole lines, of which the last may lack its `\n`. `from` is the start of a line, or
    /// lies at or past the end of the text.
    pub fn next_line(
        &mut self,
        text: &[u8],
        mut from: usize,
    ) -> Result<Option<Range<usize>>, MatchError> {
        if from >= text.len() {
            return Ok(None);
        }
        let text = text.strip_suffix(b"\n").unwrap_or(text);
        match &self.pattern.engine {
            Engine::Strings(engine) => Ok(engine.next_line(&mut self.scratch.strings, text, from)),
            Engine::Regular(engine) => Ok(engine.next_line(&mut self.scratch.regular, text, from)),
            Engine::Backtracking(engine) => {
                while from <= text.len()
                    && let Some(line) =
                        engine.next_candidate(&mut self.scratch.backtracking, text, from)
                {
                    if self.is_match(&text[line.clone()])? {
                        return Ok(Some(line));
                    }
                    from = line.end + 1;
                }
                Ok(None)
            }
        }
    }

    /// Whether `line`, which has no `\n`, matches.
    pub fn is_match(&mut self, line: &[u8]) -> Result<bool, MatchError> {
        match self.pattern.line_ends.without_cr(line) {
            Some(bare) if self.matches_as_is(bare)? => Ok(true),
            _ => self.matches_as_is(line),
        }
    }

    /// Replaces `out` with the non-empty, non-overlapping matches in `line`, from left to right.
    ///
    /// They are leftmost-longest for `-F`, `-E` and `-G`, and leftmost-first otherwise. A final CR
    /// is part of one only if the line does not match without it.
    pub fn spans(&mut self, line: &[u8], out: &mut Vec<Range<usize>>) -> Result<(), MatchError> {
        out.clear();
        let line = match self.pattern.line_ends.without_cr(line) {
            Some(bare) if self.matches_as_is(bare)? => bare,
            _ => line,
        };
        let scratch = &mut *self.scratch;
        match &self.pattern.engine {
            Engine::Strings(engine) => engine.spans(&mut scratch.strings, line, out),
            Engine::Regular(engine) => engine.spans(&mut scratch.regular, line, out),
            Engine::Backtracking(engine) => engine.spans(&mut scratch.backtracking, line, out)?,
        }
        Ok(())
    }

    fn matches_as_is(&mut self, line: &[u8]) -> Result<bool, MatchError> {
        let scratch = &mut *self.scratch;
        match &self.pattern.engine {
            Engine::Strings(engine) => Ok(engine.is_match(&mut scratch.strings, line)),
            Engine::Regular(engine) => Ok(engine.is_match(&mut scratch.regular, line)),
            Engine::Backtracking(engine) => engine.is_match(&mut scratch.backtracking, line),
        }
    }
}
