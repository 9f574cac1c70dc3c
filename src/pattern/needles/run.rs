//! A *run* is a few sequences of byte sets, such that some part of every match is one of them. This
//! module joins runs, estimates how often they occur, and cuts them down to needles.

use super::Needles;
use crate::byte_set::ByteSet;

/// The most positions that needles may have in all: the bits of a word.
pub(super) const BUDGET: usize = 64;

/// Runs are joined only while the result has at most this many sequences, or no more than before.
const CROSS_LIMIT: usize = 16;

/// Runs are joined only up to this length, which is plenty to choose a window from.
const LENGTH_LIMIT: usize = 512;

/// Rare characters that fold to a letter of another UTF-8 length, as the Kelvin sign does to `k`.
/// Ending a sequence at every such letter would leave short needles. So the sequence ignores them,
/// and each gets a sequence of its own bytes.
pub(super) const ODD_CHARS: [(char, char); 7] = [
    ('\u{17F}', '\u{17F}'),   // long s
    ('\u{1C80}', '\u{1C88}'), // old forms of Cyrillic letters
    ('\u{1E9E}', '\u{1E9E}'), // capital sharp s
    ('\u{1FBE}', '\u{1FBE}'), // prosgegrammeni, a form of iota
    ('\u{2126}', '\u{2126}'), // ohm sign
    ('\u{212A}', '\u{212A}'), // Kelvin sign
    ('\u{212B}', '\u{212B}'), // angstrom sign
];

/// One byte of a sequence.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct NeedleByte {
    pub(super) bytes: ByteSet,
    /// Bit `i` is set if one of `ODD_CHARS[i]` may stand here instead.
    pub(super) odd: u8,
    /// The lead bytes of other characters that may stand here instead.
    pub(super) leads: ByteSet,
    /// A guess at how much of the text is these bytes.
    pub(super) share: f32,
}

impl NeedleByte {
    pub(super) fn new(bytes: ByteSet) -> NeedleByte {
        let share: f32 = bytes.iter().map(share_of_text).sum();
        NeedleByte { bytes, odd: 0, leads: ByteSet::EMPTY, share: share.min(1.0) }
    }
}

/// A rough guess at how much of the text is this byte, given that someone searches for it.
fn share_of_text(byte: u8) -> f32 {
    match byte {
        b' ' => 0.14,
        b'e' | b't' | b'a' | b'o' | b'i' | b'n' | b's' | b'r' => 0.05,
        b'j' | b'q' | b'x' | b'z' => 0.003,
        b'a'..=b'z' | b'0'..=b'2' | b'.' | b',' | b'_' | b'\t' => 0.015,
        b'3'..=b'9' | b'-' | b'/' | b':' | b'"' | b'(' | b')' => 0.008,
        b'!'..=b'~' => 0.003,
        0xC3 | 0xD0 | 0xD1 | 0xE3 => 0.1,
        0x80..0xC0 => 0.008,
        _ => 0.001,
    }
}

pub(super) type Sequence = Vec<NeedleByte>;

/// A run that holds the empty sequence occurs everywhere. One with no sequences occurs nowhere.
#[derive(Clone, PartialEq)]
pub(super) struct NeedleRun(pub(super) Vec<Sequence>);

impl NeedleRun {
    pub(super) fn empty() -> NeedleRun {
        NeedleRun(vec![Vec::new()])
    }

    /// Follows each of its sequences with each of `next`'s. If the result would be too big, changes
    /// nothing and returns false.
    pub(super) fn append(&mut self, next: &NeedleRun) -> bool {
        let longest = |run: &NeedleRun| run.0.iter().map(Vec::len).max().unwrap_or(0);
        let (left, right) = (self.0.len(), next.0.len());
        if left * right > CROSS_LIMIT.max(left).max(right)
            || longest(self) > 0
                && longest(next) > 0
                && longest(self) + longest(next) > LENGTH_LIMIT
        {
            return false;
        }
        if let [only] = &next.0[..] {
            self.0.iter_mut().for_each(|sequence| sequence.extend(only));
        } else {
            let joined =
                self.0.iter().flat_map(|a| next.0.iter().map(move |b| [&a[..], b].concat()));
            self.0 = joined.collect();
        }
        true
    }

