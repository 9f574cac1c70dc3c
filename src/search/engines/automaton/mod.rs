//! The automaton engine, which runs a DFA one codeword at a time. It is Collage's idea, applied to
//! any DFA in place of KMP's.
//!
//! A phrase maps each state of the DFA to another. That function is its parent's, composed with its
//! label's. Few different functions occur, so phrases are grouped into [`PhraseClasses`], and a
//! step takes two look-ups: the phrase's class, and that class's next state.
//!
//! Each step depends on the one before it. To keep the processor busy, several stretches of
//! codewords, the *lanes*, are run together, each from the start state. A lane that really began in
//! another state is then run again, until the two runs agree. They do so at the next newline, if
//! not before.
//!
//! Cost: one look-up for each byte of each label to prepare, and O(n + R) to scan.

mod classes;

use std::ops::Range;
use std::sync::Arc;

pub(super) use classes::PhraseClasses;
use classes::{ClassId, INNER, PhraseStep, STATE, SURE, UNSURE};

use super::bits::{each, from_flags};
use super::inner_lines::{InnerLine, InnerLines, LineList};
use super::{Certainty, CodewordScanner, Hit, Marks};
use crate::archive::Phrases;
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId, NodeMap, count_newlines};
use crate::pattern::{LineDfa, Verdict};

const LANES: usize = 8;
/// The codewords in a lane. With this many, a batch stays in the first-level cache, and no two
/// lanes map to the same cache set. What is left over is run in short lanes.
const LONG: usize = 496;
const SHORT: usize = 32;

pub(super) struct Automaton {
    dfa: Arc<LineDfa>,
    /// Each phrase's row in `steps`.
    rows: NodeMap<u16>,
    /// Invariant: every row, the first included, is there, and has a step for every state.
    steps: Vec<PhraseStep>,
    /// The lines that lie wholly inside each phrase and may match.
    inner_keys: NodeMap<LineList>,
    inner: InnerLines,
}

fn certainty(verdict: Verdict) -> Option<Certainty> {
    match verdict {
        Verdict::No => None,
        Verdict::Unsure => Some(Certainty::Unsure),
        Verdict::Yes => Some(Certainty::Sure),
    }
}

/// Sets `lines` to the lines that end in `label` and may match, leaving out the phrase's first
/// line. The DFA is in `state` before the label, and the whole phrase has `newlines` newlines.
fn judge_lines(
    dfa: &LineDfa,
    mut state: u16,
    label: &[u8],
    newlines: u8,
    lines: &mut Vec<InnerLine>,
) {
    lines.clear();
    let mut nth = newlines.saturating_sub(count_newlines(label));
    for &byte in label {
        if byte != b'\n' {
            state = dfa.next(state, byte);
            continue;
        }
        lines.extend(certainty(dfa.verdict(state)).filter(|_| nth > 0).map(|it| (nth, it)));
        state = 0;
        nth += 1;
    }
}

impl Automaton {
    /// `None` if the phrases fall into too many classes.
    pub fn new(classes: &mut PhraseClasses, dictionary: &Dictionary) -> Option<Self> {
        let dfa = Arc::clone(&classes.dfa);
        let (mut rows, mut steps) = (NodeMap::zeroed(), Vec::new());
        let (mut inner_keys, mut inner) = (NodeMap::zeroed(), InnerLines::default());
        // The row given to each class, and whether it has inner lines.
        let mut placed: Vec<Option<(u16, bool)>> = Vec::new();
        let mut path = [(ClassId::IDENTITY, LineList::default()); MAX_PHRASE_LEN + 1];
        let mut label_lines = Vec::new();
        for (id, node) in NodeId::all().zip(dictionary.nodes()) {
            let ((parent, mut lines), label) = (path[node.parent_len()], dictionary.label(node));
            let class = classes.append(parent, label)?;
            if class.index() >= placed.len() {
                placed.resize(classes.count(), None);
            }
            let (row, has_inner) = *placed[class.index()].get_or_insert_with(|| {
                steps.extend_from_slice(classes.row(class));
                ((steps.len() / dfa.states() - 1) as u16, classes.row(class)[0] & INNER != 0)
            });
            rows[id] = row;
            if has_inner {
                let (state, newlines) = (classes.row(parent)[0] & STATE, dictionary.newlines()[id]);
                judge_lines(&dfa, state, label, newlines, &mut label_lines);
                lines = inner.extended(lines, &label_lines);
                inner_keys[id] = lines;
            }
            path[node.phrase_len()] = (class, lines);
        }
        steps.resize(steps.len().max(dfa.states()), 0);
        Some(Self { dfa, rows, steps, inner_keys, inner })
    }

    /// `before` is zero or a step that this returned.
    #[inline(always)]
    fn step(&self, states: usize, before: PhraseStep, node: NodeId) -> PhraseStep {
        let at = usize::from(self.rows[node]) * states + usize::from(before & STATE);
        debug_assert!(at < self.steps.len());
        // SAFETY: the row is in `steps`, and has an entry for each of the DFA's `states`, one of
        // which is in `before`.
        unsafe { *self.steps.get_unchecked(at) }
    }

