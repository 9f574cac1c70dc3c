//! The needles as one word of bits, a bit for each position of each sequence (shift-and).

use crate::pattern::Needles;
use crate::search::engines::hits::Certainty;

/// A set of positions in the needles.
pub(super) type Positions = u64;

pub struct Masks {
    /// The positions that accept each byte.
    pub(super) accepts: [Positions; 256],
    /// Each sequence's first position, last position, and all its positions.
    pub(super) firsts: Positions,
    pub(super) lasts: Positions,
    pub(super) sequences: Vec<Positions>,
    /// For each length: the positions where an occurrence can stand that began within so many bytes.
    pub(super) within: [Positions; 256],
    pub certainty: Certainty,
}

impl Masks {
    pub fn new(needles: &Needles) -> Self {
        let certainty = if needles.exact { Certainty::Sure } else { Certainty::Unsure };
        let mut masks = Self {
            accepts: [0; 256],
            firsts: 0,
            lasts: 0,
            sequences: Vec::new(),
            within: [0; 256],
            certainty,
        };
        let mut start = 0;
        for sequence in &needles.sequences {
            for (position, set) in (start..).zip(sequence) {
                set.iter().for_each(|byte| masks.accepts[usize::from(byte)] |= 1 << position);
            }
            masks.firsts |= 1 << start;
            masks.lasts |= 1 << (start + sequence.len() - 1);
            masks.sequences.push(u64::MAX >> (64 - sequence.len()) << start);
            start += sequence.len();
        }
        let all = masks.sequences.iter().fold(0, |all, sequence| all | sequence);
        for len in 1..256 {
            masks.within[len] = (masks.within[len - 1] << 1 | masks.firsts) & all;
        }
        masks
    }

    /// Where occurrences stand after `byte`, if they stood at `state` before it.
    #[inline]
    pub(super) fn step(&self, state: Positions, byte: u8) -> Positions {
        (state << 1 | self.firsts) & self.accepts[usize::from(byte)]
    }

    /// Whether the needles may well be common: one is very short, or starts with a broad class.
    pub fn look_common(&self) -> bool {
        self.sequences.iter().any(|sequence| sequence.count_ones() <= 3)
            || self.accepts.iter().filter(|&&accepts| accepts & self.firsts != 0).count() > 4
    }

    pub(super) fn occurs_in(&self, text: &[u8]) -> bool {
        let mut state = 0;
        text.iter().any(|&byte| {
            state = self.step(state, byte);
            state & self.lasts != 0
        })
    }

    /// The positions of `ends`, each with up to `len - 1` before it in its own sequence.
    pub(super) fn back_from(&self, mut ends: Positions, len: usize) -> Positions {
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

    /// The positions that follow one of `state` in its own sequence.
    pub(super) fn onward_from(&self, mut state: Positions) -> Positions {
        let mut covered = 0;
        while state != 0 {
            state = (state & !self.lasts) << 1;
            covered |= state;
        }
        covered
    }
}

/// Each position in `set`.
pub(super) fn each(mut set: Positions) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}