    /// The sequences of all the runs, if they are few enough.
    pub(super) fn union<'r>(runs: impl IntoIterator<Item = &'r NeedleRun>) -> Option<NeedleRun> {
        let mut union = Vec::new();
        for sequence in runs.into_iter().flat_map(|run| &run.0) {
            if !union.contains(sequence) {
                union.push(sequence.clone());
            }
            if union.len() > BUDGET {
                return None;
            }
        }
        Some(NeedleRun(union))
    }

    /// Cuts each sequence to its rarest part in which every position has at most two bytes, such as
    /// `[Aa]`.
    pub(super) fn literal_part(&self) -> NeedleRun {
        let part = |sequence: &Sequence| {
            let stretches = sequence.split(|position| position.bytes.len() > 2);
            rarest(stretches).unwrap_or(&[]).to_vec()
        };
        NeedleRun(self.0.iter().map(part).collect())
    }

    /// A guess at the share of text positions where one of the sequences occurs.
    pub(super) fn frequency(&self) -> f32 {
        self.0.iter().map(|sequence| frequency(sequence)).sum()
    }

    /// Cuts the run to the budget, and guesses the frequency of what is left. The needles are exact
    /// if `exact` says that the run is, and nothing is lost.
    pub(super) fn to_needles(&self, exact: bool) -> Option<(Needles, f32)> {
        let longest = self.0.iter().map(Vec::len).max()?;
        if self.0.iter().any(Vec::is_empty) {
            return None;
        }
        let fits =
            |cap: &usize| self.0.iter().map(|it| it.len().min(*cap)).sum::<usize>() <= BUDGET;
        (1..=longest.min(BUDGET)).rev().skip_while(|cap| !fits(cap)).find_map(|cap| {
            let mut windows: Vec<&[NeedleByte]> = Vec::new();
            for window in self.0.iter().map(|sequence| rarest_window(sequence, cap)) {
                if !windows.contains(&window) {
                    windows.push(window);
                }
            }
            let mut sequences: Vec<Vec<ByteSet>> =
                windows.iter().map(|window| window.iter().map(|it| it.bytes).collect()).collect();
            let stand_ins = stand_ins(&windows);
            let proving = if exact && cap == longest { sequences.len() } else { 0 };
            let exact = proving > 0 && stand_ins.is_empty();
            // On text that is not mostly ASCII, lead bytes are everywhere.
            let risk = if stand_ins.iter().any(|it| it.len() == 1) { 1e-4 } else { 0.0 };
            let frequency = risk + windows.iter().map(|window| frequency(window)).sum::<f32>();
            sequences.extend(stand_ins);
            (sequences.iter().map(Vec::len).sum::<usize>() <= BUDGET)
                .then_some((Needles { sequences, exact, proving }, frequency))
        })
    }
}

fn chance(positions: &[NeedleByte]) -> f64 {
    positions.iter().map(|position| f64::from(position.share)).product()
}

fn frequency(positions: &[NeedleByte]) -> f32 {
    (chance(positions) as f32).max(f32::MIN_POSITIVE)
}

/// The least likely of `stretches`, or the last such if there is a tie.
fn rarest<'p>(stretches: impl Iterator<Item = &'p [NeedleByte]>) -> Option<&'p [NeedleByte]> {
    stretches.max_by(|a, b| chance(b).total_cmp(&chance(a)))
}

fn rarest_window(sequence: &[NeedleByte], cap: usize) -> &[NeedleByte] {
    rarest(sequence.windows(cap).take(LENGTH_LIMIT)).unwrap_or(sequence)
}

/// Extra sequences for the characters that may replace a position of `windows`, so that a line with
/// one of them is still found.
fn stand_ins(windows: &[&[NeedleByte]]) -> Vec<Vec<ByteSet>> {
    let positions = || windows.iter().copied().flatten();
    let odd = positions().fold(0, |odd, position| odd | position.odd);
    let leads: ByteSet = positions().flat_map(|position| position.leads.iter()).collect();
    let mut sequences = Vec::from_iter((!leads.is_empty()).then(|| vec![leads]));
    for (_, &(first, last)) in ODD_CHARS.iter().enumerate().filter(|(bit, _)| odd >> bit & 1 == 1) {
        let (first, last) = (first.to_string(), last.to_string());
        if !leads.contains(first.as_bytes()[0]) {
            sequences
                .push(first.bytes().zip(last.bytes()).map(|(a, b)| (a..=b).collect()).collect());
        }
    }
    sequences
}