    /// Fills `trace` with the step that each of `nodes` makes.
    fn run<const SHARE: usize>(
        &self,
        before: PhraseStep,
        nodes: &[[NodeId; SHARE]; LANES],
        trace: &mut [[PhraseStep; SHARE]; LANES],
    ) {
        let states = self.dfa.states();
        let mut lanes = [0; LANES];
        for at in 0..SHARE {
            for lane in 0..LANES {
                lanes[lane] = self.step(states, lanes[lane], nodes[lane][at]);
                trace[lane][at] = lanes[lane];
            }
        }
        let mut before = before;
        for (nodes, trace) in nodes.iter().zip(trace) {
            let mut guessed = 0;
            for (&node, step) in nodes.iter().zip(trace.iter_mut()) {
                if before & STATE == guessed & STATE {
                    break;
                }
                before = self.step(states, before, node);
                guessed = std::mem::replace(step, before);
            }
            before = trace[SHARE - 1];
        }
    }

    /// Scans as many whole batches as fit in `range`, and moves its start past them.
    fn scan_batches<const SHARE: usize>(
        &self,
        phrases: Phrases<'_>,
        range: &mut Range<usize>,
        step: &mut PhraseStep,
        marks: &mut Marks,
    ) {
        let batches = phrases.nodes[range.clone()].as_chunks::<SHARE>().0.as_chunks::<LANES>().0;
        if batches.is_empty() {
            return;
        }
        let mut trace = [[0; SHARE]; LANES];
        for batch in batches {
            self.run(*step, batch, &mut trace);
            for steps in trace.as_flattened().as_chunks::<32>().0 {
                for at in each(flagged(steps)) {
                    self.report(phrases, range.start + at, steps[at], marks);
                }
                range.start += steps.len();
            }
            *step = trace[LANES - 1][SHARE - 1];
        }
    }

    #[inline]
    fn report(&self, phrases: Phrases<'_>, at: usize, step: PhraseStep, marks: &mut Marks) {
        let phrase = at as u32;
        if step & (SURE | UNSURE) != 0 {
            let certainty = Certainty::sure_if(step & SURE != 0);
            marks.hits.push(Hit { phrase, nth: 0, certainty });
        }
        if step & INNER != 0 && !marks.is_overfull(phrases) {
            let lines = self.inner.get(self.inner_keys[phrases.nodes[at]]);
            marks.hits.extend(lines.iter().map(|&(nth, certainty)| Hit { phrase, nth, certainty }));
        }
    }
}

impl CodewordScanner for Automaton {
    fn scan(&self, phrases: Phrases<'_>, open_ended: bool, marks: &mut Marks) {
        let (mut rest, mut step) = (0..phrases.nodes.len(), 0);
        self.scan_batches::<LONG>(phrases, &mut rest, &mut step, marks);
        self.scan_batches::<SHORT>(phrases, &mut rest, &mut step, marks);
        for at in rest {
            step = self.step(self.dfa.states(), step, phrases.nodes[at]);
            self.report(phrases, at, step, marks);
        }
        if let Some(certainty) = certainty(self.dfa.verdict(step & STATE)).filter(|_| open_ended) {
            marks.hits.push(Hit { phrase: phrases.nodes.len() as u32, nth: 0, certainty });
        }
    }
}

/// A bit for each step in which a line ends that may match.
#[inline]
fn flagged(steps: &[PhraseStep; 32]) -> u64 {
    if steps.iter().fold(0, |all, step| all | step) < INNER {
        return 0;
    }
    from_flags(&steps.map(|step| u8::from(step >= INNER)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pattern::{Alphabet, Pattern, PatternOptions};
    use crate::search::engines::testing::EncodedText;

    #[test]
    fn stepping_by_codeword_in_lanes_judges_lines_as_stepping_by_byte_does() {
        let patterns = [
            "a",
            "^$",
            "",
            "ab+a",
            "^(aa)*$",
            r"\bab\b",
            "b$",
            "^[^c]*$",
            r"\w{3}\s",
            "é|aab.{3}b",
        ];
        for (pattern, alphabet) in
            patterns.iter().flat_map(|p| [(p, Alphabet::Ascii), (p, Alphabet::Unicode)])
        {
            let dfa =
                Pattern::new(&[pattern], PatternOptions::default()).unwrap().line_dfa(alphabet);
            let mut classes = PhraseClasses::new(dfa.unwrap().into());
            for seed in 0..25 {
                let case = EncodedText::random(&mut fastrand::Rng::with_seed(seed));
                let automaton = Automaton::new(&mut classes, &case.dictionary).unwrap();
                let hits = case.scanned_by(&automaton).hits;
                for (verdict, certainty) in
                    [(Verdict::Yes, Certainty::Sure), (Verdict::Unsure, Certainty::Unsure)]
                {
                    let dfa = &automaton.dfa;
                    let judged = |line: &[u8]| {
                        dfa.verdict(line.iter().fold(0, |s, &b| dfa.next(s, b))) == verdict
                    };
                    let own: Vec<Hit> =
                        hits.iter().copied().filter(|hit| hit.certainty == certainty).collect();
                    assert_eq!(
                        case.lines_of(&own),
                        case.lines_where(judged),
                        "{pattern}, seed {seed}"
                    );
                }
            }
        }
    }
}
