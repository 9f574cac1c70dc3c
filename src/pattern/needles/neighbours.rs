//! Needles for a pattern between assertions, as `-w`, `-x`, `\b`, `^` and `$` make.
//!
//! An assertion at either end becomes one more position, for the byte next to the match. That byte
//! nearly always decides it, so the line need not be decoded. A byte above ASCII does not decide
//! whether a word ends, nor a CR whether a line does. So each sequence comes twice: with the
//! neighbours that prove a match, and with all that allow one.

use regex_syntax::hir::{Hir, HirKind, Look};
use regex_syntax::is_word_byte;

use super::run::BUDGET;
use super::{Needles, with_frequencies};
use crate::byte_set::ByteSet;

/// The bytes that can stand next to a match, on one side. `\n` is the start or the end of the line.
#[derive(Clone, Copy)]
struct Neighbour {
    proving: ByteSet,
    allowed: ByteSet,
}

#[derive(Clone, Copy)]
enum MatchEnd {
    Before,
    After,
}

impl Neighbour {
    /// The bytes that `look` accepts on one `side` of `sequences`. `None` if it depends on more
    /// than that byte.
    fn of(look: Look, side: MatchEnd, sequences: &[Vec<ByteSet>]) -> Option<Self> {
        use Look::*;
        use MatchEnd::{After, Before};

        let edge = |sets: &Vec<ByteSet>| match side {
            Before => sets[0],
            After => sets[sets.len() - 1],
        };
        let edge_is_in_word = sequences.iter().all(|sets| edge(sets).iter().all(is_word_byte));
        let outside_words = Self {
            proving: (0..0x80).filter(|&byte| !is_word_byte(byte)).collect(),
            allowed: (0..=0xFF).filter(|&byte| !is_word_byte(byte)).collect(),
        };
        let newline = ByteSet::of(b"\n");
        match (side, look) {
            (Before, StartLF) => Some(Self { proving: newline, allowed: newline }),
            (After, EndLF) => Some(Self { proving: newline, allowed: ByteSet::of(b"\n\r") }),
            (Before, WordStartHalfAscii | WordStartHalfUnicode)
            | (After, WordEndHalfAscii | WordEndHalfUnicode) => Some(outside_words),
            (_, WordAscii | WordUnicode)
            | (Before, WordStartAscii | WordStartUnicode)
            | (After, WordEndAscii | WordEndUnicode) => edge_is_in_word.then_some(outside_words),
            _ => None,
        }
    }
}

/// Needles with neighbours for `hir`, and their frequency. `None` unless `hir` has an assertion at
/// one end or both, and what lies between has needles that prove a match.
pub(super) fn with_neighbours(hir: &Hir) -> Option<(Needles, f32)> {
    let HirKind::Concat(parts) = hir.kind() else { return None };
    let look_of = |part: &Hir| match *part.kind() {
        HirKind::Look(look) => Some(look),
        _ => None,
    };
    let (first, last) = (look_of(parts.first()?), look_of(parts.last()?));
    first.or(last)?;
    let between = &parts[usize::from(first.is_some())..parts.len() - usize::from(last.is_some())];
    let choices = with_frequencies(&Hir::concat(between.to_vec()), true);
    let (bare, frequency) = choices.into_iter().find(|(needles, _)| needles.proving > 0)?;

    let (matches, stand_ins) = bare.sequences.split_at(bare.proving);
    let neighbour = |look: Option<Look>, side| match look {
        Some(look) => Neighbour::of(look, side, matches).map(Some),
        None => Some(None),
    };
    let (before, after) = (neighbour(first, MatchEnd::Before)?, neighbour(last, MatchEnd::After)?);
    let surrounded_by = |bytes: fn(Neighbour) -> ByteSet| -> Vec<Vec<ByteSet>> {
        let (before, after) = (before.map(bytes), after.map(bytes));
        matches.iter().map(|sets| [before.as_slice(), sets, after.as_slice()].concat()).collect()
    };
    let (mut sequences, allowed) = (surrounded_by(|it| it.proving), surrounded_by(|it| it.allowed));
    if allowed != sequences {
        sequences.extend(allowed);
    }
    sequences.extend_from_slice(stand_ins);
    let (proving, exact) = (matches.len(), sequences.len() == matches.len());
    (sequences.iter().map(Vec::len).sum::<usize>() <= BUDGET)
        .then_some((Needles { sequences, exact, proving }, frequency))
}
