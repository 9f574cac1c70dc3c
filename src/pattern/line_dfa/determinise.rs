//! The subset construction of Rabin and Scott, "Finite Automata and Their Decision Problems" (1959),
//! for the question "does this line hold a match?".
//!
//! A state is a set of NFA states whose empty transitions are not yet followed, since assertions
//! depend on the next byte. Once a match is certain the set is forgotten. Work is capped, so that a
//! pattern whose DFA explodes is abandoned within milliseconds.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;

use super::gaps::Gaps;
use super::{LineDfa, STATE_LIMIT, Verdict};
use crate::byte_set::ByteSet;
use crate::pattern::LineEnds;
use crate::pattern::nfa::{self, Closure, Side};

/// The most NFA transitions tried, with each DFA transition counted as `WORK_PER_TARGET` more.
const WORK_LIMIT: usize = 600_000;
const WORK_PER_TARGET: usize = 16;

pub(super) struct VerdictRules {
    pub(super) on_match: Verdict,
    /// These bytes make a line unsure, unless it has already matched.
    pub(super) give_up_at: ByteSet,
    pub(super) line_ends: LineEnds,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Subset {
    /// The rest of the line does not matter.
    Settled(Verdict),
    Live {
        /// Sorted. The NFA's start is left implicit.
        threads: Vec<StateID>,
        before: Side,
        /// Whether the last byte was a CR, and the line would have matched had it ended before it.
        matched_before_cr: bool,
    },
}

/// The NFA states that can read the next byte, or `None` if a match ends before it.
type ReadyStates<'n> = Option<Vec<&'n State>>;

pub(super) fn determinise(hir: &Hir, rules: VerdictRules) -> Option<LineDfa> {
    let nfa = nfa::compile(hir);
    let (class_of, samples) = byte_classes(&nfa, rules.give_up_at);
    let mut builder = SubsetBuilder {
        nfa: &nfa,
        rules,
        gaps: Gaps::new(&nfa),
        closure: Closure::default(),
        subsets: Vec::new(),
        ids: HashMap::default(),
        work: 0,
    };
    builder.intern(&Subset::Live {
        threads: Vec::new(),
        before: Side::Edge,
        matched_before_cr: false,
    });
    let mut dfa = LineDfa { class_of, classes: samples.len(), targets: vec![], verdicts: vec![] };
    while let Some(subset) = builder.subsets.get(dfa.states()).cloned() {
        if builder.work > WORK_LIMIT || builder.subsets.len() > STATE_LIMIT {
            return None;
        }
        let verdict = builder.expand(subset, &samples, &mut dfa.targets);
        dfa.verdicts.push(verdict);
    }
    Some(dfa)
}

/// The class of each byte, and one byte of each class.
fn byte_classes(nfa: &NFA, give_up_at: ByteSet) -> ([u8; 256], Vec<u8>) {
    let traits = |byte: u8| {
        (
            nfa.byte_classes().get(byte),
            side(nfa, byte),
            byte == b'\n',
            byte == b'\r',
            give_up_at.contains(byte),
        )
    };
    let (mut class_of, mut samples) = ([0; 256], vec![0]);
    for byte in 1..=u8::MAX {
        if traits(byte) != traits(byte - 1) {
            samples.push(byte);
        }
        class_of[usize::from(byte)] = (samples.len() - 1) as u8;
    }
    (class_of, samples)
}

/// How the assertions of `nfa` see `byte`.
fn side(nfa: &NFA, byte: u8) -> Side {
    let is_word = nfa.look_set_any().contains_word() && regex_syntax::is_word_byte(byte);
    if is_word { Side::Word } else { Side::Other }
}

struct SubsetBuilder<'n> {
    nfa: &'n NFA,
    rules: VerdictRules,
    gaps: Gaps,
    closure: Closure,
    subsets: Vec<Subset>,
    ids: HashMap<Subset, u16, BuildHasherDefault<WordHasher>>,
    work: usize,
}

