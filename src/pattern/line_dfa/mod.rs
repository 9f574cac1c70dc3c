//! A small DFA that says whether a line matches. The automaton engine steps it a phrase at a time.
//!
//! Unicode classes and word assertions make an exact DFA over bytes far too big. So the pattern is
//! first simplified for the text at hand, and the automaton says [`Verdict::Unsure`] on the lines
//! for which that may change the answer.

mod determinise;
mod gaps;
mod minimise;
mod product;
mod simplify;

use regex_syntax::hir::Hir;

use super::tree::{self, Outline};
use super::{LineEnds, strays};
use crate::byte_set::ByteSet;
use determinise::VerdictRules;
use product::product;

/// The most states that a [`LineDfa`] has, even before it is minimised.
const STATE_LIMIT: usize = 4096;

/// A tree bigger than this, once simplified, is not attempted.
const SIZE_LIMIT: usize = 2 * STATE_LIMIT;

/// An exact automaton of up to this many states is better than a smaller one that can be unsure.
const SMALL: usize = 256;

/// Another condition is added to an automaton only if the result has at most this many states. Each
/// state costs time for every dictionary, whereas a condition that is left out costs time only for
/// lines found.
const COMBINED_STATE_LIMIT: usize = 256;

/// The kind of text that an automaton is meant for. Its verdicts are sound on any text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alphabet {
    /// Exact on ASCII lines. A line with other bytes may be unsure.
    Ascii,
    /// Exact on valid UTF-8 if that is small. Otherwise lines that match, and some that nearly do,
    /// are unsure.
    Unicode,
}

/// Whether a line matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    No,
    Yes,
    /// The line has to be given to a [`Matcher`](super::Matcher).
    Unsure,
}

impl Verdict {
    fn and(self, other: Verdict) -> Verdict {
        match (self, other) {
            (Verdict::No, _) | (_, Verdict::No) => Verdict::No,
            (Verdict::Yes, Verdict::Yes) => Verdict::Yes,
            _ => Verdict::Unsure,
        }
    }

    fn or(self, other: Verdict) -> Verdict {
        self.not().and(other.not()).not()
    }

    fn not(self) -> Verdict {
        match self {
            Verdict::No => Verdict::Yes,
            Verdict::Yes => Verdict::No,
            Verdict::Unsure => Verdict::Unsure,
        }
    }
}

/// A minimal DFA over the bytes of a line. State 0 is the start of a line.
#[derive(Clone, Debug)]
pub struct LineDfa {
    class_of: [u8; 256],
    classes: usize,
    /// A row of `classes` targets for each state.
    targets: Vec<u16>,
    verdicts: Vec<Verdict>,
}

impl LineDfa {
    pub(super) fn new(outline: &Outline, alphabet: Alphabet, line_ends: LineEnds) -> Option<Self> {
        let dfa = LineDfa::for_lines_as_they_are(outline, alphabet, line_ends)?;
        // The ASCII automaton is already unsure at any stray byte.
        if alphabet == Alphabet::Ascii || !strays::matter_to(&outline.hir) {
            return Some(dfa);
        }
        let rules =
            VerdictRules { on_match: Verdict::Unsure, give_up_at: ByteSet::EMPTY, line_ends };
        let unsure_of_strays = build(&strays::line_with_one(), rules)?;
        product(&dfa, &unsure_of_strays, Verdict::or, STATE_LIMIT)
    }

    /// Combines the automata of several conditions into one for lines that meet them all. A
    /// condition with no automaton makes the result unsure. `None` if the first condition has none.
    pub(super) fn all_of(mut automata: impl Iterator<Item = Option<LineDfa>>) -> Option<LineDfa> {
        let mut all = automata.next()??;
        for next in automata {
            match next.and_then(|next| product(&all, &next, Verdict::and, COMBINED_STATE_LIMIT)) {
                Some(both) => all = both,
                None => {
                    all.verdicts.iter_mut().for_each(|it| *it = it.and(Verdict::Unsure));
                    return Some(minimise::minimise(&all));
                }
            }
        }
        Some(all)
    }

    /// The automaton for the lines that do not match.
    pub(super) fn negated(mut self) -> LineDfa {
        self.verdicts.iter_mut().for_each(|verdict| *verdict = verdict.not());
        self
    }

    fn for_lines_as_they_are(
        outline: &Outline,
        alphabet: Alphabet,
        line_ends: LineEnds,
    ) -> Option<Self> {
        let hir = &outline.hir;
        let build = |hir: &Hir, on_match: Verdict, give_up_at: ByteSet| {
            build(hir, VerdictRules { on_match, give_up_at, line_ends })
        };
        let on_match = if outline.exact { Verdict::Yes } else { Verdict::Unsure };
        let has_word_looks = hir.properties().look_set().contains_word_unicode();
        let high_ranges = simplify::most_high_ranges(hir);
        let never = ByteSet::EMPTY;
        if !has_word_looks && high_ranges == 0 {
            return build(hir, on_match, never);
        }
        if alphabet == Alphabet::Ascii {
            return build(&simplify::ascii_part(hir), on_match, (0x80..=0xFF).collect());
        }
        let is_affordable = !has_word_looks && high_ranges <= simplify::BIG_CLASS_RANGES;
        let exact = is_affordable.then(|| build(hir, on_match, never)).flatten();
        if exact.as_ref().is_some_and(|dfa| dfa.states() <= SMALL) {
            return exact;
        }
        let wide = simplify::widened(hir);
        match (build(&wide, Verdict::Unsure, never), exact) {
            (Some(wide), Some(exact)) if exact.states() <= 2 * wide.states() => Some(exact),
            (None, None) => Some(simplify::ambiguous_leads(hir))
                .filter(|leads| !leads.is_empty())
                .and_then(|leads| build(&wide, Verdict::Unsure, leads)),
            (wide, exact) => wide.or(exact),
        }
    }

    /// The number of states: at most 4096.
    pub fn states(&self) -> usize {
        self.verdicts.len()
    }

    /// Bytes of one class act alike in every state. `\n` has a class of its own.
    pub fn byte_class(&self, byte: u8) -> u8 {
        self.class_of[usize::from(byte)]
    }

    /// The number of byte classes.
    pub fn byte_classes(&self) -> usize {
        self.classes
    }

    /// The state after `byte`, which is not `\n`.
    #[inline]
    pub fn next(&self, state: u16, byte: u8) -> u16 {
        self.target(usize::from(state), usize::from(self.byte_class(byte)))
    }

    /// The verdict on a line that ends in `state`.
    pub fn verdict(&self, state: u16) -> Verdict {
        self.verdicts[usize::from(state)]
    }

    fn target(&self, state: usize, class: usize) -> u16 {
        self.targets[state * self.classes + class]
    }
}

fn build(hir: &Hir, rules: VerdictRules) -> Option<LineDfa> {
    if tree::size(hir) > SIZE_LIMIT {
        return None;
    }
    Some(minimise::minimise(&determinise::determinise(hir, rules)?))
}
