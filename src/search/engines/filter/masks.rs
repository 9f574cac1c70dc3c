//! The needles as one word of bits, a bit for each position of each sequence (shift-and).

use crate::pattern::Needles;

/// A set of positions in the needles.
pub(super) type Positions = u64;

pub struct Masks {
    /// The positions that accept each byte.
    pub(super) accepts: [Positions; 256],
    /// Each sequence's first position, last position, and all its positions.
    pub(super) firsts: Positions,
    pub(super) lasts: Positions,
    pub(super) sequences: Vec<Positions>,
    /// The positions that accept only one byte.
    certain: Positions,
    /// For each length: the positions where an occurrence can stand that began within so many bytes.
    pub(super) within: [Positions; 256],
    /// The positions of the sequences whose presence proves that a line matches.
    pub(super) proving: Positions,
}

impl Masks {
    pub fn new(needles: &Needles) -> Self {
        let mut masks = Self {
            accepts: [0; 256],
            firsts: 0,
            lasts: 0,
            sequences: Vec::new(),
            certain: 0,
            within: [0; 256],
            proving: 0,
        };
        let mut start = 0;
        for sequence in &needles.sequences {
            for (position, set) in (start..).zip(sequence) {
                set.iter().for_each(|byte| masks.accepts[usize::from(byte)] |= 1 << position);
                masks.certain |= Positions::from(set.len() == 1) << position;
            }
            masks.firsts |= 1 << start;
            masks.lasts |= 1 << (start + sequence.len() - 1);
            masks.sequences.push(u64::MAX >> (64 - sequence.len()) << start);
            start += sequence.len();
        }
        let all = masks.sequences.iter().fold(0, |all, sequence| all | sequence);
        masks.proving = masks.sequences[..needles.proving].iter().sum();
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

    /// Those of `state` from which an occurrence can only go on with `label`, and all of it.
    #[inline]
    pub(super) fn bound_to_spell(&self, mut state: Positions, label: &[u8]) -> Positions {
        for &byte in label {
            state = (state & !self.lasts) << 1 & self.certain & self.accepts[usize::from(byte)];
            if state == 0 {
                return 0;
            }
        }
        state >> label.len()
    }

    /// Whether the needles may well be common: one is very short, or starts with a broad class.
    pub fn look_common(&self) -> bool {
        self.sequences.iter().any(|sequence| sequence.count_ones() <= 3)
            || self.accepts.iter().filter(|&&accepts| accepts & self.firsts != 0).count() > 4
    }

    /// Whether the lines that it finds will mostly have to be confirmed.
    pub fn proves_nothing(&self) -> bool {
        self.proving == 0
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
