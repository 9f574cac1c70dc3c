//! Keeps bounded gaps, as in `foo.{0,40}bar`, from blowing up the subset construction.
//!
//! Each `foo` starts a thread through the gap, so there is a subset for every arrangement of them.
//! But the thread with the most bytes left matches all that the others do, and they can be dropped.

use regex_automata::nfa::thompson::{NFA, State, Transition};
use regex_automata::util::primitives::StateID;

use crate::byte_set::ByteSet;

/// A state that reads up to `left` of `bytes`, and then acts as `exit`.
#[derive(Clone, Copy)]
struct Gap {
    bytes: ByteSet,
    exit: StateID,
    left: usize,
}

/// The gap, if any, that each NFA state is.
pub(super) struct Gaps(Vec<Option<Gap>>);

impl Gaps {
    pub(super) fn new(nfa: &NFA) -> Gaps {
        let mut gaps: Vec<Option<Gap>> = vec![None; nfa.states().len()];
        // The copies of a repetition are compiled in order, so this loop sees the rest of a gap first.
        for (index, state) in nfa.states().iter().enumerate().rev() {
            let State::BinaryUnion { alt1, alt2 } = *state else { continue };
            gaps[index] = [(alt1, alt2), (alt2, alt1)].into_iter().find_map(|(reader, exit)| {
                let (bytes, next) = sole_step(nfa.state(reader))?;
                if next == exit {
                    return Some(Gap { bytes, exit, left: 1 });
                }
                let rest =
                    gaps[next.as_usize()].filter(|it| (it.bytes, it.exit) == (bytes, exit))?;
                Some(Gap { left: rest.left + 1, ..rest })
            });
        }
        Gaps(gaps)
    }

    /// Drops from sorted `threads` each one that is further into the same gap than the one before.
    pub(super) fn prune(&self, threads: &mut Vec<StateID>) {
        threads.dedup_by(|later, earlier| {
            match (self.0[later.as_usize()], self.0[earlier.as_usize()]) {
                (Some(later), Some(earlier)) => {
                    (later.bytes, later.exit) == (earlier.bytes, earlier.exit)
                        && later.left <= earlier.left
                }
                _ => false,
            }
        });
    }
}

/// The bytes that `state` reads and where they lead, if they all lead to one place.
fn sole_step(state: &State) -> Option<(ByteSet, StateID)> {
    let transitions: &[Transition] = match state {
        State::ByteRange { trans } => std::slice::from_ref(trans),
        State::Sparse(sparse) => &sparse.transitions,
        _ => return None,
    };
    let next = transitions.first()?.next;
    let bytes = transitions.iter().flat_map(|it| it.start..=it.end).collect();
    transitions.iter().all(|it| it.next == next).then_some((bytes, next))
}
