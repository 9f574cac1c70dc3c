//! Simulates a Thompson NFA. The DFA builder uses the same steps.
//!
//! In `regex-automata`, `\B` and the half boundaries of `-w` never match beside a byte that is not
//! UTF-8, whereas grep treats that byte as a non-word character. Such lines are run here, in
//! O(states) per byte, by the method of Thompson, "Regular Expression Search Algorithm" (1968),
//! with threads kept in priority order.

use std::ops::Range;

use regex_automata::nfa::thompson::{self, NFA, State, WhichCaptures};
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;

use super::text;

/// Which of the matches that start leftmost is reported.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Preference {
    /// The one a backtracking search finds first, as in Perl.
    First,
    /// The longest, as in POSIX.
    Longest,
}

pub(super) fn compile(hir: &Hir) -> NFA {
    thompson::Compiler::new()
        .configure(NFA::config().utf8(false).which_captures(WhichCaptures::None))
        .build_from_hir(hir)
        .expect("a tree within the size limit compiles")
}

/// What lies on one side of a position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Edge,
    Word,
    Other,
}

/// Whether an assertion holds between `before` and `after`.
pub(super) fn holds(look: Look, before: Side, after: Side) -> bool {
    let (word_before, word_after) = (before == Side::Word, after == Side::Word);
    match look {
        Look::Start | Look::StartLF | Look::StartCRLF => before == Side::Edge,
        Look::End | Look::EndLF | Look::EndCRLF => after == Side::Edge,
        Look::WordAscii | Look::WordUnicode => word_before != word_after,
        Look::WordAsciiNegate | Look::WordUnicodeNegate => word_before == word_after,
        Look::WordStartAscii | Look::WordStartUnicode => !word_before && word_after,
        Look::WordEndAscii | Look::WordEndUnicode => word_before && !word_after,
        Look::WordStartHalfAscii | Look::WordStartHalfUnicode => !word_before,
        Look::WordEndHalfAscii | Look::WordEndHalfUnicode => !word_after,
    }
}

/// Where `state` goes on `byte`.
pub(super) fn step(state: &State, byte: u8) -> Option<StateID> {
    match state {
        State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
        State::Sparse(transitions) => transitions.matches_byte(byte),
        State::Dense(transitions) => transitions.matches_byte(byte),
        _ => None,
    }
}

/// Follows empty transitions, visiting each state once per round.
#[derive(Default)]
pub(super) struct Closure {
    round: u64,
    visited_in: Vec<u64>,
    stack: Vec<StateID>,
}

impl Closure {
    pub(super) fn start_round(&mut self, nfa: &NFA) {
        self.round += 1;
        self.visited_in.resize(nfa.states().len(), 0);
    }

    /// Visits, in priority order, the states reached from `from` that read a byte or match.
    pub(super) fn follow<'n>(
        &mut self,
        nfa: &'n NFA,
        from: StateID,
        holds: impl Fn(Look) -> bool,
        mut visit: impl FnMut(&'n State),
    ) {
        self.stack.push(from);
        while let Some(id) = self.stack.pop() {
            if std::mem::replace(&mut self.visited_in[id.as_usize()], self.round) == self.round {
                continue;
            }
            match nfa.state(id) {
                State::Look { look, next } => self.stack.extend(holds(*look).then_some(next)),
                State::Union { alternates } => self.stack.extend(alternates.iter().rev()),
                State::BinaryUnion { alt1, alt2 } => self.stack.extend([alt2, alt1]),
                State::Capture { next, .. } => self.stack.push(*next),
                state => visit(state),
            }
        }
    }
}

/// The leftmost match in `line` that starts at `from` or later.
pub(super) fn find(
    nfa: &NFA,
    closure: &mut Closure,
    line: &[u8],
    from: usize,
    preference: Preference,
) -> Option<Range<usize>> {
    let mut best: Option<Range<usize>> = None;
    // Each thread is a state and where its match began. Earlier beginnings come first.
    let (mut threads, mut advanced) = (Vec::new(), Vec::new());
    for at in from..=line.len() {
        if best.is_none() {
            threads.push((nfa.start_anchored(), at));
        } else if threads.is_empty() {
            break;
        }
        closure.start_round(nfa);
        let mut outranked = false;
        for (id, start) in threads.drain(..) {
            if outranked || best.as_ref().is_some_and(|best| best.start < start) {
                break;
            }
            let holds_here = |look| holds_at(nfa, look, line, at);
            closure.follow(nfa, id, holds_here, |state| match state {
                _ if outranked => {}
                State::Match { .. } => {
                    best = Some(start..at);
                    outranked = preference == Preference::First;
                }
                _ => {
                    let next = line.get(at).and_then(|&byte| step(state, byte));
                    advanced.extend(next.map(|next| (next, start)));
                }
            });
        }
        std::mem::swap(&mut threads, &mut advanced);
    }
    best
}

fn holds_at(nfa: &NFA, look: Look, line: &[u8], at: usize) -> bool {
    if !regex_automata::util::look::LookSet::singleton(look).contains_word_unicode() {
        return nfa.look_matcher().matches(look, line, at);
    }
    let side = |is_word: bool| if is_word { Side::Word } else { Side::Other };
    text::word_sides(line, at).is_some_and(|(before, after)| holds(look, side(before), side(after)))
}
