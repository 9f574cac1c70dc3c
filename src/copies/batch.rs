//! Steps that have been read, as the places that they move codewords from and to.

use super::Step;

/// The steps that are read at once, and the most such groups in a batch.
pub(super) const GROUP: usize = 8;
pub(super) const GROUPS: usize = 32;
const STEPS: usize = GROUP * GROUPS;

/// The codewords in one move.
pub(super) const MOVE: usize = 16;

/// Steps in columns. A step's numbers are below 2²³ and a batch starts below 2³¹, so no place overflows.
/// Nothing else has been checked.
pub(super) struct Batch {
    pub groups: usize,
    /// The fresh codewords that the batch takes before each step, and then in all.
    pub taken: [u32; STEPS + 1],
    /// Where each step starts in the sequence, and then where the last one ends.
    pub starts: [u32; STEPS + 1],
    /// Where each step's copy starts.
    pub copies: [u32; STEPS],
    pub distances: [u32; STEPS],
    /// A bit for each step that takes more than a [`MOVE`] of fresh codewords.
    pub long_runs: [u8; GROUPS],
}

impl Batch {
    pub const EMPTY: Self = Self {
        groups: 0,
        taken: [0; STEPS + 1],
        starts: [0; STEPS + 1],
        copies: [0; STEPS],
        distances: [0; STEPS],
        long_runs: [0; GROUPS],
    };

    /// Empties it, for the steps that follow those of `previous`.
    #[inline]
    pub fn follow(&mut self, previous: &Self) {
        self.groups = 0;
        self.starts[0] = previous.starts[previous.steps()];
        self.long_runs = [0; GROUPS];
    }

    #[inline]
    pub fn steps(&self) -> usize {
        GROUP * self.groups
    }

    #[inline]
    pub fn push(&mut self, group: [Step; GROUP]) {
        for (at, step) in (self.steps()..).zip(group) {
            self.taken[at + 1] = self.taken[at] + step.fresh;
            self.copies[at] = self.starts[at] + step.fresh;
            self.starts[at + 1] = self.copies[at] + step.len;
            self.distances[at] = step.distance;
            self.long_runs[self.groups] |= u8::from(step.fresh as usize > MOVE) << (at % GROUP);
        }
        self.groups += 1;
    }

    /// Whether every copy's source lies between the sequence's start and the copy. Written so that the
    /// compiler vectorises it.
    #[inline(always)]
    pub fn has_sound_distances(&self) -> bool {
        let steps = self.copies[..self.steps()].iter().zip(&self.starts[1..]).zip(&self.distances);
        let excess = |((&copy, &end), &distance): ((&u32, &u32), &u32)| {
            distance.saturating_sub(copy) | (end - copy).saturating_sub(distance)
        };
        steps.map(excess).fold(0, |any, excess| any | excess) == 0
    }
}
