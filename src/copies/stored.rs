//! The stored form of a list of steps: their classes, their count, their tokens and their extra bits.

use super::classes::{Class, NumberClasses};
use super::{CopyStep, SHORTEST_COPY};

/// The classes of each of a step's numbers. A token is the three indexes, in 3, 3 and 2 bits.
pub(super) struct StepClasses {
    pub fresh: NumberClasses<8>,
    pub len: NumberClasses<8>,
    pub distance: NumberClasses<4>,
}

impl StepClasses {
    fn token(&self, step: CopyStep) -> u8 {
        let fresh = self.fresh.index_of(step.fresh);
        let len = self.len.index_of(step.len);
        let distance = self.distance.index_of(step.distance);
        (fresh | len << 3 | distance << 6) as u8
    }

    #[inline]
    fn of(&self, token: u8) -> [Class; 3] {
        let token = usize::from(token);
        [self.fresh.0[token & 7], self.len.0[token >> 3 & 7], self.distance.0[token >> 6]]
    }
}

pub(super) fn store(steps: &[CopyStep]) -> Vec<u8> {
    let classes = StepClasses {
        fresh: NumberClasses::fitted(0, steps.iter().map(|step| step.fresh)),
        len: NumberClasses::fitted(SHORTEST_COPY, steps.iter().map(|step| step.len)),
        distance: NumberClasses::fitted(SHORTEST_COPY, steps.iter().map(|step| step.distance)),
    };
    let mut out = Vec::new();
    out.extend(classes.fresh.widths());
    out.extend(classes.len.widths());
    out.extend(classes.distance.widths());
    out.extend((steps.len() as u32).to_le_bytes());

    let mut extras = Vec::new();
    let (mut pending, mut pending_bits) = (0u64, 0);
    for &step in steps {
        let token = classes.token(step);
        out.push(token);
        for (number, class) in [step.fresh, step.len, step.distance].iter().zip(classes.of(token)) {
            pending |= u64::from(number - class.first) << pending_bits;
            pending_bits += class.width;
        }
        let whole_bytes = extras.len() + usize::from(pending_bits / 8);
        extras.extend(pending.to_le_bytes());
        extras.truncate(whole_bytes);
        pending = pending.unbounded_shr((pending_bits / 8 * 8).into());
        pending_bits %= 8;
    }
    extras.extend((pending_bits > 0).then_some(pending as u8));
    out.append(&mut extras);
    out
}

/// How many steps are read at once.
pub(super) const GROUP: usize = 8;

/// Steps that have been read, and not checked, with a column for each of their numbers.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct StepGroup(pub [[u32; GROUP]; 3]);

/// These are written so that the compiler vectorises them. No number is as large as 2²³.
impl StepGroup {
    /// A step's fresh codewords, length and distance.
    #[inline(always)]
    pub fn numbers(&self, nth: usize) -> [usize; 3] {
        let [fresh, lens, distances] = &self.0;
        [fresh[nth] as usize, lens[nth] as usize, distances[nth] as usize]
    }

    /// How many fresh codewords the steps take, and how many they copy.
    #[inline(always)]
    pub fn totals(&self) -> (usize, usize) {
        let [fresh, lens, _] = &self.0;
        (fresh.iter().sum::<u32>() as usize, lens.iter().sum::<u32>() as usize)
    }

    /// Whether some copy overlaps its source.
    #[inline(always)]
    pub fn has_overlap(&self) -> bool {
        let [_, lens, distances] = &self.0;
        lens.iter()
            .zip(distances)
            .fold(0, |any, (len, &distance)| any | len.saturating_sub(distance))
            != 0
    }
}

/// Reads stored steps.
pub(super) struct StepReader<'a> {
    pub classes: StepClasses,
    /// The tokens that have not been read yet.
    pub tokens: &'a [u8],
    pub extras: &'a [u8],
    pub bits_read: usize,
}

impl<'a> StepReader<'a> {
    pub fn open(stored: &'a [u8]) -> Option<Self> {
        let (&fresh, rest) = stored.split_first_chunk()?;
        let (&len, rest) = rest.split_first_chunk()?;
        let (&distance, rest) = rest.split_first_chunk()?;
        let (&count, rest) = rest.split_first_chunk()?;
        let (tokens, extras) = rest.split_at_checked(u32::from_le_bytes(count) as usize)?;
        let classes = StepClasses {
            fresh: NumberClasses::new(0, fresh)?,
            len: NumberClasses::new(SHORTEST_COPY, len)?,
            distance: NumberClasses::new(SHORTEST_COPY, distance)?,
        };
        Some(Self { classes, tokens, extras, bits_read: 0 })
    }

    /// Reads the next group. The last one is padded with steps that do nothing.
    pub fn read_group(&mut self, group: &mut StepGroup) {
        let (tokens, rest) = self.tokens.split_at(self.tokens.len().min(GROUP));
        *group = StepGroup::default();
        for (nth, &token) in tokens.iter().enumerate() {
            let mut bits = bits_from(self.extras, self.bits_read);
            for (column, class) in group.0.iter_mut().zip(self.classes.of(token)) {
                column[nth] = class.first + (bits as u32 & ((1 << class.width) - 1));
                bits >>= class.width;
                self.bits_read += usize::from(class.width);
            }
        }
        self.tokens = rest;
    }

    /// Whether the steps so far have used all the extra bits and no more, apart from the last
    /// byte's padding.
    pub fn is_used_up(&self) -> bool {
        self.bits_read.div_ceil(8) == self.extras.len()
    }
}

/// The 57 bits or more from bit `start` on. Past the end, they are zeros.
#[inline]
fn bits_from(bytes: &[u8], start: usize) -> u64 {
    let at = start / 8;
    let word = match bytes.get(at..at + 8) {
        Some(word) => u64::from_le_bytes(word.as_chunks().0[0]),
        None => bytes.iter().skip(at).rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    word >> (start % 8)
}