impl<'n> SubsetBuilder<'n> {
    fn intern(&mut self, subset: &Subset) -> u16 {
        if let Some(&id) = self.ids.get(subset) {
            return id;
        }
        let id = self.subsets.len() as u16;
        self.subsets.push(subset.clone());
        self.ids.insert(subset.clone(), id);
        id
    }

    /// Appends the row of `subset` to `targets`, and gives its verdict.
    fn expand(&mut self, subset: Subset, samples: &[u8], targets: &mut Vec<u16>) -> Verdict {
        let (threads, before, matched_before_cr) = match subset {
            Subset::Live { threads, before, matched_before_cr } => {
                (threads, before, matched_before_cr)
            }
            Subset::Settled(verdict) => {
                targets.extend(std::iter::repeat_n(self.intern(&subset), samples.len()));
                return verdict;
            }
        };
        let looks = self.nfa.look_set_any();
        let other = self.ready_states(&threads, before, Side::Other);
        let word = looks.contains_word().then(|| self.ready_states(&threads, before, Side::Word));
        let word = word.as_ref().unwrap_or(&other);
        let matches_at_end = match looks.contains(Look::EndLF) {
            true => self.ready_states(&threads, before, Side::Edge).is_none(),
            false => other.is_none(),
        };
        let on_giving_up = (!self.rules.give_up_at.is_empty()).then(|| {
            let has_matched = self.matches_unconditionally(&threads, before);
            if has_matched { self.rules.on_match } else { Verdict::Unsure }
        });
        let mut previous: Option<(Subset, u16)> = None;
        for &byte in samples {
            let side = side(self.nfa, byte);
            let target = match (if side == Side::Word { word } else { &other }, on_giving_up) {
                (_, Some(verdict)) if self.rules.give_up_at.contains(byte) => {
                    Subset::Settled(verdict)
                }
                (None, _) => Subset::Settled(self.rules.on_match),
                (Some(states), _) => {
                    self.work += states.len();
                    let mut threads: Vec<_> =
                        states.iter().filter_map(|it| nfa::step(it, byte)).collect();
                    threads.sort_unstable();
                    threads.dedup();
                    self.gaps.prune(&mut threads);
                    let ends_line = byte == b'\r' && self.rules.line_ends == LineEnds::LfOrCrlf;
                    Subset::Live {
                        threads,
                        before: side,
                        matched_before_cr: ends_line && matches_at_end,
                    }
                }
            };
            // Neighbouring classes mostly share a target, which then need not be hashed again.
            let id = match &previous {
                _ if byte == b'\n' => None,
                Some((subset, id)) if *subset == target => Some(*id),
                _ => {
                    self.work += WORK_PER_TARGET;
                    let id = self.intern(&target);
                    previous = Some((target, id));
                    Some(id)
                }
            };
            targets.push(id.unwrap_or(0));
        }
        if matches_at_end || matched_before_cr { self.rules.on_match } else { Verdict::No }
    }

    fn ready_states(&mut self, threads: &[StateID], before: Side, after: Side) -> ReadyStates<'n> {
        self.close(threads, |look| nfa::holds(look, before, after))
    }

    /// Whether a match ends here whatever character comes next.
    fn matches_unconditionally(&mut self, threads: &[StateID], before: Side) -> bool {
        let holds =
            |look| nfa::holds(look, before, Side::Word) && nfa::holds(look, before, Side::Other);
        self.close(threads, holds).is_none()
    }

    fn close(&mut self, threads: &[StateID], holds: impl Fn(Look) -> bool) -> ReadyStates<'n> {
        let mut states = Vec::new();
        self.closure.start_round(self.nfa);
        for &id in threads.iter().chain([&self.nfa.start_anchored()]) {
            self.closure.follow(self.nfa, id, &holds, |state| states.push(state));
        }
        self.work += 2 * states.len();
        (!states.iter().any(|state| matches!(state, State::Match { .. }))).then_some(states)
    }
}

/// A fast hash, with one multiplication per word. It need not resist collisions, since the work is
/// capped.
#[derive(Default)]
struct WordHasher(u64);

impl Hasher for WordHasher {
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let word = chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
            self.0 = (self.0 ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26);
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
