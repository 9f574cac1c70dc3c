//! The needles as bit masks for the shift-and algorithm, with a bit for each position of each
//! sequence.
//!
//! A *state* is the set of positions that unfinished occurrences have reached. A *neighbour* is a
//! position for the byte just before or after a match. It lets the filter decide `\b`, `^`, `$` and
//! whole words or lines without decoding.

use crate::byte_set::ByteSet;
use crate::pattern::Needles;

/// A set of positions in the needles.
pub(super) type PositionSet = u64;

pub struct NeedleMasks {
    /// The positions that accept each byte.
    pub(super) accepts: [PositionSet; 256],
    /// Each sequence's first position, and its last.
    pub(super) firsts: PositionSet,
    pub(super) lasts: PositionSet,
    /// Those first and last positions that are neighbours, and so may lie outside the text.
    pub(super) leading: PositionSet,
    pub(super) trailing: PositionSet,
    /// The positions of each sequence that must be looked for, without its neighbours. A sequence
    /// is left out if another occurs wherever it does.
    pub(super) sequences: Vec<PositionSet>,
    /// The positions that accept only one byte, and are not neighbours.
    certain: PositionSet,
    /// For each length: the positions that an occurrence can have reached, if it began within that
    /// many bytes.
    pub(super) within: [PositionSet; 256],
    /// The positions of the sequences whose presence proves that a line matches.
    pub(super) proving: PositionSet,
    /// The same needles without their leading neighbours, if they have any.
    without_leading: Option<Box<NeedleMasks>>,
}

impl NeedleMasks {
    pub fn new(needles: &Needles) -> Self {
        let all: Vec<&[ByteSet]> = needles.sequences.iter().map(Vec::as_slice).collect();
        let mut masks = Self::of(&all, needles.proving);
        if masks.leading != 0 {
            let bare: Vec<_> =
                all.iter().map(|it| &it[usize::from(is_neighbour(&it[0]))..]).collect();
            masks.without_leading = Some(Box::new(Self::of(&bare, 0)));
        }
        masks
    }

    /// The first `proving` of `sequences` prove a match.
    fn of(sequences: &[&[ByteSet]], proving: usize) -> Self {
        let mut masks = Self {
            accepts: [0; 256],
            firsts: 0,
            lasts: 0,
            leading: 0,
            trailing: 0,
            sequences: Vec::new(),
            certain: 0,
            within: [0; 256],
            proving: 0,
            without_leading: None,
        };
        let (mut start, mut all) = (0, 0);
        for (number, sequence) in sequences.iter().enumerate() {
            for (position, set) in (start..).zip(*sequence) {
                set.iter().for_each(|byte| masks.accepts[usize::from(byte)] |= 1 << position);
                masks.certain |=
                    PositionSet::from(set.len() == 1 && !is_neighbour(set)) << position;
            }
            masks.firsts |= 1 << start;
            masks.lasts |= 1 << (start + sequence.len() - 1);
            let own = u64::MAX >> (64 - sequence.len()) << start;
            if !sequences[number + 1..].iter().any(|later| implies(sequence, later)) {
                masks.sequences.push(own & !masks.accepts[usize::from(b'\n')]);
            }
            if number < proving {
                masks.proving |= own;
            }
            all |= own;
            start += sequence.len();
        }
        let neighbours = masks.accepts[usize::from(b'\n')];
        (masks.leading, masks.trailing) = (masks.firsts & neighbours, masks.lasts & neighbours);
        for len in 1..256 {
            masks.within[len] = (masks.within[len - 1] << 1 | masks.firsts) & all;
        }
        masks
    }

    pub(super) fn without_leading(&self) -> &Self {
        self.without_leading.as_deref().unwrap_or(self)
    }

    /// The state after `byte`.
    #[inline]
    pub(super) fn step(&self, state: PositionSet, byte: u8) -> PositionSet {
        (state << 1 | self.firsts) & self.accepts[usize::from(byte)]
    }

    /// The positions in `state` after which the needle's next bytes must be exactly those of
    /// `label`.
    #[inline]
    pub(super) fn states_that_must_spell(
        &self,
        mut state: PositionSet,
        label: &[u8],
    ) -> PositionSet {
        for &byte in label {
            state = (state & !self.lasts) << 1 & self.certain & self.accepts[usize::from(byte)];
            if state == 0 {
                return 0;
            }
        }
        state >> label.len()
    }

    /// Whether the needles may well be common: one is very short, or starts with a broad class.
    pub fn are_likely_common(&self) -> bool {
        let Self { sequences, accepts, firsts, .. } = self.without_leading();
        sequences.iter().any(|sequence| sequence.count_ones() <= 3)
            || accepts.iter().filter(|&&accepts| accepts & firsts != 0).count() > 4
    }

    /// Whether the lines that it finds will mostly have to be confirmed.
    pub fn proves_nothing(&self) -> bool {
        self.proving == 0
    }

    /// The positions in `ends`, and up to `len - 1` positions before each in the same sequence.
    pub(super) fn back_from(&self, mut ends: PositionSet, len: usize) -> PositionSet {
        let mut covered = 0;
        for _ in 0..len {
            covered |= ends;
            ends = (ends & !self.firsts) >> 1;
            if ends == 0 {
                break;
            }
        }
        covered
    }

    /// All positions that come after one of `state` in the same sequence.
    pub(super) fn onward_from(&self, mut state: PositionSet) -> PositionSet {
        let mut covered = 0;
        while state != 0 {
            state = (state & !self.lasts) << 1;
            covered |= state;
        }
        covered
    }
}

fn is_neighbour(set: &ByteSet) -> bool {
    set.contains(b'\n')
}

/// Whether `wide` occurs wherever `narrow` does.
fn implies(narrow: &[ByteSet], wide: &[ByteSet]) -> bool {
    narrow.len() == wide.len() && narrow.iter().zip(wide).all(|(&own, &set)| own.union(set) == set)
}
